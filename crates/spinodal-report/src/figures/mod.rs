//! The figures of a run.

mod binary;
mod cuts;
mod energies;
mod gaps;
mod lattices;
mod maps;
mod outline;
mod sensitivity;
mod wavelength;

use spinodal_core::result::{Fractions, RunResult, SpinodalPoint};

use crate::plot::{Axis, Colour, Figure, Label, Marker, Series};
use crate::{MeasuredPoint, Options, words};

/// About what fits on one line of a legend.
const LONGEST_NAME: usize = 48;
const CORRECTED: Colour = Colour::BLUE;
const UNCORRECTED: Colour = Colour::VERMILION;

/// A figure with its words.
#[derive(Debug, Clone, PartialEq)]
pub struct Plate {
    /// The stem of its files, relative to the output folder.
    pub stem: String,
    pub heading: String,
    pub caption: String,
    pub figure: Figure,
    /// Whether it shows how the answer came about, and not the answer.
    pub is_diagnostic: bool,
}

impl Plate {
    pub(crate) fn finding(
        name: &str,
        heading: &str,
        caption: impl Into<String>,
        figure: Figure,
    ) -> Self {
        let (stem, heading) = (name.to_owned(), heading.to_owned());
        Self { stem, heading, caption: caption.into(), figure, is_diagnostic: false }
    }

    fn diagnostic(name: &str, heading: &str, caption: impl Into<String>, figure: Figure) -> Self {
        Self { is_diagnostic: true, ..Self::finding(name, heading, caption, figure) }
    }
}

/// Every figure that the result has data for. The first is always `spinodal`.
pub fn plates(result: &RunResult, options: &Options) -> Vec<Plate> {
    let measured = options.measured.as_slice();
    let mut plates = Vec::new();
    if words::is_binary(result) {
        plates.push(binary::spinodal(result, measured));
        plates.extend(binary::phase_diagram(result, measured));
    } else {
        plates.extend(maps::plates(result, measured));
        plates.extend(cuts::plates(result, measured));
    }
    plates.extend(lattices::plates(result));
    let others = [
        wavelength::plate,
        energies::mixing,
        binary::bands,
        energies::fits,
        sensitivity::chi_scan,
        sensitivity::convergence,
        energies::decay,
    ];
    plates.extend(others.iter().filter_map(|plate| plate(result)));
    plates.iter_mut().for_each(|plate| plate.stem.insert_str(0, "figures/"));
    plates[0].stem = "spinodal".to_owned();
    plates
}

/// The corrected or the uncorrected half of a result.
#[derive(Debug, Clone, Copy, PartialEq)]
enum Curve {
    Corrected,
    Uncorrected,
}

impl Curve {
    /// Without a correction the two are the same.
    fn all(result: &RunResult) -> &'static [Self] {
        match result.correction {
            Some(_) => &[Self::Corrected, Self::Uncorrected],
            None => &[Self::Corrected],
        }
    }

    /// The corrected one, unless the correction leaves no spinodal.
    fn leading(result: &RunResult) -> Self {
        let top = result.critical.as_ref();
        match top.is_some_and(|top| top.t.is_none() && !top.unstable_at_ceiling) {
            true => Self::Uncorrected,
            false => Self::Corrected,
        }
    }

    fn pick<T>(self, corrected: T, uncorrected: T) -> T {
        match self {
            Self::Corrected => corrected,
            Self::Uncorrected => uncorrected,
        }
    }

    fn colour(self) -> Colour {
        self.pick(CORRECTED, UNCORRECTED)
    }

    fn adjective(self) -> &'static str {
        self.pick("corrected", "uncorrected")
    }

    /// Its name in a legend; `alone` where there is no correction.
    fn name(self, result: &RunResult, alone: &'static str) -> &'static str {
        if result.correction.is_some() { self.adjective() } else { alone }
    }

    /// T_sp; infinite where it lies above the ceiling.
    fn t(self, point: &SpinodalPoint) -> Option<f64> {
        let is_above = self.pick(point.unstable_at_ceiling, point.unstable_at_ceiling_uncorrected);
        self.pick(point.t, point.t_uncorrected).or(is_above.then_some(f64::INFINITY))
    }

    /// Where the top lies, and its temperature.
    fn top(self, result: &RunResult) -> Option<(&Fractions, f64)> {
        let top = result.critical.as_ref()?;
        self.pick(Some(&top.x), top.x_uncorrected.as_ref()).zip(self.pick(top.t, top.t_uncorrected))
    }

    /// The system, and which half is shown if there are two.
    fn title(self, result: &RunResult) -> Label {
        match result.correction {
            Some(_) => title(result) + ", " + self.adjective(),
            None => title(result),
        }
    }
}

