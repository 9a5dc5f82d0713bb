//! Chooses the few plates that hide a span wherever it is hidden: greedy set cover, and then pruning.
//!
//! Most plates behind a span only fill the space beyond the one that sets an end. If in no fan anything shows before a
//! plate's shadow, that plate may *take the start*: it hides all up to its shadow's end, and the fillers are not
//! needed. Likewise a plate may take the end.
//!
//! ```text
//!    shadows   AAAAAA  CCC     DD      EEE
//!                  BBBBB                 FFFFFF
//!    the edge  ···········─────··──────········     C takes the start, E takes the end, and D is plain.
//! ```
//!
//! The greedy step is lazy. A plate's gain can only fall as others are chosen, so the plates wait in a heap by their
//! last known gain, and only the top one is counted again. No chosen plate ever hides a ray that must be spared.

use std::collections::BinaryHeap;

use fearless_simd::{prelude::*, u32x16};

use super::rays::{RaySet, Role, Shadow, is_empty};
use crate::runtime::store::spans::{MAX_PLATES, MAX_TAKERS};
use crate::runtime::view::ids::PlateId;

/// A row of the [visibility table](super::table).
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct RowId(usize);

impl RowId {
    #[inline(always)]
    pub fn index(self) -> usize {
        self.0
    }
}

/// One plate's shadow on each fan.
#[derive(Default)]
pub(super) struct Row {
    pub plate: PlateId,
    /// The plate's index among the table's nearby plates.
    pub index: usize,
    /// In proportion to the square of its area. Of plates that do equally well, the larger holds better between
    /// samples.
    pub squared_area: f32,
    pub shadows: Vec<Shadow>,
    /// Whether its [events](super::events) have been queued.
    pub has_queued_events: bool,
}

/// What the plates must do in one fan. A ray in neither set may be hidden or not.
#[derive(Clone, Copy, Default)]
pub(super) struct Requirement {
    pub hide: RaySet,
    pub spare: RaySet,
}

/// A plate in a role.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Choice {
    pub role: Role,
    pub row: RowId,
}

/// A choice that waits in the heap. The order of the fields is the order of merit, and the plate's id breaks ties, so
/// that the order of the rows does not matter.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Ranked {
    /// The new rays that it hid when they were last counted.
    gain: u32,
    /// The new rays that it hid when it entered the heap.
    first_gain: u32,
    /// The bits of [`Row::squared_area`], which sort as the number does.
    area_bits: u32,
    plate: PlateId,
    choice: Choice,
}

#[derive(Default)]
pub(super) struct SetCover {
    /// The plates that take the start, then those that take the end, then the plain ones.
    pub chosen: Vec<Choice>,
    heap: BinaryHeap<Ranked>,
    /// The rays of each fan that are left to hide.
    left: Vec<RaySet>,
}

impl SetCover {
    /// Replaces the chosen plates. Those that would hide fewer than `least` more rays are left out. Returns false if
    /// more were worth choosing than a span can hold.
    #[inline(always)]
    pub fn choose<S: Simd>(&mut self, simd: S, rows: &[Row], requirements: &[Requirement], least: u32) -> bool {
        debug_assert!(rows.iter().all(|row| row.shadows.len() == requirements.len()));
        self.chosen.clear();
        self.heap.clear();
        self.left.clear();
        self.left.extend(requirements.iter().map(|requirement| requirement.hide));
        for (index, row) in rows.iter().enumerate() {
            let mut takes_an_end = false;
            for role in [Role::TakesStart, Role::TakesEnd] {
                let mut harm = u32x16::splat(simd, 0);
                for (shadow, requirement) in row.shadows.iter().zip(requirements) {
                    harm |= shadow.hides(simd, role) & requirement.spare.load(simd);
                }
                if is_empty(harm) {
                    self.enqueue(simd, row, Choice { role, row: RowId(index) });
                    takes_an_end = true;
                }
            }
            if !takes_an_end {
                self.enqueue(simd, row, Choice { role: Role::Plain, row: RowId(index) });
            }
        }
        let all_fit = self.choose_greedily(simd, rows, least.max(1));
        self.prune(simd, rows, requirements, least.max(1));
        self.chosen.sort_unstable_by_key(|choice| (choice.role, rows[choice.row.index()].plate));
        all_fit
    }

