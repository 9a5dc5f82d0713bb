//! The public extractor. It holds one method's buffers, and turns its stretches into segments in the model's own units.

use super::colour_id::ColourIdExtractor;
use super::contours::ContourFilter;
use super::exact::{Creases, ExactExtractor};
use super::options::{ExtractOptions, Method};
use super::raster::{IdImage, Rasteriser};
use super::surface::{PointPool, SurfacePoint};
use crate::model::Model;
use crate::model::rays::RayCaster;
use crate::runtime::view::{OrientedPoint, Pose, Segment, Viewpoint};
use crate::support::error::Error;
use crate::support::limits;

/// Computes the visible edges of a model on demand. It reuses its buffers: keep one for each thread.
pub struct Extractor<'m> {
    model: &'m Model,
    options: ExtractOptions,
    exact: ExactExtractor<'m>,
    contour_filter: ContourFilter,
    colour_id: Option<ColourIdExtractor<'m>>,
    creases: Option<Creases>,
    /// These two are made when an ID image or surface points are first asked for.
    rasteriser: Option<Rasteriser<'m>>,
    pool: Option<PointPool>,
    segments: Vec<Segment>,
}

impl<'m> Extractor<'m> {
    /// Sets up the buffers that these options need.
    ///
    /// ```
    /// use aspect_store::{ExtractOptions, Extractor, Mesh, Model, Pose};
    ///
    /// let triangle = Mesh::new(&[[0.0, 0.0, 0.0], [1.0, 0.0, 0.0], [0.0, 1.0, 0.0]], &[[0, 1, 2]])?;
    /// let model = Model::new(&triangle);
    /// let mut extractor = Extractor::new(&model, &ExtractOptions::exact())?;
    /// assert_eq!(extractor.extract(&Pose::from_degrees(35.0, 60.0)?).len(), 3);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    /// If an option is out of range, or the viewer is inside the model's bounding sphere.
    pub fn new(model: &'m Model, options: &ExtractOptions) -> Result<Self, Error> {
        options.check()?;
        model.check_distance(options.distance)?;
        Ok(Self {
            model,
            options: options.clone(),
            exact: ExactExtractor::new(model),
            contour_filter: ContourFilter::new(model, 0.0),
            colour_id: (options.method == Method::Raster).then(|| ColourIdExtractor::new(model, options.resolution)),
            creases: options.inner.then(|| Creases::new(model, options.crease_angle)),
            rasteriser: None,
            pool: None,
            segments: Vec::new(),
        })
    }

    /// Moves the viewer to another distance, or with `None` to an orthographic view.
    ///
    /// # Errors
    /// If the distance is not finite, or lies inside the model's bounding sphere.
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
            Some(colour_id) => colour_id.outline(&mut self.exact, &self.contour_filter, &sight),
            None => self.exact.outline(&self.contour_filter, &sight),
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
    ///
    /// # Errors
    /// If `count` is 0, or passes the limit.
    pub fn surface_points(&mut self, pose: &Pose, count: usize) -> Result<Vec<OrientedPoint>, Error> {
        Error::check_range("surface-points", count, 1..=limits::POINTS as usize)?;
        self.pool.take_if(|pool| pool.per_view != count);
        let frame = self.model.frame;
        let viewpoint = self.viewpoint(pose);
        let pool = self.pool.get_or_insert_with(|| PointPool::new(self.model, count));
        let point = |index: u32| {
            let SurfacePoint { position, normal } = pool.points[index as usize];
            viewpoint.facing(frame.world(position), normal.as_dvec3())
        };
        let visible = pool.visible(&mut RayCaster::new(self.model), &frame.sight(pose, self.options.distance));
        Ok(visible.into_iter().map(point).collect())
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
