//! Each tile as a Debye solid, with θ from its bulk modulus (Moruzzi, Janak and Schwarz,
//! Phys. Rev. B 37, 790 (1988)).

use schemars::JsonSchema;
use serde::Deserialize;
use spinodal_plugin::crystal::Structure;
use spinodal_plugin::{
    BOLTZMANN, Cache, Context, EnergyTerm, Error, Evaluation, GPA_PER_EV_PER_CUBIC_ANGSTROM,
    Method, Plugin, Potential, Result, SystemRequest, Tile, TileSet, effect, register,
};

/// Å.
const BOHR: f64 = 0.529_177_21;
/// The change of volume, each way, over which the pressure is differenced.
const STRAIN: f64 = 0.005;
/// Temperatures from the solver's floor to its ceiling; the model interpolates between them.
const NODES: usize = 16;

#[derive(Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
struct Debye {
    /// The mean speed of sound over that of a liquid with the same bulk modulus.
    scale: f64,
}

impl Default for Debye {
    fn default() -> Self {
        Self { scale: 0.617 }
    }
}

register!(EnergyTerm, "debye", "Adds each tile's free energy as a Debye solid", Debye);

impl Plugin for Debye {
    fn check(&self, _: &SystemRequest, _: &Context) -> Result<()> {
        match self.scale > 0.0 {
            true => Ok(()),
            false => {
                Err(Error::input("the scale is not positive", "try 0.617").in_setting("scale"))
            }
        }
    }

    fn effects(&self) -> Vec<String> {
        vec![effect::VIBRATIONS.into()]
    }
}

impl EnergyTerm for Debye {
    fn amend(&self, tiles: &mut TileSet, method: &Method<'_>, context: &Context) -> Result<()> {
        let potential = match method.provider {
            Some(provider) => provider.potential(&tiles.system.space.elements(), context)?,
            None => None,
        };
        if tiles.temperatures.is_empty() {
            let (floor, ceiling) = (method.solver.floor, method.solver.ceiling);
            let node = |i| floor * (ceiling / floor).powf(i as f64 / (NODES - 1) as f64);
            tiles.temperatures = (0..NODES).map(node).collect();
        }
        let cache = Cache::new(context, "debye");
        let progress = context.progress("Debye temperatures", tiles.tile_count());
        for tile in tiles.groups.iter_mut().flat_map(|group| &mut group.tiles) {
            context.check_interrupt()?;
            let (cell, modulus) = cell_and_modulus(tile, potential.as_deref(), &cache)?;
            let theta = self.temperature(cell, modulus);
            // Energies are per site, and a vacant site does not vibrate.
            let filled = tile
                .ideal
                .as_ref()
                .map_or(1.0, |ideal| ideal.without_vacancies().len() as f64 / ideal.len() as f64);
            if theta.is_nan() || theta <= 0.0 {
                let message = format!("the tile {} has no positive bulk modulus", tile.id);
                return Err(Error::input(message, "leave out `debye`"));
            }
            if let Some(result) = tile.result_mut() {
                result.thermal.resize(tiles.temperatures.len(), 0.0);
                for (sum, &t) in result.thermal.iter_mut().zip(&tiles.temperatures) {
                    *sum += filled * free_energy(theta, t);
                }
            }
            progress.advance(1);
        }
        cache.report(context);
        context.cite("V. L. Moruzzi, J. F. Janak and K. Schwarz, Phys. Rev. B 37, 790 (1988)");
        Ok(())
    }
}

impl Debye {
    /// θ = 67.48 K × scale × √(r B / M), with the Wigner-Seitz radius r in bohr, B in kbar, and the
    /// geometric mean mass M in u. That mean leaves no entropy of mixing that comes of masses alone.
    fn temperature(&self, cell: &Structure, modulus: f64) -> f64 {
        let atoms = cell.len() as f64;
        let radius = (0.75 * cell.volume() / atoms / std::f64::consts::PI).cbrt() / BOHR;
        let mass = (cell.species.iter().map(|atom| atom.mass().ln()).sum::<f64>() / atoms).exp();
        let kilobar = 10.0 * GPA_PER_EV_PER_CUBIC_ANGSTROM * modulus;
        67.48 * self.scale * (radius * kilobar / mass).sqrt()
    }
}

/// The relaxed cell and its bulk modulus in eV/Å³: Voigt's, where the data bring elastic constants,
/// and else B = −V dp/dV from the pipeline's potential.
fn cell_and_modulus<'a>(
    tile: &'a Tile,
    potential: Option<&dyn Potential>,
    cache: &Cache,
) -> Result<(&'a Structure, f64)> {
    let lacking = || {
        Error::input(
            format!(
                "the tile {} has no relaxed cell with elastic constants or a potential",
                tile.id
            ),
            "use `debye` with `spinodal predict`, or on AFLOW runs that include AEL",
        )
    };
    let result = tile.result().ok_or_else(lacking)?;
    let cell = result.relaxed.as_deref().ok_or_else(lacking)?;
    if let Some(stiffness) = &result.elastic {
        return Ok((cell, stiffness.fixed_view::<3, 3>(0, 0).sum() / 9.0));
    }
    let potential = potential.ok_or_else(lacking)?;
    let modulus = cache.get_or_compute(&(potential.fingerprint(), STRAIN, cell), || {
        let (mut calculator, mut out) = (potential.calculator()?, Evaluation::default());
        let mut tension = |strain: f64| {
            calculator
                .evaluate(&cell.scaled_to_volume(cell.volume() * (1.0 + strain)), &mut out)?;
            Ok::<_, Error>(out.stress.trace() / 3.0)
        };
        Ok((tension(STRAIN)? - tension(-STRAIN)?) / (2.0 * STRAIN))
    })?;
    Ok((cell, modulus))
}

/// F = 9kθ/8 + kT (3 ln(1 − e^−y) − D(y)) in eV per atom, with y = θ/T and
/// D(y) = 3/y³ ∫₀^y z³/(e^z − 1) dz, here by the midpoint rule.
pub(crate) fn free_energy(theta: f64, t: f64) -> f64 {
    const STEPS: usize = 400;
    let y = theta / t;
    let integrand = |step: usize| {
        let share = (step as f64 + 0.5) / STEPS as f64;
        share.powi(3) * y / (share * y).exp_m1()
    };
    let debye_function = 3.0 * (0..STEPS).map(integrand).sum::<f64>() / STEPS as f64;
    BOLTZMANN * (9.0 / 8.0 * theta + t * (3.0 * (-(-y).exp_m1()).ln() - debye_function))
}
