//! The processor time of one frame of the editor, with ten minutes of notes held.
//!
//!     cargo bench --bench editor

#[allow(dead_code, reason = "the tests use the rest")]
#[path = "../tests/plugin/editor/rig.rs"]
mod rig;

use std::f32::consts::TAU;

use cpu_time::ThreadTime;
use egui::{Context, Event, Pos2, RawInput, Rect, pos2, vec2};
use nice_plug::prelude::ParamSetter;
use peach::Editor;
use rig::Rack;

const RATE_HZ: u32 = 16_000;
const CHORDS_PER_S: u32 = 4;
const FRAMES: usize = 500;

fn main() {
    // `cargo test --all-targets` runs it too, without this flag.
    if !std::env::args().any(|arg| arg == "--bench") {
        return;
    }
    let (mut rack, mut rng, mut notes) = (Rack::new(RATE_HZ), fastrand::Rng::with_seed(1), 0);
    for _ in 0..600 * CHORDS_PER_S {
        let midi = rack.play(&chord(rng.u8(40..72)));
        notes += midi
            .iter()
            .filter(|(_, message)| message[0] == 0x90)
            .count();
    }
    println!("{notes} notes held. Milliseconds for a frame at 1920 by 1200:");
    println!("view          median    p99  median with tessellation");

    let presets = tempfile::tempdir().expect("a temporary folder");
    for (view, zoom) in [
        ("8 seconds", 1.0),
        ("1 minute", 8.0 / 60.0),
        ("10 minutes", 0.01),
    ] {
        let (context, mut editor) = (
            Context::default(),
            Editor::isolated(&rack.plugin, presets.path()),
        );
        Editor::prepare(&context);
        let (mut logic_ms, mut whole_ms) = (Vec::new(), Vec::new());
        for frame in 0..FRAMES {
            let events = match frame {
                0 => vec![Event::PointerMoved(pos2(400.0, 300.0))],
                5 => vec![Event::Zoom(zoom)],
                _ => Vec::new(),
            };
            let screen_rect = Some(Rect::from_min_size(Pos2::ZERO, vec2(1920.0, 1200.0)));
            let began = ThreadTime::now();
            let input = RawInput {
                events,
                screen_rect,
                ..RawInput::default()
            };
            let mut output = context.run_ui(input, |ui| {
                editor.show(ui, &ParamSetter::new(&*rack.automation))
            });
            logic_ms.push(1000.0 * began.elapsed().as_secs_f64());
            std::hint::black_box(context.tessellate(std::mem::take(&mut output.shapes), 1.0));
            whole_ms.push(1000.0 * began.elapsed().as_secs_f64());
            output.drop_without_applying_deltas();
        }
        logic_ms.sort_by(f64::total_cmp);
        whole_ms.sort_by(f64::total_cmp);
        let (median, p99) = (logic_ms[FRAMES / 2], logic_ms[FRAMES * 99 / 100]);
        println!(
            "{view:<12}  {median:>6.2}  {p99:>5.2}  {:>6.2}",
            whole_ms[FRAMES / 2]
        );
    }
}

/// A plucked seventh chord.
fn chord(root: u8) -> Vec<f32> {
    let freqs_hz =
        [0, 7, 10, 16].map(|step| 440.0 * ((f32::from(root + step) - 69.0) / 12.0).exp2());
    let sample = |index| {
        let time_s = index as f32 / RATE_HZ as f32;
        let partials = freqs_hz
            .iter()
            .flat_map(|hz| [1.0, 2.0, 3.0, 4.0].map(|n| (TAU * n * hz * time_s).sin() / n));
        0.08 * (-6.0 * time_s).exp() * partials.sum::<f32>()
    };
    (0..RATE_HZ / CHORDS_PER_S).map(sample).collect()
}
