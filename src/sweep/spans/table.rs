//! The visibility table of a stretch of an edge: which plate hides which ray of which fan.
//!
//! ```text
//!                fan 0     fan 1     fan 2        Each fan is a column, here with only one of its lanes.
//!    plate 17    ███·····  ·███····  ···██···     A plate's row holds its shadow on every fan.
//!    plate 52    ······██  ········  ····████
//!    hidden      ███···██  ·███····  ···█████     The whole model hides just what the rows hide together.
//! ```
//!
//! That last line is the invariant. Hundreds of plates may lie behind an edge, so only a few get rows: when a new fan
//! has hidden rays that no row explains, the plates that explain them best are added, and cast on all earlier fans.
//! [Set cover](super::set_cover) then chooses among the rows alone.

use fearless_simd::{prelude::*, u32x16};
use glam::Vec2;

use super::background::BackgroundTest;
use super::candidate::WingedEdge;
use super::collinear::CollinearEdge;
use super::culling::ExtremeBlades;
use super::events;
use super::fan::Fan;
use super::nearby::NearbyPlates;
use super::pattern::{ChartPoints, Pattern};
use super::rays::{LANES, RaySet, Role, count, is_empty, whole};
use super::set_cover::{Requirement, Row, RowId};
use super::wedge::Domain;
use crate::model::Model;
use crate::model::bvh::{Cone, Gathered, Stacks};
use crate::runtime::view::blade::Cover;
use crate::sweep::patch_geometry::PatchGeometry;

/// A plate's merit as a new row is all the rays that it hides, plus so many for each that no row hides yet. The first
/// term is there because a plate that hides much is likely to serve again.
const NEW_RAY_WEIGHT: u32 = 4;

/// A fan, and what became of its rays.
pub(super) struct Column {
    pub fan: Fan,
    pub chart_points: ChartPoints,
    /// So many of the first lanes were aimed at events, and say nothing of how often a fault is met.
    pub aimed_lanes: usize,
    /// For each lane, the parts of a gate that it lies in: one, or more on a border.
    lane_parts: [u32; LANES],
    /// The rays that some plate hides.
    hidden: RaySet,
    /// The rays that this edge must give: not hidden, and not another segment's.
    visible: RaySet,
    /// The visible rays in views that are not degenerate. Only these open the gate.
    pub shown: RaySet,
}

/// What stays the same while a stretch is tested.
#[derive(Clone, Copy)]
pub(super) struct Sampling<'a> {
    pub winged: &'a WingedEdge,
    pub patch: &'a PatchGeometry,
    pub collinear: &'a [CollinearEdge],
    /// The edge parameters between which the points lie.
    pub range: [f32; 2],
    /// Chooses the patterns of the fans.
    pub seed: u32,
    pub witness: Vec2,
}

/// A plate that hides some ray of the newest fan which no row does.
#[derive(Clone, Copy)]
struct Occluder {
    hides: RaySet,
    /// Its index among the nearby plates.
    index: usize,
    /// The number of rays in `hides`.
    size: u32,
}

pub(super) struct VisibilityTable<'m> {
    model: &'m Model,
    stacks: Box<Stacks>,
    /// The plates that may meet a ray. `nearby` has their geometry, in the same order.
    gathered: Gathered,
    nearby: NearbyPlates,
    background: BackgroundTest<'m>,
    /// Scratch space for one fan: the indices of the nearby plates that may hide new rays, and the plates that do.
    sifted: Vec<usize>,
    occluders: Vec<Occluder>,
    /// The first `row_count` are in use. The rest are kept for their allocations.
    rows: Vec<Row>,
    row_count: usize,
    /// For each nearby plate, whether it has a row.
    has_row: Vec<bool>,
    /// The points of the chart at which the next fans are to be aimed.
    events: Vec<Vec2>,
    pub columns: Vec<Column>,
}

impl<'m> VisibilityTable<'m> {
    pub fn new(model: &'m Model) -> Self {
        Self {
            model,
            stacks: Stacks::new(),
            gathered: Gathered::default(),
            nearby: NearbyPlates::default(),
            background: BackgroundTest::new(model),
            sifted: Vec::new(),
            occluders: Vec::new(),
            rows: Vec::new(),
            row_count: 0,
            has_row: Vec::new(),
            events: Vec::new(),
            columns: Vec::new(),
        }
    }

