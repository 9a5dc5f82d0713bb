//! True views from single directions: the stored ones, and the probes that measure a patch's error.

use super::scene::Scene;
use super::site::Sample;
use crate::archive::write::Writer;
use crate::extract::exact::Exact;
use crate::extract::{ColourId, Method, Stretch};
use crate::model::Model;
use crate::runtime::view::SegmentKind;

/// With more edges than this, an image finds the outline sooner than clipping every contour does.
const MANY_EDGES: usize = 20_000;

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
    /// The length of its outline in the image, in the local frame.
    pub fn length(&self, model: &Model) -> f32 {
        let ends = self.outline.iter().map(|stretch| stretch.ends(model).map(|end| self.sample.sight.project(end)));
        ends.map(|[a, b]| a.distance(b)).sum()
    }

    /// Writes the outline, the contours and the creases.
    pub fn write(&self, writer: &mut Writer) -> Offsets {
        let [outline, inner, _] = [SegmentKind::Outline, SegmentKind::Contour, SegmentKind::Crease].map(|kind| {
            let (offset, mut last) = (writer.offset(), 0);
            let of_kind = || self.outline.iter().chain(&self.inner).filter(|stretch| stretch.kind == kind);
            writer.number(of_kind().count() as u32);
            for stretch in of_kind() {
                writer.entry(
                    stretch.edge - last,
                    stretch.range.map(|t| (t * 65535.0).round() as u16),
                    stretch.reversed,
                );
                last = stretch.edge;
            }
            offset
        });
        Offsets { outline, inner }
    }
}

pub(super) struct Viewer<'a> {
    scene: &'a Scene<'a>,
    exact: Exact<'a>,
    colour_id: Option<ColourId<'a>>,
}

impl<'a> Viewer<'a> {
    pub fn new(scene: &'a Scene<'a>) -> Self {
        let Scene { model, options, .. } = *scene;
        let by_image = options.method == Method::Raster && model.edges.len() > MANY_EDGES;
        Self { scene, exact: Exact::new(model), colour_id: by_image.then(|| ColourId::new(model, options.resolution)) }
    }

    /// The outline of the whole model.
    pub fn whole(&mut self, sample: Sample) -> TrueView {
        let outline = match &mut self.colour_id {
            Some(colour_id) => colour_id.outline(&mut self.exact, &self.scene.sieve, &sample.sight),
            None => self.exact.outline(&self.scene.sieve, &sample.sight),
        };
        TrueView { sample, outline, inner: Vec::new() }
    }

    /// The outline among some edges. Each is taken through all the samples at once, while what lies near it is in the cache.
    pub fn among(&mut self, edges: &[u32], samples: impl Iterator<Item = Sample>) -> Vec<TrueView> {
        let mut views: Vec<TrueView> =
            samples.map(|sample| TrueView { sample, outline: Vec::new(), inner: Vec::new() }).collect();
        for &edge in edges {
            views.iter_mut().for_each(|view| self.exact.clipper.outline(edge, &view.sample.sight, &mut view.outline));
        }
        for TrueView { sample, outline, .. } in &mut views {
            *outline = self.exact.overlaps.remove(self.scene.model, &sample.sight, std::mem::take(outline));
        }
        views
    }

    /// Gives a view its inner edges among some.
    pub fn add_inner(&mut self, edges: &[u32], view: &mut TrueView) {
        let (sight, mut visible) = (&view.sample.sight, Vec::new());
        edges.iter().for_each(|&edge| self.exact.clipper.inner(edge, self.scene.is_crease(edge), sight, &mut visible));
        view.inner = self.exact.beside(&view.outline, sight, &visible);
    }
}
