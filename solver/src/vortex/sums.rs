//! The statistics of snapshots, in a form that adds up.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::wandering;
use crate::model::Model;
use crate::observables::{Observable, Observations, S_X, S_Y, SNAPSHOTS};

/// ν_{>n} is reported at least up to this n.
const LISTED_OCCUPATION: usize = 3;

#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
struct Mean {
    sum: f64,
    count: u64,
}

impl Mean {
    fn add(&mut self, value: f64) {
        self.merge(&Self { sum: value, count: 1 });
    }

    fn merge(&mut self, other: &Self) {
        self.sum += other.sum;
        self.count += other.count;
    }

    fn value(&self) -> Option<f64> {
        (self.count > 0).then(|| self.sum / self.count as f64)
    }
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct SnapshotSums {
    snapshots: u32,
    /// Entry n counts the inclusions that exactly n lines pass through.
    holding: Vec<Mean>,
    wandering: Vec<[Mean; 2]>,
    /// By the observable's name.
    means: BTreeMap<String, Mean>,
}

impl SnapshotSums {
    /// `occupation` has the number of lines through each inclusion, and `wandering` [u_x², u_y²] over
    /// 1, 2, … planes.
    pub(super) fn of_one(occupation: &[u32], wandering: &[[f64; 2]]) -> Self {
        let wandering = wandering.iter().map(|pair| pair.map(|sum| Mean { sum, count: 1 })).collect();
        let mut sums = Self { snapshots: 1, wandering, ..Self::default() };
        occupation.iter().for_each(|&lines| slot(&mut sums.holding, lines as usize).add(1.0));
        sums
    }

    /// The job reports the mean of all the values that its snapshots add.
    pub(super) fn add(&mut self, name: &str, values: impl IntoIterator<Item = f64>) {
        let mean = self.means.entry(name.into()).or_default();
        values.into_iter().for_each(|value| mean.add(value));
    }

    pub(crate) fn mean_of(&self, observable: &Observable) -> Option<f64> {
        self.means.get(observable.name)?.value()
    }

    pub(crate) fn merge(&mut self, other: &Self) {
        self.snapshots += other.snapshots;
        for (name, mean) in &other.means {
            self.means.entry(name.clone()).or_default().merge(mean);
        }
        for (n, count) in other.holding.iter().enumerate() {
            slot(&mut self.holding, n).merge(count);
        }
        for (lag, pair) in other.wandering.iter().enumerate() {
            slot(&mut self.wandering, lag).iter_mut().zip(pair).for_each(|(own, other)| own.merge(other));
        }
    }

    /// ν_{>n} for n = 0, 1, …
    pub(crate) fn nu_above(&self) -> Vec<f64> {
        let at_least = |n: usize| self.holding.iter().skip(n).map(|entry| entry.count).sum::<u64>() as f64;
        let listed = if self.holding.is_empty() { 0 } else { self.holding.len().max(LISTED_OCCUPATION + 1) };
        (0..listed).map(|n| at_least(n + 1) / at_least(0)).collect()
    }

    /// Returns (z, u_x², u_y²).
    pub(crate) fn add_means_to(&self, observations: &mut Observations, model: &Model) -> Vec<[f64; 3]> {
        let hz = model.mesh().spacing()[2];
        let row = |(lag, [x, y]): (u32, &[Mean; 2])| Some([f64::from(lag) * hz, x.value()?, y.value()?]);
        let wandering = Vec::from_iter((1..).zip(&self.wandering).filter_map(row));
        observations.set(S_X, wandering::slope(&wandering, 0));
        observations.set(S_Y, wandering::slope(&wandering, 1));
        observations.set(SNAPSHOTS, f64::from(self.snapshots));
        observations.extend(self.means.iter().filter_map(|(name, mean)| Some((name.clone(), mean.value()?))));
        wandering
    }
}

fn slot<T: Default>(list: &mut Vec<T>, index: usize) -> &mut T {
    if list.len() <= index {
        list.resize_with(index + 1, T::default);
    }
    &mut list[index]
}
