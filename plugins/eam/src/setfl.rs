//! LAMMPS' `eam/alloy` and `eam/fs` files.
//!
//! Three lines of comment; the elements; `Nrho drho Nr dr cutoff`; for each element a line of its
//! own, F(ρ) and f(r); then r φ(r) of each pair. `eam/fs` has an f(r) for each target element.

use std::path::Path;

use spinodal_core::{Error, Result, files};
use spinodal_crystal::Species;
use spinodal_formats::{input, number};

use crate::potential::{EmbeddedAtom, Embedding, Interaction};
use crate::spline::{FEWEST_VALUES, Spline};

/// Å.
const LONGEST_CUTOFF: f64 = 20.0;
const REMEDY: &str = "give a whole LAMMPS eam/alloy or eam/fs file; single-element `.eam`, MEAM and ADP files are not read";

impl EmbeddedAtom {
    /// Reads an `eam/alloy` or `eam/fs` file, which may be compressed.
    pub fn read(path: &Path) -> Result<Self> {
        Self::parse(&input::read_text(path)?, path)
    }

    /// Like [`Self::read`]; `path` only names the file.
    pub fn parse(text: &str, path: &Path) -> Result<Self> {
        let mut reader = Reader::new(text, path)?;
        let elements = reader.elements()?;
        let grid = reader.grid()?;
        let count = elements.len();
        // The amount of data tells the two formats apart, unless the file is cut short.
        let radial_tables = count * count + count * (count + 1) / 2;
        let is_fs = path.extension().is_some_and(|ending| ending == "fs")
            || reader.words_left() >= count * grid.densities + radial_tables * grid.distances;

        let (mut embeddings, mut densities) = (Vec::new(), Vec::new());
        for element in &elements {
            reader.element_line(*element)?;
            let table = reader.values(grid.densities, &format!("F(ρ) of {element}"))?;
            embeddings.push(Embedding::Table(Spline::new(&table, grid.density_step)));
            let tables = if is_fs { count } else { 1 };
            densities.push(reader.radial(tables, &grid, &format!("f(r) of {element}"))?);
        }
        let pairs = reader.radial(count * (count + 1) / 2, &grid, "the pair functions")?;
        reader.end()?;

        let interaction = |source: usize, target: usize| {
            let (high, low) = (source.max(target), source.min(target));
            Interaction {
                density: densities[source][if is_fs { target } else { 0 }].clone(),
                pair: pairs[high * (high + 1) / 2 + low].clone(),
                cutoff: grid.cutoff,
            }
        };
        let row = |source| (0..count).map(|target| interaction(source, target)).collect();
        Ok(Self {
            name: path.file_name().unwrap_or_default().display().to_string(),
            sha256: files::sha256(text.as_bytes()),
            elements,
            embeddings,
            interactions: (0..count).map(row).collect(),
        })
    }
}

struct Grid {
    densities: usize,
    density_step: f64,
    distances: usize,
    distance_step: f64,
    cutoff: f64,
}

/// The words after the comments, each with its line.
struct Reader<'a> {
    words: std::iter::Peekable<std::vec::IntoIter<(usize, &'a str)>>,
    line: usize,
    path: &'a Path,
}

impl<'a> Reader<'a> {
    fn new(text: &'a str, path: &'a Path) -> Result<Self> {
        let title = text.lines().next().unwrap_or_default();
        let units = title.split_whitespace().skip_while(|word| *word != "UNITS:").nth(1);
        if let Some(units) = units.filter(|units| *units != "metal") {
            let message = format!("the potential is in `{units}` units");
            return Err(
                Error::input(message, "give a file in `metal` units (eV, Å)").at_line(path, 1)
            );
        }
        let words = (1..).zip(text.lines()).skip(3).flat_map(|(number, line)| {
            let data = line.split('#').next().unwrap_or_default();
            data.split_whitespace().map(move |word| (number, word))
        });
        Ok(Self { words: words.collect::<Vec<_>>().into_iter().peekable(), line: 1, path })
    }

