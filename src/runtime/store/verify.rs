//! The full check of an archive: first the checksum, and then every index.
//!
//! An archive that passes gives no lookup cause to return [`StoreError::Damaged`]. The time is in proportion to the
//! archive's size, whatever its bytes say.

use super::layout::{NONE, flags};
use super::patches::PatchId;
use super::quads::Quads;
use super::views::Entries;
use super::{Store, StoreError};

fn require(holds: bool) -> Result<(), StoreError> {
    if holds { Ok(()) } else { Err(StoreError::Damaged) }
}

impl Store<'_> {
    /// Checks that the bytes are those that were written. Takes time in proportion to the archive's size.
    ///
    /// # Errors
    /// [`StoreError::Checksum`] if they are not.
    pub fn verify_checksum(&self) -> Result<(), StoreError> {
        self.envelope.verify()
    }

    /// Checks the checksum and every index. Takes time in proportion to the archive's size.
    ///
    /// # Errors
    /// [`StoreError::Checksum`] or [`StoreError::Damaged`].
    pub fn verify(&self) -> Result<(), StoreError> {
        self.verify_checksum()?;
        require(self.additions.is_sound())?;
        self.verify_geometry()?;
        if self.is_jointed() {
            return self.verify_links();
        }
        self.verify_tables()
    }

    #[inline(never)]
    fn verify_links(&self) -> Result<(), StoreError> {
        let links = self.link_records()?;
        require(links.is_sound() && self.member(links.anchor)?.is_some())?;
        let mut next_edge = 0;
        for link in links.ids() {
            let member = self.member(link)?;
            require(member.is_some() == links.get(link).shape().is_some())?;
            let Some(member) = member else { continue };
            require(member.first_edge >= next_edge && !member.corners.is_empty())?;
            let store = member.store()?;
            next_edge = member.first_edge.saturating_add(store.edges.len() as u32);
            let mut earlier = self.members().take_while(|other| other.link < link);
            if !earlier.any(|other| core::ptr::eq(other.archive, member.archive)) {
                // The checksum of the whole has covered its bytes.
                require(store.additions.is_sound())?;
                store.verify_geometry()?;
                store.verify_tables()?;
            }
        }
        Ok(())
    }

    fn verify_tables(&self) -> Result<(), StoreError> {
        self.verify_patches()?;
        if let Some(table) = self.sparse_table()? {
            (0..table.grid.tiles.roots()).try_for_each(|root| table.tile(root).map(drop))?;
        }
        self.verify_aspects()
    }

    pub(crate) fn verify_geometry(&self) -> Result<(), StoreError> {
        let frame = &self.frame;
        require(frame.centre.is_finite() && frame.unit.is_normal() && frame.unit > 0.0)?;
        require((0.5..4.0).contains(&frame.diagonal) && frame.tolerance > 0.0 && frame.tolerance < 0.01)?;
        require(self.vertices.iter().flatten().all(|value| value.to_native().abs() <= 2.0))?;
        let in_range = |rows: Quads| {
            let is_vertex = |vertex: &u32| (*vertex as usize) < self.vertices.len();
            (0..rows.len() as u32).all(|index| rows.get(index).is_ok_and(|row| row.iter().all(is_vertex)))
        };
        require(in_range(self.edges) && in_range(self.plates))?;
        require(self.edge_ids.is_empty() || self.edge_ids.len() == self.edges.len() && self.edge_ids.is_sorted())?;
        require(!self.has(flags::MESH) || self.face_starts.len() == self.plates.len().div_ceil(8))?;
        require((0..self.parts.len() as u32).all(|part| self.part_name(part).is_some()))?;
        require(self.part_runs.iter().all(|run| (run[1].to_native() as usize) < self.parts.len()))?;
        require(self.part_runs.is_sorted_by_key(|run| run[0]) && core::str::from_utf8(self.provenance).is_ok())
    }

    fn verify_patches(&self) -> Result<(), StoreError> {
        require(self.patch_tree.len() >= self.grid.roots() as usize && self.patch_tree.is_sound(self.patches.len()))?;
        let has_extras = self.has(flags::INNER | flags::SURFACE);
        require(self.extras.len() == if has_extras { self.patches.len() } else { 0 })?;
        // Lists do not overlap, so there are fewer entries than bytes. This keeps a crafted archive from taking long.
        let mut budget = self.stream.len();
        for (index, patch) in self.patches.iter().enumerate() {
            self.runs(PatchId::at(index))?;
            for view in patch.views {
                self.verify_view(self.stream.view(view.into())?, &mut budget)?;
            }
            self.verify_spans(patch.spans.into(), &mut budget)?;
        }
        for extra in self.extras {
            if self.has(flags::INNER) {
                for view in extra.inner_views {
                    let contours = self.verify_view(self.stream.view(view.into())?, &mut budget)?;
                    self.verify_view(contours.following()?, &mut budget)?;
                }
                self.verify_spans(extra.inner_spans.into(), &mut budget)?;
            }
            if self.has(flags::SURFACE) {
                for surface in extra.surfaces {
                    self.verify_rising(surface.into(), self.points.len(), &mut budget)?;
                }
            }
        }
        Ok(())
    }

    /// Returns the list, read to its end.
    fn verify_view<'e>(&self, mut entries: Entries<'e>, budget: &mut usize) -> Result<Entries<'e>, StoreError> {
        for _ in 0..spend(budget, entries.left)? {
            self.edges.get(entries.read()?.edge.0)?;
        }
        Ok(entries)
    }

    fn verify_spans(&self, offset: u32, budget: &mut usize) -> Result<(), StoreError> {
        let mut spans = self.stream.spans(offset)?;
        for _ in 0..spend(budget, spans.left)? {
            let span = spans.read()?;
            self.edges.get(span.edge.0)?;
            let sound =
                self.stream.plates(span.plates, span.tally).filter(|(plate, _)| plate.index() < self.plates.len());
            require(sound.count() == usize::from(span.tally.plates()))?;
        }
        Ok(())
    }

    fn verify_rising(&self, offset: u32, limit: usize, budget: &mut usize) -> Result<(), StoreError> {
        let mut list = self.stream.rising(offset)?;
        spend(budget, list.left)?;
        require(list.all(|value| (value as usize) < limit) && list.left == 0)
    }

    fn verify_aspects(&self) -> Result<(), StoreError> {
        let is_aspect = |id: u32| (id as usize) < self.aspects.len();
        require(self.aspect_tree.len() >= self.grid.roots() as usize && self.aspect_tree.is_sound(self.labels.len()))?;
        require(self.labels.iter().flatten().all(|&id| id == NONE || is_aspect(id.into())))?;
        require(self.neighbours.iter().all(|&id| is_aspect(id.into())))?;
        let mut next_neighbour = 0;
        for aspect in self.aspects {
            let [start, end] = aspect.neighbours.map(|at| at.to_native() as usize);
            require(start == next_neighbour && start <= end && end <= self.neighbours.len())?;
            next_neighbour = end;
            require((aspect.signature.to_native() as usize) < self.signatures.len())?;
            require(glam::Vec3::from(aspect.direction.map(f32::from)).is_normalized())?;
        }
        let mut budget = self.stream.len();
        self.signatures.iter().try_for_each(|record| self.verify_rising(record.edges.into(), usize::MAX, &mut budget))
    }
}

fn spend(budget: &mut usize, count: u32) -> Result<u32, StoreError> {
    *budget = budget.checked_sub(count as usize).ok_or(StoreError::Damaged)?;
    Ok(count)
}
