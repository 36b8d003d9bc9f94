//! Release 0.1, frozen: its types as a thin layer over today's, its identities, and its checkpoints.
//!
//! The types can be neither extended nor removed without breaking programs, so each is re-exported
//! where it stood. Nothing new goes here. Today's code comes here only for the old identities, names and formats.

pub(crate) mod checkpoint;
mod identity;
pub(crate) mod model;
pub(crate) mod protocol;
mod spec;
pub(crate) mod vortex;

pub(crate) use identity::{identity, identity_under_numerics_1};

/// Whether that release has this parameter, with this word as its value.
pub(crate) fn knows(name: &str, word: Option<&str>) -> bool {
    #[rustfmt::skip]
    return matches!(
        (name, word),
        ("kind", Some("ramp" | "direct" | "pin-force")) | ("shape", Some("sphere" | "column")) | (
            "currents" | "anneal" | "settle" | "measure" | "criterion" | "flux_flow" | "precision" | "max_time"
            | "thickness" | "speed" | "psi" | "size" | "mesh" | "inclusions" | "u" | "sigma_z" | "time_step"
            | "gamma" | "temperature" | "epsilon" | "column_diameter" | "column_density" | "spread" | "a" | "n_p"
            | "B" | "seed" | "replica",
            None,
        )
    );
}
