//! What a check changes.

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Cause {
    Mesh,
    Box,
    Start,
    Sample,
}

impl Cause {
    pub const ALL: [Self; 4] = [Self::Mesh, Self::Box, Self::Start, Self::Sample];

    /// As the view `checks` and the wire have it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Mesh => "mesh",
            Self::Box => "box",
            Self::Start => "start",
            Self::Sample => "sample",
        }
    }

    pub fn named(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|cause| cause.name() == name)
    }
}
