//! The functions of one metal.

#[derive(Debug)]
pub(crate) struct Metal {
    pub(super) symbol: &'static str,
    pub(super) r_e: f64,
    pub(super) f_e: f64,
    pub(super) rho_e: f64,
    pub(super) rho_s: f64,
    /// ρ_n/ρ_e and ρ_0/ρ_e, where the three pieces of F meet.
    pub(super) joints: [f64; 2],
    pub(super) alpha: f64,
    pub(super) beta: f64,
    pub(super) a: f64,
    pub(super) b: f64,
    pub(super) kappa: f64,
    pub(super) lambda: f64,
    /// F_ni, F_i and F_e.
    pub(super) thin: [f64; 4],
    pub(super) middle: [f64; 4],
    pub(super) dense: f64,
    pub(super) eta: f64,
}

impl Metal {
    /// f and φ.
    pub fn radial(&self, r: f64) -> (f64, f64) {
        let x = r / self.r_e;
        let term =
            |decay: f64, centre: f64| (decay * (1.0 - x)).exp() / (1.0 + (x - centre).powi(20));
        let attraction = term(self.beta, self.lambda);
        (self.f_e * attraction, self.a * term(self.alpha, self.kappa) - self.b * attraction)
    }

    /// F(ρ) and its slope.
    pub fn embedding(&self, rho: f64) -> (f64, f64) {
        let cubic = |[a, b, c, d]: [f64; 4], centre: f64| {
            let t = rho / centre - 1.0;
            (a + t * (b + t * (c + t * d)), (b + t * (2.0 * c + 3.0 * t * d)) / centre)
        };
        let [rho_n, rho_0] = self.joints.map(|joint| joint * self.rho_e);
        if rho < rho_n {
            cubic(self.thin, rho_n)
        } else if rho < rho_0 {
            cubic(self.middle, self.rho_e)
        } else {
            let u = (rho / self.rho_s).powf(self.eta);
            (self.dense * (1.0 - u.ln()) * u, -self.dense * self.eta * u * u.ln() / rho)
        }
    }
}
