//! Ctrl-C and SIGTERM while we have children to end. At other times they end the process as usual.

use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::sync::{Arc, LazyLock, Mutex, Once, PoisonError};

use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::flag;
use spinodal_core::{Context, Error, Result};

static IS_ALLOWED: AtomicBool = AtomicBool::new(false);
static WATCHES: Mutex<usize> = Mutex::new(0);
static IS_IDLE: LazyLock<Arc<AtomicBool>> = LazyLock::new(|| Arc::new(AtomicBool::new(true)));
static IS_RECEIVED: LazyLock<Arc<AtomicBool>> = LazyLock::new(Arc::default);

/// Lets this crate handle the signals of the process. A program calls it; a library's host keeps
/// its own handlers, and stops us through its observer.
pub fn allow_handling() {
    IS_ALLOWED.store(true, SeqCst);
}

/// Whether a signal was held back by a [`Watch`], and the process should now end.
pub fn received() -> bool {
    IS_RECEIVED.load(SeqCst)
}

/// While one lives, a signal only makes [`Watch::check`] fail.
#[derive(Debug)]
pub struct Watch(());

impl Watch {
    pub fn begin() -> Self {
        static HANDLERS: Once = Once::new();
        if IS_ALLOWED.load(SeqCst) {
            HANDLERS.call_once(|| {
                for signal in [SIGINT, SIGTERM] {
                    // If this fails, the signal keeps its usual effect.
                    let _ = flag::register_conditional_default(signal, Arc::clone(&IS_IDLE))
                        .and_then(|_| flag::register(signal, Arc::clone(&IS_RECEIVED)));
                }
            });
        }
        count_watches(1);
        Self(())
    }

    /// Fails if the user has asked to stop.
    pub fn check(&self, context: &Context) -> Result<()> {
        context.check_interrupt()?;
        match received() {
            true => Err(Error::failure(
                "interrupted",
                "finished tiles are kept; run the same command to go on",
            )),
            false => Ok(()),
        }
    }
}

impl Drop for Watch {
    fn drop(&mut self) {
        count_watches(-1);
    }
}

fn count_watches(change: isize) {
    let mut watches = WATCHES.lock().unwrap_or_else(PoisonError::into_inner);
    *watches = watches.saturating_add_signed(change);
    IS_IDLE.store(*watches == 0, SeqCst);
}
