//! What the editor shows.

use egui::vec2;
use egui_kittest::kittest::Queryable;

use super::controls::uneven_chord;
use super::rig::Rack;
use super::user::User;
use crate::music::*;

#[test]
fn rows_and_labels_are_those_of_the_notes_that_are_sent() {
    let mut user = User::new();
    let midi = user.rack.play(
        &[
            chord(RATE_HZ, 1.0, &[60]),
            chord(RATE_HZ, 1.0, &[66]),
            silence(0.5),
        ]
        .concat(),
    );
    assert_eq!(
        Vec::from_iter(starts(&midi).iter().map(|start| start.1)),
        [60, 66]
    );
    user.screen.run_steps(60);

    let (roll, texts) = (user.screen.get_by_label("Piano roll").rect(), user.texts());
    let place = |name: &str, on_keyboard: bool| {
        let area = if on_keyboard {
            roll.with_min_x(roll.right())
                .with_max_x(roll.right() + 50.0)
        } else {
            roll
        };
        texts
            .iter()
            .find(|(text, centre)| text == name && area.contains(*centre))
            .unwrap()
            .1
    };
    let row_height = (place("C4", true).y - place("C5", true).y) / 12.0;
    let key = |name| 60.0 + (place("C4", true).y - place(name, false).y) / row_height;
    assert_eq!([key("C4").round(), key("F#4").round()], [60.0, 66.0]);
    assert!(place("C4", false).x < place("F#4", false).x);

    user.screen.hover_at(place("F#4", false));
    assert!(user.read("MIDI 66").starts_with("F#4"));
}

#[test]
fn the_chord_is_named() {
    let mut user = User::new();
    user.rack
        .play(&chord(RATE_HZ, 1.0, &[57, 60, 64])[..24_000]);
    user.screen.step();
    user.screen.get_by_label("Chord: Am");
}

#[test]
fn the_wheel_tunes_a_lone_note_live_and_in_a_take_and_no_chord() {
    let reading = |user: &mut User| {
        user.screen.step();
        let mut texts = user.texts().into_iter();
        texts.find_map(|(text, _)| text.strip_suffix(" cents")?.parse::<f64>().ok())
    };
    for cents in [-23.0_f64, 0.0, 12.0] {
        let mut user = User::new();
        let turn = std::f64::consts::TAU * 220.0 * (cents / 1200.0).exp2() / f64::from(RATE_HZ);
        let sample = |n| [1.0, 2.0, 3.0].map(|h| 0.1 * (h * turn * f64::from(n)).sin() / h);
        let tone = (0..RATE_HZ).map(|n| sample(n).iter().sum::<f64>() as f32);
        user.rack.play(&Vec::from_iter(tone));
        assert!(
            (reading(&mut user).unwrap() - cents).abs() <= 1.0,
            "{cents}"
        );
        user.rack
            .play(&[silence(0.5), chord(RATE_HZ, 1.0, &TRIAD)].concat()[..48_000]);
        assert_eq!(reading(&mut user), None);

        user.click("Freeze");
        user.click_at(
            egui::pos2(user.bar("A3").center().x, user.centre("Ruler").y),
            1,
        );
        assert!(
            (reading(&mut user).unwrap() - cents).abs() <= 1.0,
            "{cents}"
        );
    }
}

#[test]
fn a_knob_shows_what_it_shuts_out_and_lets_in_on_frozen_audio() {
    for (from, to, gained) in [("0.01", "1", false), ("1", "0.01", true)] {
        let mut user = User::new();
        user.pick("Engine", "Peach");
        user.click("Type Lambda");
        user.enter(from);
        user.rack.play(&uneven_chord());
        user.screen.run_steps(30);
        user.click("Freeze");
        user.rack.play(&silence(25.0));
        user.click("Type Lambda");
        user.enter(to);
        user.settle();
        let (let_in, shut_out) = (user.read(" let in"), user.read(" shut out"));
        assert_eq!(
            [let_in != "0 let in", shut_out != "0 shut out"],
            [gained, !gained]
        );
    }
}

#[test]
fn it_warns_when_no_audio_arrives_and_when_it_is_silent() {
    let mut user = User::new();
    user.read("No audio is arriving");
    for _ in 0..200 {
        user.rack.play(&silence(0.02));
        user.screen.step();
    }
    user.read("The input is silent");
    user.rack.play(&chord(RATE_HZ, 0.3, &TRIAD));
    user.screen.get_by_label_contains("The input is silent");
    user.screen.run_steps(2);
    assert!(
        user.screen
            .query_by_label_contains("The input is silent")
            .is_none()
    );

    user.click("Freeze");
    for _ in 0..400 {
        user.rack.play(&silence(0.02));
        user.screen.step();
    }
    assert!(
        user.screen
            .query_by_label_contains("The input is silent")
            .is_none()
    );
}

#[test]
fn opening_resizing_and_closing_it_fifty_times_changes_no_event() {
    let audio = phrase().repeat(2);
    let expected = Rack::new(RATE_HZ).play(&audio);
    let (mut rack, mut midi) = (Rack::new(RATE_HZ), Vec::new());
    assert_eq!(audio.len() / 3840, 52);
    for (round, piece) in (0_u8..).zip(audio.chunks(3840)) {
        let mut user = User::at(rack, vec2(940.0, 620.0));
        for half in piece.chunks(1920) {
            midi.extend(user.rack.play(half));
            user.screen.step();
            user.screen
                .set_size(vec2(940.0, 620.0) + f32::from(round) * vec2(19.0, 9.0));
        }
        rack = user.rack;
    }
    assert!(!expected.is_empty());
    assert_eq!(midi, expected);
}

#[test]
fn it_says_why_there_are_no_notes_at_a_rate_that_the_engine_cannot_take() {
    let mut user = User::new();
    for (rate_hz, words) in [
        (768_000.0, "No notes: the sample rate is 768000 Hz"),
        (48_000.0, "No audio is arriving"),
    ] {
        user.rack.context.transport.sample_rate = rate_hz;
        user.rack
            .activate(nice_plug::prelude::ProcessMode::Realtime);
        user.read(words);
    }
}
