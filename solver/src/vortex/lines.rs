//! Punctures joined into lines.

use super::punctures::{self, Puncture};
use crate::engine::State;
use crate::model::{Mesh, Model};

/// A vortex line from the bottom of the sample to the top.
#[derive(Clone, Debug, PartialEq)]
pub struct Line {
    /// Where it crosses mesh faces. It starts inside the box and is continuous, so it may leave the box.
    pub points: Vec<[f64; 3]>,
    /// Where it first crosses each xy plane of the mesh.
    pub crossings: Vec<[f64; 2]>,
}

/// The vortices of one state.
#[derive(Clone, Debug, PartialEq)]
pub struct Vortices {
    /// The field-induced lines. Closed loops, and lines that return to the face they came from, are dropped.
    pub lines: Vec<Line>,
    /// Vortices less antivortices through each xy plane; always N_v.
    pub net_winding: Vec<i64>,
    /// The punctured faces that belong to no field-induced line.
    pub stray_punctures: usize,
}

impl Vortices {
    /// # Panics
    /// If `state` is not on the model's mesh.
    pub fn trace(model: &Model, state: &State) -> Self {
        let mesh = model.mesh();
        let punctures = punctures::find(model, state);
        let mut net_winding = vec![0; mesh.cells()[2]];
        for puncture in punctures.iter().filter(|puncture| puncture.normal == 2) {
            net_winding[puncture.node[2]] += if puncture.forward { 1 } else { -1 };
        }
        let lines = if mesh.is_film() { unpaired(mesh, &punctures) } else { join(mesh, &punctures) };
        let stray_punctures = punctures.len() - lines.iter().map(|line| line.points.len()).sum::<usize>();
        Self { lines, net_winding, stray_punctures }
    }
}

/// The cells that a puncture leads from and into, each by its lowest node; `None` outside the sample.
fn cells(mesh: &Mesh, puncture: &Puncture) -> [Option<usize>; 2] {
    let (counts, axis) = (mesh.cells(), puncture.normal);
    let mut behind = puncture.node;
    behind[axis] = (behind[axis] + counts[axis] - 1) % counts[axis];
    // Below the bottom wraps to the top plane, which starts no cell.
    let [behind, ahead] =
        [behind, puncture.node].map(|node| (node[2] + 1 < counts[2]).then(|| mesh.index(node)));
    if puncture.forward { [behind, ahead] } else { [ahead, behind] }
}

fn offset(mesh: &Mesh, from: [f64; 3], to: [f64; 3]) -> [f64; 3] {
    [mesh.nearest_image(0, to[0] - from[0]), mesh.nearest_image(1, to[1] - from[1]), to[2] - from[2]]
}

/// Takes the candidate nearest to `point`.
fn take_nearest<'a>(
    mesh: &Mesh,
    point: [f64; 3],
    candidates: &mut [Option<&'a Puncture>],
) -> Option<&'a Puncture> {
    let distance = |candidate: &Option<&Puncture>| {
        candidate.map_or(f64::INFINITY, |puncture| {
            offset(mesh, point, puncture.position).iter().map(|d| d * d).sum()
        })
    };
    candidates.iter_mut().min_by(|a, b| distance(a).total_cmp(&distance(b)))?.take()
}

fn join(mesh: &Mesh, punctures: &[Puncture]) -> Vec<Line> {
    let mut by_origin: Vec<_> =
        punctures.iter().map(|puncture| (cells(mesh, puncture)[0], puncture)).collect();
    by_origin.sort_by_key(|&(origin, _)| origin);
    let origins: Vec<_> = by_origin.iter().map(|&(origin, _)| origin).collect();
    let mut unused: Vec<_> = by_origin.iter().map(|&(_, puncture)| Some(puncture)).collect();

    let follow = |mut puncture| {
        let mut line = start(puncture);
        while let cell @ Some(_) = cells(mesh, puncture)[1] {
            let exits = origins.partition_point(|&origin| origin < cell)
                ..origins.partition_point(|&origin| origin <= cell);
            let here = *line.points.last()?;
            // Where two lines share a cell, each leaves by the nearer exit.
            puncture = take_nearest(mesh, here, &mut unused[exits])?;
            let step = offset(mesh, here, puncture.position);
            let point = [here[0] + step[0], here[1] + step[1], puncture.position[2]];
            line.points.push(point);
            if puncture.normal == 2 && puncture.node[2] == line.crossings.len() {
                line.crossings.push([point[0], point[1]]);
            }
        }
        puncture.forward.then_some(line)
    };
    let entries = by_origin.iter().filter(|(origin, puncture)| origin.is_none() && puncture.forward);
    entries.map(|&(_, puncture)| puncture).filter_map(follow).collect()
}

/// In a film, each antivortex cancels the vortex nearest to it.
fn unpaired(mesh: &Mesh, punctures: &[Puncture]) -> Vec<Line> {
    let mut vortices: Vec<_> = punctures.iter().filter(|puncture| puncture.forward).map(Some).collect();
    for antivortex in punctures.iter().filter(|puncture| !puncture.forward) {
        take_nearest(mesh, antivortex.position, &mut vortices);
    }
    vortices.into_iter().flatten().map(start).collect()
}

fn start(puncture: &Puncture) -> Line {
    let [x, y, _] = puncture.position;
    Line { points: vec![puncture.position], crossings: vec![[x, y]] }
}