    pub fn rows(&self) -> &[Row] {
        &self.rows[..self.row_count]
    }

    /// Empties the table, and gathers the plates for fans that lie within a cone and between the extreme blades.
    #[inline(always)]
    pub fn begin<S: Simd>(&mut self, simd: S, cone: &Cone, extremes: Option<ExtremeBlades>, winged: &WingedEdge) {
        let bvh = self.model.bvh();
        bvh.gather(simd, cone, &mut self.stacks, &mut self.gathered);
        if let Some(extremes) = extremes {
            self.gathered.retain(|plate| extremes.may_cut(bvh.plate(plate)));
        }
        if winged.appearance.cover() == Cover::InFront {
            let holds_edge = |plate| bvh.plate(plate).moved(-winged.origin).holds_line(winged.step, winged.tolerance);
            self.gathered.retain(|plate| !holds_edge(plate));
            self.background.begin(cone);
        }
        self.nearby.reset(simd, winged, cone.toward, self.gathered.iter().map(|plate| *bvh.plate(plate)));
        self.columns.clear();
        self.row_count = 0;
        self.events.clear();
        self.has_row.clear();
        self.has_row.resize(self.nearby.plates.len(), false);
    }

    /// Queues the [events] of the plates of some rows, unless they have been queued before.
    pub fn queue_events(&mut self, sampling: &Sampling, domain: &Domain, rows: impl Iterator<Item = RowId>) {
        for row in rows {
            let row = &mut self.rows[row.index()];
            if !row.has_queued_events {
                row.has_queued_events = true;
                events::add(
                    sampling.winged,
                    sampling.patch,
                    domain,
                    self.model.bvh().plate(row.plate),
                    &mut self.events,
                );
            }
        }
    }

    /// The number of fans that it takes to sample the queued events.
    pub fn fans_for_events(&self) -> usize {
        self.events.len().div_ceil(LANES)
    }

    /// Adds a column. Its first lanes take queued events, and the others are spread over the domain.
    #[inline(always)]
    pub fn add_fan<S: Simd>(&mut self, simd: S, sampling: &Sampling, domain: &Domain) {
        let pattern = Pattern::from_corners(sampling.seed, self.columns.len());
        let mut chart_points = pattern.place(simd, domain, sampling.patch);
        if self.columns.is_empty() && domain.holds(sampling.witness) {
            chart_points.include(sampling.witness);
        }
        let aimed_lanes = self.events.len().min(LANES);
        for (lane, point) in self.events.drain(self.events.len() - aimed_lanes..).enumerate() {
            chart_points.put(lane, point);
        }
        let fan = Fan::new(simd, sampling.winged, sampling.patch, &pattern, &chart_points, sampling.range);
        let cover = sampling.winged.appearance.cover();
        let hidden = self.extend_rows(simd, &fan, cover);
        let mut visible = fan.rays(simd) & !hidden;
        for other in sampling.collinear {
            visible &= !fan.shared_with(simd, self.model.wings(other.edge), other.is_crease, other.range);
        }
        // A contour with only background behind it belongs to the outline, and is no inner edge.
        let contours = whole(simd, fan.contours());
        if cover == Cover::InFront && !is_empty(visible & contours) {
            visible &= self.background.meets_model(simd, sampling.winged, &fan, visible & contours) | !contours;
        }
        self.columns.push(Column {
            fan,
            chart_points,
            aimed_lanes,
            lane_parts: chart_points.parts(simd, sampling.patch, 0.0).to_array(),
            hidden: RaySet::of(hidden),
            visible: RaySet::of(visible),
            shown: RaySet::of(visible & !whole(simd, chart_points.on_plane)),
        });
    }

    /// Casts every row on a new fan, and adds rows until they hide all that the model does. Returns the hidden rays.
    #[inline(always)]
    fn extend_rows<S: Simd>(&mut self, simd: S, fan: &Fan, cover: Cover) -> u32x16<S> {
        let mut hidden = u32x16::splat(simd, 0);
        for row in &mut self.rows[..self.row_count] {
            let shadow = fan.shadow(simd, &self.nearby.plates[row.index], cover);
            hidden |= shadow.hides(simd, Role::Plain);
            row.shadows.push(shadow);
        }
        let rest = fan.rays(simd) & !hidden;
        if is_empty(rest) {
            return hidden;
        }
        let mut unexplained = self.find_occluders(simd, fan, cover, rest);
        hidden |= unexplained;
        while !is_empty(unexplained) {
            let Occluder { hides, index, .. } = self.best_occluder(simd, unexplained);
            unexplained &= !hides.load(simd);
            self.add_row(simd, index, fan, cover);
        }
        hidden
    }

