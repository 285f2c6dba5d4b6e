//! The editor in a real window. These need a display with OpenGL, so `.ci/hosts` and `.ci/cross`
//! run them.

use std::thread::sleep;
use std::time::Duration;

use clack_extensions::gui::{GuiConfiguration, GuiSize, PluginGui};

use super::parent::Parent;
use crate::hosts::{Clap, Host, Player, Setup, Vst3};
use crate::music::*;

/// Wine's build is not optimised.
const ROUNDS: usize = if cfg!(windows) { 3 } else { 50 };
/// The colour of the editor's header.
const HEADER: [u8; 3] = [0x13, 0x11, 0x18];

pub trait Windowed: Host {
    fn open(&mut self, parent: &Parent);
    fn resize(&mut self, width: u16, height: u16);
    /// Lets the plugin do its work on the main thread.
    fn idle(&mut self);
    fn close(&mut self);
}

impl Windowed for Clap {
    fn open(&mut self, parent: &Parent) {
        let plugin = self.instance.plugin_handle();
        let gui: PluginGui = plugin.get_extension().unwrap();
        gui.create(
            &plugin,
            GuiConfiguration {
                api_type: parent.for_clap().api_type(),
                is_floating: false,
            },
        )
        .unwrap();
        // SAFETY: the parent outlives the editor.
        unsafe { gui.set_parent(&plugin, parent.for_clap()) }.unwrap();
        gui.show(&plugin).unwrap();
    }

    fn resize(&mut self, width: u16, height: u16) {
        let (plugin, size) = (
            self.instance.plugin_handle(),
            GuiSize {
                width: width.into(),
                height: height.into(),
            },
        );
        plugin
            .get_extension::<PluginGui>()
            .unwrap()
            .set_size(&plugin, size)
            .unwrap();
    }

    fn idle(&mut self) {
        self.instance.call_on_main_thread_callback();
    }

    fn close(&mut self) {
        let plugin = self.instance.plugin_handle();
        plugin
            .get_extension::<PluginGui>()
            .unwrap()
            .destroy(&plugin);
    }
}

impl Windowed for Vst3 {
    fn open(&mut self, parent: &Parent) {
        self.plugin.open_editor(parent.for_vst3()).unwrap();
    }

    fn resize(&mut self, width: u16, height: u16) {
        self.plugin
            .resize_editor(width.into(), height.into())
            .unwrap();
    }

    fn idle(&mut self) {
        self.plugin.service_run_loop();
    }

    fn close(&mut self) {
        self.plugin.close_editor().unwrap();
    }
}

impl Parent {
    /// Whether the editor has drawn its header up to `width`, and no further.
    pub fn shows_editor(&self, width: u16) -> bool {
        self.pixel(width - 2, 2) == HEADER && self.pixel(width + 2, 2) != HEADER
    }
}

fn rounds_change_no_event<H: Windowed>(parent: &Parent, monitoring: &str) {
    let audio = phrase().repeat(5);
    let new_player = || {
        let setup = Setup {
            offline: true,
            max_block: 8192,
            ..Setup::default()
        };
        let mut player = Player::<H>::new(setup, &[240]);
        player.host.set("Monitoring", monitoring);
        player
    };
    let mut unwatched = new_player();
    unwatched.play(&audio);
    assert!(!unwatched.midi.is_empty());

    let mut player = new_player();
    let mut pieces = audio.chunks(3120);
    for round in 0..ROUNDS as u16 {
        player.host.open(parent);
        player.play(pieces.next().unwrap());
        for (width, height) in [(940 + 7 * round, 620), (1390, 640 + 5 * round)] {
            let drawn = (0..600).any(|_| {
                player.host.resize(width, height);
                sleep(Duration::from_millis(50));
                player.host.idle();
                parent.shows_editor(width)
            });
            assert!(
                drawn,
                "the editor was not drawn {width} wide in round {round}"
            );
            player.play(pieces.next().unwrap());
        }
        player.host.close();
    }
    pieces.for_each(|piece| player.play(piece));
    assert_eq!(player.midi, unwatched.midi);
}

#[test]
#[ignore = "needs a display"]
fn clap_opens_resizes_and_closes() {
    rounds_change_no_event::<Clap>(&Parent::new(0, 0), "Live");
}

#[test]
#[ignore = "needs a display"]
fn vst3_opens_resizes_and_closes() {
    rounds_change_no_event::<Vst3>(&Parent::new(1500, 0), "Aligned");
}
