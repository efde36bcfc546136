//! Cubic interpolation of an evenly spaced table, by the convention of DYNAMO and LAMMPS, whose
//! users expect the same energies from the same file.

/// The five-point slopes need this many values.
pub const FEWEST_VALUES: usize = 5;

#[derive(Debug, Clone)]
pub struct Spline {
    per_step: f64,
    /// The coefficients of each interval, in rising powers of the share of the step.
    pieces: Vec<[f64; 4]>,
}

impl Spline {
    /// Through `values` at 0, `step`, 2 `step`, …, with slopes from finite differences.
    pub fn new(values: &[f64], step: f64) -> Self {
        let last = values.len() - 1;
        let slope = |i: usize| match i.min(last - i) {
            0 if i == 0 => values[1] - values[0],
            0 => values[last] - values[last - 1],
            1 => (values[i + 1] - values[i - 1]) / 2.0,
            _ => (8.0 * (values[i + 1] - values[i - 1]) - (values[i + 2] - values[i - 2])) / 12.0,
        };
        let piece = |i: usize| {
            let (rise, left, right) = (values[i + 1] - values[i], slope(i), slope(i + 1));
            [values[i], left, 3.0 * rise - 2.0 * left - right, left + right - 2.0 * rise]
        };
        let straight_on = [values[last], slope(last), 0.0, 0.0];
        Self { per_step: step.recip(), pieces: (0..last).map(piece).chain([straight_on]).collect() }
    }

    /// The value and the slope. Past the table's end the function goes straight on.
    #[inline]
    pub fn at(&self, x: f64) -> (f64, f64) {
        let place = x * self.per_step;
        let index = (place as usize).min(self.pieces.len() - 1);
        let (t, [a, b, c, d]) = (place - index as f64, self.pieces[index]);
        (a + t * (b + t * (c + t * d)), (b + t * (2.0 * c + 3.0 * t * d)) * self.per_step)
    }
}
