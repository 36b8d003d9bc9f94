//! A time series in bounded memory, and the error of its mean.

use serde::{Deserialize, Serialize};

use super::Estimate;
use crate::calibration::CYCLE_VARIANCE;

const MAX_BINS: usize = 512;
/// Cycles are looked for up to this many correlation times, or two periods.
const LONGEST_CYCLE: f64 = 4.0;

/// Equally spaced values. When the bins fill up, neighbours are merged.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct Series {
    bins: Vec<f64>,
    /// A bin is the mean of 2^`merges` values.
    merges: u32,
    unbinned: f64,
    count: u64,
    sum: f64,
    duration: f64,
}

/// Evidence on the variance of a fluctuating quantity; evidence from several series adds up.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(super) struct Spread {
    squares: f64,
    weight: f64,
}

impl Spread {
    pub(super) fn with(self, other: Self) -> Self {
        Self { squares: self.squares + other.squares, weight: self.weight + other.weight }
    }

    pub(super) fn deviation(self) -> f64 {
        if self.weight > 0.0 { (self.squares / self.weight).sqrt() } else { 0.0 }
    }
}

impl Series {
    pub(super) fn push(&mut self, value: f64, time_step: f64) {
        self.count += 1;
        self.sum += value;
        self.duration += time_step;
        self.unbinned += value;
        if self.count.is_multiple_of(1 << self.merges) {
            self.bins.push(std::mem::take(&mut self.unbinned) / (1_u64 << self.merges) as f64);
        }
        if self.bins.len() == MAX_BINS {
            self.bins = self.bins.chunks(2).map(mean).collect();
            self.merges += 1;
        }
    }

    pub(super) fn duration(&self) -> f64 {
        self.duration
    }

    /// Zero while empty.
    pub(super) fn mean(&self) -> f64 {
        self.sum / self.count.max(1) as f64
    }

    /// The mean, with an error that takes values to be correlated over `memory` t0 at least,
    /// and pools the series' own spread with what was known before.
    pub(super) fn estimate(&self, memory: f64, known: Spread) -> Estimate {
        let spans = self.spans(memory);
        let deviation = self.spread_over(spans).with(known).deviation();
        Estimate { value: self.mean(), error: deviation * variance_of_mean(spans).sqrt() }
    }

    /// The same for a series that may have fallen into a cycle. The share of its variance that repeats
    /// averages out, but shows that other starts would have kept to other means, however long they ran.
    pub(super) fn estimate_with_cycles(&self, memory: f64, known: Spread, period: f64) -> Estimate {
        let (spans, repetition) = (self.spans(memory), self.repetition(period, memory));
        let variance = (1.0 - repetition) * variance_of_mean(spans) + repetition * CYCLE_VARIANCE;
        Estimate {
            value: self.mean(),
            error: self.spread_over(spans).with(known).deviation() * variance.sqrt(),
        }
    }

    /// How well the later half repeats what came a whole number of periods before, from 0 to 1. Only lags
    /// beyond `memory` count, since over shorter ones any series resembles itself.
    fn repetition(&self, period: f64, memory: f64) -> f64 {
        let (half, bin) =
            (self.bins.len() / 2, self.duration / self.count as f64 * (1_u64 << self.merges) as f64);
        let likeness = |lag: f64| {
            let (whole, part) = ((lag / bin) as usize, (lag / bin).fract());
            let pairs = self.bins[half - whole - 1..self.bins.len() - whole].windows(2);
            let earlier: Vec<_> = pairs.map(|pair| part * pair[0] + (1.0 - part) * pair[1]).collect();
            let late = &self.bins[half..];
            let misses: Vec<_> = late.iter().zip(&earlier).map(|(a, b)| (a - b) * (a - b)).collect();
            1.0 - mean(&misses) / (covariance(late, 0) + covariance(&earlier, 0))
        };
        let longest = (LONGEST_CYCLE * memory).max(2.0 * period);
        let lags = (0..MAX_BINS).map(|more| ((memory / period).ceil().max(1.0) + more as f64) * period);
        // `f64::max` passes over the NaN of a constant series.
        lags.take_while(|&lag| lag <= longest && lag / bin < half as f64).map(likeness).fold(0.0, f64::max)
    }

