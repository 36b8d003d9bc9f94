//! The columns of the section Atoms, which its style decides.

use crate::sweep::source::quoted;
use crate::sweep::tabular::Column;

/// What follows `id`, as the manual of `read_data` lists it.
const STYLES: [(&str, &str); 26] = [
    ("angle", "molecule type x y z"),
    ("atomic", "type x y z"),
    ("body", "type bodyflag mass x y z"),
    ("bond", "molecule type x y z"),
    ("bpm/sphere", "molecule type diameter density x y z"),
    ("charge", "type q x y z"),
    ("dielectric", "type q x y z mux muy muz area ed em epsilon curvature"),
    ("dipole", "type q x y z mux muy muz"),
    ("dpd", "type theta x y z"),
    ("edpd", "type edpd_temp edpd_cv x y z"),
    ("electron", "type q espin eradius x y z"),
    ("ellipsoid", "type ellipsoidflag density x y z"),
    ("full", "molecule type q x y z"),
    ("hybrid", "type x y z"),
    ("line", "molecule type lineflag density x y z"),
    ("mdpd", "type rho x y z"),
    ("meso", "type rho esph cv x y z"),
    ("molecular", "molecule type x y z"),
    ("peri", "type volume density x y z"),
    ("smd", "type molecule volume mass kradius cradius x0 y0 z0 x y z"),
    ("sph", "type rho esph cv x y z"),
    ("sphere", "type diameter density x y z"),
    ("spin", "type x y z spx spy spz sp"),
    ("template", "type molecule template_index template_atom x y z"),
    ("tri", "molecule type triangleflag density x y z"),
    ("wavepacket", "type q espin eradius etag cs_re cs_im x y z"),
];
/// The others mean nothing here, or something else, as `epsilon` does.
const READ: [&str; 4] = ["x", "y", "z", "diameter"];
/// They may end any row, and say which image of the box the atom is in.
pub(super) const IMAGE_FLAGS: usize = 3;

/// `comment` follows `Atoms #`, and the first row has `width` cells. The image flags are left out.
pub(super) fn columns(comment: &str, width: usize) -> Result<Vec<Column>, String> {
    const HELP: &str = "as in Atoms # sphere, atomic, charge, molecular or full";
    let fields_of = |word: &str| {
        let style = STYLES.iter().find(|(name, _)| name.eq_ignore_ascii_case(word.trim_end_matches("/kk")));
        style.map(|(_, fields)| fields.split(' '))
    };
    let mut words = comment.split_whitespace();
    // No other style has so few columns.
    let style = words.next().or((width == 5).then_some("atomic"));
    let style = style.ok_or_else(|| format!("this line must name the atom style, {HELP}"))?;
    let own = fields_of(style)
        .ok_or_else(|| format!("{} is no known atom style: name one, {HELP}", quoted(style)))?;
    let mut fields = Vec::from_iter(["id"].into_iter().chain(own));
    if style.starts_with("hybrid") {
        let parts = Vec::from_iter(words.filter_map(fields_of));
        if parts.is_empty() {
            fields.resize(width.max(fields.len()), "");
        }
        for field in parts.into_iter().flatten() {
            fields.extend((!fields.contains(&field)).then_some(field));
        }
    }
    Ok(fields.iter().map(|it| if READ.contains(it) { Column::new(it) } else { Column::default() }).collect())
}
