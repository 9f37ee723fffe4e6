//! Block least mean squares by conjugate directions and the optimal step.
//!
//! The paper forms the error `e = y - X w` and the gradient `Xᵀ e` at every step. That gradient is
//! `Xᵀ y - (XᵀX) w`, so the samples are needed only once, and `Xᵀ y` can come from a front end.

/// The descent ends once the gradient has shrunk by this much.
const SETTLED: f64 = 1e-13;
/// Exact arithmetic needs one step for each weight. Rounding costs more on a short block.
const STEPS_PER_WEIGHT: usize = 10;

/// The inner product, in four sums that the processor can work on at once.
pub(super) fn dot(a: &[f64], b: &[f64]) -> f64 {
    let ((a, a_rest), (b, b_rest)) = (a.as_chunks::<4>(), b.as_chunks::<4>());
    let lanes = a.iter().zip(b).fold([0.0; 4], |s, (a, b)| {
        [s[0] + a[0] * b[0], s[1] + a[1] * b[1], s[2] + a[2] * b[2], s[3] + a[3] * b[3]]
    });
    lanes.iter().sum::<f64>() + a_rest.iter().zip(b_rest).map(|(a, b)| a * b).sum::<f64>()
}

/// Adds `scale * other` to `sum`.
pub(super) fn add_scaled(sum: &mut [f64], scale: f64, other: &[f64]) {
    sum.iter_mut().zip(other).for_each(|(sum, x)| *sum += scale * x);
}

/// The curvature `XᵀX` of the mean square error over one block.
#[derive(Debug)]
pub(super) struct ErrorSurface {
    rows: Vec<Vec<f64>>,
}

impl ErrorSurface {
    pub(super) fn new(regressors: &[Vec<f64>]) -> Self {
        let mut rows = vec![vec![0.0; regressors.len()]; regressors.len()];
        for (i, a) in regressors.iter().enumerate() {
            for (j, b) in regressors[..=i].iter().enumerate() {
                let product = dot(a, b);
                (rows[i][j], rows[j][i]) = (product, product);
            }
        }
        Self { rows }
    }

    /// The weights with the least error, given each regressor's inner product with the samples.
    pub(super) fn descend(&self, correlations: &[f64]) -> Vec<f64> {
        let mut weights = vec![0.0; correlations.len()];
        let mut gradient = correlations.to_vec();
        let mut direction = gradient.clone();
        let mut hessian_product = weights.clone();
        let mut gradient_square = dot(&gradient, &gradient);
        let tolerance = SETTLED * SETTLED * gradient_square;
        for _ in 0..STEPS_PER_WEIGHT * weights.len() {
            hessian_product
                .iter_mut()
                .zip(&self.rows)
                .for_each(|(hessian_product, row)| *hessian_product = dot(row, &direction));
            let curvature = dot(&direction, &hessian_product);
            if gradient_square <= tolerance || curvature <= 0.0 {
                break;
            }
            // Equation (14): the lowest point along the direction.
            let step = dot(&gradient, &direction) / curvature;
            add_scaled(&mut weights, step, &direction);
            add_scaled(&mut gradient, -step, &hessian_product);
            // Equation (12), Polak and Ribière's, with the gradient's change being `-step *
            // hessian_product`.
            let beta = (-step * dot(&gradient, &hessian_product) / gradient_square).max(0.0);
            direction.iter_mut().zip(&gradient).for_each(|(s, r)| *s = r + beta * *s);
            gradient_square = dot(&gradient, &gradient);
        }
        weights
    }

    /// Takes a regressor out. Its weight stays zero if its inner product is given as zero.
    pub(super) fn leave_out(&mut self, weight: usize) {
        self.rows[weight].fill(0.0);
        self.rows.iter_mut().for_each(|row| row[weight] = 0.0);
    }

    /// The standard deviation of one weight under white noise of unit variance.
    pub(super) fn noise_gain(&self, weight: usize) -> f64 {
        let mut unit = vec![0.0; self.rows.len()];
        unit[weight] = 1.0;
        self.descend(&unit)[weight].abs().sqrt()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_descent_finds_a_straight_line_and_its_variances() {
        let regressors = [vec![1.0; 5], vec![0.0, 1.0, 2.0, 3.0, 4.0]];
        let samples = [1.0, 3.0, 2.0, 5.0, 4.0];
        let surface = ErrorSurface::new(&regressors);
        let weights = surface.descend(&regressors.each_ref().map(|x| dot(x, &samples)));
        let found = [weights[0], weights[1], surface.noise_gain(0), surface.noise_gain(1)];
        let expected = [1.4, 0.8, 0.6f64.sqrt(), 0.1f64.sqrt()];
        assert!(found.iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-12), "{found:?}");
        assert_eq!(surface.descend(&[0.0, 0.0]), [0.0, 0.0]);
    }
}