    fn refuse(&self, message: String) -> Error {
        Error::input(message, REMEDY).at_line(self.path, self.line)
    }

    fn words_left(&self) -> usize {
        self.words.len()
    }

    fn word(&mut self, what: &str) -> Result<&'a str> {
        let ended =
            |reader: &Self| reader.refuse(format!("the file ends before the end of {what}"));
        let (line, word) = self.words.next().ok_or_else(|| ended(self))?;
        self.line = line;
        Ok(word)
    }

    fn rest_of_line(&mut self) -> Vec<&'a str> {
        std::iter::from_fn(|| Some(self.words.next_if(|(line, _)| *line == self.line)?.1)).collect()
    }

    fn values(&mut self, count: usize, what: &str) -> Result<Vec<f64>> {
        let value = |_| {
            let word = self.word(what)?;
            number::parse(word)
                .ok_or_else(|| self.refuse(format!("`{word:.40}` in {what} is not a number")))
        };
        (0..count).map(value).collect()
    }

    fn radial(&mut self, tables: usize, grid: &Grid, what: &str) -> Result<Vec<Spline>> {
        (0..tables)
            .map(|_| Ok(Spline::new(&self.values(grid.distances, what)?, grid.distance_step)))
            .collect()
    }

    fn elements(&mut self) -> Result<Vec<Species>> {
        let count = self.word("the list of elements")?.parse::<usize>();
        let symbols = self.rest_of_line();
        if symbols.is_empty() || count != Ok(symbols.len()) {
            return Err(self.refuse("expected the number of elements and their symbols".into()));
        }
        let mut elements = Vec::new();
        for symbol in symbols {
            let known = (1..=u8::MAX).map_while(Species::from_atomic_number);
            let mut unused = known.filter(|species| !elements.contains(species));
            let element = unused.find(|species| species.symbol().eq_ignore_ascii_case(symbol));
            elements.push(element.ok_or_else(|| {
                let message = format!("`{symbol:.40}` is no element, or is listed twice");
                Error::input(message, "name each element once, by its symbol")
                    .at_line(self.path, self.line)
            })?);
        }
        Ok(elements)
    }

    fn grid(&mut self) -> Result<Grid> {
        let numbers = self.values(5, "`Nrho drho Nr dr cutoff`")?;
        self.rest_of_line();
        let is_count = |x: f64| x.fract() == 0.0 && (FEWEST_VALUES as f64..1e8).contains(&x);
        if !(is_count(numbers[0]) && is_count(numbers[2]) && numbers.iter().all(|x| *x > 0.0)) {
            let message = format!(
                "`Nrho drho Nr dr cutoff` must be positive, with counts of {FEWEST_VALUES} or more"
            );
            return Err(self.refuse(message));
        }
        // Many files end their tables a step short of the cutoff.
        let (cutoff, most) = (numbers[4], LONGEST_CUTOFF.min((numbers[2] + 1.0) * numbers[3]));
        if cutoff > most {
            return Err(
                self.refuse(format!("the cutoff is {cutoff} Å, but can be {most:.3} Å at most"))
            );
        }
        let (densities, distances) = (numbers[0] as usize, numbers[2] as usize);
        Ok(Grid {
            densities,
            density_step: numbers[1],
            distances,
            distance_step: numbers[3],
            cutoff,
        })
    }

    /// The atomic number, mass and lattice, none of which is needed.
    fn element_line(&mut self, element: Species) -> Result<()> {
        let before = self.line;
        let word = self.word(&format!("the data of {element}"))?;
        if self.line == before || word.parse::<u8>().is_err() {
            return Err(self.refuse(format!(
                "expected the line with the atomic number and mass of {element}"
            )));
        }
        self.rest_of_line();
        Ok(())
    }

    fn end(&mut self) -> Result<()> {
        match self.word("") {
            Ok(_) => Err(self.refuse("the data go on after the last pair function".into())),
            Err(_) => Ok(()),
        }
    }
}
