//! Works the editor as a user does, with pointer and keys.

use std::path::PathBuf;
use std::time::{Duration, Instant};

use egui::{Event, Key, Modifiers, PointerButton, Pos2, Rect, Role, Shape, Vec2};
use egui_kittest::Harness;
use egui_kittest::kittest::Queryable;
use nice_plug::prelude::{ParamSetter, Plugin};
use peach::Editor;
use tempfile::TempDir;

use super::rig::Rack;
use super::song::Song;
use super::whereabouts::{SHEETS, menu_of, page_of};
use crate::music::RATE_HZ;

/// The windowless editor has this much around it.
pub const MARGIN: f32 = 8.0;

pub struct User {
    pub rack: Rack,
    pub screen: Harness<'static>,
    folder: TempDir,
}

impl User {
    pub fn new() -> Self {
        Self::at(Rack::new(RATE_HZ), egui::vec2(1120.0, 720.0))
    }

    /// Opens an editor on a new instance, which has loaded what this JSON keeps beside the parameters.
    pub fn with_state(json: &[u8]) -> Self {
        let state: serde_json::Value = serde_json::from_slice(json).unwrap();
        let user = Self::new();
        user.rack
            .plugin
            .params()
            .deserialize_fields(&serde_json::from_value(state["fields"].clone()).unwrap());
        user
    }

    /// Opens an editor on a plugin that may be running already.
    pub fn at(rack: Rack, size: Vec2) -> Self {
        Self::in_folder(rack, size, TempDir::new().unwrap())
    }

    /// Closes the editor, and opens a new one on the same plugin.
    pub fn reopened(self) -> Self {
        Self::in_folder(self.rack, egui::vec2(1120.0, 720.0), self.folder)
    }

    fn in_folder(rack: Rack, size: Vec2, folder: TempDir) -> Self {
        let (mut editor, automation) = (
            Editor::isolated(&rack.plugin, folder.path()),
            rack.automation.clone(),
        );
        let screen = Harness::builder()
            .with_size(size)
            .with_step_dt(1.0 / 60.0)
            .with_context_setup(Editor::prepare)
            .build_ui(move |ui| editor.show(ui, &ParamSetter::new(&*automation)));
        Self {
            rack,
            screen,
            folder,
        }
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    pub fn value(&self, id: &str) -> String {
        self.rack.automation.value(id)
    }

    pub fn centre(&self, label: &str) -> Pos2 {
        self.screen.get_by_label(label).rect().center()
    }

    /// Brings a control into sight if it is folded away. Returns the menu that it has opened.
    pub fn unfold(&mut self, label: &str) -> Option<&'static str> {
        let is_hidden = |user: &Self, label| user.screen.query_by_label(label).is_none();
        if !is_hidden(self, label) {
            return None;
        }
        if let Some(page) = page_of(label) {
            if is_hidden(self, page) {
                self.click("Set up");
            }
            self.click(page);
        }
        menu_of(label).inspect(|menu| self.click(menu))
    }

    fn fold(&mut self, menu: &str) {
        if SHEETS.contains(&menu) && egui::Popup::is_any_open(&self.screen.ctx) {
            self.press(Modifiers::NONE, Key::Escape);
        }
    }

    /// Waits long enough afterwards that the next click is no double one.
    pub fn click(&mut self, label: &str) {
        let menu = self.unfold(label);
        self.screen.get_by_label(label).click();
        self.screen.run_steps(45);
        self.fold(menu.unwrap_or_default());
    }

    /// Picks an entry of a menu. It is the last with its label, as the menu lies on top.
    pub fn pick(&mut self, menu: &str, entry: &str) {
        self.click(menu);
        self.screen.get_all_by_label(entry).last().unwrap().click();
        self.screen.run_steps(45);
        self.fold(menu);
    }

    pub fn double_click(&mut self, label: &str) {
        self.click_at(self.centre(label), 2);
    }

    pub fn click_at(&mut self, place: Pos2, times: usize) {
        for pressed in [true, false].repeat(times) {
            self.button(place, pressed);
        }
        self.screen.run_steps(45);
    }

