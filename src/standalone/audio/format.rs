//! Agrees on a format with a device, and converts its samples.

use cpal::{
    BufferSize, Data, FromSample, I24, Sample, SampleFormat, SizedSample, StreamConfig,
    SupportedBufferSize, SupportedStreamConfig, SupportedStreamConfigRange, U24,
};

use crate::standalone::choice::{Choice, System};

pub const NONE_FITS: &str = "it has no sample format that Peach can use";
const USUAL_RATE_HZ: u32 = 48_000;

/// Defines what differs between the sample formats, which are given best first.
macro_rules! formats {
    ($($sample:ty),+) => {
        const FORMATS: &[SampleFormat] = &[$(<$sample>::FORMAT),+];

        /// Fills `channel` with every `step`th sample from `first` on.
        pub fn read(data: &Data, first: usize, step: usize, channel: &mut [f32]) {
            $(if let Some(samples) = data.as_slice::<$sample>() {
                let samples = samples[first..].iter().step_by(step);
                channel.iter_mut().zip(samples).for_each(|(to, from)| *to = from.to_sample());
            })+
        }

        /// Writes frames of `count` channels from the sample `first` on.
        pub fn write(data: &mut Data, first: usize, count: usize, sides: [&[f32]; 2]) {
            $(if let Some(samples) = data.as_slice_mut::<$sample>() {
                interleave(&mut samples[first..], count, sides);
            })+
        }
    };
}
formats!(f32, i32, I24, i16, f64, u32, U24, u16, i8, u8);

/// The sides go to the first two channels, or together to the only one.
fn interleave<T: Sample + FromSample<f32>>(samples: &mut [T], count: usize, sides: [&[f32]; 2]) {
    // The integer formats have no +1.
    let convert = |x: f32| {
        T::from_sample(if x.is_nan() {
            0.0
        } else {
            x.clamp(-1.0, 0.999_999)
        })
    };
    for (frame, (&left, &right)) in samples.chunks_mut(count).zip(sides[0].iter().zip(sides[1])) {
        match frame {
            [first, second, rest @ ..] => {
                (*first, *second) = (convert(left), convert(right));
                rest.fill(T::EQUILIBRIUM);
            }
            _ => frame.fill(convert((left + right) / 2.0)),
        }
    }
}

/// How many channels a device has. A sound server offers any number, and makes up those that the
/// device lacks. Core Audio's `usual` format is that of the first of a device's streams.
pub fn channels(
    system: System,
    device_id: &str,
    usual: Option<&SupportedStreamConfig>,
    ranges: &[SupportedStreamConfigRange],
) -> usize {
    let is_hardware =
        system == System::CoreAudio || device_id.starts_with("hw:") || usual.is_none();
    let offered = ranges.iter().filter(|_| is_hardware);
    let counts = offered
        .map(|range| range.channels())
        .chain(usual.map(|usual| usual.channels()));
    counts.max().unwrap_or(0).into()
}

/// The rate to ask an output for, if not its own. One device has one clock, so the input's comes
/// first. But on Core Audio asking switches the hardware, under whatever else plays on it, and an
/// output that is also the input has that rate already.
pub fn output_rate_hz(choice: &Choice, input_rate_hz: Option<u32>) -> Option<u32> {
    match input_rate_hz {
        Some(_) if choice.system == System::CoreAudio => None,
        _ => input_rate_hz.or(choice.sample_rate_hz),
    }
}

/// The device's `usual` format if it serves, or else the nearest that has enough channels.
pub fn choose(
    usual: Option<SupportedStreamConfig>,
    ranges: &[SupportedStreamConfigRange],
    least_channels: usize,
    rate_hz: Option<u32>,
) -> Option<SupportedStreamConfig> {
    let rank = |format| FORMATS.iter().position(|&known| known == format);
    let serves =
        |channels: u16, format| usize::from(channels) >= least_channels && rank(format).is_some();
    let channels = usual.as_ref().map_or(2, SupportedStreamConfig::channels);
    let usual_rate_hz = usual.as_ref().map(SupportedStreamConfig::sample_rate);
    let rate_hz = rate_hz.or(usual_rate_hz).unwrap_or(USUAL_RATE_HZ);
    let nearest = (ranges.iter())
        .filter(|range| serves(range.channels(), range.sample_format()))
        .map(|range| {
            range.with_sample_rate(rate_hz.clamp(range.min_sample_rate(), range.max_sample_rate()))
        });
    // Of equals, the first is taken.
    (usual.into_iter())
        .filter(|usual| serves(usual.channels(), usual.sample_format()))
        .chain(nearest)
        .enumerate()
        .min_by_key(|(index, config)| {
            (
                config.channels().abs_diff(channels),
                config.sample_rate().abs_diff(rate_hz),
                *index > 0 || usual_rate_hz != Some(config.sample_rate()),
                rank(config.sample_format()),
            )
        })
        .map(|(_, config)| config)
}

