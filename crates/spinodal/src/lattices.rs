//! One system on several parent lattices: a run on each, and where each is the lowest in free energy.

use spinodal_core::pipeline::RunOutput;
use spinodal_core::result::{LatticeComparison, LatticeCurve, LowestLattices, labelled};
use spinodal_core::{Attachment, Context, Error, Result};
use spinodal_crystal::{Composition, CompositionSpace, Prototype};

use crate::system::lattice_names;
use crate::{Job, output};

/// K; the comparison is put in words at the user's temperature, or else at this one.
const DEFAULT_TEMPERATURE: f64 = 1000.0;
const TEMPERATURES: [f64; 7] = [300.0, 500.0, 750.0, 1000.0, 1500.0, 2000.0, 3000.0];
/// Steps along each sublattice, for a binary and for a larger space.
const DIVISIONS: (usize, usize) = (100, 4);

/// One job for each lattice, if `job` names several.
pub(crate) fn split(job: &Job) -> Result<Option<Vec<Job>>> {
    let names = job.spec.system.lattice.as_deref().map(lattice_names).unwrap_or_default();
    let own = |name: &str| Prototype::named(name).map_or(name, |one| one.name()).to_owned();
    if let Some((_, twice)) = names
        .iter()
        .enumerate()
        .find(|(index, name)| names[..*index].iter().any(|earlier| own(earlier) == own(name)))
    {
        return Err(job.spec.locate(
            "system.lattice",
            Error::input(format!("the lattice `{twice}` is named twice"), "name it once"),
        ));
    }
    let on = |name: &&str| {
        let mut spec = job.spec.clone();
        spec.system.lattice = Some(own(name));
        Job::new(spec, &job.base)
    };
    Ok((names.len() > 1).then(|| names.iter().map(on).collect()))
}

/// The run on the lattice that is lowest at the focus or the equimolar point, with the comparison.
/// Every lattice's own files are attached below `lattices/`.
pub(crate) fn run(
    whole: &Job,
    jobs: Vec<Job>,
    run_one: fn(&mut Job, &Context) -> Result<RunOutput>,
    context: &Context,
) -> Result<RunOutput> {
    let (mut runs, mut files) = (Vec::new(), Vec::new());
    for mut job in jobs {
        let name = job.spec.system.lattice.clone().unwrap_or_default();
        context.observer.notice(&format!("on {name}:"));
        let run = run_one(&mut job, context)?;
        let moved = |file: Attachment| Attachment {
            name: format!("lattices/{name}/{}", file.name),
            ..file
        };
        files.extend(
            output::files(&job, &run, &spinodal_report::Options::default())?.into_iter().map(moved),
        );
        runs.push(run);
    }
    check_comparable(&runs, context).map_err(|error| whole.spec.locate("system.lattice", error))?;
    let (space, t) = (
        runs[0].tiles.system.space.clone(),
        whole.spec.system.temperature.unwrap_or(DEFAULT_TEMPERATURE),
    );
    let comparison = compare(&runs, &space, t);
    let focus = runs[0]
        .result
        .focus
        .as_ref()
        .map_or_else(|| space.equimolar(), |focus| spinodal_core::result::composition(&focus.x));
    let mut main = runs.swap_remove(lowest(&runs, &focus, t));
    main.result.lattices = Some(comparison);
    main.result.warnings.extend(context.warnings());
    main.result.provenance.pipeline = whole.spec.to_value();
    main.attachments.extend(files);
    Ok(main)
}

/// The user's data must hold each lattice apart, and on one scale of energy.
fn check_comparable(runs: &[RunOutput], context: &Context) -> Result<()> {
    let (one, other) = (&runs[0].tiles, &runs[1].tiles);
    if one.groups == other.groups || one.system.space != other.system.space {
        let remedy = "name that one; a table tells its lattices apart by a column `phase`";
        return Err(Error::input(
            "finished results lie on one lattice, but several are named",
            remedy,
        ));
    }
    let is_own_zero = |run: &RunOutput| {
        run.tiles
            .end_member_energies()
            .is_some_and(|ends| ends.iter().all(|(_, energy)| *energy == 0.0))
    };
    if runs.iter().all(is_own_zero) && one.temperatures.is_empty() {
        let message = "the end members are at zero on every lattice, so each spinodal holds, but not which \
                       lattice is the lowest; give total energies for that";
        context.warn("no_common_zero", message);
    }
    Ok(())
}

