//! What a job read as it went: E against time where it held j, and j against the distance where it held the speed.

use super::{Gallery, Kind, current_axis, iv, once, points};
use crate::report::curves::{self, Panel};
use crate::report::data::SweepData;
use crate::report::draw::{Axis, Chart, Colour, Dash, Point, Style};

pub(super) fn add(gallery: &mut Gallery, data: &SweepData) {
    let panels = curves::panels(data, data.traces.rows(), &[], 1);
    let caption = "One job for each panel. Only what is measured enters its results.";
    gallery.add_charts(Kind("trace", "Trace", caption), &panels, |panel| chart(data, panel));
}

fn chart(data: &SweepData, panel: &Panel<'_>) -> Option<Chart> {
    let rows = once(&panel.curves.first()?.rows);
    let protocol = rows[0].protocol()?;
    let (all, x, y) = match protocol.holds_currents() {
        true => (points(&rows, "time", "e"), "*t* (*t*_{0})", Axis::linear(iv::E)),
        false => (
            points(&rows, "distance", "j"),
            "distance (*ξ*)",
            Axis { log: false, ..current_axis(data, "*j*") },
        ),
    };
    let phase = |index: usize| {
        if protocol.seeks_j_c() { rows[index].text("phase") } else { "" }
    };
    let mut chart = Chart::new(Axis::linear(x).showing(&[0.0]), y.showing(&[0.0]), panel.notes.clone());
    for (label, colour) in [("preparing", Colour(0xaaaaaa)), ("measuring", Colour::of_series(0, 1))] {
        // The anneal is far off the scale of the rest.
        let is_shown = |index| match phase(index) {
            "annealing" => false,
            "dragging" | "settling" => label == "preparing",
            _ => label == "measuring",
        };
        let shown =
            all.iter().enumerate().map(|(index, &point)| if is_shown(index) { point } else { Point::GAP });
        chart.plot(label.into(), Style::line(colour, Dash::Solid), shown.collect());
    }
    Some(chart)
}
