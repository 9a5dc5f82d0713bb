//! From a model file to a reduced mesh.

use std::path::Path;

use crate::model::choice::Choice;
use crate::model::import::selection::Selection;
use crate::model::import::{JointsFile, Pieces, Request, Source, TopObject, unpack, with_source};
use crate::model::load_options::LoadOptions;
use crate::model::loaded::{Loaded, Origin, Reduced};
use crate::model::{Mesh, Soup};
use crate::runtime::store::linkage::ShapeId;
use crate::support::error::Error;
use crate::support::limits;
use crate::support::progress::{Progress, Stage, check_cancelled};
use crate::support::text::quoted;

impl LoadOptions {
    /// Reads STL, OBJ, PLY, OFF, glTF, GLB, 3MF, COLLADA, URDF, a shape file or a BRL-CAD database, gzipped or not,
    /// whatever its extension, and reduces it.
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
        let options = Self { package_paths: Vec::new(), ..self.clone() };
        Origin { file, blake3: source.fingerprint(&self.package_paths).to_string(), options }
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
            package_paths: &self.package_paths,
        };
        let joints = self.joints.as_deref().map(JointsFile::read).transpose()?;
        if self.choice.is_some() && (joints.is_some() || source.is_robot()) {
            return Err(Error::input("--choice is for rigid models: leave parts of a jointed one out with --drop"));
        }
        let up = self.up.unwrap_or(source.up());
        let read = |request: &Request, notes: &mut Vec<String>| {
            let Pieces { links, shapes } = source.pieces(request, joints.as_ref(), notes, progress)?;
            let shapes = shapes.into_iter().map(|mesh| choice.without_faces(mesh, notes)).collect::<Result<_, _>>()?;
            check_cancelled(progress)?;
            let mut pieces = Pieces { links, shapes };
            pieces.turn_and_scale(up, self.scale);
            Ok::<_, Error>(pieces)
        };
        let mut notes = Vec::new();
        let Pieces { links, shapes } = read(&request, &mut notes)?;
        let drawn =
            links.iter().filter_map(|link| link.shape).map(|shape| shapes[usize::from(shape.0)].triangles.len());
        Soup::check_size(0, drawn.sum::<usize>() as u64)?;

        // Small parts go and voxels come while the file is read, so what they change shows only in a second reading.
        // Voxels stand in for booleans that may not work, so a model of solids is not read without them.
        let voxels = request.voxels.filter(|_| source.is_csg());
        let mut unmeasured = Vec::from_iter(voxels.map(|_| "--voxels"));
        let mut originals = Vec::new();
        if request.min_part > 0.0 || request.voxels != voxels {
            let again = read(&Request { min_part: 0.0, voxels, ..request }, &mut Vec::new()).ok();
            check_cancelled(progress)?;
            originals = again.map(|again| again.shapes).filter(|own| own.len() == shapes.len()).unwrap_or_default();
            unmeasured.extend(originals.is_empty().then_some("--min-part"));
        }

        let mut originals = originals.into_iter();
        let mut reduced = Vec::new();
        for (place, mesh) in shapes.into_iter().enumerate() {
            let first_note = notes.len();
            let mut own = Reduced { mesh, original: originals.next(), moved: 0.0, unmeasured: unmeasured.clone() };
            if let Some(lighter) = self.lighter(&own.mesh, simplify, &mut own.moved, &mut notes, progress)? {
                own.original.get_or_insert(std::mem::replace(&mut own.mesh, lighter));
            }
            reduced.push(own);
            if let Some(link) = links.iter().find(|link| links.len() > 1 && link.shape == Some(ShapeId(place as u8))) {
                notes[first_note..].iter_mut().for_each(|note| *note = format!("link {}: {note}", quoted(&link.name)));
            }
        }
        // The links of one file give some notes again and again.
        let mut given = rustc_hash::FxHashSet::default();
        notes.retain(|note| given.insert(note.clone()));
        Ok(Loaded::new(&links, reduced, notes, up, origin))
    }

    /// A mesh without its detail and its hidden faces, as far as the options ask. `None` if it loses nothing. `moved`
    /// becomes the share of the diagonal within which decimation kept the surface.
    fn lighter(
        &self,
        mesh: &Mesh,
        simplify: f64,
        moved: &mut f64,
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
        *moved = simpler.as_ref().map_or(0.0, |simpler| simpler.moved);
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

/// The top objects of a BRL-CAD database, those with the most parts first. Empty for a mesh file.
///
/// # Errors
/// If the file cannot be read or is damaged.
pub fn top_objects(path: impl AsRef<Path>) -> Result<Vec<TopObject>, Error> {
    with_source(path.as_ref(), |source| source.top_objects())
}
