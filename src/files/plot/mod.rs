//! A picture of a transcription: the piano roll above, the chroma below.

mod canvas;
mod chromagram;

use std::io::{self, Write};
use std::ops::Range;

use canvas::{Align, Canvas, Colour, blend};
pub(crate) use chromagram::Chromagram;

use crate::event::{CHROMA_BINS, VOICES, voice_index};
use crate::notes::{CLASS_NAMES, Note, key_name, named_voices};
use crate::transcript::{TranscribedNote, Transcript};

const WIDTH: usize = 1600;
const HEIGHT: usize = 1000;
const TIME: Range<f32> = 64.0..1568.0;
const ROLL: Range<f32> = 84.0..612.0;
const CHROMA: Range<f32> = 660.0..948.0;
const CHROMA_RANGE_DB: f32 = 36.0;
const MIN_KEYS: u8 = 24;
const MAX_TITLE_CHARS: usize = 90;

const PAGE: Colour = [22, 20, 26];
const WHITE_KEY: Colour = [38, 35, 44];
const BLACK_KEY: Colour = [30, 28, 35];
const RULE: Colour = [62, 58, 72];
const LABEL: Colour = [176, 170, 186];
const TITLE: Colour = [244, 238, 234];
/// From weak to strong. It only gets lighter, so it reads without colour too.
const HEAT: [Colour; 4] = [BLACK_KEY, [128, 54, 92], [244, 132, 96], [255, 236, 196]];
/// One for each voice: Okabe and Ito's palette, which suits most kinds of colour blindness.
const VOICE_COLOURS: [Colour; VOICES] = [
    [230, 159, 0],
    [86, 180, 233],
    [0, 178, 130],
    [224, 131, 187],
    [240, 228, 66],
    [233, 104, 20],
    [70, 130, 230],
    [220, 220, 220],
];
const LEGEND_CHARS: usize = 16;
const LEGEND_STEP: f32 = 160.0;

pub(crate) fn write(
    file: &mut impl Write,
    title: &str,
    transcript: &Transcript,
    chromagram: &Chromagram,
) -> io::Result<()> {
    let notes = &transcript.notes;
    let end_s = notes
        .iter()
        .map(|note| note.offset_s)
        .fold(transcript.duration_s, f64::max);
    let mut plot = Plot::new(title, end_s)?;
    let count = format!(
        "{} note{}",
        notes.len(),
        if notes.len() == 1 { "" } else { "s" }
    );
    plot.canvas
        .text(&count, (TIME.end, 30.0), Align::Right, 18.0, LABEL);

    let rows = Rows::around(notes);
    plot.draw_keys(&rows);
    plot.draw_time_axis();
    let voices = named_voices(notes.iter().map(|note| note.voice), &transcript.voice_names);
    plot.draw_legend(&voices);
    for note in notes {
        let colour = if voices.is_empty() {
            heat(0.4 + 0.6 * note.velocity)
        } else {
            blend(
                PAGE,
                VOICE_COLOURS[voice_index(note.voice)],
                0.6 + 0.4 * note.velocity,
            )
        };
        plot.draw_note(note, colour, &rows);
    }
    plot.draw_chroma(chromagram, CHROMA);
    plot.canvas.write_png(file)
}

/// A picture of the chroma alone.
pub(crate) fn write_chroma(
    file: &mut impl Write,
    title: &str,
    duration_s: f64,
    chromagram: &Chromagram,
) -> io::Result<()> {
    let mut plot = Plot::new(title, duration_s)?;
    plot.draw_time_axis();
    plot.draw_chroma(chromagram, ROLL.start..CHROMA.end);
    plot.canvas.write_png(file)
}

fn heat(share: f32) -> Colour {
    let place = share.clamp(0.0, 1.0) * (HEAT.len() - 1) as f32;
    let stop = (place as usize).min(HEAT.len() - 2);
    blend(HEAT[stop], HEAT[stop + 1], place - stop as f32)
}

/// The keys that the piano roll shows.
struct Rows(Range<u8>);

impl Rows {
    fn around(notes: &[TranscribedNote]) -> Self {
        let keys = || notes.iter().map(|note| note.key.min(127));
        let (low, high) = (keys().min().unwrap_or(60), keys().max().unwrap_or(60));
        let margin = (MIN_KEYS.saturating_sub(high - low) / 2).max(2);
        Self(low.saturating_sub(margin)..high + margin + 1)
    }

    fn height(&self) -> f32 {
        (ROLL.end - ROLL.start) / self.0.len() as f32
    }

    fn span(&self, key: u8) -> Range<f32> {
        let bottom = ROLL.end - f32::from(key - self.0.start) * self.height();
        bottom - self.height()..bottom
    }
}

struct Plot {
    canvas: Canvas,
    end_s: f64,
}

impl Plot {
    fn new(title: &str, end_s: f64) -> io::Result<Self> {
        let mut canvas = Canvas::new(WIDTH, HEIGHT, PAGE)?;
        let title: String = title.chars().take(MAX_TITLE_CHARS).collect();
        canvas.text(&title, (TIME.start, 30.0), Align::Left, 24.0, TITLE);
        Ok(Self {
            canvas,
            end_s: end_s.max(0.1),
        })
    }

