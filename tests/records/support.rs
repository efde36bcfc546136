use serde_json::Value;
use spinodal_testing::assert_close;

use crate::support::{Sandbox, number};

/// Of every regular solution here, in eV per mixing site.
pub const OMEGA: f64 = 0.16;

pub fn mixing(x: f64) -> f64 {
    OMEGA * x * (1.0 - x)
}

/// What `inspect` finds, which must be the regular solution on the share `mixing_share` of the sites.
/// Every record must be accounted for.
#[track_caller]
pub fn inspect(sandbox: &Sandbox, arguments: &[&str], mixing_share: f64) -> Value {
    let found = sandbox.json(&[&["inspect"], arguments].concat());
    let rows = found["compositions"].as_array().unwrap_or_else(|| panic!("{arguments:?}: {found}"));
    let x = |row: &Value| number(row["x"].as_object().unwrap().values().next().unwrap());
    let [first, last] = [&rows[0], &rows[rows.len() - 1]].map(|row| number(&row["mean_energy"]));
    for row in rows {
        let line = x(row) * first + (1.0 - x(row)) * last;
        assert_close(number(&row["mean_energy"]) - line, mixing_share * mixing(x(row)), 1e-6);
    }
    let account = &found["records"];
    let left_out: f64 =
        account["left_out"].as_array().unwrap().iter().map(|one| number(&one["count"])).sum();
    assert_eq!(number(&account["read"]), number(&account["used"]) + left_out, "{account}");
    found
}

/// The names left out for a reason with these words.
pub fn left_out(found: &Value, words: &str) -> Vec<String> {
    let reasons = found["records"]["left_out"].as_array().unwrap().iter();
    let fitting = reasons.filter(|one| one["reason"].as_str().unwrap().contains(words));
    fitting
        .flat_map(|one| one["names"].as_array().unwrap())
        .map(|name| name.as_str().unwrap().to_owned())
        .collect()
}
