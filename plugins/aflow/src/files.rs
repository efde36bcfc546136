//! Finding AFLOW's files, and the blocks within them.

use std::path::{Path, PathBuf};

use spinodal_core::{Error, Result};
use spinodal_formats::input::COMPRESSED_ENDINGS;
use spinodal_formats::poscar::{self, Poscar};
use walkdir::{DirEntry, WalkDir};

pub(crate) const TILE_PREFIX: &str = "ARUN.POCC_";

/// Runs are looked for this many folders deep.
const DEPTH: usize = 6;

/// The file `name` in `folder`, compressed or not.
pub(crate) fn find(folder: &Path, name: &str) -> Option<PathBuf> {
    let compressed = COMPRESSED_ENDINGS.map(|ending| folder.join(format!("{name}.{ending}")));
    [folder.join(name)].into_iter().chain(compressed).find(|path| path.is_file())
}

/// Each `aflow.in` below `root` by name, without those of the tiles themselves.
pub(crate) fn inputs_below(root: &Path) -> impl Iterator<Item = Result<PathBuf>> {
    let is_searched = |entry: &DirEntry| {
        let name = entry.file_name().to_string_lossy();
        let is_passed_over = name.starts_with("ARUN.") || name.starts_with('.');
        entry.file_type().is_dir() && (entry.depth() == 0 || !is_passed_over)
    };
    let walk = WalkDir::new(root).max_depth(DEPTH).follow_links(true).sort_by_file_name();
    walk.into_iter().filter_entry(is_searched).filter_map(move |entry| match entry {
        Ok(folder) => find(folder.path(), "aflow.in").map(Ok),
        Err(cause) if cause.loop_ancestor().is_some() => None,
        Err(cause) => {
            let path = cause.path().unwrap_or(root).to_owned();
            // A dangling link to a file, such as a POTCAR, hides no run.
            let is_dangling = path.is_symlink() && !path.to_string_lossy().contains("POCC");
            (!is_dangling).then(|| Err(Error::reading(&path, &cause.into())))
        }
    })
}

/// The lines between `[TAG]START…` and `[TAG]STOP…`.
pub(crate) struct Block<'a> {
    /// What follows `START`, without its `.` or `_`.
    pub name: &'a str,
    pub text: &'a str,
    /// The lines of the file above `text`.
    pub lines_above: usize,
    pub is_closed: bool,
}

impl<'a> Block<'a> {
    pub fn whole(text: &'a str) -> Self {
        Self { name: "", text, lines_above: 0, is_closed: true }
    }

    /// The blocks of `tag` within this one.
    pub fn blocks(&self, tag: &str) -> Vec<Block<'a>> {
        let (mut blocks, mut offset, mut start) = (Vec::<Block<'a>>::new(), 0, 0);
        for (index, line) in self.text.split_inclusive('\n').enumerate() {
            let mark = line.trim().strip_prefix(tag).unwrap_or_default();
            if let Some(name) = mark.strip_prefix("START") {
                start = offset + line.len();
                blocks.push(Block {
                    name: name.trim_start_matches(['.', '_']),
                    text: &self.text[start..],
                    lines_above: self.lines_above + index + 1,
                    is_closed: false,
                });
            } else if let Some(open) = blocks.last_mut().filter(|block| !block.is_closed)
                && mark.starts_with("STOP")
            {
                (open.text, open.is_closed) = (&self.text[start..offset], true);
            }
            offset += line.len();
        }
        blocks
    }

    /// The block as a POSCAR or PARTCAR of the file `path`.
    pub fn poscar(&self, path: &Path) -> Result<Poscar> {
        poscar::parse(self.text, path).map_err(|mut error| {
            if let Some(line) = error.place.as_mut().and_then(|place| place.line.as_mut()) {
                *line += self.lines_above;
            }
            error
        })
    }

    /// The rest of each line that starts with `key`.
    pub fn values(&self, key: &'a str) -> impl Iterator<Item = &'a str> + use<'a> {
        self.text.lines().filter_map(move |line| line.trim_start().strip_prefix(key))
    }
}
