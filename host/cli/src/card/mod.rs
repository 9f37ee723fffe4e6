//! A card as a source of blocks: live, real or simulated, or with a recording played into it.

mod blocks;
pub(crate) mod choice;
mod live;
mod lull;
mod paced;
mod replay;
mod source;
pub(crate) mod time;

use anyhow::Result;
use steinmetz_driver::Bus;
use steinmetz_sim::{Bench, ModelCard, RtlCard};

pub use live::{Inputs, Live};
pub use replay::Replay;
pub use source::{CardSource, Wiring};

/// What stands in for the card's logic.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Simulator {
    /// The integer model.
    Model,
    /// The generated Verilog, under Verilator.
    Rtl,
}

impl Simulator {
    fn power_up(self, bench: Bench) -> Result<Box<dyn Bus>> {
        Ok(match self {
            Self::Model => Box::new(ModelCard::new(bench)),
            Self::Rtl => Box::new(RtlCard::new(bench)?),
        })
    }
}
