//! One model that the page can show, with what is made of it as it is needed.

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, OnceLock};

use glam::DVec3;
use serde_json::{Value, json};

use super::reduce::Whole;
use crate::archive::{Library, OpenOptions, StoreFile};
use crate::model::import::unpack;
use crate::model::{LoadOptions, Model, model_name};
use crate::support::error::Error;
use crate::support::progress::Progress;
use crate::sweep::Recipe;

#[derive(Default)]
pub(super) struct Subject {
    pub name: String,
    /// If it came as a model, and so can be reduced.
    pub source: Option<(PathBuf, LoadOptions)>,
    pub whole: OnceLock<Result<Whole, Error>>,
    archive: OnceLock<Result<StoreFile, Error>>,
    model: OnceLock<Result<Model, Error>>,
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
        let (loaded, options) = (recipe.load.load(path, &())?, recipe.precompute.clone());
        let subject = Arc::new(Self {
            name,
            source: Some((path.to_owned(), recipe.load.clone())),
            model: Ok(loaded.model()).into(),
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

    pub fn model(&self) -> Result<&Model, Error> {
        self.model.get_or_init(|| Model::from_store(self.archive()?.store())).as_ref().map_err(Clone::clone)
    }

    /// What takes a point to the page's frame: from the centre, in diagonals.
    pub fn shrink(&self) -> Result<impl Fn(DVec3) -> [f32; 3], Error> {
        let own = self.archive().map(|archive| (archive.store().centre(), archive.store().diagonal()));
        let (centre, diagonal) = own.or_else(|_| self.model().map(|model| (model.centre(), model.diagonal())))?;
        Ok(move |point: DVec3| ((point - DVec3::from(centre)) / diagonal).as_vec3().into())
    }

    pub fn state(&self) -> Value {
        let (stage, share) = self.progress.lock().map(|progress| progress.clone()).unwrap_or_default();
        let counts = self.archive().ok().map(|archive| {
            format!(
                "{} aspects, {} cells, {:.1} MB",
                archive.store().aspect_count(),
                archive.store().cell_count(),
                archive.store().size() as f64 / 1e6
            )
        });
        let error = self.archive.get().and_then(|archive| Some(archive.as_ref().err()?.to_string()));
        json!({ "name": self.name, "stage": stage, "share": share, "summary": counts, "error": error, "reducible": self.source.is_some() })
    }
}
