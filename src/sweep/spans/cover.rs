//! Chooses the few plates that hide a span wherever it is hidden: greedy set cover, and then pruning.
//!
//! Most plates behind a span only fill the space behind the one that sets an end. If nothing ever shows before a
//! plate's shadow, that plate takes the whole start of the span and needs no fillers. The same for the end.

use std::collections::BinaryHeap;

use fearless_simd::{prelude::*, u32x16};

use super::rays::{Rays, Role, Shadow, is_empty};
use crate::runtime::store::spans::{MAX_PLATES, MAX_TAKERS};

/// One plate's shadow on each fan.
#[derive(Default)]
pub(super) struct Row {
    pub plate: u32,
    /// In the trial's list of near plates.
    pub index: usize,
    /// Between plates that do equally well, the larger holds better between the samples.
    pub area: f32,
    pub shadows: Vec<Shadow>,
    /// Whether its [brinks](super::brinks) have been listed.
    pub has_brinks: bool,
}

/// What the plates must do in one fan.
#[derive(Clone, Copy, Default)]
pub(super) struct Need {
    pub hide: Rays,
    pub spare: Rays,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Choice {
    pub role: Role,
    pub row: usize,
}

/// In the order of merit.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Offer {
    /// The rays that it hid when it was last asked, which can only fall.
    gain: u32,
    first_gain: u32,
    area: u32,
    plate: u32,
    choice: Choice,
}

#[derive(Default)]
pub(super) struct Coverer {
    /// Those that take the start first, and then those that take the end.
    pub chosen: Vec<Choice>,
    offers: BinaryHeap<Offer>,
    /// The rays of each fan that are left to hide.
    left: Vec<Rays>,
}

impl Coverer {
    /// Plates that would hide fewer than `least` more rays are left out. Returns false if more were worth choosing than
    /// a span can hold.
    #[inline(always)]
    pub fn choose<S: Simd>(&mut self, simd: S, rows: &[Row], needs: &[Need], least: u32) -> bool {
        self.chosen.clear();
        self.offers.clear();
        self.left.clear();
        self.left.extend(needs.iter().map(|need| need.hide));
        for (index, row) in rows.iter().enumerate() {
            let mut fits = false;
            for role in [Role::TakesStart, Role::TakesEnd] {
                let mut harm = u32x16::splat(simd, 0);
                for (shadow, need) in row.shadows.iter().zip(needs) {
                    harm |= shadow.hides(simd, role) & need.spare.load(simd);
                }
                if is_empty(harm) {
                    self.offer(simd, row, Choice { role, row: index });
                    fits = true;
                }
            }
            if !fits {
                self.offer(simd, row, Choice { role: Role::Plain, row: index });
            }
        }
        let is_complete = self.take_offers(simd, rows, least.max(1));
        self.prune(simd, rows, needs, least.max(1));
        self.chosen.sort_unstable_by_key(|choice| (choice.role, rows[choice.row].plate));
        is_complete
    }

    #[inline(always)]
    fn offer<S: Simd>(&mut self, simd: S, row: &Row, choice: Choice) {
        let gain = gain(simd, row, choice.role, &self.left);
        self.offers.push(Offer { gain, first_gain: gain, area: row.area.to_bits(), plate: row.plate, choice });
    }

