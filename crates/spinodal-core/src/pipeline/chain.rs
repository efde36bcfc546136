//! Several corrections as one: each acts on the free energy that the one before left.

use std::sync::OnceLock;

use serde_json::{Value, json};

use crate::result::{CorrectionDetails, labelled};
use crate::section::{Column, Section, Table};
use crate::{Context, Corrected, Correction, Error, Fitted, Limit, Plugin, Result, Top, words};

pub(super) struct Chain<'a> {
    links: Vec<(&'a str, &'a dyn Correction)>,
    name: String,
    /// What each link made of the run's own fit; revisions start from that.
    outcomes: OnceLock<Vec<Corrected>>,
}

impl<'a> Chain<'a> {
    pub fn new(links: Vec<(&'a str, &'a dyn Correction)>) -> Self {
        let names: Vec<&str> = links.iter().map(|(name, _)| *name).collect();
        Self { name: names.join(" + "), links, outcomes: OnceLock::new() }
    }

    /// The pipeline's correction and its name. A single link stands for itself.
    pub fn as_one(&self) -> Option<(&str, &dyn Correction)> {
        match self.links[..] {
            [] => None,
            [only] => Some(only),
            _ => Some((&self.name, self)),
        }
    }

    /// The ensemble averages are taken once, for all links.
    pub fn check_temperatures(&self) -> Result<()> {
        let mut given = self.links.iter().filter_map(|(name, link)| Some((name, link.t_pocc()?)));
        let Some((first, t)) = given.next() else { return Ok(()) };
        match given.find(|(_, other)| *other != t) {
            Some((second, other)) => Err(Error::input(
                format!(
                    "`{first}` takes the ensemble averages at {t} K, and `{second}` at {other} K"
                ),
                "give them the same `t_pocc`",
            )),
            None => Ok(()),
        }
    }

    fn apply(
        &self,
        fitted: &Fitted<'_>,
        correct: impl Fn(usize, &Fitted<'_>) -> Result<Corrected>,
    ) -> Result<Vec<Corrected>> {
        let mut left = fitted.clone();
        let link = |index: usize| {
            let corrected = correct(index, &left)?;
            left.contribute(corrected.terms.clone());
            Ok(corrected)
        };
        (0..self.links.len()).map(link).collect()
    }

    /// Publishes the top after each link of a chain that has run.
    pub fn publish(&self, fitted: &Fitted<'_>, context: &Context) -> Result<()> {
        let Some(outcomes) = self.outcomes.get() else { return Ok(()) };
        let range = [fitted.method.solver.floor, fitted.method.solver.ceiling];
        let temperature = |top: &Option<Top>| top.as_ref()?.limit.temperature();
        let is_above =
            |top: &Option<Top>| top.as_ref().is_some_and(|top| top.limit == Limit::AboveCeiling);
        let in_words = |top: &Option<Top>| {
            words::limit(range, temperature(top).or(is_above(top).then_some(f64::INFINITY)))
        };
        let columns = [
            Column::new("correction", "Correction", ""),
            Column::new("t_before", "Top before", "K"),
            Column::new("t", "Top after", "K"),
            Column::new("change", "Change", "K"),
            Column::new("at", "At", ""),
        ];
        let mut table = Table::new("corrections", "What each did to the top", columns);
        let mut free_energy = fitted.free_energy.clone();
        let mut before = fitted.top_of(&free_energy)?;
        let (mut text, mut rows) = (in_words(&before), Vec::new());
        for ((name, _), outcome) in self.links.iter().zip(outcomes) {
            free_energy = free_energy.with(outcome.terms.iter().cloned());
            let top = fitted.top_of(&free_energy)?;
            let (t_before, t) = (temperature(&before), temperature(&top));
            let x = top.as_ref().map(|top| labelled(fitted.space(), &top.x));
            let change = t.zip(t_before).map(|(after, before)| after - before);
            let place = x.as_ref().map(words::composition);
            table =
                table.row([json!(name), json!(t_before), json!(t), json!(change), json!(place)]);
            text += &format!(" → {} after {name}", in_words(&top));
            rows.push(json!({
                "name": name,
                "t_before": t_before,
                "t": t,
                "x": x,
                "unstable_at_ceiling": is_above(&top),
                "details": outcome.details,
            }));
            before = top;
        }
        let section = Section::new("corrections", "The chain of corrections");
        context.publish(section.data(Value::from(rows)).line("Chain", text).table(table).inline())
    }
}

/// The shares χ add up. A scan of χ describes the final top only if it is the last link's, and that
/// link alone has a χ.
fn joined(outcomes: &[Corrected]) -> Corrected {
    let all = || outcomes.iter().map(|outcome| &outcome.details);
    let chi_mix = all().filter_map(|details| details.chi_mix).reduce(|sum, chi| sum + chi);
    let scanned = all().next_back().filter(|last| last.chi_mix == chi_mix);
    let remarks: Vec<&str> = all().filter_map(|details| details.remark.as_deref()).collect();
    let details = CorrectionDetails {
        chi_mix,
        chi_star: scanned.and_then(|last| last.chi_star),
        scan: scanned.map(|last| last.scan.clone()).unwrap_or_default(),
        remark: (!remarks.is_empty()).then(|| remarks.join(" ")),
        extras: all().flat_map(|details| details.extras.clone()).collect(),
    };
    Corrected { terms: outcomes.iter().flat_map(|one| one.terms.clone()).collect(), details }
}

impl Plugin for Chain<'_> {}

impl Correction for Chain<'_> {
    fn correct(&self, fitted: &Fitted<'_>, context: &Context) -> Result<Corrected> {
        let outcomes =
            self.apply(fitted, |index, left| self.links[index].1.correct(left, context))?;
        let whole = joined(&outcomes);
        self.outcomes.get_or_init(|| outcomes);
        Ok(whole)
    }

    fn revise(&self, fitted: &Fitted<'_>, _: &Corrected, context: &Context) -> Result<Corrected> {
        let Some(previous) = self.outcomes.get() else { return self.correct(fitted, context) };
        let revise = |index: usize, left: &Fitted<'_>| {
            self.links[index].1.revise(left, &previous[index], context)
        };
        Ok(joined(&self.apply(fitted, revise)?))
    }

    fn t_pocc(&self) -> Option<f64> {
        self.links.iter().find_map(|(_, link)| link.t_pocc())
    }
}
