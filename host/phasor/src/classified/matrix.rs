//! The pseudowavelet correlation matrix, the paper's equation (5).
//!
//! A pseudowavelet is one period of a cosine. Its correlation with a tone is zero at every lag if
//! the tone has twice its frequency, which makes a zero band in the matrix.
//!
//! The integral is linear in the waveform's envelope, so a few weights on the baseband give it.
//! The result is analytic: turned by the carrier, its real part is the paper's correlation and its
//! imaginary part is that one's Hilbert transform along the lags. A window is tuned to the nominal
//! frequency first, so one set of weights serves every input.

use std::f64::consts::TAU;

use num_complex::Complex64;

use super::window::lagrange;

/// The step from row to row, in the frequency of the tone that a row nulls.
pub(super) const ROW_HZ: f64 = 0.1;
/// Rows to each side of the one that nulls the window's mean frequency.
pub(super) const SIDE_ROWS: usize = 30;
/// Steps of Boole's rule over one pseudowavelet: a multiple of four.
const STEPS: u32 = 56;

/// The weights of every pseudowavelet.
#[derive(Debug)]
pub(super) struct Pseudowavelets {
    /// Those near half the nominal frequency.
    band: Vec<Vec<Complex64>>,
    /// The one at the nominal frequency, far from any zero band.
    carrier: Vec<Complex64>,
}

/// The correlations at one lag.
#[derive(Debug)]
pub(super) struct Column {
    /// With the pseudowavelets around the zero band, from the lowest frequency up.
    pub band: Vec<Complex64>,
    /// With the one at the carrier's frequency.
    pub carrier: Complex64,
}

impl Pseudowavelets {
    pub fn new(nominal_hz: f64, spacing_s: f64) -> Self {
        let row_hz = |row: usize| (nominal_hz + offset_hz(row as f64)) / 2.0;
        let reach = (0.5 / row_hz(0) / spacing_s).ceil() as i32;
        let knots: Vec<f64> = (-reach..=reach).map(|k| f64::from(k) * spacing_s).collect();
        Self {
            band: (0..=2 * SIDE_ROWS).map(|row| weights(row_hz(row), nominal_hz, &knots)).collect(),
            carrier: weights(nominal_hz, nominal_hz, &knots),
        }
    }

    /// A column for each point with enough others around it. A lag is a pseudowavelet's middle.
    pub fn correlate(&self, baseband: &[Complex64]) -> Vec<Column> {
        let column = |values: &[Complex64]| {
            let dot = |row: &Vec<Complex64>| row.iter().zip(values).map(|(w, z)| w * z).sum();
            Column { band: self.band.iter().map(dot).collect(), carrier: dot(&self.carrier) }
        };
        baseband.windows(self.carrier.len()).map(column).collect()
    }
}

/// How far above the window's mean frequency the tone lies that a row nulls.
pub(super) fn offset_hz(row: f64) -> f64 {
    (row - SIDE_ROWS as f64) * ROW_HZ
}

/// The integral of a pseudowavelet times the carrier under each knot's interpolating polynomial.
fn weights(wavelet_hz: f64, nominal_hz: f64, knots: &[f64]) -> Vec<Complex64> {
    let mut sums = vec![Complex64::ZERO; knots.len()];
    for step in 0..=STEPS {
        let cycles = f64::from(step) / f64::from(STEPS);
        let time_s = (cycles - 0.5) / wavelet_hz;
        let boole =
            if step % STEPS == 0 { 7.0 } else { [14.0, 32.0, 12.0, 32.0][step as usize % 4] };
        let width_s = 2.0 * boole / f64::from(45 * STEPS) / wavelet_hz;
        let term = Complex64::from_polar(width_s * (TAU * cycles).cos(), TAU * nominal_hz * time_s);
        sums.iter_mut().enumerate().for_each(|(k, sum)| *sum += term * lagrange(knots, k, time_s));
    }
    sums
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_tone_gives_the_papers_closed_form() {
        let (spacing_s, tone_hz, phase) = (1.0 / 120.0, 61.3, 0.7);
        let angle = |hz: f64, time_s: f64| TAU * hz * time_s + phase;
        let point = |n| Complex64::cis(angle(tone_hz - 60.0, f64::from(n - 3) * spacing_s));
        let baseband: Vec<_> = (0..20).map(point).collect();
        let columns = Pseudowavelets::new(60.0, spacing_s).correlate(&baseband);
        assert_eq!(columns.len(), 14);
        for (lag, column) in columns.iter().enumerate() {
            let lag_s = lag as f64 * spacing_s;
            let rows = (0..).map(|row| (60.0 + offset_hz(f64::from(row))) / 2.0);
            for (wavelet_hz, cell) in rows.zip(&column.band).chain([(60.0, &column.carrier)]) {
                // Equation (9), and the same for the tone's Hilbert transform.
                let end = |side: f64| Complex64::cis(angle(tone_hz, lag_s + side / wavelet_hz));
                let size = tone_hz / (TAU * (tone_hz * tone_hz - wavelet_hz * wavelet_hz));
                let expected = (end(0.5) - end(-0.5)) * size / Complex64::I;
                // The carrier's row is 1 / 120 in size.
                assert!((cell * Complex64::cis(TAU * 60.0 * lag_s) - expected).norm() < 1e-8);
            }
        }
    }
}
