//! From a model file to a reduced mesh.

use std::path::Path;

use glam::DVec3;
use serde::{Deserialize, Serialize};

use crate::model::choice::Choice;
use crate::model::import::selection::Selection;
use crate::model::import::{Request, Source, TopObject, unpack};
use crate::model::{Mesh, Model};
use crate::support::error::Error;
use crate::support::limits;
use crate::support::progress::{Progress, Stage, check_cancelled};
use crate::support::settings::settings;

/// The axis of a file that points up. It is turned to Z.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
#[allow(missing_docs)]
pub enum UpAxis {
    #[serde(rename = "x", alias = "X")]
    X,
    #[serde(rename = "y", alias = "Y")]
    Y,
    #[serde(rename = "z", alias = "Z")]
    Z,
    #[serde(rename = "-x", alias = "-X")]
    MinusX,
    #[serde(rename = "-y", alias = "-Y")]
    MinusY,
    #[serde(rename = "-z", alias = "-Z")]
    MinusZ,
}

impl UpAxis {
    fn turn(self, DVec3 { x, y, z }: DVec3) -> DVec3 {
        DVec3::from(match self {
            Self::X => [-z, y, x],
            Self::Y => [x, -z, y],
            Self::Z => [x, y, z],
            Self::MinusX => [z, y, -x],
            Self::MinusY => [x, z, -y],
            Self::MinusZ => [x, -y, -z],
        })
    }
}

settings! {
    /// How a model file is read and reduced. Start from the default and set fields.
    #[derive(Serialize, Deserialize)]
    #[serde(default)]
    pub struct LoadOptions {
        /// The objects of a BRL-CAD database that make the model. Default: its only top object.
        objects: Vec<String> = Vec::new(), Names { flag: "object", value: "NAME" };
        /// The segments of a full circle in CSG. Default: as many as keep each facet within 0.05% of the diagonal.
        segments: Option<u32> = None, Count("N"), 3..=limits::SEGMENTS;
        /// Leave out unsupported primitives, missing members and unbounded half-spaces instead of failing.
        skip_unsupported: bool = false, Switch;
        /// The file's axis that points up. Default: y for glTF, else z.
        up: Option<UpAxis> = None, Word("AXIS", &["x", "y", "z", "-x", "-y", "-z"]);
        /// Multiply all coordinates. Default 1.
        scale: f64 = 1.0, Number("FACTOR"), 1e-12..=1e12;
        /// Names or globs of the only parts to keep.
        keep: Vec<String> = Vec::new(), Names { flag: "keep", value: "GLOB" };
        /// Names or globs of parts to leave out.
        drop: Vec<String> = Vec::new(), Names { flag: "drop", value: "GLOB" };
        /// The parts and faces to leave out, as `aspect view` saves them. The flag takes that file, and the field its text.
        choice: Option<String> = None, File;
        /// Leave out parts and cutters smaller than this share of the diagonal. Default 0.
        min_part: f64 = 0.0, Share, 0.0..=1.0;
        /// Rebuild the model from voxels, so many along its longest side, instead of by booleans.
        voxels: Option<u32> = None, Count("N"), 1..=limits::VOXELS;
        /// Decimate by about this share of the diagonal. No silhouette moves by more than 1.5 times that. Default 0.
        simplify: f64 = 0.0, Share, 0.0..=1.0;
        /// Keep the faces that no view can see, and all detail.
        keep_hidden: bool = false, Switch;
        /// Keep every triangle of a dense mesh, such as a scan. By default detail under 0.05% of the diagonal goes.
        keep_detail: bool = false, Switch;
    }
}

/// A model file, read and reduced.
#[derive(Clone, Debug)]
pub struct Loaded {
    mesh: Mesh,
    notes: Vec<String>,
    up: UpAxis,
    pub(crate) origin: Origin,
    pub(crate) history: History,
}

