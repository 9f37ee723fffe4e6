//! Drives an AD7606C-16 or an AD7606 on its parallel bus, in hardware mode with oversampling off.
//!
//! On enable it resets the ADC. Then each `convert` raises CONVST on the next edge, waits out
//! BUSY and reads eight channels. Exactly one `valid` follows each `convert`, before the next can
//! come, even if the ADC does not answer: the codes are then zero and the status says why.
//!
//! A data bus that gives one code on every read for two samples' time is frozen: eight live inputs
//! never agree for so long. Zero is exempt, as silence, and so is full scale, as clipping.

pub mod model;

use rust_hdl::prelude::*;
use steinmetz_contract::record::status;
use steinmetz_contract::scales::ADC_BITS;
use steinmetz_contract::{Adc, CHANNELS, Profile};

use crate::parts::{Fixed, fixed};

// The datasheet's figure is in brackets; the rest allows for the board and the FPGA's pins.
/// RESET high (3200).
const RESET_NS: u64 = 3500;
/// RESET low to the first conversion (274 000).
const WAKE_NS: u64 = 280_000;
/// CS and RD low to data (35).
const READ_LOW_NS: u64 = 48;
/// RD high (10).
const READ_HIGH_NS: u64 = 16;

/// CONVST high to BUSY high (22; AD7606 45), and then BUSY high (650; AD7606 4150).
fn busy_ns(adc: Adc) -> (u64, u64) {
    match adc {
        Adc::Ad7606C => (40, 800),
        Adc::Ad7606 => (64, 4350),
    }
}

/// Reads in a row that must repeat the one before for the bus to count as frozen.
fn frozen_reads(profile: Profile) -> usize {
    2 * profile.decimation() as usize * CHANNELS
}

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
    /// `NO_BUSY`, `STUCK_BUSY` or `MISALIGNED`, and `FROZEN`.
    pub status: Signal<Out, Bits<8>>,
    state: DFF<State>,
    /// Signed. It has run out once it is negative.
    timer: DFF<Bits<18>>,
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
    compared: DFF<bool>,
    repeated: DFF<bool>,
    /// The code is not zero, which silent inputs would repeat too.
    telling: DFF<bool>,
    previous: DFF<Bits<ADC_BITS>>,
    /// Signed. Counts repeats down, and is negative while the bus is frozen.
    repeats_left: DFF<Bits<11>>,
    finished: DFF<Bits<2>>,
    reset_time: Fixed<18>,
    wake_time: Fixed<18>,
    rise_time: Fixed<18>,
    busy_time: Fixed<18>,
    low_time: Fixed<18>,
    high_time: Fixed<18>,
    no_busy: Fixed<8>,
    stuck_busy: Fixed<8>,
    misaligned: Fixed<8>,
    frozen: Fixed<8>,
    repeats_allowed: Fixed<11>,
}

impl Sampler {
    /// A sampler for the profile's clock.
    pub fn new(profile: Profile) -> Self {
        // A state lasts two clocks more than its timer starts at.
        let timer = |clocks: u64| fixed(clocks.wrapping_sub(2) % (1 << 18));
        let lasting = |nanoseconds| timer(profile.clocks_in(nanoseconds));
        let (rise_ns, limit_ns) = busy_ns(profile.adc());
        Self {
            reset_time: lasting(RESET_NS),
            wake_time: lasting(WAKE_NS),
            // BUSY passes two synchronising registers first.
            rise_time: timer(profile.clocks_in(rise_ns) + 2),
            busy_time: lasting(limit_ns),
            low_time: lasting(READ_LOW_NS),
            high_time: lasting(READ_HIGH_NS),
            no_busy: fixed(status::NO_BUSY),
            stuck_busy: fixed(status::STUCK_BUSY),
            misaligned: fixed(status::MISALIGNED),
            frozen: fixed(status::FROZEN),
            repeats_allowed: fixed(frozen_reads(profile) - 1),
            ..Self::default()
        }
    }
}

impl Logic for Sampler {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, state, timer, awake, resetting, starting, deselected, not_reading);
        dff_setup!(self, clock, busy_raw, busy, data, first, capture, channel, at_limit);
        dff_setup!(self, clock, fault, finished, compared, repeated, telling, previous);
        dff_setup!(self, clock, repeats_left);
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
        // The last read's repeat takes a clock more to count.
        self.finished.d.next = self.finished.q.val() << 1;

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
            self.previous.d.next = self.data.q.val();
        }
        self.compared.d.next = self.capture.q.val();
        self.repeated.d.next = self.data.q.val() == self.previous.q.val();
        self.telling.d.next = self.data.q.val().any();
        if self.compared.q.val() {
            if !self.repeated.q.val() || !self.telling.q.val() || self.at_limit.q.val().get_bit(7) {
                self.repeats_left.d.next = self.repeats_allowed.val();
            } else if !self.repeats_left.q.val().get_bit(10) {
                self.repeats_left.d.next = self.repeats_left.q.val() - 1;
            }
        }

        if !self.timer.q.val().get_bit(17) {
            self.timer.d.next = self.timer.q.val() - 1;
        }
        if (self.state.q.val() == State::Converting) && !self.busy.q.val() {
            self.deselected.d.next = false;
            self.not_reading.d.next = false;
            self.timer.d.next = self.low_time.val();
            self.state.d.next = State::ReadLow;
        } else if self.timer.q.val().get_bit(17) {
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
                        self.finished.d.next = 1.into();
                        self.state.d.next = State::Idle;
                    }
                }
                State::Converting => {
                    self.fault.d.next = self.stuck_busy.val();
                    self.finished.d.next = 1.into();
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
                        self.finished.d.next = 1.into();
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
        self.valid.next = self.finished.q.val().get_bit(1);
        self.clipped.next = self.at_limit.q.val();
        self.status.next = self.fault.q.val();
        if self.repeats_left.q.val().get_bit(10) {
            self.status.next = self.fault.q.val() | self.frozen.val();
        }
        if !self.enable.val() {
            self.state.d.next = State::Off;
            self.timer.d.next = 0x3ffff.into();
            self.awake.d.next = false;
            self.resetting.d.next = false;
            self.starting.d.next = false;
            self.deselected.d.next = true;
            self.not_reading.d.next = true;
            self.finished.d.next = 0.into();
            self.previous.d.next = 0.into();
            self.repeats_left.d.next = self.repeats_allowed.val();
        }
    }
}
