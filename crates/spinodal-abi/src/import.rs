//! A C step behind the ordinary traits.

use std::ffi::CString;
use std::sync::{Arc, Mutex, PoisonError};

use spinodal_core::result::{Checksum, EnergySource};
use spinodal_core::{
    Context, Corrected, Correction, EndMembers, EnergyProvider, Error, Fitted, Fitter,
    FreeEnergyModel, MissingTiles, Plugin, Potential, Regression, Result, Series, Surface, System,
    SystemRequest, Term, Tile, TileSet, TileState,
};
use spinodal_crystal::{Composition, CompositionSpace, Species};

use crate::export::END_MEMBERS;
use crate::ffi::{self, Data, Owner, Reply};
use crate::fitted::{self, SeriesHead};
use crate::potential;
use crate::reply::{ASK_AUTHOR, Answer, c_json, call};

pub(crate) fn blame(plugin: &str, mut error: Error) -> Error {
    error.message = format!("in the plugin `{plugin}`: {}", error.message);
    error
}

pub(crate) fn lacks(plugin: &str, what: &str) -> Error {
    blame(
        plugin,
        Error::failure(format!("it gives no `{what}`, which its role requires"), ASK_AUTHOR),
    )
}

/// What is known of a loaded plugin beside its functions.
#[derive(Clone)]
pub(crate) struct Origin {
    pub name: String,
    pub description: String,
    pub library: Checksum,
}

#[derive(Clone)]
pub(crate) struct Foreign {
    step: Arc<ffi::Step>,
    /// `None` for the host's own model and fitter, as a library sees them.
    origin: Option<Origin>,
    settings: String,
    /// The JSON of the tiles, which a correction's revisions share.
    tiles: Arc<Mutex<Arc<CString>>>,
}

impl Foreign {
    pub fn new(step: ffi::Step, origin: Option<Origin>, settings: String) -> Self {
        Self { step: Arc::new(step), origin, settings, tiles: Arc::default() }
    }

    /// # Safety
    /// Neither the result nor a regression from it may outlive `step`.
    pub unsafe fn borrowing(step: &ffi::Step) -> Self {
        Self::new(
            ffi::Step { owner: Owner { data: step.owner.data, release: None }, ..*step },
            None,
            String::new(),
        )
    }

    fn name(&self) -> &str {
        self.origin.as_ref().map_or("of the pipeline", |origin| &origin.name)
    }

    /// Calls one of the step's functions, which must be there.
    fn ask<F>(
        &self,
        what: &str,
        function: Option<F>,
        context: Option<&Context>,
        with: impl FnOnce(F, Data, &Reply) -> i32,
    ) -> Result<Answer> {
        let function = function.ok_or_else(|| lacks(self.name(), what))?;
        let answer = call(context, |reply| with(function, self.step.owner.data, reply));
        answer
            .map_err(|error| if self.origin.is_some() { blame(self.name(), error) } else { error })
    }
}

impl Plugin for Foreign {
    fn check(&self, request: &SystemRequest, context: &Context) -> Result<()> {
        self.origin
            .iter()
            .for_each(|origin| context.record_model(&origin.library.name, &origin.library.sha256));
        if self.step.check.is_some() {
            // SAFETY: the arguments are as the header describes them, as in every call below.
            self.ask("check", self.step.check, Some(context), |check, data, reply| unsafe {
                check(data, c_json(request).as_ptr(), reply)
            })?;
        }
        Ok(())
    }
}

impl EnergyProvider for Foreign {
    fn source(&self, system: &System, context: &Context) -> Result<EnergySource> {
        let ask = || {
            // SAFETY: the header's contract.
            self.ask("source", self.step.source, Some(context), |source, data, reply| unsafe {
                source(data, c_json(system).as_ptr(), reply)
            })
        };
        let given = if self.step.source.is_some() { ask()?.json()? } else { None };
        Ok(given.unwrap_or_else(|| EnergySource {
            name: self.name().to_owned(),
            description: self
                .origin
                .as_ref()
                .map(|origin| origin.description.clone())
                .unwrap_or_default(),
            trust: "A loaded plugin, whose accuracy spinodal does not know.".to_owned(),
        }))
    }

    fn evaluate(
        &self,
        system: &System,
        tiles: &[&Tile],
        context: &Context,
    ) -> Result<Vec<TileState>> {
        // SAFETY: the header's contract.
        let answer = self.ask(
            "energies",
            self.step.energies,
            Some(context),
            |energies, data, reply| unsafe {
                energies(data, c_json(system).as_ptr(), c_json(&tiles).as_ptr(), reply)
            },
        )?;
        answer.json()?.ok_or_else(|| lacks(self.name(), "list of states"))
    }

    fn potential(
        &self,
        elements: &[Species],
        context: &Context,
    ) -> Result<Option<Arc<dyn Potential>>> {
        let (numbers, mut potential) =
            (potential::atomic_numbers(elements), ffi::Potential::default());
        if self.step.potential.is_some() {
            self.ask("potential", self.step.potential, Some(context), |make, data, reply| {
                // SAFETY: the header's contract.
                unsafe { make(data, numbers.as_ptr(), numbers.len(), &mut potential, reply) }
            })?;
        }
        let identity = format!(
            "{} {}",
            self.origin.as_ref().map_or("", |origin| &origin.library.sha256),
            self.settings
        );
        let imported = potential::Imported {
            potential,
            plugin: self.name().to_owned(),
            identity,
            _step: self.step.clone(),
        };
        Ok(imported.potential.evaluate.is_some().then(|| Arc::new(imported) as Arc<dyn Potential>))
    }

