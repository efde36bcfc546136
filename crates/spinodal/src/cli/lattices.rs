//! `lattices`: the named crystal structures.

use std::fmt::Write;

use serde_json::{Value, json};
use spinodal_core::Result;
use spinodal_crystal::{Parent, Prototype};

use super::options::Global;
use super::terminal;

pub fn run(global: &Global) -> Result<()> {
    let mut rows: Vec<Value> = Vec::new();
    let mut text =
        format!("{:<24} {:<15} {:<16} sites  aliases\n", "lattice", "example", "space group");
    for prototype in Prototype::all() {
        let (name, example, number) =
            (prototype.name(), prototype.example(), prototype.space_group_number());
        let Parent { space_group, sites, .. } = Parent::from_lattice(name, &example)?;
        let (example, group) = (example.to_string(), format!("{space_group} ({number})"));
        let (count, aliases) = (sites.len(), prototype.aliases());
        let _ = writeln!(
            text,
            "{name:<24} {example:<15} {group:<16} {count:>5}  {}",
            aliases.join(", ")
        );
        rows.push(json!({
            "name": name,
            "aliases": aliases,
            "example": example,
            "space_group": space_group,
            "space_group_number": number,
            "sites": count,
        }));
    }
    if global.json { terminal::print_json(&rows) } else { terminal::print(&text) }
}
