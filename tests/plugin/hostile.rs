//! Hosts and inputs that do anything at all.

use fastrand::Rng;

use crate::hosts::{Host, Player, Setup};
use crate::music::*;

crate::in_both_formats!(
    notes_pair_up_whatever_the_host_does,
    broken_input_is_forgotten_in_half_a_second
);

const RATES_HZ: [u32; 6] = [8000, 22_050, 44_100, 48_000, 96_000, 384_000];

/// The player checks that events are in order and inside their blocks.
fn notes_pair_up_whatever_the_host_does<H: Host>() {
    let mut note_count = 0;
    for seed in 0..4 {
        let (mut rng, mut rate_hz) = (Rng::with_seed(seed), RATE_HZ);
        let mut player = Player::<H>::new(Setup::default(), &[]);
        let names = player.host.parameter_names();
        let mut states = vec![player.host.save_state()];
        for _ in 0..60 {
            match rng.u8(..12) {
                0 => player.host.reset(),
                1 => {
                    rate_hz = rng.choice(RATES_HZ).unwrap();
                    player.host.reactivate(rate_hz);
                }
                2 => player.host.set_playing(rng.bool()),
                3 => states.push(player.host.save_state()),
                4 => assert!(player.host.load_state(rng.choice(&states).unwrap())),
                // Back to the defaults, or random settings would soon shut every note out.
                5 => assert!(player.host.load_state(&states[0])),
                6 => assert_eq!(player.host.process([&mut [], &mut []]), []),
                _ => player.host.automate(rng.choice(&names).unwrap(), rng.f64()),
            }
            let keys: Vec<u8> = (0..rng.u8(1..5)).map(|_| rng.u8(36..90)).collect();
            // Cut short, so that the next step comes in mid-chord.
            let audio = chord(rate_hz, 0.2, &keys);
            player.blocks = (0..8)
                .map(|_| rng.usize(1..=4096) >> rng.u8(..10))
                .map(|size| size.max(1))
                .collect();
            player.play(&audio[..rng.usize(..audio.len())]);
        }
        // A chord that is held is meant to outlast the silence.
        player.host.set("Hold", "Off");
        player.play(&vec![0.0; 2 * rate_hz as usize]);
        assert_eq!(held(&player.midi), [0; 0], "seed {seed}");
        note_count += starts(&player.midi).len();
    }
    assert!(note_count > 100, "only {note_count} notes were tried");
}

fn broken_input_is_forgotten_in_half_a_second<H: Host>() {
    let triad = chord(RATE_HZ, 0.5, &TRIAD);
    let keys_after = |input: Vec<f32>| {
        let mut player = Player::<H>::new(Setup::default(), &[256]);
        player.play(&[input, silence(0.5)].concat());
        assert_eq!(held(&player.midi), [0; 0]);
        player.play(&triad[..18_000]);
        held(&player.midi)
    };
    let usual = keys_after(triad.clone());
    assert!(!usual.is_empty());
    for gain in [f32::NAN, f32::INFINITY, f32::MAX, 1e-39, 4000.0] {
        assert_eq!(
            keys_after(triad.iter().map(|sample| gain * sample).collect()),
            usual,
            "times {gain}"
        );
    }
}
