//! Many models into one folder of stores.

mod catalogue;
mod inputs;
mod names;

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};

use catalogue::Catalogue;

use crate::archive::StoreFile;
use crate::model::import::with_source;
use crate::runtime::store::FORMAT_VERSION;
use crate::support::error::Error;
use crate::support::progress::Progress;
use crate::sweep::Provenance;
use crate::sweep::Recipe;

struct Job {
    /// As it was given, for messages.
    path: PathBuf,
    /// Absolute, and what tells one model from another.
    source: PathBuf,
    /// The name that a manifest gives.
    name: Option<String>,
    recipe: Recipe,
}

/// Builds a store for each of many models, one after another, so that memory is that of the largest.
///
/// A store that is up to date is skipped, so an interrupted batch is resumed by running it again.
pub struct Batch {
    folder: PathBuf,
    jobs: Vec<Job>,
    shard: Option<[usize; 2]>,
    warnings: Vec<String>,
}

/// What became of one model.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum BatchOutcome {
    /// Its store was written.
    Built,
    /// Its store was there, whole, and made from the same source with the same options.
    UpToDate,
    /// It has no current store.
    Failed(Error),
}

/// One model of a batch that has been dealt with.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct BatchReport {
    /// The name of its store.
    pub name: String,
    /// Its file.
    pub source: PathBuf,
    /// What became of it.
    pub outcome: BatchOutcome,
    /// What loading removed or left out, if it was built.
    pub notes: Vec<String>,
}

impl Batch {
    /// An empty batch whose stores go to `folder`.
    pub fn new(folder: impl Into<PathBuf>) -> Self {
        Self { folder: folder.into(), jobs: Vec::new(), shard: None, warnings: Vec::new() }
    }

    /// Adds a model file, all those in a folder and below it, or those of a `.toml` manifest, whose options
    /// override `recipe`.
    ///
    /// # Errors
    /// If an option is out of range, a folder or manifest cannot be read, or it holds no models.
    pub fn add(&mut self, path: impl AsRef<Path>, recipe: &Recipe) -> Result<(), Error> {
        recipe.check()?;
        self.jobs.extend(inputs::jobs(path.as_ref(), recipe, &mut self.warnings).map_err(|error| error.in_file(path))?);
        Ok(())
    }

    /// A line, for people, on each guess that reading a manifest made.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// Builds only one of `count` shares, and leaves the catalogue to a last run without shards.
    ///
    /// `index` may run from 0 or from 1, since 0 and `count` are the same share. All shards need the same inputs.
    ///
    /// # Errors
    /// If `count` is 0 or over a million, or `index` is above it.
    pub fn shard(&mut self, index: usize, count: usize) -> Result<(), Error> {
        Error::check_range("the number of shards", count, 1..=1_000_000)?;
        Error::check_range("the shard", index, 0..=count)?;
        self.shard = Some([index % count, count]);
        Ok(())
    }

    /// Builds what is not up to date, telling `on_model` of each model, and writes `catalogue.json`.
    ///
    /// A bad model does not stop the batch or fail this call: look at the reports.
    ///
    /// ```
    /// let (folder, mut recipe) = (tempfile::tempdir()?, aspect_store::Recipe::default());
    /// recipe.precompute.step = 45.0;
    /// let mut batch = aspect_store::Batch::new(folder.path());
    /// batch.add("models/two_cubes.asc", &recipe)?;
    /// batch.run(&(), |report| println!("{}: {:?}", report.name, report.outcome))?;
    /// assert!(aspect_store::Library::open(folder.path())?.get("two_cubes").is_ok());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    /// If two models are given one name, or the folder or its catalogue cannot be written.
    pub fn run(
        mut self,
        progress: &dyn Progress,
        mut on_model: impl FnMut(&BatchReport),
    ) -> Result<Vec<BatchReport>, Error> {
        // Shards and names must not depend on the order of the arguments, nor a model given twice be built twice.
        self.jobs.sort_by(|a, b| a.source.cmp(&b.source));
        self.jobs.dedup_by(|a, b| a.source == b.source && a.name == b.name && a.recipe == b.recipe);
        std::fs::create_dir_all(&self.folder).map_err(|error| Error::from(error).in_file(&self.folder))?;
        let mut catalogue = Catalogue::read(&self.folder);
        let names = names::assign(&self.jobs, &catalogue.owners())?;
        let mut reports = Vec::new();
        for (place, (job, name)) in (1..).zip(self.jobs.iter().zip(names)) {
            if self.shard.is_some_and(|[index, count]| place % count != index) {
                continue;
            }
            let (path, mut notes) = (self.folder.join(format!("{name}.aspect")), Vec::new());
            let fault = |_| Err(Error::input("an internal fault stopped this model").in_file(&job.path));
            let result =
                catch_unwind(AssertUnwindSafe(|| job.store(&path, &mut notes, progress))).unwrap_or_else(fault);
            catalogue.record(&name, &job.source, result.as_ref().map(|(_, archive)| archive.store()));
            let outcome = result.map_or_else(BatchOutcome::Failed, |(outcome, _)| outcome);
            let report = BatchReport { name, source: job.path.clone(), outcome, notes };
            on_model(&report);
            reports.push(report);
        }
        if self.shard.is_none() {
            catalogue.write(&self.folder)?;
        }
        Ok(reports)
    }
}

impl Job {
    fn store(
        &self,
        path: &Path,
        notes: &mut Vec<String>,
        progress: &dyn Progress,
    ) -> Result<(BatchOutcome, StoreFile), Error> {
        let Recipe { load, precompute } = &self.recipe;
        with_source(&self.path, |source| {
            let origin = load.origin(source, &self.path);
            let wanted = Provenance::new(Some(&origin), precompute).fingerprint(FORMAT_VERSION);
            let is_current = |old: &StoreFile| {
                let store = old.store();
                // A store with no record of its reduction is from a release that did not check what decimation did.
                catalogue::fingerprint(store) == Some(wanted)
                    && store.reduction().is_some()
                    && store.verify_checksum().is_ok()
            };
            if let Some(old) = StoreFile::open(path).ok().filter(is_current) {
                return Ok((BatchOutcome::UpToDate, old));
            }
            let loaded = load.reduce(source, origin, progress)?;
            *notes = loaded.notes().to_vec();
            let archive = precompute.precompute(&loaded, progress)?;
            archive.save(path)?;
            Ok((BatchOutcome::Built, archive))
        })
    }
}

impl std::fmt::Debug for Batch {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Batch").field("folder", &self.folder).field("models", &self.jobs.len()).finish_non_exhaustive()
    }
}
