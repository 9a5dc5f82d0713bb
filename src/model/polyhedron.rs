use std::sync::OnceLock;

use fearless_simd::Level;
use glam::{DVec3, Vec3};
use rustc_hash::FxHashSet;

use super::adjacency::Adjacency;
use super::bvh::Bvh;
use super::faces::Faces;
use super::groups::Groups;
use super::{Mesh, edges, plates};
use crate::runtime::view::blade::{LEAN, Plate};
use crate::runtime::view::frame::Frame;
use crate::runtime::view::ids::{EdgeId, FaceId, PlateId, VertexId};
use crate::support::error::Error;

/// As a share of the diagonal: well above the rounding of single-precision arithmetic.
const LEAST_TOLERANCE: f64 = 2e-6;

/// A polyhedron ready for extraction: coplanar triangles merged into faces, and collinear edges joined.
#[derive(Clone)]
pub struct Model {
    pub(crate) frame: Frame,
    /// In the local frame.
    pub(crate) vertices: Vec<Vec3>,
    /// Two ends and two wings.
    pub(crate) edges: Vec<[VertexId; 4]>,
    pub(crate) edge_parts: Vec<u32>,
    pub(crate) part_names: Vec<String>,
    pub(crate) plates: Vec<[VertexId; 4]>,
    /// Rising, without gaps.
    pub(crate) plate_faces: Vec<FaceId>,
    /// None in a rigid model.
    pub(crate) links: Vec<ModelLink>,
    /// The widest SIMD that work on it may use. No result depends on this.
    pub(crate) level: Level,
    pub(super) bvh: OnceLock<Bvh>,
}

/// Where one link of a jointed model is among its edges and plates.
#[derive(Clone)]
pub(crate) struct ModelLink {
    pub name: String,
    pub first_edge: EdgeId,
    #[cfg_attr(not(feature = "images"), expect(dead_code))]
    pub first_plate: PlateId,
    /// From the model's coordinates to the link's own, which are the same at every posture.
    #[cfg_attr(not(feature = "images"), expect(dead_code))]
    pub to_own: glam::DAffine3,
}

impl Model {
    /// Merges a mesh's faces and edges, so that a triangulated cube has 6 faces and 12 edges.
    pub fn new(mesh: &Mesh) -> Self {
        // A sheet given once for each of its sides would have four faces at every edge, and nothing would merge.
        let mut seen = FxHashSet::default();
        let single = mesh.filtered(|index| {
            let mut corners = mesh.triangles[index];
            corners.sort_unstable();
            seen.insert(corners)
        });
        drop(seen);
        let mesh = single.as_ref().unwrap_or(mesh);
        let model = Self::of_triangles(mesh);
        // Flat faces cut into many triangles make small plates, which cover little and slow everything down.
        let mut is_corner = vec![false; model.vertices.len()];
        model.edges.iter().flat_map(|edge| &edge[..2]).for_each(|&end| is_corner[end.index()] = true);
        let is_overcut = 4 * is_corner.iter().filter(|&&is_corner| !is_corner).count() > is_corner.len();
        if is_overcut { Self::of_triangles(&mesh.clone().with_fewest_triangles()) } else { model }
    }

    fn of_triangles(mesh: &Mesh) -> Self {
        let adjacency = Adjacency::new(&mesh.triangles);
        let faces = Faces::new(mesh, &adjacency);
        let edges = edges::find(mesh, &adjacency, &faces);
        let (plates, plate_faces) = plates::find(mesh, &adjacency, &faces);
        let mut frame = frame_of(mesh);
        // A face that leans out by its own thickness must not cost its edges their place on the outline.
        frame.tolerance = frame.tolerance.max(faces.thickness(mesh) as f32 * frame.diagonal / LEAN);
        Self {
            vertices: mesh.vertices.iter().map(|vertex| ((vertex - frame.centre) / frame.unit).as_vec3()).collect(),
            frame,
            edge_parts: edges.iter().map(|edge| edge.part).collect(),
            edges: edges
                .iter()
                .map(|edge| [edge.ends[0], edge.ends[1], edge.wings[0], edge.wings[1]].map(VertexId))
                .collect(),
            part_names: mesh.part_names.clone(),
            plates: plates.into_iter().map(|corners| corners.map(VertexId)).collect(),
            plate_faces: plate_faces.into_iter().map(FaceId).collect(),
            links: Vec::new(),
            level: Level::new(),
            bvh: OnceLock::new(),
        }
    }

    /// With no edges or plates yet.
    pub(super) fn of_vertices(frame: Frame, vertices: Vec<Vec3>) -> Self {
        Self {
            frame,
            vertices,
            edges: Vec::new(),
            edge_parts: Vec::new(),
            part_names: Vec::new(),
            plates: Vec::new(),
            plate_faces: Vec::new(),
            links: Vec::new(),
            level: Level::new(),
            bvh: OnceLock::new(),
        }
    }

    /// The number of merged faces.
    pub fn face_count(&self) -> usize {
        self.plate_faces.last().map_or(0, |&last| last.index() + 1)
    }

    /// The number of merged edges. Their ids run from 0.
    pub fn edge_count(&self) -> usize {
        self.edges.len()
    }

