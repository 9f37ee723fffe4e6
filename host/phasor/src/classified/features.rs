//! What the paper reads from the matrix: the zero band's path, its occurrence rates, and the
//! Hilbert envelope.

use std::f64::consts::TAU;

use super::matrix::{self, Column, ROW_HZ};

/// The contour around the zero band holds the cells that a tone this near to their null would give.
/// A changing amplitude fills the band in, by 0.5 Hz for a depth of 0.1 at 5 Hz.
const CONTOUR_HZ: f64 = 2.0;

/// One window's features, with a value for each lag.
#[derive(Debug)]
pub(super) struct Features {
    /// The frequency that the zero band stands for, less the window's mean.
    pub band_hz: Vec<f64>,
    /// The Hilbert envelope of the carrier's row, over its mean.
    pub envelope: Vec<f64>,
}

impl Features {
    /// `None` if the zero band is broken or leaves the matrix.
    ///
    /// `gain_slope` is the slope per hertz of the logarithm of the gain that the baseband came through.
    pub fn new(
        columns: &[Column],
        nominal_hz: f64,
        spacing_s: f64,
        gain_slope: f64,
    ) -> Option<Self> {
        if columns.iter().any(|column| time_occurrence(column, nominal_hz) == 0) {
            return None;
        }
        let zeros_hz: Vec<f64> = columns.iter().map(zero_hz).collect::<Option<_>>()?;

        // A gain that slopes turns frequency into amplitude, and the amplitude's curvature into
        // frequency. The pseudowavelets' own slopes follow from equation (9).
        let (band_slope, carrier_slope) =
            (gain_slope - 5.0 / (3.0 * nominal_hz), gain_slope + 0.5 / nominal_hz);
        let level = |(column, hz): (&Column, &f64)| column.carrier.norm().ln() - carrier_slope * hz;
        let levels: Vec<f64> = columns.iter().zip(&zeros_hz).map(level).collect();
        let corrected = |(level, hz): (&[f64], &f64)| {
            hz + band_slope * (level[0] - 2.0 * level[1] + level[2]) / (TAU * spacing_s).powi(2)
        };
        let band_hz = levels.windows(3).zip(&zeros_hz[1..]).map(corrected).collect();
        let mut envelope: Vec<f64> = levels[1..levels.len() - 1].iter().map(|x| x.exp()).collect();
        let mean = envelope.iter().sum::<f64>() / envelope.len() as f64;
        envelope.iter_mut().for_each(|height| *height /= mean);
        Some(Self { band_hz, envelope })
    }

    /// The peak of the frequency occurrence rate: the largest share of the lags at which the zero
    /// band lies in any one strip of this width.
    pub fn frequency_occurrence(&self, width_hz: f64) -> f64 {
        let count = |&low: &f64| {
            self.band_hz.iter().filter(|hz| (low..=low + width_hz).contains(hz)).count()
        };
        self.band_hz.iter().map(count).max().unwrap_or(0) as f64 / self.band_hz.len() as f64
    }
}

/// The time occurrence rate: how many of a lag's cells lie within the contour.
fn time_occurrence(column: &Column, nominal_hz: f64) -> usize {
    // By equation (9), a cell over the carrier's grows by 16 / (3 f) for each hertz off its null.
    let contour = column.carrier.norm_sqr() * (CONTOUR_HZ * 16.0 / (3.0 * nominal_hz)).powi(2);
    column.band.iter().filter(|cell| cell.norm_sqr() < contour).count()
}

/// Where a column comes nearest to zero, between its rows. `None` at its ends.
fn zero_hz(column: &Column) -> Option<f64> {
    let sizes = column.band.iter().map(|cell| cell.norm_sqr()).enumerate();
    let (row, _) = sizes.min_by(|a, b| a.1.total_cmp(&b.1))?;
    let slope = (column.band.get(row + 1)? - column.band[row.checked_sub(1)?]) / (2.0 * ROW_HZ);
    Some(matrix::offset_hz(row as f64) - (column.band[row] / slope).re).filter(|hz| hz.is_finite())
}
