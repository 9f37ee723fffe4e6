//! Where blocks come from: a card's driver, or the software front end.

use steinmetz_phasor::{Block, LazyBlock, Mark};

/// A producer of blocks, which runs on the acquisition thread.
pub trait Source: Send {
    /// The next block, or `None` after the last.
    fn next_lazy(&mut self) -> anyhow::Result<Option<LazyBlock>>;

    /// The same, for a reader of every sample.
    fn next_block(&mut self) -> anyhow::Result<Option<Block>> {
        Ok(self.next_lazy()?.map(LazyBlock::into_block))
    }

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
