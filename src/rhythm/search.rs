//! Finds the pulse, the metre and the bar lines together, as the best of many readings.

use super::evidence::{self, Evidence, can_be_tapped};
use super::metre::Metre;
use super::onsets::{self, Chord};
use super::reading::Reading;
use super::signature::TimeSignature;
use super::timeline::Timeline;
use super::{confidence, free, steady};
use crate::notes::Note;

/// Fewer chords than this show no tempo.
const FEWEST_CHORDS: usize = 6;
/// Up to this many make a short piece. In a longer one, the bars around a pause speak for themselves.
const SHORT_CHORDS: usize = 300;
/// A gap may be a pause if it is this much longer than all others.
const PAUSE_SHARE: f64 = 0.12;
/// A longer plain beat may be two.
const SLOW_BEAT_S: f64 = 0.8;
/// The network is surer of a pulse that it was told of, by so many nats for each chord.
const TOLD_COST: f64 = 0.3;
/// A steady tempo is the given one if they part by no more than this over all the notes.
const SAME_TEMPO_S: f64 = 0.04;

/// Bars that are found with more confidence are called sure.
const SURE: f32 = 0.9;

/// What is known before the search.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Guide {
    /// Without one, it is found.
    pub signature: Option<TimeSignature>,
    /// About the tempo, in quarter notes a minute.
    pub near_bpm: Option<f64>,
    /// Whether 0 s is the start of a file, which may have been cut on a bar line.
    pub is_file: bool,
}

/// A timeline that was found in notes.
#[derive(Debug, Clone)]
pub(crate) struct Found {
    pub timeline: Timeline,
    /// The chance that its bar lines are right.
    pub confidence: f32,
}

impl Found {
    pub fn is_sure(&self) -> bool {
        self.confidence > SURE
    }
}

impl Guide {
    /// The metres to try, each with the length of its beat if a tempo is given.
    fn metres(self) -> Vec<(Metre, Option<f64>)> {
        let signatures = self
            .signature
            .map_or(Metre::USUAL.map(Metre::signature).to_vec(), |given| {
                vec![given]
            });
        let with_beat = |(metre, quarters): (Metre, f64)| {
            (metre, self.near_bpm.map(|bpm| 60.0 * quarters / bpm))
        };
        let metres = signatures.into_iter().map(Metre::of).map(with_beat);
        metres
            .filter(|(_, beat_s)| beat_s.is_none_or(can_be_tapped))
            .collect()
    }

    fn metre(self) -> Option<Metre> {
        self.signature.map(|signature| Metre::of(signature).0)
    }
}

/// The bars of notes that are in order of onset. Playing that keeps to one tempo gets that tempo,
/// and freer playing a tempo map.
pub(crate) fn find_timeline(notes: &[Note], guide: Guide) -> Option<Found> {
    let chords = onsets::of(notes);
    if chords.len() < FEWEST_CHORDS {
        return None;
    }
    let hear = |heard: &[Note], metres: &[Metre], beat_s: Option<f64>| {
        let mut evidence = evidence::of(
            heard,
            &onsets::timed_by(heard, &chords),
            guide.metre(),
            beat_s,
        );
        for (belief, chord) in evidence.iter_mut().zip(&chords) {
            belief.time_s = chord.time_s;
        }
        (readings(&evidence, metres, guide.is_file), evidence)
    };
    // The network counts on through a pause, and holds to the pulse that it first takes. So it also
    // hears the notes without their pauses, and is told to count twice as fast if it was slow.
    let (mut hearings, hurried) = (Vec::new(), without_pauses(notes, &chords));
    for metres in guide.metres().chunk_by(|a, b| a.1 == b.1) {
        let (beat_s, metres) = (
            metres[0].1,
            Vec::from_iter(metres.iter().map(|metre| metre.0)),
        );
        let (readings, evidence) = hear(notes, &metres, beat_s);
        let best = readings.iter().max_by(|a, b| a.score.total_cmp(&b.score))?;
        let found_s = best.mean_beat_s(&evidence);
        if beat_s.is_none()
            && !best.metre.is_compound
            && found_s > SLOW_BEAT_S
            && can_be_tapped(found_s / 2.0)
        {
            let plain = Vec::from_iter(metres.iter().copied().filter(|metre| !metre.is_compound));
            let (mut readings, evidence) = hear(notes, &plain, Some(found_s / 2.0));
            for reading in &mut readings {
                reading.score -= TOLD_COST * chords.len() as f64;
            }
            hearings.push((readings, evidence));
        }
        hearings.push((readings, evidence));
        hearings.extend(hurried.iter().map(|notes| hear(notes, &metres, beat_s)));
    }
    let all = || {
        hearings.iter().flat_map(|(readings, evidence)| {
            readings.iter().map(move |reading| (reading, evidence))
        })
    };
    let (best, evidence) = all().max_by(|a, b| a.0.score.total_cmp(&b.0.score))?;
    if let Some(near_bpm) = waltz_bpm(notes, best, evidence, guide) {
        let found = find_timeline(
            notes,
            Guide {
                near_bpm: Some(near_bpm),
                ..guide
            },
        )?;
        return Some(Found {
            confidence: 0.0,
            ..found
        });
    }
    let signature = guide.signature.unwrap_or(best.metre.signature());
    let timeline = best.timeline(evidence, signature, Metre::of(signature).1)?;
    let confidence = confidence::of(best, evidence, all().map(|(reading, _)| reading));
    Some(Found {
        timeline: at_given_tempo(timeline, &chords, guide),
        confidence,
    })
}

