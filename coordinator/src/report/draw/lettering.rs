//! Text as outlines of the embedded DejaVu Sans, so that a figure looks the same without any font.
//!
//! Labels have a little markup: `*italic*`, `_{subscript}` and `^{superscript}`.

use std::sync::LazyLock;

use ttf_parser::{Face, GlyphId, OutlineBuilder};

/// Outlines are rounded to this many units per em.
pub(super) const EM: f64 = 400.0;
pub(super) const SCRIPT_SCALE: f64 = 0.72;

static FACES: LazyLock<[Face<'static>; 2]> = LazyLock::new(|| {
    [dejavu::sans::regular(), dejavu::sans::oblique()]
        .map(|bytes| Face::parse(bytes, 0).expect("the embedded fonts are valid"))
});

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Glyph {
    italic: bool,
    id: GlyphId,
}

impl Glyph {
    /// A character that the oblique face lacks stays upright.
    fn new(character: char, italic: bool) -> Self {
        match FACES[1].glyph_index(character).filter(|_| italic) {
            Some(id) => Self { italic, id },
            None => Self { italic: false, id: FACES[0].glyph_index(character).unwrap_or_default() },
        }
    }

    fn face(self) -> (&'static Face<'static>, f64) {
        let face = &FACES[usize::from(self.italic)];
        (face, EM / f64::from(face.units_per_em()))
    }

    fn advance(self) -> f64 {
        let (face, scale) = self.face();
        f64::from(face.glyph_hor_advance(self.id).unwrap_or(0)) * scale
    }

    /// SVG path data, with y downwards.
    pub fn outline(self) -> String {
        let (face, scale) = self.face();
        let mut pen = Pen { path: String::new(), scale, at: [0, 0] };
        face.outline_glyph(self.id, &mut pen);
        pen.path
    }
}

/// A glyph in a line of text, in units of [`EM`].
pub(super) struct Placed {
    pub glyph: Glyph,
    pub x: f64,
    /// Not zero for a subscript or a superscript, which is also smaller.
    pub y: f64,
}

#[derive(Clone, Copy, PartialEq)]
enum Level {
    Base,
    Sub,
    Super,
}

fn styled(markup: &str) -> impl Iterator<Item = (char, bool, Level)> {
    let (mut italic, mut level) = (false, Level::Base);
    markup.chars().filter_map(move |character| {
        match character {
            '*' => italic = !italic,
            '_' => level = Level::Sub,
            '^' => level = Level::Super,
            '}' => level = Level::Base,
            '{' => {}
            _ => return Some((character, italic, level)),
        }
        None
    })
}

/// The glyphs that leave ink, and the line's width.
pub(super) fn set(markup: &str) -> (Vec<Placed>, f64) {
    let (mut placed, mut x) = (Vec::new(), 0.0);
    for (character, italic, level) in styled(markup) {
        let glyph = Glyph::new(character, italic);
        let (y, scale) = match level {
            Level::Base => (0.0, 1.0),
            Level::Sub => (0.2 * EM, SCRIPT_SCALE),
            Level::Super => (-0.38 * EM, SCRIPT_SCALE),
        };
        if character != ' ' {
            placed.push(Placed { glyph, x, y });
        }
        x += glyph.advance() * scale;
    }
    (placed, x)
}

pub(super) fn width(markup: &str, size: f64) -> f64 {
    set(markup).1 * size / EM
}

/// Lines of at most `room` pixels, broken after a `gap`. A part that is wider keeps its own line.
pub(super) fn wrap(markup: &str, gap: &str, room: f64, size: f64) -> Vec<String> {
    let mut lines = Vec::<String>::new();
    for part in markup.split_inclusive(gap) {
        match lines.last_mut().filter(|line| width(&format!("{line}{}", part.trim_end()), size) <= room) {
            Some(line) => line.push_str(part),
            None => lines.push(part.into()),
        }
    }
    lines
}

/// The label as ordinary text: `j_c`, `10^−3`.
pub fn plain(markup: &str) -> String {
    markup.replace(['*', '{', '}'], "")
}

/// Writes relative commands on whole numbers, which is the shortest form.
struct Pen {
    path: String,
    scale: f64,
    at: [i32; 2],
}

impl Pen {
    fn draw(&mut self, command: char, points: &[[f32; 2]]) {
        let from = self.at;
        self.path.push(command);
        for &[x, y] in points {
            self.at = [x, -y].map(|value| (f64::from(value) * self.scale).round() as i32);
            for step in [self.at[0] - from[0], self.at[1] - from[1]] {
                if step >= 0 && !self.path.ends_with(command) {
                    self.path.push(' ');
                }
                self.path += &step.to_string();
            }
        }
    }
}

impl OutlineBuilder for Pen {
    fn move_to(&mut self, x: f32, y: f32) {
        self.at = [0, 0];
        self.draw('M', &[[x, y]]);
    }

    fn line_to(&mut self, x: f32, y: f32) {
        self.draw('l', &[[x, y]]);
    }

    fn quad_to(&mut self, x1: f32, y1: f32, x: f32, y: f32) {
        self.draw('q', &[[x1, y1], [x, y]]);
    }

    fn curve_to(&mut self, x1: f32, y1: f32, x2: f32, y2: f32, x: f32, y: f32) {
        self.draw('c', &[[x1, y1], [x2, y2], [x, y]]);
    }

    fn close(&mut self) {
        self.path.push('z');
    }
}
