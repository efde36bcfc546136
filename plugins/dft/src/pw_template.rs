//! The user's input of pw.x, checked, and made to fit each tile.

use std::collections::BTreeMap;

use spinodal_core::{Context, Error, GPA_PER_EV_PER_CUBIC_ANGSTROM, Result};
use spinodal_crystal::Species;

use crate::namelist::PwInput;
use crate::per_element::{Source, Values, is_magnetic, nonzero};

/// Keys that describe the template's own structure or folders.
#[rustfmt::skip]
const REPLACED_KEYS: [&str; 18] = [
    "ibrav", "celldm", "a", "b", "c", "cosab", "cosac", "cosbc", "nat", "ntyp", "space_group", "uniqueb",
    "origin_choice", "rhombohedral", "pseudo_dir", "outdir", "wfcdir", "restart_mode",
];
const REPLACED_CARDS: [&str; 4] =
    ["ATOMIC_SPECIES", "ATOMIC_POSITIONS", "CELL_PARAMETERS", "K_POINTS"];
/// Keys that count or index a cell's bands, grid points, kinds or atoms.
#[rustfmt::skip]
const PER_TILE: [&str; 21] = [
    "nbnd", "nbnd_cond", "nr1", "nr2", "nr3", "nr1s", "nr2s", "nr3s", "fixed_magnetization",
    "starting_ns_eigenvalue", "hubbard_j", "hubbard_v", "hubbard_occ", "hubbard_u_back",
    "hubbard_alpha_back", "london_rvdw", "backall", "lback", "l1back", "reserv", "reserv_back",
];
/// Totals of a cell, of which only zero suits every tile.
const TOTALS: [&str; 2] = ["tot_charge", "tot_magnetization"];
/// Keys of &SYSTEM whose index is that of a kind of atom.
#[rustfmt::skip]
const PER_ELEMENT: [&str; 9] = [
    MOMENT, "starting_charge", "hubbard_u", "hubbard_j0", "hubbard_alpha", "hubbard_beta",
    "angle1", "angle2", "london_c6",
];
const MOMENT: &str = "starting_magnetization";

#[derive(Clone)]
pub struct Template {
    /// Without the keys that we replace.
    pub input: PwInput,
    per_element: BTreeMap<String, Values>,
    adds_spin: bool,
    elements: Vec<Species>,
}

impl Template {
    pub fn new(
        mut input: PwInput,
        source: Source<'_>,
        given: &BTreeMap<String, Values>,
        elements: &[Species],
    ) -> Result<Self> {
        check(&input, source)?;
        let per_element: BTreeMap<_, _> =
            given.iter().map(|(key, values)| (key.to_lowercase(), values.clone())).collect();
        if let Some(key) = per_element.keys().find(|key| !PER_ELEMENT.contains(&key.as_str())) {
            return Err(
                Error::unknown_name("key of pw.x", key, &PER_ELEMENT).in_setting("per_element")
            );
        }
        input.entries.retain(|(_, key, _)| !REPLACED_KEYS.contains(&stem(key)));
        let mut template =
            Self { input, per_element, adds_spin: false, elements: elements.to_vec() };
        template.check_switches(source)?;
        Ok(template)
    }

    fn is_on(&self, key: &str) -> bool {
        self.input.get(key).is_some_and(|word| word.trim_start_matches('.').starts_with(['T', 't']))
    }

