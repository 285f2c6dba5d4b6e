//! Prints figures as Markdown tables, and times work.

use cpu_time::ProcessTime;

/// Starts a table.
pub fn header(columns: &[&str]) {
    println!("\n| {} |", columns.join(" | "));
    println!("|{}", " --- |".repeat(columns.len()));
}

/// A row of figures, each to three significant digits or three decimals. NaN leaves its cell empty.
pub fn row(name: impl std::fmt::Display, figures: &[f64]) {
    let cell = |figure: &f64| match figure.abs() {
        100.0.. => format!(" {figure:.0} |"),
        10.0.. => format!(" {figure:.1} |"),
        1.0.. => format!(" {figure:.2} |"),
        0.0.. => format!(" {figure:.3} |"),
        _ => " |".to_owned(),
    };
    println!("| {name} |{}", figures.iter().map(cell).collect::<String>());
}

/// The result of `work`, and the CPU time that it took in seconds, over all threads.
pub fn timed<T>(work: impl FnOnce() -> T) -> (T, f64) {
    let start = ProcessTime::now();
    (work(), start.elapsed().as_secs_f64())
}

pub fn mean(figures: &[f64]) -> f64 {
    figures.iter().sum::<f64>() / figures.len() as f64
}
