//! Editing a take's notes.

use egui::{Key, Modifiers, pos2, vec2};
use egui_kittest::kittest::Queryable;

use super::hearing::with_take;

#[test]
fn notes_are_moved_lengthened_split_and_joined_and_it_can_all_be_undone() {
    let mut user = with_take();
    let played = user.save("played.mid");
    let (c4, e4, g4) = (user.bar("C4"), user.bar("E4"), user.bar("G4"));
    let (row, points_per_s) = (
        (c4.center().y - e4.center().y) / 4.0,
        (e4.left() - c4.left()) / 0.7,
    );

    user.drag(e4.center(), e4.center() + vec2(0.1 * points_per_s, row));
    let end = g4.right_center() - vec2(2.0, 0.0);
    user.drag(end, end + vec2(0.3 * points_per_s, 0.0));
    user.screen.run_steps(45);
    user.click_at(c4.center(), 2);
    assert_eq!(user.names(), ["C4", "C4", "D#4", "G4"]);
    user.press(Modifiers::NONE, Key::J);
    user.press(Modifiers::SHIFT, Key::ArrowDown);
    user.click("Edit");
    let slider = user.screen.get_by_label("Note velocity").rect();
    user.drag(slider.center(), slider.right_center());
    user.press(Modifiers::NONE, Key::Escape);

    let edited = user.save("edited.mid");
    assert_eq!(
        (edited.keys(), edited.notes[0].velocity),
        (vec![48, 63, 67], 127)
    );
    for ((note, was), (later_s, longer_s)) in
        edited
            .notes
            .iter()
            .zip(&played.notes)
            .zip([(0.0, 0.0), (0.1, 0.1), (0.0, 0.3)])
    {
        assert!(
            (note.onset_s - was.onset_s - later_s).abs() < 0.01,
            "{note:?}"
        );
        assert!(
            (note.offset_s - was.offset_s - longer_s).abs() < 0.01,
            "{note:?}"
        );
    }

    (0..6).for_each(|_| user.click("Undo"));
    assert_eq!(user.save("undone.mid"), played);
    (0..6).for_each(|_| user.press(Modifiers::COMMAND, Key::Y));
    assert_eq!(user.save("redone.mid"), edited);
}

#[test]
fn edits_outlast_other_settings_and_studio_mode() {
    let mut user = with_take();
    user.click_at(user.bar("C4").center(), 1);
    user.press(Modifiers::NONE, Key::Delete);
    user.click_at(user.bar("G4").center(), 1);
    user.press(Modifiers::NONE, Key::ArrowUp);
    user.rack.automation.set("lambda", "0.05");
    user.settle();
    user.click("Studio");
    user.settle();
    assert_eq!(user.names(), ["E4", "G#4"]);
    user.rack.automation.set("transpose", "-12");
    assert_eq!(user.save("low.mid").keys(), [52, 56]);
}

#[test]
fn one_click_makes_a_note_of_what_was_heard_and_turned_down() {
    let mut user = with_take();
    let played = user.save("played.mid");
    let e4 = user.bar("E4");
    // A note that is deleted leaves its haze, as one that was never taken does.
    user.press(Modifiers::COMMAND, Key::A);
    user.press(Modifiers::NONE, Key::Delete);
    assert_eq!(user.names(), [""; 0]);

    user.click_at(pos2(e4.left() - 60.0, e4.center().y), 1);
    assert_eq!(user.names(), [""; 0]);
    user.click_at(e4.center(), 1);
    let [note] = user.save("promoted.mid").notes[..] else {
        panic!("not one note")
    };
    let was = played.notes[1];
    assert!(
        note.key == 64
            && (note.onset_s - was.onset_s).abs() < 0.08
            && (note.offset_s - was.offset_s).abs() < 0.1,
        "{note:?}"
    );
}

#[test]
fn escape_drops_the_selection_and_then_leaves_the_take() {
    let mut user = with_take();
    user.click_at(user.bar("C4").center(), 1);
    user.press(Modifiers::NONE, Key::Escape);
    user.press(Modifiers::NONE, Key::Delete);
    assert_eq!(user.names().len(), 3);
    user.press(Modifiers::NONE, Key::Escape);
    user.read("Play something");
}

#[test]
fn a_box_still_chooses_what_is_saved_after_the_notes_have_been_found_again() {
    let mut user = with_take();
    let e4 = user.bar("E4");
    user.drag(
        e4.left_top() - vec2(20.0, 8.0),
        e4.center_bottom() + vec2(0.0, 8.0),
    );
    user.click("Studio");
    user.settle();
    user.pick("Quantise", "1/16");
    assert_eq!(user.save("part.mid").keys(), [64]);
}

#[test]
fn dragging_the_flag_puts_the_first_downbeat_on_a_note() {
    let mut user = with_take();
    let ruler_y = user.centre("Ruler").y;
    // The host's bar line lies before the take.
    user.click_at(pos2(user.bar("C4").left() - 60.0, ruler_y), 1);
    user.pick("Tempo and bars", "Start bar 1 at the playhead");
    user.drag(
        user.centre("Downbeat"),
        pos2(user.bar("E4").left() + 3.0, ruler_y),
    );
    assert_eq!(user.save("moved.mid").notes[1].beat, 4.0);
}
