//! Reads the prototypes from `data/`.

use std::sync::LazyLock;

use nalgebra::Vector3;

use crate::{Formula, Group, Species};

/// The basic lattices, which are also those that are recognised in the user's own cells.
/// [`Prototype::all`] has every name that [`Parent::from_lattice`](crate::Parent::from_lattice) knows.
#[rustfmt::skip]
pub const LATTICES: [&str; 14] = [
    "sc", "fcc", "bcc", "hcp", "diamond", "rocksalt", "zincblende", "wurtzite", "cscl", "fluorite",
    "rutile", "perovskite", "corundum", "alb2",
];

const FILES: [&str; 5] = [
    include_str!("../../data/basic.txt"),
    include_str!("../../data/metals.txt"),
    include_str!("../../data/binaries.txt"),
    include_str!("../../data/ternaries.txt"),
    include_str!("../../data/minerals.txt"),
];

static PROTOTYPES: LazyLock<Vec<Prototype>> = LazyLock::new(|| {
    let mut all: Vec<Prototype> = Vec::new();
    let lines = FILES.into_iter().flat_map(str::lines);
    for line in lines.filter(|line| !line.is_empty() && !line.starts_with('#')) {
        match line.strip_prefix('[') {
            Some(name) => {
                all.push(Prototype { name: name.trim_end_matches(']'), ..Prototype::default() })
            }
            None => all.last_mut().and_then(|last| last.read(line)).expect(line),
        }
    }
    all
});

/// A named crystal structure, with the compounds that are known to have it.
#[derive(Debug, Default)]
pub struct Prototype {
    name: &'static str,
    aliases: Vec<&'static str>,
    number: i32,
    pub(crate) setting: &'static str,
    pub(crate) centring: Option<char>,
    /// The lengths and angles that the table gives.
    pub(crate) cell: Vec<f64>,
    /// The label of each role, and its element in the example.
    pub(crate) roles: Vec<(&'static str, Species)>,
    pub(crate) orbits: Vec<Orbit>,
    pub(crate) families: Vec<Family>,
}

/// Sites that symmetry makes equal.
#[derive(Debug)]
pub(crate) struct Orbit {
    pub role: usize,
    /// In the conventional cell.
    pub multiplicity: usize,
    /// One point in the conventional cell, or for a basic lattice all in the primitive one.
    pub points: Vec<Vector3<f64>>,
}

/// Known compounds: any choice of one element for each role.
#[derive(Debug)]
pub(crate) struct Family {
    /// The elements, and whether the role must have that of the role before.
    pub roles: Vec<(Vec<Species>, bool)>,
    /// False for a form at another temperature or pressure.
    pub is_usual: bool,
}

impl Prototype {
    pub fn all() -> &'static [Self] {
        &PROTOTYPES
    }

    /// By its name or an alias, such as `rocksalt`, `Rock salt`, `B1` or `L1₂`.
    pub fn named(name: &str) -> Option<&'static Self> {
        let wanted = key(name);
        Self::all()
            .iter()
            .find(|one| one.aliases.iter().chain([&one.name]).any(|own| key(own) == wanted))
    }

    pub fn name(&self) -> &'static str {
        self.name
    }

    pub fn aliases(&self) -> &[&'static str] {
        &self.aliases
    }

    /// That of the example. Sites of one element that are split among sublattices may lower it.
    pub fn space_group_number(&self) -> i32 {
        self.number
    }

    /// The compound whose cell the table gives.
    pub fn example(&self) -> Formula {
        let mut groups: Vec<Group> = Vec::new();
        for orbit in &self.orbits {
            let (species, sites) = (vec![self.roles[orbit.role].1], orbit.multiplicity as f64);
            match groups.iter_mut().find(|group| group.species == species) {
                Some(group) => group.sites += sites,
                None => groups.push(Group { species, fractions: None, sites }),
            }
        }
        Formula::of_space(&Formula { groups }.space())
    }

    /// The sites in the conventional cell.
    pub fn site_count(&self) -> usize {
        self.orbits.iter().map(|orbit| orbit.multiplicity).sum()
    }

    /// Whether it is one of [`LATTICES`].
    pub fn is_basic(&self) -> bool {
        LATTICES.contains(&self.name)
    }

    fn read(&mut self, line: &'static str) -> Option<()> {
        let (word, rest) = line.split_once(' ')?;
        match word {
            "aliases" => self.aliases = rest.split(", ").collect(),
            "group" => {
                let (number, setting) = rest.split_once(':').unwrap_or((rest, ""));
                (self.number, self.setting) = (number.parse().ok()?, setting);
            }
            "centring" => self.centring = rest.chars().next(),
            "cell" => self.cell = rest.split(' ').map(number).collect::<Option<_>>()?,
            "site" | "sites" => self.read_orbit(rest)?,
            "known" | "also" => {
                let mut roles: Vec<(Vec<Species>, bool)> = Vec::new();
                for list in rest.split(' ') {
                    let repeats = list == "=";
                    roles.push((
                        if repeats { roles.last()?.0.clone() } else { elements(list)? },
                        repeats,
                    ));
                }
                (roles.len() == self.roles.len()).then_some(())?;
                self.families.push(Family { roles, is_usual: word == "known" });
            }
            _ => return None,
        }
        Some(())
    }

    fn read_orbit(&mut self, text: &'static str) -> Option<()> {
        let (label, rest) = text.split_once(' ')?;
        let (wyckoff, points) = rest.split_once(' ')?;
        let species = Species::from_symbol(label.trim_end_matches('\''))?;
        let role = self.roles.iter().position(|(known, _)| *known == label).unwrap_or_else(|| {
            self.roles.push((label, species));
            self.roles.len() - 1
        });
        let point = |text: &str| {
            let coordinates: Vec<f64> = text.split(' ').map(number).collect::<Option<_>>()?;
            <[f64; 3]>::try_from(coordinates).ok().map(Vector3::from)
        };
        self.orbits.push(Orbit {
            role,
            multiplicity: wyckoff.trim_end_matches(char::is_alphabetic).parse().ok()?,
            points: points.split("; ").map(point).collect::<Option<_>>()?,
        });
        Some(())
    }
}

/// Without case, blanks and marks, and with subscripts as digits.
pub(super) fn key(name: &str) -> String {
    let plain = |letter: char| match letter {
        '₀'..='₉' => char::from_digit(letter as u32 - '₀' as u32, 10),
        'ₕ' => Some('h'),
        '′' => Some('\''),
        _ => (letter.is_alphanumeric() || letter == '\'').then(|| letter.to_ascii_lowercase()),
    };
    name.chars().filter_map(plain).collect()
}

/// `0.25`, `1/3` or `1/2-0.352`.
fn number(text: &str) -> Option<f64> {
    let term = |text: &str| match text.split_once('/') {
        Some((above, below)) => Some(above.parse::<f64>().ok()? / below.parse::<f64>().ok()?),
        None => text.parse().ok(),
    };
    let (first, second) = text.split_at(text.rfind(['+', '-']).unwrap_or(0));
    Some(if first.is_empty() { 0.0 } else { term(first)? } + term(second)?)
}

/// `Y,La-Gd`.
fn elements(list: &str) -> Option<Vec<Species>> {
    let mut elements = Vec::new();
    for entry in list.split(',') {
        match entry.split_once('-') {
            Some((first, last)) => {
                let [first, last] = [first, last].map(Species::from_symbol);
                let numbers = first?.atomic_number()..=last?.atomic_number();
                elements.extend(numbers.filter_map(Species::from_atomic_number));
            }
            None => elements.push(Species::from_symbol(entry)?),
        }
    }
    Some(elements)
}
