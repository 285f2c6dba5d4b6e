//! Voices on a staff, bar by bar: its clefs, its accidentals and the rests that it shows.

use std::collections::HashMap;
use std::ops::{Range, RangeInclusive};

use super::fretboard::Fretboard;
use super::metre::Metre;
use super::symbols::{self, Event, Symbol};

/// Two ledger lines reach this far from the staff, and are read with ease.
const EASY_SEMITONES: f32 = 7.0;
/// What a bar in the other hand's clef costs, and a change, in semitones beyond that reach.
const OTHER_CLEF_COST: f32 = 0.7;
const CLEF_CHANGE_COST: f32 = 2.0;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Clef {
    Treble,
    /// It sounds an octave lower, as for a guitar or a tenor.
    TrebleOctaveDown,
    Alto,
    Bass,
    BassOctaveDown,
    Tablature,
}

impl Clef {
    /// From the bottom line to the top one.
    fn keys(self) -> RangeInclusive<u8> {
        match self {
            Self::Treble => 64..=77,
            Self::TrebleOctaveDown => 52..=65,
            Self::Alto => 53..=67,
            Self::Bass => 43..=57,
            Self::BassOctaveDown => 31..=45,
            Self::Tablature => 0..=127,
        }
    }

    fn semitones_outside(self, key: u8) -> f32 {
        let (lowest, highest) = self.keys().into_inner();
        key.abs_diff(key.clamp(lowest, highest)).into()
    }

    /// The one that needs the fewest ledger lines. A later one must do clearly better.
    pub(super) fn best(clefs: &[Self], keys: &[u8]) -> Self {
        let cost = |&(rank, clef): &(usize, &Self)| {
            let outside = keys.iter().map(|&key| clef.semitones_outside(key));
            outside.sum::<f32>() + (rank * keys.len()) as f32
        };
        let best = (clefs.iter().enumerate()).min_by(|a, b| cost(a).total_cmp(&cost(b)));
        best.map_or(Self::Treble, |(_, &clef)| clef)
    }
}

#[derive(Debug, Clone)]
pub(crate) struct Staff {
    pub bars: Vec<Bar>,
    /// The strings, if it is tablature.
    pub fretboard: Option<Fretboard>,
}

#[derive(Debug, Clone)]
pub(crate) struct Bar {
    pub clef: Clef,
    /// The upper voice, and the lower one if it has notes here. Each fills the bar.
    pub voices: Vec<Vec<Symbol>>,
}

impl Staff {
    pub(super) fn new(
        voices: &[Vec<Event>],
        clef: Clef,
        bars: &[Range<i64>],
        metre: &Metre,
        sharps: i8,
    ) -> Self {
        let bar = |span| {
            let of_voice = |voice: &Vec<Event>| symbols::of_bar(voice, span, metre);
            let mut voices: Vec<_> = voices.iter().map(of_voice).collect();
            thin_rests(&mut voices, metre);
            if clef != Clef::Tablature {
                add_accidentals(&mut voices, sharps);
            }
            Bar { clef, voices }
        };
        Self {
            bars: bars.iter().map(bar).collect(),
            fretboard: None,
        }
    }

    /// Changes to `other` for the bars where a hand stays far from its own clef.
    pub(super) fn with_changes_to(mut self, other: Clef) -> Self {
        // The least cost so far that ends in each clef, and whether each bar's came from the other.
        let (mut totals, mut changes) = ([0.0, CLEF_CHANGE_COST / 2.0], Vec::new());
        for bar in &self.bars {
            let costs = [bar.cost(bar.clef), bar.cost(other) + OTHER_CLEF_COST];
            let changed = [totals[1], totals[0]].map(|total| total + CLEF_CHANGE_COST);
            changes.push([0, 1].map(|clef| changed[clef] < totals[clef]));
            totals = [0, 1].map(|clef| changed[clef].min(totals[clef]) + costs[clef]);
        }
        let mut is_other = totals[1] < totals[0];
        for (bar, changes) in self.bars.iter_mut().zip(changes).rev() {
            if is_other {
                bar.clef = other;
            }
            is_other ^= changes[usize::from(is_other)];
        }
        self
    }
}

impl Bar {
    fn cost(&self, clef: Clef) -> f32 {
        let heads = || self.voices.iter().flatten().flat_map(|it| &it.heads);
        let beyond = |key| (clef.semitones_outside(key) - EASY_SEMITONES + 2.0).max(0.0);
        heads().map(|head| beyond(head.pitch.key)).sum::<f32>() / heads().count().max(1) as f32
    }
}

/// A second voice comes and goes. It shows only the rests that place its notes within a beat,
/// where no note of the upper voice does.
fn thin_rests(voices: &mut Vec<Vec<Symbol>>, metre: &Metre) {
    let [upper, lower] = &mut voices[..] else {
        return;
    };
    if lower.iter().all(Symbol::is_rest) {
        voices.truncate(1);
        return;
    }
    let beat = |symbol: &Symbol| symbol.span.start / metre.beat_ticks;
    let mut next_note_beat = None;
    for symbol in lower.iter_mut().rev() {
        if symbol.is_rest() {
            symbol.is_hidden = symbol.triplet.is_none() && next_note_beat != Some(beat(symbol));
        } else {
            let is_placed = upper.iter().any(|it| it.span.start == symbol.span.start);
            next_note_beat = (!is_placed).then(|| beat(symbol));
        }
    }
    if upper.iter().all(Symbol::is_rest) {
        upper.iter_mut().for_each(|rest| rest.is_hidden = true);
        lower.iter_mut().for_each(|it| it.is_hidden = false);
    }
}

/// An accidental holds for its line or space until the bar ends. A tied note needs none.
fn add_accidentals(voices: &mut [Vec<Symbol>], sharps: i8) {
    let struck = voices.iter_mut().flatten().filter(|it| !it.is_tied_back);
    let mut symbols: Vec<&mut Symbol> = struck.collect();
    symbols.sort_by_key(|symbol| symbol.span.start);
    let mut in_force = HashMap::new();
    for symbol in symbols {
        for head in symbol.graces.iter_mut().chain(&mut symbol.heads) {
            let pitch = head.pitch;
            let before = in_force.insert((pitch.name.step(), pitch.octave()), pitch.name);
            head.shows_accidental =
                before.map_or(!pitch.name.is_in_signature(sharps), |it| it != pitch.name);
        }
    }
}
