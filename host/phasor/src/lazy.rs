//! Samples that stay a card's codes until something asks for them.

use crate::Block;

/// One sample of each of a card's inputs, in counts.
pub type CodeRow = [i32; 8];

/// A [`Block`] whose samples may still be codes. Most reports need only products, and then no
/// sample is scaled or calibrated.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct LazyBlock {
    /// All but the samples that are still codes.
    pub block: Block,
    pub(crate) codes: Option<Codes>,
}

impl LazyBlock {
    /// The row of a sample that was lost. It reads as zero, whatever the offset.
    pub const LOST: CodeRow = [i32::MIN; 8];

    /// A block whose samples are `rows`, with a channel for each input that has a unit for a count.
    ///
    /// # Panics
    /// If `block` has samples of its own, or there are more units than inputs.
    pub fn coded(block: Block, rows: Vec<CodeRow>, units: &[f64]) -> Self {
        assert!(block.samples.is_empty(), "the samples must all be in the rows");
        assert!(units.len() <= Self::LOST.len(), "every channel needs an input");
        let scale = |(input, &unit)| Scale { input, unit, offset: 0.0 };
        let scales = units.iter().enumerate().map(scale).collect();
        Self { block, codes: Some(Codes { rows, scales }) }
    }

    /// The number of the sample after its last.
    pub fn end(&self) -> i64 {
        self.block.end() + self.codes.as_ref().map_or(0, |codes| codes.rows.len() as i64)
    }

    /// The block with every sample in its channel's unit.
    pub fn into_block(mut self) -> Block {
        self.decode();
        self.block
    }

    pub(crate) fn decode(&mut self) {
        if let Some(codes) = self.codes.take() {
            let channels = 0..codes.scales.len();
            self.block.samples = channels.map(|channel| codes.samples(channel).collect()).collect();
        }
    }
}

impl From<Block> for LazyBlock {
    fn from(block: Block) -> Self {
        Self { block, codes: None }
    }
}

/// A run of samples, and how each channel is made from them.
#[derive(Clone, Debug)]
pub(crate) struct Codes {
    pub rows: Vec<CodeRow>,
    pub scales: Vec<Scale>,
}

/// A channel's sample is `unit * code - offset`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Scale {
    pub input: usize,
    pub unit: f64,
    pub offset: f64,
}

impl Codes {
    pub(crate) fn samples(&self, channel: usize) -> impl Iterator<Item = f64> {
        let Scale { input, unit, offset } = self.scales[channel];
        self.rows.iter().map(move |row| match row[input] {
            i32::MIN => 0.0,
            code => unit * f64::from(code) - offset,
        })
    }
}
