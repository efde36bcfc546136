//! Melting points of end members, rounded from the usual handbook values.

use spinodal_crystal::{Composition, CompositionSpace};

/// K, at one atmosphere. Some compounds sublime or decompose there instead.
const MELTING_POINTS: &str = "\
    Li 454 Be 1560 B 2349 Na 371 Mg 923 Al 933 Si 1687 K 337 Ca 1115 Sc 1814 Ti 1941 V 2183 Cr 2180 \
    Mn 1519 Fe 1811 Co 1768 Ni 1728 Cu 1358 Zn 693 Ga 303 Ge 1211 As 1090 Se 494 Rb 312 Sr 1050 \
    Y 1799 Zr 2128 Nb 2750 Mo 2896 Tc 2430 Ru 2607 Rh 2237 Pd 1828 Ag 1235 Cd 594 In 430 Sn 505 \
    Sb 904 Te 723 Cs 302 Ba 1000 La 1193 Ce 1068 Pr 1208 Nd 1297 Sm 1345 Eu 1099 Gd 1585 Tb 1629 \
    Dy 1680 Ho 1734 Er 1802 Tm 1818 Yb 1097 Lu 1925 Hf 2506 Ta 3290 W 3695 Re 3459 Os 3306 Ir 2719 \
    Pt 2041 Au 1337 Hg 234 Tl 577 Pb 601 Bi 545 Th 2023 U 1405 Np 912 Pu 913 \
    LiF 1121 LiCl 883 LiBr 823 LiI 742 NaF 1269 NaCl 1074 NaBr 1020 NaI 934 KF 1131 KCl 1044 KBr 1007 \
    KI 954 RbF 1068 RbCl 991 RbBr 966 RbI 920 CsCl 918 CsBr 909 CsI 900 AgCl 728 AgBr 705 \
    CaF2 1691 SrF2 1750 BaF2 1641 MgF2 1536 MgO 3100 CaO 2890 SrO 2800 BaO 2200 MnO 2115 FeO 1650 \
    CoO 2100 NiO 2228 ZnO 2248 TiO2 2116 SnO2 1900 VO2 1820 ZrO2 2988 HfO2 3050 CeO2 2700 ThO2 3640 \
    UO2 3130 Al2O3 2327 Cr2O3 2700 Fe2O3 1838 TiC 3340 ZrC 3700 HfC 4200 VC 3000 NbC 3870 TaC 4150 \
    MoC 2850 WC 3100 TiN 3200 ZrN 3225 HfN 3580 VN 2320 NbN 2570 TiB2 3500 ZrB2 3520 HfB2 3650 \
    CaS 2800 MgS 2500 MnS 1900 PbS 1390 PbSe 1351 PbTe 1197 SnTe 1079 GeTe 998 ZnS 1990 ZnSe 1798 \
    ZnTe 1568 CdS 1750 CdSe 1520 CdTe 1365 HgTe 943 AlAs 2013 AlSb 1333 GaP 1730 GaAs 1511 GaSb 985 \
    InP 1335 InAs 1215 InSb 800 BaTiO3 1898 SrTiO3 2353 CaTiO3 2248 MgAl2O4 2408 Mg2SiO4 2163";

/// The formula of an end member, such as `TiO2`, with its species in the order of the sublattices.
pub fn end_member_name(space: &CompositionSpace, end: &Composition) -> String {
    let mut shares = space.site_shares(end);
    shares.retain(|(species, share)| *share > 0.0 && !species.is_vacancy());
    let least = shares.iter().map(|(_, share)| *share).fold(1.0, f64::min);
    let is_whole = |unit: &f64| {
        shares.iter().all(|(_, share)| (share / unit - (share / unit).round()).abs() < 1e-6)
    };
    let unit = (1..=24).map(|parts| least / f64::from(parts)).find(is_whole).unwrap_or(least);
    let part = |(species, share): &(_, f64)| match (share / unit).round() {
        1.0 => format!("{species}"),
        count => format!("{species}{count}"),
    };
    shares.iter().map(part).collect()
}

/// In K, of an element or of a common compound by its [`end_member_name`].
pub fn melting_point(name: &str) -> Option<f64> {
    MELTING_POINTS.split_whitespace().skip_while(|word| *word != name).nth(1)?.parse().ok()
}

#[cfg(test)]
mod tests {
    use spinodal_crystal::Formula;

    use super::*;

    #[test]
    fn end_members_are_found_by_their_formulas() {
        for (formula, expected) in [
            ("AuPt", [Some(1337.0), Some(2041.0)]),
            ("(Al,Ga)2O3", [Some(2327.0), None]),
            ("Pb(S,Te)", [Some(1390.0), Some(1197.0)]),
        ] {
            let space = formula.parse::<Formula>().unwrap().space();
            let ends = space.end_members();
            assert_eq!(
                [0, 1].map(|end| melting_point(&end_member_name(&space, &ends[end]))),
                expected
            );
        }
    }
}
