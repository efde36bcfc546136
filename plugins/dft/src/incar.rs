//! The user's INCAR, checked, and made to fit each tile.

use std::collections::BTreeMap;

use spinodal_core::{Context, Error, Result};
use spinodal_crystal::Species;
use spinodal_formats::outputs::Incar;

use crate::per_element::{Source, Values, is_magnetic, nonzero};

/// Tags with a value for each element or atom, and the value of an element that is not named.
/// Where VASP's default depends on the element, all must be named.
#[rustfmt::skip]
const PER_ELEMENT: [(&str, Option<f64>); 14] = [
    ("MAGMOM", Some(1.0)), ("LDAUL", Some(-1.0)), ("LDAUU", Some(0.0)), ("LDAUJ", Some(0.0)),
    ("RWIGS", Some(1.0)), ("ROPT", Some(5e-4)), ("VCA", Some(1.0)), ("POMASS", None), ("ZVAL", None),
    ("VDW_C6", None), ("VDW_R0", None), ("VDW_C6AU", None), ("VDW_R0AU", None), ("VDW_ALPHA", None),
];
/// Tags that count or index a cell's electrons, bands, grid points or atoms.
#[rustfmt::skip]
const PER_TILE: [&str; 16] = [
    "NELECT", "NBANDS", "NGX", "NGY", "NGZ", "NGXF", "NGYF", "NGZF", "FERWE", "FERDO", "M_CONSTR",
    "DIPOL", "EFOR", "CLNT", "IBAND", "KPUSE",
];

#[derive(Clone)]
pub struct Template {
    pub text: String,
    pub incar: Incar,
    /// Each tag with its values, and that of other elements.
    per_element: Vec<(&'static str, Values, f64)>,
    /// Statements without which VASP would ignore `per_element`.
    switches: Vec<&'static str>,
    elements: Vec<Species>,
}

impl Template {
    pub fn new(
        source: Source<'_>,
        given: &BTreeMap<String, Values>,
        elements: &[Species],
    ) -> Result<Self> {
        let incar = Incar::parse(source.text);
        check(&incar, source)?;
        let per_element = given.iter().map(|(tag, values)| complete(tag, values, elements));
        let mut template = Self {
            text: source.text.to_owned(),
            incar,
            per_element: per_element.collect::<Result<_>>()?,
            switches: Vec::new(),
            elements: elements.to_vec(),
        };
        template.switch_on_spin(source)?;
        template.switch_on_hubbard(source)?;
        Ok(template)
    }

    fn values(&self, tag: &str) -> Option<&Values> {
        self.per_element.iter().find(|(own, ..)| *own == tag).map(|(_, values, _)| values)
    }

    fn is_noncollinear(&self) -> bool {
        self.incar.is_on("LSORBIT") || self.incar.is_on("LNONCOLLINEAR")
    }

    fn switch_on_spin(&mut self, source: Source<'_>) -> Result<()> {
        if nonzero(self.values("MAGMOM"), &self.elements).is_empty() || self.is_noncollinear() {
            return Ok(());
        }
        match self.incar.number("ISPIN") {
            Some(2.0) => {}
            None if self.incar.word("ISPIN").is_none() => self.switches.push("ISPIN = 2"),
            _ => {
                let problem = "with this ISPIN, VASP would ignore the MAGMOM of `per_element`";
                return Err(source.refuse("ISPIN", problem, "set ISPIN = 2, or leave MAGMOM out"));
            }
        }
        Ok(())
    }

    fn switch_on_hubbard(&mut self, source: Source<'_>) -> Result<()> {
        let with_u = nonzero(self.values("LDAUU"), &self.elements);
        if with_u.is_empty() {
            return Ok(());
        }
        if self.incar.word("LDAU").is_none() {
            self.switches.push("LDAU = .TRUE.");
        } else if !self.incar.is_on("LDAU") {
            let problem = "with LDAU off, VASP would ignore the LDAUU of `per_element`";
            return Err(source.refuse("LDAU", problem, "set LDAU = .TRUE., or leave LDAUU out"));
        }
        // Without LDAUL, VASP puts every U on the d shell.
        let lacks_shell = |element: &&Species| match self.values("LDAUL") {
            Some(shells) => !shells.get(element).is_some_and(|shell| *shell >= 0.0),
            None => !matches!(element.atomic_number(), 21..=30 | 39..=48 | 72..=80),
        };
        match with_u.iter().find(lacks_shell) {
            Some(element) => Err(Error::input(
                format!("{element} has an LDAUU, but no LDAUL says on which shell"),
                "give LDAUL for each element with a U: 1 for p, 2 for d, 3 for f",
            )
            .in_setting("per_element")),
            None => Ok(()),
        }
    }

