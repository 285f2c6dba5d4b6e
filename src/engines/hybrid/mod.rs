//! A learned decoder reads three spectra, a tracker makes notes of what λ and κ admit, and the
//! solver divides the partials among them.

pub(crate) mod axis;
pub(crate) mod decoder;
mod division;
pub(crate) mod features;
mod listener;
mod novelty;
pub(crate) mod outputs;
mod periodicity;
mod pipeline;
pub(crate) mod sinusoids;
mod stages;
mod tracker;

pub(crate) use tracker::Tracker;

use pulp::Arch;

use super::Activity;
use crate::model::{Model, Thresholds};
use crate::settings::{Mode, Settings};
use crate::signal::HISTORY;
use decoder::{Decoder, Studio};
use features::Features;
use listener::Listener;
use outputs::Window;
use pipeline::Pipeline;
use sinusoids::Sinusoids;
use stages::{Analysis, Stage};

/// Studio mode decides a frame with this many decoded frames after it.
pub(crate) const HINDSIGHT_FRAMES: usize = 100;

pub(crate) struct Hybrid {
    /// They run here, on `frame`, unless a pipeline has taken them.
    stages: Vec<Box<dyn Stage>>,
    frame: Analysis,
    pipeline: Option<Pipeline>,
    studio: Option<Studio>,
    window: Window,
    listener: Listener,
    thresholds: &'static Thresholds,
}

impl Hybrid {
    pub(crate) fn new(mode: Mode, arch: Arch, model: &'static Model) -> Self {
        Self {
            stages: vec![
                Box::new(Features::new(arch)),
                Box::new(Decoder::new(arch, model, mode)),
                Box::new(Sinusoids::new(arch)),
            ],
            frame: Analysis::silence(),
            pipeline: None,
            listener: Listener::default(),
            thresholds: &model.thresholds,
            studio: (mode == Mode::Studio).then(|| Studio::new(arch, model)),
            window: Window::new(match mode {
                Mode::Live => 0,
                Mode::Studio => Studio::DELAY_FRAMES + HINDSIGHT_FRAMES,
            }),
        }
    }

    /// In studio mode, moves the stages to threads of their own. Call it before any frame.
    pub(crate) fn use_threads(&mut self) {
        // The studio's blocks must fall on the same frames as without the delay.
        const _: () = assert!(Pipeline::DELAY_FRAMES.is_multiple_of(Studio::BLOCK_FRAMES));
        if self.studio.is_some() && self.pipeline.is_none() {
            self.pipeline = Pipeline::new(&mut self.stages);
        }
    }

    pub(crate) fn window(&self) -> &Window {
        &self.window
    }

    /// How far the window's oldest frame is behind the audio.
    pub(crate) fn lag_frames(&self) -> usize {
        let delay_frames = self.pipeline.as_ref().map_or(0, |_| Pipeline::DELAY_FRAMES);
        self.window.lookahead_frames() + delay_frames
    }

    /// Takes the frame at the end of `history`, and moves the window on by one. A frame that is
    /// not active counts as silence, and costs next to nothing.
    pub(crate) fn step(
        &mut self,
        history: &[f32; HISTORY],
        activity: Activity,
        level_db: f32,
        settings: &Settings,
    ) {
        let mut add = |frame: &Analysis| {
            let newest = self.window.advance();
            newest.set(frame);
            self.listener.hear(newest, settings.listen, self.thresholds);
            let active = newest.active;
            if let Some(studio) = &mut self.studio {
                studio.push(&active, &frame.rows[..active.len()], |ago, outputs| {
                    self.window.ago(ago).read(outputs);
                });
            }
        };
        if let Some(pipeline) = &mut self.pipeline {
            return pipeline.step(history, (activity, level_db), settings, add);
        }
        (self.frame.activity, self.frame.level_db) = (activity, level_db);
        for stage in &mut self.stages {
            stage.step(history, settings, &mut self.frame);
        }
        add(&self.frame);
    }

    pub(crate) fn reset(&mut self) {
        self.stages.iter_mut().for_each(|stage| stage.forget());
        self.pipeline.iter_mut().for_each(Pipeline::reset);
        self.studio.iter_mut().for_each(Studio::reset);
        self.window.reset();
        self.listener = Listener::default();
    }
}
