//! The input of Quantum ESPRESSO's pw.x.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use nalgebra::Vector3;
use spinodal_core::files::sha256;
use spinodal_core::{Context, Error, Result};
use spinodal_crystal::{Species, Structure};
use spinodal_formats::input::read_bytes;
use spinodal_formats::outputs::Output;
use spinodal_jobs::Input;

use crate::Dft;
use crate::code::{Code, no_pseudopotential, wrong_element};
use crate::namelist::PwInput;
use crate::per_element::Source;
use crate::pw_template::Template;

const PSEUDO: &str = "pseudo";

#[derive(Clone)]
pub struct Espresso {
    template: Template,
    /// Each named as the user's file is.
    pseudopotentials: BTreeMap<Species, Input>,
}

impl Espresso {
    pub fn load(
        settings: &Dft,
        source: Source<'_>,
        elements: &[Species],
        context: &Context,
    ) -> Result<Self> {
        let (input, path) = (PwInput::parse(source.text, source.path)?, source.path);
        let template = Template::new(input.clone(), source, &settings.per_element, elements)?;
        let folder = (settings.pseudo_dir.as_deref().map(|folder| context.resolve(folder)))
            .or_else(|| Some(path.with_file_name(input.get("pseudo_dir")?)))
            .or_else(|| std::env::var_os("ESPRESSO_PSEUDO").map(PathBuf::from))
            .ok_or_else(|| {
                Error::input(
                    "pw.x needs pseudopotentials",
                    "name the folder with the UPF files: `pseudo_dir: FOLDER`, or `--set dft.pseudo_dir=FOLDER`",
                )
            })?;
        let mut pseudopotentials = BTreeMap::new();
        for &element in elements {
            let named = settings
                .pseudopotentials
                .get(&element)
                .cloned()
                .or_else(|| file_in_card(&input, element));
            let name = named.map_or_else(|| only_file_of(element, &folder), Ok)?;
            pseudopotentials.insert(element, read_pseudopotential(&folder.join(name), element)?);
        }
        Ok(Self { template, pseudopotentials })
    }

    fn namelists(&self, elements: &[Species], atoms: usize, attempt: usize) -> String {
        let mut input = self.template.input.clone();
        input.add(
            "control",
            "pseudo_dir",
            format!("'{}/{PSEUDO}'", if attempt == 0 { ".." } else { "../.." }),
        );
        input.add("control", "outdir", "'scratch'");
        if input.get("disk_io").is_none() {
            // Hundreds of tiles would leave gigabytes of wave functions that nothing reads.
            input.add("control", "disk_io", "'none'");
        }
        for (key, value) in [("ibrav", 0), ("nat", atoms), ("ntyp", elements.len())] {
            input.add("system", key, value);
        }
        self.template.add_values(&mut input, elements);
        input.namelists()
    }
}

fn file_in_card(template: &PwInput, element: Species) -> Option<String> {
    let mut rows = template.card("ATOMIC_SPECIES")?.rows.iter().map(|row| row.split_whitespace());
    let mut row = rows.find(|row| {
        row.clone().next().is_some_and(|label| label.eq_ignore_ascii_case(element.symbol()))
    })?;
    row.nth(2).map(str::to_owned)
}

fn only_file_of(element: Species, folder: &Path) -> Result<String> {
    let entries = std::fs::read_dir(folder).map_err(|cause| Error::reading(folder, &cause))?;
    let names = entries.flatten().filter_map(|entry| entry.file_name().into_string().ok());
    let fits = |name: &String| {
        let symbol = name.split(['.', '_', '-']).next().unwrap_or_default();
        symbol.eq_ignore_ascii_case(element.symbol()) && name.to_lowercase().ends_with(".upf")
    };
    let mut names: Vec<String> = names.filter(fits).collect();
    names.sort();
    match names.len() {
        1 => Ok(names.remove(0)),
        0 => Err(no_pseudopotential(
            element,
            &format!("{} has no UPF file of that name", folder.display()),
        )),
        _ => Err(no_pseudopotential(
            element,
            &format!("the choice is open between {}", names.join(", ")),
        )),
    }
}

