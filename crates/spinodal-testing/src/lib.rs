//! What the tests of the workspace share.
//!
//! A test that needs reference data or an outside program asks for it here and returns on `None`.
//! It is then reported as skipped, or fails if `CI=true`.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::Command;

/// The root of the repository.
pub fn repository() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR"))
        .ancestors()
        .nth(2)
        .expect("the crate lies in crates/")
        .to_owned()
}

/// A file or folder of the reference data, which lie in `../shared` beside the repository.
pub fn shared(relative: &str) -> Option<PathBuf> {
    let path = repository().join("../shared").join(relative).canonicalize().ok();
    or_skip(path, &format!("../shared/{relative}"))
}

/// A program on the `PATH`.
pub fn program(name: &str) -> Option<PathBuf> {
    let folders = std::env::var_os("PATH").unwrap_or_default();
    or_skip(
        std::env::split_paths(&folders).map(|folder| folder.join(name)).find(|path| path.is_file()),
        name,
    )
}

/// The interpreter in `SPINODAL_PYTHON`, or else `python3`, if it has all of `modules`.
pub fn python(modules: &[&str]) -> Option<PathBuf> {
    let interpreter =
        PathBuf::from(std::env::var_os("SPINODAL_PYTHON").unwrap_or_else(|| "python3".into()));
    let probe = "import importlib.util, sys; sys.exit(not all(map(importlib.util.find_spec, sys.argv[1:])))";
    let found = Command::new(&interpreter).args(["-c", probe]).args(modules).output();
    let usable = found.is_ok_and(|output| output.status.success());
    or_skip(usable.then_some(interpreter), &format!("Python with {}", modules.join(", ")))
}

fn or_skip(found: Option<PathBuf>, what: &str) -> Option<PathBuf> {
    if found.is_none() {
        assert!(
            std::env::var("CI").as_deref() != Ok("true"),
            "{what} is missing, and CI=true allows no skipping"
        );
        // The test harness hides `eprintln!` of passing tests, but not this.
        let test = std::thread::current().name().unwrap_or("a test").to_owned();
        writeln!(std::io::stderr(), "skipped {test}: {what} is missing")
            .expect("standard error is open");
    }
    found
}

/// Fails unless |found − expected| ≤ tolerance.
#[track_caller]
pub fn assert_close(found: f64, expected: f64, tolerance: f64) {
    assert!(
        (found - expected).abs() <= tolerance,
        "found {found}, expected {expected} ± {tolerance}"
    );
}
