//! The legend. It stands beside the plot, where it can hide no data.

use super::canvas::{Anchor, Canvas, Xy, polyline};
use super::frame::{MARGIN, SMALL_TEXT};
use super::lettering;
use super::style::Style;

pub(super) const ROW: f64 = 17.0;
const SAMPLE: f64 = 24.0;

/// Draws `notes` and below them `entries`, and sizes the canvas to hold them and the `plot` corner.
///
/// A label's further lines follow a `\n`.
pub(super) fn finish(canvas: &mut Canvas, plot: Xy, top: f64, notes: &[String], entries: &[(String, Style)]) {
    let left = plot[0] + MARGIN;
    let (mut y, mut right) = (top + 6.0, plot[0] + MARGIN);
    let mut write = |canvas: &mut Canvas, text: &str, x: f64, y: &mut f64| {
        canvas.text(text, [x, *y], SMALL_TEXT, Anchor::Start);
        right = right.max(x + lettering::width(text, SMALL_TEXT));
        *y += ROW;
    };
    for note in notes {
        write(canvas, note, left, &mut y);
    }
    if !notes.is_empty() {
        y += 6.0;
    }
    for (label, style) in entries {
        if let Some(dash) = style.line {
            canvas.stroke(&polyline(&[[left, y], [left + SAMPLE, y]]), style.colour, 1.2, dash);
        }
        if let Some(marker) = style.marker {
            canvas.markers(&[[left + SAMPLE / 2.0, y]], marker, style.colour);
        }
        for line in label.split('\n') {
            write(canvas, line, left + SAMPLE + 6.0, &mut y);
        }
    }
    canvas.size = [right + MARGIN, plot[1].max(y - ROW / 2.0) + MARGIN];
}
