//! Finds the instruments and their lines together, with nothing taught.

use super::clustering::Clustering;
use super::instrument::Instrument;
use super::lines::deal;
use super::sound::Sound;
use super::timbre::Timbre;

/// How many passages serve as a first guess at the instruments.
const PASSAGES: usize = 8;
/// Notes of each voice in a passage: short passages hold no mix-up, long ones hold every voice.
const PASSAGE_NOTES: [usize; 2] = [4, 10];
const MAX_ROUNDS: usize = 8;

/// A voice for each sound.
pub(super) struct Split {
    pub(super) voices: Vec<usize>,
    pub(super) cost: f64,
}

/// The cheapest split into `count` voices that any of several starts leads to: the paper's
/// clustering, with each note in the cluster that has most of its frames, and single passages.
pub(super) fn best_split(
    sounds: &[Sound],
    timbres: &[Timbre],
    count: usize,
    cancelled: &dyn Fn() -> bool,
) -> Split {
    let average = Instrument::average(sounds);
    let clustered = grouped_into_notes(sounds, timbres, count);
    let mut best = refine(sounds, &average, count, clustered);
    let (by_lines_alone, _) = deal(sounds, &vec![average.clone(); count]);
    for passage in (0..PASSAGES).take_while(|_| count > 1 && !cancelled()) {
        let middle = (2 * passage + 1) * sounds.len() / (2 * PASSAGES);
        let reach = PASSAGE_NOTES[passage % 2] * count / 2;
        let within = |(n, &voice): (usize, &usize)| (n.abs_diff(middle) <= reach).then_some(voice);
        let start = by_lines_alone.iter().enumerate().map(within).collect();
        let split = refine(sounds, &average, count, start);
        if split.cost < best.cost {
            best = split;
        }
    }
    best
}

fn grouped_into_notes(sounds: &[Sound], timbres: &[Timbre], count: usize) -> Vec<Option<usize>> {
    let mut clustering = Clustering::by_pitch_order(timbres, count);
    clustering.settle();
    let mut labels = vec![None; timbres.len()];
    for (point, &label) in clustering.points.iter().zip(&clustering.labels) {
        labels[point.timbre] = Some(label);
    }
    let winner = |sound: &Sound| {
        let votes = |&voice: &usize| {
            sound
                .timbres
                .iter()
                .filter(|&&n| labels[n] == Some(voice))
                .count()
        };
        (0..count)
            .max_by_key(votes)
            .filter(|voice| votes(voice) > 0)
    };
    sounds.iter().map(winner).collect()
}

/// Fits the instruments to their notes and deals the notes again, until nothing moves.
fn refine(
    sounds: &[Sound],
    average: &Instrument,
    count: usize,
    mut known: Vec<Option<usize>>,
) -> Split {
    let mut rounds = 0;
    loop {
        let instrument = |voice| {
            let own = sounds
                .iter()
                .zip(&known)
                .filter(|(_, known)| **known == Some(voice));
            average.fitted_to(&own.map(|(sound, _)| sound).collect::<Vec<_>>())
        };
        let (voices, cost) = deal(sounds, &(0..count).map(instrument).collect::<Vec<_>>());
        let dealt: Vec<_> = voices.iter().copied().map(Some).collect();
        rounds += 1;
        if dealt == known || rounds == MAX_ROUNDS {
            return Split { voices, cost };
        }
        known = dealt;
    }
}
