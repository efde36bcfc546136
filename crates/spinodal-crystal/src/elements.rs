//! Data of the elements. Sizes only start a relaxation; no result depends on them.

use crate::Species;

impl Species {
    /// The standard atomic weight in u (IUPAC 2013); 0 for the vacancy.
    pub fn mass(self) -> f64 {
        self.data().0
    }

    /// A radius in Å whose sums approximate bond lengths (mostly Slater, J. Chem. Phys. 41, 3199).
    pub fn bond_radius(self) -> f64 {
        self.data().1
    }

    /// Å³ per atom in the solid element, or a rough figure for a gas; 0 for the vacancy.
    pub fn atomic_volume(self) -> f64 {
        self.data().2
    }

    /// The structure in which the element usually crystallises, if that is a named lattice.
    pub fn ground_state_lattice(self) -> Option<&'static str> {
        Some(self.data().3).filter(|name| !name.is_empty())
    }

    /// Whether the element usually is the anion of its compounds with metals.
    pub fn is_anion_former(self) -> bool {
        matches!(self.atomic_number(), 1 | 5..=9 | 14..=17 | 33..=35 | 51..=53)
    }

    fn data(self) -> (f64, f64, f64, &'static str) {
        let Some((atoms, radius)) = self.molecule() else {
            return ELEMENTS[usize::from(self.atomic_number())];
        };
        let mass = |(count, number): (u8, usize)| f64::from(count) * ELEMENTS[number].0;
        // On the scale of the alkali metals, whose ions are 0.85 Å smaller than their atoms.
        let radius = radius + 0.85;
        (atoms.into_iter().zip([6, 7, 1]).map(mass).sum(), radius, 6.6 * radius.powi(3), "")
    }
}

