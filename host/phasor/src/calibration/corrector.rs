//! Picks and corrects the channels of blocks, and rotates the phasors of reports.

use std::f64::consts::TAU;

use num_complex::Complex64;

use super::cross_term::CrossTerm;
use crate::derived::{phasor, set_phasor};
use crate::lazy::Scale;
use crate::{Block, FilterBank, Flags, LazyBlock, Mark, Maximum, Products, Report, ThreePhase};

/// How one channel is made from one of a source's inputs: `scale * (sample - offset)`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Correction {
    /// The input, from 0. No two channels share one.
    pub input: usize,
    /// The channel's units for each of the input's.
    pub scale: f64,
    /// What the input reads with no signal.
    pub offset: f64,
    /// How far the input's phasor leads the true one, whatever the frequency.
    pub lead_rad: f64,
}

/// Gives the blocks that a source would have made from corrected samples.
///
/// The source's maxima and products are corrected, not made again. The wavelet is blind to an
/// offset, and each filter's share of it is a constant. The energy is corrected from the products
/// too, if its weights are a combination of the filters. Any other bank's needs the samples.
#[derive(Clone, Debug)]
pub struct Corrector {
    corrections: Vec<Correction>,
    /// The channel that each input makes, if any.
    channels: Vec<Option<usize>>,
    tap_sums: Vec<f64>,
    weight_sum: f64,
    /// `None` if no channel has an offset.
    cross_term: Option<CrossTerm>,
}

impl Corrector {
    /// A corrector for blocks that carry the products of `bank`.
    pub fn new(corrections: Vec<Correction>, bank: &FilterBank) -> Self {
        let sum = |taps: &Vec<i32>| taps.iter().copied().map(f64::from).sum();
        let inputs = corrections.iter().map(|c| c.input + 1).max().unwrap_or(0);
        let channel_of = |input| corrections.iter().position(|c| c.input == input);
        Self {
            channels: (0..inputs).map(channel_of).collect(),
            cross_term: corrections.iter().any(|c| c.offset != 0.0).then(|| CrossTerm::new(bank)),
            corrections,
            tap_sums: bank.filters.iter().map(sum).collect(),
            weight_sum: sum(&bank.weights),
        }
    }

    /// One for each channel.
    pub fn corrections(&self) -> &[Correction] {
        &self.corrections
    }

    /// Corrects the source's next block.
    pub fn correct(&mut self, block: &mut Block) {
        self.correct_summaries(block);
        let mut inputs = std::mem::take(&mut block.samples);
        for (channel, &Correction { input, scale, offset, .. }) in
            self.corrections.iter().enumerate()
        {
            let mut samples = inputs.get_mut(input).map(std::mem::take).unwrap_or_default();
            let is_lost = |n: i64| {
                block.marks.iter().any(|mark| {
                    mark.flags.contains(Flags::GAP)
                        && mark.channel.is_none_or(|marked| marked == channel)
                        && mark.samples.contains(&n)
                })
            };
            if (scale, offset) != (1.0, 0.0) {
                for (n, sample) in (block.first..).zip(&mut samples) {
                    if *sample != 0.0 || !is_lost(n) {
                        *sample = scale * (*sample - offset);
                    }
                }
            }
            block.samples.push(samples);
        }
    }

    /// The same, but codes are left as they are, and only their scales change.
    pub fn correct_lazy(&mut self, lazy: &mut LazyBlock) {
        if matches!(self.cross_term, Some(CrossTerm::Samples { .. })) {
            lazy.decode();
        }
        let Some(codes) = &mut lazy.codes else { return self.correct(&mut lazy.block) };
        let corrected = |&Correction { input, scale, offset, .. }: &Correction| {
            let own = codes.scales[input];
            Scale { unit: scale * own.unit, offset: scale * (own.offset + offset), ..own }
        };
        codes.scales = self.corrections.iter().map(corrected).collect();
        self.correct_summaries(&mut lazy.block);
    }

    /// Corrects all but the samples.
    fn correct_summaries(&mut self, block: &mut Block) {
        let channel_of = |input: usize| *self.channels.get(input)?;
        block.marks.retain_mut(|Mark { channel, .. }| {
            channel.is_none() || {
                *channel = channel.and_then(channel_of);
                channel.is_some()
            }
        });
        block.maxima.retain_mut(|Maximum { channel, value, .. }| {
            let Some(chosen) = channel_of(*channel) else { return false };
            (*channel, *value) = (chosen, *value * self.corrections[chosen].scale);
            true
        });
        self.cross_term.iter_mut().for_each(|term| term.hold(block));
        block
            .products
            .retain_mut(|given| self.corrected_products(given).map(|own| *given = own).is_some());
        let given_until = block.products_until.min(block.end());
        self.cross_term.iter_mut().for_each(|term| term.forget_before(given_until));
    }

    /// `None` if an offset needs samples from before the stream's first.
    fn corrected_products(&self, given: &Products) -> Option<Products> {
        let (channels, filters) = (self.corrections.len(), self.tap_sums.len());
        let mut sums = Vec::with_capacity(channels * filters);
        let mut energies = Vec::with_capacity(channels);
        for &Correction { input, scale, offset, .. } in &self.corrections {
            let own = given.sums[input * filters..].iter().zip(&self.tap_sums);
            sums.extend(own.map(|(sum, taps)| sum - offset * taps));
            let own = &mut sums[energies.len() * filters..];
            let mut energy = given.energies[input];
            if let Some(term) = self.cross_term.as_ref().filter(|_| offset != 0.0) {
                let constant = offset * self.weight_sum;
                let cross = term.of(input, given.last, own, constant)?;
                energy = (energy - offset * (2.0 * cross + constant)).max(0.0);
            }
            own.iter_mut().for_each(|sum| *sum *= scale);
            energies.push(scale * scale * energy);
        }
        Some(Products { sums, energies, ..*given })
    }

