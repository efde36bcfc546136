//! A parameter as a function of temperature, with its ranges and the functions that it calls.

use std::collections::HashMap;

use spinodal_core::{Error, Result};

use super::database::{Database, Parameter, Text};
use super::expression::{Fault, Operation, compile, evaluate};
use crate::lines::quoted;
use crate::number;

/// J/(mol K), as databases take it, and one atmosphere in Pa.
const GAS_CONSTANT: f64 = 8.3145;
const PRESSURE: f64 = 101_325.0;
const DEEPEST_CALL: usize = 40;
const MOST_OPERATIONS: usize = 100_000;

/// For each range, its upper limit and its expression.
type Ranges = Vec<(f64, Vec<Operation>)>;

/// The first and the last range go on past their limits.
#[derive(Debug, Clone)]
pub struct Function {
    /// Each calls only those before it, and the last is the parameter.
    parts: Vec<Ranges>,
    /// In K, the limits that the parameter states.
    pub limits: [f64; 2],
}

impl Function {
    pub fn at(&self, t: f64) -> f64 {
        let (mut values, mut stack) = (Vec::with_capacity(self.parts.len()), Vec::new());
        for ranges in &self.parts {
            let (_, program) =
                ranges.iter().find(|(limit, _)| t < *limit).unwrap_or(&ranges[ranges.len() - 1]);
            values.push(evaluate(program, t, &values, &mut stack));
        }
        values.pop().unwrap_or(f64::NAN)
    }
}

impl Database {
    pub fn function(&self, parameter: &Parameter) -> Result<Function> {
        let mut linker =
            Linker { database: self, parts: Vec::new(), places: HashMap::new(), operations: 0 };
        let limits = linker.link(&parameter.text, 0)?;
        Ok(Function { parts: linker.parts, limits })
    }
}

struct Linker<'a> {
    database: &'a Database,
    parts: Vec<Ranges>,
    places: HashMap<String, usize>,
    operations: usize,
}

impl Linker<'_> {
    /// Appends `LOW EXPRESSION; HIGH Y EXPRESSION; HIGH N`, after all that it calls.
    fn link(&mut self, text: &Text, depth: usize) -> Result<[f64; 2]> {
        let path = &self.database.path;
        let refuse = |problem: &str| {
            let remedy = "write it like `298.15 100+2*T*LN(T); 700 Y 300-T**(-1); 6000 N`";
            Error::input(format!("cannot read the function: {problem}"), remedy)
                .at_line(path, text.line)
        };
        let mut pieces = text.body.split(';');
        let (low, mut expression) = limit(pieces.next().unwrap_or_default());
        let (mut ranges, mut high) = (Vec::new(), f64::NAN);
        for piece in pieces {
            let program = compile(expression, &mut |name| self.resolve(name, text.line, depth))
                .map_err(|fault| match fault {
                    Fault::Syntax(problem) => refuse(&problem),
                    Fault::Called(error) => error,
                })?;
            self.operations += program.len();
            let (stated, rest) = limit(piece);
            if stated.is_some_and(|stated| stated <= high) {
                return Err(refuse("its ranges of temperature do not rise"));
            } else if self.operations > MOST_OPERATIONS {
                return Err(refuse(&format!(
                    "it passes the limit of {MOST_OPERATIONS} operations"
                )));
            }
            high = stated.unwrap_or(6000.0);
            ranges.push((high, program));
            match rest.strip_prefix('Y') {
                Some(next) => expression = next,
                None if rest.starts_with('N') || rest.is_empty() || rest.starts_with("REF") => {
                    self.parts.push(ranges);
                    return Ok([low.unwrap_or(298.15), high]);
                }
                None => expression = rest,
            }
        }
        Err(refuse("a range does not end in `;`"))
    }

    fn resolve(&mut self, name: &str, line: usize, depth: usize) -> Result<Operation> {
        let refuse = |problem: String, remedy| {
            Err(Error::input(format!("the function {} {problem}", quoted(name)), remedy)
                .at_line(&self.database.path, line))
        };
        if let Some(place) = self.places.get(name) {
            return Ok(Operation::Value(*place));
        }
        let words = |text: &'_ Text| {
            text.body.rsplit_once(';').map(|(body, _)| body.split_whitespace().collect::<String>())
        };
        match (self.database.functions.get(name).map(Vec::as_slice), name) {
            (_, "P") => Ok(Operation::Number(PRESSURE)),
            (None, "R") => Ok(Operation::Number(GAS_CONSTANT)),
            (None | Some([]), _) => refuse("is not defined".to_owned(), "add its FUNCTION command"),
            (Some([first, .., last]), _) if words(first) != words(last) => refuse(
                format!("is defined in two ways, on lines {} and {}", first.line, last.line),
                "remove one",
            ),
            _ if depth >= DEEPEST_CALL => refuse(
                format!("calls itself, or lies over {DEEPEST_CALL} calls deep"),
                "mend the circle",
            ),
            (Some([.., text]), _) => {
                self.link(text, depth + 1)?;
                self.places.insert(name.to_owned(), self.parts.len() - 1);
                Ok(Operation::Value(self.parts.len() - 1))
            }
        }
    }
}

