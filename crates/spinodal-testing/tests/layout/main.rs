//! No two files of a crate need each other.

mod paths;

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use paths::{Named, named_in};

type Module = Vec<String>;

/// The paths that each file of a crate names.
#[derive(Default)]
struct Crate(BTreeMap<Module, Vec<Named>>);

impl Crate {
    fn read(&mut self, folder: &Path, parent: &Module) {
        for path in std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
            let stem = path.file_stem().unwrap().to_str().unwrap();
            let mut module = parent.clone();
            module.extend((!["lib", "mod"].contains(&stem)).then(|| stem.to_owned()));
            if path.is_dir() {
                self.read(&path, &module);
            } else if path.extension().is_some_and(|end| end == "rs") && stem != "tests" {
                self.0.insert(module, named_in(&std::fs::read_to_string(&path).unwrap()));
            }
        }
    }

    /// The file that defines what `segments` names in `from`, past any re-exports.
    fn definer(&self, from: &Module, segments: &[String], depth: usize) -> Option<Module> {
        let mut module = from.clone();
        for (index, segment) in segments.iter().enumerate() {
            let child = [&module[..], std::slice::from_ref(segment)].concat();
            match segment.as_str() {
                "crate" => module.clear(),
                "super" => drop(module.pop()),
                "self" => {}
                _ if self.0.contains_key(&child) => module = child,
                _ => {
                    let binds = |named: &&Named| named.binding.as_ref() == Some(segment);
                    return match self.0.get(&module)?.iter().find(binds).filter(|_| depth < 8) {
                        Some(named) => {
                            let path = [&named.segments, &segments[index + 1..]].concat();
                            self.definer(&module, &path, depth + 1)
                        }
                        None => (index > 0).then_some(module),
                    };
                }
            }
        }
        // A module alone is not needed; what is named through it is.
        None
    }

    fn needs(&self, module: &Module) -> BTreeSet<Module> {
        let used = self.0.get(module).into_iter().flatten().filter(|named| !named.is_listing);
        used.filter_map(|named| self.definer(module, &named.segments, 0))
            .filter(|other| other != module)
            .collect()
    }

    /// The pairs of files that need each other.
    fn pairs(&self) -> Vec<[String; 2]> {
        let name =
            |module: &Module| if module.is_empty() { "lib".into() } else { module.join("/") };
        let mut pairs = Vec::new();
        for module in self.0.keys() {
            let is_mutual = |other: &Module| other > module && self.needs(other).contains(module);
            let mutual = self.needs(module).into_iter().filter(is_mutual);
            pairs.extend(mutual.map(|other| [name(module), name(&other)]));
        }
        pairs
    }
}

#[test]
fn no_two_files_need_each_other() {
    let mut pairs = Vec::new();
    for group in ["crates", "plugins", "examples"] {
        for entry in std::fs::read_dir(spinodal_testing::repository().join(group)).unwrap() {
            let (folder, mut files) = (entry.unwrap().path(), Crate::default());
            if folder.join("src").is_dir() {
                files.read(&folder.join("src"), &Module::new());
            }
            let name = folder.file_name().unwrap().display();
            pairs.extend(files.pairs().iter().map(|pair| format!("{name}: {pair:?}")));
        }
    }
    assert!(
        pairs.is_empty(),
        "move what these share into a file of its own:\n{}",
        pairs.join("\n")
    );
}

#[test]
fn a_pair_is_found_through_re_exports_but_not_in_comments_or_text() {
    let pairs = |c: &str| {
        let files = [
            ("", "mod a; mod b; mod c; pub use a::A; pub use b::{B as Other, C};"),
            ("a", "use crate::{Other, c::{self}}; pub struct A;"),
            ("b", "fn f() { super::c::g::<u8>() }"),
            ("c", c),
        ];
        let module = |name: &str| name.split_terminator('/').map(str::to_owned).collect();
        Crate(files.into_iter().map(|(name, text)| (module(name), named_in(text))).collect())
            .pairs()
    };
    assert_eq!(pairs("use crate::Other;"), [["b", "c"]]);
    assert!(pairs("// crate::C\nconst TEXT: &str = \"\\\" crate::C\";").is_empty());
}
