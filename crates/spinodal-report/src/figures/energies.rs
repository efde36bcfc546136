//! The tiles' energies, their cumulants and the fits.

use spinodal_core::result::{CompositionRow, RunResult};

use super::common::{binary_axis, composition_label, second, title};
use crate::Plate;
use crate::plot::{Axis, Chart, Colour, Figure, Label, Marker, Series};
use crate::words;

const MEV_PER_EV: f64 = 1e3;
/// More compositions than this are numbered on an axis, not named.
const MOST_NAMED_COMPOSITIONS: usize = 60;
/// A cumulant of order ν is rounding residue below this many meV, to the power ν.
const RESIDUE_MEV: f64 = 1e-4;

/// K_ν in (meV/atom)^ν. K₁ is counted from the unmixed end members.
fn in_mev(cumulants: &[f64], mixing_energy: f64, order: usize) -> f64 {
    let value = if order == 1 { Some(&mixing_energy) } else { cumulants.get(order - 1) };
    value.map_or(f64::NAN, |value| value * MEV_PER_EV.powi(order as i32))
}

fn computed(row: &CompositionRow, order: usize) -> f64 {
    in_mev(&row.cumulants, row.mixing_energy, order)
}

fn fitted(row: &CompositionRow, order: usize) -> f64 {
    let miss = row.fitted_cumulants.first().zip(row.cumulants.first()).map(|(fit, own)| fit - own);
    in_mev(&row.fitted_cumulants, row.mixing_energy + miss.unwrap_or(f64::NAN), order)
}

fn orders(result: &RunResult) -> usize {
    result.compositions.iter().map(|row| row.cumulants.len()).max().unwrap_or(0)
}

fn fit_line(result: &RunResult, order: usize) -> Series {
    let curve = result.fit.curve.iter();
    let points =
        curve.map(|row| [second(&row.x), in_mev(&row.cumulants, row.mixing_energy, order)]);
    Series::line(points).name("fit").colour(Colour::BLUE).without_hover()
}

/// Filled points for the compositions in the fit, and hollow ones for the others.
fn composition_points(
    result: &RunResult,
    name: &str,
    point: impl Fn(usize, &CompositionRow) -> [f64; 2],
) -> [Series; 2] {
    let series = |in_fit: bool| {
        let rows =
            || result.compositions.iter().enumerate().filter(|(_, row)| row.in_fit == in_fit);
        let note = |row: &CompositionRow| {
            format!("{}, {}", words::formula(&row.x), words::count(row.tiles, "tile"))
        };
        Series::points(rows().map(|(index, row)| point(index, row)))
            .notes(rows().map(|(_, row)| note(row)))
            .colour(Colour::INK)
    };
    [series(true).name(name), series(false).name("not fitted").hollow()]
}

pub(super) fn mixing(result: &RunResult) -> Option<Plate> {
    let rows = Some(&result.compositions).filter(|rows| !rows.is_empty())?;
    let is_binary = words::is_binary(result);
    let place = |index: usize| match rows.get(index) {
        Some(row) if is_binary => second(&row.x),
        _ => index as f64,
    };
    let x = match rows.len() {
        _ if is_binary => binary_axis(result),
        0..=MOST_NAMED_COMPOSITIONS => {
            Axis::new("").categories(rows.iter().map(|row| composition_label(&row.x)).collect())
        }
        _ => Axis::new("Composition, in the order of the table").whole(),
    };
    let tiles = result.tiles.iter();
    let tiles = Series::points(
        tiles.clone().map(|tile| [place(tile.composition), MEV_PER_EV * tile.mixing_energy]),
    )
    .notes(tiles.map(|tile| format!("{}, degeneracy {}", tile.id, tile.degeneracy)));
    let mut chart = Chart::new(title(result), x, Axis::new("Mixing energy (meV/atom)"))
        .with(Series::horizontal(0.0).size(0.8))
        .with(tiles.name("tiles").colour(Colour::ORANGE).size(3.0).opacity(0.5))
        .with(fit_line(result, 1))
        .with_all(composition_points(result, "mean", |i, row| [place(i), computed(row, 1)]));
    if !is_binary && rows.len() > 20 {
        chart = chart.size(1120.0, 480.0);
    }
    let mut caption =
        "The energy of each tile above the unmixed end members, and the mean under the \
                       degeneracies. Positive values drive unmixing; negative ones favour order."
            .to_owned();
    let total: usize = rows.iter().map(|row| row.tiles).sum();
    if result.tiles.len() < total {
        caption += &format!(" {} of the {total} tiles are shown.", result.tiles.len());
    }
    Some(Plate::finding("mixing-energy", "Mixing energies", caption, chart.draw()))
}

