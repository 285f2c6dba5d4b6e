//! Tells a host that plays in real time from one that renders as fast as it can.

use std::time::{Duration, Instant};

/// A lead this small is a host's jitter.
const JITTER_S: f64 = 0.025;
/// A host may cut the device's period into blocks, and deliver them all at once. Until its first
/// pause that looks like a render, so a period this long is allowed for from the start.
const USUAL_PERIOD_SAMPLES: f64 = 2048.0;
/// A host that gets further ahead than this between its pauses is working ahead, with time to spare.
const LONGEST_PERIOD_S: f64 = 0.1;
/// The time constant with which a lead is forgotten while the host keeps the plugin waiting.
const FORGET_S: f64 = 0.1;
const LONGEST_LEAD_S: f64 = 2.0;

/// Measures how far the stream has run ahead of the wall clock. Hosts do not reliably say when they
/// render offline, and that lead is time which the audio thread can spend without being late.
pub(super) struct Pace {
    usual_period_s: f64,
    /// How far the host got ahead before its latest pause, unless that was too far for a period.
    period_s: f64,
    /// The lead at the start of the latest block.
    lead_s: f64,
    latest: Option<BlockTiming>,
}

struct BlockTiming {
    began: Instant,
    ended: Instant,
    length_s: f64,
}

impl Pace {
    pub fn new(sample_rate_hz: u32) -> Self {
        Self {
            usual_period_s: LONGEST_PERIOD_S.min(USUAL_PERIOD_SAMPLES / f64::from(sample_rate_hz)),
            period_s: 0.0,
            lead_s: 0.0,
            latest: None,
        }
    }

    /// Forgets the lead, but not the host's period.
    pub fn reset(&mut self) {
        (self.lead_s, self.latest) = (0.0, None);
    }

    /// Returns how long the block that begins `now` may wait: zero at real-time pace.
    pub fn begin_block(&mut self, now: Instant, length_s: f64) -> Duration {
        if let Some(latest) = &self.latest {
            let gained_s = latest.length_s - (now - latest.began).as_secs_f64();
            let kept = (-(now - latest.ended).as_secs_f64() / FORGET_S).exp();
            let lead_s = ((self.lead_s + gained_s) * kept).clamp(0.0, LONGEST_LEAD_S);
            let has_paused = lead_s < self.lead_s / 2.0;
            if has_paused {
                let is_period = self.lead_s <= LONGEST_PERIOD_S + JITTER_S;
                self.period_s = if is_period { self.lead_s } else { 0.0 };
            }
            self.lead_s = lead_s;
        }
        self.latest = Some(BlockTiming {
            began: now,
            ended: now,
            length_s,
        });
        let real_time_lead_s = self.usual_period_s.max(self.period_s + JITTER_S);
        Duration::from_secs_f64((self.lead_s - real_time_lead_s).max(0.0))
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
        let (start, mut pace) = (Instant::now(), Pace::new(48_000));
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
    fn a_long_period_that_is_cut_into_blocks_never_waits() {
        let mut rng = fastrand::Rng::with_seed(2);
        // Beyond 2048 samples, the first period cannot be told from a render.
        for (blocks, unknown) in [(12, 0), (16, 0), (24, 24), (32, 32)] {
            let periods = (0..2000).flat_map(|period| {
                let start_s = f64::from(period * blocks) * BLOCK_S + 0.01 * rng.f64();
                (0..blocks).map(move |block| start_s + f64::from(block) * 1e-5)
            });
            let allowed = allowances(periods);
            assert!(allowed[unknown..].iter().all(Duration::is_zero), "{blocks}");
        }
    }

    #[test]
    fn a_render_that_stalls_soon_waits_again() {
        let times_s = (0..2000).map(|n| f64::from(n) * 1e-6 + f64::from(n / 1000) * 3.0);
        let allowed = allowances(times_s);
        assert!(allowed[1000].is_zero() && !allowed[1000 + 17].is_zero());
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
