use std::any::Any;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use crate::result::{Checksum, OWN_KEYS, Warning};
use crate::section::Section;
use crate::{Registry, Result, Step, StepSpec, sha256_of_file};

/// Shows a run to the user while it goes. Every method does nothing by default.
pub trait Observer: Send + Sync {
    fn warning(&self, _warning: &Warning) {}

    /// A choice that was made for the user.
    fn notice(&self, _message: &str) {}

    /// Work of `total` steps begins; it ends when the handle is dropped.
    fn progress(&self, _label: &str, _total: usize) -> Box<dyn Progress> {
        Box::new(Silent)
    }

    /// Whether the user has asked to stop.
    fn interrupted(&self) -> bool {
        false
    }
}

pub trait Progress: Send + Sync {
    fn advance(&self, steps: usize);
}

struct Silent;

impl Observer for Silent {}

impl Progress for Silent {
    fn advance(&self, _steps: usize) {}
}

/// A file that a step adds to the output folder.
#[derive(Debug, Clone, PartialEq)]
pub struct Attachment {
    pub name: String,
    pub contents: Vec<u8>,
}

#[doc(hidden)]
#[derive(Default)]
pub struct Record {
    pub warnings: Vec<Warning>,
    pub notices: Vec<String>,
    pub inputs: Vec<Checksum>,
    pub models: Vec<Checksum>,
    pub citations: Vec<String>,
    pub attachments: Vec<Arc<Attachment>>,
    pub sections: Vec<Arc<Section>>,
    shared: Vec<Arc<dyn Any + Send + Sync>>,
}

/// What a step can reach beside its data. Clones share one record of the run.
///
/// Record from one thread and in a fixed order, so that results do not depend on scheduling.
#[derive(Clone)]
#[non_exhaustive]
pub struct Context {
    pub registry: Arc<Registry>,
    /// The folder that relative paths in settings start from.
    pub base: PathBuf,
    /// The output folder, below which outside jobs keep their files.
    pub out: PathBuf,
    /// Where finished energies are kept; `None` switches the cache off.
    pub cache: Option<PathBuf>,
    /// The pipeline's `executor` section.
    pub executor: Option<serde_json::Value>,
    pub observer: Arc<dyn Observer>,
    record: Arc<Mutex<Record>>,
}

/// The linked plugins, the current folder, no cache and no output on the terminal.
impl Default for Context {
    fn default() -> Self {
        Self {
            registry: Arc::new(Registry::linked()),
            base: PathBuf::new(),
            out: PathBuf::new(),
            cache: None,
            executor: None,
            observer: Arc::new(Silent),
            record: Arc::default(),
        }
    }
}

impl Context {
    /// Empties the record, for the runner or a loaded library to hand on.
    #[doc(hidden)]
    pub fn take_record(&self) -> Record {
        std::mem::take(&mut *self.record())
    }

    fn record(&self) -> MutexGuard<'_, Record> {
        self.record.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The same surroundings with an empty record, for another run.
    pub fn fresh(&self) -> Self {
        Self { record: Arc::default(), ..self.clone() }
    }

    /// For trial calculations, whose warnings the user should not see. They can read what the steps
    /// have published, shared and attached so far, and what they add is dropped.
    pub fn muted(&self) -> Self {
        let known = self.record();
        let record = Record {
            attachments: known.attachments.clone(),
            sections: known.sections.clone(),
            shared: known.shared.clone(),
            ..Record::default()
        };
        Self { observer: Arc::new(Silent), record: Arc::new(Mutex::new(record)), ..self.clone() }
    }

    /// A path from the settings, as it is reached from the current folder.
    pub fn resolve(&self, path: &Path) -> PathBuf {
        self.base.join(path)
    }

    /// Constructs a step that another step's settings name.
    pub fn build(&self, spec: &StepSpec) -> Result<Step> {
        self.registry.build(spec)
    }

