//! Finds the fastest height for a glide's bands by timing its first passes.
//!
//! Low bands stay in a core's own cache, and tall ones re-read fewer rows and prefetch better. Which wins depends on
//! the processor and on what its other cores do. The height leaves no trace in the result.

use std::time::Duration;

/// The lowest band: so many cells across take about 0.4 MB of cache, over all its levels.
const FEWEST_CELLS: usize = 2200;
/// Each band re-reads as many rows as there are levels.
const FEWEST_ROWS: usize = 8;
const MULTIPLES: [usize; 4] = [1, 2, 4, 16];
/// A height's best of these counts, since other work only ever slows a pass.
const TRIALS: usize = 5;

pub struct BandChoice {
    /// Rows, with their shortest time so far.
    heights: Vec<(usize, Duration)>,
    timed: usize,
}

impl BandChoice {
    /// For rows of `ny` cells. A band of `whole` rows covers the mesh.
    pub fn new(ny: usize, whole: usize) -> Self {
        let lowest = (FEWEST_CELLS / ny).max(FEWEST_ROWS);
        let mut heights = Vec::from(MULTIPLES.map(|times| ((times * lowest).min(whole), Duration::MAX)));
        heights.dedup();
        Self { heights, timed: 0 }
    }

    pub fn tallest(&self) -> usize {
        self.heights[self.heights.len() - 1].0
    }

    /// The height for the next pass.
    pub fn rows(&self) -> usize {
        let fastest = || self.heights.iter().min_by_key(|(_, time)| time).unwrap_or(&self.heights[0]);
        self.on_trial().map_or_else(fastest, |index| &self.heights[index]).0
    }

    /// Takes the time of a pass at [`rows`](Self::rows). All such passes must do the same work.
    pub fn record(&mut self, time: Duration) {
        if let Some(index) = self.on_trial() {
            self.heights[index].1 = self.heights[index].1.min(time);
            self.timed += 1;
        }
    }

    fn on_trial(&self) -> Option<usize> {
        (self.timed < TRIALS * self.heights.len()).then_some(self.timed % self.heights.len())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_fastest_height_stays_although_one_of_its_passes_was_held_up() {
        let mut choice = BandChoice::new(256, 100);
        assert_eq!(choice.tallest(), 100);
        for pass in 0..4 * TRIALS as u64 {
            let is_fast = choice.rows() == 32 && pass > 4;
            choice.record(Duration::from_millis(if is_fast { 10 } else { 20 + pass }));
        }
        assert_eq!(choice.rows(), 32);
        choice.record(Duration::from_secs(1));
        assert_eq!(choice.rows(), 32);
    }
}
