//! Playing that is hard to transcribe. Each note must come within 60 cents and 80 ms, in both
//! modes, and no other note may.

use std::f32::consts::{PI, TAU};

use peach::{
    Bend, CurvePoint, Event, Frame, HIGHEST_PIANO_KEY, Instrument, LOWEST_PIANO_KEY, Mode, Note,
    NoteCollector, Preset, Shaper, Sink, Transcriber,
};

use crate::sounds::*;

const MODES: [Mode; 2] = [Mode::Live, Mode::Studio];
const FIRST_S: f32 = 0.3;

/// An onset in seconds, and a pitch that may lie between keys.
type Played = (f32, f32);

/// The command line's defaults.
fn usual() -> Preset {
    let mut preset = Preset::default();
    let settings = &mut preset.settings;
    (settings.lowest_key, settings.highest_key) = (LOWEST_PIANO_KEY, HIGHEST_PIANO_KEY);
    settings.auto_tuning = true;
    preset
}

fn with_bend(bend: Bend) -> Preset {
    let mut preset = usual();
    preset.midi.bend = bend;
    preset
}

fn for_voice() -> Preset {
    let mut preset = usual();
    Instrument::Voice.apply(&mut preset);
    preset
}

struct Listener {
    notes: NoteCollector,
    tunings_hz: Vec<f32>,
}

impl Sink for Listener {
    fn event(&mut self, event: Event) {
        self.notes.event(event);
    }

    fn frame(&mut self, frame: &Frame<'_>) {
        self.tunings_hz.push(frame.tuning_hz);
    }
}

/// The shaped notes, and each frame's A4.
fn listen(audio: &[f32], preset: &Preset, mode: Mode) -> (Vec<Note>, Vec<f32>) {
    let mut transcriber = Transcriber::new(RATE_HZ, mode, &preset.engine_settings()).unwrap();
    let mut shaper = Shaper::new(RATE_HZ, &preset.shaping, preset.settings.tuning_hz);
    let mut listener = Listener {
        notes: NoteCollector::new(RATE_HZ, true),
        tunings_hz: Vec::new(),
    };
    transcriber.push(audio, &mut shaper.feeding(&mut listener));
    transcriber.finish(&mut shaper.feeding(&mut listener));
    (listener.notes.into_notes(), listener.tunings_hz)
}

/// Returns each mode's notes, in the order of `played`.
#[track_caller]
fn expect(audio: &[f32], preset: &Preset, played: &[Played]) -> [Vec<Note>; 2] {
    let mut faults = String::new();
    let found = MODES.map(|mode| {
        let (mut wrong, mut right, mut missed) = (listen(audio, preset, mode).0, vec![], vec![]);
        for &(onset_s, pitch) in played {
            let matches = |note: &Note| {
                (f32::from(note.key) - pitch).abs() <= 0.6
                    && (note.onset_s as f32 - onset_s).abs() <= 0.08
            };
            match wrong.iter().position(matches) {
                Some(place) => right.push(wrong.remove(place)),
                None => missed.push((onset_s, pitch)),
            }
        }
        if !(wrong.is_empty() && missed.is_empty()) {
            let wrong = Vec::from_iter(wrong.iter().map(|it| (it.onset_s, it.offset_s, it.key)));
            faults += &format!("\n{mode:?}: missed {missed:.2?}, wrong {wrong:.2?}");
        }
        right
    });
    assert!(faults.is_empty(), "{faults}");
    found
}

/// Plays `pitches` in turn, with the sound that each pitch and its number give.
fn tune(
    apart_s: f32,
    pitches: &[f32],
    sound: impl Fn(f32, u64) -> Vec<f32>,
) -> (Vec<f32>, Vec<Played>) {
    let onsets_s = (0_u16..).map(|n| FIRST_S + apart_s * f32::from(n));
    let played: Vec<Played> = onsets_s.zip(pitches.iter().copied()).collect();
    let sounds = played
        .iter()
        .zip(0..)
        .map(|(&(onset_s, pitch), n)| (onset_s, sound(pitch, n)));
    (mix(sounds), played)
}

