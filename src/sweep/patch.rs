//! Builds one patch: its samples, its spans, its four stored views, and the measure of their error.

use glam::DVec3;

use super::PrecomputeOptions;
use super::cover::Coverer;
use super::sample::{GATES, Sample};
use super::spans::{self, Span};
use crate::extract::contours::Sieve;
use crate::extract::exact::{Creases, Exact};
use crate::extract::score::Drawing;
use crate::extract::surface::Pool;
use crate::extract::{ColourId, Method, Stretch};
use crate::lookup::refined::{Refiner, gate_bit};
use crate::model::Model;
use crate::sequence;
use crate::store::Store;
use crate::store::layout::{Extra, Patch};
use crate::store::write::Writer;
use crate::view::grid::{Grid, Tile};
use crate::view::{Pose, Segment, SegmentKind};

/// Samples on a patch's border lie this far inside, in radians, unequally so that none is on a diagonal.
const INSET: [f64; 2] = [1.1e-4, 1.7e-4];
/// The probes of each round. Those of a round that fails become samples for the next.
const PROBES: [usize; 3] = [4, 16, 32];

/// A patch in the archive's form. Offsets count from the start of its own stream.
#[derive(Clone)]
pub(super) struct Built {
    pub tile: Tile,
    pub patch: Patch,
    pub extra: Extra,
    pub stream: Vec<u8>,
    pub max_outline: u32,
    pub max_edges: u32,
    pub max_points: u32,
    pub max_work: u32,
}

/// What all patches of a store share.
pub(super) struct Shared<'a> {
    pub model: &'a Model,
    pub options: &'a PrecomputeOptions,
    /// An archive of the whole model and no patches, so that probes can run the runtime's own refinement.
    pub geometry: &'a Store<'a>,
    pub sieve: Sieve,
    pub creases: Option<Creases>,
    pub pool: Option<Pool>,
}

pub(super) struct Builder<'a> {
    shared: &'a Shared<'a>,
    exact: Exact<'a>,
    colour_id: Option<ColourId<'a>>,
    coverer: Coverer<'a>,
}

/// The patch in hand.
struct Site {
    grid: Grid,
    tile: Tile,
    /// The edges that can be on the outline anywhere in it.
    sieve: Sieve,
}

impl<'a> Builder<'a> {
    pub fn new(shared: &'a Shared<'a>) -> Self {
        let (model, options) = (shared.model, shared.options);
        let colour_id = (options.method == Method::Raster).then(|| ColourId::new(model, options.resolution));
        Self { shared, exact: Exact::new(model), colour_id, coverer: Coverer::new(model) }
    }

    pub fn build(&mut self, grid: Grid, tile: Tile) -> Built {
        let Shared { model, options, .. } = *self.shared;
        let angle = std::f64::consts::FRAC_PI_2 / f64::from(grid.side << tile.depth);
        let site = Site { grid, tile, sieve: self.shared.sieve.clone() };
        let views = [0, 1, 2, 3].map(|quarter| self.stored_view(&site, quarter));
        let mut samples = self.lattice(&site, angle);
        let slide = 0.1 * angle as f32 * model.frame.diagonal;

        let (mut patch, mut outline_spans, mut probed) = (Patch::default(), Vec::new(), 0);
        for count in PROBES {
            outline_spans = spans::plan(&mut self.coverer, model, &samples, None, slide);
            // Each patch has probes of its own, so that no kind of place goes unprobed in all.
            let first = (tile.face + 7 * tile.x + 131 * tile.y) as usize % 1000 * 64 + probed;
            let probes: Vec<Sample> =
                (first..first + count).map(|index| self.sample(&site, sequence::square(index))).collect();
            [patch.stored_error, patch.refined_error] = self.errors(&site, &views, &outline_spans, &probes);
            samples.extend(probes);
            probed += count;
            if f64::from(patch.refined_error) <= options.tolerance {
                break;
            }
        }

        let mut writer = Writer::default();
        patch.views = views.each_ref().map(|view| write_view(&mut writer, &view.layers[0], SegmentKind::Outline));
        patch.spans = writer.offset();
        spans::write(&mut writer, &outline_spans, model);
        let most = |layer: usize| views.iter().map(|view| view.layers[layer].len() as u32).max().unwrap_or(0);
        let (max_refined, mut max_work) = spans::bounds(&outline_spans);
        let (max_outline, mut max_inner, mut extra) = (max_refined.max(most(0)), 0, Extra::default());
        if let Some(creases) = &self.shared.creases {
            extra.inner_views = views.each_ref().map(|view| {
                [SegmentKind::Contour, SegmentKind::Crease].map(|kind| write_view(&mut writer, &view.layers[1], kind))
                    [0]
            });
            let inner_spans = spans::plan(&mut self.coverer, model, &samples, Some(creases), slide);
            extra.inner_spans = writer.offset();
            spans::write(&mut writer, &inner_spans, model);
            // Each outline segment may cut one more piece off a contour.
            let (segments, work) = spans::bounds(&inner_spans);
            (max_inner, max_work) = ((segments + max_outline).max(most(1)), max_work + work);
        }
        let mut max_points = 0;
        if let Some(pool) = &self.shared.pool {
            extra.surfaces = views.each_ref().map(|view| {
                let (offset, points) = (writer.offset(), pool.visible(&mut self.exact.clipper, &view.sight));
                max_points = max_points.max(points.len() as u32);
                writer.rising(points.into_iter());
                offset
            });
        }
        Built {
            tile,
            patch,
            extra,
            stream: writer.finish(),
            max_outline,
            max_edges: max_outline + max_inner,
            max_points,
            max_work,
        }
    }

