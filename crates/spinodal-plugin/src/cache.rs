//! Finished results on disk, one file each.
//!
//! An entry lies at `KIND/ab/cdef…`, where `abcdef…` is the SHA-256 of its key's JSON. Its first
//! line is `spinodal-cache 1 CHECKSUM` and the rest is the value's JSON. The checksum covers the
//! key's hash too, so a file under a wrong name counts as damaged. Files appear by rename, so runs
//! can share a cache without locks.

use std::hash::{BuildHasher, RandomState};
use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::{Context, Result, sha256};

const FORMAT: &str = "spinodal-cache 1";

/// One kind of entry in the run's cache. With the cache switched off it holds nothing.
#[derive(Debug, Default)]
pub struct Cache {
    folder: Option<PathBuf>,
    damaged: AtomicUsize,
    write_failure: OnceLock<String>,
}

impl Cache {
    /// `kind` names the folder of these entries.
    pub fn new(context: &Context, kind: &str) -> Self {
        Self { folder: context.cache.as_ref().map(|root| root.join(kind)), ..Self::default() }
    }

    /// The value that was put under `key`, bit for bit, unless its file is missing or damaged.
    pub fn get<T: DeserializeOwned>(&self, key: &impl Serialize) -> Option<T> {
        let (path, hash) = self.locate(key)?;
        let bytes = std::fs::read(path).ok()?;
        let value = decode(&bytes, &hash);
        self.damaged.fetch_add(usize::from(value.is_none()), Relaxed);
        value
    }

    /// Stores `value`. A failure costs only the entry, and [`Self::report`] tells of it.
    pub fn put<T: Serialize>(&self, key: &impl Serialize, value: &T) {
        let Some((path, hash)) = self.locate(key) else { return };
        if let Err(cause) = write(&path, &hash, value) {
            self.write_failure.get_or_init(|| cause);
        }
    }

    pub fn get_or_compute<T: Serialize + DeserializeOwned>(
        &self,
        key: &impl Serialize,
        compute: impl FnOnce() -> Result<T>,
    ) -> Result<T> {
        match self.get(key) {
            Some(value) => Ok(value),
            None => compute().inspect(|value| self.put(key, value)),
        }
    }

    /// Tells the user of damaged entries and of failures to write. Call it after the parallel work.
    pub fn report(&self, context: &Context) {
        let Some(root) = self.folder.as_deref().and_then(Path::parent) else { return };
        let (root, damaged) = (root.display(), self.damaged.swap(0, Relaxed));
        if damaged > 0 {
            context
                .observer
                .notice(&format!("damaged entries in {root} are recomputed: {damaged}"));
        }
        if let Some(cause) = self.write_failure.get() {
            let message = format!(
                "the cache {root} is not kept up to date ({cause}), so the next run repeats this \
                 work. Check its permissions and the free space, or choose another cache folder"
            );
            context.warn("cache_unwritable", message);
        }
    }

    fn locate(&self, key: &impl Serialize) -> Option<(PathBuf, String)> {
        let folder = self.folder.as_ref()?;
        let hash = sha256(&serde_json::to_vec(key).ok()?);
        Some((folder.join(&hash[..2]).join(&hash[2..]), hash))
    }
}

fn header(hash: &str, body: &str) -> String {
    format!("{FORMAT} {}", sha256([hash, body].concat().as_bytes()))
}

fn decode<T: DeserializeOwned>(bytes: &[u8], hash: &str) -> Option<T> {
    let (first, body) = std::str::from_utf8(bytes).ok()?.split_once('\n')?;
    (first == header(hash, body)).then(|| serde_json::from_str(body).ok())?
}

fn write(path: &Path, hash: &str, value: &impl Serialize) -> Result<(), String> {
    let body = serde_json::to_string(value).map_err(|cause| cause.to_string())?;
    write_whole(path, &format!("{}\n{body}", header(hash, &body)))
        .map_err(|cause| format!("cannot write it: {cause}"))
}

fn write_whole(path: &Path, text: &str) -> std::io::Result<()> {
    path.parent().map_or(Ok(()), std::fs::create_dir_all)?;
    // Random, since jobs on other machines may write the same entry at once.
    let partial = path.with_file_name(format!(".partial{:x}", RandomState::new().hash_one(path)));
    let written = std::fs::File::create_new(&partial)?.write_all(text.as_bytes());
    written.and_then(|()| std::fs::rename(&partial, path)).inspect_err(|_| {
        // The first error is the one to tell.
        let _ = std::fs::remove_file(&partial);
    })
}
