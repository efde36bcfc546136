//! The types of `spinodal.h`, which documents them. Those with a `release` call it when dropped.

use std::ffi::{c_char, c_void};

use spinodal_plugin::Role;

/// Libraries of every version from 1 up to this one are loaded.
pub const ABI_VERSION: u32 = 2;

pub const OK: i32 = 0;
pub const FAILURE: i32 = 1;
pub const BAD_INPUT: i32 = 2;
pub const WAITING: i32 = 3;

pub const ERROR: i32 = 0;
pub const REMEDY: i32 = 1;
pub const SETTING: i32 = 2;
pub const WARNING: i32 = 3;
pub const NOTICE: i32 = 4;
pub const CITATION: i32 = 5;
pub const JSON: i32 = 6;
pub const SECTION: i32 = 7;
pub const INPUT: i32 = 8;
pub const MODEL: i32 = 9;

pub const POTENTIAL: i32 = 0;
pub const ENERGY_PROVIDER: i32 = 1;
pub const FREE_ENERGY_MODEL: i32 = 2;
pub const FITTER: i32 = 3;
pub const CORRECTION: i32 = 4;
pub const ENSEMBLE: i32 = 5;
pub const ENERGY_TERM: i32 = 6;
pub const CONTRIBUTION: i32 = 7;
pub const ANALYSIS: i32 = 8;

pub(crate) const ROLES: [(i32, Role); 8] = [
    (ENSEMBLE, Role::Ensemble),
    (ENERGY_PROVIDER, Role::EnergyProvider),
    (ENERGY_TERM, Role::EnergyTerm),
    (FREE_ENERGY_MODEL, Role::FreeEnergyModel),
    (FITTER, Role::Fitter),
    (CONTRIBUTION, Role::Contribution),
    (CORRECTION, Role::Correction),
    (ANALYSIS, Role::Analysis),
];

pub type Data = *mut c_void;
pub type Text = *const c_char;

/// The `data` and `release` with which a function, a potential and a step begin.
#[repr(C)]
#[derive(Default)]
pub struct Owner {
    pub(crate) data: Data,
    pub(crate) release: Option<unsafe extern "C" fn(Data)>,
}

impl Owner {
    pub(crate) fn new<T>(value: T) -> Self {
        unsafe extern "C" fn release<T>(data: Data) {
            // SAFETY: `data` is the box made below, and an owner releases once.
            let value = unsafe { Box::from_raw(data.cast::<T>()) };
            // A destructor that panics must not unwind into C; the panic hook has shown its message.
            let _ = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| drop(value)));
        }
        Self { data: Box::into_raw(Box::new(value)).cast(), release: Some(release::<T>) }
    }
}

impl Drop for Owner {
    fn drop(&mut self) {
        if let Some(release) = self.release {
            // SAFETY: the header pairs `release` with this `data`, and this is its only owner.
            unsafe { release(self.data) }
        }
    }
}

#[repr(C)]
#[derive(Default)]
pub struct Function {
    pub(crate) owner: Owner,
    pub(crate) name: Text,
    pub(crate) modulations_only: i32,
    pub(crate) evaluate: Option<
        unsafe extern "C" fn(Data, *const f64, usize, f64, *mut f64, *mut f64, *mut f64) -> i32,
    >,
}

#[repr(C)]
#[derive(Clone, Copy)]
pub(crate) struct Host {
    pub data: Data,
    pub cache: Text,
    pub out: Text,
    pub begin: unsafe extern "C" fn(Data, Text, usize) -> Data,
    pub advance: unsafe extern "C" fn(Data, usize),
    pub finish: unsafe extern "C" fn(Data),
    pub interrupted: unsafe extern "C" fn(Data) -> i32,
    pub sections: unsafe extern "C" fn(Data) -> Text,
    pub attach: unsafe extern "C" fn(Data, Text, *const u8, usize),
}

/// `spinodal_reply`.
#[repr(C)]
pub(crate) struct WholeReply {
    pub reply: Reply,
    pub host: *const Host,
}