#[track_caller]
fn expect_tune(apart_s: f32, pitches: &[f32], sound: impl Fn(f32, u64) -> Vec<f32>) {
    let (audio, played) = tune(apart_s, pitches, sound);
    expect(&audio, &usual(), &played);
}

/// The first point of its curve past `after_s`. The note must last over `length_s`.
#[track_caller]
fn point_of_long_note(note: &Note, length_s: f64, after_s: f32) -> &CurvePoint {
    assert!(
        note.offset_s - note.onset_s > length_s,
        "{} ends at {}",
        note.key,
        note.offset_s
    );
    note.curve
        .iter()
        .find(|point| point.after_s > after_s)
        .unwrap()
}

fn pitch_of(freq_hz: f32) -> f32 {
    69.0 + 12.0 * (freq_hz / 440.0).log2()
}

/// Goes smoothly from 0 to 1 over `length_s`.
fn ramp(time_s: f32, start_s: f32, length_s: f32) -> f32 {
    0.5 - 0.5 * (PI * ((time_s - start_s) / length_s).clamp(0.0, 1.0)).cos()
}

/// A plucked or hammered string, whose higher partials lie sharp and fade sooner.
#[derive(Clone, Copy)]
struct Wire {
    length_s: f32,
    /// The time constant of the fundamental.
    decay_s: f32,
    inharmonicity: f32,
    /// Where it is struck, as a share of its length.
    place: f32,
    /// The body radiates little below this.
    body_hz: f32,
    /// The noise of the pick or the hammer, against the tone.
    knock_db: f32,
}

const GUITAR: Wire = Wire {
    length_s: 0.6,
    decay_s: 1.5,
    inharmonicity: 4e-5,
    place: 0.17,
    body_hz: 70.0,
    knock_db: -14.0,
};
const PIANO: Wire = Wire {
    length_s: 0.8,
    decay_s: 3.0,
    inharmonicity: 1.5e-4,
    place: 0.12,
    body_hz: 90.0,
    knock_db: -20.0,
};

impl Wire {
    fn play(self, seed: u64, pitch: impl Fn(f32) -> f32) -> Vec<f32> {
        let mut rng = fastrand::Rng::with_seed(seed);
        let times_s = || (0..samples(self.length_s)).map(|n| n as f32 / RATE_HZ as f32);
        let freqs_hz: Vec<f32> = times_s().map(|time_s| hz(pitch(time_s))).collect();
        let mut audio = vec![0.0; freqs_hz.len()];
        for h in (1..=40_u8)
            .map(f32::from)
            .take_while(|h| h * freqs_hz[0] < 12_000.0)
        {
            let ratio = h * (1.0 + self.inharmonicity * (h * h - 1.0)).sqrt();
            let radiated = 1.0 / (1.0 + (self.body_hz / (h * freqs_hz[0])).powi(2));
            let mut amplitude =
                radiated * (PI * h * self.place).sin() / h * (0.8 + 0.4 * rng.f32());
            let fade = (-(1.0 + 0.15 * (h - 1.0)) / (self.decay_s * RATE_HZ as f32)).exp();
            let mut turns = rng.f32();
            for (sum, freq_hz) in audio.iter_mut().zip(&freqs_hz) {
                turns = (turns + ratio * freq_hz / RATE_HZ as f32).fract();
                *sum += amplitude * (TAU * turns).sin();
                amplitude *= fade;
            }
        }
        let knock = noise(self.length_s, -18.0 + self.knock_db, seed);
        let sounds = at_level(audio, -18.0).into_iter().zip(knock).zip(times_s());
        sounds
            .map(|((tone, knock), time_s)| {
                let edges = (time_s / 0.002)
                    .min((self.length_s - time_s) / 0.015)
                    .min(1.0);
                edges * (tone + knock * (-time_s / 0.005).exp())
            })
            .collect()
    }
}

fn low_pass(audio: &mut [f32], corner_hz: f32) {
    let (share, mut state) = (1.0 - (-TAU * corner_hz / RATE_HZ as f32).exp(), 0.0);
    for sample in audio {
        state += share * (*sample - state);
        *sample = state;
    }
}

