//! Tells a host that plays in real time from one that renders as fast as it can.

use std::time::{Duration, Instant};

/// A lead this small is a host's jitter, or one period that it cut into several blocks.
const JITTER_S: f64 = 0.025;
/// The time constant with which a lead is forgotten while the host keeps the plugin waiting.
const FORGET_S: f64 = 0.1;
const LONGEST_LEAD_S: f64 = 2.0;

/// Measures how far the stream has run ahead of the wall clock. Hosts do not reliably say when they
/// render offline, and that lead is time which the audio thread can spend without being late.
#[derive(Default)]
pub(super) struct Pace {
    /// The lead at the start of the latest block.
    lead_s: f64,
    latest: Option<Block>,
}

struct Block {
    began: Instant,
    ended: Instant,
    length_s: f64,
}

impl Pace {
    /// Returns how long the block that begins `now` may wait: zero at real-time pace.
    pub fn begin_block(&mut self, now: Instant, length_s: f64) -> Duration {
        if let Some(latest) = &self.latest {
            let gained_s = latest.length_s - (now - latest.began).as_secs_f64();
            let kept = (-(now - latest.ended).as_secs_f64() / FORGET_S).exp();
            self.lead_s = ((self.lead_s + gained_s) * kept).clamp(0.0, LONGEST_LEAD_S);
        }
        self.latest = Some(Block {
            began: now,
            ended: now,
            length_s,
        });
        Duration::from_secs_f64((self.lead_s - JITTER_S).max(0.0))
    }

    pub fn end_block(&mut self, now: Instant) {
        if let Some(latest) = &mut self.latest {
            latest.ended = now;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const BLOCK_S: f64 = 128.0 / 48_000.0;

    /// The wait allowed to each block, when they arrive at these times.
    fn allowances(times_s: impl Iterator<Item = f64>) -> Vec<Duration> {
        let (start, mut pace) = (Instant::now(), Pace::default());
        times_s
            .map(|time_s| pace.begin_block(start + Duration::from_secs_f64(time_s), BLOCK_S))
            .collect()
    }

    #[test]
    fn real_time_never_waits_despite_jitter_drift_and_split_periods() {
        let mut rng = fastrand::Rng::with_seed(1);
        let jittered = (0..100_000).map(|n| (f64::from(n) + 0.9 * rng.f64()) * BLOCK_S);
        assert!(allowances(jittered).iter().all(Duration::is_zero));
        let fast_crystal = (0..100_000).map(|n| f64::from(n) * BLOCK_S * 0.99);
        assert!(allowances(fast_crystal).iter().all(Duration::is_zero));
        let split = (0..100_000).map(|n| f64::from(n / 8 * 8) * BLOCK_S);
        assert!(allowances(split).iter().all(Duration::is_zero));
    }

    #[test]
    fn a_render_may_wait_and_the_playing_after_it_may_not() {
        let render = (0..1000).map(|n| f64::from(n) * 1e-6);
        let playing = (1..1000).map(|n| 1e-3 + f64::from(n) * BLOCK_S);
        let allowed = allowances(render.chain(playing));
        assert!(allowed[999] > Duration::from_secs(1));
        assert!(
            allowed[1000 + (0.5 / BLOCK_S) as usize..]
                .iter()
                .all(Duration::is_zero)
        );
    }
}
