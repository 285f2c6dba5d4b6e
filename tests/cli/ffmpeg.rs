//! Every form that ffmpeg writes in the formats that Peach lists, against ffmpeg's own decoding.
//! Each must give ffmpeg's samples or, where ffmpeg misreads its own file, those that were encoded.
//! Or else it must be refused by name.
//!
//! `cargo test --test cli -- --ignored ffmpeg`. The files are made once, and kept under `target/tmp`.

use std::f64::consts::TAU;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use peach::{AudioReader, InputChannel};

const CONTAINERS: &[&str] = &[
    "wav", "aiff", "caf", "mov", "mp4", "matroska", "webm", "ogg",
];
/// What has to be read, and not refused, in any container that is usual for it.
const READ: &[&str] = &[
    "pcm_s16le",
    "pcm_s16be",
    "pcm_s24le",
    "pcm_s24be",
    "pcm_s32le",
    "pcm_s32be",
    "pcm_f32le",
    "pcm_f64le",
    "flac",
    "alac",
    "libvorbis",
    "libopus",
];
/// Sweeps that differ from channel to channel, so that a shift or a swap shows.
const SWEEP: &str = "0.2*sin(2*PI*((200+130*ch)*t+90*t*t))";
const LENGTH_S: f64 = 0.7;
/// Decoders of lossy formats differ a little, and keep more or less of the last packets' padding.
const MOST_ERROR: f32 = 0.01;
/// Against the source, there is the encoder's loss too. A shift or a swap gives about 2.
const MOST_LOSS: f32 = 0.03;
const PADDING_SAMPLES: usize = 4096;

fn ffmpeg(folder: &Path, arguments: &str) -> Option<Vec<u8>> {
    let mut command = Command::new("ffmpeg");
    command.args(["-nostdin", "-v", "quiet", "-y"]);
    let run = command
        .args(arguments.split_whitespace())
        .current_dir(folder);
    let output = run.output().expect("this test needs ffmpeg");
    output.status.success().then_some(output.stdout)
}

fn input(channels: usize, rate_hz: u32, length_s: f64) -> String {
    let sweeps = (0..channels).map(|channel| SWEEP.replace("ch", &channel.to_string()));
    let sweeps = Vec::from_iter(sweeps).join("|");
    format!("-f lavfi -i aevalsrc={sweeps}:s={rate_hz}:d={length_s} -strict -2")
}

struct Check {
    root: PathBuf,
    read: usize,
    refused: usize,
    faults: Vec<String>,
}

impl Check {
    /// Runs the commands in a folder of their own, and checks each file there whose name starts with
    /// `out`. What the last prints is one too.
    fn form(&mut self, name: &str, commands: &[&str], must_read: bool) -> bool {
        let key = crc32fast::hash(commands.concat().as_bytes());
        let folder = self.root.join(format!("{name}-{key:08x}"));
        if !folder.join("out").exists() {
            fs::create_dir_all(&folder).unwrap();
            let printed = commands
                .iter()
                .map(|it| ffmpeg(&folder, it).unwrap_or_default());
            fs::write(folder.join("out"), printed.fold(Vec::new(), |_, last| last)).unwrap();
        }
        let before = (self.read, self.refused, self.faults.len());
        for entry in fs::read_dir(&folder).unwrap().map(Result::unwrap) {
            let file = entry.file_name().into_string().unwrap();
            // ffmpeg reads only a part of this one, and it lacks the delay that would line it up with
            // the source. That of libopus is checked.
            let has_no_truth = name.starts_with("opus-") && file == "out.caf";
            if file.starts_with("out")
                && !has_no_truth
                && entry.metadata().unwrap().len() > 500
                && let Err(fault) = self.file(&folder, &file, must_read && !is_unusual(name, &file))
            {
                self.faults.push(format!("{name}, {file}: {fault}"));
            }
        }
        before != (self.read, self.refused, self.faults.len())
    }

    /// One encoding, in each container that takes it.
    fn everywhere(&mut self, codec: &str, channels: usize, rate_hz: u32, must_read: bool) -> bool {
        let outputs = CONTAINERS
            .iter()
            .map(|it| format!("[f={it}:onfail=ignore]out.{it}"));
        let command = format!(
            "{} -map 0 -c:a {codec} -flags +global_header -f tee {}",
            input(channels, rate_hz, LENGTH_S),
            Vec::from_iter(outputs).join("|")
        );
        self.form(
            &format!("{codec}-{channels}-{rate_hz}"),
            &[&command],
            must_read,
        )
    }