/// A glottal buzz with light vibrato, through the formants of "ah".
fn sing(length_s: f32, pitch: impl Fn(f32) -> f32) -> Vec<f32> {
    let buzz: Vec<f32> = (1..=16_u8).map(|h| 1.0 / f32::from(h)).collect();
    let vibrato = |time_s: f32| 0.12 * (TAU * 5.5 * time_s).sin();
    let mut audio = voice(RATE_HZ, &buzz, length_s, |time_s| {
        hz(pitch(time_s) + vibrato(time_s))
    });
    for (centre_hz, width_hz) in [(700.0, 160.0), (1150.0, 180.0), (2700.0, 250.0)] {
        let radius = (-PI * width_hz / RATE_HZ as f32).exp();
        let feedback = 2.0 * radius * (TAU * centre_hz / RATE_HZ as f32).cos();
        let mut past = [0.0; 2];
        for sample in &mut audio {
            *sample += feedback * past[0] - radius * radius * past[1];
            past = [*sample, past[0]];
        }
    }
    let edge = samples(0.03) as f32;
    let length = audio.len();
    for (n, sample) in audio.iter_mut().enumerate() {
        *sample *= (n.min(length - n) as f32 / edge).min(1.0);
    }
    at_level(audio, -18.0)
}

#[test]
fn a_tone_between_two_keys_is_one_note() {
    let pitches = [44.52, 49.46, 53.55, 58.5, 62.45, 67.54, 71.48, 76.53];
    expect_tune(1.1, &pitches, |pitch, _| {
        voice(RATE_HZ, &PLAIN, 0.8, |_| hz(pitch))
    });
}

#[test]
fn a_slow_bend_is_one_unbroken_note() {
    let (audio, played) = tune(2.4, &[64.0, 55.0], |pitch, n| {
        let semitones = [0.8, -0.8][n as usize];
        voice(RATE_HZ, &PLAIN, 2.0, |time_s| {
            hz(pitch + semitones * ramp(time_s, 0.4, 1.2))
        })
    });
    for notes in expect(&audio, &with_bend(Bend::Mpe), &played) {
        for (note, end) in notes.iter().zip([64.8, 54.2]) {
            let late = point_of_long_note(note, 1.9, 1.75);
            assert!((pitch_of(late.freq_hz) - end).abs() < 0.1, "{late:?}");
        }
    }
}

#[test]
fn a_voice_that_creeps_to_another_key_in_a_chord_moves_there() {
    for (from, to) in [(63.6, 63.1), (63.4, 63.9), (64.0, 63.0), (63.0, 64.0)] {
        let creeping = sing(3.0, |time_s| from + (to - from) * ramp(time_s, 0.6, 1.4));
        let parts = [sing(3.0, |_| 48.0), sing(3.0, |_| 55.0), creeping];
        let audio = mix(parts.map(|part| (FIRST_S, part)));
        for mode in MODES {
            let (notes, _) = listen(&audio, &usual(), mode);
            let time_s = f64::from(FIRST_S) + 2.6;
            let sounds = |note: &&Note| (note.onset_s..note.offset_s).contains(&time_s);
            let mut keys = Vec::from_iter(notes.iter().filter(sounds).map(|note| note.key));
            keys.sort();
            assert_eq!(keys, [48, 55, to.round() as u8], "{from} to {to}, {mode:?}");
        }
    }
}

#[test]
fn a_whole_tone_up_and_back_is_one_note() {
    let bend = |time_s| 2.0 * (ramp(time_s, 0.3, 0.25) - ramp(time_s, 0.9, 0.25));
    let wire = Wire {
        length_s: 1.6,
        ..GUITAR
    };
    let (audio, played) = tune(2.0, &[62.0, 55.0, 69.0], |pitch, n| {
        wire.play(n, |time_s| pitch + bend(time_s))
    });
    for note in expect(&audio, &with_bend(Bend::Mono), &played)
        .as_slice()
        .concat()
    {
        let top = point_of_long_note(&note, 1.4, 0.72);
        assert!(
            (pitch_of(top.freq_hz) - f32::from(note.key) - 2.0).abs() < 0.15,
            "{top:?}"
        );
    }
}

