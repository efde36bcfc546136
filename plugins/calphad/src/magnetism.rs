//! The magnetic Gibbs energy R T ln(1 + β) g(T/T*), after Inden, Hillert and Jarl (Calphad 2, 227) and
//! after Xiong et al. (Calphad 39, 11).

use nalgebra::DMatrix;
use spinodal_formats::tdb::{Phase, abbreviates};

use crate::parameters::Jet;

pub struct Magnetism {
    /// Divides a negative T* or β; 0 stands for Xiong's model, which has a Néel temperature instead.
    antiferromagnetic_factor: f64,
    /// g = Σ c s^n in s = T*/T, above and below T*.
    above: Vec<(f64, i32)>,
    below: Vec<(f64, i32)>,
}

impl Magnetism {
    /// `Err` if the phase is amended with anything but two numbers.
    pub fn of(phase: &Phase) -> Result<Option<Self>, ()> {
        let is_magnetic = |words: &&Vec<String>| {
            words.first().is_some_and(|word| abbreviates(word, "MAGNETIC_ORDERING"))
        };
        let Some(words) = phase.amendments.iter().rfind(is_magnetic) else { return Ok(None) };
        let number =
            |at: usize| words.get(at).and_then(|word| spinodal_formats::number::parse(word));
        let (factor, p) =
            number(1).zip(number(2)).filter(|(factor, p)| *factor <= 0.0 && *p > 0.0).ok_or(())?;
        // p is the share of the magnetic enthalpy that is taken up above T*.
        let odds = 1.0 / p - 1.0;
        let (norm, first, rest, above): (f64, f64, f64, &[(f64, i32)]) = match factor {
            0.0 => (
                0.334_719_79 + 0.496_496_86 * odds,
                0.384_383_76,
                0.635_708_95,
                &[(21.0, 7), (630.0, 21), (2975.0, 35), (8232.0, 49)],
            ),
            _ => (
                518.0 / 1125.0 + 11692.0 / 15975.0 * odds,
                79.0 / 140.0,
                474.0 / 497.0,
                &[(10.0, 5), (315.0, 15), (1500.0, 25)],
            ),
        };
        let series =
            [(6.0, -3), (135.0, -9), (600.0, -15), (1617.0, -21)].into_iter().take(above.len());
        let series = series.map(|(divisor, power)| (-rest * odds / divisor / norm, power));
        Ok(Some(Self {
            antiferromagnetic_factor: factor,
            above: above.iter().map(|(divisor, power)| (-1.0 / divisor / norm, *power)).collect(),
            below: [(1.0, 0), (-first / p / norm, 1)].into_iter().chain(series).collect(),
        }))
    }

    pub fn has_neel_temperature(&self) -> bool {
        self.antiferromagnetic_factor == 0.0
    }

    /// What a sum of parameters is multiplied by to give T* or β.
    fn scale(&self, sum: f64) -> f64 {
        match self.antiferromagnetic_factor {
            _ if sum > 0.0 => 1.0,
            0.0 => 0.0,
            factor => factor.recip(),
        }
    }

    /// ln(1 + β) g, from the sums of the parameters of T* and of β.
    pub fn jet(&self, critical: &Jet, moment: &Jet, t: f64) -> Jet {
        let (ds, db) = (self.scale(critical.value) / t, self.scale(moment.value));
        let (s, beta) = (critical.value * ds, moment.value * db);
        let terms = if s > 1.0 { &self.below } else { &self.above };
        let derivative = |order: i32| -> f64 {
            let falling = |power: i32| (0..order).map(|k| f64::from(power - k)).product::<f64>();
            terms.iter().map(|(c, power)| c * falling(*power) * s.powi(power - order)).sum::<f64>()
                * ds.powi(order)
        };
        let (g, g1, g2) = (derivative(0), derivative(1), derivative(2));
        let (h, h1) = (beta.ln_1p(), db / (1.0 + beta));
        let (a, b) = (&critical.gradient, &moment.gradient);
        let cross: DMatrix<f64> = a * b.transpose();
        Jet {
            value: h * g,
            gradient: a * (h * g1) + b * (h1 * g),
            hessian: &critical.hessian * (h * g1)
                + &moment.hessian * (h1 * g)
                + a * a.transpose() * (h * g2)
                - b * b.transpose() * (h1 * h1 * g)
                + (&cross + cross.transpose()) * (h1 * g1),
        }
    }
}