    /// As job folders of version 0.1 have it, with no moment on the elements that are not named.
    /// `None` if their results would be wrong.
    pub fn former(&self) -> Option<Self> {
        let mut former = self.clone();
        for (_, moments, other) in former.per_element.iter_mut().filter(|row| row.0 == "MAGMOM") {
            if self.elements.iter().any(|one| is_magnetic(*one) && !moments.contains_key(one)) {
                return None;
            }
            *other = 0.0;
        }
        Some(former)
    }

    pub fn tell(&self, context: &Context) {
        if !self.switches.is_empty() {
            let added = self.switches.join(" and ");
            context.notice(format!("each INCAR gets {added}, which `per_element` needs"));
        }
        if self.incar.is_on("LDAU") && self.values("LDAUU").is_none() {
            let message = "the template has LDAU = .TRUE., but no element has a U, so the runs are \
                           without one. Add `per_element: {LDAUU: {Ni: 6}}`";
            context.warn("no_hubbard_u", message);
        }
        if self.incar.0.contains_key("KSPACING") {
            context
                .notice("the template's KSPACING has no effect: `dft.k_spacing` sets the k-points");
        }
    }

    pub fn for_atoms(&self, counts: &[(Species, usize)]) -> String {
        let mut text = format!("{}\n", self.text.trim_end());
        text.extend(self.switches.iter().map(|switch| format!("{switch}\n")));
        for (tag, values, other) in &self.per_element {
            let words = counts.iter().map(|(element, count)| {
                let value = values.get(element).unwrap_or(other);
                match *tag {
                    "MAGMOM" if self.is_noncollinear() => {
                        vec![format!("0 0 {value}"); *count].join(" ")
                    }
                    "MAGMOM" => format!("{count}*{value}"),
                    _ => value.to_string(),
                }
            });
            text += &format!("{tag} = {}\n", Vec::from_iter(words).join(" "));
        }
        text
    }
}

fn complete(
    given: &str,
    values: &Values,
    elements: &[Species],
) -> Result<(&'static str, Values, f64)> {
    let found = PER_ELEMENT.into_iter().find(|(tag, _)| tag.eq_ignore_ascii_case(given));
    let (tag, other) = found.ok_or_else(|| {
        Error::unknown_name("tag", given, &PER_ELEMENT.map(|(tag, _)| tag))
            .in_setting("per_element")
    })?;
    match elements.iter().find(|element| other.is_none() && !values.contains_key(element)) {
        Some(element) => {
            Err(Error::input(format!("`{tag}` has no value for {element}"), "name every element")
                .in_setting("per_element"))
        }
        None => Ok((tag, values.clone(), other.unwrap_or_default())),
    }
}

fn check(incar: &Incar, source: Source<'_>) -> Result<()> {
    let per_element = PER_ELEMENT.into_iter().map(|(tag, _)| (tag, true));
    let tags = per_element.chain(PER_TILE.map(|tag| (tag, false)));
    let mut misfits: Vec<_> = tags.filter(|(tag, _)| incar.0.contains_key(*tag)).collect();
    // No net moment, or a free one, suits every tile.
    if incar.number("NUPDOWN").is_some_and(|moment| moment > 0.0) {
        misfits.insert(0, ("NUPDOWN", false));
    }
    source.refuse_misfits(&misfits)?;
    if incar.number("ENCUT").is_none() {
        let problem = "the template sets no ENCUT, so tiles with different elements would get different cutoffs";
        let remedy = "set ENCUT to about 1.3 times the largest ENMAX of the POTCARs";
        return Err(source.refuse("ENCUT", problem, remedy));
    }
    if incar.number("ICHARG").is_some_and(|mode| mode >= 10.0) {
        let problem = "with this ICHARG the energies would not be self-consistent";
        return Err(source.refuse("ICHARG", problem, "take it out of the template"));
    }
    if incar.relaxes().is_none() {
        let problem = "the template asks for dynamics or phonons";
        return Err(source.refuse("IBRION", problem, "set IBRION = 2, ISIF = 3 and NSW = 100"));
    }
    Ok(())
}
