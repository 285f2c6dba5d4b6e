//! The chord lane, and saving a score.

use egui_kittest::kittest::Queryable;

use super::user::User;
use crate::music::*;

/// Two bars each of A minor and F at 120 BPM.
fn with_chords() -> User {
    let mut user = User::new();
    let strum = |keys: &[u8]| [chord(RATE_HZ, 0.4, keys), silence(0.1)].concat().repeat(8);
    user.rack
        .play(&[strum(&[57, 60, 64]), strum(&[53, 57, 60]), silence(0.5)].concat());
    user.click("Freeze");
    user.settle();
    user
}

fn saved_score(user: &mut User, name: &str) -> String {
    user.click("Save score…");
    user.enter(user.path(name).to_str().unwrap());
    user.read(&format!("{name}.musicxml"));
    std::fs::read_to_string(user.path(name).with_extension("musicxml")).unwrap()
}

#[test]
fn the_lane_names_the_chords_in_order() {
    let user = with_chords();
    let lane = user.screen.get_by_label("Chords").rect();
    let texts = user.texts().into_iter();
    let names = texts
        .filter(|text| lane.contains(text.1))
        .map(|text| text.0);
    assert_eq!(Vec::from_iter(names), ["Am", "F"]);
}

#[test]
fn a_score_is_saved_on_the_staves_that_are_chosen() {
    let mut user = with_chords();
    let piano = saved_score(&mut user, "Verse");
    assert!(piano.contains("<work-title>Verse<") && piano.contains("<sign>F<"));
    assert_eq!(piano.matches("<harmony>").count(), 2);

    for label in ["Staves", "Guitar", "Drop D"] {
        user.click(label);
    }
    let guitar = saved_score(&mut user, "Riff");
    assert!(guitar.contains("<sign>TAB<") && guitar.contains("Tuning: Drop D"));
}
