//! Events to MIDI messages, for the plugin and for files alike.

use super::scale::semitones_above;
use crate::event::{Event, EventKind, SPLIT_VOICE, VOICES, voice_index};

pub(crate) const NOTE_OFF: u8 = 0x80;
pub(crate) const NOTE_ON: u8 = 0x90;
pub(crate) const CONTROLLER: u8 = 0xb0;
pub(crate) const PRESSURE: u8 = 0xd0;
pub(crate) const PITCH_BEND: u8 = 0xe0;
pub(crate) const BEND_CENTRE: u16 = 8192;
pub(crate) const DATA_ENTRY: u8 = 6;
pub(crate) const RPN_LOW: u8 = 100;
pub(crate) const RPN_HIGH: u8 = 101;
pub(crate) const ALL_SOUND_OFF: u8 = 120;
pub(crate) const ALL_NOTES_OFF: u8 = 123;
pub(crate) const RPN_BEND_RANGE: u8 = 0;
const RPN_MPE_ZONE: u8 = 6;
pub(crate) const DATA_ENTRY_FINE: u8 = 38;
const BRIGHTNESS: u8 = 74;
/// What MPE assumes of a channel that has been sent none.
const NEUTRAL_BRIGHTNESS: u8 = 64;
/// General MIDI plays drums on channel 10, so MPE takes it last and voices skip it.
const DRUMS: u8 = 9;
/// MPE's zone makes way for a split channel from here up, and so keeps room for six strings.
const FIRST_OUTSIDE_ZONE: u8 = 9;
/// A sounding note's bend is sent again once it has moved this far.
const BEND_STEP_SEMITONES: f32 = 0.005;

/// How pitch between the keys is sent.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub enum Bend {
    /// Notes only.
    #[default]
    Off,
    /// The channel's pitch wheel follows its note, over 2 semitones. It moves a chord only as far as
    /// all of its notes lie off their keys.
    Mono,
    /// Each note has a channel of the lower zone, with its pressure, its brightness as CC74, and
    /// 48 semitones of bend.
    Mpe,
}

impl Bend {
    pub(crate) fn range_semitones(self) -> u8 {
        match self {
            Self::Off => 0,
            Self::Mono => 2,
            Self::Mpe => 48,
        }
    }
}

/// The settings of a [`MidiEncoder`].
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct MidiSettings {
    /// From 1 to 16. Further voices take the channels after it, skipping 10. MPE takes no notice
    /// of it.
    pub channel: u8,
    /// How pitch between the keys is sent.
    pub bend: Bend,
    /// The channel of voice 1, which has the notes of a [`Split`](crate::Split), in place of the
    /// next. MPE heeds only one from 9 up, and ends its zone under it.
    pub split_channel: Option<u8>,
}

impl MidiSettings {
    pub(crate) const CHANNELS: u8 = 16;

    /// A voice's channel, counted from 1, where MPE does not choose it.
    pub(crate) fn channel_of(&self, voice: usize) -> u8 {
        let usual = |voice| voice_channel(self.channel, voice);
        match self.split_channel.map(|it| it.clamp(1, Self::CHANNELS)) {
            Some(split) if voice == SPLIT_VOICE => split,
            Some(split) if voice > SPLIT_VOICE && usual(voice) == split => usual(SPLIT_VOICE),
            _ => usual(voice),
        }
    }

    /// How many channels after the first are in the MPE zone.
    fn zone_members(&self) -> u8 {
        match self.split_channel {
            Some(split @ FIRST_OUTSIDE_ZONE..) => split.min(Self::CHANNELS) - 2,
            _ => Self::CHANNELS - 1,
        }
    }

    fn is_in_zone(&self, voice: usize) -> bool {
        let is_whole = self.zone_members() == Self::CHANNELS - 1;
        self.bend == Bend::Mpe && (is_whole || voice != SPLIT_VOICE)
    }
}

impl Default for MidiSettings {
    fn default() -> Self {
        Self {
            channel: 1,
            bend: Bend::Off,
            split_channel: None,
        }
    }
}

/// What the receiver has been told on one channel.
#[derive(Debug, Clone, Copy)]
struct Channel {
    bend: u16,
    pressure: u8,
    brightness: u8,
    /// The voice whose track has announced its range. It is 0 unless the zone is shared out.
    range_announced: Option<usize>,
    /// The count of starts and ends when a note last started or ended on it.
    used: u64,
}

/// A key of one voice.
#[derive(Debug, Clone, Copy)]
struct Slot {
    voice: usize,
    key: u8,
}

#[derive(Debug, Clone, Copy)]
struct Sounding {
    channel: u8,
    /// Where its own pitch would have the wheel.
    bend: u16,
}