    #[inline(always)]
    fn enqueue<S: Simd>(&mut self, simd: S, row: &Row, choice: Choice) {
        let gain = gain(simd, row, choice.role, &self.left);
        self.heap.push(Ranked {
            gain,
            first_gain: gain,
            area_bits: row.squared_area.to_bits(),
            plate: row.plate,
            choice,
        });
    }

    /// Takes the best choice until nothing is left that gains `least` rays. Returns false if the span fills up first.
    #[inline(always)]
    fn choose_greedily<S: Simd>(&mut self, simd: S, rows: &[Row], least: u32) -> bool {
        while let Some(ranked @ Ranked { choice, .. }) = self.heap.pop() {
            let row = &rows[choice.row.index()];
            let role = choice.role;
            let gain = gain(simd, row, role, &self.left);
            if gain < ranked.gain || gain < least {
                // It goes back with its true gain, unless that is too little.
                self.heap.extend((gain >= least).then_some(Ranked { gain, ..ranked }));
            } else if self.chosen.len() == MAX_PLATES {
                return false;
            } else if role != Role::Plain && self.count(role) == MAX_TAKERS {
                self.enqueue(simd, row, Choice { role: Role::Plain, ..choice });
            } else {
                self.chosen.push(choice);
                if is_empty(take(simd, row, role, &mut self.left)) {
                    break;
                }
            }
        }
        true
    }

    /// Drops the plates whose work later choices have taken over.
    #[inline(always)]
    fn prune<S: Simd>(&mut self, simd: S, rows: &[Row], requirements: &[Requirement], least: u32) {
        let mut is_stale = true;
        // Nothing was chosen after the last.
        for index in (0..self.chosen.len().saturating_sub(1)).rev() {
            if std::mem::take(&mut is_stale) {
                self.keep_rays_hidden_at_most_once(simd, rows, requirements);
            }
            let Choice { role, row } = self.chosen[index];
            if gain(simd, &rows[row.index()], role, &self.left) < least {
                self.chosen.remove(index);
                is_stale = true;
            }
        }
    }

    /// Sets what is left to the rays that must be hidden, and that no two of the chosen plates hide.
    #[inline(always)]
    fn keep_rays_hidden_at_most_once<S: Simd>(&mut self, simd: S, rows: &[Row], requirements: &[Requirement]) {
        for (fan, requirement) in requirements.iter().enumerate() {
            let mut once = u32x16::splat(simd, 0);
            let mut twice = once;
            for choice in &self.chosen {
                let hides = rows[choice.row.index()].shadows[fan].hides(simd, choice.role);
                twice |= once & hides;
                once |= hides;
            }
            self.left[fan] = RaySet::of(requirement.hide.load(simd) & !twice);
        }
    }

    /// For each chosen plate, the number of rays that it hides beyond those that the better plates do.
    #[inline(always)]
    pub fn gains<S: Simd>(&mut self, simd: S, rows: &[Row], requirements: &[Requirement]) -> Vec<u32> {
        self.left.clear();
        self.left.extend(requirements.iter().map(|requirement| requirement.hide));
        let mut gains = vec![0; self.chosen.len()];
        loop {
            let mut best = 0;
            let mut best_gain = 0;
            for (index, choice) in self.chosen.iter().enumerate().filter(|(index, _)| gains[*index] == 0) {
                let gain = gain(simd, &rows[choice.row.index()], choice.role, &self.left);
                if gain >= best_gain {
                    best = index;
                    best_gain = gain;
                }
            }
            if best_gain == 0 {
                return gains;
            }
            gains[best] = best_gain;
            let Choice { role, row } = self.chosen[best];
            take(simd, &rows[row.index()], role, &mut self.left);
        }
    }

