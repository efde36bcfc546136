//! Terms, surfaces and weights across the boundary.

use std::ffi::CString;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::ptr::null_mut;
use std::sync::Arc;

use nalgebra::{DMatrix, DVector};
use spinodal_plugin::crystal::Composition;
use spinodal_plugin::{Surface, SurfaceTerm, Term, Weight};

use crate::ffi::{self, Data, Function, Owner};
use crate::text::{c_text, rust_slice, rust_text};

enum Exported {
    Term(Arc<dyn Term>),
    Weight(Weight),
}

impl Function {
    pub(crate) fn of_term(term: Arc<dyn Term>) -> Self {
        let (name, in_equilibrium) = (c_text(term.name()), term.in_equilibrium());
        Self::new(Exported::Term(term), name, !in_equilibrium)
    }

    pub(crate) fn of_surface(surface: Arc<dyn Surface>) -> Self {
        Self::of_term(Arc::new(SurfaceTerm::scaled("fit", surface, 1.0)))
    }

    pub(crate) fn of_weight(name: &str, weight: Weight) -> Self {
        Self::new(Exported::Weight(weight), c_text(name), false)
    }

    fn new(exported: Exported, name: CString, modulations_only: bool) -> Self {
        let owner = Owner::new((exported, name));
        // SAFETY: the owner was just made from this type.
        let name = unsafe { &*owner.data.cast::<(Exported, CString)>() }.1.as_ptr();
        Self { owner, name, modulations_only: modulations_only.into(), evaluate: Some(evaluate) }
    }

    pub(crate) fn import(self) -> Arc<Imported> {
        // SAFETY: the header keeps `name` alive until the function is released.
        Arc::new(Imported { name: unsafe { rust_text(self.name) }.into_owned(), function: self })
    }
}

/// Takes the functions, and leaves empty ones that release nothing.
pub(crate) fn take_terms(functions: &mut [Function]) -> Vec<Arc<dyn Term>> {
    functions.iter_mut().map(|term| std::mem::take(term).import() as Arc<dyn Term>).collect()
}

unsafe extern "C" fn evaluate(
    data: Data,
    x: *const f64,
    n: usize,
    t: f64,
    value: *mut f64,
    gradient: *mut f64,
    hessian: *mut f64,
) -> i32 {
    // SAFETY: `data` is from `Function::new`, and the header gives `x` n entries.
    let ((exported, _), x) =
        unsafe { (&*data.cast::<(Exported, CString)>(), Composition(rust_slice(x, n).to_vec())) };
    let put = |target: *mut f64, length: usize, source: &[f64]| {
        assert_eq!(source.len(), length, "a derivative has the wrong size");
        // SAFETY: the header gives each output that is not null this length.
        unsafe { target.copy_from_nonoverlapping(source.as_ptr(), length) }
    };
    let work = || match exported {
        Exported::Weight(weight) => put(value, 1, &[weight(t)]),
        Exported::Term(term) => {
            put(value, 1, &[term.value(&x, t)]);
            if !gradient.is_null() {
                put(gradient, n, term.gradient(&x, t).as_slice());
            }
            if !hessian.is_null() {
                put(hessian, n * n, term.hessian(&x, t).as_slice());
            }
        }
    };
    catch_unwind(AssertUnwindSafe(work)).map_or(ffi::FAILURE, |()| ffi::OK)
}

/// A function from the other side. Where it fails its results are NaN, which the core refuses.
pub(crate) struct Imported {
    name: String,
    function: Function,
}

impl Imported {
    /// Fills the derivatives that are asked for, and returns the value.
    fn evaluate(
        &self,
        x: &[f64],
        t: f64,
        mut gradient: Option<&mut DVector<f64>>,
        mut hessian: Option<&mut DMatrix<f64>>,
    ) -> f64 {
        let mut value = 0.0;
        let first = gradient.as_mut().map_or(null_mut(), |gradient| gradient.as_mut_ptr());
        let second = hessian.as_mut().map_or(null_mut(), |hessian| hessian.as_mut_ptr());
        let status = self.function.evaluate.map(|evaluate| {
            // SAFETY: the callers below size the outputs for `x`.
            unsafe {
                evaluate(
                    self.function.owner.data,
                    x.as_ptr(),
                    x.len(),
                    t,
                    &mut value,
                    first,
                    second,
                )
            }
        });
        if status == Some(ffi::OK) {
            return value;
        }
        gradient.into_iter().for_each(|gradient| gradient.fill(f64::NAN));
        hessian.into_iter().for_each(|hessian| hessian.fill(f64::NAN));
        f64::NAN
    }

    pub fn into_weight(self: Arc<Self>) -> Weight {
        Arc::new(move |t| self.evaluate(&[], t, None, None))
    }
}

impl Term for Imported {
    fn name(&self) -> &str {
        &self.name
    }

    fn value(&self, x: &Composition, t: f64) -> f64 {
        self.evaluate(x, t, None, None)
    }

    fn gradient(&self, x: &Composition, t: f64) -> DVector<f64> {
        let mut gradient = DVector::zeros(x.len());
        self.evaluate(x, t, Some(&mut gradient), None);
        gradient
    }

    fn hessian(&self, x: &Composition, t: f64) -> DMatrix<f64> {
        let mut hessian = DMatrix::zeros(x.len(), x.len());
        self.evaluate(x, t, None, Some(&mut hessian));
        hessian
    }

    fn in_equilibrium(&self) -> bool {
        self.function.modulations_only == 0
    }
}

impl Surface for Imported {
    fn value(&self, x: &Composition) -> f64 {
        Term::value(self, x, 0.0)
    }

    fn gradient(&self, x: &Composition) -> DVector<f64> {
        Term::gradient(self, x, 0.0)
    }

    fn hessian(&self, x: &Composition) -> DMatrix<f64> {
        Term::hessian(self, x, 0.0)
    }
}
