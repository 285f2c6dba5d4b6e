//! A player's sense of time: a Kalman filter on when the last chord was due and how long a beat is.

use super::evidence::{LONGEST_BEAT_S, SHORTEST_BEAT_S};

/// The deviation of a chord from when it was due, for a player of looseness 1.
const JITTER_S: f32 = 0.022;
/// The same of a gap, as a share of it, and over one second.
const GAP_SHARE: f32 = 0.035;
const WANDER_S: f32 = 0.05;
/// The same of the tempo over one second, as a share.
const DRIFT_SHARE: f32 = 0.045;
/// The tempo at the start is known this well.
const FIRST_SHARE: f32 = 0.12;
/// In a second the tempo goes this share of the way back to the usual one, and that to it.
const RETURN_SHARE: f32 = 0.075;
const HABIT_SHARE: f32 = 0.04;
/// How fast looseness is learned, for each chord, and its bounds.
const LEARNING_SHARE: f32 = 0.2;
const TIGHTEST: f32 = 0.05;
const LOOSEST: f32 = 6.0;
/// The degrees of freedom of the errors, which follow Student's t.
const FREEDOM: f32 = 4.0;
/// The cost of a pause in nats, and of each further beat that it lasts.
const PAUSE_COST: f32 = 2.0;
const PAUSE_BEAT_COST: f32 = 0.3;
/// A pause follows a note of at least this length, or else costs more.
const HELD_S: f32 = 0.6;
const SUDDEN_COST: f32 = 4.5;

#[derive(Debug, Clone, Copy)]
pub(super) struct Clock {
    /// From when the last placed chord was due to the present one.
    elapsed_s: f32,
    pub beat_s: f32,
    usual_beat_s: f32,
    /// The covariance of the time and the beat's length, before it is scaled by `looseness`.
    covariance: [f32; 3],
    looseness: f32,
}

/// What a clock expects of a chord.
pub(super) struct Forecast {
    late_s: f32,
    beat_s: f32,
    covariance: [f32; 3],
    is_pause: bool,
    /// The log density of the chord's time.
    pub score: f32,
}

/// The log density of an error under Student's t, less a constant.
pub(super) fn error_score(error_s: f32, variance: f32) -> f32 {
    -0.5 * variance.ln()
        - 0.5 * (FREEDOM + 1.0) * (1.0 + error_s * error_s / (FREEDOM * variance)).ln()
        - 1.0
}

impl Clock {
    pub fn new(beat_s: f32) -> Self {
        let covariance = [JITTER_S.powi(2), 0.0, (FIRST_SHARE * beat_s).powi(2)];
        Self {
            elapsed_s: 0.0,
            beat_s,
            usual_beat_s: beat_s,
            covariance,
            looseness: 1.0,
        }
    }

    pub fn wait(&mut self, gap_s: f32) {
        self.elapsed_s += gap_s;
    }

    pub fn elapsed_beats(&self) -> f32 {
        self.elapsed_s / self.beat_s
    }

    /// No forecast for the present chord scores much more.
    pub fn best_score(&self) -> f32 {
        let variance = JITTER_S.powi(2) + self.covariance[0] + WANDER_S.powi(2) * self.elapsed_s;
        error_score(0.0, self.looseness * variance)
    }

    /// If the present chord is written so many beats after the last.
    pub fn forecast(&self, beats: f32) -> Forecast {
        let gap_s = beats * self.beat_s;
        let beat_s =
            self.beat_s + (RETURN_SHARE * gap_s).min(1.0) * (self.usual_beat_s - self.beat_s);
        let [time, both, period] = self.covariance;
        let period = period + (DRIFT_SHARE * beat_s).powi(2) * gap_s;
        let wander = WANDER_S.powi(2) * gap_s + (GAP_SHARE * gap_s).powi(2);
        let covariance = [
            time + beats * (2.0 * both + beats * period) + wander,
            both + beats * period,
            period,
        ];
        let late_s = self.elapsed_s - beats * beat_s;
        let in_time = error_score(late_s, self.looseness * (covariance[0] + JITTER_S.powi(2)));
        let cost = PAUSE_COST + SUDDEN_COST * (1.0 - gap_s / HELD_S).max(0.0);
        let paused = -cost - PAUSE_BEAT_COST * (late_s / beat_s).min(8.0);
        let is_pause = late_s > 0.0 && paused > in_time;
        Forecast {
            late_s,
            beat_s,
            covariance,
            is_pause,
            score: if is_pause { paused } else { in_time },
        }
    }

    /// The clock once that chord has been played.
    pub fn after(&self, forecast: &Forecast) -> Self {
        if forecast.is_pause {
            return Self {
                elapsed_s: 0.0,
                covariance: Self::new(self.usual_beat_s).covariance,
                beat_s: self.usual_beat_s,
                ..*self
            };
        }
        let &Forecast {
            late_s,
            covariance: [time, both, period],
            ..
        } = forecast;
        let variance = time + JITTER_S.powi(2);
        let surprise = late_s * late_s / variance;
        let weight = (FREEDOM + 1.0) / (FREEDOM + surprise / self.looseness);
        // An outlier moves the time rather than the tempo.
        let total = variance / weight.min(1.0);
        let time = time + total - variance;
        let (time_gain, period_gain) = (time / total, both / total);
        let beat_s = (forecast.beat_s + period_gain * late_s)
            .clamp(0.8 * SHORTEST_BEAT_S, 1.5 * LONGEST_BEAT_S);
        let habit = (HABIT_SHARE * self.elapsed_s).min(0.2);
        Self {
            elapsed_s: (1.0 - time_gain) * late_s,
            beat_s,
            usual_beat_s: self.usual_beat_s + habit * (beat_s - self.usual_beat_s),
            covariance: [
                (1.0 - time_gain) * time,
                (1.0 - time_gain) * both,
                period - period_gain * both,
            ],
            looseness: (self.looseness + LEARNING_SHARE * (weight * surprise - self.looseness))
                .clamp(TIGHTEST, LOOSEST),
        }
    }
}
