//! The keys of `[sample]` that say how to read a list. They are no part of a job, which has the inclusions themselves.

use pinscape_solver::defects::Shape;
use pinscape_solver::parameters::Unit;

use super::frames::Frame;
use crate::sweep::document::{Entry, Table};
use crate::sweep::material::Setting;
use crate::sweep::source::SweepError;
use crate::sweep::{implausible, units};

/// Each with the words that people write for it, and that a hint corrects.
pub const KEYS: [(&str, &[&str]); 6] = [
    (
        "inclusions_unit",
        &["unit", "units", "length_unit", "voxel", "voxel_size", "pixel", "pixel_size", "scale"],
    ),
    ("inclusions_origin", &["origin", "offset", "shift", "centre", "center", "centred", "centered"]),
    ("inclusions_frame", &["frame", "slice"]),
    ("inclusions_diameter", &["diameter", "radius"]),
    ("inclusions_shape", &["shape"]),
    ("inclusions_sheet", &["sheet", "sheet_name", "worksheet"]),
];

pub struct ListKeys {
    /// The list's unit along x, y and z, in ξ.
    pub(super) unit: Option<[f64; 3]>,
    /// The box's lower corner in the list's coordinates, in ξ.
    pub(super) corner: Option<[f64; 3]>,
    pub(super) frame: Option<Frame>,
    pub(super) diameter: Option<f64>,
    pub(super) shape: Option<&'static Shape>,
    pub(super) sheet: Option<String>,
}

impl ListKeys {
    /// `size` is `None` if the sweep has several boxes.
    pub(in crate::sweep) fn read(
        sample: &Table<'_>,
        size: Option<[f64; 3]>,
        setting: &Setting,
    ) -> Result<Self, SweepError> {
        let material = setting.material.as_ref();
        let length = |entry: Entry<'_>| {
            let value = entry.quantity(Unit::Length, material)?;
            if setting.kelvin.is_some() {
                implausible::require_unit(entry, Unit::Length, [(value, entry.is_bare())], material)?;
            }
            Ok::<_, SweepError>(value)
        };
        let unit = |entry: Entry<'_>| match entry.as_text().map(str::trim) {
            Some(name) if name.starts_with(char::is_alphabetic) => {
                units::size(Unit::Length, entry.key, name, material).map_err(|cause| entry.error(cause))
            }
            _ => Some(length(entry)?).filter(|&it| it > 0.0).ok_or_else(|| entry.expected("above 0")),
        };
        let shapes = Vec::from_iter(Shape::ALL.iter().map(|&shape| (shape.name, shape)));
        Ok(Self {
            unit: sample.read("inclusions_unit", |entry| match entry.real_items()?[..] {
                [all] => Ok([unit(all)?; 3]),
                [x, y, z] => Ok([unit(x)?, unit(y)?, unit(z)?]),
                _ => Err(entry.expected("one length or three, [x, y, z]")),
            })?,
            corner: sample.read("inclusions_origin", |entry| match entry.real_items()?[..] {
                [x, y, z] => Ok([-length(x)?, -length(y)?, -length(z)?]),
                _ if !entry.choice(&[("centre", true), ("center", true), ("corner", false)])? => Ok([0.0; 3]),
                _ => size.map(|size| size.map(|side| -side / 2.0)).ok_or_else(|| {
                    entry.error("several boxes have no one centre: give its place, as [x, y, z]")
                }),
            })?,
            frame: sample.read("inclusions_frame", |entry| match entry.as_text() {
                Some(_) => entry.choice(&[("first", Frame::Number(1)), ("last", Frame::Last)]),
                None => entry.whole(1, 1_000_000_000).map(Frame::Number),
            })?,
            diameter: sample.read("inclusions_diameter", length)?,
            shape: sample.read("inclusions_shape", |entry| {
                entry.as_text().and_then(Shape::named).map_or_else(|| entry.choice(&shapes), Ok)
            })?,
            sheet: sample.read("inclusions_sheet", Entry::text)?.map(String::from),
        })
    }
}
