//! The vortex lines among the inclusions: a box in parallel projection, or a film from above.

use pinscape_solver::defects::Defect;
use pinscape_solver::scene::Scene;

use super::canvas::{Anchor, Canvas, Xy, polyline, px};
use super::chart::simplified;
use super::frame::SMALL_TEXT;
use super::legend;
use super::silhouette::Silhouette;
use super::style::{Colour, Dash, Marker, Style};

type Xyz = [f64; 3];

const AREA: Xy = [400.0, 330.0];
const BORDER: f64 = 34.0;
/// Long and flat defects are cut into so many parts, to find those in the box.
const STEPS: u32 = 32;
/// More would be a thicket.
const MAX_LINES: [f64; 2] = [60.0, 1000.0];
const MAX_INCLUSIONS: [f64; 2] = [260.0, 600.0];
/// How many times the inclusions' outlines cover the picture, once a crowded box is cut to a slice.
const MAX_COVER: f64 = 1.0;
/// In a thinner slice, in ξ, lines would be fragments.
const MIN_DEPTH: f64 = 12.0;
const LINE_COLOUR: Colour = Colour(0x1a1a1a);
const PIN_COLOUR: Colour = Colour(0x9ad0b8);
const OCCUPATIONS: [(&str, Colour); 4] = [
    ("empty", Colour(0xbbbbbb)),
    ("1 line", Colour(0x56b4e9)),
    ("2 lines", Colour(0xe69f00)),
    ("3 or more", Colour(0xcc79a7)),
];

#[derive(Clone, Debug)]
pub struct Picture {
    scene: Scene,
    is_film: bool,
    /// The part of the box that is drawn, from its corner.
    shown: Xyz,
    pub notes: Vec<String>,
}

impl Picture {
    pub fn new(scene: Scene, is_film: bool, notes: Vec<String>) -> Self {
        let view = usize::from(is_film);
        // A line that closes round the box may stand for many vortices.
        let turns = |line: &Vec<[f32; 3]>| {
            let span = |axis: usize| {
                line.last().zip(line.first()).map_or(0.0, |(last, first)| (last[axis] - first[axis]).abs())
            };
            (f64::from(span(0)) / scene.size[0]).max(f64::from(span(2)) / scene.size[2]).round().max(1.0)
        };
        let share = (MAX_LINES[view] / scene.lines.iter().map(turns).sum::<f64>().max(1.0))
            .min(MAX_INCLUSIONS[view] / scene.defects.len() as f64)
            .sqrt();
        let [x, y, z] = scene.size;
        let cut = |length: f64| if share < 0.9 { (length * share).ceil().min(length) } else { length };
        let camera = Camera::new(scene.size, is_film);
        let outline = |(defect, _): &(Defect, u32)| {
            let outline = defect.outline(scene.domain());
            camera.silhouette(outline.ends, outline.semi_axes).area() / camera.scale.powi(2)
        };
        let cover = if is_film { 0.0 } else { scene.defects.iter().map(outline).sum::<f64>() / (x * z) };
        let depth = cut(y).min(if cover > 1.5 * MAX_COVER {
            (y * MAX_COVER / cover).max(MIN_DEPTH).ceil()
        } else {
            y
        });
        Self { shown: [cut(x), depth, z], scene, is_film, notes }
    }

