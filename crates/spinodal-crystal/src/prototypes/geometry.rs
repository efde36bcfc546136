//! A prototype's primitive cell and all sites in it.

use nalgebra::{Matrix3, Vector3, matrix};

use super::table::{Orbit, Prototype};
use crate::symmetry::{tabulated, wrapped};

/// Images closer than this, in fractions of the cell, are one site.
const SAME_SITE: f64 = 1e-6;

pub(crate) struct Geometry {
    /// The primitive cell.
    pub cell: Matrix3<f64>,
    /// The conventional cell is `cell * centring`.
    pub centring: Matrix3<i32>,
    /// The sites of each orbit.
    pub orbits: Vec<Vec<Vector3<f64>>>,
}

impl Geometry {
    pub fn of(prototype: &Prototype) -> Self {
        let (letter, operations) = tabulated(prototype.space_group_number(), prototype.setting)
            .expect("every prototype has a space group");
        let centring = match prototype.centring.unwrap_or(letter) {
            'F' => matrix![-1, 1, 1; 1, -1, 1; 1, 1, -1],
            'I' => matrix![0, 1, 1; 1, 0, 1; 1, 1, 0],
            'R' => matrix![1, 0, 1; -1, 1, 1; 0, -1, 1],
            'C' => matrix![1, -1, 0; 1, 1, 0; 0, 0, 1],
            _ => Matrix3::identity(),
        };
        let to_primitive = centring.cast::<f64>();
        let sites = |orbit: &Orbit| {
            if prototype.is_basic() {
                return orbit.points.clone();
            }
            let mut sites: Vec<Vector3<f64>> = Vec::new();
            for operation in &operations {
                let image = wrapped(&(to_primitive * operation.apply(&orbit.points[0])));
                let is_image =
                    |site: &Vector3<f64>| (site - image).map(|x| x - x.round()).amax() < SAME_SITE;
                sites.extend((!sites.iter().any(is_image)).then_some(image));
            }
            sites
        };
        Self {
            cell: conventional_cell(prototype) * to_primitive.try_inverse().unwrap_or_default(),
            centring,
            orbits: prototype.orbits.iter().map(sites).collect(),
        }
    }
}

fn conventional_cell(prototype: &Prototype) -> Matrix3<f64> {
    let is_hexagonal = (143..=194).contains(&prototype.space_group_number());
    let ([a, b, c], angles) = match prototype.cell[..] {
        [a, c] if is_hexagonal => {
            return matrix![a, -0.5 * a, 0.0; 0.0, 0.75_f64.sqrt() * a, 0.0; 0.0, 0.0, c];
        }
        [a] => ([a; 3], [90.0; 3]),
        [a, c] => ([a, a, c], [90.0; 3]),
        [a, b, c] => ([a, b, c], [90.0; 3]),
        [a, b, c, beta] => ([a, b, c], [90.0, beta, 90.0]),
        [a, b, c, alpha, beta, gamma] => ([a, b, c], [alpha, beta, gamma]),
        _ => unreachable!("the cell of {} has no known form", prototype.name()),
    };
    let [alpha, beta, gamma] =
        angles.map(|angle: f64| if angle == 90.0 { 0.0 } else { angle.to_radians().cos() });
    let sine = (1.0 - gamma * gamma).sqrt();
    let tilt = (alpha - beta * gamma) / sine;
    let height = (1.0 - beta * beta - tilt * tilt).sqrt();
    matrix![a, b * gamma, c * beta; 0.0, b * sine, c * tilt; 0.0, 0.0, c * height]
}
