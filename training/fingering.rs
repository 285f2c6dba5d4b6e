//! Learns the weights with which tablature chooses its strings, by an averaged perceptron.
//!
//!     peach-fingering CORPUS/train/scores/guitarset assets/fingering.bin [PLAYER]
//!
//! A player, such as 02, is kept for validation if one is named.

#[path = "../src/score/fingering.rs"]
mod fingering;

use std::error::Error;
use std::path::Path;
use std::{env, fs};

use fingering::{Hand, Plucked, Shape, WEIGHTS, search, shapes};

const OPEN_KEYS: [u8; 6] = [64, 59, 55, 50, 45, 40];
const FRETS: u8 = 22;
/// The recordings that the figures are measured on play these pieces.
const MEASURED: [&str; 5] = [
    "BN1-129-Eb",
    "BN1-147-Gb",
    "Jazz2-110-Bb",
    "SS1-68-E",
    "SS2-107-Ab",
];
/// A note that starts this soon after the last is of the same strum.
const STRUM_S: f64 = 0.05;
const PHRASE_CHORDS: usize = 24;
const EPOCHS: usize = 6;
/// By how much the guitarist's way must win, for each note on another string.
const MARGIN: f32 = 1.0;
const RATE: f32 = 0.02;

struct Phrase {
    chords: Vec<Vec<Plucked>>,
    shapes: Vec<Vec<Shape>>,
    /// For each shape, how many of its notes the guitarist played elsewhere.
    errors: Vec<Vec<usize>>,
}

impl Phrase {
    /// Each note comes with its string.
    fn new(played: &[Vec<(Plucked, u8)>]) -> Self {
        let chords: Vec<Vec<Plucked>> = played
            .iter()
            .map(|chord| chord.iter().map(|it| it.0).collect())
            .collect();
        let shapes: Vec<_> = chords
            .iter()
            .map(|it| shapes(it, &OPEN_KEYS, FRETS))
            .collect();
        let errors = |(shapes, chord): (&Vec<Shape>, &Vec<(Plucked, u8)>)| {
            let wrong = |shape: &Shape| {
                let pairs = shape.iter().zip(chord);
                pairs
                    .filter(|(stop, note)| stop.map(|it| it.0) != Some(note.1))
                    .count()
            };
            shapes.iter().map(wrong).collect()
        };
        let errors = shapes.iter().zip(played).map(errors).collect();
        Self {
            chords,
            shapes,
            errors,
        }
    }

    /// The traits and the errors of the best way, where each error costs `per_error` more.
    fn solve(&self, weights: &[f32], per_error: f32) -> (Vec<usize>, usize) {
        let extra = |chord: usize, shape: usize| per_error * self.errors[chord][shape] as f32;
        let (mut traits, mut errors, mut hand) = (Vec::new(), 0, Hand::default());
        for (index, step) in search(&self.chords, &self.shapes, weights, extra)
            .iter()
            .enumerate()
        {
            let (chord, shape) = (&self.chords[index], &self.shapes[index][step.shape]);
            hand.traits(chord, shape, step.hand.position, &mut |it| traits.push(it));
            errors += self.errors[index][step.shape];
            hand = step.hand;
        }
        (traits, errors)
    }
}

/// Notes that are played together, each with its string.
type Strung = Vec<(Plucked, u8)>;

fn read_chords(path: &Path) -> Result<Vec<Strung>, Box<dyn Error>> {
    let mut notes = Vec::new();
    for line in fs::read_to_string(path)?.lines().skip(1) {
        let row: Vec<f64> = line.split(',').map(str::parse).collect::<Result<_, _>>()?;
        let &[onset_s, offset_s, pitch, from_lowest] = &row[..] else {
            return Err(format!("{}: expected four columns", path.display()).into());
        };
        let key = pitch.round() as u8;
        notes.push((
            Plucked {
                key,
                onset_s,
                offset_s,
            },
            5 - from_lowest as u8,
        ));
    }
    let chords = notes.chunk_by(|a, b| b.0.onset_s - a.0.onset_s < STRUM_S && a.1 != b.1);
    let mut chords: Vec<_> = chords.map(<[_]>::to_vec).collect();
    chords
        .iter_mut()
        .for_each(|it| it.sort_by_key(|note| note.0.key));
    Ok(chords)
}

fn train(phrases: &mut [Phrase]) -> Vec<f32> {
    let (mut weights, mut mean) = (vec![0.0; WEIGHTS], vec![0.0; WEIGHTS]);
    let (mut rng, steps) = (fastrand::Rng::with_seed(0), (EPOCHS - 1) * phrases.len());
    for epoch in 0..EPOCHS {
        rng.shuffle(phrases);
        for phrase in &*phrases {
            let [(played, _), (rival, _)] = [1e3, -MARGIN].map(|it| phrase.solve(&weights, it));
            played.iter().for_each(|&index| weights[index] -= RATE);
            rival.iter().for_each(|&index| weights[index] += RATE);
            for (mean, weight) in mean.iter_mut().zip(&weights).filter(|_| epoch > 0) {
                *mean += weight / steps as f32;
            }
        }
    }
    mean
}

fn main() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<String> = env::args().skip(1).collect();
    let [folder, output, player @ ..] = &arguments[..] else {
        return Err("usage: peach-fingering FOLDER OUT.bin [PLAYER]".into());
    };
    let entries = fs::read_dir(folder)?.map(|entry| Ok(entry?.path()));
    let mut paths = entries.collect::<std::io::Result<Vec<_>>>()?;
    paths.sort();
    let (mut training, mut validation) = (Vec::new(), Vec::new());
    for path in paths {
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        if MEASURED.iter().any(|piece| name.contains(piece)) {
            continue;
        }
        let chords = read_chords(&path)?;
        match player.iter().any(|player| name.starts_with(player)) {
            true => validation.push(Phrase::new(&chords)),
            false => training.extend(chords.chunks(PHRASE_CHORDS).map(Phrase::new)),
        }
    }
    let weights = train(&mut training);
    if !validation.is_empty() {
        let right = |take: &Phrase| {
            1.0 - take.solve(&weights, 0.0).1 as f64 / take.chords.concat().len() as f64
        };
        let mean = validation.iter().map(right).sum::<f64>() / validation.len() as f64;
        println!("{mean:.3} of a take's notes are on the guitarist's string");
    }
    Ok(fs::write(
        output,
        Vec::from_iter(weights.iter().flat_map(|it| it.to_le_bytes())),
    )?)
}
