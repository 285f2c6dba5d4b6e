//! The ordinary ways in which work on a take could be lost, and is not.

use std::collections::BTreeMap;

use egui::{Key, Modifiers};
use egui_kittest::kittest::{NodeT, Queryable};
use nice_plug::prelude::Plugin;
use serde_json::{Value, json};

use super::hearing::arpeggio;
use super::keeping::write_wav;
use super::song::Song;
use super::user::User;
use crate::music::*;

type Fields = BTreeMap<String, String>;

/// A take of version 2 named Idea, at 120 BPM, with these keys and times in ms.
pub fn stored(notes: &[(u8, u32, u32)]) -> Value {
    let note = |&(key, onset_ms, offset_ms): &(u8, u32, u32)| {
        let freq_hz = 440.0 * ((f64::from(key) - 69.0) / 12.0).exp2();
        json!([1000 * onset_ms, 1000 * offset_ms, key, 0, 0.5, freq_hz, ""])
    };
    json!({
        "id": 7, "name": "Idea", "file": null, "length": 4_500_000, "studio": true,
        "tuning": 440.0, "transposition": 0, "found": Vec::from_iter(notes.iter().map(note)),
        "settings": "peach-preset = 2", "added": [], "masks": [], "most-voices": 1, "parts": [],
        "anchors": [0, 500_000], "quarters-per-anchor": 1.0, "downbeat": 0,
        "time-signature": "4/4", "tempo-source": "user", "key": null, "grid": null, "strength": 1.0
    })
}

pub fn fields(user: &User) -> Fields {
    user.rack.plugin.params().serialize_fields()
}

fn with_takes(text: &str) -> Fields {
    [("format", "2"), ("takes", text)]
        .map(|(name, text)| (name.into(), text.into()))
        .into()
}

fn loading(fields: &Fields) -> User {
    let user = User::new();
    user.rack.plugin.params().deserialize_fields(fields);
    user
}

pub fn showing(fields: &Fields, name: &str) -> User {
    let mut user = loading(fields);
    user.pick("Takes", name);
    user.settle();
    user
}

pub fn showing_stored(take: &Value) -> User {
    showing(&with_takes(&json!([take]).to_string()), "Idea")
}

fn with_file(audio: &[f32]) -> User {
    let mut user = User::new();
    write_wav(&user.path("riff.wav"), audio);
    user.press(Modifiers::COMMAND, Key::O);
    user.enter(user.path("riff.wav").to_str().unwrap());
    user.read("Found");
    user.settle();
    user
}

/// Each note's key and times in ms.
pub fn rows(song: &Song) -> Vec<(u8, u32, u32)> {
    let ms = |time_s: f64| 10 * (100.0 * time_s).round() as u32;
    let mut rows = Vec::from_iter(
        song.notes
            .iter()
            .map(|it| (it.key, ms(it.onset_s), ms(it.offset_s))),
    );
    rows.sort();
    rows
}

#[test]
fn a_note_that_is_moved_past_others_keeps_its_length_and_takes_none_along() {
    for grid in ["off", "1/8"] {
        let mut user = showing_stored(&stored(&[
            (60, 500, 2500),
            (62, 510, 2500),
            (63, 1900, 3400),
        ]));
        user.pick("Quantise", grid);
        for (name, key, times) in [("D4", Key::ArrowDown, 1), ("C4", Key::ArrowUp, 4)] {
            user.click_at(user.bar(name).center(), 1);
            (0..times).for_each(|_| user.press(Modifiers::NONE, key));
        }
        user.pick("Quantise", "off");
        assert_eq!(
            rows(&user.save("moved.mid")),
            [(61, 510, 2500), (63, 1900, 3400), (64, 500, 2500)]
        );
    }
}

#[test]
fn notes_that_are_taken_past_the_ends_of_the_keys_or_of_time_come_back() {
    let notes = [(21, 100, 600), (105, 1000, 1500)];
    let mut user = showing_stored(&stored(&notes));
    for semitones in ["-24", "0", "24", "0", "-24"] {
        user.rack.automation.set("transpose", semitones);
        user.settle();
    }
    let mut user = showing(&fields(&user), "Idea");
    for semitones in ["1", "0"] {
        user.rack.automation.set("transpose", semitones);
        user.settle();
    }
    user.press(Modifiers::COMMAND, Key::A);
    for (modifiers, keys, times) in [
        (Modifiers::SHIFT, [Key::ArrowUp, Key::ArrowDown], 3),
        (Modifiers::NONE, [Key::ArrowLeft, Key::ArrowRight], 10),
        (Modifiers::SHIFT, [Key::ArrowLeft, Key::ArrowRight], 35),
    ] {
        for key in keys {
            (0..times).for_each(|_| user.press(modifiers, key));
        }
    }
    assert_eq!(rows(&user.save("back.mid")), notes);
}

