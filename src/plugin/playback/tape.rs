//! Runs through a take's audio at its own speed, with a crossfade at each jump.

use super::FADE_S;

pub(super) struct Tape {
    sample_s: f64,
    /// There is none while it stands still.
    time_s: Option<f64>,
    /// Where it was before the latest jump, while that fades out.
    outgoing_s: Option<f64>,
    /// How far that crossfade has come, up to 1.
    fade: f32,
}

impl Tape {
    pub fn new(sample_s: f64) -> Self {
        Self {
            sample_s,
            time_s: None,
            outgoing_s: None,
            fade: 1.0,
        }
    }

    pub fn time_s(&self) -> Option<f64> {
        self.time_s
    }

    pub fn jump(&mut self, time_s: Option<f64>) {
        if self.time_s.is_some() || time_s.is_some() {
            (self.outgoing_s, self.time_s, self.fade) = (self.time_s, time_s, 0.0);
        }
    }

    /// Goes there with no fade.
    pub fn cut(&mut self, time_s: Option<f64>) {
        (self.outgoing_s, self.time_s, self.fade) = (None, time_s, 1.0);
    }

    pub fn is_silent(&self) -> bool {
        self.time_s.is_none() && self.outgoing_s.is_none()
    }

    /// `audio` gives the sample at a time.
    pub fn next_sample(&mut self, audio: &impl Fn(f64) -> f32) -> f32 {
        self.fade = (self.fade + self.sample_s as f32 / FADE_S).min(1.0);
        let mut sum = 0.0;
        for (time_s, share) in [
            (&mut self.time_s, self.fade),
            (&mut self.outgoing_s, 1.0 - self.fade),
        ] {
            if let Some(time_s) = time_s {
                sum += share * audio(*time_s);
                *time_s += self.sample_s;
            }
        }
        self.outgoing_s.take_if(|_| self.fade == 1.0);
        sum
    }
}
