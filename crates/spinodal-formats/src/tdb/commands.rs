//! The commands of a database. Each ends in `!`, may be abbreviated, and `$` starts a comment.

use std::collections::HashMap;
use std::path::Path;

use spinodal_core::{Error, Result};

use super::database::{Constituent, Database, Parameter, Phase, Text};
use crate::lines::quoted;
use crate::{input, number};

const MOST_COMMANDS: usize = 500_000;
const MOST_ELEMENTS: usize = 200;
const MOST_PHASES: usize = 5000;
const MOST_SUBLATTICES: usize = 20;
const HIGHEST_ORDER: usize = 15;

const USED: [&str; 7] =
    ["ELEMENT", "SPECIES", "FUNCTION", "PHASE", "CONSTITUENT", "PARAMETER", "TYPE_DEFINITION"];
/// These say nothing of a Gibbs energy.
#[rustfmt::skip]
const OTHERS: [&str; 14] = [
    "DEFINE_SYSTEM_DEFAULT", "DEFAULT_COMMAND", "DATABASE_INFORMATION", "VERSION_DATE", "VERSION_DATA",
    "REFERENCE_FILE", "ADD_REFERENCES", "LIST_OF_REFERENCES", "TEMPERATURE_LIMITS", "ASSESSED_SYSTEMS",
    "ZEROVOLUME_SPECIES", "DIFFUSION", "REFERENCE_ELEMENT", "CASE",
];

/// Whether `word` abbreviates `keyword`, part by part, as `TYPE_DEF` and `A_P_D` do.
pub fn abbreviates(word: &str, keyword: &str) -> bool {
    let mut parts = keyword.split('_');
    word.len() > 2
        && word
            .split(['_', '-'])
            .all(|part| parts.next().is_some_and(|whole| whole.starts_with(part)))
}

fn keyword(command: &str) -> Option<&'static str> {
    let word = command.split_whitespace().next()?.to_uppercase();
    let word = if word == "CONSTITUENTS" { "CONST" } else { &word };
    USED.into_iter().chain(OTHERS).find(|keyword| abbreviates(word, keyword))
}

/// Whether a text starts like a database, or its file is named like one.
pub fn recognises(head: &[u8], path: &Path) -> bool {
    let text = String::from_utf8_lossy(head);
    let is_element = |line: &str| {
        keyword(line) == Some("ELEMENT")
            && line.split_whitespace().count() > 4
            && line.contains('!')
    };
    text.lines().any(is_element)
        || path.to_string_lossy().to_lowercase().split('.').rev().take(2).any(|end| end == "tdb")
}

pub fn read(path: &Path) -> Result<Database> {
    parse(&input::read_text(path)?, path)
}

/// Like [`read`]; `path` only names the file in errors.
pub fn parse(text: &str, path: &Path) -> Result<Database> {
    let mut reader = Reader::default();
    reader.database.path = path.to_owned();
    let (mut command, mut start, mut count) = (String::new(), 0, 0);
    for (line, content) in (1..).zip(text.lines()) {
        for (index, piece) in
            content.split('$').next().unwrap_or_default().split_inclusive('!').enumerate()
        {
            // What follows a `!` on its line is a remark, unless it is a whole command.
            if index > 0 && !(piece.ends_with('!') && keyword(piece).is_some()) {
                break;
            }
            if command.is_empty() && piece.trim().is_empty() {
                continue;
            }
            start = if command.is_empty() { line } else { start };
            command.extend([piece.trim_end_matches('!'), " "]);
            if piece.ends_with('!') {
                count += 1;
                let done = match count > MOST_COMMANDS {
                    true => Err(past_limit(MOST_COMMANDS, "commands")),
                    false => reader.take(std::mem::take(&mut command).to_uppercase().trim(), start),
                };
                done.map_err(|error| error.at_line(path, start))?;
            }
        }
    }
    if keyword(&command).is_some_and(|keyword| USED.contains(&keyword)) {
        let remedy = "end it with `!`, and check that the file was copied whole";
        return Err(Error::input("the last command has no end", remedy).at_line(path, start));
    }
    reader.finish().map_err(|error| error.in_file(path))
}

fn past_limit(limit: usize, what: &str) -> Error {
    Error::input(
        format!("the database passes the limit of {limit} {what}"),
        "extract the system that you need",
    )
}

