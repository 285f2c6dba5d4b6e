//! What is written, where, and what is left when writing fails.

use crate::audio::{MELODY, RATE_HZ, Sound, melody};
use crate::midi::Song;
use crate::sandbox::{Run, Sandbox, fixture, plain_midi, transcribe};

#[test]
fn the_demo_gives_its_tune() {
    let demo = include_bytes!("../../assets/demo.flac");
    let found = transcribe(demo, "").clean().song().starts();
    for (key, onset_s) in [(72, 0.75), (74, 1.0), (76, 1.25), (79, 1.75), (81, 2.25)] {
        let heard = found
            .iter()
            .any(|note| note.0 == key && (note.1 - onset_s).abs() < 0.05);
        assert!(heard, "no {key} in {found:.2?}");
    }
}

#[test]
fn the_tables_agree_with_the_score() {
    let sandbox = Sandbox::with_melody();
    sandbox
        .run("transcribe in.wav --notes n.csv --pitches p.csv --chroma c.csv")
        .clean();
    let song = Song::parse(&sandbox.read("in.mid"));
    let [notes, pitches, chroma] = ["n.csv", "p.csv", "c.csv"].map(|name| sandbox.table(name));
    assert_eq!(notes.0, "onset_s,offset_s,midi,velocity,freq_hz,voice");
    assert_eq!(pitches.0, "time_s,freq_hz,midi");
    assert_eq!(chroma.0, "time_s,C,C#,D,D#,E,F,F#,G,G#,A,A#,B");
    assert_eq!(notes.1.len(), 3);
    for ((row, note), (key, onset_s)) in notes.1.iter().zip(&song.notes).zip(MELODY) {
        assert!((row[0] - note.onset_s).abs() < 0.001 && (row[1] - note.offset_s).abs() < 0.001);
        assert_eq!(row[2..4], [key, note.velocity].map(f64::from));
        let middle = |rows: &[Vec<f64>]| rows.iter().find(|row| row[0] > onset_s + 0.15).cloned();
        assert_eq!(middle(&pitches.1).unwrap()[2], f64::from(key));
        let classes = middle(&chroma.1).unwrap().split_off(1);
        assert!(
            classes
                .iter()
                .all(|&class| class <= classes[usize::from(key % 12)])
        );
    }
}

#[test]
fn silence_gives_valid_files_and_says_so() {
    let sandbox = Sandbox::new();
    for length_s in [0.0001, 0.5] {
        sandbox.write("in.wav", &Sound::silence(RATE_HZ, length_s).wav());
        sandbox
            .run("transcribe in.wav --plot p.png --render r.wav")
            .ends(0, &["no notes"]);
        assert!(Song::parse(&sandbox.read("in.mid")).keys().is_empty());
        assert!(sandbox.read("p.png").starts_with(b"\x89PNG"));
    }
}

#[test]
fn the_render_sounds_the_notes() {
    let sandbox = Sandbox::with_melody();
    sandbox
        .run("transcribe in.wav --transpose 3 --render out.wav")
        .clean();
    let song = transcribe(&sandbox.read("out.wav"), "").clean().song();
    song.assert_starts(&MELODY.map(|(key, onset_s)| (key + 3, onset_s)), 0.06);
}

#[test]
fn a_render_replaces_an_older_render_and_never_a_recording() {
    let sandbox = Sandbox::with_melody();
    let recording = sandbox.read("in.wav");
    sandbox.write("first.wav", &recording);
    sandbox
        .run("transcribe --render first.wav in.wav")
        .ends(2, &["first.wav", "did not render"]);
    assert_eq!(sandbox.read("first.wav"), recording);

    let [old, new] = [0, 3].map(|semitones| {
        let call = format!("transcribe in.wav --transpose {semitones} --render out.wav");
        sandbox.run(&call).clean();
        sandbox.read("out.wav")
    });
    assert_ne!(old, new);
    assert_eq!(new[4..8], (new.len() as u32 - 8).to_le_bytes());
}

