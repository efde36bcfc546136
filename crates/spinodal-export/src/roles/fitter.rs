use std::ffi::CString;
use std::sync::Arc;

use serde::{Deserialize, Serialize};
use spinodal_plugin::crystal::{Composition, CompositionSpace};
use spinodal_plugin::{
    EndMembers, Error, Fitter, Point, Regression, Result, Statistics, Step, Surface, TileSet,
};

use crate::answer::Answer;
use crate::blame::{ASK_AUTHOR, lacks};
use crate::exported::{Exported, Subject, wrong_role};
use crate::ffi::{self, Data, Function, Reply, Text};
use crate::foreign::Foreign;
use crate::statistics::{self, SeriesHead};
use crate::text::{c_json, from_json, rust_slice, rust_slice_mut, rust_text};

/// The values of `spinodal_step.end_members`.
const END_MEMBERS: [EndMembers; 3] = [EndMembers::Omit, EndMembers::Fit, EndMembers::IfNeeded];

#[derive(Serialize, Deserialize)]
struct Numbers {
    points: Vec<Point>,
    series: Vec<SeriesHead>,
}

pub(crate) fn offer(fitter: &dyn Fitter, step: &mut ffi::Step) {
    step.degrees = Some(degrees);
    step.degrees_for = Some(degrees_for);
    step.fit = Some(fit);
    step.end_members =
        END_MEMBERS.iter().position(|it| *it == fitter.end_members()).unwrap_or(0) as i32;
}

impl Exported<'_> {
    fn fitter(&self) -> Result<&dyn Fitter> {
        match &self.subject {
            Subject::Own(Step::Fitter(fitter)) => Ok(fitter.as_ref()),
            Subject::Method(method, _) => Ok(method.fitter),
            _ => Err(wrong_role()),
        }
    }
}

unsafe extern "C" fn degrees(data: Data, space: Text, orders: usize, reply: &Reply) -> i32 {
    // SAFETY: the header's contract.
    let (exported, space) = unsafe { (Exported::of(data), rust_text(space)) };
    reply.serve(|| {
        exported.fitter()?.degrees(&from_json(&space)?, orders).map(|choices| send(choices, reply))
    })
}

unsafe extern "C" fn degrees_for(
    data: Data,
    tiles: Text,
    numbers: Text,
    weights: *mut Function,
    count: usize,
    reply: &Reply,
) -> i32 {
    // SAFETY: the header's contract.
    let (exported, tiles, numbers, weights) = unsafe {
        (Exported::of(data), rust_text(tiles), rust_text(numbers), rust_slice_mut(weights, count))
    };
    reply.serve(|| {
        let Numbers { points, series } = from_json(&numbers)?;
        let statistics = statistics::joined(points, series, weights);
        exported
            .fitter()?
            .degrees_for(&from_json(&tiles)?, &statistics)
            .map(|choices| send(choices, reply))
    })
}

fn send(choices: Vec<Vec<usize>>, reply: &Reply) {
    for choice in choices {
        reply.send_numbers(&choice.into_iter().map(|degree| degree as f64).collect::<Vec<_>>());
    }
}

fn choices(answer: Answer) -> Vec<Vec<usize>> {
    let whole = |choice: Vec<f64>| choice.into_iter().map(|degree| degree as usize).collect();
    answer.numbers.into_iter().map(whole).collect()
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
    let (exported, space, x, values) = unsafe {
        (
            Exported::of(data),
            rust_text(space),
            rust_slice(x, points * fractions),
            rust_slice(values, points),
        )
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

impl Fitter for Foreign {
    fn degrees(&self, space: &CompositionSpace, orders: usize) -> Result<Vec<Vec<usize>>> {
        // SAFETY: the header's contract.
        let answer =
            self.ask("degrees", self.step.degrees, None, |degrees, data, reply| unsafe {
                degrees(data, c_json(space).as_ptr(), orders, reply)
            })?;
        Ok(choices(answer))
    }

    fn degrees_for(&self, tiles: &TileSet, statistics: &Statistics) -> Result<Vec<Vec<usize>>> {
        if self.step.degrees_for.is_none() {
            return self.degrees(&tiles.system.space, statistics.orders());
        }
        let numbers = c_json(&Numbers {
            points: statistics.points.clone(),
            series: statistics::heads(statistics),
        });
        let (tiles, mut weights) = (c_json(tiles), statistics::weights(statistics));
        // SAFETY: the header's contract.
        let answer =
            self.ask("degrees_for", self.step.degrees_for, None, |choose, data, reply| unsafe {
                choose(
                    data,
                    tiles.as_ptr(),
                    numbers.as_ptr(),
                    weights.as_mut_ptr(),
                    weights.len(),
                    reply,
                )
            })?;
        Ok(choices(answer))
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
