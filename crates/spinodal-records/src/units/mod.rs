//! The one place that decides what energies and volumes are per, and brings them to one site.

mod basis;
mod evidence;
mod plausibility;
mod spot;

use spinodal_core::{BOLTZMANN, Context, Error, Result, System};

pub(crate) use evidence::{Point, residuals};
pub use plausibility::check_magnitudes;
pub(crate) use plausibility::check_sizes;
pub(crate) use spot::{Spot, composition_key};

use crate::account::Account;
use crate::quantity::{Nature, Per};
use crate::record::Records;
use crate::rules::{Rules, as_yaml};
use basis::Question;

/// Turns the energies and volumes of `records` into those of one site. `spots` follow the contents.
pub(crate) fn to_sites(
    records: &mut Records,
    spots: &[Option<Spot>],
    system: &System,
    rules: &Rules,
    account: &mut Account,
    context: &Context,
) -> Result<()> {
    let question = Question { records, spots, system, rules, context };
    let (per, why) = question.energy_basis()?;
    let has_volumes = records.list.iter().any(|record| record.volume.is_some());
    let volume_per = if has_volumes { question.volume_basis(per)? } else { Per::Site };
    let divisors = question.sites_in(per, &records.energy)?;
    let volume_divisors = question.sites_in(volume_per, &records.volume)?;
    question.check(per, &divisors, &volume_divisors)?;

    let name = &records.energy.name;
    let mole = if records.energy.is_molar { "mole of " } else { "" };
    let plural = if records.energy.is_molar { "s" } else { "" };
    account.reading = format!("`{name}` is per {mole}{}{plural}, {why}", per.in_words());
    (account.energy, account.per) = (name.clone(), Some(per));
    let is_plain =
        ["energy", "energy_per_atom"].iter().any(|plain| plain.eq_ignore_ascii_case(name));
    if !is_plain || rules.per.is_some() {
        context.notice(account.reading.clone());
    }
    if per == Per::Atom && spots.iter().flatten().any(|spot| spot.atoms_per_site < 1.0 - 1e-9) {
        context.notice("values per atom count real atoms only; name them `energy_per_site` if they count vacancies too");
    }
    if per == Per::Atom && spots.iter().flatten().any(|spot| spot.atoms_per_site > 1.0 + 1e-9) {
        context.notice("values per atom count every atom of a molecule; name them `energy_per_site` if it counts once");
    }
    name_other_energies(records, rules, account, context);
    for record in &mut records.list {
        record.energy.iter_mut().for_each(|energy| *energy /= divisors[record.contents]);
        record.volume.iter_mut().for_each(|volume| *volume /= volume_divisors[record.contents]);
    }
    if records.energy.nature == Nature::Gibbs {
        remove_ideal_entropy(records, spots, system, context)?;
        account.reading.push_str("; its ideal entropy of mixing is taken out");
    }
    Ok(())
}

/// Refuses total energies beside bare fractions, whatever the system is.
pub(crate) fn check_size_is_given(records: &Records, rules: &Rules) -> Result<()> {
    let energy = &records.energy;
    let is_open = energy.per.or(rules.per).is_none() && energy.custom.is_none() && !energy.is_molar;
    if !is_open
        || energy.nature != Nature::Total
        || records.contents.iter().any(|one| one.entries().is_some())
    {
        return Ok(());
    }
    let [atom, unit] = [Per::Atom, Per::FormulaUnit].map(|per| basis::renamed(&energy.name, per));
    Err(Error::input(
        format!("`{}` is for a whole tile, but fractions do not give a tile's size", energy.name),
        format!(
            "add a column `atoms`; or if it is per atom or per formula unit, name it `{atom}` or `{unit}`"
        ),
    ))
}

fn name_other_energies(records: &Records, rules: &Rules, account: &mut Account, context: &Context) {
    for other in &records.other_energies {
        let flag = rules.flag(rules.energy_setting, &as_yaml(&other.name));
        account.passed_over.push(format!("`{}`; {flag} takes it", other.name));
        let message = format!(
            "`{}` is taken and `{}` passed over; {flag} takes that",
            records.energy.name, other.name
        );
        // A total and a mixing energy are the same but for a straight line.
        let is_twin =
            other.name.eq_ignore_ascii_case("free_energy") || other.name == "uncorrected_energy";
        match other.nature == records.energy.nature && !is_twin {
            true => context.warn("other_energies", message),
            false => context.notice(message),
        }
    }
}

/// G − kT Σ_s f_s Σ_j x_sj ln x_sj, since the free energy adds that term itself.
fn remove_ideal_entropy(
    records: &mut Records,
    spots: &[Option<Spot>],
    system: &System,
    context: &Context,
) -> Result<()> {
    let name = &records.energy.name;
    let refuse = || {
        Error::input(
            format!(
                "`{name}` is a Gibbs energy, whose entropy of mixing would count twice, and its temperature is not given"
            ),
            "add a column `T (K)`, or give the enthalpy of mixing; renaming the column does not help",
        )
    };
    let label = records.labels.iter().find(|label| label.is_temperature()).ok_or_else(refuse)?;
    for record in &mut records.list {
        let (Ok(energy), Some(spot)) = (&mut record.energy, &spots[record.contents]) else {
            continue;
        };
        let terms = system.space.mixing().flat_map(|(sublattice, range)| {
            spot.x[range].iter().filter(|x| **x > 0.0).map(|x| sublattice.share * x * x.ln())
        });
        *energy -= BOLTZMANN * label.kelvin(record.number).ok_or_else(refuse)? * terms.sum::<f64>();
    }
    context.warn(
        "gibbs_energy",
        format!(
            "`{name}` is a Gibbs energy, so the ideal entropy of mixing at `{}` is taken out of it. What \
             is left is used at every temperature, which holds only if there is no excess entropy",
            label.name
        ),
    );
    Ok(())
}
