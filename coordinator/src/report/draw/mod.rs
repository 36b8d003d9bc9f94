//! Drawing in SVG. Nothing here knows of sweeps or SQL.

mod axis;
mod canvas;
mod chart;
mod colour_bar;
mod frame;
mod heat_map;
mod legend;
mod lettering;
mod scene;
mod sheet;
mod silhouette;
mod slice_map;
mod style;

pub use axis::{Axis, power_form};
pub use canvas::{Canvas, GENERATOR_MARK};
pub use chart::{Chart, Point, Series};
pub use heat_map::HeatMap;
pub use lettering::plain;
pub use scene::Picture;
pub use sheet::{Plot, draw_footnote, draw_lines, draw_sheet};
pub use slice_map::{Quantity, SliceMap};
pub use style::{Colour, Dash, Marker, Style};