#[derive(Default)]
struct Reader {
    database: Database,
    /// The type letters of each phase.
    types: Vec<String>,
    places: HashMap<String, usize>,
    /// By letter, the words after the name of the phase that it amends.
    definitions: HashMap<char, Vec<String>>,
    /// Each species with its formula and its line.
    species: Vec<(String, String, usize)>,
}

impl Reader {
    fn take(&mut self, command: &str, line: usize) -> Result<()> {
        let words: Vec<&str> = command.split_whitespace().collect();
        let malformed = |example: &str| {
            Error::input(
                format!("cannot read {}", quoted(command)),
                format!("write it like `{example} !`"),
            )
        };
        let after = |count: usize| {
            (0..count).fold(command, |rest, _| {
                rest.trim_start().trim_start_matches(|letter: char| !letter.is_whitespace())
            })
        };
        let Some(keyword) = keyword(command) else {
            let unknown = |word: &&str| {
                Err(Error::input(
                    format!("{} is no command of a TDB file", quoted(word)),
                    "mend it, or start a comment with `$`",
                ))
            };
            return words.first().map_or(Ok(()), unknown);
        };
        // A command without its `!` would swallow the next one.
        let swallows = |pair: &[&str]| {
            abbreviates(pair[0], "PARAMETER") && pair[1].contains('(') && pair[1].contains(',')
        };
        if USED.contains(&keyword) && words[1..].windows(2).any(swallows) {
            return Err(Error::input(
                "the command has no `!` before the next parameter",
                "end every command with `!`",
            ));
        }
        match (keyword, &words[1..]) {
            ("ELEMENT", ["VA" | "/-", ..]) => {}
            ("ELEMENT", _) if self.database.elements.len() == MOST_ELEMENTS => {
                return Err(past_limit(MOST_ELEMENTS, "elements"));
            }
            ("ELEMENT", [name, ..]) => self.database.elements.push((*name).to_owned()),
            ("SPECIES", [name, formula, ..]) => {
                self.species.push(((*name).to_owned(), (*formula).to_owned(), line))
            }
            ("FUNCTION", [name, _, ..]) => {
                let text = Text { line, body: after(2).to_owned() };
                self.database
                    .functions
                    .entry(name.trim_end_matches('#').to_owned())
                    .or_default()
                    .push(text);
            }
            ("TYPE_DEFINITION", [letter, rest @ ..]) => {
                let rest: Vec<&str> = rest
                    .iter()
                    .flat_map(|word| word.split(','))
                    .filter(|word| !word.is_empty())
                    .collect();
                let amends =
                    rest.iter().position(|word| abbreviates(word, "AMEND_PHASE_DESCRIPTION"));
                if let Some((letter, at)) = letter.chars().next().zip(amends) {
                    self.definitions.insert(
                        letter,
                        rest.iter().skip(at + 2).take(8).map(|word| (*word).to_owned()).collect(),
                    );
                }
            }
            ("PHASE", [name, types, count, rest @ ..]) => {
                let count =
                    count.parse().ok().filter(|count| (1..=MOST_SUBLATTICES).contains(count));
                let sites = count.and_then(|count| rest.get(..count)).and_then(|sites| {
                    sites
                        .iter()
                        .map(|one| number::parse(one).filter(|sites| (0.0..1e6).contains(sites)))
                        .collect()
                });
                let sites = sites.ok_or_else(|| malformed("PHASE FCC_A1 % 2 1 1"))?;
                let (name, option) = name
                    .split_once(':')
                    .map_or((*name, None), |(name, rest)| (name, rest.chars().next()));
                if self.types.len() == MOST_PHASES {
                    return Err(past_limit(MOST_PHASES, "phases"));
                }
                if !self.places.contains_key(name) {
                    self.places.insert(name.to_owned(), self.types.len());
                    self.types.push(types.chars().take(16).collect());
                    self.database.phases.push(Phase {
                        name: name.to_owned(),
                        line,
                        option,
                        sites,
                        ..Phase::default()
                    });
                }
            }
            ("CONSTITUENT", [name, ..]) => {
                // The name may carry an option, as `LIQUID:L` does, or run into the list.
                let (name, option) = name.split_once(':').unwrap_or((name, ""));
                let list = if option.len() > 1 {
                    format!(":{option}{}", after(2))
                } else {
                    after(2).to_owned()
                };
                let phase = self.places.get(name).map(|place| &mut self.database.phases[*place]);
                let phase = phase.ok_or_else(|| {
                    Error::input(
                        format!("the phase {} is not declared", quoted(name)),
                        "put its PHASE command first",
                    )
                })?;
                let list = list.trim().trim_start_matches(':');
                phase.constituents =
                    constituents(list).into_iter().take(phase.sites.len()).collect();
                if phase.constituents.len() < phase.sites.len()
                    || phase.constituents.iter().any(Vec::is_empty)
                {
                    return Err(malformed("CONSTITUENT FCC_A1 :AL,ZN:VA:"));
                }
            }
            ("PARAMETER", _) => {
                let parameter = parameter(after(1), line).ok_or_else(|| {
                    malformed("PARAMETER G(FCC_A1,AL,ZN:VA;0) 298.15 7297+0.475*T; 6000 N")
                })?;
                self.database.parameters.push(parameter);
            }
            _ if USED.contains(&keyword) => return Err(malformed(&format!("{keyword} NAME …"))),
            _ => {}
        }
        Ok(())
    }

