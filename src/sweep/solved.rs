//! A patch whose spans and views have been found: the measure of their error, and their form in the archive.

use super::errors::Errors;
use super::scene::Scene;
use super::site::Site;
use super::spans::{self, Bounds, Span};
use super::views::TrueView;
use crate::extract::score::Drawing;
use crate::model::rays::Rays;
use crate::runtime::lookup::refined::Refiner;
use crate::runtime::lookup::sink::Buffer;
use crate::runtime::store::Store;
use crate::runtime::store::layout::{Extra, Patch};
use crate::runtime::store::writer::{Writer, Written};
use crate::runtime::view::grid::Tile;
use crate::runtime::view::{Pose, Segment};

#[derive(Clone)]
pub(super) struct Solved {
    pub site: Site,
    pub outline: Vec<Span>,
    pub inner: Vec<Span>,
    /// The four that are stored.
    pub views: Vec<TrueView>,
    pub probes: Vec<TrueView>,
    /// About that of its outline, in the local frame.
    pub length: f32,
    pub errors: Errors,
}

/// A patch in the archive's form. Offsets count from the start of its own stream.
#[derive(Clone)]
pub(super) struct Built {
    pub tile: Tile,
    pub patch: Patch,
    pub extra: Extra,
    pub lists: Written,
    pub error_map: Vec<u8>,
    pub max_outline: u32,
    pub max_edges: u32,
    pub max_points: u32,
    pub max_work: u32,
}

impl Built {
    pub fn size(&self) -> usize {
        self.lists.as_table().len() + size_of_val(&self.patch) + 4
    }
}

impl Solved {
    pub fn new(site: Site) -> Self {
        let (outline, inner, views, probes, length) = Default::default();
        Self { site, outline, inner, views, probes, length, errors: Errors::new(&site) }
    }

    pub fn encode(&self, Scene { model, options, pool, .. }: &Scene) -> Built {
        let Self { site: Site { tile, .. }, outline, inner, views, errors, .. } = self;
        let mut patch = Patch { stored_error: errors.stored, refined_error: errors.refined, ..Patch::default() };
        let (mut writer, mut extra, mut max_points) = (Writer::new(model.plates.len()), Extra::default(), 0);
        for (quarter, view) in views.iter().enumerate() {
            let offsets = view.write(&mut writer, model);
            (patch.views[quarter], extra.inner_views[quarter]) = (offsets.outline, offsets.inner);
            if let Some(pool) = pool {
                let points = pool.visible(&mut Rays::new(model), &view.sample.sight);
                extra.surfaces[quarter] = writer.rising(&points);
                max_points = max_points.max(points.len() as u32);
            }
        }
        [patch.spans, extra.inner_spans] = [outline, inner].map(|spans| spans::write(&mut writer, spans));
        let most = |count: fn(&TrueView) -> usize| views.iter().map(count).max().unwrap_or(0) as u32;
        let (outline, inner) = (Bounds::of(outline), Bounds::of(inner));
        let max_outline = outline.segments.max(most(|view| view.outline.len()));
        // Each segment of the outline may cut one more piece off a contour.
        let max_inner = (inner.segments + outline.segments).max(most(|view| view.inner.len()));
        let max_edges = max_outline + if options.inner { max_inner } else { 0 };
        let max_work = outline.work + inner.work;
        let lists = writer.finish();
        let error_map = errors.map.clone();
        Built { tile: *tile, patch, extra, lists, error_map, max_outline, max_edges, max_points, max_work }
    }

    /// Sets its errors to the worst among the probes.
    pub fn measure(&mut self, &Scene { model, options, geometry, .. }: &Scene) {
        let Self { site, outline: spans, views, probes, errors, .. } = self;
        let mut writer = Writer::new(model.plates.len());
        spans::write(&mut writer, spans);
        let lists = writer.finish();
        let store = Store { stream: lists.stream(), ..geometry.clone() };
        let mut buffer = vec![Segment::EMPTY; Bounds::of(spans).segments as usize];
        *errors = Errors::new(site);
        // A stored view is worst at the corners, where the refined answer is as good as the truth.
        let probes = probes.iter().map(|probe| (probe.sample, Some(probe)));
        for (sample, probe) in probes.chain(site.inner_corners().map(|sample| (sample, None))) {
            let viewpoint = model.frame.viewpoint(Pose::along(site.direction(sample.at)), options.distance);
            let draw = |view: &TrueView| {
                Drawing::new(&viewpoint, &view.outline.iter().map(|stretch| stretch.segment(model)).collect::<Vec<_>>())
            };
            let refiner = Refiner { store: &store, sight: sample.sight, flipped: false };
            let mut found = Buffer::new(&mut buffer);
            let count = refiner.outline_at(0, sample.part(), &mut found).map_or(0, |()| found.count);
            let (refined, truth) = (Drawing::new(&viewpoint, &buffer[..count]), probe.map(draw));
            let stored = draw(&views[sample.quarter()]).score_against(truth.as_ref().unwrap_or(&refined));
            errors.stored = errors.stored.max(stored.error());
            errors.add_refined(sample.at, truth.map_or(0.0, |truth| refined.score_against(&truth).error()));
        }
    }
}
