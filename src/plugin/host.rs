//! The host's tempo and metre, as the audio thread last saw them.

use std::sync::atomic::AtomicU16;
use std::sync::atomic::Ordering::Relaxed;

use atomic_float::AtomicF64;
use nice_plug::prelude::Transport;

use super::history::HostBar;
use crate::rhythm::{TEMPO_BPM, TimeSignature, USUAL_TEMPO_BPM};

pub(crate) struct Host {
    tempo_bpm: AtomicF64,
    /// The count and the unit, a byte each.
    signature: AtomicU16,
    /// The history's time at the latest bar line, or NaN while the host stands still.
    bar_line_s: AtomicF64,
}

impl Default for Host {
    fn default() -> Self {
        Self {
            tempo_bpm: USUAL_TEMPO_BPM.into(),
            signature: 0.into(),
            bar_line_s: f64::NAN.into(),
        }
    }
}

impl Host {
    /// For the audio thread, at the history's time `now_s`.
    pub(super) fn follow(&self, transport: &Transport, now_s: f64) {
        let tempo_bpm = transport.tempo.filter(|tempo| TEMPO_BPM.contains(tempo));
        let bar_line_s = || {
            Some(
                now_s
                    - (transport.pos_beats()? - transport.bar_start_pos_beats()?) * 60.0
                        / tempo_bpm?,
            )
        };
        let signature = [transport.time_sig_numerator, transport.time_sig_denominator];
        let signature = signature.map(|number| {
            number
                .and_then(|number| number.try_into().ok())
                .unwrap_or(0)
        });
        self.tempo_bpm
            .store(tempo_bpm.unwrap_or(USUAL_TEMPO_BPM), Relaxed);
        self.signature.store(u16::from_be_bytes(signature), Relaxed);
        self.bar_line_s.store(
            transport
                .playing
                .then(bar_line_s)
                .flatten()
                .unwrap_or(f64::NAN),
            Relaxed,
        );
    }

    /// The tempo and the time signature: 120 and 4/4 from a host that gives none.
    pub fn metre(&self) -> (f64, TimeSignature) {
        let [count, unit] = self.signature.load(Relaxed).to_be_bytes();
        (
            self.tempo_bpm.load(Relaxed),
            TimeSignature::new(count, unit).unwrap_or_default(),
        )
    }

    /// The bar that is being played, if the transport runs.
    pub(super) fn bar(&self) -> Option<HostBar> {
        let ((tempo_bpm, signature), line_s) = (self.metre(), self.bar_line_s.load(Relaxed));
        line_s.is_finite().then_some(HostBar {
            line_s,
            tempo_bpm,
            signature,
        })
    }
}
