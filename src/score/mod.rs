//! From notes in bars to a score that a musician can read.
//!
//! The rhythm gives each note its place. Then each part is spelled, dealt to hands and voices or to
//! strings, given its written lengths, and cut into bars of symbols.

mod copyist;
mod fingering;
mod fretboard;
mod hand;
mod line;
mod metre;
mod part;
mod settings;
mod spelling;
mod staff;
mod symbols;

use std::ops::Range;

pub(crate) use fretboard::Fretboard;
pub use fretboard::{StringTuning, StringTuningError};
use metre::{EIGHTH, Metre, THIRTY_SECOND};
use part::Draft;
pub(crate) use part::Part;
pub use settings::{Layout, ScoreSettings};
use spelling::WrittenKey;
pub(crate) use staff::Clef;
pub(crate) use symbols::{Beam, Head, Symbol};
#[cfg(feature = "editor")]
pub(crate) use {fingering::Plucked, fretboard::FRETS};

use crate::chords::{Chord, find_chords_in};
use crate::notes::{Note, Program, Tonality, named_voices};
use crate::rhythm::{QUARTER_TICKS, TimeSignature, Timeline};

/// MusicXML has no octave under 0, so a lower key is written an octave or two up.
const LOWEST_WRITTEN_KEY: u8 = 16;
/// Notes are a line if fewer than this share of them start well inside another.
const OVERLAPPING_SHARE: f64 = 0.2;
/// That is with this much of the other, and half of its own length, still to come.
const OVERLAP_S: f64 = 0.1;

/// A note with its place in the bars. Tick 0 is the first full bar's line.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Placed {
    /// It is even, and so a whole number of triplet 64ths.
    pub onset: i64,
    pub key: u8,
    pub voice: u8,
    /// How long it sounded, on no grid.
    pub ring_ticks: f32,
    pub onset_s: f64,
    pub offset_s: f64,
}

impl Placed {
    fn ring_s(&self) -> f32 {
        (self.offset_s - self.onset_s).max(1e-3) as f32
    }
}

/// Notes as a musician reads them, from [`Transcript::score`](crate::Transcript::score).
#[derive(Debug, Clone)]
pub struct Score {
    pub(crate) title: String,
    pub(crate) signature: TimeSignature,
    pub(crate) key: WrittenKey,
    pub(crate) tempo_bpm: f64,
    pub(crate) swings: bool,
    /// In ticks. The first is short if it is an upbeat.
    pub(crate) bars: Vec<Range<i64>>,
    pub(crate) parts: Vec<Part>,
    /// The tick where each chord starts. Music may also go on with no chord.
    pub(crate) chords: Vec<(i64, Option<Chord>)>,
    unplayable: usize,
}

impl Score {
    /// How many notes no finger can reach in its tuning. They are on the staff, but not in the
    /// tablature.
    pub fn unplayable_notes(&self) -> usize {
        self.unplayable
    }

    /// `notes` are in order of onset. With no `key`, it has the likeliest.
    pub(crate) fn new(
        notes: &[Note],
        voice_names: &[String],
        timeline: &Timeline,
        key: Option<Tonality>,
        settings: &ScoreSettings,
    ) -> Self {
        let placement = timeline.place(notes);
        let ticks_at = |time_s| {
            (timeline.quarters_at(time_s) - placement.origin_quarters) * QUARTER_TICKS as f64
        };
        let place = |(note, onset): (&Note, i64)| Placed {
            onset: onset - onset.rem_euclid(2),
            key: written_key(note.key),
            voice: note.voice,
            ring_ticks: (ticks_at(note.offset_s) - ticks_at(note.onset_s)).max(1.0) as f32,
            onset_s: note.onset_s,
            offset_s: note.offset_s,
        };
        let onsets = placement.places.iter().map(|place| place.onset_ticks);
        let mut placed: Vec<Placed> = notes.iter().zip(onsets).map(place).collect();
        let key =
            key.unwrap_or_else(|| spelling::prevailing_key(&placed, Tonality::likeliest(notes)));
        let players = players(notes, voice_names, settings.layout);
        // Several players spread a chord more widely than one strays from the beat.
        let reach_ticks = if players.len() > 1 {
            EIGHTH / 2
        } else {
            THIRTY_SECOND
        };
        for player in players.iter().filter(|it| it.layout != Layout::Piano) {
            let mut own = Vec::from_iter(placed.iter_mut().filter(|it| it.voice == player.voice));
            line::tidy_entries(&mut own, reach_ticks);
        }
        let mut score = Self::of_placed(placed, players, timeline.signature, key, settings);
        (score.tempo_bpm, score.swings) = (placement.tempo_bpm, placement.swings);
        if settings.chord_symbols && !is_line(notes.iter()) {
            let ticks = score.bars[0].start..score.bars[score.bars.len() - 1].end;
            for span in find_chords_in(notes, timeline, key) {
                let tick = (ticks_at(span.onset_s).round() as i64).max(ticks.start);
                score.chords.pop_if(|last| last.0 == tick);
                let chord = span.chord.map(|chord| chord.spelled_for(score.key.sharps));
                score.chords.push((tick, chord));
            }
            score.chords.retain(|chord| ticks.contains(&chord.0));
            score.chords.pop_if(|last| last.1.is_none());
            if score.chords.first().is_some_and(|first| first.1.is_none()) {
                score.chords.remove(0);
            }
        }
        score
    }

