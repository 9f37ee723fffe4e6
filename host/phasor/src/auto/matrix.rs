//! A small dense matrix, whose loops give the same bits on any processor.

use crate::vector::widest;

/// Rows are padded with zeros to a multiple of this, so that the loops leave no remainder.
const BLOCK: usize = 8;

#[derive(Clone, Debug)]
pub(super) struct Matrix {
    width: usize,
    entries: Vec<f64>,
}

impl Matrix {
    pub(super) fn zeros(rows: usize, columns: usize) -> Self {
        let width = columns.next_multiple_of(BLOCK);
        Self { width, entries: vec![0.0; rows * width] }
    }

    pub(super) fn row(&self, i: usize) -> &[f64] {
        &self.entries[i * self.width..][..self.width]
    }

    pub(super) fn row_mut(&mut self, i: usize) -> &mut [f64] {
        &mut self.entries[i * self.width..][..self.width]
    }

    pub(super) fn rows(&self) -> impl Iterator<Item = &[f64]> + Clone {
        self.entries.chunks_exact(self.width)
    }

    pub(super) fn set_column(&mut self, j: usize, values: impl Iterator<Item = f64>) {
        assert!(j < self.width);
        self.entries
            .chunks_exact_mut(self.width)
            .zip(values)
            .for_each(|(row, value)| row[j] = value);
    }

    /// Sets column `to` to column `from` times `scales`.
    pub(super) fn scale_column(&mut self, from: usize, scales: &[f64], to: usize) {
        assert!(from < self.width && to < self.width);
        self.entries
            .chunks_exact_mut(self.width)
            .zip(scales)
            .for_each(|(row, scale)| row[to] = row[from] * scale);
    }

    /// The sum of its first rows, each times its weight.
    pub(super) fn combined(&self, weights: &[f64]) -> Vec<f64> {
        let mut sums = vec![0.0; self.width];
        self.combine(weights, &mut sums);
        sums
    }

    /// The same in place, for as many whole blocks of columns as `sums` holds.
    pub(super) fn combine(&self, weights: &[f64], sums: &mut [f64]) {
        widest(
            #[inline(always)]
            || {
                let done = self.blocks::<32>(weights, sums, 0);
                let done = self.blocks::<16>(weights, sums, done);
                self.blocks::<BLOCK>(weights, sums, done);
            },
        );
    }

    #[inline(always)]
    fn blocks<const N: usize>(&self, weights: &[f64], sums: &mut [f64], mut first: usize) -> usize {
        for block in sums[first..].as_chunks_mut::<N>().0 {
            let mut held = [0.0; N];
            for (row, weight) in self.rows().zip(weights) {
                held.iter_mut().zip(&row[first..][..N]).for_each(|(sum, x)| *sum += weight * x);
            }
            (*block, first) = (held, first + N);
        }
        first
    }

    /// The inner products of its first `count` columns.
    pub(super) fn gram(&self, count: usize) -> Self {
        let (mut gram, mut column) = (Self::zeros(count, count), Vec::new());
        for i in 0..count {
            column.clear();
            column.extend(self.rows().map(|row| row[i]));
            self.combine(&column, &mut gram.row_mut(i)[..(i + 1).next_multiple_of(BLOCK)]);
            (0..i)
                .for_each(|j| gram.entries[j * gram.width + i] = gram.entries[i * gram.width + j]);
        }
        gram
    }

    /// Adds `sign * v v'`.
    pub(super) fn update(&mut self, sign: f64, v: &[f64]) {
        widest(
            #[inline(always)]
            || {
                for (row, size) in self.entries.chunks_exact_mut(self.width).zip(v) {
                    let size = sign * size;
                    for (block, v) in
                        row.as_chunks_mut::<BLOCK>().0.iter_mut().zip(v.as_chunks::<BLOCK>().0)
                    {
                        *block = std::array::from_fn(|k| block[k] + size * v[k]);
                    }
                }
            },
        );
    }
}
