//! A model file in memory, and its way to a mesh.

use std::path::Path;

use super::brlcad::{self, Database, TopObject};
use super::detect::{self, Format};
use super::evaluate::evaluate;
use super::{JointsFile, Pieces, Request, collada, gltf, obj, off, parts, ply, shape, stl, three_mf, unpack, urdf};
use crate::model::up::UpAxis;
use crate::model::{Mesh, Soup};
use crate::runtime::store::linkage::LinkId;
use crate::support::error::Error;
use crate::support::progress::Progress;
use crate::support::text;
use crate::support::xml::Element;

pub(crate) struct Source<'a> {
    bytes: &'a [u8],
    format: Format,
    folder: Option<&'a Path>,
    container: Option<gltf::Container<'a>>,
    /// The root of a format that is XML.
    document: Option<Element>,
}

/// Reads a model file for `work`, and names the file in any error.
pub(crate) fn with_source<T>(path: &Path, work: impl FnOnce(&Source) -> Result<T, Error>) -> Result<T, Error> {
    let bytes = unpack::read(path)?;
    Source::new(&bytes, &unpack::split_name(path).1, Some(path))
        .and_then(|source| work(&source))
        .map_err(|error| error.in_file(path))
}

/// The same for a file that a robot names, which must not be a robot itself.
fn load_file<T>(path: &Path, work: impl FnOnce(&Source) -> Result<T, Error>) -> Result<T, Error> {
    with_source(
        path,
        |source| if source.is_robot() { Err(Error::input("is a URDF, not a mesh")) } else { work(source) },
    )
}

/// The mesh of a file that a robot names.
fn read_mesh(path: &Path, request: &Request, notes: &mut Vec<String>, progress: &dyn Progress) -> Result<Mesh, Error> {
    load_file(path, |source| source.mesh(request, notes, progress))
}

impl<'a> Source<'a> {
    /// `path` is where the bytes came from, if from a file.
    pub fn new(bytes: &'a [u8], extension: &str, path: Option<&'a Path>) -> Result<Self, Error> {
        let format = detect::format(bytes, extension)?;
        let folder = path.map(|path| path.parent().filter(|parent| parent != &Path::new("")).unwrap_or(Path::new(".")));
        let container = (format == Format::Gltf).then(|| gltf::Container::open(bytes, folder)).transpose()?;
        let document = (format == Format::Xml).then(|| detect::document(bytes)).transpose()?;
        Ok(Self { bytes, format, folder, container, document })
    }

    /// BLAKE3 of the file, and after it of the buffers, the terrain and the meshes that it keeps elsewhere.
    pub fn fingerprint(&self, package_paths: &[String]) -> blake3::Hash {
        let mut hasher = blake3::Hasher::new();
        hasher.update(self.bytes);
        for buffer in self.container.iter().flat_map(|container| &container.buffers) {
            if let std::borrow::Cow::Owned(buffer) = buffer {
                hasher.update(buffer);
            }
        }
        if let Some(Ok(database)) = self.is_csg().then(|| self.database()) {
            database.outside.iter().for_each(|hash| _ = hasher.update(hash.as_bytes()));
        }
        if let Some(robot) = self.robot() {
            let fingerprint = |path: &Path| load_file(path, |source| Ok(source.fingerprint(&[])));
            urdf::hash_meshes(robot, self.folder, package_paths, fingerprint, &mut hasher);
        }
        hasher.finalize()
    }

    /// The axis that the file, or its format, says is up.
    pub fn up(&self) -> UpAxis {
        match (&self.document, self.format) {
            (Some(root), _) if !self.is_robot() => collada::up_axis(root),
            (_, Format::Gltf) => UpAxis::Y,
            _ => UpAxis::Z,
        }
    }

    pub fn is_csg(&self) -> bool {
        matches!(self.format, Format::BinaryV4 | Format::BinaryV5 | Format::TextV4 | Format::TextV5 | Format::Shape)
    }

    pub fn is_robot(&self) -> bool {
        self.robot().is_some()
    }

    fn robot(&self) -> Option<&Element> {
        self.document.as_ref().filter(|root| root.name == "robot")
    }

