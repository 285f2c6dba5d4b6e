//! The journey again, in the built CLAP and a real window, with `xdotool` at the pointer and keys.

use std::process::Command;
use std::thread::sleep;
use std::time::{Duration, Instant};

use egui::{Pos2, pos2, vec2};
use egui_kittest::kittest::Queryable;
use serde_json::Value;

use super::journey::{performance, rendered};
use super::parent::Parent;
use super::rig::Rack;
use super::song::Song;
use super::user::{MARGIN, User};
use super::window::Windowed;
use crate::hosts::{Clap, Host, Player, Setup};
use crate::music::*;

const WIDTH: u16 = 1120;
const HEIGHT: u16 = 720;
/// Clear of the other tests' windows.
const TOP: i16 = 1000;

struct Desk {
    player: Player<Clap>,
    parent: Parent,
}

impl Desk {
    fn xdotool(&mut self, words: &[&str]) {
        assert!(
            Command::new("xdotool")
                .args(words)
                .status()
                .unwrap()
                .success()
        );
        // Time for the editor to draw, and for the next click not to be a double one.
        sleep(Duration::from_millis(800));
    }

    fn click(&mut self, place: Pos2, times: &str) {
        let [x, y] = [place.x - MARGIN, place.y - MARGIN + f32::from(TOP)]
            .map(|side| side.round().to_string());
        self.xdotool(&["mousemove", &x, &y]);
        self.xdotool(&["click", "--repeat", times, "--delay", "60", "1"]);
    }

    fn wait_until(&mut self, what: &str, mut holds: impl FnMut(&mut Self) -> bool) {
        let began = Instant::now();
        while !holds(self) {
            assert!(
                began.elapsed() < Duration::from_secs(60),
                "gave up waiting for {what}"
            );
            self.player.play(&silence(0.01));
            self.player.host.idle();
            sleep(Duration::from_millis(50));
        }
    }

    /// Until the saved take has so many found notes, edits of found notes, and added notes.
    fn wait_for_take(&mut self, counts: [usize; 3]) {
        self.wait_until(&format!("{counts:?}"), |desk| {
            let state: Value = serde_json::from_slice(&desk.player.host.save_state()[8..]).unwrap();
            let takes: Value =
                serde_json::from_str(state["fields"]["takes"].as_str().unwrap()).unwrap();
            let list = |name| takes[0][name].as_array().into_iter().flatten();
            let added = list("edits").filter(|edit| edit[1].is_null()).count();
            [list("found").count(), list("edits").count() - added, added] == counts
        });
    }
}

/// The same take without a window, to tell where things are.
fn twin() -> (User, Pos2) {
    let size = vec2(WIDTH.into(), HEIGHT.into()) + egui::Vec2::splat(2.0 * MARGIN);
    let mut twin = User::at(Rack::new(RATE_HZ), size);
    twin.rack.automation.set("engine", "Peach");
    twin.rack.automation.set("shortest", "200");
    twin.rack.play(&performance());
    let freeze = twin.centre("Freeze");
    twin.click("Freeze");
    twin.rack.automation.set("kappa", "0.7");
    twin.settle();
    (twin, freeze)
}

#[test]
#[ignore = "needs a display"]
fn the_built_clap_plays_and_saves_the_notes_that_it_shows() {
    let (twin, freeze) = twin();
    let mut player = Player::<Clap>::new(Setup::default(), &[480]);
    player.host.set_playing(false);
    player.host.set("Engine", "Peach");
    player.host.set("Shortest note", "200");
    player.paced = true;
    player.play(&performance());
    player.paced = false;
    let mut desk = Desk {
        player,
        parent: Parent::new(0, TOP),
    };
    desk.player.host.open(&desk.parent);
    desk.wait_until("the editor", |desk| desk.parent.shows_editor(WIDTH));

    desk.click(freeze, "1");
    desk.wait_for_take([4, 0, 0]);
    desk.click(
        twin.screen
            .get_by_label("Original or synth")
            .rect()
            .right_center()
            - vec2(2.0, 0.0),
        "1",
    );
    for button in ["MIDI out", "Loop", "Play"] {
        desk.click(twin.centre(button), "1");
    }
    desk.player.host.set("Kappa", "0.7");
    desk.wait_for_take([3, 0, 0]);
    let (d3, c4) = (twin.bar("D3"), twin.bar("C4"));
    desk.click(twin.bar("A3").center(), "1");
    desk.xdotool(&["key", "Delete"]);
    desk.wait_for_take([3, 1, 0]);
    desk.click(
        pos2(d3.right() + 30.0, d3.center().y.midpoint(c4.center().y)),
        "2",
    );
    desk.wait_for_take([3, 1, 1]);
    desk.click(c4.center(), "1");
    desk.xdotool(&["key", "Delete"]);
    desk.wait_for_take([3, 2, 1]);
    desk.xdotool(&["key", "ctrl+z"]);
    desk.wait_for_take([3, 1, 1]);

    // With no desktop, the editor asks for a path itself, and dims all else.
    let path = twin.path("clip.mid");
    desk.wait_until("the prompt", |desk| {
        desk.xdotool(&["key", "ctrl+s", "sleep", "1"]);
        !desk.parent.shows_editor(WIDTH)
    });
    desk.xdotool(&["key", "ctrl+a"]);
    desk.xdotool(&["type", path.to_str().unwrap()]);
    desk.xdotool(&["key", "Return"]);
    desk.wait_until("the file", |_| path.exists());
    let song = Song::read(&path);
    assert_eq!(song.keys(), [50, 55, 60]);

    desk.xdotool(&["key", "space", "sleep", "0.5", "key", "Home"]);
    desk.player.play(&silence(2.0));
    assert_eq!(held(&desk.player.midi), [0; 0]);
    (desk.player.midi, desk.player.output) = Default::default();
    desk.xdotool(&["key", "space"]);
    desk.player.play(&silence(3.8));
    let Player { midi, output, .. } = &desk.player;
    let heard = starts(midi);
    assert_eq!(
        Vec::from_iter(heard.iter().map(|start| start.1)),
        song.keys()
    );
    for ((sample, _), note) in heard.iter().zip(&song.notes) {
        let after_s = (sample - heard[0].0) as f64 / f64::from(RATE_HZ);
        assert!((after_s - (note.onset_s - song.notes[0].onset_s)).abs() < 1e-3);
    }
    // The synth's voices have played before, so their phases are not those of a new one.
    let expected = rendered(midi, output[0].len());
    let level =
        |window: &[f32]| (window.iter().map(|x| x * x).sum::<f32>() / window.len() as f32).sqrt();
    for (window, expected) in output[0].chunks(4800).zip(expected.chunks(4800)) {
        assert!((level(window) - level(expected)).abs() <= 0.15 * level(expected) + 1e-4);
    }

    let mut host = Clap::load(Setup::default());
    assert!(host.load_state(&desk.player.host.save_state()));
    desk.player.host.close();
    let mut later = User::with_state(&host.save_state()[8..]);
    later.pick("Takes", "Take 1");
    assert_eq!(later.names(), song.names());
}
