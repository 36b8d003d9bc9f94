//! How a row along y lies in SIMD vectors.
//!
//! Each lane holds a stretch of the row, so a cell's neighbours along y are the same lane of the
//! vectors before and after it. Where the stretches overshoot the row they wrap around, and hold
//! copies that go through the same arithmetic as their originals.

#[derive(Clone, Copy)]
pub struct RowLayout {
    pub cells: usize,
    /// Lanes in a vector.
    pub width: usize,
    pub vectors: usize,
}

impl RowLayout {
    pub fn new(cells: usize, width: usize) -> Self {
        Self { cells, width, vectors: cells.div_ceil(width) }
    }

    /// Floats in a real row.
    pub fn length(&self) -> usize {
        self.vectors * self.width
    }

    /// Floats in a complex row, where each vector of real parts is followed by its imaginary parts.
    pub fn complex_length(&self) -> usize {
        2 * self.length()
    }

    /// For each place of a real row, its y before wrapping: a copy's is `cells` or more.
    pub fn unwrapped(&self) -> impl Iterator<Item = usize> + use<> {
        let Self { width, vectors, .. } = *self;
        (0..self.length()).map(move |place| place % width * vectors + place / width)
    }

    /// For each place of a real row, its y.
    pub fn ys(&self) -> impl Iterator<Item = usize> + use<> {
        let cells = self.cells;
        self.unwrapped().map(move |y| y % cells)
    }

    /// Where the real part of the unwrapped `y` lies in a complex row.
    pub fn complex_place(&self, y: usize) -> usize {
        y % self.vectors * 2 * self.width + y / self.vectors
    }

    /// For each vector, a bit for each lane that holds an original.
    pub fn originals(&self) -> Vec<u16> {
        let bits = |vector: usize| {
            let lanes = (0..self.width).filter(|lane| lane * self.vectors + vector < self.cells);
            lanes.map(|lane| 1 << lane).sum()
        };
        (0..self.vectors).map(bits).collect()
    }
}
