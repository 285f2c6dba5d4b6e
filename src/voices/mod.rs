//! Splits the notes of a mixture among its instruments, with nothing taught.
//!
//! After Duan, Han and Pardo, "Song-level multi-pitch tracking by heavily constrained clustering".
//! Their clustering of single pitches is the start; whole notes are then dealt again.

pub(crate) mod clustering;
mod instrument;
mod lines;
mod search;
mod sound;
#[cfg(test)]
mod tests;
mod timbre;

use search::best_split;
use sound::Sound;
pub use timbre::{Timbre, TimbreMeter};

use crate::event::VOICES;
use crate::notes::Note;

/// A voice beyond those that are heard together must lower the cost of a second of a note by this.
/// On recordings, splitting one instrument by register gained up to 4, and telling two apart 5 to 8.
const NEW_VOICE_GAIN: f64 = 4.5;
/// So many notes sound together if they do for this share of the time,
const TOGETHER_SHARE: f64 = 0.1;
/// not counting this much of each note's end, which rings on under the next.
const RING_S: f64 = 0.1;

/// Gives each note the [`voice`](Note::voice) of its instrument, where each instrument plays one
/// note at a time. Voice 0 is the highest on average. No note is dropped or changed otherwise.
///
/// It uses at most `most` voices, and at most [`VOICES`], but fewer if it hears fewer instruments.
/// Returns how many. `timbres` come from a [`TimbreMeter`], in order of time; without them, it goes
/// by pitch and timing alone. Time and memory grow in step with the music's length.
pub fn split_voices(notes: &mut [Note], timbres: &[Timbre], most: usize) -> usize {
    split_voices_unless(notes, timbres, most, &|| false)
}

/// Once `cancelled`, it settles for the best split that it has so far.
pub(crate) fn split_voices_unless(
    notes: &mut [Note],
    timbres: &[Timbre],
    most: usize,
    cancelled: &dyn Fn() -> bool,
) -> usize {
    let most = most.clamp(1, VOICES).min(notes.len());
    if most <= 1 {
        notes.iter_mut().for_each(|note| note.voice = 0);
        return most;
    }
    let mut notes: Vec<&mut Note> = notes.iter_mut().collect();
    notes.sort_by(|a, b| a.onset_s.total_cmp(&b.onset_s));
    let sounds: Vec<Sound> = notes.iter().map(|note| Sound::of(note, timbres)).collect();
    let weight: f64 = sounds.iter().map(|sound| f64::from(sound.weight)).sum();

    let least = heard_together(&sounds).min(most);
    let mut split = best_split(&sounds, timbres, least, cancelled);
    for count in (least + 1..=most).take_while(|_| !cancelled()) {
        let wider = best_split(&sounds, timbres, count, cancelled);
        if split.cost - wider.cost <= NEW_VOICE_GAIN * weight.max(1.0) {
            break;
        }
        split = wider;
    }

    let order = highest_first(&sounds, &split.voices);
    for (note, voice) in notes.iter_mut().zip(split.voices) {
        note.voice = order.iter().take_while(|&&other| other != voice).count() as u8;
    }
    order.len()
}

/// The most notes that sound at once for a fair share of the time.
fn heard_together(sounds: &[Sound]) -> usize {
    let mut changes = Vec::new();
    for sound in sounds {
        let ring_s = RING_S.min((sound.offset_s - sound.onset_s) / 2.0);
        changes.extend([(sound.onset_s, 1), (sound.offset_s - ring_s, -1)]);
    }
    changes.sort_by(|a, b| a.0.total_cmp(&b.0));
    // For how long more than 0, 1, 2... notes sound.
    let (mut above_s, mut sounding) = ([0.0; VOICES], 0_i32);
    for pair in changes.windows(2) {
        sounding += pair[0].1;
        for span_s in above_s.iter_mut().take(sounding.max(0) as usize) {
            *span_s += pair[1].0 - pair[0].0;
        }
    }
    let often = |span_s: &&f64| **span_s > TOGETHER_SHARE * above_s[0];
    above_s.iter().filter(often).count().max(1)
}

/// The voices that have notes.
fn highest_first(sounds: &[Sound], voices: &[usize]) -> Vec<usize> {
    let mean_key = |voice: usize| {
        let (mut total_s, mut keys) = (0.0, 0.0);
        for (sound, _) in sounds.iter().zip(voices).filter(|(_, own)| **own == voice) {
            let length_s = (sound.offset_s - sound.onset_s).max(1e-3);
            total_s += length_s;
            keys += length_s * f64::from(sound.key);
        }
        keys / total_s
    };
    let mut order: Vec<usize> = (0..VOICES).filter(|voice| voices.contains(voice)).collect();
    order.sort_by(|&a, &b| mean_key(b).total_cmp(&mean_key(a)));
    order
}
