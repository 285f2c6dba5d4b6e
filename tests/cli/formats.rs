//! Audio files as they come from the world.

use crate::audio::*;
use crate::midi::Song;
use crate::sandbox::*;

/// The melody's very samples must give its very MIDI, from a file and from a pipe.
#[track_caller]
fn assert_plain(what: &str, file: &[u8]) {
    assert!(
        transcribe(file, "").clean().output == plain_midi(),
        "{what}"
    );
    assert!(
        transcribe_piped(file).clean().output == plain_midi(),
        "{what}, piped"
    );
}

fn wav(format: &[u8], samples: &[u8]) -> Vec<u8> {
    riff(&[chunk(b"fmt ", format), chunk(b"data", samples)])
}

#[test]
fn any_name_will_do() {
    let sandbox = Sandbox::new();
    let names = [
        ("take #2 (lead) v1.0.wav", "take #2 (lead) v1.0.mid"),
        ("запись 録音 é.WAV", "запись 録音 é.mid"),
        ("really a wav.mp3", "really a wav.mid"),
        ("bare", "bare.mid"),
    ];
    for (name, midi) in names {
        sandbox.write(name, &melody().wav());
        Run::of(
            sandbox
                .command(PEACH)
                .args(["transcribe", name])
                .spawn()
                .unwrap(),
        )
        .clean();
        assert!(sandbox.read(midi) == plain_midi(), "{name}");
    }
}

#[test]
fn wav_may_have_any_kind_of_sample() {
    let sound = melody();
    let single = sound.encode(&[1], |sample| (sample as f32).to_le_bytes().to_vec());
    let double = sound.encode(&[1], |sample| sample.to_le_bytes().to_vec());
    assert_plain(
        "24 bits",
        &wav(&format(1, 1, RATE_HZ, 24), &sound.encode(&[1], integer(3))),
    );
    assert_plain(
        "32 bits",
        &wav(&format(1, 1, RATE_HZ, 32), &sound.encode(&[1], integer(4))),
    );
    assert_plain("float", &wav(&format(3, 1, RATE_HZ, 32), &single));
    assert_plain("double", &wav(&format(3, 1, RATE_HZ, 64), &double));
    assert_plain(
        "extensible",
        &wav(&extensible(1, 2, 24), &sound.encode(&[1, 1], integer(3))),
    );
    assert_plain("extensible float", &wav(&extensible(3, 1, 32), &single));
    let bytes = sound.encode(&[4], |sample| vec![(sample * 128.0 + 128.5) as u8]);
    let run = transcribe(&wav(&format(1, 1, RATE_HZ, 8), &bytes), "").clean();
    run.song().assert_starts(&MELODY, 0.03);
}

#[test]
fn wav_may_have_other_chunks_and_be_rf64() {
    let samples = melody().encode(&[1], integer(2));
    let (format, data) = (
        chunk(b"fmt ", &format(1, 1, RATE_HZ, 16)),
        chunk(b"data", &samples),
    );
    // Taken for audio, it would be a loud note.
    let trailer = chunk(
        b"iXML",
        &Sound::silence(RATE_HZ, 0.5).tone(0.0, 0.5, 880.0).wav(),
    );
    let (bext, junk) = (chunk(b"bext", &[b'x'; 603]), chunk(b"JUNK", &[0; 70_000]));
    assert_plain(
        "broadcast",
        &riff(&[bext, format.clone(), junk, data.clone(), trailer.clone()]),
    );
    assert_plain(
        "no pad",
        &riff(&[b"odd \x01\0\0\0x".to_vec(), format.clone(), data]),
    );

    let sizes = [&[0; 8][..], &(samples.len() as u64).to_le_bytes(), &[0; 12]].concat();
    let header = [
        b"RF64\xff\xff\xff\xffWAVE".to_vec(),
        chunk(b"ds64", &sizes),
        format,
    ]
    .concat();
    assert_plain(
        "RF64",
        &[header, b"data\xff\xff\xff\xff".to_vec(), samples, trailer].concat(),
    );
}

#[test]
fn wav_may_have_a_wrong_length() {
    for length in [0, 0x7fff_f000, u32::MAX] {
        assert_plain(&length.to_string(), &with_length(melody().wav(), length));
    }
    for (length, warning) in [(20_001, "too short a length"), (9_000_000, "breaks off")] {
        let run = transcribe(&with_length(melody().wav(), length), "").ends(0, &[warning]);
        assert!(run.output == plain_midi(), "{length}");
    }
}

#[test]
fn any_arrangement_of_channels_gives_the_notes_of_the_mono_file() {
    let plain = Song::parse(plain_midi());
    let layouts: [&[i8]; 7] = [
        &[1, 1],
        &[1, 0],
        &[0, 1],
        &[1, -1],
        &[0, 0, 1],
        &[1, -1, 0, 0, 1, 1],
        &[1; 8],
    ];
    for gains in layouts {
        let song = transcribe(&melody().channels(gains), "").clean().song();
        song.assert_starts(&plain.starts(), 0.011);
        assert_eq!(song.notes[2].velocity, plain.notes[2].velocity, "{gains:?}");
    }
    let right_only = melody().channels(&[0, 1]);
    assert!(transcribe(&right_only, "--channel Right").output == plain_midi());
    let silent = transcribe(&right_only, "--channel left").ends(0, &["no notes"]);
    assert!(silent.song().keys().is_empty());
}

