//! The input of pw.x: Fortran namelists, then cards.

use std::path::Path;

use spinodal_core::{Error, Result};

/// In the order in which pw.x reads them.
const ORDER: [&str; 5] = ["control", "system", "electrons", "ions", "cell"];
#[rustfmt::skip]
const CARDS: [&str; 11] = [
    "ATOMIC_SPECIES", "ATOMIC_POSITIONS", "K_POINTS", "ADDITIONAL_K_POINTS", "CELL_PARAMETERS",
    "CONSTRAINTS", "OCCUPATIONS", "ATOMIC_VELOCITIES", "ATOMIC_FORCES", "SOLVENTS", "HUBBARD",
];

#[derive(Debug, Clone, PartialEq)]
pub struct Card {
    /// In upper case.
    pub name: String,
    pub heading: String,
    pub rows: Vec<String>,
}

#[derive(Debug, Clone, Default, PartialEq)]
pub struct PwInput {
    /// Each assignment's namelist and key in lower case, and its value as written.
    pub entries: Vec<(String, String, String)>,
    pub cards: Vec<Card>,
}

impl PwInput {
    pub fn parse(text: &str, path: &Path) -> Result<Self> {
        let mut input = Self::default();
        let mut open: Option<(String, String)> = None;
        for (index, line) in text.lines().enumerate() {
            let refuse = |problem: &str, remedy: &str| {
                Error::input(problem, remedy).at_line(path, index + 1)
            };
            let mut line = line[..unquoted(line, &['!', '#']).next().unwrap_or(line.len())].trim();
            if let Some(rest) =
                line.strip_prefix('&').filter(|_| !line.eq_ignore_ascii_case("&end"))
            {
                if open.is_some() {
                    return Err(refuse(
                        "the namelist before this one has no end",
                        "close it with `/`",
                    ));
                }
                let (name, rest) =
                    rest.split_at(rest.find(|c: char| !c.is_alphabetic()).unwrap_or(rest.len()));
                (open, line) = (Some((name.to_lowercase(), String::new())), rest);
            }
            let Some((name, body)) = &mut open else {
                input.take_card_line(line);
                continue;
            };
            let end = unquoted(line, &['/', '&']).next();
            *body += &format!(" {}", &line[..end.unwrap_or(line.len())]);
            if end.is_some() {
                let assignments = assignments(body).ok_or_else(|| {
                    refuse(
                        &format!("&{name} holds more than `key = value`"),
                        "mend it, and put text in quotes",
                    )
                })?;
                input
                    .entries
                    .extend(assignments.into_iter().map(|(key, value)| (name.clone(), key, value)));
                open = None;
            }
        }
        match open {
            Some((name, _)) => {
                Err(Error::input(format!("&{name} has no end"), "close it with `/`").in_file(path))
            }
            None => Ok(input),
        }
    }

    /// As for pw.x, what stands before the first card is a comment.
    fn take_card_line(&mut self, line: &str) {
        let name = line.split([' ', '\t', '{', '(']).next().unwrap_or_default().to_uppercase();
        if CARDS.contains(&name.as_str()) {
            self.cards.push(Card { name, heading: line.to_owned(), rows: Vec::new() });
        } else if let Some(card) = self.cards.last_mut().filter(|_| !line.is_empty()) {
            card.rows.push(line.to_owned());
        }
    }

    /// The last value of `key`, without its quotes.
    pub fn get(&self, key: &str) -> Option<&str> {
        let (.., value) = self.entries.iter().rfind(|(_, own, _)| own == key)?;
        Some(value.trim_matches(['\'', '"']).trim())
    }

    pub fn add(&mut self, namelist: &str, key: &str, value: impl ToString) {
        self.entries.push((namelist.to_owned(), key.to_owned(), value.to_string()));
    }

    pub fn card(&self, name: &str) -> Option<&Card> {
        self.cards.iter().find(|card| card.name == name)
    }

    /// All five usual namelists, since pw.x wants some even when they are empty, then any others.
    pub fn namelists(&self) -> String {
        let mut names = ORDER.to_vec();
        for (name, ..) in &self.entries {
            if !names.contains(&name.as_str()) {
                names.push(name);
            }
        }
        let write = |name: &str| {
            let own = self.entries.iter().filter(|(own, ..)| own == name);
            let lines: String = own.map(|(_, key, value)| format!("  {key} = {value}\n")).collect();
            format!("&{}\n{lines}/\n", name.to_uppercase())
        };
        names.into_iter().map(write).collect()
    }
}

/// The places of `marks` outside quotes.
fn unquoted<'a>(text: &'a str, marks: &'a [char]) -> impl Iterator<Item = usize> + 'a {
    let mut quote = None;
    text.char_indices().filter_map(move |(place, c)| {
        match quote {
            Some(opening) if c == opening => quote = None,
            None if c == '\'' || c == '"' => quote = Some(c),
            None if marks.contains(&c) => return Some(place),
            _ => {}
        }
        None
    })
}

/// Splits `a = 1, b(2) = 'x' c = 3 4`. A key is the word before an `=`, with its index.
fn assignments(body: &str) -> Option<Vec<(String, String)>> {
    let is_separator = |c: char| c == ',' || c.is_whitespace();
    let (mut found, mut end) = (Vec::new(), body.len());
    for sign in unquoted(body, &['=']).collect::<Vec<_>>().into_iter().rev() {
        let before = body[..sign].trim_end();
        let name =
            if before.ends_with(')') { before[..before.rfind('(')?].trim_end() } else { before };
        let start = name.trim_end_matches(|c: char| c.is_ascii_alphanumeric() || c == '_').len();
        let value = body.get(sign + 1..end)?.trim_matches(is_separator);
        if start == name.len() || value.is_empty() {
            return None;
        }
        found.push((
            before[start..].replace(char::is_whitespace, "").to_lowercase(),
            value.to_owned(),
        ));
        end = start;
    }
    found.reverse();
    body[..end].chars().all(is_separator).then_some(found)
}
