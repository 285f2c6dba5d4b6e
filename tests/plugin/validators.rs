//! What clap-validator and Steinberg's validator have found.

use std::thread;

use crate::hosts::{Clap, Host, Player, Setup, Vst3};
use crate::music::*;

crate::in_both_formats!(at_a_rate_that_the_engine_cannot_take_the_audio_passes);

fn at_a_rate_that_the_engine_cannot_take_the_audio_passes<H: Host>() {
    let triad = &chord(RATE_HZ, 0.9, &TRIAD)[..24_000];
    let mut player = Player::<H>::new(Setup::default(), &[256]);
    player.host.set("Monitoring", "Aligned");
    for rate_hz in [1235, 768_000, 1_234_568] {
        player.play(triad);
        assert_eq!(held(&player.midi), TRIAD);

        player.host.reactivate(rate_hz);
        let notes = starts(&player.midi).len();
        player.output = Default::default();
        player.play(triad);
        assert!(player.output == [triad; 2], "at {rate_hz} Hz");
        assert_eq!(held(&player.midi), [0; 0]);
        assert_eq!(starts(&player.midi).len(), notes);
        assert_eq!(player.host.latency_samples(), 0);
        player.host.reactivate(RATE_HZ);
    }
}

#[test]
fn clap_announces_its_latency_only_while_it_is_being_activated() {
    let mut host = Clap::load(Setup::default());
    let mut before = 0;
    for monitoring in ["Aligned", "Live", "Aligned"] {
        host.set("Monitoring", monitoring);
        // On the main thread, the plugin would not have to queue anything.
        let audio_side = host.audio_side();
        thread::scope(|scope| {
            scope.spawn(|| audio_side.process([&mut [0.0; 64], &mut [0.0; 64]]));
        });
        assert_eq!(host.asked_latency(), before, "it changed while active");
        host.deactivate();
        host.run_callbacks();
        host.activate();
        before = host.latency_samples();
        assert_eq!(before > 0, monitoring == "Aligned");
        assert_eq!(host.asked_latency(), before);
    }
}

#[test]
fn vst3_reports_its_tail_before_any_block() {
    let mut player = Player::<Vst3>::new(Setup::default(), &[256]);
    let tail = |player: &Player<Vst3>| u64::from(player.host.plugin.tail_samples());
    assert_eq!(tail(&player), 48_000);
    player.host.reactivate(96_000);
    assert_eq!(tail(&player), 96_000);

    player.host.set("Monitoring", "Aligned");
    player.play(&silence(0.01));
    let latency = player.host.latency_samples();
    player.host.reset();
    assert!(latency > 0 && tail(&player) == 96_000 + latency);
}
