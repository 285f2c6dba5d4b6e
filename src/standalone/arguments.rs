//! The program's flags.

use std::ops::RangeInclusive;
use std::path::PathBuf;

use clap::{Args, Parser, value_parser};

use super::choice::{
    Channels, Choice, Device, MidiPort, Pick, System, USUAL_BUFFER_SAMPLES, USUAL_OUTPUT_DELAY_S,
};

/// Turns an audio input into MIDI, in the plugin's window.
///
/// The devices are those that were last chosen in the window. A flag changes them for one run. The
/// defaults below hold until something is chosen.
#[derive(Parser)]
#[command(name = "peach-standalone", version, max_term_width = 110)]
pub struct Arguments {
    /// The sound system [default: auto]
    #[arg(short, long, value_name = "SYSTEM")]
    backend: Option<System>,
    /// List the devices and the MIDI ports, as an empty NAME does
    #[arg(long)]
    list_devices: bool,
    /// The audio input [default: the system's]
    #[arg(long, value_name = "NAME")]
    input_device: Option<String>,
    /// The channel to listen to, such as 3, or two neighbours, such as 3+4 [default: 1+2]
    #[arg(long, value_name = "CHANNELS")]
    input_channel: Option<Channels>,
    /// 1 listens to a pair of channels, and 2 to the first of them [default: 1]
    #[arg(
        short = 'l',
        long,
        value_name = "NUMBER",
        conflicts_with = "input_channel"
    )]
    #[arg(value_parser = value_parser!(u8).range(1..=2))]
    audio_layout: Option<u8>,
    /// The audio output, for the built-in synth and for takes [default: the system's]
    #[arg(long, value_name = "NAME")]
    output_device: Option<String>,
    /// Let the input reach the audio output
    #[arg(long)]
    pub monitor: bool,
    #[arg(short, long, value_name = "SAMPLES", value_parser = value_parser!(u32).range(1..))]
    #[arg(help = format!(
        "The buffer to ask the device for. JACK and WASAPI have their own [default: {USUAL_BUFFER_SAMPLES}]"
    ))]
    period_size: Option<u32>,
    /// The sample rate to ask the device for. JACK has its own [default: the device's]
    #[arg(short = 'r', long, value_name = "HZ", value_parser = within(8_000.0..=384_000.0))]
    sample_rate: Option<f32>,
    #[arg(long, value_name = "SECONDS", value_parser = within(0.0..=10.0))]
    #[arg(help = format!(
        "The least delay from the input device to the output device. It grows if the sound breaks \
         up, and does not delay the MIDI. JACK has none [default: {USUAL_OUTPUT_DELAY_S}]"
    ))]
    input_latency: Option<f32>,
    /// The system's MIDI port to send to [default: a virtual port, or none on Windows]
    #[arg(long, value_name = "NAME")]
    midi_output: Option<String>,
    /// The system's MIDI port that pedals, knobs and program changes come from
    #[arg(long, value_name = "NAME")]
    midi_input: Option<String>,
    /// On JACK, one port or two to listen to, in place of the input device
    #[arg(long, value_name = "PORT[,PORT]")]
    connect_jack_inputs: Option<String>,
    /// A MIDI port of JACK to send to, whichever system has the audio
    #[arg(long, value_name = "PORT")]
    connect_jack_midi_output: Option<String>,
    /// A MIDI port of JACK to take them from, whichever system has the audio
    #[arg(long, value_name = "PORT")]
    connect_jack_midi_input: Option<String>,
    /// The file of settings, devices, mappings, takes and taught sources [default: peach/standalone.json among
    /// the user's settings]
    #[arg(long, value_name = "FILE")]
    pub session: Option<PathBuf>,
    #[command(flatten)]
    _unused: Unused,
}

// Release 0.1.0 takes these, so scripts may give them.
#[derive(Args)]
struct Unused {
    #[arg(long, hide = true)]
    input_capacity: Option<f32>,
    #[arg(long, hide = true)]
    midi_capacity: Option<u32>,
    #[arg(long, hide = true)]
    dpi_scale: Option<f64>,
    #[arg(long, hide = true)]
    tempo: Option<f32>,
    #[arg(long, hide = true)]
    timesig_num: Option<u32>,
    #[arg(long, hide = true)]
    timesig_denom: Option<u32>,
}

