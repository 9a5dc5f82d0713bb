//! Symmetric, positive definite equations over a grid, in which an unknown is coupled only to those nearby.
//!
//! They are solved by Cholesky's method with nested dissection. A strip as wide as the coupling reaches cuts a rectangle
//! into two halves that do not touch. Each half is eliminated first, in the same way, and then the strip:
//!
//! ```text
//!     b b b b b b b b b b b      1, 2   the halves
//!     b 1 1 1 s s s 2 2 2 b      s      the strip
//!     b 1 1 1 s s s 2 2 2 b      b      the border: the unknowns outside that the rectangle is coupled to
//!     b b b b b b b b b b b
//! ```
//!
//! The strip and the border form a *front*, which is one small dense matrix. For n unknowns that takes time in
//! proportion to n^1.5, where eliminating row by row takes n².

use std::ops::Range;

use super::dense::Triangle;

/// An unknown is coupled to those up to so many rows and columns away, as the control points of a cubic spline are.
const REACH: usize = 3;
const SIDE: usize = 2 * REACH + 1;
/// A rectangle of no more unknowns than this is eliminated whole.
const LEAF: usize = 72;

/// A column and a row.
pub(super) type Node = [usize; 2];

pub(super) struct GridSystem {
    size: [usize; 2],
    /// For each unknown, row by row, its couplings to itself and to those that come after it.
    couplings: Vec<[[f64; SIDE]; REACH + 1]>,
    right_side: Vec<f64>,
}

/// The columns and the rows of a part of the grid.
#[derive(Clone)]
struct Rectangle([Range<usize>; 2]);

/// A rectangle whose unknowns have been eliminated.
struct Front {
    /// The strip, and then the border.
    nodes: Vec<Node>,
    strip_length: usize,
    /// A row for each node, and a last one for the right side, so that elimination does the forward substitution too.
    matrix: Triangle,
    halves: Vec<Front>,
}

impl GridSystem {
    pub fn new(size: [usize; 2]) -> Self {
        let count = size[0] * size[1];
        Self { size, couplings: vec![[[0.0; SIDE]; REACH + 1]; count], right_side: vec![0.0; count] }
    }

    /// Adds the normal equations of one weighted observation, that a sum of terms has a value. The terms come row by row.
    pub fn observe(&mut self, terms: &[(Node, f64)], value: f64, weight: f64) {
        for (place, &([x, y], own)) in terms.iter().enumerate() {
            let index = self.index([x, y]);
            self.right_side[index] += weight * own * value;
            let couplings = &mut self.couplings[index];
            for &([other_x, other_y], other) in &terms[place..] {
                couplings[other_y - y][other_x + REACH - x] += weight * own * other;
            }
        }
    }

    /// The unknowns, row by row. `None` if the observations do not determine them.
    pub fn solve(&self) -> Option<Vec<f64>> {
        let mut solution = vec![0.0; self.right_side.len()];
        let root = self.eliminate(&Rectangle(self.size.map(|side| 0..side)))?;
        self.substitute(&root, &mut solution);
        Some(solution)
    }

    fn index(&self, [x, y]: Node) -> usize {
        y * self.size[0] + x
    }

    fn coupling(&self, first: Node, second: Node) -> f64 {
        let [from, to] = if self.index(first) <= self.index(second) { [first, second] } else { [second, first] };
        self.couplings[self.index(from)][to[1] - from[1]][to[0] + REACH - from[0]]
    }

    fn eliminate(&self, area: &Rectangle) -> Option<Front> {
        let (strip, mut halves) = match area.dissect() {
            Some([first, strip, second]) => {
                let (first, second) = rayon::join(|| self.eliminate(&first), || self.eliminate(&second));
                (strip, vec![first?, second?])
            }
            None => (area.clone(), Vec::new()),
        };
        let mut nodes: Vec<Node> = strip.nodes().collect();
        let strip_length = nodes.len();
        let around = area.widened(self.size);
        nodes.extend(around.nodes().filter(|&node| !area.contains(node)));
        let mut rows = vec![None; around.count()];
        for (row, &node) in nodes.iter().enumerate() {
            rows[around.place(node)] = Some(row);
        }
        let row_of = |node: Node| rows[around.place(node)];

        let last_row = nodes.len();
        let mut matrix = Triangle::zeros(last_row + 1);
        for (column, &node @ [x, y]) in nodes[..strip_length].iter().enumerate() {
            matrix.add(last_row, column, self.right_side[self.index(node)]);
            // A neighbour with no row lies in a half, which has accounted for that coupling.
            for neighbour in Rectangle([x..x + 1, y..y + 1]).widened(self.size).nodes() {
                if let Some(row) = row_of(neighbour).filter(|&row| row >= column) {
                    matrix.add(row, column, self.coupling(node, neighbour));
                }
            }
        }
        for half in &mut halves {
            let border = &half.nodes[half.strip_length..];
            let targets: Vec<usize> = border.iter().filter_map(|&node| row_of(node)).chain([last_row]).collect();
            debug_assert_eq!(targets.len(), border.len() + 1, "a half borders only on this front");
            half.hand_over(&targets, &mut matrix);
        }
        matrix.eliminate(strip_length)?;
        Some(Front { nodes, strip_length, matrix, halves })
    }

