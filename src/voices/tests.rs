use std::f64::consts::TAU;

use super::clustering::Clustering;
use super::instrument::Instrument;
use super::lines::{deal, link_cost};
use super::*;
use crate::event::{CHROMA_BINS, Frame, PIANO_KEYS, Pitch};
use crate::signal::pitch_to_hz;

const RATE_HZ: u32 = 16_000;
const NOTE_S: f64 = 0.4;
const UP: [u8; 12] = [55, 57, 59, 60, 62, 64, 66, 67, 69, 71, 72, 74];
const DOWN: [u8; 12] = [73, 72, 70, 68, 67, 65, 63, 61, 60, 58, 56, 54];

/// Voice 0 has odd harmonics, voice 1 is bright, and voice 2 is dull.
fn amplitude(voice: u8, harmonic: u32) -> f64 {
    let h = f64::from(harmonic);
    match voice {
        0 => [0.003, 0.1][harmonic as usize % 2] / h,
        1 => 0.06 / h.sqrt(),
        _ => 0.15 / h.powi(3),
    }
}

fn line(voice: u8, start_s: f64, keys: &[u8]) -> Vec<Note> {
    let note = |(n, &key): (usize, &u8)| Note {
        onset_s: start_s + n as f64 * NOTE_S,
        offset_s: start_s + (n + 1) as f64 * NOTE_S,
        key,
        voice,
        velocity: 0.5,
        freq_hz: pitch_to_hz(key.into(), 440.0),
        curve: Vec::new(),
    };
    keys.iter().enumerate().map(note).collect()
}

/// Plays the notes to a meter in blocks, with the frames of a faultless transcriber.
fn measure(notes: &[Note], gain: f64, block: usize) -> Vec<Timbre> {
    let end_s = notes.iter().map(|note| note.offset_s).fold(0.0, f64::max) + 0.1;
    let time_s = |sample: usize| sample as f64 / f64::from(RATE_HZ);
    let sounding = |at_s: f64| {
        notes
            .iter()
            .filter(move |note| (note.onset_s..note.offset_s).contains(&at_s))
    };
    let sample = |n: usize| {
        let wave = |note: &Note| {
            let phase = TAU * f64::from(note.freq_hz) * time_s(n);
            (1..=10)
                .map(|h| amplitude(note.voice, h) * (phase * f64::from(h)).sin())
                .sum::<f64>()
        };
        (gain * sounding(time_s(n)).map(wave).sum::<f64>()) as f32
    };
    let audio: Vec<f32> = (0..(end_s * f64::from(RATE_HZ)) as usize)
        .map(sample)
        .collect();
    let (mut meter, mut timbres) = (TimbreMeter::new(RATE_HZ), Vec::new());
    for (index, samples) in audio.chunks(block).enumerate() {
        meter.hear(samples);
        for sample in (index * block..)
            .take(samples.len())
            .filter(|n| n % 160 == 0)
        {
            let pitch = |note: &Note| Pitch {
                key: note.key,
                voice: 0,
                freq_hz: note.freq_hz,
            };
            meter.frame(&Frame::new(
                sample as u64,
                0.0,
                &[0.0; CHROMA_BINS],
                &[0.0; PIANO_KEYS],
                &sounding(time_s(sample)).map(pitch).collect::<Vec<_>>(),
                440.0,
            ));
        }
        timbres.extend(meter.take());
    }
    timbres
}

fn crossing() -> Vec<Note> {
    [line(0, 0.0, &UP), line(1, 0.0, &DOWN)].concat()
}

/// Two notes must share a voice exactly if they did in `truth`.
fn assert_split_like(truth: &[Note], timbres: &[Timbre], most: usize) -> Vec<Note> {
    let mut notes = truth.to_vec();
    notes.iter_mut().for_each(|note| note.voice = 7);
    let count = split_voices(&mut notes, timbres, most);
    let mut pairs: Vec<_> = truth
        .iter()
        .zip(&notes)
        .map(|(a, b)| (a.voice, b.voice))
        .collect();
    pairs.sort_unstable();
    pairs.dedup();
    assert_eq!(pairs.len(), count, "{pairs:?}");
    assert_eq!(
        pairs.chunk_by(|a, b| a.0 == b.0).count(),
        count,
        "{pairs:?}"
    );
    notes
}

#[test]
fn the_meter_reads_each_harmonic_in_blocks_of_any_size() {
    let notes = line(1, 0.0, &[57]);
    let timbres = measure(&notes, 1.0, 1);
    assert_eq!(timbres, measure(&notes, 1.0, 5_000));
    let levels_db = timbres[6].levels_db();
    for harmonic in 1..=10 {
        let error_db = f64::from(levels_db[harmonic as usize - 1].unwrap())
            - 20.0 * amplitude(1, harmonic).log10();
        assert!(error_db.abs() < 0.7, "harmonic {harmonic}: {error_db}");
    }
    assert_eq!(levels_db[40], None);
}

