//! True views from single directions: the stored ones, and the probes that measure a patch's error.
//!
//! A stored view is made in two steps. The colour-ID extractor finds what shows in its image, which seeds the search
//! for the patch's edges. Once those are known, exact clipping adds what was thinner than a pixel.

use super::patch_geometry::Sample;
use super::scene::Scene;
use crate::extract::exact::ExactExtractor;
use crate::extract::{ColourIdExtractor, Method, Stretch};
use crate::model::Model;
use crate::runtime::store::geometry::StoredEdge;
use crate::runtime::store::views::Entry;
use crate::runtime::store::writer::Writer;
use crate::runtime::view::SegmentKind;
use crate::runtime::view::ids::EdgeId;

/// The end of a stored segment may move along its edge by this share of the diagonal, where that saves a byte.
const ROUNDING: f32 = 5e-5;

/// What shows from one direction, clipped against the whole model. Both lists are in order of edge.
#[derive(Clone)]
pub(super) struct TrueView {
    pub sample: Sample,
    pub outline: Vec<Stretch>,
    pub inner: Vec<Stretch>,
}

/// Where a view's lists start in the stream.
pub(super) struct Offsets {
    pub outline: u32,
    pub inner: u32,
}

impl TrueView {
    pub fn empty(sample: Sample) -> Self {
        Self { sample, outline: Vec::new(), inner: Vec::new() }
    }

    /// The length of its outline in the image, in the local frame.
    pub fn length(&self, model: &Model) -> f32 {
        let ends = self.outline.iter().map(|stretch| stretch.ends(model).map(|end| self.sample.sight.project(end)));
        ends.map(|[a, b]| a.distance(b)).sum()
    }

    /// Writes the outline, the contours and the creases.
    pub fn write(&self, writer: &mut Writer, model: &Model) -> Offsets {
        let entry = |stretch: &Stretch| {
            let slack = ROUNDING * model.frame.diagonal / model.length(stretch.edge);
            Entry::new(StoredEdge::in_whole_model(stretch.edge), stretch.range, stretch.reversed, slack)
        };
        let mut write_kind = |kind: SegmentKind| {
            let of_kind = self.outline.iter().chain(&self.inner).filter(|stretch| stretch.kind == kind);
            writer.view(&of_kind.map(entry).collect::<Vec<_>>())
        };
        let outline = write_kind(SegmentKind::Outline);
        let inner = write_kind(SegmentKind::Contour);
        // The creases follow the contours, and need no offset of their own.
        write_kind(SegmentKind::Crease);
        Offsets { outline, inner }
    }
}

/// Makes true views, with the extractor that the options name.
pub(super) struct ViewExtractor<'a> {
    scene: &'a Scene<'a>,
    exact: ExactExtractor<'a>,
    colour_id: Option<ColourIdExtractor<'a>>,
}

impl<'a> ViewExtractor<'a> {
    pub fn new(scene: &'a Scene<'a>) -> Self {
        let Scene { model, options, .. } = *scene;
        let by_image = options.method == Method::Raster;
        Self {
            scene,
            exact: ExactExtractor::new(model),
            colour_id: by_image.then(|| ColourIdExtractor::new(model, options.sweep_resolution())),
        }
    }

    /// What the colour-ID extractor sees, or with the exact method all that there is.
    pub fn survey(&mut self, sample: Sample) -> TrueView {
        let Some(colour_id) = &mut self.colour_id else { return self.whole(sample) };
        TrueView {
            outline: colour_id.outline(&mut self.exact, &self.scene.contour_filter, &sample.sight),
            ..TrueView::empty(sample)
        }
    }

    /// The outline of the whole model, with no pixels to miss anything.
    pub fn whole(&mut self, sample: Sample) -> TrueView {
        TrueView { outline: self.exact.outline(&self.scene.contour_filter, &sample.sight), ..TrueView::empty(sample) }
    }

    /// Clips each of some rising edges in every view that lacks it, and adds what shows. An edge is taken through all
    /// the views at once, while the plates near it are in the cache.
    pub fn complete(&mut self, edges: &[EdgeId], views: &mut [TrueView]) {
        debug_assert!(edges.is_sorted());
        let mut added = vec![Vec::new(); views.len()];
        let mut unread: Vec<&[Stretch]> = views.iter().map(|view| &view.outline[..]).collect();
        for &edge in edges {
            for ((view, unread), added) in views.iter().zip(&mut unread).zip(&mut added) {
                *unread = &unread[unread.iter().take_while(|stretch| stretch.edge < edge).count()..];
                if unread.first().is_none_or(|stretch| stretch.edge != edge) {
                    self.exact.clipper.outline(edge, &view.sample.sight, added);
                }
            }
        }
        for (view, mut added) in views.iter_mut().zip(added).filter(|(_, added)| !added.is_empty()) {
            added.append(&mut view.outline);
            added.sort_by_key(|stretch| stretch.edge);
            view.outline = self.exact.overlaps.remove(self.scene.model, &view.sample.sight, added);
        }
    }

    /// Sets a view's inner edges to what shows of `edges`.
    pub fn add_inner(&mut self, edges: &[EdgeId], view: &mut TrueView) {
        let sight = &view.sample.sight;
        let mut visible = Vec::new();
        edges.iter().for_each(|&edge| self.exact.clipper.inner(edge, self.scene.is_crease(edge), sight, &mut visible));
        view.inner = self.exact.without_outline(&view.outline, sight, &visible);
    }
}
