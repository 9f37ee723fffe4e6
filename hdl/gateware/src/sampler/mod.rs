//! Drives an AD7606C-16 on its parallel bus, in hardware mode with oversampling off.
//!
//! On enable it resets the ADC. Then each `convert` raises CONVST on the next edge, waits out
//! BUSY and reads eight channels. Exactly one `valid` follows each `convert`, before the next can
//! come, even if the ADC does not answer: the codes are then zero and the status says why.

pub mod model;

use rust_hdl::prelude::*;
use steinmetz_contract::record::status;
use steinmetz_contract::scales::ADC_BITS;
use steinmetz_contract::{CHANNELS, Profile};

use crate::parts::{Fixed, fixed};

// The datasheet's figure is in brackets; the rest allows for the board and the FPGA's pins.
/// RESET high (3200).
const RESET_NS: u64 = 3500;
/// RESET low to the first conversion (274 000).
const WAKE_NS: u64 = 280_000;
/// CONVST high to BUSY high (22).
const BUSY_RISE_NS: u64 = 40;
/// BUSY high (650).
const BUSY_LIMIT_NS: u64 = 800;
/// CS and RD low to data (35).
const READ_LOW_NS: u64 = 48;
/// RD high (10).
const READ_HIGH_NS: u64 = 16;

/// Clock edges from the first that sees `enable` to the one that raises `ready`.
pub fn wake_clocks(profile: Profile) -> u64 {
    profile.clocks_in(RESET_NS) + profile.clocks_in(WAKE_NS)
}

#[derive(Clone, Copy, Debug, PartialEq, LogicState)]
enum State {
    Off,
    Resetting,
    Waking,
    Idle,
    Starting,
    Converting,
    ReadLow,
    ReadHigh,
}

/// The sampler's logic.
#[derive(LogicBlock, Default)]
pub struct Sampler {
    /// The card's clock.
    pub clock: Signal<In, Clock>,
    /// While low, the ADC is left alone.
    pub enable: Signal<In, bool>,
    /// The ADC is out of reset.
    pub ready: Signal<Out, bool>,
    /// Starts a conversion.
    pub convert: Signal<In, bool>,
    /// The ADC's RESET.
    pub adc_reset: Signal<Out, bool>,
    /// The ADC's CONVST.
    pub adc_convst: Signal<Out, bool>,
    /// The ADC's CS, active low.
    pub adc_cs_n: Signal<Out, bool>,
    /// The ADC's RD, active low.
    pub adc_rd_n: Signal<Out, bool>,
    /// The ADC's BUSY. Asynchronous.
    pub adc_busy: Signal<In, bool>,
    /// The ADC's FRSTDATA.
    pub adc_first: Signal<In, bool>,
    /// The ADC's data bus.
    pub adc_data: Signal<In, Bits<ADC_BITS>>,
    /// The conversion is over, and the outputs below hold it.
    pub valid: Signal<Out, bool>,
    /// Each channel's code.
    pub codes: [Signal<Out, Bits<ADC_BITS>>; CHANNELS],
    /// A bit for each code at either end of the range.
    pub clipped: Signal<Out, Bits<CHANNELS>>,
    /// `NO_BUSY`, `STUCK_BUSY` or `MISALIGNED`.
    pub status: Signal<Out, Bits<8>>,
    state: DFF<State>,
    timer: DFF<Bits<17>>,
    awake: DFF<bool>,
    resetting: DFF<bool>,
    starting: DFF<bool>,
    // Held as they drive the pins, so that the pins come straight from registers.
    deselected: DFF<bool>,
    not_reading: DFF<bool>,
    busy_raw: DFF<bool>,
    busy: DFF<bool>,
    data: DFF<Bits<ADC_BITS>>,
    first: DFF<bool>,
    capture: DFF<bool>,
    channel: DFF<Bits<3>>,
    code: [DFF<Bits<ADC_BITS>>; CHANNELS],
    at_limit: DFF<Bits<CHANNELS>>,
    fault: DFF<Bits<8>>,
    finished: DFF<bool>,
    reset_time: Fixed<17>,
    wake_time: Fixed<17>,
    rise_time: Fixed<17>,
    busy_time: Fixed<17>,
    low_time: Fixed<17>,
    high_time: Fixed<17>,
    no_busy: Fixed<8>,
    stuck_busy: Fixed<8>,
    misaligned: Fixed<8>,
}

impl Sampler {
    /// A sampler for the profile's clock.
    pub fn new(profile: Profile) -> Self {
        // A state lasts one clock more than its timer starts at.
        let lasting = |nanoseconds| fixed(profile.clocks_in(nanoseconds) - 1);
        Self {
            reset_time: lasting(RESET_NS),
            wake_time: lasting(WAKE_NS),
            // BUSY passes two synchronising registers first.
            rise_time: fixed(profile.clocks_in(BUSY_RISE_NS) + 1),
            busy_time: lasting(BUSY_LIMIT_NS),
            low_time: lasting(READ_LOW_NS),
            high_time: lasting(READ_HIGH_NS),
            no_busy: fixed(status::NO_BUSY),
            stuck_busy: fixed(status::STUCK_BUSY),
            misaligned: fixed(status::MISALIGNED),
            ..Self::default()
        }
    }
}