/// Opens a stream with the nearest buffer that the device lists, or failing that with its own.
pub fn try_buffers<T>(
    supported: &SupportedStreamConfig,
    buffer_samples: u32,
    mut open: impl FnMut(StreamConfig) -> Result<T, String>,
) -> Result<T, String> {
    let nearest = match *supported.buffer_size() {
        SupportedBufferSize::Range { min, max } => buffer_samples.min(max).max(min),
        SupportedBufferSize::Unknown => buffer_samples,
    };
    let with = |buffer_size| StreamConfig {
        buffer_size,
        ..supported.config()
    };
    open(with(BufferSize::Fixed(nearest))).or_else(|_| open(with(BufferSize::Default)))
}

#[cfg(test)]
mod tests {
    use super::*;

    const ONLY_480: SupportedBufferSize = SupportedBufferSize::Range { min: 480, max: 480 };

    fn range(channels: u16, format: SampleFormat) -> SupportedStreamConfigRange {
        SupportedStreamConfigRange::new(channels, 44_100, 48_000, ONLY_480, format)
    }

    fn shape(config: Option<SupportedStreamConfig>) -> Option<(u16, u32, SampleFormat)> {
        config.map(|it| (it.channels(), it.sample_rate(), it.sample_format()))
    }

    #[test]
    fn the_device_has_its_way_with_channels_rate_and_format() {
        use SampleFormat::{DsdU8, F32, I16};
        let ranges = [range(2, I16), range(2, F32), range(4, I16), range(6, DsdU8)];
        let chosen = |usual: usize, channels, rate_hz| {
            let usual = ranges[usual].with_sample_rate(44_100);
            shape(choose(Some(usual), &ranges, channels, rate_hz))
        };
        assert_eq!(chosen(2, 2, None), Some((4, 44_100, I16)));
        assert_eq!(chosen(0, 1, None), Some((2, 44_100, I16)));
        assert_eq!(chosen(0, 3, None), Some((4, 44_100, I16)));
        assert_eq!(chosen(0, 2, Some(96_000)), Some((2, 48_000, F32)));
        assert_eq!(chosen(3, 5, None), None);
        assert_eq!(
            shape(choose(None, &ranges, 1, None)),
            Some((2, 48_000, F32))
        );
    }

    #[test]
    fn an_aggregate_device_has_the_channels_of_all_its_streams() {
        let usual = range(2, SampleFormat::F32).with_sample_rate(44_100);
        let ranges = [range(10, SampleFormat::F32)];
        let count = |system| channels(system, "aggregate", Some(&usual), &ranges);
        assert_eq!([System::CoreAudio, System::PulseAudio].map(count), [10, 2]);
        let third = choose(Some(usual), &ranges, 3, None);
        assert_eq!(shape(third), Some((10, 44_100, SampleFormat::F32)));
    }

    #[test]
    fn a_microphone_does_not_switch_the_rate_of_a_macs_output() {
        let ranges = [range(2, SampleFormat::F32)];
        let opened_hz = |system, input_rate_hz| {
            let choice = Choice {
                system,
                sample_rate_hz: Some(48_000),
                ..Choice::default()
            };
            let usual = Some(ranges[0].with_sample_rate(44_100));
            choose(usual, &ranges, 1, output_rate_hz(&choice, input_rate_hz))
                .unwrap()
                .sample_rate()
        };
        assert_eq!(opened_hz(System::CoreAudio, Some(48_000)), 44_100);
        assert_eq!(opened_hz(System::CoreAudio, None), 48_000);
        assert_eq!(opened_hz(System::Alsa, Some(48_000)), 48_000);
    }

    #[test]
    fn the_device_has_its_way_with_the_buffer() {
        let (supported, mut tried) = (range(2, SampleFormat::F32).with_max_sample_rate(), vec![]);
        let opened = try_buffers(&supported, 256, |config| {
            tried.push(config.buffer_size);
            (config.buffer_size == BufferSize::Default)
                .then_some(())
                .ok_or(String::new())
        });
        assert_eq!(opened, Ok(()));
        assert_eq!(tried, [BufferSize::Fixed(480), BufferSize::Default]);
    }

    #[test]
    fn the_output_is_clipped_and_other_channels_are_silent() {
        let sides: [&[f32]; 2] = [&[0.5, 9.0], &[-0.25, f32::NAN]];
        let (mut four, mut one) = ([7_i16; 8], [7_u8; 1]);
        interleave(&mut four, 4, sides);
        assert_eq!(four, [16_384, -8192, 0, 0, 32_767, 0, 0, 0]);
        interleave(&mut one, 1, sides);
        assert_eq!(one, [128 + 16]);
    }
}
