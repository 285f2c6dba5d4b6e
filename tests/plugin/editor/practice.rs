//! Working on a take in the practice room.

use super::hearing::with_take;
use super::rig::Rack;
use super::safety::{fields, showing};
use super::user::User;
use crate::music::*;

#[test]
fn saved_audio_comes_back_with_the_take_and_lines_up_with_its_notes() {
    let mut user = with_take();
    user.pick("Takes", "Save audio…");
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
    user.pick("Takes", "Save audio…");
    user.enter(user.path("long.wav").to_str().unwrap());
    user.read("Saved the take's audio");
    let mut later = showing(&fields(&user), "Take 1");
    later.rack.automation.set("highest", "C4");
    assert_eq!(later.save("long.mid").keys(), [50]);
}
