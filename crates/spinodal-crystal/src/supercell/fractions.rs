//! Turns the site fractions of a sublattice, as people write them, into whole numbers of atoms.

/// Fractions this close are equal.
const EXACT: f64 = 1e-6;

/// Fractions that are exact in this many sites or fewer are never taken for rounded ones.
const PLAIN_DENOMINATOR: usize = 50;

const LARGEST_DENOMINATOR: usize = 1000;

/// A rounded or cut fraction misses by up to this much of its last digit: 0.666 for 2/3.
const LAST_DIGIT: f64 = 0.7;

/// The numbers of atoms in the fewest sites that hold `x`. Here 0.333 and 0.33 mean 1/3 and 0.917
/// means 11/12, but 0.3, 0.45 and 0.37 mean just that.
pub(super) fn simplest(x: &[f64]) -> Option<Vec<usize>> {
    let within =
        |most: usize, tolerance: f64| (1..=most).find_map(|sites| round(x, sites, tolerance));
    let decimals = decimals(x);
    let step = 0.1_f64.powi(decimals.unwrap_or(3));
    // Among more sites than this, some fraction would match the digits by chance.
    let telling = ((0.06 / step).round() as usize).min(LARGEST_DENOMINATOR);
    within(if decimals.is_some() { PLAIN_DENOMINATOR } else { LARGEST_DENOMINATOR }, EXACT)
        .or_else(|| within(telling, LAST_DIGIT * step))
        .or_else(|| within(LARGEST_DENOMINATOR, EXACT))
}

/// The numbers of atoms on `sites` sites, if `x` gives whole ones as far as its digits tell.
pub(super) fn on_sites(x: &[f64], sites: usize) -> Option<Vec<usize>> {
    let multiple_of_simplest = || {
        let counts = simplest(x)?;
        let sum: usize = counts.iter().sum();
        sites.is_multiple_of(sum).then(|| counts.iter().map(|count| count * sites / sum).collect())
    };
    let digits = LAST_DIGIT * 0.1_f64.powi(decimals(x).unwrap_or(3).max(2));
    let tenth_of_an_atom = 0.099 / sites as f64;
    round(x, sites, EXACT)
        .or_else(multiple_of_simplest)
        .or_else(|| round(x, sites, digits.min(tenth_of_an_atom)))
}

/// The number of decimals that `x` was written with; `None` for fractions such as 1/3.
fn decimals(x: &[f64]) -> Option<i32> {
    (0..=6).find(|&decimals| {
        let scale = 10_f64.powi(decimals);
        x.iter().all(|x| (x - (x * scale).round() / scale).abs() < 1e-11)
    })
}

/// Never rounds a species away.
fn round(x: &[f64], sites: usize, tolerance: f64) -> Option<Vec<usize>> {
    let whole = |&x: &f64| {
        let count = (x * sites as f64).round();
        let close = (count / sites as f64 - x).abs() <= tolerance;
        (close && (count > 0.0 || x.abs() < 1e-12)).then_some(count as usize)
    };
    let counts: Vec<usize> = x.iter().map(whole).collect::<Option<_>>()?;
    (counts.iter().sum::<usize>() == sites).then_some(counts)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rounded_fractions_are_recognised_and_exact_ones_kept() {
        for (x, counts) in [
            (0.3, [3, 7]),
            (0.333, [1, 2]),
            (0.33, [1, 2]),
            (0.666, [2, 1]),
            (0.917, [11, 1]),
            (0.45, [9, 11]),
            (0.37, [37, 63]),
            (0.05, [1, 19]),
            (0.001, [1, 999]),
            (0.03125, [1, 31]),
            (1.0 / 54.0, [1, 53]),
            (0.0, [0, 1]),
        ] {
            assert_eq!(simplest(&[x, 1.0 - x]).unwrap(), counts, "{x}");
        }
    }

    #[test]
    fn a_fixed_cell_takes_rounded_fractions_but_no_part_of_an_atom() {
        assert_eq!(on_sites(&[0.917, 0.083], 24).unwrap(), [22, 2]);
        assert_eq!(on_sites(&[0.92, 0.08], 24).unwrap(), [22, 2]);
        assert_eq!(on_sites(&[0.333, 0.667], 600).unwrap(), [200, 400]);
        assert_eq!(on_sites(&[0.33, 0.67], 100).unwrap(), [33, 67]);
        for (x, sites) in [(0.5, 1), (0.4, 3), (0.3, 3), (0.3, 27), (0.2, 16), (0.001, 32)] {
            assert_eq!(on_sites(&[x, 1.0 - x], sites), None, "{x} of {sites}");
        }
    }
}
