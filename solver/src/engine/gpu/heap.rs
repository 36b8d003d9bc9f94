//! Device memory. A dispatch can reach only a few buffers, so the jobs that share it lie side by side in one heap.

use std::ops::Range;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex};

use range_alloc::RangeAllocator;

use super::device::{Card, Fault, locked};

/// The shared heap starts with this many cells, and doubles up to the second. A cell takes 40 bytes.
const FIRST_CELLS: usize = 1 << 16;
const MOST_CELLS: usize = 1 << 25;
/// Each job begins on a line of the cache.
const ALIGNMENT: usize = 32;

/// The lengths of a heap's arrays, or of one job's part in them.
#[derive(Clone, Copy, Debug)]
pub(super) struct Extent {
    /// Of each array of ψ.
    pub cells: usize,
    /// The number of those: a pair, between which passes alternate, or two pairs.
    pub sides: usize,
    /// In words.
    pub fields: usize,
    pub constants: usize,
}

impl Extent {
    fn even(length: usize) -> Self {
        Self { cells: length, sides: 4, fields: length, constants: length }
    }

    pub(super) fn bytes(&self) -> u64 {
        (8 * self.sides * self.cells + 4 * (self.fields + self.constants)) as u64
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Array {
    Psi(usize),
    Fields,
    Constants,
}

impl Array {
    const ALL: [Self; 6] =
        [Self::Psi(0), Self::Psi(1), Self::Psi(2), Self::Psi(3), Self::Fields, Self::Constants];

    pub(super) fn element_bytes(self) -> usize {
        if let Self::Psi(_) = self { 8 } else { 4 }
    }
}

pub(super) struct Buffers {
    psi: [wgpu::Buffer; 4],
    fields: wgpu::Buffer,
    constants: wgpu::Buffer,
    /// For each side that ψ can be on. The ψ before it is on `side ^ 1`, and fused passes write to `side ^ 2`.
    pub bindings: [wgpu::BindGroup; 4],
}

impl Buffers {
    pub(super) fn allocate(card: &Card, extent: Extent) -> Result<Self, Fault> {
        let (psi, fields, constants) = card.attempt(|| {
            let cells = |side| if side < extent.sides { extent.cells } else { 1 };
            let psi = [0, 1, 2, 3].map(|side| card.storage("psi", 8 * cells(side)));
            Ok((
                psi,
                card.storage("fields", 4 * extent.fields),
                card.storage("constants", 4 * extent.constants),
            ))
        })?;
        let bind = |side: usize| {
            let sides = [0, 1, 2, 3].map(|other| &psi[side ^ other]);
            card.kernels.bind(card, [&constants, &fields].into_iter().chain(sides))
        };
        let bindings = card.attempt(|| Ok([0, 1, 2, 3].map(bind)))?;
        Ok(Self { psi, fields, constants, bindings })
    }

    pub(super) fn of(&self, array: Array) -> &wgpu::Buffer {
        match array {
            Array::Psi(side) => &self.psi[side],
            Array::Fields => &self.fields,
            Array::Constants => &self.constants,
        }
    }
}

pub(super) struct Heap(Mutex<Contents>);

struct Contents {
    free: RangeAllocator<usize>,
    buffers: Arc<Buffers>,
    /// The smaller buffers that still hold the jobs, until the next round moves them.
    outgrown: Option<Arc<Buffers>>,
}

impl Heap {
    fn new(card: &Card, extent: Extent) -> Result<Arc<Self>, Fault> {
        let (free, buffers) = (RangeAllocator::new(0..extent.cells), Buffers::allocate(card, extent)?.into());
        Ok(Arc::new(Self(Mutex::new(Contents { free, buffers, outgrown: None }))))
    }

    /// `None` if it cannot grow enough.
    fn reserve(&self, card: &Card, length: usize, most: usize) -> Option<Range<usize>> {
        let mut contents = locked(&self.0);
        if let Ok(range) = contents.free.allocate_range(length) {
            return Some(range);
        }
        let larger = (contents.free.initial_range().end + length).next_power_of_two();
        let buffers = (larger <= most).then(|| Buffers::allocate(card, Extent::even(larger)))?.ok()?;
        let old = std::mem::replace(&mut contents.buffers, buffers.into());
        contents.outgrown.get_or_insert(old);
        contents.free.grow_to(larger);
        contents.free.allocate_range(length).ok()
    }

    /// The buffers for the round that `encoder` begins.
    pub(super) fn settle(&self, encoder: &mut wgpu::CommandEncoder) -> Arc<Buffers> {
        let mut contents = locked(&self.0);
        if let Some(old) = contents.outgrown.take() {
            for (from, to) in Array::ALL.map(|array| (old.of(array), contents.buffers.of(array))) {
                encoder.copy_buffer_to_buffer(from, 0, to, 0, from.size());
            }
        }
        contents.buffers.clone()
    }
}

/// A job's part of a heap, which holds whatever its last tenant left. A heap goes with its last place.
pub(super) struct Place {
    card: Arc<Card>,
    pub heap: Arc<Heap>,
    range: Range<usize>,
    pub sides: usize,
}

impl Place {
    /// In the shared heap, unless the job is too large for that or finds it full.
    pub(super) fn new(card: &Arc<Card>, extent: Extent) -> Result<Self, Fault> {
        let (heap, range, sides) = match Self::shared(card, extent) {
            Some((heap, range)) => (heap, range, 4),
            None => {
                let heap = Heap::new(card, extent)?;
                let range = locked(&heap.0).free.allocate_range(extent.cells).unwrap_or_default();
                (heap, range, extent.sides)
            }
        };
        card.places.fetch_add(1, Relaxed);
        Ok(Self { card: card.clone(), heap, range, sides })
    }

    fn shared(card: &Card, extent: Extent) -> Option<(Arc<Heap>, Range<usize>)> {
        let length = extent.fields.max(extent.constants).next_multiple_of(ALIGNMENT);
        let most = MOST_CELLS.min((card.largest_buffer() / 8) as usize);
        if length > most / 4 {
            return None;
        }
        let mut shared = locked(&card.shared_heap);
        let first = || Heap::new(card, Extent::even(length.next_power_of_two().max(FIRST_CELLS))).ok();
        let heap = shared.upgrade().or_else(first)?;
        *shared = Arc::downgrade(&heap);
        let range = heap.reserve(card, length, most)?;
        Some((heap, range))
    }

    pub(super) fn origin(&self) -> usize {
        self.range.start
    }
}

impl Drop for Place {
    fn drop(&mut self) {
        locked(&self.heap.0).free.free_range(self.range.clone());
        self.card.places.fetch_sub(1, Relaxed);
    }
}
