//! One snapshot's statistics, in a form that adds up over snapshots.

use serde::{Deserialize, Serialize};

use super::occupation::InclusionGrid;
use super::{Scene, Structure, Vortices, defect_density, wandering};
use crate::engine::State;
use crate::model::{Inclusion, Model};

/// Neighbouring planes say nearly the same, so at most this many are triangulated.
const LATTICE_PLANES: usize = 16;
/// ν_{>n} is reported at least up to this n.
const LISTED_OCCUPATION: usize = 3;

/// Analyses states of one sample.
pub struct Analyser {
    model: Model,
    grid: InclusionGrid,
}

impl Analyser {
    pub fn new(model: &Model, inclusions: Vec<Inclusion>) -> Self {
        Self { model: model.clone(), grid: InclusionGrid::new(model.mesh(), inclusions) }
    }

    /// The statistics of one state, which must be on the model's mesh.
    pub fn structure(&self, state: &State) -> Structure {
        self.tally(state).structure(&self.model)
    }

    pub fn scene(&self, state: &State) -> Scene {
        let lines = Vortices::trace(&self.model, state).lines;
        let counts = self.grid.occupation(&lines).counts;
        Scene {
            size: self.model.mesh().size(),
            lines: lines
                .iter()
                .map(|line| line.points.iter().map(|point| point.map(|x| x as f32)).collect())
                .collect(),
            inclusions: self.grid.inclusions().iter().copied().zip(counts).collect(),
        }
    }

    pub(crate) fn tally(&self, state: &State) -> Tally {
        let mesh = self.model.mesh();
        let ([lx, ly, _], nz) = (mesh.size(), mesh.cells()[2]);
        let lines = Vortices::trace(&self.model, state).lines;
        let occupation = self.grid.occupation(&lines);
        let mut tally = Tally { snapshots: 1, ..Tally::default() };
        for count in occupation.counts {
            slot(&mut tally.holding, count as usize).add(1.0);
        }
        for segment in occupation.segments {
            tally.segment.iter_mut().zip(segment).for_each(|(mean, extent)| mean.add(extent.abs()));
        }
        let stride = nz.div_ceil(LATTICE_PLANES);
        for z in (stride / 2..nz).step_by(stride) {
            let plane: Vec<_> = lines.iter().map(|line| line.crossings[z]).collect();
            defect_density(&plane, [lx, ly]).into_iter().for_each(|density| tally.defects.add(density));
        }
        let single = |value| Mean { sum: value, count: 1 };
        tally.wandering =
            wandering::mean_squared_displacements(&lines).iter().map(|pair| pair.map(single)).collect();
        tally
    }
}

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
pub(crate) struct Tally {
    snapshots: u32,
    /// Entry n counts the inclusions that exactly n lines pass through.
    holding: Vec<Mean>,
    defects: Mean,
    segment: [Mean; 3],
    wandering: Vec<[Mean; 2]>,
}

impl Tally {
    pub(crate) fn merge(&mut self, other: &Self) {
        self.snapshots += other.snapshots;
        self.defects.merge(&other.defects);
        self.segment.iter_mut().zip(&other.segment).for_each(|(own, other)| own.merge(other));
        for (n, count) in other.holding.iter().enumerate() {
            slot(&mut self.holding, n).merge(count);
        }
        for (lag, pair) in other.wandering.iter().enumerate() {
            slot(&mut self.wandering, lag).iter_mut().zip(pair).for_each(|(own, other)| own.merge(other));
        }
    }

    pub(crate) fn structure(&self, model: &Model) -> Structure {
        let at_least = |n: usize| self.holding.iter().skip(n).map(|entry| entry.count).sum::<u64>() as f64;
        let listed = if self.holding.is_empty() { 0 } else { self.holding.len().max(LISTED_OCCUPATION + 1) };
        let hz = model.mesh().spacing()[2];
        let row = |(lag, [x, y]): (u32, &[Mean; 2])| Some([f64::from(lag) * hz, x.value()?, y.value()?]);
        let wandering: Vec<_> = (1..).zip(&self.wandering).filter_map(row).collect();
        Structure {
            snapshots: self.snapshots,
            nu_above: (0..listed).map(|n| at_least(n + 1) / at_least(0)).collect(),
            defect_density: self.defects.value(),
            segment_length: self.segment[2].value(),
            u_parallel: self.segment[0].value(),
            u_perp: self.segment[1].value(),
            s_x: wandering::slope(&wandering, 0),
            s_y: wandering::slope(&wandering, 1),
            wandering,
        }
    }
}

fn slot<T: Default>(list: &mut Vec<T>, index: usize) -> &mut T {
    if list.len() <= index {
        list.resize_with(index + 1, T::default);
    }
    &mut list[index]
}
