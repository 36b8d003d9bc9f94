//! Checkpoint format 1, which has no names. These types are its layout, so their order and types never
//! change. They are read by position and written out under the names of format 2.

use std::collections::BTreeMap;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::protocol::PinForce;
use crate::protocol::{Estimate, IvPoint, Status};

pub(crate) fn upgrade<T: DeserializeOwned>(saved: Saved) -> Option<T> {
    // By way of bytes, so that it shares the compiled reader of format 2.
    let mut named = Vec::new();
    ciborium::into_writer(&saved, &mut named).ok()?;
    ciborium::from_reader(&mut named.as_slice()).ok()
}

macro_rules! layout {
    ($($item:item)*) => { $(#[derive(Clone, Serialize, Deserialize)] $item)* };
}

layout! {
    pub(crate) struct Saved { identity: [u8; 32], machine: Machine, record: Record, k: f64, step: u64 }
    struct Record { time: f64, points: Vec<IvPoint> }
    enum Machine {
        Anneal { timer: Timer, supercurrent: Series },
        ListedRamp { currents: Vec<f64>, hold: Hold, hold_sums: Vec<Sums> },
        SearchingRamp(Box<SearchingRamp>),
        Direct(Direct),
        PinForce(PinForceRun),
        Done(Verdict),
    }

    struct Timer { time_step: f64, taken: u64, steps: Option<u64> }
    struct Series { bins: Vec<f64>, merges: u32, unbinned: f64, count: u64, sum: f64, duration: f64 }
    struct Spread { squares: f64, weight: f64 }
    struct Observer { last_time: f64, last_distance: f64, sums: Sums }
    struct Hold { current: f64, measuring: bool, timer: Timer, e: Series, resting: Series, observer: Observer }
    struct Drag { timer: Timer, current: f64, least_speed: f64, distance: f64, late: Series, late_distance: f64 }

    struct SearchingRamp {
        phase: RampPhase, guess: f64, spread: Spread, upper: Option<(IvPoint, Sums)>, overshoot: Option<IvPoint>,
        descent_start: f64, crossings: Vec<Estimate>, sums: Sums,
    }
    enum RampPhase { Drag { drag: Drag, then: Option<f64> }, Hold(Hold) }

    enum Direct { Drag(Drag), Settle { timer: Timer, guess: f64, spread: Spread }, Measure(Box<Measurement>) }
    struct Measurement {
        timer: Timer, guess: f64, spread: Spread, current: Series, distance: f64, reviewed_at: f64,
        observer: Observer,
    }

    struct PinForceRun {
        phase: PinForcePhase, timer: Timer, clean_current: Series, current: Series, bins: Vec<(f64, u32)>,
        occupants: Vec<[i64; 2]>, traps: Vec<f64>, releases: Vec<f64>,
    }
    enum PinForcePhase { Clean, FirstPeriod, MeasuredPeriod }

    struct Mean { sum: f64, count: u64 }
    #[serde(into = "NamedSums")]
    struct Sums { snapshots: u32, holding: Vec<Mean>, defects: Mean, segment: [Mean; 3], wandering: Vec<[Mean; 2]> }
    #[serde(into = "NamedVerdict")]
    struct Verdict { status: Status, j_c: Option<Estimate>, sums: Sums, pin_force: Option<PinForce> }
}

#[derive(Serialize)]
struct NamedSums {
    snapshots: u32,
    holding: Vec<Mean>,
    wandering: Vec<[Mean; 2]>,
    means: BTreeMap<&'static str, Mean>,
}

impl From<Sums> for NamedSums {
    fn from(Sums { snapshots, holding, defects, segment: [x, y, z], wandering }: Sums) -> Self {
        let means = [("defect_density", defects), ("u_parallel", x), ("u_perp", y), ("segment_length", z)];
        Self { snapshots, holding, wandering, means: means.into() }
    }
}

#[derive(Serialize)]
struct NamedVerdict {
    status: Status,
    observations: BTreeMap<&'static str, f64>,
    sums: Sums,
    force_curve: Vec<[f64; 2]>,
}

impl From<Verdict> for NamedVerdict {
    fn from(Verdict { status, j_c, sums, pin_force }: Verdict) -> Self {
        let (mut observations, mut force_curve) = (BTreeMap::new(), Vec::new());
        if let Some(Estimate { value, error }) = j_c {
            observations.extend([("j_c", value), ("j_c_error", error)]);
        }
        if let Some(PinForce { f_p, f_mean, period, x_trap, x_release, curve }) = pin_force {
            observations.extend([("f_p", f_p), ("f_mean", f_mean), ("period", period)]);
            observations
                .extend(x_trap.map(|x| ("x_trap", x)).into_iter().chain(x_release.map(|x| ("x_release", x))));
            force_curve = curve;
        }
        Self { status, observations, sums, force_curve }
    }
}
