//! What the names in a list's header mean, in the spellings of the tools that write them.

use crate::sweep::tabular::Column;

/// A column that was asked for.
#[derive(Clone, Copy)]
pub(super) struct Found<'a> {
    pub cell: usize,
    pub name: &'a str,
    pub unit: &'a str,
}

/// The column whose whole name is one of `spellings`.
pub(super) fn named<'a>(columns: &'a [Column], spellings: &[&str]) -> Result<Option<Found<'a>>, String> {
    only(columns.iter().map(|it| (&it.name, &it.unit)), spellings)
}

/// The same, or else the one whose name begins with such a word.
pub(super) fn find<'a>(columns: &'a [Column], spellings: &[&str]) -> Result<Option<Found<'a>>, String> {
    match named(columns, spellings)? {
        None => only(columns.iter().map(|it| (&it.stem.0, &it.stem.1)), spellings),
        found => Ok(found),
    }
}

fn only<'a>(
    columns: impl Iterator<Item = (&'a String, &'a String)>,
    spellings: &[&str],
) -> Result<Option<Found<'a>>, String> {
    let all = columns.enumerate().map(|(cell, (name, unit))| Found { cell, name, unit });
    let mut found = all.filter(|it| spellings.contains(&it.name));
    match (found.next(), found.next()) {
        (_, Some(_)) => Err(format!("two columns give {}: keep one", spellings[0])),
        (first, None) => Ok(first),
    }
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Coordinates {
    Plain,
    /// x is the depth along a beam of ions.
    Beam,
    /// From 0 to 1 across the file's own box.
    Scaled,
    /// Measured in an image, so in pixels or in some unit that the table does not name.
    Measured,
    /// The same, with an array's axes: the last is x.
    Indexed,
}

/// In the order preferred. `*` stands for x, y or z, `@` for a vector's component from 0, and `#` for an axis's number.
const CENTRES: [(&str, Coordinates); 35] = [
    ("*", Coordinates::Plain),
    ("*u", Coordinates::Plain),
    ("*s", Coordinates::Scaled),
    ("*su", Coordinates::Scaled),
    ("position*", Coordinates::Plain),
    ("pos*", Coordinates::Plain),
    ("*pos", Coordinates::Plain),
    ("*position", Coordinates::Plain),
    ("center*", Coordinates::Plain),
    ("centre*", Coordinates::Plain),
    ("*center", Coordinates::Plain),
    ("*centre", Coordinates::Plain),
    ("centerofmass*", Coordinates::Plain),
    ("centreofmass*", Coordinates::Plain),
    ("com*", Coordinates::Plain),
    ("*com", Coordinates::Plain),
    ("*cm", Coordinates::Plain),
    ("coord*", Coordinates::Plain),
    ("*coord", Coordinates::Plain),
    ("coordinate*", Coordinates::Plain),
    ("*coordinate", Coordinates::Plain),
    ("location*", Coordinates::Plain),
    ("*0", Coordinates::Plain),
    ("*c", Coordinates::Plain),
    ("points@", Coordinates::Plain),
    ("coordinates@", Coordinates::Plain),
    ("centroid*", Coordinates::Measured),
    ("*centroid", Coordinates::Measured),
    ("barycenter*", Coordinates::Measured),
    ("*m", Coordinates::Measured),
    ("c*", Coordinates::Measured),
    ("centroid#", Coordinates::Indexed),
    ("centroidweighted#", Coordinates::Indexed),
    ("weightedcentroid#", Coordinates::Indexed),
    ("axis#", Coordinates::Indexed),
];
/// As SRIM names them.
const OF_IONS: [&[&str]; 3] = [&["depthx", "depth", "xdepth"], &["lateraly", "y"], &["lateralz", "z"]];

pub(super) struct Centre<'a> {
    /// x and y are there.
    pub axes: [Option<Found<'a>>; 3],
    pub kind: Coordinates,
}

