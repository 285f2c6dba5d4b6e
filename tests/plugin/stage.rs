//! Hold and Split, as a player uses them.

use fastrand::Rng;

use crate::hosts::{Clap, Host, Player, Setup, Stamped};
use crate::music::*;

crate::in_both_formats!(
    a_held_chord_stays_under_a_tune_until_it_is_released,
    every_ending_ends_a_held_chord,
    notes_under_the_key_go_to_the_second_channel,
    no_automation_of_hold_and_split_leaves_a_note_on,
);

fn player_with<H: Host>(settings: &[(&str, &str)]) -> Player<H> {
    let mut player = Player::<H>::new(Setup::default(), &[256]);
    for (name, value) in settings {
        player.host.set(name, value);
    }
    player
}

/// A player who has pressed Hold in the middle of the triad, which has died away since.
fn holding<H: Host>(settings: &[(&str, &str)]) -> Player<H> {
    let (mut player, triad) = (player_with::<H>(settings), chord(RATE_HZ, 0.5, &TRIAD));
    player.play(&triad[..14_400]);
    player.host.set("Hold", "On");
    player.play(&[&triad[14_400..], &silence(0.4)].concat());
    player
}

fn tune(keys: &[u8]) -> Vec<f32> {
    let note = |&key| [chord(RATE_HZ, 0.25, &[key]), silence(0.25)].concat();
    keys.iter().flat_map(note).collect()
}

/// The keys in turn, so far apart, and all ending together.
fn strum(keys: &[u8], gap_s: f64) -> Vec<f32> {
    let mut audio = silence(0.8);
    for (index, &key) in (0..).zip(keys) {
        let rest = silence(f64::from(index) * gap_s);
        let string = chord(RATE_HZ, 0.5 - f64::from(index) * gap_s, &[key]);
        let sum = audio[rest.len()..].iter_mut().zip(string);
        sum.for_each(|(sum, sample)| *sum += sample);
    }
    audio
}

/// The keys that start on a channel, counted from 1.
fn keys_on(channel: u8, midi: &[Stamped]) -> Vec<u8> {
    let own = messages(midi)
        .into_iter()
        .filter(|it| it[0] == 0x8f + channel);
    own.map(|message| message[1]).collect()
}

fn sorted(mut keys: Vec<u8>) -> Vec<u8> {
    keys.sort_unstable();
    keys
}

fn a_held_chord_stays_under_a_tune_until_it_is_released<H: Host>() {
    // The limit is on what is played, so a full chord leaves room for the tune.
    for settings in [[("Polyphony", "3")], [("Bend", "MPE")]] {
        let mut player = holding::<H>(&settings);
        assert_eq!(held(&player.midi), TRIAD);
        let before = player.midi.len();
        player.play(&tune(&[71, 74]));
        let over = messages(&player.midi[before..]);
        let notes = over.iter().filter(|it| it[0] < 0xa0);
        let notes = Vec::from_iter(notes.map(|it| (it[0] >> 4, it[1])));
        assert_eq!(notes, [(9, 71), (8, 71), (9, 74), (8, 74)]);

        player.host.set("Hold", "Off");
        player.play(&silence(0.03));
        assert_eq!(held(&player.midi), [0; 0]);
    }
}

fn every_ending_ends_a_held_chord<H: Host>() {
    let endings: [fn(&mut H); 8] = [
        H::reset,
        |host| host.reactivate(RATE_HZ),
        |host| host.set_playing(false),
        |host| host.set("Bypass", "On"),
        |host| host.set("Monitoring", "Aligned"),
        |host| host.set("MIDI channel", "5"),
        |host| host.set("Split channel", "5"),
        |host| host.set("Bend", "MPE"),
    ];
    for (number, end) in endings.into_iter().enumerate() {
        let mut player = holding::<H>(&[("Split", "Lowest note")]);
        assert_eq!(held(&player.midi), [57, 57, 61, 64]);
        end(&mut player.host);
        player.play(&silence(0.005));
        assert_eq!(held(&player.midi), [0; 0], "ending {number}");
        // The foot is still down, and catches nothing more.
        player.host.set("Bypass", "Off");
        player.play(&[tune(&[71]), silence(0.3)].concat());
        assert_eq!(held(&player.midi), [0; 0], "after ending {number}");
    }
}

#[test]
fn a_held_key_that_is_played_again_starts_again_and_stays() {
    let mut player = holding::<Clap>(&[]);
    player.play(&tune(&[64]));
    assert_eq!(sorted(keys_on(1, &player.midi)), [57, 61, 64, 64]);
    assert_eq!(held(&player.midi), TRIAD);
}

#[test]
fn a_key_that_is_still_played_outlasts_the_release() {
    let (mut player, note) = (holding::<Clap>(&[]), chord(RATE_HZ, 0.6, &[64]));
    player.play(&note[..12_000]);
    player.host.set("Hold", "Off");
    player.play(&note[12_000..19_200]);
    assert_eq!(held(&player.midi), [64]);
    player.play(&[&note[19_200..], &silence(0.3)].concat());
    assert_eq!(held(&player.midi), [0; 0]);
}

#[test]
fn a_press_with_the_strum_catches_all_of_it_and_one_in_a_rest_nothing() {
    for (lead_s, expected) in [(0.0, &TRIAD[..]), (0.2, &[])] {
        let mut player = player_with::<Clap>(&[]);
        player.play(&silence(0.3));
        player.host.set("Hold", "On");
        player.play(&[silence(lead_s), strum(&TRIAD, 0.015)].concat());
        assert_eq!(sorted(keys_on(1, &player.midi)), TRIAD);
        assert_eq!(held(&player.midi), expected);
    }
}

