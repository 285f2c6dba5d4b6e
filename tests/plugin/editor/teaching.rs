//! Teaching sources.

use nice_plug::prelude::Plugin;

use super::rig::Rack;
use super::user::User;
use crate::music::*;

/// The channel, from 1, and the key of each note of a duet.
fn duet(rack: &mut Rack) -> Vec<(u8, u8)> {
    let midi = rack.play(&[silence(0.5), chord(RATE_HZ, 0.6, &[61, 79]), silence(0.6)].concat());
    assert!(held(&midi).is_empty());
    let starts = messages(&midi)
        .into_iter()
        .filter(|message| message[0] & 0xf0 == 0x90);
    let mut notes: Vec<_> = starts
        .map(|[status, key, _]| (1 + (status & 0x0f), key))
        .collect();
    notes.sort();
    notes
}

#[test]
fn taught_sources_get_a_channel_each_and_come_back_with_the_project() {
    let mut user = User::new();
    user.click("Teach");
    user.click("Learn from the input");
    user.rack
        .play(&[chord(RATE_HZ, 0.6, &[79]), silence(0.5)].concat());
    user.click("Done");
    assert!(
        user.read("Learned Source 1: 1 key, G5")
            .contains("The engine is now Taught")
    );
    assert_eq!(user.value("engine"), "Example");

    user.screen.run_steps(3);
    user.click("Learn from a file…");
    user.enter(concat!(
        env!("CARGO_MANIFEST_DIR"),
        "/tests/fixtures/melody.flac"
    ));
    user.read("Learned melody: 3 keys, A3 to E4");
    assert_eq!(duet(&mut user.rack), [(1, 79), (2, 61)]);

    let saved = user.rack.plugin.params().serialize_fields();
    let mut later = User::new();
    later.pick("Engine", "Example");
    later.read("Press Teach");
    later.rack.plugin.params().deserialize_fields(&saved);
    assert_eq!(duet(&mut later.rack), [(1, 79), (2, 61)]);

    // A preset has no sources, so neither one that is saved nor one that is picked has that engine.
    later.click("Save preset…");
    later.enter("Mine");
    later.read("with the usual engine");
    for preset in ["Guitar", "Mine"] {
        later.pick("Engine", "Example");
        later.pick("Presets", preset);
        assert_eq!(later.value("engine"), "Hybrid");
    }
}

#[test]
fn a_silent_lesson_says_so_and_changes_nothing() {
    let mut user = User::new();
    user.click("Teach");
    user.click("Learn from the input");
    user.rack.play(&silence(0.5));
    user.click("Done");
    user.read("Nothing was learned");
    assert_eq!(user.value("engine"), "Hybrid");
}
