//! Buttons that unfold a menu or a sheet of controls.

use egui::containers::menu::{MenuButton, MenuConfig};
use egui::style::StyleModifier;
use egui::{Atom, Button, PopupCloseBehavior, Rect, Response, Shape, Ui, WidgetText, vec2};

/// A button with the arrow of a drop-down list.
pub fn opener<'a>(text: impl Into<WidgetText>) -> Button<'a> {
    let arrow = Atom::paint(vec2(9.0, 9.0), |ui, args| {
        let rect = Rect::from_center_size(args.rect.center(), vec2(7.7, 5.0));
        let arrow = Shape::rotated_triangle(rect, 0.0, args.fallback_text_color);
        ui.painter().add(arrow);
    });
    Button::new((text.into(), arrow)).gap(6.0)
}

/// A list of commands, which stays open until an [`entry`] is picked.
pub fn commands(ui: &mut Ui, opener: Button, contents: impl FnOnce(&mut Ui)) -> Response {
    let menu = MenuButton::from_button(opener).config(stays_open());
    menu.ui(ui, contents).0
}

/// Controls that look as they do in the window, and stay until a click elsewhere.
pub fn sheet(ui: &mut Ui, opener: Button, contents: impl FnOnce(&mut Ui)) -> Response {
    let config = stays_open().style(StyleModifier::default());
    let menu = MenuButton::from_button(opener).config(config);
    menu.ui(ui, contents).0
}

pub fn stays_open() -> MenuConfig {
    MenuConfig::new().close_behavior(PopupCloseBehavior::CloseOnClickOutside)
}

/// A command with its keys. A click closes the menu.
pub fn entry(ui: &mut Ui, enabled: bool, text: &str, keys: &str) -> Response {
    let button = Button::selectable(false, text).shortcut_text(keys);
    let response = ui.add_enabled(enabled, button).accessible_name(text);
    if response.clicked() {
        ui.close();
    }
    response
}
