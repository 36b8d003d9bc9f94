//! VTK's legacy binary format, which every version of ParaView reads. Numbers are big-endian; lengths in ξ.

use std::io::{self, Write};

use pinscape_solver::defects::Defect;
use pinscape_solver::engine::State;
use pinscape_solver::fields::Supercurrent;
use pinscape_solver::model::{Mesh, Model};
use pinscape_solver::scene::Scene;

fn start(out: &mut dyn Write, title: &str, dataset: &str) -> io::Result<()> {
    writeln!(out, "# vtk DataFile Version 3.0\n{title}\nBINARY\nDATASET {dataset}")
}

fn block(out: &mut dyn Write, heading: &str, mut words: impl Iterator<Item = [u8; 4]>) -> io::Result<()> {
    writeln!(out, "{heading}")?;
    words.try_for_each(|word| out.write_all(&word))?;
    writeln!(out)
}

fn int(value: usize) -> [u8; 4] {
    (value as i32).to_be_bytes()
}

/// A cell of one point is a vertex, and one of several a line.
fn geometry(out: &mut dyn Write, cells: &[Vec<[f32; 3]>]) -> io::Result<()> {
    let count: usize = cells.iter().map(Vec::len).sum();
    block(out, &format!("POINTS {count} float"), cells.iter().flatten().flatten().map(|x| x.to_be_bytes()))?;
    for (kind, is_line) in [("VERTICES", false), ("LINES", true)] {
        let spans =
            cells.iter().scan(0, |next, cell| Some(std::mem::replace(next, *next + cell.len())..*next));
        let spans: Vec<_> = spans.filter(|span| !span.is_empty() && (span.len() > 1) == is_line).collect();
        let size: usize = spans.iter().map(|span| 1 + span.len()).sum();
        if size > 0 {
            let numbers = spans.iter().flat_map(|span| std::iter::once(span.len()).chain(span.clone()));
            block(out, &format!("{kind} {} {size}", spans.len()), numbers.map(int))?;
        }
    }
    writeln!(out, "POINT_DATA {count}")
}

/// Lines inside the box, cut where they cross a periodic side. `vortex` numbers the whole lines.
pub(super) fn write_vortices(scene: &Scene, out: &mut dyn Write) -> io::Result<()> {
    let pieces = scene.lines.iter().flat_map(|line| scene.pieces(line));
    start(out, "Pinscape vortex lines", "POLYDATA")?;
    geometry(out, &Vec::from_iter(pieces.map(|piece| piece.into_iter().map(narrow).collect())))?;
    let numbers =
        scene.lines.iter().enumerate().flat_map(|(number, line)| line.iter().map(move |_| int(number)));
    block(out, "SCALARS vortex int 1\nLOOKUP_TABLE default", numbers)
}

fn narrow(point: [f64; 3]) -> [f32; 3] {
    point.map(|value| value as f32)
}

/// A defect's points and its diameter. A compact one is its centre, a long one its axis, and a sheet its edge.
fn skeleton(defect: &Defect, scene: &Scene) -> (Vec<[f64; 3]>, f64) {
    let outline = defect.outline(scene.domain());
    let corner = |sideways: [f64; 3]| {
        move |(end, side): (usize, f64)| [0, 1, 2].map(|axis| outline.ends[end][axis] + side * sideways[axis])
    };
    let edge =
        |sideways| [(0, -1.0), (0, 1.0), (1, 1.0), (1, -1.0), (0, -1.0)].map(corner(sideways)).to_vec();
    let mut points = outline.sideways.map_or(outline.ends.to_vec(), edge);
    points.dedup();
    (points, defect.diameter())
}

/// The same for what a film has of it: the middle of its section, and the section's smaller width.
fn section(defect: &Defect, scene: &Scene) -> (Vec<[f64; 3]>, f64) {
    let corners = defect.solid(scene.domain()).film_section();
    let [[x, width], [y, depth]] = [0, 1].map(|axis| {
        let along = || {
            corners.iter().map(|corner| corner[axis]).chain(corners.is_empty().then(|| defect.centre()[axis]))
        };
        let [low, high] = [along().fold(f64::MAX, f64::min), along().fold(f64::MIN, f64::max)];
        [(low + high) / 2.0, high - low]
    });
    (vec![[x, y, scene.size[2] / 2.0]], width.min(depth))
}