fn read_pseudopotential(path: &Path, element: Species) -> Result<Input> {
    let contents = read_bytes(path)?;
    let text = String::from_utf8_lossy(&contents);
    // Only version 2 of UPF has this attribute.
    let stated = text
        .split_once("<PP_HEADER")
        .and_then(|(_, header)| header.split_once("element=")?.1.split(['"', '\'']).nth(1));
    if let Some(found) =
        stated.map(str::trim).filter(|found| !found.eq_ignore_ascii_case(element.symbol()))
    {
        return Err(wrong_element(element, found, path));
    }
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    let name = name.replace(|c: char| !c.is_ascii_alphanumeric() && !"._-".contains(c), "_");
    Ok(Input::new(&name, contents))
}

impl Code for Espresso {
    fn name(&self) -> &'static str {
        "Quantum ESPRESSO"
    }

    fn key(&self) -> String {
        let elements: Vec<Species> = self.pseudopotentials.keys().copied().collect();
        self.template.input.namelists() + &self.template.hubbard_card(&elements).unwrap_or_default()
    }

    fn held(&self) -> Option<String> {
        self.template.held()
    }

    fn pressure(&self) -> f64 {
        self.template.pressure()
    }

    fn former(&self) -> Option<Box<dyn Code>> {
        Some(Box::new(self.clone()))
    }

    /// Before version 7.1, pw.x skips the HUBBARD card and runs without U.
    fn ignored(&self, structure: &Structure, output: &Output) -> Option<String> {
        let shows_u = output.fingerprint.pseudopotentials.values().any(|one| one.contains(", U ="));
        (self.template.has_u(&structure.species) && !shows_u).then(|| {
            "pw.x ran without the U. The HUBBARD card needs version 7.1 or later; for earlier \
             ones write `per_element: {Hubbard_U: {Ni: 6}}`"
                .into()
        })
    }

    fn record(&self, context: &Context) {
        for file in self.pseudopotentials.values() {
            context.record_model(&file.name, &sha256(&file.contents));
        }
        self.template.tell(context);
        context.cite("P. Giannozzi et al., J. Phys.: Condens. Matter 21, 395502 (2009)");
    }

    fn inputs(&self, structure: &Structure, [a, b, c]: [usize; 3], attempt: usize) -> Vec<Input> {
        let elements: Vec<Species> =
            structure.counts().into_iter().map(|(element, _)| element).collect();
        let row = |label: &str, v: Vector3<f64>| {
            format!("  {label:2} {:18.12} {:18.12} {:18.12}\n", v.x, v.y, v.z)
        };
        let mut text = self.namelists(&elements, structure.len(), attempt) + "ATOMIC_SPECIES\n";
        for (element, file) in
            self.pseudopotentials.iter().filter(|(element, _)| elements.contains(element))
        {
            text += &format!("  {element:2} {} {}\n", element.mass(), file.name);
        }
        text += "CELL_PARAMETERS angstrom\n";
        text.extend(structure.cell.column_iter().map(|vector| row("", vector.into())));
        text += "ATOMIC_POSITIONS crystal\n";
        text.extend(
            structure
                .species
                .iter()
                .zip(&structure.fractional)
                .map(|(one, &place)| row(one.symbol(), place)),
        );
        text += &format!("K_POINTS automatic\n  {a} {b} {c} 0 0 0\n");
        text.extend(self.template.hubbard_card(&elements));
        vec![Input::new("pw.in", text)]
    }

    fn shared(&self) -> Vec<Input> {
        let in_folder =
            |file: &Input| Input { name: format!("{PSEUDO}/{}", file.name), ..file.clone() };
        self.pseudopotentials.values().map(in_folder).collect()
    }

    fn command(&self, program: Option<&str>) -> String {
        format!("{} -in pw.in > pw.out", program.unwrap_or("pw.x"))
    }

    fn output(&self) -> &'static str {
        "pw.out"
    }

    /// pw.x computes the last energy with new plane waves, so only the geometry suffers.
    fn most_strain(&self) -> f64 {
        0.03
    }
}
