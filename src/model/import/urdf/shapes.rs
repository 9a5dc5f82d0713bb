//! The mesh of each body. Bodies with the same visuals in the same arrangement get one shape.

use std::path::Path;

use glam::{DAffine3, DVec3};
use rustc_hash::FxHashMap;

use super::document::{Geometry, Visual};
use super::packages::Packages;
use super::tree::Body;
use crate::model::import::csg::{Facets, Primitive};
use crate::model::import::{Pieces, Request, parts};
use crate::model::{Mesh, Soup};
use crate::runtime::store::linkage::ShapeId;
use crate::support::error::Error;
use crate::support::progress::{Progress, check_cancelled};
use crate::support::text::quoted;

/// A primitive's facets are sized as for a model this many times as large as itself.
const SURROUNDINGS: f64 = 2.0;

/// Reads a mesh file that a robot names. The caller supplies it, since a robot is itself one of the formats.
pub(crate) type ReadMesh = fn(&Path, &Request, &mut Vec<String>, &dyn Progress) -> Result<Mesh, Error>;

/// Visuals in the frame of the first.
struct Arrangement<'a> {
    visuals: Vec<Visual<'a>>,
    /// Its parts are named after the file's links, unless it has only one, or serves several bodies.
    has_parts: bool,
}

pub(super) fn make(
    bodies: Vec<Body>,
    packages: &Packages,
    read_mesh: ReadMesh,
    request: &Request,
    notes: &mut Vec<String>,
    progress: &dyn Progress,
) -> Result<Pieces, Error> {
    let mut arrangements: Vec<Arrangement> = Vec::new();
    let mut links = Vec::new();
    for Body { mut link, mut visuals } in bodies {
        if let Some(first) = visuals.first() {
            link.placement = first.placement;
            let back = first.placement.inverse();
            visuals.iter_mut().for_each(|visual| visual.placement = back * visual.placement);
            // To the bit, so that a tidy mesh stays tidy.
            visuals[0].placement = DAffine3::IDENTITY;
            let known = arrangements.iter().position(|known| is_same(&known.visuals, &visuals));
            link.shape = Some(ShapeId(known.unwrap_or(arrangements.len()) as u8));
            match known {
                Some(known) => arrangements[known].has_parts = false,
                None => {
                    let has_parts = visuals.iter().any(|visual| visual.owner != link.name);
                    arrangements.push(Arrangement { visuals, has_parts });
                }
            }
        }
        links.push(link);
    }
    let mut maker = Maker { packages, read_mesh, request, notes, progress, files: FxHashMap::default() };
    let shapes = arrangements.iter().map(|own| maker.shape(own)).collect::<Result<_, _>>()?;
    Pieces::new(links, shapes)
}

fn is_same(first: &[Visual], second: &[Visual]) -> bool {
    let is_alike = |(a, b): (&Visual, &Visual)| a.geometry == b.geometry && a.placement.abs_diff_eq(b.placement, 1e-9);
    first.len() == second.len() && first.iter().zip(second).all(is_alike)
}

struct Maker<'a> {
    read_mesh: ReadMesh,
    packages: &'a Packages,
    request: &'a Request<'a>,
    notes: &'a mut Vec<String>,
    progress: &'a dyn Progress,
    /// Each is read once.
    files: FxHashMap<String, Mesh>,
}

impl Maker<'_> {
    /// `None` if nothing of it has any area, as with the tiny boxes that some files give to frames.
    fn shape(&mut self, arrangement: &Arrangement) -> Result<Option<Mesh>, Error> {
        let mut soup = Soup::default();
        // The most that a coordinate of any of the meshes is off.
        let mut noise = 0f64;
        for visual in &arrangement.visuals {
            let in_link = |error: Error| error.at(format_args!("link {}", quoted(visual.owner))).at_line(visual.line);
            let made;
            let (mesh, scale) = match visual.geometry {
                Geometry::Mesh { url, scale } => (Some(self.file(url).map_err(in_link)?), scale),
                geometry => {
                    made = primitive(geometry, self.request.segments);
                    (made.as_ref(), DVec3::ONE)
                }
            };
            let Some(mesh) = mesh else { continue };
            noise = noise.max(mesh.tolerance * mesh.diagonal() * scale.abs().max_element());
            soup.begin_part(if arrangement.has_parts { visual.owner } else { "" });
            soup.add(mesh, visual.placement * DAffine3::from_scale(scale)).map_err(in_link)?;
            check_cancelled(self.progress)?;
        }
        Soup::check_memory(soup.triangles.len() as u64)?;
        let Ok(mesh) = soup.weld() else { return Ok(None) };
        let own = Request { min_part: self.request.min_part, voxels: self.request.voxels, ..Request::default() };
        parts::finish(mesh.with_noise(noise), &own, self.notes).map(Some)
    }

    fn file(&mut self, url: &str) -> Result<&Mesh, Error> {
        if !self.files.contains_key(url) {
            let path = self.packages.find(url, self.notes)?;
            let Request { segments, skip_unsupported, .. } = *self.request;
            let request = Request { segments, skip_unsupported, ..Request::default() };
            let mesh = (self.read_mesh)(&path, &request, self.notes, self.progress);
            // The error names both files: the mesh here, and the robot further out.
            self.files.insert(url.to_owned(), mesh.map_err(Error::without_file)?);
        }
        Ok(&self.files[url])
    }
}

/// `None` if it is flat or empty.
fn primitive(geometry: Geometry, segments: Option<u32>) -> Option<Mesh> {
    let along = |length: f64| (DVec3::Z * (-length / 2.0), DVec3::Z * length);
    let (primitive, size) = match geometry {
        Geometry::Mesh { .. } => return None,
        Geometry::Box { size } => return cuboid(size),
        Geometry::Cylinder { radius, length } => {
            let (base, height) = along(length);
            let end = [DVec3::X * radius, DVec3::Y * radius];
            (Primitive::Cone { base, height, bottom: end, top: end }, radius)
        }
        Geometry::Capsule { radius, length } if length > 0.0 => {
            let (base, height) = along(length);
            (Primitive::Particle { base, height, radii: [radius; 2] }, radius)
        }
        Geometry::Sphere { radius } | Geometry::Capsule { radius, .. } => {
            let axes = DVec3::AXES.map(|axis| axis * radius);
            (Primitive::Superquadric { centre: DVec3::ZERO, axes, north: 1.0, east: 1.0 }, radius)
        }
    };
    let reach = DVec3::splat(SURROUNDINGS * size);
    let facets = Some(Facets::new(segments, [-reach, reach])).filter(|_| (1e-30..1e30).contains(&size))?;
    facets.body(&primitive).map(|body| body.mesh)
}

/// One side may be 0, which leaves a sheet.
fn cuboid(size: DVec3) -> Option<Mesh> {
    const FACES: [[u32; 4]; 6] = [[0, 2, 3, 1], [4, 5, 7, 6], [0, 1, 5, 4], [2, 6, 7, 3], [0, 4, 6, 2], [1, 3, 7, 5]];
    let mut soup = Soup::default();
    for corner in 0..8 {
        let sides = DVec3::from([0, 1, 2].map(|axis| f64::from(corner >> axis & 1) - 0.5));
        soup.vertex(sides * size.abs()).ok()?;
    }
    FACES.iter().try_for_each(|face| soup.polygon(face)).ok()?;
    soup.weld().ok()
}
