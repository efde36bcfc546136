//! The HTML pages. Each is one file, with its style, script and figures inside.

use minijinja::value::Serde;
use minijinja::{Environment, UndefinedBehavior};
use serde::Serialize;
use serde_json::{Value, json};
use spinodal_core::pipeline::PipelineSpec;
use spinodal_core::result::{CompositionRow, RunResult};
use spinodal_core::{Error, Result};

use crate::plot::Label;
use crate::words::{self, significant};
use crate::{Options, Plate, answer};

/// Figures wider than this take a whole row of the page.
const WIDE_FIGURE: f64 = 800.0;

const TEMPLATES: [(&str, &str); 6] = [
    ("parts.html", include_str!("../templates/parts.html")),
    ("base.html", include_str!("../templates/base.html")),
    ("report.html", include_str!("../templates/report.html")),
    ("screening.html", include_str!("../templates/screening.html")),
    ("page.css", include_str!("../templates/page.css")),
    ("page.js", include_str!("../templates/page.js")),
];

/// Fills a template. It escapes every value but those that it marks as safe, whose keys end in
/// `html`.
pub(crate) fn render(template: &str, values: &impl Serialize) -> Result<String> {
    let fill = || {
        let mut environment = Environment::new();
        environment.set_undefined_behavior(UndefinedBehavior::Strict);
        for (name, source) in TEMPLATES {
            environment.add_template(name, source)?;
        }
        environment.get_template(template)?.render(Serde(values))
    };
    fill().map_err(|cause| {
        Error::failure(format!("cannot write the page: {cause}"), "please report this as a bug")
    })
}

/// A cell of a table, with the number by which it sorts.
pub(crate) fn number_cell(value: Option<f64>, text: impl Fn(f64) -> String) -> Value {
    json!({ "value": value, "text": value.map_or("–".to_owned(), |value| text(value).replace('-', "−")) })
}

pub(crate) fn plate_values(plate: &Plate) -> Value {
    json!({
        "stem": plate.stem,
        "heading": plate.heading,
        "caption_html": prose(&plate.caption),
        "svg_html": plate.figure.svg(),
        "is_wide": plate.figure.width() > WIDE_FIGURE,
    })
}

/// Text as HTML, with its symbols, the amounts in its formulas and its `code` set in type.
pub(crate) fn prose(text: &str) -> String {
    let word = |word: &str| {
        let is_formula = word.starts_with(|c: char| c.is_ascii_uppercase())
            && word.contains("0.")
            && !word.contains('_');
        let body = word.trim_end_matches(|c: char| !c.is_alphanumeric());
        let label =
            if is_formula { Label::formula(body) + &word[body.len()..] } else { word.into() };
        label.html()
    };
    let part = |(index, part): (usize, &str)| match index % 2 {
        0 => part.split_inclusive(' ').map(word).collect(),
        _ => format!("<code>{}</code>", Label::plain(part).html()),
    };
    text.split('`').enumerate().map(part).collect()
}

pub(crate) fn report(result: &RunResult, options: &Options, plates: &[Plate]) -> Result<String> {
    let line = |(label, text): &(String, String)| json!({ "label_html": prose(label), "text_html": prose(text) });
    let plates_of = |is_diagnostic: bool| -> Vec<Value> {
        plates
            .iter()
            .filter(|plate| plate.is_diagnostic == is_diagnostic)
            .map(plate_values)
            .collect()
    };
    let warning = |warning: &spinodal_core::result::Warning| json!({ "code": warning.code, "message_html": prose(&warning.message) });
    let measured = options.measured.iter().map(|point| {
        let x = words::species(result).into_iter().map(String::from).zip(point.x.iter().copied());
        json!({
            "formula_html": Label::formula(&words::formula(&x.collect())).html(),
            "t": number_cell(Some(point.t), |t| t.to_string()),
            "label": point.label,
        })
    });
    let values = json!({
        "title": result.system.formula,
        "formula_html": Label::formula(&result.system.formula).html(),
        "facts": facts(result),
        "headlines": headlines(result),
        "answer": answer(result).iter().map(line).collect::<Vec<_>>(),
        "covers_html": result.uncertainty.as_ref().map(|uncertainty| prose(&uncertainty.covers)),
        "lattices": result.lattices.iter().flat_map(|all| &all.curves).map(|curve| &curve.lattice).collect::<Vec<_>>(),
        "warnings": result.warnings.iter().map(warning).collect::<Vec<_>>(),
        "notices_html": result.notices.iter().map(|notice| prose(notice)).collect::<Vec<_>>(),
        "findings": plates_of(false),
        "diagnostics": plates_of(true),
        "compositions": result.compositions.iter().map(composition_row).collect::<Vec<_>>(),
        "fits": fits(result),
        "has_correction": result.correction.is_some(),
        "measured": measured.collect::<Vec<_>>(),
        "pipeline": pipeline_text(&result.provenance.pipeline),
        "extras": extras(result),
        "provenance": result.provenance,
        "version": result.provenance.version,
    });
    render("report.html", &values)
}