    fn missing_tiles(&self) -> MissingTiles {
        if self.step.allows_missing == 0 { MissingTiles::Stop } else { MissingTiles::Allow }
    }
}

impl FreeEnergyModel for Foreign {
    fn series(&self, tiles: &TileSet, context: &Context) -> Result<Vec<Series>> {
        // SAFETY: the header's contract.
        let answer =
            self.ask("series", self.step.series, Some(context), |series, data, reply| unsafe {
                series(data, c_json(tiles).as_ptr(), reply)
            })?;
        let count = answer.numbers.len();
        let as_cumulants = || {
            (1..=count)
                .map(|order| SeriesHead { order, is_cumulant: true, values: Vec::new() })
                .collect()
        };
        let heads: Vec<SeriesHead> = answer.json()?.unwrap_or_else(as_cumulants);
        if heads.len() != count || answer.functions.len() != count {
            return Err(lacks(self.name(), "weight and numbers for each series"));
        }
        let parts = heads.into_iter().zip(answer.numbers).zip(answer.functions);
        Ok(parts
            .map(|((head, values), weight)| SeriesHead { values, ..head }.into_series(weight))
            .collect())
    }
}

impl Fitter for Foreign {
    fn degrees(&self, space: &CompositionSpace, orders: usize) -> Result<Vec<Vec<usize>>> {
        // SAFETY: the header's contract.
        let answer =
            self.ask("degrees", self.step.degrees, None, |degrees, data, reply| unsafe {
                degrees(data, c_json(space).as_ptr(), orders, reply)
            })?;
        Ok(answer
            .numbers
            .into_iter()
            .map(|choice| choice.into_iter().map(|degree| degree as usize).collect())
            .collect())
    }

    fn regression(
        &self,
        space: &CompositionSpace,
        points: &[Composition],
        degree: usize,
    ) -> Result<Box<dyn Regression>> {
        let mut regression = ForeignRegression {
            fitter: self.clone(),
            space: c_json(space),
            x: points.iter().flat_map(|x| x.iter().copied()).collect(),
            shape: (points.len(), space.fractions()),
            degree,
            parameters: 0,
        };
        let count = regression.ask(None)?.numbers.concat().first().copied();
        regression.parameters =
            count.ok_or_else(|| lacks(self.name(), "count of coefficients"))? as usize;
        Ok(Box::new(regression))
    }

    fn end_members(&self) -> EndMembers {
        END_MEMBERS.get(self.step.end_members as usize).copied().unwrap_or_default()
    }
}

struct ForeignRegression {
    fitter: Foreign,
    space: CString,
    x: Vec<f64>,
    /// Points and fractions.
    shape: (usize, usize),
    degree: usize,
    parameters: usize,
}

impl ForeignRegression {
    fn ask(&self, values: Option<&[f64]>) -> Result<Answer> {
        let (points, fractions) = self.shape;
        if self.x.len() != points * fractions || values.is_some_and(|values| values.len() != points)
        {
            return Err(Error::failure("a fit needs one value for each composition", ASK_AUTHOR));
        }
        let values = values.map_or(std::ptr::null(), <[f64]>::as_ptr);
        // SAFETY: the header's contract; the lengths were just checked.
        self.fitter.ask("fit", self.fitter.step.fit, None, |fit, data, reply| unsafe {
            fit(
                data,
                self.space.as_ptr(),
                self.x.as_ptr(),
                points,
                fractions,
                self.degree,
                values,
                reply,
            )
        })
    }
}

impl Regression for ForeignRegression {
    fn parameters(&self) -> usize {
        self.parameters
    }

    fn fit(&self, values: &[f64]) -> Result<Arc<dyn Surface>> {
        Ok(self
            .ask(Some(values))?
            .functions
            .pop()
            .ok_or_else(|| lacks(self.fitter.name(), "surface"))?
            .import())
    }
}

impl Foreign {
    fn corrected(
        &self,
        fitted: &Fitted<'_>,
        revising: bool,
        context: &Context,
    ) -> Result<Corrected> {
        let tiles = {
            let mut kept = self.tiles.lock().unwrap_or_else(PoisonError::into_inner);
            if !revising {
                *kept = Arc::new(c_json(fitted.tiles));
            }
            kept.clone()
        };
        let answer = fitted::lend(fitted, &tiles, revising, |lent| {
            // SAFETY: the header's contract.
            self.ask("correct", self.step.correct, Some(context), |correct, data, reply| unsafe {
                correct(data, lent, reply)
            })
        })?;
        let details = answer.json()?.unwrap_or_default();
        let terms: Vec<Arc<dyn Term>> =
            answer.functions.into_iter().map(|term| term.import() as Arc<dyn Term>).collect();
        // A term has no way to report a failure later, so try each once here.
        let fails = |term: &&Arc<dyn Term>| {
            term.hessian(&fitted.space().equimolar(), fitted.method.solver.ceiling).sum().is_nan()
        };
        match terms.iter().find(fails) {
            Some(term) => Err(blame(
                self.name(),
                Error::failure(
                    format!("its term `{}` failed or panicked", term.name()),
                    ASK_AUTHOR,
                ),
            )),
            None => Ok(Corrected { terms, details }),
        }
    }
}

impl Correction for Foreign {
    fn correct(&self, fitted: &Fitted<'_>, context: &Context) -> Result<Corrected> {
        self.corrected(fitted, false, context)
    }

    fn revise(&self, fitted: &Fitted<'_>, _: &Corrected, context: &Context) -> Result<Corrected> {
        self.corrected(fitted, true, context)
    }

    fn t_pocc(&self) -> Option<f64> {
        Some(self.step.t_pocc).filter(|t| *t > 0.0)
    }
}