/// The temperature that a text starts with, unless commas leave it at its default, and the rest.
fn limit(text: &str) -> (Option<f64>, &str) {
    let text = text.trim_start();
    if text.starts_with(',') {
        return (None, text.trim_start_matches([',', ' ', '\t']));
    }
    let length = text
        .find(|letter: char| letter.is_whitespace() || "YN,".contains(letter))
        .unwrap_or(text.len());
    match number::parse(&text[..length]) {
        Some(limit) => (Some(limit), text[length..].trim_start_matches([',', ' ', '\t'])),
        None => (None, text),
    }
}

#[cfg(test)]
mod tests {
    use std::path::Path;

    use spinodal_testing::assert_close;

    use super::*;
    use crate::tdb::parse;

    fn function(commands: &str) -> Result<Function> {
        let database = parse(&format!("PHASE A % 1 1 !\n{commands}"), Path::new("x.tdb"))?;
        database.function(&database.parameters[0])
    }

    #[test]
    fn ranges_calls_and_precedence_are_those_of_the_format() {
        let text = "func Low 300 -T**2+2**-1*T; 500 Y\n 1.5E+02/T; 900 N ! remark\n$ comment\n\
                    para g(A,X;0),, +2*low#+R*T*LOG(T)-EXP(0);,, N ref !";
        let function = function(text).unwrap();
        let rest = |t: f64| GAS_CONSTANT * t * t.ln() - 1.0;
        assert_close(function.at(200.0), 2.0 * (-4e4 + 100.0) + rest(200.0), 1e-9);
        assert_close(function.at(1500.0), 0.2 + rest(1500.0), 1e-9);
    }

    #[test]
    fn a_faulty_function_is_refused_with_its_line() {
        for (commands, words, line) in [
            ("PARAM G(A,X;0) 300 F; 900 N !", "not defined", 2),
            ("FUNCT F 300 F; 900 N !\nPARAM G(A,X;0) 300 F; 900 N !", "calls itself", 2),
            ("\nPARAM G(A,X;0) 300 2*(T; 900 N !", "ends too soon", 3),
            ("PARAM G(A,X;0) 300 1; 900 N\nPARAM G(A,Y;0) 300 1; 900 N !", "no `!`", 2),
            ("PARAM G(A,X;0) 300 1; 900 Y 2; 800 N !", "do not rise", 2),
            ("PARM G(A,X;0) 300 1; 900 N !", "no command", 2),
        ] {
            let error = function(commands).unwrap_err();
            assert!(error.message.contains(words), "{error}");
            assert_eq!(error.place.unwrap().line, Some(line), "{commands}");
        }
    }
}
