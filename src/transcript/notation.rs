//! The tempo and the key of a transcript: those that were given, or those of its notes.

use std::fmt;

use super::Options;
use crate::notes::{Note, Scale, Shaping, Tonality};
use crate::rhythm::{Guide, TimeSignature, Timeline, USUAL_TEMPO_BPM, find_timeline};

/// What a tempo or a key rests on.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Basis {
    /// It was in the options.
    Given,
    /// It was found in the notes.
    Sure,
    /// It was found, but may well be wrong. Of a tempo, that goes for its bar lines too.
    Unsure,
    /// The notes show none, so it is the default.
    Assumed,
}

impl Basis {
    fn found(is_sure: bool) -> Self {
        if is_sure { Self::Sure } else { Self::Unsure }
    }
}

/// A tempo map with a metre. Positions are in quarter notes from the first downbeat.
#[derive(Debug, Clone, PartialEq)]
pub struct Tempo {
    pub(crate) timeline: Timeline,
    basis: Basis,
}

impl Tempo {
    pub(super) fn given(timeline: Timeline) -> Self {
        let basis = Basis::Given;
        Self { timeline, basis }
    }

    /// The mean tempo, in quarter notes a minute.
    pub fn bpm(&self) -> f64 {
        self.timeline.tempo_bpm()
    }

    /// Whether it is one tempo throughout.
    pub fn is_steady(&self) -> bool {
        self.timeline.is_steady()
    }

    /// The metre.
    pub fn time_signature(&self) -> TimeSignature {
        self.timeline.signature
    }

    /// The time of a position. The first downbeat, at 0, may lie just before the audio.
    pub fn time_s(&self, quarters: f64) -> f64 {
        self.timeline.time_s(quarters)
    }

    /// The position at a time.
    pub fn quarters_at(&self, time_s: f64) -> f64 {
        self.timeline.quarters_at(time_s)
    }

    /// What it rests on.
    pub fn basis(&self) -> Basis {
        self.basis
    }
}

/// A major or minor key. It is displayed as its name, such as `Eb major`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Key {
    pub(crate) tonality: Tonality,
    basis: Basis,
}

impl Key {
    pub(super) fn given(tonality: Tonality) -> Self {
        let basis = Basis::Given;
        Self { tonality, basis }
    }

    /// 0 is C and 11 is B.
    pub fn tonic(self) -> u8 {
        self.tonality.tonic
    }

    /// Whether it is minor.
    pub fn is_minor(self) -> bool {
        self.tonality.is_minor
    }

    /// Its signature, from -6, for six flats, to 5.
    pub fn sharps(self) -> i8 {
        self.tonality.sharps()
    }

    /// What it rests on.
    pub fn basis(self) -> Basis {
        self.basis
    }
}

impl fmt::Display for Key {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.tonality.fmt(formatter)
    }
}

pub(super) fn tempo(notes: &[Note], options: &Options, warnings: &mut Vec<String>) -> Tempo {
    let signature = options.time_signature;
    if let Some(tempo_bpm) = options.tempo_bpm {
        return Tempo::given(Timeline::steady(tempo_bpm, 0.0, signature));
    }
    let guide = Guide {
        signature: (!options.auto_time_signature).then_some(signature),
        near_bpm: options.near_bpm,
        is_file: true,
    };
    let Some(found) = find_timeline(notes, guide) else {
        if let Some(tempo_bpm) = options.near_bpm {
            return Tempo::given(Timeline::steady(tempo_bpm, 0.0, signature));
        }
        warnings.push(format!(
            "the notes show no tempo, so it is {USUAL_TEMPO_BPM} BPM"
        ));
        return Tempo {
            timeline: Timeline::steady(USUAL_TEMPO_BPM, 0.0, signature),
            basis: Basis::Assumed,
        };
    };
    Tempo {
        basis: Basis::found(found.is_sure()),
        timeline: found.timeline,
    }
}

/// The key, and the snapping to the preset's scale if that had to wait for it.
pub(super) fn key(
    notes: &[Note],
    options: &Options,
    warnings: &mut Vec<String>,
) -> (Option<Key>, Option<Shaping>) {
    let shaping = options.preset.shaping;
    let (scale, snaps) = (shaping.scale, shaping.scale != Scale::Chromatic);
    if !options.auto_key {
        let played = Tonality::of_scale(shaping.root, scale);
        let sent = played.map(|key| Key::given(key.transposed(shaping.transpose)));
        return (sent, None);
    }
    let Some((tonality, is_sure)) = Tonality::of_notes(notes) else {
        let unsnapped = if snaps { ", so none was snapped" } else { "" };
        warnings.push(format!("the notes show no key{unsnapped}"));
        return (None, None);
    };
    let snapping = Shaping {
        root: tonality.root_for(scale),
        scale,
        ..Shaping::default()
    };
    let basis = Basis::found(is_sure);
    (Some(Key { tonality, basis }), snaps.then_some(snapping))
}

/// That of the scale that the notes were snapped to, or of a key that is not in doubt.
pub(super) fn key_signature(key: Option<Key>, snapping: Option<Shaping>) -> Option<Tonality> {
    match snapping {
        Some(Shaping { root, scale, .. }) => Tonality::of_scale(root, scale),
        None => (key.filter(|key| key.basis != Basis::Unsure)).map(|key| key.tonality),
    }
}
