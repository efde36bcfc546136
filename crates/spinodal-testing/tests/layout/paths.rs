//! The paths that a Rust file names, found without compiling it.

/// A path such as `crate::job::Job`.
#[derive(Debug)]
pub struct Named {
    pub segments: Vec<String>,
    /// The name that a `use` gives it in the file; `*` for a glob.
    pub binding: Option<String>,
    /// `pub use` only lists a name, and does not need it.
    pub is_listing: bool,
}

/// Words, `::` and single signs, without comments and strings, up to the file's own tests.
fn tokens(source: &str) -> Vec<&str> {
    let mut rest = source.split("#[cfg(test)]\nmod tests {").next().unwrap_or(source);
    let mut tokens = Vec::new();
    while let Some(first) = rest.chars().next() {
        let past =
            |end: &str, from| rest[from..].find(end).map_or(rest.len(), |at| from + at + end.len());
        let (length, keep) = match first {
            _ if rest.starts_with("//") => (past("\n", 0), false),
            _ if rest.starts_with("r#\"") => (past("\"#", 3), false),
            _ if rest.starts_with("r\"") => (past("\"", 2), false),
            _ if rest.starts_with("'\"'") => (3, false),
            _ if rest.starts_with("::") => (2, true),
            '"' => {
                let mut escaped = true;
                let closes = |c| {
                    !std::mem::replace(&mut escaped, false) && {
                        escaped = c == '\\';
                        c == '"'
                    }
                };
                (rest.find(closes).map_or(rest.len(), |at| at + 1), false)
            }
            _ if is_letter(first) => (rest.find(|c| !is_letter(c)).unwrap_or(rest.len()), true),
            _ => (first.len_utf8(), !first.is_whitespace()),
        };
        tokens.extend(keep.then_some(&rest[..length]));
        rest = &rest[length..];
    }
    tokens
}

fn is_letter(c: char) -> bool {
    c.is_alphanumeric() || c == '_'
}

pub fn named_in(source: &str) -> Vec<Named> {
    let (tokens, mut found, mut at) = (tokens(source), Vec::new(), 0);
    while at < tokens.len() {
        if tokens[at] == "use" {
            let is_listing = at > 0 && ["pub", ")"].contains(&tokens[at - 1]);
            at = tree(&tokens, at + 1, Vec::new(), Some(is_listing), &mut found);
        } else if tokens[at].starts_with(is_letter) && tokens.get(at + 1) == Some(&"::") {
            at = tree(&tokens, at, Vec::new(), None, &mut found);
        } else {
            at += 1;
        }
    }
    found
}

/// Reads `a::b::{c, d as e}`, and returns where it ends. `listing` is `None` outside a `use`.
fn tree(
    tokens: &[&str],
    mut at: usize,
    mut segments: Vec<String>,
    listing: Option<bool>,
    found: &mut Vec<Named>,
) -> usize {
    while tokens[at] != "{" {
        segments.push(tokens[at].to_owned());
        if tokens[at + 1] != "::" {
            if segments.len() > 1 && tokens[at] == "self" {
                segments.pop();
            }
            let renamed = listing.is_some() && tokens[at + 1] == "as";
            let name =
                if renamed { Some(tokens[at + 2].to_owned()) } else { segments.last().cloned() };
            let (binding, is_listing) = (listing.and(name), listing == Some(true));
            found.push(Named { segments, binding, is_listing });
            return at + if renamed { 3 } else { 1 };
        }
        at += 2;
    }
    while tokens[at] != "}" {
        at = if tokens[at + 1] == "}" {
            at + 1
        } else {
            tree(tokens, at + 1, segments.clone(), listing, found)
        };
    }
    at + 1
}
