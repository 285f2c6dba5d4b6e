//! Deals whole notes to given instruments, so that each plays a likely line.

use super::instrument::Instrument;
use super::sound::Sound;
use crate::event::VOICES;

/// How many deals are followed at once.
const BEAM: usize = 16;
/// The price of a second in which a voice holds two notes, beyond the overlap of a legato.
const OVERLAP_COST: f32 = 12.0;
const LEGATO_S: f32 = 0.05;
/// The price of each semitone of a leap, up to an octave.
const LEAP_COST: f32 = 0.3;
/// The price of coming in after a rest, which keeps a phrase from being shared out.
const ENTRY_COST: f32 = 4.0;
/// A gap of about this length is a rest.
const REST_S: f32 = 0.5;
/// A shorter note may be a false one, and says little about where its line goes.
const SURE_S: f32 = 0.2;

/// One way to deal the notes so far.
#[derive(Clone, Copy)]
struct Deal {
    cost: f64,
    /// For each voice, its note that ends last.
    latest: [Option<u32>; VOICES],
    /// The place of the deal that this one extends, and the voice that got the note.
    step: (u8, u8),
}

/// A voice for each sound, and what that costs, by beam search. The sounds are in order of onset.
pub(super) fn deal(sounds: &[Sound], instruments: &[Instrument]) -> (Vec<usize>, f64) {
    let mut beam = vec![Deal {
        cost: 0.0,
        latest: [None; VOICES],
        step: (0, 0),
    }];
    let mut steps = vec![[(0, 0); BEAM]; sounds.len()];
    let mut longer = Vec::new();
    for (n, sound) in sounds.iter().enumerate() {
        longer.clear();
        for (voice, instrument) in instruments.iter().enumerate() {
            let own_cost = instrument.cost(sound);
            for (place, deal) in beam.iter().enumerate() {
                let mut latest = deal.latest;
                let before = latest[voice].map(|n| &sounds[n as usize]);
                if before.is_none_or(|before| before.offset_s < sound.offset_s) {
                    latest[voice] = Some(n as u32);
                }
                let cost = deal.cost + f64::from(own_cost + link_cost(before, sound));
                longer.push(Deal {
                    cost,
                    latest,
                    step: (place as u8, voice as u8),
                });
            }
        }
        longer.sort_by(|a, b| a.cost.total_cmp(&b.cost));
        beam.clear();
        for deal in &longer {
            // Of deals with the same future, only the cheapest matters.
            if beam.len() < BEAM && beam.iter().all(|kept| kept.latest != deal.latest) {
                steps[n][beam.len()] = deal.step;
                beam.push(*deal);
            }
        }
    }
    let (mut voices, mut place) = (vec![0; sounds.len()], 0);
    for (voice, steps) in voices.iter_mut().zip(&steps).rev() {
        (place, *voice) = (steps[place].0.into(), steps[place].1.into());
    }
    (voices, beam[0].cost)
}

/// The cannot-links and must-links, between notes and at a price.
pub(super) fn link_cost(before: Option<&Sound>, sound: &Sound) -> f32 {
    let Some(before) = before else {
        return ENTRY_COST;
    };
    let overlap_s = (before.offset_s.min(sound.offset_s) - sound.onset_s) as f32;
    let sure = (before.weight.min(sound.weight) / SURE_S).min(1.0);
    let joined = sure * (overlap_s.min(0.0) / REST_S).exp();
    let leap = (sound.key - before.key).abs().min(12.0);
    OVERLAP_COST * (overlap_s - LEGATO_S).max(0.0)
        + joined * LEAP_COST * leap
        + (1.0 - joined) * ENTRY_COST
}
