//! The model that an archive keeps.

use super::{Assembly, Model};
use crate::runtime::joints::Posture;
use crate::runtime::store::{Store, StoreError};
use crate::runtime::view::ids::{FaceId, VertexId};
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
        let (edges, plates) = (0..store.edges.len() as u32, 0..store.plates.len() as u32);
        if plates.is_empty() || store.parts.is_empty() {
            return Err(StoreError::Damaged.into());
        }
        let starts_face = |plate: u32| plate > 0 && store.face_starts[plate as usize / 8] >> (plate % 8) & 1 != 0;
        let part = |edge: u32| match store.part_runs.partition_point(|run| run[0] <= edge) {
            0 => 0,
            after => store.part_runs[after - 1][1].into(),
        };
        let next_face = |face: &mut u32, plate| {
            *face += u32::from(starts_face(plate));
            Some(FaceId(*face))
        };
        Ok(Self {
            frame: store.frame,
            vertices: store.vertices.iter().map(|vertex| vertex.map(f32::from).into()).collect(),
            edge_parts: edges.clone().map(part).collect(),
            edges: edges.map(|edge| store.edges.get(edge).map(|row| row.map(VertexId))).collect::<Result<_, _>>()?,
            part_names: (0..store.parts.len() as u32)
                .map(|part| store.part_name(part).unwrap_or("").to_owned())
                .collect(),
            plate_faces: plates.clone().scan(0, next_face).collect(),
            plates: plates
                .map(|plate| store.plates.get(plate).map(|row| row.map(VertexId)))
                .collect::<Result<_, _>>()?,
            links: Vec::new(),
            level: fearless_simd::Level::new(),
            bvh: Default::default(),
        })
    }
}
