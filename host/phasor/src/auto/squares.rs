//! Least squares by a Cholesky factor that grows a column at a time.
//!
//! Every leading run of columns is a fit of its own, so nested models come from one factor, and
//! trying a column out costs only its products with those already there.

/// A column with less than this share of its energy outside the others is left inert.
const DEPENDENT: f64 = 1e-11;

pub(super) fn dot(a: &[f64], b: &[f64]) -> f64 {
    let length = a.len().min(b.len());
    let ((a, a_rest), (b, b_rest)) = (a[..length].as_chunks::<8>(), b[..length].as_chunks::<8>());
    // Separate sums let the compiler use vector instructions.
    let mut sums = [0.0; 8];
    for (a, b) in a.iter().zip(b) {
        for lane in 0..8 {
            sums[lane] += a[lane] * b[lane];
        }
    }
    sums.iter().sum::<f64>() + a_rest.iter().zip(b_rest).map(|(a, b)| a * b).sum::<f64>()
}

/// The lower triangle `L` of a Gram matrix `L L'`.
#[derive(Clone, Debug, Default)]
pub(super) struct Factor {
    /// Row after row, with the reciprocal on the diagonal.
    entries: Vec<f64>,
    size: usize,
}

impl Factor {
    fn row(&self, index: usize) -> &[f64] {
        &self.entries[index * (index + 1) / 2..][..=index]
    }

    /// Adds a column, given its products with each earlier one and last with itself.
    pub(super) fn push(&mut self, products: impl Fn(usize) -> f64) {
        let start = self.entries.len();
        for index in 0..self.size {
            let row = self.row(index);
            let entry = (products(index) - dot(row, &self.entries[start..])) * row[index];
            self.entries.push(entry);
        }
        let (own, new) = (products(self.size), &self.entries[start..]);
        let left = own - dot(new, new);
        self.entries.push(if left > DEPENDENT * own { left.sqrt().recip() } else { 0.0 });
        self.size += 1;
    }

    /// `L⁻¹ v`, for as many rows as `v` has.
    pub(super) fn forward(&self, mut v: Vec<f64>) -> Vec<f64> {
        for index in 0..v.len() {
            let row = self.row(index);
            v[index] = (v[index] - dot(row, &v[..index])) * row[index];
        }
        v
    }

    /// `L'⁻¹ v`, for as many rows as `v` has.
    pub(super) fn backward(&self, mut v: Vec<f64>) -> Vec<f64> {
        for index in (0..v.len()).rev() {
            let row = self.row(index);
            let value = v[index] * row[index];
            v[index] = value;
            v[..index].iter_mut().zip(row).for_each(|(v, entry)| *v -= entry * value);
        }
        v
    }
}

/// A fit of some columns to a target.
#[derive(Clone, Debug)]
pub(super) struct Squares {
    target: Vec<f64>,
    energy: f64,
    columns: Vec<f64>,
    factor: Factor,
    /// The target along each column, once that is made orthonormal to those before it.
    shares: Vec<f64>,
}

impl Squares {
    pub(super) fn new(target: Vec<f64>) -> Self {
        let (energy, columns) = (dot(&target, &target), Vec::with_capacity(12 * target.len()));
        Self { target, energy, columns, factor: Factor::default(), shares: Vec::new() }
    }

    pub(super) fn len(&self) -> usize {
        self.shares.len()
    }

    pub(super) fn shares(&self) -> &[f64] {
        &self.shares
    }

    pub(super) fn push(&mut self, column: impl Iterator<Item = f64>) {
        let (rows, index) = (self.target.len(), self.len());
        self.columns.extend(column);
        let new = &self.columns[index * rows..];
        debug_assert_eq!(new.len(), rows);
        self.factor.push(|other| dot(new, &self.columns[other * rows..]));
        let row = self.factor.row(index);
        self.shares.push((dot(new, &self.target) - dot(row, &self.shares)) * row[index]);
    }

    pub(super) fn truncate(&mut self, count: usize) {
        self.columns.truncate(count * self.target.len());
        self.factor.entries.truncate(count * (count + 1) / 2);
        self.factor.size = count;
        self.shares.truncate(count);
    }

    /// The energy that the columns from `add` would explain. They are not kept.
    pub(super) fn gain(&mut self, add: impl FnOnce(&mut Self)) -> f64 {
        let count = self.len();
        add(self);
        let gain = dot(&self.shares[count..], &self.shares[count..]);
        self.truncate(count);
        gain
    }

    /// The energy that the first `count` columns leave unexplained.
    pub(super) fn misfit(&self, count: usize) -> f64 {
        (self.energy - dot(&self.shares[..count], &self.shares)).max(0.0)
    }

    /// The coefficients of a fit of the first `count` columns.
    pub(super) fn solve(&self, count: usize) -> Vec<f64> {
        self.factor.backward(self.shares[..count].to_vec())
    }

    pub(super) fn residual(&self) -> Vec<f64> {
        let mut residual = self.target.clone();
        for (column, size) in self.columns.chunks(residual.len()).zip(self.solve(self.len())) {
            residual.iter_mut().zip(column).for_each(|(left, x)| *left -= size * x);
        }
        residual
    }

    /// How much of each share goes into this weighted sum of coefficients.
    pub(super) fn influence(&self, terms: impl Iterator<Item = (usize, f64)>) -> Vec<f64> {
        let mut weights = vec![0.0; self.len()];
        terms.for_each(|(index, weight)| weights[index] = weight);
        self.factor.forward(weights)
    }

    /// The energy that a fit of the first `count` columns would lose without those in `group`.
    pub(super) fn loss(&self, group: std::ops::Range<usize>, count: usize) -> f64 {
        let mut without = Self::new(self.shares[..count].to_vec());
        for index in group {
            without.push(self.influence([(index, 1.0)].into_iter()).into_iter().take(count));
        }
        dot(&without.shares, &without.shares)
    }
}
