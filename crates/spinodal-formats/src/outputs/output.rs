//! What all readers give.

use spinodal_core::Error;
use spinodal_crystal::{Species, Structure};

use super::fingerprint::Fingerprint;

/// In falling order of how much they tell of one VASP run.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum OutputFormat {
    Outcar,
    Vasprun,
    Oszicar,
    Pw,
}

impl OutputFormat {
    pub fn name(self) -> &'static str {
        match self {
            Self::Outcar => "outcar",
            Self::Vasprun => "vasprun",
            Self::Oszicar => "oszicar",
            Self::Pw => "pw.x",
        }
    }
}

/// Whether a loop met its threshold.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Convergence {
    Reached,
    /// With the reason.
    Missed(String),
    /// There was no such loop: the ions of a static run.
    NotRun,
    /// The file does not say.
    Unknown,
}

impl Convergence {
    pub fn reached(&self) -> Option<bool> {
        match self {
            Self::Reached => Some(true),
            Self::Missed(_) => Some(false),
            Self::NotRun | Self::Unknown => None,
        }
    }

    pub(super) fn cut_short() -> Self {
        Self::Missed("the run was cut short, or is still going".into())
    }

    pub(super) fn judge(is_reached: bool, reason: impl FnOnce() -> String) -> Self {
        if is_reached { Self::Reached } else { Self::Missed(reason()) }
    }
}

/// The last complete step of a DFT run.
#[derive(Debug, Clone, PartialEq)]
pub struct Output {
    pub format: OutputFormat,
    /// eV, the whole cell: at σ → 0 for VASP, and the total energy (with −TS) for pw.x.
    pub energy: f64,
    /// The atoms of each species; empty where the file does not say.
    pub counts: Vec<(Species, usize)>,
    /// Å³.
    pub volume: Option<f64>,
    /// The geometry that `energy` belongs to.
    pub structure: Option<Structure>,
    /// The geometry that the run started from.
    pub initial: Option<Structure>,
    /// The geometry that an unfinished pw.x relaxation would have tried next.
    pub proposed: Option<Structure>,
    pub electronic: Convergence,
    pub ionic: Convergence,
    /// What had to be assumed to judge the convergence. Show it to the user.
    pub assumption: Option<String>,
    pub fingerprint: Fingerprint,
}

impl Output {
    /// The outer pressure in eV/Å³; 0 where the file tells of none.
    pub fn pressure(&self) -> f64 {
        self.fingerprint.pressure().unwrap_or(0.0)
    }

    /// E + PV in eV, which is what counts among runs under pressure.
    pub fn enthalpy(&self) -> f64 {
        self.energy + self.pressure() * self.volume.unwrap_or(0.0)
    }

    /// Whether every loop that ran met its threshold; `None` where the file does not say.
    pub fn converged(&self) -> Option<bool> {
        let is_unknown = [&self.electronic, &self.ionic].contains(&&Convergence::Unknown);
        if self.problem().is_some() { Some(false) } else { (!is_unknown).then_some(true) }
    }

    /// Whether the file lacks its end, as that of a killed or a running program does.
    pub fn is_cut_short(&self) -> bool {
        [&self.electronic, &self.ionic].contains(&&Convergence::cut_short())
    }

    /// Why the run is not converged.
    pub fn problem(&self) -> Option<&str> {
        [&self.electronic, &self.ionic].into_iter().find_map(|loop_end| match loop_end {
            Convergence::Missed(reason) => Some(reason.as_str()),
            _ => None,
        })
    }
}

pub fn unusable(problem: impl Into<String>) -> Error {
    Error::input(problem, "let the calculation finish, or run it again")
}
