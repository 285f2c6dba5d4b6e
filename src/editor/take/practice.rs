//! The controls for practising to a take: its speed and the metronome.

use egui::{Button, ComboBox, Key, Modifiers, RichText, Role, Ui, WidgetInfo};

use crate::editor::theme;
use crate::editor::widgets::{self, dim};

/// The steps are finer near full speed, where a player closes in on it.
const SPEEDS_PERCENT: [u8; 13] = [100, 95, 90, 85, 80, 75, 70, 65, 60, 50, 40, 30, 25];
const USUAL_CLICK_LEVEL: f32 = 0.6;
const SPEED_TIP: &str =
    "Slow the take down at the same pitch (− and +). What you save keeps its own tempo.";
const CLICK_TIP: &str = "A metronome on the take's beats (M). Right-click for its level.";

pub(super) struct Practice {
    speed_percent: u8,
    clicks: bool,
    /// From 0 to 1.
    click_level: f32,
}

impl Default for Practice {
    fn default() -> Self {
        Self {
            speed_percent: SPEEDS_PERCENT[0],
            clicks: false,
            click_level: USUAL_CLICK_LEVEL,
        }
    }
}

impl Practice {
    /// The take's seconds that pass in one.
    pub fn speed(&self) -> f64 {
        f64::from(self.speed_percent) / 100.0
    }

    pub fn click_gain(&self) -> f32 {
        f32::from(self.clicks) * self.click_level.powi(2)
    }

    pub fn speed_menu(&mut self, ui: &mut Ui) {
        let mut text = RichText::new(format!("{} %", self.speed_percent));
        if self.speed() < 1.0 {
            text = text.color(theme::PEACH);
        }
        let list = ComboBox::from_id_salt("speed").width(70.0).height(400.0);
        let shown = list.selected_text(text).show_ui(ui, |ui| {
            for percent in SPEEDS_PERCENT {
                ui.selectable_value(&mut self.speed_percent, percent, format!("{percent} %"));
            }
        });
        (shown.response.on_hover_text(SPEED_TIP))
            .widget_info(|| WidgetInfo::labeled(Role::ComboBox, true, "Speed"));
    }

    pub fn metronome_switch(&mut self, ui: &mut Ui) {
        let button = ui.add(Button::new("Click").selected(self.clicks));
        let button = button.on_hover_text(CLICK_TIP);
        self.clicks ^= button.clicked();
        button.widget_info(|| WidgetInfo::selected(Role::CheckBox, true, self.clicks, "Metronome"));
        let menu = egui::Popup::context_menu(&button);
        (menu.close_behavior(egui::PopupCloseBehavior::CloseOnClickOutside)).show(|ui| {
            ui.horizontal(|ui| {
                ui.label(dim("Level"));
                let level = &mut self.click_level;
                widgets::slider(ui, "Metronome level", level, USUAL_CLICK_LEVEL, 110.0);
            });
        });
    }

    pub fn take_keys(&mut self, ui: &Ui) {
        let pressed = |key| ui.input_mut(|input| input.consume_key(Modifiers::NONE, key));
        self.clicks ^= pressed(Key::M);
        let (mut speeds, now) = (SPEEDS_PERCENT.into_iter(), self.speed_percent);
        if pressed(Key::Minus) {
            self.speed_percent = speeds.find(|&percent| percent < now).unwrap_or(now);
        } else if pressed(Key::Plus) || pressed(Key::Equals) {
            self.speed_percent = speeds.rfind(|&percent| percent > now).unwrap_or(now);
        }
    }
}
