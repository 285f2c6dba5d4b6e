//! Lets a parameter's value be typed.

use egui::text::{CCursor, CCursorRange};
use egui::text_edit::TextEditState;
use egui::{Align2, Id, Key, Rect, TextEdit, Ui, UiBuilder};
use nice_plug::prelude::ParamSetter;

use super::control::Control;
use super::gesture;

#[derive(Clone)]
struct Draft {
    text: String,
    opened_s: f64,
    has_focus: bool,
}

fn id<P: Control>(param: &P) -> Id {
    gesture::id(param).with("typing")
}

/// Selects the `text` of the box with this id, so that typing replaces it.
pub fn select_all(ui: &Ui, id: Id, text: &str) {
    let mut state = TextEditState::default();
    let all = CCursorRange::two(CCursor::new(0), CCursor::new(text.chars().count()));
    state.cursor.set_char_range(Some(all));
    state.store(ui.ctx(), id);
}

/// Opens the text box, with the present value selected.
pub(super) fn begin<P: Control>(ui: &Ui, param: &P) {
    let text = param.text(param.share(), false);
    select_all(ui, id(param), &text);
    let draft = Draft {
        text,
        opened_s: ui.input(|input| input.time),
        has_focus: false,
    };
    ui.data_mut(|data| data.insert_temp(id(param), draft));
}

/// Shows the text box in `rect` and returns true, if it is open.
pub(super) fn show<P: Control>(ui: &mut Ui, rect: Rect, setter: &ParamSetter, param: &P) -> bool {
    let id = id(param);
    let Some(mut draft) = ui.data(|data| data.get_temp::<Draft>(id)) else {
        return false;
    };
    if !std::mem::replace(&mut draft.has_focus, true) {
        ui.memory_mut(|memory| memory.request_focus(id));
    }
    let text_box = TextEdit::singleline(&mut draft.text)
        .id(id)
        .align(Align2::LEFT_CENTER);
    let response = ui
        .new_child(UiBuilder::new().max_rect(rect))
        .add_sized(rect.size(), text_box);

    // The first half of a double click opened the box.
    let just_opened = ui.input(|input| input.time) - draft.opened_s < 0.6;
    let reset = just_opened && response.double_clicked();
    if !reset && response.has_focus() {
        ui.data_mut(|data| data.insert_temp(id, draft));
        return true;
    }
    ui.data_mut(|data| data.remove::<Draft>(id));
    let is_entered = ui.input(|input| input.key_pressed(Key::Enter))
        || draft.text != param.text(param.share(), false);
    if reset {
        param.reset(setter);
    } else if is_entered
        && !ui.input(|input| input.key_pressed(Key::Escape))
        && let Some(value) = param.parse(&draft.text)
    {
        param.change(setter, value);
    }
    true
}