    /// Back substitution. The front's border has been solved already.
    fn substitute(&self, front: &Front, solution: &mut [f64]) {
        let mut values: Vec<f64> = front.nodes.iter().map(|&node| solution[self.index(node)]).collect();
        for own in (0..front.strip_length).rev() {
            let column = front.matrix.column(own);
            let known: f64 =
                values[own + 1..].iter().zip(&column[own + 1..]).map(|(value, factor)| value * factor).sum();
            values[own] = (column[values.len()] - known) / column[own];
            solution[self.index(front.nodes[own])] = values[own];
        }
        for half in &front.halves {
            self.substitute(half, solution);
        }
    }
}

impl Front {
    /// Adds what elimination has left for the border to some rows and columns of another front, and frees it.
    fn hand_over(&mut self, targets: &[usize], parent: &mut Triangle) {
        for (place, &column) in targets.iter().enumerate() {
            let own = self.strip_length + place;
            for (&row, &value) in targets[place..].iter().zip(&self.matrix.column(own)[own..]) {
                parent.add(row, column, value);
            }
        }
        self.matrix.keep_columns(self.strip_length);
    }
}

impl Rectangle {
    fn count(&self) -> usize {
        self.0[0].len() * self.0[1].len()
    }

    fn nodes(&self) -> impl Iterator<Item = Node> {
        self.0[1].clone().flat_map(|y| self.0[0].clone().map(move |x| [x, y]))
    }

    fn contains(&self, [x, y]: Node) -> bool {
        self.0[0].contains(&x) && self.0[1].contains(&y)
    }

    /// A node's place among [`nodes`](Self::nodes).
    fn place(&self, [x, y]: Node) -> usize {
        (y - self.0[1].start) * self.0[0].len() + x - self.0[0].start
    }

    /// With all that it is coupled to in a grid of some size.
    fn widened(&self, size: [usize; 2]) -> Self {
        Self([0, 1].map(|axis| self.0[axis].start.saturating_sub(REACH)..size[axis].min(self.0[axis].end + REACH)))
    }

    /// One half, the strip across the longer side, and the other half. `None` for a leaf.
    fn dissect(&self) -> Option<[Self; 3]> {
        if self.count() <= LEAF {
            return None;
        }
        let axis = usize::from(self.0[1].len() > self.0[0].len());
        let Range { start, end } = self.0[axis];
        let cut = start + (end - start - REACH) / 2;
        Some([start..cut, cut..cut + REACH, cut + REACH..end].map(|range| {
            let mut part = self.clone();
            part.0[axis] = range;
            part
        }))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn consistent_observations_give_back_the_values_that_they_were_made_from() {
        let mut state = 1u32;
        let mut random = move || {
            state = state.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
            f64::from(state >> 8) / f64::from(1 << 23) - 1.0
        };
        for size @ [width, height] in [[4, 4], [9, 8], [4, 61], [47, 5], [23, 23], [58, 37]] {
            let truth: Vec<f64> = (0..width * height).map(|_| random()).collect();
            let mut system = GridSystem::new(size);
            for [x, y] in Rectangle([0..width - REACH, 0..height - REACH]).nodes() {
                for _ in 0..24 {
                    let terms: Vec<_> = Rectangle([x..x + 4, y..y + 4]).nodes().map(|node| (node, random())).collect();
                    let value = terms.iter().map(|&(node, factor)| factor * truth[system.index(node)]).sum();
                    system.observe(&terms, value, 1.5 + random());
                }
            }
            let solution = system.solve().unwrap();
            assert!(solution.iter().zip(&truth).all(|(found, truth)| (found - truth).abs() < 1e-12), "{size:?}");
        }
    }

    #[test]
    fn an_unknown_that_nothing_observes_leaves_no_solution() {
        let mut system = GridSystem::new([20, 20]);
        for node in Rectangle([0..20, 0..20]).nodes().filter(|&node| node != [3, 17]) {
            system.observe(&[(node, 1.0)], 1.0, 1.0);
        }
        assert!(system.solve().is_none());
    }
}
