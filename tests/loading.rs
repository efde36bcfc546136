//! The roles around the free energy, loaded at run time, and what the program lends them.

#[path = "../examples/mixing-curves/src/curves.rs"]
mod curves;
#[path = "../examples/debye/src/debye.rs"]
mod debye;

use serde_json::Value;
use spinodal::core::{BOLTZMANN, Context};
use spinodal::{Job, Recipe};
use spinodal_testing::assert_close;

use crate::support::{Sandbox, library, number, shared, warns};

const VIBRATING: &str = "version: 1\nsystem: {formula: AgCu, lattice: fcc}\nsteps: \
    [pocc: {divisions: 6}, eam, debye, cumulants: {order: 1}, vandermonde: {degree: 1}, mixing-curves]";

/// Runs `pipeline` with the plugins linked into this test.
fn linked(sandbox: &Sandbox, pipeline: &str) -> Value {
    let context = Context::default();
    let mut job = Job::from_file(&sandbox.path(pipeline), &Recipe::default(), &context).unwrap();
    serde_json::to_value(job.run(&context).unwrap().result).unwrap()
}

#[test]
fn the_debye_free_energy_has_its_limits() {
    let theta = 300.0;
    assert_close(debye::free_energy(theta, 3.0), 9.0 / 8.0 * BOLTZMANN * theta, 1e-7);
    let (t, y) = (6000.0, theta / 6000.0);
    let classical = BOLTZMANN * t * (3.0 * f64::ln(y) - 1.0 + 0.075 * y * y);
    assert_close(debye::free_energy(theta, t), classical, 1e-5);
}

#[test]
fn a_loaded_energy_term_gets_the_potential_progress_and_the_cache() {
    let sandbox = Sandbox::new();
    sandbox.write("p.yaml", VIBRATING);
    let (debye, curves) = (library("debye"), library("mixing_curves"));
    let run = ["run", "p.yaml", "--plugin", &debye, "--plugin", &curves, "--out", "out"];
    let told = String::from_utf8(sandbox.expect(0, &run).stderr).unwrap();
    assert!(told.contains("Debye temperatures: 0/") && told.matches("Debye temp").count() > 1);
    assert!(sandbox.path("cache/debye").read_dir().unwrap().count() > 10);

    let (loaded, linked) = (sandbox.json(&run), linked(&sandbox, "p.yaml"));
    for (place, tolerance) in [("/critical/t", 1e-4), ("/mixing_curves/midway/0", 1e-6)] {
        let [loaded, linked] = [&loaded, &linked].map(|it| number(it.pointer(place).unwrap()));
        assert_close(loaded, linked, tolerance);
    }
    assert!(loaded["provenance"]["citations"].to_string().contains("Moruzzi"));
    let still = sandbox.json(&[&run[..], &["--without=debye"]].concat());
    assert!((number(&still["critical"]["t"]) - number(&loaded["critical"]["t"])).abs() > 10.0);
}

#[test]
fn both_examples_work_on_dft_runs_and_the_report_needs_neither() {
    let Some(tree) = shared("data/alzn-aflow") else { return };
    let (sandbox, debye, curves) = (Sandbox::new(), library("debye"), library("mixing_curves"));
    let plugins = ["--plugin", &debye, "--plugin", &curves, "--with=debye", "--with=mixing-curves"];
    let flags = ["analyze", &tree, "--out=out", "--without=uncertainty", "--without=convergence"];
    let result = sandbox.json(&[&flags[..], &plugins].concat());
    assert!(result["warnings"].to_string().contains("`debye`"), "dvc counts vibrations too");
    assert_eq!(result["mixing_curves"]["midway"].as_array().unwrap().len(), 3);
    assert_eq!(sandbox.read("out/mixing_curves.csv").lines().count(), 1 + 3 * 101);
    std::fs::remove_file(sandbox.path("out/figures/mixing_curves.svg")).unwrap();
    sandbox.succeed(&["report", "out"]);
    assert!(sandbox.read("out/figures/mixing_curves.svg").contains("meV/site"));
}

