//! The rhythm network's features, and what the search makes of notes.

use crate::notes::Note;
use crate::rhythm::{Guide, QUARTER_TICKS, TimeSignature, find_timeline, training_rows};

/// What the user gave: the beats to a bar and whether they are dotted, and a beat's length.
#[derive(Debug, Clone, Copy)]
pub struct Given {
    /// None if the metre is to be found.
    pub metre: Option<(u8, bool)>,
    /// None if the tempo is.
    pub beat_s: Option<f64>,
}

/// Bars and places that were found.
#[derive(Debug)]
pub struct Bars {
    /// The beats to a bar, and whether they are dotted.
    pub metre: (u8, bool),
    /// From 0 to 1.
    pub confidence: f32,
    /// Each note's place in quarter notes.
    pub quarters: Vec<f64>,
    /// From the bar line before the first note to the beat after the last.
    pub beats_s: Vec<f64>,
}

impl Given {
    fn guide(self) -> Guide {
        let signature = self.metre.and_then(|(count, is_dotted)| match is_dotted {
            true => TimeSignature::new(3 * count, 8),
            false => TimeSignature::new(count, 4),
        });
        let quarters = signature.map_or(1.0, TimeSignature::beat_quarters);
        Guide {
            signature,
            near_bpm: self.beat_s.map(|beat_s| 60.0 * quarters / beat_s),
            is_file: true,
        }
    }
}

/// For each chord, the index of its first note and then its features. The notes are in order of onset.
pub fn features(notes: &[Note], given: Given) -> Vec<f32> {
    training_rows(notes, given.guide())
}

/// There are none if the notes show no tempo.
pub fn bars(notes: &[Note], given: Given) -> Option<Bars> {
    let found = find_timeline(notes, given.guide())?;
    let (timeline, last) = (&found.timeline, notes.last()?);
    let (bar, beat) = (
        timeline.signature.bar_quarters(),
        timeline.signature.beat_quarters(),
    );
    let placement = timeline.place(notes);
    let beats = (0..)
        .map(|count| timeline.time_s(placement.origin_quarters - bar + f64::from(count) * beat));
    Some(Bars {
        metre: ((bar / beat) as u8, timeline.signature.is_compound()),
        confidence: found.confidence,
        quarters: Vec::from_iter(
            placement
                .places
                .iter()
                .map(|place| place.onset_ticks as f64 / QUARTER_TICKS as f64),
        ),
        beats_s: beats
            .take_while(|time_s| *time_s < last.onset_s + 0.1)
            .collect(),
    })
}
