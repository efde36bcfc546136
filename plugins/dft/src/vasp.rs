//! VASP's four input files.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::{Arc, Mutex, PoisonError};

use spinodal_core::files::sha256;
use spinodal_core::{Context, Error, GPA_PER_EV_PER_CUBIC_ANGSTROM, Result};
use spinodal_crystal::{Species, Structure};
use spinodal_formats::input::{COMPRESSED_ENDINGS, read_bytes};
use spinodal_formats::poscar;
use spinodal_jobs::Input;

use crate::Dft;
use crate::code::{Code, no_pseudopotential, wrong_element};
use crate::incar::Template;
use crate::per_element::Source;

pub struct Vasp {
    template: Template,
    /// The name and the contents.
    potcars: BTreeMap<Species, (String, Vec<u8>)>,
    /// So that thousands of jobs hold a few POTCARs between them.
    joined: Mutex<BTreeMap<Vec<Species>, Arc<[u8]>>>,
}

impl Vasp {
    pub fn load(
        settings: &Dft,
        source: Source<'_>,
        elements: &[Species],
        context: &Context,
    ) -> Result<Self> {
        let template = Template::new(source, &settings.per_element, elements)?;
        let folder =
            settings.pseudo_dir.as_deref().map(|folder| context.resolve(folder)).ok_or_else(
                || {
                    Error::input(
                        "VASP needs your POTCARs",
                        "name the folder that holds Ti/POTCAR and so on: `pseudo_dir: FOLDER`, or `--set dft.pseudo_dir=FOLDER`",
                    )
                },
            )?;
        let potcars = elements.iter().map(|&element| {
            let name =
                settings.pseudopotentials.get(&element).map_or(element.symbol(), String::as_str);
            Ok((element, (name.to_owned(), read_potcar(&folder, name, element)?)))
        });
        Ok(Self { template, potcars: potcars.collect::<Result<_>>()?, joined: Mutex::default() })
    }

    fn potcar_for(&self, elements: Vec<Species>) -> Arc<[u8]> {
        let mut joined = self.joined.lock().unwrap_or_else(PoisonError::into_inner);
        let join = |elements: &Vec<Species>| {
            let parts = elements.iter().filter_map(|element| self.potcars.get(element));
            parts.flat_map(|(_, contents)| contents).copied().collect()
        };
        Arc::clone(joined.entry(elements).or_insert_with_key(join))
    }
}

fn read_potcar(folder: &Path, name: &str, element: Species) -> Result<Vec<u8>> {
    let stems = [format!("{name}/POTCAR"), format!("POTCAR.{name}"), format!("POTCAR_{name}")];
    let packed =
        stems.iter().flat_map(|stem| COMPRESSED_ENDINGS.map(|end| format!("{stem}.{end}")));
    let path = stems
        .iter()
        .cloned()
        .chain(packed)
        .map(|file| folder.join(file))
        .find(|path| path.is_file());
    let problem = || format!("{} has neither {} nor {}", folder.display(), stems[0], stems[1]);
    let path = path.ok_or_else(|| no_pseudopotential(element, &problem()))?;
    let mut contents = read_bytes(&path)?;
    let text = String::from_utf8_lossy(&contents);
    // The line reads `VRHFIN =Ti: 3p4s3d`. In some sets that of Zr has lost its Z, and that of Xe its e.
    let symbols = text
        .lines()
        .filter_map(|line| line.trim().strip_prefix("VRHFIN")?.split(['=', ':']).nth(1));
    let found = symbols.map(str::trim).collect::<Vec<_>>().join(" ");
    if found != element.symbol()
        && !matches!((element.symbol(), found.as_str()), ("Zr", "r") | ("Xe", "X"))
    {
        return Err(wrong_element(element, &found, &path));
    }
    if !contents.ends_with(b"\n") {
        contents.push(b'\n');
    }
    Ok(contents)
}

impl Code for Vasp {
    fn name(&self) -> &'static str {
        "VASP"
    }

    fn key(&self) -> String {
        let potcars = self.potcars.values().map(|(_, contents)| sha256(contents));
        self.template.text.clone() + &potcars.collect::<String>()
    }

    fn held(&self) -> Option<String> {
        match self.template.incar.relaxes() {
            Some(true) => self.template.incar.held(),
            _ => Some("the cell and the atoms, by its NSW and IBRION".into()),
        }
    }

    fn pressure(&self) -> f64 {
        0.1 * self.template.incar.number("PSTRESS").unwrap_or(0.0) / GPA_PER_EV_PER_CUBIC_ANGSTROM
    }

    fn former(&self) -> Option<Box<dyn Code>> {
        let (template, potcars) = (self.template.former()?, self.potcars.clone());
        Some(Box::new(Self { template, potcars, joined: Mutex::default() }))
    }

    fn record(&self, context: &Context) {
        for (name, contents) in self.potcars.values() {
            context.record_model(&format!("POTCAR {name}"), &sha256(contents));
        }
        self.template.tell(context);
        context.cite("G. Kresse and J. Furthmüller, Phys. Rev. B 54, 11169 (1996)");
    }

    fn inputs(&self, structure: &Structure, [a, b, c]: [usize; 3], _attempt: usize) -> Vec<Input> {
        let counts = structure.counts();
        let potcar = self.potcar_for(counts.iter().map(|(element, _)| *element).collect());
        vec![
            Input::new("INCAR", self.template.for_atoms(&counts)),
            Input::new("POSCAR", poscar::write(structure, "tile")),
            Input::new("KPOINTS", format!("mesh\n0\nGamma\n{a} {b} {c}\n0 0 0\n")),
            Input { name: "POTCAR".into(), contents: potcar },
        ]
    }

    fn command(&self, program: Option<&str>) -> String {
        program.unwrap_or("vasp_std").to_owned()
    }

    fn output(&self) -> &'static str {
        "OUTCAR"
    }

    /// The last energy is computed with the first cell's plane waves.
    fn most_strain(&self) -> f64 {
        0.003
    }
}
