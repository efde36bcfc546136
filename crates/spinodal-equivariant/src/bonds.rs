use std::ops::Range;

use crate::angular::Harmonics;

/// The most bonds in one link; it bounds the scratch space.
pub(crate) const MAX_LINK_BONDS: usize = 32;

/// For a bond of length r along the unit vector u: ∂E/∂u, of which only the part across u has a
/// meaning, and then ∂E/∂r.
pub type BondGradient = [f32; 4];

/// Bonds from one atom to periodic images of another. The images carry the same features, so their
/// filters are summed before the tensor product.
pub struct Link {
    pub first: usize,
    pub second: usize,
    pub bonds: Range<usize>,
}

impl Link {
    /// Between an atom and its own images, the two directions of an odd harmonic cancel.
    #[inline(always)]
    pub(crate) fn cancels(&self, degree: usize) -> bool {
        degree % 2 == 1 && self.first == self.second
    }
}

/// A length in a table of cubic B-splines. With c₀ … c₃ the rows from `row` on and
/// d_k = c_k+1 − c_k, R = c₀ + Σ value_k d_k and dR/dr = Σ slope_k d_k.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Knot {
    pub row: u32,
    pub value: [f32; 3],
    pub slope: [f32; 3],
}

/// The bonds of a structure. Each stands for both of its directions.
pub struct Bonds {
    pub(crate) links: Vec<Link>,
    pub(crate) knots: Vec<Knot>,
    pub(crate) harmonics: Harmonics,
    intervals: u32,
    /// Intervals per unit of length.
    density: f64,
}

impl Bonds {
    /// For radial tables of equal `intervals` h up to `cutoff`, whose row k belongs to (k − 1) h.
    pub fn new(lmax: usize, cutoff: f64, intervals: usize) -> Self {
        Self {
            links: Vec::new(),
            knots: Vec::new(),
            harmonics: Harmonics::new(lmax),
            intervals: intervals as u32,
            density: intervals as f64 / cutoff,
        }
    }

    pub fn links(&self) -> &[Link] {
        &self.links
    }

    pub fn clear(&mut self) {
        self.links.clear();
        self.knots.clear();
        self.harmonics.clear();
    }

    /// Adds a bond from `first` to `second`. Successive bonds of the same two atoms share a link.
    pub fn push(&mut self, first: usize, second: usize, length: f64, direction: [f32; 3]) {
        let index = self.knots.len();
        match self.links.last_mut() {
            Some(link)
                if (link.first, link.second) == (first, second)
                    && link.bonds.len() < MAX_LINK_BONDS =>
            {
                link.bonds.end += 1;
            }
            _ => self.links.push(Link { first, second, bonds: index..index + 1 }),
        }
        self.knots.push(self.knot(length));
        self.harmonics.push(direction);
    }

    fn knot(&self, length: f64) -> Knot {
        let row = ((length * self.density) as u32).min(self.intervals - 1);
        let t = (length * self.density - f64::from(row)) as f32;
        let (s, sixth, half) = (1.0 - t, 1.0 / 6.0, 0.5 * self.density as f32);
        let middle = sixth * (1.0 + t * (3.0 + t * (3.0 - 2.0 * t)));
        Knot {
            row,
            value: [1.0 - sixth * s * s * s, middle, sixth * t * t * t],
            slope: [half * s * s, half * (1.0 + 2.0 * s * t), half * t * t],
        }
    }
}
