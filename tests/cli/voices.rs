//! `--voices`.

use std::f64::consts::TAU;

use crate::audio::{RATE_HZ, Sound, hz};
use crate::sandbox::{Sandbox, transcribe};

const NOTE_S: f64 = 0.5;
const RISING: [u8; 6] = [57, 59, 62, 66, 69, 71];
const FALLING: [u8; 6] = [72, 68, 65, 63, 60, 56];

/// A hollow tone rises through a bright one that falls.
pub fn duet() -> Vec<u8> {
    let mut sound = Sound::silence(RATE_HZ, 6.0 * NOTE_S);
    for (n, sample) in sound.samples.iter_mut().enumerate() {
        let time_s = n as f64 / f64::from(RATE_HZ);
        let (note, after_s) = ((time_s / NOTE_S) as usize, time_s % NOTE_S);
        let fade = (after_s.min(NOTE_S - 0.03 - after_s) / 0.01).clamp(0.0, 1.0);
        for harmonic in 1..=8 {
            let h = f64::from(harmonic);
            let partial = |key: u8| fade * (TAU * h * hz(key.into()) * after_s).sin();
            let hollow = if harmonic % 2 == 1 { 0.12 } else { 0.01 };
            *sample += hollow / h * partial(RISING[note]) + 0.1 / h * partial(FALLING[note]);
        }
    }
    sound.wav()
}

#[test]
fn parts_that_cross_get_a_track_each_even_when_transposed() {
    let sandbox = Sandbox::new();
    sandbox.write("in.wav", &duet());
    for transpose in [0, 7] {
        sandbox
            .run(&format!(
                "transcribe in.wav --voices 2 --notes n.csv --transpose {transpose}"
            ))
            .clean();
        let tracks = midly::Smf::parse(&sandbox.read("in.mid"))
            .unwrap()
            .tracks
            .len();
        assert_eq!(tracks, 3, "the tempo's and the two voices'");
        let rows = sandbox.table("n.csv").1;
        let voice = |key: u8| {
            rows.iter()
                .find(|row| row[2] == f64::from(key + transpose))
                .unwrap()[5]
        };
        let rising = voice(RISING[0]);
        assert_eq!(
            (RISING.map(voice), FALLING.map(voice)),
            ([rising; 6], [1.0 - rising; 6])
        );
    }
}

#[test]
fn a_solo_stays_whole_and_silence_stays_empty() {
    let sandbox = Sandbox::with_melody();
    sandbox
        .run("transcribe in.wav --voices 4 --notes n.csv")
        .ends(0, &["only 1 of the 4 voices"]);
    assert!(sandbox.table("n.csv").1.iter().all(|row| row[5] == 0.0));
    for length_s in [0.01, 1.0] {
        transcribe(&Sound::silence(RATE_HZ, length_s).wav(), "--voices 4").ends(0, &["no notes"]);
    }
    sandbox
        .run("transcribe in.wav --voices 9")
        .ends(2, &["1 to 8"]);
}
