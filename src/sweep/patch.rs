//! Builds one patch: its spans, its four stored views, and the measure of their error.

use super::scene::{Layer, Scene};
use super::site::{Sample, Site};
use super::spans::{self, Bounds, Effort, Search, Span};
use super::views::{TrueView, Viewer};
use crate::archive::write::Writer;
use crate::extract::Stretch;
use crate::extract::score::Drawing;
use crate::model::rays::Rays;
use crate::runtime::lookup::refined::Refiner;
use crate::runtime::lookup::sink::Buffer;
use crate::runtime::store::Store;
use crate::runtime::store::layout::{Extra, Patch};
use crate::runtime::view::grid::Tile;
use crate::runtime::view::{Pose, Segment};

/// One try at a patch.
struct Round {
    /// Multiplies the samples.
    effort: f32,
    probes: usize,
    /// So many of the probes are views of the whole model, which can find a missing edge. The rest are of known edges.
    whole: usize,
}

const ROUNDS: [Round; 2] = [Round { effort: 1.0, probes: 4, whole: 1 }, Round { effort: 4.0, probes: 12, whole: 2 }];

/// Where detail is left out on purpose, a second try would not bring the error down.
const THINNED_ROUNDS: [Round; 1] = [Round { effort: 1.0, probes: 16, whole: 2 }];

/// Tidy models change fastest by a coordinate plane, and most by an axis. Few patches lie there, and most poses do.
const BY_PLANE: f32 = 2.0;
const BY_AXIS: f32 = 12.0;
/// A few probes seldom find a patch's worst pose, so it is tried again at this share of the tolerance.
const RETRY: f64 = 0.3;
/// A patch gets one more probe for each such share of its outline that its spans expect to get wrong.
const DOUBT_PER_PROBE: f32 = 4e-4;
const MOST_EXTRA_PROBES: usize = 12;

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

pub(super) struct Builder<'a> {
    scene: &'a Scene<'a>,
    search: Search<'a>,
    viewer: Viewer<'a>,
}

impl<'a> Builder<'a> {
    pub fn new(scene: &'a Scene<'a>) -> Self {
        Self { scene, search: Search::new(scene), viewer: Viewer::new(scene) }
    }

    pub fn build(&mut self, site: &Site) -> Built {
        let rounds = if site.price > 0.0 { &THINNED_ROUNDS[..] } else { &ROUNDS };
        let (mut patch, mut samples, mut known) = (Patch::default(), site.scatter(), Vec::new());
        let (mut views, mut spans) = (Vec::new(), Vec::new());
        let boost = if site.chart.planes == [None; 2] {
            1.0
        } else if site.chart.planes.contains(&None) {
            BY_PLANE
        } else {
            BY_AXIS
        };
        let mut outline = 0.0;
        for round in rounds {
            let mut probes: Vec<Sample> = samples.by_ref().take(round.probes).collect();
            let wholes: Vec<TrueView> = probes[..round.whole].iter().map(|&sample| self.viewer.whole(sample)).collect();
            outline = wholes[0].length(self.scene.model).max(self.scene.model.frame.diagonal);
            // The search is not told what the whole views saw, or they could not find it out.
            let found = self.search.run(site, Layer::Outline, &known, Effort { factor: round.effort * boost, outline });
            (known, spans) = (found.edges, found.spans);
            let doubt = spans.iter().map(|span| span.wrong).sum::<f32>() / outline;
            probes.extend(samples.by_ref().take(((doubt / DOUBT_PER_PROBE) as usize).min(MOST_EXTRA_PROBES)));
            known.extend(wholes.iter().flat_map(|view| &view.outline).map(|stretch| stretch.edge));
            known.sort_unstable();
            known.dedup();
            views = self.viewer.among(&known, (0..4).map(|quarter| site.centre_of(quarter)).chain(probes));
            let probes = views.split_off(4);
            views.iter_mut().for_each(|view| keep_priced(site, &mut view.outline, &spans));
            patch = self.measure(site, &views, &spans, &probes);
            if f64::from(patch.refined_error) <= self.scene.options.tolerance * RETRY {
                break;
            }
        }
        // Inner edges are a few times as long as the outline.
        let inner = self
            .scene
            .options
            .inner
            .then(|| self.search.run(site, Layer::Inner, &[], Effort { factor: 1.0, outline: 3.0 * outline }));
        for (view, inner) in views.iter_mut().flat_map(|view| Some(view).zip(inner.as_ref())) {
            self.viewer.add_inner(&inner.edges, view);
            keep_priced(site, &mut view.inner, &inner.spans);
        }
        self.encode(site.tile, patch, &views, &spans, inner.as_ref().map_or(&[], |inner| &inner.spans))
    }

