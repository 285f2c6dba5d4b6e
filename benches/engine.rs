//! Each stage of the default engine alone, for one frame of the demo.
//!
//!     cargo bench --features measure --bench engine

use std::error::Error;
use std::path::Path;

use criterion::Criterion;
use peach::lab::read_audio;
use peach::lab::speed::stages;

fn main() -> Result<(), Box<dyn Error>> {
    let (audio, rate_hz) = read_audio(Path::new("assets/demo.flac"))?;
    let mut criterion = Criterion::default().configure_from_args();
    for (name, mut frame) in stages(&audio, rate_hz)? {
        criterion.bench_function(name, |bencher| bencher.iter(&mut frame));
    }
    criterion.final_summary();
    Ok(())
}
