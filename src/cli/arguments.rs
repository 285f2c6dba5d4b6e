//! The commands and their options. The comments on them are the help text.

use std::path::{Path, PathBuf};

use clap::error::{ContextKind, ContextValue};
use clap::{Args, Parser, Subcommand, ValueEnum};
use clap_complete::Shell;

use super::chroma::Chroma;
use super::examples::{self, Learn};
use super::setting_options::SettingOptions;
use crate::event::VOICES;
use crate::notes::Grid;
use crate::presets::values::{choice, number, whole_number};
use crate::settings::Mode;
use crate::signal::downmix::InputChannel;

const EXAMPLES: &str = "\
Examples:
  peach transcribe take.wav
  peach transcribe solo.flac --preset voice --bend mono -o solo.mid
  peach transcribe riff.mp3 --tempo 96 --quantise 1/16 --key E --scale minor
  peach transcribe takes/ -o midi/ --plot pictures/

An output may be a folder, or - for standard output. The exit status is 0, 1 if a file failed,
or 2 for a wrong call.";

/// Turns polyphonic audio into MIDI
#[derive(Debug, Parser)]
#[command(name = "peach", version, max_term_width = 100)]
pub(super) struct Arguments {
    #[command(subcommand)]
    pub(super) command: Command,
}

impl Arguments {
    /// Exits on a wrong call. A file in the command's place gets a tip.
    pub(super) fn of_process() -> Self {
        Self::try_parse().unwrap_or_else(|mut error| {
            if let Some(ContextValue::String(word)) = error.get(ContextKind::InvalidSubcommand)
                && Path::new(word).is_file()
            {
                let tip = format!("to find its notes, use 'peach transcribe {word}'");
                error.insert(
                    ContextKind::Suggested,
                    ContextValue::StyledStrs(vec![tip.into()]),
                );
            }
            error.exit()
        })
    }
}

#[derive(Debug, Subcommand)]
pub(super) enum Command {
    /// Find the notes in audio files and write them as MIDI
    #[command(after_help = EXAMPLES, args_override_self = true)]
    Transcribe(Box<Transcribe>),
    /// Write the strength of the twelve pitch classes over time, as a table or a picture
    #[command(args_override_self = true)]
    Chroma(Chroma),
    /// Learn an instrument from solo recordings, to follow it in a mixture with --examples
    #[command(after_help = examples::HELP)]
    Learn(Learn),
    /// List, show and save presets, which the plugin shares
    #[command(subcommand)]
    Preset(PresetCommand),
    /// Print a script that completes peach's options in a shell
    Completions {
        #[arg(ignore_case = true)]
        shell: Shell,
    },
}

#[derive(Debug, Subcommand)]
pub(super) enum PresetCommand {
    /// List the built-in presets and your own
    List,
    /// Print a preset as a file
    Show {
        /// A preset's name or file
        name: PathBuf,
    },
    /// Save settings under a name
    Save {
        /// The new preset's name
        name: String,
        #[command(flatten)]
        settings: SettingOptions,
    },
}

#[derive(Debug, Args)]
pub(super) struct Transcribe {
    /// Audio files (WAV, AIFF, FLAC, MP3, Ogg Vorbis, M4A), folders of them, or - for standard input
    #[arg(required = true, value_name = "IN")]
    pub(super) inputs: Vec<PathBuf>,

    /// The MIDI file, or a folder for them [default: IN.mid beside the input]
    #[arg(short, long, value_name = "OUT.mid|DIR")]
    pub(super) output: Option<PathBuf>,

    /// How long to think: live gives exactly the plugin's notes, studio looks ahead
    #[arg(long, default_value = "studio", ignore_case = true)]
    pub(super) mode: ModeName,

    /// Which of the input's channels to hear
    #[arg(long, default_value = "mix", ignore_case = true)]
    pub(super) channel: ChannelName,

    /// Split the notes among at most this many instruments, each on a track of its own
    #[arg(long, value_name = "K", default_value = "1")]
    #[arg(value_parser = |text: &str| whole_number(text, 1..=VOICES as i32))]
    pub(super) voices: i32,

    /// How many files to work on at once [default: one for each core]
    #[arg(long, value_name = "N", value_parser = |text: &str| whole_number(text, 1..=1024))]
    pub(super) threads: Option<i32>,

    /// Print only warnings and errors
    #[arg(short, long)]
    pub(super) quiet: bool,

    #[command(flatten)]
    pub(super) settings: SettingOptions,

    /// A source to follow on a track of its own, from `peach learn`. Repeat it for up to 8 sources
    #[arg(long, value_name = "F.examples", help_heading = "Finding notes")]
    pub(super) examples: Vec<PathBuf>,

    /// The MIDI file's tempo. It places the beats; the notes keep the same times in seconds
    #[arg(
        long,
        alias = "bpm",
        value_name = "BPM",
        default_value = "120",
        help_heading = "Rhythm"
    )]
    #[arg(value_parser = |text: &str| number(text, 10.0..=1000.0, "BPM"))]
    pub(super) tempo: f64,

    /// Move notes to a grid at that tempo: 1/4, 1/8, 1/8t, 1/16, 1/16t or 1/32
    #[arg(long, alias = "quantize", value_name = "GRID", value_parser = grid)]
    #[arg(help_heading = "Rhythm")]
    pub(super) quantise: Option<Grid>,

    /// How far notes move to the grid, from 0 to 100
    #[arg(
        long,
        alias = "quantize-strength",
        value_name = "PERCENT",
        default_value = "100"
    )]
    #[arg(requires = "quantise", help_heading = "Rhythm")]
    #[arg(value_parser = |text: &str| number(text, 0.0..=100.0, "%"))]
    pub(super) quantise_strength: f64,

    /// A table of the notes: onset_s,offset_s,midi,velocity,freq_hz,voice
    #[arg(long, value_name = "F.csv", help_heading = "More outputs")]
    pub(super) notes: Option<PathBuf>,

    /// A row for each sounding pitch in each frame: time_s,freq_hz,midi
    #[arg(long, value_name = "F.csv", help_heading = "More outputs")]
    pub(super) pitches: Option<PathBuf>,

    /// The strength of each pitch class in each frame: time_s,C,C#,...,B
    #[arg(long, value_name = "F.csv", help_heading = "More outputs")]
    pub(super) chroma: Option<PathBuf>,

    /// A picture of the piano roll and the chroma
    #[arg(long, value_name = "F.png", help_heading = "More outputs")]
    pub(super) plot: Option<PathBuf>,

    /// The notes played by the audition synth
    #[arg(long, value_name = "F.wav", help_heading = "More outputs")]
    pub(super) render: Option<PathBuf>,
}

fn grid(text: &str) -> Result<Grid, String> {
    choice(text, Grid::ALL, Grid::name)
        .or_else(|_| choice(&format!("1/{text}"), Grid::ALL, Grid::name))
}

#[derive(Debug, Clone, Copy, ValueEnum)]
pub(super) enum ModeName {
    Live,
    Studio,
}

impl From<ModeName> for Mode {
    fn from(name: ModeName) -> Self {
        match name {
            ModeName::Live => Self::Live,
            ModeName::Studio => Self::Studio,
        }
    }
}

#[derive(Debug, Clone, Copy, ValueEnum)]
pub(super) enum ChannelName {
    Mix,
    Left,
    Right,
}

impl From<ChannelName> for InputChannel {
    fn from(name: ChannelName) -> Self {
        match name {
            ChannelName::Mix => Self::Mix,
            ChannelName::Left => Self::Left,
            ChannelName::Right => Self::Right,
        }
    }
}