/// Equation 1, as printed.
fn objective(clustering: &Clustering, voices: usize) -> f64 {
    let mut sum = 0.0;
    for voice in 0..voices {
        let points = clustering.points.iter().zip(&clustering.labels);
        let own: Vec<_> = points
            .filter(|(_, label)| **label == voice)
            .map(|(point, _)| point)
            .collect();
        for harmonic in 0..timbre::HARMONICS {
            let levels = || own.iter().map(|point| f64::from(point.structure[harmonic]));
            let mean = levels().sum::<f64>() / own.len() as f64;
            sum += levels().map(|level| (level - mean).powi(2)).sum::<f64>();
        }
    }
    sum
}

#[test]
fn the_clustering_keeps_its_constraints_and_ends_where_no_swap_helps() {
    let notes = [
        line(0, 0.0, &UP[3..9]),
        line(1, 0.15, &DOWN[3..9]),
        line(2, 0.3, &[62, 66, 61, 69]),
    ];
    let mut clustering = Clustering::by_pitch_order(&measure(&notes.concat(), 1.0, 512), 3);
    let (before, initial) = (clustering.labels.clone(), objective(&clustering, 3));
    clustering.settle();
    let (after, settled) = (clustering.labels.clone(), objective(&clustering, 3));
    assert!(settled < 0.9 * initial);
    for (n, point) in clustering.points.iter().enumerate() {
        assert!(point.frame.clone().all(|m| m == n || after[m] != after[n]));
        assert!(
            point
                .must_links
                .iter()
                .all(|&m| before[m] != before[n] || after[m] == after[n])
        );
    }
    let mut seen = vec![false; after.len()];
    for (n, &own) in after.iter().enumerate() {
        for other in [(own + 1) % 3, (own + 2) % 3] {
            let set = clustering.swap_set(n, other, &mut seen);
            clustering.swap(&set, own, other);
            assert!(objective(&clustering, 3) > settled - 0.01);
            clustering.swap(&set, own, other);
        }
    }
}

#[test]
fn the_beam_search_finds_the_cheapest_of_all_deals() {
    let mut notes = [
        line(0, 0.0, &UP[4..7]),
        line(1, 0.1, &DOWN[4..7]),
        line(2, 0.2, &[62, 69]),
    ]
    .concat();
    notes.sort_by(|a, b| a.onset_s.total_cmp(&b.onset_s));
    let timbres = measure(&notes, 1.0, 512);
    let sounds: Vec<_> = notes.iter().map(|note| Sound::of(note, &timbres)).collect();
    let average = Instrument::average(&sounds);
    let instruments = [0, 1, 2].map(|n| average.fitted_to(&[&sounds[n]]));
    let cost = |voices: &[usize]| {
        let mut latest = [None; 3];
        let step = |(sound, &voice): (_, &usize)| {
            instruments[voice].cost(sound) + link_cost(latest[voice].replace(sound), sound)
        };
        sounds
            .iter()
            .zip(voices)
            .map(step)
            .map(f64::from)
            .sum::<f64>()
    };
    let digits = |code: usize| {
        (0..8)
            .map(|place| code / 3_usize.pow(place) % 3)
            .collect::<Vec<_>>()
    };
    let least = (0..3_usize.pow(8))
        .map(|code| cost(&digits(code)))
        .fold(f64::MAX, f64::min);
    let (voices, stated) = deal(&sounds, &instruments);
    assert!((cost(&voices) - least).abs() < 1e-3 && (stated - least).abs() < 1e-3);
}

#[test]
fn parts_that_cross_keep_their_instruments_at_any_level() {
    for gain in [1.0, 0.01] {
        assert_split_like(&crossing(), &measure(&crossing(), gain, 512), 2);
    }
}

#[test]
fn more_voices_than_parts_leave_the_parts_whole() {
    assert_split_like(&crossing(), &measure(&crossing(), 1.0, 512), 100);
    let solo = line(1, 0.0, &UP);
    assert_split_like(&solo, &measure(&solo, 1.0, 512), 4);
}

#[test]
fn instruments_that_take_turns_are_told_apart() {
    let turns = [0, 1, 2, 3]
        .map(|turn| line(turn % 2, 2.2 * f64::from(turn), &UP[3..8]))
        .concat();
    assert_split_like(&turns, &measure(&turns, 1.0, 512), 2);
}

#[test]
fn without_timbres_it_goes_by_pitch_and_numbers_voices_from_the_top() {
    let notes = [line(1, 0.0, &UP.map(|key| key - 24)), line(0, 0.0, &UP)].concat();
    assert_eq!(assert_split_like(&notes, &[], 2), notes);
}

#[test]
fn silence_one_frame_and_too_few_voices_are_harmless() {
    assert_eq!(split_voices(&mut [], &measure(&[], 1.0, 512), 4), 0);
    let mut chord = [
        line(0, 0.0, &[72]),
        line(1, 0.0, &[64]),
        line(2, 0.0, &[55]),
    ]
    .concat();
    let one_frame = &measure(&chord, 1.0, 512)[..3];
    assert_split_like(&chord, one_frame, 8);
    assert_eq!(split_voices(&mut chord, one_frame, 2), 2);
    assert_eq!(split_voices(&mut chord, one_frame, 0), 1);
}