    fn encode(&self, tile: Tile, mut patch: Patch, views: &[TrueView], outline: &[Span], inner: &[Span]) -> Built {
        let Scene { model, options, ref pool, .. } = *self.scene;
        let (mut writer, mut extra, mut max_points) = (Writer::default(), Extra::default(), 0);
        for (quarter, view) in views.iter().enumerate() {
            let offsets = view.write(&mut writer);
            (patch.views[quarter], extra.inner_views[quarter]) = (offsets.outline, offsets.inner);
            if let Some(pool) = pool {
                let points = pool.visible(&mut Rays::new(model), &view.sample.sight);
                (extra.surfaces[quarter], max_points) = (writer.offset(), max_points.max(points.len() as u32));
                writer.rising(points.into_iter());
            }
        }
        [patch.spans, extra.inner_spans] = [outline, inner].map(|spans| spans::write(&mut writer, spans, model));
        let most = |count: fn(&TrueView) -> usize| views.iter().map(count).max().unwrap_or(0) as u32;
        let (outline, inner) = (Bounds::of(outline), Bounds::of(inner));
        let max_outline = outline.segments.max(most(|view| view.outline.len()));
        // Each segment of the outline may cut one more piece off a contour.
        let max_inner = (inner.segments + outline.segments).max(most(|view| view.inner.len()));
        let max_edges = max_outline + if options.inner { max_inner } else { 0 };
        let max_work = outline.work + inner.work;
        Built { tile, patch, extra, stream: writer.finish(), max_outline, max_edges, max_points, max_work }
    }

    /// A patch's record with nothing but its errors: the worst among the probes.
    fn measure(&self, site: &Site, views: &[TrueView], spans: &[Span], probes: &[TrueView]) -> Patch {
        let Scene { model, options, geometry, .. } = *self.scene;
        let mut writer = Writer::default();
        spans::write(&mut writer, spans, model);
        let stream = writer.finish();
        let store = Store { stream: &stream, ..geometry.clone() };
        let (mut buffer, mut patch) = (vec![Segment::EMPTY; Bounds::of(spans).segments as usize], Patch::default());
        // A stored view is worst at the corners, where the refined answer is as good as the truth.
        let probes = probes.iter().map(|probe| (probe.sample, Some(probe)));
        for (sample, probe) in probes.chain(site.inner_corners().map(|sample| (sample, None))) {
            let viewpoint = model.frame.viewpoint(Pose::along(site.direction(sample.at)), options.distance);
            let draw = |view: &TrueView| {
                Drawing::new(&viewpoint, &view.outline.iter().map(|stretch| stretch.segment(model)).collect::<Vec<_>>())
            };
            let refiner = Refiner { store: &store, sight: sample.sight, flipped: false };
            let mut found = Buffer::new(&mut buffer);
            let count = refiner.outline_at(0, sample.gate(), &mut found).map_or(0, |()| found.count);
            let (refined, truth) = (Drawing::new(&viewpoint, &buffer[..count]), probe.map(draw));
            let stored = draw(&views[sample.quarter()]).score_against(truth.as_ref().unwrap_or(&refined));
            patch.stored_error = patch.stored_error.max(stored.error());
            patch.refined_error =
                patch.refined_error.max(truth.map_or(0.0, |truth| refined.score_against(&truth).error()));
        }
        patch
    }
}

/// Where bytes have a price, a stored view keeps only the edges whose spans were worth it.
fn keep_priced(site: &Site, stretches: &mut Vec<Stretch>, spans: &[Span]) {
    stretches
        .retain(|stretch| site.price == 0.0 || spans.binary_search_by_key(&stretch.edge, |span| span.edge).is_ok());
}
