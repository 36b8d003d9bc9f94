//! A positive value over two axes, as coloured cells.

use super::axis::{Axis, Scale};
use super::canvas::{Canvas, Xy, px};
use super::colour_bar;
use super::frame::Frame;
use super::sheet::Plot;
use super::style::{Colour, Dash};

#[derive(Clone, Debug)]
pub struct HeatMap {
    pub x: Axis,
    pub y: Axis,
    pub value: Axis,
    /// x and y are positive on a log axis. A cell without a value is crossed out.
    pub cells: Vec<(Xy, Option<f64>)>,
    pub notes: Vec<String>,
}

/// The distinct positions along one axis; their logarithms if it is a log axis.
struct Grid {
    places: Vec<f64>,
    log: bool,
}

impl Grid {
    fn new(positions: impl Iterator<Item = f64>, log: bool) -> Self {
        let mut places = Vec::from_iter(positions.map(|it| if log { it.log10() } else { it }));
        places.sort_by(f64::total_cmp);
        places.dedup();
        Self { places, log }
    }

    /// The edge below cell `index`: half way to the neighbour, and as far again at the ends, but not below 0.
    fn edge(&self, index: usize) -> f64 {
        let edge = match self.places[..] {
            [] => index as f64,
            [only] => only + 0.3 * (index as f64 - 0.5),
            [first, second, ..] if index == 0 => 1.5 * first - 0.5 * second,
            [.., before, last] if index >= self.places.len() => 1.5 * last - 0.5 * before,
            _ => (self.places[index - 1] + self.places[index]) / 2.0,
        };
        if self.log { edge } else { edge.max(0.0) }
    }

    fn edges_around(&self, position: f64) -> Xy {
        let place = if self.log { position.log10() } else { position };
        let index = self.places.partition_point(|&other| other < place);
        [index, index + 1].map(|index| self.edge(index)).map(|it| if self.log { 10f64.powf(it) } else { it })
    }

    fn scale(&self) -> Scale {
        Scale { low: self.edge(0), high: self.edge(self.places.len().max(1)), log: self.log }
    }
}

impl Plot for HeatMap {
    fn notes(&self) -> &[String] {
        &self.notes
    }

    fn draw_among(&self, all: &[Self], canvas: &mut Canvas, size: Xy) -> (Xy, f64) {
        let grid = |axis: usize, log| Grid::new(self.cells.iter().map(|(at, _)| at[axis]), log);
        let (columns, rows) = (grid(0, self.x.log), grid(1, self.y.log));
        let frame = Frame::new([&self.x, &self.y], [columns.scale(), rows.scale()], size);
        let colours = self.value.fit(all.iter().flat_map(|map| &map.cells).filter_map(|(_, value)| *value));
        let (mut dots, mut crosses) = (String::new(), String::new());
        for &(at, value) in &self.cells {
            let ([left, right], [bottom, top]) = (columns.edges_around(at[0]), rows.edges_around(at[1]));
            let [x, y] = frame.place(at).map(px);
            let colour = match value.filter(|&value| self.value.can_show(value)) {
                Some(value) => {
                    dots += &format!("M{x} {y}m-1 0h2");
                    Colour::on_ramp(colours.share(value))
                }
                None => {
                    crosses += &format!("M{x} {y}m-3-3l6 6m0-6l-6 6");
                    Colour(0xeeeeee)
                }
            };
            canvas.rectangle(frame.place([left, top]), frame.place([right, bottom]), colour);
        }
        canvas.stroke(&dots, Colour::WHITE, 2.0, Dash::Solid);
        canvas.stroke(&crosses, Colour::GREY, 1.0, Dash::Solid);
        let [used, height] = frame.draw(canvas);
        let right = colour_bar::draw(
            canvas,
            used + 10.0,
            [frame.top_left[1], frame.bottom_right[1]],
            colours,
            &self.value.label,
        );
        ([right, height], frame.top_left[1])
    }
}
