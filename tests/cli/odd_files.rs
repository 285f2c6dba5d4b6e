//! Voice memos, files that change half way, and sound audio beside odd data.

use crate::audio::*;
use crate::sandbox::*;

const MELODY_S: f64 = 1.3;

/// From a file and from a pipe alike.
#[track_caller]
fn assert_same_midi(what: &str, odd: &[u8], plain: &[u8]) {
    let expected = transcribe(plain, "").clean();
    assert_eq!(expected.song().keys(), [57, 64, 61], "{what}");
    for run in [transcribe(odd, ""), transcribe_piped(odd)] {
        assert!(run.clean().output == expected.output, "{what}");
    }
}

fn find(bytes: &[u8], mark: &[u8]) -> Vec<usize> {
    let places = (0..bytes.len()).filter(|&at| bytes[at..].starts_with(mark));
    places.collect()
}

fn twice() -> Vec<(u8, f64)> {
    let later = MELODY.map(|(key, onset_s)| (key, onset_s + MELODY_S));
    [MELODY, later].concat()
}

#[test]
fn opus_gives_the_notes_and_timing_of_the_wav() {
    let wav = transcribe(&melody().wav(), "").clean().song();
    for name in [
        "melody.opus",
        "speech.opus",
        "melody.webm",
        "surround.opus",
        "opus.mp4",
    ] {
        println!("{name}");
        let run = transcribe(&fixture(name), "").clean();
        run.song().assert_starts(&wav.starts(), 0.011);
        assert!(transcribe_piped(&fixture(name)).clean().output == run.output);
    }
}

#[test]
fn a_browsers_webm_has_no_lengths_and_may_leave_packets_out() {
    let mut file = fixture("live.webm");
    let clusters = find(&file, b"\x1f\x43\xb6\x75");
    assert!(clusters.len() > 2);
    for size in clusters.into_iter().map(|at| at + 4) {
        // A size of all ones is unknown.
        let more = file[size].leading_zeros() as usize;
        file[size..=size + more].fill(0xff);
        file[size] >>= more;
    }
    for file in [fixture("live.webm"), file] {
        let song = transcribe(&file, "").clean().song();
        song.assert_starts(&[MELODY[0], MELODY[2]], 0.03);
    }
}

#[test]
fn a_folder_is_searched_for_voice_memos_and_audiobooks() {
    let sandbox = Sandbox::new();
    for (name, source) in [
        ("a.opus", "melody.opus"),
        ("b.ogg", "speech.opus"),
        ("c.webm", "melody.webm"),
        ("d.m4b", "chapters.m4b"),
    ] {
        sandbox.write(&format!("in/{name}"), &fixture(source));
    }
    sandbox.run("transcribe in -o out").clean();
    assert_eq!(sandbox.list("out"), ["a.mid", "b.mid", "c.mid", "d.mid"]);
}

/// The metadata, and the frames.
fn flac_parts(name: &str) -> (Vec<u8>, Vec<u8>) {
    let mut file = fixture(name);
    let mut at = 4;
    while let block = &file[at..at + 4]
        && let length = u32::from_be_bytes([0, block[1], block[2], block[3]])
    {
        at += 4 + length as usize;
        if block[0] >= 0x80 {
            break;
        }
    }
    let frames = file.split_off(at);
    (file, frames)
}

/// The melody, and then that of another file: as two streams, and as one with and without its length.
fn changing_flacs(second: &str) -> [Vec<u8>; 3] {
    let (first, frames) = (fixture("melody.flac"), flac_parts(second).1);
    let mut unmeasured = first.clone();
    unmeasured[22..26].fill(0);
    [
        [first.clone(), fixture(second)].concat(),
        [first, frames.clone()].concat(),
        [unmeasured, frames].concat(),
    ]
}

fn chained_ogg(second: &str) -> Vec<u8> {
    [fixture("melody.ogg"), fixture(second)].concat()
}

#[test]
fn a_file_whose_channels_change_is_read_to_its_end() {
    let opus = [fixture("melody.opus"), fixture("surround.opus")].concat();
    let flacs = changing_flacs("stereo.flac");
    for file in flacs.into_iter().chain([chained_ogg("stereo.ogg"), opus]) {
        let song = transcribe(&file, "").clean().song();
        song.assert_starts(&twice(), 0.03);
    }
}

#[test]
fn a_file_whose_rate_changes_gives_the_notes_so_far_and_says_so() {
    let flacs = changing_flacs("slow.flac");
    for file in flacs.into_iter().chain([chained_ogg("slow.ogg")]) {
        let run = transcribe(&file, "").ends(0, &["in.wav", "sample rate changes at 1.3"]);
        run.song().assert_starts(&MELODY, 0.03);
    }
}

