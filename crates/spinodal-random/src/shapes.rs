//! Superlattices in which a site lies far from its own images.

use std::collections::BTreeSet;

use nalgebra::Matrix3;
use spinodal_crystal::Parent;
use spinodal_crystal::supercell::Hnf;
use spinodal_crystal::symmetry::reduction;

/// Up to this many cells, every superlattice is tried. Their number grows as its square.
const MOST_CELLS_LISTED: usize = 48;

/// Inequivalent superlattices of one size, the roundest first and at most `count` of them. They
/// have `cells` primitive cells, or for large ones about as many.
pub(crate) fn roundest(parent: &Parent, cells: usize, count: usize) -> Vec<Hnf> {
    let candidates: BTreeSet<Hnf> = match cells <= MOST_CELLS_LISTED {
        true => Hnf::all(cells).collect(),
        false => near_a_cube(parent, cells),
    };
    let mut ranked: Vec<(i64, Hnf)> =
        candidates.into_iter().map(|hnf| (image_overlap(parent, hnf), hnf)).collect();
    ranked.sort();
    let mut chosen: Vec<Hnf> = Vec::new();
    for (_, hnf) in ranked {
        let mut images = parent.operations.iter().map(|operation| hnf.rotated(&operation.rotation));
        if !images.any(|image| chosen.contains(&image)) {
            chosen.push(hnf);
        }
        if chosen.len() == count {
            break;
        }
    }
    chosen
}

/// Σ (L/r)¹² over the nearest images, with L³ the volume. It is rounded, so that noise does not
/// decide between equal superlattices.
fn image_overlap(parent: &Parent, hnf: Hnf) -> i64 {
    let cell = parent.cell * hnf.matrix().cast();
    let short = cell * reduction(&cell).cast() / cell.determinant().abs().cbrt();
    let steps = (14..27).map(|i| nalgebra::Vector3::new(i / 9 - 1, i / 3 % 3 - 1, i % 3 - 1));
    let sum: f64 = steps.map(|step| (short * step.cast::<f64>()).norm_squared().powi(-6)).sum();
    (1e4 * sum).round() as i64
}

/// The integer matrices around that of a cube whose size comes nearest to `cells`.
fn near_a_cube(parent: &Parent, cells: usize) -> BTreeSet<Hnf> {
    let edge = (parent.cell.determinant().abs() * cells as f64).cbrt();
    let cube = (parent.cell.try_inverse().unwrap_or_default() * edge).map(|x| x.round() as i32);
    let nudged =
        |code: i32| cube + Matrix3::from_fn(|i, j| code / 3_i32.pow((3 * i + j) as u32) % 3 - 1);
    let near: Vec<Hnf> = (0..3_i32.pow(9)).filter_map(|code| Hnf::of(&nudged(code))).collect();
    let size = near.iter().map(|hnf| hnf.cells()).min_by_key(|size| (size.abs_diff(cells), *size));
    near.into_iter().filter(|hnf| Some(hnf.cells()) == size).collect()
}
