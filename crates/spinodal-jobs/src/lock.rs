//! The lock of a study.

use std::fs::{File, TryLockError};
use std::path::Path;
use std::time::{Duration, Instant};

use spinodal_core::{Context, Error, Result};

use crate::folder::{LOCK, open_lock};
use crate::signals::Watch;

/// Enough for the `sbatch` of a killed driver to end.
const LOCK_PATIENCE: Duration = Duration::from_secs(10);
const TICK: Duration = Duration::from_millis(20);

/// Keeps two drivers from launching the same jobs.
pub struct StudyLock(pub File);

impl StudyLock {
    pub fn take(study: &Path, watch: &Watch, context: &Context) -> Result<Self> {
        std::fs::create_dir_all(study).map_err(|cause| Error::writing(study, &cause))?;
        let (file, since) = (open_lock(&study.join(LOCK))?, Instant::now());
        // Some cluster file systems have no locks; that is no reason to refuse them.
        while let Err(TryLockError::WouldBlock) = file.try_lock() {
            watch.check(context)?;
            if since.elapsed() > LOCK_PATIENCE {
                let remedy = "let it finish or stop it, and run the same command again";
                return Err(
                    Error::waiting("another run is working on these jobs", remedy).in_file(study)
                );
            }
            std::thread::sleep(TICK);
        }
        Ok(Self(file))
    }
}

impl Drop for StudyLock {
    /// Closing would not be enough if another thread has just forked.
    fn drop(&mut self) {
        let _ = self.0.unlock();
    }
}
