//! Hearing a take: the playhead, the loop and their controls.

use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use egui::{Align2, Button, Key, Modifiers, Sense, Ui, vec2};
use nice_plug::prelude::util::db_to_gain;

use super::audio::Audio;
use super::muting::Muting;
use super::practice::Practice;
use super::view::View;
use crate::Note;
use crate::editor::panel::Panel;
use crate::editor::theme;
use crate::editor::widgets::{self, dim};
use crate::event::voice_index;
use crate::plugin::playback::{Clip, Remote};

const SHORTEST_LOOP_S: f64 = 0.1;
/// Drafts cover this much, or this share of the take, which lasts until the whole run is through.
const DRAFTED_S: f64 = 10.0;
const DRAFTED_SHARE: f64 = 0.08;
const MIX_TIP: &str = "From the take's own audio alone to its notes on the synth alone. Both are at full level in the middle.";
const LOOP_TIP: &str = "Play a span over and over. Drag along the ruler to mark it.";
const MIDI_TIP: &str =
    "Send the take's notes to the MIDI output as well, to hear them on your own instrument.";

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
    /// A take that has no audio is heard on the synth, wherever the mix is. `has_audio` is of the
    /// take in view, if there is one.
    pub fn send(&self, panel: &Panel, has_audio: Option<bool>) {
        let remote = &panel.shared.remote;
        let level = db_to_gain(panel.params.synth_level_db.value());
        let mix = if has_audio == Some(true) {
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
            .store(self.sends_midi && has_audio.is_some(), Relaxed);
        remote.flush();
    }

    pub(super) fn tools(&mut self, ui: &mut Ui, has_audio: bool) {
        ui.add_enabled_ui(has_audio, |ui| {
            ui.label(dim("Original"));
            widgets::slider(ui, "Original or synth", &mut self.mix, 0.5, 64.0)
                .on_hover_text(MIX_TIP);
            ui.label(dim("Synth"));
        });
        if widgets::toggle(ui, self.sends_midi, "MIDI out", MIDI_TIP).clicked() {
            self.sends_midi ^= true;
        }
    }
}

#[derive(Default)]
pub(super) struct Transport {
    pub playhead_s: f64,
    pub loop_s: Option<Range<f64>>,
    pub loops: bool,
    practice: Practice,
    /// What the player has, and what its notes were chosen from and by.
    sent: Option<(Arc<Clip>, Arc<[Note]>, Muting)>,
}

impl Transport {
    pub fn enter(&mut self, remote: &Remote) {
        remote.seek(self.playhead_s);
    }

    pub fn leave(&mut self, remote: &Remote) {
        remote.playing.store(false, Relaxed);
        // So that a take which is deleted lets go of its audio.
        remote.load(Arc::default());
        self.sent = None;
    }

    /// Gives the player what has changed.
    pub fn send(&mut self, view: &View, audio: &Audio, remote: &Remote) {
        remote.set_loop(self.whole_loop_s(view));
        remote.set_speed(self.practice.speed());
        remote.click_gain.store(self.practice.click_gain(), Relaxed);
        let (notes, brightness) = (view.notes(), &audio.evidence.brightness);
        let timeline = &view.take().work.timeline;
        let is_sent = self.sent.as_ref().is_some_and(|(clip, all, muting)| {
            Arc::ptr_eq(all, notes)
                && *muting == view.muting
                && clip.timeline.as_ref() == Some(timeline)
                && Arc::ptr_eq(&clip.brightness, brightness)
                && clip.audio.as_ref().map(Arc::as_ptr) == audio.recording.as_ref().map(Arc::as_ptr)
        });
        if !is_sent {
            let silent = view.muting.silent();
            let heard = notes.iter().filter(|note| !silent[voice_index(note.voice)]);
            let lengths_s = notes.iter().map(|note| note.offset_s - note.onset_s);
            let clip = Arc::new(Clip {
                notes: if silent.contains(&true) {
                    heard.cloned().collect()
                } else {
                    notes.clone()
                },
                longest_s: lengths_s.fold(0.0, f64::max),
                brightness: brightness.clone(),
                audio: audio.recording.clone(),
                length_s: view.end_s(),
                tuning_hz: view.take().finding.tuning_hz,
                timeline: Some(timeline.clone()),
            });
            self.sent = Some((clip.clone(), notes.clone(), view.muting));
            remote.load(clip);
        }
    }

