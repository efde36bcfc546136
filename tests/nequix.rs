//! Nequix, its models and the six systems.

use std::io::{BufRead, BufReader, Write};
use std::net::TcpListener;
use std::process::Output;
use std::thread::JoinHandle;

use serde_json::Value;
use spinodal_testing::{assert_close, repository};

use crate::support::{Sandbox, number, row_at, shared};

const MODEL: &str = "models/nequix-oam-1.nqx";
const INSTALLED: &str = "store/nequix-oam-1.nqx";

fn response(status: &str, length: usize, body: &[u8]) -> Vec<u8> {
    let head =
        format!("HTTP/1.1 {status}\r\nContent-Length: {length}\r\nConnection: close\r\n\r\n");
    [head.as_bytes(), body].concat()
}

/// Sends the responses in turn from a port on loopback. Gives its address, and the request lines.
/// As a proxy it grants the tunnel, and then answers for the other end.
fn serve(responses: Vec<Vec<u8>>) -> (String, JoinHandle<Vec<String>>) {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let address = format!("http://{}", listener.local_addr().unwrap());
    let answer = move |response: Vec<u8>| {
        let mut stream = listener.accept().unwrap().0;
        let mut lines = BufReader::new(stream.try_clone().unwrap()).lines().map(Result::unwrap);
        let mut read = || lines.by_ref().take_while(|line| !line.is_empty()).collect::<Vec<_>>();
        let request = read().remove(0);
        if request.starts_with("CONNECT") {
            stream.write_all(b"HTTP/1.1 200 OK\r\n\r\n").unwrap();
            read();
        }
        stream.write_all(&response).unwrap();
        request
    };
    (address, std::thread::spawn(move || responses.into_iter().map(answer).collect()))
}

/// Runs a command with the sandbox's `store` for its models, and no proxy but one in `variables`.
#[track_caller]
fn run(sandbox: &Sandbox, status: i32, arguments: &[&str], variables: &[(&str, &str)]) -> Output {
    let mut command = sandbox.command(arguments);
    for name in ["all_proxy", "http_proxy", "https_proxy", "no_proxy"] {
        command.env_remove(name).env_remove(name.to_uppercase());
    }
    command.env("SPINODAL_MODELS", "store").envs(variables.iter().copied());
    let output = command.output().unwrap();
    assert_eq!(output.status.code(), Some(status), "{}", String::from_utf8_lossy(&output.stderr));
    output
}

#[test]
fn fetch_follows_a_redirect_and_mends_a_damaged_model() {
    let Some(model) = shared(MODEL) else { return };
    let (sandbox, bytes) = (Sandbox::new(), std::fs::read(model).unwrap());
    sandbox.write(INSTALLED, &bytes[..1000]);
    let listed = || {
        let output = run(&sandbox, 0, &["model", "list", "--json"], &[]);
        serde_json::from_slice::<Value>(&output.stdout).unwrap()["models"][0]["installed"] == true
    };
    assert!(!listed());
    let redirect = response("302 Found\r\nLocation: /raw", 0, b"");
    let (address, server) = serve(vec![redirect, response("200 OK", bytes.len(), &bytes)]);
    // The second call finds the file intact, and needs no server.
    for _ in 0..2 {
        run(&sandbox, 0, &["model", "fetch"], &[("SPINODAL_MODEL_MIRROR", &address)]);
    }
    assert_eq!(server.join().unwrap(), ["GET /nequix-oam-1.nqx HTTP/1.1", "GET /raw HTTP/1.1"]);
    assert!(listed() && std::fs::read(sandbox.path(INSTALLED)).unwrap() == bytes);
}

#[test]
fn a_failed_download_installs_nothing() {
    let sandbox = Sandbox::new();
    for (answer, reason) in [
        (response("404 Not Found", 0, b""), "404"),
        (response("200 OK", 7, b"<html/>"), "SHA-256"),
        (response("200 OK", 5000, b"{\"cut"), "cannot download"),
    ] {
        let (address, _server) = serve(vec![answer]);
        let output = run(&sandbox, 1, &["model", "fetch", "--mirror", &address], &[]);
        assert!(String::from_utf8_lossy(&output.stderr).contains(reason), "{output:?}");
        assert!(!sandbox.path("store").exists());
    }
}

#[test]
fn fetch_goes_through_the_proxy() {
    let (mirror, _unused) = serve(vec![response("500 Bypassed", 0, b"")]);
    let (proxy, server) = serve(vec![response("404 Not Found", 0, b"")]);
    let arguments = ["model", "fetch", "--mirror", &mirror];
    let output = run(&Sandbox::new(), 1, &arguments, &[("HTTP_PROXY", &proxy)]);
    assert!(String::from_utf8_lossy(&output.stderr).contains("status: 404"), "{output:?}");
    assert!(server.join().unwrap()[0].contains(mirror.trim_start_matches("http://")));
}

#[test]
fn predict_takes_nequix_once_it_is_added() {
    let Some(model) = shared(MODEL) else { return };
    let sandbox = Sandbox::new();
    let predict = ["predict", "(K,Na)Cl", "--lattice", "rocksalt", "--set", "pocc.divisions=5"];
    sandbox.refuse(&predict, &["spinodal model fetch"]);
    sandbox.write("download.bin", std::fs::read(model).unwrap());
    assert_eq!(sandbox.json(&["model", "add", "download.bin"])["name"], "nequix-oam-1");
    let result = sandbox.json(&predict);
    assert_eq!(result["provenance"]["models"][0]["name"], "nequix-oam-1");
    assert!(number(&result["critical"]["t_uncorrected"]) > 500.0);
}

