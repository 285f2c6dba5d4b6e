//! With ten minutes of notes held: the processor time of one frame of the editor, and the time from
//! a move of λ until a looping take sounds different.
//!
//!     cargo bench --bench editor

#[allow(dead_code, reason = "the tests use the rest")]
#[path = "../tests/plugin/editor/rig.rs"]
mod rig;

use std::collections::BTreeSet;
use std::f32::consts::TAU;
use std::sync::Arc;
use std::thread::sleep;
use std::time::{Duration, Instant};

use cpu_time::ThreadTime;
use egui::{Context, Event, Modifiers, PointerButton, Pos2, RawInput, Rect, Shape, pos2, vec2};
use nice_plug::prelude::ParamSetter;
use peach::Editor;
use rig::{Automation, BLOCK, Rack};

const RATE_HZ: u32 = 48_000;
const CHORDS_PER_S: u32 = 4;
const FRAMES: usize = 500;
const FRAME: Duration = Duration::from_micros(16_667);
const MOVES: usize = 20;
const IN_ROLL: Pos2 = pos2(400.0, 300.0);

fn main() {
    // `cargo test --all-targets` runs it too, without this flag.
    if !std::env::args().any(|arg| arg == "--bench") {
        return;
    }
    let (mut rack, mut rng, mut notes) = (Rack::new(RATE_HZ), fastrand::Rng::with_seed(1), 0);
    let chords: Vec<Vec<f32>> = (40..72).map(pluck).collect();
    for _ in 0..592 * CHORDS_PER_S {
        let midi = rack.play(&chords[rng.usize(..chords.len())]);
        notes += midi
            .iter()
            .filter(|(_, message)| message[0] == 0x90)
            .count();
    }
    // The take ends on a long chord, whose soft notes λ can shut out at any moment.
    rack.play(&tones(&[(50, 2.0), (65, 0.5), (71, 0.5)], 8.0, 0.0));
    rack.stand_by();

    let presets = tempfile::tempdir().expect("a temporary folder");
    let mut screen = Screen::new(
        Editor::isolated(&rack.plugin, presets.path()),
        rack.automation.clone(),
    );
    println!("{notes} notes held. Milliseconds for a frame at 1920 by 1200:");
    println!("view                      median    p99  median with tessellation");
    time_views(&mut screen, "live", &mut rack);
    screen.click("Freeze");
    // Along the ruler, over the middle of the long chord.
    let is_bar_number = |text: &str| text.parse::<u32>().is_ok_and(|bar| bar > 100);
    let number = screen.texts.iter().find(|(text, _)| is_bar_number(text));
    let ruler_y = number.expect("a bar's number").1.y;
    screen.drag(pos2(480.0, ruler_y), pos2(1130.0, ruler_y));
    screen.click("MIDI out");
    screen.click("Play");
    for mode in ["live", "studio"] {
        time_knob(&mut screen, &mut rack, mode);
        screen.click("Studio");
    }
    while screen.find("Transcribing").is_some() {
        sleep(Duration::from_millis(100));
        screen.frame(Vec::new());
    }
    time_views(&mut screen, "take", &mut rack);
}

/// It starts from, and goes back to, the usual width of 8 seconds.
fn time_views(screen: &mut Screen, name: &str, rack: &mut Rack) {
    for (view, zoom) in [
        ("8 seconds", 1.0),
        ("1 minute", 8.0 / 60.0),
        ("10 minutes", 0.1),
    ] {
        screen.frame(vec![Event::PointerMoved(IN_ROLL)]);
        screen.frame(vec![Event::Zoom(zoom)]);
        rack.play(&[0.0; BLOCK]);
        let (mut logic_ms, mut whole_ms): (Vec<f64>, Vec<f64>) =
            (0..FRAMES).map(|_| screen.frame(Vec::new())).unzip();
        logic_ms.sort_by(f64::total_cmp);
        whole_ms.sort_by(f64::total_cmp);
        let (median, p99) = (logic_ms[FRAMES / 2], logic_ms[FRAMES * 99 / 100]);
        println!(
            "{name}, {view:<18}  {median:>6.2}  {p99:>5.2}  {:>6.2}",
            whole_ms[FRAMES / 2]
        );
    }
    screen.frame(vec![Event::Zoom(75.0)]);
}

