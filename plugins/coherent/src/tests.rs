use std::sync::Arc;

use nalgebra::{Matrix3, Vector3};
use spinodal_core::{GPA_PER_EV_PER_CUBIC_ANGSTROM as GPA, Polynomial, Result};
use spinodal_crystal::mapping::point_group;
use spinodal_crystal::{Composition, Parent};

use crate::field::Field;
use crate::given::Constants;
use crate::medium::{LocalMedium, Medium};
use crate::modulation::lowest;

/// At x = 1/2, where V = 16 Å³ and V' = 4.8 Å³, so that η = 0.1.
const SCALE: f64 = 0.1 * 0.1 * 16.0 / GPA;

fn stiffness(lattice: &str, moduli: &[(&str, f64)]) -> Result<Field<6>> {
    let parent = Parent::from_lattice(lattice, &"TiZr".parse().unwrap()).unwrap();
    let moduli = moduli.iter().map(|(name, value)| (name.to_string(), *value)).collect();
    Constants::Uniform(moduli).field(&parent.space, &point_group(&parent))
}

fn medium(lattice: &str, moduli: &[(&str, f64)], shape: Matrix3<f64>) -> LocalMedium {
    let x = Polynomial::fraction(1);
    let medium = Medium {
        volume: Arc::new(Polynomial::combination([(13.6, &Polynomial::constant(1.0)), (4.8, &x)])),
        shape: Field { parts: vec![(shape, Arc::new(x))] },
        stiffness: stiffness(lattice, moduli).unwrap(),
    };
    medium.at(&Composition::binary(0.5))
}

fn resistance(medium: &LocalMedium, direction: [f64; 3]) -> f64 {
    medium.resistance(&Vector3::from(direction).normalize())[(1, 1)] / SCALE
}

fn softest(medium: &LocalMedium) -> Vector3<f64> {
    lowest(|n| medium.resistance(n)[(1, 1)])
}

#[test]
fn an_isotropic_medium_resists_alike_in_every_direction() {
    let medium = medium("fcc", &[("young", 70.0), ("poisson", 0.35)], Matrix3::zeros());
    for direction in [[1.0, 0.0, 0.0], [1.0, 1.0, 1.0], [0.3, -0.8, 0.1]] {
        assert!((resistance(&medium, direction) - 2.0 * 70.0 / 0.65).abs() < 1e-9);
    }
}

#[test]
fn a_cubic_crystal_follows_cahns_formulas() {
    let (c11, c12) = (170.0, 120.0);
    let with = |c44| medium("fcc", &[("c11", c11), ("c12", c12), ("c44", c44)], Matrix3::zeros());
    let along_100 = 2.0 * (c11 + 2.0 * c12) * (c11 - c12) / c11;
    let along_111 = 12.0 * (c11 + 2.0 * c12) * 75.0 / (c11 + 2.0 * c12 + 4.0 * 75.0);
    assert!((resistance(&with(75.0), [0.0, 1.0, 0.0]) - along_100).abs() < 1e-9);
    assert!((resistance(&with(75.0), [1.0, -1.0, 1.0]) - along_111).abs() < 1e-9);
    assert!((softest(&with(75.0)).amax() - 1.0).abs() < 1e-9);
    assert!((softest(&with(15.0)).amax() - 3_f64.sqrt().recip()).abs() < 1e-6);
}

const HEXAGONAL: [(&str, f64); 5] =
    [("c11", 162.0), ("c12", 92.0), ("c13", 69.0), ("c33", 181.0), ("c44", 47.0)];

#[test]
fn the_search_finds_an_invariant_plane() {
    // The strain diag(−0.1, 0, 0.3) leaves planes at 30° to z unchanged, whatever the stiffness.
    let medium = medium("hcp", &HEXAGONAL, Matrix3::from_diagonal(&Vector3::new(-0.2, -0.1, 0.2)));
    let direction = softest(&medium);
    assert!((direction.abs() - Vector3::new(0.5, 0.0, 0.75_f64.sqrt())).norm() < 1e-3);
    assert!(resistance(&medium, direction.into()).abs() < 1e-3);
}

#[test]
fn symmetry_completes_the_given_constants() {
    let hexagonal = stiffness("hcp", &HEXAGONAL).unwrap().value(&Composition::binary(0.5)) * GPA;
    for (place, exact) in [((5, 5), 35.0), ((2, 1), 69.0), ((4, 4), 47.0), ((0, 3), 0.0)] {
        assert!((hexagonal[place] - exact).abs() < 1e-9);
    }
    let refusal =
        |lattice, moduli: &[(&str, f64)]| stiffness(lattice, moduli).err().unwrap().to_string();
    assert!(
        refusal("hcp", &[("c11", 162.0), ("c12", 92.0), ("c44", 47.0)]).contains("add c13, c33")
    );
    assert!(refusal("fcc", &HEXAGONAL).contains("contradicts"));
    assert!(refusal("fcc", &[("c11", 90.0), ("c12", 92.0), ("c44", 47.0)]).contains("no stable"));
    assert!(refusal("fcc", &[("young", 70.0), ("poisson", 0.5)]).contains("no stable"));
    assert!(refusal("fcc", &[]).contains("add c11, c12, c44"));
}
