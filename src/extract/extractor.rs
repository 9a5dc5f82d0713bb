use serde::{Deserialize, Serialize};

use super::ColourId;
use super::contours::Sieve;
use super::exact::{Creases, Exact};
use super::raster::{IdImage, Rasteriser};
use super::surface::Pool;
use crate::error::Error;
use crate::limits;
use crate::model::Model;
use crate::store::Store;
use crate::view::segment::Filter;
use crate::view::{OrientedPoint, Pose, Segment, Viewpoint};

/// How the edges of the outline are found. Geometry sets their ends either way.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Method {
    /// From a colour-ID image. Misses holes that show in no pixel.
    #[default]
    Raster,
    /// With no pixels.
    Exact,
}

/// What an [`Extractor`] gives. Start from the default and set fields.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct ExtractOptions {
    /// How the outline is found.
    pub method: Method,
    /// The side of the ID image in pixels. Default 1024.
    pub resolution: u32,
    /// Drops segments shorter than this share of the diagonal. Default 0.
    pub min_length: f64,
    /// Drops edges of which less than this share is visible. Default 0.
    pub min_visible: f64,
    /// The viewer's distance from the model's centre, in its units. Default none: orthographic.
    pub distance: Option<f64>,
    /// Whether to add creases and self-occluding contours. Default false.
    pub inner: bool,
    /// The least turn between two faces, in degrees, that makes a crease. Default 30.
    pub crease_angle: f64,
}

impl Default for ExtractOptions {
    fn default() -> Self {
        let (method, resolution, crease_angle) = (Method::Raster, 1024, 30.0);
        Self { method, resolution, min_length: 0.0, min_visible: 0.0, distance: None, inner: false, crease_angle }
    }
}

impl ExtractOptions {
    /// The defaults, with the exact method.
    pub fn exact() -> Self {
        Self { method: Method::Exact, ..Self::default() }
    }

    /// The exact method, with the distance, filters and features that a store was built with.
    pub fn matching(store: &Store) -> Self {
        Self {
            min_length: (store.filter.min_length / store.diagonal()).min(1.0),
            min_visible: store.filter.min_visible.into(),
            distance: store.distance(),
            inner: store.has_inner(),
            crease_angle: store.settings.crease_angle.to_native().into(),
            ..Self::exact()
        }
    }

    /// Checks what can be checked without a model.
    pub fn check(&self) -> Result<(), Error> {
        Error::check_range("resolution", self.resolution, 16..=limits::RESOLUTION)?;
        Error::check_range("min-length", self.min_length, 0.0..=1.0)?;
        Error::check_range("min-visible", self.min_visible, 0.0..=1.0)?;
        Error::check_range("crease-angle", self.crease_angle, 0.0..=180.0)
    }

    pub(crate) fn filter(&self, model: &Model) -> Filter {
        Filter { min_length: self.min_length * model.diagonal(), min_visible: self.min_visible as f32 }
    }
}

/// Computes the visible edges of a model on demand. It reuses its buffers: keep one for each thread.
pub struct Extractor<'m> {
    model: &'m Model,
    options: ExtractOptions,
    exact: Exact<'m>,
    sieve: Sieve,
    colour_id: Option<ColourId<'m>>,
    creases: Option<Creases>,
    rasteriser: Option<Rasteriser<'m>>,
    pool: Option<(usize, Pool)>,
    segments: Vec<Segment>,
}

impl<'m> Extractor<'m> {
    /// Fails if an option is out of range, or the viewer is inside the model's bounding sphere.
    pub fn new(model: &'m Model, options: &ExtractOptions) -> Result<Self, Error> {
        options.check()?;
        model.check_distance(options.distance)?;
        Ok(Self {
            model,
            options: options.clone(),
            exact: Exact::new(model),
            sieve: Sieve::new(model, 0.0),
            colour_id: (options.method == Method::Raster).then(|| ColourId::new(model, options.resolution)),
            creases: options.inner.then(|| Creases::new(model, options.crease_angle)),
            rasteriser: None,
            pool: None,
            segments: Vec::new(),
        })
    }

    /// Moves the viewer to another distance, or with `None` to an orthographic view.
    pub fn set_distance(&mut self, distance: Option<f64>) -> Result<(), Error> {
        self.model.check_distance(distance)?;
        self.options.distance = distance;
        Ok(())
    }

    /// The pose with this extractor's projection: for image coordinates and points along the outline.
    pub fn viewpoint(&self, pose: &Pose) -> Viewpoint {
        self.model.frame.viewpoint(*pose, self.options.distance)
    }

    /// The outline in order along its loops, each stretch once, and then the inner edges if they were asked for.
    pub fn extract(&mut self, pose: &Pose) -> &mut [Segment] {
        let sight = self.model.frame.sight(pose, self.options.distance);
        let mut stretches = match &mut self.colour_id {
            Some(colour_id) => colour_id.outline(&mut self.exact, &self.sieve, &sight, &[]),
            None => self.exact.outline(&self.sieve, &sight),
        };
        if let Some(creases) = &self.creases {
            stretches.extend(self.exact.inner(creases, &sight, &stretches));
        }
        self.segments.clear();
        self.segments.extend(stretches.iter().map(|stretch| stretch.segment(self.model)));
        let count = self.options.filter(self.model).apply(&mut self.segments);
        self.viewpoint(pose).order_loops(&mut self.segments[..count]);
        &mut self.segments[..count]
    }

    /// Visible points of the surface, spread evenly over the image. Fewer than `count` if the model is all but edge-on.
    pub fn surface_points(&mut self, pose: &Pose, count: usize) -> Result<Vec<OrientedPoint>, Error> {
        Error::check_range("surface-points", count, 1..=limits::POINTS as usize)?;
        self.pool.take_if(|(made_for, _)| *made_for != count);
        let (frame, viewpoint) = (self.model.frame, self.viewpoint(pose));
        let (_, pool) = self.pool.get_or_insert_with(|| (count, Pool::new(self.model, count)));
        let point = |index: u32| {
            let [position, normal] = pool.points[index as usize];
            viewpoint.facing(frame.world(position), normal.as_dvec3())
        };
        Ok(pool
            .visible(&mut self.exact.clipper, &frame.sight(pose, self.options.distance))
            .into_iter()
            .map(point)
            .collect())
    }

    /// The depth-buffered colour-ID image, with the model as large as fits.
    pub fn id_image(&mut self, pose: &Pose) -> &IdImage {
        let rasteriser = self.rasteriser.get_or_insert_with(|| Rasteriser::new(self.model, self.options.resolution));
        rasteriser.render(&self.model.frame.sight(pose, self.options.distance))
    }
}

impl std::fmt::Debug for Extractor<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Extractor").field("options", &self.options).finish_non_exhaustive()
    }
}
