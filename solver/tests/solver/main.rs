//! The solver's tests, in one binary because each binary costs a link.

mod building;
mod classical;
mod conductors;
mod endings;
mod engines;
mod families;
mod forecasts;
mod formats;
mod glide;
mod glide_iterations;
mod jobs;
mod landscapes;
mod layers;
mod long_defects;
mod manual;
mod maps;
mod outputs;
mod protocols;
mod smooth;
mod stand_ins;
mod starts;
mod support;
mod tilted;
mod vortices;
mod warm;
