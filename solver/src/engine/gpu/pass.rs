//! A pass over the mesh that takes one or several stages or iterations: its workgroups and its traffic.

use super::kernel::Kernel;
use super::record::LOOKUP_BYTES;
use super::request::Launch;
use super::stencil::Stencil;
use super::tiling::Tiling;
use crate::model::Model;

/// A fused march begins and ends with layers that are worked out twice, so it is longer than a plain one.
const FUSED_LAYERS: std::ops::RangeInclusive<usize> = 16..=128;
const WANTED_FUSED_GROUPS: usize = 200;

/// `stage.wgsl` or `glide.wgsl`.
pub(super) struct Rule {
    pub kernel: fn(Tiling) -> Kernel,
    /// What it reads at a node besides ψ and ε, and once in a workgroup.
    pub bytes_per_cell: usize,
    pub bytes_per_group: usize,
}

/// The passes of one step or batch, each from the side that the one before has left ψ on.
pub(super) struct Passes<'a> {
    rule: &'a Rule,
    model: &'a Model,
    stencil: Stencil,
    /// The length of their fused marches.
    pub fused_layers: usize,
    pub side: usize,
    rank: usize,
}

impl Tiling {
    /// A pass takes ψ from the buffer `side` to `side ^ flip`. The ψ before it is always in `side ^ 1`.
    fn flip(self) -> usize {
        match self {
            Self::PLAIN => 1,
            Self::RESIDENT => 0,
            _ => 2,
        }
    }

    /// The buffers for ψ that it needs.
    pub(super) fn sides(self) -> usize {
        if self.is_fused() { 4 } else { 2 }
    }
}

impl<'a> Passes<'a> {
    /// `tiling` is that of most of them.
    pub(super) fn new(rule: &'a Rule, model: &'a Model, tiling: Tiling, side: usize) -> Self {
        let fused_layers = if tiling.is_fused() { fused_layers(model, tiling) } else { 0 };
        // A job whose ψ is on the other side waits for one dispatch, and can then share all the rest.
        let rank = usize::from(side & tiling.flip() != 0);
        Self { rule, model, stencil: Stencil::new(model.mesh()), fused_layers, side, rank }
    }

    /// `previous` tells whether the ψ before it is read, and whether one is left.
    pub(super) fn next(&mut self, tiling: Tiling, previous: [bool; 2]) -> Launch {
        let ((groups, bytes), side) = match tiling {
            Tiling::PLAIN => (self.plain_work(previous), self.side),
            // It works in place, in the two buffers that a fused pass would write.
            Tiling::RESIDENT => (self.resident_work(), self.side ^ 2),
            _ => (self.fused_work(tiling, previous), self.side),
        };
        let launch =
            Launch { rank: self.rank, side, ..Launch::new((self.rule.kernel)(tiling), groups, bytes) };
        self.side ^= tiling.flip();
        self.rank += 1;
        launch
    }

    fn plain_work(&self, [reads_previous, _]: [bool; 2]) -> (usize, usize) {
        let Self { rule, model, stencil, .. } = self;
        let per_cell = rule.bytes_per_cell + 8 * usize::from(reads_previous) + 8;
        let bytes = stencil.bytes_read(model)
            + stencil.mask_bytes_read(model)
            + per_cell * model.mesh().cell_count()
            + (rule.bytes_per_group + 4 * stencil.layers) * stencil.groups();
        (stencil.groups(), bytes)
    }

    fn resident_work(&self) -> (usize, usize) {
        let ([nx, ny, _], bits) = (self.model.mesh().cells(), self.model.epsilon_bits());
        (1, 32 * nx * ny + (bits * nx * ny).div_ceil(8) + 4 * nx + 8 * ny + LOOKUP_BYTES)
    }

    fn fused_work(&self, tiling: Tiling, [reads_previous, leaves_previous]: [bool; 2]) -> (usize, usize) {
        let (Self { rule, model, fused_layers: layers, .. }, Tiling { tile, depth }) = (self, tiling);
        let ([nx, ny, nz], [across, along]) = (model.mesh().cells(), fused_tiles(model, tiling));
        let marches = nz.div_ceil(*layers);
        // The rows and the cells of all workgroups, with this many more around each.
        let rows = |margin: usize| {
            let ends = 2 * (marches - usize::from(!model.mesh().is_periodic(2)));
            (ny + 2 * margin * along) * (nz + margin * ends)
        };
        let cells = |margin: usize| (nx + 2 * margin * across) * rows(margin);
        // A tile's row lies in two words of the mask.
        let mask = match model.epsilon_bits() {
            1 => 8 * across * rows(depth - 1),
            bits => bits / 8 * cells(depth - 1),
        };
        let tables =
            4 * tile[0] + 16 * tile[1] + 12 * (layers + 2 * depth) + LOOKUP_BYTES + rule.bytes_per_group;
        let bytes = 8 * cells(depth)
            + (rule.bytes_per_cell + 8 * usize::from(reads_previous)) * cells(depth - 1)
            + mask
            + 8 * (1 + usize::from(leaves_previous)) * cells(0)
            + tables * across * along * marches;
        (across * along * marches, bytes)
    }
}

fn fused_tiles(model: &Model, Tiling { tile, depth }: Tiling) -> [usize; 2] {
    [0, 1].map(|axis| model.mesh().cells()[axis].div_ceil(tile[axis] - 2 * depth))
}

/// Marches of equal length.
fn fused_layers(model: &Model, tiling: Tiling) -> usize {
    let (nz, [across, along]) = (model.mesh().cells()[2], fused_tiles(model, tiling));
    let most = (across * along * nz / WANTED_FUSED_GROUPS).clamp(*FUSED_LAYERS.start(), *FUSED_LAYERS.end());
    nz.div_ceil(nz.div_ceil(most))
}
