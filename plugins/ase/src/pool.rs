//! Python workers as a potential.

use std::path::PathBuf;
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};

use nalgebra::{Matrix3, Vector3};
use serde::Deserialize;
use serde_json::{Value, json};
use spinodal_core::{Calculator, Error, Evaluation, Potential, Result};
use spinodal_crystal::{Species, Structure};

use crate::opened::OpenedFiles;
use crate::process::{Python, Trouble, Worker};

/// Workers start when they are first needed, and live as long as the pool.
pub struct Pool {
    python: Python,
    /// The request that constructs the calculator.
    construction: Value,
    fingerprint: String,
    opened: OpenedFiles,
    /// One entry for each worker that is not in use; `None` for one that has yet to start.
    idle: Mutex<Vec<Option<Worker>>>,
    returned: Condvar,
}

#[derive(Deserialize)]
struct Answer {
    /// `None` if anything is not finite.
    energy: Option<f64>,
    forces: Vec<Vector3<f64>>,
    stress: [[f64; 3]; 3],
    opened: Vec<PathBuf>,
}

#[derive(Deserialize)]
struct Constructed {
    opened: Vec<PathBuf>,
}

impl Pool {
    pub fn new(python: Python, construction: Value, opened: OpenedFiles, workers: usize) -> Self {
        let fingerprint = opened.fingerprint();
        let idle = Mutex::new(std::iter::repeat_with(|| None).take(workers).collect());
        Self { python, construction, fingerprint, opened, idle, returned: Condvar::new() }
    }

    /// Starts a worker if it is not known which files the calculator opens, since a run that takes
    /// all from the cache would never tell. A failure shows once a structure is asked for.
    pub fn learn_files(&self) {
        if self.opened.is_unknown()
            && let Some(slot) = self.idle().last_mut().filter(|slot| slot.is_none())
        {
            *slot = self.start().ok();
        }
    }

    fn idle(&self) -> MutexGuard<'_, Vec<Option<Worker>>> {
        self.idle.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn ask(&self, request: &Value) -> Result<Answer> {
        let idle = self.returned.wait_while(self.idle(), |idle| idle.is_empty());
        let mut slot = idle.unwrap_or_else(PoisonError::into_inner).pop().flatten();
        let answer = match self.ask_in(&mut slot, request) {
            Err(Trouble::Crashed(error)) => {
                let cause = error.message.lines().next().unwrap_or_default();
                self.python.context.observer.notice(&format!("{cause}; a new one takes over"));
                self.ask_in(&mut slot, request)
            }
            answer => answer,
        };
        self.idle().push(slot);
        self.returned.notify_one();
        Ok(answer?)
    }

    /// Leaves the worker in `slot` only if it has answered.
    fn ask_in(&self, slot: &mut Option<Worker>, request: &Value) -> Result<Answer, Trouble> {
        let mut worker = slot.take().map_or_else(|| self.start(), Ok)?;
        let answer: Answer = worker.ask(request, &self.python)?;
        if !answer.opened.is_empty() {
            self.opened.note(&answer.opened);
        }
        *slot = Some(worker);
        Ok(answer)
    }

    fn start(&self) -> Result<Worker, Trouble> {
        let mut worker = Worker::start(&self.python).map_err(Trouble::Other)?;
        let mut request = self.construction.clone();
        request["scratch"] = worker.scratch().to_string_lossy().into();
        self.opened.note(&worker.ask::<Constructed>(&request, &self.python)?.opened);
        Ok(worker)
    }
}

impl Potential for Pool {
    fn fingerprint(&self) -> String {
        self.fingerprint.clone()
    }

    /// ASE has no way to ask. A calculator that lacks an element raises an error, which the user sees.
    fn covers(&self, _species: Species) -> bool {
        true
    }

    fn calculator(&self) -> Result<Box<dyn Calculator + '_>> {
        Ok(Box::new(self))
    }
}

impl Calculator for &Pool {
    fn evaluate(&mut self, structure: &Structure, out: &mut Evaluation) -> Result<()> {
        let numbers: Vec<u8> = structure.species.iter().map(|one| one.atomic_number()).collect();
        // The columns of our cell are the rows of ASE's.
        let cell: [[f64; 3]; 3] = structure.cell.into();
        let request = json!({"do": "evaluate", "numbers": numbers, "cell": cell, "positions": structure.cartesian()});
        *out = match self.ask(&request)? {
            Answer { energy: None, .. } => Evaluation {
                energy: f64::NAN,
                forces: vec![Vector3::repeat(f64::NAN); structure.len()],
                stress: Matrix3::repeat(f64::NAN),
            },
            Answer { energy: Some(energy), forces, stress, .. }
                if forces.len() == structure.len() =>
            {
                Evaluation { energy, forces, stress: stress.into() }
            }
            Answer { forces, .. } => {
                let message = format!(
                    "the ASE calculator gave {} forces for {} atoms",
                    forces.len(),
                    structure.len()
                );
                return Err(Error::failure(message, "mend the calculator"));
            }
        };
        Ok(())
    }
}
