//! What the vortex lines look like in the critical state.

use super::{Gallery, Kind, MAX_CURVES_OF_SEVERAL_QUANTITIES, chart, once, points, without_markers};
use crate::report::curves::{self, MAX_CURVES, Parameter};
use crate::report::data::SweepData;
use crate::report::draw::{Axis, Picture, Point};
use crate::report::row::{Row, rows};

/// Columns of `summary` that share a figure.
struct Quantities {
    kind: Kind<'static>,
    axis: &'static str,
    columns: &'static [&'static str],
    symbols: &'static [&'static str],
}

const QUANTITIES: [Quantities; 4] = [
    Quantities {
        kind: Kind(
            "defect-density",
            "Lattice defects",
            "Mean |c − 6| of the coordination numbers: 0 in an ideal lattice.",
        ),
        axis: "defect density",
        columns: &["defect_density"],
        symbols: &[""],
    },
    Quantities {
        kind: Kind(
            "segment-length",
            "Free segments",
            "L is the mean height of a line between two inclusions.",
        ),
        axis: "*L* (*ξ*)",
        columns: &["segment_length"],
        symbols: &[""],
    },
    Quantities {
        kind: Kind(
            "displacement",
            "Displacements",
            "From one inclusion to the next: u along the motion, u⊥ across it.",
        ),
        axis: "displacement (*ξ*)",
        columns: &["u_parallel", "u_perp"],
        symbols: &["*u*", "*u*_{⊥}"],
    },
    Quantities {
        kind: Kind(
            "wandering-slope",
            "Rate of wandering",
            "Slopes of u²(z) along the motion (x) and across it (y).",
        ),
        axis: "slope of *u*^{2}(*z*) (*ξ*)",
        columns: &["s_x", "s_y"],
        symbols: &["*S*_{*x*}", "*S*_{*y*}"],
    },
];

pub(super) fn add(gallery: &mut Gallery, data: &SweepData) {
    let along = curves::swept(rows(&data.summary))[0];
    add_occupations(gallery, data, along);
    for Quantities { kind, axis, columns, symbols } in QUANTITIES {
        let measured = rows(&data.summary).filter(|row| row.number(columns[0]).is_some());
        let axes = [along.axis(data, measured), Axis::linear(axis).showing(&[0.0])];
        let most = if columns.len() == 1 { MAX_CURVES } else { MAX_CURVES_OF_SEVERAL_QUANTITIES };
        let panels = curves::panels(data, rows(&data.summary), &[along], most);
        let points = |rows: &[Row<'_>], n: usize| points(rows, along.column, columns[n]);
        gallery.add_charts(kind, panels.iter().map(|panel| chart(panel, axes.clone(), symbols, points)));
    }
    add_wandering(gallery, data);
    add_pictures(gallery, data);
}

fn add_occupations(gallery: &mut Gallery, data: &SweepData, along: Parameter) {
    let above = |rows: &[Row<'_>], n: usize| {
        let point = |row: &Row<'_>| {
            let fewer: Option<f64> =
                ["nu_1", "nu_2", "nu_3"][..n].iter().map(|column| row.number(column)).sum();
            Some(Point::at(row.number(along.column)?, row.number("nu_fill")? - fewer?))
        };
        let points: Vec<_> = rows.iter().map(|row| point(row).unwrap_or(Point::GAP)).collect();
        // That no inclusion holds two lines is a finding; that none holds three is clutter.
        if n < 2 || points.iter().any(|point| point.y > 1e-3) { points } else { Vec::new() }
    };
    let measured = rows(&data.summary).filter(|row| row.number("nu_fill").is_some());
    let axes = [along.axis(data, measured), Axis::linear("*ν*_{>*n*}").showing(&[0.0, 1.0])];
    let panels = curves::panels(data, rows(&data.summary), &[along], MAX_CURVES_OF_SEVERAL_QUANTITIES);
    let symbols = ["*ν*_{>0}", "*ν*_{>1}", "*ν*_{>2}", "*ν*_{>3}"];
    let kind =
        Kind("occupation", "Occupation", "The share of inclusions that more than n lines pass through.");
    gallery.add_charts(kind, panels.iter().map(|panel| chart(panel, axes.clone(), &symbols, above)));
}

fn add_wandering(gallery: &mut Gallery, data: &SweepData) {
    let axes = [Axis::linear("*z* (*ξ*)").showing(&[0.0]), Axis::linear("*u*^{2} (*ξ*^{2})").showing(&[0.0])];
    let points = |rows: &[Row<'_>], n: usize| points(&once(rows), "z", ["u2_x", "u2_y"][n]);
    let panels = curves::panels(data, rows(&data.wandering), &[], MAX_CURVES);
    let charts = panels.iter().map(|panel| chart(panel, axes.clone(), &["along *x*", "along *y*"], points));
    let caption = "A line's mean-squared displacement over a height z; vortices move along x. One sample for each curve.";
    gallery.add_charts(Kind("wandering", "Wandering", caption), charts.map(without_markers));
}

fn add_pictures(gallery: &mut Gallery, data: &SweepData) {
    let mut pictures = Vec::new();
    for (row, scene) in rows(&data.pictured).zip(&data.scenes) {
        let job = row.count("job_id");
        match scene {
            Ok(scene) => {
                let panel = curves::panels(data, std::iter::once(row), &[], 1).pop();
                let mut notes = panel.map(|panel| panel.notes).unwrap_or_default();
                notes.push(format!("job {job}"));
                let is_film = data.setup(row).is_some_and(|spec| matches!(spec.mesh, Some([_, _, 1])));
                pictures.push(Picture::new(scene.clone(), is_film, notes));
            }
            Err(cause) => gallery.omissions.push(format!("Job {job} has no picture: {cause}.")),
        }
    }
    let caption = "The final state, with inclusions coloured by the number of lines through them. \
                   Of a crowded box only a part is drawn, with its lengths.";
    gallery.add(Kind("vortices", "Vortex lines", caption), pictures.into_iter(), |picture, canvas| {
        picture.draw(canvas);
        picture.notes.join("; ")
    });
}
