//! From a chain's events to a transcript.

use std::collections::BTreeMap;

use super::{Options, Transcript, dynamics, notation};
use crate::event::{Event, Frame, Sink};
use crate::notes::{Bend, BrightnessCurves, Note, NoteCollector};
use crate::rhythm::Quantiser;
use crate::voices::{Timbre, split_voices};

pub(crate) struct Gatherer {
    sample_rate_hz: f64,
    notes: NoteCollector,
    brightness: BrightnessCurves,
    confidences: Confidences,
    tuning_hz: f32,
}

impl Gatherer {
    pub(crate) fn new(sample_rate_hz: u32, options: &Options) -> Self {
        let keep_curves = options.keep_curves || options.preset.midi.bend != Bend::Off;
        Self {
            sample_rate_hz: sample_rate_hz.into(),
            notes: NoteCollector::new(sample_rate_hz, keep_curves),
            brightness: BrightnessCurves::default(),
            confidences: Confidences::default(),
            tuning_hz: options.preset.settings.tuning_hz,
        }
    }

    /// Splits the voices, finds what was left to Peach, and moves the notes to the scale and the
    /// grid that were asked for.
    pub(crate) fn finish(mut self, timbres: &[Timbre], options: &Options) -> Transcript {
        let (preset, mut warnings) = (&options.preset, Vec::new());
        let mut notes = self.notes.into_notes();
        if options.voices > 1 {
            split_voices(&mut notes, timbres, options.voices);
        }
        let dynamics_db = options
            .auto_dynamics
            .then(|| dynamics::fill(&mut notes, preset.shaping))
            .flatten();
        let tempo = notation::tempo(&notes, options, &mut warnings);
        let (key, snapping) = notation::key(&notes, options, &mut warnings);
        let reference_hz = preset.settings.tuning_hz;
        if let Some(snapping) = snapping {
            let snapped = |note: &Note| snapping.key(note.key, note.freq_hz, reference_hz);
            self.confidences = self.confidences.on_keys(&notes, snapped);
            snapping.snap(&mut notes, reference_hz);
        }
        if let Some(grid) = options.quantise {
            let quantiser = Quantiser {
                timeline: &tempo.timeline,
                grid,
                strength: options.quantise_strength,
            };
            quantiser.quantise(&mut notes, preset.shaping.polyphony == 1);
        }

        let mut transcript = Transcript::of_notes(
            notes,
            &self.brightness,
            tempo.timeline.clone(),
            notation::key_signature(key, snapping),
            preset.midi,
            reference_hz,
        );
        for note in &mut transcript.notes {
            note.confidence = self.confidences.of(note);
        }
        Transcript {
            tuning_hz: self.tuning_hz,
            dynamics_db,
            tempo,
            key,
            instrument: options.instrument.or(preset.instrument()),
            voice_names: options.voice_names(),
            warnings,
            is_quantised: options.quantise.is_some(),
            ..transcript
        }
    }
}

impl Sink for Gatherer {
    fn event(&mut self, event: Event) {
        self.notes.event(event);
        let time_s = event.sample as f64 / self.sample_rate_hz;
        let slot = (event.voice, event.key);
        (self.brightness).add(time_s, slot, event.kind, event.brightness);
        if let Some(confidence) = event.confidence {
            (self.confidences.0).insert((event.key, time_s.to_bits()), confidence);
        }
    }

    fn frame(&mut self, frame: &Frame<'_>) {
        self.tuning_hz = frame.tuning_hz;
    }
}

/// By key and the bits of the onset, which are in the order of time.
#[derive(Default)]
struct Confidences(BTreeMap<(u8, u64), f32>);

impl Confidences {
    /// That of the nearest start on its key, since the grid may have moved it.
    fn of(&self, note: &Note) -> Option<f32> {
        let place = (note.key, note.onset_s.to_bits());
        let before = self.0.range((note.key, 0)..place).next_back();
        let after = self.0.range(place..=(note.key, u64::MAX)).next();
        let distance_s = |&(_, bits): &(u8, u64)| (f64::from_bits(bits) - note.onset_s).abs();
        let near = before.into_iter().chain(after);
        let nearest = near.min_by(|a, b| distance_s(a.0).total_cmp(&distance_s(b.0)));
        nearest.map(|(_, &confidence)| confidence)
    }

    /// The same for when the notes have moved to other keys.
    fn on_keys(&self, notes: &[Note], key: impl Fn(&Note) -> u8) -> Self {
        let moved = |note: &Note| Some(((key(note), note.onset_s.to_bits()), self.of(note)?));
        Self(notes.iter().filter_map(moved).collect())
    }
}
