//! The geometry of the named lattices, with a = 1.

use nalgebra::{Matrix3, Vector3, matrix};

/// The names that [`Parent::from_lattice`](crate::Parent::from_lattice) knows.
#[rustfmt::skip]
pub const LATTICES: [&str; 14] = [
    "sc", "fcc", "bcc", "hcp", "diamond", "rocksalt", "zincblende", "wurtzite", "cscl", "fluorite",
    "rutile", "perovskite", "corundum", "alb2",
];

pub(crate) struct Prototype {
    pub name: &'static str,
    /// The primitive cell.
    pub cell: Matrix3<f64>,
    /// The conventional cell is `cell * centring`.
    pub centring: Matrix3<i32>,
    /// The sites of each sublattice. The bond between the last two sets the size of a compound.
    pub sublattices: Vec<Vec<Vector3<f64>>>,
    /// A formula that fits.
    pub example: &'static str,
}

const PRIMITIVE: Matrix3<i32> = matrix![1, 0, 0; 0, 1, 0; 0, 0, 1];
const FACE: Matrix3<i32> = matrix![-1, 1, 1; 1, -1, 1; 1, 1, -1];
const BODY: Matrix3<i32> = matrix![0, 1, 1; 1, 0, 1; 1, 1, 0];
const OBVERSE: Matrix3<i32> = matrix![1, 0, 1; -1, 1, 1; 0, -1, 1];

const ORIGIN: [f64; 3] = [0.0; 3];
const CENTRE: [f64; 3] = [0.5; 3];
const QUARTER: [f64; 3] = [0.25; 3];

fn tetragonal(c: f64) -> Matrix3<f64> {
    Matrix3::from_diagonal(&Vector3::new(1.0, 1.0, c))
}

fn hexagonal(c: f64) -> Matrix3<f64> {
    matrix![1.0, -0.5, 0.0; 0.0, 0.75_f64.sqrt(), 0.0; 0.0, 0.0, c]
}

/// The two columns of a hexagonal close packing, at the heights given.
fn columns(first: f64, second: f64) -> Vec<[f64; 3]> {
    vec![[1.0 / 3.0, 2.0 / 3.0, first], [2.0 / 3.0, 1.0 / 3.0, second]]
}

/// TiO₂: Ti on 2a and O on 4f of P4₂/mnm.
fn rutile_sites() -> Vec<Vec<[f64; 3]>> {
    let (u, v) = (0.305, 0.695);
    let oxygen = vec![[u, u, 0.0], [v, v, 0.0], [v - 0.5, u + 0.5, 0.5], [u + 0.5, v - 0.5, 0.5]];
    vec![vec![ORIGIN, CENTRE], oxygen]
}

/// Al₂O₃: Al on 4c and O on 6e of R-3c, in rhombohedral axes.
fn corundum_sites() -> Vec<Vec<[f64; 3]>> {
    let (z, x) = (0.352, 0.556);
    let cyclic = |[a, b, c]: [f64; 3]| [[a, b, c], [c, a, b], [b, c, a]];
    let oxygen = [cyclic([x, 1.5 - x, 0.25]), cyclic([1.0 - x, x - 0.5, 0.75])];
    vec![vec![[z; 3], [0.5 - z; 3], [1.0 - z; 3], [0.5 + z; 3]], oxygen.concat()]
}

impl Prototype {
    pub fn named(name: &str) -> Option<Self> {
        let name = LATTICES.into_iter().find(|known| known.eq_ignore_ascii_case(name.trim()))?;
        let (cubic, packed) = (tetragonal(1.0), hexagonal((8.0_f64 / 3.0).sqrt()));
        let faces = vec![[0.0, 0.5, 0.5], [0.5, 0.0, 0.5], [0.5, 0.5, 0.0]];
        let corner = vec![ORIGIN];
        let (conventional, centring, sites, example) = match name {
            "sc" => (cubic, PRIMITIVE, vec![corner], "BiPo"),
            "fcc" => (cubic, FACE, vec![corner], "CuNi"),
            "bcc" => (cubic, BODY, vec![corner], "CrW"),
            "hcp" => (packed, PRIMITIVE, vec![columns(0.25, 0.75)], "TiZr"),
            "diamond" => (cubic, FACE, vec![vec![ORIGIN, QUARTER]], "SiGe"),
            "rocksalt" => (cubic, FACE, vec![corner, vec![CENTRE]], "(Ti,Zr)C"),
            "zincblende" => (cubic, FACE, vec![corner, vec![QUARTER]], "(Ga,In)P"),
            "wurtzite" => {
                (packed, PRIMITIVE, vec![columns(0.0, 0.5), columns(0.375, 0.875)], "(Ga,In)N")
            }
            "cscl" => (cubic, PRIMITIVE, vec![corner, vec![CENTRE]], "(Co,Ni)Al"),
            "fluorite" => (cubic, FACE, vec![corner, vec![QUARTER, [0.75; 3]]], "(Ce,Zr)O2"),
            "rutile" => (tetragonal(0.644), PRIMITIVE, rutile_sites(), "(Sn,Ti)O2"),
            "perovskite" => (cubic, PRIMITIVE, vec![corner, vec![CENTRE], faces], "Ba(Ti,Zr)O3"),
            "corundum" => (hexagonal(2.73), OBVERSE, corundum_sites(), "(Al,Cr)2O3"),
            _ => (hexagonal(1.09), PRIMITIVE, vec![corner, columns(0.5, 0.5)], "(Ti,Zr)B2"),
        };
        let cell = conventional * centring.cast::<f64>().try_inverse()?;
        let vectors = |sites: Vec<[f64; 3]>| sites.into_iter().map(Vector3::from).collect();
        let sublattices = sites.into_iter().map(vectors).collect();
        Some(Self { name, cell, centring, sublattices, example })
    }

    pub fn site_count(&self) -> usize {
        self.sublattices.iter().map(Vec::len).sum()
    }
}
