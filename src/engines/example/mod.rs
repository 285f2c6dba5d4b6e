//! Pitch tracking by example (Smaragdis, 2011): a mixture is explained as a sparse sum of labelled
//! spectra, and each source plays the notes whose examples carry the weight.

mod decision;
pub(crate) mod dictionary;
mod examples;
mod format;
mod notebook;
mod odds;
mod path;
mod retrigger;
mod warp;

pub(crate) use decision::{Decision, Verdict};
pub use examples::{Examples, ExamplesError};
pub(crate) use notebook::Notebook;
pub(crate) use warp::{WINDOW_LAG_FRAMES, Warp, Warped};

use super::Evidence;
use super::peach::{Classes, Shortcuts};
use crate::event::{PIANO_KEYS, VOICES};
use crate::settings::Settings;
use crate::signal::{HISTORY, overloaded};
use crate::solver::Updates;
use decision::SILENT;
use dictionary::{Dictionary, NoteWeights, note_weights};
use odds::Odds;
use path::{Past, Path};
use retrigger::{ATTACK_FRAMES, Envelope};

/// λ is that of the default setting, and follows the knob in proportion.
const UPDATES: Updates = Updates {
    iterations: 17,
    lambda: 0.02,
    stride: 4,
    least_weight: 1e-4,
};
/// The share by which a monophonic source's weaker notes are inhibited in each of the later updates.
const INHIBITION: f32 = 0.2;
/// From the newest sample back to the frame that the median filter is centred on.
const LAG_FRAMES: usize = WINDOW_LAG_FRAMES + 1;
/// The frame of the solver that gives the chroma and the peaks, and how far back it is centred.
const VIEW_MS: f32 = 64.0;
const VIEW_LAG_FRAMES: usize = 3;
/// How far behind the newest sample a live decision lies: the path gets three frames to settle.
pub(crate) const LIVE_LAG_FRAMES: usize = LAG_FRAMES + 3;
/// The same in studio mode.
pub(crate) const STUDIO_LAG_FRAMES: usize = 21;
/// Frames that are held until they are decided.
const HELD: usize = Past::BITS as usize;

#[derive(Clone)]
struct Held {
    view: Evidence,
    amplitudes: NoteWeights,
    candidates: [f32; PIANO_KEYS],
}

impl Held {
    fn silence() -> Self {
        Self {
            view: Evidence::silence(),
            amplitudes: [[0.0; PIANO_KEYS]; VOICES],
            candidates: [0.0; PIANO_KEYS],
        }
    }
}

/// Taught sources, ready for a [`Transcriber`](crate::Transcriber) to
/// [`follow`](crate::Transcriber::follow). Making them allocates and takes some milliseconds for
/// each; following them never allocates.
pub struct Sources {
    warp: Warp,
    dictionary: Dictionary,
    classes: Classes,
    /// The last three frames' weights, newest first, for the median filter.
    recent: Box<[NoteWeights; 3]>,
    /// Of the last frame.
    amplitude: f32,
    odds: Odds,
    /// Frames in a row under the gate.
    quiet_frames: usize,
    paths: Box<[Path]>,
    envelopes: Box<[[Envelope; PIANO_KEYS]]>,
    verdicts: Box<[[Verdict; PIANO_KEYS]]>,
    /// A ring; `newest` is the last one written.
    held: Box<[Held]>,
    newest: usize,
}

impl Sources {
    /// The first source plays voice 0, the second voice 1, and so on up to [`VOICES`] of them.
    pub fn new(sources: &[Examples]) -> Result<Self, ExamplesError> {
        if sources.len() > VOICES {
            return Err(ExamplesError::TooManySources(sources.len()));
        }
        Ok(Self::of(sources))
    }

    pub(crate) fn of(sources: &[Examples]) -> Self {
        Self {
            warp: Warp::new(),
            dictionary: Dictionary::new(sources),
            classes: Classes::new(VIEW_MS, Shortcuts::default()),
            recent: Box::new([[[0.0; PIANO_KEYS]; VOICES]; 3]),
            amplitude: 0.0,
            odds: Odds::default(),
            quiet_frames: 0,
            paths: sources
                .iter()
                .map(|source| Path::new(source.plays_chords()))
                .collect(),
            envelopes: vec![[Envelope::default(); PIANO_KEYS]; sources.len()].into(),
            verdicts: vec![SILENT; sources.len()].into(),
            held: vec![Held::silence(); HELD].into(),
            newest: 0,
        }
    }

    pub(crate) fn reset(&mut self) {
        self.classes.reset();
        self.recent.fill([[0.0; PIANO_KEYS]; VOICES]);
        (self.amplitude, self.odds, self.quiet_frames) = (0.0, Odds::default(), 0);
        self.paths.iter_mut().for_each(Path::reset);
        self.envelopes.fill([Envelope::default(); PIANO_KEYS]);
        self.held.fill(Held::silence());
    }

