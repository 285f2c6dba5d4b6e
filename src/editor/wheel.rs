//! The chroma as a wheel, with the chord's name in its hub.

use std::f32::consts::TAU;

use egui::{Align2, Role, Sense, Stroke, Ui, Vec2, WidgetInfo, vec2};

use super::spelling::Spelling;
use super::{chord, theme, tuner};
use crate::CHROMA_BINS;
use crate::notes::CLASS_NAMES;
use crate::plugin::history::History;

/// The frames of this long are averaged, which stills the flicker.
const AVERAGE_S: f64 = 0.08;
/// The spokes grow to full length over this far above the gate.
const FADE_IN_DB: f32 = 12.0;
const TIP: &str = "How strongly each pitch class sounds, with eight spokes to the semitone, and the chord that the \
    notes make. One note alone is shown with its tuning. In a take it follows the playhead or the pointer.";

/// What sounded at one moment.
pub struct Moment {
    pub time_s: f64,
    pub chroma: [f32; CHROMA_BINS],
    /// The notes' keys, lowest first.
    pub keys: Vec<u8>,
    pub spelling: Spelling,
    /// How far a lone note is from its key.
    pub cents: Option<f32>,
}

impl Moment {
    pub fn at(
        history: &History,
        time_s: f64,
        keys: Vec<u8>,
        spelling: Spelling,
        gate_db: f32,
    ) -> Self {
        let (mut chroma, mut count) = ([0.0; CHROMA_BINS], 0.0);
        for column in history.columns(time_s - AVERAGE_S..time_s + 1e-6) {
            let presence = ((column.level_db - gate_db) / FADE_IN_DB).clamp(0.0, 1.0);
            // The wheel turns with the transposition, so that it agrees with the chord's name.
            let turn = (i32::from(column.transposition) * CHROMA_BINS as i32 / 12)
                .rem_euclid(CHROMA_BINS as i32);
            for (bin, strength) in (turn as usize..).zip(column.chroma) {
                chroma[bin % CHROMA_BINS] += presence * f32::from(strength) / 255.0;
            }
            count += 1.0;
        }

        Self {
            time_s,
            chroma: chroma.map(|sum| sum / f32::max(count, 1.0)),
            keys,
            spelling,
            cents: None,
        }
    }
}

pub fn show(ui: &mut Ui, diameter: f32, moment: &Moment) {
    let (rect, response) = ui.allocate_exact_size(Vec2::splat(diameter), Sense::hover());
    let (painter, centre) = (ui.painter(), rect.center());
    let (hub, rim) = (diameter * 0.235, diameter / 2.0 - 22.0);
    let outward = |turn: f32| Vec2::angled(TAU * (turn - 0.25));
    let sounds = |class: usize| {
        moment
            .keys
            .iter()
            .any(|key| usize::from(key % 12) == class % 12)
    };

    painter.circle_filled(centre, rim + 3.0, theme::WELL);
    for (class, name) in CLASS_NAMES.into_iter().enumerate() {
        let name = moment.spelling.respell(name);
        let border = outward((class as f32 + 0.5) / 12.0);
        painter.line_segment(
            [centre + border * hub, centre + border * (rim + 3.0)],
            Stroke::new(1.0, theme::PANEL),
        );
        let place = centre + outward(class as f32 / 12.0) * (rim + 13.0);
        if sounds(class) {
            painter.circle_filled(place, 10.5, theme::PEACH);
            painter.text(
                place,
                Align2::CENTER_CENTER,
                name,
                theme::strong(11.0),
                theme::WELL,
            );
        } else {
            painter.text(
                place,
                Align2::CENTER_CENTER,
                name,
                theme::regular(11.0),
                theme::DIM,
            );
        }
    }
    let width = TAU * hub / CHROMA_BINS as f32 * 0.8;
    for (bin, strength) in moment.chroma.iter().enumerate() {
        let (direction, length) = (outward(bin as f32 / CHROMA_BINS as f32), strength.powf(0.7));
        let colour = if sounds((bin * 12 + CHROMA_BINS / 2) / CHROMA_BINS) {
            theme::PEACH
        } else {
            theme::HAZE
        };
        let tip = centre + direction * (hub + 3.0 + (rim - hub - 3.0) * length);
        let colour = theme::RAISED.lerp_to_gamma(colour, (4.0 * length).min(1.0));
        painter.line_segment([centre + direction * hub, tip], Stroke::new(width, colour));
    }

    painter.circle_filled(centre, hub - 2.0, theme::PANEL);
    let name =
        chord::name(&moment.keys).map_or("–".into(), |name| moment.spelling.respell(&name));
    let size = (hub * 0.56).min(hub * 2.6 / name.chars().count() as f32);
    let colour = if moment.keys.is_empty() {
        theme::DIM
    } else {
        theme::TEXT
    };
    painter.text(
        centre - vec2(0.0, hub * 0.1),
        Align2::CENTER_CENTER,
        &name,
        theme::strong(size.round()),
        colour,
    );
    let under = match moment.keys[..] {
        [] => "no notes".into(),
        [_] => "1 note".into(),
        _ if name.contains(chord::POWER) => "power chord".into(),
        [low, high] => [low, high]
            .map(|key| moment.spelling.key_name(key))
            .join(" "),
        _ => format!("{} notes", moment.keys.len()),
    };
    let (under, font, colour) = match moment.cents {
        Some(cents) => {
            tuner::paint(painter, centre, hub - 5.0, cents);
            let (text, colour) = tuner::reading(cents);
            (text, theme::strong((hub * 0.23).round()), colour)
        }
        None => (under, theme::regular(10.5), theme::DIM),
    };
    painter.text(
        centre + vec2(0.0, hub * 0.42),
        Align2::CENTER_CENTER,
        under,
        font,
        colour,
    );
    response
        .on_hover_text(TIP)
        .widget_info(|| WidgetInfo::labeled(Role::Label, true, format!("Chord: {name}")));
}
