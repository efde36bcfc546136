use std::sync::{Mutex, PoisonError};

use spinodal_core::{Calculator, Potential, Result};

/// Lends calculators to threads. One is made only when all others are in use, since it may hold
/// large buffers or a process.
pub struct Calculators<'a> {
    potential: &'a dyn Potential,
    idle: Mutex<Vec<Box<dyn Calculator + 'a>>>,
}

impl<'a> Calculators<'a> {
    pub fn new(potential: &'a dyn Potential) -> Self {
        Self { potential, idle: Mutex::default() }
    }

    /// Runs `work` with a calculator. One whose work fails is not used again.
    pub fn with<T>(&self, work: impl FnOnce(&mut dyn Calculator) -> Result<T>) -> Result<T> {
        let idle = || self.idle.lock().unwrap_or_else(PoisonError::into_inner);
        let spare = idle().pop();
        let mut calculator = spare.map_or_else(|| self.potential.calculator(), Ok)?;
        let outcome = work(calculator.as_mut())?;
        idle().push(calculator);
        Ok(outcome)
    }
}
