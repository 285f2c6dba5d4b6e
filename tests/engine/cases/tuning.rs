//! Players who are not at A440.

use peach::Instrument;

use super::instruments::*;
use super::*;

#[test]
fn a_tone_between_two_keys_is_one_note() {
    passes(14, |rendering| {
        let between = [44.52, 49.46, 53.55, 58.5, 62.45, 67.54, 71.48, 76.53];
        let pitches = rendering.transposed(&between, -3..=4);
        rendering.expect_tune(1.1, &pitches, |pitch, _| {
            voice(RATE_HZ, &PLAIN, 0.8, |_| hz(pitch))
        })
    });
}

#[test]
fn a_singer_who_drifts_flat_keeps_the_intervals() {
    let song = [
        60.0, 62.0, 64.0, 65.0, 67.0, 69.0, 67.0, 64.0, 65.0, 62.0, 64.0, 60.0, 62.0, 59.0, 60.0,
        60.0,
    ];
    passes(14, |rendering| {
        let pitches = rendering.transposed(&song, -5..=2);
        let (audio, played) = rendering.tune(0.55, &pitches, |pitch, n, _| {
            sing(0.45, |_| pitch - 0.8 * n as f32 / 15.0)
        });
        rendering
            .hear(&audio, Instrument::Voice.preset())
            .map(|found| {
                let drift = pitch_of(found.matching(&played)?[15].freq_hz) - pitches[15];
                ensure!((drift + 0.8).abs() < 0.1, "the last note is off by {drift}");
                Ok(())
            })
    });
}

/// A tune whose notes are all `cents` off, give or take up to 8, so that some lie nearer the next
/// key. The first few do not, since nothing would then tell which key is meant.
fn mistuned(rendering: &mut Rendering, cents: f32) -> (Vec<f32>, Vec<Played>, Vec<f32>) {
    let keys = [
        52.0, 55.0, 59.0, 64.0, 62.0, 57.0, 60.0, 67.0, 65.0, 53.0, 50.0, 69.0,
    ];
    let keys = rendering.transposed(&keys, -3..=4);
    let scatter = [
        -4.0, -2.0, -3.0, 0.0, 7.0, -5.0, 8.0, -6.0, 6.0, -3.0, 7.0, -5.0,
    ];
    let offsets = scatter.map(|more: f32| (cents + more * cents.signum()) / 100.0);
    let wire = Wire {
        length_s: 0.5,
        inharmonicity: 0.0,
        ..GUITAR
    };
    let (audio, played) = rendering.tune(0.55, &keys, |key, n, seed| {
        wire.play(seed, |_| key + offsets[n])
    });
    let pitches = keys.iter().zip(offsets).map(|(key, offset)| key + offset);
    (audio, played, pitches.collect())
}

#[test]
fn auto_tuning_follows_a_mistuned_instrument_and_keeps_its_frequencies() {
    passes(14, |rendering| {
        let cents = [45.0, -45.0][rendering.seed as usize % 2];
        let (audio, played, pitches) = mistuned(rendering, cents);
        rendering.hear(&audio, usual()).map(|found| {
            for (Note { freq_hz, .. }, pitch) in found.matching(&played)?.iter().zip(&pitches) {
                ensure!(
                    (pitch_of(*freq_hz) - pitch).abs() < 0.04,
                    "{freq_hz} Hz for {pitch}"
                );
            }
            let found_cents = 100.0 * (pitch_of(*found.tunings_hz.last().unwrap()) - 69.0);
            ensure!(
                (found_cents - cents).abs() < 8.0,
                "A4 is off by {found_cents} cents"
            );
            Ok(())
        })
    });
}

#[test]
fn a_given_tuning_stays_fixed() {
    let mut preset = usual();
    (preset.settings.auto_tuning, preset.settings.tuning_hz) = (false, 430.0);
    passes(14, |rendering| {
        // A4 at 430 Hz is 40 cents flat, so notes that are 45 cents sharp lie nearest the next key up.
        let (audio, played, _) = mistuned(rendering, 45.0);
        let above = Vec::from_iter(played.iter().map(|&(onset_s, key)| (onset_s, key + 1.0)));
        rendering.hear(&audio, preset).map(|found| {
            assert!(found.tunings_hz.iter().all(|&tuning_hz| tuning_hz == 430.0));
            found.matching(&above).map(drop)
        })
    });
}
