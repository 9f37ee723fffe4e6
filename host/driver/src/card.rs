use std::sync::Arc;
use std::time::Duration;

use steinmetz_contract::record::{Maximum, Tag};
use steinmetz_contract::registers::{self, Register};
use steinmetz_contract::scales::NULL_BITS;
use steinmetz_contract::{Adc, Profile};

use crate::error::within;
use crate::ring::Item;
use crate::{Bus, Delivery, DmaMemory, DriverError, FilterSet, RingReader, Run};

/// The card starts on a PPS pulse, so a healthy one may be silent for a second.
const RECORD_TIMEOUT: Duration = Duration::from_secs(3);
/// A register read that takes longer was preempted, so its time is not known.
const MAX_READ_LATENCY: Duration = Duration::from_millis(20);
/// Time for the start's writes and the ADC's reset, before the pulse that they name.
const START_MARGIN: Duration = Duration::from_millis(1);

/// What holds for a whole run.
#[derive(Clone, Copy, Debug)]
pub struct Settings {
    /// Reporting instants a second.
    pub report_rate: u32,
    /// See [`steinmetz_contract::scales::wavelet_null`]; 0 for the plain transform.
    pub wavelet_null: u32,
    /// The ring holds 2 to this power of 64-bit words.
    pub ring_bits: u32,
}

impl Settings {
    /// A ring of 4 MiB: seconds of records, inside a user's usual memlock limit.
    pub const RING_BITS: u32 = 19;
}

/// A cross-timestamp: a record's tag, and the bus's time when that record was the newest.
#[derive(Clone, Copy, Debug)]
pub struct Sighting {
    /// The card's time.
    pub tag: Tag,
    /// The bus's.
    pub at: Duration,
}

/// A running card. Dropping it stops the card before the ring is unmapped.
#[derive(Debug)]
pub struct Card<B: Bus> {
    bus: B,
    profile: Profile,
    reader: RingReader,
    next_set: u32,
    ring_words: u32,
    /// Time spent waiting since the last record.
    silence: Duration,
    start_second: i64,
    /// The latest tag so far, in samples since the Unix epoch.
    latest: i64,
    sighting: Option<Sighting>,
}

impl<B: Bus> Card<B> {
    /// Checks the card's identity, and starts it at the next UTC second with `filters` as set 0.
    pub fn start(bus: B, settings: Settings, filters: &FilterSet) -> Result<Self, DriverError> {
        Self::start_with(bus, settings, filters, 0)
    }

    /// The same, for PPS that reaches the card `cable_delay_ns` late.
    pub fn start_with(
        bus: B,
        settings: Settings,
        filters: &FilterSet,
        cable_delay_ns: u32,
    ) -> Result<Self, DriverError> {
        Self::start_in(0, bus, settings, filters, cable_delay_ns)
    }

    /// The same, but the card gives no maxima. Noise alone makes about one for each sample.
    pub fn start_without_maxima(
        bus: B,
        settings: Settings,
        filters: &FilterSet,
        cable_delay_ns: u32,
    ) -> Result<Self, DriverError> {
        Self::start_in(registers::NO_MAXIMA.put(1) as u32, bus, settings, filters, cable_delay_ns)
    }

    fn start_in(
        mode: u32,
        bus: B,
        settings: Settings,
        filters: &FilterSet,
        cable_delay_ns: u32,
    ) -> Result<Self, DriverError> {
        let mut card = Self::open(bus, settings.ring_bits, cable_delay_ns)?;
        within(
            "report rate",
            settings.report_rate.into(),
            1,
            card.profile.max_report_rate().into(),
        )?;
        within("wavelet's null", settings.wavelet_null.into(), 0, (1 << NULL_BITS) - 1)?;
        card.write_all([
            (Register::Mode, mode),
            (Register::WaveletNull, settings.wavelet_null),
            (Register::ReportRate, settings.report_rate),
        ])?;
        card.load(filters)?;
        card.run()?;
        card.arm(0, 0)?;
        Ok(card)
    }

    /// Starts the card at the next UTC second in raw mode, in which it gives every conversion.
    pub fn start_raw(bus: B, cable_delay_ns: u32) -> Result<Self, DriverError> {
        let mut card = Self::open(bus, Settings::RING_BITS, cable_delay_ns)?;
        card.write_all([(Register::Mode, registers::RAW.put(1) as u32)])?;
        card.run()?;
        Ok(card)
    }

