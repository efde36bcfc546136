//! Where models are kept.

use std::path::{Path, PathBuf};

use spinodal_core::{Error, Result, files};

use crate::model::read_file;
use crate::published::{DEFAULT_MODEL, PUBLISHED, Published};
use crate::{Model, chosen_instructions};

const FOLDER_VARIABLE: &str = "SPINODAL_MODELS";
const EXTENSION: &str = "nqx";

/// Whether the user has the default model.
pub fn is_installed() -> bool {
    Store::of_user().find(DEFAULT_MODEL).is_some()
}

/// Folders of `NAME.nqx` files. All are searched in order, and the first takes new models.
#[derive(Debug, Clone)]
pub struct Store {
    pub folders: Vec<PathBuf>,
}

impl Store {
    /// The folder in `SPINODAL_MODELS`, then the user's data folder.
    pub fn of_user() -> Self {
        let chosen = std::env::var_os(FOLDER_VARIABLE).filter(|folder| !folder.is_empty());
        let data = dirs::data_dir().map(|folder| folder.join("spinodal").join("models"));
        Self { folders: chosen.map(PathBuf::from).into_iter().chain(data).collect() }
    }

    pub fn find(&self, name: &str) -> Option<PathBuf> {
        self.folders.iter().map(|folder| folder.join(file_name(name))).find(|path| path.is_file())
    }

    /// The published models, installed or not, and then the user's own in alphabetical order.
    pub fn names(&self) -> Vec<String> {
        let entries = self.folders.iter().flat_map(std::fs::read_dir).flatten().flatten();
        let mut own: Vec<String> = entries
            .map(|entry| entry.path())
            .filter(|path| path.is_file() && path.extension().is_some_and(|end| end == EXTENSION))
            .filter_map(|path| Some(path.file_stem()?.to_str()?.to_owned()))
            .filter(|name| Published::named(name).is_none())
            .collect();
        own.sort();
        own.dedup();
        PUBLISHED.iter().map(|published| published.name.to_owned()).chain(own).collect()
    }

    /// Reads an installed model. One with a published name must have the published contents.
    pub fn open(&self, name: &str) -> Result<Model> {
        let path = self.find(name).ok_or_else(|| self.missing(name))?;
        let model = Model::read(&path)?;
        match Published::named(name) {
            Some(published) if published.sha256 != model.sha256() => Err(Error::input(
                format!("this is not the published `{name}`: its SHA-256 differs"),
                format!(
                    "run `{}` to replace it, or give it another name if it is your own",
                    published.install_command()
                ),
            )
            .in_file(&path)),
            _ => Ok(model),
        }
    }

    fn missing(&self, name: &str) -> Error {
        let Some(published) = Published::named(name) else {
            let names = self.names();
            let names: Vec<&str> = names.iter().map(String::as_str).collect();
            let mut error = Error::unknown_name("model", name, &names);
            error.remedy.push_str("; or give the path of a .nqx file");
            return error;
        };
        Error::input(
            format!("the Nequix model `{name}` is not installed"),
            format!(
                "run `{}`, or `spinodal model add FILE` on a machine with no network",
                published.install_command()
            ),
        )
    }

    /// Checks a model file and installs a copy: under its published name, or else under its own.
    /// Gives the name and the new path.
    pub fn add(&self, file: &Path) -> Result<(String, PathBuf)> {
        let bytes = read_file(file)?;
        let model = Model::parse(&bytes, chosen_instructions()?).map_err(|e| e.in_file(file))?;
        let name = match model.published() {
            Some(published) => published.name.to_owned(),
            None => self.own_name(file, &model)?,
        };
        let path = self.install(&name, &bytes)?;
        Ok((name, path))
    }

    /// The name of the file, if that stands for no other model.
    fn own_name(&self, file: &Path, model: &Model) -> Result<String> {
        let name = file.file_stem().unwrap_or_default().to_string_lossy().into_owned();
        let conflict = match (Published::named(&name), self.find(&name)) {
            (Some(_), _) => format!("this is not the published `{name}`: its SHA-256 differs"),
            (None, Some(other)) if files::sha256_of_file(&other)? != model.sha256() => {
                format!("another model is installed as `{name}`, at {}", other.display())
            }
            _ => return Ok(name),
        };
        Err(Error::input(conflict, "give the file another name, then add it").in_file(file))
    }

    pub(crate) fn install(&self, name: &str, bytes: &[u8]) -> Result<PathBuf> {
        let folder = self.folders.first().ok_or_else(|| {
            Error::input("this user has no data folder", format!("name one in {FOLDER_VARIABLE}"))
        })?;
        let path = folder.join(file_name(name));
        files::write_whole(&path, bytes)?;
        Ok(path)
    }
}

pub(crate) fn file_name(model: &str) -> String {
    format!("{model}.{EXTENSION}")
}
