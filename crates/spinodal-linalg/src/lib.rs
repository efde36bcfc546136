//! Rank-revealing least squares.

use faer::Mat;

/// Singular values below this share of the largest count as zero.
const RANK_TOLERANCE: f64 = 1e-10;

/// The factorised design matrix A of the problem min |A c − b|, ready for any number of b.
#[derive(Debug, Clone)]
pub struct LeastSquares {
    /// Column j of U and of V/σ_j, for each nonzero singular value σ_j.
    modes: Vec<(Vec<f64>, Vec<f64>)>,
    columns: usize,
}

impl LeastSquares {
    /// Factorises A by its singular values. `None` if an entry is not finite.
    pub fn new(rows: usize, columns: usize, entry: &dyn Fn(usize, usize) -> f64) -> Option<Self> {
        if rows == 0 || columns == 0 {
            return Some(Self { modes: Vec::new(), columns });
        }
        let matrix = Mat::from_fn(rows, columns, entry);
        let svd = matrix.is_all_finite().then(|| matrix.thin_svd().ok())??;
        let (u, sigma, v) = (svd.U(), svd.S().column_vector(), svd.V());
        let modes = (0..sigma.nrows())
            .take_while(|&j| sigma[j] > RANK_TOLERANCE * sigma[0])
            .map(|j| {
                (
                    u.col(j).iter().copied().collect(),
                    v.col(j).iter().map(|v| v / sigma[j]).collect(),
                )
            })
            .collect();
        Some(Self { modes, columns })
    }

    /// The number of combinations of the columns that the rows determine.
    pub fn rank(&self) -> usize {
        self.modes.len()
    }

    /// The shortest c among those that minimise |A c − b|.
    pub fn solve(&self, b: &[f64]) -> Vec<f64> {
        let mut solution = vec![0.0; self.columns];
        for (left, right) in &self.modes {
            let amplitude: f64 = left.iter().zip(b).map(|(u, b)| u * b).sum();
            solution.iter_mut().zip(right).for_each(|(c, v)| *c += amplitude * v);
        }
        solution
    }
}

#[cfg(test)]
mod tests {
    use super::LeastSquares;

    #[test]
    fn a_repeated_column_lowers_the_rank_and_shares_the_slope() {
        let line =
            LeastSquares::new(4, 3, &|row, column| if column == 0 { 1.0 } else { row as f64 })
                .unwrap();
        assert_eq!(line.rank(), 2);
        for (found, exact) in line.solve(&[1.0, 5.0, 9.0, 13.0]).iter().zip([1.0, 2.0, 2.0]) {
            assert!((found - exact).abs() < 1e-12);
        }
    }

    #[test]
    fn a_matrix_with_nan_is_refused() {
        assert!(LeastSquares::new(2, 1, &|_, _| f64::NAN).is_none());
    }
}
