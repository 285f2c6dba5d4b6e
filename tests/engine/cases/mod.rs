//! Playing that is hard to transcribe, heard as the command line hears it. Each note must come
//! within 60 cents and 80 ms, and no other note may.
//!
//! A kind is judged by how many of 16 trials pass: eight renderings, in both modes. Each bound is two
//! under what the weights passed when it was set, so that no retraining is bent to one rendering.
//! `--nocapture` shows the counts.

/// Fails the trial with a message.
macro_rules! ensure {
    ($holds:expr, $($message:tt)+) => {
        let holds: bool = $holds;
        if !holds {
            return Err(format!($($message)+));
        }
    };
}

mod instruments;
mod lines;
mod playing;
mod strings;
mod tuning;

use std::ops::{ControlFlow, RangeInclusive};

use peach::{
    AudioReader, Bend, CurvePoint, Frame, InputChannel, Mode, Note, Observer, Options, Preset,
};

use crate::sounds::*;

const MODES: [Mode; 2] = [Mode::Live, Mode::Studio];
const RENDERINGS: u64 = 8;
const FIRST_S: f32 = 0.3;

/// An onset in seconds, and a pitch that may lie between keys.
type Played = (f32, f32);
/// Of each mode's trial. An error says what was wrong.
type Verdicts = [Result<(), String>; 2];

/// At least so many of the kind's trials must pass.
#[track_caller]
fn passes(least: usize, kind: impl Fn(&mut Rendering) -> Verdicts) {
    let (mut passed, mut faults) = ([0; 2], String::new());
    for seed in 0..RENDERINGS {
        for (n, verdict) in kind(&mut Rendering::new(seed)).into_iter().enumerate() {
            match verdict {
                Ok(()) => passed[n] += 1,
                Err(fault) => faults += &format!("\nSeed {seed}, {:?}: {fault}", MODES[n]),
            }
        }
    }
    let [live, studio] = passed;
    println!("Of {RENDERINGS}, {live} pass live and {studio} in studio mode.{faults}");
    assert!(live + studio >= least, "fewer than {least} pass");
}

/// One seed's choice of keys, phases, level and noise.
struct Rendering {
    seed: u64,
    rng: fastrand::Rng,
    gain_db: f32,
}

impl Rendering {
    fn new(seed: u64) -> Self {
        let mut rng = fastrand::Rng::with_seed(seed);
        let gain_db = -12.0 + 20.0 * rng.f32();
        Self { seed, rng, gain_db }
    }

    fn between(&mut self, low: f32, high: f32) -> f32 {
        low + (high - low) * self.rng.f32()
    }

    /// The seeds go through the range in turn, so that each transposition is tried.
    fn transposed(&self, pitches: &[f32], semitones: RangeInclusive<i8>) -> Vec<f32> {
        let shift = f32::from(semitones.cycle().nth(self.seed as usize).unwrap());
        pitches.iter().map(|pitch| pitch + shift).collect()
    }

    /// Plays `pitches` in turn. `sound` is given each pitch, its place and a seed.
    fn tune(
        &mut self,
        apart_s: f32,
        pitches: &[f32],
        sound: impl Fn(f32, usize, u64) -> Vec<f32>,
    ) -> (Vec<f32>, Vec<Played>) {
        let onsets_s = (0_u16..).map(|n| FIRST_S + apart_s * f32::from(n));
        let played: Vec<Played> = onsets_s.zip(pitches.iter().copied()).collect();
        let sounds = (played.iter().enumerate())
            .map(|(n, &(onset_s, pitch))| (onset_s, sound(pitch, n, self.rng.u64(..))));
        (mix(sounds), played)
    }

