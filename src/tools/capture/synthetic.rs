//! The mask and the depth image of a model, for a camera.

use std::path::Path;

use glam::{DMat3, DVec3};
use image::codecs::png::PngEncoder;
use image::{DynamicImage, ImageBuffer};

use super::Capture;
use super::sensor::Sensor;
use crate::model::Model;
use crate::runtime::locate::Observation;
use crate::runtime::view::Camera;
use crate::support::error::Error;
use crate::support::{files, npy};

impl Capture {
    /// What a camera sees of a model, through its lens.
    ///
    /// ```
    /// use aspect_store::{Camera, Capture, LoadOptions, Locator, Pose, PrecomputeOptions, Target, Workspace};
    ///
    /// let loaded = LoadOptions::default().load("models/two_cubes.asc", &())?;
    /// let (archive, model) = (PrecomputeOptions::default().precompute(&loaded, &())?, loaded.model());
    /// let camera = Camera::looking_at(model.centre(), &Pose::from_degrees(35.0, 20.0)?, 20.0)?;
    /// let capture = Capture::of_model(&model, &camera.with_intrinsics(800.0, 800.0, 320.0, 240.0)?, 640, 480)?;
    ///
    /// let (targets, mut workspace) = ([Target::new(archive.store())?], Box::new(Workspace::new()));
    /// let hypotheses = Locator::new().locate(&targets, &capture.observation()?, &mut workspace)?;
    /// assert!(hypotheses[0].score() > 0.9);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    /// If a side is out of range, or the camera is inside the model's bounding sphere.
    pub fn of_model(model: &Model, camera: &Camera, width: usize, height: usize) -> Result<Self, Error> {
        Error::check_range("the image's width", width, 1..=Observation::MAX_SIDE / 2)?;
        Error::check_range("the image's height", height, 1..=Observation::MAX_SIDE / 2)?;
        model.check_distance(Some(DVec3::from(camera.position()).distance(model.frame.centre)))?;
        let rotation = DMat3::from_cols_array_2d(&camera.rotation()).transpose();
        let seen = |vertex| {
            ((rotation * model.frame.world(vertex) + DVec3::from(camera.translation())) / model.frame.unit).as_vec3()
        };
        let vertices: Vec<_> = model.vertices.iter().copied().map(seen).collect();
        let mut sensor = Sensor::new(camera.lens(), [width, height], 1)?;
        let mut nearness = vec![0.0f32; width * height];
        for corners in model.plates.iter().map(|plate| plate.map(|vertex| vertices[vertex.index()])) {
            sensor.draw(corners, |place, own| nearness[place] = nearness[place].max(own));
        }
        let depth = nearness
            .iter()
            .map(|&nearness| if nearness > 0.0 { model.frame.unit as f32 / nearness } else { 0.0 })
            .collect();
        let mask = nearness.iter().map(|&nearness| u8::from(nearness > 0.0)).collect();
        Ok(Self { lens: *camera.lens(), depth: Some(depth), ..Self::new([width, height], mask) })
    }

    /// The same without its depth image.
    pub fn without_depth(self) -> Self {
        Self { depth: None, ..self }
    }

    /// Writes the mask as a PNG file of 0 and 255.
    ///
    /// # Errors
    /// If the file cannot be written.
    pub fn save_mask(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        let [width, height] = self.size.map(|side| side as u32);
        let pixels = ImageBuffer::from_raw(width, height, self.mask.iter().map(|pixel| pixel * u8::MAX).collect());
        save_png(pixels.map(DynamicImage::ImageLuma8), path.as_ref())
    }

    /// Writes the depths, divided by `scale`, as 16-bit `.png` or as `.npy`.
    ///
    /// # Errors
    /// If there are none, one does not fit 16 bits, or the file cannot be written.
    pub fn save_depth(&self, path: impl AsRef<Path>, scale: f64) -> Result<(), Error> {
        let (path, [width, height]) = (path.as_ref(), self.size.map(|side| side as u32));
        Error::check_range("depth-scale", scale, 1e-12..=1e12)?;
        let depth = self.depth.as_ref().ok_or_else(|| Error::input("there is no depth image"))?;
        let steps: Vec<f32> = depth.iter().map(|&depth| (f64::from(depth) / scale) as f32).collect();
        if files::extension(path) == "npy" {
            return files::write_atomically(path, &npy::write(self.size, &steps));
        }
        let furthest = steps.iter().copied().fold(0.0, f32::max);
        // 65535 itself stands for no reading.
        if furthest > 0.0 && !(1000.0..=65_534.0).contains(&furthest) {
            let fitting = 10f64.powf((f64::from(furthest) * scale / 65_534.0).log10().ceil());
            return Err(Error::option(format!(
                "these depths do not suit 16 bits: give --depth-scale {fitting}, or write .npy"
            ))
            .in_file(path));
        }
        save_png(
            ImageBuffer::from_raw(width, height, steps.iter().map(|step| step.round() as u16).collect())
                .map(DynamicImage::ImageLuma16),
            path,
        )
    }
}

pub(crate) fn save_png(image: Option<DynamicImage>, path: &Path) -> Result<(), Error> {
    let mut bytes = Vec::new();
    // Choosing the encoder by its format would build those of all formats.
    image
        .unwrap_or_default()
        .write_with_encoder(PngEncoder::new(&mut bytes))
        .map_err(|error| Error::input(error.to_string()).in_file(path))?;
    files::write_atomically(path, &bytes)
}
