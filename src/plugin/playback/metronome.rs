//! Clicks on a take's beats. It never allocates.

use std::f32::consts::TAU;

use crate::rhythm::Timeline;

/// The frequency and level of a beat's click, and of a bar line's.
const BEAT: (f32, f32) = (1320.0, 0.55);
const BAR_LINE: (f32, f32) = (1980.0, 0.9);
/// The click's time constant, and its whole length, in which it falls by 87 dB.
const DECAY_S: f32 = 0.008;
const LENGTH_S: f32 = 10.0 * DECAY_S;
/// A jump to a beat sounds it, however the two times were rounded.
const SLACK_S: f64 = 1e-6;

pub(super) struct Metronome {
    sample_s: f32,
    /// The beats before this time have had their turn.
    since_s: f64,
    /// The time of the next, and whether it starts a bar, unless that must be found again.
    next: Option<(f64, bool)>,
    /// The click that sounds, and its age.
    click: Option<((f32, f32), f32)>,
}

impl Metronome {
    pub fn new(sample_rate_hz: u32) -> Self {
        Self {
            sample_s: 1.0 / sample_rate_hz as f32,
            since_s: 0.0,
            next: None,
            click: None,
        }
    }

    /// A click that has begun rings on.
    pub fn jump(&mut self, time_s: f64) {
        (self.since_s, self.next) = (time_s - SLACK_S, None);
    }

    /// Call it when the timeline may have changed.
    pub fn chase(&mut self) {
        self.next = None;
    }

    /// Starts the click that has come due, at a gain.
    pub fn advance(&mut self, timeline: &Timeline, time_s: f64, gain: f32) {
        let (beat_s, starts_bar) =
            *(self.next).get_or_insert_with(|| beat_after(timeline, self.since_s));
        self.since_s = time_s;
        if beat_s <= time_s {
            let (freq_hz, level) = if starts_bar { BAR_LINE } else { BEAT };
            self.click = (gain > 0.0).then_some(((freq_hz, gain * level), 0.0));
            (self.since_s, self.next) = (time_s + SLACK_S, None);
        }
    }

    pub fn next_sample(&mut self) -> f32 {
        self.click.take_if(|(_, age_s)| *age_s > LENGTH_S);
        self.click
            .as_mut()
            .map_or(0.0, |((freq_hz, level), age_s)| {
                *age_s += self.sample_s;
                *level * (-*age_s / DECAY_S).exp() * (TAU * *freq_hz * *age_s).sin()
            })
    }

    pub fn is_silent(&self) -> bool {
        self.click.is_none()
    }

    pub fn silence(&mut self) {
        self.click = None;
    }
}

fn beat_after(timeline: &Timeline, time_s: f64) -> (f64, bool) {
    let beat = timeline.signature.beat_quarters();
    let quarters = (timeline.quarters_at(time_s) / beat).ceil() * beat;
    let starts_bar = quarters % timeline.signature.bar_quarters() == 0.0;
    (timeline.time_s(quarters), starts_bar)
}