#[test]
fn without_audio_the_voices_stay_as_they_were_split() {
    let mut take = stored(&[
        (72, 0, 900),
        (60, 10, 900),
        (73, 1000, 1900),
        (61, 1010, 1900),
    ]);
    take["most-voices"] = json!(3);
    take["parts"] = json!([
        [0, 72, 0],
        [10_000, 60, 1],
        [1_000_000, 73, 1],
        [1_010_000, 61, 0]
    ]);
    let mut user = showing_stored(&take);
    let before = user.save("before.mid");
    user.click("View");
    assert!(user.screen.get_by_label("4").accesskit_node().is_disabled());
    user.press(Modifiers::NONE, Key::Escape);
    user.pick("View", "1");
    assert_eq!(user.save("one.mid").notes.len(), 4);

    let mut user = showing(&fields(&user), "Idea");
    user.pick("View", "3");
    assert_eq!(user.save("after.mid"), before);
    let file = std::fs::read(user.path("after.mid")).unwrap();
    assert!(midly::Smf::parse(&file).unwrap().tracks.len() >= 2);
}

#[test]
fn a_file_that_has_been_replaced_gives_no_notes() {
    let mut user = with_file(&arpeggio());
    let notes = user.save("first.mid").notes;
    let ms = |time_s: f64| (1000.0 * time_s) as u32;
    // Version 2 has no fingerprint, so there the notes must tell.
    let mut old = stored(&[(60, 1000, 1500), (64, 1700, 2200), (67, 2400, 2900)]);
    (old["name"], old["file"]) = (json!("riff.wav"), json!(user.path("riff.wav")));
    old["length"] = json!(1000 * ms(arpeggio().len() as f64 / f64::from(RATE_HZ)));
    let old = with_takes(&json!([old]).to_string());
    let mut later = showing(&old, "riff.wav");
    later.read("keeps them, your edits, and the path");
    assert!(fields(&later)["takes"].contains("crc32"));

    let mut other = [silence(1.0), chord(RATE_HZ, 1.0, &[69])].concat();
    other.resize(arpeggio().len(), 0.0);
    write_wav(&user.path("riff.wav"), &other);
    for saved in [fields(&user), old] {
        let mut later = showing(&saved, "riff.wav");
        later.rack.automation.set("lambda", "0.02");
        later.read("The file has changed");
        assert_eq!(later.save("later.mid").notes.len(), notes.len());
        assert_eq!(fields(&later)["takes"], saved["takes"]);
    }
}

#[test]
fn a_preset_or_a_setting_is_undone_with_its_controls_before_an_older_edit() {
    let mut user = with_file(&phrase());
    user.pick("Presets", "Piano");
    user.pick("Quantise", "1/32");
    let piano = user.save("piano.mid");
    user.pick("Presets", "Voice");
    let voice = user.save("voice.mid");
    assert!(voice.notes.len() < piano.notes.len());
    // More than the findings that are kept at hand.
    for key in ["C3", "D3", "E3", "C4", "C5"] {
        user.screen.run_steps(45);
        user.rack.automation.set("lowest", key);
        user.settle();
    }
    user.click("Studio");
    (0..6).for_each(|_| user.click("Undo"));
    assert_eq!(user.save("voice-again.mid"), voice);
    user.click("Undo");
    assert_eq!(user.save("piano-again.mid"), piano);
    assert_eq!(
        (user.value("polyphony"), user.read("Piano")),
        ("No limit".into(), "Piano".into())
    );
    user.click("Redo");
    assert_eq!(
        (user.save("redone.mid"), user.value("polyphony")),
        (voice, "1".into())
    );
}

