//! The way from samples to shaped events, as the worker and the editor's own jobs run it.

use super::history::{Column, Context, Entry, History};
use crate::{Error, Event, Frame, Mode, Preset, Shaper, Sink, Sources, TimbreMeter, Transcriber};

/// Takes what a [`Listener`] finds.
pub(crate) trait Report {
    /// The event is stamped in samples since the listener's latest restart.
    fn event(&mut self, _event: Event) {}

    fn entry(&mut self, entry: Entry);

    /// The time of a bar line near the newest audio.
    fn bar_line_s(&self) -> Option<f64> {
        None
    }
}

impl Report for History {
    fn entry(&mut self, entry: Entry) {
        self.add(entry);
    }
}

pub(crate) struct Listener {
    transcriber: Transcriber,
    shaper: Shaper,
    meter: TimbreMeter,
    clock: Clock,
}

/// What it takes to turn an event into an entry.
#[derive(Clone, Copy)]
struct Clock {
    origin_s: f64,
    sample_rate_hz: f64,
    tuning_hz: f32,
    transposition: i8,
}

impl Listener {
    pub fn new(sample_rate_hz: u32, mode: Mode, preset: &Preset) -> Result<Self, Error> {
        let tuning_hz = preset.settings.tuning_hz;
        Ok(Self {
            transcriber: Transcriber::new(sample_rate_hz, mode, &preset.engine_settings())?,
            shaper: Shaper::new(sample_rate_hz, &preset.shaping, tuning_hz),
            meter: TimbreMeter::new(sample_rate_hz),
            clock: Clock {
                origin_s: 0.0,
                sample_rate_hz: sample_rate_hz.into(),
                tuning_hz,
                transposition: preset.shaping.transpose,
            },
        })
    }

    pub fn transcriber(&self) -> &Transcriber {
        &self.transcriber
    }

    pub fn set(&mut self, preset: &Preset) {
        self.transcriber.set(&preset.engine_settings());
        self.shaper.set(&preset.shaping, preset.settings.tuning_hz);
        self.clock.tuning_hz = preset.settings.tuning_hz;
        self.clock.transposition = preset.shaping.transpose;
    }

    pub fn follow(&mut self, sources: Sources) {
        self.transcriber.follow(sources);
    }

    /// Starts afresh. The next sample has the history's time `origin_s`.
    pub fn restart(&mut self, origin_s: f64) {
        self.transcriber.reset();
        self.shaper.reset();
        self.meter.reset();
        self.clock.origin_s = origin_s;
    }

    pub fn push(&mut self, samples: &[f32], report: &mut impl Report) {
        self.meter.hear(samples);
        let mut sink = Reporter {
            clock: self.clock,
            meter: &mut self.meter,
            report,
        };
        self.transcriber
            .push(samples, &mut self.shaper.feeding(&mut sink));
    }

    /// For the end of a file.
    pub fn finish(&mut self, report: &mut impl Report) {
        let mut sink = Reporter {
            clock: self.clock,
            meter: &mut self.meter,
            report,
        };
        self.transcriber.finish(&mut self.shaper.feeding(&mut sink));
    }
}

struct Reporter<'a, R> {
    clock: Clock,
    meter: &'a mut TimbreMeter,
    report: &'a mut R,
}

impl Clock {
    fn time_s(&self, sample: u64) -> f64 {
        self.origin_s + sample as f64 / self.sample_rate_hz
    }
}

impl<R: Report> Sink for Reporter<'_, R> {
    fn event(&mut self, event: Event) {
        self.report.event(event);
        let context = Context {
            tuning_hz: self.clock.tuning_hz,
            bar_line_s: self.report.bar_line_s(),
        };
        let time_s = self.clock.time_s(event.sample);
        self.report.entry(Entry::Event {
            time_s,
            key: event.key,
            voice: event.voice,
            kind: event.kind,
            context,
        });
    }

    fn frame(&mut self, frame: &Frame<'_>) {
        let column = Column::new(
            self.clock.time_s(frame.sample),
            frame,
            self.clock.transposition,
        );
        self.report.entry(Entry::Frame(column));
        self.meter.frame(frame);
        for mut timbre in self.meter.take() {
            timbre.time_s += self.clock.origin_s;
            self.report
                .entry(Entry::Timbre(timbre.transposed(self.clock.transposition)));
        }
    }
}