    fn x(&self, time_s: f64) -> f32 {
        TIME.start + (TIME.end - TIME.start) * (time_s / self.end_s) as f32
    }

    fn caption(&mut self, text: &str, panel: Range<f32>) {
        self.canvas.text(
            text,
            (TIME.start, panel.start - 16.0),
            Align::Left,
            16.0,
            LABEL,
        );
    }

    fn row_label(&mut self, text: &str, y: f32, colour: Colour) {
        self.canvas
            .text(text, (TIME.start - 10.0, y), Align::Right, 15.0, colour);
    }

    fn draw_keys(&mut self, rows: &Rows) {
        self.caption("Notes (lighter is louder)", ROLL);
        for key in rows.0.clone() {
            let (span, name) = (rows.span(key), key_name(key));
            let (is_black, is_c) = (name.contains('#'), key % 12 == 0);
            self.canvas.rectangle(
                TIME,
                span.clone(),
                if is_black { BLACK_KEY } else { WHITE_KEY },
            );
            if is_c {
                self.canvas.rectangle(TIME, span.end - 1.0..span.end, RULE);
            }
            if is_c || (!is_black && rows.height() >= 12.0) {
                self.row_label(
                    &name,
                    span.start.midpoint(span.end),
                    if is_c { TITLE } else { LABEL },
                );
            }
        }
    }

    fn draw_time_axis(&mut self) {
        let steps_s = [
            0.1, 0.2, 0.5, 1.0, 2.0, 5.0, 10.0, 30.0, 60.0, 120.0, 300.0, 600.0, 1800.0,
        ];
        let step_s = steps_s
            .into_iter()
            .find(|step_s| self.end_s / step_s <= 16.0)
            .unwrap_or(7200.0);
        for step in 0..=(self.end_s / step_s) as u32 {
            let time_s = f64::from(step) * step_s;
            let label = match step_s {
                ..1.0 => format!("{time_s:.1} s"),
                ..10.0 => format!("{time_s} s"),
                _ => format!("{}:{:02}", time_s as u32 / 60, time_s as u32 % 60),
            };
            let x = self.x(time_s);
            self.canvas.rectangle(x..x, ROLL, RULE);
            self.canvas
                .rectangle(x..x, CHROMA.end..CHROMA.end + 6.0, LABEL);
            self.canvas
                .text(&label, (x, CHROMA.end + 22.0), Align::Centre, 15.0, LABEL);
        }
    }

    fn draw_legend(&mut self, voices: &[(u8, String)]) {
        let y = ROLL.start - 16.0;
        for (place, (voice, name)) in voices.iter().enumerate() {
            let x = TIME.end - (voices.len() - place) as f32 * LEGEND_STEP;
            let name: String = name.chars().take(LEGEND_CHARS).collect();
            let colour = VOICE_COLOURS[voice_index(*voice)];
            self.canvas.rectangle(x..x + 14.0, y - 7.0..y + 7.0, colour);
            self.canvas
                .text(&name, (x + 20.0, y), Align::Left, 16.0, LABEL);
        }
    }

    fn draw_note(&mut self, note: &Note, colour: Colour, rows: &Rows) {
        let (x, y) = (
            self.x(note.onset_s)..self.x(note.offset_s),
            rows.span(note.key.min(127)),
        );
        // The gap at the end shows where a key is struck again.
        self.canvas
            .rectangle(x.start..x.end - 1.0, y.start + 1.0..y.end - 1.0, colour);
        if x.end - x.start >= 30.0 && rows.height() >= 11.0 {
            let at = (x.start + 3.0, y.start.midpoint(y.end));
            self.canvas
                .text(&key_name(note.key), at, Align::Left, 12.0, PAGE);
        }
    }

    fn draw_chroma(&mut self, chromagram: &Chromagram, panel: Range<f32>) {
        self.caption("Chroma (lighter is stronger)", panel.clone());
        let peak = chromagram
            .between(0.0, self.end_s)
            .into_iter()
            .fold(1e-6, f32::max);
        let bin_height = (panel.end - panel.start) / CHROMA_BINS as f32;
        // C's row starts a quarter tone below it, so that it is not split between top and bottom.
        let row_bottom =
            |bin: usize| panel.end - ((bin + CHROMA_BINS / 24) % CHROMA_BINS) as f32 * bin_height;
        let pixels = (TIME.end - TIME.start) as u16;
        let pixel_s = self.end_s / f64::from(pixels);
        for pixel in 0..pixels {
            let (x, start_s) = (TIME.start + f32::from(pixel), f64::from(pixel) * pixel_s);
            for (bin, amplitude) in chromagram
                .between(start_s, start_s + pixel_s)
                .iter()
                .enumerate()
            {
                let share = 1.0 + 20.0 * (amplitude / peak).log10() / CHROMA_RANGE_DB;
                self.canvas.rectangle(
                    x..x,
                    row_bottom(bin) - bin_height..row_bottom(bin),
                    heat(share),
                );
            }
        }
        for (class, name) in CLASS_NAMES.iter().enumerate() {
            self.row_label(
                name,
                row_bottom(class * CHROMA_BINS / 12) - bin_height / 2.0,
                LABEL,
            );
        }
    }
}
