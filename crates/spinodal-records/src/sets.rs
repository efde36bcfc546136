//! Columns that split the records into sets, such as two temperatures or two functionals. Averaging
//! those would give the spinodal of neither.

use std::collections::{BTreeMap, HashMap};

use spinodal_core::{Context, Error, Result, list_some};

use crate::labels::{Label, lattice_named, number_in};
use crate::record::Records;
use crate::rules::{Rules, as_yaml};
use crate::units::{Point, Spot, composition_key, residuals};

/// Names of the conditions of a calculation.
#[rustfmt::skip]
const CONDITIONS: &[&str] = &[
    "phase", "functional", "xc", "method", "thermo", "theory", "potential", "model", "calculator", "code",
    "pseudopotential", "dataset",
];
/// Names of what tells draws of one ensemble apart.
const DRAWS: &[&str] = &["seed", "replica", "sample", "draw", "index", "id", "trial", "repeat"];
/// Sets differ systematically if smooth curves leave less than this share of their differences.
const UNEXPLAINED: f64 = 0.25;
/// In eV per site; sets closer than this give the same answer.
const NO_DIFFERENCE: f64 = 1e-6;
/// Each set is judged by at most about this many compositions.
const MOST_POINTS: usize = 500;

/// For each value of a column, the sum and the number of the energies at each composition.
type Sums = Vec<BTreeMap<usize, (f64, f64)>>;

/// Refuses or warns of each column whose values stand for sets. The energies are per site.
pub fn check(
    records: &Records,
    spots: &[Option<Spot>],
    rules: &Rules,
    context: &Context,
) -> Result<()> {
    let (mut places, mut compositions) = (HashMap::new(), Vec::new());
    let mut place_of = |spot: &'_ Spot| {
        *places.entry(composition_key(&spot.x)).or_insert_with(|| {
            compositions.push(spot.x.clone());
            compositions.len() - 1
        })
    };
    let places: Vec<Option<usize>> =
        spots.iter().map(|spot| spot.as_ref().map(&mut place_of)).collect();
    let is_settled = |label: &Label| {
        rules
            .pool
            .iter()
            .chain(rules.only.keys())
            .any(|name| name.eq_ignore_ascii_case(&label.name))
    };
    for label in records.labels.iter().filter(|label| !is_settled(label)) {
        let mut sums: Sums = vec![BTreeMap::new(); label.values.len()];
        for record in &records.list {
            if let (Some(place), Ok(energy)) = (places[record.contents], &record.energy) {
                let sum = sums[label.code(record.number)].entry(place).or_default();
                *sum = (sum.0 + energy, sum.1 + 1.0);
            }
        }
        let used: Vec<usize> = (0..sums.len()).filter(|code| !sums[*code].is_empty()).collect();
        if used.len() < 2 {
            continue;
        }
        let values: Vec<String> = used.iter().map(|code| label.values[*code].clone()).collect();
        let is_text = values.iter().any(|value| !value.is_empty() && number_in(value).is_none());
        let is_condition = label.is_temperature()
            || is_text
                && (label.is_called(CONDITIONS) || label.name.eq_ignore_ascii_case("run_type"));
        let widest = used.iter().copied().rev().max_by_key(|code| sums[*code].len()).unwrap_or(0);
        let shared =
            |code: &usize| sums[*code].keys().filter(|at| sums[widest].contains_key(at)).count();
        let others = || used.iter().filter(|code| **code != widest);
        let overlap = others().map(shared).max().unwrap_or(0);
        let covered = BTreeMap::from_iter(sums.iter().flatten()).len();
        let is_full = 5 * sums[widest].len() >= 4 * covered && covered > 2;
        let is_single = is_full && sums[widest].values().all(|(_, count)| *count == 1.0);
        let is_systematic = || {
            others().any(|code| {
                2 * shared(code) > sums[widest].len()
                    && differ_smoothly(&sums[widest], &sums[*code], &compositions)
            })
        };
        let says = format!(
            "the column `{}` splits the {} into sets ({})",
            label.name,
            records.noun,
            list_some(&values, 6)
        );
        let remedy = remedy(label, &label.values[widest], rules);
        // Where each tile has its weight or its geometry, a column may only describe the tiles.
        let are_tiles = records.degeneracy.is_some() || records.has_cells() && !is_single;
        if overlap > 0 && is_condition && !records.has_cells()
            || is_full && (is_condition || !are_tiles) && is_systematic()
        {
            let what = if label.is_temperature() {
                "at different temperatures"
            } else {
                "that differ in it"
            };
            let message = format!(
                "{says}: energies {what} are no tiles of one ensemble, and must not be averaged"
            );
            return Err(Error::input(message, remedy));
        }
        let names_phases = values.iter().any(|value| lattice_named(value).is_some());
        if overlap > 0 && is_single && !are_tiles && label.is_called(DRAWS) {
            context.notice(format!("{says}, which are averaged as draws of one ensemble"));
        } else if is_condition && !names_phases
            || overlap > 0
                && is_single
                && !are_tiles
                && !records.has_cells()
                && (is_text || 2 * overlap > covered)
            || is_full && !counts_tiles(&values) && is_systematic()
        {
            context.warn("several_sets", format!("{says}, which are pooled; {remedy}"));
        }
    }
    Ok(())
}

/// Whether the values count the tiles of a composition, as 0, 1, 2 or 1, 2, 3 do.
fn counts_tiles(values: &[String]) -> bool {
    values.iter().all(|value| value.parse::<usize>().is_ok_and(|number| number <= values.len()))
}

/// Whether the difference between two sets is a smooth function of composition, as noise is not.
fn differ_smoothly(
    one: &BTreeMap<usize, (f64, f64)>,
    other: &BTreeMap<usize, (f64, f64)>,
    compositions: &[spinodal_crystal::Composition],
) -> bool {
    let point = |(place, (sum, count)): (&usize, &(f64, f64))| {
        let value = sum / count - one.get(place).map(|(sum, count)| sum / count)?;
        Some(Point { x: &compositions[*place], size: 1.0, value })
    };
    let points: Vec<Point<'_>> =
        other.iter().step_by(other.len() / MOST_POINTS + 1).filter_map(point).collect();
    let size = points.iter().map(|point| point.value.powi(2)).sum::<f64>().sqrt();
    let left = residuals(&points, 3, 4)
        .or_else(|| residuals(&points, 2, 2))
        .or_else(|| residuals(&points, 0, 2));
    size > NO_DIFFERENCE && left.is_some_and(|left| left.norm() < UNEXPLAINED * size)
}

fn remedy(label: &Label, value: &str, rules: &Rules) -> String {
    let name = as_yaml(&label.name);
    let value = if number_in(value).is_some() && !value.contains(',') {
        value.to_owned()
    } else {
        as_yaml(value)
    };
    format!(
        "take one set, as with {}; if they do belong together, say {}",
        rules.flag("only", &format!("{{{name}: {value}}}")),
        rules.flag("pool", &format!("[{name}]"))
    )
}
