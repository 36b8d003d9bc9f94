//! A map of ε from an array, an image, a stack of images or a folder of them. A file's first bytes say which it is.

mod pixels;
mod stack;
mod tiff_chunks;

use std::io::Cursor;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow, bail, ensure};
use pinscape_solver::defects::EpsilonMap;

use super::source::packed::{self, Archive};
use super::source::{self, npy};

/// The largest map at 8 bytes a voxel, and its headers.
const MAX_FILE_MIB: u64 = 1100;
const SLICE_ENDINGS: [&str; 6] = ["tif", "tiff", "png", "npy", "mrc", "gz"];

/// Its sides from the slowest to the fastest, and its values.
type Grid = (Vec<usize>, Vec<f32>);

/// Only for a `film` may the file leave out z.
pub(super) fn read(path: &Path, film: bool) -> Result<EpsilonMap, String> {
    let (shape, values) =
        if path.is_dir() { folder(path) } else { file(path) }.map_err(|error| format!("{error:#}"))?;
    let map = match shape[..] {
        [nz, ny, nx] => EpsilonMap::new([nx, ny, nz], values).map_err(Into::into),
        [ny, nx] if film => EpsilonMap::new([nx, ny, 1], values).map_err(Into::into),
        _ => Err(wrong_shape(&shape)),
    };
    map.map_err(|cause| source::refusal(path, cause).to_string())
}

fn wrong_shape(shape: &[usize]) -> anyhow::Error {
    anyhow!("a map has three axes, [z, y, x], or for a film two, but this has the shape {shape:?}")
}

/// Refuses a shape that no map has, before anything is unpacked or allocated for it.
fn voxel_count(shape: &[usize]) -> Result<usize> {
    match *shape {
        [nz, ny, nx] => Ok(EpsilonMap::voxel_count([nx, ny, nz])?),
        [ny, nx] => Ok(EpsilonMap::voxel_count([nx, ny, 1])?),
        _ => Err(wrong_shape(shape)),
    }
}

fn file(path: &Path) -> Result<Grid> {
    let bytes = source::read_bytes(path, "a map", MAX_FILE_MIB)?;
    Ok(source::unless_it_panics(|| decode(bytes)).map_err(|cause| source::refusal(path, cause))?)
}

fn decode(bytes: Vec<u8>) -> Result<Grid> {
    let bytes = packed::without_gzip(bytes, MAX_FILE_MIB)?;
    match bytes[..] {
        _ if npy::is_npy(&bytes) => array(&bytes),
        _ if packed::is_zip(&bytes) => array(
            &Archive::new(&bytes)?
                .only_array(MAX_FILE_MIB)?
                .context("this archive is no .npz file: it has no array")?,
        ),
        [b'I', b'I', 42 | 43, 0, ..] | [b'M', b'M', 0, 42 | 43, ..] => stack::read(&bytes),
        [0x89, b'P', b'N', b'G', ..] => picture(&bytes),
        _ if bytes.get(208..211) == Some(b"MAP") => tomogram(bytes),
        _ => bail!("this is neither a .npy or .npz file, nor a TIFF, PNG or MRC file"),
    }
}

fn array(bytes: &[u8]) -> Result<Grid> {
    let array = npy::Array::new(bytes)?;
    voxel_count(&array.shape)?;
    Ok((array.shape.clone(), array.values(|value| value as f32)?))
}

/// A palette's pixels are its numbers, as in a TIFF file.
fn picture(bytes: &[u8]) -> Result<Grid> {
    const DAMAGED: &str = "the PNG file cannot be decoded";
    let mut decoder = png::Decoder::new(Cursor::new(bytes));
    decoder.set_transformations(png::Transformations::IDENTITY);
    let mut reader = decoder.read_info().context(DAMAGED)?;
    let (width, height) = (reader.info().width as usize, reader.info().height as usize);
    voxel_count(&[height, width])?;
    ensure!(
        reader.info().animation_control.is_none_or(|it| it.num_frames <= 1),
        "this PNG file has several frames: save one"
    );
    let mut rows = vec![0; reader.output_buffer_size().context(DAMAGED)?];
    let frame = reader.next_frame(&mut rows).context(DAMAGED)?;
    let format =
        pixels::Format { bits: frame.bit_depth as usize, kind: pixels::Kind::Unsigned, is_big_endian: true };
    let samples = frame.color_type.samples();
    let all =
        rows.chunks_exact(frame.line_size).take(height).flat_map(|row| format.samples(row, width * samples));
    Ok((
        vec![height, width],
        pixels::grey(
            all.map(|bits| format.value(bits)).collect(),
            samples,
            if samples >= 3 { 3 } else { 1 },
        )?,
    ))
}