/// What it takes to tell what reduction did.
#[derive(Clone, Debug, Default)]
pub(crate) struct History {
    /// The mesh before any reduction, if that is another.
    pub whole: Option<Mesh>,
    /// The share of the diagonal within which decimation kept the surface.
    pub moved: f64,
    /// The flags that `whole` has not been spared.
    pub unmeasured: Vec<&'static str>,
}

/// What an archive records of where its model came from. No folder, so that the bytes are the same anywhere.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Origin {
    pub file: String,
    pub blake3: String,
    pub options: LoadOptions,
}

impl Loaded {
    /// The mesh.
    pub fn mesh(&self) -> &Mesh {
        &self.mesh
    }

    /// The polyhedron of the mesh.
    pub fn model(&self) -> Model {
        Model::new(&self.mesh)
    }

    /// The axis of the file that was taken to point up, and is now Z.
    pub fn up(&self) -> UpAxis {
        self.up
    }

    /// A line, for people, on what each step removed or left out.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }
}

impl LoadOptions {
    /// Reads STL, OBJ, PLY, OFF, glTF, GLB, 3MF, a shape file or a BRL-CAD database, gzipped or not, whatever its extension, and reduces it.
    ///
    /// ```
    /// let loaded = aspect_store::LoadOptions::default().load("models/two_cubes.asc", &())?;
    /// assert!(loaded.model().edge_count() > 12);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    /// If an option is out of range, or the model cannot be read, is damaged, holds no faces or passes a limit.
    pub fn load(&self, path: impl AsRef<Path>, progress: &dyn Progress) -> Result<Loaded, Error> {
        self.check_ranges()?;
        with_source(path.as_ref(), |source| self.reduce(source, self.origin(source, path.as_ref()), progress))
    }

    /// As [`load`](Self::load), from memory. `name` stands for the file's in messages and in the archive.
    ///
    /// # Errors
    /// If an option is out of range, or the model cannot be read, is damaged, holds no faces or passes a limit.
    pub fn load_bytes(&self, name: &str, bytes: &[u8], progress: &dyn Progress) -> Result<Loaded, Error> {
        self.check_ranges()?;
        let bytes = unpack::inflated(bytes, name.as_ref()).map_err(|error| error.in_file(name))?;
        let source = Source::new(&bytes, &unpack::split_name(name.as_ref()).1, None);
        source
            .and_then(|source| self.reduce(&source, self.origin(&source, name.as_ref()), progress))
            .map_err(|error| error.in_file(name))
    }

    pub(crate) fn origin(&self, source: &Source, path: &Path) -> Origin {
        let file = path.file_name().unwrap_or_default().to_string_lossy().into_owned();
        Origin { file, blake3: source.fingerprint().to_string(), options: self.clone() }
    }