#[test]
fn what_cannot_be_read_is_written_back_as_it_was() {
    let changed = |name: &str, value: Value| {
        let mut take = stored(&[(60, 0, 900)]);
        (take["id"], take["name"], take[name]) = (json!(8), json!("Odd"), value);
        format!("{take:#}")
    };
    let good = stored(&[(64, 0, 900)]);
    for odd in [
        changed("tempo-source", json!("conductor")),
        changed("version", json!(99)),
        changed("found", json!([[0, 1, 200]])),
        "12.50".into(),
    ] {
        let saved = with_takes(&format!("[{odd},{good}]"));
        let mut user = loading(&saved);
        user.read("stays saved as it was");
        user.rack.plugin.params().deserialize_fields(&saved);
        assert_eq!(fields(&user)["takes"], saved["takes"]);
        user.pick("Takes", "Idea");
        user.pick("Quantise", "1/8");
        assert!(fields(&user)["takes"].starts_with(&format!("[{odd},")));
    }

    let mut garbled = with_takes("[{\"id\":7,\"na");
    garbled.insert("lyrics".into(), "la la".into());
    let kept = fields(&loading(&garbled));
    assert_eq!(
        (&kept["takes"], &kept["lyrics"]),
        (&garbled["takes"], &garbled["lyrics"])
    );

    // A take that can be shown keeps what is unknown in it through an edit.
    let mut take = good;
    let unknown = [
        ("grid", "1/5"),
        ("key", "D dorian"),
        ("settings", "peach-preset = 99"),
        ("colour", "red"),
    ];
    unknown
        .iter()
        .for_each(|(name, value)| take[name] = json!(value));
    let mut user = showing_stored(&take);
    user.click("×2");
    let kept: Value = serde_json::from_str(&fields(&user)["takes"]).unwrap();
    assert_eq!(kept[0]["quarters-per-anchor"], 2.0);
    unknown
        .iter()
        .for_each(|(name, value)| assert_eq!(kept[0][name], *value));
}

#[test]
fn a_quantised_line_is_still_a_line_in_its_key() {
    let mut now_ms = 0;
    // D major, with a scoop from the semitone below into each note.
    let tune = [62, 66, 69, 67, 71, 69, 64, 61, 62].map(|key| {
        now_ms += 480;
        [
            (key - 1, now_ms - 480, now_ms - 455),
            (key, now_ms - 455, now_ms),
        ]
    });
    let mut user = showing_stored(&stored(tune.as_flattened()));
    let key = user.save("played.mid").key_signature;
    user.pick("Quantise", "1/8");
    let song = user.save("quantised.mid");
    assert!(
        song.notes
            .windows(2)
            .all(|pair| pair[0].offset_s <= pair[1].onset_s),
        "{song:?}"
    );
    assert_eq!([key, song.key_signature], [Some((2, false)); 2]);
}

#[test]
fn a_flat_key_has_flats_and_a_changed_preset_says_so_in_the_next_run() {
    let keys = [61, 63, 65, 66, 68, 70, 68, 61];
    let notes = Vec::from_iter(
        (0..)
            .zip(keys)
            .map(|(n, key)| (key, 500 * n, 500 * n + 480)),
    );
    let mut user = showing_stored(&stored(&notes));
    assert_eq!(
        user.names(),
        ["Db4", "Eb4", "F4", "Gb4", "Ab4", "Bb4", "Ab4", "Db4"]
    );
    assert!(user.texts().iter().all(|(text, _)| !text.contains('#')));

    user.pick("Presets", "Guitar");
    let mut later = loading(&fields(&user));
    for id in [
        "lowest",
        "highest",
        "lowest-extension",
        "highest-extension",
        "polyphony",
        "listen",
    ] {
        later.rack.automation.set(id, &user.value(id));
    }
    assert_eq!(later.read("Guitar"), "Guitar");
    later.rack.automation.set("gate", "-50");
    assert_eq!(later.reopened().read("Guitar"), "Guitar, changed");
}

#[test]
fn takes_of_the_third_format_still_load() {
    let mut user = User::with_state(include_bytes!("../takes-3.json"));
    assert_eq!(user.read("Guitar"), "Guitar, changed");
    user.pick("Takes", "Verse");
    user.settle();
    let song = user.save("verse.mid");
    assert_eq!(
        rows(&song),
        [(0, 0, 500), (50, 1250, 2000), (58, 2500, 3000)]
    );
    assert_eq!(
        Vec::from_iter(song.notes.iter().map(|note| note.velocity)),
        [64, 95, 127]
    );
    user.rack.automation.set("transpose", "2");
    assert_eq!(user.save("higher.mid").keys(), [12, 64, 72]);
}
