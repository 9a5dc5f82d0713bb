//! A stretch of an edge under test: its fans, and the shadow on them of the plates that hide it best.

use fearless_simd::{mask32x16, prelude::*, u32x16};

use glam::Vec2;

use super::backdrop::Backdrop;
use super::brinks;
use super::cover::{Need, Row};
use super::fan::{Fan, whole};
use super::nearby::Nearby;
use super::pattern::{Pattern, Placed};
use super::rays::{LANES, Rays, Role, count, is_empty};
use super::reach::Swing;
use super::subject::Hinge;
use super::twins::Twin;
use super::wedge::Domain;
use crate::model::Model;
use crate::model::bvh::{Cone, Stacks};
use crate::runtime::view::blade::Cover;
use crate::sweep::site::Site;

/// A ray that no row hides yet counts so many times one that some do. A plate that hides much is likely to serve again.
const NEW_RAYS: u32 = 4;

/// A fan, and what became of its rays.
pub(super) struct Outcome {
    pub fan: Fan,
    pub placed: Placed,
    /// So many of its first lanes are at brinks, and say nothing of how often a fault is met.
    pub aimed: usize,
    /// For each lane, the parts of a gate that it lies in.
    homes: Rays,
    hidden: Rays,
    /// Not hidden, and no other segment's to give.
    open: Rays,
    /// Open, in a view that is not degenerate.
    pub shown: Rays,
}

/// What stays the same while a stretch is tested.
#[derive(Clone, Copy)]
pub(super) struct Case<'a> {
    pub hinge: &'a Hinge,
    pub site: &'a Site,
    pub twins: &'a [Twin],
    pub range: [f32; 2],
    pub seed: u32,
    pub witness: Vec2,
}

#[derive(Clone, Copy)]
struct Find {
    hides: Rays,
    /// In the list of near plates.
    index: usize,
    size: u32,
}

pub(super) struct Trial<'m> {
    model: &'m Model,
    stacks: Box<Stacks>,
    /// The plates that may meet a ray.
    numbers: Vec<u32>,
    near: Nearby,
    backdrop: Backdrop<'m>,
    /// Those that hide rays of the fan in hand which no row does.
    finds: Vec<Find>,
    sifted: Vec<usize>,
    /// More are kept than are in use, for their memory.
    rows: Vec<Row>,
    row_count: usize,
    /// For each near plate.
    has_row: Vec<bool>,
    /// The points of the chart that are yet to be tried.
    brinks: Vec<Vec2>,
    pub outcomes: Vec<Outcome>,
}

impl<'m> Trial<'m> {
    pub fn new(model: &'m Model) -> Self {
        let (numbers, near, finds, sifted, rows, outcomes) = Default::default();
        Self {
            model,
            stacks: Stacks::new(),
            numbers,
            near,
            backdrop: Backdrop::new(model),
            finds,
            sifted,
            rows,
            row_count: 0,
            has_row: Vec::new(),
            brinks: Vec::new(),
            outcomes,
        }
    }

    pub fn rows(&self) -> &[Row] {
        &self.rows[..self.row_count]
    }

    /// Starts anew, for fans that lie within a cone.
    #[inline(always)]
    pub fn begin<S: Simd>(&mut self, simd: S, cone: &Cone, swing: Option<Swing>, hinge: &Hinge) {
        self.model.bvh().gather(simd, cone, &mut self.stacks, &mut self.numbers);
        let plates = &self.model.bvh().plates;
        if let Some(swing) = swing {
            self.numbers.retain(|&plate| swing.may_cut(&plates[plate as usize]));
        }
        if hinge.showing.cover() == Cover::InFront {
            let holds_edge =
                |plate: u32| plates[plate as usize].moved(-hinge.origin).holds_line(hinge.step, hinge.tolerance);
            self.numbers.retain(|&plate| !holds_edge(plate));
            self.backdrop.begin(cone);
        }
        self.near.reset(simd, hinge, cone.toward, self.numbers.iter().map(|&plate| plates[plate as usize]));
        self.outcomes.clear();
        self.row_count = 0;
        self.brinks.clear();
        self.has_row.clear();
        self.has_row.resize(self.numbers.len(), false);
    }

    /// Lists the [brinks] of the plates of some rows, unless they have been listed before.
    pub fn add_brinks(&mut self, case: &Case, domain: &Domain, rows: impl Iterator<Item = usize>) {
        for row in rows {
            let row = &mut self.rows[row];
            if !std::mem::replace(&mut row.has_brinks, true) {
                brinks::add(
                    case.hinge,
                    case.site,
                    domain,
                    &self.model.bvh().plates[row.plate as usize],
                    &mut self.brinks,
                );
            }
        }
    }

    /// The fans that it takes to try those that are listed.
    pub fn fans_for_brinks(&self) -> usize {
        self.brinks.len().div_ceil(LANES)
    }