    /// The number of chosen plates in a role.
    pub fn count(&self, role: Role) -> u8 {
        self.chosen.iter().filter(|choice| choice.role == role).count() as u8
    }

    /// What the chosen plates hide of a fan.
    #[inline(always)]
    pub fn hides<S: Simd>(&self, simd: S, rows: &[Row], fan: usize) -> u32x16<S> {
        let mut hidden = u32x16::splat(simd, 0);
        for choice in &self.chosen {
            hidden |= rows[choice.row.index()].shadows[fan].hides(simd, choice.role);
        }
        hidden
    }
}

/// Takes what a plate hides out of some rays, and returns those that are left in any fan.
#[inline(always)]
fn take<S: Simd>(simd: S, row: &Row, role: Role, left: &mut [RaySet]) -> u32x16<S> {
    let mut any = u32x16::splat(simd, 0);
    for (left, shadow) in left.iter_mut().zip(&row.shadows) {
        *left = RaySet::of(left.load(simd) & !shadow.hides(simd, role));
        any |= left.load(simd);
    }
    any
}

/// The number of rays among those left that a plate hides in a role.
#[inline(always)]
fn gain<S: Simd>(simd: S, row: &Row, role: Role, left: &[RaySet]) -> u32 {
    let mut counts = u32x16::splat(simd, 0);
    for (shadow, left) in row.shadows.iter().zip(left) {
        counts += (shadow.hides(simd, role) & left.load(simd)).count_ones();
    }
    counts.reduce_sum()
}

#[cfg(test)]
mod tests {
    use fearless_simd::{Level, dispatch};

    use super::*;
    use crate::sweep::spans::rays::{LANES, POINTS};

    fn points(from: u32, to: u32) -> RaySet {
        RaySet([(1 << to) - (1 << from); LANES])
    }

    /// The plates chosen from some, given by the points that they cover, if all else must show.
    fn choose(shadows: &[[u32; 2]], least: u32) -> (Vec<(Role, usize)>, bool) {
        let row = |(&[from, to], plate): (&[u32; 2], u32)| Row {
            plate: PlateId(plate),
            index: 0,
            squared_area: 1.0,
            has_queued_events: false,
            shadows: vec![Shadow { to_end: points(0, to), from_start: points(from, POINTS) }],
        };
        let rows: Vec<Row> = shadows.iter().zip(0..).map(row).collect();
        let hidden = shadows.iter().fold(0, |all, &[from, to]| all | points(from, to).0[0]);
        let requirement =
            Requirement { hide: RaySet([hidden; LANES]), spare: RaySet([points(0, POINTS).0[0] & !hidden; LANES]) };
        let mut set_cover = SetCover::default();
        let all_fit = dispatch!(Level::new(), simd => set_cover.choose(simd, &rows, &[requirement], least));
        (set_cover.chosen.iter().map(|choice| (choice.role, choice.row.index())).collect(), all_fit)
    }

    #[test]
    fn the_plate_that_sets_an_end_takes_it_and_the_fillers_go() {
        let chosen = choose(&[[0, 6], [5, 9], [8, 10], [14, 16], [25, 27], [26, 31]], 1);
        assert_eq!(chosen, (vec![(Role::TakesStart, 2), (Role::TakesEnd, 4), (Role::Plain, 3)], true));
    }

    #[test]
    fn the_first_choice_is_pruned_if_later_ones_do_its_work() {
        assert_eq!(choose(&[[2, 12], [12, 22], [6, 18]], 1).0, [(Role::Plain, 0), (Role::Plain, 1)]);
    }

    #[test]
    fn a_plate_that_hides_too_little_is_left_out() {
        assert_eq!(choose(&[[3, 4], [10, 20]], 2 * LANES as u32).0, [(Role::Plain, 1)]);
    }
}
