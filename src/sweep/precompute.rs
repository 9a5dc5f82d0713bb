//! The public way into the sweep. It checks the options, records where the model came from, and hands over to the
//! builder of rigid or of jointed stores.

use super::jointed;
use super::options::PrecomputeOptions;
use super::plan::{self, Searched};
use super::provenance::Provenance;
use super::reduction::Reduction;
use crate::archive::StoreFile;
use crate::model::{Loaded, Model};
use crate::support::error::Error;
use crate::support::progress::Progress;

impl PrecomputeOptions {
    /// Builds the store of a model file, in memory, with a record of that file. [`StoreFile::save`] writes it.
    ///
    /// ```
    /// use aspect_store::{LoadOptions, PrecomputeOptions};
    ///
    /// let mut options = PrecomputeOptions::default();
    /// options.step = 10.0;
    /// options.elevation = [0.0, 45.0];
    /// let archive = options.precompute(&LoadOptions::default().load("models/two_cubes.asc", &())?, &())?;
    /// assert_eq!(archive.store().elevations(), 0.0..=45.0);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    /// If an option is out of range, the viewer is inside the bounding sphere, or no store fits `max_size` or a limit.
    pub fn precompute(&self, loaded: &Loaded, progress: &dyn Progress) -> Result<StoreFile, Error> {
        self.check()?;
        let assembly = loaded.assembly();
        let model = assembly.model(loaded.posture());
        let provenance = Provenance {
            up: Some(loaded.up()),
            reduction: Some(Reduction::measure(loaded, &model, self)?),
            ..Provenance::new(Some(&loaded.origin), self)
        };
        match loaded.links() {
            Some(links) => jointed::build(&assembly, &links.linkage, self, &provenance.json(), progress),
            None => plan::build(&model, self, &provenance.json(), Searched::Yes, progress),
        }
    }

    /// Builds the store of a model that came from no file.
    ///
    /// # Errors
    /// If an option is out of range, the viewer is inside the bounding sphere, or no store fits `max_size` or a limit.
    pub fn precompute_model(&self, model: &Model, progress: &dyn Progress) -> Result<StoreFile, Error> {
        self.check()?;
        plan::build(model, self, &Provenance::new(None, self).json(), Searched::Yes, progress)
    }
}

#[cfg(test)]
mod tests {
    use fearless_simd::Level;

    use super::*;
    use crate::model::LoadOptions;
    use crate::runtime::lookup::Mode;
    use crate::runtime::view::{OrientedPoint, Pose};

    /// Every level that this processor has.
    fn levels() -> Vec<Level> {
        let mut levels = vec![Level::baseline(), Level::new()];
        #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
        levels.extend(
            Level::new().as_sse4_2().map(Level::Sse4_2).into_iter().chain(Level::new().as_avx2().map(Level::Avx2)),
        );
        levels.sort_by_key(|level| format!("{level:?}"));
        levels.dedup_by_key(|level| std::mem::discriminant(level));
        levels
    }

    #[test]
    fn refined_answers_and_sparse_points_are_the_scalar_ones_at_every_simd_level() {
        let loaded = LoadOptions::default().load("models/carrier.asc", &()).unwrap();
        let options = PrecomputeOptions { step: 8.0, elevation: [20.0, 50.0], max_depth: 0, ..Default::default() };
        let archive = options.precompute(&loaded, &()).unwrap();
        let answers = |level: Option<Level>| {
            let store = archive.store().with_simd_level(level);
            let mut all = Vec::new();
            let mut points = Vec::new();
            for pose in (0..60).map(|step| Pose::from_degrees(f64::from(step) * 6.0, 35.0).unwrap()) {
                for view in [store.view(&pose), store.view_at(&pose, 4.0 * store.diagonal())] {
                    view.unwrap().for_each_segment(Mode::Refined, |segment| all.push(*segment)).unwrap();
                    points.extend_from_slice(view.unwrap().sparse_points(&mut [OrientedPoint::EMPTY; 200]).unwrap());
                }
            }
            (all, points)
        };
        let scalar = answers(None);
        let (segments, points) = &scalar;
        assert!(segments.len() > 16_000 && points.len() > 22_000, "{} {}", segments.len(), points.len());
        assert!(levels().into_iter().all(|level| answers(Some(level)) == scalar));
    }

    #[test]
    fn the_bytes_are_the_same_at_every_simd_level() {
        let loaded = LoadOptions::default().load("models/carrier.asc", &()).unwrap();
        let outline = PrecomputeOptions { step: 8.0, elevation: [0.0, 5.0], ..Default::default() };
        let inner = PrecomputeOptions { elevation: [84.0, 90.0], inner: true, distance: Some(2e4), ..outline.clone() };
        for options in [outline, inner] {
            let build = |level: Level| {
                let mut model = loaded.model();
                model.level = level;
                blake3::hash(options.precompute_model(&model, &()).unwrap().as_bytes())
            };
            let hashes: Vec<_> = levels().into_iter().map(build).collect();
            assert!(hashes.iter().all(|hash| *hash == hashes[0]), "{hashes:?}");
        }
    }
}
