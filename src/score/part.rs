//! One player's notes on the staves of their instrument.

use std::ops::Range;

use super::fingering::Plucked;
use super::fretboard::Fretboard;
use super::metre::Metre;
use super::spelling::{Spelled, WrittenKey, spell};
use super::staff::{Clef, Staff};
use super::symbols::{Event, Head};
use super::{Layout, Placed, ScoreSettings, copyist, hand, line};
use crate::notes::Program;
use crate::rhythm::QUARTER_TICKS;

/// A note is staccato if it rings for less than this share of its value, and for less than this time.
const STACCATO_SHARE: f32 = 0.4;
const STACCATO_S: f32 = 0.2;

#[derive(Debug, Clone)]
pub(crate) struct Part {
    pub name: String,
    pub program: Option<Program>,
    pub staves: Vec<Staff>,
}

/// A part before it is cut into bars.
pub(super) struct Draft {
    name: String,
    program: Option<Program>,
    /// Each staff's clef and voices.
    staves: Vec<(Clef, Vec<Vec<Event>>)>,
    fretboard: Option<Fretboard>,
}

impl Draft {
    /// `notes` are by onset and then by key, with no two alike in both.
    pub fn new(
        notes: &[Placed],
        (name, program): (String, Option<Program>),
        settings: &ScoreSettings,
        key: WrittenKey,
        metre: &Metre,
    ) -> Self {
        let mut spelled = spell(notes, key);
        let fretboard = settings.layout.usual_tuning().map(|usual| Fretboard {
            tuning: settings.tuning.unwrap_or(usual),
            capo: settings.capo.min(ScoreSettings::HIGHEST_CAPO),
        });
        let staves = if settings.layout == Layout::Piano {
            let hands = hands(notes, &spelled, metre);
            [Clef::Treble, Clef::Bass].into_iter().zip(hands).collect()
        } else {
            // One line shows no harmony that a double sharp would explain.
            spelled.iter_mut().for_each(|it| *it = it.simplified(key));
            let keys: Vec<u8> = notes.iter().map(|note| note.key).collect();
            let clef = Clef::best(clefs(program, fretboard), &keys);
            vec![(clef, vec![one_voice(notes, &spelled, fretboard, metre)])]
        };
        Self {
            name,
            program,
            staves,
            fretboard,
        }
    }

    pub fn events(&self) -> impl Iterator<Item = &Event> {
        self.staves.iter().flat_map(|it| it.1.iter().flatten())
    }

    /// How many notes its tablature lacks.
    pub fn unplayable(&self) -> usize {
        let heads = self
            .events()
            .flat_map(|it| it.heads.iter().chain(&it.graces));
        heads
            .filter(|head| self.fretboard.is_some() && head.stop.is_none())
            .count()
    }

    pub fn in_bars(self, bars: &[Range<i64>], metre: &Metre, key: WrittenKey) -> Part {
        let staff = |voices: &[Vec<Event>], clef| Staff::new(voices, clef, bars, metre, key.sharps);
        let mut staves = Vec::new();
        for (clef, voices) in &self.staves {
            let own = staff(voices, *clef);
            staves.push(match (self.staves.len(), clef) {
                (2, Clef::Treble) => own.with_changes_to(Clef::Bass),
                (2, _) => own.with_changes_to(Clef::Treble),
                _ => own,
            });
        }
        if self.fretboard.is_some() {
            let mut events: Vec<Event> = self.events().cloned().collect();
            for event in &mut events {
                event.heads.retain(|head| head.stop.is_some());
                event.graces.retain(|head| head.stop.is_some());
                event.is_staccato = false;
            }
            events.retain(|event| !event.heads.is_empty());
            staves.push(Staff {
                fretboard: self.fretboard,
                ..staff(&[events], Clef::Tablature)
            });
        }
        Part {
            name: self.name,
            program: self.program,
            staves,
        }
    }
}

/// The clefs that one staff may have, the most usual first.
fn clefs(program: Option<Program>, fretboard: Option<Fretboard>) -> &'static [Clef] {
    match (fretboard, program) {
        (Some(board), _) if board.tuning.is_bass() => &[Clef::BassOctaveDown],
        (Some(_), _) | (_, Some(Program::GUITAR)) => &[Clef::TrebleOctaveDown, Clef::Treble],
        (_, Some(Program::VIOLA)) => &[Clef::Alto, Clef::Treble],
        (_, Some(Program::VOICE)) => &[Clef::Treble, Clef::TrebleOctaveDown, Clef::Bass],
        _ => &[Clef::Treble, Clef::Bass, Clef::BassOctaveDown],
    }
}

fn head(pitch: Spelled) -> Head {
    Head {
        pitch,
        shows_accidental: false,
        stop: None,
    }
}

