//! A model file in memory, and its way to a mesh.

use std::path::Path;

use super::brlcad::{self, Database, TopObject};
use super::detect::{self, Format};
use super::evaluate::evaluate;
use super::{Request, gltf, obj, off, ply, shape, stl, three_mf, voxels};
use crate::model::Mesh;
use crate::support::error::Error;
use crate::support::progress::Progress;
use crate::support::text;

pub(crate) struct Source<'a> {
    bytes: &'a [u8],
    format: Format,
    folder: Option<&'a Path>,
    container: Option<gltf::Container<'a>>,
}

impl<'a> Source<'a> {
    /// `path` is where the bytes came from, if from a file.
    pub fn new(bytes: &'a [u8], extension: &str, path: Option<&'a Path>) -> Result<Self, Error> {
        let format = detect::format(bytes, extension)?;
        let folder = path.map(|path| path.parent().filter(|parent| parent != &Path::new("")).unwrap_or(Path::new(".")));
        let container = (format == Format::Gltf).then(|| gltf::Container::open(bytes, folder)).transpose()?;
        Ok(Self { bytes, format, folder, container })
    }

    /// BLAKE3 of the file, and after it of the buffers and the terrain that it keeps elsewhere.
    pub fn fingerprint(&self) -> blake3::Hash {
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
        hasher.finalize()
    }

    pub fn has_y_up(&self) -> bool {
        self.format == Format::Gltf
    }

    pub fn is_csg(&self) -> bool {
        matches!(self.format, Format::BinaryV4 | Format::BinaryV5 | Format::TextV4 | Format::TextV5 | Format::Shape)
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

    /// The mesh. `notes` gains a line for each kind of thing that was left out.
    pub fn mesh(&self, request: &Request, notes: &mut Vec<String>, progress: &dyn Progress) -> Result<Mesh, Error> {
        let soup = match (self.format, &self.container) {
            (_, Some(container)) => gltf::read(container)?,
            (Format::BinaryStl, _) => stl::read_binary(self.bytes)?,
            (Format::TextStl, _) => stl::read_text(&text::read(self.bytes)?)?,
            (Format::Obj, _) => obj::read(&text::read(self.bytes)?)?,
            (Format::Off, _) => off::read(&text::read(self.bytes)?)?,
            (Format::ThreeMf, _) => three_mf::read(self.bytes)?,
            (Format::Ply, _) => ply::read(self.bytes)?,
            _ => return evaluate(self.database()?.place(request, notes)?, request, notes, progress),
        };
        let mesh = super::parts::choose(soup.weld()?, request, notes)?;
        match request.voxels {
            Some(count) => voxels::of_mesh(&mesh, count),
            None => Ok(mesh),
        }
    }
}