fn facts(result: &RunResult) -> Vec<String> {
    let tiles = result.compositions.iter().map(|row| row.tiles).sum();
    let facts = [
        result.system.lattice.clone(),
        result.system.space_group.clone(),
        Some(words::count(result.compositions.len(), "composition")),
        Some(words::count(tiles, "tile")),
        Some(format!("energies: {}", result.energy.name)),
    ];
    facts.into_iter().flatten().collect()
}

/// The two to four numbers that stand out at the top.
fn headlines(result: &RunResult) -> Vec<Value> {
    let headline = |label: &str, value: String, detail: String| json!({ "label_html": prose(label), "value": value, "detail_html": prose(&detail) });
    let at = |x| format!("at {}", words::composition(x));
    let temperature = |t: Option<f64>, is_above: bool| match t.is_some() || is_above {
        true => words::temperature(result, t, is_above),
        false => "none".to_owned(),
    };
    let Some(top) = &result.critical else {
        let floor = result.temperature_range[0];
        return vec![headline("Spinodal", "none".into(), format!("above {floor} K"))];
    };
    let mut headlines = Vec::new();
    let equimolar = result.equimolar.as_ref().filter(|_| !words::is_binary(result));
    if let Some(point) = result.focus.as_ref().or(equimolar) {
        let label = if result.focus.is_some() { "Your T_sp" } else { "Equimolar T_sp" };
        headlines.push(headline(
            label,
            temperature(point.t, point.unstable_at_ceiling),
            at(&point.x),
        ));
    }
    let label = if words::is_binary(result) { "Critical point" } else { "Highest T_sp" };
    let place =
        if result.no_spinodal.is_some() { "after the correction".into() } else { at(&top.x) };
    headlines.push(headline(label, temperature(top.t, top.unstable_at_ceiling), place));
    if let (Some(_), Some(x)) = (&result.correction, &top.x_uncorrected) {
        let value = temperature(top.t_uncorrected, top.unstable_at_ceiling_uncorrected);
        headlines.push(headline("Uncorrected", value, at(x)));
    }
    if let Some(row) = answer::quoted_wavelength(result) {
        let value = format!("{} nm", row.lambda_nm.map(significant).unwrap_or_default());
        let detail = format!("{} K below T_sp", words::rounded(row.undercooling, 1));
        headlines.push(headline("Wavelength", value, detail));
    }
    headlines
}

fn composition_row(row: &CompositionRow) -> Value {
    let in_mev =
        |energy: Option<f64>| number_cell(energy, |energy| format!("{:.2}", 1e3 * energy + 0.0));
    let miss = row.cumulants.first().zip(row.fitted_cumulants.first()).map(|(own, fit)| own - fit);
    json!({
        "formula_html": Label::formula(&words::formula(&row.x)).html(),
        "numbers": [
            number_cell(Some(row.tiles as f64), |tiles| tiles.to_string()),
            number_cell(Some(row.degeneracy_sum), |sum| if sum < 1e9 { words::rounded(sum, 2) } else { significant(sum) }),
            in_mev(Some(row.mixing_energy)),
            in_mev(row.cumulants.get(1).map(|variance| variance.max(0.0).sqrt())),
            in_mev(miss),
            number_cell(row.volume_per_atom, |volume| format!("{volume:.3}")),
        ],
        "in_fit": row.in_fit,
    })
}

/// The chosen degrees, then the others that the compositions allow.
fn fits(result: &RunResult) -> Vec<Value> {
    let row = |degrees: &[usize], tops: [Option<f64>; 2]| json!({ "degrees": degrees, "tops": tops.map(|t| number_cell(t, |t| format!("{t:.0}"))) });
    let chosen = result.critical.as_ref().map_or([None; 2], |top| [top.t, top.t_uncorrected]);
    let others =
        result.fit.alternatives.iter().map(|fit| row(&fit.degrees, [fit.t, fit.t_uncorrected]));
    [row(&result.fit.degrees, chosen)].into_iter().chain(others).collect()
}

fn pipeline_text(pipeline: &Value) -> String {
    let spec = serde_json::from_value::<PipelineSpec>(pipeline.clone()).ok();
    spec.and_then(|spec| spec.to_yaml().ok()).unwrap_or_else(|| format!("{pipeline:#}"))
}

/// What plugins add to the result, by their names.
fn extras(result: &RunResult) -> Vec<Value> {
    let correction = result.correction.iter().filter(|one| !one.details.extras.is_empty());
    let own = correction.map(|one| (&one.name, Value::from(one.details.extras.clone())));
    let others = result.extras.iter().map(|(name, value)| (name, value.clone()));
    own.chain(others)
        .map(|(name, value)| json!({ "name": name, "text": format!("{value:#}") }))
        .collect()
}
