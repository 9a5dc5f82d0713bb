//! What a store says about itself and its model, from the settings that head its tables.

use core::ops::RangeInclusive;

use glam::Vec3;

use super::additions::Tag;
use super::layout::flags;
use super::stream::Stream;
use super::{Store, header};
use crate::runtime::view::frame::Frame;
use crate::runtime::view::grid::Grid;
use crate::runtime::view::segment::Filter;

impl<'a> Store<'a> {
    /// The archive's format version.
    pub fn format_version(&self) -> u32 {
        self.envelope.version()
    }

    /// The archive's length in bytes.
    pub fn size(&self) -> usize {
        header::LENGTH + self.envelope.payload.len()
    }

    /// A buffer of so many segments holds any answer of [`View::outline`](crate::View::outline).
    ///
    /// For a jointed model it is twice the sum over its links, since clipping cuts some segments in two.
    pub fn max_outline_segments(&self) -> usize {
        if self.is_jointed() {
            return self.fold_members(0, |sum, link| sum + 2 * link.settings.max_outline.to_native() as usize);
        }
        self.settings.max_outline.to_native() as usize
    }

    /// A buffer of so many segments holds any answer of [`View::edges`](crate::View::edges).
    pub fn max_segments(&self) -> usize {
        if self.is_jointed() {
            return self.max_outline_segments();
        }
        self.settings.max_edges.to_native() as usize
    }

    /// A buffer of so many points holds any answer of [`View::surface_points`](crate::View::surface_points).
    pub fn max_surface_points(&self) -> usize {
        self.settings.max_points.to_native() as usize
    }

    /// The bound on one refined lookup: the edges that it reads plus the plates that it clips them by.
    ///
    /// For a jointed model it is the sum over its links, and clipping those by each other comes on top.
    pub fn max_work(&self) -> usize {
        if self.is_jointed() {
            return self.fold_members(0, |sum, link| sum.saturating_add(link.settings.max_work.to_native() as usize));
        }
        self.settings.max_work.to_native() as usize
    }

    /// The number of cells, each of which holds one stored view.
    ///
    /// An orthographic store of outlines alone answers a pose and its opposite from the same cell.
    pub fn cell_count(&self) -> usize {
        4 * self.fold_members(self.patches.len(), |sum, link| sum + link.patches.len())
    }

    /// The number of aspects. A jointed model has none of its own, but [each link](Self::link_store) has.
    pub fn aspect_count(&self) -> usize {
        self.aspects.len()
    }

    /// The number of arcs, each counted once.
    pub fn arc_count(&self) -> usize {
        self.neighbours.len() / 2
    }

    /// The share of the diagonal over which an edge must be visible to count in a signature.
    pub fn aspect_scale(&self) -> f32 {
        self.settings.aspect_scale.into()
    }

    /// The elevations that have answers, in degrees.
    pub fn elevations(&self) -> RangeInclusive<f64> {
        self.settings.elevation[0].into()..=self.settings.elevation[1].into()
    }

    #[inline]
    pub(crate) fn elevation_sines(&self) -> [f64; 2] {
        self.settings.elevation_sines.map(f64::from)
    }

    /// The viewer's distance from the [centre](Self::centre), or `None` if the views are orthographic.
    #[inline]
    pub fn distance(&self) -> Option<f64> {
        Some(self.settings.distance.to_native()).filter(|&distance| distance > 0.0)
    }

    /// The centre of the model's bounding box, with any joints at rest.
    pub fn centre(&self) -> [f64; 3] {
        self.frame.centre.into()
    }

    /// The length of the bounding box's diagonal.
    pub fn diagonal(&self) -> f64 {
        self.frame.world_diagonal()
    }

    /// The radius of the bounding sphere about the [centre](Self::centre). A viewer must be further away.
    pub fn radius(&self) -> f64 {
        self.settings.radius.into()
    }

    /// Whether the mesh is kept, for exact answers.
    pub fn has_mesh(&self) -> bool {
        self.has(flags::MESH)
    }

    /// Whether creases and self-occluding contours are stored.
    pub fn has_inner(&self) -> bool {
        self.has(flags::INNER)
    }

    /// Whether surface points are stored.
    pub fn has_surface(&self) -> bool {
        self.has(flags::SURFACE)
    }

    /// The `release`, `source` and `options` that the store was built with, as a JSON object.
    pub fn provenance(&self) -> &'a str {
        core::str::from_utf8(self.provenance).unwrap_or("{}")
    }
}

// What the rest of the crate may know.
impl<'a> Store<'a> {
    pub(super) fn has(&self, flag: u32) -> bool {
        self.settings.flags & flag != 0
    }

    #[inline(always)]
    pub(crate) fn frame(&self) -> &Frame {
        &self.frame
    }

    #[inline(always)]
    pub(crate) fn grid(&self) -> Grid {
        self.grid
    }

    #[inline(always)]
    pub(crate) fn filter(&self) -> &Filter {
        &self.filter
    }

    /// The same store, whose answers keep their short segments.
    pub(crate) fn unfiltered(&self) -> Self {
        Self { filter: Filter::default(), ..self.clone() }
    }

    #[inline(always)]
    pub(crate) fn stream(&self) -> &Stream<'a> {
        &self.stream
    }

    /// The same geometry with other lists, so that the sweep can try a patch's spans before there is an archive.
    pub(crate) fn with_stream(&self, stream: Stream<'a>) -> Self {
        Self { stream, ..self.clone() }
    }

    /// The least fold that counts as a crease, in degrees.
    pub(crate) fn crease_angle(&self) -> f32 {
        self.settings.crease_angle.into()
    }

    /// Half the sides of the bounding box, in the local frame. An archive of release 1.0.0 does not say.
    #[inline]
    pub(crate) fn half_size(&self) -> Option<Vec3> {
        self.additions.half_size()
    }

    /// The bytes of an addition, for the reader that its tag names.
    pub(crate) fn addition(&self, tag: Tag) -> Option<&'a [u8]> {
        self.additions.get(tag)
    }
}