    /// Takes each channel's lead out of its phasor, and out of its share of a positive sequence.
    ///
    /// A delay would stand for a constant angle at one frequency only.
    pub fn turn(&self, report: &mut Report, sets: &[ThreePhase]) {
        let (channels, sequences) = report.readings.split_at_mut(self.corrections.len());
        let mut shifts = vec![Complex64::ZERO; channels.len()];
        for ((reading, correction), shift) in
            channels.iter_mut().zip(&self.corrections).zip(&mut shifts)
        {
            if let Some(found) = phasor(reading).filter(|_| correction.lead_rad != 0.0) {
                let rotated = found * Complex64::cis(-correction.lead_rad);
                *shift = rotated - found;
                set_phasor(reading, rotated);
            }
        }
        for (reading, set) in sequences.iter_mut().zip(sets) {
            let ([a, b, c], operator) =
                (set.phases.map(|phase| shifts[phase]), Complex64::cis(TAU / 3.0));
            let shift = (a + operator * b + operator.conj() * c) / 3.0;
            if let Some(found) = phasor(reading).filter(|_| shift != Complex64::ZERO) {
                set_phasor(reading, found + shift);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Channel, FrontEnd, Sampling, Setup};

    const CORRECTION: Correction = Correction { input: 1, scale: -4.0, offset: 0.3, lead_rad: 0.0 };

    /// Five overlapping bumps, with weights that are their sum or else a ramp.
    fn bank(summed: bool) -> FilterBank {
        let bump = |k: i32, n: i32| (-(f64::from(n - 20 - 17 * k) / 9.0).powi(2)).exp();
        let filters: Vec<_> = (0..5).map(|k| (0..110).map(|n| bump(k, n)).collect()).collect();
        let weight = |n| if summed { (0..5).map(|k| bump(k, n)).sum() } else { f64::from(n) };
        FilterBank::rounded(50, &filters, &(0..110).map(weight).collect::<Vec<_>>()).0
    }

    /// Blocks of a step as the second of two inputs reads it, each with that of the step itself.
    fn blocks(bank: &FilterBank) -> impl Iterator<Item = (Block, Block)> {
        let setup = |count| Setup {
            sampling: Sampling { rate_hz: 4800.0, second: 0, start_s: 0.0 },
            nominal_hz: 50,
            report_rate: 50,
            channels: vec![Channel { name: "V".into(), unit: "V".into(), skew_s: 0.0 }; count],
            sets: Vec::new(),
        };
        let truth = |n: i64| (0.07 * n as f64).cos() * if n < 2000 { 1.0 } else { 3.0 };
        let [mut raw, mut ideal] = [2, 1].map(|count| FrontEnd::with_maxima(&setup(count), bank));
        (0..4800).step_by(75).map(move |first| {
            let wanted: Vec<f64> = (first..first + 75).map(truth).collect();
            let read = wanted.iter().map(|x| x / -4.0 + 0.3).collect();
            (raw.push(vec![vec![9.0; 75], read], Vec::new()), ideal.push(vec![wanted], Vec::new()))
        })
    }

    fn close(a: &[f64], b: &[f64], limit: f64) {
        assert_eq!(a.len(), b.len());
        assert!(a.iter().zip(b).all(|(a, b)| (a - b).abs() < limit), "{a:?} {b:?}");
    }

    #[test]
    fn corrected_blocks_are_those_of_corrected_samples() {
        let bank = bank(false);
        let mut corrector = Corrector::new(vec![CORRECTION], &bank);
        let (mut products, mut steps) = (0, 0);
        for (mut found, wanted) in blocks(&bank) {
            corrector.correct(&mut found);
            close(&found.samples.concat(), &wanted.samples[0], 1e-12);
            assert_eq!(found.products.len(), wanted.products.len());
            for (found, wanted) in found.products.iter().zip(&wanted.products) {
                close(&found.sums, &wanted.sums, 1e-5);
                close(&found.energies, &wanted.energies, 1e-4);
                products += 1;
            }
            let at_step = |block: &Block| -> Vec<f64> {
                let near = block.maxima.iter().filter(|m| (m.position - 2000).abs() < 8);
                near.filter(|m| m.channel == 0).map(|m| m.value).collect()
            };
            close(&at_step(&found), &at_step(&wanted), 1e-9);
            steps += at_step(&found).len();
        }
        assert!(products > 40 && steps > 0);
        let Some(CrossTerm::Samples { held, .. }) = corrector.cross_term else { panic!() };
        assert!(held[1].len() <= 3 * bank.weights.len());
    }

    #[test]
    fn weights_that_the_filters_add_up_to_need_no_samples() {
        let bank = bank(true);
        let (mut corrector, mut products) = (Corrector::new(vec![CORRECTION], &bank), 0);
        for (found, wanted) in blocks(&bank) {
            // These codes have nothing to do with the products.
            let mut rows = vec![[0, 8, 0, 0, 0, 0, 0, 0]; 75];
            rows[1] = LazyBlock::LOST;
            let block = Block { samples: Vec::new(), ..found };
            let mut found = LazyBlock::coded(block, rows, &[1.0, 0.1]);
            corrector.correct_lazy(&mut found);
            assert!(found.block.samples.is_empty());
            for (found, wanted) in found.block.products.iter().zip(&wanted.products) {
                close(&found.sums, &wanted.sums, 1e-5);
                close(&found.energies, &wanted.energies, 1e-5 * wanted.energies[0]);
                products += 1;
            }
            close(&found.into_block().samples.concat()[..3], &[-2.0, 0.0, -2.0], 1e-12);
        }
        assert!(products > 40);
    }
}
