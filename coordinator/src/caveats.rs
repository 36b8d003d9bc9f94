//! Why a result may mislead, in a word. The view `results` gives each point's words, and `caveats` their meanings.

use pinscape_solver::job::Job;
use pinscape_solver::model::Edges;
use pinscape_solver::observables::{DEFECT_DENSITY, J_C, J_DEPINNING, Observations};
use pinscape_solver::protocol::Status;

/// Makes [`Caveat`] from `Case = "word": "meaning"`.
macro_rules! caveats {
    ($($case:ident = $word:literal: $meaning:literal,)+) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub enum Caveat {
            $(#[doc = $meaning] $case,)+
        }

        impl Caveat {
            pub const ALL: [Self; [$($word),+].len()] = [$(Self::$case),+];

            /// As the column `caveats` has it.
            pub const fn word(self) -> &'static str {
                match self { $(Self::$case => $word,)+ }
            }

            /// A clause, without a capital or a full stop.
            pub const fn meaning(self) -> &'static str {
                match self { $(Self::$case => $meaning,)+ }
            }
        }
    };
}

// Databases store a caveat as the bit of its place, so new ones go at the end.
caveats! {
    SmallBox = "small_box": "the box is below 50 × 50 × 25 ξ, which biases j_c",
    FewVortices = "few_vortices": "there are fewer than 10 vortices",
    FewDefects = "few_defects": "there are too few defects to average over",
    CoarseMesh = "coarse_mesh": "the mesh is too coarse for the defects, the field, or so small a j_c",
    Rounded = "rounded": "rounding to whole vortices moved the field, the angle or the filling",
    OpenZ = "open_z": "open surfaces hold tilted vortices back",
    Crowded = "crowded": "defects cover most of the sample, or one is as wide as the box",
    StickSlip = "stick_slip": "the vortices move in jumps, and j_depinning lies far above j_c",
    Ordered = "ordered": "the lattice is nearly ordered, so j_c depends on the start",
    Melted = "melted": "thermal motion outweighs the pinning in this box, as in a vortex liquid, and there is no j_c",
    MeshNoise = "mesh_noise": "the thermal fluctuations depend on the mesh",
    Unchecked = "unchecked": "a glide has not been compared with direct at this temperature or criterion",
    Strained = "strained": "the lattice of pins was stretched to fit the box",
    PoorModel = "poor_model": "λ is not well above the vortex spacing, so screening would matter",
    OlderNumerics = "older_numerics": "an earlier version of the protocol computed it",
    TurnedMap = "turned_map": "the map's axes may be in the wrong order",
    MaxTime = "max_time": "the job ended before j_c had its precision",
}

impl Caveat {
    pub fn named(word: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|caveat| caveat.word() == word)
    }

    /// Those of a cell of the column `caveats`, but for any of a later release.
    pub fn listed(words: &str) -> impl Iterator<Item = Self> {
        words.split(',').filter_map(Self::named)
    }

    pub(crate) const fn bit(self) -> i64 {
        1 << self as u32
    }
}

/// From this many times j_c on, the peak of the force is another quantity than its mean.
pub(crate) const STICK_SLIP: f64 = 1.4;
const ORDERED_DENSITY: f64 = 0.15;
/// A spacing above this pins a clean sample by itself, by some 5% of the j_c below.
const SELF_PINNING_SPACING: f64 = 0.86;
const SELF_PINNING_J_C: f64 = 3e-4;

/// Zero for an unknown word.
pub(crate) fn bit(word: &str) -> i64 {
    Caveat::named(word).map_or(0, Caveat::bit)
}

/// How a job ended.
pub(crate) struct Outcome<'a> {
    /// Its `j_c_status`.
    pub status: &'a str,
    pub observations: &'a Observations,
    pub simulated_time: f64,
}

/// What a job's own results show.
pub(crate) fn seen(job: &Job, &Outcome { status, observations, simulated_time }: &Outcome<'_>) -> i64 {
    let (model, parameters, j_c) = (job.model(), job.parameters(), observations.get(J_C));
    let is_seeking = parameters.currents.is_none();
    let was_cut_short = is_seeking && parameters.measure.is_none() && simulated_time >= parameters.max_time;
    let [is_below, is_above] =
        [Status::UnbracketedBelow, Status::UnbracketedAbove].map(|it| it.as_str() == status);
    let widest = model.mesh().spacing()[0].max(model.mesh().spacing()[1]);
    let pins_itself = model.edges() == Edges::Smooth && widest > SELF_PINNING_SPACING;
    let found = [
        (
            Caveat::StickSlip,
            observations.get(J_DEPINNING).zip(j_c).is_some_and(|(peak, j_c)| peak > STICK_SLIP * j_c),
        ),
        (
            Caveat::Ordered,
            j_c.and(observations.get(DEFECT_DENSITY)).is_some_and(|density| density < ORDERED_DENSITY),
        ),
        (Caveat::Melted, model.temperature() > 0.0 && is_below && is_seeking && !was_cut_short),
        (Caveat::CoarseMesh, pins_itself && j_c.is_some_and(|j_c| j_c < SELF_PINNING_J_C)),
        (Caveat::MaxTime, status == Status::TimeCap.as_str() || was_cut_short && (is_below || is_above)),
    ];
    found.iter().filter(|(_, applies)| *applies).map(|(caveat, _)| caveat.bit()).sum()
}
