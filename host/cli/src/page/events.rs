//! A stream's events: steps, runs of flagged reports, and losses. Memory is bounded.

use serde::Serialize;
use steinmetz_instrument::internal::rounded;
use steinmetz_phasor::{Flags, Reading, Setup};

use super::outputs::Output;

/// Flags that are this close in time, on one channel or several, belong to one event.
const HOLD_S: f64 = 0.11;
/// A magnitude that changes by this share between reports has stepped, flagged or not,
const JUMP: f64 = 0.05;
/// if that is this many times its usual change.
const JUMP_PROMINENCE: f64 = 8.0;
/// A step is timed by the changes of over this share.
const MOVE: f64 = 0.02;
/// A fault and its clearing are one event, whichever channels show each, for up to this long.
const FAULT_S: f64 = 1.0;
/// The channels that an event's text names.
const NAMED: usize = 4;

#[derive(Clone)]
pub struct Event {
    /// Empty for reports that never came.
    pub flag: Flags,
    pub from_s: f64,
    pub to_s: f64,
    lost: u64,
    /// The first and the last flagged report at which a magnitude moved.
    moved_s: Option<[f64; 2]>,
    courses: Vec<Course>,
}

/// What one output's magnitude did during an event.
#[derive(Clone, Copy)]
struct Course {
    output: usize,
    before: Option<f64>,
    /// The value furthest from the one before.
    furthest: Option<f64>,
    after: Option<f64>,
    flagged_s: f64,
}

/// An event in words.
#[derive(Serialize)]
pub struct Told {
    pub kind: &'static str,
    pub from_s: f64,
    pub to_s: f64,
    pub text: String,
}

pub struct Events {
    open: Vec<Event>,
    closed: Vec<Event>,
    /// Each output's latest magnitude, and its usual change as a share.
    recent: Vec<(Option<f64>, f64)>,
    interval_s: f64,
    /// How many are kept: in all if `keeps_latest`, and else of each kind.
    most: usize,
    keeps_latest: bool,
    /// Those that there was no room for.
    pub left_out: usize,
}

impl Events {
    /// Keeps the `most` latest.
    pub fn latest(setup: &Setup, most: usize) -> Self {
        Self { keeps_latest: true, ..Self::greatest(setup, most) }
    }

    /// Keeps the `most` greatest of each kind.
    pub fn greatest(setup: &Setup, most: usize) -> Self {
        Self {
            open: Vec::new(),
            closed: Vec::new(),
            recent: vec![(None, 0.0); setup.outputs().count()],
            interval_s: 1.0 / f64::from(setup.report_rate),
            most,
            keeps_latest: false,
            left_out: 0,
        }
    }

    /// Takes the report at `time_s`, before which `lost` were lost.
    pub fn add(&mut self, time_s: f64, lost: u64, readings: &[Reading]) {
        if lost > 0 {
            let from_s = time_s - lost as f64 * self.interval_s;
            self.keep(Event { to_s: time_s, lost, ..Event::at(from_s, Flags::empty()) });
        }
        let hold_s = HOLD_S.max(1.5 * self.interval_s);
        for (output, reading) in readings.iter().enumerate().take(self.recent.len()) {
            let before = self.recent[output].0;
            let jumped = if self.jumps(output, reading) { Flags::STEP } else { Flags::empty() };
            for flag in (reading.flags | jumped).iter() {
                let course =
                    Course { output, before, furthest: None, after: None, flagged_s: time_s };
                self.note(flag, course, hold_s);
            }
        }
        for event in &mut self.open {
            for course in &mut event.courses {
                if course.follow(&readings[course.output]) > MOVE && course.flagged_s == time_s {
                    event.moved_s.get_or_insert([time_s; 2])[1] = time_s;
                }
            }
        }
        let is_over = |event: &mut Event| (time_s - event.to_s).abs() > hold_s;
        for event in self.open.extract_if(.., is_over).collect::<Vec<_>>() {
            self.keep(event);
        }
    }

    /// Those kept and those still going on, in the order of their starts.
    pub fn all(&self) -> Vec<Event> {
        let mut all: Vec<_> = self.closed.iter().chain(&self.open).cloned().collect();
        all.sort_by(|a, b| a.from_s.total_cmp(&b.from_s));
        all
    }

    fn jumps(&mut self, output: usize, reading: &Reading) -> bool {
        let (latest, usual) = &mut self.recent[output];
        let Some(now) = reading.magnitude else { return false };
        let Some(before) = latest.replace(now) else {
            // Until it is known how much this channel wavers, it is taken to waver much.
            *usual = JUMP;
            return false;
        };
        let change = share(before, now);
        let jumps = change > JUMP.max(JUMP_PROMINENCE * *usual);
        *usual += 0.1 * (change - *usual);
        jumps && reading.angle_deg.is_some()
    }