    /// Lists the plates without a row that hide any of some rays, and returns the rays among those that they hide.
    #[inline(always)]
    fn find_occluders<S: Simd>(&mut self, simd: S, fan: &Fan, cover: Cover, rays: u32x16<S>) -> u32x16<S> {
        let mut hidden = u32x16::splat(simd, 0);
        self.nearby.sift(simd, fan, rays, &mut self.sifted);
        self.occluders.clear();
        for &index in self.sifted.iter().filter(|&&index| !self.has_row[index]) {
            let hides = fan.shadow(simd, &self.nearby.plates[index], cover).hides(simd, Role::Plain);
            if !is_empty(hides & rays) {
                hidden |= hides & rays;
                self.occluders.push(Occluder { hides: RaySet::of(hides), index, size: count(hides) });
            }
        }
        hidden
    }

    /// The first listed occluder of the greatest merit, among those that hide any unexplained ray.
    #[inline(always)]
    fn best_occluder<S: Simd>(&self, simd: S, unexplained: u32x16<S>) -> Occluder {
        let mut best = 0;
        let mut best_merit = 0;
        for (place, occluder) in self.occluders.iter().enumerate() {
            let gain = count(occluder.hides.load(simd) & unexplained);
            let merit = if gain == 0 { 0 } else { gain * NEW_RAY_WEIGHT + occluder.size };
            best = if merit > best_merit { place } else { best };
            best_merit = best_merit.max(merit);
        }
        debug_assert!(best_merit > 0, "every unexplained ray came from a listed occluder");
        self.occluders[best]
    }

    /// Gives a nearby plate a row, with its shadow on all fans of the table and on the one that is being added.
    #[inline(always)]
    fn add_row<S: Simd>(&mut self, simd: S, index: usize, latest: &Fan, cover: Cover) {
        debug_assert!(!self.has_row[index]);
        if self.row_count == self.rows.len() {
            self.rows.push(Row::default());
        }
        let plate = &self.nearby.plates[index];
        let row = &mut self.rows[self.row_count];
        row.index = index;
        row.plate = self.gathered.get(index);
        row.squared_area = plate.area_vector().length_squared();
        row.shadows.clear();
        row.has_queued_events = false;
        self.has_row[index] = true;
        // One loop for all, so that the cast is inlined once.
        for fan in 0..=self.columns.len() {
            let fan = self.columns.get(fan).map_or(latest, |column| &column.fan);
            row.shadows.push(fan.shadow(simd, plate, cover));
        }
        self.row_count += 1;
    }

    /// The parts of a gate within `reach` of a direction from which any of the stretch shows.
    #[inline(always)]
    pub fn parts_shown<S: Simd>(&self, simd: S, patch: &PatchGeometry, reach: f32) -> u16 {
        let mut parts = u32x16::splat(simd, 0);
        for Column { shown, chart_points, .. } in &self.columns {
            parts |= shown.load(simd).simd_ne(0).select(chart_points.parts(simd, patch, reach), u32x16::splat(simd, 0));
        }
        parts.to_array().iter().fold(0, |all, parts| all | *parts as u16)
    }
}

impl Column {
    /// The index of a part that a lane lies in.
    pub fn part(&self, lane: usize) -> usize {
        (self.lane_parts[lane] | 1 << 15).trailing_zeros() as usize
    }

    /// What a span with this gate must do in the fan. Lanes in closed parts ask for nothing.
    #[inline(always)]
    pub fn requirement<S: Simd>(&self, simd: S, gate: u16) -> Requirement {
        let is_open = (u32x16::from_slice(simd, &self.lane_parts) & u32::from(gate)).simd_ne(0);
        let rays = whole(simd, is_open.to_bitmask());
        Requirement {
            hide: RaySet::of(self.hidden.load(simd) & rays),
            spare: RaySet::of(self.visible.load(simd) & rays),
        }
    }
}
