//! What the figures share: the two curves, titles, axes and measured points.

use spinodal_core::result::{Fractions, RunResult, SpinodalPoint};

use crate::plot::{Axis, Colour, Label, Marker, Series};
use crate::{MeasuredPoint, words};

/// About what fits on one line of a legend.
const LONGEST_NAME: usize = 48;
pub(super) const CORRECTED: Colour = Colour::BLUE;
const UNCORRECTED: Colour = Colour::VERMILION;

/// The corrected or the uncorrected half of a result.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Curve {
    Corrected,
    Uncorrected,
}

impl Curve {
    /// Without a correction the two are the same.
    pub fn all(result: &RunResult) -> &'static [Self] {
        match result.correction {
            Some(_) => &[Self::Corrected, Self::Uncorrected],
            None => &[Self::Corrected],
        }
    }

    /// The corrected one, unless the correction leaves no spinodal.
    pub fn leading(result: &RunResult) -> Self {
        let top = result.critical.as_ref();
        match top.is_some_and(|top| top.t.is_none() && !top.unstable_at_ceiling) {
            true => Self::Uncorrected,
            false => Self::Corrected,
        }
    }

    pub fn pick<T>(self, corrected: T, uncorrected: T) -> T {
        match self {
            Self::Corrected => corrected,
            Self::Uncorrected => uncorrected,
        }
    }

    pub fn colour(self) -> Colour {
        self.pick(CORRECTED, UNCORRECTED)
    }

    pub fn adjective(self) -> &'static str {
        self.pick("corrected", "uncorrected")
    }

    /// Its name in a legend; `alone` where there is no correction.
    pub fn name(self, result: &RunResult, alone: &'static str) -> &'static str {
        if result.correction.is_some() { self.adjective() } else { alone }
    }

    /// T_sp; infinite where it lies above the ceiling.
    pub fn t(self, point: &SpinodalPoint) -> Option<f64> {
        let is_above = self.pick(point.unstable_at_ceiling, point.unstable_at_ceiling_uncorrected);
        self.pick(point.t, point.t_uncorrected).or(is_above.then_some(f64::INFINITY))
    }

    /// Where the top lies, and its temperature.
    pub fn top(self, result: &RunResult) -> Option<(&Fractions, f64)> {
        let top = result.critical.as_ref()?;
        self.pick(Some(&top.x), top.x_uncorrected.as_ref()).zip(self.pick(top.t, top.t_uncorrected))
    }

    /// The system, and which half is shown if there are two.
    pub fn title(self, result: &RunResult) -> Label {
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

pub(super) fn title_at(result: &RunResult, x: &Fractions) -> Label {
    title(result) + ", at " + composition_label(x)
}

pub(super) fn composition_label(x: &Fractions) -> Label {
    if x.len() == 2 { words::composition(x).into() } else { Label::formula(&words::formula(x)) }
}

pub(super) fn fraction_label(species: &str) -> Label {
    Label::from("x") + Label::lowered(species)
}

/// The place of a binary's composition on [`binary_axis`].
pub(super) fn second(x: &Fractions) -> f64 {
    x.last().map_or(f64::NAN, |(_, &fraction)| fraction)
}

pub(super) fn binary_axis(result: &RunResult) -> Axis {
    let species = result.mixing_species().last().copied().unwrap_or_default();
    Axis::new(Label::from("Site fraction ") + fraction_label(species)).range(0.0, 1.0)
}

/// From the floor to somewhat above `temperatures`, which may be infinite.
pub(super) fn temperature_axis(result: &RunResult, label: &str, temperatures: &[f64]) -> Axis {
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
pub(super) fn plotted(result: &RunResult, t: Option<f64>) -> f64 {
    match t {
        Some(f64::INFINITY) => 1.05 * result.temperature_range[1],
        other => other.unwrap_or(f64::NAN),
    }
}

/// What an empty plot of T_sp says.
pub(super) fn nothing_above_floor(result: &RunResult) -> String {
    format!("No spinodal above {} K", result.temperature_range[0])
}

/// A series for each label of the measured points that have a place on the x axis.
pub(super) fn measured_series(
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

pub(super) fn measured_labels(measured: &[MeasuredPoint]) -> Vec<&str> {
    words::distinct(measured.iter().map(|point| point.label.as_str()))
}
