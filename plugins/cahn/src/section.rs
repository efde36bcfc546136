//! The wavelengths as a line of the summary, a table and a figure.

use spinodal_core::result::{Fractions, RunResult, WavelengthRow};
use spinodal_core::section::{
    Axis, Chart, Colour, Column, Dash, Figure, Layer, Marker, Section, Table,
};
use spinodal_core::words::{composition, distinct, rounded, significant};

const KEY: &str = "wavelength";
const DECIMALS: u8 = 6;

spinodal_core::restore_section!(KEY, |result| Some(section(result)));

pub fn section(result: &RunResult) -> Section {
    let mut section = Section::new(KEY, "Wavelength").inline().table(table(result));
    section.figures.extend(figure(result));
    let Some(row) = result.quoted_wavelength() else { return section };
    let length = |lambda: f64| format!("{} nm", significant(lambda));
    let value = row.lambda_nm.map(length).unwrap_or_default();
    let depth = format!("{} K below T_sp", rounded(row.undercooling, 1));
    let mut text = format!("{value} at {}, {depth}", composition(&row.x));
    if let Some(lambda) = row.lambda_uncorrected_nm.filter(|_| result.correction.is_some()) {
        text += &format!(" (uncorrected: {})", length(lambda));
    }
    section.line("Wavelength", text).highlight("Wavelength", value, depth)
}

fn table(result: &RunResult) -> Table {
    let species = result.mixing_species();
    let fractions = species.iter().map(|one| Column::new(format!("x_{one}"), "", ""));
    let others = [
        Column::new("undercooling", "Undercooling", "K"),
        Column::new("t", "T", "K"),
        Column::new("lambda_nm", "λ", "nm"),
        Column::new("lambda_uncorrected_nm", "Uncorrected λ", "nm"),
    ];
    let columns = fractions.chain(others).map(|column| column.decimals(DECIMALS));
    let rows = result.wavelength.iter().map(|row| {
        let others =
            [Some(row.undercooling), Some(row.t), row.lambda_nm, row.lambda_uncorrected_nm];
        species.iter().map(|&one| row.x.get(one).copied()).chain(others).map(Into::into)
    });
    Table::new(KEY, "Wavelength", columns).rows(rows).file_only()
}

fn figure(result: &RunResult) -> Option<Figure> {
    let mut rows = &result.wavelength_curve;
    let mut places = distinct(rows.iter().map(|row| &row.x));
    if places.is_empty() {
        (rows, places) = (&result.wavelength, vec![&result.quoted_wavelength()?.x]);
    }
    let x = Axis::new("Undercooling T_sp − T (K)").starting_at(0.0);
    let mut chart = Chart::new(x, Axis::new("Wavelength λ (nm)").logarithmic());
    if let [only] = places[..] {
        chart = chart.title(format!("at {}", composition(only)));
    }
    let line = |x: &Fractions, lambda: fn(&WavelengthRow) -> Option<f64>| {
        let own = rows.iter().filter(|row| row.x == *x);
        let line = Layer::line(own.filter_map(|row| Some([row.undercooling, lambda(row)?])));
        if result.wavelength_curve.is_empty() { line.marker(Marker::Circle) } else { line }
    };
    for (&x, colour) in places.iter().zip([Colour::Blue, Colour::Green].into_iter().cycle()) {
        let corrected = line(x, |row| row.lambda_nm).colour(colour);
        let uncorrected = line(x, |row| row.lambda_uncorrected_nm).dash(Dash::Dashed);
        let place = composition(x);
        chart = match (places.len(), &result.correction) {
            (1, None) => chart.with(corrected),
            (_, None) => chart.with(corrected.name(place)),
            (1, Some(_)) => chart
                .with(corrected.name("corrected"))
                .with(uncorrected.colour(Colour::Vermilion).name("uncorrected")),
            (_, Some(_)) => chart
                .with(corrected.name(format!("{place}, corrected")))
                .with(uncorrected.colour(colour).name(format!("{place}, uncorrected"))),
        };
    }
    let caption = "The period of the modulation that grows fastest, early in the decomposition. \
                   Undercooling is counted from each curve's own T_sp.";
    Some(Figure::new(KEY, "Wavelength", caption).panel(chart))
}
