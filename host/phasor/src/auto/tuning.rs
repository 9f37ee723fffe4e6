//! Every constant that was chosen and not derived, with its unit and its reason.
//!
//! Each group names the tests in `tests/auto` that hold it. A *base period* is a nominal cycle, or
//! a reporting interval if that is longer. *Variances* are those of one point.

// Points and windows: `stream`, and the conformance suite.

/// Points a cycle. They hold harmonics up to the eighth, and a cycle of them fits the card's bank.
pub(super) const POINTS_A_CYCLE: f64 = 16.0;
/// The order of a point's B-spline. The cubic keeps the 15th and 17th harmonics 94 dB from the
/// fundamental, and blurs a step over a quarter of a cycle.
pub(super) const SPLINE_ORDER: usize = 4;
/// Base periods in a whole window. With four, 3 % of noise above 100 Hz puts the ROCOF 0.15 Hz/s
/// out.
pub(super) const WINDOW: f64 = 5.0;
/// Base periods in the usual window, whose marks and steps are flagged. The fifth has 6 % of the
/// weight.
pub(super) const USUAL: f64 = 4.0;
/// Cycles in a long window, which has room for every harmonic and for spare terms besides.
pub(super) const LONG: f64 = 3.0;
/// Base periods in the fallback window. It is that of the standard's P filter.
pub(super) const COMPACT: f64 = 2.0;
/// Cycles under which nothing is fitted. At 120 reports a second, little more follows a step.
pub(super) const SHORTEST: f64 = 0.45;
/// Reports a second below which the window grows no more. The standard's tests end there too.
pub(super) const SLOWEST_RATE: u32 = 10;

// The look-ahead: `stream::every_report_is_out_within_two_intervals`.

/// The sample rates, in hertz, at which the input may have come through a card.
pub(super) const CARD_RATES_HZ: [f64; 2] = [9600.0, 10_000.0];
/// Samples by which the card's decimator and a recording's playback look ahead.
pub(super) const CARD_REACH: f64 = 24.0;
/// Seconds of the P class's latency that are left for a card's report to be computed and sent.
pub(super) const RESERVE_S: f64 = 0.008;
/// Seconds of look-ahead that the ROCOF needs just after a step. The reserve yields to that, down
/// to this share of the latency.
pub(super) const NEEDED_S: f64 = 0.029;
pub(super) const LEAST_RESERVE: f64 = 0.125;

// The fundamental's frequency: `scenes::harmonics_far_off_nominal`, `troubles`.

/// How far from nominal it is followed, as a share. That is the range of NIST's tests, and
/// further off a tone at the edge of the standard's band could be taken for it.
pub(super) const TRACKING_RANGE: f64 = 0.4;
/// The spacing of its values, in cycles over a window: 20 mHz at 50 reports a second. Half of that
/// moves a second harmonic of 10 % far enough from its column to cost under 1 mHz.
pub(super) const GRID: f64 = 0.002;
/// Radians at a window's end that make a fit at a better frequency worth its time.
pub(super) const RETUNE: f64 = 0.04;
/// The share of the power that a fundamental needs for its frequency to be followed. A fault
/// current's offset or a rectifier's harmonics may take half.
pub(super) const TRACKED_SHARE: f64 = 0.4;
/// The designs that are kept: enough for a few frequencies on each of the patterns of an uneven rate.
pub(super) const DESIGNS: usize = 48;

// Terms and their selection: `scenes`, `three_phase`, `mixed`.