#[test]
fn a_truncated_or_foreign_model_is_refused_by_name() {
    let Some(model) = shared(MODEL) else { return };
    let sandbox = Sandbox::new();
    sandbox.write("half.nqx", &std::fs::read(&model).unwrap()[..1_500_000]);
    sandbox.write("page.nqx", "<html>Sign in</html>\n");
    for (file, reason) in [("half.nqx", "truncated"), ("page.nqx", "not a Nequix model")] {
        sandbox.refuse(&["model", "add", file], &[file, reason]);
        sandbox.refuse(&["predict", "AuPt", "--lattice", "fcc", "--model", file], &[file, reason]);
    }
    sandbox.refuse(&["predict", "AuPo", "--lattice", "fcc", "--model", &model], &["for Po"]);
}

/// Compares K₁ less the end members' line with a row of the reference, wherever both have it.
fn assert_mixing_energies(result: &Value, reference: &Value, second: &str) -> usize {
    let rows = &result["compositions"];
    let mean = |row: &Value| 1000.0 * number(&row["cumulants"][0]);
    let ends = [0.0, 1.0].map(|x| mean(row_at(rows, second, x)));
    let compare = |row: &&Value| {
        let x = number(&row["x"][second]);
        let expected = reference["mixing_meV_per_atom_by_x_of_second"][format!("{x:.1}")].as_f64();
        let found = mean(row) - (1.0 - x) * ends[0] - x * ends[1];
        expected.inspect(|&expected| assert_close(found, expected, 0.5)).is_some()
    };
    rows.as_array().unwrap().iter().filter(compare).count()
}

#[test]
fn relaxed_tiles_and_stored_tables_give_the_reference_mixing_energies() {
    let Some(model) = shared(MODEL) else { return };
    let Some(references) = shared("reference/mixing-energies.json") else { return };
    let references: Vec<Value> =
        serde_json::from_slice(&std::fs::read(references).unwrap()).unwrap();
    let sandbox = Sandbox::new();
    for (formula, second, stem) in [
        ("AuPt", "Pt", "aupt"),
        ("CuNi", "Ni", "cuni"),
        ("(Ti,Zr)C", "Zr", "tizrc"),
        ("(Ca,Sr)O", "Sr", "casro"),
    ] {
        let is_wanted = |row: &&Value| row["energy"] == "nequix" && row["formula"] == formula;
        let reference = references.iter().find(is_wanted).unwrap();
        let lattice = reference["lattice"].as_str().unwrap();
        let fifths = "pocc.divisions=5";
        let fresh = ["predict", formula, "--lattice", lattice, "--model", &model, "--set", fifths];
        assert_eq!(assert_mixing_energies(&sandbox.json(&fresh), reference, second), 4);
        let table = repository().join(format!("examples/six-systems/{stem}.csv"));
        let stored = sandbox.json(&["analyze", table.to_str().unwrap(), "--system", formula]);
        assert!(assert_mixing_energies(&stored, reference, second) >= 5);
    }
}

#[test]
fn the_six_pipelines_are_valid_and_their_tables_need_no_weights() {
    let (sandbox, folder) = (Sandbox::new(), repository().join("examples/six-systems"));
    let file = |stem, ending| folder.join(stem).with_extension(ending).display().to_string();
    let stems = ["aupt", "cuni", "tizrc", "gainn", "casro", "knacl"];
    for stem in stems {
        let result = sandbox.json(&["analyze", &file(stem, "csv")]);
        assert_eq!(result["compositions"].as_array().unwrap().len(), 11, "{stem}");
        assert!(result["critical"]["t_uncorrected"].is_number(), "{stem}");
    }
    let Some(model) = shared(MODEL) else { return };
    sandbox.succeed(&["model", "add", &model]);
    for stem in stems {
        sandbox.succeed(&["check", &file(stem, "yaml")]);
    }
}

#[test]
fn two_models_give_their_mean_and_accurate_takes_both_where_it_can() {
    let (Some(first), Some(second)) = (shared(MODEL), shared("models/nequix-omat-1.nqx")) else {
        return;
    };
    let sandbox = Sandbox::new();
    let predict =
        ["predict", "CuNi", "--preset=accurate", "--without=vibrational", "--set=pocc.divisions=4"];
    sandbox.succeed(&["model", "add", &first]);
    let alone = sandbox.json(&predict);
    assert!(alone["notices"].to_string().contains("model fetch nequix-omat-1"));
    assert_eq!(alone["provenance"]["models"].as_array().unwrap().len(), 1);
    sandbox.succeed(&["model", "add", &second]);
    assert_eq!(sandbox.json(&predict)["provenance"]["models"][1]["name"], "nequix-omat-1");

    sandbox.write(
        "POSCAR",
        "\n1\n2.5 0 0\n0 2.6 0.1\n0 0 3.6\nCu Ni\n1 1\nDirect\n0 0 0\n0.45 0.5 0.5\n",
    );
    let [one, other, mean] = ["nequix-oam-1", "nequix-omat-1", "nequix-oam-1+nequix-omat-1"]
        .map(|model| sandbox.json(&["energy", "POSCAR", "--model", model]));
    for place in ["/energy", "/forces/1/0", "/stress/2"] {
        let [one, other, mean] = [&one, &other, &mean].map(|of| number(of.pointer(place).unwrap()));
        assert!((one - other).abs() > 1e-5);
        assert_close(mean, 0.5 * (one + other), 1e-12);
    }
}
