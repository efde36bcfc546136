//! `energy`: one structure's energy, forces and stress, and on request its phonon free energy.

use std::path::PathBuf;

use nalgebra::{Matrix3, Vector3};
use serde::Serialize;
use spinodal_atomistic::phonons::{DISPLACEMENT, ForceConstants, Wavevectors};
use spinodal_atomistic::{RelaxMode, Relaxation, Relaxed, off_lattice, relax, round_supercell};
use spinodal_core::pipeline::{PipelineSpec, SystemSpec, read_settings};
use spinodal_core::result::Warning;
use spinodal_core::{
    Attachment, Calculator, Context, Error, GPA_PER_EV_PER_CUBIC_ANGSTROM, Result, Step, StepSpec,
    SystemRequest,
};
use spinodal_crystal::neighbours::NeighbourList;
use spinodal_crystal::supercell::Hnf;
use spinodal_crystal::{Species, Structure};
use spinodal_formats::poscar;

use super::options::{EnergyArgs, Global};
use super::terminal;
use crate::output::{OutputFolder, to_json};

/// Å; the shortest of all bonds, in H₂, has 0.74.
const CLOSEST: f64 = 0.5;
/// The default supercell of phonons has at least this many atoms.
const SUPERCELL_ATOMS: usize = 100;
const MOST_SUPERCELL_ATOMS: usize = 10_000;
/// The dynamical matrix is dense.
const MOST_PHONON_ATOMS: usize = 200;

#[derive(clap::Args)]
pub struct Args {
    /// A structure file whose sites each hold one species
    structure: PathBuf,
    #[command(flatten)]
    energy: EnergyArgs,
    /// Relax cell and atoms first; with --out, the result is saved as relaxed.vasp
    #[arg(long)]
    relax: bool,
    /// The data block of a CIF, or the frame of an extended XYZ file, that has several
    #[arg(long, value_name = "NAME")]
    block: Option<String>,
    /// Also give the harmonic free energy at these temperatures in K, as in 300,1000
    #[arg(long, value_name = "T", value_delimiter = ',')]
    phonons: Vec<f64>,
    /// The supercell of the phonons, as in 3,3,2 [default: a round one of 100 atoms or more]
    #[arg(long, value_name = "A,B,C", value_delimiter = ',', requires = "phonons")]
    supercell: Vec<u8>,
}

#[derive(Serialize)]
struct Answer {
    provider: String,
    /// eV.
    energy: f64,
    energy_per_atom: f64,
    /// eV/Å.
    forces: Vec<Vector3<f64>>,
    /// xx yy zz yz xz xy in eV/Å³, tension positive.
    stress: [f64; 6],
    /// Å³.
    volume: f64,
    species: Vec<Species>,
    /// The lattice vectors, in Å.
    cell: [[f64; 3]; 3],
    positions: Vec<Vector3<f64>>,
    /// Of the relaxation.
    steps: Option<usize>,
    phonons: Option<Phonons>,
    warnings: Vec<Warning>,
}

#[derive(Serialize)]
struct Phonons {
    temperatures: Vec<f64>,
    /// eV.
    free_energy_per_atom: Vec<f64>,
    /// Each vector in those of the cell.
    supercell: [[i32; 3]; 3],
    imaginary_share: f64,
}

pub fn run(args: &Args, global: &Global) -> Result<()> {
    let context = &global.context("energy");
    let structure = args.read(context)?;
    check_spacing(&structure).map_err(|error| error.in_file(&args.structure))?;
    let supercell = args.phonon_supercell(&structure)?;
    let mut folder = global.out.as_deref().map(OutputFolder::open).transpose()?;

    let elements: Vec<Species> =
        structure.counts().into_iter().map(|(species, _)| species).collect();
    let recipe = global.recipe(&args.energy);
    let mut spec =
        PipelineSpec::new(SystemSpec::default(), vec![recipe.energy_step(&elements, context)?]);
    recipe.set.iter().try_for_each(|assignment| spec.set(assignment))?;
    let step = &spec.steps[0];
    let potential = match context.build(step)? {
        Step::EnergyProvider(provider) => {
            provider.check(&SystemRequest::default(), context)?;
            provider.potential(&elements, context)?
        }
        _ => None,
    };
    let potential = potential.ok_or_else(|| {
        Error::input(
            format!("`{}` has no potential to call", step.name),
            "use `--energy` with nequix, eam or ase",
        )
    })?;
    let mut calculator = potential.calculator()?;

    let settings = if args.relax {
        relaxation(step)?
    } else {
        Relaxation { mode: RelaxMode::None, ..Relaxation::default() }
    };
    let relaxed = relax(calculator.as_mut(), &structure, &settings)
        .map_err(|error| error.in_file(&args.structure))?;
    check(&structure, &relaxed, &step.name, context)?;
    let phonons = supercell
        .map(|hnf| phonons(calculator.as_mut(), &relaxed, hnf, &args.phonons, context))
        .transpose()?;

    let answer = Answer::new(&step.name, &relaxed, args.relax, phonons, context);
    if let Some(folder) = &mut folder {
        let file = |name: &str, text: String| Attachment {
            name: name.to_owned(),
            contents: text.into_bytes(),
        };
        let mut files = vec![file("energy.json", to_json(&answer)?)];
        files.extend(args.relax.then(|| {
            file("relaxed.vasp", poscar::write(&relaxed.structure, "relaxed by spinodal"))
        }));
        folder.write(&files)?;
    }
    if global.json { terminal::print_json(&answer) } else { answer.print() }
}

