//! The list of takes, and what a project keeps of them.

use nice_plug::prelude::Plugin;

use super::hearing::{arpeggio, with_take};
use super::keeping::write_wav;
use super::rig::Rack;
use super::user::User;
use crate::music::*;

#[test]
fn a_new_take_keeps_the_old_and_a_take_goes_only_when_the_user_confirms() {
    let mut user = with_take();
    user.pick("Takes", "Rename…");
    user.screen.event(egui::Event::Text("Verse".into()));
    user.press(egui::Modifiers::NONE, egui::Key::Enter);
    user.click("Back to live");
    user.rack.activate(nice_plug::prelude::ProcessMode::Offline);
    user.rack
        .play(&[chord(RATE_HZ, 0.6, &[55]), silence(0.5)].concat());
    user.pick("Takes", "New take");
    user.read("kept as Take 1");
    user.read("Play something");

    user.pick("Takes", "Take 1");
    assert_eq!(user.names(), ["G3"]);
    for answer in ["Cancel", "Delete"] {
        user.pick("Takes", "Delete…");
        user.click(answer);
    }
    user.read("1 take");
    // A host's preset, or its undo, must not take it away either.
    let empty = User::new().rack.plugin.params().serialize_fields();
    user.rack.plugin.params().deserialize_fields(&empty);
    user.pick("Takes", "Verse");
    assert_eq!(user.names(), ["C4", "E4", "G4"]);
}

#[test]
fn the_last_five_minutes_are_transcribed_again_and_earlier_notes_stay() {
    let mut rack = Rack::new(8000);
    for (key, rest_s) in [(50, 30), (52, 295), (67, 400)] {
        rack.play(&[chord(8000, 0.5, &[key]), vec![0.0; 8000 * rest_s]].concat());
    }
    let mut user = User::at(rack, egui::vec2(1120.0, 720.0));
    user.click("Freeze");
    user.read("audio is held from 0:2");
    user.click("Studio");
    user.rack.automation.set("lowest", "C4");
    assert_eq!(user.save("long.mid").keys(), [50, 67]);
    user.rack.automation.set("lowest", "C2");
    assert_eq!(user.save("again.mid").keys(), [50, 52, 67]);
}

#[test]
fn a_file_is_read_again_with_the_project_and_its_notes_outlast_it() {
    let mut user = User::new();
    write_wav(&user.path("riff.wav"), &arpeggio());
    user.click("Open audio…");
    user.enter(user.path("riff.wav").to_str().unwrap());
    user.read("Found 3 notes");
    let fields = user.rack.plugin.params().serialize_fields();
    let reopen = || {
        let mut later = User::new();
        later.rack.plugin.params().deserialize_fields(&fields);
        later.pick("Takes", "riff.wav");
        later.settle();
        later.rack.automation.set("lowest", "D4");
        later
    };
    assert_eq!(reopen().save("some.mid").keys(), [64, 67]);

    std::fs::remove_file(user.path("riff.wav")).unwrap();
    let mut later = reopen();
    assert!(later.read("The take keeps its notes").contains("riff.wav"));
    assert_eq!(later.save("all.mid").keys(), [60, 64, 67]);
}

#[test]
fn a_take_keeps_its_own_settings_and_tuning_with_the_project() {
    let mut user = User::new();
    // Read at this rate, the notes sound 30 cents sharp.
    let sharp = [(); 3].map(|()| arpeggio()).concat();
    let step = (30.0_f64 / 1200.0).exp2();
    let places = (0..(sharp.len() as f64 / step) as usize - 1).map(|n| n as f64 * step);
    let between = |at: f64| {
        let (n, share) = (at as usize, at.fract() as f32);
        sharp[n] + share * (sharp[n + 1] - sharp[n])
    };
    write_wav(&user.path("riff.wav"), &Vec::from_iter(places.map(between)));
    user.rack.automation.set("kappa", "0.0371234");
    user.click("Open audio…");
    user.enter(user.path("riff.wav").to_str().unwrap());
    user.read("Found 9 notes");
    user.unfold("Tuning");
    let a4_hz: f64 = user.read(" Hz").trim_end_matches(" Hz").parse().unwrap();
    assert!((a4_hz - 440.0 * step).abs() < 1.0, "{a4_hz}");

    let fields = user.rack.plugin.params().serialize_fields();
    let reopen = |id, value| {
        let mut later = User::new();
        later.rack.plugin.params().deserialize_fields(&fields);
        later.rack.automation.set(id, value);
        later.pick("Takes", "riff.wav");
        later
    };
    reopen("kappa", "0.0371234").read("9 notes. The project keeps");
    let mut later = reopen("lowest", "D4");
    later.read("It was made with other settings");
    later.click("Use its settings");
    later.settle();
    later.read("9 notes. The project keeps");
    for id in ["lowest", "kappa"] {
        assert_eq!(later.value(id), user.value(id));
    }
}

#[test]
fn takes_of_the_second_format_still_load() {
    let mut user = User::with_state(include_bytes!("../takes-2.json"));
    user.pick("Takes", "Verse");
    // A host's preset does not take away what came with the project.
    let empty = User::new().rack.plugin.params().serialize_fields();
    user.rack.plugin.params().deserialize_fields(&empty);
    user.settle();
    let song = user.save("verse.mid");
    let starts = Vec::from_iter(
        song.notes
            .iter()
            .map(|note| (note.key, note.beat, note.velocity)),
    );
    assert_eq!(starts, [(62, 0.0, 64), (65, 1.0, 127), (69, 3.0, 64)]);
    assert_eq!(
        (song.time_signature, song.key_signature),
        ((3, 4), Some((-1, true)))
    );
    assert_eq!(song.tempos_bpm, [100.0]);
    user.pick("Takes", "Rename…");
    user.enter("Chorus");
    let saved = &user.rack.plugin.params().serialize_fields()["takes"];
    assert!(saved.contains("Chorus") && saved.contains("kappa = 0.125"));
}
