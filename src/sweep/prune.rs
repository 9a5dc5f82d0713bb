//! Shortens a span's list of plates.
//!
//! Most plates of a cover only fill the space behind the one that sets an end. If nothing is ever visible before a
//! plate's shadow, that plate can take the whole start of the span, and the fillers can go. The same for the end.

use crate::runtime::store::stream::span::{MAX_PLATES, MAX_TAKERS};
use crate::runtime::view::pieces::Pieces;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Role {
    TakesStart,
    TakesEnd,
    Plain,
    Dropped,
}

/// Each plate's shadow on a span from each of many places.
#[derive(Default)]
pub(super) struct Shadows {
    /// For each place: the span's range, and the first and last position and the length of what all plates leave.
    places: Vec<([f32; 2], [f32; 2], f32)>,
    /// A row for each place.
    table: Vec<[f32; 2]>,
}

pub(super) struct Pruned {
    /// How many plates take the start, and how many the end.
    pub takers: [u8; 2],
    /// The length that the span shows rightly, less what it shows wrongly, summed over the places.
    pub gain: f32,
}

impl Shadows {
    pub fn clear(&mut self) {
        self.places.clear();
        self.table.clear();
    }

    pub fn add(&mut self, range: [f32; 2], shadows: impl Iterator<Item = [f32; 2]>, negligible: f32) {
        let start = self.table.len();
        self.table.extend(shadows);
        let mut slots = [[0.0; 2]; MAX_PLATES + 1];
        let mut left = Pieces::new(&mut slots, range, negligible);
        self.table[start..].iter().for_each(|&shadow| _ = left.cut(shadow));
        self.places.push((range, left.hull(), left.length()));
    }

    /// Keeps the plates that are needed, those that take the start first and then those that take the end.
    /// A plate that hides less than `price`, summed over the places, goes too.
    pub fn prune(&self, plates: &mut Vec<u32>, negligible: f32, price: f32) -> Pruned {
        let count = plates.len();
        let rows = || self.places.iter().enumerate().map(|(row, place)| (place, &self.table[row * count..][..count]));
        let (mut roles, mut takers) = ([Role::Plain; MAX_PLATES], [0; 2]);
        for (plate, role) in roles[..count].iter_mut().enumerate() {
            let fits = [
                rows().all(|((_, seen, _), row)| row[plate][1] <= seen[0] + negligible),
                rows().all(|((_, seen, _), row)| row[plate][0] >= seen[1] - negligible),
            ];
            if let Some(end) = (0..2).find(|&end| fits[end] && takers[end] < MAX_TAKERS) {
                (*role, takers[end]) = ([Role::TakesStart, Role::TakesEnd][end], takers[end] + 1);
            }
        }
        let mut slots = [[0.0; 2]; MAX_PLATES + 1];
        // The last chosen did least, and go first.
        for plate in (0..count).rev() {
            let role = std::mem::replace(&mut roles[plate], Role::Dropped);
            let is_missed = |(&(range, _, length), row): (&(_, _, f32), &[[f32; 2]])| {
                row[plate][0] <= row[plate][1]
                    && leaves(range, row, &roles, &mut slots, negligible) > length + negligible
            };
            if rows().any(is_missed) {
                roles[plate] = role;
            }
        }
        let mut shown = |roles: &[Role]| {
            rows().map(|(place, row)| leaves(place.0, row, roles, &mut slots, negligible)).sum::<f32>()
        };
        let visible: f32 = self.places.iter().map(|place| place.2).sum();
        let mut stray = 0.0;
        for plate in (0..count).rev().filter(|_| price > 0.0) {
            let role = std::mem::replace(&mut roles[plate], Role::Dropped);
            match (role != Role::Dropped).then(|| shown(&roles) - visible) {
                Some(more) if more - stray < price => stray = more,
                _ => roles[plate] = role,
            }
        }
        let mut kept: Vec<(Role, u32)> =
            roles.into_iter().zip(plates.drain(..)).filter(|(role, _)| *role != Role::Dropped).collect();
        kept.sort_by_key(|(role, _)| *role);
        plates.extend(kept.iter().map(|(_, plate)| plate));
        let takers = [Role::TakesStart, Role::TakesEnd]
            .map(|wanted| kept.iter().filter(|(role, _)| *role == wanted).count() as u8);
        Pruned { takers, gain: visible - stray }
    }
}

/// The length that plates in these roles leave of a range.
fn leaves(
    [mut start, mut end]: [f32; 2],
    row: &[[f32; 2]],
    roles: &[Role],
    slots: &mut [[f32; 2]],
    negligible: f32,
) -> f32 {
    for ([from, to], role) in row.iter().zip(roles) {
        match role {
            Role::TakesStart => start = start.max(*to),
            Role::TakesEnd => end = end.min(*from),
            _ => {}
        }
    }
    if start >= end {
        return 0.0;
    }
    let mut left = Pieces::new(slots, [start, end], negligible);
    row.iter().zip(roles).filter(|(_, role)| **role == Role::Plain).for_each(|(shadow, _)| _ = left.cut(*shadow));
    left.length()
}
