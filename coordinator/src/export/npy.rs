//! ψ in numpy's format, version 1.0.

use std::io::{self, Write};

use pinscape_solver::engine::State;
use pinscape_solver::model::Mesh;

const MAGIC: &[u8] = b"\x93NUMPY\x01\x00";
const ALIGNMENT: usize = 64;

/// complex64, indexed `[x, y, z]`: x runs fastest in the mesh, which is Fortran's order.
pub(super) fn write(state: &State, mesh: &Mesh, out: &mut dyn Write) -> io::Result<()> {
    let [x, y, z] = mesh.cells();
    let header = format!("{{'descr': '<c8', 'fortran_order': True, 'shape': ({x}, {y}, {z}), }}");
    let preamble = MAGIC.len() + size_of::<u16>();
    let length = (preamble + header.len() + 1).next_multiple_of(ALIGNMENT) - preamble;
    out.write_all(MAGIC)?;
    out.write_all(&(length as u16).to_le_bytes())?;
    writeln!(out, "{header:<0$}", length - 1)?;
    state.psi.iter().try_for_each(|psi| out.write_all([psi.re, psi.im].map(f32::to_le_bytes).as_flattened()))
}
