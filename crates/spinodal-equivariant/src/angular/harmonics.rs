use super::{MAX_DEGREE, factorial};

const ORDERS: usize = MAX_DEGREE + 1;

/// The real spherical harmonics of a list of directions, scaled so that Σ_m Y_lm² = 2l + 1.
///
/// Y_l,±m = N_lm Q_lm(z) × the real or imaginary part of (x + iy)^m, with Q_lm = d^m P_l / dz^m.
pub(crate) struct Harmonics {
    norms: [[f32; ORDERS]; ORDERS],
    degrees: Vec<Degree>,
}

#[derive(Default, Clone)]
struct Degree {
    values: Vec<f32>,
    gradients: Vec<[f32; 3]>,
}

impl Harmonics {
    pub fn new(lmax: usize) -> Self {
        let norm = |l: i32, m: i32| {
            let sides = if m == 0 { 1.0 } else { 2.0 };
            (sides * f64::from(2 * l + 1) * factorial(l - m) / factorial(l + m)).sqrt() as f32
        };
        let norms = std::array::from_fn(|l| std::array::from_fn(|m| norm(l as i32, m as i32)));
        Self { norms, degrees: vec![Degree::default(); lmax + 1] }
    }

    pub fn clear(&mut self) {
        for degree in &mut self.degrees {
            degree.values.clear();
            degree.gradients.clear();
        }
    }

    /// 2l + 1 values for each direction.
    #[inline(always)]
    pub fn values(&self, degree: usize) -> &[f32] {
        &self.degrees[degree].values
    }

    /// The gradient of each value. Only its part across the direction has a meaning.
    #[inline(always)]
    pub fn gradients(&self, degree: usize) -> &[[f32; 3]] {
        &self.degrees[degree].gradients
    }

    /// Adds a unit vector.
    pub fn push(&mut self, [x, y, z]: [f32; 3]) {
        // Entry m + 1 is (x + iy)^m.
        let mut powers = [(0.0, 0.0); ORDERS + 1];
        powers[1] = (1.0, 0.0);
        for m in 1..self.degrees.len() {
            let (cosine, sine) = powers[m];
            powers[m + 1] = (x * cosine - y * sine, x * sine + y * cosine);
        }
        let mut legendre = [0.0; ORDERS + 1];
        legendre[0] = 1.0;
        for (l, degree) in self.degrees.iter_mut().enumerate() {
            let start = degree.values.len();
            degree.values.resize(start + 2 * l + 1, 0.0);
            degree.gradients.resize(start + 2 * l + 1, [0.0; 3]);
            let (values, gradients) = (&mut degree.values[start..], &mut degree.gradients[start..]);
            for m in 0..=l {
                let (polar, slope) =
                    (self.norms[l][m] * legendre[m], self.norms[l][m] * legendre[m + 1]);
                let ((cosine, sine), lower) = (powers[m + 1], powers[m]);
                let (along, across) = (polar * m as f32 * lower.0, polar * m as f32 * lower.1);
                (values[l - m], gradients[l - m]) = (polar * sine, [across, along, slope * sine]);
                (values[l + m], gradients[l + m]) =
                    (polar * cosine, [along, -across, slope * cosine]);
            }
            legendre = next_legendre(&legendre, l, z);
        }
    }
}

/// Q_l+1,m = z Q_lm + (l + m) Q_l,m−1 for m > 0, and P_l+1 = z P_l + (z² − 1) P_l′ / (l + 1).
fn next_legendre(q: &[f32; ORDERS + 1], l: usize, z: f32) -> [f32; ORDERS + 1] {
    std::array::from_fn(|m| match m {
        0 => z * q[0] + (z * z - 1.0) * q[1] / (l + 1) as f32,
        _ => z * q[m] + (l + m) as f32 * q[m - 1],
    })
}
