//! Statistics across the boundary: their numbers as JSON, and their weights as functions.

use serde::{Deserialize, Serialize};
use spinodal_plugin::{Point, Series, Statistics};

use crate::ffi::Function;

/// What the JSON holds of a series.
#[derive(Serialize, Deserialize)]
pub(crate) struct SeriesHead {
    pub order: usize,
    pub is_cumulant: bool,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub values: Vec<f64>,
}

impl SeriesHead {
    pub fn into_series(self, weight: Function) -> Series {
        let weight = weight.import();
        let Self { order, is_cumulant, values } = self;
        let name = spinodal_plugin::Term::name(weight.as_ref()).to_owned();
        Series { name, order, values, weight: weight.into_weight(), is_cumulant }
    }
}

pub(crate) fn heads(statistics: &Statistics) -> Vec<SeriesHead> {
    let head = |series: &Series| SeriesHead {
        order: series.order,
        is_cumulant: series.is_cumulant,
        values: series.values.clone(),
    };
    statistics.series.iter().map(head).collect()
}

pub(crate) fn weights(statistics: &Statistics) -> Vec<Function> {
    let weight = |series: &Series| Function::of_weight(&series.name, series.weight.clone());
    statistics.series.iter().map(weight).collect()
}

/// Takes a weight for each series out of `weights`.
pub(crate) fn joined(
    points: Vec<Point>,
    heads: Vec<SeriesHead>,
    weights: &mut [Function],
) -> Statistics {
    let series = heads.into_iter().zip(weights);
    let series = series.map(|(head, weight)| head.into_series(std::mem::take(weight)));
    Statistics { points, series: series.collect() }
}
