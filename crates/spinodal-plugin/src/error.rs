use std::fmt;
use std::path::{Path, PathBuf};

use spinodal_crystal::{CrystalError, nearest_name};

pub type Result<T, E = Error> = std::result::Result<T, E>;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The user's formula, file or setting is at fault: exit status 2.
    Input,
    /// Outside jobs have not finished: exit status 3.
    Waiting,
    /// Anything else: exit status 1.
    Failure,
}

/// A position in a file; lines and columns count from one.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Place {
    pub file: PathBuf,
    pub line: Option<usize>,
    pub column: Option<usize>,
}

/// What went wrong, where, and what to do about it.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Error {
    pub kind: ErrorKind,
    pub message: String,
    pub remedy: String,
    pub place: Option<Box<Place>>,
    /// The setting at fault, as a dotted path below its step. The pipeline turns it into a place.
    pub setting: Option<Box<str>>,
}

impl Error {
    fn new(kind: ErrorKind, message: String, remedy: String) -> Self {
        Self { kind, message, remedy, place: None, setting: None }
    }

    pub fn input(message: impl Into<String>, remedy: impl Into<String>) -> Self {
        Self::new(ErrorKind::Input, message.into(), remedy.into())
    }

    pub fn waiting(message: impl Into<String>, remedy: impl Into<String>) -> Self {
        Self::new(ErrorKind::Waiting, message.into(), remedy.into())
    }

    pub fn failure(message: impl Into<String>, remedy: impl Into<String>) -> Self {
        Self::new(ErrorKind::Failure, message.into(), remedy.into())
    }

    /// A `what` (a plugin, a key, a lattice) called `name` that is not among `known`.
    pub fn unknown_name(what: &str, name: &str, known: &[&str]) -> Self {
        let choices = match known {
            [] => "remove it: none is allowed here".to_owned(),
            _ => format!("the choices are {}", known.join(", ")),
        };
        let remedy = match nearest_name(name, known.iter().copied()) {
            Some(nearest) => format!("did you mean `{nearest}`? ({choices})"),
            None => choices,
        };
        Self::input(format!("unknown {what} `{name}`"), remedy)
    }

    pub fn reading(file: &Path, cause: &std::io::Error) -> Self {
        Self::input(format!("cannot read it: {cause}"), "check the path and its permissions")
            .in_file(file)
    }

    pub fn writing(file: &Path, cause: &std::io::Error) -> Self {
        let remedy = "check the free space and the permissions, or choose another folder";
        Self::failure(format!("cannot write it: {cause}"), remedy).in_file(file)
    }

    /// Names the file, unless the error has a place already.
    pub fn in_file(self, file: &Path) -> Self {
        self.at(Place { file: file.to_owned(), line: None, column: None })
    }

    /// Names the file and the line, unless the error has a place already.
    pub fn at_line(self, file: &Path, line: usize) -> Self {
        self.at(Place { file: file.to_owned(), line: Some(line), column: None })
    }

    pub fn at(mut self, place: Place) -> Self {
        self.place.get_or_insert_with(|| Box::new(place));
        self
    }

    /// Blames the setting `key`, or what lies below it if a setting is blamed already.
    pub fn in_setting(mut self, key: &str) -> Self {
        self.setting =
            Some(self.setting.map_or_else(|| key.into(), |inner| format!("{key}.{inner}").into()));
        self
    }
}

impl fmt::Display for Place {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}", self.file.display())?;
        self.line.map_or(Ok(()), |line| write!(formatter, ", line {line}"))?;
        self.column.map_or(Ok(()), |column| write!(formatter, ", column {column}"))
    }
}

impl fmt::Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(place) = &self.place {
            write!(formatter, "{place}: ")?;
        }
        write!(formatter, "{}\n  help: {}", self.message, self.remedy)
    }
}

impl std::error::Error for Error {}

impl From<CrystalError> for Error {
    fn from(error: CrystalError) -> Self {
        Self::input(error.message, error.remedy)
    }
}