    /// Warns once. `code` is stable and in snake case; `message` gives the cause and the remedy.
    pub fn warn(&self, code: &str, message: impl Into<String>) {
        let warning = Warning { code: code.to_owned(), message: message.into() };
        if push_new(&mut self.record().warnings, warning.clone()) {
            self.observer.warning(&warning);
        }
    }

    pub fn warnings(&self) -> Vec<Warning> {
        self.record().warnings.clone()
    }

    pub fn notices(&self) -> Vec<String> {
        self.record().notices.clone()
    }

    pub fn citations(&self) -> Vec<String> {
        self.record().citations.clone()
    }

    /// Tells the user once of a choice that was made for them.
    pub fn notice(&self, message: impl Into<String>) {
        let message = message.into();
        if push_new(&mut self.record().notices, message.clone()) {
            self.observer.notice(&message);
        }
    }

    pub fn progress(&self, label: &str, total: usize) -> Box<dyn Progress> {
        self.observer.progress(label, total)
    }

    /// Fails if the user has asked to stop. Long loops call it between pieces of work.
    pub fn check_interrupt(&self) -> Result<()> {
        match self.observer.interrupted() {
            true => {
                Err(crate::Error::failure("interrupted", "run the same command again to go on"))
            }
            false => Ok(()),
        }
    }

    /// Lists an input file, with its SHA-256, in the result's provenance.
    pub fn record_input(&self, path: &Path) -> Result<()> {
        let name = path.strip_prefix(&self.base).unwrap_or(path).display().to_string();
        let checksum = Checksum { name, sha256: sha256_of_file(path)? };
        push_new(&mut self.record().inputs, checksum);
        Ok(())
    }

    /// Lists an energy model in the result's provenance.
    pub fn record_model(&self, name: &str, sha256: &str) {
        push_new(
            &mut self.record().models,
            Checksum { name: name.to_owned(), sha256: sha256.to_owned() },
        );
    }

    /// Adds a reference to what the user should cite.
    pub fn cite(&self, reference: &str) {
        push_new(&mut self.record().citations, reference.to_owned());
    }

    pub fn attach(&self, name: &str, contents: Vec<u8>) {
        self.record().attachments.push(Arc::new(Attachment { name: name.to_owned(), contents }));
    }

    /// The file that an earlier step attached under this name.
    pub fn attachment(&self, name: &str) -> Option<Arc<Attachment>> {
        self.record().attachments.iter().rfind(|file| file.name == name).cloned()
    }

    /// Adds a section to the result, or replaces that of the same key.
    pub fn publish(&self, section: Section) -> Result<()> {
        section.check(OWN_KEYS)?;
        let sections = &mut self.record().sections;
        match sections.iter_mut().find(|known| known.key == section.key) {
            Some(known) => *known = Arc::new(section),
            None => sections.push(Arc::new(section)),
        }
        Ok(())
    }

    /// All that the steps have published so far.
    pub fn sections(&self) -> Vec<Arc<Section>> {
        self.record().sections.clone()
    }

    /// What an earlier step published under this key.
    pub fn section(&self, key: &str) -> Option<Arc<Section>> {
        self.record().sections.iter().find(|section| section.key == key).cloned()
    }

    /// Leaves a value for later steps of this run, which ask for it by its type. It is not stored.
    pub fn share<T: Any + Send + Sync>(&self, value: T) {
        self.record().shared.push(Arc::new(value));
    }

    /// The last value of this type that a step shared.
    pub fn shared<T: Any + Send + Sync>(&self) -> Option<Arc<T>> {
        self.record().shared.iter().rev().find_map(|value| value.clone().downcast().ok())
    }
}

fn push_new<T: PartialEq>(list: &mut Vec<T>, item: T) -> bool {
    let is_new = !list.contains(&item);
    if is_new {
        list.push(item);
    }
    is_new
}

/// The first `most` of `items` for a message, and how many more there are.
pub fn list_some(items: &[String], most: usize) -> String {
    match items.len().saturating_sub(most) {
        0 => items.join(", "),
        more => format!("{} and {more} more", items[..most].join(", ")),
    }
}
