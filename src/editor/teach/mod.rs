//! The Teach button, and its popup of taught sources.

mod lessons;

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use egui::{
    Align, Area, Button, Frame, Id, Key, Label, Layout, Modifiers, ProgressBar, RichText, Ui, vec2,
};

use super::chooser::{Chooser, Purpose};
use super::job::Job;
use super::notices::Notices;
use super::prompt::{Answer, Prompt};
use super::widgets::{self, dim};
use super::{Panel, theme};
use crate::plugin::lock::lock;
use crate::{Bend, Engine, Examples, VOICES};
use lessons::Listening;

const WIDTH: f32 = 470.0;
const CORNER: egui::Vec2 = vec2(70.0, 116.0);
const NAME_WIDTH: f32 = 120.0;
const ABOUT: &str = "Teach Peach each instrument alone: single notes across its range, soft and \
    loud. The Taught engine then follows them when they play together, each on its own MIDI channel.";

pub struct Teach {
    open: bool,
    chooser: Chooser,
    lesson: Option<Job<String>>,
    /// There is one while the lesson is from the input.
    listening: Option<Arc<Listening>>,
    /// The voice that `prompt` asks a name for.
    renaming: usize,
    prompt: Option<Prompt>,
}

impl Teach {
    pub fn new(chooser: Chooser) -> Self {
        Self {
            open: false,
            chooser,
            lesson: None,
            listening: None,
            renaming: 0,
            prompt: None,
        }
    }

    /// Ends a lesson from the input, and keeps what it has learned.
    pub fn stop_listening(&mut self) {
        if let Some(listening) = self.listening.take() {
            listening.done.store(true, Relaxed);
        }
    }

    /// Escape closes the popup, unless a lesson is under way.
    pub fn take_keys(&mut self, ui: &Ui) {
        if self.open && self.lesson.is_none() {
            self.open = !ui.input_mut(|input| input.consume_key(Modifiers::NONE, Key::Escape));
        }
    }

    pub fn button(&mut self, ui: &mut Ui) {
        let tip = "Teach Peach your instruments, and it tells them apart in a mixture.";
        let button = widgets::wide("Teach", ui.available_width()).selected(self.open);
        if ui.add(button).on_hover_text(tip).clicked() {
            self.open ^= true;
            self.stop_listening();
        }
    }

    /// Call it in every frame. The popup lies over the roll.
    pub fn show(&mut self, ui: &mut Ui, panel: &Panel, notices: &mut Notices) {
        self.update(ui, panel, notices);
        if self.open {
            Area::new(Id::unique("teach"))
                .fixed_pos(ui.max_rect().min + CORNER)
                .show(ui.ctx(), |ui| {
                    Frame::popup(ui.style())
                        .inner_margin(16)
                        .show(ui, |ui| self.popup(ui, panel, notices));
                });
        }
    }

    /// Takes the answers of the dialogs, and of the lesson.
    fn update(&mut self, ui: &Ui, panel: &Panel, notices: &mut Notices) {
        let (params, taught) = (panel.params, &panel.shared.taught);
        if let Some((_, path)) = self.chooser.show(ui) {
            let input = params.input.value().into();
            self.lesson = Some(lessons::from_file(
                path,
                panel.preset.settings,
                input,
                taught.clone(),
            ));
        }
        if let Some(Answer::Text(name)) = Prompt::show(&mut self.prompt, ui, |_| "Rename") {
            edit(panel, self.renaming, |source| source.set_name(&name));
        }
        if let Some(outcome) = Job::finished(&mut self.lesson) {
            self.listening = None;
            match outcome {
                Ok(sentence) => {
                    widgets::set(panel.setter, &params.engine, Engine::Example.into());
                    let line = panel
                        .shared
                        .taught
                        .list()
                        .last()
                        .is_some_and(|source| !source.plays_chords());
                    let chords = if line {
                        " It hears one note at a time unless Chords is on."
                    } else {
                        ""
                    };
                    notices.tell(format!("{sentence} The engine is now Taught.{chords}"));
                }
                Err(sentence) => notices.warn(sentence),
            }
        }
    }

