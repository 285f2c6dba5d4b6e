//! A scratch folder to run `peach` in.

use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};

use crate::audio::{MELODY, melody};
use crate::midi::Song;

pub const PEACH: &str = env!("CARGO_BIN_EXE_peach");

pub fn fixture(name: &str) -> Vec<u8> {
    fs::read(
        Path::new(env!("CARGO_MANIFEST_DIR"))
            .join("tests/fixtures")
            .join(name),
    )
    .unwrap()
}

#[derive(Debug)]
pub struct Run {
    pub status: Option<i32>,
    pub output: Vec<u8>,
    pub messages: String,
}

impl Run {
    pub fn of(child: Child) -> Self {
        let done = child.wait_with_output().unwrap();
        let messages = String::from_utf8_lossy(&done.stderr).into_owned();
        assert!(
            !messages.contains("panicked") && !messages.contains("a fault in"),
            "{messages}"
        );
        Self {
            status: done.status.code(),
            output: done.stdout,
            messages,
        }
    }

    /// Checks the status, and that the messages hold each of `words`.
    #[track_caller]
    pub fn ends(self, status: i32, words: &[&str]) -> Self {
        assert_eq!(self.status, Some(status), "{}", self.messages);
        for word in words {
            assert!(
                self.messages.contains(word),
                "no `{word}` in: {}",
                self.messages
            );
        }
        self
    }

    /// Checks for success with no warning.
    #[track_caller]
    pub fn clean(self) -> Self {
        assert!(!self.messages.contains("warning"), "{}", self.messages);
        self.ends(0, &[])
    }

    pub fn text(&self) -> &str {
        str::from_utf8(&self.output).unwrap()
    }

    pub fn song(&self) -> Song {
        Song::parse(&self.output)
    }
}

pub struct Sandbox(tempfile::TempDir);

impl Sandbox {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    /// One that holds the melody as `in.wav`.
    pub fn with_melody() -> Self {
        let sandbox = Self::new();
        sandbox.write("in.wav", &melody().wav());
        sandbox
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, bytes: &[u8]) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), bytes).unwrap();
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap_or_else(|error| panic!("{name}: {error}"))
    }

    /// The header and the rows of a table of numbers.
    pub fn table(&self, name: &str) -> (String, Vec<Vec<f64>>) {
        let text = String::from_utf8(self.read(name)).unwrap();
        let row = |line: &str| line.split(',').map(|cell| cell.parse().unwrap()).collect();
        (
            text.lines().next().unwrap().to_owned(),
            text.lines().skip(1).map(row).collect(),
        )
    }

    /// The names in a folder, hidden ones too.
    pub fn list(&self, folder: &str) -> Vec<String> {
        let entries = fs::read_dir(self.path(folder)).unwrap();
        let mut names: Vec<_> = entries
            .map(|entry| entry.unwrap().file_name().into_string().unwrap())
            .collect();
        names.sort();
        names
    }

    pub fn command(&self, program: &str) -> Command {
        let mut command = Command::new(program);
        command
            .current_dir(self.0.path())
            .env("PEACH_PRESETS", self.path("presets"));
        command
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped());
        command
    }

    /// Starts `peach` with arguments that are split at spaces.
    pub fn start(&self, arguments: &str) -> Child {
        self.command(PEACH)
            .args(arguments.split_whitespace())
            .spawn()
            .unwrap()
    }

    pub fn run(&self, arguments: &str) -> Run {
        Run::of(self.start(arguments))
    }
}

/// Transcribes a file called `in.wav`, whatever it holds, with the MIDI on standard output.
pub fn transcribe(file: &[u8], options: &str) -> Run {
    let sandbox = Sandbox::new();
    sandbox.write("in.wav", file);
    sandbox.run(&format!("transcribe in.wav -o - {options}"))
}

/// The same from standard input.
pub fn transcribe_piped(file: &[u8]) -> Run {
    let sandbox = Sandbox::new();
    let mut child = sandbox.start("transcribe - -o -");
    // It may stop reading early, at the end of the audio or at an error.
    let _ = child.stdin.take().unwrap().write_all(file);
    Run::of(child)
}

/// The MIDI file of the plain melody, checked against its score.
pub fn plain_midi() -> &'static [u8] {
    static MIDI: std::sync::LazyLock<Vec<u8>> = std::sync::LazyLock::new(|| {
        let run = transcribe(&melody().wav(), "").clean();
        run.song().assert_starts(&MELODY, 0.03);
        run.output
    });
    &MIDI
}
