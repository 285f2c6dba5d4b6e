//! Names each note for the key of the moment, and for where it leads.

use super::Placed;
use crate::notes::{PitchName, Tonality};
use crate::rhythm::QUARTER_TICKS;

/// The music may pass through keys this many fifths from its signature.
const REACH_FIFTHS: i8 = 7;
/// Minus the log of how often each semitone above the tonic is played, in major and in minor.
const SURPRISE: [[f32; 12]; 2] = [
    [1.6, 4.8, 2.1, 4.4, 1.9, 2.3, 4.0, 1.5, 4.2, 2.4, 4.2, 2.5],
    [1.6, 4.2, 2.3, 1.9, 4.2, 2.3, 4.0, 1.5, 2.5, 4.0, 3.2, 2.8],
];
/// What a change of key costs, and more for each fifth, in the same unit.
const CHANGE_COST: f32 = 5.0;
const FIFTH_COST: f32 = 1.0;
/// What each note costs for each fifth between its key and the signature.
const AWAY_COST: f32 = 0.04;
/// The middle of a key's twelve names, in fifths above its tonic, in major and in minor.
const CENTRE: [f32; 2] = [2.4, 0.6];
/// A note that rises by a semitone is spelled so much sharper, and one that falls flatter.
const RISING_FIFTHS: f32 = 2.0;
const FALLING_FIFTHS: f32 = 1.0;
/// How far the notes that sound with it draw a note from the key's middle towards theirs.
const CHORD_PULL: f32 = 0.3;
/// A note leads to one that starts within this time and this many notes.
const LEAD_TICKS: i64 = 4 * QUARTER_TICKS;
const NEIGHBOURS: usize = 12;
/// F double flat and B double sharp.
const FLATTEST: i8 = -15;
const SHARPEST: i8 = 19;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Spelled {
    pub key: u8,
    pub name: PitchName,
}

impl Spelled {
    /// With no double sharp or flat, unless it is the leading note of this key.
    pub(super) fn simplified(mut self, home: WrittenKey) -> Self {
        if self.name.alter().abs() > 1 && !(home.is_minor && self.name.0 == home.sharps + 8) {
            self.name.0 -= 12 * self.name.0.signum();
        }
        self
    }

    /// It goes by the letter, so B#3 is the key of C4.
    pub fn octave(self) -> i32 {
        (i32::from(self.key) - i32::from(self.name.alter())).div_euclid(12) - 1
    }
}

/// A key that tells F# major from Gb major.
#[derive(Debug, Clone, Copy)]
pub(crate) struct WrittenKey {
    pub sharps: i8,
    pub is_minor: bool,
}

impl WrittenKey {
    /// Of six flats and six sharps, it takes those that leave the notes with fewer of either.
    pub(super) fn new(key: Tonality, notes: &[Placed]) -> Self {
        let (sharps, is_minor) = (key.sharps(), key.is_minor);
        let mut written = Self { sharps, is_minor };
        if sharps == -6 {
            let mut notes = notes.to_vec();
            notes.sort_by_key(|note| note.onset);
            let spelled = spell(&notes, written);
            let signs = |fifths: i8| -> i64 {
                let names = spelled.iter().map(|it| PitchName(it.name.0 + fifths));
                names.map(|name| i64::from(name.alter()).pow(2)).sum()
            };
            written.sharps += 12 * i8::from(signs(12) < signs(0));
        }
        written
    }

    fn tonic(self) -> i8 {
        self.sharps + if self.is_minor { 3 } else { 0 }
    }

    fn surprise(self, key: u8) -> f32 {
        let semitones = (i32::from(key) - 7 * i32::from(self.tonic())).rem_euclid(12);
        SURPRISE[usize::from(self.is_minor)][semitones as usize]
    }

    fn centre(self) -> f32 {
        f32::from(self.tonic()) + CENTRE[usize::from(self.is_minor)]
    }
}