    pub(crate) fn of_placed(
        mut notes: Vec<Placed>,
        players: Vec<Player>,
        signature: TimeSignature,
        key: Tonality,
        settings: &ScoreSettings,
    ) -> Self {
        // Of a key that is struck twice on one tick, the longer stroke stays.
        let order = |note: &Placed| (note.voice, note.onset, note.key);
        notes.sort_by(|a, b| (order(a).cmp(&order(b))).then(b.ring_ticks.total_cmp(&a.ring_ticks)));
        notes.dedup_by_key(|note| order(note));
        let (metre, key) = (Metre::new(signature), WrittenKey::new(key, &notes));
        let draft = |player: Player| {
            let own = Vec::from_iter(notes.iter().copied().filter(|it| it.voice == player.voice));
            let settings = ScoreSettings {
                layout: player.layout,
                ..settings.clone()
            };
            Draft::new(&own, (player.name, player.program), &settings, key, &metre)
        };
        let drafts: Vec<Draft> = players.into_iter().map(draft).collect();
        let bars = bars(&drafts, &metre);
        Self {
            title: settings.title.clone(),
            signature,
            key,
            tempo_bpm: crate::rhythm::USUAL_TEMPO_BPM,
            swings: false,
            unplayable: drafts.iter().map(Draft::unplayable).sum(),
            parts: Vec::from_iter(drafts.into_iter().map(|it| it.in_bars(&bars, &metre, key))),
            bars,
            chords: Vec::new(),
        }
    }
}

/// Who plays one voice of the notes.
pub(crate) struct Player {
    pub voice: u8,
    pub name: String,
    pub program: Option<Program>,
    /// It is never `Auto`.
    pub layout: Layout,
}

fn players(notes: &[Note], voice_names: &[String], layout: Layout) -> Vec<Player> {
    let voices = named_voices(notes.iter().map(|note| note.voice), voice_names);
    if voices.is_empty() {
        let (layout, name, program) = match layout {
            Layout::Guitar => (layout, "Guitar", Some(Program::GUITAR)),
            Layout::Bass => (layout, "Bass", Some(Program::BASS)),
            Layout::Voice => (layout, "Voice", Some(Program::VOICE)),
            Layout::Line => (layout, "Melody", None),
            Layout::Auto if is_line(notes.iter()) => (Layout::Line, "Melody", None),
            Layout::Auto | Layout::Piano => (Layout::Piano, "Piano", Some(Program::PIANO)),
        };
        return vec![Player {
            voice: 0,
            name: name.into(),
            program,
            layout,
        }];
    }
    let player = |(voice, name): (u8, String)| {
        let source = voice_names.get(usize::from(voice));
        let sung = (layout == Layout::Voice).then_some(Program::VOICE);
        let program = source.and_then(|name| Program::named(name)).or(sung);
        let own = notes.iter().filter(|note| note.voice == voice);
        // The voices of a split play one note at a time, but a taught source may be any instrument.
        let layout = match program {
            Some(Program::GUITAR) => Layout::Guitar,
            Some(Program::PIANO) => Layout::Piano,
            None if source.is_some() && !is_line(own) => Layout::Piano,
            _ => Layout::Line,
        };
        Player {
            voice,
            name,
            program,
            layout,
        }
    };
    voices.into_iter().map(player).collect()
}

/// Whether notes, in order of onset, mostly come one at a time.
fn is_line<'a>(notes: impl Iterator<Item = &'a Note>) -> bool {
    let (mut count, mut overlapping, mut until_s) = (0_u32, 0, f64::MIN);
    for note in notes {
        let overlap_s = OVERLAP_S.max((note.offset_s - note.onset_s) / 2.0);
        overlapping += u32::from(until_s > note.onset_s + overlap_s);
        (count, until_s) = (count + 1, until_s.max(note.offset_s));
    }
    f64::from(overlapping) <= OVERLAPPING_SHARE * f64::from(count)
}

fn written_key(key: u8) -> u8 {
    key.min(127) + 12 * LOWEST_WRITTEN_KEY.saturating_sub(key).div_ceil(12)
}

/// There is at least one. An upbeat starts with its first note, or with that note's beat.
fn bars(drafts: &[Draft], metre: &Metre) -> Vec<Range<i64>> {
    let events = || drafts.iter().flat_map(Draft::events);
    let edges = || events().flat_map(|event| [event.span.start, event.span.end]);
    let (first, last) = (edges().min().unwrap_or(0), edges().max().unwrap_or(0));
    let bar = metre.bar_ticks;
    let line = first - first.rem_euclid(bar);
    let is_plain = edges().all(|tick| tick >= line + bar || tick % THIRTY_SECOND == 0);
    let step = if is_plain { EIGHTH } else { metre.beat_ticks };
    let mut start = first - (first - line) % step;
    // Most of a bar is written as a whole one, with its rests.
    if first >= 0 || 4 * (start - line) < bar {
        start = line;
    }
    let lines = (line..last.max(line + 1)).step_by(bar as usize);
    lines.map(|line| line.max(start)..line + bar).collect()
}
