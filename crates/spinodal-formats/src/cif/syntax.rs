//! CIF's data blocks, items and loops.

use std::collections::HashMap;
use std::path::Path;

use spinodal_core::{Error, Result};

use crate::lines::quoted;
use crate::number;

#[derive(Debug, Clone, Copy)]
pub(super) struct Value<'a> {
    pub text: &'a str,
    pub line: usize,
    is_quoted: bool,
}

impl Value<'_> {
    /// `?` and `.` stand for no value.
    pub fn is_given(&self) -> bool {
        !["?", ".", ""].contains(&self.text.trim())
    }

    /// Without its standard uncertainty, as in `5.387(2)`.
    pub fn digits(&self) -> &str {
        self.text.split('(').next().unwrap_or_default()
    }

    fn is_tag(&self) -> bool {
        !self.is_quoted && self.text.starts_with('_')
    }

    fn after(&self, keyword: &str) -> Option<&str> {
        let (start, rest) = self.text.split_at_checked(keyword.len())?;
        (!self.is_quoted && start.eq_ignore_ascii_case(keyword)).then_some(rest)
    }

    fn is_value(&self) -> bool {
        !self.is_tag() && ["data_", "loop_", "save_"].iter().all(|word| self.after(word).is_none())
    }
}

/// A loop; a single item is one with one tag and one row.
struct Loop<'a> {
    tags: Vec<&'a str>,
    values: Vec<Value<'a>>,
    is_item: bool,
}

pub(super) struct Block<'a> {
    pub name: String,
    pub line: usize,
    path: &'a Path,
    loops: Vec<Loop<'a>>,
    /// The loop and the place in it of each tag, in lower case and with `_` for `.`.
    places: HashMap<String, (usize, usize)>,
}

impl<'a> Block<'a> {
    fn new(name: &str, line: usize, path: &'a Path) -> Self {
        Self { name: name.to_owned(), line, path, loops: Vec::new(), places: HashMap::new() }
    }

    pub fn error(&self, line: usize, message: String, remedy: &str) -> Error {
        Error::input(message, remedy).at_line(self.path, line)
    }

    pub fn has(&self, tag: &str) -> bool {
        self.places.contains_key(tag)
    }

    /// The values of the first of `tags` that the block has, or none. Only now is a damaged loop an
    /// error, so that one about the publication does no harm.
    pub fn column(&self, tags: &[&str]) -> Result<Vec<Value<'a>>> {
        let Some(&(index, place)) = tags.iter().find_map(|tag| self.places.get(*tag)) else {
            return Ok(Vec::new());
        };
        let Loop { tags, values, is_item } = &self.loops[index];
        if let ([_, second, ..], true) = (&values[..], is_item) {
            let message = format!("`{}` has several values", tags[0]);
            return Err(self.error(second.line, message, "put a value with spaces in quotes"));
        }
        if values.len() % tags.len() != 0 {
            let lines = || values.chunk_by(|a, b| a.line == b.line);
            let is_row = |line: &&[Value<'_>]| line.len() == tags.len();
            let odd = lines().find(|line| !is_row(line)).filter(|_| lines().any(|l| is_row(&l)));
            let odd = odd.or(lines().last()).unwrap_or(values);
            let message = format!(
                "the loop of `{}` has {} columns, but this line has {} values",
                tags[0],
                tags.len(),
                odd.len()
            );
            let remedy = "part values that ran together, and write `?` for one that is missing";
            return Err(self.error(odd[0].line, message, remedy));
        }
        Ok(values.iter().skip(place).step_by(tags.len()).copied().collect())
    }

    /// The text of the first of `tags` that has one, even if it lacks the quotes around its spaces.
    pub fn text(&self, tags: &[&str]) -> Option<(String, usize)> {
        tags.iter().find_map(|tag| {
            let &(index, place) = self.places.get(*tag)?;
            let own = &self.loops[index];
            let values =
                if own.is_item { &own.values[..] } else { own.values.get(place..=place)? };
            let first = values.first().filter(|first| first.is_given())?;
            let words: Vec<&str> = values.iter().map(|value| value.text.trim()).collect();
            Some((words.join(" "), first.line))
        })
    }

