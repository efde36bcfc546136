//! Interatomic potentials across the boundary.

use std::ffi::CString;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use nalgebra::{Matrix3, Vector3};
use spinodal_plugin::crystal::{Species, Structure};
use spinodal_plugin::{Calculator, Error, Evaluation, Potential, Result};

use crate::answer::call;
use crate::blame::{ASK_AUTHOR, blame, lacks};
use crate::ffi::{self, Data, Owner, Reply};
use crate::text::{c_text, rust_slice, rust_text};

type Exported = (Arc<dyn Potential>, CString);

pub(crate) fn atomic_numbers(species: &[Species]) -> Vec<i32> {
    species.iter().map(|species| species.atomic_number().into()).collect()
}

pub(crate) fn species_of(numbers: &[i32]) -> Result<Vec<Species>> {
    let species = numbers
        .iter()
        .map(|&number| Species::from_atomic_number(number.try_into().ok()?))
        .collect::<Option<_>>();
    species.ok_or_else(|| Error::failure("an atomic number is out of range", ASK_AUTHOR))
}

pub(crate) fn export(potential: Arc<dyn Potential>) -> ffi::Potential {
    let fingerprint = c_text(&potential.fingerprint());
    let owner = Owner::new::<Exported>((potential, fingerprint));
    // SAFETY: the owner was just made from this type.
    let fingerprint = unsafe { &*owner.data.cast::<Exported>() }.1.as_ptr();
    ffi::Potential { owner, fingerprint, covers: Some(covers), evaluate: Some(evaluate) }
}

unsafe extern "C" fn covers(data: Data, number: i32) -> i32 {
    // SAFETY: `data` is from `export`.
    let (potential, _) = unsafe { &*data.cast::<Exported>() };
    let answer = catch_unwind(AssertUnwindSafe(|| {
        species_of(&[number]).is_ok_and(|species| potential.covers(species[0]))
    }));
    answer.unwrap_or(false).into()
}

unsafe extern "C" fn evaluate(
    data: Data,
    atoms: usize,
    numbers: *const i32,
    cell: *const f64,
    positions: *const f64,
    energy: *mut f64,
    forces: *mut f64,
    stress: *mut f64,
    reply: &Reply,
) -> i32 {
    // SAFETY: `data` is from `export`, and the header gives the arrays these lengths.
    let ((potential, _), numbers, cell, positions) = unsafe {
        (
            &*data.cast::<Exported>(),
            rust_slice(numbers, atoms),
            rust_slice(cell, 9),
            rust_slice(positions, 3 * atoms),
        )
    };
    reply.serve(|| {
        let cell = Matrix3::from_column_slice(cell);
        let inverse = cell
            .try_inverse()
            .ok_or_else(|| Error::input("the cell is flat", "check the structure"))?;
        let fractional = positions
            .chunks(3)
            .map(|position| inverse * Vector3::from_column_slice(position))
            .collect();
        let mut out = Evaluation::default();
        potential
            .calculator()?
            .evaluate(&Structure { cell, species: species_of(numbers)?, fractional }, &mut out)?;
        assert_eq!(out.forces.len(), atoms, "there must be one force for each atom");
        // SAFETY: the header gives the outputs these lengths, and a Vector3 is three numbers.
        unsafe {
            energy.write(out.energy);
            forces.copy_from_nonoverlapping(out.forces.as_ptr().cast(), 3 * atoms);
            stress.copy_from_nonoverlapping(out.stress.as_ptr(), 9);
        }
        Ok(())
    })
}

/// A potential from the other side.
pub(crate) struct Imported {
    pub potential: ffi::Potential,
    pub plugin: String,
    /// What comes before its own fingerprint: the plugin, the library's checksum and the settings.
    pub identity: String,
    /// Declared last, since the potential may point into the step that made it.
    pub _step: Arc<ffi::Step>,
}

impl Potential for Imported {
    fn fingerprint(&self) -> String {
        // SAFETY: the header keeps `fingerprint` alive until the potential is released.
        format!("{}{}", self.identity, unsafe { rust_text(self.potential.fingerprint) })
    }

    fn covers(&self, species: Species) -> bool {
        // SAFETY: the function gets its own `data`.
        self.potential.covers.is_none_or(|covers| unsafe {
            covers(self.potential.owner.data, species.atomic_number().into()) != 0
        })
    }

    fn calculator(&self) -> Result<Box<dyn Calculator + '_>> {
        Ok(Box::new(self))
    }
}

impl Calculator for &Imported {
    fn evaluate(&mut self, structure: &Structure, out: &mut Evaluation) -> Result<()> {
        let Some(evaluate) = self.potential.evaluate else {
            return Err(lacks(&self.plugin, "evaluate"));
        };
        let (atoms, numbers, positions) =
            (structure.len(), atomic_numbers(&structure.species), structure.cartesian());
        *out = Evaluation { forces: vec![Vector3::zeros(); atoms], ..Evaluation::default() };
        let (cell, positions) = (structure.cell.as_ptr(), positions.as_ptr().cast());
        let (energy, forces, stress) =
            (&raw mut out.energy, out.forces.as_mut_ptr().cast(), out.stress.as_mut_ptr());
        // SAFETY: every array has the length that the header gives it, and a Vector3 is three numbers.
        let answer = call(None, |reply| unsafe {
            evaluate(
                self.potential.owner.data,
                atoms,
                numbers.as_ptr(),
                cell,
                positions,
                energy,
                forces,
                stress,
                reply,
            )
        });
        answer.map(drop).map_err(|error| blame(&self.plugin, error))
    }
}