    pub(crate) fn reduce(&self, source: &Source, origin: Origin, progress: &dyn Progress) -> Result<Loaded, Error> {
        let given = self.choice.as_ref().map(|text| Choice::read(text, &origin.blake3)).transpose()?;
        if given.as_ref().is_some_and(|choice| {
            !self.objects.is_empty() && self.objects != choice.objects
                || self.segments.is_some() && self.segments != choice.segments && !choice.drop_faces.is_empty()
        }) {
            return Err(Error::input("the choice was made with another --object or --segments, and brings its own"));
        }
        let choice = given.unwrap_or_default();
        Error::check_range("segments", choice.segments.unwrap_or(3), 3..=limits::SEGMENTS)?;
        let simplify = self.simplify.max(choice.simplify);
        let request = Request {
            objects: if self.objects.is_empty() { &choice.objects } else { &self.objects },
            segments: self.segments.or(choice.segments),
            dropped_parts: &choice.drop_parts,
            skip_unsupported: self.skip_unsupported,
            selection: Selection::new(&self.keep, &self.drop),
            min_part: self.min_part.max(choice.min_part),
            voxels: self.voxels,
        };
        let up = self.up.unwrap_or(if source.has_y_up() { UpAxis::Y } else { UpAxis::Z });
        let read = |request: &Request, notes: &mut Vec<String>| {
            let mut mesh = choice.without_faces(source.mesh(request, notes, progress)?, notes)?;
            check_cancelled(progress)?;
            mesh.vertices.iter_mut().for_each(|vertex| *vertex = up.turn(*vertex) * self.scale + 0.0);
            Ok::<_, Error>(mesh)
        };
        let mut notes = Vec::new();
        let mesh = read(&request, &mut notes)?;

        // Small parts go and voxels come while the file is read, so what they change shows only in a second reading.
        // Voxels stand in for booleans that may not work, so a model of solids is not read without them.
        let mut history = History::default();
        let voxels = request.voxels.filter(|_| source.is_csg());
        history.unmeasured.extend(voxels.map(|_| "--voxels"));
        if request.min_part > 0.0 || request.voxels != voxels {
            history.whole = read(&Request { min_part: 0.0, voxels, ..request }, &mut Vec::new()).ok();
            check_cancelled(progress)?;
            history.unmeasured.extend(history.whole.is_none().then_some("--min-part"));
        }
        let reduced = self.lighter(&mesh, simplify, &mut history, &mut notes, progress)?;
        let mesh = match reduced {
            Some(reduced) => {
                history.whole.get_or_insert(mesh);
                reduced
            }
            None => mesh,
        };
        Ok(Loaded { mesh, notes, origin, up, history })
    }

    /// A mesh without its detail and its hidden faces, as far as the options ask. `None` if it loses nothing.
    fn lighter(
        &self,
        mesh: &Mesh,
        simplify: f64,
        history: &mut History,
        notes: &mut Vec<String>,
        progress: &dyn Progress,
    ) -> Result<Option<Mesh>, Error> {
        let mut has_lost = |step: &str, before: &Mesh, after: &Mesh| {
            let all = before.triangles.len();
            let gone = all - after.triangles.len();
            notes.extend((gone > 0).then(|| format!("{step} {gone} of {all} triangles")));
            gone > 0
        };
        let (step, simpler) = if simplify > 0.0 {
            let nothing = || Error::option(format!("--simplify {simplify} leaves nothing of the model"));
            ("--simplify removed", Some(mesh.simplified(simplify).ok_or_else(nothing)?))
        } else {
            let step = "detail far under the tolerance, which --keep-detail keeps, was dropped:";
            (step, (!self.keep_detail && !self.keep_hidden).then(|| mesh.without_fine_detail()).flatten())
        };
        let simpler = simpler.filter(|simpler| has_lost(step, mesh, &simpler.mesh));
        history.moved = simpler.as_ref().map_or(0.0, |simpler| simpler.moved);
        let simpler = simpler.map(|simpler| simpler.mesh);
        if self.keep_hidden {
            return Ok(simpler);
        }
        let stage = Stage::new(progress, "hidden faces", 1);
        let before = simpler.as_ref().unwrap_or(mesh);
        let visible =
            Some(before.without_hidden_faces()).filter(|after| has_lost("removed hidden faces:", before, after));
        stage.step();
        Ok(visible.or(simpler))
    }
}

/// Reads a model file for `work`, and names the file in any error.
pub(crate) fn with_source<T>(path: &Path, work: impl FnOnce(&Source) -> Result<T, Error>) -> Result<T, Error> {
    let bytes = unpack::read(path)?;
    Source::new(&bytes, &unpack::split_name(path).1, Some(path))
        .and_then(|source| work(&source))
        .map_err(|error| error.in_file(path))
}

/// The top objects of a BRL-CAD database, those with the most parts first. Empty for a mesh file.
///
/// # Errors
/// If the file cannot be read or is damaged.
pub fn top_objects(path: impl AsRef<Path>) -> Result<Vec<TopObject>, Error> {
    with_source(path.as_ref(), |source| source.top_objects())
}
