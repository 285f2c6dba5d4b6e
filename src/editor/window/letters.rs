//! Shortcuts in upper case. egui-baseview 0.9 reports a key only for a lower-case letter.

use egui::{Event, InputState, Key, Modifiers};

/// Adds the key of each capital that was typed, as under Caps Lock.
pub fn press_capitals(input: &mut InputState) {
    let capital = |event: &Event| match event {
        Event::Text(text) if matches!(text.as_bytes(), [b'A'..=b'Z']) => Key::from_name(text),
        _ => None,
    };
    for key in Vec::from_iter(input.events.iter().filter_map(capital)) {
        press(input, key, input.modifiers);
    }
}

pub fn press(input: &mut InputState, key: Key, modifiers: Modifiers) {
    input.events.push(Event::Key {
        key,
        physical_key: None,
        pressed: true,
        repeat: false,
        modifiers,
    });
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_typed_capital_gains_a_key() {
        let mut input = InputState::default();
        input.events = ["L", "j", "Space", "+"]
            .map(|text| Event::Text(text.into()))
            .into();
        press_capitals(&mut input);
        assert!(input.consume_key(Modifiers::NONE, Key::L));
        assert!(input.events.iter().all(|it| matches!(it, Event::Text(_))));
    }
}