fn event(notes: &[Placed], heads: Vec<Head>, end: i64) -> Event {
    let span = notes[0].onset..end;
    let ticks = span.end - span.start;
    let is_short = |note: &Placed| {
        note.ring_ticks < STACCATO_SHARE * ticks as f32 && note.ring_s() < STACCATO_S
    };
    Event {
        span,
        heads,
        graces: Vec::new(),
        is_staccato: ticks <= QUARTER_TICKS && notes.iter().all(is_short),
    }
}

/// The right hand's voices, and the left's.
fn hands(notes: &[Placed], spelled: &[Spelled], metre: &Metre) -> [Vec<Vec<Event>>; 2] {
    // The copyist has learned from the middles of pieces, so this one seems to go on with its last chord.
    let echo = last_chord_again(notes, metre);
    let mut advice = copyist::advise(&[notes, &echo].concat(), metre);
    advice.truncate(notes.len());
    // No note is held past the end, or through the next stroke of its key.
    let mut next_strokes = [echo.first().map_or(0, |note| note.onset); 128];
    for (note, advice) in notes.iter().zip(&mut advice).rev() {
        let stroke = std::mem::replace(&mut next_strokes[usize::from(note.key)], note.onset);
        let too_late = advice.ends.iter_mut().filter(|end| end.0 > stroke);
        too_late.for_each(|end| end.1 = f32::INFINITY);
    }
    [false, true].map(|is_left| {
        let own = Vec::from_iter((0..notes.len()).filter(|&it| advice[it].is_left == is_left));
        let choices = Vec::from_iter(own.iter().map(|&it| (&notes[it], &advice[it].ends[..])));
        let event = |stem: hand::Stem| {
            let own = own[stem.notes].iter();
            let (notes, heads): (Vec<_>, _) = own.map(|&it| (notes[it], head(spelled[it]))).unzip();
            event(&notes, heads, stem.end)
        };
        let voices = hand::voices(&choices, metre).into_iter();
        voices
            .map(|stems| stems.into_iter().map(event).collect())
            .collect()
    })
}

/// The notes that still ring at the last onset, struck where the piece ends.
fn last_chord_again(notes: &[Placed], metre: &Metre) -> Vec<Placed> {
    let last = notes.last().map_or(0, |note| note.onset);
    let left_ticks = |note: &Placed| note.ring_ticks - (last - note.onset) as f32;
    let mut chord = Vec::from_iter(notes.iter().copied().filter(|it| left_ticks(it) > 0.0));
    let end = line::end(
        last,
        chord.iter().map(left_ticks).fold(0.0, f32::max),
        None,
        metre,
    );
    chord.iter_mut().for_each(|note| note.onset = end);
    chord.sort_by_key(|note| note.key);
    chord.dedup_by_key(|note| note.key);
    chord
}

fn one_voice(
    notes: &[Placed],
    spelled: &[Spelled],
    fretboard: Option<Fretboard>,
    metre: &Metre,
) -> Vec<Event> {
    let (mut events, mut plucked, mut first) = (Vec::new(), Vec::new(), 0);
    for together in notes.chunk_by(|a, b| a.onset == b.onset) {
        let own = &spelled[first..first + together.len()];
        first += together.len();
        let heads = |notes: &[Placed]| -> Vec<Head> {
            let pitch = |note: &Placed| own[own.partition_point(|it| it.key < note.key)];
            notes.iter().map(pitch).map(head).collect()
        };
        let (graces, chord) = line::graces_and_chord(together);
        let ring_ticks = chord.iter().map(|it| it.ring_ticks).fold(0.0, f32::max);
        let next_onset = notes.get(first).map(|next| next.onset);
        let end = line::end(chord[0].onset, ring_ticks, next_onset, metre);
        events.push(Event {
            graces: heads(&graces),
            ..event(&chord, heads(&chord), end)
        });
        let strokes = graces.chunks(1).chain([&chord[..]]);
        plucked.extend(strokes.map(|notes| notes.iter().map(pluck).collect()));
    }
    if let Some(fretboard) = fretboard {
        let heads = events
            .iter_mut()
            .flat_map(|it| it.graces.iter_mut().chain(&mut it.heads));
        for (head, stop) in heads.zip(fretboard.finger(&plucked).concat()) {
            head.stop = stop;
        }
        // Grace notes need a note to lean on.
        let lost = (events.iter_mut()).filter(|it| it.heads.iter().all(|head| head.stop.is_none()));
        lost.flat_map(|it| &mut it.graces)
            .for_each(|head| head.stop = None);
    }
    events
}

fn pluck(note: &Placed) -> Plucked {
    Plucked {
        key: note.key,
        onset_s: note.onset_s,
        offset_s: note.offset_s,
    }
}
