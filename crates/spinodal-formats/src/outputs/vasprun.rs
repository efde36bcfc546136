//! VASP's vasprun.xml.

use std::io::BufRead;
use std::path::Path;

use nalgebra::{Matrix3, Vector3};
use quick_xml::events::{BytesStart, Event};
use spinodal_core::{Error, Result};

use super::output::unusable;
use super::text::{MOST_ATOMS, vector};
use super::vasp::{Geometry, KILOBAR, Run, Step, is_wanted};
use super::{Output, OutputFormat};

const DEEPEST: usize = 32;
const LONGEST_VALUE: usize = 1000;
/// The bulk of a large file, of which we need nothing.
const SKIPPED: [&str; 5] = ["eigenvalues", "dos", "projected", "dynmat", "time"];

pub fn read(text: impl BufRead, path: &Path) -> Result<Output> {
    let mut xml = quick_xml::Reader::from_reader(text);
    let (mut reader, mut buffer) = (Reader::default(), Vec::new());
    let mut skipped_depth = 0;
    while !reader.run.is_finished {
        buffer.clear();
        let event = xml.read_event_into(&mut buffer).map_err(|cause| match cause {
            quick_xml::Error::Io(cause) => Error::reading(path, &cause),
            cause => unusable(format!("its XML is cut short or damaged: {cause}")),
        })?;
        match event {
            Event::Start(_) if reader.open.len() + skipped_depth >= DEEPEST => {
                return Err(unusable("its XML is damaged: the elements are nested too deeply"));
            }
            Event::Start(tag) if skipped_depth > 0 || SKIPPED.contains(&tag.name().0) => {
                skipped_depth += 1;
            }
            Event::End(_) if skipped_depth > 0 => skipped_depth -= 1,
            Event::Start(tag) => reader.start(&tag),
            Event::Text(text) if skipped_depth == 0 => {
                reader.value = text.trim().chars().take(LONGEST_VALUE).collect();
            }
            Event::End(_) => reader.end()?,
            Event::Eof => {
                let inside = reader.open.last().map_or("modeling", |(tag, _)| tag);
                return Err(unusable(format!("its XML is cut short, inside <{inside}>")));
            }
            _ => {}
        }
    }
    reader.run.into_output(OutputFormat::Vasprun)
}

#[derive(Default)]
struct Reader {
    run: Run,
    /// The tag and the name of each open element.
    open: Vec<(String, String)>,
    value: String,
    cells: Vec<String>,
    rows: Vec<Vector3<f64>>,
    geometry: Geometry,
    step: Step,
    /// Of the last electronic step: the free energy, and that at σ → 0.
    scf_energies: [f64; 2],
}

impl Reader {
    fn start(&mut self, tag: &BytesStart<'_>) {
        let name = tag.try_get_attribute("name").ok().flatten();
        self.open.push((
            tag.name().0.to_owned(),
            name.map(|name| name.value.into()).unwrap_or_default(),
        ));
        self.value.clear();
        match tag.name().0 {
            "varray" => self.rows.clear(),
            "rc" => self.cells.clear(),
            "calculation" => self.step = Step { free_energy: f64::NAN, ..Step::default() },
            _ => {}
        }
    }

    fn is_inside(&self, tag_or_name: &str) -> bool {
        self.open.iter().any(|(tag, name)| tag == tag_or_name || name == tag_or_name)
    }

    fn end(&mut self) -> Result<()> {
        let (tag, name) = self.open.pop().unwrap_or_default();
        let value = std::mem::take(&mut self.value);
        match (tag.as_str(), name.as_str()) {
            ("i" | "v", _) if self.is_inside("parameters") || self.is_inside("incar") => {
                self.assign(&name, value);
            }
            ("v", "divisions") => {
                self.run.k_points.get_or_insert(vector(&value, 0).product());
            }
            ("v", _) if self.is_inside("kpoints") => {}
            ("v", _) if self.rows.len() <= MOST_ATOMS => self.rows.push(vector(&value, 0)),
            ("c", _) if self.cells.len() < 8 => self.cells.push(value),
            ("rc", _) if self.is_inside("atomtypes") => self.add_kind()?,
            ("varray", "basis") if self.rows.len() == 3 => {
                self.geometry.cell = Matrix3::from_columns(&self.rows);
            }
            ("varray", "positions") => self.geometry.fractional = std::mem::take(&mut self.rows),
            ("varray", "forces") => self.step.forces = std::mem::take(&mut self.rows),
            ("varray", "stress") => self.step.stress = std::mem::take(&mut self.rows),
            ("structure", "initialpos") => self.run.initial = std::mem::take(&mut self.geometry),
            ("structure", "") => self.step.geometry = std::mem::take(&mut self.geometry),
            ("i", _) => self.take_energy(&name, value.parse().unwrap_or(f64::NAN)),
            ("calculation", _) if self.step.scf.iterations > 0 => self.finish_step(),
            ("modeling", _) => self.run.is_finished = true,
            _ => {}
        }
        Ok(())
    }

    /// The parameters as used replace the INCAR's, but later groups use `NELM` for other loops.
    fn assign(&mut self, name: &str, value: String) {
        let tag = if name == "ENMAX" { "ENCUT" } else { name };
        let is_other_loop = self.is_inside("response functions");
        if is_wanted(tag) && !is_other_loop {
            self.run.settings.0.insert(tag.to_owned(), value);
        }
    }

    /// The columns are the count, the element, the mass, the valence and the POTCAR's title.
    fn add_kind(&mut self) -> Result<()> {
        let kind = self.cells.last().cloned().zip(self.cells.first().and_then(|n| n.parse().ok()));
        let kind = kind.filter(|_| self.run.kinds.len() < MOST_ATOMS);
        self.run.kinds.push(kind.ok_or_else(|| unusable("its list of atom types is damaged"))?);
        Ok(())
    }

    fn take_energy(&mut self, name: &str, energy: f64) {
        match (name, self.is_inside("scstep")) {
            ("e_fr_energy", true) => {
                self.step.scf.iterations += 1;
                self.step.scf.change = energy - self.scf_energies[0];
                self.scf_energies[0] = energy;
            }
            ("e_0_energy", true) => self.scf_energies[1] = energy,
            ("e_fr_energy", false) => self.step.free_energy = energy,
            _ => {}
        }
    }

    /// VASP 5 mislabels the ionic step's energy at σ → 0, and the electronic step's lacks dispersion.
    /// So take the ionic free energy, less its PV, and add the electronic step's smearing part.
    fn finish_step(&mut self) {
        let mut step = std::mem::take(&mut self.step);
        let pressure = self.run.settings.number("PSTRESS").unwrap_or(0.0) * KILOBAR;
        let [free, at_zero] = self.scf_energies;
        step.energy =
            step.free_energy - pressure * step.geometry.cell.determinant().abs() + (at_zero - free);
        self.run.push(step);
    }
}
