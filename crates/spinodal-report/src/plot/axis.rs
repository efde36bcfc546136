//! An axis as it is asked for, and its scale once the data are known.

use super::Label;

/// About how many intervals the ticks make.
const INTERVALS: f64 = 6.0;
/// The share of the data's span that is left free at each end.
const MARGIN: f64 = 0.07;

#[derive(Debug, Clone, Default, PartialEq)]
pub struct Axis {
    pub(crate) label: Label,
    low: Option<f64>,
    high: Option<f64>,
    kind: Kind,
}

#[derive(Debug, Clone, Default, PartialEq)]
enum Kind {
    #[default]
    Linear,
    Whole,
    Logarithmic,
    Categories(Vec<Label>),
}

impl Axis {
    /// A linear axis that spans the data. The label should give the unit.
    pub fn new(label: impl Into<Label>) -> Self {
        Self { label: label.into(), ..Self::default() }
    }

    pub fn range(self, low: f64, high: f64) -> Self {
        Self { high: Some(high), ..self.starting_at(low) }
    }

    /// Fixes only the lower end.
    pub fn starting_at(self, low: f64) -> Self {
        Self { low: Some(low), ..self }
    }

    pub(crate) fn ends(self, low: Option<f64>, high: Option<f64>) -> Self {
        Self { low, high, ..self }
    }

    /// Values that are not positive are left out.
    pub fn logarithmic(self) -> Self {
        Self { kind: Kind::Logarithmic, ..self }
    }

    /// Ticks at whole numbers only.
    pub fn whole(self) -> Self {
        Self { kind: Kind::Whole, ..self }
    }

    /// Names the places 0, 1, 2, ….
    pub fn categories(self, names: Vec<Label>) -> Self {
        let axis = self.range(-0.6, names.len() as f64 - 0.4);
        Self { kind: Kind::Categories(names), ..axis }
    }

    /// One value on this axis in words, for a hover.
    pub(crate) fn reading(&self, value: f64) -> String {
        match &self.kind {
            Kind::Categories(names) => {
                names.get(value.round() as usize).map(Label::text).unwrap_or_default()
            }
            _ => format!("{}: {}", self.label.text(), four_digits(value)),
        }
    }

    pub(crate) fn scale(&self, values: impl Iterator<Item = f64>) -> Scale {
        let is_logarithmic = self.kind == Kind::Logarithmic;
        let warp = |value: f64| if is_logarithmic { value.log10() } else { value };
        let fixed = |end: Option<f64>| end.map(warp).filter(|end| end.is_finite());
        let (fixed_low, fixed_high) = (fixed(self.low), fixed(self.high));
        let known = values.map(warp).filter(|value| value.is_finite()).chain(fixed_low);
        let span = known.map(|value| (value, value)).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)));
        let (low, high) = span.unwrap_or((0.0, 1.0));
        let size = low.abs().max(high.abs());
        let margin = match high - low {
            span if span > 1e-9 * size => MARGIN * span,
            _ if is_logarithmic || size == 0.0 || self.kind == Kind::Whole => 1.0,
            _ => 0.1 * size,
        };
        let low = fixed_low.unwrap_or(low - margin);
        let high = fixed_high.filter(|&end| end > low).unwrap_or(high + margin);
        let ticks = match &self.kind {
            Kind::Linear => linear_ticks(low, high, 0.0),
            Kind::Whole => linear_ticks(low, high, 1.0),
            Kind::Logarithmic => logarithmic_ticks(low, high),
            Kind::Categories(names) => (0..).map(f64::from).zip(names.clone()).collect(),
        };
        Scale { low, high, is_logarithmic, ticks }
    }
}

pub(crate) struct Scale {
    /// The ends, as logarithms on such an axis.
    low: f64,
    high: f64,
    is_logarithmic: bool,
    pub ticks: Vec<(f64, Label)>,
}

impl Scale {
    /// 0 at the lower end and 1 at the upper.
    pub fn share(&self, value: f64) -> f64 {
        let warped = if self.is_logarithmic { value.log10() } else { value };
        (warped - self.low) / (self.high - self.low)
    }
}