    fn open(mut bus: B, ring_bits: u32, cable_delay_ns: u32) -> Result<Self, DriverError> {
        let profile = identify(&mut bus)?;
        // An earlier owner may have left it writing.
        stop(&mut bus)?;
        within("ring's address bits", ring_bits.into(), 9, 28)?;
        within(
            "cable delay in ns",
            cable_delay_ns.into(),
            0,
            registers::MAX_CABLE_DELAY_NS.into(),
        )?;
        let ring_words = 1 << ring_bits;
        let memory = Arc::new(DmaMemory::new(ring_words as usize).map_err(DriverError::Memory)?);
        let address = bus.map(Arc::clone(&memory))?;
        let counts = bus.first_counts();
        let mut card = Self {
            bus,
            profile,
            reader: RingReader::new(memory, counts),
            next_set: 0,
            ring_words,
            silence: Duration::ZERO,
            start_second: 0,
            latest: 0,
            sighting: None,
        };
        let cable_delay = f64::from(cable_delay_ns) * 1e-9 * f64::from(profile.clock_hz());
        card.write_all([
            (Register::RingAddressLow, address as u32),
            (Register::RingAddressHigh, (address >> 32) as u32),
            (Register::RingWords, ring_words),
            (Register::ReadPosition, counts.position),
            (Register::CableDelay, cable_delay.round() as u32),
        ])?;
        Ok(card)
    }

    fn run(&mut self) -> Result<(), DriverError> {
        while (self.bus.now() + START_MARGIN).as_secs() != self.bus.now().as_secs() {
            self.bus.wait(START_MARGIN)?;
        }
        let second = (self.bus.now().as_secs() as u32).wrapping_add(1);
        self.start_second = second.into();
        self.latest = self.start_second * i64::from(self.profile.sample_rate_hz());
        self.write_all([
            (Register::StartSecond, second),
            (Register::Control, registers::RUN.put(1) as u32),
        ])
    }

    /// The rates that the card was built for.
    pub fn profile(&self) -> Profile {
        self.profile
    }

    /// The second that the card was told to begin with. See [`Tag::second_near`].
    pub fn start_second(&self) -> i64 {
        self.start_second
    }

    /// The card's bus.
    pub fn bus(&mut self) -> &mut B {
        &mut self.bus
    }

    /// Has `filters` sum every window that ends at or after a tag, and gives the set's number.
    ///
    /// If that sample has passed, they take over at the next.
    pub fn swap(
        &mut self,
        filters: &FilterSet,
        second: u32,
        sample: u16,
    ) -> Result<u32, DriverError> {
        if registers::BANK_LOCKED.get(read(&mut self.bus, Register::Status)?.into()) != 0 {
            return Err(DriverError::BankLocked);
        }
        self.load(filters)?;
        self.arm(second, sample)
    }

    /// Waits up to `limit`, then appends the records that have come and frees their space.
    pub fn poll(
        &mut self,
        limit: Duration,
        deliveries: &mut Vec<Delivery>,
    ) -> Result<(), DriverError> {
        self.poll_as(limit, deliveries)
    }

    /// The same, but consecutive samples with equal flags come as one [`Run`], which is faster.
    pub fn poll_runs(&mut self, limit: Duration, runs: &mut Vec<Run>) -> Result<(), DriverError> {
        self.poll_as(limit, runs)
    }

    fn poll_as<T: Item>(&mut self, limit: Duration, items: &mut Vec<T>) -> Result<(), DriverError> {
        let began = self.bus.now();
        self.bus.wait(limit)?;
        let asked = self.bus.now();
        let written = read(&mut self.bus, Register::WritePosition)?;
        let is_timely = self.bus.now().abs_diff(asked) <= MAX_READ_LATENCY;
        let (words, known) = (written.wrapping_sub(self.reader.position()), items.len());
        if let Err(error) = self.reader.drain_as(written, items) {
            return Err(if self.is_running()? { error } else { DriverError::Stopped });
        }
        if words > 0 {
            self.write_all([(Register::ReadPosition, written)])?;
        }
        let new = &items[known..];
        new.iter().try_for_each(|item| self.check_time(item.extent()))?;
        // A ring that may have been full holds nothing recent.
        let recent = new.last().filter(|_| is_timely && words < self.ring_words / 2);
        self.sighting = recent.map(|newest| Sighting { tag: newest.extent().0, at: asked });
        // The bus's clock may be stepped either way, which must not end the wait or prolong it.
        let waited =
            asked.checked_sub(began).map_or(limit, |waited| waited.min(limit + MAX_READ_LATENCY));
        self.silence = if new.is_empty() { self.silence + waited } else { Duration::ZERO };
        if self.silence > RECORD_TIMEOUT { Err(self.diagnose_timeout()?) } else { Ok(()) }
    }

    /// A [`poll`](Self::poll) after a [`Bus::rest`].
    pub fn rest(
        &mut self,
        limit: Duration,
        deliveries: &mut Vec<Delivery>,
    ) -> Result<(), DriverError> {
        self.bus.rest(limit)?;
        self.poll(Duration::ZERO, deliveries)
    }

