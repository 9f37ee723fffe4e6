//! The wavelet transform as its recurrences.

use steinmetz_contract::record::Maximum;
use steinmetz_contract::scales::{NULL_FRACTION_BITS, WAVELET_FRACTION_BITS};
use steinmetz_contract::{CHANNELS, WAVELET_SCALES};

type Row = [i32; CHANNELS];

/// The last 16 rows of a series: more than the widest smoother's 13.
#[derive(Clone, Debug, Default)]
struct Recent {
    rows: [Row; 16],
    newest: usize,
}

impl Recent {
    fn push(&mut self, row: Row) {
        self.newest = self.newest.wrapping_add(1);
        self.rows[self.newest % 16] = row;
    }

    fn ago(&self, samples: usize) -> Row {
        self.rows[self.newest.wrapping_sub(samples) % 16]
    }
}

#[derive(Clone, Debug, Default)]
struct Scale {
    input: Recent,
    coefficients: Row,
    rose: [bool; CHANNELS],
}

/// The wavelet's state.
#[derive(Clone, Debug, Default)]
pub struct Model {
    null_setting: u32,
    samples: Recent,
    scales: [Scale; WAVELET_SCALES],
}

impl Model {
    /// A wavelet to which all earlier samples were zero.
    pub fn new(null_setting: u32) -> Self {
        Self { null_setting, ..Self::default() }
    }

    /// Takes a sample of each channel, and gives the modulus maxima that are detected at them.
    pub fn push(&mut self, samples: Row) -> Vec<Maximum> {
        let mut maxima = Vec::with_capacity(WAVELET_SCALES * CHANNELS);
        let mut smooth = self.nulled(samples);
        for (index, scale) in self.scales.iter_mut().enumerate() {
            scale.input.push(smooth);
            let [x0, x1, x2, x3] = [0, 1, 2, 3].map(|tap| scale.input.ago(tap << index));
            for channel in 0..CHANNELS {
                let (value, next) = (scale.coefficients[channel], x0[channel] - x1[channel]);
                let rising = next.abs() > value.abs();
                if scale.rose[channel] && !rising {
                    maxima.push(Maximum { channel: channel as u8, scale: index as u8 + 1, value });
                }
                (scale.coefficients[channel], scale.rose[channel]) = (next, rising);
            }
            if index + 1 < WAVELET_SCALES {
                smooth = std::array::from_fn(|c| x0[c] + 3 * (x1[c] + x2[c]) + x3[c]);
            }
        }
        maxima
    }

    fn nulled(&mut self, x0: Row) -> Row {
        if self.null_setting == 0 {
            return x0.map(|x| x << WAVELET_FRACTION_BITS);
        }
        self.samples.push(x0);
        let (x1, x2) = (self.samples.ago(1), self.samples.ago(2));
        std::array::from_fn(|c| {
            let product = i64::from(x1[c]) * i64::from(self.null_setting);
            let product = (product >> (NULL_FRACTION_BITS - WAVELET_FRACTION_BITS)) as i32;
            ((x0[c] - 2 * x1[c] + x2[c]) << WAVELET_FRACTION_BITS) + product
        })
    }
}

#[cfg(test)]
mod tests {
    use steinmetz_contract::scales::{maximum_delay, wavelet_null, wavelet_unit};

    use super::*;

    /// The position and modulus of each scale's largest maximum, once the start has passed.
    fn largest(null_setting: u32, signal: impl Fn(i32) -> f64) -> [(i32, f64); 3] {
        let mut model = Model::new(null_setting);
        let mut largest = [(0, 0.0); 3];
        for n in 0..400 {
            for maximum in model.push([signal(n).round() as i32; CHANNELS]) {
                let size = f64::from(maximum.value.abs()) * wavelet_unit(maximum.scale);
                let best = &mut largest[usize::from(maximum.scale) - 1];
                if n > 20 && size > best.1 {
                    *best = (n - maximum_delay(maximum.scale, null_setting != 0) as i32, size);
                }
            }
        }
        largest
    }

    #[test]
    fn the_plain_transform_gives_the_splines_closed_forms() {
        let step = largest(0, |n| if n >= 100 { 6400.0 } else { 0.0 });
        assert_eq!(step, [(100, 12_800.0), (100, 9600.0), (100, 8800.0)]);
        let impulse = largest(0, |n| if n == 100 { 6400.0 } else { 0.0 });
        assert_eq!(impulse.map(|(_, size)| size), [12_800.0, 4800.0, 2200.0]);
    }

    #[test]
    fn the_null_hides_a_full_scale_sine_and_leaves_a_step_in_place() {
        let setting = wavelet_null(50.0, 9600.0).unwrap();
        let sine = |n| 125_000.0 * (std::f64::consts::TAU * f64::from(n) / 192.0).cos();
        assert!(largest(setting, sine).iter().all(|&(_, size)| size < 8.0));
        let stepped = largest(setting, |n| sine(n) + if n >= 100 { 4000.0 } else { 0.0 });
        for ((position, size), gain) in stepped.into_iter().zip([4.0, 1.0, 0.25]) {
            assert_eq!(position, 100);
            assert!((size / (4000.0 * gain) - 1.0).abs() < 0.01, "{size}");
        }
    }
}