/// Turns events into MIDI messages of three bytes; channel pressure has two, and its third is 0.
/// It never allocates.
///
/// A note's bend goes out just before it, and stays after it so that its release keeps its pitch.
#[derive(Debug, Clone)]
pub struct MidiEncoder {
    settings: MidiSettings,
    tuning_hz: f32,
    channels: [Channel; 16],
    keys: [[Option<Sounding>; 128]; VOICES],
    /// The voices from here on have had no note.
    voices_in_use: usize,
    count: u64,
    zone_open: bool,
    zone_announced: bool,
    /// The voice that each channel is kept for, once the zone is shared out.
    shares: Option<[usize; 16]>,
}

impl MidiEncoder {
    /// An encoder whose bends are measured from keys tuned to this A4.
    pub fn new(settings: &MidiSettings, tuning_hz: f32) -> Self {
        let channel = Channel {
            bend: BEND_CENTRE,
            pressure: 0,
            brightness: NEUTRAL_BRIGHTNESS,
            range_announced: None,
            used: 0,
        };
        Self {
            settings: *settings,
            tuning_hz,
            channels: [channel; 16],
            keys: [[None; 128]; VOICES],
            voices_in_use: 1,
            count: 0,
            zone_open: false,
            zone_announced: false,
            shares: None,
        }
    }

    /// Changes the settings. A new channel or kind of bend ends the sounding notes.
    pub fn set(&mut self, settings: &MidiSettings, tuning_hz: f32, out: &mut impl FnMut([u8; 3])) {
        self.tuning_hz = tuning_hz;
        if *settings == self.settings {
            return;
        }
        self.end_notes(out);
        if self.zone_open && settings.bend != Bend::Mpe {
            send_rpn(0, RPN_MPE_ZONE, 0, out);
            self.zone_open = false;
        }
        self.settings = *settings;
        self.announce_again();
    }

    /// Gives the messages for one event, 16 at most. Call it in the order of sending. A change or
    /// an end of a silent key gives nothing, and a key that starts twice is ended between.
    pub fn encode(&mut self, event: &Event, out: &mut impl FnMut([u8; 3])) {
        let key = event.key.min(127);
        let slot = Slot {
            voice: voice_index(event.voice),
            key,
        };
        match event.kind {
            EventKind::On { velocity, freq_hz } => {
                self.start(slot, velocity, freq_hz, event.brightness, out);
            }
            EventKind::Change { pressure, freq_hz } => {
                let bend = self.bend_of(key, freq_hz);
                if let Some(note) = &mut self.keys[slot.voice][usize::from(key)] {
                    note.bend = bend;
                    let note = *note;
                    self.express(note.channel, pressure, out);
                    if let Some(brightness) = self.midi_brightness(event.brightness) {
                        self.change_brightness(note.channel, brightness, out);
                    }
                }
            }
            EventKind::Off { .. } => self.end(slot, out),
        }
    }

    /// Ends every note, and leaves no bend, pressure or brightness behind.
    pub fn end_notes(&mut self, out: &mut impl FnMut([u8; 3])) {
        for voice in 0..self.voices_in_use {
            (0..128).for_each(|key| self.end(Slot { voice, key }, out));
        }
        for channel in 0..16 {
            if self.channels[usize::from(channel)].bend != BEND_CENTRE {
                self.send_bend(channel, BEND_CENTRE, out);
            }
            self.change_brightness(channel, NEUTRAL_BRIGHTNESS, out);
        }
    }

    /// Ends every note, and silences whatever else sounds on the channels in use.
    pub fn panic(&mut self, out: &mut impl FnMut([u8; 3])) {
        self.end_notes(out);
        let in_use = |&channel: &u8| {
            self.settings.bend == Bend::Mpe
                || (0..self.voices_in_use).any(|voice| self.own_channel(voice) == channel)
        };
        for channel in (0..16).filter(in_use) {
            out([CONTROLLER | channel, ALL_NOTES_OFF, 0]);
            out([CONTROLLER | channel, ALL_SOUND_OFF, 0]);
        }
        self.announce_again();
    }

    /// Repeats the bend range and the MPE zone before the next notes, for a receiver or a
    /// recording that missed them.
    pub fn announce_again(&mut self) {
        self.zone_announced = false;
        self.channels
            .iter_mut()
            .for_each(|channel| channel.range_announced = None);
    }