    pub fn number(&self, value: &Value<'_>) -> Result<f64> {
        number::parse_ratio(value.digits()).ok_or_else(|| {
            let message = format!("expected a number, found {}", quoted(value.text));
            self.error(value.line, message, "mend the value")
        })
    }
}

pub(super) fn blocks<'a>(text: &'a str, path: &'a Path) -> Result<Vec<Block<'a>>> {
    let mut tokens = tokens(text, path)?.into_iter().peekable();
    // Items above the first `data_` line form a block without a name.
    let (mut blocks, mut block) = (Vec::new(), Block::new("", 1, path));
    while let Some(token) = tokens.next() {
        if let Some(name) = token.after("data_") {
            blocks.push(std::mem::replace(&mut block, Block::new(name, token.line, path)));
            continue;
        }
        let tags: Vec<&str> = match token.after("loop_") {
            Some(_) => std::iter::from_fn(|| Some(tokens.next_if(Value::is_tag)?.text)).collect(),
            None if token.is_tag() => vec![token.text],
            None => continue,
        };
        let values = std::iter::from_fn(|| tokens.next_if(Value::is_value)).collect();
        for (place, tag) in tags.iter().enumerate() {
            let tag = tag.to_ascii_lowercase().replace('.', "_");
            let is_needed = ["_cell_length", "_atom_site_fract"].iter().any(|s| tag.starts_with(s));
            if block.places.insert(tag, (block.loops.len(), place)).is_some() && is_needed {
                let message = format!("`{}` stands twice in one block", tags[place]);
                return Err(block.error(
                    token.line,
                    message,
                    "start each structure with `data_NAME`",
                ));
            }
        }
        block.loops.push(Loop { tags, values, is_item: token.is_tag() });
    }
    blocks.push(block);
    Ok(blocks)
}

fn tokens<'a>(text: &'a str, path: &Path) -> Result<Vec<Value<'a>>> {
    let (mut tokens, mut offset) = (Vec::new(), 0);
    // Where the open text field starts: its byte and its line.
    let mut field: Option<(usize, usize)> = None;
    for (line, content) in (1..).zip(text.split_inclusive('\n')) {
        match (content.strip_prefix(';'), field) {
            (Some(_), None) => field = Some((offset + 1, line)),
            (Some(rest), Some((start, first))) => {
                tokens.push(Value { text: &text[start..offset], line: first, is_quoted: true });
                split_line(rest, line, &mut tokens);
                field = None;
            }
            (None, Some(_)) => {}
            (None, None) => split_line(content, line, &mut tokens),
        }
        offset += content.len();
    }
    match field {
        Some((_, line)) => {
            let message = "the text that starts with `;` here is not closed";
            Err(Error::input(message, "end it with a line that starts with `;`")
                .at_line(path, line))
        }
        None => Ok(tokens),
    }
}

fn split_line<'a>(content: &'a str, line: usize, tokens: &mut Vec<Value<'a>>) {
    let mut rest = content.trim();
    while let Some(first) = rest.chars().next().filter(|first| *first != '#') {
        let closing = [('\'', '\''), ('"', '"'), ('‘', '’'), ('“', '”')];
        let closing = closing.into_iter().find(|(opening, _)| *opening == first);
        let (text, tail) = match closing {
            // A quote only closes before a space, as in 'O'Keeffe'.
            Some((_, closing)) => {
                let inner = &rest[first.len_utf8()..];
                let tail = |at: usize| &inner[at + closing.len_utf8()..];
                let mut ends = inner.match_indices(closing).map(|(at, _)| at);
                let end = ends.find(|&at| tail(at).chars().next().is_none_or(char::is_whitespace));
                end.map_or((inner, ""), |at| (&inner[..at], tail(at)))
            }
            None => rest.split_once(char::is_whitespace).unwrap_or((rest, "")),
        };
        tokens.push(Value { text, line, is_quoted: closing.is_some() });
        rest = tail.trim_start();
    }
}