    /// What each mode finds, at this rendering's level, over its hiss, and at its place between hops.
    fn hear(&mut self, audio: &[f32], preset: Preset) -> [Found; 2] {
        let (gain, skipped) = (
            10_f32.powf(self.gain_db / 20.0),
            self.rng.usize(..samples(0.01)),
        );
        let hiss_db = self.gain_db + self.between(-80.0, -62.0);
        let hiss = noise(1.0, hiss_db, self.rng.u64(..));
        let audio = audio[skipped..].iter().zip(hiss.iter().cycle());
        let audio = Vec::from_iter(audio.map(|(sample, hiss)| gain * sample + hiss));
        MODES.map(|mode| {
            let (mut options, mut found) = (Options::default(), Found::default());
            (options.preset, options.mode) = (preset, mode);
            let reader = AudioReader::from_samples(audio.clone(), 1, RATE_HZ, InputChannel::Mix);
            let transcript = peach::transcribe_with(reader.unwrap(), &options, &mut found);
            found.notes = transcript.unwrap().plain_notes();
            let skipped_s = skipped as f64 / f64::from(RATE_HZ);
            for note in &mut found.notes {
                note.onset_s += skipped_s;
                note.offset_s += skipped_s;
            }
            found
        })
    }

    fn expect(&mut self, audio: &[f32], preset: Preset, played: &[Played]) -> Verdicts {
        self.hear(audio, preset)
            .map(|found| found.matching(played).map(drop))
    }

    fn expect_tune(
        &mut self,
        apart_s: f32,
        pitches: &[f32],
        sound: impl Fn(f32, u64) -> Vec<f32>,
    ) -> Verdicts {
        let (audio, played) = self.tune(apart_s, pitches, |pitch, _, seed| sound(pitch, seed));
        self.expect(&audio, usual(), &played)
    }
}

#[derive(Default)]
struct Found {
    notes: Vec<Note>,
    /// Each frame's A4.
    tunings_hz: Vec<f32>,
}

impl Observer for Found {
    fn progress(&mut self, _: Option<f32>) -> ControlFlow<()> {
        ControlFlow::Continue(())
    }

    fn frame(&mut self, _: f64, frame: &Frame<'_>) {
        self.tunings_hz.push(frame.tuning_hz);
    }
}

impl Found {
    /// The notes in the order of `played`, if they are those and no others.
    fn matching(&self, played: &[Played]) -> Result<Vec<Note>, String> {
        let (mut wrong, mut right, mut missed) = (self.notes.clone(), vec![], vec![]);
        for &(onset_s, pitch) in played {
            let matches = |note: &Note| {
                (f32::from(note.key) - pitch).abs() <= 0.6
                    && (note.onset_s as f32 - onset_s).abs() <= 0.08
            };
            match wrong.iter().position(matches) {
                Some(place) => right.push(wrong.remove(place)),
                None => missed.push((onset_s, pitch)),
            }
        }
        let wrong = Vec::from_iter(wrong.iter().map(|it| (it.onset_s, it.offset_s, it.key)));
        ensure!(
            wrong.is_empty() && missed.is_empty(),
            "missed {missed:.2?}, wrong {wrong:.2?}"
        );
        Ok(right)
    }
}

/// The command line's defaults.
fn usual() -> Preset {
    Options::default().preset
}

fn with_bend(bend: Bend) -> Preset {
    let mut preset = usual();
    preset.midi.bend = bend;
    preset
}

/// The note's pitch just past `after_s`. It must last over `length_s`.
fn pitch_of_long_note(note: &Note, length_s: f64, after_s: f32) -> Result<f32, String> {
    ensure!(
        note.offset_s - note.onset_s > length_s,
        "{} ends at {}",
        note.key,
        note.offset_s
    );
    let point = note.curve.iter().find(|point| point.after_s > after_s);
    let CurvePoint { freq_hz, .. } = point.ok_or("the curve is too short")?;
    Ok(pitch_of(*freq_hz))
}

fn pitch_of(freq_hz: f32) -> f32 {
    69.0 + 12.0 * (freq_hz / 440.0).log2()
}