    fn finish(mut self) -> Result<Database> {
        for (phase, types) in self.database.phases.iter_mut().zip(&self.types) {
            phase.amendments =
                types.chars().filter_map(|letter| self.definitions.get(&letter).cloned()).collect();
        }
        for (name, formula, line) in self.species {
            let constituent = constituent(&formula, &self.database.elements).ok_or_else(|| {
                let message = format!("cannot read the formula {} of a species", quoted(&formula));
                Error::input(message, "write it like AL2O3 or FE1/+2")
                    .at_line(&self.database.path, line)
            })?;
            self.database.species.insert(name, constituent);
        }
        match self.database.phases.is_empty() {
            true => Err(Error::input(
                "the database declares no phase",
                "check that it is a TDB file, and whole",
            )),
            false => Ok(self.database),
        }
    }
}

/// `AL%,ZN : VA`, sorted on each sublattice.
fn constituents(list: &str) -> Vec<Vec<String>> {
    let of_sublattice = |names: &str| {
        let names = names.split(|letter: char| letter.is_whitespace() || ",%".contains(letter));
        let mut names: Vec<String> =
            names.filter(|name| !name.is_empty()).map(str::to_owned).collect();
        names.sort();
        names
    };
    list.split(':').take(MOST_SUBLATTICES + 1).map(of_sublattice).collect()
}

fn parameter(text: &str, line: usize) -> Option<Parameter> {
    let (kind, rest) = text.split_once('(')?;
    let (head, body) = rest.split_once(')')?;
    let (array, order) = head.split_once(';').unwrap_or((head, "0"));
    let (phase, array) = array.split_once(',')?;
    Some(Parameter {
        kind: kind.trim().to_owned(),
        phase: phase.split([':', '&']).next()?.trim().to_owned(),
        constituents: constituents(array),
        order: order.trim().parse().ok().filter(|order| *order <= HIGHEST_ORDER)?,
        text: Text { line, body: body.to_owned() },
    })
}

/// `AL2O3` or `FE1/+2`.
fn constituent(formula: &str, known: &[String]) -> Option<Constituent> {
    let (mut rest, charge) = formula.split_once('/').unwrap_or((formula, "0"));
    let charge = number::parse(charge).or_else(|| number::parse(&format!("{charge}1")))?;
    let mut elements = Vec::new();
    while !rest.is_empty() {
        let is_known = |name: &&str| *name == "VA" || known.iter().any(|one| one == name);
        let letters = rest.bytes().take(2).take_while(u8::is_ascii_alphabetic).count();
        let name = [rest.get(..2), rest.get(..1)]
            .into_iter()
            .flatten()
            .find(is_known)
            .unwrap_or(&rest[..letters]);
        let digits =
            rest[name.len()..].bytes().take_while(|byte| b"0123456789.".contains(byte)).count();
        let amount = &rest[name.len()..][..digits];
        elements.push((
            Some(name).filter(|name| !name.is_empty())?.to_owned(),
            if digits == 0 { 1.0 } else { number::parse(amount)? },
        ));
        rest = &rest[name.len() + digits..];
    }
    Some(Constituent { elements, charge })
}
