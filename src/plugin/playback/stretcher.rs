//! Slows a take's audio down at the same pitch. Only `new` allocates.
//!
//! The crate's session is given one endless stream, with the turns of the loop spliced in, so a loop
//! keeps time. It says how much of that stream has been heard, and the playhead follows it.

use std::ops::Range;

use timestretch::{
    Parameters, PreparedSession, ProcessStatus, SessionConfig, SessionError, SessionResult,
    SourceAccess, StreamSession, TempoRate,
};

use super::FADE_S;
use super::tape::Tape;

/// The session's work comes in stages, such as one FFT. They are spread out by this time, so that no
/// short block has many, until so much sound is ready.
const STAGE_S: f64 = 0.0004;
const RESERVE_S: f64 = 0.012;
const FEED_SAMPLES: usize = 256;
/// Beyond this stretch, the session's attacks come 12 to 27 ms after the place that it gives for them.
const LAGGING_STRETCH: f64 = 3.0;
const LAG_S: f64 = 0.018;

/// Where to play from.
pub(super) struct Cue {
    /// It is before the end of the loop.
    pub time_s: f64,
    pub loop_s: Option<Range<f64>>,
}

enum State {
    Idle,
    /// The old sound fades out, and the cue is next.
    Ending(Option<Cue>),
    Priming,
    Running,
}

pub(super) struct Stretcher {
    session: Box<StreamSession>,
    sample_s: f64,
    state: State,
    /// It runs ahead of the playhead.
    tape: Tape,
    loop_s: Option<Range<f64>>,
    /// What the session has been asked for since its cue.
    speed: Option<f64>,
    /// How much of the stream the playhead has covered.
    covered_s: f64,
    until_stage_s: f64,
    gain: f32,
}

impl Stretcher {
    pub fn new(sample_rate_hz: u32) -> Self {
        // The rate only sets the length of its windows, so one that it refuses can pass as the nearest.
        let rate_hz = sample_rate_hz.clamp(32_000, 192_000);
        let session = PreparedSession::new(SessionConfig {
            source_sample_rate: rate_hz,
            output_sample_rate: rate_hz,
            channels: 1,
            source_access: SourceAccess::Seekable,
            max_inflight_frames: 1 << 16,
            ..SessionConfig::default()
        });
        let sample_s = 1.0 / f64::from(sample_rate_hz);
        Self {
            session: Box::new(session.expect("each number is in range").activate()),
            sample_s,
            state: State::Idle,
            tape: Tape::new(sample_s),
            loop_s: None,
            speed: None,
            covered_s: 0.0,
            until_stage_s: 0.0,
            gain: 0.0,
        }
    }

    /// With none, it stops.
    pub fn cue(&mut self, cue: Option<Cue>) {
        self.state = State::Ending(cue);
    }

    pub fn silence(&mut self) {
        (self.state, self.gain) = (State::Idle, 0.0);
    }

    pub fn is_silent(&self) -> bool {
        matches!(self.state, State::Idle)
    }

    /// The next sample, and how far the playhead moves with it. That waits after a cue, until the
    /// sound is ready. `audio` gives the take's sample at a time.
    pub fn next_sample(
        &mut self,
        speed: f64,
        audio: &impl Fn(f64) -> f32,
    ) -> SessionResult<(f32, f64)> {
        let fade = self.sample_s as f32 / FADE_S;
        match &mut self.state {
            State::Idle => {}
            State::Ending(_) if self.gain > 0.0 => {
                self.gain = (self.gain - fade).max(0.0);
                return Ok((self.gain * self.read(audio)?, 0.0));
            }
            State::Ending(cue) => match cue.take() {
                Some(cue) => self.start(cue)?,
                None => self.state = State::Idle,
            },
            State::Priming => {
                if self.work_ahead(speed, audio)? {
                    self.state = State::Running;
                }
            }
            State::Running => {
                self.work_ahead(speed, audio)?;
                self.gain = (self.gain + fade).min(1.0);
                return Ok((self.gain * self.read(audio)?, self.step_s()));
            }
        }
        Ok((0.0, 0.0))
    }

    fn start(&mut self, Cue { time_s, loop_s }: Cue) -> SessionResult<()> {
        self.tape.cut(Some(time_s));
        (self.state, self.loop_s) = (State::Priming, loop_s);
        (self.speed, self.covered_s) = (None, 0.0);
        self.session.seek(0).map(drop)
    }

    /// Returns whether the reserve is full.
    fn work_ahead(&mut self, speed: f64, audio: &impl Fn(f64) -> f32) -> SessionResult<bool> {
        if self.speed.replace(speed) != Some(speed) {
            let parameters = Parameters::keylock(TempoRate::new(speed)?);
            let soonest = self.session.commit_horizon();
            self.session.schedule(0, soonest, parameters)?;
        }
        let is_full = self.session.output_ready() as f64 * self.sample_s >= RESERVE_S;
        self.until_stage_s -= self.sample_s;
        if !is_full && self.until_stage_s <= 0.0 {
            self.until_stage_s = STAGE_S;
            self.run_stage(audio)?;
        }
        Ok(is_full)
    }

    fn run_stage(&mut self, audio: &impl Fn(f64) -> f32) -> SessionResult<()> {
        while self.session.next_applied().is_some() {}
        match self.session.advance(1).status {
            ProcessStatus::Priming | ProcessStatus::Progress => Ok(()),
            ProcessStatus::NeedSource => {
                let request = self.session.source_request();
                let samples = [(); FEED_SAMPLES].map(|()| self.next_input(audio));
                (self.session)
                    .supply(request.ok_or(SessionError::InvalidState)?, &samples)
                    .map(drop)
            }
            _ => Err(self.session.fault().unwrap_or(SessionError::InvalidState)),
        }
    }

    fn next_input(&mut self, audio: &impl Fn(f64) -> f32) -> f32 {
        if let Some((time_s, loop_s)) = self.tape.time_s().zip(self.loop_s.as_ref())
            && time_s >= loop_s.end
        {
            self.tape.jump(Some(loop_s.start + (time_s - loop_s.end)));
        }
        self.tape.next_sample(audio)
    }

    fn read(&mut self, audio: &impl Fn(f64) -> f32) -> SessionResult<f32> {
        while self.session.output_ready() == 0 {
            self.run_stage(audio)?;
        }
        let mut sample = [0.0];
        let stamp = self.session.read_output(&mut sample)?;
        self.session.acknowledge(stamp.consumed(1)?)?;
        Ok(sample[0])
    }

    fn step_s(&mut self) -> f64 {
        let stretch = self.session.applied_parameters().achieved_stretch;
        let lag_s = f64::from(stretch > LAGGING_STRETCH) * LAG_S / stretch;
        let heard_s = self.session.position() * self.sample_s - lag_s;
        let step_s = (heard_s - self.covered_s).max(0.0);
        self.covered_s += step_s;
        step_s
    }
}