/// `None` unless the columns give x and y.
pub(super) fn centre(columns: &[Column]) -> Result<Option<Centre<'_>>, String> {
    let has = |name: &str| columns.iter().any(|it| it.name == name);
    for (pattern, kind) in CENTRES {
        let numbered = |number: &str| has(&pattern.replace('#', number));
        let (labels, kind) = match kind {
            // MATLAB counts from 1, and begins with x.
            Coordinates::Indexed if !numbered("0") => (["1", "2", "3"], Coordinates::Measured),
            Coordinates::Indexed if numbered("3") => {
                return Err("these centres have more than three axes: save one image's".into());
            }
            Coordinates::Indexed if numbered("2") => (["2", "1", "0"], kind),
            Coordinates::Indexed => (["1", "0", "2"], kind),
            _ if pattern.contains('@') => (["0", "1", "2"], kind),
            _ => (["x", "y", "z"], kind),
        };
        let names = labels.map(|label| pattern.replace(['*', '@', '#'], label));
        if has(&names[0]) && has(&names[1]) {
            let [x, y, z] = names.map(|name| find(columns, &[&name]));
            return Ok(Some(Centre { axes: [x?, y?, z?], kind }));
        }
    }
    if let [Ok(x @ Some(_)), Ok(y @ Some(_)), Ok(z @ Some(_))] = OF_IONS.map(|names| named(columns, names)) {
        return Ok(Some(Centre { axes: [x, y, z], kind: Coordinates::Beam }));
    }
    let [x, y, z] = ["x", "y", "z"].map(|name| find(columns, &[name]));
    let axes = [x?, y?, z?];
    Ok((axes[0].is_some() && axes[1].is_some()).then_some(Centre { axes, kind: Coordinates::Plain }))
}

/// What a column says of an inclusion's size.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Size {
    Diameter,
    Radius,
    /// The diameter of a sphere or a disc of the same volume or area, from an image.
    Equivalent,
    Volume,
    Area,
    /// The longest chord.
    Feret,
}

pub(super) const VOXEL_COUNTS: &[&str] =
    &["nbofobj", "nbofobjvoxels", "num", "numpixels", "numvoxels", "pixelcount", "voxelcount"];

pub(super) fn size<'a>(
    columns: &'a [Column],
    centre: &Centre<'_>,
) -> Result<Option<(Found<'a>, Size)>, String> {
    const PLAIN: &[&str] = &["diameter", "diam", "dia", "d", "a", "radius", "radii", "r"];
    let plain =
        |found: Found<'a>| (found, if found.name.starts_with('r') { Size::Radius } else { Size::Diameter });
    if let Some(found) = named(columns, PLAIN)? {
        return Ok(Some(plain(found)));
    }
    let is_solid = centre.axes[2].is_some();
    let equivalent =
        ["equivalentdiameterarea", "equivalentdiameter", "equivdiameter", "eqdiameter", "ecd", "esd"];
    let choices: [(&[&str], Option<Size>); 7] = [
        (&equivalent, Some(Size::Equivalent)),
        (&["volume", "vol", "volume3d"], Some(Size::Volume)),
        // scikit-image calls a volume so too.
        (&["area"], (is_solid && centre.kind == Coordinates::Indexed).then_some(Size::Volume)),
        (&["area"], (!is_solid).then_some(Size::Area)),
        (VOXEL_COUNTS, Some(if is_solid { Size::Volume } else { Size::Area })),
        (&["feret", "feretdiametermax"], Some(Size::Feret)),
        // A list of planes alone needs no diameter.
        (&["thickness"], Some(Size::Diameter)),
    ];
    let by_stem = find(columns, PLAIN)?.map(plain);
    let found = choices.into_iter().find_map(|(names, size)| {
        let cell = columns.iter().position(|it| names.contains(&it.name.as_str()))?;
        let Column { name, unit, .. } = &columns[cell];
        Some((Found { cell, name, unit: if names == VOXEL_COUNTS { "px" } else { unit } }, size?))
    });
    Ok(by_stem.or(found))
}
