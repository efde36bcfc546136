//! The parameters of a solution, each a polynomial in the site fractions times a function of T
//! (Lukas, Fries and Sundman, Computational Thermodynamics, chapter 5).

use std::collections::HashMap;

use nalgebra::{DMatrix, DVector};
use spinodal_core::{Context, Error, Polynomial, Result, Surface};
use spinodal_crystal::Composition;
use spinodal_formats::tdb::{Database, Function, Parameter};

use crate::solution::Solution;

/// Mobilities, volumes, viscosities and the like are no part of the Gibbs energy at one atmosphere.
#[rustfmt::skip]
const UNRELATED: [&str; 22] = [
    "MQ", "MF", "DQ", "DF", "MR", "V0", "VA", "VC", "VK", "VD", "VS", "VISC", "ELRS", "THCD", "SIGM", "XI", "LPX",
    "LPY", "LPZ", "EC11", "EC12", "EC44",
];

/// A value with its derivatives in all site fractions.
pub struct Jet {
    pub value: f64,
    pub gradient: DVector<f64>,
    pub hessian: DMatrix<f64>,
}

/// Σ f(T) p(x).
#[derive(Default)]
pub struct Sum(pub Vec<(Function, Polynomial)>);

impl Sum {
    pub fn value(&self, x: &Composition, t: f64) -> f64 {
        self.0.iter().map(|(function, polynomial)| function.at(t) * polynomial.value(x)).sum()
    }

    pub fn jet(&self, x: &Composition, t: f64) -> Jet {
        let mut jet = Jet {
            value: 0.0,
            gradient: DVector::zeros(x.len()),
            hessian: DMatrix::zeros(x.len(), x.len()),
        };
        for (function, polynomial) in &self.0 {
            let factor = function.at(t);
            jet.value += factor * polynomial.value(x);
            jet.gradient += polynomial.gradient(x) * factor;
            jet.hessian += polynomial.hessian(x) * factor;
        }
        jet
    }
}

#[derive(Default)]
pub struct Parameters {
    /// J per mole of formula units.
    pub gibbs: Sum,
    /// K, K, and Bohr magnetons.
    pub curie: Sum,
    pub neel: Sum,
    pub moment: Sum,
    /// In K, where the parameters of mixing are all valid.
    pub limits: [f64; 2],
}

impl Parameters {
    pub fn of(database: &Database, solution: &Solution<'_>, context: &Context) -> Result<Self> {
        let phase = &solution.phase.name;
        let is_present = |(names, occupants): (&Vec<String>, &Vec<(&str, Option<usize>)>)| {
            names.iter().all(|name| name == "*" || occupants.iter().any(|(own, _)| own == name))
        };
        let applies = |one: &&Parameter| {
            one.phase == *phase
                && !UNRELATED.contains(&one.kind.as_str())
                && one.constituents.iter().zip(&solution.occupants).all(is_present)
        };
        let own: Vec<&Parameter> = database.parameters.iter().filter(applies).collect();
        let mut orders: HashMap<_, Vec<&Parameter>> = HashMap::new();
        own.iter()
            .for_each(|one| orders.entry((kind(one), &one.constituents)).or_default().push(one));
        let mut parameters = Self { limits: [0.0, f64::INFINITY], ..Self::default() };
        for parameter in &own {
            let refuse = |message: String, remedy: &str| {
                Error::input(message, remedy).at_line(&database.path, parameter.line())
            };
            let lacking = |model: &str| {
                refuse(
                    format!("the phase {phase} uses {model}, which spinodal does not have"),
                    "choose another phase or database",
                )
            };
            let sum = match kind(parameter) {
                "G" => &mut parameters.gibbs,
                "TC" => &mut parameters.curie,
                "NT" => &mut parameters.neel,
                "BMAGN" => &mut parameters.moment,
                "THETA" | "THETA1" | "LNTH" | "THET" => {
                    return Err(lacking("the Einstein model (THETA)"));
                }
                "GD" | "G2" => return Err(lacking("the two-state model of a liquid (GD)")),
                other => return Err(lacking(&format!("parameters of the kind {other}"))),
            };
            if parameter.constituents.len() != solution.occupants.len() {
                let message = format!(
                    "the parameter has {} sublattices, and {phase} has {}",
                    parameter.constituents.len(),
                    solution.occupants.len()
                );
                return Err(refuse(message, "name the species of every sublattice"));
            }
            let kin = &orders[&(kind(parameter), &parameter.constituents)];
            if let Some(twin) =
                kin.iter().find(|one| one.order == parameter.order && one.line() < parameter.line())
            {
                // pycalphad adds the two, and Thermo-Calc takes the later.
                return Err(refuse(
                    format!("the parameter is given on line {} already", twin.line()),
                    "remove one",
                ));
            }
            let polynomial = polynomial(parameter, solution, kin.len() == 1)
                .ok_or_else(|| lacking("an interaction of this order among so many species"))?;
            let function = database.function(parameter)?;
            if parameter.constituents.iter().any(|names| names.len() > 1) {
                let [low, high] = parameters.limits;
                parameters.limits = [low.max(function.limits[0]), high.min(function.limits[1])];
            }
            sum.0.push((function, polynomial));
        }
        warn_of_gaps(solution, &own, context);
        Ok(parameters)
    }
}