#[test]
fn flac_may_have_any_cue_sheet_and_tags() {
    let plain = fixture("melody.flac");
    let with_block = |kind: u8, body: &[u8]| {
        let header = (u32::from(kind) << 24 | body.len() as u32).to_be_bytes();
        [&plain[..42], &header, body, &plain[42..]].concat()
    };
    // That of a CD, with no track, not even the lead-out.
    let mut cue_sheet = [0; 396];
    cue_sheet[136] = 0x80;
    let id3 = [b"ID3\x04\0\0\0\0\x08\0".as_slice(), &[0; 1024]].concat();
    for (what, file) in [
        ("cue sheet", with_block(5, &cue_sheet)),
        ("picture", with_block(6, &[0xff; 100_000])),
        ("ID3v2", [&id3[..], &plain].concat()),
        ("ID3v1", [&plain[..], b"TAG", &[b'x'; 125]].concat()),
    ] {
        assert_same_midi(what, &file, &plain);
    }
}

#[test]
fn an_audiobook_may_have_a_chapter_track_even_a_faulty_one() {
    let (mut file, plain) = (fixture("chapters.m4b"), fixture("melody.m4a"));
    assert_same_midi("chapters", &file, &plain);
    let [_, chapter_sizes] = find(&file, b"stsz")[..] else {
        panic!("there are not two tracks");
    };
    file[chapter_sizes..][..4].copy_from_slice(b"none");
    assert_same_midi("faulty chapters", &file, &plain);
}

#[test]
fn mu_law_may_have_a_format_chunk_of_any_length() {
    // G.711.
    let samples = melody().encode(&[1], |sample| {
        let biased = (sample.abs() * 32768.0) as u32 + 132;
        let segment = biased.ilog2() - 7;
        let code = segment << 4 | (biased >> (segment + 3) & 15);
        vec![!(code as u8 | u8::from(sample < 0.0) << 7)]
    });
    let wav = |format: &[u8]| riff(&[chunk(b"fmt ", format), chunk(b"data", &samples)]);
    let with = |extension: &[u8]| wav(&[&format(7, 1, RATE_HZ, 8), extension].concat());
    for (what, file) in [
        ("16 bytes", with(&[])),
        ("20 bytes", with(&[2, 0, 0, 0])),
        ("extensible", wav(&extensible(7, 1, 8))),
    ] {
        assert_same_midi(what, &file, &with(&[0, 0]));
    }
}

#[test]
fn aiff_may_have_its_chunks_in_any_order() {
    let plain = fixture("melody.aiff");
    let (format, sound) = plain[12..].split_at(find(&plain, b"SSND")[0] - 12);
    let faulty_markers = b"MARK\0\0\0\x03\x00\x09x\0";
    for (what, chunks) in [
        ("sound first", [sound, faulty_markers, format]),
        ("markers first", [faulty_markers, format, sound]),
    ] {
        let body = [b"AIFF", &chunks.concat()[..]].concat();
        let file = [b"FORM", &(body.len() as u32).to_be_bytes(), &body[..]].concat();
        assert_same_midi(what, &file, &plain);
    }
}

#[test]
fn opus_may_arrange_its_channels_in_any_way() {
    for (name, options) in [
        ("seven.opus", ""),
        ("seven.opus", "--channel right"),
        ("unmapped.opus", ""),
    ] {
        let song = transcribe(&fixture(name), options).clean().song();
        song.assert_starts(&MELODY, 0.03);
    }
}

#[test]
fn a_long_gap_between_packets_is_kept() {
    let song = transcribe(&fixture("gap.webm"), "").clean().song();
    song.assert_starts(&[MELODY[0], MELODY[1], (61, 50.9)], 0.03);
}

#[test]
fn a_trimmed_video_gives_what_a_player_plays() {
    let song = transcribe(&fixture("trimmed.mp4"), "").clean().song();
    song.assert_starts(&[(64, 0.05), (61, 0.45)], 0.03);
}

#[test]
fn aac_may_claim_a_core_coder_that_it_does_not_have() {
    let mut file = fixture("chapters.m4b");
    // The descriptor of the codec's configuration, whose five bytes are cut to the two that count.
    let at = find(&file, b"\x05\x80\x80\x80\x05\x14\x08")[0];
    file[at..at + 10].copy_from_slice(b"\x05\x80\x80\x80\x02\x14\x0a\x7f\x80\x00");
    assert_same_midi("core coder", &file, &fixture("melody.m4a"));
}

#[test]
fn aiff_and_caf_from_a_pipe_have_no_length() {
    let mut aiff = fixture("melody.aiff");
    let sound = find(&aiff, b"SSND")[0];
    aiff[4..8].fill(0);
    aiff[sound + 4..sound + 8].fill(0);
    assert_same_midi("AIFF", &aiff, &fixture("melody.aiff"));

    // No flags make it big-endian.
    let fields = [0, 2, 1, 1, 16].map(u32::to_be_bytes).concat();
    let caf: [&[u8]; 6] = [
        b"caff\0\x01\0\0desc\0\0\0\0\0\0\0\x20",
        &8000_f64.to_be_bytes(),
        b"lpcm",
        &fields,
        b"data\xff\xff\xff\xff\xff\xff\xff\xff\0\0\0\0",
        &aiff[sound + 16..],
    ];
    assert_same_midi("CAF", &caf.concat(), &fixture("melody.aiff"));
}