    /// Empty for a mesh.
    pub fn top_objects(&self) -> Result<Vec<TopObject>, Error> {
        Ok(if self.is_csg() { self.database()?.top_objects() } else { Vec::new() })
    }

    fn database(&self) -> Result<Database, Error> {
        let database = match self.format {
            Format::BinaryV4 => brlcad::binary_v4::read(self.bytes),
            Format::BinaryV5 => brlcad::binary_v5::read(self.bytes),
            Format::Shape => shape::read(&text::read(self.bytes)?),
            Format::TextV4 => brlcad::text_v4::read(&text::read(self.bytes)?),
            _ => brlcad::text_v5::read(&text::read(self.bytes)?),
        };
        Ok(database?.linked(self.folder))
    }

    /// The links of a robot or of a joints file, or else the one mesh. `notes` gains a line for each kind of thing
    /// that was left out.
    pub fn pieces(
        &self,
        request: &Request,
        joints: Option<&JointsFile>,
        notes: &mut Vec<String>,
        progress: &dyn Progress,
    ) -> Result<Pieces, Error> {
        match (self.robot(), joints) {
            (Some(_), Some(_)) => Err(Error::input("a URDF has its own joints, and takes no joints file")),
            (Some(robot), None) => urdf::read(robot, self.folder, read_mesh, request, notes, progress),
            (None, Some(joints)) => Pieces::new(joints.links.clone(), self.split(request, joints, notes, progress)?),
            (None, None) => self.mesh(request, notes, progress).map(Pieces::rigid),
        }
    }

    /// The one mesh of anything but a robot.
    pub(super) fn mesh(
        &self,
        request: &Request,
        notes: &mut Vec<String>,
        progress: &dyn Progress,
    ) -> Result<Mesh, Error> {
        match self.soup()? {
            Some(soup) => parts::finish(soup.weld()?, request, notes),
            None => evaluate(self.database()?.place(request, notes)?, request, |_| true, notes, progress)?
                .ok_or_else(|| Error::input("the chosen objects hold no solid")),
        }
    }

    /// The mesh of each link of a joints file, if it has any part. Solids of different links are not united.
    fn split(
        &self,
        request: &Request,
        joints: &JointsFile,
        notes: &mut Vec<String>,
        progress: &dyn Progress,
    ) -> Result<Vec<Option<Mesh>>, Error> {
        let links = (0..joints.links.len() as u8).map(LinkId);
        if let Some(soup) = self.soup()? {
            let whole = parts::choose(soup.weld()?, request, notes)?;
            let owners = joints.assign(&whole.part_names)?;
            let noise = whole.tolerance * whole.diagonal();
            let own = |link: LinkId| whole.filtered(|triangle| owners[whole.parts[triangle] as usize] == link);
            let finished = |mesh: Mesh| parts::voxelised(mesh.with_noise(noise), request);
            return links.map(|link| own(link).map(finished).transpose()).collect();
        }
        let database = self.database()?;
        let own = |link: LinkId| {
            let scene = database.place(request, notes)?;
            let owners = joints.assign(&scene.parts)?;
            evaluate(scene, request, |part| owners[part as usize] == link, notes, progress)
        };
        links.map(own).collect()
    }

    /// `None` for a model of solids.
    fn soup(&self) -> Result<Option<Soup>, Error> {
        Ok(Some(match (self.format, &self.container, &self.document) {
            (_, Some(container), _) => gltf::read(container)?,
            (_, _, Some(root)) => collada::read(root)?,
            (Format::BinaryStl, ..) => stl::read_binary(self.bytes)?,
            (Format::TextStl, ..) => stl::read_text(&text::read(self.bytes)?)?,
            (Format::Obj, ..) => obj::read(&text::read(self.bytes)?)?,
            (Format::Off, ..) => off::read(&text::read(self.bytes)?)?,
            (Format::ThreeMf, ..) => three_mf::read(self.bytes)?,
            (Format::Ply, ..) => ply::read(self.bytes)?,
            _ => return Ok(None),
        }))
    }
}