fn kind(parameter: &Parameter) -> &str {
    match parameter.kind.as_str() {
        "L" => "G",
        "BM" | "BMA" | "BMAG" => "BMAGN",
        other => other,
    }
}

/// The product of the site fractions that a parameter names, times the factor of its order.
fn polynomial(
    parameter: &Parameter,
    solution: &Solution<'_>,
    is_alone: bool,
) -> Option<Polynomial> {
    let one = Polynomial::constant(1.0);
    let fractions =
        |(names, occupants): (&Vec<String>, &Vec<(&str, Option<usize>)>)| -> Vec<Polynomial> {
            let places =
                names.iter().filter_map(|name| occupants.iter().find(|(own, _)| own == name)?.1);
            places.map(Polynomial::fraction).collect()
        };
    let all: Vec<Vec<Polynomial>> =
        parameter.constituents.iter().zip(&solution.occupants).map(fractions).collect();
    let product = all.iter().flatten().fold(one.clone(), |product, fraction| &product * fraction);
    let mixing: Vec<&[Polynomial]> =
        all.iter().map(Vec::as_slice).filter(|own| own.len() > 1).collect();
    let difference =
        |pair: &[Polynomial]| Polynomial::combination([(1.0, &pair[0]), (-1.0, &pair[1])]);
    let factor = match (&mixing[..], parameter.order) {
        ([pair @ [_, _]], order) => difference(pair).pow(order),
        // Muggianu's v_i = y_i + (1 − y_a − y_b − y_c)/3. A lone order 0 holds for all three.
        ([three @ [a, b, c]], order @ 0..=2) if order > 0 || !is_alone => {
            let third = 1.0 / 3.0;
            Polynomial::combination([
                (1.0, &three[order]),
                (third, &one),
                (-third, a),
                (-third, b),
                (-third, c),
            ])
        }
        // A reciprocal parameter of order 1 is odd on the last sublattice, and of order 2 on the first.
        ([[_, _], [_, _]], order @ 1..=2) => difference(mixing[2 - order]),
        (_, 0) => one,
        _ => return None,
    };
    Some(&product * &factor)
}

/// A database takes what it does not give as zero, and so an unassessed pair as ideal.
fn warn_of_gaps(solution: &Solution<'_>, parameters: &[&Parameter], context: &Context) {
    let gibbs = || parameters.iter().filter(|one| kind(one) == "G");
    let mut lacking = Vec::new();
    for (index, occupants) in solution.occupants.iter().enumerate() {
        for (first, (a, _)) in occupants.iter().enumerate() {
            let has = |b: &str| {
                gibbs().any(|one| {
                    [*a, b].iter().all(|name| one.constituents[index].iter().any(|own| own == name))
                })
            };
            lacking.extend(
                occupants[first + 1..]
                    .iter()
                    .filter(|(b, _)| !has(b))
                    .map(|(b, _)| format!("{a}-{b}")),
            );
        }
    }
    if !lacking.is_empty() {
        let (phase, pairs) = (&solution.phase.name, lacking.join(", "));
        let message = format!(
            "the database gives {phase} no interaction for {pairs}, so that mixes ideally; it may not have been assessed"
        );
        context.warn("not_assessed", message);
    }
}