    fn single(&mut self, options: &str) {
        let name = options.replace(|it: char| !it.is_alphanumeric(), "_");
        let command = format!("{} {options}", input(2, 48_000, LENGTH_S));
        assert!(self.form(&name, &[&command], true), "{options}");
    }

    fn file(&mut self, folder: &Path, file: &str, must_read: bool) -> Result<(), String> {
        let [left, right] = [InputChannel::Left, InputChannel::Right]
            .map(|channel| decode(&folder.join(file), channel));
        let is_named = |cause: &String| cause.contains("Peach cannot decode");
        if !must_read && left.as_ref().is_err_and(is_named) {
            self.refused += 1;
            return Ok(());
        }
        let reference = reference(folder, file);
        // A container may take a codec and write what nothing can read.
        if reference.is_none() && left.is_err() {
            return Ok(());
        }
        for (channel, (rate_hz, ours)) in [left?, right?].into_iter().enumerate() {
            let decoded = reference.as_ref().filter(|it| it.0.sample_rate == rate_hz);
            let decoded = decoded.map_or(Vec::new(), |(spec, all)| {
                let channels = usize::from(spec.channels);
                let own = all[channel.min(channels - 1)..].iter().step_by(channels);
                own.copied().collect()
            });
            let truths = [decoded, sweep(channel, rate_hz)];
            let lengths = truths.each_ref().map(Vec::len);
            let errors = truths.each_ref().map(|truth| error(&ours, truth));
            if !lengths
                .iter()
                .any(|it| it.abs_diff(ours.len()) <= PADDING_SAMPLES)
            {
                return Err(format!("{} samples, not {lengths:?}", ours.len()));
            } else if !(errors[0] < MOST_ERROR || errors[1] < MOST_LOSS) {
                return Err(format!("channel {channel} is off by {errors:?}"));
            }
        }
        self.read += 1;
        Ok(())
    }
}

fn is_unusual(form: &str, file: &str) -> bool {
    match file {
        "out.wav" => ["flac", "aac", "libvorbis"]
            .iter()
            .any(|it| form.starts_with(it)),
        "out.mov" | "out.mp4" => form.starts_with("libvorbis"),
        "out.caf" => form.starts_with("flac"),
        _ => false,
    }
}

/// [`SWEEP`].
fn sweep(channel: usize, rate_hz: u32) -> Vec<f32> {
    let sample = |index: u32| {
        let t = f64::from(index) / f64::from(rate_hz);
        0.2 * (TAU * ((200.0 + 130.0 * channel as f64) * t + 90.0 * t * t)).sin() as f32
    };
    (0..(LENGTH_S * f64::from(rate_hz)) as u32)
        .map(sample)
        .collect()
}

/// As a share of the truth's energy.
fn error(ours: &[f32], truth: &[f32]) -> f32 {
    let error: f32 = ours.iter().zip(truth).map(|(a, b)| (a - b).powi(2)).sum();
    error / truth.iter().map(|it| it * it).sum::<f32>()
}

/// A warning is an error here, since the files are sound.
fn decode(path: &Path, channel: InputChannel) -> Result<(u32, Vec<f32>), String> {
    let mut audio = AudioReader::open(path, channel).map_err(|it| it.to_string())?;
    let mut samples = Vec::new();
    while let Some(block) = audio.next_block().map_err(|it| it.to_string())? {
        samples.extend(block);
    }
    let found = (audio.sample_rate_hz(), samples);
    audio.warnings().pop().map_or(Ok(found), Err)
}

/// Gaps between time stamps become silence, as in a player. It takes a minute at most, since ffmpeg
/// finds gaps of days in some of its own files. Its vector code for Vorbis departs from its plain code.
fn reference(folder: &Path, file: &str) -> Option<(hound::WavSpec, Vec<f32>)> {
    let name = format!("decoded-{file}");
    if !folder.join(&name).exists() {
        let options = "-t 60 -vn -af aresample=async=1:min_hard_comp=0.1 -c:a pcm_f32le -f wav";
        if ffmpeg(folder, &format!("-cpuflags 0 -i {file} {options} {name}")).is_none() {
            fs::write(folder.join(&name), []).unwrap();
        }
    }
    let mut wav = hound::WavReader::open(folder.join(name)).ok()?;
    let samples: Vec<f32> = wav.samples().map(Result::unwrap).collect();
    (!samples.is_empty()).then_some((wav.spec(), samples))
}

