//! Runs the chain for the worker and the editor's jobs, and dates what it finds for the history.

use super::history::{Column, Context, Entry, History, HostBar};
use crate::chain::Chain;
use crate::{Error, Event, Frame, Mode, Preset, Sink, Sources, Transcriber};

/// Takes what a [`Listener`] finds.
pub(crate) trait Report {
    /// The event is stamped in samples since the listener's latest restart.
    fn event(&mut self, _event: Event) {}

    fn entry(&mut self, entry: Entry);

    /// The host's bar at the newest audio.
    fn bar(&self) -> Option<HostBar> {
        None
    }
}

impl Report for History {
    fn entry(&mut self, entry: Entry) {
        self.add(entry);
    }
}

pub(crate) struct Listener {
    chain: Chain,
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
        let mut chain = Chain::new(sample_rate_hz, mode, preset)?;
        chain.measure_timbre(sample_rate_hz);
        Ok(Self {
            chain,
            clock: Clock {
                origin_s: 0.0,
                sample_rate_hz: sample_rate_hz.into(),
                tuning_hz,
                transposition: preset.shaping.transpose,
            },
        })
    }

    pub fn transcriber(&self) -> &Transcriber {
        self.chain.transcriber()
    }

    /// From now on the caller does the work that no note waits for, when it suits.
    pub fn defer_work(&mut self) {
        self.chain.defer_timbre();
    }

    /// Whether that work would take long.
    pub fn has_deferred_work(&self) -> bool {
        self.chain.has_deferred_work()
    }

    pub fn do_deferred_work(&mut self, report: &mut impl Report) {
        self.chain.do_deferred_work();
        self.report_timbres(report);
    }

    pub fn set(&mut self, preset: &Preset) {
        self.chain.set(preset);
        self.clock.tuning_hz = preset.settings.tuning_hz;
        self.clock.transposition = preset.shaping.transpose;
    }

    pub fn hold(&mut self, is_down: bool) {
        self.chain.hold(is_down);
    }

    pub fn follow(&mut self, sources: Sources) {
        self.chain.follow(sources);
    }

    /// Starts afresh. The next sample has the history's time `origin_s`.
    pub fn restart(&mut self, origin_s: f64) {
        self.chain.reset();
        self.clock.origin_s = origin_s;
    }

    pub fn push(&mut self, samples: &[f32], report: &mut impl Report) {
        let clock = self.clock;
        self.chain.push(samples, &mut Reporter { clock, report });
        self.report_timbres(report);
    }

    /// For the end of a file.
    pub fn finish(&mut self, report: &mut impl Report) {
        let clock = self.clock;
        self.chain.finish(&mut Reporter { clock, report });
        self.report_timbres(report);
    }

    fn report_timbres(&mut self, report: &mut impl Report) {
        for mut timbre in self.chain.take_timbres() {
            timbre.time_s += self.clock.origin_s;
            report.entry(Entry::Timbre(timbre));
        }
    }
}

struct Reporter<'a, R> {
    clock: Clock,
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
            bar: self.report.bar(),
        };
        let time_s = self.clock.time_s(event.sample);
        self.report.entry(Entry::Event {
            time_s,
            key: event.key,
            voice: event.voice,
            kind: event.kind,
            brightness: event.brightness,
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
    }
}
