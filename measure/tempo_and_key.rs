//! Scores the tempo and the key that are found in GuitarSet's takes, whose names give the truth.
//!
//!     peach-tempo-and-key FOLDER
//!
//! A take with a recording is transcribed in studio mode. Of the others, the labelled notes are read.

use std::error::Error;
use std::fs;
use std::ops::ControlFlow;
use std::path::Path;

use peach::files::transcribe_file;
use peach::lab::notation::{sharps, tempo_bpm};
use peach::{InputChannel, Mode, Note, Preset};

type Outcome<T> = Result<T, Box<dyn Error>>;

const TOLERANCE: f64 = 0.02;
const COLUMNS: [&str; 8] = [
    "takes",
    "tempo, or its half or double",
    "the tempo itself",
    "tempo called sure",
    "of those, wrong",
    "key signature",
    "key called sure",
    "of those, wrong",
];

fn main() -> Outcome<()> {
    let folder = std::env::args()
        .nth(1)
        .ok_or("give a folder of GuitarSet's takes")?;
    let mut counts = [[0; COLUMNS.len()]; 2];
    for entry in fs::read_dir(&folder).map_err(|error| format!("{folder}: {error}"))? {
        let path = entry?.path();
        let file = path.file_name().unwrap_or_default().to_string_lossy();
        if let Some(name) = file.strip_suffix(".notes.csv") {
            let marks =
                judge(&path, name).map_err(|error| format!("{}: {error}", path.display()))?;
            for (count, mark) in counts[usize::from(name.ends_with("solo"))]
                .iter_mut()
                .zip(marks)
            {
                *count += u32::from(mark);
            }
        }
    }
    println!("{:<30} chords  solos", "");
    for (index, column) in COLUMNS.iter().enumerate() {
        println!(
            "{column:<30} {:>6} {:>6}",
            counts[0][index], counts[1][index]
        );
    }
    Ok(())
}

/// `name` is such as `03_Jazz2-110-Bb_comp`. Styles numbered 2 are in a minor key.
fn judge(labels: &Path, name: &str) -> Outcome<[bool; COLUMNS.len()]> {
    let [_, style, tempo, tonic, _] = name.split(['_', '-']).collect::<Vec<_>>()[..] else {
        return Err("it is not named as GuitarSet's takes are".into());
    };
    let letter = "FCGDAEB"
        .find(tonic.get(..1).unwrap_or("?"))
        .ok_or("its name has no tonic")? as i32;
    let accidental = 7 * (i32::from(tonic.ends_with('#')) - i32::from(tonic.ends_with('b')));
    let true_sharps = letter - 1 + accidental - if style.ends_with('2') { 3 } else { 0 };

    let audio = labels.with_file_name(format!("{name}.flac"));
    let notes = if audio.exists() {
        transcribe_file(
            &audio,
            &Preset::default(),
            Mode::Studio,
            InputChannel::Mix,
            |_| ControlFlow::Continue(()),
        )?
        .notes
    } else {
        read_notes(labels)?
    };
    let ((found_bpm, tempo_is_sure), key) = (tempo_bpm(&notes).unwrap_or_default(), sharps(&notes));
    let ratio = found_bpm / tempo.parse::<f64>()?;
    let [half, same, double] =
        [0.5, 1.0, 2.0].map(|factor| (ratio / factor - 1.0).abs() <= TOLERANCE);
    let tempo_fits = half || same || double;
    let key_fits = key.is_some_and(|(sharps, _)| (i32::from(sharps) - true_sharps) % 12 == 0);
    let key_is_sure = key.is_some_and(|(_, is_sure)| is_sure);
    Ok([
        true,
        tempo_fits,
        same,
        tempo_is_sure,
        tempo_is_sure && !tempo_fits,
        key_fits,
        key_is_sure,
        key_is_sure && !key_fits,
    ])
}

fn read_notes(path: &Path) -> Outcome<Vec<Note>> {
    let mut notes = Vec::new();
    for line in fs::read_to_string(path)?.lines().skip(1) {
        let cells = line
            .split(',')
            .map(str::parse)
            .collect::<Result<Vec<f64>, _>>()?;
        let [onset_s, offset_s, pitch, ..] = cells[..] else {
            return Err(format!("too few columns in {line}").into());
        };
        let (key, curve) = (pitch.round() as u8, Vec::new());
        notes.push(Note {
            onset_s,
            offset_s,
            key,
            voice: 0,
            velocity: 0.5,
            freq_hz: 0.0,
            curve,
        });
    }
    notes.sort_by(|a, b| a.onset_s.total_cmp(&b.onset_s));
    Ok(notes)
}
