//! The files that a calculator opens by itself, such as a model that is trained again.
//!
//! They are known only once it has run, so the cache keeps a list of them, each with the SHA-256
//! that it had when first seen. Those that differ from that now become part of the fingerprint.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use serde_json::json;
use spinodal_atomistic::Cache;
use spinodal_core::Context;
use spinodal_core::files::{sha256, sha256_of_file};

const KIND: &str = "opened-files-1";

/// Paths below the pipeline's folder are relative, so that a copy of it is judged by its own files.
type Checksums = BTreeMap<PathBuf, String>;

pub struct OpenedFiles {
    /// The calculator, its arguments and its version.
    identity: String,
    base: PathBuf,
    cache: Mutex<Cache>,
    is_kept: bool,
    /// With their present checksums; a file that is gone has none.
    changed: Vec<(PathBuf, Option<String>)>,
}

impl OpenedFiles {
    pub fn new(identity: String, base: &Path, context: &Context) -> Self {
        // With the cache off, an executor's jobs keep one of their own, and must agree with us.
        let mut with_cache = context.clone();
        with_cache.cache.get_or_insert_with(|| context.out.join("jobs").join("cache"));
        let cache = Cache::new(&with_cache, KIND);
        let first: Checksums = cache.get(&identity).unwrap_or_default();
        let changed = first.into_iter().filter_map(|(path, first)| {
            let present = sha256_of_file(&base.join(&path)).ok();
            (present.as_ref() != Some(&first)).then_some((path, present))
        });
        Self {
            changed: changed.collect(),
            identity,
            base: base.canonicalize().unwrap_or_else(|_| base.to_owned()),
            cache: Mutex::new(cache),
            is_kept: context.cache.is_some(),
        }
    }

    pub fn fingerprint(&self) -> String {
        let changes =
            if self.changed.is_empty() { String::new() } else { json!(self.changed).to_string() };
        format!("ase {}", sha256((self.identity.clone() + &changes).as_bytes()))
    }

    pub fn is_unknown(&self) -> bool {
        let cache = self.cache.lock().unwrap_or_else(PoisonError::into_inner);
        self.is_kept && cache.get::<Checksums>(&self.identity).is_none()
    }

    /// Adds the files that a worker has reported.
    pub fn note(&self, paths: &[PathBuf]) {
        if !self.is_kept {
            return;
        }
        let cache = self.cache.lock().unwrap_or_else(PoisonError::into_inner);
        let known: Option<Checksums> = cache.get(&self.identity);
        let mut all = known.clone().unwrap_or_default();
        for path in paths {
            let name = path.strip_prefix(&self.base).unwrap_or(path);
            if !all.contains_key(name) {
                all.extend(sha256_of_file(path).ok().map(|checksum| (name.to_owned(), checksum)));
            }
        }
        if known.as_ref() != Some(&all) {
            cache.put(&self.identity, &all);
        }
    }
}
