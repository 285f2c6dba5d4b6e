use std::f32::consts::TAU;

use super::*;
use crate::event::{Event, Frame};
use crate::settings::LAMBDA;
use crate::signal::RATE_HZ;

#[derive(Default, PartialEq)]
struct Output {
    events: Vec<Event>,
    chroma: Vec<f32>,
}

impl Sink for Output {
    fn event(&mut self, event: Event) {
        self.events.push(event);
    }

    fn frame(&mut self, frame: &Frame<'_>) {
        self.chroma.extend(frame.chroma);
    }
}

/// Three tones, each with a rest in which the engine goes idle. λ is raised in the second, and the
/// third is cut by a reset. Also gives the number of frames that deferred work.
fn play(is_prompt: bool) -> (Output, usize) {
    let mut settings = Settings::default();
    let mut transcriber = Transcriber::new(RATE_HZ, Mode::Live, &settings).unwrap();
    let (mut output, mut deferrals) = (Output::default(), 0);
    for hop in 0..360 {
        let freq_hz = [220.0, 330.0, 262.0][hop / 120];
        let gain = if hop % 120 < 50 { 0.1 } else { 0.0 };
        let samples: [f32; HOP] = std::array::from_fn(|n| {
            let phase = TAU * freq_hz * (hop * HOP + n) as f32 / RATE_HZ as f32;
            let partials = [1.0, 2.0, 3.0, 4.0].map(|h: f32| (h * phase).sin() / h);
            gain * partials.iter().sum::<f32>()
        });
        let is_raised = (140..150).contains(&hop);
        settings.lambda = if is_raised { 0.4 } else { LAMBDA.default };
        transcriber.set(&settings);
        if hop == 260 {
            transcriber.reset();
        }
        transcriber.push(&samples, &mut output);
        assert!(!(is_raised && transcriber.has_deferred_work()));
        deferrals += usize::from(transcriber.has_deferred_work());
        if is_prompt {
            transcriber.do_deferred_work();
            assert!(!transcriber.has_deferred_work());
        }
    }
    (output, deferrals)
}

#[test]
fn the_output_is_the_same_whenever_deferred_work_is_done() {
    let ((prompt, deferrals), (put_off, _)) = (play(true), play(false));
    assert!(deferrals > 50 && prompt.events.len() > 100);
    assert!(prompt == put_off);
}