#[test]
#[ignore = "needs ffmpeg"]
fn every_form_is_read_as_ffmpeg_reads_it_or_refused_by_name() {
    let temporary = Path::new(env!("CARGO_TARGET_TMPDIR"));
    let version = crc32fast::hash(&ffmpeg(temporary, "-version").unwrap());
    let mut check = Check {
        root: temporary.join(format!("ffmpeg-{version:08x}")),
        read: 0,
        refused: 0,
        faults: Vec::new(),
    };

    let list = String::from_utf8(ffmpeg(temporary, "-encoders").unwrap()).unwrap();
    let encoders = (list.lines().filter(|line| line.starts_with(" A")))
        .filter_map(|line| line.split_whitespace().nth(1).filter(|&name| name != "="));
    for codec in encoders {
        let must_read = READ.contains(&codec) || ["aac", "libmp3lame"].contains(&codec);
        // Telephone codecs take only their own rate.
        let _ = check.everywhere(codec, 2, 48_000, must_read)
            || check.everywhere(codec, 1, 8000, must_read);
    }
    for codec in [
        "pcm_s16le",
        "pcm_s24be",
        "flac",
        "alac",
        "libvorbis",
        "libopus",
        "aac",
    ] {
        for channels in [1, 3, 4, 5, 6, 7, 8, 10] {
            let must_read = !matches!((codec, channels), ("aac" | "libvorbis", 3..));
            check.everywhere(codec, channels, 48_000, must_read);
        }
        for rate_hz in [8000, 96_000] {
            check.everywhere(codec, 2, rate_hz, true);
        }
    }

    // Bare streams, and each container as it goes down a pipe.
    for format in ["flac", "mp3", "mp2", "adts"] {
        check.single(&format!("-f {format} out.bare"));
        check.single(&format!("-ar 22050 -ac 1 -f {format} out.bare"));
    }
    for format in [
        "flac", "mp3", "mp2", "adts", "wav", "caf", "matroska", "webm", "ogg",
    ] {
        check.single(&format!("-f {format} -"));
    }
    for options in [
        "-f aiff -",
        "-rf64 always out.wav",
        "-write_bext 1 -write_peak on out.wav",
        "-write_id3v2 1 -metadata title=A out.aiff",
        "-c:a pcm_mulaw -f caf -",
        "-c:a pcm_mulaw -f wav -",
        "-c:a adpcm_ms -f wav -",
        "-q:a 4 out.mp3",
        "-write_xing 0 -write_id3v1 1 -metadata title=A out.mp3",
        "-sample_fmt s16 out.flac",
        "-frame_duration 120 out.opus",
        "-frame_duration 2.5 out.opus",
        "-mapping_family 1 out.opus",
        "-mapping_family 255 out.opus",
        "-mapping_family 255 out.webm",
        "-use_editlist 0 out.m4a",
        "-movflags faststart out.m4b",
        "-movflags frag_keyframe+empty_moov -frag_duration 200000 -f mp4 -",
        "-movflags frag_keyframe+delay_moov -frag_duration 200000 -f mp4 -",
        "-c:a pcm_s24be -movflags frag_keyframe+empty_moov -frag_duration 200000 -f mov -",
    ] {
        check.single(options);
    }

    // Videos that were cut without encoding them again, and recordings with 50 s left out.
    let video = "-f lavfi -i color=s=32x32:r=10:d=4";
    for (codec, file) in [
        ("aac", "mp4"),
        ("libopus", "mp4"),
        ("libmp3lame", "mp4"),
        ("alac", "mov"),
        ("pcm_s24be", "mov"),
    ] {
        let sound = input(2, 48_000, 4.0);
        let whole = format!("{video} {sound} -c:v mpeg4 -g 40 -c:a {codec} whole.{file}");
        let cut = format!("-ss 1.7 -i whole.{file} -t 1.5 -strict -2 -c copy out.{file}");
        assert!(check.form(&format!("cut-{codec}"), &[&whole, &cut], true));
    }
    for (codec, file) in [("libopus", "webm"), ("aac", "mka"), ("aac", "m4a")] {
        // The gap lies in silence, since stamps in milliseconds do not place the sweep exactly.
        let command = format!(
            r"{} -af volume=lt(t\,0.3):eval=frame,asetpts=PTS+gte(T\,0.5)*50/TB -c:a {codec} out.{file}",
            input(1, 48_000, LENGTH_S)
        );
        assert!(check.form(&format!("gap-{codec}"), &[&command], true));
    }

    println!("{} read, {} refused by name", check.read, check.refused);
    assert!(check.faults.is_empty(), "{}", check.faults.join("\n"));
    assert!(check.read > 300);
}