    fn stored_view(&mut self, site: &Site, quarter: u32) -> Sample {
        let at = [quarter & 1, quarter >> 1].map(|half| 0.25 + 0.5 * f64::from(half));
        let Some(colour_id) = &mut self.colour_id else { return self.sample(site, at) };
        let sight = self
            .shared
            .model
            .frame
            .sight(&Pose::along(site.grid.direction(site.tile, at)), self.shared.options.distance);
        let outline = colour_id.outline(&mut self.exact, &sight);
        self.with_inner(Sample { at, sight, layers: [outline, Vec::new()], is_degenerate: false })
    }

    fn sample(&mut self, site: &Site, at: [f64; 2]) -> Sample {
        let sight = self
            .shared
            .model
            .frame
            .sight(&Pose::along(site.grid.direction(site.tile, at)), self.shared.options.distance);
        let outline = self.exact.outline(&site.sieve, &sight);
        self.with_inner(Sample { at, sight, layers: [outline, Vec::new()], is_degenerate: false })
    }

    fn with_inner(&mut self, mut sample: Sample) -> Sample {
        if let Some(creases) = &self.shared.creases {
            sample.layers[1] = self.exact.inner(creases, &sample.sight, &sample.layers[0]);
        }
        sample
    }

    /// A sample at each corner of the gates' parts, and a second on the very spot where that is a degenerate view.
    fn lattice(&mut self, site: &Site, angle: f64) -> Vec<Sample> {
        let mut samples = Vec::new();
        for row in 0..=GATES {
            // To and fro, so that each view is next to the last.
            for column in (0..=GATES).map(|column| if row % 2 == 0 { column } else { GATES - column }) {
                let on_lattice = [column, row].map(|step| f64::from(step) / f64::from(GATES));
                let inset =
                    |axis: usize| (INSET[axis] / angle).min(0.02) * if on_lattice[axis] < 0.5 { 1.0 } else { -1.0 };
                samples.push(self.sample(site, [0, 1].map(|axis| on_lattice[axis] + inset(axis))));
                if site.grid.direction(site.tile, on_lattice).cmpeq(DVec3::ZERO).any() {
                    samples.push(Sample { is_degenerate: true, ..self.sample(site, on_lattice) });
                }
            }
        }
        samples
    }

    /// The worst error among the probes, stored and refined.
    fn errors(&self, site: &Site, views: &[Sample; 4], spans: &[Span], probes: &[Sample]) -> [f32; 2] {
        let Shared { model, options, geometry, .. } = *self.shared;
        let mut writer = Writer::default();
        spans::write(&mut writer, spans, model);
        let stream = writer.finish();
        let store = Store { stream: &stream, ..geometry.clone() };
        let mut buffer = vec![Segment::EMPTY; spans::bounds(spans).0 as usize];
        let mut worst = [0.0f32; 2];
        for probe in probes {
            let viewpoint =
                model.frame.viewpoint(Pose::along(site.grid.direction(site.tile, probe.at)), options.distance);
            let draw = |sample: &Sample| {
                Drawing::new(
                    &viewpoint,
                    &sample.layers[0].iter().map(|stretch| stretch.segment(model)).collect::<Vec<_>>(),
                )
            };
            let [column, row] = probe.at.map(|at| (at * f64::from(GATES)) as u32);
            let refiner = Refiner { store: &store, sight: probe.sight, gate: gate_bit(column, row), flipped: false };
            let count = refiner.outline(0, &mut buffer).unwrap_or(0);
            let answers =
                [draw(&views[(column / 2 + row / 2 * 2) as usize]), Drawing::new(&viewpoint, &buffer[..count])];
            let truth = draw(probe);
            worst = [0, 1].map(|mode| worst[mode].max(answers[mode].score_against(&truth).error()));
        }
        worst
    }
}

/// Writes the stretches of one kind, and returns where they start.
fn write_view(writer: &mut Writer, stretches: &[Stretch], kind: SegmentKind) -> u32 {
    let (offset, mut last) = (writer.offset(), 0);
    let of_kind = || stretches.iter().filter(|stretch| stretch.kind == kind);
    writer.number(of_kind().count() as u32);
    for stretch in of_kind() {
        writer.entry(stretch.edge - last, stretch.range, stretch.reversed);
        last = stretch.edge;
    }
    offset
}
