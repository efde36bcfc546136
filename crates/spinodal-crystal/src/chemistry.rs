//! Charges, sizes and electronegativities, to read a formula and to guess its crystal. No energy
//! depends on them.

use crate::Species;

/// An atom's bond radius less that of its cation, such that sums with the anions' give bond lengths.
const ATOM_LESS_ION: f64 = 0.75;

fn data(species: Species) -> (f64, f64, i8, &'static [i8]) {
    match species.molecule() {
        Some((_, radius)) => (0.8, radius, 0, &[1]),
        None => IONS[usize::from(species.atomic_number())],
    }
}

/// Whether the element is never a metal. Si, Ge, Sn, Sb and Bi can be either.
pub(crate) fn is_nonmetal(species: Species) -> bool {
    let (_, radius, anion, _) = data(species);
    radius == 0.0 && anion != 0
}

pub(crate) fn can_be_anion(species: Species) -> bool {
    data(species).2 != 0
}

/// The halogens and chalcogens.
pub(crate) fn makes_salts(species: Species) -> bool {
    matches!(data(species).2, -2 | -1) && species.atomic_number() > 1
}

/// The commonest charge as a cation, and that as an anion; 0 where there is none.
pub(crate) fn usual_charges(species: Species) -> (i8, i8) {
    let (.., anion, cations) = data(species);
    (cations.first().copied().unwrap_or(0), anion)
}

/// In Å; the sum of two approximates a bond in a salt.
pub(crate) fn radius_in_salts(species: Species) -> f64 {
    match data(species).1 {
        0.0 => species.bond_radius(),
        ionic => ionic + ATOM_LESS_ION,
    }
}

/// How unlike two species are: 0.04 for Zr and Hf, 0.5 for Mg and Ca, about 2 for Ti and O.
pub(crate) fn difference(a: Species, b: Species) -> f64 {
    if a == b || a.is_vacancy() || b.is_vacancy() {
        return 0.0;
    }
    let (first, second) = (data(a), data(b));
    let charges = if can_be_anion(a) && can_be_anion(b) {
        0.3 * f64::from((first.2 - second.2).abs())
    } else if is_nonmetal(a) || is_nonmetal(b) {
        0.9
    } else if first.3.first() == second.3.first() {
        0.0
    } else if first.3.iter().any(|charge| second.3.contains(charge)) {
        0.12
    } else {
        0.35
    };
    let sizes = (radius_in_salts(a) - radius_in_salts(b)).abs();
    0.02 + charges
        + 0.4 * (first.0 - second.0).abs()
        + sizes
        + 0.3 * (a.bond_radius() - b.bond_radius()).abs()
}

/// The difference from the most similar of `known`.
pub(crate) fn nearest(species: Species, known: &[Species]) -> f64 {
    if known.contains(&species) {
        return 0.0;
    }
    known.iter().map(|&one| difference(species, one)).fold(f64::INFINITY, f64::min)
}

/// Whether the usual charges of these atoms can sum to zero. It is true of all that is no salt.
/// A 3d metal may have two neighbouring charges at once, as iron has in magnetite.
pub fn can_be_neutral(amounts: &[(Species, f64)]) -> bool {
    let present = || amounts.iter().filter(|(one, amount)| *amount > 1e-9 && !one.is_vacancy());
    let has_salt_anion = present().any(|(one, _)| makes_salts(*one));
    if !has_salt_anion || present().all(|(one, _)| is_nonmetal(*one)) || present().count() > 8 {
        return true;
    }
    let greediest = present().map(|(one, _)| data(*one).0).fold(0.0, f64::max);
    let mut sums = vec![(0.0, 0.0)];
    for &(species, amount) in present() {
        let (electronegativity, _, anion, cations) = data(species);
        let mixes = |charge: i8| {
            (22..=29).contains(&species.atomic_number()) && cations.contains(&(charge + 1))
        };
        let mut ranges: Vec<(i8, i8)> = Vec::new();
        if electronegativity < greediest {
            ranges.extend(cations.iter().map(|&charge| (charge, charge + i8::from(mixes(charge)))));
        }
        ranges.extend(is_nonmetal(species).then_some((anion, anion)));
        let add = |&(low, high): &(f64, f64)| {
            ranges
                .iter()
                .map(move |&(a, b)| (low + amount * f64::from(a), high + amount * f64::from(b)))
        };
        sums = sums.iter().flat_map(add).collect();
    }
    sums.iter().any(|&(low, high)| low < 1e-6 && high > -1e-6)
}