/// The key that most of the notes lie in, where they seldom lie in the signature of `guess`. A long
/// pedal on the dominant can mislead a count of the whole piece. `notes` are in order of onset.
pub(super) fn prevailing_key(notes: &[Placed], guess: Tonality) -> Tonality {
    let (sharps, is_minor) = (guess.sharps(), guess.is_minor);
    let tonality = |key: WrittenKey| Tonality {
        tonic: (7 * i32::from(key.tonic())).rem_euclid(12) as u8,
        is_minor: key.is_minor,
    };
    let path = local_keys(notes, WrittenKey { sharps, is_minor });
    let path: Vec<Tonality> = path.into_iter().map(tonality).collect();
    let at_home = path.iter().filter(|key| key.sharps() == sharps).count();
    let prevails = |key: &Tonality| 2 * path.iter().filter(|&it| it == key).count() > path.len();
    (Tonality::all()
        .find(prevails)
        .filter(|_| 5 * at_home < path.len()))
    .unwrap_or(guess)
}

/// `notes` are in order of onset.
pub(super) fn spell(notes: &[Placed], home: WrittenKey) -> Vec<Spelled> {
    let keys = local_keys(notes, home);
    let nearest = |key, centre: f32| {
        let flattest = (centre - 5.5).round() as i8;
        PitchName::of(key, flattest.clamp(FLATTEST, SHARPEST - 11))
    };
    let spell = |(index, note): (usize, &Placed)| {
        let local = keys[index];
        let plain = nearest(note.key, local.centre());
        let near =
            &notes[index.saturating_sub(NEIGHBOURS)..notes.len().min(index + NEIGHBOURS + 1)];
        let chord = near
            .iter()
            .filter(|it| it.onset == note.onset && it.key % 12 != note.key % 12);
        let fifths: Vec<f32> = chord
            .map(|other| f32::from(nearest(other.key, local.centre()).0) - local.centre())
            .collect();
        let pull = CHORD_PULL * fifths.iter().sum::<f32>() / fifths.len().max(1) as f32;
        let name = match plain.is_in_signature(local.sharps) {
            true => plain,
            false => nearest(note.key, local.centre() + pull + lean(note, near)),
        };
        Spelled {
            key: note.key,
            name,
        }
    };
    notes.iter().enumerate().map(spell).collect()
}

/// In fifths, by the next note that lies a step away.
fn lean(note: &Placed, near: &[Placed]) -> f32 {
    let mut later = (near.iter()).filter(|it| (1..=LEAD_TICKS).contains(&(it.onset - note.onset)));
    match later.find(|it| it.key.abs_diff(note.key) == 1) {
        Some(next) if next.key > note.key => RISING_FIFTHS,
        Some(_) => -FALLING_FIFTHS,
        None => 0.0,
    }
}

/// The likeliest key at each note, by Viterbi's algorithm.
fn local_keys(notes: &[Placed], home: WrittenKey) -> Vec<WrittenKey> {
    let keys: Vec<WrittenKey> = (home.sharps - REACH_FIFTHS..=home.sharps + REACH_FIFTHS)
        .flat_map(|sharps| [false, true].map(|is_minor| WrittenKey { sharps, is_minor }))
        .collect();
    let change = |from: WrittenKey, to: WrittenKey| {
        let fifths = from.sharps.abs_diff(to.sharps);
        match fifths == 0 && from.is_minor == to.is_minor {
            true => 0.0,
            false => CHANGE_COST + FIFTH_COST * f32::from(fifths),
        }
    };
    let mut totals: Vec<f32> = keys.iter().map(|&key| change(home, key)).collect();
    let least = |totals: &[f32], to: WrittenKey| {
        let ways = keys
            .iter()
            .zip(totals)
            .map(|(&from, total)| total + change(from, to));
        let best = ways.enumerate().min_by(|a, b| a.1.total_cmp(&b.1));
        best.unwrap_or_default()
    };
    let mut steps = Vec::new();
    for chord in notes.chunk_by(|a, b| a.onset == b.onset) {
        let (sources, reached): (Vec<usize>, Vec<f32>) =
            keys.iter().map(|&to| least(&totals, to)).unzip();
        let floor = reached.iter().copied().fold(f32::INFINITY, f32::min);
        for ((total, reached), key) in totals.iter_mut().zip(reached).zip(&keys) {
            let away = AWAY_COST * f32::from(key.sharps.abs_diff(home.sharps));
            let costs = chord.iter().map(|note| key.surprise(note.key) + away);
            *total = reached - floor + costs.sum::<f32>();
        }
        steps.push((chord.len(), sources));
    }
    let (mut state, _) = least(&totals, home);
    let mut path = Vec::with_capacity(notes.len());
    for (count, sources) in steps.iter().rev() {
        path.extend(std::iter::repeat_n(keys[state], *count));
        state = sources[state];
    }
    path.reverse();
    path
}
