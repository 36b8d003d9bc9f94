//! An SVG document under construction. Coordinates are pixels, with y downwards.

use maud::html;

use super::lettering::{self, EM, Glyph, SCRIPT_SCALE};
use super::style::{Colour, Dash, Marker};

/// In every figure, so that an old one can be told from a user's own file.
pub const GENERATOR_MARK: &str = r#"class="pinscape""#;

pub(super) type Xy = [f64; 2];

/// Which point of a text stands at the given position. Vertically it is always the middle of a digit.
#[derive(Clone, Copy)]
pub(super) enum Anchor {
    Start,
    Middle,
    End,
    /// Centred, and reading from bottom to top.
    Upwards,
}

pub struct Canvas {
    /// Keeps ids apart when several figures share a page.
    id_prefix: String,
    glyphs: Vec<Glyph>,
    body: String,
    pub(super) size: Xy,
    /// With it, pictures give their lengths in nm.
    pub xi_nm: Option<f64>,
}

/// A drawing that is yet to be [placed](Canvas::place).
pub(super) struct Part {
    body: String,
    pub size: Xy,
}

/// A tenth of a pixel is finer than print.
pub(super) fn px(value: f64) -> f64 {
    (value * 10.0).round() / 10.0 + 0.0
}

pub(super) fn polyline(points: &[Xy]) -> String {
    let points: Vec<_> = points.iter().map(|&[x, y]| format!("{} {}", px(x), px(y))).collect();
    if points.len() < 2 { String::new() } else { format!("M{}", points.join(" ")) }
}

impl Canvas {
    /// `number` is unique among the figures of one page.
    pub fn new(number: usize) -> Self {
        Self {
            id_prefix: format!("f{number}g"),
            glyphs: Vec::new(),
            body: String::new(),
            size: [0.0; 2],
            xi_nm: None,
        }
    }

    /// For a class or an animation.
    pub(super) fn unique_name(&self) -> String {
        format!("{}-own", self.id_prefix)
    }

    /// "*x*: 50 nm", of a length in ξ.
    pub(super) fn side(&self, axis: usize, length: f64) -> String {
        let (unit, factor) = self.xi_nm.map_or(("*ξ*", 1.0), |xi_nm| ("nm", xi_nm));
        format!("*{}*: {} {unit}", ["x", "y", "z"][axis], px(length * factor))
    }

    pub fn width(&self) -> f64 {
        self.size[0]
    }

    pub(super) fn apart(&mut self, draw: impl FnOnce(&mut Self)) -> Part {
        let start = self.body.len();
        draw(self);
        Part { body: self.body.split_off(start), size: self.size }
    }

    pub(super) fn place(&mut self, part: &Part, [x, y]: Xy) {
        self.element(&format!("<g transform=\"translate({} {})\">\n{}</g>", x.round(), y.round(), part.body));
    }

    pub(super) fn element(&mut self, markup: &str) {
        self.body += markup;
        self.body.push('\n');
    }

    pub(super) fn stroke(&mut self, path: &str, colour: Colour, width: f64, dash: Dash) {
        if !path.is_empty() {
            let dash = dash.attribute();
            self.element(&format!(
                r#"<path d="{path}" fill="none" stroke="{colour}" stroke-width="{width}"{dash}/>"#
            ));
        }
    }

    pub(super) fn rectangle(&mut self, [left, top]: Xy, [right, bottom]: Xy, colour: Colour) {
        let [left, top, right, bottom] = [left, top, right, bottom].map(px);
        self.element(&format!(
            r#"<path d="M{left} {top}H{right}V{bottom}H{left}z" fill="{colour}" shape-rendering="crispEdges"/>"#
        ));
    }

    pub(super) fn markers(&mut self, centres: &[Xy], marker: Marker, colour: Colour) {
        let path: String =
            centres.iter().map(|&[x, y]| format!("M{} {}{}", px(x), px(y), marker.outline)).collect();
        let fill = if marker.hollow { Colour::WHITE } else { colour };
        if !path.is_empty() {
            self.element(&format!(r#"<path d="{path}" fill="{fill}" stroke="{colour}"/>"#));
        }
    }

    /// Draws with everything outside the rectangle cut off.
    pub(super) fn clipped(&mut self, [left, top]: Xy, [right, bottom]: Xy, draw: impl FnOnce(&mut Self)) {
        let [x, y, width, height] = [left, top, right - left, bottom - top].map(px);
        self.element(&format!(
            r#"<svg x="{x}" y="{y}" width="{width}" height="{height}" viewBox="{x} {y} {width} {height}">"#
        ));
        draw(self);
        self.element("</svg>");
    }

    pub(super) fn text(&mut self, markup: &str, [x, y]: Xy, size: f64, anchor: Anchor) {
        let (placed, width) = lettering::set(markup);
        let (width, drop) = (width * size / EM, 0.36 * size);
        let (x, y, turn) = match anchor {
            Anchor::Start => (x, y + drop, ""),
            Anchor::Middle => (x - width / 2.0, y + drop, ""),
            Anchor::End => (x - width, y + drop, ""),
            Anchor::Upwards => (x + drop, y + width / 2.0, "rotate(-90)"),
        };
        let label = html! { (lettering::plain(markup)) }.into_string();
        let transform = format!("translate({} {}){turn}scale({})", px(x), px(y), size / EM);
        let mut group = format!(r#"<g aria-label="{label}" transform="{transform}">"#);
        for letter in placed {
            let known = self.glyphs.iter().position(|glyph| *glyph == letter.glyph);
            let number = known.unwrap_or(self.glyphs.len());
            self.glyphs.extend(known.is_none().then_some(letter.glyph));
            let (x, y) = (letter.x.round(), letter.y.round());
            let place = match y {
                0.0 if x == 0.0 => String::new(),
                0.0 => format!(r#" x="{x}""#),
                _ => format!(r#" transform="translate({x} {y})scale({SCRIPT_SCALE})""#),
            };
            group += &format!(r##"<use xlink:href="#{}{number}"{place}/>"##, self.id_prefix);
        }
        self.element(&(group + "</g>"));
    }

    /// The document. `title` and `description` are plain text, for readers who cannot see it.
    pub fn finish(self, title: &str, description: &str) -> String {
        let [width, height] = self.size.map(f64::ceil);
        let words = html! { title { (title) } desc { (description) } }.into_string();
        let outline = |(number, glyph): (usize, &Glyph)| {
            format!("<path id=\"{}{number}\" d=\"{}\"/>\n", self.id_prefix, glyph.outline())
        };
        let outlines: String = self.glyphs.iter().enumerate().map(outline).collect();
        format!(
            r##"<svg xmlns="http://www.w3.org/2000/svg" xmlns:xlink="http://www.w3.org/1999/xlink" {GENERATOR_MARK} role="img" width="{width}" height="{height}" viewBox="0 0 {width} {height}" stroke-linejoin="round">
{words}
<defs>
{outlines}</defs>
<rect width="{width}" height="{height}" fill="#fff"/>
{}</svg>
"##,
            self.body
        )
    }
}
