//! Gives the rhythm network's trainer the product's own features, and its own search.
//!
//!     peach-rhythm features|bars
//!
//! All numbers are little-endian f32s. Standard input is a series of pieces. Each has its count of
//! notes, the given beats to a bar or 0, 1 if they are dotted, and a beat's given length or 0; then
//! each note's onset, offset, key and velocity. Standard output has a count and so many numbers
//! for each piece. `features` writes a row for each chord. `bars` writes the beats to a bar, 1 if
//! they are dotted, the confidence, each note's place in quarter notes, and each beat's time.

use std::error::Error;
use std::io::{BufWriter, Read, Write, stdin, stdout};

use peach::Note;
use peach::lab::rhythm::{Bars, Given, bars, features};

fn main() -> Result<(), Box<dyn Error>> {
    let answer: fn(&[Note], Given) -> Vec<f32> = match std::env::args().nth(1).as_deref() {
        Some("features") => features,
        Some("bars") => |notes, given| bars(notes, given).map(flattened).unwrap_or_default(),
        _ => return Err("give `features` or `bars`".into()),
    };
    let (mut input, mut output) = (stdin().lock(), BufWriter::new(stdout().lock()));
    let mut row = || {
        let mut bytes = [[0; 4]; 4];
        input
            .read_exact(bytes.as_flattened_mut())
            .map(|()| bytes.map(f32::from_le_bytes))
    };
    while let Ok([count, beats, dotted, beat_s]) = row() {
        let notes: Result<Vec<Note>, _> = (0..count as usize).map(|_| row().map(note)).collect();
        let given = Given {
            metre: (beats > 0.0).then_some((beats as u8, dotted > 0.0)),
            beat_s: (beat_s > 0.0).then_some(beat_s.into()),
        };
        let numbers = answer(&notes?, given);
        for number in [numbers.len() as f32].iter().chain(&numbers) {
            output.write_all(&number.to_le_bytes())?;
        }
    }
    Ok(output.flush()?)
}

fn note([onset_s, offset_s, key, velocity]: [f32; 4]) -> Note {
    Note {
        onset_s: onset_s.into(),
        offset_s: offset_s.into(),
        key: key as u8,
        voice: 0,
        velocity,
        freq_hz: 0.0,
        curve: Vec::new(),
    }
}

fn flattened(bars: Bars) -> Vec<f32> {
    let head = [bars.metre.0.into(), bars.metre.1.into(), bars.confidence];
    let rest = bars.quarters.iter().chain(&bars.beats_s);
    head.into_iter()
        .chain(rest.map(|&number| number as f32))
        .collect()
}