#[test]
fn outputs_that_are_misnamed_or_misplaced_are_explained() {
    let sandbox = Sandbox::with_melody();
    for (options, words) in [
        ("--render r.mp3", ["r.mp3", "WAV"]),
        ("--plot p.JPG", ["p.JPG", "PNG"]),
        ("out.mid", ["out.mid", "then -o"]),
    ] {
        sandbox
            .run(&format!("transcribe in.wav {options}"))
            .ends(2, &words);
    }
    assert_eq!(sandbox.list("."), ["in.wav"]);
}

#[test]
fn the_plot_draws_higher_notes_higher_and_later_ones_further_right() {
    let sandbox = Sandbox::with_melody();
    sandbox.run("transcribe in.wav --plot p.png").clean();
    let mut reader = png::Decoder::new(std::io::Cursor::new(sandbox.read("p.png")))
        .read_info()
        .unwrap();
    let mut pixels = vec![0; reader.output_buffer_size().unwrap()];
    let size = reader.next_frame(&mut pixels).unwrap();
    let first_warm_row = |time_s: f64| {
        let column = (f64::from(size.width) * time_s / 1.3) as usize * 3;
        let is_warm = |row: &[u8]| row[column] > row[column + 2].saturating_add(30);
        pixels.chunks(size.line_size).position(is_warm).unwrap()
    };
    let [a3, e4, c_sharp4] = MELODY.map(|(_, onset_s)| first_warm_row(onset_s + 0.15));
    assert!(e4 < c_sharp4 && c_sharp4 < a3 && a3 < size.height as usize * 6 / 10);
}

#[test]
fn a_folder_is_mirrored_and_one_bad_file_does_not_stop_the_rest() {
    let sandbox = Sandbox::new();
    for name in [
        "in/a.wav",
        "in/a.flac",
        "in/b.WAV",
        "in/deep/b.wav",
        "in/._b.wav",
    ] {
        sandbox.write(name, &melody().wav());
    }
    sandbox.write("in/0.mp3", b"not audio");
    sandbox.write("in/notes.txt", b"not audio");
    for threads in [1, 3] {
        let out = format!("out{threads}");
        let run = sandbox.run(&format!(
            "transcribe in -o {out} --notes tables --threads {threads}"
        ));
        run.ends(1, &["0.mp3", "1 of 5 files failed"]);
        assert_eq!(
            sandbox.list(&out),
            ["a.flac.mid", "a.wav.mid", "b.mid", "deep"]
        );
        for name in ["a.flac.mid", "b.mid", "deep/b.mid"] {
            assert!(sandbox.read(&format!("{out}/{name}")) == plain_midi());
        }
    }
    assert_eq!(sandbox.list("tables/deep"), ["b.notes.csv"]);
    sandbox
        .run("transcribe in/b.WAV in/deep/b.wav -o out1")
        .ends(2, &["both"]);
    sandbox
        .run("transcribe tables")
        .ends(1, &["tables", "no audio file"]);
}

#[test]
fn an_input_is_never_written_over() {
    let sandbox = Sandbox::with_melody();
    sandbox.write("audio.mid", &melody().wav());
    sandbox.write("other.wav", b"another take");
    sandbox
        .run("transcribe in.wav -o in.wav")
        .ends(2, &["is an input"]);
    sandbox
        .run("transcribe in.wav --render ./in.wav")
        .ends(2, &["is an input"]);
    sandbox
        .run("transcribe audio.mid")
        .ends(2, &["is an input"]);
    sandbox
        .run("transcribe -o other.wav in.wav")
        .ends(2, &["writes no audio"]);
    assert!(
        sandbox.read("in.wav") == melody().wav() && sandbox.read("audio.mid") == melody().wav()
    );
    assert_eq!(sandbox.read("other.wav"), b"another take");
}

#[test]
fn when_one_output_cannot_be_written_none_is() {
    let sandbox = Sandbox::with_melody();
    sandbox.write("in.mid", b"old");
    sandbox
        .run("transcribe in.wav --plot gone/p.png")
        .ends(1, &["p.png", "no folder gone"]);
    assert_eq!(sandbox.list(""), ["in.mid", "in.wav"]);
    assert_eq!(sandbox.read("in.mid"), b"old");
}

