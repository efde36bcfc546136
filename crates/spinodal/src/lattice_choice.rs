//! The lattice of a formula that was given none: the one on which its end members are lowest.

use rayon::prelude::*;
use spinodal_atomistic::{Cache, Calculators, relax_on_lattice};
use spinodal_core::{Context, EnergyProvider, Error, Potential, Result};
use spinodal_crystal::{Composition, Formula, Parent, Structure, common_lattice, lattices_fitting};

/// Energies closer than this, in eV per atom, do not tell two lattices apart.
const TIE: f64 = 1e-3;

/// `provider` is `None` where no energies are at hand, as for `spinodal tiles`.
pub(crate) fn choose(
    formula: &Formula,
    provider: Option<&dyn EnergyProvider>,
    context: &Context,
) -> Result<Parent> {
    let (fitting, known) = (lattices_fitting(formula), common_lattice(formula));
    let potential = match provider {
        Some(provider) if fitting.len() > 1 => {
            provider.potential(&formula.space().elements(), context)?
        }
        _ => None,
    };
    let lattice = match (potential, known, fitting.as_slice()) {
        (Some(potential), ..) => {
            Contest::hold(formula, &fitting, potential.as_ref(), context)?.decide(known, context)?
        }
        (None, Some(lattice), _) => {
            context.notice(format!(
                "the lattice is {lattice}, in which all of these elements crystallise"
            ));
            lattice
        }
        (None, None, &[lattice]) => {
            context.notice(format!(
                "the lattice is {lattice}, the only named one that fits {formula}"
            ));
            lattice
        }
        (None, None, []) => {
            let remedy = "give a structure file, or write vacancies as Va, as in Ti(C,Va)";
            return Err(Error::input(format!("no named lattice fits {formula}"), remedy));
        }
        (None, None, _) => {
            let remedy = format!("name it with `--lattice`: {}", fitting.join(", "));
            return Err(Error::input(format!("the lattice of {formula} is not known"), remedy));
        }
    };
    Ok(Parent::from_lattice(lattice, formula)?)
}

struct Contest {
    /// The end members without vacancies, by name.
    members: Vec<String>,
    /// Those on which every end member relaxes, the lowest first.
    entries: Vec<Entry>,
}

struct Entry {
    lattice: &'static str,
    /// Of each end member, in eV per atom.
    energies: Vec<f64>,
    /// At the formula's composition, or at equal shares.
    mean: f64,
}

impl Contest {
    fn hold(
        formula: &Formula,
        lattices: &[&'static str],
        potential: &dyn Potential,
        context: &Context,
    ) -> Result<Self> {
        let parents = lattices.iter().map(|lattice| Parent::from_lattice(lattice, formula));
        let parents = parents.collect::<Result<Vec<_>, _>>()?;
        let space = formula.space();
        let is_full = |end: &Composition| {
            parents[0].end_member(end).species.iter().all(|one| !one.is_vacancy())
        };
        let ends: Vec<Composition> = space.end_members().into_iter().filter(is_full).collect();
        let x = formula.composition().unwrap_or_else(|| space.equimolar());
        let weights: Vec<f64> =
            ends.iter().map(|end| space.end_member_weight(&x, end).max(1e-9)).collect();

        let (cache, calculators) =
            (Cache::new(context, "end-members"), Calculators::new(potential));
        let energy = |crystal: Structure| -> Result<Option<f64>> {
            context.check_interrupt()?;
            cache.get_or_compute(&(potential.fingerprint(), &crystal), || {
                let relaxed =
                    calculators.with(|calculator| relax_on_lattice(calculator, &crystal))?;
                Ok(relaxed.map(|found| found.evaluation.energy / crystal.len() as f64))
            })
        };
        let on_lattice =
            |parent: &Parent| ends.iter().map(|end| energy(parent.end_member(end))).collect();
        let energies: Vec<Option<Vec<f64>>> =
            parents.par_iter().map(on_lattice).collect::<Result<_>>()?;
        cache.report(context);

        let entry = |(&lattice, energies): (&&'static str, Option<Vec<f64>>)| {
            let energies = energies.filter(|energies| !energies.is_empty())?;
            let sum: f64 =
                energies.iter().zip(&weights).map(|(energy, weight)| energy * weight).sum();
            Some(Entry { lattice, energies, mean: sum / weights.iter().sum::<f64>() })
        };
        let mut entries: Vec<Entry> = lattices.iter().zip(energies).filter_map(entry).collect();
        entries.sort_by(|a, b| a.mean.total_cmp(&b.mean));
        let name = |end| {
            parents[0]
                .end_member(end)
                .counts()
                .iter()
                .map(|(one, _)| one.symbol())
                .collect::<Vec<_>>()
                .join("-")
        };
        Ok(Self { members: ends.iter().map(name).collect(), entries })
    }

    /// The lowest lattice, unless all the elements are `known` to crystallise in another.
    fn decide(&self, known: Option<&'static str>, context: &Context) -> Result<&'static str> {
        let wanted = |entry: &&Entry| known.is_none_or(|lattice| lattice == entry.lattice);
        let chosen = self.entries.iter().find(wanted).ok_or_else(|| {
            Error::input(
                "the end members relax on no lattice that suits them",
                "name one with `--lattice`, or choose another potential",
            )
        })?;
        let lattice = chosen.lattice;
        let comparison = match self.entries.iter().find(|entry| entry.lattice != lattice) {
            Some(rival) => {
                let side = if chosen.mean <= rival.mean { "below" } else { "above" };
                format!(
                    "the end members lie {} {side} {}",
                    millis(rival.mean - chosen.mean),
                    rival.lattice
                )
            }
            None => "the end members relax on no other".to_owned(),
        };
        let reason =
            if known.is_some() { ", in which all of these elements crystallise" } else { "" };
        context.notice(format!(
            "the lattice is {lattice}{reason}: {comparison}; `--lattice` chooses another"
        ));

        let dissent = |(member, name): (usize, &String)| {
            let best = self
                .entries
                .iter()
                .min_by(|a, b| a.energies[member].total_cmp(&b.energies[member]))?;
            let gain = chosen.energies[member] - best.energies[member];
            (gain > TIE).then(|| format!("{name} prefers {} by {}", best.lattice, millis(gain)))
        };
        let dissenters: Vec<String> = self.members.iter().enumerate().filter_map(dissent).collect();
        if !dissenters.is_empty() {
            let consequence = match known {
                Some(_) => "That contradicts experiment, so trust this potential less",
                None => {
                    "The curves hold for that lattice alone, and the real alloy may split into two crystal structures"
                }
            };
            let listed = dissenters.join(", ");
            context.warn(
                "lattices_differ",
                format!("not every end member is lowest on {lattice}: {listed}. {consequence}"),
            );
        }
        Ok(lattice)
    }
}

fn millis(difference: f64) -> String {
    format!("{:.1} meV/atom", 1e3 * difference.abs())
}
