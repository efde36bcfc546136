//! What users of release 0.1.0 rely on, beside its Rust items (`released-api/`) and its Python names.
//! The release itself wrote the files in `fixtures/released/`, which never change.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use serde_json::Value;
use spinodal_testing::{assert_close, repository};

use crate::support::{Sandbox, number};

/// The command that made the stored run, cache and jobs.
const PREDICT: [&str; 4] = ["predict", "CuNi", "--lattice=fcc", "--set=pocc.divisions=4"];

fn fixture(name: &str) -> PathBuf {
    repository().join("tests/fixtures/released").join(name)
}

fn stored(name: &str) -> Value {
    serde_json::from_slice(&std::fs::read(fixture(name)).unwrap()).unwrap()
}

/// The files below `folder`, by their paths from there.
fn files(folder: &Path) -> BTreeSet<PathBuf> {
    let below = |entry: std::fs::DirEntry| match entry.path().is_dir() {
        true => {
            files(&entry.path()).iter().map(|it| Path::new(&entry.file_name()).join(it)).collect()
        }
        false => vec![entry.file_name().into()],
    };
    std::fs::read_dir(folder).unwrap().map(Result::unwrap).flat_map(below).collect()
}

fn copy(name: &str, sandbox: &Sandbox, to: &str) {
    for file in files(&fixture(name)) {
        let contents = std::fs::read(fixture(name).join(&file)).unwrap();
        sandbox.write(Path::new(to).join(file).to_str().unwrap(), contents);
    }
}

/// Fails unless `now` has every key of `then`, with the same numbers. Words may change.
#[track_caller]
fn assert_keeps(now: &Value, then: &Value, path: &str) {
    match then {
        Value::Object(keys) => keys.iter().for_each(|(key, then)| {
            let now = now.get(key).unwrap_or_else(|| panic!("{path}.{key} is gone"));
            if !["warnings", "notices", "provenance"].contains(&key.as_str()) {
                assert_keeps(now, then, &format!("{path}.{key}"));
            }
        }),
        Value::Array(items) => {
            assert_eq!(now.as_array().map(Vec::len), Some(items.len()), "{path}");
            now.as_array().unwrap().iter().zip(items).for_each(|(a, b)| assert_keeps(a, b, path));
        }
        Value::Number(_) => {
            let (now, then) = (number(now), number(then));
            assert!((now - then).abs() <= 1e-6 * (1.0 + then.abs()), "{path}: {then} is now {now}");
        }
        _ => assert_eq!(std::mem::discriminant(now), std::mem::discriminant(then), "{path}"),
    }
}

#[test]
fn its_result_is_drawn_and_its_pipeline_gives_the_same_from_its_cache() {
    let sandbox = Sandbox::new();
    copy("run", &sandbox, "run");
    copy("cache", &sandbox, "cache");
    sandbox.succeed(&["report", "run"]);
    assert!(sandbox.read("run/report.html").contains("453 K"));
    let again = sandbox.json(&["run", "run/pipeline.yaml"]);
    assert_keeps(&again, &stored("run/result.json"), "result");
    assert_eq!(files(&sandbox.path("cache")), files(&fixture("cache")), "tiles were computed anew");
}

#[test]
fn its_finished_jobs_are_collected() {
    let sandbox = Sandbox::new();
    copy("jobs", &sandbox, "out/jobs");
    assert!(sandbox.succeed(&["status", "out"]).contains("18"));
    let flags = ["--executor=manual", "--no-cache", "--out=out"];
    let result = sandbox.json(&[&PREDICT[..], &flags].concat());
    assert_keeps(&result["critical"], &stored("run/result.json")["critical"], "critical");
}

#[test]
fn its_plugins_in_c_load_with_its_header_and_compile_with_ours() {
    let sandbox = Sandbox::new();
    copy("c", &sandbox, "");
    let Some(()) = sandbox.compile("halved.c", "halved.so") else { return };
    for has_old_header in [true, false] {
        if !has_old_header {
            std::fs::remove_file(sandbox.path("spinodal.h")).unwrap();
        }
        sandbox.compile("morse.c", "libmorse.so");
        let flags = ["--plugin=halved.so", "--with=halved", "--set=pocc.divisions=4"];
        let top = &sandbox.json(&[&["run", "pipeline.yaml"], &flags[..]].concat())["critical"];
        assert_close(number(&top["t"]), 1_055.826_439, 1e-3);
        assert_close(number(&top["t_uncorrected"]), 2_095.376_521, 1e-3);
    }
}

#[test]
fn its_commands_and_flags_are_there() {
    let sandbox = Sandbox::new();
    for line in std::fs::read_to_string(fixture("flags.txt")).unwrap().lines() {
        let (command, flags) = line.split_once(": ").unwrap();
        let help = sandbox.succeed(&command.split(' ').chain(["--help"]).collect::<Vec<_>>());
        let words: Vec<&str> = help.split([' ', '\n', ',', ']', '[']).collect();
        flags.split(' ').for_each(|flag| assert!(words.contains(&flag), "{command} lacks {flag}"));
    }
}

/// Every key and every word to choose that `schema` allows, by its path.
fn keys(schema: &Value, root: &Value, path: &str, found: &mut BTreeSet<String>) {
    if let Some(target) = schema["$ref"].as_str().filter(|_| path.matches('.').count() < 12) {
        keys(root.pointer(&target[1..]).unwrap(), root, path, found);
    }
    for (key, inner) in schema["properties"].as_object().into_iter().flatten() {
        found.insert(format!("{path}.{key}"));
        keys(inner, root, &format!("{path}.{key}"), found);
    }
    let words = schema["enum"].as_array().into_iter().flatten().chain(schema.get("const"));
    found.extend(words.map(|word| format!("{path} = {word}")));
    for key in ["anyOf", "oneOf", "allOf", "items", "additionalProperties"] {
        let Some(inner) = schema.get(key) else { continue };
        let all = inner.as_array().map_or(std::slice::from_ref(inner), Vec::as_slice);
        all.iter().for_each(|inner| keys(inner, root, path, found));
    }
}

#[test]
fn its_keys_of_pipelines_and_results_are_there() {
    for kind in ["pipeline", "result"] {
        let [now, then] =
            [Sandbox::new().json(&["schema", kind]), stored(&format!("{kind}.schema.json"))].map(
                |schema| {
                    let mut found = BTreeSet::new();
                    keys(&schema, &schema, kind, &mut found);
                    found
                },
            );
        assert!(then.len() > 100);
        assert_eq!(then.difference(&now).collect::<Vec<_>>(), Vec::<&String>::new());
    }
}
