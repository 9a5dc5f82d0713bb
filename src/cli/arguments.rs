//! The groups of flags that several commands share.

use aspect_store::{Error, ExtractOptions, LoadOptions, PrecomputeOptions, Recipe, UpAxis};
use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Args, ValueEnum};

#[derive(Args, Default, PartialEq)]
#[command(next_help_heading = "Reading the model")]
pub struct Reading {
    /// An object of a BRL-CAD database that is part of the model; may be repeated [default: its only top object]
    #[arg(long = "object", value_name = "NAME")]
    pub objects: Vec<String>,
    /// Segments of a full circle in CSG [default: as many as keep facets within 0.05% of the diagonal]
    #[arg(long, value_name = "N")]
    segments: Option<u32>,
    /// Go on without unsupported primitives, missing members and ground planes, and list them
    #[arg(long)]
    skip_unsupported: bool,
    /// The file's axis that points up [default: y for glTF, else z]
    #[arg(long, value_name = "AXIS", allow_hyphen_values = true, ignore_case = true, value_parser = up())]
    up: Option<UpAxis>,
    /// Multiply all coordinates
    #[arg(long, value_name = "FACTOR", allow_negative_numbers = true)]
    scale: Option<f64>,
    /// Keep only the parts with this name or glob; may be repeated
    #[arg(long, value_name = "GLOB")]
    keep: Vec<String>,
    /// Leave out the parts with this name or glob; may be repeated
    #[arg(long, value_name = "GLOB")]
    drop: Vec<String>,
    /// Leave out parts and cutters smaller than this share of the diagonal
    #[arg(long, value_name = "SHARE", value_parser = share)]
    min_part: Option<f64>,
    /// Decimate to within this share of the diagonal
    #[arg(long, value_name = "SHARE", value_parser = share)]
    simplify: Option<f64>,
    /// Rebuild the model from voxels, N along its longest side, instead of by booleans
    #[arg(long, value_name = "N")]
    voxels: Option<u32>,
}

#[derive(Args, Default, PartialEq)]
#[command(next_help_heading = "Reading the model")]
pub struct Reducing {
    #[command(flatten)]
    reading: Reading,
    /// Keep the faces that no view can see
    #[arg(long)]
    keep_hidden: bool,
}

fn up() -> impl TypedValueParser<Value = UpAxis> {
    PossibleValuesParser::new(["x", "y", "z", "-x", "-y", "-z"]).try_map(|axis| serde_json::from_value(axis.into()))
}

/// `0.15` or `15%`.
fn share(text: &str) -> Result<f64, std::num::ParseFloatError> {
    text.strip_suffix('%').map_or_else(|| text.parse(), |percent| percent.parse().map(|percent: f64| percent / 100.0))
}

impl Reading {
    pub fn options(&self, keep_hidden: bool) -> LoadOptions {
        let mut options = LoadOptions::default();
        (options.objects, options.keep, options.drop) = (self.objects.clone(), self.keep.clone(), self.drop.clone());
        (options.segments, options.voxels, options.up) = (self.segments, self.voxels, self.up);
        (options.skip_unsupported, options.keep_hidden) = (self.skip_unsupported, keep_hidden);
        options.scale = self.scale.unwrap_or(options.scale);
        options.min_part = self.min_part.unwrap_or(options.min_part);
        options.simplify = self.simplify.unwrap_or(options.simplify);
        options
    }
}