    fn popup(&mut self, ui: &mut Ui, panel: &Panel, notices: &mut Notices) {
        ui.set_width(WIDTH);
        ui.spacing_mut().item_spacing.y = 8.0;
        ui.horizontal(|ui| {
            ui.label(RichText::new("Taught sources").font(theme::strong(14.0)));
            ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
                if widgets::button(ui, "Close", "The sources stay.").clicked() {
                    self.open = false;
                    self.stop_listening();
                }
            });
        });
        ui.add(Label::new(dim(ABOUT)).wrap());
        let sources = panel.shared.taught.list();
        for (voice, source) in sources.iter().enumerate() {
            ui.horizontal(|ui| self.row(ui, panel, voice, source));
        }
        if panel.preset.settings.engine == Engine::Example {
            ui.horizontal(|ui| {
                ui.label(dim(
                    "The Taught engine is on: Peach hears these sources only.",
                ));
                let usual = Engine::default();
                if widgets::button(
                    ui,
                    "Turn it off",
                    "Go back to the usual engine. The sources stay.",
                )
                .clicked()
                {
                    widgets::set(panel.setter, &panel.params.engine, usual.into());
                }
            });
        }
        ui.separator();
        ui.horizontal(|ui| {
            if self.lesson.is_some() {
                self.progress(ui);
            } else if sources.len() == VOICES {
                ui.label(dim("Remove a source to teach another."));
            } else {
                ui.add_enabled_ui(!self.chooser.is_open(), |ui| self.offer(ui, panel, notices));
            }
        });
    }

    fn row(&mut self, ui: &mut Ui, panel: &Panel, voice: usize, source: &Examples) {
        let name = ui.add_sized(
            [NAME_WIDTH, theme::ROW_HEIGHT],
            Button::new(source.name()).truncate(),
        );
        if name.on_hover_text("Rename this source.").clicked() {
            (self.renaming, self.prompt) = (
                voice,
                Some(Prompt::renaming("Name of the source", source.name())),
            );
        }
        let midi = panel.preset.midi;
        ui.label(match midi.bend {
            Bend::Mpe => "MPE".into(),
            _ => format!("Channel {}", midi.channel_of(voice)),
        });
        ui.label(dim(lessons::range(source)));
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
            if widgets::button(ui, "Remove", "Forget this source.").clicked() {
                panel
                    .shared
                    .taught
                    .change(|list| list.retain(|other| other != source));
            }
            let (chords, tip) = (
                source.plays_chords(),
                "This source may play several notes at once.",
            );
            if widgets::toggle(ui, chords, "Chords", tip).clicked() {
                edit(panel, voice, |source| source.set_plays_chords(!chords));
            }
        });
    }

    fn offer(&mut self, ui: &mut Ui, panel: &Panel, notices: &mut Notices) {
        if widgets::button(
            ui,
            "Learn from the input",
            "Learn a new source from what you play next.",
        )
        .clicked()
        {
            match lock(&panel.shared.ring).clone() {
                Some(ring) => {
                    let listening = self.listening.insert(Arc::default()).clone();
                    let taught = panel.shared.taught.clone();
                    self.lesson = Some(lessons::from_input(
                        ring,
                        panel.preset.settings,
                        listening,
                        taught,
                    ));
                }
                None => notices.warn("No audio is arriving, so there is nothing to learn from."),
            }
        }
        let tip =
            "Learn a new source from a solo recording, or open a file that `peach learn` made.";
        if widgets::button(ui, "Learn from a file…", tip).clicked() {
            self.chooser.open(Purpose::OpenAudio);
        }
    }

    fn progress(&mut self, ui: &mut Ui) {
        if let Some(listening) = &self.listening {
            let keys = listening.keys.load(Relaxed);
            ui.label(format!("Play single notes. Keys learned: {keys}"));
            if widgets::toggle(ui, true, "Done", "Keep what has been learned.").clicked() {
                self.stop_listening();
            }
        } else if let Some(lesson) = &self.lesson {
            let bar = ProgressBar::new(lesson.progress.share.load(Relaxed));
            ui.add(bar.desired_height(8.0).desired_width(200.0))
                .on_hover_text("Learning.");
        }
        if widgets::button(ui, "Cancel", "Stop, and learn nothing.").clicked() {
            (self.lesson, self.listening) = (None, None);
        }
    }
}

fn edit(panel: &Panel, voice: usize, edit: impl FnOnce(&mut Examples)) {
    panel.shared.taught.change(|list| {
        if let Some(source) = list.get_mut(voice) {
            edit(source);
        }
    });
}
