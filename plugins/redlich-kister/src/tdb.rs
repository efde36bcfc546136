//! The corrected free energy as a thermodynamic database for CALPHAD programs.

use schemars::JsonSchema;
use serde::Deserialize;
use spinodal_core::result::RunResult;
use spinodal_core::{Analysis, Context, Plugin, Result, Solution, register};
use spinodal_crystal::{CompositionSpace, Formula, Species};

use crate::basis::Parameter;
use crate::projection::{EXACT, FUNCTIONS, Projection, TemperatureFunction, project};

const FILE: &str = "spinodal.tdb";
const PHASE: &str = "SOLUTION";
/// J per mole of sites; 5 J/mol in a regular solution is about 1 K in its critical temperature.
const TOLERATED_ERROR: f64 = 5.0;
/// The parameters hold up to twice the top, and at least up to here, in K.
const LOWEST_UPPER_LIMIT: f64 = 3000.0;

#[derive(Debug, Default, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Tdb {}

register!(
    Analysis,
    "tdb",
    "Writes the corrected free energy as spinodal.tdb, for CALPHAD programs",
    Tdb
);

impl Plugin for Tdb {}

impl Analysis for Tdb {
    fn analyse(
        &self,
        solution: &Solution<'_>,
        result: &mut RunResult,
        context: &Context,
    ) -> Result<()> {
        let [floor, ceiling] = result.temperature_range;
        let top = result.critical.as_ref().map_or(floor, |critical| critical.t.unwrap_or(ceiling));
        let range = [floor, (2.0 * top.max(floor)).max(LOWEST_UPPER_LIMIT).min(ceiling)];
        let projection = project(&solution.free_energy.chemical(), range)?;
        if projection.error > TOLERATED_ERROR {
            let message = format!(
                "{FILE} misses the free energy by up to {:.0} J/mol, since Redlich-Kister terms cannot hold all of it",
                projection.error
            );
            context.warn("tdb_approximate", message);
        }
        context.attach(FILE, database(solution.fitted.space(), &projection, range).into_bytes());
        Ok(())
    }
}

/// The compounds of a join stand in as the elements XA and XB.
fn name(space: &CompositionSpace, species: Species) -> String {
    let end =
        space.mixing_species().iter().position(|one| *one == species).filter(|_| space.is_join());
    end.map_or_else(|| species.symbol().to_uppercase(), |end| ["XA", "XB"][end].to_owned())
}

fn database(space: &CompositionSpace, projection: &Projection, [low, high]: [f64; 2]) -> String {
    let formula = Formula::of_space(space);
    let sites: f64 = formula.groups.iter().map(|group| group.sites).sum();
    let mut lines = vec![
        format!(
            "$ {formula}: the corrected free energy from spinodal {}.",
            env!("CARGO_PKG_VERSION")
        ),
        "$ J per mole of formula units. The end members are the zero of energy,".to_owned(),
        "$ so add their Gibbs energies before you combine this with other phases.".to_owned(),
        format!("$ Largest misfit of the parameters: {:.3} J per mole of sites.", projection.error),
        "ELEMENT /- ELECTRON_GAS 0 0 0 !".to_owned(),
        "ELEMENT VA VACUUM 0 0 0 !".to_owned(),
    ];
    if space.is_join() {
        lines.insert(
            1,
            format!("$ XA and XB are the mixing sites of {}.", space.labels().join(" and ")),
        );
    }
    let mut declared = vec![Species::VACANCY];
    for &element in space.sublattices.iter().flat_map(|sublattice| &sublattice.species) {
        if !declared.contains(&element) {
            declared.push(element);
            lines.push(format!(
                "ELEMENT {} {PHASE} {} 0 0 !",
                name(space, element),
                element.mass()
            ));
        }
    }
    let ratios: Vec<String> = formula.groups.iter().map(|group| group.sites.to_string()).collect();
    let constituents = space.sublattices.iter().map(|sublattice| {
        let mut names: Vec<String> =
            sublattice.species.iter().map(|&one| name(space, one)).collect();
        names.sort();
        names.join(",")
    });
    lines.push("TYPE_DEFINITION % SEQ * !".to_owned());
    lines.push(format!("PHASE {PHASE} % {} {} !", ratios.len(), ratios.join(" ")));
    lines.push(format!("CONSTITUENT {PHASE} :{}: !", constituents.collect::<Vec<_>>().join(":")));
    for (parameter, coefficients) in &projection.parameters {
        let matters = |(coefficient, (_, function)): &(&f64, TemperatureFunction)| {
            [low, high].into_iter().any(|t| (*coefficient * function(t)).abs() > 0.1 * EXACT)
        };
        let terms: Vec<String> = (coefficients.iter().zip(FUNCTIONS).filter(matters))
            .map(|(coefficient, (suffix, _))| format!("{:+.9E}{suffix}", coefficient * sites))
            .collect();
        if terms.is_empty() && !parameter.is_end_member() {
            continue;
        }
        // One term a line: some programs read only 78 characters of each.
        let expression = if terms.is_empty() { "0".to_owned() } else { terms.join("\n  ") };
        let array = constituent_array(space, parameter);
        lines.push(format!(
            "PARAMETER G({PHASE},{array};{}) {low:.2}\n  {expression}; {high:.2} N !",
            parameter.order
        ));
    }
    lines.join("\n") + "\n"
}

/// Such as `TI,ZR:C`.
fn constituent_array(space: &CompositionSpace, parameter: &Parameter) -> String {
    let (species, mut mixing) = (space.mixing_species(), parameter.constituents.iter());
    let sublattices = space.sublattices.iter().map(|sublattice| {
        match sublattice.mixes().then(|| mixing.next()).flatten() {
            Some(places) => {
                places.iter().map(|&j| name(space, species[j])).collect::<Vec<_>>().join(",")
            }
            None => name(space, sublattice.species[0]),
        }
    });
    sublattices.collect::<Vec<_>>().join(":")
}
