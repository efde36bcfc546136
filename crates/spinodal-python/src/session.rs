//! Long work on threads of its own, while the interpreter stays free and answers Ctrl-C.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use spinodal::core::{Error, Observer, Result};

const SIGNAL_INTERVAL: Duration = Duration::from_millis(30);

/// One call from Python. The first exception, of a callback or a signal, stops it and is raised again.
#[derive(Default)]
pub struct Session {
    stopped: AtomicBool,
    exception: Mutex<Option<PyErr>>,
}

impl Observer for Session {
    fn interrupted(&self) -> bool {
        self.stopped.load(Ordering::Relaxed)
    }
}

impl Session {
    fn stop(&self, exception: PyErr) {
        self.exception.lock().unwrap_or_else(PoisonError::into_inner).get_or_insert(exception);
        self.stopped.store(true, Ordering::Relaxed);
    }

    /// Runs Python code from any thread.
    pub fn call<T>(&self, callback: impl FnOnce(Python<'_>) -> PyResult<T>) -> Result<T> {
        let outcome = (!self.interrupted())
            .then(|| Python::attach(callback).map_err(|exception| self.stop(exception)).ok());
        outcome.flatten().ok_or_else(|| {
            Error::failure("a Python function raised an exception", "see its traceback")
        })
    }

    /// `threads` is the size of the pool; 0 takes all cores.
    pub fn run<T: Send>(
        self: &Arc<Self>,
        python: Python<'_>,
        threads: usize,
        work: impl FnOnce() -> Result<T> + Send,
    ) -> PyResult<T> {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build();
        let pool = pool
            .map_err(|cause| PyRuntimeError::new_err(format!("cannot start threads: {cause}")))?;
        let outcome = python.detach(|| {
            let (sender, receiver) = channel();
            pool.in_place_scope(|scope| {
                scope.spawn(move |_| drop(sender.send(work())));
                loop {
                    match receiver.recv_timeout(SIGNAL_INTERVAL) {
                        Err(RecvTimeoutError::Timeout) => {
                            Python::attach(|python| python.check_signals())
                                .unwrap_or_else(|signal| self.stop(signal))
                        }
                        // Without an outcome the work has panicked, and the scope passes that on.
                        received => return received.ok(),
                    }
                }
            })
        });
        match (self.exception.lock().unwrap_or_else(PoisonError::into_inner).take(), outcome) {
            (Some(exception), _) => Err(exception),
            (None, outcome) => outcome
                .ok_or_else(|| PyRuntimeError::new_err("the work ended without a result"))?
                .map_err(crate::errors::raise),
        }
    }
}
