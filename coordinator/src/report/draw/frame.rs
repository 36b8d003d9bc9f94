//! The box around a plot, with its ticks and labels.

use super::axis::{Axis, Scale, Tick};
use super::canvas::{Anchor, Canvas, Xy, px};
use super::lettering;
use super::style::{Colour, Dash};

pub(super) const SMALL_TEXT: f64 = 12.0;
pub(super) const LARGE_TEXT: f64 = 14.0;
pub(super) const MARGIN: f64 = 8.0;
const LABEL_ROOM: f64 = 24.0;

pub(super) struct Frame<'a> {
    axes: [&'a Axis; 2],
    scales: [Scale; 2],
    pub top_left: Xy,
    pub bottom_right: Xy,
}

impl<'a> Frame<'a> {
    pub fn new(axes: [&'a Axis; 2], scales: [Scale; 2], size: Xy) -> Self {
        let left = (MARGIN + LABEL_ROOM + widest_label(&scales[1].ticks())).ceil();
        let top = MARGIN + 4.0 + if axes[0].second.is_some() { 38.0 } else { 0.0 };
        Self { axes, scales, top_left: [left, top], bottom_right: [left + size[0], top + size[1]] }
    }

    /// The pixel of a point in the data's units.
    pub fn place(&self, [x, y]: Xy) -> Xy {
        self.at_shares([self.scales[0].share(x), self.scales[1].share(y)])
    }

    pub fn at_shares(&self, [x, y]: Xy) -> Xy {
        let ([left, top], [right, bottom]) = (self.top_left, self.bottom_right);
        [left + x * (right - left), bottom - y * (bottom - top)]
    }

    /// Draws the frame, and returns the corner of all that it took.
    pub fn draw(&self, canvas: &mut Canvas) -> Xy {
        let ([left, top], [right, bottom]) = (self.top_left, self.bottom_right);
        let [centre, middle] = self.at_shares([0.5, 0.5]);
        let [x_axis, y_axis] = self.axes;
        let opposite = |axis: &Axis, scale: Scale| {
            axis.ticks(axis.second.as_ref().map_or(scale, |(_, by)| scale.times(*by)))
        };
        let (top_ticks, right_ticks) = (opposite(x_axis, self.scales[0]), opposite(y_axis, self.scales[1]));

        let mut path = format!("M{left} {top}H{right}V{bottom}H{left}z");
        path += &self.side(canvas, &x_axis.ticks(self.scales[0]), Side::Bottom, true);
        path += &self.side(canvas, &self.scales[1].ticks(), Side::Left, true);
        path += &self.side(canvas, &top_ticks, Side::Top, x_axis.second.is_some());
        path += &self.side(canvas, &right_ticks, Side::Right, y_axis.second.is_some());
        canvas.stroke(&path, Colour::INK, 0.9, Dash::Solid);

        canvas.text(&x_axis.label, [centre, bottom + 33.0], LARGE_TEXT, Anchor::Middle);
        canvas.text(&y_axis.label, [MARGIN + 5.0, middle], LARGE_TEXT, Anchor::Upwards);
        if let Some((label, _)) = &x_axis.second {
            canvas.text(label, [centre, top - 33.0], LARGE_TEXT, Anchor::Middle);
        }
        let mut used = right + 6.0;
        if let Some((label, _)) = &y_axis.second {
            used = right + widest_label(&right_ticks) + LABEL_ROOM + 4.0;
            canvas.text(label, [used - 9.0, middle], LARGE_TEXT, Anchor::Upwards);
        }
        [used, bottom + 42.0]
    }

    /// Labels one side's ticks, and returns their path.
    fn side(&self, canvas: &mut Canvas, ticks: &[Tick], side: Side, labelled: bool) -> String {
        let mut path = String::new();
        let mut free_from = f64::MIN;
        for tick in ticks {
            let (shares, stroke, inwards, [dx, dy], anchor) = match side {
                Side::Bottom => ([tick.share, 0.0], 'v', -1.0, [0.0, 12.0], Anchor::Middle),
                Side::Top => ([tick.share, 1.0], 'v', 1.0, [0.0, -11.0], Anchor::Middle),
                Side::Left => ([0.0, tick.share], 'h', 1.0, [-5.0, 0.0], Anchor::End),
                Side::Right => ([1.0, tick.share], 'h', -1.0, [5.0, 0.0], Anchor::Start),
            };
            let [x, y] = self.at_shares(shares);
            let length = if tick.label.is_some() { 6.0 } else { 3.0 };
            path += &format!("M{} {}{stroke}{}", px(x), px(y), inwards * length);
            let Some(label) = tick.label.as_ref().filter(|_| labelled) else { continue };
            let half_width = lettering::width(label, SMALL_TEXT) / 2.0;
            if stroke == 'h' || x - half_width >= free_from {
                canvas.text(label, [x + dx, y + dy], SMALL_TEXT, anchor);
                free_from = x + half_width + 6.0;
            }
        }
        path
    }
}

#[derive(Clone, Copy)]
enum Side {
    Bottom,
    Top,
    Left,
    Right,
}

pub(super) fn widest_label(ticks: &[Tick]) -> f64 {
    ticks
        .iter()
        .flat_map(|tick| &tick.label)
        .map(|label| lettering::width(label, SMALL_TEXT))
        .fold(0.0, f64::max)
}