impl Reducing {
    pub fn options(&self) -> LoadOptions {
        self.reading.options(self.keep_hidden)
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
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum MethodName {
    /// From a colour-ID image
    Raster,
    /// With no pixels
    Exact,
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

#[derive(Args, Default, PartialEq)]
#[command(next_help_heading = "Extraction")]
pub struct Extracting {
    /// How the outline's edges are found [default: raster]
    #[arg(long)]
    method: Option<MethodName>,
    /// The side of the colour-ID image [default: 1024]
    #[arg(long, value_name = "PIXELS")]
    resolution: Option<u32>,
    /// Drop segments shorter than this share of the diagonal
    #[arg(long, value_name = "SHARE", value_parser = share)]
    min_length: Option<f64>,
    /// Drop edges of which less than this share is visible
    #[arg(long, value_name = "SHARE", value_parser = share)]
    min_visible: Option<f64>,
    /// View in perspective from this far from the model's centre, in its units [default: orthographic]
    #[arg(long, value_name = "D", allow_negative_numbers = true)]
    pub distance: Option<f64>,
    /// What a view holds, separated by commas [default: outline]
    #[arg(long, value_delimiter = ',', value_name = "LIST")]
    pub features: Vec<Feature>,
    /// The least turn between two faces that makes a crease [default: 30]
    #[arg(long, value_name = "DEGREES")]
    crease_angle: Option<f64>,
    /// Surface points in a view; implies the surface feature [default: 200]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    surface_points: Option<u32>,
}

impl Extracting {
    pub fn options(&self) -> ExtractOptions {
        let mut options =
            if self.method == Some(MethodName::Exact) { ExtractOptions::exact() } else { ExtractOptions::default() };
        options.resolution = self.resolution.unwrap_or(options.resolution);
        options.min_length = self.min_length.unwrap_or(options.min_length);
        options.min_visible = self.min_visible.unwrap_or(options.min_visible);
        options.crease_angle = self.crease_angle.unwrap_or(options.crease_angle);
        (options.distance, options.inner) = (self.distance, self.features.contains(&Feature::Inner));
        options
    }

    pub fn surface_points(&self) -> u32 {
        self.surface_points.unwrap_or(if self.features.contains(&Feature::Surface) {
            Recipe::DEFAULT_SURFACE_POINTS
        } else {
            0
        })
    }
}

#[derive(Args)]
#[command(next_help_heading = "Sampling")]
pub struct Building {
    /// The spacing of the stored views
    #[arg(long, value_name = "DEGREES", default_value_t = PrecomputeOptions::default().step, allow_negative_numbers = true)]
    step: f64,
    /// Store only these elevations, such as -5..45
    #[arg(long, value_name = "MIN..MAX", allow_hyphen_values = true)]
    elevation: Option<String>,
    /// Sample and split a cell while a probe shows more than this share of the refined outline wrong
    #[arg(long, value_name = "SHARE", default_value_t = PrecomputeOptions::default().tolerance, value_parser = share)]
    tolerance: f64,
    /// The most times that a cell splits
    #[arg(long, value_name = "N", default_value_t = PrecomputeOptions::default().max_depth)]
    max_depth: u32,
    /// A limit on the archive, such as 256KB: the grid is coarsened to fit, and the worst cells split first
    #[arg(long, value_name = "SIZE")]
    max_size: Option<String>,
    /// Edges visible for this share of the diagonal make a signature [default: the least at which most views 2° apart agree]
    #[arg(long, value_name = "SHARE", value_parser = share)]
    aspect_scale: Option<f64>,
    /// Leave the mesh out of the archive; exact answers then come from `aspect extract` on the model
    #[arg(long)]
    no_mesh: bool,
    #[command(flatten)]
    extracting: Extracting,
    #[command(flatten)]
    reducing: Reducing,
}

impl Building {
    pub fn recipe(&self) -> Result<Recipe, Error> {
        let (mut recipe, extract) = (Recipe::default(), self.extracting.options());
        recipe.load = self.reducing.options();
        let options = &mut recipe.precompute;
        (options.step, options.tolerance, options.max_depth) = (self.step, self.tolerance, self.max_depth);
        (options.aspect_scale, options.mesh) = (self.aspect_scale, !self.no_mesh);
        (options.method, options.resolution, options.distance) = (extract.method, extract.resolution, extract.distance);
        (options.min_length, options.min_visible) = (extract.min_length, extract.min_visible);
        (options.inner, options.crease_angle) = (extract.inner, extract.crease_angle);
        options.surface_points = self.extracting.surface_points();
        let spelled =
            serde_json::json!({ "elevation": self.elevation.as_deref().unwrap_or(".."), "max_size": self.max_size });
        recipe.apply_json(&spelled.to_string())?;
        recipe.check().map(|()| recipe)
    }
}