impl Args {
    fn read(&self, context: &Context) -> Result<Structure> {
        let crystal =
            spinodal_formats::read_structure(&self.structure, self.block.as_deref(), context)?;
        let ordered = crystal.ordered().map(|structure| structure.without_vacancies());
        ordered.filter(|structure| !structure.is_empty()).ok_or_else(|| {
            let remedy =
                "give an ordered structure; `spinodal tiles FILE --export poscar` makes some";
            Error::input("a site is shared or partly empty, so there is no single energy", remedy)
                .in_file(&self.structure)
        })
    }

    /// `None` if no phonons are asked for.
    fn phonon_supercell(&self, structure: &Structure) -> Result<Option<Hnf>> {
        if self.phonons.is_empty() {
            return Ok(None);
        }
        if let Some(t) = self.phonons.iter().find(|t| !(0.0..1e6).contains(*t)) {
            return Err(Error::input(
                format!("{t} K is no temperature"),
                "give `--phonons` in K, as in 300,1000",
            ));
        }
        if structure.len() > MOST_PHONON_ATOMS {
            let message = format!(
                "phonons take cells of up to {MOST_PHONON_ATOMS} atoms, not {}",
                structure.len()
            );
            return Err(Error::input(message, "give the primitive cell"));
        }
        let hnf = match self.supercell[..] {
            [] => Some(round_supercell(structure, SUPERCELL_ATOMS)),
            [a, b, c] => Hnf::of(&Matrix3::from_diagonal(&Vector3::new(a, b, c).cast())),
            _ => None,
        };
        hnf.filter(|hnf| hnf.cells() * structure.len() <= MOST_SUPERCELL_ATOMS).map(Some).ok_or_else(|| {
            let remedy = format!("give three multiples above 0, as in 3,3,2, that make at most {MOST_SUPERCELL_ATOMS} atoms");
            Error::input(format!("the supercell {:?} cannot be used", self.supercell), remedy)
        })
    }
}

/// Refuses atoms that overlap, for which a potential would give a meaningless number.
fn check_spacing(structure: &Structure) -> Result<()> {
    let remedy = "check for a doubled atom, and that the lengths are in Å";
    let volume = structure.volume() / structure.len() as f64;
    if volume < CLOSEST.powi(3) {
        return Err(Error::input(format!("the cell has only {volume:.3} Å³ per atom"), remedy));
    }
    let short = structure.reduced();
    let list = NeighbourList::new(&short.cell, &short.cartesian(), CLOSEST);
    list.pairs().first().map_or(Ok(()), |pair| {
        let (first, second, distance) = (pair.first + 1, pair.second + 1, pair.vector.norm());
        let message = format!("the atoms {first} and {second} are only {distance:.3} Å apart");
        Err(Error::input(message, remedy))
    })
}

/// The provider's own `relax`, `fmax` and `max_steps`.
fn relaxation(step: &StepSpec) -> Result<Relaxation> {
    let mut settings = Relaxation::default();
    let given = |key: &str| step.settings.get(key);
    settings.mode = given("relax").map_or(Ok(settings.mode), read_settings)?;
    settings.fmax = given("fmax").map_or(Ok(settings.fmax), read_settings)?;
    settings.max_steps = given("max_steps").map_or(Ok(settings.max_steps), read_settings)?;
    Ok(settings)
}

