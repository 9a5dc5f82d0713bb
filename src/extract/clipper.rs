//! Clips edges against the whole model.

use glam::Vec3;

use super::Stretch;
use crate::model::Model;
use crate::model::bvh::Bvh;
use crate::view::SegmentKind;
use crate::view::blade::{Blade, Cover, Side, Sight};
use crate::view::pieces::Pieces;

/// Remains shorter than so many tolerances are rounding, not geometry.
pub(crate) const SHORTEST: f32 = 4.0;
/// More pieces than any edge breaks into.
const MAX_PIECES: usize = 1 << 16;

/// Most edges are hidden, and by the plates that hid them in the last view or that hid the edge before them.
/// Those are tried before the tree is searched. This changes the time taken, never the answer.
pub(crate) struct Clipper<'m> {
    pub model: &'m Model,
    bvh: &'m Bvh,
    /// For each edge, the plates that last covered most of it.
    culprits: Vec<[u32; 2]>,
    latest: u32,
    slots: Vec<[f32; 2]>,
    queue: Vec<u32>,
}

impl<'m> Clipper<'m> {
    pub fn new(model: &'m Model) -> Self {
        let (culprits, slots) =
            (vec![[0; 2]; model.edges.len()], vec![[0.0; 2]; MAX_PIECES.min(model.plates.len() + 8)]);
        Self { model, bvh: model.bvh(), culprits, latest: 0, slots, queue: Vec::new() }
    }

    /// The blade of an edge that is a contour in this view, and whether it was turned to have the model on its left.
    #[inline(always)]
    pub fn contour(&self, edge: u32, sight: &Sight) -> Option<(Blade, bool)> {
        let [a, b] = self.model.ends(edge);
        let blade = Blade::new(a, b, sight)?;
        let side = blade.side(self.model.wings(edge));
        matches!(side, Side::Left | Side::Right).then(|| (blade.turned(side == Side::Right), side == Side::Right))
    }

    /// Adds the stretches of an edge that are on the outline.
    #[inline]
    pub fn outline(&mut self, edge: u32, sight: &Sight, found: &mut Vec<Stretch>) {
        if let Some((blade, reversed)) = self.contour(edge, sight) {
            let stretch = |piece: &[f32; 2]| Stretch {
                edge,
                range: piece.map(|at| blade.parameter(at)),
                reversed,
                kind: SegmentKind::Outline,
            };
            found.extend(self.clip(edge, &blade, Cover::Any, 0.0).sorted().iter().map(stretch));
        }
    }

    /// What no plate covers of an edge. Stops early, with too much, once less than `enough` is left.
    #[inline]
    pub fn clip(&mut self, edge: u32, blade: &Blade, cover: Cover, enough: f32) -> Pieces<'_> {
        let mut pieces = Pieces::new(&mut self.slots, [0.0, blade.length], SHORTEST * blade.tolerance);
        let culprits = &mut self.culprits[edge as usize];
        let mut best = [(0.0, culprits[0]), (0.0, culprits[1])];
        let mut left = blade.length;
        // Returns whether to go on.
        let mut cut = |pieces: &mut Pieces, plate: u32, shadow: [f32; 2]| {
            let removed = pieces.cut(shadow);
            let covered = shadow[1].min(blade.length) - shadow[0].max(0.0);
            if covered > best[0].0 {
                best = [(covered, plate), best[usize::from(plate == best[0].1)]];
            } else if removed > best[1].0 {
                best[1] = (removed, plate);
            }
            left -= removed;
            !pieces.is_empty() && (enough == 0.0 || left >= enough)
        };
        let still_open = [culprits[0], culprits[1], self.latest].into_iter().all(|plate| {
            blade.shadow(&self.bvh.plates[plate as usize], cover).is_none_or(|shadow| cut(&mut pieces, plate, shadow))
        });
        if still_open {
            self.bvh.search(blade, cover, hull(&pieces), &mut self.queue, |plate, shadow| {
                cut(&mut pieces, plate, shadow).then(|| hull(&pieces))
            });
        }
        *culprits = [best[0].1, best[1].1];
        self.latest = best[0].1;
        pieces
    }

    /// Replaces `plates` by all that cover one position of a blade.
    pub fn plates_at(&mut self, blade: &Blade, cover: Cover, position: f32, plates: &mut Vec<u32>) {
        plates.clear();
        self.bvh.search(blade, cover, [position; 2], &mut self.queue, |plate, _| {
            plates.push(plate);
            Some([position; 2])
        });
    }

    /// Whether nothing stands between a point of the surface and the viewer.
    pub fn sees(&mut self, point: Vec3, sight: &Sight) -> bool {
        let blade = Blade::ray(point, sight);
        let hint = blade.shadow(&self.bvh.plates[self.latest as usize], Cover::InFront);
        let mut hidden = hint.is_some_and(|[from, to]| from <= 0.0 && to >= 0.0);
        if !hidden {
            self.bvh.search(&blade, Cover::InFront, [0.0; 2], &mut self.queue, |plate, _| {
                (hidden, self.latest) = (true, plate);
                None
            });
        }
        !hidden
    }
}

#[inline(always)]
fn hull(pieces: &Pieces) -> [f32; 2] {
    let wider = |[low, high]: [f32; 2], piece: &[f32; 2]| [low.min(piece[0]), high.max(piece[1])];
    pieces.as_slice().iter().fold([f32::INFINITY, f32::NEG_INFINITY], wider)
}