    /// Tries one more fan: from the brinks that are listed, and in its other lanes from all over the domain.
    #[inline(always)]
    pub fn add<S: Simd>(&mut self, simd: S, case: &Case, domain: &Domain) {
        let pattern = Pattern::from_corners(case.seed, self.outcomes.len());
        let mut placed = pattern.place(simd, domain, case.site);
        if self.outcomes.is_empty() && domain.holds(case.witness) {
            placed.include(case.witness);
        }
        let aimed = self.brinks.len().min(LANES);
        for (lane, point) in self.brinks.drain(self.brinks.len() - aimed..).enumerate() {
            placed.put(lane, point);
        }
        let fan = Fan::new(simd, case.hinge, case.site, &pattern, &placed, case.range);
        let cover = case.hinge.showing.cover();
        let hidden = self.hidden(simd, &fan, cover);
        let mut open = fan.rays(simd) & !hidden;
        for twin in case.twins {
            open &= !fan.alongside(simd, self.model.wings(twin.edge), twin.is_crease, twin.range);
        }
        let contours = whole(simd, fan.contours());
        if cover == Cover::InFront && !is_empty(open & contours) {
            open &= self.backdrop.meets(simd, case.hinge, &fan, open & contours) | !contours;
        }
        self.outcomes.push(Outcome {
            fan,
            placed,
            aimed,
            homes: Rays::of(placed.parts(simd, case.site, 0.0)),
            hidden: Rays::of(hidden),
            open: Rays::of(open),
            shown: Rays::of(open & !whole(simd, placed.on_plane)),
        });
    }

    /// The rays of a new fan that any plate hides. Plates get rows until the rows hide them all.
    #[inline(always)]
    fn hidden<S: Simd>(&mut self, simd: S, fan: &Fan, cover: Cover) -> u32x16<S> {
        let mut hidden = u32x16::splat(simd, 0);
        for row in &mut self.rows[..self.row_count] {
            let shadow = fan.shadow(simd, &self.near.plates[row.index], cover);
            hidden |= shadow.hides(simd, Role::Plain);
            row.shadows.push(shadow);
        }
        let (rest, mut left) = (fan.rays(simd) & !hidden, u32x16::splat(simd, 0));
        if is_empty(rest) {
            return hidden;
        }
        self.near.sift(simd, fan, rest, &mut self.sifted);
        self.finds.clear();
        for &index in self.sifted.iter().filter(|&&index| !self.has_row[index]) {
            let hides = fan.shadow(simd, &self.near.plates[index], cover).hides(simd, Role::Plain);
            if !is_empty(hides & rest) {
                left |= hides & rest;
                self.finds.push(Find { hides: Rays::of(hides), index, size: count(hides) });
            }
        }
        hidden |= left;
        while !is_empty(left) {
            let mut best = (0, 0);
            for (place, find) in self.finds.iter().enumerate() {
                let gain = count(find.hides.load(simd) & left);
                let merit = if gain == 0 { 0 } else { gain * NEW_RAYS + find.size };
                best = if merit > best.0 { (merit, place) } else { best };
            }
            let Find { hides, index, .. } = self.finds[best.1];
            left &= !hides.load(simd);
            self.add_row(simd, index, fan, cover);
        }
        hidden
    }

    #[inline(always)]
    fn add_row<S: Simd>(&mut self, simd: S, index: usize, latest: &Fan, cover: Cover) {
        if self.row_count == self.rows.len() {
            self.rows.push(Row::default());
        }
        let (row, plate) = (&mut self.rows[self.row_count], &self.near.plates[index]);
        (row.index, row.plate, row.area) = (index, self.numbers[index], plate.area_vector().length_squared());
        row.shadows.clear();
        row.has_brinks = false;
        self.has_row[index] = true;
        for fan in 0..=self.outcomes.len() {
            let fan = self.outcomes.get(fan).map_or(latest, |outcome| &outcome.fan);
            row.shadows.push(fan.shadow(simd, plate, cover));
        }
        self.row_count += 1;
    }

    /// The parts of a gate within `reach` of a direction from which any of the stretch shows.
    #[inline(always)]
    pub fn gate<S: Simd>(&self, simd: S, site: &Site, reach: f32) -> u16 {
        let mut parts = u32x16::splat(simd, 0);
        for Outcome { shown, placed, .. } in &self.outcomes {
            parts |= shown.load(simd).simd_ne(0).select(placed.parts(simd, site, reach), u32x16::splat(simd, 0));
        }
        parts.to_array().iter().fold(0, |all, parts| all | *parts as u16)
    }
}

impl Outcome {
    /// The index of a part that a lane lies in.
    pub fn part(&self, lane: usize) -> usize {
        (self.homes.0[lane] | 1 << 15).trailing_zeros() as usize
    }

    /// The lanes in the open parts of a gate.
    #[inline(always)]
    pub fn lanes<S: Simd>(&self, simd: S, gate: u16) -> mask32x16<S> {
        (self.homes.load(simd) & u32::from(gate)).simd_ne(0)
    }

    #[inline(always)]
    pub fn need<S: Simd>(&self, simd: S, gate: u16) -> Need {
        let rays = whole(simd, self.lanes(simd, gate).to_bitmask());
        Need { hide: Rays::of(self.hidden.load(simd) & rays), spare: Rays::of(self.open.load(simd) & rays) }
    }
}