fn check(given: &Structure, relaxed: &Relaxed, provider: &str, context: &Context) -> Result<()> {
    if relaxed.residual.is_infinite() {
        let remedy = "check the structure for atoms that overlap, and that its lengths are in Å";
        return Err(Error::input("the potential gave no finite energy or force", remedy));
    }
    if !relaxed.converged {
        return Err(Error::failure(
            format!(
                "not converged after {} steps: {:.1e} eV/Å is left",
                relaxed.calls - 1,
                relaxed.residual
            ),
            format!(
                "raise `--set {provider}.max_steps=…` or `--set {provider}.fmax=…`, or start nearer to the minimum"
            ),
        ));
    }
    if let Some(change) = off_lattice(given, &relaxed.structure) {
        context.warn(
            "off_lattice",
            format!("the structure became another crystal as it relaxed ({change})"),
        );
    }
    Ok(())
}

fn phonons(
    calculator: &mut dyn Calculator,
    at: &Relaxed,
    hnf: Hnf,
    temperatures: &[f64],
    context: &Context,
) -> Result<Phonons> {
    let spectrum = ForceConstants::new(calculator, &at.structure, hnf, DISPLACEMENT)?
        .spectrum(Wavevectors::Refined(4));
    if spectrum.imaginary > 0.0 {
        let share = 100.0 * spectrum.imaginary;
        let message = format!(
            "{share:.2}% of the phonons are imaginary, and count with the magnitude of their frequency"
        );
        context.warn("imaginary_modes", message);
    }
    Ok(Phonons {
        temperatures: temperatures.to_vec(),
        free_energy_per_atom: temperatures
            .iter()
            .map(|&t| spectrum.free_energy(t) / at.structure.len() as f64)
            .collect(),
        supercell: hnf.matrix().into(),
        imaginary_share: spectrum.imaginary,
    })
}

impl Answer {
    fn new(
        provider: &str,
        relaxed: &Relaxed,
        has_relaxed: bool,
        phonons: Option<Phonons>,
        context: &Context,
    ) -> Self {
        let Relaxed { structure, evaluation, calls, .. } = relaxed;
        Self {
            provider: provider.to_owned(),
            energy: evaluation.energy,
            energy_per_atom: evaluation.energy / structure.len() as f64,
            forces: evaluation.forces.clone(),
            stress: [(0, 0), (1, 1), (2, 2), (1, 2), (0, 2), (0, 1)]
                .map(|entry| evaluation.stress[entry]),
            volume: structure.volume(),
            species: structure.species.clone(),
            cell: structure.cell.into(),
            positions: structure.cartesian(),
            steps: has_relaxed.then_some(calls - 1),
            phonons,
            warnings: context.warnings(),
        }
    }

    fn print(&self) -> Result<()> {
        // Adding zero turns −0 into 0.
        let tidy = |x: f64| (x * 1e4).round() / 1e4 + 0.0;
        let stress = self
            .stress
            .map(|x| format!("{:.4}", tidy(x * GPA_PER_EV_PER_CUBIC_ANGSTROM)))
            .join(" ");
        let largest = self.forces.iter().map(|force| force.norm()).fold(0.0, f64::max);
        let mut rows = vec![
            (
                "Energy",
                format!(
                    "{:.6} eV, {:.6} eV/atom ({})",
                    self.energy, self.energy_per_atom, self.provider
                ),
            ),
            (
                "Volume",
                format!(
                    "{:.4} Å³, {:.4} Å³/atom",
                    self.volume,
                    self.volume / self.species.len() as f64
                ),
            ),
            ("Stress", format!("{stress} GPa (xx yy zz yz xz xy, tension positive)")),
            ("Largest force", format!("{largest:.4} eV/Å")),
        ];
        rows.extend(self.steps.map(|steps| ("Relaxed", format!("in {steps} steps"))));
        if let Some(phonons) = &self.phonons {
            let values = phonons.temperatures.iter().zip(&phonons.free_energy_per_atom);
            rows.extend(
                values.map(|(t, f)| ("Vibrations", format!("F = {f:.6} eV/atom at {t} K"))),
            );
        }
        terminal::print_rows(
            &rows.into_iter().map(|(label, text)| (label.to_owned(), text)).collect::<Vec<_>>(),
        )?;
        let mut table = format!("\n  atom   {:>33}{:>33}\n", "position (Å)", "force (eV/Å)");
        for (number, ((species, position), force)) in
            (1..).zip(self.species.iter().zip(&self.positions).zip(&self.forces))
        {
            let numbers: String =
                position.iter().chain(force).map(|&x| format!("{:11.4}", tidy(x))).collect();
            table += &format!("  {number:>4} {species:2}{numbers}\n");
        }
        terminal::print(&table)
    }
}
