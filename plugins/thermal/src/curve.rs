//! What heat adds to a cell's mixing energy, at any temperature.

use crate::runs::Excess;

/// Far above the sampling the addition levels off, over this many times the hottest temperature of
/// the crystal. A straight line there would open a gap in what has long since melted.
const LEVELLING: f64 = 2.0;

/// The temperatures in K at which a curve is known, and up to which there is a crystal.
#[derive(Debug, Clone, Copy)]
pub struct Span {
    pub sampled: f64,
    pub hottest: f64,
}

impl Span {
    /// G(T) − E, in eV per site. It has the sampled value and slope, and below them is the parabola
    /// that ends in zero at 0 K.
    pub fn added(self, excess: &Excess, t: f64) -> f64 {
        let (value, slope) =
            (excess.gibbs - excess.energy, (excess.gibbs - excess.enthalpy) / self.sampled);
        let (share, reach) = (t / self.sampled, LEVELLING * self.hottest);
        match share > 1.0 {
            true => value + slope * reach * ((t - self.sampled) / reach).tanh(),
            false => share * (value + (value - slope * self.sampled) * (1.0 - share)),
        }
    }
}

#[cfg(test)]
mod tests {
    use spinodal_testing::assert_close;

    use super::*;

    #[test]
    fn the_curve_starts_at_rest_and_has_the_sampled_value_and_entropy_from_both_sides() {
        let span = Span { sampled: 800.0, hottest: 1200.0 };
        let excess = Excess { energy: 0.02, gibbs: 0.045, enthalpy: 0.05, ..Excess::default() };
        assert_eq!(span.added(&excess, 0.0), 0.0);
        assert_close(span.added(&excess, 800.0), 0.025, 1e-15);
        for step in [-1e-3, 1e-3] {
            assert_close((span.added(&excess, 800.0 + step) - 0.025) / step, -0.005 / 800.0, 1e-10);
        }
    }
}
