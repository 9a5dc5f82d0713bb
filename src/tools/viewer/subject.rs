//! One model that the page can show, with what is made of it as it is needed.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, OnceLock};

use glam::DVec3;
use serde_json::{Value, json};

use crate::archive::{Library, OpenOptions, StoreFile};
use crate::model::import::unpack;
use crate::model::{Assembly, LoadOptions, Loaded, Mesh, Model, model_name};
use crate::runtime::joints::{Joint, Linkage, Posture};
use crate::runtime::store::linkage::JointKind;
use crate::support::error::Error;
use crate::support::progress::Progress;
use crate::sweep::Recipe;
use crate::tools::summary;

/// By their names.
pub(super) type JointValues = BTreeMap<String, f64>;

/// The model with nothing left out.
pub(super) struct Whole {
    /// In the file's own frame, and as the options place it. Their triangles are the same.
    pub own: Loaded,
    pub placed: Mesh,
    pub model: Model,
    pub faces: Vec<u32>,
}

#[derive(Default)]
pub(super) struct Subject {
    pub name: String,
    /// If it came as a model, and so can be reduced.
    pub source: Option<(PathBuf, LoadOptions)>,
    pub whole: OnceLock<Result<Whole, Error>>,
    archive: OnceLock<Result<StoreFile, Error>>,
    assembly: OnceLock<Result<Assembly, Error>>,
    progress: Mutex<(String, f64)>,
}

impl Progress for Subject {
    fn update(&self, stage: &str, done: usize, total: usize) {
        self.progress
            .lock()
            .into_iter()
            .for_each(|mut progress| *progress = (stage.to_owned(), done as f64 / total.max(1) as f64));
    }
}

impl Subject {
    pub fn all(path: &Path, recipe: &Recipe) -> Result<Vec<Arc<Self>>, Error> {
        let stored = |name: &str, archive: StoreFile| {
            Arc::new(Self { name: name.to_owned(), archive: Ok(archive).into(), ..Self::default() })
        };
        let (name, checked) =
            (model_name(path).to_string_lossy().into_owned(), OpenOptions::new().verify(true).in_memory(true));
        if path.is_dir() {
            let library = Library::open(path)?.with_options(checked);
            let all: Vec<_> =
                library.names().map(|name| Ok(stored(name, library.get(name)?))).collect::<Result<_, Error>>()?;
            return if all.is_empty() {
                Err(Error::input("the folder holds no .aspect files").in_file(path))
            } else {
                Ok(all)
            };
        }
        if unpack::split_name(path).1 == "aspect" || StoreFile::open(path).is_ok() {
            return Ok(vec![stored(&name, checked.open(path)?)]);
        }
        let loaded = recipe.load.load(path, &())?;
        let mut options = recipe.precompute.clone();
        // Only exact answers have the inner edges of a jointed model.
        options.inner &= loaded.linkage().is_none();
        let subject = Arc::new(Self {
            name,
            source: Some((path.to_owned(), recipe.load.clone())),
            assembly: Ok(loaded.assembly()).into(),
            ..Self::default()
        });
        // A pool of its own, so that the page's requests do not wait behind the sweep.
        let (pool, own) = (
            rayon::ThreadPoolBuilder::new()
                .num_threads(rayon::current_num_threads())
                .build()
                .map_err(std::io::Error::other)?,
            subject.clone(),
        );
        std::thread::spawn(move || pool.install(|| _ = own.archive.set(options.precompute(&loaded, &*own))));
        Ok(vec![subject])
    }

    pub fn archive(&self) -> Result<&StoreFile, Error> {
        self.archive.get().ok_or_else(|| Error::input("the store is still being built"))?.as_ref().map_err(Clone::clone)
    }

    pub fn model(&self, posture: &Posture) -> Result<Cow<'_, Model>, Error> {
        let assembly = self.assembly.get_or_init(|| Assembly::from_store(self.archive()?.store()));
        Ok(assembly.as_ref().map_err(Clone::clone)?.model(posture))
    }

    pub fn linkage(&self) -> Option<Linkage<'_>> {
        let of_model = self.assembly.get().and_then(|assembly| assembly.as_ref().ok()?.linkage());
        of_model.or_else(|| self.archive().ok()?.store().linkage())
    }

    pub fn posture(&self, joints: &JointValues) -> Result<Posture, Error> {
        let mut posture = Posture::REST;
        for (name, value) in joints {
            posture.set_named(self.linkage(), name, *value)?;
        }
        Ok(posture)
    }

    /// The centre and the diagonal, with any joints at rest.
    fn extent(&self) -> Result<([f64; 3], f64), Error> {
        let own = self.archive().map(|archive| (archive.store().centre(), archive.store().diagonal()));
        own.or_else(|_| self.model(&Posture::REST).map(|model| (model.centre(), model.diagonal())))
    }

    /// What the page makes a slider of, for each joint that can be set.
    fn sliders(&self) -> Vec<Value> {
        let (Some(linkage), Ok((_, diagonal))) = (self.linkage(), self.extent()) else { return Vec::new() };
        let slider = |joint: Joint| {
            let [least, most] = joint.search_range(diagonal);
            let unit = if joint.kind() == JointKind::Turning { "°" } else { "" };
            json!({ "name": joint.name(), "least": least, "most": most, "rest": Posture::REST.get(&joint), "unit": unit })
        };
        linkage.free_joints().map(slider).collect()
    }

    /// What takes a point to the page's frame: from the centre, in diagonals.
    pub fn shrink(&self) -> Result<impl Fn(DVec3) -> [f32; 3], Error> {
        let (centre, diagonal) = self.extent()?;
        Ok(move |point: DVec3| ((point - DVec3::from(centre)) / diagonal).as_vec3().into())
    }

    pub fn state(&self) -> Value {
        let (stage, share) = self.progress.lock().map(|progress| progress.clone()).unwrap_or_default();
        let counts = self.archive().ok().map(|archive| {
            format!(
                "{} aspects, {} cells, {:.1} MB",
                summary::graph_size(archive.store())[0],
                archive.store().cell_count(),
                archive.store().size() as f64 / 1e6
            )
        });
        let error = self.archive.get().and_then(|archive| Some(archive.as_ref().err()?.to_string()));
        json!({ "name": self.name, "stage": stage, "share": share, "summary": counts, "error": error, "reducible": self.source.is_some(), "joints": self.sliders() })
    }
}
