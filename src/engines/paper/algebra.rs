//! Eigenvectors and least squares for small symmetric matrices, which are stored row by row.

use realfft::num_complex::Complex64;

/// A QL sweep converges cubically, so this many is never reached on finite input.
const MAX_SWEEPS: usize = 40;

/// The unit eigenvectors of `a`, with the largest eigenvalue first.
pub(super) fn eigenvectors(mut a: Vec<Vec<f64>>) -> Vec<Vec<f64>> {
    let n = a.len();
    let unit = |i| (0..n).map(|j| f64::from(i == j)).collect();
    let mut vectors: Vec<Vec<f64>> = (0..n).map(unit).collect();
    let mut beside = tridiagonalise(&mut a, &mut vectors);
    let mut values: Vec<f64> = (0..n).map(|i| a[i][i]).collect();
    diagonalise(&mut values, &mut beside, &mut vectors);
    let mut pairs: Vec<_> = values.into_iter().zip(vectors).collect();
    pairs.sort_by(|a, b| b.0.total_cmp(&a.0));
    pairs.into_iter().map(|pair| pair.1).collect()
}

/// Solves `gram` x = `b` by Cholesky's method. Only the lower triangle is read.
pub(super) fn solve(mut gram: Vec<Vec<f64>>, b: &[Complex64]) -> Vec<Complex64> {
    let mut x = b.to_vec();
    for i in 0..x.len() {
        let (above, rest) = gram.split_at_mut(i);
        let row = &mut rest[0];
        for (j, upper) in above.iter().enumerate() {
            row[j] = (row[j] - dot(&row[..j], upper)) / upper[j];
        }
        row[i] = (row[i] - dot(&row[..i], row)).max(1e-12).sqrt();
        let known: Complex64 = x[..i].iter().zip(&*row).map(|(x, l)| x * l).sum();
        x[i] = (x[i] - known) / row[i];
    }
    for (i, row) in gram.iter().enumerate().rev() {
        x[i] /= row[i];
        let solved = x[i];
        x[..i]
            .iter_mut()
            .zip(row)
            .for_each(|(x, l)| *x -= solved * l);
    }
    x
}

fn add_scaled(sum: &mut [f64], factor: f64, x: &[f64]) {
    sum.iter_mut()
        .zip(x)
        .for_each(|(sum, x)| *sum += factor * x);
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// Householder's reflections, which also turn `vectors`. Returns the entries beside the diagonal.
fn tridiagonalise(a: &mut [Vec<f64>], vectors: &mut [Vec<f64>]) -> Vec<f64> {
    let n = a.len();
    let mut beside = vec![0.0; n];
    for k in 1..n {
        let mut v = a[k - 1][k..].to_vec();
        beside[k - 1] = -dot(&v, &v).sqrt().copysign(v[0]);
        v[0] -= beside[k - 1];
        let scale = (2.0 / dot(&v, &v)).sqrt();
        if !scale.is_finite() {
            continue;
        }
        v.iter_mut().for_each(|v| *v *= scale);
        let (mut w, mut along) = (vec![0.0; n - k], vec![0.0; n]);
        for (i, &v) in v.iter().enumerate() {
            add_scaled(&mut w, v, &a[k + i][k..]);
            add_scaled(&mut along, v, &vectors[k + i]);
        }
        let overlap = dot(&v, &w);
        add_scaled(&mut w, -overlap / 2.0, &v);
        for i in 0..n - k {
            add_scaled(&mut a[k + i][k..], -v[i], &w);
            add_scaled(&mut a[k + i][k..], -w[i], &v);
            add_scaled(&mut vectors[k + i], -v[i], &along);
        }
    }
    beside
}

/// The implicit QL method with Wilkinson's shift, on the diagonal `d` and its neighbours `e`.
fn diagonalise(d: &mut [f64], e: &mut [f64], vectors: &mut [Vec<f64>]) {
    let negligible = 1e-14 * d.iter().map(|d| d.abs()).sum::<f64>();
    for first in 0..d.len() {
        for _ in 0..MAX_SWEEPS {
            let last = (first..d.len())
                .find(|&m| e[m].abs() <= negligible)
                .unwrap_or(first);
            if last == first {
                break;
            }
            let tilt = (d[first + 1] - d[first]) / (2.0 * e[first]);
            let mut g = d[last] - d[first] + e[first] / (tilt + tilt.hypot(1.0).copysign(tilt));
            let (mut sin, mut cos, mut moved) = (1.0, 1.0, 0.0);
            for i in (first..last).rev() {
                let (f, b) = (sin * e[i], cos * e[i]);
                e[i + 1] = (f * f + g * g).sqrt();
                (sin, cos) = (f / e[i + 1], g / e[i + 1]);
                let below = d[i + 1] - moved;
                let r = (d[i] - below) * sin + 2.0 * cos * b;
                moved = sin * r;
                d[i + 1] = below + moved;
                g = cos * r - b;
                let (upper, lower) = vectors.split_at_mut(i + 1);
                for (x, y) in upper[i].iter_mut().zip(&mut lower[0]) {
                    (*x, *y) = (cos * *x - sin * *y, sin * *x + cos * *y);
                }
            }
            d[first] -= moved;
            (e[first], e[last]) = (g, 0.0);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// X Xᵀ for a random X of 20 rows.
    fn gram(rank: usize) -> Vec<Vec<f64>> {
        let mut random = fastrand::Rng::with_seed(rank as u64);
        let x: Vec<f64> = (0..20 * rank).map(|_| random.f64() - 0.5).collect();
        let row = |i: usize| &x[i * rank..][..rank];
        (0..20)
            .map(|i| (0..20).map(|j| dot(row(i), row(j))).collect())
            .collect()
    }

    #[test]
    fn eigenvectors_are_orthonormal_sorted_and_diagonalise_any_rank() {
        for a in [0, 1, 5, 40].map(gram) {
            let (vectors, mut last_value) = (eigenvectors(a.clone()), f64::MAX);
            for (i, v) in vectors.iter().enumerate() {
                let image: Vec<f64> = a.iter().map(|row| dot(row, v)).collect();
                for (j, other) in vectors.iter().enumerate() {
                    assert!((dot(v, other) - f64::from(i == j)).abs() < 1e-10);
                    assert!(i == j || dot(&image, other).abs() < 1e-10);
                }
                assert!(dot(&image, v) <= last_value + 1e-10);
                last_value = dot(&image, v);
            }
        }
    }

    #[test]
    fn the_solution_satisfies_the_equations() {
        let b: Vec<_> = (0..20).map(|i| Complex64::cis(f64::from(i))).collect();
        let x = solve(gram(40), &b);
        for (row, b) in gram(40).iter().zip(&b) {
            let image: Complex64 = x.iter().zip(row).map(|(x, g)| x * g).sum();
            assert!((image - b).norm() < 1e-10);
        }
    }
}
