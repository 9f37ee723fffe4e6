use std::ops::DerefMut;
use std::sync::Arc;
use std::time::Duration;

use steinmetz_contract::Counts;
use steinmetz_contract::registers::Register;

use crate::{DmaMemory, SystemClock};

/// A failure of the bus to the card.
pub type BusError = Box<dyn std::error::Error + Send + Sync>;

/// Access to a card's registers and DMA, and to the clock of its host.
pub trait Bus: Send {
    /// Reads a register. The card's writes to memory from before the read are then visible.
    fn read(&mut self, register: Register) -> Result<u32, BusError>;

    /// Writes a register.
    fn write(&mut self, register: Register, value: u32) -> Result<(), BusError>;

    /// Lets the card write to `memory`, and to no other, and gives its address as the card sees it.
    fn map(&mut self, memory: Arc<DmaMemory>) -> Result<u64, BusError>;

    /// Lets the card work for up to `limit`. A simulated card's time passes only in its bus's calls.
    fn wait(&mut self, limit: Duration) -> Result<(), BusError>;

    /// The same, but the card's interrupts do not end it, and unparking the thread soon does.
    fn rest(&mut self, limit: Duration) -> Result<(), BusError> {
        // A simulated card cannot be stopped in a wait, so it takes short ones.
        self.wait(limit.min(Duration::from_millis(1)))
    }

    /// The time since the Unix epoch where the card is.
    fn now(&self) -> Duration;

    /// The state of the clock behind [`now`](Self::now). A real bus gives [`SystemClock::read`].
    fn system_clock(&self) -> SystemClock {
        SystemClock::IDEAL
    }

    /// Where the card's counts begin: at zero, unless it is a model that was told otherwise.
    fn first_counts(&self) -> Counts {
        Counts::default()
    }
}

/// A boxed or borrowed bus is a bus.
impl<P: DerefMut<Target: Bus> + Send> Bus for P {
    fn read(&mut self, register: Register) -> Result<u32, BusError> {
        (**self).read(register)
    }

    fn write(&mut self, register: Register, value: u32) -> Result<(), BusError> {
        (**self).write(register, value)
    }

    fn map(&mut self, memory: Arc<DmaMemory>) -> Result<u64, BusError> {
        (**self).map(memory)
    }

    fn wait(&mut self, limit: Duration) -> Result<(), BusError> {
        (**self).wait(limit)
    }

    fn rest(&mut self, limit: Duration) -> Result<(), BusError> {
        (**self).rest(limit)
    }

    fn now(&self) -> Duration {
        (**self).now()
    }

    fn system_clock(&self) -> SystemClock {
        (**self).system_clock()
    }

    fn first_counts(&self) -> Counts {
        (**self).first_counts()
    }
}