#[test]
fn under_mpe_a_held_note_keeps_its_pressure_and_pitch_as_its_string_sags() {
    let mut string = tone(RATE_HZ, 1.0, |time_s| 57.0 - (time_s - 0.4).max(0.0));
    for (index, sample) in string.iter_mut().enumerate() {
        *sample *= 0.05_f32.powf(index as f32 / RATE_HZ as f32);
    }
    let expression_after_press = |hold| {
        let mut player = player_with::<Clap>(&[("Bend", "MPE")]);
        player.play(&string[..14_400]);
        player.host.set("Hold", hold);
        player.play(&string[14_400..16_800]);
        let before = player.midi.len();
        player.play(&[&string[16_800..], &silence(0.3)].concat());
        player.midi.len() - before
    };
    assert!(expression_after_press("Off") > 20);
    assert_eq!(expression_after_press("On"), 0);
}

fn notes_under_the_key_go_to_the_second_channel<H: Host>() {
    for (channel, number) in [("Next", 2), ("7", 7)] {
        let mut player = player_with::<H>(&[
            ("Split", "Below key"),
            ("Split key", "C#4"),
            ("Split channel", channel),
            ("Split transpose", "-12"),
            ("Transpose", "2"),
        ]);
        player.play(&phrase());
        assert_eq!(keys_on(number, &player.midi), [47, 40]);
        assert_eq!(sorted(keys_on(1, &player.midi)), [63, 66, 69, 74]);
        assert_eq!(held(&player.midi), [0; 0]);
    }
}

#[test]
fn a_strum_from_either_end_gives_one_bass_note_and_a_tune_none() {
    let (down, up) = ([48, 52, 55], [59, 55, 50]);
    let audio = [strum(&down, 0.015), strum(&up, 0.015), tune(&[72, 67])].concat();
    let mut split = player_with::<Clap>(&[("Split", "Lowest note"), ("Split transpose", "-12")]);
    let mut plain = player_with::<Clap>(&[]);
    split.play(&audio);
    plain.play(&audio);
    assert_eq!(keys_on(2, &split.midi), [36, 38]);
    assert_eq!(held(&split.midi), [0; 0]);
    // The chords lose no note, and no time.
    split.midi.retain(|(_, message)| message[0] & 0x0f == 0);
    assert_eq!(split.midi, plain.midi);
}

#[test]
fn under_mpe_a_high_split_channel_lies_outside_the_zone() {
    let mut player = player_with::<Clap>(&[
        ("Bend", "MPE"),
        ("Split", "Below key"),
        ("Split channel", "16"),
    ]);
    player.play(&phrase().repeat(4));
    assert_eq!(keys_on(16, &player.midi), [57, 50].repeat(4));
    assert!(messages(&player.midi).contains(&[0xb0, 6, 14]));
    assert_eq!(starts(&player.midi).len(), 24);
}

#[test]
fn an_old_project_neither_holds_nor_splits() {
    let stream = crate::state::clap_state(include_str!("state-2.json"));
    let [plain, staged] = [&[][..], &[("Split", "Below key"), ("Hold", "On")]].map(|settings| {
        let mut player = player_with::<Clap>(settings);
        player.play(&silence(0.01));
        assert!(player.host.load_state(&stream));
        assert_eq!(["Hold", "Split"].map(|it| player.host.get(it)), ["Off"; 2]);
        player.host.reset();
        player.play(&phrase());
        messages(&player.midi)
    });
    assert!(!plain.is_empty());
    assert_eq!(staged, plain);
}

/// `held` checks that no note starts twice on a channel, or ends unstarted.
fn no_automation_of_hold_and_split_leaves_a_note_on<H: Host>() {
    let usual = [
        "Hold",
        "Hold",
        "Hold",
        "Split",
        "Split key",
        "Split transpose",
    ];
    let rare = [
        "Split channel",
        "MIDI channel",
        "Bend",
        "Transpose",
        "Polyphony",
        "Scale",
        "Monitoring",
    ];
    let (mut note_count, mut held_in_silence) = (0, 0);
    for seed in 0..4 {
        let (mut rng, mut player) = (Rng::with_seed(seed), player_with::<H>(&[]));
        for step in 1..=24 {
            let keys: Vec<u8> = (0..rng.u8(1..5)).map(|_| rng.u8(48..66)).collect();
            let audio = chord(RATE_HZ, 0.25, &keys);
            for piece in audio.chunks(rng.usize(300..6000)) {
                let names = if rng.u8(..12) == 0 { &rare[..] } else { &usual };
                player.host.automate(rng.choice(names).unwrap(), rng.f64());
                player.play(piece);
            }
            if step % 6 == 0 {
                player.play(&silence(0.6));
                held_in_silence += held(&player.midi).len();
                player.host.set("Hold", "Off");
                player.play(&silence(0.6));
                assert_eq!(held(&player.midi), [0; 0], "seed {seed}, step {step}");
            }
        }
        note_count += starts(&player.midi).len();
    }
    assert!(note_count > 150, "only {note_count} notes were tried");
    assert!(
        held_in_silence > 3,
        "only {held_in_silence} notes were held"
    );
}