pub(super) fn write_inclusions(scene: &Scene, is_film: bool, out: &mut dyn Write) -> io::Result<()> {
    let form = if is_film { section } else { skeleton };
    let (cells, diameters): (Vec<Vec<_>>, Vec<_>) =
        (scene.defects.iter().map(|(defect, _)| form(defect, scene)))
            .map(|(points, diameter)| (points.into_iter().map(narrow).collect(), diameter as f32))
            .unzip();
    let owners = || cells.iter().enumerate().flat_map(|(number, cell)| cell.iter().map(move |_| number));
    start(out, "Pinscape inclusions", "POLYDATA")?;
    geometry(out, &cells)?;
    block(
        out,
        "SCALARS diameter float 1\nLOOKUP_TABLE default",
        owners().map(|it| diameters[it].to_be_bytes()),
    )?;
    let (count, has_families) =
        (owners().count(), scene.defects.iter().any(|(defect, _)| defect.family() > 0));
    // A reader skips further SCALARS unless told otherwise, but takes every FIELD array.
    writeln!(out, "FIELD more {}", 1 + usize::from(has_families))?;
    block(out, &format!("occupation 1 {count} int"), owners().map(|it| int(scene.defects[it].1 as usize)))?;
    if has_families {
        block(out, &format!("family 1 {count} int"), owners().map(|it| int(scene.defects[it].0.family())))?;
    }
    Ok(())
}

fn grid(
    out: &mut dyn Write,
    title: &str,
    counts: [usize; 3],
    origin: [f64; 3],
    spacing: [f64; 3],
) -> io::Result<()> {
    let ([nx, ny, nz], [x, y, z], [hx, hy, hz]) = (counts, origin, spacing);
    start(out, title, "STRUCTURED_POINTS")?;
    writeln!(
        out,
        "DIMENSIONS {nx} {ny} {nz}\nORIGIN {x} {y} {z}\nSPACING {hx} {hy} {hz}\nPOINT_DATA {}",
        nx * ny * nz
    )
}

/// |ψ|² and the phase on the mesh's nodes. The title holds the gauge: A = (0, B·x − B_x·z + K, 0).
pub(super) fn write_psi(state: &State, model: &Model, out: &mut dyn Write) -> io::Result<()> {
    let (mesh, [along_x, along_z]) = (model.mesh(), model.field_components());
    let tilt = if model.is_tilted() { format!(", B_x = {along_x:e}") } else { String::new() };
    let title = format!("Pinscape psi, B = {along_z:e}, K = {:e}{tilt}", state.k);
    grid(out, &title, mesh.cells(), mesh.position([0; 3]), mesh.spacing())?;
    let densities = state.psi.iter().map(|psi| psi.norm_sqr().to_be_bytes());
    block(out, "SCALARS density float 1\nLOOKUP_TABLE default", densities)?;
    writeln!(out, "FIELD more 1")?;
    block(
        out,
        &format!("phase 1 {} float", mesh.cell_count()),
        state.psi.iter().map(|psi| psi.arg().to_be_bytes()),
    )
}

pub(super) fn write_supercurrent(
    current: &Supercurrent<'_>,
    mesh: &Mesh,
    out: &mut dyn Write,
) -> io::Result<()> {
    grid(out, "Pinscape supercurrent", mesh.cells(), mesh.position([0; 3]), mesh.spacing())?;
    let values = mesh.nodes().flat_map(|node| narrow(current.at(node)));
    block(out, "VECTORS supercurrent float", values.map(f32::to_be_bytes))
}

/// 1 in the walls of grains and the pins of a map, and otherwise 0.
pub(super) fn write_pins(
    pins: &pinscape_solver::pins::Pins,
    size: [f64; 3],
    out: &mut dyn Write,
) -> io::Result<()> {
    let spacing = [0, 1, 2].map(|axis| size[axis] / pins.shape()[axis] as f64);
    grid(out, "Pinscape pins", pins.shape(), spacing.map(|side| side / 2.0), spacing)?;
    block(
        out,
        "SCALARS pins int 1\nLOOKUP_TABLE default",
        pins.voxels().map(|voxel| int(pins.at(voxel).into())),
    )
}

/// |ψ|² on a frame's plane.
pub(super) fn write_slice(scene: &Scene, out: &mut dyn Write) -> io::Result<()> {
    let slice = scene.slice.as_ref().ok_or_else(|| io::Error::other("the frame has no slice"))?;
    let (mut counts, mut spacing) = ([1; 3], [1.0; 3]);
    for (it, axis) in slice.axes.into_iter().enumerate() {
        (counts[axis], spacing[axis]) = (slice.pixels[it], slice.spacing[it]);
    }
    grid(out, "Pinscape slice", counts, slice.origin, spacing)?;
    let densities = slice
        .density
        .iter()
        .map(|&level| (f32::from(level) / 255.0 * slice.largest_density as f32).to_be_bytes());
    block(out, "SCALARS density float 1\nLOOKUP_TABLE default", densities)
}