/// By atomic number: Pauling's electronegativity (lowered for Mo, W and the noble metals, which it
/// would put among the nonmetals), a metal's sixfold cation radius in Å (Shannon, Acta Cryst. A32,
/// 751), the charge as an anion, and those as a cation with the commonest first.
#[rustfmt::skip]
const IONS: [(f64, f64, i8, &[i8]); 104] = [
    (0.0, 0.0, 0, &[]), // Va
    (2.2, 0.0, -1, &[1]), // H
    (3.0, 0.0, 0, &[]), // He
    (0.98, 0.76, 0, &[1]), // Li
    (1.57, 0.45, 0, &[2]), // Be
    (2.04, 0.0, -3, &[3]), // B
    (2.55, 0.0, -4, &[4]), // C
    (3.04, 0.0, -3, &[5, 3]), // N
    (3.44, 0.0, -2, &[]), // O
    (3.98, 0.0, -1, &[]), // F
    (3.0, 0.0, 0, &[]), // Ne
    (0.93, 1.02, 0, &[1]), // Na
    (1.31, 0.72, 0, &[2]), // Mg
    (1.61, 0.535, 0, &[3]), // Al
    (1.9, 0.4, -4, &[4]), // Si
    (2.19, 0.0, -3, &[5, 3]), // P
    (2.58, 0.0, -2, &[6, 4]), // S
    (3.16, 0.0, -1, &[7, 5]), // Cl
    (3.0, 0.0, 0, &[]), // Ar
    (0.82, 1.38, 0, &[1]), // K
    (1.0, 1.0, 0, &[2]), // Ca
    (1.36, 0.745, 0, &[3]), // Sc
    (1.54, 0.605, 0, &[4, 3, 2]), // Ti
    (1.63, 0.64, 0, &[3, 2, 4, 5]), // V
    (1.66, 0.615, 0, &[3, 2, 4, 6]), // Cr
    (1.55, 0.83, 0, &[2, 3, 4, 7]), // Mn
    (1.83, 0.72, 0, &[2, 3, 4]), // Fe
    (1.88, 0.745, 0, &[2, 3, 4]), // Co
    (1.91, 0.69, 0, &[2, 3, 4]), // Ni
    (1.9, 0.73, 0, &[2, 1, 3]), // Cu
    (1.65, 0.74, 0, &[2]), // Zn
    (1.81, 0.62, 0, &[3]), // Ga
    (2.01, 0.53, -4, &[4, 2]), // Ge
    (2.18, 0.0, -3, &[5, 3]), // As
    (2.55, 0.0, -2, &[6, 4]), // Se
    (2.96, 0.0, -1, &[5]), // Br
    (3.0, 0.0, 0, &[]), // Kr
    (0.82, 1.52, 0, &[1]), // Rb
    (0.95, 1.18, 0, &[2]), // Sr
    (1.22, 0.9, 0, &[3]), // Y
    (1.33, 0.72, 0, &[4]), // Zr
    (1.6, 0.64, 0, &[5, 4, 2]), // Nb
    (1.9, 0.59, 0, &[6, 4, 5]), // Mo
    (1.9, 0.645, 0, &[4, 7]), // Tc
    (2.1, 0.62, 0, &[4, 3, 5]), // Ru
    (2.1, 0.665, 0, &[3, 4]), // Rh
    (2.1, 0.86, 0, &[2, 4, 1]), // Pd
    (1.93, 1.15, 0, &[1]), // Ag
    (1.69, 0.95, 0, &[2]), // Cd
    (1.78, 0.8, 0, &[3, 1]), // In
    (1.96, 0.69, -4, &[4, 2]), // Sn
    (2.05, 0.76, -3, &[3, 5]), // Sb
    (2.1, 0.0, -2, &[6, 4]), // Te
    (2.66, 0.0, -1, &[7, 5]), // I
    (2.6, 0.0, 0, &[]), // Xe
    (0.79, 1.67, 0, &[1]), // Cs
    (0.89, 1.35, 0, &[2]), // Ba
    (1.1, 1.032, 0, &[3]), // La
    (1.12, 1.01, 0, &[3, 4]), // Ce
    (1.13, 0.99, 0, &[3, 4]), // Pr
    (1.14, 0.983, 0, &[3]), // Nd
    (1.13, 0.97, 0, &[3]), // Pm
    (1.17, 0.958, 0, &[3, 2]), // Sm
    (1.2, 0.947, 0, &[3, 2]), // Eu
    (1.2, 0.938, 0, &[3]), // Gd
    (1.2, 0.923, 0, &[3, 4]), // Tb
    (1.22, 0.912, 0, &[3]), // Dy
    (1.23, 0.901, 0, &[3]), // Ho
    (1.24, 0.89, 0, &[3]), // Er
    (1.25, 0.88, 0, &[3]), // Tm
    (1.2, 0.868, 0, &[3, 2]), // Yb
    (1.27, 0.861, 0, &[3]), // Lu
    (1.3, 0.71, 0, &[4]), // Hf
    (1.5, 0.64, 0, &[5, 4]), // Ta
    (1.9, 0.6, 0, &[6, 4]), // W
    (1.9, 0.55, 0, &[6, 7, 4, 5]), // Re
    (2.1, 0.63, 0, &[4, 6]), // Os
    (2.1, 0.625, 0, &[4, 3, 5]), // Ir
    (2.1, 0.8, 0, &[2, 4, 1]), // Pt
    (2.1, 1.1, 0, &[1, 3]), // Au
    (2.0, 1.02, 0, &[2, 1]), // Hg
    (1.62, 1.5, 0, &[1, 3]), // Tl
    (1.87, 1.19, 0, &[2, 4]), // Pb
    (2.02, 1.03, -3, &[3, 5]), // Bi
    (2.0, 0.94, 0, &[4, 2]), // Po
    (2.2, 0.0, -1, &[]), // At
    (2.2, 0.0, 0, &[]), // Rn
    (0.7, 1.8, 0, &[1]), // Fr
    (0.9, 1.43, 0, &[2]), // Ra
    (1.1, 1.12, 0, &[3]), // Ac
    (1.3, 0.94, 0, &[4]), // Th
    (1.5, 0.9, 0, &[4, 5]), // Pa
    (1.38, 0.89, 0, &[4, 3, 5, 6]), // U
    (1.36, 0.87, 0, &[4, 3, 5]), // Np
    (1.28, 0.86, 0, &[4, 3]), // Pu
    (1.3, 0.975, 0, &[3, 4]), // Am
    (1.3, 0.97, 0, &[3, 4]), // Cm
    (1.3, 0.96, 0, &[3, 4]), // Bk
    (1.3, 0.95, 0, &[3]), // Cf
    (1.3, 0.93, 0, &[3]), // Es
    (1.3, 0.92, 0, &[3]), // Fm
    (1.3, 0.9, 0, &[3]), // Md
    (1.3, 1.1, 0, &[2]), // No
    (1.3, 0.88, 0, &[3]), // Lr
];