    /// The first and second vertex of an edge.
    pub fn edge(&self, id: u32) -> Option<[[f64; 3]; 2]> {
        ((id as usize) < self.edges.len()).then(|| self.ends(EdgeId(id)).map(|end| self.frame.world(end).into()))
    }

    /// The name of the part that an edge belongs to, if the model names it.
    pub fn part(&self, edge: u32) -> Option<&str> {
        Some(&*self.part_names[*self.edge_parts.get(edge as usize)? as usize]).filter(|name| !name.is_empty())
    }

    /// The name of the link that an edge belongs to, or `None` in a rigid model.
    pub fn link(&self, edge: u32) -> Option<&str> {
        self.links.iter().rfind(|link| link.first_edge <= EdgeId(edge)).map(|link| link.name.as_str())
    }

    /// The centre of the bounding box, from which a viewer's distance is measured.
    pub fn centre(&self) -> [f64; 3] {
        self.frame.centre.into()
    }

    /// The length of the bounding box's diagonal.
    pub fn diagonal(&self) -> f64 {
        self.frame.world_diagonal()
    }

    /// The radius of the bounding sphere about the [centre](Self::centre). A viewer must be further away.
    pub fn radius(&self) -> f64 {
        f64::from(self.vertices.iter().map(|vertex| vertex.length_squared()).fold(0.0, f32::max)).sqrt()
            * self.frame.unit
    }

    /// Half the sides of the bounding box, in the local frame.
    pub(crate) fn half_size(&self) -> Vec3 {
        self.vertices.iter().fold(Vec3::ZERO, |half, vertex| half.max(vertex.abs()))
    }

    pub(crate) fn check_distance(&self, distance: Option<f64>) -> Result<(), Error> {
        match distance {
            Some(distance) if !distance.is_finite() => Err(Error::option("the distance is not finite")),
            // No vertex is further out than half the diagonal, so the usual case needs no look at them.
            Some(distance) if distance <= 0.501 * self.diagonal() && distance <= self.radius() => {
                Err(Error::input(format!(
                    "a viewer at distance {distance} is inside the model's bounding sphere, whose radius is {} in the model's units",
                    self.radius() as f32
                )))
            }
            _ => Ok(()),
        }
    }

    pub(crate) fn edge_ids(&self) -> impl Iterator<Item = EdgeId> + Clone + use<> {
        EdgeId::all(self.edges.len())
    }

    pub(crate) fn plate_ids(&self) -> impl Iterator<Item = PlateId> + use<> {
        PlateId::all(self.plates.len())
    }

    /// A vertex's position in the local frame.
    #[inline(always)]
    pub(crate) fn vertex(&self, vertex: VertexId) -> Vec3 {
        self.vertices[vertex.index()]
    }

    pub(crate) fn face_of(&self, plate: PlateId) -> FaceId {
        self.plate_faces[plate.index()]
    }

    #[inline(always)]
    pub(crate) fn ends(&self, edge: EdgeId) -> [Vec3; 2] {
        let [first, second, ..] = self.edges[edge.index()];
        [self.vertex(first), self.vertex(second)]
    }

    #[inline(always)]
    pub(crate) fn wings(&self, edge: EdgeId) -> [Vec3; 2] {
        let [.., first, second] = self.edges[edge.index()];
        [self.vertex(first), self.vertex(second)]
    }

    /// An edge's length in the local frame.
    pub(crate) fn length(&self, edge: EdgeId) -> f32 {
        let [a, b] = self.ends(edge);
        a.distance(b)
    }

    pub(crate) fn edges_at_vertices(&self) -> Groups<VertexId, EdgeId> {
        let ends = self.edges.iter().zip(self.edge_ids()).flat_map(|(row, edge)| [(row[0], edge), (row[1], edge)]);
        Groups::new(self.vertices.len(), ends)
    }

    /// Whether the faces at an edge turn by at least the angle of this cosine.
    pub(crate) fn is_crease(&self, edge: EdgeId, cosine: f32) -> bool {
        let [a, b] = self.ends(edge);
        let [first, second] = self.wings(edge).map(|wing| (b - a).cross(wing - a).normalize_or_zero());
        // A fold of just that angle, which tidy models are full of, counts whatever the rounding.
        -first.dot(second) <= cosine + 1e-4
    }

    pub(crate) fn plate(&self, plate: PlateId) -> Plate {
        Plate::new(self.plates[plate.index()].map(|vertex| self.vertex(vertex)))
    }

    pub(crate) fn bvh(&self) -> &Bvh {
        self.bvh.get_or_init(|| Bvh::new(self.plate_ids().map(|plate| self.plate(plate)).collect(), self.level))
    }
}

pub(crate) fn frame_of(mesh: &Mesh) -> Frame {
    frame_within(mesh.bounds().map(DVec3::from))
}

pub(super) fn frame_within([low, high]: [DVec3; 2]) -> Frame {
    let unit = libm::scalbn(1.0, libm::ilogb(low.distance(high)));
    let diagonal = low.distance(high) / unit;
    Frame {
        centre: low.midpoint(high),
        unit,
        diagonal: diagonal as f32,
        tolerance: (LEAST_TOLERANCE * diagonal) as f32,
    }
}

impl std::fmt::Debug for Model {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Model")
            .field("faces", &self.face_count())
            .field("edges", &self.edge_count())
            .finish_non_exhaustive()
    }
}
