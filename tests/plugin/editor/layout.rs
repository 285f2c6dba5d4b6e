//! What is in sight, and how much room it has.

use egui::{Rect, Role, Vec2, vec2};
use egui_kittest::kittest::{NodeT, Queryable};
use nice_plug::prelude::Plugin;

use super::rig::Rack;
use super::user::{MARGIN, User};
use super::whereabouts;
use crate::music::*;

const SMALLEST: Vec2 = vec2(940.0, 620.0);
/// A window adds Drag MIDI, and the standalone program Hear input and Devices.
const WINDOWS_OWN_CONTROLS: usize = 3;

fn playing_guitar() -> User {
    let mut user = User::at(Rack::new(RATE_HZ), SMALLEST + Vec2::splat(2.0 * MARGIN));
    user.pick("Presets", "Guitar");
    user.rack.play(&phrase());
    user
}

pub fn controls(user: &User) -> Vec<(String, Rect)> {
    let roles = [
        Role::Button,
        Role::Slider,
        Role::ComboBox,
        Role::CheckBox,
        Role::SpinButton,
    ];
    let nodes = (roles.into_iter()).flat_map(|role| user.screen.query_all_by_role(role));
    nodes
        .map(|node| {
            (
                node.accesskit_node().label().unwrap_or_default(),
                node.rect(),
            )
        })
        .collect()
}

/// With the settings folded away, and on each of their pages.
fn assert_fits(user: &mut User) {
    let window = Rect::from_min_size(Vec2::splat(MARGIN).to_pos2(), SMALLEST);
    let check = |user: &User| {
        let roll = user.screen.get_by_label("Piano roll").rect();
        assert!(roll.height() >= SMALLEST.y / 2.0, "{roll}");
        let controls = controls(user);
        for (index, (name, rect)) in controls.iter().enumerate() {
            assert!(
                window.contains_rect(*rect) && !roll.intersects(*rect),
                "{name}"
            );
            for (other, other_rect) in &controls[..index] {
                // A knob's number lies in the gap of its arc.
                let overlaps =
                    rect.shrink(0.5).intersects(*other_rect) && *other != format!("Type {name}");
                assert!(name != other && !overlaps, "{name} and {other}");
            }
        }
        for clipped in &user.screen.output().shapes {
            if let egui::Shape::Text(text) = &clipped.shape {
                assert!(!text.galley.elided, "{} is cut", text.galley.text());
            }
        }
    };
    check(user);
    user.click("Set up");
    for page in whereabouts::pages() {
        user.click(page);
        check(user);
    }
    user.click("Set up");
}

#[test]
fn in_the_smallest_window_all_fits_and_the_roll_has_half_the_height() {
    let mut user = playing_guitar();
    user.pick("Key", "Major pentatonic");
    user.rack.automation.set("split", "Lowest note");
    assert_fits(&mut user);
    user.rack.automation.set("split", "Off");
    user.click("Freeze");
    user.screen.get_by_label("Neck");
    user.pick("Quantise", "1/16");
    user.pick("View", "2");
    user.settle();
    assert_fits(&mut user);
    user.pick("View", "In steps");
    user.read("Pitch classes, in steps");
    assert_fits(&mut user);
}

#[test]
fn a_take_shows_at_most_thirty_controls() {
    let mut user = playing_guitar();
    user.click("Freeze");
    // Other settings than the take's bring one more button.
    user.click("Back to live");
    user.pick("Presets", "Piano");
    user.pick("Takes", "Take 1");
    user.settle();
    let names = Vec::from_iter(controls(&user).into_iter().map(|(name, _)| name));
    assert!(names.contains(&"Use its settings".into()));
    println!("{} controls: {names:?}", names.len());
    assert!(names.len() + WINDOWS_OWN_CONTROLS <= 30);
}

#[test]
fn the_scale_of_the_interface_is_kept_with_the_project() {
    let mut user = User::new();
    user.pick("View", "150 %");
    let fields = user.rack.plugin.params().serialize_fields();
    assert_eq!(fields["editor-scale"], "150");

    let mut later = User::new();
    let params = later.rack.plugin.params();
    params.deserialize_fields(&fields);
    later.screen.step();
    assert_eq!(params.serialize_fields()["editor-scale"], "150");
    later.pick("View", "Fit");
    assert!(!params.serialize_fields().contains_key("editor-scale"));
}