fn within(range: RangeInclusive<f32>) -> impl Fn(&str) -> Result<f32, String> + Clone {
    move |text| {
        let number = text.parse().ok().filter(|number| range.contains(number));
        number.ok_or_else(|| format!("expected {} to {}", range.start(), range.end()))
    }
}

impl Arguments {
    pub fn asks_for_list(&self) -> bool {
        let names = [
            &self.input_device,
            &self.output_device,
            &self.midi_output,
            &self.midi_input,
        ];
        self.list_devices || names.iter().any(|name| name.as_deref() == Some(""))
    }

    pub fn applied_to(&self, mut choice: Choice) -> Choice {
        let pick = |name: &String| Pick::Device(Device::named(name));
        if let Some(system) = self.backend {
            choice.set_system(system);
        } else if self.connect_jack_inputs.is_some() && choice.system != System::Jack {
            choice.set_system(System::Auto);
        }
        if let Some(name) = &self.input_device {
            choice.set_input(pick(name));
        }
        if let Some(ports) = &self.connect_jack_inputs {
            choice.jack_inputs = ports.split(',').map(Into::into).collect();
            choice.channels = Channels::default();
        }
        choice.channels = self.input_channel.unwrap_or(choice.channels);
        if let Some(layout) = self.audio_layout {
            choice.channels.is_pair = layout == 1;
        }
        choice.output = self.output_device.as_ref().map_or(choice.output, pick);
        choice.buffer_samples = self.period_size.unwrap_or(choice.buffer_samples);
        let rate_hz = self.sample_rate.map(|rate_hz| rate_hz.round() as u32);
        choice.sample_rate_hz = rate_hz.or(choice.sample_rate_hz);
        choice.output_delay_s = self.input_latency.unwrap_or(choice.output_delay_s);
        choice.midi = (self.connect_jack_midi_output.clone().map(MidiPort::Jack))
            .or(self.midi_output.clone().map(MidiPort::System))
            .unwrap_or(choice.midi);
        choice.midi_input = (self.connect_jack_midi_input.clone().map(MidiPort::Jack))
            .or(self.midi_input.clone().map(MidiPort::System))
            .unwrap_or(choice.midi_input);
        choice
    }
}

#[cfg(test)]
mod tests {
    use clap::CommandFactory;

    use super::*;

    fn choice(flags: &str) -> Choice {
        let words = ["peach-standalone"].into_iter().chain(flags.split(' '));
        (Arguments::try_parse_from(words).unwrap()).applied_to(Choice::default())
    }

    #[test]
    fn the_flags_of_the_release_still_work() {
        let long = choice(
            "--backend jack --audio-layout 2 --sample-rate 44100.0 --period-size 128 \
             --input-latency 0.15 --input-capacity 0.4 --midi-capacity 2048 --input-device A \
             --output-device B --midi-input C --midi-output D --connect-jack-inputs a:1,a:2 \
             --connect-jack-midi-input b:1 --dpi-scale 1.5 --tempo 90 --timesig-num 3 \
             --timesig-denom 4",
        );
        let expected = Choice {
            system: System::Jack,
            input: Pick::Device(Device::named("A")),
            channels: "1".parse().unwrap(),
            output: Pick::Device(Device::named("B")),
            buffer_samples: 128,
            sample_rate_hz: Some(44_100),
            output_delay_s: 0.15,
            jack_inputs: vec!["a:1".into(), "a:2".into()],
            midi: MidiPort::System("D".into()),
            midi_input: MidiPort::Jack("b:1".into()),
        };
        assert_eq!(long, expected);
        let short = choice("-b dummy -l 1 -r 96000 -p 64 --connect-jack-midi-output c:1");
        assert_eq!(
            (short.system, short.sample_rate_hz, short.buffer_samples),
            (System::Dummy, Some(96_000), 64)
        );
        assert_eq!(short.midi, MidiPort::Jack("c:1".into()));
    }

    #[test]
    fn the_defaults_in_the_help_change_nothing() {
        let mut tried = 0;
        for flag in Arguments::command().get_arguments() {
            let help = flag.get_help().map(ToString::to_string).unwrap_or_default();
            if let Some((_, value)) = help.trim_end_matches(']').split_once("[default: ")
                && !value.contains(' ')
            {
                let flags = format!("--{} {value}", flag.get_long().unwrap());
                assert_eq!(choice(&flags), Choice::default(), "{flags}");
                tried += 1;
            }
        }
        assert_eq!(tried, 5);
    }
}
