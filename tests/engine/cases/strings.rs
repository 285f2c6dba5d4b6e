//! Guitars, basses and pianos, and the hum of their cables.

use super::instruments::*;
use super::*;

#[test]
fn a_whole_tone_up_and_back_is_one_note() {
    let bend = |time_s| 2.0 * (ramp(time_s, 0.3, 0.25) - ramp(time_s, 0.9, 0.25));
    let wire = Wire {
        length_s: 1.6,
        ..GUITAR
    };
    passes(14, |rendering| {
        let pitches = rendering.transposed(&[62.0, 55.0, 69.0], -3..=4);
        let (audio, played) = rendering.tune(2.0, &pitches, |pitch, _, seed| {
            wire.play(seed, |time_s| pitch + bend(time_s))
        });
        rendering.hear(&audio, with_bend(Bend::Mono)).map(|found| {
            for note in found.matching(&played)? {
                let top = pitch_of_long_note(&note, 1.4, 0.72)? - f32::from(note.key);
                ensure!((top - 2.0).abs() < 0.15, "{} is bent by {top}", note.key);
            }
            Ok(())
        })
    });
}

#[test]
fn each_palm_mute_is_a_note() {
    let wire = Wire {
        length_s: 0.15,
        decay_s: 0.07,
        ..GUITAR
    };
    let riff = [
        [40.0; 4],
        [40.0; 4],
        [43.0, 43.0, 40.0, 40.0],
        [45.0, 45.0, 40.0, 40.0],
    ];
    passes(14, |rendering| {
        let pitches = rendering.transposed(riff.as_flattened(), -2..=5);
        rendering.expect_tune(0.15, &pitches, |pitch, seed| {
            let mut audio = wire.play(seed, |time_s| pitch + 0.3 * (-time_s / 0.03).exp());
            low_pass(&mut audio, 1200.0);
            audio
        })
    });
}

#[test]
fn the_sharp_attack_of_a_hard_pick_is_no_note() {
    passes(11, |rendering| {
        let pitches = rendering.transposed(&[40.0, 42.0, 41.0, 44.0, 43.0, 45.0], -2..=5);
        rendering.expect_tune(0.7, &pitches, |pitch, seed| {
            GUITAR.play(seed, |time_s| pitch + 0.7 * (-time_s / 0.05).exp())
        })
    });
}

#[test]
fn a_driven_power_chord_is_its_root_and_fifth() {
    let wire = Wire {
        length_s: 0.85,
        ..GUITAR
    };
    passes(14, |rendering| {
        let roots = rendering.transposed(&[40.0, 45.0, 43.0, 47.0], -2..=5);
        let (audio, roots) = rendering.tune(1.0, &roots, |root, _, seed| {
            let strings = mix([
                (0.0, wire.play(seed, |_| root)),
                (0.008, wire.play(!seed, |_| root + 7.0)),
            ]);
            let strings = at_level(strings, 0.0);
            let mut driven = Vec::from_iter(strings.iter().map(|x| (25.0 * x).tanh()));
            // The cabinet.
            low_pass(&mut driven, 4000.0);
            low_pass(&mut driven, 4000.0);
            at_level(driven, -18.0)
        });
        let chord = |&(onset_s, root): &Played| [(onset_s, root), (onset_s, root + 7.0)];
        rendering.expect(
            &audio,
            usual(),
            &Vec::from_iter(roots.iter().flat_map(chord)),
        )
    });
}

#[test]
fn a_nearly_pure_bass_with_a_falling_attack_is_heard() {
    passes(14, |rendering| {
        let pitches = rendering.transposed(&[31.0, 31.0, 34.0, 36.0, 29.0, 33.0, 38.0], -1..=6);
        rendering.expect_tune(0.75, &pitches, |pitch, _| {
            voice(RATE_HZ, &[1.0, 0.06, 0.03], 0.6, |time_s| {
                hz(pitch + 3.0 * (-time_s / 0.015).exp())
            })
        })
    });
}

#[test]
fn a_five_string_bass_reaches_its_low_b() {
    let bass = Wire {
        length_s: 0.8,
        decay_s: 2.5,
        body_hz: 45.0,
        knock_db: -26.0,
        ..GUITAR
    };
    passes(14, |rendering| {
        let pitches = rendering.transposed(&[23.0, 24.0, 26.0, 27.0, 28.0, 35.0], 0..=1);
        rendering.expect_tune(0.9, &pitches, |pitch, seed| {
            let mut audio = bass.play(seed, |_| pitch);
            low_pass(&mut audio, 900.0);
            audio
        })
    });
}

#[test]
fn the_bottom_of_the_piano_is_heard() {
    passes(14, |rendering| {
        let pitches = rendering.transposed(&[21.0, 23.0, 26.0, 29.0], 0..=2);
        rendering.expect_tune(0.9, &pitches, |pitch, seed| PIANO.play(seed, |_| pitch))
    });
}

#[test]
fn the_top_of_the_piano_is_heard() {
    let wire = Wire {
        length_s: 0.45,
        decay_s: 0.2,
        inharmonicity: 8e-3,
        place: 0.4,
        ..PIANO
    };
    passes(14, |rendering| {
        let top = [97.0, 99.0, 101.0, 103.0, 105.0, 107.0, 108.0];
        let pitches = rendering.transposed(&top, -1..=0);
        rendering.expect_tune(0.5, &pitches, |pitch, seed| wire.play(seed, |_| pitch))
    });
}

/// Every trial must pass, since a note from hum would sound all the time.
#[test]
fn mains_hum_is_no_note_at_any_level() {
    let buzz = [1.0, 0.2, 0.6, 0.1, 0.4, 0.05];
    let hums = [(50.0, PLAIN), (60.0, PLAIN), (50.0, buzz), (60.0, buzz)];
    for is_played in [false, true] {
        passes(16, |rendering| {
            let (mains_hz, harmonics) = hums[rendering.seed as usize % hums.len()];
            let level_db = match rendering.seed {
                0..4 => -45.0,
                _ => rendering.between(-60.0, -47.0),
            };
            rendering.gain_db = 0.0;
            let hum = at_level(voice(RATE_HZ, &harmonics, 4.1, |_| mains_hz), level_db);
            // Without its fade, since hum is there before the input opens.
            let hum = hum[samples(0.1)..].to_vec();
            if !is_played {
                return rendering.expect(&hum, usual(), &[]);
            }
            let key = rendering.transposed(&[52.0], -3..=4)[0];
            let audio = mix([(0.0, hum), (1.5, pluck(key as u8, 0.6, rendering.seed))]);
            rendering.expect(&audio, usual(), &[(1.5, key)])
        });
    }
}