    /// Announces the MPE zone now, and shares its channels among voices that hold so many notes at
    /// once. A voice takes another's channel only when all of its own are busy.
    #[cfg(feature = "files")]
    pub(crate) fn share_zone(
        &mut self,
        polyphonies: [usize; VOICES],
        out: &mut impl FnMut([u8; 3]),
    ) {
        let (mut shares, mut counts) = ([0; 16], [0; VOICES]);
        let members = 1..=self.settings.zone_members();
        let drums = members.contains(&DRUMS).then_some(DRUMS);
        for channel in members.filter(|&it| it != DRUMS).chain(drums) {
            // Each gets one, and then they go to whoever has the smallest part of its need.
            let part = |voice: usize| counts[voice] as f32 / polyphonies[voice] as f32;
            let playing = (0..VOICES)
                .filter(|&voice| polyphonies[voice] > 0 && self.settings.is_in_zone(voice));
            let voice = playing.min_by(|&a, &b| part(a).total_cmp(&part(b)));
            shares[usize::from(channel)] = voice.unwrap_or(0);
            counts[voice.unwrap_or(0)] += 1;
        }
        self.shares = Some(shares);
        self.announce_zone(out);
    }

    fn announce_zone(&mut self, out: &mut impl FnMut([u8; 3])) {
        self.announce_again();
        send_rpn(0, RPN_MPE_ZONE, self.settings.zone_members(), out);
        (self.zone_open, self.zone_announced) = (true, true);
    }

    fn start(
        &mut self,
        slot: Slot,
        velocity: f32,
        freq_hz: f32,
        brightness: Option<f32>,
        out: &mut impl FnMut([u8; 3]),
    ) {
        let (Slot { voice, key }, bend) = (slot, self.settings.bend);
        self.voices_in_use = self.voices_in_use.max(voice + 1);
        // A receiver stops its notes when it hears of a zone, so that waits for a rest.
        if bend == Bend::Mpe && !self.zone_announced && self.notes().next().is_none() {
            self.announce_zone(out);
        }
        self.end(slot, out);
        let channel = match self.settings.is_in_zone(voice) {
            true => self.take_member_channel(voice, out),
            false => self.own_channel(voice),
        };
        // A split may share the first voice's channel, where a key holds one note.
        for voice in 0..self.voices_in_use {
            if self.keys[voice][usize::from(key)].is_some_and(|note| note.channel == channel) {
                self.end(Slot { voice, key }, out);
            }
        }
        self.mark_used(channel);
        self.keys[voice][usize::from(key)] = Some(Sounding {
            channel,
            bend: self.bend_of(key, freq_hz),
        });
        if bend != Bend::Off {
            let track = self.shares.map_or(0, |_| voice);
            let announced = &mut self.channels[usize::from(channel)].range_announced;
            if announced.replace(track) != Some(track) {
                send_rpn(channel, RPN_BEND_RANGE, bend.range_semitones(), out);
            }
            // Always sent, so that playback may begin at any note.
            self.send_bend(channel, self.shared_bend(channel), out);
            match self.midi_brightness(brightness) {
                Some(brightness) => self.send_brightness(channel, brightness, out),
                None => self.change_brightness(channel, NEUTRAL_BRIGHTNESS, out),
            }
            self.express(channel, velocity, out);
        }
        out([NOTE_ON | channel, key, midi_velocity(velocity)]);
    }

    fn end(&mut self, Slot { voice, key }: Slot, out: &mut impl FnMut([u8; 3])) {
        if let Some(note) = self.keys[voice][usize::from(key)].take() {
            self.mark_used(note.channel);
            self.send_pressure(note.channel, 0, out);
            out([NOTE_OFF | note.channel, key, 64]);
        }
    }

    /// The channel that has been free longest, so that releases ring out; failing that, the
    /// oldest note's.
    fn take_member_channel(&mut self, voice: usize, out: &mut impl FnMut([u8; 3])) -> u8 {
        let cost = |&channel: &u8| {
            let index = usize::from(channel);
            let busy = self.notes_on(channel).next().is_some();
            let foreign = self.shares.is_some_and(|shares| shares[index] != voice);
            (
                busy,
                !busy && foreign,
                !busy && channel == DRUMS,
                self.channels[index].used,
            )
        };
        let channel = (1..=self.settings.zone_members())
            .min_by_key(cost)
            .unwrap_or(1);
        let oldest = self.notes_on(channel).next();
        if let Some((slot, _)) = oldest {
            self.end(slot, out);
        }
        channel
    }

    fn express(&mut self, channel: u8, pressure: f32, out: &mut impl FnMut([u8; 3])) {
        if self.settings.bend == Bend::Off {
            return;
        }
        let bend = self.shared_bend(channel);
        let moved = bend.abs_diff(self.channels[usize::from(channel)].bend);
        if f32::from(moved) >= BEND_STEP_SEMITONES * self.steps_per_semitone() {
            self.send_bend(channel, bend, out);
        }
        if self.settings.bend == Bend::Mpe {
            self.send_pressure(channel, midi_velocity(pressure), out);
        }
    }

