//! A measurement's snapshots. The last few may still be under analysis while the engine runs on.

use std::collections::VecDeque;
use std::sync::{Arc, LazyLock};

use serde::{Deserialize, Serialize};

use super::RunError;
use super::experiment::Experiment;
use crate::vortex::SnapshotSums;

/// A fast card can make snapshots sooner than one thread analyses them.
const AT_ONCE: usize = 4;

/// Whichever thread needs it first works it out.
type Analysed = LazyLock<SnapshotSums, Box<dyn FnOnce() -> SnapshotSums + Send>>;

fn lazily(work: impl FnOnce() -> SnapshotSums + Send + 'static) -> Arc<Analysed> {
    Arc::new(Analysed::new(Box::new(work)))
}

/// A job's analyses that may still be running, the oldest first.
#[derive(Default)]
pub(super) struct Backlog(VecDeque<Arc<Analysed>>);

impl Backlog {
    fn shorten_to(&mut self, most: usize) {
        for analysed in self.0.drain(..self.0.len().saturating_sub(most)) {
            LazyLock::force(&analysed);
        }
    }

    fn start(&mut self, analysed: Arc<Analysed>) {
        self.shorten_to(AT_ONCE - 1);
        self.0.push_back(analysed.clone());
        // Without a thread, it is worked out when it is needed.
        let _ = std::thread::Builder::new().spawn(move || _ = LazyLock::force(&analysed));
    }
}

/// They are added up in the order in which they were taken, whichever is analysed first.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(from = "SnapshotSums", into = "SnapshotSums")]
pub(super) struct Snapshots {
    earlier: SnapshotSums,
    latest: VecDeque<Arc<Analysed>>,
}

impl Snapshots {
    /// Takes none in a phase that the protocol does not observe.
    pub(super) fn take_one(&mut self, experiment: &mut Experiment) -> Result<(), RunError> {
        if !experiment.is_observed {
            return Ok(());
        }
        let analysis = experiment.analysis.clone();
        let analysed = if let Some(suspects) = experiment.calm_suspects()? {
            lazily(move || analysis.sums_among(suspects))
        } else {
            // The host's memory is reckoned for one copy of ψ.
            experiment.backlog.shorten_to(0);
            let state = experiment.calm_state()?;
            lazily(move || analysis.sums(&state))
        };
        if experiment.engine.leaves_host_free() {
            experiment.backlog.start(analysed.clone());
        } else {
            LazyLock::force(&analysed);
        }
        self.push(analysed);
        Ok(())
    }

    /// All of them, with one of the final state.
    pub(super) fn finish(&mut self, experiment: &mut Experiment) -> Result<Self, RunError> {
        self.take_one(experiment)?;
        Ok(std::mem::take(self))
    }

    /// Adds their sum as one term, and does not wait for it.
    pub(super) fn merge(&mut self, other: Self) {
        self.push(lazily(move || other.sums()));
    }

    /// Waits for every analysis.
    pub(super) fn sums(&self) -> SnapshotSums {
        let mut sums = self.earlier.clone();
        self.latest.iter().for_each(|analysed| sums.merge(analysed));
        sums
    }

    fn push(&mut self, analysed: Arc<Analysed>) {
        self.latest.push_back(analysed);
        for analysed in self.latest.drain(..self.latest.len().saturating_sub(AT_ONCE)) {
            self.earlier.merge(&analysed);
        }
    }
}

impl From<SnapshotSums> for Snapshots {
    fn from(earlier: SnapshotSums) -> Self {
        Self { earlier, latest: VecDeque::new() }
    }
}

impl From<Snapshots> for SnapshotSums {
    fn from(snapshots: Snapshots) -> Self {
        snapshots.sums()
    }
}