/// The fields of `spinodal_reply` that every version has. A library makes no more when it calls back.
#[repr(C)]
pub struct Reply {
    pub(crate) data: Data,
    pub(crate) base: Text,
    pub(crate) text: unsafe extern "C" fn(Data, i32, Text),
    pub(crate) numbers: unsafe extern "C" fn(Data, *const f64, usize),
    pub(crate) function: unsafe extern "C" fn(Data, Function),
}

type EvaluatePotential = unsafe extern "C" fn(
    Data,
    usize,
    *const i32,
    *const f64,
    *const f64,
    *mut f64,
    *mut f64,
    *mut f64,
    &Reply,
) -> i32;

#[repr(C)]
#[derive(Default)]
pub struct Potential {
    pub(crate) owner: Owner,
    pub(crate) fingerprint: Text,
    pub(crate) covers: Option<unsafe extern "C" fn(Data, i32) -> i32>,
    pub(crate) evaluate: Option<EvaluatePotential>,
}

#[repr(C)]
pub struct Fitted {
    pub(crate) tiles: Text,
    pub(crate) statistics: Text,
    pub(crate) method: *const Step,
    pub(crate) series: usize,
    pub(crate) contributions: usize,
    pub(crate) functions: *mut Function,
    pub(crate) revising: i32,
}

#[repr(C)]
pub(crate) struct Solution {
    pub result: Text,
    pub free_energy: Function,
    pub fitted: *const Fitted,
    pub correction: *const Step,
    pub details: Text,
    pub count: usize,
    pub terms: *mut Function,
}

type DegreesFor = unsafe extern "C" fn(Data, Text, Text, *mut Function, usize, &Reply) -> i32;

type Fit =
    unsafe extern "C" fn(Data, Text, *const f64, usize, usize, usize, *const f64, &Reply) -> i32;

#[repr(C)]
#[derive(Default)]
pub struct Step {
    pub(crate) owner: Owner,
    pub(crate) check: Option<unsafe extern "C" fn(Data, Text, &Reply) -> i32>,
    pub(crate) potential:
        Option<unsafe extern "C" fn(Data, *const i32, usize, &mut Potential, &Reply) -> i32>,
    pub(crate) source: Option<unsafe extern "C" fn(Data, Text, &Reply) -> i32>,
    pub(crate) energies: Option<unsafe extern "C" fn(Data, Text, Text, &Reply) -> i32>,
    pub(crate) allows_missing: i32,
    pub(crate) series: Option<unsafe extern "C" fn(Data, Text, &Reply) -> i32>,
    pub(crate) degrees: Option<unsafe extern "C" fn(Data, Text, usize, &Reply) -> i32>,
    pub(crate) fit: Option<Fit>,
    pub(crate) end_members: i32,
    pub(crate) correct: Option<unsafe extern "C" fn(Data, &Fitted, &Reply) -> i32>,
    pub(crate) t_pocc: f64,
    pub(crate) effects: Text,
    pub(crate) tiles: Option<unsafe extern "C" fn(Data, Text, &Reply) -> i32>,
    pub(crate) supplies_energies: i32,
    pub(crate) amend: Option<unsafe extern "C" fn(Data, Text, &Step, Text, &Reply) -> i32>,
    pub(crate) degrees_for: Option<DegreesFor>,
    pub(crate) terms: Option<unsafe extern "C" fn(Data, &Fitted, Text, &Reply) -> i32>,
    pub(crate) analyse: Option<unsafe extern "C" fn(Data, &Solution, &Reply) -> i32>,
}

#[repr(C)]
pub struct Plugin {
    pub(crate) name: Text,
    pub(crate) description: Text,
    pub(crate) role: i32,
    pub(crate) schema: Text,
    pub(crate) data: *const c_void,
    pub(crate) create: Option<unsafe extern "C" fn(*const c_void, Text, &mut Step, &Reply) -> i32>,
}

macro_rules! thread_safe {
    ($($name:ty),*) => {$(
        // SAFETY: the header requires that every function can be called from any thread.
        unsafe impl Send for $name {}
        // SAFETY: and from several at once.
        unsafe impl Sync for $name {}
    )*};
}

thread_safe!(Function, Host, Potential, Step, Plugin);