#[test]
fn a_closed_pipe_ends_quietly() {
    let sandbox = Sandbox::with_melody();
    let mut child = sandbox.start("transcribe in.wav --chroma -");
    drop((child.stdout.take(), child.stderr.take()));
    Run::of(child).ends(0, &[]);
    assert!(sandbox.read("in.mid") == plain_midi());
}

#[cfg(unix)]
mod unix {
    use std::fs::{self, Permissions};
    use std::io::Write;
    use std::os::unix::fs::{MetadataExt, PermissionsExt, symlink};

    use super::*;
    use crate::audio::with_length;
    use crate::sandbox::PEACH;

    fn shell(sandbox: &Sandbox, script: &str) -> Run {
        Run::of(
            sandbox
                .command("sh")
                .args(["-c", script, PEACH])
                .spawn()
                .unwrap(),
        )
    }

    #[test]
    fn a_disk_that_fills_up_leaves_the_old_files() {
        let sandbox = Sandbox::with_melody();
        sandbox.write("in.mid", b"old");
        for output in ["--render big.wav", "--chroma big.csv", "--plot big.png"] {
            // A limit on the size of files fails a write part of the way, as a full disk does.
            let script =
                format!("trap '' XFSZ; ulimit -f 4; exec \"$0\" transcribe in.wav {output}");
            shell(&sandbox, &script).ends(1, &["big.", "cannot write"]);
            assert_eq!(sandbox.list(""), ["in.mid", "in.wav"]);
            assert_eq!(sandbox.read("in.mid"), b"old");
        }
    }

    #[test]
    fn what_is_read_only_is_left_alone() {
        let sandbox = Sandbox::with_melody();
        sandbox.write("locked/kept.mid", b"old");
        let set_mode =
            |name, mode| fs::set_permissions(sandbox.path(name), Permissions::from_mode(mode));
        set_mode("locked/kept.mid", 0o444).unwrap();
        sandbox
            .run("transcribe in.wav -o locked/kept.mid")
            .ends(1, &["kept.mid", "read-only"]);
        // No folder is read-only to root.
        if sandbox.path("in.wav").metadata().unwrap().uid() != 0 {
            set_mode("locked", 0o555).unwrap();
            sandbox
                .run("transcribe in.wav -o locked")
                .ends(1, &["in.mid", "permission denied"]);
            set_mode("locked", 0o755).unwrap();
        }
        assert_eq!(sandbox.list("locked"), ["kept.mid"]);
        assert_eq!(sandbox.read("locked/kept.mid"), b"old");
    }

    #[test]
    fn links_are_followed_and_new_files_are_not_private() {
        let sandbox = Sandbox::with_melody();
        symlink("in.wav", sandbox.path("link.mid")).unwrap();
        sandbox
            .run("transcribe in.wav -o link.mid")
            .ends(2, &["is an input"]);
        shell(&sandbox, "umask 022; exec \"$0\" transcribe in.wav").clean();
        assert_eq!(
            sandbox.path("in.mid").metadata().unwrap().mode() & 0o777,
            0o644
        );
    }

    #[test]
    fn ctrl_c_leaves_nothing_half_written() {
        let sandbox = Sandbox::new();
        let mut child = sandbox.start("transcribe - -o out.mid --chroma out.csv");
        let mut pipe = child.stdin.take().unwrap();
        // More than a pipe holds, so the work is under way when this returns.
        pipe.write_all(&with_length(Sound::silence(RATE_HZ, 15.0).wav(), 0))
            .unwrap();
        shell(&sandbox, &format!("kill -INT {}", child.id())).clean();
        Run::of(child).ends(130, &["interrupted"]);
        assert_eq!(sandbox.list(""), [""; 0]);
    }
}

