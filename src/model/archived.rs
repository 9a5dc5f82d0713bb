//! The model that an archive keeps.

use super::{Assembly, Model};
use crate::runtime::joints::Posture;
use crate::runtime::store::geometry::{StoredEdge, StoredPlate};
use crate::runtime::store::{Store, StoreError};
use crate::runtime::view::ids::{EdgeId, FaceId};
use crate::support::error::{Error, ErrorKind};

impl Model {
    /// Copies the model out of an archive, with the same edge ids. Any joints are at rest: an [`Assembly`] gives
    /// other postures.
    ///
    /// # Errors
    /// If the store was built without the mesh, or is damaged.
    pub fn from_store(store: &Store) -> Result<Self, Error> {
        if store.is_jointed() {
            return Ok(Assembly::from_store(store)?.model(&Posture::REST).into_owned());
        }
        Self::from_tables(store)
    }

    pub(super) fn from_tables(store: &Store) -> Result<Self, Error> {
        if !store.has_mesh() {
            let message = "the store was built with --no-mesh, and this needs the mesh: build it without, or use `aspect extract` on the model";
            return Err(Error::new(ErrorKind::Store(StoreError::NotStored), message));
        }
        store.verify_geometry()?;
        if store.plate_count() == 0 || store.part_count() == 0 {
            return Err(StoreError::Damaged.into());
        }
        let edges = StoredEdge::all(store.edge_count());
        let plates = StoredPlate::all(store.plate_count());
        let next_face = |face: &mut FaceId, plate| {
            face.0 += u32::from(store.starts_face(plate));
            Some(*face)
        };
        let part_name = |part: u32| store.part_name(part).unwrap_or("").to_owned();
        Ok(Self {
            frame: *store.frame(),
            vertices: store.vertices().collect(),
            edge_parts: EdgeId::all(edges.len()).map(|edge| store.part_of(edge).unwrap_or(0)).collect(),
            edges: edges.map(|edge| store.edge_vertices(edge)).collect::<Result<_, _>>()?,
            part_names: (0..store.part_count() as u32).map(part_name).collect(),
            plate_faces: plates.clone().scan(FaceId(0), next_face).collect(),
            plates: plates.map(|plate| store.plate_vertices(plate)).collect::<Result<_, _>>()?,
            links: Vec::new(),
            level: fearless_simd::Level::new(),
            bvh: Default::default(),
        })
    }
}