impl Logic for Sampler {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, state, timer, awake, resetting, starting, deselected, not_reading);
        dff_setup!(self, clock, busy_raw, busy, data, first, capture, channel, at_limit);
        dff_setup!(self, clock, fault, finished);
        for i in 0..CHANNELS {
            self.code[i].clock.next = self.clock.val();
            self.code[i].d.next = self.code[i].q.val();
            self.codes[i].next = self.code[i].q.val();
        }
        self.busy_raw.d.next = self.adc_busy.val();
        self.busy.d.next = self.busy_raw.q.val();
        self.data.d.next = self.adc_data.val();
        self.first.d.next = self.adc_first.val();
        self.capture.d.next = false;
        self.finished.d.next = false;

        if self.capture.q.val() {
            for i in 1..CHANNELS {
                self.code[i - 1].d.next = self.code[i].q.val();
            }
            self.code[7].d.next = self.data.q.val();
            self.at_limit.d.next = self.at_limit.q.val() >> 1;
            if (self.data.q.val() == 0x7fff) || (self.data.q.val() == 0x8000) {
                self.at_limit.d.next = (self.at_limit.q.val() >> 1) | 0x80;
            }
            if self.first.q.val() == self.channel.q.val().any() {
                self.fault.d.next = self.misaligned.val();
            }
        }

        if self.timer.q.val().any() {
            self.timer.d.next = self.timer.q.val() - 1;
        }
        if (self.state.q.val() == State::Converting) && !self.busy.q.val() {
            self.deselected.d.next = false;
            self.not_reading.d.next = false;
            self.timer.d.next = self.low_time.val();
            self.state.d.next = State::ReadLow;
        } else if !self.timer.q.val().any() {
            match self.state.q.val() {
                State::Off => {
                    self.resetting.d.next = true;
                    self.timer.d.next = self.reset_time.val();
                    self.state.d.next = State::Resetting;
                }
                State::Resetting => {
                    self.resetting.d.next = false;
                    self.timer.d.next = self.wake_time.val();
                    self.state.d.next = State::Waking;
                }
                State::Waking => {
                    self.awake.d.next = true;
                    self.state.d.next = State::Idle;
                }
                State::Idle => {
                    if self.convert.val() {
                        self.starting.d.next = true;
                        self.channel.d.next = 0.into();
                        self.at_limit.d.next = 0.into();
                        self.fault.d.next = 0.into();
                        for i in 0..CHANNELS {
                            self.code[i].d.next = 0.into();
                        }
                        self.timer.d.next = self.rise_time.val();
                        self.state.d.next = State::Starting;
                    }
                }
                State::Starting => {
                    self.starting.d.next = false;
                    if self.busy.q.val() {
                        self.timer.d.next = self.busy_time.val();
                        self.state.d.next = State::Converting;
                    } else {
                        self.fault.d.next = self.no_busy.val();
                        self.finished.d.next = true;
                        self.state.d.next = State::Idle;
                    }
                }
                State::Converting => {
                    self.fault.d.next = self.stuck_busy.val();
                    self.finished.d.next = true;
                    self.state.d.next = State::Idle;
                }
                State::ReadLow => {
                    // The edge that raises RD samples the bus.
                    self.not_reading.d.next = true;
                    self.capture.d.next = true;
                    self.timer.d.next = self.high_time.val();
                    self.state.d.next = State::ReadHigh;
                }
                State::ReadHigh => {
                    if self.channel.q.val().all() {
                        self.deselected.d.next = true;
                        self.finished.d.next = true;
                        self.state.d.next = State::Idle;
                    } else {
                        self.channel.d.next = self.channel.q.val() + 1;
                        self.not_reading.d.next = false;
                        self.timer.d.next = self.low_time.val();
                        self.state.d.next = State::ReadLow;
                    }
                }
            }
        }

        self.ready.next = self.awake.q.val();
        self.adc_reset.next = self.resetting.q.val();
        self.adc_convst.next = self.starting.q.val();
        self.adc_cs_n.next = self.deselected.q.val();
        self.adc_rd_n.next = self.not_reading.q.val();
        self.valid.next = self.finished.q.val();
        self.clipped.next = self.at_limit.q.val();
        self.status.next = self.fault.q.val();
        if !self.enable.val() {
            self.state.d.next = State::Off;
            self.timer.d.next = 0.into();
            self.awake.d.next = false;
            self.resetting.d.next = false;
            self.starting.d.next = false;
            self.deselected.d.next = true;
            self.not_reading.d.next = true;
            self.finished.d.next = false;
        }
    }
}
