//! The ordinary traits behind the functions of a C step.

use std::sync::{Arc, Mutex, PoisonError};

use spinodal_core::{
    Corrected, Correction, EndMembers, EnergyProvider, Error, Fitter, FreeEnergyModel, Method,
    MissingTiles, Result, Step, Tile, TileSet,
};
use spinodal_crystal::Composition;

use crate::ffi::{self, Data, Function, Owner, Reply, Text};
use crate::fitted::{self, SeriesHead};
use crate::potential;
use crate::reply::{ASK_AUTHOR, from_json, rust_slice, rust_text};

/// The values of `spinodal_step.end_members`.
pub(crate) const END_MEMBERS: [EndMembers; 3] =
    [EndMembers::Omit, EndMembers::Fit, EndMembers::IfNeeded];

enum Exported<'a> {
    /// With what a correction was last given and gave, for its revisions.
    Plugin(Step, Mutex<Option<Arc<(TileSet, Corrected)>>>),
    Method(Method<'a>),
}

fn wrong_role() -> Error {
    Error::failure("a step was called in a role that it does not have", ASK_AUTHOR)
}

impl Exported<'_> {
    fn provider(&self) -> Result<&dyn EnergyProvider> {
        if let Self::Plugin(Step::EnergyProvider(provider), _) = self {
            Ok(provider.as_ref())
        } else {
            Err(wrong_role())
        }
    }

    fn model(&self) -> Result<&dyn FreeEnergyModel> {
        match self {
            Self::Plugin(Step::FreeEnergyModel(model), _) => Ok(model.as_ref()),
            Self::Method(method) => Ok(method.model),
            Self::Plugin(..) => Err(wrong_role()),
        }
    }

    fn fitter(&self) -> Result<&dyn Fitter> {
        match self {
            Self::Plugin(Step::Fitter(fitter), _) => Ok(fitter.as_ref()),
            Self::Method(method) => Ok(method.fitter),
            Self::Plugin(..) => Err(wrong_role()),
        }
    }

    fn correction(&self) -> Result<&dyn Correction> {
        if let Self::Plugin(Step::Correction(correction), _) = self {
            Ok(correction.as_ref())
        } else {
            Err(wrong_role())
        }
    }

    fn into_step(self) -> ffi::Step {
        let end_members = self.fitter().map_or(EndMembers::Omit, Fitter::end_members);
        ffi::Step {
            check: Some(check),
            potential: Some(make_potential),
            source: Some(source),
            energies: Some(energies),
            allows_missing: self
                .provider()
                .is_ok_and(|provider| provider.missing_tiles() == MissingTiles::Allow)
                .into(),
            series: Some(series),
            degrees: Some(degrees),
            fit: Some(fit),
            end_members: END_MEMBERS.iter().position(|policy| *policy == end_members).unwrap_or(0)
                as i32,
            correct: Some(correct),
            t_pocc: self.correction().ok().and_then(Correction::t_pocc).unwrap_or(0.0),
            owner: Owner::new(self),
        }
    }
}

pub(crate) fn step(step: Step) -> ffi::Step {
    Exported::Plugin(step, Mutex::default()).into_step()
}

/// The result must be dropped before what `method` borrows.
pub(crate) fn method(method: Method<'_>) -> ffi::Step {
    Exported::Method(method).into_step()
}

