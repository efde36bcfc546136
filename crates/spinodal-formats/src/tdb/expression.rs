//! Arithmetic in T, as a program for a stack.

use crate::lines::quoted;
use crate::number;

const DEEPEST_NESTING: usize = 50;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Operation {
    Number(f64),
    Temperature,
    /// The value of the function at this place among those already evaluated.
    Value(usize),
    Add,
    Multiply,
    Divide,
    Power,
    Negate,
    Logarithm,
    Exponential,
}

pub(super) fn evaluate(program: &[Operation], t: f64, values: &[f64], stack: &mut Vec<f64>) -> f64 {
    stack.clear();
    for operation in program {
        let mut top = || stack.pop().unwrap_or(f64::NAN);
        let result = match *operation {
            Operation::Number(number) => number,
            Operation::Temperature => t,
            Operation::Value(place) => values[place],
            Operation::Add => top() + top(),
            Operation::Multiply => top() * top(),
            Operation::Divide => top().recip() * top(),
            Operation::Power => {
                let exponent = top();
                top().powf(exponent)
            }
            Operation::Negate => -top(),
            Operation::Logarithm => top().ln(),
            Operation::Exponential => top().exp(),
        };
        stack.push(result);
    }
    stack.pop().unwrap_or(f64::NAN)
}

/// A fault in the text, or one in a function that it calls.
pub(super) enum Fault<E> {
    Syntax(String),
    Called(E),
}

/// `resolve` gives the operation that a name stands for.
pub(super) fn compile<E>(
    text: &str,
    resolve: &mut dyn FnMut(&str) -> Result<Operation, E>,
) -> Result<Vec<Operation>, Fault<E>> {
    // A long number may be broken across lines.
    let text: String = text.split_whitespace().collect();
    let mut parser = Parser { rest: &text, program: Vec::new(), resolve };
    parser.sum(0)?;
    if parser.rest.is_empty() { Ok(parser.program) } else { Err(parser.stuck()) }
}

struct Parser<'a, E> {
    rest: &'a str,
    program: Vec<Operation>,
    resolve: &'a mut dyn FnMut(&str) -> Result<Operation, E>,
}

impl<E> Parser<'_, E> {
    fn stuck(&self) -> Fault<E> {
        Fault::Syntax(if self.rest.is_empty() {
            "it ends too soon".to_owned()
        } else {
            format!("at {}", quoted(self.rest))
        })
    }

    fn takes(&mut self, mark: &str) -> bool {
        self.rest.strip_prefix(mark).map(|rest| self.rest = rest).is_some()
    }

    fn sum(&mut self, depth: usize) -> Result<(), Fault<E>> {
        self.product(depth)?;
        while self.rest.starts_with(['+', '-']) {
            self.product(depth)?;
            self.program.push(Operation::Add);
        }
        Ok(())
    }

    fn product(&mut self, depth: usize) -> Result<(), Fault<E>> {
        self.signed(depth)?;
        while let Some((_, operation)) = [("*", Operation::Multiply), ("/", Operation::Divide)]
            .into_iter()
            .find(|(mark, _)| self.takes(mark))
        {
            self.signed(depth)?;
            self.program.push(operation);
        }
        Ok(())
    }

    /// A power binds more tightly than its sign.
    fn signed(&mut self, depth: usize) -> Result<(), Fault<E>> {
        if depth > DEEPEST_NESTING {
            return Err(Fault::Syntax(format!("it is nested more than {DEEPEST_NESTING} deep")));
        }
        let signs = self.rest.len() - self.rest.trim_start_matches(['+', '-']).len();
        let is_negative = self.rest[..signs].matches('-').count() % 2 == 1;
        self.rest = &self.rest[signs..];
        self.operand(depth)?;
        if self.takes("**") || self.takes("^") {
            self.signed(depth + 1)?;
            self.program.push(Operation::Power);
        }
        self.program.extend(is_negative.then_some(Operation::Negate));
        Ok(())
    }

    fn operand(&mut self, depth: usize) -> Result<(), Fault<E>> {
        // In a database LOG is the natural logarithm too.
        let openings = [
            ("(", None),
            ("LN(", Some(Operation::Logarithm)),
            ("LOG(", Some(Operation::Logarithm)),
            ("EXP(", Some(Operation::Exponential)),
        ];
        if let Some((_, operation)) = openings.into_iter().find(|(mark, _)| self.takes(mark)) {
            self.sum(depth + 1)?;
            self.program.extend(operation);
            return if self.takes(")") { Ok(()) } else { Err(self.stuck()) };
        }
        let run = |text: &str, has: fn(&u8) -> bool| text.bytes().take_while(has).count();
        let mut length = run(self.rest, |byte| b"0123456789.".contains(byte));
        let operation = if length > 0 {
            if let [b'E' | b'D', b'+' | b'-' | b'0'..=b'9', ..] = self.rest.as_bytes()[length..] {
                length += 2 + run(&self.rest[length + 2..], u8::is_ascii_digit);
            }
            Operation::Number(number::parse(&self.rest[..length]).ok_or_else(|| self.stuck())?)
        } else {
            length = run(self.rest, |byte| byte.is_ascii_alphanumeric() || *byte == b'_');
            match &self.rest[..length] {
                "" => return Err(self.stuck()),
                "T" => Operation::Temperature,
                name => (self.resolve)(name).map_err(Fault::Called)?,
            }
        };
        self.rest = self.rest[length..].trim_start_matches('#');
        self.program.push(operation);
        Ok(())
    }
}
