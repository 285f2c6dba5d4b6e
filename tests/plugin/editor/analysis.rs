//! Voices and the choice of chroma.

use std::f64::consts::TAU;

use egui::{Pos2, Shape};
use egui_kittest::kittest::Queryable;
use midly::{MidiMessage, Smf, TrackEvent, TrackEventKind};

use super::user::User;
use crate::music::*;

const RISING: [u8; 6] = [57, 59, 62, 66, 69, 71];
const FALLING: [u8; 6] = [72, 68, 65, 63, 60, 56];

/// A hollow tone rises through a bright one that falls.
fn duet() -> Vec<f32> {
    let sample = |n: u32| {
        let time_s = f64::from(n) / f64::from(RATE_HZ);
        let (note, after_s) = ((time_s / 0.5) as usize, time_s % 0.5);
        let partials = |h: f64| {
            let wave = |key: u8| {
                (TAU * h * 440.0 * ((f64::from(key) - 69.0) / 12.0).exp2() * after_s).sin()
            };
            let hollow = if h % 2.0 == 1.0 { 0.12 } else { 0.01 };
            (hollow * wave(RISING[note]) + 0.1 * wave(FALLING[note])) / h
        };
        let fade = (after_s.min(0.47 - after_s) / 0.01).clamp(0.0, 1.0);
        (fade * (1..=8).map(f64::from).map(partials).sum::<f64>()) as f32
    };
    (0..3 * RATE_HZ).map(sample).chain(silence(0.5)).collect()
}

/// The keys on each track that has notes.
fn save(user: &mut User, name: &str) -> Vec<Vec<u8>> {
    user.click("Save MIDI…");
    user.enter(user.path(name).to_str().unwrap());
    user.read(name);
    let bytes = std::fs::read(user.path(name)).unwrap();
    let key = |event: &TrackEvent| match event.kind {
        TrackEventKind::Midi {
            message: MidiMessage::NoteOn { key, .. },
            ..
        } => Some(key.as_int()),
        _ => None,
    };
    let tracks = Smf::parse(&bytes).unwrap().tracks;
    let keys = tracks
        .iter()
        .map(|track| Vec::from_iter(track.iter().filter_map(key)));
    keys.filter(|keys| !keys.is_empty()).collect()
}

#[test]
fn parts_that_cross_are_marked_and_saved_on_their_own_tracks() {
    let mut user = User::new();
    user.rack.play(&duet());
    // Wide enough for each note to show its voice.
    user.click("Zoom in");
    user.pick("View", "2");
    user.read("Split into 2 voices");
    assert_ne!(user.read("A3 · ").pop(), user.read("G#3 · ").pop());
    let mut tracks = save(&mut user, "split.mid");
    for (track, part) in tracks.iter_mut().zip([0, 1]) {
        // A stray note of the engine's is not this test's matter.
        track.retain(|key| RISING.contains(key) || FALLING.contains(key));
        track.dedup();
        assert!(
            *track == RISING || *track == FALLING,
            "voice {part}: {track:?}"
        );
    }
    assert_eq!(tracks.len(), 2);

    user.read("View: 2 voices");
    user.pick("View", "1");
    assert_eq!(save(&mut user, "whole.mid").len(), 1);

    // A take's voices are its own.
    user.click("Freeze");
    user.pick("View", "2");
    assert_eq!(save(&mut user, "take.mid").len(), 2);
    user.click("Back to live");
    assert!(
        user.texts()
            .iter()
            .all(|(text, _)| !text.ends_with(": 2 voices"))
    );
}

#[test]
fn the_chosen_chroma_lights_the_row_of_the_note_until_the_picture_moves_again() {
    let mut user = User::new();
    user.rack.play(&chord(RATE_HZ, 1.0, &[66]));
    user.screen.run_steps(30);
    user.click("Freeze");
    for method in ["In steps", "Smoothly"] {
        user.pick("View", method);
        let title = format!("Pitch classes, {}", method.to_lowercase());
        while user.read(&title) != title {
            std::thread::yield_now();
        }
        let strip = user.screen.get_by_label(&title).rect();
        let meshes =
            user.screen
                .output()
                .shapes
                .iter()
                .filter_map(|clipped| match &clipped.shape {
                    Shape::Mesh(mesh) => Some(mesh),
                    _ => None,
                });
        let cells = meshes.flat_map(|mesh| mesh.vertices.chunks_exact(4));
        let cells = cells.filter(|cell| strip.contains(cell[0].pos.lerp(cell[3].pos, 0.5)));
        let brightest = cells.max_by_key(|cell| cell[0].color.a()).unwrap();
        let Pos2 { y, .. } = brightest[0].pos.lerp(brightest[3].pos, 0.5);
        let (name, _) = user
            .texts()
            .into_iter()
            .find(|(_, at)| strip.contains(*at) && (at.y - y).abs() < 3.0)
            .unwrap();
        assert_eq!(name, "F#");
    }
    user.click("Back to live");
    assert!(
        user.screen
            .query_by_label_contains("Pitch classes, ")
            .is_none()
    );
}
