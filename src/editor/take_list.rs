//! The list of takes, and which of them is in view.

use egui::{Button, ComboBox, Role, Ui, WidgetInfo};

use super::notices::{Notices, counted};
use super::prompt::{self, Answer, Prompt};
use super::take::{Clipboard, OpenTake};
use super::{Panel, widgets};
use crate::plugin::playback::Remote;

const WIDTH: f32 = 160.0;
const MENU_TIP: &str = "The takes of this project. Start a new one, or make one of a file. Rename or delete the one in view.";

/// What the menu leaves to others.
pub enum Command {
    NewTake,
    OpenAudio,
}

#[derive(Default)]
pub struct TakeList {
    takes: Vec<OpenTake>,
    /// The id of the take in view. Without one, the live notes are.
    shown: Option<u64>,
    clipboard: Clipboard,
    renaming: Option<Prompt>,
    is_deleting: bool,
}

impl TakeList {
    pub fn shown(&self) -> Option<&OpenTake> {
        self.takes
            .iter()
            .find(|open| Some(open.take().id) == self.shown)
    }

    pub fn shown_mut(&mut self) -> Option<&mut OpenTake> {
        self.takes
            .iter_mut()
            .find(|open| Some(open.take().id) == self.shown)
    }

    pub fn get(&self, id: u64) -> Option<&OpenTake> {
        self.takes.iter().find(|open| open.take().id == id)
    }

    pub fn show(&mut self, id: Option<u64>, remote: &Remote) {
        if id != self.shown {
            self.shown_mut()
                .into_iter()
                .for_each(|open| open.leave(remote));
            self.shown = id;
            self.shown_mut()
                .into_iter()
                .for_each(|open| open.enter(remote));
        }
    }

    /// Adds a take under a name that no other has, and returns it.
    pub fn add(&mut self, mut open: OpenTake, panel: &Panel) -> &mut OpenTake {
        let own = &open.take().name;
        let mut names = (1..).map(|number| match number {
            _ if own.is_empty() => format!("Take {number}"),
            1 => own.clone(),
            _ => format!("{own} ({number})"),
        });
        let is_free = |name: &String| self.takes.iter().all(|other| other.take().name != *name);
        open.rename(names.find(is_free).unwrap_or_default());
        panel.params.saved.takes.add(open.document.clone());
        open.clipboard = self.clipboard.clone();
        self.takes.push_mut(open)
    }

    /// Opens the takes that the host has loaded, and follows the work on every take.
    pub fn update(&mut self, panel: &Panel, notices: &mut Notices) {
        for (id, document) in panel.params.saved.takes.list() {
            if self.get(id).is_none() {
                self.takes.push_mut(OpenTake::new(document)).clipboard = self.clipboard.clone();
            }
        }
        for open in &mut self.takes {
            open.update(panel, notices);
        }
    }

    pub fn menu(&mut self, ui: &mut Ui, panel: &Panel) -> Option<Command> {
        let name = self.shown().map(|open| open.take().name.clone());
        let title = name.clone().unwrap_or_else(|| match self.takes.len() {
            0 => "Takes".into(),
            1 => "1 take".into(),
            count => format!("{count} takes"),
        });
        let (mut chosen, mut command) = (self.shown, None);
        let list = ComboBox::from_id_salt("takes")
            .width(WIDTH)
            .height(420.0)
            .truncate()
            .selected_text(title);
        let menu = ui.allocate_ui([WIDTH, ui.available_height()].into(), |ui| {
            list.show_ui(ui, |ui| {
                ui.set_width(240.0);
                let new = ui.selectable_label(false, "New take");
                if new
                    .on_hover_text(
                        "Keep what has been played as a take, and start on an empty roll.",
                    )
                    .clicked()
                {
                    command = Some(Command::NewTake);
                }
                if name.is_some() && widgets::entry(ui, true, "Open audio…", "Ctrl+O").clicked() {
                    command = Some(Command::OpenAudio);
                }
                if ui
                    .add_enabled(name.is_some(), Button::selectable(false, "Rename…"))
                    .clicked()
                {
                    self.renaming = name
                        .as_deref()
                        .map(|name| Prompt::renaming("Name of the take", name));
                }
                self.is_deleting |= ui
                    .add_enabled(name.is_some(), Button::selectable(false, "Delete…"))
                    .clicked();
                if !self.takes.is_empty() {
                    ui.separator();
                }
                for open in &self.takes {
                    let take = open.take();
                    let entry =
                        Button::selectable(Some(take.id) == self.shown, &take.name).truncate();
                    let entry = ui.add(entry.right_text(counted(open.notes().len())));
                    if entry.accessible_name(&take.name).clicked() {
                        chosen = Some(take.id);
                    }
                }
            })
        });
        menu.inner
            .response
            .on_hover_text(MENU_TIP)
            .widget_info(|| WidgetInfo::labeled(Role::ComboBox, true, "Takes"));
        self.show(chosen, &panel.shared.remote);
        self.ask(ui, panel);
        command
    }

    fn ask(&mut self, ui: &Ui, panel: &Panel) {
        if let Some(Answer::Text(name)) = Prompt::show(&mut self.renaming, ui, |_| "Rename")
            && let Some(open) = self.shown_mut()
        {
            open.rename(name);
        }
        let doomed = self.shown().filter(|_| self.is_deleting);
        let Some(take) = doomed.map(OpenTake::take) else {
            self.is_deleting = false;
            return;
        };
        let loss = match take.file {
            Some(_) => "Its notes and your edits go for good. The audio file stays.",
            None => "Its notes, its audio and your edits go for good.",
        };
        let (id, answer) = (
            take.id,
            prompt::confirm(ui, &format!("Delete {}?", take.name), loss, "Delete"),
        );
        self.is_deleting = answer.is_none();
        if answer == Some(true) {
            self.show(None, &panel.shared.remote);
            self.takes.retain(|open| open.take().id != id);
            panel.params.saved.takes.remove(id);
        }
    }
}
