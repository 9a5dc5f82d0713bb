/// The sides of triangles that share an edge. Side `3 t + k` runs from corner `k` of triangle `t` to the next.
pub(crate) struct Adjacency<'a> {
    triangles: &'a [[u32; 3]],
    /// The next side in the ring of all that share the edge. A side alone is its own next.
    next: Vec<u32>,
}

impl<'a> Adjacency<'a> {
    pub fn new(triangles: &'a [[u32; 3]]) -> Self {
        let mut adjacency = Self { triangles, next: vec![0; 3 * triangles.len()] };
        let key = |side| {
            let [from, to] = adjacency.ends(side);
            (from.min(to), from.max(to), side)
        };
        let mut sides: Vec<_> = adjacency.sides().map(key).collect();
        sides.sort_unstable();
        for ring in sides.chunk_by(|a, b| (a.0, a.1) == (b.0, b.1)) {
            for (place, side) in ring.iter().enumerate() {
                adjacency.next[side.2 as usize] = ring[(place + 1) % ring.len()].2;
            }
        }
        adjacency
    }

    pub fn sides(&self) -> std::ops::Range<u32> {
        0..self.next.len() as u32
    }

    /// One side for each edge: the last of its ring.
    pub fn edges(&self) -> impl Iterator<Item = u32> {
        self.sides().filter(|&side| self.next[side as usize] <= side)
    }

    pub fn ends(&self, side: u32) -> [u32; 2] {
        let triangle = self.triangles[side as usize / 3];
        [triangle[side as usize % 3], triangle[(side as usize + 1) % 3]]
    }

    /// The corner across from a side.
    pub fn apex(&self, side: u32) -> u32 {
        self.triangles[side as usize / 3][(side as usize + 2) % 3]
    }

    /// The other side of an edge that has exactly two.
    pub fn mate(&self, side: u32) -> Option<u32> {
        let next = self.next[side as usize];
        (next != side && self.next[next as usize] == side).then_some(next)
    }

    /// All sides of the edge, `side` first.
    pub fn ring(&self, side: u32) -> impl Iterator<Item = u32> + Clone {
        std::iter::successors(Some(side), move |&last| Some(self.next[last as usize]).filter(|&next| next != side))
    }

    /// Whether two sides of one edge run the same way, so that their triangles are wound against each other.
    pub fn clash(&self, side: u32, other: u32) -> bool {
        self.ends(side) == self.ends(other)
    }
}
