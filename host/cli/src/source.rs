//! Where blocks come from: a card's driver, or the software front end.

use std::ops::Range;

use steinmetz_phasor::{Block, LazyBlock, Mark};

/// A producer of blocks.
pub trait Source: Send {
    /// The next block, or `None` after the last.
    fn next_lazy(&mut self) -> anyhow::Result<Option<LazyBlock>>;

    /// The same, for a reader of every sample.
    fn next_block(&mut self) -> anyhow::Result<Option<Block>> {
        Ok(self.next_lazy()?.map(LazyBlock::into_block))
    }

    /// Whether it mostly waits, and so needs no thread of its own.
    fn is_live(&self) -> bool {
        false
    }

    /// Tells a live source how many reports its last block, of these samples, has completed.
    fn completed(&mut self, _samples: Range<i64>, _reports: usize) {}

    /// Losses counted so far, for standard error at the end.
    fn losses(&self) -> Option<String> {
        None
    }
}

/// A run of a recording's samples for each chosen channel, with its marks numbered from the
/// record's first sample.
pub struct Chunk {
    /// Each chosen channel's samples, in its unit.
    pub samples: Vec<Vec<f64>>,
    /// What is wrong with any of these samples.
    pub marks: Vec<Mark>,
}

/// A recording from its first sample to its last, or to an error after which nothing follows.
pub type Chunks = Box<dyn Iterator<Item = anyhow::Result<Chunk>> + Send>;