#[test]
fn each_palm_mute_is_a_note() {
    let wire = Wire {
        length_s: 0.15,
        decay_s: 0.07,
        ..GUITAR
    };
    let pitches = [
        [40.0; 4],
        [40.0; 4],
        [43.0, 43.0, 40.0, 40.0],
        [45.0, 45.0, 40.0, 40.0],
    ];
    expect_tune(0.15, pitches.as_flattened(), |pitch, n| {
        let mut audio = wire.play(n, |time_s| pitch + 0.3 * (-time_s / 0.03).exp());
        low_pass(&mut audio, 1200.0);
        audio
    });
}

#[test]
fn the_sharp_attack_of_a_hard_pick_is_no_note() {
    expect_tune(0.7, &[40.0, 42.0, 41.0, 44.0, 43.0, 45.0], |pitch, n| {
        GUITAR.play(n, |time_s| pitch + 0.7 * (-time_s / 0.05).exp())
    });
}

#[test]
fn a_driven_power_chord_is_its_root_and_fifth() {
    let wire = Wire {
        length_s: 0.85,
        ..GUITAR
    };
    let (audio, roots) = tune(1.0, &[40.0, 45.0, 43.0, 47.0], |root, n| {
        let strings = mix([
            (0.0, wire.play(n, |_| root)),
            (0.008, wire.play(n + 9, |_| root + 7.0)),
        ]);
        let mut driven: Vec<f32> = at_level(strings, 0.0)
            .iter()
            .map(|x| (25.0 * x).tanh())
            .collect();
        // The cabinet.
        low_pass(&mut driven, 4000.0);
        low_pass(&mut driven, 4000.0);
        at_level(driven, -18.0)
    });
    let chords = roots
        .iter()
        .flat_map(|&(onset_s, root)| [(onset_s, root), (onset_s, root + 7.0)]);
    expect(&audio, &usual(), &Vec::from_iter(chords));
}

#[test]
fn a_nearly_pure_bass_with_a_falling_attack_is_heard() {
    expect_tune(
        0.75,
        &[31.0, 31.0, 34.0, 36.0, 29.0, 33.0, 38.0],
        |pitch, _| {
            voice(RATE_HZ, &[1.0, 0.06, 0.03], 0.6, |time_s| {
                hz(pitch + 3.0 * (-time_s / 0.015).exp())
            })
        },
    );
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
    expect_tune(0.9, &[23.0, 24.0, 26.0, 27.0, 28.0, 35.0], |pitch, n| {
        let mut audio = bass.play(n, |_| pitch);
        low_pass(&mut audio, 900.0);
        audio
    });
}

