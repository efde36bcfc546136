//! Plugins from outside: linked into a and loaded at run time from Rust and from C.

use rust_plugins as _;
use spinodal::core::{BOLTZMANN, Context};
use spinodal::{Job, Recipe};
use spinodal_testing::{assert_close, repository};

use crate::support::{Sandbox, library, number, warns};

fn example(name: &str) -> String {
    std::fs::read_to_string(repository().join("examples").join(name)).unwrap()
}

/// Runs the pipeline `text` with the example's plugins linked into this test.
fn linked(sandbox: &Sandbox, text: &str) -> serde_json::Value {
    sandbox.write(
        "linked.yaml",
        text.lines().filter(|line| !line.starts_with("plugins:")).collect::<Vec<_>>().join("\n"),
    );
    let context = Context::default();
    let mut job =
        Job::from_file(&sandbox.path("linked.yaml"), &Recipe::default(), &context).unwrap();
    serde_json::to_value(job.run(&context).unwrap().result).unwrap()
}

#[test]
fn plugins_of_another_crate_work_from_yaml_whether_linked_or_loaded() {
    let sandbox = Sandbox::new();
    let all_four = example("rust-plugins/pipeline.yaml")
        .replace("target/release/librust_plugins.so", &library("rust_plugins"));
    // The correction alone calls back into the host's fitter.
    let correction_alone =
        all_four.replace("mean-field", "cumulants").replace("parabola", "vandermonde");
    for text in [all_four, correction_alone] {
        let mut linked = linked(&sandbox, &text);
        assert_close(number(&linked["critical"]["t"]), 0.75 * 0.2 / (2.0 * BOLTZMANN), 1e-5);
        sandbox.write("loaded.yaml", text);
        let mut loaded = sandbox.json(&["run", "loaded.yaml"]);
        assert!(
            loaded["provenance"].take()["models"][0]["name"]
                .as_str()
                .unwrap()
                .contains("rust_plugins")
        );
        linked["provenance"].take();
        assert!(linked == loaded);
    }
}

#[test]
fn loaded_plugins_are_listed_checked_and_heard() {
    let (sandbox, library) = (Sandbox::new(), library("rust_plugins"));
    assert!(
        sandbox
            .succeed(&["plugins", "damped", "--plugin", &library])
            .contains("The share of the mean energy")
    );
    assert!(sandbox.succeed(&["schema", "--plugin", &library]).contains("parabola"));
    let predict =
        ["predict", "CuNi", "--plugin", &library, "--with", "regular: {omega: 0.2}", "--with"];
    sandbox.refuse(&[&predict[..], &["damped: {shar: 0.6}"]].concat(), &["did you mean `share`"]);
    let result = sandbox.json(&[&predict[..], &["damped: {share: 0.6}", "--out", "out"]].concat());
    assert!(warns(&result, "strong_damping"));
    assert_eq!(sandbox.json(&["run", "out/pipeline.yaml"])["critical"], result["critical"]);
}

/// Compiles `source` into the library `name` in the sandbox; `None` skips the test.
fn compile(sandbox: &Sandbox, name: &str, source: &str) -> Option<()> {
    sandbox.write("plugin.c", source);
    sandbox.compile("plugin.c", name)
}

#[test]
fn a_potential_in_c_relaxes_the_tiles() {
    let sandbox = Sandbox::new();
    let Some(()) = compile(&sandbox, "libmorse.so", &example("c-potential/morse.c")) else {
        return;
    };
    sandbox.write("p.yaml", example("c-potential/pipeline.yaml"));
    let top = |flags: &[&str]| {
        number(&sandbox.json(&[&["run", "p.yaml"], flags].concat())["critical"]["t_uncorrected"])
    };
    assert!(top(&["--set", "morse.unlike=0.94"]) > top(&[]) + 300.0);
    sandbox.refuse(&["run", "p.yaml", "--set", "system.formula=CuAg"], &["no parameters for Ag"]);
    sandbox.refuse(&["run", "p.yaml", "--set", "morse.unlik=1"], &["did you mean `unlike`"]);
    sandbox.refuse(&["run", "p.yaml", "--set", "morse.unlike=-1"], &["positive"]);

    let evaluate = |shift: f64, stretch: f64| {
        sandbox.write(
            "POSCAR",
            format!(
                "CuNi\n1\n{} 0 0\n0 2.6 0.1\n0 0 3.6\nCu Ni\n1 1\nDirect\n0 0 0\n{} 0.5 0.5\n",
                2.5 * stretch,
                0.45 + shift / 2.5
            ),
        );
        sandbox.json(&["energy", "POSCAR", "--plugin", "libmorse.so", "--energy", "morse"])
    };
    let (step, at_rest) = (1e-4, evaluate(0.0, 1.0));
    let slope = |more: serde_json::Value, less: serde_json::Value| {
        (number(&more["energy"]) - number(&less["energy"])) / (2.0 * step)
    };
    assert_close(
        number(&at_rest["forces"][1][0]),
        -slope(evaluate(step, 1.0), evaluate(-step, 1.0)),
        1e-5,
    );
    assert_close(
        number(&at_rest["stress"][0]),
        slope(evaluate(0.0, 1.0 + step), evaluate(0.0, 1.0 - step)) / number(&at_rest["volume"]),
        1e-5,
    );
}

#[test]
fn a_library_that_does_not_fit_is_refused_by_name() {
    let (sandbox, morse) = (Sandbox::new(), example("c-potential/morse.c"));
    for (good, bad, words) in [
        ("return SPINODAL_ABI_VERSION;", "return 7;", "version 7"),
        ("*spinodal_plugin_at", "*another_name", "no symbol `spinodal_plugin_at`"),
        (".name = \"morse\"", ".name = \"eam\"", "two plugins are named `eam`"),
    ] {
        let Some(()) = compile(&sandbox, "odd.so", &morse.replace(good, bad)) else { return };
        sandbox.refuse(&["plugins", "--plugin", "odd.so"], &["odd.so", words]);
    }
    sandbox.refuse(&["plugins", "--plugin", "plugin.c"], &["plugin.c", "cannot load"]);
}

#[test]
fn check_and_report_load_nothing_unasked() {
    let sandbox = Sandbox::new();
    let tell_tale = "#include <stdio.h>\n__attribute__((constructor)) static void mark(void) { fclose(fopen(\"loaded\", \"w\")); }\n";
    let Some(()) = compile(&sandbox, "libmorse.so", &(example("c-potential/morse.c") + tell_tale))
    else {
        return;
    };
    sandbox.write("p.yaml", example("c-potential/pipeline.yaml"));
    assert!(sandbox.succeed(&["check", "p.yaml"]).contains("morse"));
    assert!(!sandbox.succeed(&["plugins"]).contains("morse") && !sandbox.path("loaded").exists());
    assert!(sandbox.succeed(&["check", "p.yaml", "--allow-plugins"]).contains("ready"));
    sandbox.succeed(&["run", "p.yaml", "--out", "out"]);
    std::fs::remove_file(sandbox.path("loaded")).unwrap();
    sandbox.succeed(&["report", "out"]);
    assert!(!sandbox.path("loaded").exists());
}