/// # Safety
/// `data` is that of a step from this file that is not yet released, and `text` is a C string.
unsafe fn arguments<'a>(data: Data, text: Text) -> (&'a Exported<'a>, std::borrow::Cow<'a, str>) {
    // SAFETY: the caller's promise.
    unsafe { (&*data.cast::<Exported<'a>>(), rust_text(text)) }
}

unsafe extern "C" fn check(data: Data, request: Text, reply: &Reply) -> i32 {
    // SAFETY: the header's contract, as in every function below.
    let (exported, request) = unsafe { arguments(data, request) };
    reply.serve_in_context(|context| match exported {
        Exported::Plugin(step, _) => step.plugin().check(&from_json(&request)?, context),
        Exported::Method(_) => Ok(()),
    })
}

unsafe extern "C" fn make_potential(
    data: Data,
    numbers: *const i32,
    count: usize,
    out: &mut ffi::Potential,
    reply: &Reply,
) -> i32 {
    // SAFETY: the header's contract.
    let ((exported, _), numbers) =
        unsafe { (arguments(data, std::ptr::null()), rust_slice(numbers, count)) };
    reply.serve_in_context(|context| {
        *out = exported
            .provider()?
            .potential(&potential::species_of(numbers)?, context)?
            .map(potential::export)
            .unwrap_or_default();
        Ok(())
    })
}

unsafe extern "C" fn source(data: Data, system: Text, reply: &Reply) -> i32 {
    // SAFETY: the header's contract.
    let (exported, system) = unsafe { arguments(data, system) };
    reply.serve_in_context(|context| {
        exported
            .provider()?
            .source(&from_json(&system)?, context)
            .map(|source| reply.send_json(&source))
    })
}

unsafe extern "C" fn energies(data: Data, system: Text, tiles: Text, reply: &Reply) -> i32 {
    // SAFETY: the header's contract.
    let ((exported, system), tiles) = unsafe { (arguments(data, system), rust_text(tiles)) };
    reply.serve_in_context(|context| {
        let tiles: Vec<Tile> = from_json(&tiles)?;
        reply.send_json(&exported.provider()?.evaluate(
            &from_json(&system)?,
            &tiles.iter().collect::<Vec<_>>(),
            context,
        )?);
        Ok(())
    })
}

unsafe extern "C" fn series(data: Data, tiles: Text, reply: &Reply) -> i32 {
    // SAFETY: the header's contract.
    let (exported, tiles) = unsafe { arguments(data, tiles) };
    reply.serve_in_context(|context| {
        let mut heads = Vec::new();
        for series in exported.model()?.series(&from_json(&tiles)?, context)? {
            reply.send_numbers(&series.values);
            reply.send_function(Function::of_weight(&series.name, series.weight));
            heads.push(SeriesHead {
                order: series.order,
                is_cumulant: series.is_cumulant,
                values: Vec::new(),
            });
        }
        reply.send_json(&heads);
        Ok(())
    })
}

unsafe extern "C" fn degrees(data: Data, space: Text, orders: usize, reply: &Reply) -> i32 {
    // SAFETY: the header's contract.
    let (exported, space) = unsafe { arguments(data, space) };
    reply.serve(|| {
        for choice in exported.fitter()?.degrees(&from_json(&space)?, orders)? {
            reply.send_numbers(&choice.into_iter().map(|degree| degree as f64).collect::<Vec<_>>());
        }
        Ok(())
    })
}

unsafe extern "C" fn fit(
    data: Data,
    space: Text,
    x: *const f64,
    points: usize,
    fractions: usize,
    degree: usize,
    values: *const f64,
    reply: &Reply,
) -> i32 {
    // SAFETY: the header's contract.
    let ((exported, space), x, values) = unsafe {
        (arguments(data, space), rust_slice(x, points * fractions), rust_slice(values, points))
    };
    reply.serve(|| {
        let points: Vec<Composition> =
            x.chunks(fractions).map(|row| Composition(row.to_vec())).collect();
        let regression = exported.fitter()?.regression(&from_json(&space)?, &points, degree)?;
        reply.send_numbers(&[regression.parameters() as f64]);
        if !values.is_empty() {
            reply.send_function(Function::of_surface(regression.fit(values)?));
        }
        Ok(())
    })
}

unsafe extern "C" fn correct(data: Data, lent: &ffi::Fitted, reply: &Reply) -> i32 {
    // SAFETY: the header's contract.
    let (exported, tiles) = unsafe { arguments(data, lent.tiles) };
    reply.serve_in_context(|context| {
        let (correction, Exported::Plugin(_, first)) = (exported.correction()?, exported) else {
            return Err(wrong_role());
        };
        let first = || first.lock().unwrap_or_else(PoisonError::into_inner);
        let previous = first().clone().filter(|_| lent.revising != 0);
        let corrected = if let Some((tiles, previous)) = previous.as_deref() {
            // SAFETY: the header's contract; one of the two branches receives it.
            unsafe {
                fitted::receive(lent, tiles, |fitted| correction.revise(fitted, previous, context))
            }?
        } else {
            let tiles: TileSet = from_json(&tiles)?;
            // SAFETY: as above.
            let corrected = unsafe {
                fitted::receive(lent, &tiles, |fitted| correction.correct(fitted, context))
            }?;
            *first() = Some(Arc::new((tiles, corrected.clone())));
            corrected
        };
        corrected.terms.into_iter().for_each(|term| reply.send_function(Function::of_term(term)));
        reply.send_json(&corrected.details);
        Ok(())
    })
}