    pub fn draw(&self, canvas: &mut Canvas) {
        let camera = Camera::new(self.shown, self.is_film);
        let (mut bodies, mut strands) = (Vec::new(), Vec::new());
        let mut present = [false; OCCUPATIONS.len()];
        for (defect, lines) in &self.scene.defects {
            let kind = (*lines as usize).min(OCCUPATIONS.len() - 1);
            let parts = self.bodies(&camera, defect, OCCUPATIONS[kind].1);
            present[kind] |= !parts.is_empty();
            bodies.extend(parts);
        }
        for piece in self.scene.lines.iter().flat_map(|line| self.pieces(line)) {
            let depth = piece.iter().map(|&point| camera.depth(point)).sum::<f64>() / piece.len() as f64;
            strands.extend(self.strand(&camera, &piece, depth).map(|strand| (depth, strand)));
        }
        // Far things come first. All lines lie over the inclusions, which would hide most of them.
        for layer in [&mut bodies, &mut strands] {
            layer.sort_by(|a, b| b.0.total_cmp(&a.0));
        }

        let (back, front) = camera.edges();
        self.draw_pins(&camera, canvas);
        canvas.stroke(&back, Colour(0xaaaaaa), 0.8, Dash::Solid);
        canvas.element(r#"<g fill-opacity=".7" stroke-linecap="round">"#);
        let draw = |canvas: &mut Canvas| {
            bodies.iter().chain(&strands).for_each(|(_, element)| canvas.element(element))
        };
        if self.is_film {
            canvas.clipped(camera.at_shares([0.0, 1.0, 0.0]), camera.at_shares([1.0, 0.0, 0.0]), draw);
        } else {
            draw(canvas);
        }
        canvas.element("</g>");
        canvas.stroke(&front, Colour::GREY, 0.8, Dash::Solid);
        camera.label_edges(canvas);

        let dot = |colour| Style { colour, line: None, marker: Some(Marker::nth(0)) };
        let vortex = if self.is_film { dot(LINE_COLOUR) } else { Style::line(LINE_COLOUR, Dash::Solid) };
        let kinds = OCCUPATIONS.iter().zip(present).filter(|(_, present)| *present);
        let mut entries = vec![("vortex".to_owned(), vortex)];
        entries.extend(kinds.map(|((label, colour), _)| (label.to_string(), dot(*colour))));
        if self.scene.pins.is_some() {
            let label = if self.is_film { "pins" } else { "pins on the far faces" };
            entries.push((label.into(), dot(PIN_COLOUR)));
        }
        legend::finish(canvas, camera.corner, BORDER, &self.notes, &entries);
    }

    /// The walls of grains and the pins of a map. They would fill a box, so they are cut by its three far faces.
    fn draw_pins(&self, camera: &Camera, canvas: &mut Canvas) {
        let Some(pins) = &self.scene.pins else { return };
        let sides = [0, 1, 2].map(|axis| self.scene.size[axis] / pins.shape()[axis] as f64);
        let counts = [0, 1, 2]
            .map(|axis| ((self.shown[axis] / sides[axis]).round() as usize).clamp(1, pins.shape()[axis]));
        let faces = [([0, 1, 2], 0, 0.0), ([0, 2, 1], counts[1] - 1, self.shown[1]), ([1, 2, 0], 0, 0.0)];
        for (number, ([along, across, normal], layer, depth)) in
            (0..).zip(faces).take(if self.is_film { 1 } else { 3 })
        {
            let mut path = String::new();
            for row in 0..counts[across] {
                let is_pin = |&place: &usize| {
                    let mut voxel = [layer; 3];
                    (voxel[along], voxel[across]) = (place, row);
                    pins.at(voxel)
                };
                let places = Vec::from_iter((0..counts[along]).filter(is_pin));
                for run in places.chunk_by(|one, next| one + 1 == *next) {
                    let corner = |(first, second): (usize, usize)| {
                        let mut point = [0.0; 3];
                        (point[along], point[across]) =
                            (first as f64 * sides[along], second as f64 * sides[across]);
                        point[normal] = depth;
                        camera.place(point)
                    };
                    let (start, end) = (run[0], run[run.len() - 1] + 1);
                    path += &(polyline(
                        &[(start, row), (end, row), (end, row + 1), (start, row + 1)].map(corner),
                    ) + "z");
                }
            }
            let colour = PIN_COLOUR.mixed(Colour::INK, 0.1 * f64::from(number));
            canvas.element(&format!(r#"<path d="{path}" fill="{colour}"/>"#));
        }
    }

    fn contains(&self, [x, y, _]: Xyz) -> bool {
        x <= self.shown[0] && y <= self.shown[1]
    }

    /// The parts of a line inside the drawn box.
    fn pieces(&self, line: &[[f32; 3]]) -> Vec<Vec<Xyz>> {
        let is_hidden =
            |point: &Xyz| !self.contains(*point) || !(0.0..=self.shown[2] + 1e-4).contains(&point[2]);
        let pieces = self.scene.pieces(line);
        pieces
            .iter()
            .flat_map(|piece| piece.split(is_hidden))
            .filter(|it| !it.is_empty())
            .map(Vec::from)
            .collect()
    }

    fn strand(&self, camera: &Camera, piece: &[Xyz], depth: f64) -> Option<String> {
        let points: Vec<_> = piece.iter().map(|&point| camera.place(point)).collect();
        if self.is_film {
            let [x, y] = points.first()?.map(px);
            return Some(format!(
                r#"<circle cx="{x}" cy="{y}" r="2.5" fill="{LINE_COLOUR}" fill-opacity="1"/>"#
            ));
        }
        // Far lines are paler, which gives the picture its depth.
        let colour = LINE_COLOUR.mixed(Colour::WHITE, 0.55 * camera.distance_share(depth));
        let path = polyline(&simplified(&points, 0.5));
        (!path.is_empty())
            .then(|| format!(r#"<path d="{path}" fill="none" stroke="{colour}" stroke-width="1.3"/>"#))
    }

    /// An SVG element with its depth, for each part of the defect that is in the drawn box.
    fn bodies(&self, camera: &Camera, defect: &Defect, colour: Colour) -> Vec<(f64, String)> {
        let paint = format!(r#"fill="{colour}" stroke="{}""#, colour.mixed(Colour::INK, 0.25));
        let outline = defect.outline(self.scene.domain());
        if self.is_film {
            let section = defect.solid(self.scene.domain()).film_section();
            let path = polyline(&Vec::from_iter(section.iter().map(|&[x, y]| camera.place([x, y, 0.0]))));
            let is_shown = self.contains(defect.centre()) || outline.sideways.is_some();
            return Vec::from_iter(
                (is_shown && !path.is_empty()).then(|| (0.0, format!(r#"<path d="{path}z" {paint}/>"#))),
            );
        }
        if let Some(sideways) = outline.sideways {
            return vec![(f64::MAX, self.sheet(camera, outline.ends, sideways, colour))];
        }
        let is_compact = outline.ends[0] == outline.ends[1];
        let axis = (0..=if is_compact { 0 } else { STEPS })
            .map(|step| between(outline.ends, f64::from(step) / f64::from(STEPS)));
        let part = |piece: Vec<Xyz>| {
            let ends = [piece[0], piece[piece.len() - 1]];
            (
                camera.depth(between(ends, 0.5)),
                camera.silhouette(ends, outline.semi_axes).element(AREA[1], &paint),
            )
        };
        // Only a periodic z cuts an axis at the very top.
        let axis = axis
            .map(|[x, y, z]| [x, y, z - 1e-4 * f64::from(z > 0.5 * self.scene.size[2])].map(|it| it as f32));
        self.pieces(&Vec::from_iter(axis)).into_iter().map(part).collect()
    }

    /// As small patches, each of them moved into the box.
    fn sheet(&self, camera: &Camera, ends: [Xyz; 2], sideways: Xyz, colour: Colour) -> String {
        let share = |step: f64| step / f64::from(STEPS);
        let at = |[along, across]: Xy| {
            let middle = between(ends, share(along));
            [0, 1, 2].map(|axis| middle[axis] + (2.0 * share(across) - 1.0) * sideways[axis])
        };
        let strip = |along: f64| {
            let line = Vec::from_iter(
                (0..STEPS).map(|across| at([along + 0.5, f64::from(across) + 0.5]).map(|it| it as f32)),
            );
            let patch = |piece: Vec<Xyz>| {
                let (middle, ends) = (at([0.0; 2]), [piece[0], piece[piece.len() - 1]]);
                let corner = |(end, step): (usize, Xy)| {
                    camera.place([0, 1, 2].map(|it| ends[end][it] + at(step)[it] - middle[it]))
                };
                polyline(
                    &[(0, [-0.5, -0.5]), (0, [0.5, -0.5]), (1, [0.5, 0.5]), (1, [-0.5, 0.5])].map(corner),
                ) + "z"
            };
            self.pieces(&line).into_iter().map(patch).collect::<String>()
        };
        let path: String = (0..STEPS).map(|along| strip(along.into())).collect();
        format!(r#"<path d="{path}" fill="{colour}" fill-opacity=".25"/>"#)
    }
}

fn between([from, to]: [Xyz; 2], share: f64) -> Xyz {
    [0, 1, 2].map(|axis| from[axis] + share * (to[axis] - from[axis]))
}

struct Camera {
    size: Xyz,
    is_film: bool,
    turn: f64,
    tilt: f64,
    /// Pixels per ξ.
    scale: f64,
    origin: Xy,
    corner: Xy,
}

impl Camera {
    fn new(size: Xyz, is_film: bool) -> Self {
        let (turn, tilt): (f64, f64) = if is_film { (0.0, 90.0) } else { (24.0, 22.0) };
        let (turn, tilt) = (turn.to_radians(), tilt.to_radians());
        let [x, y, z] = size;
        let width = x * turn.cos() + y * turn.sin();
        let below = x * turn.sin() * tilt.sin();
        let above = y * turn.cos() * tilt.sin() + z * tilt.cos();
        let scale = (AREA[0] / width).min(AREA[1] / (above + below));
        let origin = [BORDER, BORDER + above * scale];
        let corner = [2.0 * BORDER + width * scale - 10.0, 2.0 * BORDER + (above + below) * scale];
        Self { size, is_film, turn, tilt, scale, origin, corner }
    }

    /// Distance into the picture. Lines run along z, so z is left out of it.
    fn depth(&self, [x, y, _]: Xyz) -> f64 {
        y * self.turn.cos() - x * self.turn.sin()
    }

    fn distance_share(&self, depth: f64) -> f64 {
        let (near, far) = (self.depth([self.size[0], 0.0, 0.0]), self.depth([0.0, self.size[1], 0.0]));
        ((depth - near) / (far - near)).clamp(0.0, 1.0)
    }

    fn place(&self, [x, y, z]: Xyz) -> Xy {
        let (sin, cos) = self.turn.sin_cos();
        let up = (y * cos - x * sin) * self.tilt.sin() + z * self.tilt.cos();
        [self.origin[0] + (x * cos + y * sin) * self.scale, self.origin[1] - up * self.scale]
    }

    fn silhouette(&self, ends: [Xyz; 2], semi_axes: [Xyz; 3]) -> Silhouette {
        let across = |vector| [0, 1].map(|axis| self.place(vector)[axis] - self.origin[axis]);
        Silhouette::new(ends.map(|end| self.place(end)), semi_axes.map(across))
    }

    fn at_shares(&self, shares: Xyz) -> Xy {
        self.place([0, 1, 2].map(|axis| shares[axis] * self.size[axis]))
    }

    /// The box's hidden and visible edges. A corner's number has x, y and z as its binary digits.
    fn edges(&self) -> (String, String) {
        let path = |runs: &[&[u8]]| {
            let corner = |number: &u8| self.at_shares([2, 1, 0].map(|bit| f64::from(number >> bit & 1)));
            runs.iter().map(|run| polyline(&run.iter().map(corner).collect::<Vec<_>>())).collect()
        };
        if self.is_film {
            return (String::new(), path(&[&[0, 4, 6, 2, 0]]));
        }
        (path(&[&[0, 2, 6], &[2, 3]]), path(&[&[1, 0, 4, 6, 7, 3, 1, 5, 7], &[4, 5]]))
    }

    fn label_edges(&self, canvas: &mut Canvas) {
        let mut label = |axis: usize, shares: Xyz, [dx, dy]: Xy, anchor| {
            let [x, y] = self.at_shares(shares);
            let text = canvas.side(axis, self.size[axis]);
            canvas.text(&text, [x + dx, y + dy], SMALL_TEXT, anchor);
        };
        label(0, [0.5, 0.0, 0.0], [0.0, 24.0], Anchor::Middle);
        if self.is_film {
            label(1, [0.0, 0.5, 0.0], [-22.0, 0.0], Anchor::Upwards);
        } else {
            label(1, [1.0, 0.4, 0.0], [14.0, 14.0], Anchor::Start);
            label(2, [0.0, 0.0, 0.5], [-22.0, 0.0], Anchor::Upwards);
        }
    }
}