/// The envelope's terms in a whole window. The last [`SPARE_TERMS`] only measure the noise, which
/// leaves order 4: modulation at 5 Hz is then followed to 0.03 %.
pub(super) const ENVELOPE_TERMS: usize = 8;
pub(super) const SPARE_TERMS: usize = 3;
/// The offset's terms. They follow a time constant of one cycle over a whole window to 0.05 %.
pub(super) const OFFSET_TERMS: usize = 7;
/// A tone's terms. They follow a tone that decays, or two that the window cannot tell apart.
pub(super) const TONE_TERMS: usize = 4;
/// The points after a step that may hold ringing: a quarter of a cycle.
pub(super) const TRANSIENT_POINTS: usize = 4;
/// The band of tones. They lie at least this many reporting rates from the fundamental, where the
/// standard's nearest is 0.45, and under this multiple of it, above which the taper rejects them.
pub(super) const NEAREST_TONE: f64 = 0.4;
pub(super) const HIGHEST_TONE: f64 = 2.4;
/// The strongest frequencies that are tried as tones: all of the band at 50 reports a second.
pub(super) const CANDIDATES: usize = 24;
/// The variances that each unknown must explain. Noise does so for a pair once in 20 000 times.
pub(super) const PENALTY: f64 = 10.0;
/// The most unknowns for each point, so that a residual is left to judge a fit by.
pub(super) const UNKNOWNS_A_POINT: f64 = 0.75;
/// The most by which other terms may multiply the phasor's variance, in a short window and in a
/// long one. A fault's offset takes a few hundred and a few. Models that fit anything take far more.
pub(super) const INFLATION: [f64; 2] = [1e3, 20.0];
/// The share of the best pair's gain that a third tone may have. Noise near the fundamental leaves
/// about a quarter, and two true tones that miss the grid by the most leave 0.04.
pub(super) const THIRD_TONE: f64 = 0.07;
/// Reports for which a rich model's terms stand, unless its residual rises.
pub(super) const RESELECT: u32 = 4;
/// How many times a richer model must lower the variance near the fundamental to be confirmed.
/// Chance does so about once in 10 000 times.
pub(super) const CONFIRMATION: f64 = 20.0;
/// The plain estimate's bounds by which a richer model may move the phasor.
pub(super) const LEAK: f64 = 4.0;
/// The TVE bound, as a share, under which the plain estimate is not worth improving.
pub(super) const NEGLIGIBLE_BOUND: f64 = 1e-3;
/// The most rounds of any one kind in a report: of window cuts, of impulse removal, or of
/// Gauss-Newton steps.
pub(super) const ROUNDS: usize = 6;
/// The reports at a signal's start that may each search for tones, as their windows grow.
pub(super) const STARTING_REPORTS: u32 = 8;
/// Reports between searches while the TVE bound stays over the limit. That keeps their mean cost
/// low.
pub(super) const SEARCH_INTERVAL: u32 = 64;

// Noise and bounds: the coverage that `Score::hold` asserts in every scene.

/// The least variance, as a share of the power: -107 dB, below the rounding of 18-bit taps.
pub(super) const NOISE_FLOOR: f64 = 2e-11;
/// The uncertainty of a front end's fixed-point gain, as a share of the phasor.
pub(super) const GAIN_UNCERTAINTY: f64 = 1.5e-6;
/// The THD, as a share, that rounding alone may give or take: it is a difference of two powers.
pub(super) const THD_FLOOR: f64 = 0.003;
/// Base periods over which the variance near the fundamental is averaged: some 40 degrees of
/// freedom.
pub(super) const NOISE_MEMORY: f64 = 6.0;
/// What the variance is multiplied by for the bounds, since it is only an estimate: in a plain fit,
/// and in one whose terms were selected on the same points.
pub(super) const MARGIN: [f64; 2] = [1.15, 2.0];
/// The TVE bounds, as shares, above which a phasor is `distorted`, as the standard's limit has it;
/// its frequency is not followed; it is `unsettled`; and it cannot be told from no signal.
pub(super) const TVE_LIMIT: f64 = 0.01;
pub(super) const UNTRACKED_BOUND: f64 = 0.03;
pub(super) const UNSETTLED_BOUND: f64 = 0.1;
pub(super) const NO_SIGNAL_BOUND: f64 = 0.5;
/// The share of the power under which a fundamental with a TVE bound over the limit is no signal
/// either.
pub(super) const SIGNAL_SHARE: f64 = 0.1;

// Change points: `scenes::small_steps`, `scenes::a_swing_that_starts_with_no_step`, `mains`.

/// How many times its recent peak a variance must be to have risen. White noise never is.
pub(super) const RISE: f64 = 3.0;
/// The standard deviations that a prediction error must pass where the noise is known, and the
/// share of the signal's RMS where it is not.
pub(super) const CHANGE_SIGMAS: f64 = 6.0;
pub(super) const SUDDEN: f64 = 0.001;
/// In those two cases, how many times the peak of a cycle's errors it must pass too. What repeats
/// is no change.
pub(super) const CHANGE_PEAKS: [f64; 2] = [2.5, 4.0];
/// The points of the local predictor: half a cycle. Its errors are steady in steady interference,
/// and a step's are over in that time.
pub(super) const LOCAL_POINTS: usize = 8;
/// The share by which the phasor must move for a change to be a step: the standard's TVE limit.
pub(super) const STEP: f64 = 0.01;
/// How many median differences between samples an impulse stands out by: 7.6 standard deviations.
pub(super) const IMPULSE: f64 = 8.0;
/// The samples a cycle under which two of them may be a load's own pulse, and the share of the
/// phasor by which removing impulses may move it. A dozen impulses of full size move it by 0.6 %.
pub(super) const IMPULSE_CYCLE: f64 = 64.0;
pub(super) const IMPULSE_SHARE: f64 = 0.025;
/// Cycles for which a waveform must rest to have a flat top, as it does when cut at 99.5 %.
pub(super) const FLAT_TOP: f64 = 0.03;
