//! Energy tables of solutions whose spinodals are known in closed form.

use serde_json::Value;
use spinodal::core::{BOLTZMANN, JOULE_PER_MOL_PER_EV};

use crate::support::Sandbox;

const HEADER: &str = "formula,degeneracy,energy_per_atom,volume_per_atom\n";
/// Å³ per atom in every table.
pub const VOLUME: f64 = 16.0;

/// One row for each list of atom counts; `energy` gets their shares of all atoms.
pub fn table(species: &[&str], counts: &[Vec<u32>], energy: impl Fn(&[f64]) -> f64) -> String {
    let row = |counts: &Vec<u32>| {
        let present = species.iter().zip(counts).filter(|(_, count)| **count > 0);
        let formula: String = present.map(|(symbol, count)| format!("{symbol}{count}")).collect();
        let total: u32 = counts.iter().sum();
        let shares: Vec<f64> =
            counts.iter().map(|&count| f64::from(count) / f64::from(total)).collect();
        format!("{formula},1,{},{VOLUME}\n", energy(&shares))
    };
    HEADER.to_owned() + &counts.iter().map(row).collect::<String>()
}

/// Cu-Ni in tenths, with the excess energy as a function of x_Ni.
pub fn binary(excess: impl Fn(f64) -> f64) -> String {
    let counts: Vec<Vec<u32>> = (0..=10).map(|nickel| vec![10 - nickel, nickel]).collect();
    table(&["Cu", "Ni"], &counts, |x| -3.5 * x[0] - 4.4 * x[1] + excess(x[1]))
}

/// Ω in eV of the regular solution with this critical temperature.
pub fn omega(critical: f64) -> f64 {
    2.0 * BOLTZMANN * critical
}

/// x(1−x) Σ L_k (1−2x)^k in eV, for L in J/mol.
pub fn redlich_kister(parameters: &[f64]) -> impl Fn(f64) -> f64 {
    move |x| {
        let sum: f64 =
            (0..).zip(parameters).map(|(order, l)| l * (1.0 - 2.0 * x).powi(order)).sum();
        x * (1.0 - x) * sum / JOULE_PER_MOL_PER_EV
    }
}

/// The result of `analyze` on a table.
#[track_caller]
pub fn analyze(table: &str, flags: &[&str]) -> Value {
    let sandbox = Sandbox::new();
    sandbox.write("table.csv", table);
    sandbox.json(&[&["analyze", "table.csv"], flags].concat())
}