    pub fn press(&mut self, modifiers: Modifiers, key: Key) {
        self.screen.key_press_modifiers(modifiers, key);
        self.screen.run_steps(3);
    }

    /// Waits until the take in view has been transcribed.
    pub fn settle(&mut self) {
        self.screen.run_steps(2);
        while self.screen.query_by_label("Transcribing").is_some() {
            std::thread::sleep(Duration::from_millis(10));
            self.screen.step();
        }
        // The rows take a moment to fit the notes.
        self.screen.run_steps(45);
    }

    /// Saves the notes, and reads the file.
    pub fn save(&mut self, name: &str) -> Song {
        self.press(Modifiers::COMMAND, Key::S);
        self.enter(self.path(name).to_str().unwrap());
        assert!(
            self.read(&format!("to {}", self.path(name).display()))
                .starts_with("Saved")
        );
        Song::read(&self.path(name).with_extension("mid"))
    }

    /// The name and the bar of each note in the roll that is wide enough for a name, from the left.
    pub fn notes(&self) -> Vec<(String, Rect)> {
        let roll = self.screen.get_by_label("Piano roll").rect();
        let bars = || {
            self.screen
                .output()
                .shapes
                .iter()
                .filter_map(|clipped| match &clipped.shape {
                    Shape::Rect(bar) if bar.stroke.width == 1.5 => Some(bar.rect),
                    _ => None,
                })
        };
        let texts = self
            .texts()
            .into_iter()
            .filter(|(text, centre)| text.len() <= 3 && roll.contains(*centre));
        let mut notes: Vec<_> = texts
            .filter_map(|(name, centre)| Some((name, bars().find(|bar| bar.contains(centre))?)))
            .collect();
        notes.sort_by(|a, b| a.1.left().total_cmp(&b.1.left()));
        notes
    }

    pub fn bar(&self, name: &str) -> Rect {
        let notes = self.notes();
        let found = notes.iter().find(|(other, _)| other == name);
        found
            .unwrap_or_else(|| panic!("{name} is not among {notes:?}"))
            .1
    }

    pub fn names(&self) -> Vec<String> {
        self.notes().into_iter().map(|(name, _)| name).collect()
    }

    pub fn drag(&mut self, from: Pos2, to: Pos2) {
        self.button(from, true);
        for step in 1..=10_u8 {
            self.screen.hover_at(from.lerp(to, f32::from(step) / 10.0));
            self.screen.step();
        }
        self.button(to, false);
    }

    fn button(&mut self, pos: Pos2, pressed: bool) {
        self.screen.hover_at(pos);
        let (button, modifiers) = (PointerButton::Primary, Modifiers::NONE);
        self.screen.event(Event::PointerButton {
            pos,
            button,
            pressed,
            modifiers,
        });
        self.screen.step();
    }

    /// Replaces the text in the box that is open.
    pub fn enter(&mut self, text: &str) {
        assert!(self.screen.get_by_role(Role::TextInput).is_focused());
        self.screen.key_press_modifiers(Modifiers::COMMAND, Key::A);
        self.screen.event(Event::Text(text.into()));
        self.screen.key_press(Key::Enter);
        self.screen.run_steps(3);
    }

    /// Every text on the screen, with its centre.
    pub fn texts(&self) -> Vec<(String, Pos2)> {
        let texts = self
            .screen
            .output()
            .shapes
            .iter()
            .filter_map(|clipped| match &clipped.shape {
                Shape::Text(text) => Some((
                    text.galley.text().into(),
                    text.pos + text.galley.rect.center().to_vec2(),
                )),
                _ => None,
            });
        texts.collect()
    }

    /// Waits for the editor's own threads until a text with `part` is on the screen, and gives it.
    pub fn read(&mut self, part: &str) -> String {
        let began = Instant::now();
        loop {
            self.screen.step();
            let texts: Vec<String> = self.texts().into_iter().map(|(text, _)| text).collect();
            if let Some(text) = texts.iter().find(|text| text.contains(part)) {
                return text.clone();
            }
            assert!(
                began.elapsed() < Duration::from_secs(60),
                "{part:?} is not among {texts:?}"
            );
            std::thread::sleep(Duration::from_millis(10));
        }
    }
}
