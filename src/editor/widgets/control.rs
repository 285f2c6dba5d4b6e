//! What a field or a knob changes: one parameter, or the tuning or an end of the
//! range of keys, which have two.

use nice_plug::prelude::{BoolParam, FloatParam, Param, ParamSetter};

use crate::plugin::gesture::set;
use crate::plugin::key_limit::KeyLimit;
use crate::presets::values;
use crate::{HIGHEST_PIANO_KEY, LOWEST_PIANO_KEY, key_name};

/// Its values are shares of its range, from 0 to 1.
pub trait Control {
    fn label(&self) -> &str;
    /// As the user has set it.
    fn share(&self) -> f32;
    /// With the host's modulation.
    fn modulated_share(&self) -> f32;
    fn default_share(&self) -> f32;
    fn stepped(&self, up: bool, fine: bool) -> f32;
    fn text(&self, share: f32, with_unit: bool) -> String;
    fn parse(&self, text: &str) -> Option<f32>;
    fn begin(&self, setter: &ParamSetter);
    /// Only between `begin` and `end`.
    fn send(&self, setter: &ParamSetter, share: f32);
    fn end(&self, setter: &ParamSetter);

    /// A whole gesture, if the value is a new one.
    fn change(&self, setter: &ParamSetter, share: f32) {
        if share != self.share() {
            self.begin(setter);
            self.send(setter, share);
            self.end(setter);
        }
    }

    fn reset(&self, setter: &ParamSetter) {
        self.change(setter, self.default_share());
    }
}

impl<P: Param> Control for P {
    fn label(&self) -> &str {
        self.name()
    }

    fn share(&self) -> f32 {
        self.unmodulated_normalized_value()
    }

    fn modulated_share(&self) -> f32 {
        self.modulated_normalized_value()
    }

    fn default_share(&self) -> f32 {
        self.default_normalized_value()
    }

    fn stepped(&self, up: bool, fine: bool) -> f32 {
        if up {
            self.next_normalized_step(self.share(), fine)
        } else {
            self.previous_normalized_step(self.share(), fine)
        }
    }

    fn text(&self, share: f32, with_unit: bool) -> String {
        self.normalized_value_to_string(share, with_unit)
    }

    fn parse(&self, text: &str) -> Option<f32> {
        self.string_to_normalized_value(text)
    }

    fn begin(&self, setter: &ParamSetter) {
        setter.begin_set_parameter(self);
    }

    fn send(&self, setter: &ParamSetter, share: f32) {
        setter.set_parameter_normalized(self, share);
    }

    fn end(&self, setter: &ParamSetter) {
        setter.end_set_parameter(self);
    }
}

/// A4. Any value that the user sets stays fixed, the default too.
pub struct Tuning<'a> {
    pub a4_hz: &'a FloatParam,
    pub auto: &'a BoolParam,
}

impl Control for Tuning<'_> {
    fn label(&self) -> &str {
        self.a4_hz.label()
    }

    fn share(&self) -> f32 {
        self.a4_hz.share()
    }

    fn modulated_share(&self) -> f32 {
        self.a4_hz.modulated_share()
    }

    fn default_share(&self) -> f32 {
        self.a4_hz.default_share()
    }

    fn stepped(&self, up: bool, fine: bool) -> f32 {
        self.a4_hz.stepped(up, fine)
    }

    fn text(&self, share: f32, with_unit: bool) -> String {
        self.a4_hz.text(share, with_unit)
    }

    fn parse(&self, text: &str) -> Option<f32> {
        self.a4_hz.parse(text)
    }

    fn begin(&self, setter: &ParamSetter) {
        set(setter, self.auto, false);
        self.a4_hz.begin(setter);
    }

    fn send(&self, setter: &ParamSetter, share: f32) {
        self.a4_hz.send(setter, share);
    }

    fn end(&self, setter: &ParamSetter) {
        self.a4_hz.end(setter);
    }

    fn change(&self, setter: &ParamSetter, share: f32) {
        set(setter, self.auto, false);
        self.a4_hz.change(setter, share);
    }

    fn reset(&self, setter: &ParamSetter) {
        self.auto.reset(setter);
        self.a4_hz.reset(setter);
    }
}

const SEMITONES: f32 = (HIGHEST_PIANO_KEY - LOWEST_PIANO_KEY) as f32;

fn share_of(key: u8) -> f32 {
    (f32::from(key.saturating_sub(LOWEST_PIANO_KEY)) / SEMITONES).min(1.0)
}

fn key_at(share: f32) -> u8 {
    LOWEST_PIANO_KEY + (share * SEMITONES).round() as u8
}

impl Control for KeyLimit<'_> {
    fn label(&self) -> &str {
        self.inner.name()
    }

    fn share(&self) -> f32 {
        share_of(self.join(
            self.inner.unmodulated_plain_value(),
            self.outer.unmodulated_plain_value(),
        ))
    }

    fn modulated_share(&self) -> f32 {
        share_of(self.key())
    }

    fn default_share(&self) -> f32 {
        share_of(self.join(
            self.inner.default_plain_value(),
            self.outer.default_plain_value(),
        ))
    }

    fn stepped(&self, up: bool, _fine: bool) -> f32 {
        let key = key_at(self.share());
        share_of(if up { key + 1 } else { key - 1 })
    }

    fn text(&self, share: f32, _with_unit: bool) -> String {
        key_name(key_at(share))
    }

    fn parse(&self, text: &str) -> Option<f32> {
        values::key(text).map(share_of)
    }

    fn begin(&self, setter: &ParamSetter) {
        self.inner.begin(setter);
        self.outer.begin(setter);
    }

    fn send(&self, setter: &ParamSetter, share: f32) {
        let [inner, outer] = self.split(key_at(share));
        setter.set_parameter(self.inner, inner);
        setter.set_parameter(self.outer, outer);
    }

    fn end(&self, setter: &ParamSetter) {
        self.inner.end(setter);
        self.outer.end(setter);
    }
}
