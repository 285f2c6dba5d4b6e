//! A guitar's or a bass's neck, with the fingers where they are at the playhead.

mod neck;
mod stops;

use std::sync::Arc;

use egui::style::StyleModifier;
use egui::{
    Align2, Id, Painter, Popup, PopupCloseBehavior, Rect, Role, Sense, Stroke, Ui, Vec2,
    WidgetInfo, vec2,
};

use super::spelling::Spelling;
use super::{score_menu, theme, widgets};
use crate::event::voice_index;
use crate::score::Fretboard;
use crate::{Instrument, Layout, Note, ScoreSettings, StringTuning};
use neck::Neck;
use stops::{Stopped, Stops};

/// It takes this share of the height that it and the roll have, within limits.
const SHARE: f32 = 0.185;
const HEIGHTS: (f32, f32) = (92.0, 140.0);
/// A finger flashes for so long, which tells a repeated note from a held one.
const FLASH_S: f64 = 0.08;
const TIP: &str = "Where to play the notes at the playhead. Rings show what comes next. \
    Click for the tuning and the capo.";

#[derive(Default)]
pub struct FretboardView {
    stops: Stops,
}

pub struct Playing<'a> {
    /// By onset.
    pub notes: &'a Arc<[Note]>,
    pub playhead_s: f64,
    /// What the notes were transcribed as.
    pub instrument: Option<Instrument>,
    pub spelling: Spelling,
}

impl FretboardView {
    /// The tuning and the capo are those of a saved score, and can be changed here too.
    pub fn show(&mut self, ui: &Ui, rect: Rect, playing: &Playing, settings: &mut ScoreSettings) {
        let response = ui.interact(rect, Id::unique("fretboard"), Sense::click());
        response.widget_info(|| WidgetInfo::labeled(Role::Image, true, "Neck"));
        Popup::menu(&response)
            .close_behavior(PopupCloseBehavior::CloseOnClickOutside)
            .style(StyleModifier::default())
            .show(|ui| choices(ui, settings, playing.instrument));
        response.on_hover_text_at_pointer(TIP);

        let board = strings(settings, playing.instrument);
        let (neck, painter) = (Neck::new(rect, board), ui.painter_at(rect));
        painter.rect_filled(rect, theme::RADIUS, theme::WELL);
        neck.paint(&painter, playing.spelling);
        paint_fingers(
            &painter,
            &neck,
            self.stops.of(playing.notes, board),
            playing,
        );
    }
}

pub fn size_in(room: Vec2) -> Vec2 {
    vec2(room.x, (SHARE * room.y).clamp(HEIGHTS.0, HEIGHTS.1))
}

/// Notes that would get no tablature are shown on the chosen strings, or else a guitar's.
fn strings(settings: &ScoreSettings, instrument: Option<Instrument>) -> Fretboard {
    let tuning = match settings.layout.for_instrument(instrument).usual_tuning() {
        Some(usual) => (score_menu::fitted(settings.clone(), instrument).tuning).unwrap_or(usual),
        None => settings.tuning.unwrap_or(StringTuning::GUITAR),
    };
    let capo = settings.capo.min(ScoreSettings::HIGHEST_CAPO);
    Fretboard { tuning, capo }
}

fn choices(ui: &mut Ui, settings: &mut ScoreSettings, instrument: Option<Instrument>) {
    ui.set_width(300.0);
    let chosen = strings(settings, instrument).tuning;
    for (layout, is_bass) in [(Layout::Guitar, false), (Layout::Bass, true)] {
        widgets::heading(ui, layout.name());
        if let Some(tuning) = score_menu::pick_tuning(ui, is_bass, chosen) {
            settings.tuning = Some(tuning);
            if strings(settings, instrument).tuning != tuning {
                settings.layout = layout;
            }
        }
    }
    ui.separator();
    score_menu::capo(ui, settings);
}

fn paint_fingers(painter: &Painter, neck: &Neck, stops: &[Stopped], playing: &Playing) {
    let now_s = playing.playhead_s;
    let (past, coming) = stops.split_at(stops.partition_point(|it| it.chord_s <= now_s));
    let (radius, colour) = (neck.finger_radius(), |it: &Stopped| {
        theme::VOICES[voice_index(it.voice)]
    });
    for next in coming
        .iter()
        .take_while(|it| it.chord_s == coming[0].chord_s)
    {
        if let Some(stop @ (_, fret)) = next.stop {
            let ring = Stroke::new(1.2, colour(next).gamma_multiply(0.75));
            let (place, font) = (neck.place(stop), theme::regular(1.2 * radius));
            painter.circle(place, radius - 0.5, theme::WELL, ring);
            painter.text(place, Align2::CENTER_CENTER, fret, font, ring.color);
        }
    }
    let (mut taken, mut lost) = (Vec::new(), Vec::new());
    for sounding in past.iter().rev().filter(|it| it.note.offset_s > now_s) {
        match sounding.stop {
            None => lost.push(playing.spelling.key_name(sounding.note.key)),
            // A string sounds only its latest note.
            Some((string, _)) if taken.contains(&string) => {}
            Some(stop @ (string, fret)) => {
                taken.push(string);
                let flash = (1.0 - (now_s - sounding.chord_s) / FLASH_S).max(0.0) as f32;
                let fill = colour(sounding).lerp_to_gamma(theme::CREAM, flash);
                let (place, font) = (neck.place(stop), theme::strong(1.35 * radius));
                painter.circle_filled(place, radius, fill);
                painter.text(place, Align2::CENTER_CENTER, fret, font, theme::WELL);
            }
        }
    }
    if !lost.is_empty() {
        lost.reverse();
        let text = format!("Out of reach: {}", lost.join(", "));
        let text = painter.layout_no_wrap(text, theme::regular(11.0), theme::WARNING);
        let corner = painter.clip_rect().right_top() + vec2(-12.0, 8.0);
        let place = Align2::RIGHT_TOP.anchor_size(corner, text.size());
        painter.rect_filled(place.expand(3.0), 3.0, theme::WELL);
        painter.galley(place.min, text, theme::WARNING);
    }
}
