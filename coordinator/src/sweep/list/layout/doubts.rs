//! What a list leaves open about its units and its box.

use super::Layout;
use crate::sweep::list::Listing;
use crate::sweep::list::columns::{self, Centre, Coordinates, Found, Size, VOXEL_COUNTS};
use crate::sweep::list::remarks::UNIT_HELP;
use crate::sweep::tabular::{self, Column};
use crate::sweep::{number, units};

impl Layout<'_> {
    /// Why bare lengths cannot be taken for ξ, and whether even a title could not settle it.
    pub(super) fn doubt_about_unit(
        &self,
        columns: &[Column],
        centre: &Centre<'_>,
        size: Option<(Found<'_>, Size)>,
        listing: &Listing<'_>,
    ) -> Option<(String, bool)> {
        let mut found = centre.axes.iter().flatten().chain(size.iter().map(|(found, _)| found));
        let is_measured = matches!(centre.kind, Coordinates::Measured | Coordinates::Indexed)
            || size.is_some_and(|(_, size)| !matches!(size, Size::Diameter | Size::Radius));
        if let Some(side) = self.voxel_side(columns, listing).zip(self.sample.material) {
            let side = format!("{:.2e}", side.0 * side.1.xi_nm).parse().unwrap_or(f64::NAN);
            let help = "give a voxel's size under [sample]; if it is a cube, the volumes say";
            return Some((
                format!("these centres are in voxels: {help} inclusions_unit = \"{side} nm\""),
                true,
            ));
        }
        let (cause, is_final) = if found.clone().any(|it| tabular::is_pixel(tabular::without_power(it.unit)))
        {
            ("these lengths are in pixels", true)
        } else if found.any(|it| units::nanometres(tabular::without_power(it.unit)).is_some()) {
            ("only some columns have a unit", false)
        } else if self.unit_cell.is_some() {
            ("this row names no unit, though others do", false)
        } else if centre.kind == Coordinates::Scaled && !self.is_scaled {
            ("these coordinates may be shares of a box that the file does not give", false)
        } else if is_measured {
            ("a table from an image has its lengths in pixels, or in a unit that it does not name", false)
        } else {
            return None;
        };
        Some((format!("{cause}: {UNIT_HELP}"), is_final))
    }

    /// In ξ, where a table has both volumes in a real unit and counts of voxels, as that of Fiji's 3D Objects Counter.
    fn voxel_side(&self, columns: &[Column], listing: &Listing<'_>) -> Option<f64> {
        let volume = self
            .diameter
            .filter(|it| it.size == Size::Volume && self.centre[0].is_some_and(|x| x.unit.is_none()))?;
        let count = columns::named(columns, VOXEL_COUNTS).ok()??.cell;
        let sum = |cell| {
            listing
                .table
                .rows
                .iter()
                .filter_map(|row| number::parse(row.cell(listing.table.separator, cell)))
                .sum::<f64>()
        };
        Some(volume.unit? * (sum(volume.cell) / sum(count)).cbrt()).filter(|side| side.is_normal())
    }

    /// A note on each thing that was taken for granted.
    pub(super) fn readings(
        &self,
        columns: &[Column],
        centre: &Centre<'_>,
        size: Option<(Found<'_>, Size)>,
        listing: &Listing<'_>,
    ) -> Vec<String> {
        let (mut notes, unit) = (Vec::new(), self.unit.clone().unwrap_or([1.0; 3]));
        let spelled = |values: [f64; 3], between| values.map(|it| (it + 0.0).to_string()).join(between);
        if centre.kind == Coordinates::Indexed {
            let order = if centre.axes[2].is_some() {
                "0, 1 and 2 were read as z, y and x"
            } else {
                "0 and 1 were read as y and x"
            };
            notes.push(format!("the axes {order}, as an image's array has them."));
        }
        if centre.kind == Coordinates::Beam {
            notes.push("the depth was read as x, so the beam lies across a field along z. For a beam along z, name the columns z, x, y.".into());
        }
        let table = &listing.table;
        let own_sizes = match table.columns[..] {
            [] => table.rows.iter().take(1).any(|row| row.values(table.separator) > 3),
            _ => columns::size(columns, centre)
                .is_ok_and(|it| it.is_some_and(|(_, size)| size == Size::Diameter)),
        };
        if size.is_none() && own_sizes {
            notes.push(
                "inclusions_diameter replaces the diameters that the list gives, or its fourth column."
                    .into(),
            );
        }
        if size.is_some_and(|(_, size)| size == Size::Feret) {
            notes.push("each diameter is the Feret diameter, the longest chord, for want of an area.".into());
        }
        if let Some((count, _)) = size.filter(|(found, _)| VOXEL_COUNTS.contains(&found.name)) {
            notes.push(format!(
                "each diameter comes from {}, a count of voxels, which were taken to be {} ξ. That is wrong if the centres \
                 are not in voxels too, as with scikit-image's spacing: then save the column area.",
                columns[count.cell].written,
                spelled(unit, " × ")
            ));
        }
        let given_side = unit.iter().product::<f64>().cbrt();
        if let Some(side) =
            self.voxel_side(columns, listing).filter(|side| (side / given_side - 1.0).abs() > 0.02)
        {
            notes.push(format!(
                "its volumes mean voxels of {side} ξ, but inclusions_unit gives {given_side} ξ."
            ));
        }
        if let Some(own) = self.own_box {
            let [corner, sides] =
                [own.corner, own.sides].map(|it| [0, 1, 2].map(|axis| it[axis] * unit[axis]));
            let mut axes = (0..3).filter(|&axis| self.centre[axis].is_some());
            if self.sample.keys.corner.is_none() && axes.clone().any(|axis| corner[axis] != 0.0) {
                notes.push(format!(
                    "its box begins at ({} ξ), which was moved to the sample's corner.",
                    spelled(corner, " ξ, ")
                ));
            }
            if axes.any(|axis| (sides[axis] / self.sample.size[axis] - 1.0).abs() > 1e-3) {
                let [own, size] = [sides, self.sample.size].map(|it| spelled(it, " × "));
                notes.push(format!("its box is {own} ξ, but size is {size} ξ."));
            }
        }
        notes
    }
}