fn tomogram(bytes: Vec<u8>) -> Result<Grid> {
    const DAMAGED: &str = "the MRC file cannot be decoded";
    let (reader, _) = mrc::Reader::from_bytes_permissive(bytes).context(DAMAGED)?;
    let (header, shape) = (reader.header(), reader.shape());
    let stored = [shape.nx, shape.ny, shape.nz];
    voxel_count(&[shape.nz, shape.ny, shape.nx])?;
    ensure!(!reader.is_truncated(), "the file is cut short");
    ensure!(
        reader.logical_shape()[0] <= 1 || !reader.is_volume_stack(),
        "this MRC file has several volumes: save one"
    );
    ensure!(![3, 4].contains(&header.mode), "a map holds real numbers, but this MRC file has complex ones");
    let values = tomogram_values(&reader, stored.iter().product()).context(DAMAGED)?;
    ensure!(values.len() == stored.iter().product::<usize>(), DAMAGED);

    // The header says which of x, y and z run along the columns, the rows and the sections.
    let places =
        [1, 2, 3].map(|axis| [header.mapc, header.mapr, header.maps].iter().position(|&it| it == axis));
    let [x, y, z] = if let [Some(x), Some(y), Some(z)] = places { [x, y, z] } else { [0, 1, 2] };
    let (strides, [nx, ny, nz]) =
        ([1, stored[0], stored[0] * stored[1]], [x, y, z].map(|place| stored[place]));
    let value = |index: usize| {
        values[index % nx * strides[x] + index / nx % ny * strides[y] + index / nx / ny * strides[z]]
    };
    Ok(([nz, ny, nx][usize::from(nz == 1)..].into(), (0..values.len()).map(value).collect()))
}

fn tomogram_values(reader: &mrc::Reader, count: usize) -> Result<Vec<f32>> {
    let header = reader.header();
    // The format's whole numbers are signed, but many programs write them unsigned. Only the stated range shows that.
    let is_unsigned = |highest: f32| header.dmin >= 0.0 && header.dmax > highest;
    let (bits, kind) = match header.mode {
        0 if is_unsigned(i8::MAX.into()) => (8, pixels::Kind::Unsigned),
        0 if header.dmin < 0.0 && header.dmin < header.dmax => (8, pixels::Kind::Signed),
        1 if is_unsigned(i16::MAX.into()) => (16, pixels::Kind::Unsigned),
        12 => (16, pixels::Kind::Float),
        _ => return Ok(reader.convert::<f32>().read_volume()?.data),
    };
    let format = pixels::Format { bits, kind, is_big_endian: reader.endian() == mrc::FileEndian::BigEndian };
    ensure!(reader.raw_bytes().len() >= count * bits / 8, "the file is cut short");
    Ok(format.samples(reader.raw_bytes(), count).map(|bits| format.value(bits)).collect())
}

/// A plane for each file, in the order of the numbers in their names.
fn folder(path: &Path) -> Result<Grid> {
    let refuse = |cause: String| anyhow::Error::from(source::refusal(path, cause));
    let entries = std::fs::read_dir(path)
        .and_then(|entries| entries.map(|it| Ok(it?.path())).collect::<Result<Vec<_>, _>>());
    let mut files = Vec::<(Vec<u128>, String, PathBuf)>::new();
    for file in entries.map_err(|error| refuse(format!("cannot be read as a folder of slices: {error}")))? {
        let name = file.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
        if !name.starts_with('.')
            && name.rsplit_once('.').is_some_and(|(_, ending)| SLICE_ENDINGS.contains(&ending))
        {
            let numbers = name.split(|c: char| !c.is_ascii_digit()).filter_map(|digits| digits.parse().ok());
            files.push((numbers.collect(), name.replace(|c: char| c.is_ascii_digit(), ""), file));
        }
    }
    files.sort();
    let name = |file: &Path| file.file_name().unwrap_or_default().display().to_string();
    let counter = |pair: &[(Vec<u128>, String, PathBuf)]| {
        let steps = pair[0].0.iter().zip(&pair[1].0).enumerate().filter(|(_, (one, next))| one != next);
        let steps = Vec::from_iter(steps.map(|(place, (one, next))| (place, next.abs_diff(*one))));
        Some(steps).filter(|steps| steps.len() == 1 && pair[0].1 == pair[1].1)
    };
    if let Some(odd) =
        files.windows(2).find(|pair| counter(pair).is_none() || counter(pair) != counter(&files[..2]))
    {
        let [one, next] = [name(&odd[0].2), name(&odd[1].2)];
        return Err(refuse(format!(
            "its slices must differ in one number that rises evenly, but {next} follows {one}"
        )));
    }

    let (mut plane, mut values) = (None, Vec::new());
    for (_, _, path) in &files {
        let (shape, own) = file(path)?;
        let first = plane.get_or_insert(shape.clone());
        if shape.len() != 2 || shape != *first {
            return Err(refuse(format!(
                "each slice must be one plane like the first, but {} has the shape {shape:?}",
                name(path)
            )));
        }
        voxel_count(&[files.len(), shape[0], shape[1]]).map_err(|cause| refuse(cause.to_string()))?;
        values.extend(own);
    }
    let plane = plane.ok_or_else(|| refuse("this folder has no TIFF, PNG, MRC or .npy file".into()))?;
    Ok(([&[files.len()][..usize::from(files.len() > 1)], &plane].concat(), values))
}
