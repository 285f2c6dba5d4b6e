//! Saving MIDI and opening audio.

use std::fs;
use std::path::Path;

use egui::{pos2, vec2};
use egui_kittest::kittest::Queryable;

use super::rig::{Rack, TEMPO_BPM};
use super::song::Song;
use super::user::User;
use crate::music::*;

fn save(user: &mut User, button: &str, name: &str) -> Vec<(u8, f64)> {
    user.click(button);
    user.enter(user.path(name).to_str().unwrap());
    assert!(user.read(name).starts_with("Saved"));
    let song = Song::read(&user.path(name).with_extension("mid"));
    assert!((song.tempos_bpm[0] - TEMPO_BPM).abs() < 0.01);
    song.notes
        .iter()
        .map(|note| (note.key, note.beat))
        .collect()
}

fn assert_near(notes: &[(u8, f64)], expected: &[(u8, f64)]) {
    let near = |(a, b): (&(u8, f64), &(u8, f64))| a.0 == b.0 && (a.1 - b.1).abs() < 0.05;
    assert!(
        notes.len() == expected.len() && notes.iter().zip(expected).all(near),
        "{notes:?}"
    );
}

/// C4 on beat 5.1 and G4 on beat 6.4, so in the host's second bar.
pub fn tune() -> Vec<f32> {
    let beat_s = 60.0 / TEMPO_BPM;
    let [first, second] = [60, 67].map(|key| chord(RATE_HZ, beat_s, &[key]));
    [
        silence(5.1 * beat_s),
        first,
        silence(0.3 * beat_s),
        second,
        silence(0.5),
    ]
    .concat()
}

pub fn write_wav(path: &Path, audio: &[f32]) {
    let sample_format = hound::SampleFormat::Float;
    let spec = hound::WavSpec {
        channels: 1,
        sample_rate: RATE_HZ,
        bits_per_sample: 32,
        sample_format,
    };
    let mut writer = hound::WavWriter::create(path, spec).unwrap();
    audio
        .iter()
        .for_each(|&sample| writer.write_sample(sample).unwrap());
    writer.finalize().unwrap();
}

#[test]
fn notes_are_saved_at_the_hosts_tempo_from_its_bar_line_and_quantised_if_wished() {
    let mut user = User::new();
    user.click("Save MIDI…");
    user.read("no notes to save");

    user.rack.play(&tune());
    assert_near(
        &save(&mut user, "Save MIDI…", "played.mid"),
        &[(60, 1.1), (67, 2.4)],
    );
    user.click("Freeze");
    user.pick("Quantise", "1/8");
    assert_eq!(
        save(&mut user, "Save MIDI…", "no extension"),
        [(60, 1.0), (67, 2.5)]
    );

    user.click("Save MIDI…");
    user.enter(user.path("nowhere/take.mid").to_str().unwrap());
    assert!(!user.read("nowhere").starts_with("Saved"));
}

#[test]
fn a_selection_is_saved_alone() {
    let mut user = User::new();
    user.rack.play(&tune());
    user.screen.run_steps(60);
    let roll = user.screen.get_by_label("Piano roll").rect();
    let (_, label) = user
        .texts()
        .into_iter()
        .find(|(text, _)| text == "G4")
        .unwrap();
    user.drag(
        label - vec2(30.0, 30.0),
        pos2(roll.right() - 2.0, label.y + 30.0),
    );
    user.screen.step();
    assert_near(
        &save(&mut user, "Save selection…", "part.mid"),
        &[(67, 2.4)],
    );
}

#[test]
fn notes_from_ten_minutes_ago_are_held_with_the_editor_closed() {
    let mut rack = Rack::new(8000);
    for key in [60, 67] {
        rack.play(&[chord(8000, 0.5, &[key]), vec![0.0; 4000]].concat());
        rack.play(&vec![0.0; if key == 60 { 8000 * 600 } else { 0 }]);
    }
    let notes = save(
        &mut User::at(rack, vec2(1120.0, 720.0)),
        "Save MIDI…",
        "long.mid",
    );
    assert_near(&notes, &[(60, 0.0), (67, 601.0 * TEMPO_BPM / 60.0)]);
}

#[test]
fn an_audio_file_is_transcribed_and_follows_the_settings() {
    let mut user = User::new();
    // The host tells its tempo only with a block.
    user.rack.play(&silence(0.1));
    write_wav(&user.path("tune.wav"), &tune());
    user.click("Open audio…");
    user.enter(user.path("tune.wav").to_str().unwrap());
    user.read("Found 2 notes in tune.wav");
    assert_near(
        &save(&mut user, "Save MIDI…", "file.mid"),
        &[(60, 5.1), (67, 6.4)],
    );

    user.click("Lowest note");
    user.enter("F#4");
    user.read("1 shut out");
    user.click("Back to live");
    user.read("Play something");
}

#[test]
fn a_file_that_is_not_audio_is_named_and_a_long_one_can_be_cancelled() {
    let mut user = User::new();
    fs::write(user.path("words.wav"), "not audio").unwrap();
    user.click("Open audio…");
    user.enter(user.path("words.wav").to_str().unwrap());
    user.read("words.wav");

    write_wav(&user.path("long.wav"), &phrase().repeat(100));
    user.click("Open audio…");
    user.enter(user.path("long.wav").to_str().unwrap());
    user.click("Cancel");
    assert!(user.screen.query_by_label("Cancel").is_none());
    user.read("Play something");
}

#[test]
fn a_file_is_replaced_only_by_the_button_that_says_so() {
    let mut user = User::new();
    user.rack.play(&tune());
    fs::write(user.path("old.mid"), "precious").unwrap();
    user.click("Save MIDI…");
    user.enter(user.path("old").to_str().unwrap());
    user.read("That exists already");
    user.screen.run_steps(30);
    assert_eq!(fs::read(user.path("old.mid")).unwrap(), b"precious");
    user.click("Replace");
    user.read("Saved 2 notes");
    assert_eq!(Song::read(&user.path("old.mid")).keys(), [60, 67]);
}