/// Mass, bond radius, atomic volume and lattice, by atomic number.
#[rustfmt::skip]
const ELEMENTS: [(f64, f64, f64, &str); 104] = [
    (0.0, 0.0, 0.0, ""), // Va
    (1.008, 0.25, 7.0, ""), // H
    (4.0026, 0.31, 20.0, ""), // He
    (6.94, 1.45, 21.6, "bcc"), // Li
    (9.0122, 1.05, 8.1, "hcp"), // Be
    (10.81, 0.85, 7.3, ""), // B
    (12.011, 0.7, 5.7, "diamond"), // C
    (14.007, 0.65, 9.0, ""), // N
    (15.999, 0.6, 10.0, ""), // O
    (18.9984, 0.5, 13.0, ""), // F
    (20.1797, 0.58, 22.3, "fcc"), // Ne
    (22.9898, 1.8, 39.5, "bcc"), // Na
    (24.305, 1.5, 23.2, "hcp"), // Mg
    (26.9815, 1.25, 16.6, "fcc"), // Al
    (28.085, 1.1, 20.0, "diamond"), // Si
    (30.9738, 1.0, 19.0, ""), // P
    (32.06, 1.0, 25.7, ""), // S
    (35.45, 1.0, 29.0, ""), // Cl
    (39.948, 1.06, 37.4, "fcc"), // Ar
    (39.0983, 2.2, 75.6, "bcc"), // K
    (40.078, 1.8, 43.6, "fcc"), // Ca
    (44.9559, 1.6, 25.0, "hcp"), // Sc
    (47.867, 1.4, 17.6, "hcp"), // Ti
    (50.9415, 1.35, 13.8, "bcc"), // V
    (51.9961, 1.4, 12.0, "bcc"), // Cr
    (54.938, 1.4, 12.2, ""), // Mn
    (55.845, 1.4, 11.8, "bcc"), // Fe
    (58.9332, 1.35, 11.1, "hcp"), // Co
    (58.6934, 1.35, 10.9, "fcc"), // Ni
    (63.546, 1.35, 11.8, "fcc"), // Cu
    (65.38, 1.35, 15.2, "hcp"), // Zn
    (69.723, 1.3, 19.6, ""), // Ga
    (72.63, 1.25, 22.6, "diamond"), // Ge
    (74.9216, 1.15, 21.5, ""), // As
    (78.971, 1.15, 27.3, ""), // Se
    (79.904, 1.15, 33.0, ""), // Br
    (83.798, 1.16, 45.0, "fcc"), // Kr
    (85.4678, 2.35, 92.7, "bcc"), // Rb
    (87.62, 2.0, 56.3, "fcc"), // Sr
    (88.9058, 1.8, 33.0, "hcp"), // Y
    (91.224, 1.55, 23.3, "hcp"), // Zr
    (92.9064, 1.45, 18.0, "bcc"), // Nb
    (95.95, 1.45, 15.6, "bcc"), // Mo
    (97.9072, 1.35, 14.3, "hcp"), // Tc
    (101.07, 1.3, 13.6, "hcp"), // Ru
    (102.9055, 1.35, 13.8, "fcc"), // Rh
    (106.42, 1.4, 14.7, "fcc"), // Pd
    (107.8682, 1.6, 17.1, "fcc"), // Ag
    (112.414, 1.55, 21.6, "hcp"), // Cd
    (114.818, 1.55, 26.2, ""), // In
    (118.71, 1.45, 34.2, "diamond"), // Sn
    (121.76, 1.45, 30.2, ""), // Sb
    (127.6, 1.4, 34.0, ""), // Te
    (126.9045, 1.4, 42.7, ""), // I
    (131.293, 1.4, 57.6, "fcc"), // Xe
    (132.9055, 2.6, 116.0, "bcc"), // Cs
    (137.327, 2.15, 63.4, "bcc"), // Ba
    (138.9055, 1.95, 37.5, ""), // La
    (140.116, 1.85, 34.4, "fcc"), // Ce
    (140.9077, 1.85, 34.5, ""), // Pr
    (144.242, 1.85, 34.2, ""), // Nd
    (144.9128, 1.85, 33.6, ""), // Pm
    (150.36, 1.85, 33.2, ""), // Sm
    (151.964, 1.85, 48.1, "bcc"), // Eu
    (157.25, 1.8, 33.1, "hcp"), // Gd
    (158.9254, 1.75, 32.1, "hcp"), // Tb
    (162.5, 1.75, 31.6, "hcp"), // Dy
    (164.9303, 1.75, 31.1, "hcp"), // Ho
    (167.259, 1.75, 30.7, "hcp"), // Er
    (168.9342, 1.75, 30.1, "hcp"), // Tm
    (173.054, 1.75, 41.3, "fcc"), // Yb
    (174.9668, 1.75, 29.5, "hcp"), // Lu
    (178.49, 1.55, 22.3, "hcp"), // Hf
    (180.9479, 1.45, 18.0, "bcc"), // Ta
    (183.84, 1.35, 15.9, "bcc"), // W
    (186.207, 1.35, 14.7, "hcp"), // Re
    (190.23, 1.3, 14.0, "hcp"), // Os
    (192.217, 1.35, 14.2, "fcc"), // Ir
    (195.084, 1.35, 15.1, "fcc"), // Pt
    (196.9666, 1.35, 17.0, "fcc"), // Au
    (200.592, 1.5, 23.4, ""), // Hg
    (204.38, 1.9, 28.6, "hcp"), // Tl
    (207.2, 1.8, 30.3, "fcc"), // Pb
    (208.9804, 1.6, 35.4, ""), // Bi
    (208.9824, 1.9, 37.9, "sc"), // Po
    (209.9872, 1.5, 40.0, ""), // At
    (222.0176, 1.5, 70.0, ""), // Rn
    (223.0197, 2.6, 120.0, ""), // Fr
    (226.0254, 2.15, 68.2, "bcc"), // Ra
    (227.0277, 1.95, 37.5, "fcc"), // Ac
    (232.0377, 1.8, 32.9, "fcc"), // Th
    (231.0359, 1.8, 25.0, ""), // Pa
    (238.0289, 1.75, 20.8, ""), // U
    (237.0482, 1.75, 19.2, ""), // Np
    (244.0642, 1.75, 20.0, ""), // Pu
    (243.0614, 1.75, 29.3, ""), // Am
    (247.0703, 1.75, 30.0, ""), // Cm
    (247.0703, 1.75, 28.0, ""), // Bk
    (251.0796, 1.75, 27.4, ""), // Cf
    (252.083, 1.75, 47.0, ""), // Es
    (257.0951, 1.75, 47.0, ""), // Fm
    (258.0984, 1.75, 47.0, ""), // Md
    (259.101, 1.75, 47.0, ""), // No
    (262.11, 1.75, 30.0, ""), // Lr
];