#[test]
fn compressed_formats_keep_the_timing_whatever_they_are_called() {
    let lossless = transcribe(&fixture("melody.flac"), "").clean().song();
    lossless.assert_starts(&MELODY, 0.03);
    let names = ["melody.aiff", "melody.ogg", "melody.m4a", "adpcm.wav"];
    for name in names
        .into_iter()
        .chain(["constant.mp3", "variable.mp3", "cover.mp3"])
    {
        println!("{name}");
        let run = transcribe(&fixture(name), "").clean();
        // The encoders' delays are over 60 ms here.
        run.song().assert_starts(&lossless.starts(), 0.02);
        assert!(transcribe_piped(&fixture(name)).clean().output == run.output);
    }
}

#[test]
fn bare_aac_converts_though_it_records_no_delay() {
    transcribe(&fixture("melody.aac"), "")
        .clean()
        .song()
        .assert_starts(&MELODY, 0.1);
}

#[test]
fn a_file_that_breaks_off_gives_the_notes_so_far() {
    let names = [
        "melody.flac",
        "melody.aiff",
        "melody.ogg",
        "melody.m4a",
        "melody.opus",
        "melody.webm",
        "constant.mp3",
    ];
    for file in names.map(fixture).into_iter().chain([melody().wav()]) {
        let run = transcribe(&file[..file.len() * 4 / 5], "").ends(0, &["in.wav", "breaks off"]);
        assert_eq!(run.song().keys()[0], 57);
    }
}

#[test]
fn notes_after_a_damaged_part_keep_their_times() {
    let mut file = fixture("melody.flac");
    file[1500..1600].fill(0x55);
    let song = transcribe(&file, "").ends(0, &["damaged parts"]).song();
    let (key, onset_s) = *song.starts().last().unwrap();
    assert!(key == 61 && (onset_s - 0.9).abs() < 0.03, "{song:?}");
}

#[test]
fn what_cannot_be_read_is_named_and_leaves_no_output() {
    let mut random = fastrand::Rng::with_seed(8);
    let mut endless = fixture("melody.flac");
    endless[21] |= 0x0f;
    let files = [
        (Vec::new(), "empty"),
        (b"shopping list\n".to_vec(), "text, not audio"),
        (plain_midi().to_vec(), "a MIDI file"),
        ((0..5000).map(|_| random.u8(..255)).collect(), "not audio"),
        ([b"OggS".as_slice(), &[0; 24], b"Speex "].concat(), "Speex"),
        (b"\x30\x26\xb2\x75\x8e\x66\xcf\x11".to_vec(), "WMA"),
        (wav(&format(0x31, 1, 8000, 0), &[1; 65]), "GSM"),
        (melody().wav()[..30].to_vec(), "cut short"),
        (wav(&format(1, 1, RATE_HZ, 16), &[]), "no audio"),
        (wav(&format(1, 1, 4000, 16), &[0; 100]), "4000 Hz"),
        (wav(&format(1, 1, 768_000, 16), &[0; 100]), "768000 Hz"),
        (wav(&format(1, 65, RATE_HZ, 16), &[0; 130]), "65 channels"),
        (endless, "24 hours"),
    ];
    let sandbox = Sandbox::new();
    for (file, cause) in files {
        sandbox.write("in.wav", &file);
        sandbox
            .run("transcribe in.wav --notes n.csv")
            .ends(1, &["in.wav", cause]);
        assert_eq!(sandbox.list(""), ["in.wav"]);
    }
    sandbox
        .run("transcribe gone.wav")
        .ends(1, &["gone.wav", "cannot read"]);
    assert_eq!(sandbox.list(""), ["in.wav"]);
}

#[test]
fn garbled_files_convert_or_fail_with_a_message() {
    let (sandbox, mut random) = (Sandbox::new(), fastrand::Rng::with_seed(9));
    let names = [
        "melody.flac",
        "melody.aiff",
        "melody.ogg",
        "melody.m4a",
        "cover.mp3",
        "adpcm.wav",
        "melody.opus",
        "melody.webm",
    ];
    for index in 0..80 {
        let mut file = fixture(names[index % names.len()]);
        for _ in 0..4 {
            let reach = 40 << random.u8(..6);
            file[random.usize(..reach)] = random.u8(..);
        }
        sandbox.write(&format!("in/{index}.wav"), &file);
    }
    let run = sandbox.run("transcribe in -o out --gate 0").ends(1, &[]);
    let failed = run
        .messages
        .lines()
        .filter(|line| line.starts_with("error: in"))
        .count();
    assert_eq!(failed + sandbox.list("out").len(), 80, "{}", run.messages);
}