/// The corrected free energy, less the correction of the unmixed end members. That part is linear
/// and so moves no spinodal, but it holds the arbitrary zero of energy times each lattice's own χ.
fn free_energy(run: &RunOutput, x: &Composition, t: f64) -> f64 {
    let space = run.free_energy.space();
    let correction = |end: &Composition| {
        run.free_energy.value(end, t) - run.uncorrected_free_energy.value(end, t)
    };
    run.free_energy.value(x, t)
        - space
            .end_members()
            .iter()
            .map(|end| space.end_member_weight(x, end) * correction(end))
            .sum::<f64>()
}

fn lowest(runs: &[RunOutput], x: &Composition, t: f64) -> usize {
    (0..runs.len())
        .min_by(|&a, &b| free_energy(&runs[a], x, t).total_cmp(&free_energy(&runs[b], x, t)))
        .unwrap_or(0)
}

fn compare(runs: &[RunOutput], space: &CompositionSpace, t: f64) -> LatticeComparison {
    let points = space.lattice_points(if space.is_binary() { DIVISIONS.0 } else { DIVISIONS.1 });
    let name = |run: &RunOutput| run.result.system.lattice.clone().unwrap_or_default();
    let lowest_at =
        |t: f64| points.iter().map(|x| name(&runs[lowest(runs, x, t)])).collect::<Vec<String>>();
    let ends: Vec<(Composition, f64)> = space
        .end_members()
        .into_iter()
        .map(|end| (end.clone(), free_energy(&runs[lowest(runs, &end, t)], &end, t)))
        .collect();
    let unmixed = |x: &Composition| {
        ends.iter().map(|(end, energy)| space.end_member_weight(x, end) * energy).sum::<f64>()
    };
    let curve = |run: &RunOutput| LatticeCurve {
        lattice: name(run),
        critical: run.result.critical.clone(),
        spinodal: run.result.spinodal.clone(),
        free_energy: points.iter().map(|x| free_energy(run, x, t) - unmixed(x)).collect(),
    };
    let [floor, ceiling] = runs[0].result.temperature_range;
    let mut temperatures: Vec<f64> =
        TEMPERATURES.into_iter().filter(|t| (floor..=ceiling).contains(t)).chain([t]).collect();
    temperatures.sort_by(f64::total_cmp);
    temperatures.dedup();
    LatticeComparison {
        t,
        summary: format!(
            "at {t:.0} K the lowest in free energy is {}",
            in_words(space, &points, &lowest_at(t))
        ),
        x: points.iter().map(|x| labelled(space, x)).collect(),
        curves: runs.iter().map(curve).collect(),
        lowest: temperatures
            .into_iter()
            .map(|t| LowestLattices { t, lattices: lowest_at(t) })
            .collect(),
    }
}

fn in_words(space: &CompositionSpace, points: &[Composition], lowest: &[String]) -> String {
    let mut parts = Vec::new();
    if space.is_binary() {
        let (label, mut start) = (&space.labels()[1], 0);
        for stretch in lowest.chunk_by(|a, b| a == b) {
            let (from, to) = (points[start][1], points[start + stretch.len() - 1][1]);
            parts.push(format!("{} for x_{label} = {from:.2} to {to:.2}", stretch[0]));
            start += stretch.len();
        }
    } else {
        let mut sorted = lowest.to_vec();
        sorted.sort();
        let share = |same: &[String]| {
            format!("{} at {} of {} compositions", same[0], same.len(), points.len())
        };
        parts.extend(sorted.chunk_by(|a, b| a == b).map(share));
    }
    parts.join(", and ")
}
