//! The commands and their options. The comments on them are the help text.

use std::path::{Path, PathBuf};

use clap::error::{ContextKind, ContextValue};
use clap::{Args, Parser, Subcommand, ValueEnum};
use clap_complete::Shell;

use super::console::as_text;
use super::score_options::ScoreOptions;
use crate::event::VOICES;
use crate::files::request::rhythm::{Metre, Tempo, metre, tempo};
use crate::files::request::{grid, settings::SettingOptions};
use crate::notes::Grid;
use crate::presets::values::{number, setting, whole_number};
use crate::settings::{Mode, TUNING};
use crate::signal::downmix::InputChannel;

const EXAMPLES: &str = "\
Examples:
  peach transcribe take.wav
  peach transcribe solo.flac --preset voice --bend mono -o solo.mid
  peach transcribe riff.mp3 --tempo 96 --quantise 1/16 --key E --scale minor
  peach transcribe song.wav --tempo auto --key auto --time-signature auto
  peach transcribe solo.wav --preset guitar --capo 2 -o solo.musicxml
  peach transcribe takes/ -o midi/ --plot pictures/
  arecord -f dat | peach transcribe - --mode live --events -

An output may be a folder, or - for standard output. The exit status is 0, 1 if a file failed,
or 2 for a wrong call.";

const LEARN_EXAMPLES: &str = "\
Example:
  peach learn violin.examples violin-scales.wav violin-solo.flac
  peach learn piano.examples piano-notes/ --chords
  peach transcribe duet.wav --examples violin.examples --examples piano.examples

Play single notes across the instrument's range, soft and loud. Half a minute is enough.";

/// The `peach` method's frames are this far apart.
pub(super) const FRAME_MS: f64 = 10.0;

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
        Self::try_parse().unwrap_or_else(|error| {
            // The message quotes the arguments.
            let shown = std::env::args_os().map(|argument| as_text(argument.display()));
            let mut error = Self::try_parse_from(shown).err().unwrap_or(error);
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
    #[command(after_help = LEARN_EXAMPLES)]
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
    /// Audio files (WAV, AIFF, FLAC, MP3, Ogg, Opus, WebM, M4A), folders of them, or - for standard input
    #[arg(required = true, value_name = "IN")]
    pub(super) inputs: Vec<PathBuf>,

    /// The MIDI file, a folder for them, or a score if it ends in .musicxml [default: IN.mid beside the input]
    #[arg(short, long, value_name = "OUT.mid|DIR")]
    pub(super) output: Option<PathBuf>,

    /// When to decide: live gives exactly the plugin's notes, studio looks ahead
    #[arg(long, default_value = "studio", ignore_case = true)]
    pub(super) mode: ModeName,

    /// Which of the input's channels to hear
    #[arg(long, default_value = "mix", ignore_case = true)]
    pub(super) channel: ChannelName,

    /// Skip the audio before this time, such as 83.5 or 1:23.5. The outputs' times count from here
    #[arg(long, value_name = "TIME", value_parser = time_s)]
    pub(super) start: Option<f64>,

    /// Stop at this time in the audio
    #[arg(long, value_name = "TIME", value_parser = time_s)]
    pub(super) end: Option<f64>,

    /// Split the notes among at most this many instruments, each on a track of its own
    #[arg(long, value_name = "K", default_value = "1")]
    #[arg(value_parser = |text: &str| whole_number(text, 1..=VOICES as i32))]
    pub(super) voices: i32,

    /// How many files to work on at once; with fewer files, each uses several threads [default: one for each core]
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

    /// A model that you have trained, in place of the hybrid engine's own
    #[arg(long, value_name = "F.safetensors", help_heading = "Finding notes")]
    pub(super) model: Option<PathBuf>,

    /// The MIDI file's tempo. It places the beats; the notes keep the same times in seconds. auto
    /// finds the tempo and the first downbeat, and gives free playing a tempo map. auto:96 does that
    /// near 96 [default: 120, or auto for a score, chords or --time-signature auto]
    #[arg(
        long,
        alias = "bpm",
        value_name = "BPM|auto|auto:BPM",
        help_heading = "Rhythm"
    )]
    #[arg(value_parser = tempo)]
    pub(super) tempo: Option<Tempo>,

    /// The MIDI file's time signature, such as 3/4 or 6/8. auto finds it with the bars, near any
    /// tempo that is given [default: 4/4, or auto for a score or chords]
    #[arg(long, value_name = "N/D|auto", help_heading = "Rhythm")]
    #[arg(value_parser = metre)]
    pub(super) time_signature: Option<Metre>,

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

    /// A score for MuseScore and its peers. The tempo and the key are found unless they are given
    #[arg(long, value_name = "F.musicxml", help_heading = "Score and chords")]
    pub(super) score: Option<PathBuf>,

    /// A table of the chords, which change on the beats that are found: onset_s,offset_s,name,harte
    #[arg(long, value_name = "F.csv", help_heading = "Score and chords")]
    pub(super) chords: Option<PathBuf>,

    #[command(flatten)]
    pub(super) engraving: ScoreOptions,

    /// A table of the notes: onset_s,offset_s,midi,velocity,freq_hz,voice
    #[arg(long, value_name = "F.csv", help_heading = "More outputs")]
    pub(super) notes: Option<PathBuf>,

    /// A row for each sounding pitch in each frame: time_s,freq_hz,midi
    #[arg(long, value_name = "F.csv", help_heading = "More outputs")]
    pub(super) pitches: Option<PathBuf>,

    /// The strength of each pitch class in each frame: time_s,C,C#,...,B
    #[arg(long, value_name = "F.csv", help_heading = "More outputs")]
    pub(super) chroma: Option<PathBuf>,

    /// A line of JSON for each note's start and end, written as soon as it is decided
    #[arg(long, value_name = "F.jsonl", help_heading = "More outputs")]
    pub(super) events: Option<PathBuf>,

    /// A picture of the piano roll and the chroma
    #[arg(long, value_name = "F.png", help_heading = "More outputs")]
    pub(super) plot: Option<PathBuf>,

    /// The notes played by the audition synth
    #[arg(long, value_name = "F.wav", help_heading = "More outputs")]
    pub(super) render: Option<PathBuf>,
}