    pub(super) fn spread(&self, memory: f64) -> Spread {
        self.spread_over(self.spans(memory))
    }

    /// How many correlation times the series covers. A short series cannot show its own
    /// correlation, which is why the caller supplies a floor.
    fn spans(&self, memory: f64) -> f64 {
        let seen = self.bins.len() as f64 / self.correlation_bins();
        seen.min(self.duration / memory).max(1e-3)
    }

    fn spread_over(&self, spans: f64) -> Spread {
        // Noise much faster than the correlation time averages out, and must not be inflated with the rest.
        let block = (self.bins.len() as f64 / spans.max(1.0) / 8.0).max(1.0) as usize;
        let blocks: Vec<f64> = self.bins.chunks_exact(block).map(mean).collect();
        // Deviations from the series' own mean miss the variance of that mean.
        Spread { squares: spans * covariance(&blocks, 0), weight: spans * (1.0 - variance_of_mean(spans)) }
    }

    /// 1 + 2 Σ ρ(lag), summed while the autocorrelation ρ is positive.
    fn correlation_bins(&self) -> f64 {
        let variance = covariance(&self.bins, 0);
        let correlations = (1..self.bins.len()).map(|lag| covariance(&self.bins, lag) / variance);
        1.0 + 2.0 * correlations.take_while(|&correlation| correlation > 0.0).sum::<f64>()
    }
}

fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len().max(1) as f64
}

fn covariance(values: &[f64], lag: usize) -> f64 {
    let centre = mean(values);
    let products = values.iter().zip(&values[lag..]).map(|(a, b)| (a - centre) * (b - centre));
    products.sum::<f64>() / values.len().max(1) as f64
}

/// For unit variance and exponential correlation: 1 for a short series, 1/`spans` for a long one.
fn variance_of_mean(spans: f64) -> f64 {
    (1.0 + libm::expm1(-2.0 * spans) / (2.0 * spans)) / spans
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};
    use rand_chacha::ChaCha8Rng;

    use super::*;

    /// The rms stated error over the rms true error, for a process that forgets in `2 * tau` steps.
    fn honesty(tau: f64, length: usize, memory: f64) -> f64 {
        let mut generator = ChaCha8Rng::seed_from_u64(1);
        let (mut stated, mut actual, mut value) = (0.0, 0.0, 0.0);
        for _ in 0..300 {
            let mut series = Series::default();
            for _ in 0..length {
                value = value * (-1.0 / tau).exp() + generator.random::<f64>() - 0.5;
                series.push(value, 1.0);
            }
            let estimate = series.estimate(memory, Spread::default());
            stated += estimate.error.powi(2);
            actual += estimate.value.powi(2);
        }
        (stated / actual).sqrt()
    }

    #[test]
    fn errors_match_the_scatter_of_correlated_series() {
        for (tau, length, memory) in
            [(0.01, 3000, 0.0), (30.0, 6000, 0.0), (200.0, 1200, 400.0), (500.0, 500, 1000.0)]
        {
            let ratio = honesty(tau, length, memory);
            assert!((0.8..1.25).contains(&ratio), "tau {tau}, length {length}: {ratio}");
        }
    }

    #[test]
    fn constant_and_empty_series_have_no_error() {
        let mut series = Series::default();
        assert_eq!(series.estimate(0.0, Spread::default()), Estimate { value: 0.0, error: 0.0 });
        (0..2000).for_each(|_| series.push(0.25, 0.5));
        assert_eq!(series.estimate(f64::INFINITY, Spread::default()), Estimate { value: 0.25, error: 0.0 });
    }
}