#[test]
fn a_loaded_ensemble_and_contribution_give_the_exact_top() {
    let (sandbox, library) = (Sandbox::new(), library("rust_plugins"));
    let pipeline = |first: f64| {
        let energies = [first, 0.8, 0.4, 0.5, 0.6].map(|x| [x, 0.2 * x * (1.0 - x)]);
        format!(
            "version: 1\nsystem: {{formula: CuNi}}\nsteps: [listed: {{energies: {energies:?}}}, \
             cumulants: {{order: 1}}, vandermonde: {{degree: 1}}, excess-entropy: {{tau: 4000}}, \
             damped: {{share: 0.25}}, response]"
        )
    };
    sandbox.write("p.yaml", pipeline(0.2));
    let result = sandbox.json(&["run", "p.yaml", "--plugin", &library]);
    // Ω (1 − T/τ − share) = 2kT.
    assert_close(number(&result["critical"]["t"]), 0.15 / (2.0 * BOLTZMANN + 0.2 / 4000.0), 1e-4);
    // The analysis has the loaded correction revised, by way of the program.
    assert_close(number(&result["response"]), 0.75, 1e-9);
    let off_centre = |result: &Value| number(&result["spinodal"][3]["t"]);
    assert_close(off_centre(&result), off_centre(&linked(&sandbox, "p.yaml")), 1e-9);

    sandbox.write("p.yaml", pipeline(1.2));
    let told = sandbox.expect(1, &["run", "p.yaml", "--plugin", &library]).stderr;
    assert!(String::from_utf8_lossy(&told).contains("in the plugin `listed`: [-0."));
}

#[test]
fn a_loaded_analysis_sees_the_corrected_free_energy() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "p.yaml",
        VIBRATING.replace("debye, ", "").replace("mixing-curves", "dvc: {chi: 0.3}, mixing-curves"),
    );
    let loaded = sandbox.json(&["run", "p.yaml", "--plugin", &library("mixing_curves")]);
    let midway = |result: &Value| number(&result["mixing_curves"]["midway"][0]);
    assert_close(midway(&loaded), midway(&linked(&sandbox, "p.yaml")), 1e-9);
}

/// Its section holds F''(½) at 500 K, and whether it saw the binodal's section.
const ANALYSIS_IN_C: &str = r#"
#include <stdio.h>
#include <string.h>
#include "spinodal.h"

static int32_t analyse(void *data, const spinodal_solution *solution, const spinodal_reply *reply) {
    (void)data;
    const spinodal_host *host = reply->host;
    void *progress = host->begin(host->data, "bending", 1);
    double x[] = {0.5, 0.5}, value, h[4];
    solution->free_energy.evaluate(solution->free_energy.data, x, 2, 500, &value, NULL, h);
    host->advance(progress, 1);
    host->finish(progress);
    char json[200];
    snprintf(json, sizeof json, "{\"key\": \"bend\", \"title\": \"Bend\", \"data\": [%.12g, %d]}",
             h[0] - h[1] - h[2] + h[3], strstr(host->sections(host->data), "binodal") != NULL);
    reply->text(reply->data, SPINODAL_SECTION, json);
    reply->text(reply->data, SPINODAL_WARNING, "from_c: heard");
    reply->text(reply->data, SPINODAL_JSON, "{\"extras\": {\"mine\": 1}}");
    host->attach(host->data, "bend.txt", (const uint8_t *)"bent", 4);
    return host->interrupted(host->data) ? SPINODAL_FAILURE : SPINODAL_OK;
}

static int32_t create(const void *data, const char *settings, spinodal_step *step, const spinodal_reply *reply) {
    (void)data, (void)settings, (void)reply;
    step->analyse = analyse;
    return SPINODAL_OK;
}

static const spinodal_plugin plugin = {"bend", "F'' in the middle", SPINODAL_ANALYSIS, "{}", NULL, create};
uint32_t spinodal_abi_version(void) { return SPINODAL_ABI_VERSION; }
const spinodal_plugin *spinodal_plugin_at(size_t index) { return index == 0 ? &plugin : NULL; }
"#;

#[test]
fn an_analysis_in_c_reads_the_free_energy_and_publishes() {
    let (sandbox, library) = (Sandbox::new(), library("rust_plugins"));
    sandbox.write("bend.c", ANALYSIS_IN_C);
    let Some(()) = sandbox.compile("bend.c", "bend.so") else { return };
    sandbox.write(
        "p.yaml",
        "version: 1\nsystem: {formula: CuNi, lattice: fcc}\nsteps: [pocc: {divisions: 6}, \
         regular: {omega: 0.2}, mean-field, parabola, damped: {share: 0.25}, binodal, bend]",
    );
    let result =
        sandbox.json(&["run", "p.yaml", "--plugin=bend.so", "--plugin", &library, "--out=out"]);
    assert_close(number(&result["bend"][0]), 4.0 * BOLTZMANN * 500.0 - 2.0 * 0.15, 1e-9);
    assert!(result["bend"][1] == 1 && result["extras"]["mine"] == 1 && warns(&result, "from_c"));
    assert_eq!(sandbox.read("out/bend.txt"), "bent");
}
