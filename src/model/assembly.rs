//! A model as the polyhedra of its links, which gives one polyhedron for any posture.

use std::borrow::Cow;

use glam::{DAffine3, DVec3};

use super::Model;
use super::mesh::bounds;
use super::polyhedron::{ModelLink, frame_within};
use crate::runtime::joints::{Link, Linkage, Posture, Skeleton};
use crate::runtime::store::additions::Tag;
use crate::runtime::store::linkage::LinkRecords;
use crate::runtime::store::{Store, StoreError};
use crate::runtime::view::ids::{EdgeId, FaceId, PlateId, VertexId};
use crate::support::error::Error;

/// A model that can be posed, for exact answers at any setting of its joints. A rigid model has one too.
#[derive(Clone, Debug)]
pub struct Assembly {
    /// The bytes of the tree, which are sound. None for a rigid model.
    linkage: Vec<u8>,
    pub(crate) shapes: Vec<Model>,
}

impl From<Model> for Assembly {
    fn from(model: Model) -> Self {
        Self { linkage: Vec::new(), shapes: vec![model] }
    }
}

impl Assembly {
    #[cfg(feature = "build")]
    pub(crate) fn new(linkage: Vec<u8>, shapes: Vec<Model>) -> Self {
        Self { linkage, shapes }
    }

    /// Copies the model out of an archive, with the same edge ids.
    ///
    /// # Errors
    /// If the store was built without the mesh, or is damaged.
    pub fn from_store(store: &Store) -> Result<Self, Error> {
        if !store.is_jointed() {
            return Ok(Model::from_tables(store)?.into());
        }
        let records = Some(store.link_records()?).filter(LinkRecords::is_sound).ok_or(StoreError::Damaged)?;
        let mut shapes = Vec::new();
        for link in records.ids() {
            // Shapes are numbered in the order of the links that first have them.
            match records.get(link).shape().map(|shape| usize::from(shape.0).cmp(&shapes.len())) {
                Some(std::cmp::Ordering::Equal) => {
                    shapes.push(Model::from_tables(&store.member(link)?.ok_or(StoreError::Damaged)?.store()?)?);
                }
                Some(std::cmp::Ordering::Greater) => return Err(StoreError::Damaged.into()),
                Some(std::cmp::Ordering::Less) | None => {}
            }
        }
        let linkage = store.addition(Tag::Linkage);
        Ok(Self { linkage: linkage.filter(|_| !shapes.is_empty()).ok_or(StoreError::Damaged)?.to_vec(), shapes })
    }

    /// The links and joints, or `None` for a rigid model.
    pub fn linkage(&self) -> Option<Linkage<'_>> {
        LinkRecords::open(&self.linkage).ok().map(Linkage)
    }

    /// The polyhedron at a posture. Its edges are those of each link in turn, so their ids are the same at every
    /// posture, and the same as in the model's store.
    pub fn model<'a>(&'a self, posture: &Posture) -> Cow<'a, Model> {
        let Some(linkage) = self.linkage() else { return Cow::Borrowed(&self.shapes[0]) };
        let skeleton = Skeleton::of(&linkage, posture);
        let placed = |link: Link<'a>| {
            let shape = &self.shapes[usize::from(linkage.0.get(link.id).shape()?.0)];
            Some((link, shape, skeleton.placement(&linkage, link.id)))
        };
        Cow::Owned(joined(&linkage.links().filter_map(placed).collect::<Vec<_>>()))
    }
}

fn joined(links: &[(Link, &Model, DAffine3)]) -> Model {
    let mut points: Vec<DVec3> = Vec::new();
    for (_, shape, placement) in links {
        points.extend(shape.vertices.iter().map(|&vertex| placement.transform_point3(shape.frame.world(vertex))));
    }
    let mut frame = frame_within(bounds(&points));
    let coarsest = links.iter().map(|(_, shape, _)| f64::from(shape.frame.tolerance) * shape.frame.unit);
    frame.tolerance = frame.tolerance.max((coarsest.fold(0.0, f64::max) / frame.unit) as f32);
    let vertices = points.iter().map(|point| ((point - frame.centre) / frame.unit).as_vec3()).collect();

    let mut whole = Model::of_vertices(frame, vertices);
    let mut first_vertex = 0;
    for (link, shape, placement) in links {
        let first_face = whole.face_count() as u32;
        let first_part = whole.part_names.len() as u32;
        let renumbered = |row: &[VertexId; 4]| row.map(|vertex| VertexId(first_vertex + vertex.0));
        let named = |part: &String| if part.is_empty() { link.name().to_owned() } else { part.clone() };
        whole.links.push(ModelLink {
            name: link.name().to_owned(),
            first_edge: EdgeId::at(whole.edges.len()),
            first_plate: PlateId::at(whole.plates.len()),
            to_own: DAffine3::from_translation(-shape.frame.centre) * placement.inverse(),
        });
        whole.edges.extend(shape.edges.iter().map(renumbered));
        whole.edge_parts.extend(shape.edge_parts.iter().map(|part| first_part + part));
        whole.part_names.extend(shape.part_names.iter().map(named));
        whole.plates.extend(shape.plates.iter().map(renumbered));
        whole.plate_faces.extend(shape.plate_faces.iter().map(|face| FaceId(first_face + face.0)));
        first_vertex += shape.vertices.len() as u32;
    }
    whole
}