/// Runs the audio and the editor at their real pace, and notes when the sounding keys change.
fn time_knob(screen: &mut Screen, rack: &mut Rack, mode: &str) {
    let block = Duration::from_secs_f64(BLOCK as f64 / f64::from(RATE_HZ));
    let (mut next_block, mut next_frame) = (Instant::now(), Instant::now());
    let (mut sounding, mut delays_ms, mut slowest_frame_ms) =
        (BTreeSet::new(), Vec::new(), 0.0_f64);
    // The first two moves only bring the sounding keys up to date.
    for turn in 0..MOVES + 2 {
        rack.automation.set("lambda", ["1", "0.03"][turn % 2]);
        let (moved, before, mut heard) = (Instant::now(), sounding.clone(), None);
        while moved.elapsed() < Duration::from_millis(900) {
            sleep(
                next_block
                    .min(next_frame)
                    .saturating_duration_since(Instant::now()),
            );
            if next_frame < next_block {
                slowest_frame_ms = slowest_frame_ms.max(screen.frame(Vec::new()).0);
                next_frame += FRAME;
                continue;
            }
            for (_, [status, key, _]) in rack.play(&[0.0; BLOCK]) {
                match status {
                    0x90 => sounding.insert(key),
                    0x80 => sounding.remove(&key),
                    _ => false,
                };
            }
            next_block += block;
            heard = heard.or((sounding != before).then(|| moved.elapsed()));
        }
        delays_ms.extend(
            (turn >= 2).then(|| heard.map_or(f64::INFINITY, |delay| 1e3 * delay.as_secs_f64())),
        );
    }
    delays_ms.sort_by(f64::total_cmp);
    println!(
        "From λ to the sound in {mode} mode: median {:.0} ms, slowest of {MOVES} {:.0} ms. Slowest frame {slowest_frame_ms:.1} ms",
        delays_ms[MOVES / 2],
        delays_ms[MOVES - 1],
    );
}

struct Screen {
    context: Context,
    editor: Editor,
    automation: Arc<Automation>,
    /// Each text of the latest frame, and where it is.
    texts: Vec<(String, Pos2)>,
}

impl Screen {
    fn new(editor: Editor, automation: Arc<Automation>) -> Self {
        let context = Context::default();
        Editor::prepare(&context);
        Self {
            context,
            editor,
            automation,
            texts: Vec::new(),
        }
    }

    /// Its processor time in ms, without and with tessellation.
    fn frame(&mut self, events: Vec<Event>) -> (f64, f64) {
        let screen_rect = Some(Rect::from_min_size(Pos2::ZERO, vec2(1920.0, 1200.0)));
        let (input, began) = (
            RawInput {
                events,
                screen_rect,
                ..RawInput::default()
            },
            ThreadTime::now(),
        );
        let mut output = self.context.run_ui(input, |ui| {
            self.editor.show(ui, &ParamSetter::new(&*self.automation))
        });
        let logic = began.elapsed();
        let texts = output
            .shapes
            .iter()
            .filter_map(|clipped| match &clipped.shape {
                Shape::Text(text) => Some((
                    text.galley.text().into(),
                    text.visual_bounding_rect().center(),
                )),
                _ => None,
            });
        self.texts = texts.collect();
        let began = ThreadTime::now();
        std::hint::black_box(
            self.context
                .tessellate(std::mem::take(&mut output.shapes), 1.0),
        );
        let whole = logic + began.elapsed();
        output.drop_without_applying_deltas();
        (1e3 * logic.as_secs_f64(), 1e3 * whole.as_secs_f64())
    }

    fn find(&self, text: &str) -> Option<Pos2> {
        self.texts
            .iter()
            .find(|(other, _)| other == text)
            .map(|&(_, centre)| centre)
    }

    fn click(&mut self, text: &str) {
        let place = self
            .find(text)
            .unwrap_or_else(|| panic!("there is no {text}"));
        self.drag(place, place);
    }

    fn drag(&mut self, from: Pos2, to: Pos2) {
        for (pos, pressed) in [(from, true), (to, false)] {
            let (button, modifiers) = (PointerButton::Primary, Modifiers::NONE);
            self.frame(vec![Event::PointerMoved(pos)]);
            self.frame(vec![Event::PointerButton {
                pos,
                button,
                pressed,
                modifiers,
            }]);
        }
        self.frame(Vec::new());
        self.frame(Vec::new());
    }
}

/// A plucked seventh chord.
fn pluck(root: u8) -> Vec<f32> {
    tones(
        &[0, 7, 10, 16].map(|step| (root + step, 1.0)),
        1.0 / CHORDS_PER_S as f32,
        6.0,
    )
}

/// Keys with their levels, which fall by `decay` nepers a second.
fn tones(keys: &[(u8, f32)], length_s: f32, decay: f32) -> Vec<f32> {
    let sample = |index| {
        let time_s = index as f32 / RATE_HZ as f32;
        let partials = keys.iter().flat_map(|&(key, level)| {
            let hz = 440.0 * ((f32::from(key) - 69.0) / 12.0).exp2();
            [1.0, 2.0, 3.0, 4.0].map(|n| level * (TAU * n * hz * time_s).sin() / n)
        });
        0.08 * (-decay * time_s).exp() * partials.sum::<f32>()
    };
    (0..(length_s * RATE_HZ as f32) as u32)
        .map(sample)
        .collect()
}