/// The least of 1, 2 and 5 times a power of ten that is at least `rough`.
pub(crate) fn round_step(rough: f64) -> f64 {
    let power = 10f64.powf(rough.log10().floor());
    power * [1.0, 2.0, 5.0].into_iter().find(|m| m * power >= rough * (1.0 - 1e-9)).unwrap_or(10.0)
}

pub(crate) fn linear_ticks(low: f64, high: f64, least_step: f64) -> Vec<(f64, Label)> {
    let step = round_step((high - low) / (INTERVALS + 1.5)).max(least_step);
    let (first, last) = ((low / step - 1e-9).ceil() as i64, (high / step + 1e-9).floor() as i64);
    let values = (first..=last).take(20).map(|index| index as f64 * step);
    values.map(|value| (value, tick_label(value, step))).collect()
}

/// `low` and `high` are logarithms.
fn logarithmic_ticks(low: f64, high: f64) -> Vec<(f64, Label)> {
    if high - low < 0.9 {
        return linear_ticks(10f64.powf(low), 10f64.powf(high), 0.0);
    }
    let multiples: &[f64] = match high - low {
        ..1.2 => &[1.0, 2.0, 3.0, 5.0, 7.0],
        1.2..2.5 => &[1.0, 2.0, 5.0],
        _ => &[1.0],
    };
    let stride = ((high - low) / (INTERVALS + 2.0)).ceil() as i32;
    let is_plain = low > -3.5 && high < 4.5;
    let mut ticks = Vec::new();
    for exponent in (low.floor() as i32..=high.ceil() as i32).filter(|power| power % stride == 0) {
        let power = 10f64.powi(exponent);
        for &multiple in multiples {
            let label = match is_plain {
                true => tick_label(multiple * power, power),
                false => scientific(multiple, exponent),
            };
            ticks.push((multiple * power, label));
        }
    }
    ticks.retain(|(value, _)| (low - 1e-9..=high + 1e-9).contains(&value.log10()));
    ticks
}

/// With as many decimals as `step` has.
pub(crate) fn tick_label(value: f64, step: f64) -> Label {
    let exponent = (step.log10() + 1e-9).floor() as i32;
    match exponent {
        _ if value == 0.0 => Label::plain("0"),
        -4..=4 => {
            Label::plain(&format!("{value:.*}", (-exponent).max(0) as usize).replace('-', "−"))
        }
        _ => scientific((value / 10f64.powi(exponent)).round(), exponent),
    }
}

fn scientific(mantissa: f64, exponent: i32) -> Label {
    let factor = if mantissa == 1.0 { "10".to_owned() } else { format!("{mantissa}×10") };
    Label::plain(&factor.replace('-', "−")) + Label::raised(&exponent.to_string().replace('-', "−"))
}

fn four_digits(value: f64) -> String {
    let rounded = format!("{value:.3e}");
    match value.abs() {
        size if size == 0.0 || (1e-3..1e4).contains(&size) => {
            rounded.parse().unwrap_or(value).to_string()
        }
        1e4..1e7 => format!("{value:.0}"),
        _ => rounded,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn ticks(axis: Axis, values: &[f64]) -> Vec<String> {
        axis.scale(values.iter().copied()).ticks.iter().map(|(_, label)| label.text()).collect()
    }

    #[test]
    fn ticks_are_round_numbers() {
        let axis = || Axis::new("");
        assert_eq!(ticks(axis().range(0.0, 1.0), &[]), ["0", "0.2", "0.4", "0.6", "0.8", "1.0"]);
        assert_eq!(ticks(axis().whole(), &[1.0, 2.0]), ["1", "2"]);
        assert_eq!(ticks(axis().logarithmic(), &[2.0, 0.0, 30.0]), ["2", "5", "10", "20"]);
        assert_eq!(
            ticks(axis().logarithmic(), &[1e-5, 1e-2]),
            ["10^−5", "10^−4", "10^−3", "10^−2"]
        );
    }

    #[test]
    fn any_data_give_a_scale_that_holds_them() {
        for values in
            [&[0.0][..], &[5.0, 5.0], &[-1e-12, 3e-12], &[f64::NAN, 1e9], &[1.0, 1.0 + 1e-13]]
        {
            let scale = Axis::new("").scale(values.iter().copied());
            let share = scale.share(values[values.len() - 1]);
            assert!(share > 0.0 && share < 1.0 && scale.ticks.len() > 1, "{values:?}");
        }
    }
}
