//! A plane of the box as an image, or several in turn as a movie. That needs no script: its style sheet plays it.

use base64::prelude::{BASE64_STANDARD, Engine};
use pinscape_solver::fields::Slice;
use pinscape_solver::scene::Scene;

use super::axis::Scale;
use super::canvas::{Anchor, Canvas, Xy, polyline, px};
use super::chart::simplified;
use super::frame::SMALL_TEXT;
use super::style::{Colour, Dash};
use super::{colour_bar, legend};

const SIDE: f64 = 330.0;
const BORDER: f64 = 30.0;
const SECONDS_A_FRAME: f64 = 0.15;
/// Pixels between arrows.
const ARROW_GAP: f64 = 11.0;
/// More would hide the image.
const MAX_LINE_POINTS: usize = 12_000;

#[derive(Clone, Copy, PartialEq)]
pub enum Quantity {
    Density,
    DensityAndLines,
    Current,
}

pub struct SliceMap<'a> {
    frames: Vec<(&'a Scene, &'a Slice)>,
    quantity: Quantity,
    /// The plane's sides in ξ, and pixels for each ξ.
    size: Xy,
    scale: f64,
    pub notes: &'a [String],
}

impl<'a> SliceMap<'a> {
    /// `None` if no scene has a slice.
    pub fn new(scenes: &'a [Scene], quantity: Quantity, notes: &'a [String]) -> Option<Self> {
        let frames = Vec::from_iter(scenes.iter().filter_map(|scene| Some((scene, scene.slice.as_ref()?))));
        let size = frames.first().map(|(scene, slice)| slice.axes.map(|axis| scene.size[axis]))?;
        Some(Self { frames, quantity, size, scale: SIDE / size[0].max(size[1]), notes })
    }

    /// Whether most of |ψ|² is at the top of its scale.
    pub fn is_cut_off(&self) -> bool {
        let levels = &self.frames[0].1.density;
        self.quantity == Quantity::Density
            && 10 * levels.iter().filter(|&&level| level == u8::MAX).count() > 7 * levels.len()
    }

    /// All frames share one scale.
    fn largest_density(&self) -> f64 {
        self.frames.iter().map(|(_, slice)| slice.largest_density).fold(1.0, f64::max)
    }

    fn place(&self, [along, up]: Xy) -> Xy {
        [BORDER + along * self.scale, BORDER + (self.size[1] - up) * self.scale]
    }

    pub fn draw(&self, canvas: &mut Canvas) {
        let (first, corner, count) = (self.frames[0].1, self.place([self.size[0], 0.0]), self.frames.len());
        let (name, seconds) = (canvas.unique_name(), SECONDS_A_FRAME * count as f64);
        if count > 1 {
            canvas.element(&format!(
                "<style>@keyframes {name}{{0%{{visibility:visible}}{:.4}%,100%{{visibility:hidden}}}}\
                 .{name}{{animation:{name} {seconds:.2}s step-end infinite}}svg:hover>.{name}{{animation-play-state:paused}}</style>",
                100.0 / count as f64
            ));
        }
        for (number, &(scene, slice)) in self.frames.iter().enumerate() {
            // Where nothing plays, the first frame shows.
            let (visibility, delay) =
                (if number == 0 { "visible" } else { "hidden" }, SECONDS_A_FRAME * number as f64);
            canvas.element(&format!(
                r#"<g class="{name}" visibility="{visibility}" style="animation-delay:{delay:.2}s">"#
            ));
            canvas.clipped([BORDER; 2], corner, |canvas| self.draw_plane(canvas, scene, slice));
            if count > 1 {
                let text = format!("*t* = {:.0} *t*_{{0}}, moved {:.2} *ξ*", scene.time, scene.distance);
                canvas.text(&text, [BORDER, BORDER - 12.0], SMALL_TEXT, Anchor::Start);
            }
            canvas.element("</g>");
        }
        let sides = [0, 1].map(|it| canvas.side(first.axes[it], self.size[it]));
        canvas.text(&sides[0], [(BORDER + corner[0]) / 2.0, corner[1] + 14.0], SMALL_TEXT, Anchor::Middle);
        canvas.text(&sides[1], [BORDER - 14.0, (BORDER + corner[1]) / 2.0], SMALL_TEXT, Anchor::Upwards);
        let (high, label) = match self.quantity {
            Quantity::Current => (first.largest_current.max(1e-12), "|*j*_{s}| (*j*_{0})"),
            _ => (self.largest_density(), "|*ψ*|^{2}"),
        };
        let (colours, bottom) = (Scale { low: 0.0, high, log: false }, corner[1].max(BORDER + SIDE / 2.0));
        let right = colour_bar::draw(canvas, corner[0] + 10.0, [BORDER, bottom], colours, label);
        legend::finish(canvas, [right, bottom + 24.0], BORDER, self.notes, &[]);
    }