    /// The notes of the voices that are not muted, once the player has them.
    pub fn heard(&self) -> Option<&Arc<[Note]>> {
        self.sent.as_ref().map(|(clip, ..)| &clip.notes)
    }

    pub fn marked_loop_s(&self) -> Option<Range<f64>> {
        self.loop_s.clone().filter(|_| self.loops)
    }

    /// With none marked, the loop is the whole take.
    fn whole_loop_s(&self, view: &View) -> Option<Range<f64>> {
        self.loops
            .then(|| self.loop_s.clone().unwrap_or(0.0..view.end_s()))
    }

    /// The spans of the audio that are heard or seen next.
    pub fn urgent_s(
        &self,
        view: &View,
        remote: &Remote,
        audible_s: &Range<f64>,
    ) -> Vec<Range<f64>> {
        let loop_s = self.whole_loop_s(view);
        let first_s = match remote.playing.load(Relaxed) {
            true => self.playhead_s..loop_s.as_ref().map_or(f64::INFINITY, |loop_s| loop_s.end),
            false => view.roll.viewport.span_s(),
        };
        let most_s = DRAFTED_S.max(DRAFTED_SHARE * (audible_s.end - audible_s.start));
        let within = |span_s: Range<f64>| {
            let start_s = span_s.start.max(audible_s.start);
            start_s..span_s.end.min(audible_s.end).min(start_s + most_s)
        };
        let spans_s = std::iter::once(first_s).chain(loop_s).map(within);
        spans_s.filter(|span_s| !span_s.is_empty()).collect()
    }

    pub fn tools(&mut self, ui: &mut Ui, view: &View, remote: &Remote) {
        let playing = remote.playing.load(Relaxed);
        let play = Button::new(if playing { "Pause" } else { "Play" }).selected(playing);
        if ui
            .add_sized([54.0, theme::ROW_HEIGHT], play)
            .on_hover_text("Play or pause the take (Space). Click the ruler to move.")
            .clicked()
        {
            self.play_or_pause(view, remote);
        }
        if widgets::toggle(ui, self.loops, "Loop", LOOP_TIP).clicked() {
            self.loops ^= true;
        }
        self.practice.metronome_switch(ui);
        self.practice.speed_menu(ui);
        let (rect, _) = ui.allocate_exact_size(vec2(46.0, theme::ROW_HEIGHT), Sense::hover());
        ui.painter().text(
            rect.left_center() + vec2(2.0, 0.0),
            Align2::LEFT_CENTER,
            clock(self.playhead_s),
            theme::regular(12.5),
            theme::TEXT,
        );
    }

    pub fn take_keys(&mut self, ui: &Ui, view: &mut View, remote: &Remote) {
        let pressed = |key| ui.input_mut(|input| input.consume_key(Modifiers::NONE, key));
        if pressed(Key::Space) {
            self.play_or_pause(view, remote);
        }
        self.loops ^= pressed(Key::L);
        self.practice.take_keys(ui);
        if pressed(Key::Home) {
            remote.seek(0.0);
            let reach_s = view.reach_s();
            view.roll.viewport.scroll_to(0.0, &reach_s);
        }
    }

    fn play_or_pause(&mut self, view: &View, remote: &Remote) {
        let span_s = self.marked_loop_s().unwrap_or(0.0..view.end_s());
        let starts = !remote.playing.load(Relaxed);
        if starts && !span_s.contains(&self.playhead_s) {
            remote.seek(span_s.start);
        }
        remote.playing.store(starts, Relaxed);
    }

    pub fn set_loop(&mut self, span_s: Range<f64>, view: &View, remote: &Remote) {
        let span_s = span_s.start.max(0.0)..span_s.end.min(view.reach_s().end);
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