/// Seconds, perhaps after minutes and hours.
fn time_s(text: &str) -> Result<f64, &'static str> {
    let fields: Vec<&str> = text.rsplit(':').collect();
    let field_s = |(place, field): (usize, &&str)| {
        let most = if place + 1 < fields.len() { 60.0 } else { 1e9 };
        let value = number(field, 0.0..=most, "s").ok()?;
        Some(value * [1.0, 60.0, 3600.0].get(place)?)
    };
    let total_s: Option<f64> = fields.iter().enumerate().map(field_s).sum();
    total_s.ok_or("expected a time such as 83.5, 1:23.5 or 1:01:23")
}

#[derive(Debug, Args)]
pub(super) struct Chroma {
    /// An audio file, or - for standard input
    #[arg(value_name = "IN")]
    pub(super) input: PathBuf,

    /// A picture if the name ends in .png, or else a table: time_s,C,C#,...,B. Repeat it for both
    #[arg(short, long, value_name = "F.csv|F.png", default_value = "-")]
    pub(super) output: Vec<PathBuf>,

    /// How to find the pitch classes
    #[arg(long, default_value = "ceams", ignore_case = true)]
    pub(super) method: MethodName,

    /// The time from one row to the next, from 1 to 1000, for cebs and ceams
    #[arg(long, value_name = "MS", default_value_t = FRAME_MS)]
    #[arg(value_parser = |text: &str| number(text, 1.0..=1000.0, "ms"))]
    pub(super) step_ms: f64,

    #[arg(long, value_name = "HZ", default_value_t = TUNING.default)]
    #[arg(help = format!("The frequency of A4, from {TUNING}"))]
    #[arg(value_parser = |text: &str| setting(text, TUNING))]
    pub(super) tuning: f32,

    /// Which of the input's channels to hear
    #[arg(long, default_value = "mix", ignore_case = true)]
    pub(super) channel: ChannelName,

    /// Print only warnings and errors
    #[arg(short, long)]
    pub(super) quiet: bool,
}

#[derive(Debug, Clone, Copy, ValueEnum)]
pub(super) enum MethodName {
    /// The transcriber's own solver, with eight steps to a semitone in the picture
    Peach,
    /// Twelve classes, steady within each short frame
    Cebs,
    /// Twelve classes with smooth envelopes: the cleanest
    Ceams,
}

#[derive(Debug, Args)]
pub(super) struct Learn {
    /// The file to write
    #[arg(value_name = "OUT.examples")]
    pub(super) output: PathBuf,

    /// Recordings of one source alone, folders of them, or - for standard input
    #[arg(required = true, value_name = "FILE")]
    pub(super) inputs: Vec<PathBuf>,

    /// What the source's track is called [default: OUT]
    #[arg(long)]
    pub(super) name: Option<String>,

    /// The source may play several notes at once, as a piano or a guitar does
    #[arg(long)]
    pub(super) chords: bool,

    #[arg(long, value_name = "HZ", default_value_t = TUNING.default)]
    #[arg(help = format!("The frequency of A4 in the recordings, from {TUNING}"))]
    #[arg(value_parser = |text: &str| setting(text, TUNING))]
    pub(super) tuning: f32,

    /// Which of the recordings' channels to hear
    #[arg(long, default_value = "mix", ignore_case = true)]
    pub(super) channel: ChannelName,

    /// Print only warnings and errors
    #[arg(short, long)]
    pub(super) quiet: bool,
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
