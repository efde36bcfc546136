//! VASP's OUTCAR.

use std::io::BufRead;

use spinodal_core::Result;

use super::text::{Lines, MOST_ATOMS, after, fractional, number_after, numbers, vector};
use super::vasp::{Geometry, KILOBAR, Run, Step, is_wanted};
use super::{Output, OutputFormat};

/// More kinds of atoms than this mean a damaged file.
const MOST_TITLES: usize = 1000;

/// The last words of VASP 6 after any error.
pub const REFUSAL: &str = "I REFUSE TO CONTINUE";
const MOST_K_POINTS: f64 = 1e6;

pub fn is_banner(line: &str) -> bool {
    line.strip_prefix("vasp.").is_some_and(|rest| rest.starts_with(|c: char| c.is_ascii_digit()))
}

pub fn read(mut lines: Lines<'_, impl BufRead>) -> Result<Output> {
    let (mut reader, mut line) = (Reader::new(), String::new());
    while lines.next_into(&mut line)? {
        let line = line.trim_ascii();
        // Most of a large file is tables of numbers.
        if line.starts_with(|c: char| !c.is_ascii_digit()) {
            reader.take(line, &mut lines)?;
        }
    }
    reader.run.into_output(OutputFormat::Outcar)
}

#[derive(Default)]
struct Reader {
    run: Run,
    titles: Vec<String>,
    step: Step,
    /// The energy lines of the electronic steps look like that of the ionic one.
    awaits_energy: bool,
}

impl Reader {
    fn new() -> Self {
        let mut reader = Self::default();
        reader.run.claims_minimum = Some(false);
        // VASP prints these only when they are in use.
        reader.assign("IVDW = 0; METAGGA = F");
        reader
    }

    fn take(&mut self, line: &str, lines: &mut Lines<'_, impl BufRead>) -> Result<()> {
        let starts = |prefix: &str| line.starts_with(prefix);
        if starts("---") && line.contains("Iteration") {
            let iterations = number_after(line, "(");
            self.step.scf.iterations =
                if iterations.is_nan() { usize::MAX } else { iterations as usize };
            self.run.is_finished = false;
        } else if starts("total energy-change") {
            let changes = vector(after(line, ":"), 0);
            (self.step.scf.change, self.step.scf.band_change) = (changes.x, changes.y);
        } else if starts("direct lattice vectors") {
            self.step.geometry.cell = lines.cell(|row| row)?.unwrap_or_default();
        } else if starts("POSITION") && line.contains("TOTAL-FORCE") && !line.contains("(ML)") {
            let rows = lines.rows(self.run.atoms())?.unwrap_or_default();
            let positions: Vec<_> = rows.iter().map(|row| vector(row, 0)).collect();
            self.step.geometry.fractional = fractional(&self.step.geometry.cell, &positions);
            self.step.forces = rows.iter().map(|row| vector(row, 3)).collect();
        } else if starts("free  energy   TOTEN") {
            self.step.free_energy = number_after(line, "=");
            self.awaits_energy = true;
        } else if self.awaits_energy && line.contains("energy(sigma->0)") {
            self.step.energy = number_after(line, "energy(sigma->0)");
            self.awaits_energy = false;
            // Under pressure it is the enthalpy that must stop falling, as in vasprun.xml.
            let pressure = self.run.settings.number("PSTRESS").unwrap_or(0.0) * KILOBAR;
            self.step.free_energy += pressure * self.step.geometry.cell.determinant().abs();
            self.run.push(self.step.clone());
        } else if starts("reached required accuracy") {
            self.run.claims_minimum = Some(true);
        } else if starts("General timing and accounting") {
            self.run.is_finished = true;
        } else if starts("|") && line.contains(REFUSAL) || starts("ZBRENT: fatal error") {
            self.run.has_refused = true;
        } else {
            self.take_preamble(line, lines)?;
        }
        Ok(())
    }

    fn take_preamble(&mut self, line: &str, lines: &mut Lines<'_, impl BufRead>) -> Result<()> {
        if is_banner(line) {
            // The outputs of several runs were joined; the last counts.
            *self = Self::new();
        } else if let Some(title) = line.strip_prefix("POTCAR:") {
            if self.titles.len() < MOST_TITLES {
                self.titles.push(title.chars().take(80).collect());
            }
        } else if line.starts_with("ions per type") {
            let counts = numbers(after(line, "="));
            let is_count = |count: &f64| *count >= 1.0 && count.fract() == 0.0;
            if counts.len() > self.titles.len()
                || !counts.iter().all(is_count)
                || counts.iter().sum::<f64>() > MOST_ATOMS as f64
            {
                return Err(lines.damaged("the numbers of atoms do not go with the POTCARs"));
            }
            let counts = counts.into_iter().map(|count| count as usize);
            self.run.kinds = self.titles.iter().cloned().zip(counts).collect();
        } else if line.starts_with("position of ions in fractional") && self.run.atoms() > 0 {
            let rows = lines.rows(self.run.atoms())?.unwrap_or_default();
            if self.run.initial.fractional.is_empty() {
                let fractional = rows.iter().map(|row| vector(row, 0)).collect();
                self.run.initial = Geometry { cell: self.step.geometry.cell, fractional };
                self.step.geometry = self.run.initial.clone();
            }
        } else if line.starts_with("generate k-points for") {
            self.run.k_points.get_or_insert(vector(after(line, ":"), 0).product());
        } else if line.contains("irreducible k-points:") && self.run.k_points.is_none() {
            // Below two lines of headings, each point has its multiplicity in the mesh.
            let count = number_after(line, "Found").clamp(0.0, MOST_K_POINTS) as usize;
            let rows = lines.rows(count + 2)?.unwrap_or_default();
            let weights = rows.iter().skip(2).filter_map(|row| numbers(row).get(3).copied());
            self.run.k_points = Some(weights.sum::<f64>().max(count as f64));
        } else if line.starts_with("U (eV)") {
            self.assign(after(line, "species"));
        } else if line.starts_with(|c: char| c.is_ascii_uppercase()) {
            self.assign(line);
        }
        Ok(())
    }

    /// VASP 6 echoes the INCAR first; the values that it then lists as used replace those.
    fn assign(&mut self, line: &str) {
        for (tag, value) in line.split(';').filter_map(|statement| statement.split_once('=')) {
            if is_wanted(tag.trim()) {
                self.run.settings.0.insert(tag.trim().to_owned(), value.trim().to_owned());
            }
        }
    }
}
