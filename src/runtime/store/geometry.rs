//! The vertices, edges and plates that an archive keeps, and the names of the model's parts.
//!
//! An archive with the mesh keeps all of them, under the model's own ids. One without it keeps only what its answers
//! use, and numbers that from 0 again. So a row of these tables has a type of its own, and [`Store::edge_id`] gives the
//! id that users see.

use glam::Vec3;

use super::{Store, StoreError};
use crate::runtime::view::blade::Plate;
use crate::runtime::view::ids::{EdgeId, VertexId, ids};

ids! {
    /// A row of an archive's table of edges.
    StoredEdge;
    /// A row of an archive's table of plates.
    StoredPlate;
}

impl StoredEdge {
    /// The row of an edge in tables that keep the whole model, as those do that the sweep works with.
    pub fn in_whole_model(edge: EdgeId) -> Self {
        Self(edge.0)
    }
}

/// Turns rows of the table of edges into the model's ids. A loop that copies it keeps it in registers.
#[derive(Clone, Copy)]
pub(crate) struct EdgeIds<'a>(&'a [rkyv::Archived<u32>]);

impl EdgeIds<'_> {
    #[inline(always)]
    pub fn get(self, edge: StoredEdge) -> EdgeId {
        EdgeId(self.0.get(edge.index()).map_or(edge.0, |id| id.to_native()))
    }
}

impl<'a> Store<'a> {
    /// The first and second vertex of an edge. Without the mesh, only edges that occur in answers are kept.
    ///
    /// In a jointed model they are in the coordinates of [their link's own store](Self::link_store).
    pub fn edge(&self, id: u32) -> Option<[[f64; 3]; 2]> {
        if let Some((member, own)) = self.member_with(id) {
            return member.store().ok()?.edge(own);
        }
        let edge = match self.edge_ids {
            [] => StoredEdge(id),
            ids => StoredEdge::at(ids.binary_search_by_key(&id, |id| id.to_native()).ok()?),
        };
        Some(self.ends(edge).ok()?.map(|end| self.frame.world(end).into()))
    }

    /// The name of the part that an edge belongs to, if the model names it; or else that of its link.
    pub fn part(&self, edge: u32) -> Option<&'a str> {
        self.edge(edge)?;
        if let Some((member, own)) = self.member_with(edge) {
            return member.store().ok()?.part(own).or(Some(self.link_records().ok()?.get(member.link).name()));
        }
        self.part_name(self.part_of(EdgeId(edge))?).filter(|name| !name.is_empty())
    }

    pub(crate) fn edge_count(&self) -> usize {
        self.edges.len()
    }

    pub(crate) fn plate_count(&self) -> usize {
        self.plates.len()
    }

    pub(crate) fn part_count(&self) -> usize {
        self.parts.len()
    }

    /// All vertices, in the local frame.
    pub(crate) fn vertices(&self) -> impl Iterator<Item = Vec3> {
        self.vertices.iter().map(|vertex| vertex.map(f32::from).into())
    }

    #[inline(always)]
    pub(crate) fn vertex(&self, vertex: VertexId) -> Result<Vec3, StoreError> {
        let [x, y, z] = self.vertices.get(vertex.index()).ok_or(StoreError::Damaged)?;
        Ok(Vec3::new(x.to_native(), y.to_native(), z.to_native()))
    }

    /// An edge's two ends, and then its two wings.
    #[inline(always)]
    pub(crate) fn edge_vertices(&self, edge: StoredEdge) -> Result<[VertexId; 4], StoreError> {
        let [a, b, c, d] = self.edges.get(edge.0)?;
        Ok([VertexId(a), VertexId(b), VertexId(c), VertexId(d)])
    }

    /// A plate's corners. A triangle repeats its last.
    #[inline(always)]
    pub(crate) fn plate_vertices(&self, plate: StoredPlate) -> Result<[VertexId; 4], StoreError> {
        let [a, b, c, d] = self.plates.get(plate.0)?;
        Ok([VertexId(a), VertexId(b), VertexId(c), VertexId(d)])
    }

    #[inline(always)]
    pub(crate) fn ends(&self, edge: StoredEdge) -> Result<[Vec3; 2], StoreError> {
        let [first, second, ..] = self.edge_vertices(edge)?;
        Ok([self.vertex(first)?, self.vertex(second)?])
    }

    /// A point of each of the two outermost faces at an edge.
    #[inline(always)]
    pub(crate) fn wings(&self, edge: StoredEdge) -> Result<[Vec3; 2], StoreError> {
        let [.., first, second] = self.edge_vertices(edge)?;
        Ok([self.vertex(first)?, self.vertex(second)?])
    }

    #[inline(always)]
    pub(crate) fn plate(&self, plate: StoredPlate) -> Result<Plate, StoreError> {
        let [a, b, c, d] = self.plate_vertices(plate)?;
        Ok(Plate::new([self.vertex(a)?, self.vertex(b)?, self.vertex(c)?, self.vertex(d)?]))
    }

    /// Whether a plate belongs to another face than the plate before it. Only an archive with the mesh says.
    pub(crate) fn starts_face(&self, plate: StoredPlate) -> bool {
        plate.0 > 0 && self.face_starts.get(plate.index() / 8).is_some_and(|bits| bits >> (plate.0 % 8) & 1 != 0)
    }

    #[inline(always)]
    pub(crate) fn edge_ids(&self) -> EdgeIds<'a> {
        EdgeIds(self.edge_ids)
    }

    /// The model's id of a stored edge.
    #[inline(always)]
    pub(crate) fn edge_id(&self, edge: StoredEdge) -> EdgeId {
        self.edge_ids().get(edge)
    }

    /// The number of the part that an edge belongs to.
    pub(crate) fn part_of(&self, edge: EdgeId) -> Option<u32> {
        let run = self.part_runs.partition_point(|run| run[0] <= edge.0).checked_sub(1)?;
        Some(self.part_runs.get(run)?[1].into())
    }

    pub(crate) fn part_name(&self, part: u32) -> Option<&'a str> {
        let [start, end] = self.parts.get(part as usize)?.map(|at| at.to_native() as usize);
        core::str::from_utf8(self.names.get(start..end)?).ok()
    }
}

// Whole tables, for SIMD code that reads many rows at a time.
#[cfg(feature = "std")]
impl<'a> Store<'a> {
    #[inline(always)]
    pub(crate) fn edge_rows(&self) -> super::Quads<'a> {
        self.edges
    }

    #[inline(always)]
    pub(crate) fn plate_rows(&self) -> super::Quads<'a> {
        self.plates
    }

    /// The vertices with the four bytes that follow them, so that each can be loaded as a row of four numbers.
    #[inline]
    pub(crate) fn padded_vertices(&self) -> &'a [u8] {
        let from_vertices = super::open::from_on(self.envelope.payload, self.vertices);
        from_vertices.get(..size_of_val(self.vertices) + 4).unwrap_or_default()
    }
}