    fn check_switches(&mut self, source: Source<'_>) -> Result<()> {
        let has_moments = !nonzero(self.per_element.get(MOMENT), &self.elements).is_empty();
        let has_total = self.input.get("tot_magnetization").is_some();
        match self.input.get("nspin") {
            _ if self.is_on("noncolin") => {}
            None => self.adds_spin = has_moments,
            Some("1") if has_moments => {
                let problem = format!("with nspin = 1, pw.x would ignore the {MOMENT}");
                return Err(source.refuse("nspin", &problem, "set nspin = 2"));
            }
            Some("2") if !has_total && !self.per_element.contains_key(MOMENT) => {
                let problem = "with nspin = 2, some element must start with a moment";
                let remedy = format!("add `per_element: {{{MOMENT}: {{Fe: 0.5}}}}`");
                return Err(source.refuse("nspin", problem, &remedy));
            }
            Some(_) => {}
        }
        let is_fixed = self.input.get("occupations").is_none_or(|given| given == "fixed");
        if self.adds_spin && is_fixed && !has_total {
            let problem =
                "moments need nspin = 2, and with fixed occupations pw.x cannot find them";
            return Err(source.refuse("occupations", problem, "set occupations = 'smearing'"));
        }
        if self.has_keyed_u(&self.elements) {
            if self.input.card("HUBBARD").is_some() {
                let problem = "U is given twice, by the HUBBARD card and by `per_element`";
                let remedy = "keep the card for pw.x 7.1 or later, and Hubbard_U for earlier ones";
                return Err(source.refuse("HUBBARD", problem, remedy));
            }
            if self.input.get("lda_plus_u").is_some() && !self.is_on("lda_plus_u") {
                let problem = "with lda_plus_u off, pw.x would ignore the Hubbard_U";
                return Err(source.refuse("lda_plus_u", problem, "set lda_plus_u = .true."));
            }
        }
        Ok(())
    }

    fn has_keyed_u(&self, elements: &[Species]) -> bool {
        !nonzero(self.per_element.get("hubbard_u"), elements).is_empty()
    }

    /// Whether a run of these elements must show a U.
    pub fn has_u(&self, elements: &[Species]) -> bool {
        let is_u = |row: &str| match row.split_whitespace().collect::<Vec<_>>()[..] {
            // pw.x prints U with four decimals, and one that acts on single orbitals otherwise.
            ["U" | "u", _, value] => number(value).is_some_and(|u| u.abs() >= 1e-4),
            _ => false,
        };
        self.has_keyed_u(elements)
            || self.hubbard_card(elements).is_some_and(|card| card.lines().any(is_u))
    }

    pub fn held(&self) -> Option<String> {
        let freedom = self.input.get("cell_dofree").unwrap_or("all");
        match (self.input.get("calculation").unwrap_or("scf"), freedom) {
            ("scf", _) => Some("the cell and the atoms, by calculation = 'scf'".into()),
            ("relax", _) => Some("the cell, by calculation = 'relax'".into()),
            // Our cells have ibrav = 0, which leaves all free.
            (_, "all" | "ibrav" | "default") => None,
            _ => Some(format!("part of the cell, by cell_dofree = '{freedom}'")),
        }
    }

    /// In eV/Å³. `press` is in kbar, and acts only on a cell that moves.
    pub fn pressure(&self) -> f64 {
        let acts = self.input.get("calculation") == Some("vc-relax");
        let kilobars = self.input.get("press").and_then(number).filter(|_| acts);
        0.1 * kilobars.unwrap_or(0.0) / GPA_PER_EV_PER_CUBIC_ANGSTROM
    }

    pub fn tell(&self, context: &Context) {
        if self.adds_spin {
            context.notice(format!("each input gets nspin = 2, which {MOMENT} needs"));
        }
        if self.has_keyed_u(&self.elements) && !self.is_on("lda_plus_u") {
            context.notice("each input with a Hubbard_U gets lda_plus_u = .true.");
        }
        if self.is_on("lda_plus_u") && !self.has_u(&self.elements) {
            let message = "the template has lda_plus_u, but no element has a U, so the runs are \
                           without one. Add `per_element: {Hubbard_U: {Ni: 6}}`";
            context.warn("no_hubbard_u", message);
        }
        if let Some(moments) = self.per_element.get(MOMENT) {
            let unnamed = self.elements.iter().filter(|one| !moments.contains_key(one));
            for element in unnamed.filter(|one| is_magnetic(**one)) {
                let message = format!(
                    "{element} has no {MOMENT}, so it starts at 0, as by pw.x's default, and on its \
                     own stays non-magnetic. Name it in `per_element`"
                );
                context.warn("zero_moment", message);
            }
        }
        if self.input.card("K_POINTS").is_some() {
            context
                .notice("the template's K_POINTS has no effect: `dft.k_spacing` sets the k-points");
        }
    }

