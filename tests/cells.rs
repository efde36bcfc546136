//! Sets of computed cells, calibration and coherency.

mod calibration;
mod coherency;
mod sets;

use serde_json::Value;

use crate::support::number;

fn uncorrected_top(result: &Value) -> f64 {
    number(&result["critical"]["t_uncorrected"])
}