#[test]
fn the_bottom_of_the_piano_is_heard() {
    expect_tune(0.9, &[21.0, 23.0, 26.0, 29.0], |pitch, n| {
        PIANO.play(n, |_| pitch)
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
    expect_tune(
        0.5,
        &[97.0, 99.0, 101.0, 103.0, 105.0, 107.0, 108.0],
        |pitch, n| wire.play(n, |_| pitch),
    );
}

#[test]
fn a_whistle_is_heard() {
    expect_tune(
        0.5,
        &[91.0, 94.0, 98.0, 101.0, 103.0, 100.0, 96.0],
        |pitch, n| {
            let wavering = |time_s: f32| hz(pitch + 0.15 * (TAU * 6.0 * time_s).sin());
            mix([
                (0.0, voice(RATE_HZ, &[1.0, 0.01], 0.4, wavering)),
                (0.0, noise(0.4, -48.0, n)),
            ])
        },
    );
}

#[test]
fn a_melisma_has_no_passing_notes() {
    let pitches = [55.0, 57.0, 59.0, 62.0, 64.0, 62.0, 60.0, 59.0, 57.0, 55.0];
    let starts_s = || (0_u8..).map(|n| 0.3 * f32::from(n));
    let pitch = |time_s: f32| {
        let steps = pitches.array_windows().zip(starts_s().skip(1));
        let slides =
            steps.map(|([from, to], start_s)| (to - from) * ramp(time_s, start_s - 0.05, 0.1));
        pitches[0] + slides.sum::<f32>()
    };
    let played = Vec::from_iter(starts_s().map(|start_s| FIRST_S + start_s).zip(pitches));
    expect(&mix([(FIRST_S, sing(3.1, pitch))]), &for_voice(), &played);
}

#[test]
fn a_singer_who_drifts_flat_keeps_the_intervals() {
    let pitches = [
        60.0, 62.0, 64.0, 65.0, 67.0, 69.0, 67.0, 64.0, 65.0, 62.0, 64.0, 60.0, 62.0, 59.0, 60.0,
        60.0,
    ];
    let (audio, played) = tune(0.55, &pitches, |pitch, n| {
        sing(0.45, |_| pitch - 0.8 * n as f32 / 15.0)
    });
    for notes in expect(&audio, &for_voice(), &played) {
        assert!(
            (pitch_of(notes[15].freq_hz) - 59.2).abs() < 0.1,
            "{}",
            notes[15].freq_hz
        );
    }
}

#[test]
fn mains_hum_is_no_note_at_any_level() {
    let buzz = [1.0, 0.2, 0.6, 0.1, 0.4, 0.05];
    for (mains_hz, harmonics) in [(50.0, PLAIN), (60.0, PLAIN), (50.0, buzz), (60.0, buzz)] {
        for level_db in [-60.0, -56.0, -53.0, -49.0, -45.0] {
            println!("{mains_hz} Hz at {level_db} dBFS, {harmonics:?}");
            let hum = at_level(voice(RATE_HZ, &harmonics, 4.1, |_| mains_hz), level_db);
            // Without its fade, since hum is there before the input opens.
            let hum = hum[samples(0.1)..].to_vec();
            expect(&hum, &usual(), &[]);
            expect(
                &mix([(0.0, hum), (1.5, pluck(52, 0.6, 1))]),
                &usual(),
                &[(1.5, 52.0)],
            );
        }
    }
}

/// A tune whose notes are all `cents` off, give or take up to 8, so that some lie nearer the next
/// key. The first few do not, since nothing would then tell which key is meant.
fn mistuned(cents: f32) -> (Vec<f32>, Vec<Played>, Vec<f32>) {
    let keys = [
        52.0, 55.0, 59.0, 64.0, 62.0, 57.0, 60.0, 67.0, 65.0, 53.0, 50.0, 69.0,
    ];
    let scatter = [
        -4.0, -2.0, -3.0, 0.0, 7.0, -5.0, 8.0, -6.0, 6.0, -3.0, 7.0, -5.0,
    ];
    let offsets = scatter.map(|more: f32| (cents + more * cents.signum()) / 100.0);
    let wire = Wire {
        length_s: 0.5,
        inharmonicity: 0.0,
        ..GUITAR
    };
    let (audio, played) = tune(0.55, &keys, |key, n| {
        wire.play(n, |_| key + offsets[n as usize])
    });
    let pitches = keys.iter().zip(offsets).map(|(key, offset)| key + offset);
    (audio, played, pitches.collect())
}

#[test]
fn auto_tuning_follows_a_mistuned_instrument_and_keeps_its_frequencies() {
    for cents in [45.0, -45.0] {
        let (audio, played, pitches) = mistuned(cents);
        for (notes, mode) in expect(&audio, &usual(), &played).iter().zip(MODES) {
            for (note, pitch) in notes.iter().zip(&pitches) {
                assert!(
                    (pitch_of(note.freq_hz) - pitch).abs() < 0.04,
                    "{} Hz for {pitch}",
                    note.freq_hz
                );
            }
            let found_hz = *listen(&audio, &usual(), mode).1.last().unwrap();
            let found_cents = 100.0 * (pitch_of(found_hz) - 69.0);
            assert!(
                (found_cents - cents).abs() < 8.0,
                "{mode:?}: A4 is {found_hz} Hz"
            );
        }
    }
}

#[test]
fn a_given_tuning_stays_fixed() {
    let mut preset = usual();
    (preset.settings.auto_tuning, preset.settings.tuning_hz) = (false, 430.0);
    // A4 at 430 Hz is 40 cents flat, so notes that are 45 cents sharp lie nearest the next key up.
    let (audio, played, _) = mistuned(45.0);
    let above = Vec::from_iter(played.iter().map(|&(onset_s, key)| (onset_s, key + 1.0)));
    expect(&audio, &preset, &above);
    for mode in MODES {
        assert!(
            listen(&audio, &preset, mode)
                .1
                .iter()
                .all(|&tuning_hz| tuning_hz == 430.0)
        );
    }
}
