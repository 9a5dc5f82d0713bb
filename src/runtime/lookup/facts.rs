//! What a store says about itself and its model.

use core::ops::RangeInclusive;

use super::Mode;
use crate::runtime::store::Store;
use crate::runtime::store::layout::flags;

impl<'a> Store<'a> {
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

    /// The mean over all cells of [`View::error`](crate::View::error).
    pub fn mean_error(&self, mode: Mode) -> f32 {
        if self.is_jointed() {
            let sum: f32 = self.link_stores().map(|link| link.mean_error(mode) * link.cell_count() as f32).sum();
            return sum / self.cell_count().max(1) as f32;
        }
        if let Some(map) = self.error_map().filter(|_| mode == Mode::Refined) {
            return map.mean();
        }
        self.patches.iter().map(|patch| mode.error_of(patch)).sum::<f32>() / self.patches.len().max(1) as f32
    }

    /// The greatest [`View::error`](crate::View::error) of any cell.
    pub fn worst_error(&self, mode: Mode) -> f32 {
        let of_links = self.link_stores().map(|link| link.worst_error(mode));
        self.patches.iter().map(|patch| mode.error_of(patch)).chain(of_links).fold(0.0, f32::max)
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

    /// Whether [sparse points](crate::View::sparse_points) are stored. Without them that lookup takes longer.
    pub fn has_sparse_points(&self) -> bool {
        let has_table = |store: &Store| matches!(store.sparse_table(), Ok(Some(_)));
        if self.is_jointed() { self.link_stores().all(|link| has_table(&link)) } else { has_table(self) }
    }

    /// The `release`, `source` and `options` that the store was built with, as a JSON object.
    pub fn provenance(&self) -> &'a str {
        core::str::from_utf8(self.provenance).unwrap_or("{}")
    }

    /// The first and second vertex of an edge. Without the mesh, only edges that occur in answers are kept.
    ///
    /// In a jointed model they are in the coordinates of [their link's own store](Self::link_store).
    pub fn edge(&self, id: u32) -> Option<[[f64; 3]; 2]> {
        if let Some((member, own)) = self.member_with(id) {
            return member.store().ok()?.edge(own);
        }
        let index = match self.edge_ids {
            [] => id,
            ids => ids.binary_search_by_key(&id, |id| id.to_native()).ok()? as u32,
        };
        let [first, second, ..] = self.edges.get(index).ok()?;
        Some([self.frame.world(self.vertex(first).ok()?).into(), self.frame.world(self.vertex(second).ok()?).into()])
    }

    /// The name of the part that an edge belongs to, if the model names it; or else that of its link.
    pub fn part(&self, edge: u32) -> Option<&'a str> {
        self.edge(edge)?;
        if let Some((member, own)) = self.member_with(edge) {
            return member.store().ok()?.part(own).or(Some(self.link_records().ok()?.get(member.link).name()));
        }
        let run = self.part_runs.partition_point(|run| run[0] <= edge).checked_sub(1)?;
        self.part_name(self.part_runs.get(run)?[1].into()).filter(|name| !name.is_empty())
    }
}
