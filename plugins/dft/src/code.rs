//! What differs between the DFT programs.

use std::path::Path;

use spinodal_core::{Context, Error};
use spinodal_crystal::{Species, Structure};
use spinodal_formats::outputs::Output;
use spinodal_jobs::Input;

/// A program with the user's template and pseudopotentials.
pub trait Code {
    fn name(&self) -> &'static str;

    /// Differs whenever the template or a pseudopotential does.
    fn key(&self) -> String;

    /// What the template does not let move, with the setting that says so.
    fn held(&self) -> Option<String>;

    /// The template's outer pressure, in eV/Å³.
    fn pressure(&self) -> f64;

    /// The same, as it wrote its inputs in job folders of version 0.1; `None` if those were wrong.
    fn former(&self) -> Option<Box<dyn Code>>;

    /// How the `output` of a run on `structure` shows that the program left out part of its input.
    fn ignored(&self, _structure: &Structure, _output: &Output) -> Option<String> {
        None
    }

    /// Records the pseudopotentials and what to cite, and tells what of the template is replaced.
    fn record(&self, context: &Context);

    /// The files of one attempt. The atoms are gathered by element, and the mesh is Γ-centred.
    fn inputs(&self, structure: &Structure, mesh: [usize; 3], attempt: usize) -> Vec<Input>;

    /// Files that lie once beside the jobs.
    fn shared(&self) -> Vec<Input> {
        Vec::new()
    }

    /// The shell's lines, from the user's `program` or the usual one.
    fn command(&self, program: Option<&str>) -> String;

    fn output(&self) -> &'static str;

    /// The plane waves are those of the cell that a run starts with. After a larger strain than
    /// this, the relaxation is repeated from its result.
    fn most_strain(&self) -> f64;
}

pub fn no_pseudopotential(element: Species, problem: &str) -> Error {
    let remedy = format!(
        "check `pseudo_dir`, or name one in it with `pseudopotentials: {{{element}: NAME}}`"
    );
    Error::input(format!("no pseudopotential for {element}: {problem}"), remedy)
        .in_setting("pseudo_dir")
}

pub fn wrong_element(element: Species, found: &str, file: &Path) -> Error {
    let message =
        format!("this should be the pseudopotential of {element} alone, but it is for `{found}`");
    Error::input(message, "mend `pseudopotentials`").in_file(file)
}