fn with_unit(prefix: &str, order: usize) -> Label {
    let symbol = Label::from(format!("{prefix}K_{order}"));
    match order {
        1 => symbol + " (meV/atom)",
        _ => symbol + " (meV/atom)" + Label::raised(&order.to_string()),
    }
}

pub(super) fn fits(result: &RunResult) -> Option<Plate> {
    let is_binary = words::is_binary(result);
    let panel = |order: usize| {
        let degree = result.fit.degrees.get(order - 1).map(|degree| format!(", degree {degree}"));
        let heading = title(result) + format!(": K_{order}{}", degree.unwrap_or_default());
        let chart = if is_binary {
            let point = |_, row: &CompositionRow| [second(&row.x), computed(row, order)];
            Chart::new(heading, binary_axis(result), Axis::new(with_unit("", order)))
                .with(fit_line(result, order))
                .with_all(composition_points(result, "computed", point))
        } else {
            let point = |_, row: &CompositionRow| [computed(row, order), fitted(row, order)];
            let values = result.compositions.iter().flat_map(|row| point(0, row));
            let axes = ["Computed ", "Fitted "].map(|prefix| Axis::new(with_unit(prefix, order)));
            Chart::parity(heading, axes, values)
                .with_all(composition_points(result, "fitted", point))
        };
        chart.draw()
    };
    let panels: Vec<Figure> = (1..=orders(result)).map(panel).collect();
    let caption = "Each cumulant of the tiles' energies with its fit. K_1 is counted from the unmixed \
                   end members. The spinodal comes from the second derivatives of these fits.";
    let plate = || {
        Plate::diagnostic(
            "cumulant-fits",
            "Cumulants and fits",
            caption,
            Figure::panels(&panels, 2),
        )
    };
    (!panels.is_empty()).then(plate)
}

pub(super) fn decay(result: &RunResult) -> Option<Plate> {
    let sizes = |row: &CompositionRow| -> Vec<[f64; 2]> {
        let known = std::cmp::max_by_key(&row.cumulants, &row.leading_cumulants, |all| all.len());
        let size = |order: usize| (order as i32, in_mev(known, row.mixing_energy, order).abs());
        let orders = (1..=known.len()).map(size);
        let real = orders.filter(|&(order, size)| size > RESIDUE_MEV.powi(order));
        real.map(|(order, size)| [order.into(), size / MEV_PER_EV.powi(order)]).collect()
    };
    let rows = || result.compositions.iter().filter(|row| sizes(row).len() > 1);
    let off_centre = |row: &CompositionRow| row.x.values().map(|x| x * x).sum::<f64>();
    let central = rows().min_by(|a, b| off_centre(a).total_cmp(&off_centre(b)))?;
    let line = |row: &CompositionRow| {
        let sizes = sizes(row);
        Series::line(sizes.clone()).notes(sizes.iter().map(|_| words::formula(&row.x)))
    };
    let pale = Colour::GREY.towards(Colour::WHITE, 0.4);
    let others = rows().filter(|row| row.x != central.x);
    let y = Label::from("|K_ν| (eV/atom)") + Label::raised("ν");
    let chart = Chart::new(title(result), Axis::new("Order ν").whole(), Axis::new(y).logarithmic())
        .with_all(others.map(|row| line(row).colour(pale).size(1.0).name("other compositions")))
        .with(
            line(central)
                .colour(Colour::BLUE)
                .marker(Marker::Circle)
                .name(composition_label(&central.x)),
        );
    let caption = format!(
        "The free energy is a series in K_ν over powers of the thermal energy, 0.026 eV at 300 K. It \
         may be cut short where the cumulants fall by more than that factor an order. This run uses {}.",
        words::count(orders(result), "cumulant")
    );
    Some(Plate::diagnostic("cumulant-decay", "Decay of the cumulants", caption, chart.draw()))
}
