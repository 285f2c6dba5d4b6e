//! The controls for hearing a take.

use std::ops::Range;
use std::sync::atomic::Ordering::Relaxed;

use egui::{Align2, Button, Sense, Ui, vec2};
use nice_plug::prelude::util::db_to_gain;

use super::Session;
use crate::Mode;
use crate::editor::widgets::{self, dim};
use crate::editor::{Panel, theme};
use crate::plugin::playback::Remote;

const SHORTEST_LOOP_S: f64 = 0.1;
const MIX_TIP: &str = "From the take's own audio alone to its notes on the synth alone. Both are at full level in the middle.";
const LOOP_TIP: &str = "Play a span over and over. Drag along the ruler to mark it.";
const MIDI_TIP: &str =
    "Send the take's notes to the MIDI output as well, to hear them on your own instrument.";
const STUDIO_TIP: &str = "Transcribe the take in studio mode, which looks ahead and makes fewer mistakes. Your edits stay.";

/// How takes are listened to.
pub struct Monitor {
    /// From 0, the original alone, to 1.
    mix: f32,
    sends_midi: bool,
}

impl Default for Monitor {
    fn default() -> Self {
        Self {
            mix: 0.5,
            sends_midi: false,
        }
    }
}

impl Monitor {
    /// A take that has no audio is heard on the synth, wherever the mix is.
    pub fn send(&self, panel: &Panel, session: Option<&Session>) {
        let remote = &panel.shared.remote;
        let level = db_to_gain(panel.params.synth_level_db.value());
        let mix = if session.is_some_and(|session| session.audio.is_some()) {
            self.mix
        } else {
            1.0
        };
        remote
            .original_gain
            .store((2.0 - 2.0 * mix).min(1.0), Relaxed);
        remote
            .synth_gain
            .store((2.0 * mix).min(1.0) * level, Relaxed);
        remote.key_gain.store(level, Relaxed);
        remote
            .sends_midi
            .store(self.sends_midi && session.is_some(), Relaxed);
        remote.flush();
    }
}

impl Session {
    pub fn transport_tools(&mut self, ui: &mut Ui, remote: &Remote, monitor: &mut Monitor) {
        let playing = remote.playing.load(Relaxed);
        let play = Button::new(if playing { "Pause" } else { "Play" }).selected(playing);
        if ui
            .add_sized([54.0, theme::ROW_HEIGHT], play)
            .on_hover_text("Play or pause the take (Space). Click the ruler to move.")
            .clicked()
        {
            self.play_or_pause(remote);
        }
        if widgets::toggle(ui, self.loops, "Loop", LOOP_TIP).clicked() {
            self.loops ^= true;
        }
        let (rect, _) = ui.allocate_exact_size(vec2(46.0, theme::ROW_HEIGHT), Sense::hover());
        ui.painter().text(
            rect.left_center() + vec2(2.0, 0.0),
            Align2::LEFT_CENTER,
            clock(self.playhead_s),
            theme::regular(12.5),
            theme::TEXT,
        );
        ui.add_enabled_ui(self.audio.is_some(), |ui| {
            ui.label(dim("Original"));
            widgets::slider(ui, "Original or synth", &mut monitor.mix, 0.5, 64.0)
                .on_hover_text(MIX_TIP);
            ui.label(dim("Synth"));
        });
        if widgets::toggle(ui, monitor.sends_midi, "MIDI out", MIDI_TIP).clicked() {
            monitor.sends_midi ^= true;
        }
    }

    pub fn mode_tool(&mut self, ui: &mut Ui) {
        let is_studio = self.take.mode == Mode::Studio;
        let button = ui.add_enabled(
            self.audio.is_some(),
            Button::new("Studio").selected(is_studio),
        );
        if button
            .on_hover_text(STUDIO_TIP)
            .on_disabled_hover_text("This take has no audio to transcribe.")
            .clicked()
        {
            self.take.mode = if is_studio { Mode::Live } else { Mode::Studio };
        }
    }

    pub(super) fn play_or_pause(&mut self, remote: &Remote) {
        let span_s = self.active_loop_s().unwrap_or(0.0..self.end_s());
        let starts = !remote.playing.load(Relaxed);
        if starts && !span_s.contains(&self.playhead_s) {
            remote.seek(span_s.start);
        }
        remote.playing.store(starts, Relaxed);
    }

    pub(super) fn set_loop(&mut self, span_s: Range<f64>, remote: &Remote) {
        let span_s = span_s.start.max(0.0)..span_s.end.min(self.held_s().end);
        if span_s.end - span_s.start >= SHORTEST_LOOP_S {
            if !span_s.contains(&self.playhead_s) {
                remote.seek(span_s.start);
            }
            (self.loop_s, self.loops) = (Some(span_s), true);
        }
    }
}

/// Such as `1:07.5`.
pub(super) fn clock(time_s: f64) -> String {
    let tenths = (10.0 * time_s) as u64;
    format!("{}:{:02}.{}", tenths / 600, tenths / 10 % 60, tenths % 10)
}
