//! The groups of flags that several commands share.

use aspect_store::{Error, ExtractOptions, LoadOptions, PrecomputeOptions, Recipe, Setting};
use clap::{Args, ValueEnum};

use crate::flags::{Flags, Group};

fn is(setting: &Setting, flag: &str) -> bool {
    setting.flag().is_some_and(|own| own == flag)
}

/// How a model is read, with all its faces.
pub struct Reading;

impl Group for Reading {
    const HEADING: &str = Reducing::HEADING;

    fn settings() -> impl Iterator<Item = &'static Setting> {
        Reducing::settings().filter(|setting| !is(setting, "keep-hidden") && !is(setting, "keep-detail"))
    }
}

/// How a model is read for its views.
pub struct Reducing;

impl Group for Reducing {
    const HEADING: &str = "Reading the model";

    fn settings() -> impl Iterator<Item = &'static Setting> {
        LoadOptions::SETTINGS.iter()
    }
}

/// What one view holds.
struct Viewing;

impl Group for Viewing {
    const HEADING: &str = "Extraction";

    fn settings() -> impl Iterator<Item = &'static Setting> {
        let points = PrecomputeOptions::SETTINGS.iter().filter(|setting| is(setting, "surface-points"));
        ExtractOptions::SETTINGS.iter().chain(points)
    }
}

/// What only a store has.
struct Sampling;

impl Group for Sampling {
    const HEADING: &str = "Sampling";

    fn settings() -> impl Iterator<Item = &'static Setting> {
        PrecomputeOptions::SETTINGS.iter().filter(|own| Viewing::settings().all(|other| other.flag() != own.flag()))
    }
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Feature {
    /// The boundary between model and background
    Outline,
    /// Visible creases and self-occluding contours
    Inner,
    /// Visible points with normals
    Surface,
    /// Sparse points and the search index, which only --max-size otherwise drops
    Tracking,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum ModeName {
    /// The cell's own segments
    Stored,
    /// Re-clipped for the very pose from what the cell holds
    Refined,
    /// Computed from the mesh in the archive
    Exact,
}

impl ModeName {
    /// `None` for exact answers, which are no lookup.
    pub fn lookup(self) -> Option<aspect_store::Mode> {
        match self {
            Self::Stored => Some(aspect_store::Mode::Stored),
            Self::Refined => Some(aspect_store::Mode::Refined),
            Self::Exact => None,
        }
    }
}

#[derive(Args)]
pub struct Extracting {
    #[command(flatten)]
    flags: Flags<Viewing>,
    /// What a view holds, separated by commas. Default outline
    #[arg(long, value_delimiter = ',', value_name = "LIST")]
    pub features: Vec<Feature>,
}

impl Extracting {
    pub fn has_only_distance(&self) -> bool {
        self.flags.has_only("distance") && self.features.is_empty()
    }

    /// The defaults, with these flags set.
    pub fn recipe(&self) -> Result<Recipe, Error> {
        let mut recipe = Recipe::default();
        recipe.precompute.inner = self.features.contains(&Feature::Inner);
        recipe.precompute.tracking = self.features.contains(&Feature::Tracking);
        if self.features.contains(&Feature::Surface) {
            recipe.precompute.surface_points = Recipe::DEFAULT_SURFACE_POINTS;
        }
        self.flags.apply(&mut recipe).map(|()| recipe)
    }
}

#[derive(Args)]
pub struct Building {
    #[command(flatten)]
    sampling: Flags<Sampling>,
    #[command(flatten)]
    extracting: Extracting,
    #[command(flatten)]
    reducing: Flags<Reducing>,
}

impl Building {
    pub fn names_features(&self) -> bool {
        !self.extracting.features.is_empty()
    }

    pub fn recipe(&self) -> Result<Recipe, Error> {
        let mut recipe = self.extracting.recipe()?;
        self.sampling.apply(&mut recipe)?;
        self.reducing.apply(&mut recipe)?;
        recipe.check().map(|()| recipe)
    }
}
