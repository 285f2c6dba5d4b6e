//! Working on a take in the practice room.

use egui::{Key, Modifiers, pos2};

use super::hearing::with_take;
use super::rig::Rack;
use super::safety::{fields, rows, showing, showing_stored, stored};
use super::user::User;
use crate::music::*;

#[test]
fn saved_audio_comes_back_with_the_take_and_lines_up_with_its_notes() {
    let mut user = with_take();
    user.click("Save audio…");
    user.enter(user.path("idea").to_str().unwrap());
    user.read("Saved the take's audio");
    let wav = hound::WavReader::open(user.path("idea.wav")).unwrap();
    let samples: Vec<f32> = wav.into_samples().map(Result::unwrap).collect();
    let first = samples.iter().position(|&sample| sample != 0.0).unwrap();
    let played = chord(RATE_HZ, 0.5, &[60]);
    assert!(samples[first..].starts_with(&played[1..]));

    let mut later = showing(&fields(&user), "Take 1");
    let onset_s = later.save("all.mid").notes[0].onset_s;
    assert!(
        (onset_s - first as f64 / f64::from(RATE_HZ)).abs() < 0.05,
        "{onset_s}"
    );
    later.rack.automation.set("lowest", "D4");
    assert_eq!(later.save("some.mid").keys(), [64, 67]);
}

#[test]
fn notes_from_before_the_audio_that_was_held_outlast_its_saving() {
    let mut rack = Rack::new(8000);
    for (key, rest_s) in [(50, 320), (67, 1)] {
        rack.play(&[chord(8000, 0.5, &[key]), vec![0.0; 8000 * rest_s]].concat());
    }
    let mut user = User::at(rack, egui::vec2(1120.0, 720.0));
    user.click("Freeze");
    user.click("Save audio…");
    user.enter(user.path("long.wav").to_str().unwrap());
    user.read("Saved the take's audio");
    let mut later = showing(&fields(&user), "Take 1");
    later.rack.automation.set("highest", "C4");
    assert_eq!(later.save("long.mid").keys(), [50]);
}

#[test]
fn notes_are_pasted_at_the_playhead_and_into_another_take_at_its_tempo() {
    let notes = [(60, 0, 500), (64, 500, 1000), (67, 2000, 2500)];
    let mut user = showing_stored(&stored(&notes));
    let beside_g4 = pos2(user.bar("G4").left() + 4.0, user.centre("Ruler").y);
    user.pick("Quantise", "1/4");
    user.press(Modifiers::COMMAND, Key::A);
    user.press(Modifiers::COMMAND, Key::C);
    user.click_at(beside_g4, 1);
    user.press(Modifiers::COMMAND, Key::V);
    user.press(Modifiers::SHIFT, Key::ArrowUp);
    let pasted = [(72, 2000, 2500), (76, 2500, 3000), (79, 4000, 4500)];
    assert_eq!(rows(&user.save("twice.mid")), [notes, pasted].concat());
    (0..2).for_each(|_| user.click("Undo"));
    assert_eq!(rows(&user.save("once.mid")), notes);

    user.click_at(user.bar("E4").center(), 1);
    user.pick("Edit", "Cut");
    assert_eq!(user.names(), ["C4", "G4"]);
    let mut slow = stored(&[(50, 0, 1000)]);
    (slow["id"], slow["name"], slow["anchors"][1]) = (8.into(), "Slow".into(), 1_000_000.into());
    let mut both = fields(&user);
    both.insert("takes".into(), format!("[{slow}]"));
    nice_plug::prelude::Plugin::params(&user.rack.plugin).deserialize_fields(&both);
    user.pick("Takes", "Slow");
    user.pick("Edit", "Paste at the playhead");
    assert_eq!(rows(&user.save("slow.mid")), [(50, 0, 1000), (64, 0, 1000)]);
}

#[test]
fn voices_are_muted_and_soloed_and_a_note_moves_to_another() {
    let mut take = stored(&[(72, 0, 400), (64, 500, 900), (55, 1000, 1400)]);
    take["most-voices"] = 3.into();
    take["parts"] = serde_json::json!([[0, 72, 0], [500_000, 64, 1], [1_000_000, 55, 2]]);
    let mut user = showing_stored(&take);
    user.rack.stand_by();
    for button in ["MIDI out", "Loop", "Play"] {
        user.click(button);
    }
    let mut midi = Vec::new();
    let mut heard_after = |user: &mut User, command: &str| {
        user.pick("Edit", command);
        user.press(Modifiers::NONE, Key::Escape);
        user.press(Modifiers::NONE, Key::Home);
        let round = user.rack.listen(2.0).1;
        midi.extend(&round);
        Vec::from_iter(starts(&round).iter().map(|start| start.1))
    };
    assert_eq!(heard_after(&mut user, "Mute Voice 1"), [64, 55]);
    assert_eq!(heard_after(&mut user, "Solo Voice 3"), [55]);
    let (_, c5) = user
        .texts()
        .into_iter()
        .find(|(text, _)| text == "C5 · 1")
        .unwrap();
    user.click_at(c5, 1);
    user.rack.listen(0.5);
    assert_eq!(heard_after(&mut user, "Move to Voice 3"), [72, 55]);
    assert_eq!(held(&midi), [0; 0]);
    showing(&fields(&user), "Idea").read("C5 · 3");
}

#[test]
fn one_click_snaps_the_foreign_notes_to_the_key_that_was_found() {
    let keys = [57, 59, 60, 62, 64, 61, 65, 64, 66, 68, 69, 57];
    let length_ms = |key| if [61, 66].contains(&key) { 60 } else { 340 };
    let notes = Vec::from_iter(
        (0..)
            .zip(keys)
            .map(|(n, key)| (key, 350 * n, 350 * n + length_ms(key))),
    );
    let mut take = stored(&notes);
    // The C# is 40 cents sharp.
    take["found"][5][5] = 283.7.into();
    let mut user = showing_stored(&take);
    user.pick("Edit", "Snap to A minor");
    assert_eq!(
        user.save("snapped.mid").keys(),
        [57, 59, 60, 62, 64, 62, 65, 64, 65, 68, 69, 57]
    );
    user.click("Undo");
    assert_eq!(user.save("undone.mid").keys(), keys);
}
