//! Fuzz targets for every parser, and a seeded driver that mutates their inputs.

mod mutation;
mod targets;

use std::path::{Path, PathBuf};

use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use spinodal_core::{ErrorKind, Result};
use spinodal_formats::input::read_bytes;
use walkdir::WalkDir;

pub use crate::targets::{TARGETS, Target};

/// The corpus grows to this many inputs.
const MOST_INPUTS: usize = 200;

/// The files below `path`, decompressed, by name.
pub fn read_inputs(path: &Path) -> Result<Vec<Vec<u8>>> {
    let entries = WalkDir::new(path).sort_by_file_name().into_iter().flatten();
    entries.filter(|entry| entry.path().is_file()).map(|entry| read_bytes(entry.path())).collect()
}

/// A folder of this crate.
pub fn folder(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(name)
}

/// Makes inputs for one target. Mutants that the parser accepts join the corpus now and then, so
/// that changes pile up behind its first checks.
pub struct Campaign {
    target: Target,
    corpus: Vec<Vec<u8>>,
    seeds: usize,
    random: ChaCha8Rng,
    pub tried: usize,
    pub accepted: usize,
}

impl Campaign {
    pub fn new(target: Target, corpus: Vec<Vec<u8>>, seed: u64) -> Self {
        let (seeds, random) = (corpus.len(), ChaCha8Rng::seed_from_u64(seed));
        Self { target, corpus, seeds, random, tried: 0, accepted: 0 }
    }

    pub fn next_input(&mut self) -> Vec<u8> {
        let mut pick = || self.corpus.choose(&mut self.random).map_or(&[][..], Vec::as_slice);
        let (input, other) = (pick(), pick());
        mutation::mutate(input, other, &mut self.random)
    }

    /// Panics if the parser does, or if it blames anything but its input.
    pub fn attempt(&mut self, input: Vec<u8>) {
        self.tried += 1;
        if let Err(error) = (self.target.run)(&input) {
            return assert_eq!(error.kind, ErrorKind::Input, "{error}");
        }
        self.accepted += 1;
        if input.len() < 1 << 16 && self.random.random_ratio(1, 16) {
            if self.corpus.len() >= MOST_INPUTS + self.seeds {
                self.corpus.swap_remove(self.random.random_range(self.seeds..self.corpus.len()));
            }
            self.corpus.push(input);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn mutated_inputs_are_read_or_refused() {
        for target in TARGETS {
            let mut corpus = read_inputs(&folder("seeds").join(target.name)).unwrap();
            for (index, seed) in corpus.iter().enumerate() {
                (target.run)(seed)
                    .unwrap_or_else(|error| panic!("{} {index}: {error}", target.name));
            }
            // The real files are a hundred times the size of the seeds.
            let attempts = if corpus.is_empty() { 40 } else { 400 };
            if corpus.is_empty() {
                let paths = target.shared.iter().filter_map(|path| spinodal_testing::shared(path));
                corpus.extend(paths.flat_map(|path| read_inputs(&path).unwrap()));
            }
            let mut campaign = Campaign::new(target, corpus, 1);
            for _ in 0..attempts {
                let input = campaign.next_input();
                campaign.attempt(input);
            }
            assert!(campaign.accepted < campaign.tried, "{} refuses nothing", target.name);
        }
    }

    #[test]
    fn inputs_that_once_failed_are_read_or_refused() {
        for target in TARGETS {
            let mut campaign = Campaign::new(target, Vec::new(), 0);
            let inputs = read_inputs(&folder("regressions").join(target.name)).unwrap();
            inputs.into_iter().for_each(|input| campaign.attempt(input));
        }
    }
}
