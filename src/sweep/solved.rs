//! A patch whose spans and views have been found: the measure of their error, and their form in the archive.
//!
//! The error is measured as a user would meet it. The spans are written to a stream, the runtime's own code refines
//! them at each probe, and the result is scored against the probe's true outline.

use super::errors::Errors;
use super::patch_geometry::{PatchGeometry, Sample};
use super::scene::Scene;
use super::spans::{self, LookupBounds, Span};
use super::views::TrueView;
use crate::extract::score::Drawing;
use crate::model::rays::RayCaster;
use crate::runtime::lookup::portion::Refiner;
use crate::runtime::lookup::sink::Buffer;
use crate::runtime::store::layout::{ExtraRecord, PatchRecord};
use crate::runtime::store::writer::{Writer, Written};
use crate::runtime::view::grid::Tile;
use crate::runtime::view::{Pose, Segment};

#[derive(Clone)]
pub(super) struct SolvedPatch {
    pub geometry: PatchGeometry,
    pub outline: Vec<Span>,
    pub inner: Vec<Span>,
    /// The views from the centres of the four cells, which are stored.
    pub views: Vec<TrueView>,
    /// Views from other directions, which only measure the error.
    pub probes: Vec<TrueView>,
    /// The rough length of the outline in the image, in the local frame.
    pub outline_length: f32,
    pub errors: Errors,
}

/// A patch's rows in the archive's tables.
#[derive(Clone, Copy, Default)]
pub(super) struct Records {
    pub patch: PatchRecord,
    /// Its inner edges and surface points.
    pub extra: ExtraRecord,
}

/// A patch in the archive's form, but in the model's ids. Offsets count from the start of its own stream.
#[derive(Clone)]
pub(super) struct EncodedPatch {
    pub tile: Tile,
    pub records: Records,
    pub lists: Written,
    pub error_map: Vec<u8>,
    /// The most outline segments, segments of any kind, surface points and work of any lookup in the patch.
    pub max_outline: u32,
    pub max_edges: u32,
    pub max_points: u32,
    pub max_work: u32,
}

impl EncodedPatch {
    /// The rough bytes that it adds to an archive: its lists, its record, and its node of the tree.
    pub fn size(&self) -> usize {
        self.lists.as_table().len() + size_of::<PatchRecord>() + size_of::<u32>()
    }
}

impl SolvedPatch {
    /// A patch with the views of the survey, and no spans yet.
    pub fn new(geometry: PatchGeometry, views: Vec<TrueView>) -> Self {
        debug_assert_eq!(views.len(), 4);
        Self {
            geometry,
            outline: Vec::new(),
            inner: Vec::new(),
            views,
            probes: Vec::new(),
            outline_length: 0.0,
            errors: Errors::new(&geometry),
        }
    }

    pub fn encode(&self, Scene { model, options, pool, .. }: &Scene) -> EncodedPatch {
        let mut writer = Writer::new(model.plates.len());
        let mut patch = PatchRecord {
            stored_error: self.errors.stored,
            refined_error: self.errors.refined,
            ..PatchRecord::default()
        };
        let mut extra = ExtraRecord::default();
        let mut max_points = 0;
        for (quarter, view) in self.views.iter().enumerate() {
            let offsets = view.write(&mut writer, model);
            patch.views[quarter] = offsets.outline;
            extra.inner_views[quarter] = offsets.inner;
            if let Some(pool) = pool {
                let points = pool.visible(&mut RayCaster::new(model), &view.sample.sight);
                extra.surfaces[quarter] = writer.rising(&points);
                max_points = max_points.max(points.len() as u32);
            }
        }
        patch.spans = spans::write(&mut writer, &self.outline);
        extra.inner_spans = spans::write(&mut writer, &self.inner);

        let most_stored = |count: fn(&TrueView) -> usize| self.views.iter().map(count).max().unwrap_or(0) as u32;
        let outline = LookupBounds::of(&self.outline);
        let inner = LookupBounds::of(&self.inner);
        let max_outline = outline.segments.max(most_stored(|view| view.outline.len()));
        // Each segment of the outline may cut one more piece off a contour.
        let max_inner = (inner.segments + outline.segments).max(most_stored(|view| view.inner.len()));
        EncodedPatch {
            tile: self.geometry.tile,
            records: Records { patch, extra },
            lists: writer.finish(),
            error_map: self.errors.map.clone(),
            max_outline,
            max_edges: max_outline + if options.inner { max_inner } else { 0 },
            max_points,
            max_work: outline.work + inner.work,
        }
    }

    /// Sets the patch's errors to the worst among its probes.
    pub fn measure(&mut self, &Scene { model, options, mesh_store, .. }: &Scene) {
        let mut writer = Writer::new(model.plates.len());
        let offset = spans::write(&mut writer, &self.outline);
        let lists = writer.finish();
        let store = mesh_store.with_stream(lists.stream());
        let mut buffer = vec![Segment::EMPTY; LookupBounds::of(&self.outline).segments as usize];
        let mut errors = Errors::new(&self.geometry);

        let mut measure_at = |sample: Sample, truth: Option<&TrueView>| {
            let viewpoint = model.frame.viewpoint(Pose::along(self.geometry.direction(sample.at)), options.distance);
            let draw = |view: &TrueView| {
                let segments: Vec<Segment> = view.outline.iter().map(|stretch| stretch.segment(model)).collect();
                Drawing::new(&viewpoint, &segments)
            };
            let refiner = Refiner { store: &store, sight: sample.sight, flipped: false };
            let mut found = Buffer::new(&mut buffer);
            let count = refiner.outline_at(offset, sample.part(), &mut found).map_or(0, |()| found.count);
            let refined = Drawing::new(&viewpoint, &buffer[..count]);
            let truth = truth.map(draw);
            let stored = draw(&self.views[sample.quarter()]).score_against(truth.as_ref().unwrap_or(&refined));
            errors.stored = errors.stored.max(stored.error());
            errors.add_refined(sample.at, truth.map_or(0.0, |truth| refined.score_against(&truth).error()));
        };
        for probe in &self.probes {
            measure_at(probe.sample, Some(probe));
        }
        // A stored view is worst at the corners. For that purpose the refined answer is as good as the truth.
        for corner in self.geometry.inner_corners() {
            measure_at(corner, None);
        }
        self.errors = errors;
    }
}