/// The system and its lattice.
pub(crate) fn title(result: &RunResult) -> Label {
    let lattice = result.system.lattice.as_ref().map(|lattice| format!(", {lattice}"));
    Label::formula(&result.system.formula) + Label::plain(&lattice.unwrap_or_default())
}

fn title_at(result: &RunResult, x: &Fractions) -> Label {
    title(result) + ", at " + composition_label(x)
}

fn composition_label(x: &Fractions) -> Label {
    if x.len() == 2 { words::composition(x).into() } else { Label::formula(&words::formula(x)) }
}

fn fraction_label(species: &str) -> Label {
    Label::from("x") + Label::lowered(species)
}

/// The place of a binary's composition on [`binary_axis`].
fn second(x: &Fractions) -> f64 {
    x.last().map_or(f64::NAN, |(_, &fraction)| fraction)
}

fn binary_axis(result: &RunResult) -> Axis {
    let species = words::species(result).last().copied().unwrap_or_default();
    Axis::new(Label::from("Site fraction ") + fraction_label(species)).range(0.0, 1.0)
}

/// From the floor to somewhat above `temperatures`, which may be infinite.
fn temperature_axis(result: &RunResult, label: &str, temperatures: &[f64]) -> Axis {
    let [floor, ceiling] = result.temperature_range;
    let lowest = temperatures.iter().map(|&t| if t < floor { 0.9 * t } else { floor });
    let low = lowest.fold(floor, f64::min);
    let high = match temperatures.iter().copied().reduce(f64::max) {
        Some(f64::INFINITY) => ceiling,
        Some(t) => t.max(floor) + (0.12 * (t - low)).max(10.0),
        None => ceiling.min(floor + 800.0),
    };
    Axis::new(label).range(low, high)
}

/// A T_sp as a chart takes it: a break where there is none, and off the top above the ceiling.
fn plotted(result: &RunResult, t: Option<f64>) -> f64 {
    match t {
        Some(f64::INFINITY) => 1.05 * result.temperature_range[1],
        other => other.unwrap_or(f64::NAN),
    }
}

/// What an empty plot of T_sp says.
fn nothing_above_floor(result: &RunResult) -> String {
    format!("No spinodal above {} K", result.temperature_range[0])
}

/// A series for each label of the measured points that have a place on the x axis.
fn measured_series(
    measured: &[MeasuredPoint],
    place: impl Fn(&MeasuredPoint) -> Option<f64>,
) -> Vec<Series> {
    let colours = [Colour::INK, Colour::GREEN, Colour::PURPLE, Colour::ORANGE];
    let series = |(index, label): (usize, &str)| {
        let own = measured.iter().filter(|point| point.label == label);
        Series::points(own.filter_map(|point| Some([place(point)?, point.t])))
            .name(Label::plain(&words::shortened(
                if label.is_empty() { "measured" } else { label },
                LONGEST_NAME,
            )))
            .marker(Marker::nth(1 + index % 3))
            .colour(colours[index % colours.len()])
            .hollow()
    };
    measured_labels(measured).into_iter().enumerate().map(series).collect()
}

fn measured_labels(measured: &[MeasuredPoint]) -> Vec<&str> {
    words::distinct(measured.iter().map(|point| point.label.as_str()))
}
