//! A Python calculator as a potential, and our Nequix for Python.

use std::sync::Arc;

use nalgebra::{Matrix3, Vector3};
use pyo3::prelude::*;
use spinodal::core::result::EnergySource;
use spinodal::core::{
    Calculator, Context, EnergyProvider, Error, Evaluation, Plugin, Potential, Result, System,
    Tile, TileState,
};
use spinodal::crystal::{Species, Structure};
use spinodal_nequix::{Model, Store};

use crate::errors::raise;
use crate::session::Session;

/// Symbols, the lattice vectors as rows, and fractional positions.
pub type Atoms = (Vec<String>, [[f64; 3]; 3], Vec<[f64; 3]>);
/// Energy, forces and the 3 × 3 stress.
type Values = (f64, Vec<[f64; 3]>, [[f64; 3]; 3]);

pub fn atoms_of(structure: &Structure) -> Atoms {
    let symbols = structure.species.iter().map(ToString::to_string).collect();
    (
        symbols,
        structure.cell.into(),
        structure.fractional.iter().map(|position| (*position).into()).collect(),
    )
}

/// A function from [`Atoms`] to [`Values`].
#[derive(Clone)]
pub struct PythonPotential {
    pub name: String,
    pub function: Arc<Py<PyAny>>,
    pub session: Arc<Session>,
}

impl Potential for PythonPotential {
    /// A live object has no lasting identity, so runs with one use no cache.
    fn fingerprint(&self) -> String {
        self.name.clone()
    }

    fn covers(&self, _: Species) -> bool {
        true
    }

    fn calculator(&self) -> Result<Box<dyn Calculator + '_>> {
        Ok(Box::new(self.clone()))
    }
}

impl Calculator for PythonPotential {
    fn evaluate(&mut self, structure: &Structure, out: &mut Evaluation) -> Result<()> {
        let (energy, forces, stress): Values = self
            .session
            .call(|python| self.function.bind(python).call1(atoms_of(structure))?.extract())?;
        if forces.len() != structure.len() {
            return Err(Error::failure(
                format!("{} gave {} forces for {} atoms", self.name, forces.len(), structure.len()),
                "check the calculator",
            ));
        }
        *out = Evaluation {
            energy,
            forces: forces.into_iter().map(Vector3::from).collect(),
            stress: stress.into(),
        };
        Ok(())
    }
}

impl Plugin for PythonPotential {}

impl EnergyProvider for PythonPotential {
    fn source(&self, _: &System, _: &Context) -> Result<EnergySource> {
        let trust = "Your own calculator, whose accuracy spinodal does not know.".to_owned();
        Ok(EnergySource {
            name: "calculator".to_owned(),
            description: format!("the ASE calculator {}", self.name),
            trust,
        })
    }

    fn evaluate(
        &self,
        system: &System,
        tiles: &[&Tile],
        context: &Context,
    ) -> Result<Vec<TileState>> {
        spinodal_abi::RelaxedBy { provider: self.clone(), keys: Default::default() }
            .evaluate(system, tiles, context)
    }

    fn potential(&self, _: &[Species], _: &Context) -> Result<Option<Arc<dyn Potential>>> {
        Ok(Some(Arc::new(self.clone())))
    }
}

/// A loaded Nequix model.
#[pyclass(frozen)]
pub struct Nequix(Model);

#[pymethods]
impl Nequix {
    /// `model` is a file, or the name of an installed model; `None` is the default one.
    #[new]
    fn new(model: Option<&str>) -> PyResult<Self> {
        let name = model.unwrap_or(spinodal_nequix::DEFAULT_MODEL);
        let path = std::path::Path::new(name);
        let is_file = path.is_file() || path.extension().is_some();
        if is_file { Model::read(path) } else { Store::of_user().open(name) }
            .map(Self)
            .map_err(raise)
    }

    fn evaluate(&self, python: Python<'_>, atoms: Atoms) -> PyResult<Values> {
        let (symbols, cell, fractional) = atoms;
        let work = || -> Result<Values> {
            let species: Vec<Species> =
                symbols.iter().map(|symbol| symbol.parse()).collect::<Result<_, _>>()?;
            let structure = Structure {
                cell: Matrix3::from(cell),
                species,
                fractional: fractional.into_iter().map(Vector3::from).collect(),
            };
            let is_finite = structure.cartesian().iter().all(|position| position.sum().is_finite());
            if structure.fractional.len() != structure.len()
                || !is_finite
                || structure.volume() < 0.1 * structure.len().max(1) as f64
            {
                return Err(Error::input(
                    "the cell is flat, or a position is missing or not finite",
                    "check the atoms",
                ));
            }
            let mut out = Evaluation::default();
            self.0.calculator()?.evaluate(&structure.reduced(), &mut out)?;
            Ok((out.energy, out.forces.into_iter().map(Into::into).collect(), out.stress.into()))
        };
        python.detach(work).map_err(raise)
    }
}
