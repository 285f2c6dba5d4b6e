//! Turns events into MIDI for the host and the built-in synth.

use super::audition::Audition;
use super::outbox::{Message, Outbox};
use crate::notes::midi::NOTE_ON;
use crate::{Event, MidiEncoder, Preset};

/// It knows which notes and bends the host holds, so it outlives each activation.
pub(super) struct Output {
    encoder: MidiEncoder,
    pub outbox: Outbox,
}

impl Default for Output {
    fn default() -> Self {
        let Preset { settings, midi, .. } = Preset::default();
        Self {
            encoder: MidiEncoder::new(&midi, settings.tuning_hz),
            outbox: Outbox::default(),
        }
    }
}

impl Output {
    pub fn set(&mut self, preset: &Preset, due: u64, audition: &mut Audition) {
        let mut post = poster(&mut self.outbox, due, audition);
        self.encoder
            .set(&preset.midi, preset.settings.tuning_hz, &mut post);
    }

    pub fn event(&mut self, event: &Event, due: u64, audition: &mut Audition) {
        self.encoder
            .encode(event, &mut poster(&mut self.outbox, due, audition));
    }

    /// Sends a take's event, which has been heard on the player's own synth. The live one gets the
    /// rest of the messages, since the end of a take's note may be that of a live one on its key.
    pub fn take_event(&mut self, event: &Event, audition: &mut Audition) {
        self.encoder.encode(event, &mut |message| {
            self.outbox.post(event.sample, message);
            if message[0] & 0xf0 != NOTE_ON {
                audition.midi(message);
            }
        });
    }

    /// Ends every note and centres every bend. A `panic` also silences what else the receiver plays.
    pub fn end_notes(&mut self, panic: bool, due: u64, audition: &mut Audition) {
        self.outbox.end_all();
        let mut post = poster(&mut self.outbox, due, audition);
        if panic {
            self.encoder.panic(&mut post);
        } else {
            self.encoder.end_notes(&mut post);
        }
        self.encoder.announce_again();
    }

    /// The same for a plugin that has no stream, and so no synth.
    pub fn end_notes_unheard(&mut self) {
        self.outbox.end_all();
        self.encoder
            .end_notes(&mut |message| self.outbox.post(0, message));
    }

    /// Repeats the bend ranges before the next notes, so that a recording holds them.
    pub fn announce_again(&mut self) {
        self.encoder.announce_again();
    }
}

/// The synth is fed here, not on delivery, as it must sound in a host that takes no MIDI at all.
fn poster(outbox: &mut Outbox, due: u64, audition: &mut Audition) -> impl FnMut(Message) {
    move |message| {
        outbox.post(due, message);
        audition.midi(message);
    }
}