    /// Lengthens the event that this flag on this output belongs to, or opens one.
    fn note(&mut self, flag: Flags, course: Course, hold_s: f64) {
        let time_s = course.flagged_s;
        let is_it = |known: &Course| {
            known.output == course.output && time_s - known.flagged_s <= hold_s + 1e-9
        };
        let of_flag = || self.open.iter().enumerate().filter(|(_, event)| event.flag == flag);
        let own = of_flag().find(|(_, event)| event.courses.iter().any(is_it));
        let young_s = if flag == Flags::STEP { FAULT_S } else { hold_s };
        let place = own.or_else(|| of_flag().find(|(_, event)| time_s - event.from_s <= young_s));
        let Some((place, _)) = place else {
            return self.open.push(Event { courses: vec![course], ..Event::at(time_s, flag) });
        };
        let event = &mut self.open[place];
        event.to_s = time_s;
        match event.courses.iter_mut().find(|known| known.output == course.output) {
            Some(known) => known.flagged_s = time_s,
            None => event.courses.push(course),
        }
    }

    fn keep(&mut self, event: Event) {
        let flag = event.flag;
        self.closed.push(event);
        let rivals = self.closed.iter().enumerate();
        let rivals = rivals.filter(|(_, other)| self.keeps_latest || other.flag == flag);
        if rivals.clone().count() > self.most {
            let least = rivals.min_by(|a, b| a.1.size().total_cmp(&b.1.size()));
            self.closed.remove(least.filter(|_| !self.keeps_latest).map_or(0, |(place, _)| place));
            self.left_out += 1;
        }
    }
}

impl Course {
    /// Takes the next reading, and gives its change as a share.
    fn follow(&mut self, reading: &Reading) -> f64 {
        let Some(now) = reading.magnitude else { return 0.0 };
        let before = self.before.unwrap_or(now);
        if self.furthest.is_none_or(|furthest| (now - before).abs() > (furthest - before).abs()) {
            self.furthest = Some(now);
        }
        share(self.after.replace(now).unwrap_or(before), now)
    }

    fn size(&self) -> f64 {
        self.before.zip(self.furthest).map_or(0.0, |(before, furthest)| share(before, furthest))
    }

    /// Such as `VA 100 → 42 → 99.8 V`.
    fn told(&self, Output { name, unit, .. }: &Output) -> String {
        let mut values: Vec<_> =
            [self.before, self.furthest, self.after].into_iter().flatten().collect();
        values.dedup_by(|later, earlier| share(*later, *earlier) < 0.005);
        let values: Vec<_> = values.into_iter().map(|value| rounded(value, 4)).collect();
        format!("{name} {} {unit}", values.join(" → ")).trim_end().to_owned()
    }
}

impl Event {
    fn at(time_s: f64, flag: Flags) -> Self {
        Self { flag, from_s: time_s, to_s: time_s, lost: 0, moved_s: None, courses: Vec::new() }
    }

    /// A step's greatest change of magnitude, as a share; any other event's length.
    pub fn size(&self) -> f64 {
        match self.flag {
            Flags::STEP => self.courses.iter().map(Course::size).fold(0.0, f64::max),
            _ => self.to_s - self.from_s,
        }
    }

    pub fn told(&self, outputs: &[Output]) -> Told {
        let mut courses = self.courses.clone();
        let is_step = self.flag == Flags::STEP;
        courses.sort_by_key(|course| course.output);
        if is_step {
            courses.sort_by(|a, b| b.size().total_cmp(&a.size()));
        }
        let told = |course: &Course| match &outputs[course.output] {
            output if is_step => course.told(output),
            output => output.name.clone(),
        };
        let mut parts: Vec<_> = courses.iter().take(NAMED).map(told).collect();
        parts
            .extend((courses.len() > NAMED).then(|| format!("and {} more", courses.len() - NAMED)));
        let text = match self.lost {
            0 if !is_step && courses.len() == outputs.len() => "all channels".into(),
            0 => parts.join(if is_step { "\n" } else { ", " }),
            1 => "1 report".into(),
            lost => format!("{lost} reports"),
        };
        let kind = self.flag.words().next().unwrap_or("lost");
        // The flag covers a window to each side of a step, which would make a fault seem longer.
        let [from_s, to_s] = self.moved_s.filter(|_| is_step).unwrap_or([self.from_s, self.to_s]);
        Told { kind, from_s, to_s, text }
    }
}

/// The difference of two magnitudes, as a share of the greater.
fn share(a: f64, b: f64) -> f64 {
    (a - b).abs() / a.abs().max(b.abs()).max(f64::MIN_POSITIVE)
}
