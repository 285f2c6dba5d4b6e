//! Every engine's name, description and constructor.

use super::by_example::ByExample;
use super::decoded::Decoded;
use super::detector::{Build, Detector};
use super::tracked::Tracked;
use crate::engines::esacf::Esacf;
use crate::engines::paper::Paper;
use crate::engines::peach::Peach;
use crate::engines::pebs::Pebs;
use crate::settings::Engine;

struct Row {
    name: &'static str,
    description: &'static str,
    real_time: bool,
    build: fn(&Build<'_>) -> Box<dyn Detector>,
}

/// Makes the list and the look-up from the same rows, so an engine without a row does not compile.
macro_rules! engines {
    ([$(($engine:path, $row:expr $(,)?)),+ $(,)?]) => {
        impl Engine {
            /// Every engine, in the order of a menu.
            pub const ALL: &[Self] = &[$($engine),+];

            fn row(self) -> Row {
                match self {
                    $($engine => $row),+
                }
            }
        }
    };
}

engines!([
    (
        Engine::Hybrid,
        Row {
            name: "hybrid",
            description: "A learned decoder. The most accurate",
            real_time: true,
            build: |it| Box::new(Decoded::new(it)),
        }
    ),
    (
        Engine::Peach,
        Row {
            name: "peach",
            description: "The group-lasso solver alone, with nothing learned",
            real_time: true,
            build: |it| Tracked::boxed(it.mode, Peach::new(it.settings.frame_ms, it.shortcuts)),
        }
    ),
    (
        Engine::Paper,
        Row {
            name: "paper",
            description: "PEACH as its paper prints it. Slow",
            real_time: false,
            build: |it| Tracked::boxed(it.mode, Paper::new()),
        }
    ),
    (
        Engine::Pebs,
        Row {
            name: "pebs",
            description: "A sparse solver that tracks pitches from frame to frame",
            real_time: true,
            build: |it| Tracked::boxed(it.mode, Pebs::new(it.settings.frame_ms, it.mode)),
        }
    ),
    (
        Engine::Example,
        Row {
            name: "example",
            description: "Follows the sources that you teach",
            real_time: true,
            build: |it| Box::new(ByExample::new(it.mode)),
        }
    ),
    (
        Engine::Esacf,
        Row {
            name: "esacf",
            description: "Enhanced summary autocorrelation, the baseline in PEACH's paper",
            real_time: false,
            build: |it| Tracked::boxed(it.mode, Esacf::new(it.settings.frame_ms)),
        }
    ),
]);

impl Engine {
    /// Its name in presets and on the command line.
    pub fn name(self) -> &'static str {
        self.row().name
    }

    /// What it is, in a line.
    pub fn description(self) -> &'static str {
        self.row().description
    }

    /// Whether it runs without allocating. The others are for files.
    pub fn is_real_time(self) -> bool {
        self.row().real_time
    }

    pub(super) fn build(self, build: &Build<'_>) -> Box<dyn Detector> {
        (self.row().build)(build)
    }
}