    /// As far as all of a channel's notes are bent, so that none ends up further from its pitch.
    fn shared_bend(&self, channel: u8) -> u16 {
        let bends = self
            .notes_on(channel)
            .map(|(_, note)| (note.bend, note.bend));
        let span = bends.reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)));
        span.map_or(BEND_CENTRE, |(low, high)| BEND_CENTRE.clamp(low, high))
    }

    fn bend_of(&self, key: u8, freq_hz: f32) -> u16 {
        if self.settings.bend == Bend::Off {
            return BEND_CENTRE;
        }
        let steps = semitones_above(key, freq_hz, self.tuning_hz) * self.steps_per_semitone();
        (f32::from(BEND_CENTRE) + steps).round().clamp(0.0, 16383.0) as u16
    }

    fn steps_per_semitone(&self) -> f32 {
        f32::from(BEND_CENTRE) / f32::from(self.settings.bend.range_semitones())
    }

    fn send_bend(&mut self, channel: u8, bend: u16, out: &mut impl FnMut([u8; 3])) {
        self.channels[usize::from(channel)].bend = bend;
        out([PITCH_BEND | channel, (bend & 0x7f) as u8, (bend >> 7) as u8]);
    }

    fn send_pressure(&mut self, channel: u8, pressure: u8, out: &mut impl FnMut([u8; 3])) {
        let known = &mut self.channels[usize::from(channel)].pressure;
        if std::mem::replace(known, pressure) != pressure {
            out([PRESSURE | channel, pressure, 0]);
        }
    }

    fn midi_brightness(&self, brightness: Option<f32>) -> Option<u8> {
        let brightness = brightness.filter(|_| self.settings.bend == Bend::Mpe)?;
        Some(((127.0 * brightness).round() as u8).min(127))
    }

    fn send_brightness(&mut self, channel: u8, brightness: u8, out: &mut impl FnMut([u8; 3])) {
        self.channels[usize::from(channel)].brightness = brightness;
        out([CONTROLLER | channel, BRIGHTNESS, brightness]);
    }

    fn change_brightness(&mut self, channel: u8, brightness: u8, out: &mut impl FnMut([u8; 3])) {
        if self.channels[usize::from(channel)].brightness != brightness {
            self.send_brightness(channel, brightness, out);
        }
    }

    fn mark_used(&mut self, channel: u8) {
        self.count += 1;
        self.channels[usize::from(channel)].used = self.count;
    }

    fn notes(&self) -> impl Iterator<Item = (Slot, Sounding)> {
        let voices = self.keys[..self.voices_in_use].iter().enumerate();
        voices.flat_map(|(voice, keys)| {
            (0..128)
                .zip(keys)
                .filter_map(move |(key, note)| Some((Slot { voice, key }, (*note)?)))
        })
    }

    fn notes_on(&self, channel: u8) -> impl Iterator<Item = (Slot, Sounding)> {
        self.notes()
            .filter(move |(_, note)| note.channel == channel)
    }

    fn own_channel(&self, voice: usize) -> u8 {
        self.settings.channel_of(voice) - 1
    }
}

/// A voice's channel when the first voice has channel `first`. Both count from 1.
fn voice_channel(first: u8, voice: usize) -> u8 {
    let first = first.clamp(1, 16) - 1;
    let mut channels = (first..16)
        .chain(0..first)
        .filter(|&channel| channel == first || channel != DRUMS);
    channels.nth(voice).unwrap_or(first) + 1
}

/// A velocity or a pressure as MIDI has it: from 1 to 127, since a note-on of velocity 0 is a note-off.
pub fn midi_velocity(velocity: f32) -> u8 {
    ((velocity * 127.0).round() as u8).clamp(1, 127)
}

/// Sets a registered parameter, then deselects it so that later data entry cannot change it.
fn send_rpn(channel: u8, parameter: u8, value: u8, out: &mut impl FnMut([u8; 3])) {
    let mut controller = |number, value| out([CONTROLLER | channel, number, value]);
    controller(RPN_HIGH, 0);
    controller(RPN_LOW, parameter);
    controller(DATA_ENTRY, value);
    if parameter == RPN_BEND_RANGE {
        controller(DATA_ENTRY_FINE, 0);
    }
    controller(RPN_HIGH, 127);
    controller(RPN_LOW, 127);
}

#[cfg(test)]
mod tests;
