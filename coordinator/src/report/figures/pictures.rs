//! Single jobs as they look: their lines, maps of |ψ|² and the supercurrent, and movies.

use super::{Gallery, Kind};
use crate::report::curves;
use crate::report::data::SweepData;
use crate::report::draw::{Picture, Quantity, SliceMap};

pub(super) fn add(gallery: &mut Gallery, data: &SweepData) {
    let mut jobs = Vec::new();
    for (row, (scene, movie)) in data.pictured.rows().zip(&data.scenes) {
        let (job, mut notes) = (row.count("job_id"), curves::notes(data, &[row]));
        notes.push(format!("job {job}"));
        gallery
            .omissions
            .extend(scene.as_ref().err().map(|cause| format!("Job {job} has no picture: {cause}.")));
        jobs.push((row, notes, scene.as_ref().map_or(&[][..], std::slice::from_ref), &movie[..]));
    }
    let numbered =
        |name: &str, place: usize| if place == 0 { name.to_owned() } else { format!("{name}-{}", place + 1) };

    let caption = "The final state, with inclusions coloured by the number of lines through them. \
                   Of a crowded box only a part is drawn, with its lengths.";
    let pictures = jobs.iter().filter_map(|(row, notes, last, _)| {
        Some((*row, Picture::new(last.first()?.clone(), data.is_film(*row), notes.clone())))
    });
    for (place, (row, picture)) in pictures.enumerate() {
        gallery.add(
            Kind(&numbered("vortices", place), "Vortex lines", caption),
            [row].into_iter(),
            |canvas| {
                canvas.xi_nm = row.number("xi_nm");
                picture.draw(canvas);
                picture.notes.join("; ")
            },
        );
    }
    let movie = "|ψ|² in the middle plane, with the vortex lines as seen across it, through the measurement. \
                It plays in a browser, and pauses under the pointer.";
    for (Kind(name, title, caption), quantity) in [
        (Kind("density", "Order parameter", "The final |ψ|² in the middle plane."), Quantity::Density),
        (
            Kind("supercurrent", "Supercurrent", "Its part within the middle plane, at the end."),
            Quantity::Current,
        ),
        (Kind("film", "Movie", movie), Quantity::DensityAndLines),
    ] {
        let maps = jobs.iter().filter_map(|(row, notes, last, movie)| {
            Some((
                *row,
                SliceMap::new(
                    if quantity == Quantity::DensityAndLines { movie } else { last },
                    quantity,
                    notes,
                )?,
            ))
        });
        for (place, (row, map)) in maps.enumerate() {
            if row.number("temperature") > Some(0.0) && map.is_cut_off() {
                let job = row.count("job_id");
                gallery.omissions.push(format!("{title} of job {job}: an earlier release stored |ψ|² only up to 1, and here it is mostly above that."));
                continue;
            }
            gallery.add(Kind(&numbered(name, place), title, caption), [row].into_iter(), |canvas| {
                canvas.xi_nm = row.number("xi_nm");
                map.draw(canvas);
                map.notes.join("; ")
            });
        }
    }
}
