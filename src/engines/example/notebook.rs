//! Gathers labelled frames in bounded memory, and boils them down to a few examples a key.

use super::examples::{Example, Examples, ExamplesError};
use super::warp::{self, Warped};
use crate::event::{LOWEST_PIANO_KEY, PIANO_KEYS};

/// Past this many frames of one key, only every second is kept, then every fourth, and so on.
const MOST_FRAMES: usize = 256;
/// A key with fewer frames was passed in a slide, or misheard.
const LEAST_FRAMES: usize = 10;
const EXAMPLES_PER_KEY: usize = 8;
const FRAMES_PER_EXAMPLE: usize = 10;
const ROUNDS: usize = 8;

#[derive(Clone, Default)]
struct Page {
    /// Square roots of the spectra, since their squared distance is close to the KL divergence.
    roots: Vec<Warped>,
    frames: usize,
    halvings: u32,
}

pub(crate) struct Notebook {
    pages: Vec<Page>,
}

impl Notebook {
    pub(crate) fn new() -> Self {
        Self {
            pages: vec![Page::default(); PIANO_KEYS],
        }
    }

    pub(crate) fn add(&mut self, key: u8, spectrum: &Warped) {
        let page = &mut self.pages[usize::from(key - LOWEST_PIANO_KEY)];
        if page.roots.len() == MOST_FRAMES {
            page.roots = page.roots.iter().step_by(2).copied().collect();
            page.halvings += 1;
        }
        if page.frames.trailing_zeros() >= page.halvings {
            page.roots
                .push(spectrum.map(|vector| vector.map(f32::sqrt)));
        }
        page.frames += 1;
    }

    /// How many frames have counted.
    pub(crate) fn frames(&self) -> usize {
        self.learned().map(|(_, page)| page.frames).sum()
    }

    pub(crate) fn keys(&self) -> Vec<u8> {
        self.learned().map(|(key, _)| key).collect()
    }

    pub(crate) fn examples(&self, name: &str) -> Result<Examples, ExamplesError> {
        let mut examples = Vec::new();
        for (key, page) in self.learned() {
            let count = (page.frames / FRAMES_PER_EXAMPLE).clamp(1, EXAMPLES_PER_KEY);
            let centres = k_means(&page.roots, count);
            examples.extend(centres.iter().map(|roots| Example::from_roots(key, roots)));
        }
        if examples.is_empty() {
            return Err(ExamplesError::NothingPitched);
        }
        Ok(Examples::new(name, false, examples))
    }

    fn learned(&self) -> impl Iterator<Item = (u8, &Page)> {
        (LOWEST_PIANO_KEY..)
            .zip(&self.pages)
            .filter(|(_, page)| page.frames >= LEAST_FRAMES)
    }
}

/// Up to `count` centres by Lloyd's algorithm, the most typical first.
fn k_means(points: &[Warped], count: usize) -> Vec<Warped> {
    let mut centres: Vec<Warped> = (0..count)
        .map(|i| points[(2 * i + 1) * points.len() / (2 * count)])
        .collect();
    for _ in 0..ROUNDS {
        let mut groups = vec![Vec::new(); centres.len()];
        for point in points {
            let distances = centres
                .iter()
                .map(|centre| distance(centre, point))
                .enumerate();
            let nearest = distances.min_by(|a, b| a.1.total_cmp(&b.1));
            groups[nearest.map_or(0, |(index, _)| index)].push(point.as_flattened());
        }
        groups.retain(|group| !group.is_empty());
        groups.sort_by_key(|group| std::cmp::Reverse(group.len()));
        let mean = |group: &Vec<&[f32]>| {
            warp::from_fn(|bin| {
                group.iter().map(|point| point[bin]).sum::<f32>() / group.len() as f32
            })
        };
        centres = groups.iter().map(mean).collect();
    }
    centres
}

fn distance(a: &Warped, b: &Warped) -> f32 {
    let pairs = a.as_flattened().iter().zip(b.as_flattened());
    pairs.map(|(a, b)| (a - b) * (a - b)).sum()
}
