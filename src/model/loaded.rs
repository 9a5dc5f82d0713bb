//! A model file, read and reduced, and what is known of how.

use std::sync::Arc;

use glam::DVec3;
use serde::{Deserialize, Serialize};

use super::load_options::LoadOptions;
use super::up::UpAxis;
use super::{Assembly, Mesh, Model};
use crate::runtime::joints::{Linkage, Posture, Skeleton};
use crate::runtime::store::linkage::{self, LinkId, LinkRecords, NewLink};

/// A model file, read and reduced.
#[derive(Clone, Debug)]
pub struct Loaded {
    /// With any joints at the posture.
    whole: Reduced,
    links: Option<Arc<Links>>,
    posture: Posture,
    notes: Vec<String>,
    up: UpAxis,
    pub(crate) origin: Origin,
}

/// A mesh, and what it takes to tell what reduction did to it.
#[derive(Clone, Debug)]
pub(crate) struct Reduced {
    pub mesh: Mesh,
    /// The mesh before any reduction, if that is another.
    pub original: Option<Mesh>,
    /// The share of the diagonal within which decimation kept the surface.
    pub moved: f64,
    /// The flags that `original` has not been spared.
    pub unmeasured: Vec<&'static str>,
}

/// The pieces of a jointed model.
#[derive(Debug)]
pub(crate) struct Links {
    /// The bytes of the tree.
    pub linkage: Vec<u8>,
    shapes: Vec<Reduced>,
}

/// What an archive records of where its model came from. No folder, so that the bytes are the same anywhere.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Origin {
    pub file: String,
    pub blake3: String,
    pub options: LoadOptions,
}

impl Loaded {
    /// One link makes a rigid model.
    pub(super) fn new(links: &[NewLink], shapes: Vec<Reduced>, notes: Vec<String>, up: UpAxis, origin: Origin) -> Self {
        let posture = Posture::REST;
        let shapes = match <[Reduced; 1]>::try_from(shapes) {
            Ok([whole]) if links.len() == 1 => return Self { whole, links: None, posture, notes, up, origin },
            Ok(one) => one.into(),
            Err(shapes) => shapes,
        };
        let size = |link: &usize| links[*link].shape.map_or(-1.0, |shape| bulk(&shapes[usize::from(shape.0)].mesh));
        let largest = (0..links.len()).rev().max_by(|a, b| size(a).total_cmp(&size(b))).unwrap_or(0);
        let links = Links { linkage: linkage::write(links, LinkId(largest as u8)), shapes };
        Self { whole: links.at(&posture), links: Some(Arc::new(links)), posture, notes, up, origin }
    }

    /// The mesh, with any joints at rest or as they were [posed](Self::posed).
    pub fn mesh(&self) -> &Mesh {
        &self.whole.mesh
    }

    /// The polyhedron of the mesh.
    pub fn model(&self) -> Model {
        match self.links {
            Some(_) => self.assembly().model(&self.posture).into_owned(),
            None => Model::new(self.mesh()),
        }
    }

    /// The polyhedra of the links, for a caller that needs many postures.
    pub fn assembly(&self) -> Assembly {
        let Some(links) = &self.links else { return Model::new(self.mesh()).into() };
        Assembly::new(links.linkage.clone(), links.shapes.iter().map(|shape| Model::new(&shape.mesh)).collect())
    }

    /// The links and joints, or `None` for a rigid model.
    pub fn linkage(&self) -> Option<Linkage<'_>> {
        self.links.as_ref()?.tree()
    }

    /// The same model with its joints set. A store that is built from it still serves every posture.
    pub fn posed(self, posture: &Posture) -> Self {
        match &self.links {
            Some(links) => Self { whole: links.at(posture), posture: *posture, ..self },
            None => self,
        }
    }

    /// The setting of the joints.
    pub fn posture(&self) -> &Posture {
        &self.posture
    }

    /// The axis of the file that was taken to point up, and is now Z.
    pub fn up(&self) -> UpAxis {
        self.up
    }

    /// A line, for people, on what each step removed or left out.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    pub(crate) fn reduced(&self) -> &Reduced {
        &self.whole
    }

    pub(crate) fn links(&self) -> Option<&Links> {
        self.links.as_deref()
    }
}

/// About how much of an image a mesh fills: the area of the three sides of its box.
fn bulk(mesh: &Mesh) -> f64 {
    let [low, high] = mesh.bounds().map(DVec3::from);
    let DVec3 { x, y, z } = high - low;
    let area: f64 = (0..mesh.triangles.len()).map(|triangle| mesh.area_vector(triangle).length()).sum();
    // A slanted rod has a large box and little area.
    (x * y + y * z + z * x).min(area / 4.0)
}

impl Links {
    fn tree(&self) -> Option<Linkage<'_>> {
        LinkRecords::open(&self.linkage).ok().map(Linkage)
    }

    fn at(&self, posture: &Posture) -> Reduced {
        let is_reduced = self.shapes.iter().any(|shape| shape.original.is_some());
        let mesh = self.joined(posture, |shape| &shape.mesh);
        let moved = self.shapes.iter().map(|shape| shape.moved * shape.mesh.diagonal()).fold(0.0, f64::max);
        Reduced {
            original: is_reduced.then(|| self.joined(posture, |shape| shape.original.as_ref().unwrap_or(&shape.mesh))),
            moved: moved / mesh.diagonal(),
            unmeasured: self.shapes[0].unmeasured.clone(),
            mesh,
        }
    }

    /// Nothing is welded, since links that touch at one posture do not at another.
    fn joined(&self, posture: &Posture, mesh_of: fn(&Reduced) -> &Mesh) -> Mesh {
        let mut whole = Mesh {
            vertices: Vec::new(),
            triangles: Vec::new(),
            parts: Vec::new(),
            part_names: Vec::new(),
            tolerance: 0.0,
        };
        let Some(linkage) = self.tree() else { return whole };
        let skeleton = Skeleton::of(&linkage, posture);
        let mut noise = 0f64;
        for link in linkage.links() {
            let Some(shape) = linkage.0.get(link.id).shape() else { continue };
            let mesh = mesh_of(&self.shapes[usize::from(shape.0)]);
            let placement = skeleton.placement(&linkage, link.id);
            let first_vertex = whole.vertices.len() as u32;
            let first_part = whole.part_names.len() as u32;
            let named = |part: &String| if part.is_empty() { link.name().to_owned() } else { part.clone() };
            whole.vertices.extend(mesh.vertices.iter().map(|&vertex| placement.transform_point3(vertex)));
            whole.triangles.extend(mesh.triangles.iter().map(|corners| corners.map(|vertex| first_vertex + vertex)));
            whole.parts.extend(mesh.parts.iter().map(|part| first_part + part));
            whole.part_names.extend(mesh.part_names.iter().map(named));
            noise = noise.max(mesh.tolerance * mesh.diagonal());
        }
        whole.with_noise(noise)
    }
}
