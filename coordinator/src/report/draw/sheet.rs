//! One figure of one or several plots. Several stand side by side on the same scales, so that they compare.

use super::canvas::{Anchor, Canvas, Xy};
use super::frame::{MARGIN, SMALL_TEXT};
use super::legend::{self, ROW};
use super::lettering;
use super::style::Style;

/// Of the framed area, in pixels.
const WHOLE: Xy = [360.0, 270.0];
const PANEL: Xy = [220.0, 165.0];
/// Panels fill rows of about this width.
const ROW_WIDTH: f64 = 1120.0;

pub trait Plot: Sized {
    /// What all its data share.
    fn notes(&self) -> &[String];

    fn legend(&self) -> &[(String, Style)] {
        &[]
    }

    /// Draws in a frame of this `size`, on scales that hold `all`. Returns the corner of what it took, and the frame's top.
    fn draw_among(&self, all: &[Self], canvas: &mut Canvas, size: Xy) -> (Xy, f64);
}

/// Notes and legend entries that hold for all plots are given once. The other notes are the plots' titles.
pub fn draw_sheet<P: Plot>(plots: &[P], canvas: &mut Canvas) {
    let Some(first) = plots.first() else { return };
    let is_common = |note: &&String| plots.iter().all(|plot| plot.notes().contains(note));
    let common = Vec::from_iter(first.notes().iter().filter(is_common).cloned());
    if plots.len() == 1 {
        let (corner, top) = first.draw_among(plots, canvas, WHOLE);
        return legend::finish(canvas, corner, top, &common, first.legend());
    }
    let shared_legend = shared_legend(plots);
    let cells = Vec::from_iter(plots.iter().map(|plot| {
        canvas.apart(|canvas| {
            let (corner, top) = plot.draw_among(plots, canvas, PANEL);
            legend::finish(
                canvas,
                corner,
                top,
                &[],
                if shared_legend.is_some() { &[] } else { plot.legend() },
            );
        })
    }));
    let [width, height] = [0, 1].map(|side| cells.iter().map(|cell| cell.size[side]).fold(0.0, f64::max));
    let titles = Vec::from_iter(plots.iter().map(|plot| {
        let own = Vec::from_iter(plot.notes().iter().filter(|note| !is_common(note)).map(String::as_str));
        lettering::wrap(&own.join(", "), ", ", width - 2.0 * MARGIN, SMALL_TEXT)
    }));
    let title_height = ROW * titles.iter().map(Vec::len).max().unwrap_or(0) as f64;
    // The fewest columns that need no more rows than the most would.
    let rows = plots.len().div_ceil(((ROW_WIDTH / width) as usize).max(2));
    let columns = plots.len().div_ceil(rows);
    for (number, (cell, title)) in cells.into_iter().zip(titles).enumerate() {
        let [x, y] = [(number % columns) as f64 * width, (number / columns) as f64 * (height + title_height)];
        for (above, line) in (0..).zip(title.iter().rev()) {
            canvas.text(
                line,
                [x + width / 2.0, y + title_height - f64::from(above) * ROW - 2.0],
                SMALL_TEXT,
                Anchor::Middle,
            );
        }
        canvas.place(&cell, [x, y + title_height]);
    }
    let corner = [columns as f64 * width, rows as f64 * (height + title_height) - MARGIN];
    legend::finish(canvas, corner, title_height + MARGIN, &common, &shared_legend.unwrap_or_default());
}

/// `None` unless each label has one style in all the plots, and each style one label.
fn shared_legend<P: Plot>(plots: &[P]) -> Option<Vec<(String, Style)>> {
    let mut shared = Vec::<(String, Style)>::new();
    for entry in plots.iter().flat_map(P::legend) {
        match shared.iter().find(|known| known.0 == entry.0 || known.1 == entry.1) {
            Some(known) if known != entry => return None,
            Some(_) => {}
            None => shared.push(entry.clone()),
        }
    }
    Some(shared)
}

/// Lines of text in place of a plot.
pub fn draw_lines(lines: &[String], canvas: &mut Canvas) {
    legend::finish(canvas, [0.0; 2], MARGIN, lines, &[]);
}

/// Below all that is drawn, in as few lines as its width allows.
pub fn draw_footnote(text: &str, canvas: &mut Canvas) {
    const SIZE: f64 = 11.0;
    canvas.size[0] = canvas.size[0].max(WHOLE[0]);
    for line in lettering::wrap(text, " ", canvas.size[0] - 2.0 * MARGIN, SIZE) {
        canvas.text(&line, [MARGIN, canvas.size[1] + 5.0], SIZE, Anchor::Start);
        canvas.size[1] += 15.0;
    }
}
