use std::io::Cursor;

use crate::InputChannel;
use crate::files::audio::AudioReader;

/// As the ticks of the movie and the track.
const RATE_HZ: u32 = 8000;
const PAUSE: u32 = u32::MAX;

fn boxed(name: &[u8], parts: &[&[u8]]) -> Vec<u8> {
    let body = parts.concat();
    [&(body.len() as u32 + 8).to_be_bytes(), name, &body].concat()
}

fn words(name: &[u8], words: &[u32]) -> Vec<u8> {
    boxed(
        name,
        &[&Vec::from_iter(
            words.iter().flat_map(|it| it.to_be_bytes()),
        )],
    )
}

/// A movie as QuickTime writes it, whose samples count from 1 to 100, in chunks of 30, 30 and 40.
/// Each edit is a length and a start.
fn movie(edits: &[(u32, u32)]) -> Vec<u8> {
    let samples = Vec::from_iter((1..=100_i16).flat_map(i16::to_be_bytes));
    let description = words(b"twos", &[0, 1, 0, 0, 1 << 16 | 16, 0, RATE_HZ << 16]);
    let table = [
        boxed(b"stsd", &[&[0, 0, 0, 0, 0, 0, 0, 1], &description]),
        words(b"stsc", &[0, 2, 1, 30, 1, 3, 40, 1]),
        words(b"stsz", &[0, 1, 100]),
        words(b"stco", &[0, 3, 24, 84, 144]),
    ];
    let media = [
        words(b"mdhd", &[0, 0, 0, RATE_HZ]),
        boxed(b"hdlr", &[&[0; 8], b"soun"]),
        boxed(b"minf", &[&boxed(b"stbl", &[&table.concat()])]),
    ];
    let entries = edits
        .iter()
        .flat_map(|&(length, start)| [length, start, 1 << 16]);
    let list = Vec::from_iter([0, edits.len() as u32].into_iter().chain(entries));
    let track = [
        boxed(b"edts", &[&words(b"elst", &list)]),
        boxed(b"mdia", &[&media.concat()]),
    ];
    let index = [
        words(b"mvhd", &[0, 0, 0, RATE_HZ]),
        boxed(b"trak", &[&track.concat()]),
    ];
    [
        boxed(b"ftyp", &[b"qt  \0\0\0\0"]),
        boxed(b"mdat", &[&samples]),
        boxed(b"moov", &[&index.concat()]),
    ]
    .concat()
}

/// The first few blocks.
fn read(file: Vec<u8>) -> Result<Vec<i32>, crate::files::Error> {
    let mut audio = AudioReader::from_reader(Cursor::new(file), InputChannel::Mix)?;
    let samples = audio.look_ahead(10_000)?;
    Ok(samples.iter().map(|it| (it * 32768.0) as i32).collect())
}

#[test]
fn edits_pause_cut_and_join_a_track() {
    assert_eq!(read(movie(&[])), Ok(Vec::from_iter(1..=100)));
    assert_eq!(read(movie(&[(0, 95)])), Ok(vec![96, 97, 98, 99, 100]));
    let edits = [(2, PAUSE), (3, 28), (1, PAUSE), (2, 70), (9, PAUSE)];
    assert_eq!(read(movie(&edits)), Ok(vec![0, 0, 29, 30, 31, 0, 71, 72]));
    let repeated = read(movie(&[(800, 0), (800, 0)])).unwrap_err();
    assert!(repeated.to_string().contains("repeats or reorders"));
}

#[test]
fn apples_tag_gives_the_delay() {
    let value = boxed(b"data", &[&[0; 8], b" 00000000 00000840 000001CA"]);
    let tag = boxed(b"udta", &[&boxed(b"name", &[b"\0\0\0\0iTunSMPB"]), &value]);
    assert_eq!(super::itunes_delay(&tag), Some(2112));
}

#[test]
fn damaged_boxes_never_stop_the_reader() {
    let mut random = fastrand::Rng::with_seed(7);
    for _ in 0..3000 {
        let mut bytes = movie(&[(2, PAUSE), (50, 28)]);
        for _ in 0..random.u8(1..5) {
            let at = random.usize(224..bytes.len());
            bytes[at] = [0, 1, 8, 0xff, random.u8(..)][random.usize(..5)];
        }
        if let Err(error) = read(bytes) {
            assert!(!error.to_string().contains("stops the decoder"), "{error}");
        }
    }
}
