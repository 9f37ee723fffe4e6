//! A case on its recorder, alone or on realistic mains.

use super::mains::Ambient;
use super::{Case, MAINS, Mains, Recorder, SCENES, Scene, Truth};
use crate::{Report, Setup};

/// All that decides a record's samples and their truth.
///
/// On [`Mains`], whatever is added to the signal happens on that mains:
///
/// ```
/// use steinmetz_phasor::signals::Waveform;
///
/// let mut sag = Waveform::of_scene("mains", 50, 50, 1).unwrap();
/// (sag.case.seconds, sag.recorder.rate_hz) = (1.0, 6400.0);
/// sag.case.signal.steps.push((0.5, [0.7.into(); 3]));
/// assert_eq!(sag.samples()[0].len(), 6400);
/// assert!((sag.truth(3, 0.75).phasor.norm() - 70.0).abs() < 0.5);
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Waveform {
    /// Its length, its seed and its events. On mains, the signal's own truth lacks the wander.
    pub case: Case,
    /// How it is sampled.
    pub recorder: Recorder,
    pub(super) ambient: Option<Ambient>,
}

impl Waveform {
    /// `case` alone.
    pub fn new(case: Case, recorder: Recorder) -> Self {
        Self { case, recorder, ambient: None }
    }

    /// The name, summary and recorder of each of [`SCENES`] and [`MAINS`].
    pub fn scenes() -> impl Iterator<Item = (&'static str, &'static str, Recorder)> {
        let made = SCENES.iter().map(|scene| (scene.name, scene.summary, scene.recorder));
        made.chain(MAINS.iter().map(|mains| (mains.name, mains.summary, mains.recorder)))
    }

    /// A draw of the one of those that is called `name`.
    pub fn of_scene(name: &str, nominal_hz: u32, report_rate: u32, seed: u64) -> Option<Self> {
        match Scene::named(name) {
            Some(scene) => {
                Some(Self::new(scene.draw(nominal_hz, report_rate, seed), scene.recorder))
            }
            None => Mains::named(name).map(|mains| mains.draw(nominal_hz, seed)),
        }
    }

    /// What an estimator must be told.
    pub fn setup(&self, report_rate: u32) -> Setup {
        self.recorder.setup(&self.case.signal, report_rate)
    }

    /// All three phases at each sample in turn, in the quantity's unit.
    pub fn rows(&self) -> Box<dyn Iterator<Item = [f64; 3]> + Send + '_> {
        let Self { case, recorder, ambient } = self;
        let Some(mains) = ambient else { return Box::new(recorder.rows(case)) };
        Box::new(recorder.rows_of(case, Some(mains.quantum), mains.values(case, recorder.rate_hz)))
    }

    /// Each channel's samples.
    pub fn samples(&self) -> Vec<Vec<f64>> {
        self.recorder.channels_of(self.rows())
    }

    /// The truth of output 0, 1 or 2, which are the phases, or 3, their positive sequence.
    pub fn truth(&self, output: usize, time_s: f64) -> Truth {
        match &self.ambient {
            Some(mains) => mains.truth(&self.case.signal, output, time_s),
            None => self.case.signal.truth(output, time_s),
        }
    }

    /// The true report at each instant from the first sample's time to the last's.
    pub fn reports(&self, report_rate: u32) -> impl Iterator<Item = Report> {
        let truth = |output, time_s| self.truth(output, time_s);
        self.recorder.reports_of(&self.case, report_rate, truth)
    }
}