    fn draw_plane(&self, canvas: &mut Canvas, scene: &Scene, slice: &Slice) {
        let strength = |[x, y]: &[i8; 2]| (2.0 * f64::from(*x).hypot((*y).into())) as u8;
        let levels = match self.quantity {
            Quantity::Current => slice.current.iter().map(strength).collect(),
            _ => {
                let share = slice.largest_density / self.largest_density();
                slice
                    .density
                    .iter()
                    .map(|&level| (f64::from(level) * share).round() as u8)
                    .collect::<Vec<_>>()
            }
        };
        let at = |pixel: Xy| {
            self.place([0, 1].map(|it| slice.origin[slice.axes[it]] + pixel[it] * slice.spacing[it]))
        };
        let [[left, top], [right, bottom]] =
            [[0.0, self.size[1]], [self.size[0], 0.0]].map(|corner| self.place(corner));
        let ([x, y, width, height], image) =
            ([left, top, right - left, bottom - top].map(px), png(&levels, slice.pixels));
        canvas.element(&format!(
            r#"<image x="{x}" y="{y}" width="{width}" height="{height}" preserveAspectRatio="none" xlink:href="data:image/png;base64,{}"/>"#,
            BASE64_STANDARD.encode(image.unwrap_or_default())
        ));
        match self.quantity {
            Quantity::Density => {}
            Quantity::DensityAndLines => self.draw_lines(canvas, scene, slice),
            Quantity::Current => {
                let [columns, rows] = [0, 1].map(|it| {
                    (0..slice.pixels[it])
                        .step_by(((ARROW_GAP / (self.scale * slice.spacing[it])).ceil() as usize).max(1))
                });
                let arrow = |(column, row): (usize, usize)| {
                    let [x, y] = at([column as f64, row as f64]);
                    let [dx, dy] = slice.current[row * slice.pixels[0] + column]
                        .map(|part| f64::from(part) / 127.0 * ARROW_GAP);
                    let barb = |side: f64| [x + 0.15 * dx + side * dy, y - 0.15 * dy + side * dx];
                    let tip = [x + dx / 2.0, y - dy / 2.0];
                    polyline(&[[x - dx / 2.0, y + dy / 2.0], tip]) + &polyline(&[barb(0.2), tip, barb(-0.2)])
                };
                let arrows = rows.flat_map(|row| columns.clone().map(move |column| (column, row))).map(arrow);
                canvas.stroke(&arrows.collect::<String>(), Colour::WHITE, 0.6, Dash::Solid);
            }
        }
    }

    fn draw_lines(&self, canvas: &mut Canvas, scene: &Scene, slice: &Slice) {
        if scene.lines.iter().map(Vec::len).sum::<usize>() <= MAX_LINE_POINTS {
            let flat = |point: &[f64; 3]| self.place(slice.axes.map(|axis| point[axis]));
            let pieces = scene.lines.iter().flat_map(|line| scene.pieces(line));
            let path =
                pieces.map(|piece| polyline(&simplified(&Vec::from_iter(piece.iter().map(flat)), 0.7)));
            canvas.stroke(&path.collect::<String>(), Colour(0xd55e00), 1.0, Dash::Solid);
        }
    }
}

/// Levels up the colour ramp, with the first row at the bottom.
fn png(levels: &[u8], [width, height]: [usize; 2]) -> Result<Vec<u8>, png::EncodingError> {
    let (mut bytes, colour) =
        (Vec::new(), |level: u8| Colour::on_ramp(f64::from(level) / 255.0).0.to_be_bytes());
    let mut encoder = png::Encoder::new(&mut bytes, width as u32, height as u32);
    encoder.set_color(png::ColorType::Indexed);
    encoder.set_palette(Vec::from_iter((0..=255).flat_map(|level| colour(level).into_iter().skip(1))));
    let mut writer = encoder.write_header()?;
    writer.write_image_data(&Vec::from_iter(levels.rchunks(width).flatten().copied()))?;
    writer.finish()?;
    Ok(bytes)
}