    /// Reads the frame at the end of `history`, and decides the one `lag_frames` before its end,
    /// from 5 to 30. A `quiet` frame lies well under the gate.
    pub(crate) fn step(
        &mut self,
        history: &[f32; HISTORY],
        (level_db, quiet): (f32, bool),
        settings: &Settings,
        lag_frames: usize,
    ) -> Decision<'_> {
        let amplitude = self.amplitude;
        self.quiet_frames = if quiet {
            self.quiet_frames.saturating_add(1)
        } else {
            0
        };
        self.newest = (self.newest + 1) % HELD;
        self.listen(history, settings);
        let weights = self.median();
        if !overloaded(history) {
            self.odds.remember(amplitude);
        }
        let odds = self.odds.of(&weights, amplitude, settings.kappa);
        let held = &mut self.held[self.newest];
        held.view.level_db = level_db;
        held.amplitudes = amplitudes(&weights, amplitude);
        held.candidates = odds::candidates(&odds);

        let depth = lag_frames - LAG_FRAMES;
        let ago = |frames: usize| (self.newest + HELD - frames) % HELD;
        let (decided, viewed) = (ago(depth), ago(lag_frames - VIEW_LAG_FRAMES));
        self.decide(&odds, depth, decided);
        Decision {
            verdicts: &self.verdicts,
            paths: &self.paths,
            view: &self.held[viewed].view,
            candidates: &self.held[decided].candidates,
        }
    }

    /// Solves the newest frame, unless its window holds nothing.
    fn listen(&mut self, history: &[f32; HISTORY], settings: &Settings) {
        self.recent.rotate_right(1);
        let view = &mut self.held[self.newest].view;
        if self.quiet_frames > WINDOW_LAG_FRAMES {
            (self.recent[0], self.amplitude) = ([[0.0; PIANO_KEYS]; VOICES], 0.0);
            *view = Evidence::silence();
            return;
        }
        self.classes.update(history, Settings::default().lambda);
        self.classes.report(view);
        let updates = Updates {
            lambda: UPDATES.lambda * settings.lambda / Settings::default().lambda,
            ..UPDATES
        };
        let spectrum = self.warp.analyse(history, settings.tuning_hz);
        self.recent[0] = note_weights(self.dictionary.explain(&spectrum, updates, INHIBITION));
        self.amplitude = self.warp.amplitude();
    }

    fn median(&self) -> NoteWeights {
        std::array::from_fn(|source| {
            std::array::from_fn(|k| {
                let [a, b, c] = self.recent.each_ref().map(|weights| weights[source][k]);
                a.min(b).max(a.max(b).min(c))
            })
        })
    }

    /// Moves the paths on, and reads them `depth` frames back, which is at `place` in the ring.
    fn decide(&mut self, odds: &NoteWeights, depth: usize, place: usize) {
        let amplitudes = &self.held[place].amplitudes;
        for (source, path) in self.paths.iter_mut().enumerate() {
            for (k, past) in path.step(&odds[source]).into_iter().enumerate() {
                let (past, envelope) = (past >> depth, &mut self.envelopes[source][k]);
                let sounds = past & 1 == 1;
                let retrigger = if sounds {
                    // Of all the sources, since they trade weight on one key from frame to frame.
                    envelope.update(amplitudes.iter().map(|keys| keys[k]).sum())
                } else {
                    *envelope = Envelope::default();
                    None
                };
                let run = if sounds {
                    past.trailing_ones()
                } else {
                    past.trailing_zeros()
                };
                self.verdicts[source][k] = Verdict {
                    sounds,
                    retriggered: retrigger.is_some(),
                    age_frames: retrigger.unwrap_or(if past == 0 { 0 } else { run - 1 }),
                    amplitude: amplitudes[source][k],
                    attack: (0..=depth.min(ATTACK_FRAMES as usize))
                        .map(|n| self.held[(place + n) % HELD].amplitudes[source][k])
                        .fold(0.0, f32::max),
                };
            }
        }
    }
}

/// Shares a frame's amplitude among its notes, so that their powers add up to its power.
fn amplitudes(weights: &NoteWeights, amplitude: f32) -> NoteWeights {
    let expand = |weight: f32| {
        if weight > 1e-4 {
            weight.powf(1.0 / warp::COMPRESSION)
        } else {
            0.0
        }
    };
    let shares = weights.map(|keys| keys.map(expand));
    let norm = shares
        .as_flattened()
        .iter()
        .map(|share| share * share)
        .sum::<f32>()
        .sqrt();
    shares.map(|keys| keys.map(|share| amplitude * share / norm.max(1e-3)))
}
