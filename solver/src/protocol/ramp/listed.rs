//! A ramp through given currents.

use serde::{Deserialize, Serialize};

use crate::protocol::hold::{Hold, Reach};
use crate::protocol::rig::{Rig, Verdict};
use crate::protocol::{Estimate, RunError, Status, crossing};
use crate::vortex::Tally;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(in crate::protocol) struct ListedRamp {
    currents: Vec<f64>,
    hold: Hold,
    /// The snapshots of each finished hold.
    tallies: Vec<Tally>,
}

impl ListedRamp {
    /// `currents` is not empty.
    pub fn new(rig: &Rig, currents: Vec<f64>) -> Self {
        Self { hold: Hold::new(rig, currents[0]), currents, tallies: Vec::new() }
    }

    pub fn advance(&mut self, rig: &mut Rig) -> Result<Option<Verdict>, RunError> {
        let Some((e, tally)) = self.hold.advance(rig, Reach::FULL)? else { return Ok(None) };
        rig.report(0, Estimate { value: self.hold.current(), error: 0.0 }, e);
        self.tallies.push(tally);
        if let Some(&next) = self.currents.get(self.tallies.len()) {
            self.hold = Hold::new(rig, next);
            return Ok(None);
        }
        Ok(Some(self.verdict(rig)))
    }

    fn verdict(&self, rig: &Rig) -> Verdict {
        let (points, slope) = (&rig.record.points, rig.criterion_field(1.0));
        let by_current = |a: &usize, b: &usize| points[*a].j.total_cmp(&points[*b].j);
        let lowest = (0..points.len()).min_by(by_current).unwrap_or(0);
        let highest = (0..points.len()).max_by(by_current).unwrap_or(0);
        let obstacle = rig.obstacle(points[lowest].j, points[lowest].e);
        match obstacle.map_or_else(|| crossing::bracket(points, slope), Err) {
            Ok([lower, upper]) => {
                let mut tally = self.tallies[lower].clone();
                tally.merge(&self.tallies[upper]);
                Verdict::measured(crossing::between(&points[lower], &points[upper], slope), false, tally)
            }
            Err(status) => {
                let nearest = if status == Status::UnbracketedAbove { highest } else { lowest };
                Verdict::without_value(status, self.tallies[nearest].clone())
            }
        }
    }
}
