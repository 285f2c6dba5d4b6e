//! Holds the three forms of the decoder together: fixed point, plain floats, and the trainer's.

use pulp::Arch;
use safetensors::SafeTensors;

use super::lstm::LARGEST_CELL;
use super::reference::{Frame, Reference, Rows};
use super::{Active, Decoder, Studio};
use crate::engines::hybrid::axis::BINS;
use crate::engines::hybrid::features::{CHANNELS, Input};
use crate::event::PIANO_KEYS;
use crate::model::Model;
use crate::settings::Mode;

/// training/fixture.py wrote it: a chord that is struck and held for long enough that an LSTM's
/// cell reaches its limit, and what the trainer made of every so many frames.
const FIXTURE: &[u8] = include_bytes!("../../../../tests/fixtures/decoder.safetensors");
/// The frames from one that is checked to the next. Each begins a block of the studio head's.
const STRIDE: usize = 3 * Studio::BLOCK_FRAMES;
const HEADS: [&str; 3] = ["live", "studio", "playing"];

/// For each head, its outputs in each frame that is checked.
type Checked = [Vec<Rows>; HEADS.len()];

fn clip() -> Vec<Input> {
    let fixture = SafeTensors::deserialize(FIXTURE).unwrap();
    let [frames, order] = ["frames", "order"].map(|name| fixture.tensor(name).unwrap());
    let input = |&n: &u8| {
        let bytes = &frames.data()[usize::from(n) * (BINS * CHANNELS + 1)..];
        Input {
            channels: std::array::from_fn(|c| std::array::from_fn(|bin| bytes[bin * CHANNELS + c])),
            level: bytes[BINS * CHANNELS],
        }
    };
    order.data().iter().map(input).collect()
}

fn trainers() -> Checked {
    let fixture = SafeTensors::deserialize(FIXTURE).unwrap();
    let keys = fixture.tensor("keys").unwrap();
    HEADS.map(|head| {
        let outputs = fixture.tensor(head).unwrap();
        let values = outputs.data().as_chunks().0.iter();
        let values = Vec::from_iter(values.map(|&bytes| f32::from_le_bytes(bytes)));
        let mut rows = values.chunks(outputs.shape()[1]);
        let frames = keys.data().chunks(PIANO_KEYS).map(|is_active| {
            let keys = (0..PIANO_KEYS).filter(|&key| is_active[key] != 0);
            Rows::from_iter(keys.map(|key| (key, rows.next().unwrap().to_vec())))
        });
        frames.collect()
    })
}

fn in_floats(clip: &[Input]) -> Checked {
    let (mut reference, mut largest_cell) = (Reference::new(), 0.0_f32);
    let frames = Vec::from_iter(clip.iter().map(|input| {
        largest_cell = largest_cell.max(reference.largest_cell());
        reference.step(input)
    }));
    assert_eq!(largest_cell, LARGEST_CELL);
    let checked = |outputs: &dyn Fn(&[Frame]) -> Rows| frames.chunks(STRIDE).map(outputs).collect();
    [
        checked(&|frames| frames[0].live.clone()),
        checked(&|frames| reference.studio(&frames[..=Studio::DELAY_FRAMES])),
        checked(&|frames| frames[0].playing.clone()),
    ]
}

fn by_key<const N: usize>(active: &Active, outputs: &[[f32; N]]) -> Rows {
    Rows::from_iter((0..active.len()).map(|row| (active.key(row), outputs[row].to_vec())))
}

fn in_fixed_point(arch: Arch, clip: &[Input]) -> Checked {
    let model = Model::built_in();
    let (mut decoder, mut studio) = (
        Decoder::new(arch, model, Mode::Studio),
        Studio::new(arch, model),
    );
    let (mut found, mut checked) = (Checked::default(), Active::NONE);
    for (n, input) in clip.iter().enumerate() {
        let decoded = decoder.step(input);
        if n % STRIDE == 0 {
            checked = decoded.active;
            found[0].push(by_key(&checked, decoded.outputs));
            found[2].push(by_key(&checked, decoded.playing));
        }
        studio.push(&decoded.active, decoded.rows, |ago, outputs| {
            if n.checked_sub(ago).is_some_and(|frame| frame % STRIDE == 0) {
                found[1].push(by_key(&checked, outputs));
            }
        });
    }
    found
}

/// The largest difference between two that have the same frames and keys.
fn distance(found: &Checked, expected: &Checked) -> f32 {
    let keys = |checked: &Checked| {
        let frames = checked.iter().flatten();
        Vec::from_iter(frames.map(|rows| Vec::from_iter(rows.keys().copied())))
    };
    assert_eq!(keys(found), keys(expected));
    let [found, expected] = [found, expected].map(|x| x.iter().flatten().flat_map(Rows::values));
    let pairs = found.zip(expected).flat_map(|(a, b)| a.iter().zip(b));
    pairs.map(|(a, b)| (a - b).abs()).fold(0.0, f32::max)
}

#[test]
fn the_float_decoder_is_the_trainers_over_a_long_clip() {
    let (clip, expected) = (clip(), trainers());
    assert!(clip.len() > 1000 && expected[0].last().unwrap().len() >= 3);
    let worst = distance(&in_floats(&clip), &expected);
    assert!(worst < 0.002, "{worst}");
}

#[test]
fn the_outputs_are_the_trainers_with_and_without_vector_code() {
    let arches = [
        Arch::new(),
        Arch::Scalar,
        #[cfg(target_arch = "x86_64")]
        pulp::x86::V3::try_new().map_or(Arch::Scalar, Arch::V3),
    ];
    let (clip, expected) = (clip(), trainers());
    for arch in arches {
        let worst = distance(&in_fixed_point(arch, &clip), &expected);
        assert!(worst < 0.05, "{worst}");
    }
}
