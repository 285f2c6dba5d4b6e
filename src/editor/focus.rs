//! Who gets the keys, and the ring that shows it.

use egui::{Context, Id, Key, LayerId, Order, Popup, Stroke, StrokeKind, TextEdit};

use super::{roll, theme};

#[derive(Clone, Copy, PartialEq, Default)]
pub enum Focus {
    /// The roll, or nothing.
    #[default]
    Roll,
    Control,
    /// A text box, a menu or a dialog.
    Dialog,
}

#[derive(Default)]
pub struct Keyboard {
    /// As the last frame left it. Escape clears egui's own before this frame can ask.
    pub focus: Focus,
    /// Whether Tab was pressed more lately than the pointer's button.
    is_in_use: bool,
}

impl Keyboard {
    /// Call it at the end of each frame. A host acts on the keys too unless something here has the
    /// focus, so the roll is given it while it `shows_take`.
    pub fn end_frame(&mut self, context: &Context, shows_take: bool) {
        let (tabbed, pressed) =
            context.input(|input| (input.key_pressed(Key::Tab), input.pointer.any_pressed()));
        self.is_in_use = tabbed || (self.is_in_use && !pressed);
        let (focused, is_modal) =
            context.memory(|memory| (memory.focused(), memory.top_modal_layer().is_some()));
        self.focus = match focused {
            _ if is_modal || Popup::is_any_open(context) => Focus::Dialog,
            Some(id) if TextEdit::load_state(context, id).is_some() => Focus::Dialog,
            Some(id) if id != roll::id() => Focus::Control,
            _ => Focus::Roll,
        };
        if focused.is_none() && shows_take && self.focus == Focus::Roll && !tabbed {
            context.memory_mut(|memory| memory.request_focus(roll::id()));
        } else if focused == Some(roll::id()) && !shows_take && !self.is_in_use {
            context.memory_mut(|memory| memory.surrender_focus(roll::id()));
        }
        if let Some(response) = focused
            .filter(|_| self.is_in_use)
            .and_then(|id| context.read_response(id))
        {
            let painter = context.layer_painter(LayerId::new(Order::Tooltip, Id::unique("focus")));
            painter.rect_stroke(
                response.rect.expand(1.0),
                theme::RADIUS + 1.0,
                Stroke::new(2.0, theme::CREAM),
                StrokeKind::Outside,
            );
        }
    }
}