/// In a metre that is not its own, a quick waltz is counted one to a bar. This is then its tempo.
fn waltz_bpm(notes: &[Note], best: &Reading, evidence: &[Evidence], guide: Guide) -> Option<f64> {
    let (three, beat_s) = (Metre::new(3, false), best.mean_beat_s(evidence));
    let (given, quarters) = Metre::of(guide.signature.filter(|_| guide.near_bpm.is_none())?);
    if given.is_compound || given == three || beat_s <= SLOW_BEAT_S {
        return None;
    }
    let evidence = evidence::of(notes, &onsets::of(notes), Some(three), Some(beat_s / 3.0));
    let least = best.score + TOLD_COST * evidence.len() as f64;
    let is_waltz = readings(&evidence, &[three], guide.is_file)
        .iter()
        .any(|it| it.score > least);
    is_waltz.then_some(180.0 * quarters / beat_s)
}

/// A short piece's notes with its longest gap cut to the next longest, if it stands out.
fn without_pauses(notes: &[Note], chords: &[Chord]) -> Option<Vec<Note>> {
    let gap_s = |pair: &[Chord]| (pair[1].time_s - pair[0].time_s, pair[1].notes.start);
    let mut gaps_s = Vec::from_iter(chords.windows(2).map(gap_s));
    gaps_s.sort_by(|a, b| b.0.total_cmp(&a.0));
    let (pause_s, resumed_s) = (gaps_s[0].0 - gaps_s[1].0, notes[gaps_s[0].1].onset_s);
    let hurried_s = |time_s: f64| time_s - (time_s - (resumed_s - pause_s)).clamp(0.0, pause_s);
    let hurried = |note: &Note| Note {
        onset_s: hurried_s(note.onset_s),
        offset_s: hurried_s(note.offset_s),
        curve: Vec::new(),
        ..*note
    };
    (chords.len() <= SHORT_CHORDS && pause_s > PAUSE_SHARE * gaps_s[1].0)
        .then(|| notes.iter().map(hurried).collect())
}

fn readings(evidence: &[Evidence], metres: &[Metre], may_be_cut: bool) -> Vec<Reading> {
    let mut readings = steady::read(evidence, metres, may_be_cut);
    readings.extend(
        metres
            .iter()
            .map(|&metre| free::read(evidence, metre, None)),
    );
    readings
}

/// Playing to a click of the given tempo gets that very number.
fn at_given_tempo(timeline: Timeline, chords: &[Chord], guide: Guide) -> Timeline {
    let span_s = chords[chords.len() - 1].time_s - chords[0].time_s;
    let is_same = |bpm: &f64| {
        timeline.is_steady() && span_s * (timeline.tempo_bpm() / bpm - 1.0).abs() < SAME_TEMPO_S
    };
    match guide.near_bpm.filter(is_same) {
        Some(bpm) => Timeline::steady(bpm, timeline.downbeat_s(), timeline.signature),
        None => timeline,
    }
}

/// For each chord, the index of its first note and then what the network is told of it.
#[cfg(all(feature = "lab", feature = "files"))]
pub(crate) fn training_rows(notes: &[Note], guide: Guide) -> Vec<f32> {
    let (chords, beat_s) = (
        onsets::of(notes),
        guide.metres().first().and_then(|metre| metre.1),
    );
    let rows = super::features::of(notes, &chords, guide.metre(), beat_s);
    let numbered = |(chord, row): (&Chord, _)| std::iter::once(chord.notes.start as f32).chain(row);
    chords.iter().zip(rows).flat_map(numbered).collect()
}
