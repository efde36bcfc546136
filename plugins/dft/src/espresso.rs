//! The input of Quantum ESPRESSO's pw.x.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use nalgebra::Vector3;
use spinodal_core::files::sha256;
use spinodal_core::{Context, Error, Result};
use spinodal_crystal::{Species, Structure};
use spinodal_formats::input::read_bytes;
use spinodal_jobs::Input;

use crate::Dft;
use crate::code::{Code, Motion, no_pseudopotential, tile_dependent, wrong_element};
use crate::namelist::PwInput;

/// Keys that describe the template's own structure or folders.
#[rustfmt::skip]
const REPLACED_KEYS: [&str; 18] = [
    "ibrav", "celldm", "a", "b", "c", "cosab", "cosac", "cosbc", "nat", "ntyp", "space_group", "uniqueb",
    "origin_choice", "rhombohedral", "pseudo_dir", "outdir", "wfcdir", "restart_mode",
];
const REPLACED_CARDS: [&str; 4] =
    ["ATOMIC_SPECIES", "ATOMIC_POSITIONS", "CELL_PARAMETERS", "K_POINTS"];
const PER_TILE: [&str; 9] =
    ["nbnd", "tot_charge", "tot_magnetization", "nr1", "nr2", "nr3", "nr1s", "nr2s", "nr3s"];
/// Keys of &SYSTEM whose index is that of a kind of atom.
#[rustfmt::skip]
const PER_ELEMENT: [&str; 9] = [
    "starting_magnetization", "starting_charge", "hubbard_u", "hubbard_j0", "hubbard_alpha", "hubbard_beta",
    "angle1", "angle2", "london_c6",
];
const PSEUDO: &str = "pseudo";

pub struct Espresso {
    /// Without the keys that we replace.
    template: PwInput,
    per_element: BTreeMap<String, BTreeMap<Species, f64>>,
    /// Each named as the user's file is.
    pseudopotentials: BTreeMap<Species, Input>,
}

impl Espresso {
    pub fn load(
        settings: &Dft,
        text: &str,
        path: &Path,
        elements: &[Species],
        context: &Context,
    ) -> Result<Self> {
        let mut template = PwInput::parse(text, path)?;
        check_template(&template, path)?;
        let per_element: BTreeMap<_, _> = settings
            .per_element
            .iter()
            .map(|(key, values)| (key.to_lowercase(), values.clone()))
            .collect();
        if let Some(key) = per_element.keys().find(|key| !PER_ELEMENT.contains(&key.as_str())) {
            return Err(
                Error::unknown_name("key of pw.x", key, &PER_ELEMENT).in_setting("per_element")
            );
        }
        let folder = (settings.pseudo_dir.as_deref().map(|folder| context.resolve(folder)))
            .or_else(|| Some(path.with_file_name(template.get("pseudo_dir")?)))
            .or_else(|| std::env::var_os("ESPRESSO_PSEUDO").map(PathBuf::from))
            .ok_or_else(|| {
                Error::input(
                    "pw.x needs pseudopotentials",
                    "add `pseudo_dir: FOLDER`, the one with the UPF files",
                )
            })?;
        let mut pseudopotentials = BTreeMap::new();
        for &element in elements {
            let named = settings
                .pseudopotentials
                .get(&element)
                .cloned()
                .or_else(|| file_in_card(&template, element));
            let name = named.map_or_else(|| only_file_of(element, &folder), Ok)?;
            pseudopotentials.insert(element, read_pseudopotential(&folder.join(name), element)?);
        }
        template.entries.retain(|(_, key, _)| !REPLACED_KEYS.contains(&stem(key)));
        Ok(Self { template, per_element, pseudopotentials })
    }

    fn namelists(&self, elements: &[Species], atoms: usize, attempt: usize) -> String {
        let mut input = self.template.clone();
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
        for (key, values) in &self.per_element {
            for (kind, element) in elements.iter().enumerate() {
                // A spin-polarised run needs a starting magnetisation, even if it is zero.
                let fallback = (key == "starting_magnetization").then_some(&0.0);
                if let Some(value) = values.get(element).or(fallback) {
                    input.add("system", &format!("{key}({})", kind + 1), value);
                }
            }
        }
        input.namelists()
    }

    /// The template's HUBBARD card, without the rows on elements that the tile lacks.
    fn hubbard_card(&self, elements: &[Species]) -> Option<String> {
        let card = self.template.card("HUBBARD")?;
        let applies = |row: &&String| {
            let mut named = row
                .split_whitespace()
                .filter_map(|word| Species::from_symbol(word.split_once('-')?.0));
            named.all(|element| elements.contains(&element))
        };
        let rows: String =
            card.rows.iter().filter(applies).map(|row| format!("  {row}\n")).collect();
        (!rows.is_empty()).then(|| format!("{}\n{rows}", card.heading))
    }
}

/// A key without its index.
fn stem(key: &str) -> &str {
    key.split('(').next().unwrap_or(key)
}

fn check_template(template: &PwInput, path: &Path) -> Result<()> {
    let keys = template.entries.iter().map(|(_, key, _)| stem(key));
    let cards = template.cards.iter().map(|card| card.name.as_str());
    let mut misfits = (keys.filter(|key| PER_TILE.contains(key) || PER_ELEMENT.contains(key)))
        .chain(cards.filter(|name| !REPLACED_CARDS.contains(name) && *name != "HUBBARD"));
    if let Some(key) = misfits.next() {
        return Err(tile_dependent(key, PER_ELEMENT.contains(&key), path));
    }
    let refuse = |problem: &str, remedy: &str| Err(Error::input(problem, remedy).in_file(path));
    match (template.get("ecutwfc"), motion_of(template)) {
        (None, _) => refuse("the template sets no ecutwfc", "add it to &SYSTEM"),
        (_, None) => refuse(
            "the template's `calculation` gives no ground state",
            "set calculation = 'vc-relax'",
        ),
        _ => Ok(()),
    }
}

fn motion_of(template: &PwInput) -> Option<Motion> {
    match template.get("calculation").unwrap_or("scf") {
        "scf" => Some(Motion::None),
        "relax" => Some(Motion::Atoms),
        "vc-relax" => Some(Motion::Volume),
        _ => None,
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
        self.template.namelists() + &self.hubbard_card(&elements).unwrap_or_default()
    }

    fn motion(&self) -> Motion {
        motion_of(&self.template).unwrap_or(Motion::None)
    }

    fn record(&self, context: &Context) {
        for file in self.pseudopotentials.values() {
            context.record_model(&file.name, &sha256(&file.contents));
        }
        if self.template.card("K_POINTS").is_some() {
            context
                .notice("the template's K_POINTS has no effect: `dft.k_spacing` sets the k-points");
        }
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
        text.extend(self.hubbard_card(&elements));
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
