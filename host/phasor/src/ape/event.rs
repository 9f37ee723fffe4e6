//! Telling a step from an impulse by how its maxima grow with scale, and finding where it lies.
//!
//! Behind the null, the peak moduli at scales 1, 2 and 3 are twice these:
//!
//! | shape | scale 1 | scale 2 | scale 3 | ratios, once a jump is made 1 |
//! |---|---|---|---|---|
//! | impulse | 3 | 3/8 | 3/64 | 0.5, 0.5 |
//! | jump | 2 | 1/2 | 1/8 | 1, 1 |
//! | kink (a step at a zero crossing) | 1 | 3/8 | 11/64 | 1.5, 1.8 |

use std::f64::consts::FRAC_1_SQRT_2;
use std::ops::Range;

use super::spans::Spans;
use crate::Maximum;
use crate::wavelet::SCALES;

/// The peak moduli of a unit jump.
const JUMP: [f64; SCALES] = [4.0, 1.0, 0.25];
/// The peak sizes of a unit change of slope.
pub(super) const KINK_SIZES: [f64; SCALES] = [0.5, 0.75, 1.375];
/// The geometric mean of an impulse's ratio and a jump's.
const STEP_RATIO: f64 = FRAC_1_SQRT_2;
/// The share of the peak above which maxima belong to the step itself, and not to its ringing.
const EXTENT_SHARE: f64 = 0.25;
/// Inputs from a sharp edge to the wavelet's own side lobes.
const SIDE_LOBE: [i64; SCALES] = [0, 2, 4];
/// Inputs from an impulse to the end of its response at the coarsest scale.
const IMPULSE_REACH: i64 = 1 << SCALES;
/// The maxima at the finest scale that must follow a crest for it to count as ringing.
const ECHOES: usize = 2;
/// Samples a cycle below which ringing counts. Above, the card's decimator gives impulses echoes.
const SLOW_CYCLE: i64 = 128;

/// The peak sizes of a unit sine of `omega` radians an input, behind a null at `null`.
pub(super) fn sine_sizes(null: f64, omega: f64) -> [f64; SCALES] {
    let mut smoothed = 2.0 * (omega.cos() - null.cos()).abs();
    std::array::from_fn(|scale| {
        let (sin, cos) = (f64::from(1 << scale) * omega / 2.0).sin_cos();
        let modulus = 4.0 * (smoothed * sin).abs();
        smoothed *= cos.powi(3);
        modulus / JUMP[scale]
    })
}

/// A maximum, as the detector sees it.
#[derive(Clone, Copy, Debug)]
pub(super) struct Peak {
    pub position: i64,
    /// The scale, from 0.
    pub scale: usize,
    /// The height of the jump that would give it.
    pub size: f64,
    /// Whether it was well above the background.
    pub stands_out: bool,
}

impl From<&Maximum> for Peak {
    fn from(maximum: &Maximum) -> Self {
        let scale = usize::from(maximum.scale) - 1;
        let size = maximum.value.abs() / JUMP[scale];
        Self { position: maximum.position, scale, size, stands_out: false }
    }
}

/// A discontinuity of the waveform or of its slope.
#[derive(Clone, Debug)]
pub(super) struct Step {
    /// The first sample after it.
    pub position: i64,
    /// The samples that no window may use.
    pub extent: Range<i64>,
}

/// A run of maxima that stand out.
#[derive(Clone, Copy, Debug)]
pub(super) struct Event {
    /// The positions of the first and the last of them.
    pub first: i64,
    pub last: i64,
    /// The strongest, or an earlier one that is nearly as strong.
    pub crest: Peak,
    /// Each scale's background level when it began.
    pub levels: [f64; SCALES],
}

impl Event {
    /// The step that this event is, if it is one. `recent` holds every maximum around it.
    pub(super) fn step<'a>(
        &self,
        recent: impl Iterator<Item = &'a Peak>,
        spans: &Spans,
    ) -> Option<Step> {
        let lobe = SIDE_LOBE[SCALES - 1] * spans.stride;
        let span = self.first.max(self.crest.position - spans.cap) - lobe..=self.last + lobe;
        let peaks: Vec<&Peak> = recent.filter(|peak| span.contains(&peak.position)).collect();
        let strongest: [Option<&Peak>; SCALES] = std::array::from_fn(|scale| {
            let at_scale = peaks.iter().copied().filter(|peak| peak.scale == scale);
            at_scale.max_by(|a, b| a.size.total_cmp(&b.size))
        });
        let size = |scale: usize| strongest[scale].map_or(0.0, |peak| peak.size);
        let net = |scale: usize| (size(scale).powi(2) - self.levels[scale].powi(2)).max(0.0).sqrt();
        let coarse = peaks.iter().any(|peak| peak.stands_out && peak.scale > 0);
        let grows = (1..SCALES).all(|scale| net(scale) >= STEP_RATIO * net(scale - 1));
        if !(coarse && (grows || self.rings_on(&peaks, spans))) {
            return None;
        }

        // The finest scale that sees the step places it best.
        let position = strongest.iter().flatten().find(|peak| peak.stands_out)?.position;
        let (mut start, mut end) = (position, position);
        for peak in &peaks {
            if peak.stands_out && peak.size > EXTENT_SHARE * size(peak.scale) {
                let lobe = SIDE_LOBE[peak.scale] * spans.stride;
                start = start.min(peak.position + lobe);
                end = end.max(peak.position - lobe);
            }
        }
        let start = start.max(position - spans.cap) - spans.margin;
        let end = end.min(position + spans.cap) + spans.margin;
        Some(Step { position, extent: start..end })
    }

    /// Whether it dies away for longer than an impulse can.
    ///
    /// Switching can set off ringing near half a slow recorder's rate, which hides the step under
    /// an impulse's ratios. Two echoes rule out a pair of impulses, and their decay rules out
    /// the onset of noise.
    fn rings_on(&self, peaks: &[&Peak], spans: &Spans) -> bool {
        let after =
            |position: i64| peaks.iter().filter(move |p| p.stands_out && p.position > position);
        let tail = || after(self.crest.position + IMPULSE_REACH * spans.stride);
        spans.cycle < SLOW_CYCLE
            && after(self.crest.position).filter(|peak| peak.scale == 0).count() >= ECHOES
            && tail().any(|peak| peak.scale == SCALES - 1)
            && tail().all(|peak| peak.size < EXTENT_SHARE * self.crest.size)
    }
}