    #[inline(always)]
    fn take_offers<S: Simd>(&mut self, simd: S, rows: &[Row], least: u32) -> bool {
        while let Some(offer @ Offer { choice, .. }) = self.offers.pop() {
            let (row, role) = (&rows[choice.row], choice.role);
            let gain = gain(simd, row, role, &self.left);
            if gain < offer.gain || gain < least {
                self.offers.extend((gain >= least).then_some(Offer { gain, ..offer }));
            } else if self.chosen.len() == MAX_PLATES {
                return false;
            } else if role != Role::Plain && self.count(role) == MAX_TAKERS {
                self.offer(simd, row, Choice { role: Role::Plain, ..choice });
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
    fn prune<S: Simd>(&mut self, simd: S, rows: &[Row], needs: &[Need], least: u32) {
        let mut is_stale = true;
        // Nothing was chosen after the last.
        for index in (0..self.chosen.len().saturating_sub(1)).rev() {
            if std::mem::take(&mut is_stale) {
                self.leave_those_hidden_once(simd, rows, needs);
            }
            let Choice { role, row } = self.chosen[index];
            if gain(simd, &rows[row], role, &self.left) < least {
                self.chosen.remove(index);
                is_stale = true;
            }
        }
    }

    /// Sets what is left to the rays that must be hidden, and that no two of the chosen plates hide.
    #[inline(always)]
    fn leave_those_hidden_once<S: Simd>(&mut self, simd: S, rows: &[Row], needs: &[Need]) {
        for (fan, need) in needs.iter().enumerate() {
            let mut once = u32x16::splat(simd, 0);
            let mut twice = once;
            for choice in &self.chosen {
                let hides = rows[choice.row].shadows[fan].hides(simd, choice.role);
                twice |= once & hides;
                once |= hides;
            }
            self.left[fan] = Rays::of(need.hide.load(simd) & !twice);
        }
    }

    /// The rays that each chosen plate hides beyond those that do more.
    #[inline(always)]
    pub fn gains<S: Simd>(&mut self, simd: S, rows: &[Row], needs: &[Need]) -> Vec<u32> {
        self.left.clear();
        self.left.extend(needs.iter().map(|need| need.hide));
        let mut gains = vec![0; self.chosen.len()];
        loop {
            let mut best = (0, 0);
            for (index, choice) in self.chosen.iter().enumerate().filter(|(index, _)| gains[*index] == 0) {
                best = best.max((gain(simd, &rows[choice.row], choice.role, &self.left), index));
            }
            let (gain @ 1.., index) = best else { return gains };
            gains[index] = gain;
            take(simd, &rows[self.chosen[index].row], self.chosen[index].role, &mut self.left);
        }
    }

    pub fn count(&self, role: Role) -> u8 {
        self.chosen.iter().filter(|choice| choice.role == role).count() as u8
    }

    /// What the chosen plates hide of a fan.
    #[inline(always)]
    pub fn hides<S: Simd>(&self, simd: S, rows: &[Row], fan: usize) -> u32x16<S> {
        let mut hidden = u32x16::splat(simd, 0);
        for choice in &self.chosen {
            hidden |= rows[choice.row].shadows[fan].hides(simd, choice.role);
        }
        hidden
    }
}

/// Takes what a plate hides out of some rays, and returns those that are left in any fan.
#[inline(always)]
fn take<S: Simd>(simd: S, row: &Row, role: Role, left: &mut [Rays]) -> u32x16<S> {
    let mut any = u32x16::splat(simd, 0);
    for (left, shadow) in left.iter_mut().zip(&row.shadows) {
        *left = Rays::of(left.load(simd) & !shadow.hides(simd, role));
        any |= left.load(simd);
    }
    any
}

#[inline(always)]
fn gain<S: Simd>(simd: S, row: &Row, role: Role, left: &[Rays]) -> u32 {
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

    fn points(from: u32, to: u32) -> Rays {
        Rays([(1 << to) - (1 << from); LANES])
    }

    /// The plates chosen from some, given by the points that they cover, if all else must show.
    fn choose(shadows: &[[u32; 2]], least: u32) -> (Vec<(Role, usize)>, bool) {
        let row = |(&[from, to], plate): (&[u32; 2], u32)| Row {
            plate,
            index: 0,
            area: 1.0,
            has_brinks: false,
            shadows: vec![Shadow { to_end: points(0, to), from_start: points(from, POINTS) }],
        };
        let rows: Vec<Row> = shadows.iter().zip(0..).map(row).collect();
        let hidden = shadows.iter().fold(0, |all, &[from, to]| all | points(from, to).0[0]);
        let need = Need { hide: Rays([hidden; LANES]), spare: Rays([points(0, POINTS).0[0] & !hidden; LANES]) };
        let mut coverer = Coverer::default();
        let is_complete = dispatch!(Level::new(), simd => coverer.choose(simd, &rows, &[need], least));
        (coverer.chosen.iter().map(|choice| (choice.role, choice.row)).collect(), is_complete)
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