#[test]
fn one_file_gives_the_same_on_any_number_of_threads() {
    let sandbox = Sandbox::new();
    sandbox.write("in.flac", include_bytes!("../../assets/demo.flac"));
    for options in [
        "",
        "--bend mpe --voices 2",
        "--preset voice --listen instruments --shortest-ms 80",
    ] {
        let [one, four] = [1, 4].map(|threads| {
            let outputs = "-o out.mid --pitches pitches.csv --chroma chroma.csv";
            sandbox
                .run(&format!(
                    "transcribe in.flac {outputs} --threads {threads} {options}"
                ))
                .ends(0, &["notes"]);
            ["out.mid", "pitches.csv", "chroma.csv"].map(|name| sandbox.read(name))
        });
        assert!(one[0].len() > 100 && one == four, "{options}");
    }
}

#[test]
#[cfg(unix)]
fn standard_output_by_its_path_adds_to_the_file_that_it_points_at() {
    let sandbox = Sandbox::with_melody();
    sandbox.write("log.csv", b"earlier\n");
    let log = std::fs::File::options()
        .append(true)
        .open(sandbox.path("log.csv"));
    let mut command = sandbox.command(env!("CARGO_BIN_EXE_peach"));
    command.args(["transcribe", "in.wav", "--quiet", "--notes", "/dev/stdout"]);
    assert!(command.stdout(log.unwrap()).status().unwrap().success());
    assert!(sandbox.read("log.csv").starts_with(b"earlier\nonset_s,"));
}

#[test]
#[cfg(unix)]
fn any_descriptor_adds_to_the_file_that_it_points_at() {
    let sandbox = Sandbox::with_melody();
    for (path, number) in [("/dev/fd/1", 1), ("/dev/stderr", 2), ("/dev/fd/3", 3)] {
        sandbox.write("log.csv", b"earlier\n");
        let script = format!("\"$0\" transcribe in.wav --quiet --notes {path} {number}>>log.csv");
        let mut shell = sandbox.command("sh");
        shell.args(["-c", &script, env!("CARGO_BIN_EXE_peach")]);
        assert!(shell.status().unwrap().success(), "{path}");
        let log = sandbox.read("log.csv");
        assert!(log.starts_with(b"earlier\nonset_s,"), "{path}");
    }
}

#[cfg(unix)]
#[test]
fn a_name_reaches_the_terminal_as_text() {
    use crate::sandbox::PEACH;

    let sandbox = Sandbox::new();
    let name = "a\x1b[2J\nb.wav";
    sandbox.write(name, &melody().wav());
    for (arguments, status) in [
        (&["transcribe", name][..], 0),
        (&["transcribe", &format!("gone {name}")], 1),
        (&["transcribe", &format!("--{name}")], 2),
    ] {
        let child = sandbox.command(PEACH).args(arguments).spawn().unwrap();
        let run = Run::of(child).ends(status, &[r"a\u{1b}[2J\nb.wav"]);
        assert!(!run.messages.contains('\x1b'));
    }
}

#[test]
fn another_formats_name_gets_a_warning() {
    let sandbox = Sandbox::with_melody();
    for name in ["x.pdf", "x.json", "x.gp5"] {
        let call = format!("transcribe in.wav -o {name} --notes n.xlsx");
        let warning = format!("warning: {name} holds MIDI");
        sandbox.run(&call).ends(0, &[&warning, "n.xlsx holds CSV"]);
        assert!(sandbox.read(name) == plain_midi());
    }
    sandbox
        .run("transcribe in.wav -o x.MIDI --notes take.2")
        .clean();
}

#[test]
fn a_file_too_long_to_render_is_refused_before_the_work() {
    // Its header says 13 hours at 16 kHz. Were it transcribed, it would only break off.
    let mut file = fixture("melody.flac");
    file[22..26].copy_from_slice(&(13 * 3600 * 16_000_u32).to_be_bytes());
    transcribe(&file, "--render r.wav").ends(1, &["r.wav", "12 hours at most"]);
    transcribe(&file, "--render r.wav --end 1").clean();
}
