//! VASP's four input files.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::{Arc, Mutex, PoisonError};

use spinodal_core::files::sha256;
use spinodal_core::{Context, Error, Result};
use spinodal_crystal::{Species, Structure};
use spinodal_formats::input::{COMPRESSED_ENDINGS, read_bytes};
use spinodal_formats::outputs::Incar;
use spinodal_formats::poscar;
use spinodal_jobs::Input;

use crate::Dft;
use crate::code::{Code, Motion, no_pseudopotential, tile_dependent, wrong_element};

/// Tags with a value for each element, or for each atom; with that of an element which is not named.
const PER_ELEMENT: [(&str, f64); 7] = [
    ("MAGMOM", 0.0),
    ("LDAUL", -1.0),
    ("LDAUU", 0.0),
    ("LDAUJ", 0.0),
    ("RWIGS", 1.0),
    ("ROPT", 5e-4),
    ("VCA", 1.0),
];
const PER_TILE: [&str; 2] = ["NELECT", "NBANDS"];

pub struct Vasp {
    template: String,
    incar: Incar,
    /// Each tag with its values, and that of other elements.
    per_element: Vec<(&'static str, BTreeMap<Species, f64>, f64)>,
    /// The name and the contents.
    potcars: BTreeMap<Species, (String, Vec<u8>)>,
    /// So that thousands of jobs hold a few POTCARs between them.
    joined: Mutex<BTreeMap<Vec<Species>, Arc<[u8]>>>,
}

impl Vasp {
    pub fn load(
        settings: &Dft,
        template: &str,
        path: &Path,
        elements: &[Species],
        context: &Context,
    ) -> Result<Self> {
        let incar = Incar::parse(template);
        check_template(&incar, path)?;
        let known = PER_ELEMENT.map(|(tag, _)| tag);
        let per_element = settings.per_element.iter().map(|(given, values)| {
            let found = PER_ELEMENT.into_iter().find(|(tag, _)| tag.eq_ignore_ascii_case(given));
            let (tag, other) = found.ok_or_else(|| {
                Error::unknown_name("tag", given, &known).in_setting("per_element")
            })?;
            Ok((tag, values.clone(), other))
        });
        let folder =
            settings.pseudo_dir.as_deref().map(|folder| context.resolve(folder)).ok_or_else(
                || {
                    Error::input(
                        "VASP needs your POTCARs",
                        "add `pseudo_dir: FOLDER`, the one that holds Ti/POTCAR and so on",
                    )
                },
            )?;
        let potcars = elements.iter().map(|&element| {
            let name =
                settings.pseudopotentials.get(&element).map_or(element.symbol(), String::as_str);
            Ok((element, (name.to_owned(), read_potcar(&folder, name, element)?)))
        });
        Ok(Self {
            template: template.to_owned(),
            incar,
            per_element: per_element.collect::<Result<_>>()?,
            potcars: potcars.collect::<Result<_>>()?,
            joined: Mutex::default(),
        })
    }

    fn incar_for(&self, counts: &[(Species, usize)]) -> String {
        let is_on = |tag| {
            self.incar
                .word(tag)
                .is_some_and(|word| word.trim_start_matches('.').starts_with(['T', 't']))
        };
        let is_noncollinear = is_on("LSORBIT") || is_on("LNONCOLLINEAR");
        let mut text = format!("{}\n", self.template.trim_end());
        for (tag, values, other) in &self.per_element {
            let words = counts.iter().map(|(element, count)| {
                let value = values.get(element).unwrap_or(other);
                match *tag {
                    "MAGMOM" if is_noncollinear => vec![format!("0 0 {value}"); *count].join(" "),
                    "MAGMOM" => format!("{count}*{value}"),
                    _ => value.to_string(),
                }
            });
            text += &format!("{tag} = {}\n", Vec::from_iter(words).join(" "));
        }
        text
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

fn check_template(incar: &Incar, path: &Path) -> Result<()> {
    let per_element = PER_ELEMENT.into_iter().map(|(tag, _)| (tag, true));
    let mut tags = per_element.chain(PER_TILE.map(|tag| (tag, false)));
    if let Some((tag, is_per_element)) = tags.find(|(tag, _)| incar.0.contains_key(*tag)) {
        return Err(tile_dependent(tag, is_per_element, path));
    }
    let refuse = |problem: &str, remedy: &str| Err(Error::input(problem, remedy).in_file(path));
    if incar.number("ENCUT").is_none() {
        let problem = "the template sets no ENCUT, so tiles with different elements would get different cutoffs";
        return refuse(problem, "set ENCUT to about 1.3 times the largest ENMAX of the POTCARs");
    }
    match incar.relaxes() {
        None => refuse(
            "the template asks for dynamics or phonons",
            "set IBRION = 2, ISIF = 3 and NSW = 100",
        ),
        Some(_) => Ok(()),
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
        self.template.clone() + &potcars.collect::<String>()
    }

    fn motion(&self) -> Motion {
        match (self.incar.relaxes(), self.incar.number("ISIF").unwrap_or(2.0) as i64) {
            (Some(true), 3 | 6..=8) => Motion::Volume,
            (Some(true), _) => Motion::Atoms,
            _ => Motion::None,
        }
    }

    fn record(&self, context: &Context) {
        for (name, contents) in self.potcars.values() {
            context.record_model(&format!("POTCAR {name}"), &sha256(contents));
        }
        if self.incar.0.contains_key("KSPACING") {
            context
                .notice("the template's KSPACING has no effect: `dft.k_spacing` sets the k-points");
        }
        context.cite("G. Kresse and J. Furthmüller, Phys. Rev. B 54, 11169 (1996)");
    }

    fn inputs(&self, structure: &Structure, [a, b, c]: [usize; 3], _attempt: usize) -> Vec<Input> {
        let counts = structure.counts();
        let potcar = self.potcar_for(counts.iter().map(|(element, _)| *element).collect());
        vec![
            Input::new("INCAR", self.incar_for(&counts)),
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