    /// Adds to `input` the values of a tile with these kinds of atoms.
    pub fn add_values(&self, input: &mut PwInput, elements: &[Species]) {
        if self.adds_spin {
            input.add("system", "nspin", 2);
        }
        // pw.x stops at lda_plus_u with no U, so each tile has its own switch.
        if !self.has_keyed_u(elements) {
            input.entries.retain(|(_, key, _)| key != "lda_plus_u" || !self.is_on(key));
        } else if !self.is_on("lda_plus_u") {
            input.add("system", "lda_plus_u", ".true.");
        }
        for (key, values) in &self.per_element {
            for (kind, element) in elements.iter().enumerate() {
                // A spin-polarised run needs a starting magnetisation, even if it is zero.
                let fallback = (key == MOMENT).then_some(&0.0);
                if let Some(value) = values.get(element).or(fallback) {
                    input.add("system", &format!("{key}({})", kind + 1), value);
                }
            }
        }
    }

    /// The template's HUBBARD card, without the rows on elements that the tile lacks.
    pub fn hubbard_card(&self, elements: &[Species]) -> Option<String> {
        let card = self.input.card("HUBBARD")?;
        let applies = |row: &&String| element_of(row).is_some_and(|one| elements.contains(&one));
        let rows: String =
            card.rows.iter().filter(applies).map(|row| format!("  {row}\n")).collect();
        (!rows.is_empty()).then(|| format!("{}\n{rows}", card.heading))
    }
}

/// That of a row such as `U Ni-3d 6`.
fn element_of(row: &str) -> Option<Species> {
    Species::from_symbol(row.split_whitespace().nth(1)?.split_once('-')?.0)
}

fn number(text: &str) -> Option<f64> {
    text.replace(['D', 'd'], "e").parse().ok()
}

/// A key without its index.
fn stem(key: &str) -> &str {
    key.split('(').next().unwrap_or(key)
}

fn check(input: &PwInput, source: Source<'_>) -> Result<()> {
    let is_misfit = |key: &&str| {
        PER_TILE.contains(key)
            || PER_ELEMENT.contains(key)
            || TOTALS.contains(key) && input.get(key).and_then(number) != Some(0.0)
    };
    let keys = input.entries.iter().map(|(_, key, _)| stem(key)).filter(is_misfit);
    let cards = input.cards.iter().map(|card| card.name.as_str());
    let cards = cards.filter(|name| !REPLACED_CARDS.contains(name) && *name != "HUBBARD");
    let mut misfits: Vec<_> =
        keys.chain(cards).map(|key| (key, PER_ELEMENT.contains(&key))).collect();
    misfits.dedup();
    let rows = || input.card("HUBBARD").into_iter().flat_map(|card| &card.rows);
    // A row of V holds the numbers of two of the template's own atoms.
    if rows().any(|row| row.split_whitespace().next().is_some_and(|v| v.eq_ignore_ascii_case("V")))
    {
        misfits.push(("V", false));
    }
    source.refuse_misfits(&misfits)?;
    if let Some(row) = rows().find(|row| element_of(row).is_none()) {
        let problem = format!("`{row}` names a kind of atom that the tiles do not have");
        return Err(source.refuse("HUBBARD", &problem, "use the element's symbol: `U Ni-3d 6`"));
    }
    if input.get("ecutwfc").is_none() {
        return Err(source.refuse("system", "the template sets no ecutwfc", "add it to &SYSTEM"));
    }
    if !["scf", "relax", "vc-relax"].contains(&input.get("calculation").unwrap_or("scf")) {
        let problem = "the template's `calculation` gives no ground state";
        return Err(source.refuse("calculation", problem, "set calculation = 'vc-relax'"));
    }
    Ok(())
}