    /// Takes back lists of maxima to fill again. Nearly every sample has one.
    pub fn reuse(&mut self, lists: impl Iterator<Item = Vec<Maximum>>) {
        self.reader.reuse(lists);
    }

    /// A cross-timestamp of the card's clock and the bus's, if the last poll gave one.
    pub fn sighting(&self) -> Option<Sighting> {
        self.sighting
    }

    /// Records that the card has dropped, modulo 2^32.
    pub fn dropped(&mut self) -> Result<u32, DriverError> {
        read(&mut self.bus, Register::Dropped)
    }

    /// Words in the ring that were skipped as corrupt.
    pub fn corrupt_words(&self) -> u64 {
        self.reader.corrupt_words()
    }

    /// A corrupt tag would open a gap that takes years to report. Each sample has a record, but for
    /// the second and a half that a jump of PPS may skip.
    fn check_time(&mut self, (tag, lost_before): (Tag, u32)) -> Result<(), DriverError> {
        let rate = i64::from(self.profile.sample_rate_hz());
        let time = tag.second_near(self.start_second) * rate + i64::from(tag.sample);
        if i64::from(tag.sample) >= rate || time > self.latest + 2 * (rate + i64::from(lost_before))
        {
            return Err(DriverError::Time(tag));
        }
        self.latest = self.latest.max(time);
        Ok(())
    }

    fn is_running(&mut self) -> Result<bool, DriverError> {
        Ok(registers::RUN.get(read(&mut self.bus, Register::Control)?.into()) != 0)
    }

    fn diagnose_timeout(&mut self) -> Result<DriverError, DriverError> {
        let status = read(&mut self.bus, Register::Status)?;
        Ok(match self.reader.first_error() {
            _ if !self.is_running()? => DriverError::Stopped,
            Some(cause) => DriverError::Corrupt { lasting: self.silence, cause },
            None if registers::COUNTING.get(status.into()) == 0 => {
                DriverError::NoPulse(self.silence)
            }
            None => DriverError::Silent(self.silence),
        })
    }

    fn load(&mut self, set: &FilterSet) -> Result<(), DriverError> {
        self.write_all(set.coefficients.iter().enumerate().map(|(index, &value)| {
            let word = registers::COEFFICIENT_INDEX.put(index as u64)
                | registers::COEFFICIENT_VALUE.put(value as u64);
            (Register::Coefficient, word as u32)
        }))?;
        self.write_all([
            (Register::BankFilters, set.filters),
            (Register::BankLength, set.length),
            (Register::BankAhead, set.ahead),
        ])
    }

    fn arm(&mut self, second: u32, sample: u16) -> Result<u32, DriverError> {
        let set = self.next_set;
        self.next_set = set.wrapping_add(1);
        self.write_all([
            (Register::SwapSecond, second),
            (Register::SwapSample, sample.into()),
            (Register::SwapSet, set),
        ])?;
        Ok(set)
    }

    fn write_all(
        &mut self,
        writes: impl IntoIterator<Item = (Register, u32)>,
    ) -> Result<(), DriverError> {
        Ok(writes.into_iter().try_for_each(|(register, value)| self.bus.write(register, value))?)
    }
}

impl<B: Bus> Drop for Card<B> {
    fn drop(&mut self) {
        // A bus that fails here has lost its card, which then writes nothing either.
        let _ = stop(&mut self.bus);
    }
}

/// Clears `RUN`. The read that follows cannot pass the write, nor its answer the card's last DMA.
fn stop(bus: &mut impl Bus) -> Result<(), DriverError> {
    bus.write(Register::Control, 0)?;
    if read(bus, Register::Control)? == 0 { Ok(()) } else { Err(DriverError::Unstoppable) }
}

/// Reads a register. All ones may be its value, or what PCIe gives when nothing answers.
fn read(bus: &mut impl Bus, register: Register) -> Result<u32, DriverError> {
    match bus.read(register)? {
        u32::MAX if bus.read(Register::Identity)? == u32::MAX => Err(DriverError::Vanished),
        value => Ok(value),
    }
}

/// Checks the card's identity and its contract's version, and reads what it was built for.
pub fn identify(bus: &mut impl Bus) -> Result<Profile, DriverError> {
    match (read(bus, Register::Identity)?, read(bus, Register::Version)?) {
        (registers::IDENTITY, registers::VERSION) => {
            let adc = registers::ADC.get(read(bus, Register::Status)?.into()) as u32;
            Ok(Profile::for_adc(
                Adc::numbered(adc).ok_or(DriverError::Adc(adc))?,
                read(bus, Register::ClockHz)?,
                read(bus, Register::AdcHz)?,
                read(bus, Register::Decimation)?,
            )?)
        }
        (registers::IDENTITY, version) => Err(DriverError::Version(version)),
        (identity, _) => Err(DriverError::Identity(identity)),
    }
}
