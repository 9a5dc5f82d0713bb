//! Draws a video of a model, to try a tracker on: camouflaged and lit, over a picture or a made-up landscape.

use std::path::Path;

use glam::{DMat3, DVec3, Vec2, Vec3};

use super::VideoFrame;
use super::frame::Samples;
use crate::model::Model;
use crate::runtime::track::Frame;
use crate::runtime::view::Camera;
use crate::runtime::view::ids::PlateId;
use crate::support::error::Error;
use crate::support::sequence::mix;
use crate::support::{files, limits, memory};
use crate::tools::capture::decode;
use crate::tools::capture::sensor::Sensor;

/// The samples along a pixel.
const FINE: usize = 2;
/// What a pixel takes, in the background, its samples and the frame.
const BYTES_PER_PIXEL: u64 = 128;
/// Towards the light, in the camera's frame.
const LIGHT: Vec3 = Vec3::new(0.36, -0.72, -0.6);
const PAINTS: [Vec3; 3] = [Vec3::new(74.0, 92.0, 66.0), Vec3::new(112.0, 122.0, 80.0), Vec3::new(92.0, 76.0, 62.0)];
/// The patches of paint along the model's diagonal.
const PATCHES: f32 = 9.0;

/// A model before a background.
pub struct Scene<'a> {
    model: &'a Model,
    size: [usize; 2],
    background: Vec<Vec3>,
}

/// Smooth and random, from 0 to 1, with about one hill in each unit.
fn noise(point: Vec3) -> f32 {
    let low = point.floor();
    let share = point - low;
    let share = share * share * (3.0 - 2.0 * share);
    let corner = |number: u32| {
        let step = Vec3::from([1, 2, 4].map(|bit| f32::from(u8::from(number & bit != 0))));
        let height = (low + step).to_array().into_iter().fold(7, |seed, at| mix(seed, at as i32 as u32));
        (step * share + (1.0 - step) * (1.0 - share)).element_product() * height as f32 / (1u32 << 31) as f32
    };
    (0..8).map(corner).sum()
}

/// Sky, hills, and dry ground with bushes. The place runs from 0 to 1 down the picture.
fn landscape(place: Vec2) -> Vec3 {
    let rough = |point: Vec3| 0.55 * noise(point) + 0.3 * noise(2.7 * point) + 0.15 * noise(7.3 * point);
    let skyline = 0.12 + 0.2 * rough(Vec3::new(2.5 * place.x, 0.0, 0.0));
    if place.y < skyline {
        return Vec3::new(150.0, 185.0, 225.0)
            .lerp(Vec3::splat(240.0), rough((place * Vec2::new(3.0, 9.0)).extend(1.0)));
    }
    let ground = Vec2::new(place.x - 0.6, 1.6) * 7.0 / (place.y + 0.15);
    let soil = Vec3::new(150.0, 128.0, 96.0).lerp(Vec3::new(222.0, 200.0, 158.0), rough(ground.extend(2.0)));
    let bush = (12.0 * (rough((1.7 * ground).extend(3.0)) - 0.62)).clamp(0.0, 1.0);
    let haze = (0.5 - 1.5 * (place.y - skyline)).clamp(0.0, 1.0);
    soil.lerp(Vec3::new(78.0, 98.0, 62.0), bush).lerp(Vec3::new(150.0, 160.0, 180.0), haze)
}

impl<'a> Scene<'a> {
    /// With a made-up landscape, for frames of a width and a height.
    ///
    /// # Errors
    /// If a side is out of range.
    pub fn new(model: &'a Model, size: [usize; 2]) -> Result<Self, Error> {
        let [width, height] = size;
        Error::check_range("the image's width", width, 2..=Frame::MAX_SIDE / 4)?;
        Error::check_range("the image's height", height, 2..=Frame::MAX_SIDE / 4)?;
        memory::check((width * height) as u64 * BYTES_PER_PIXEL, "so large a frame")?;
        let background = pixels(size).map(|pixel| landscape(pixel / height as f32)).collect();
        Ok(Self { model, size, background })
    }

    /// With a picture instead, which is scaled to cover the frame.
    ///
    /// # Errors
    /// If the file cannot be read as an image.
    pub fn with_background(self, path: impl AsRef<Path>) -> Result<Self, Error> {
        let path = path.as_ref();
        let raster =
            decode::read_whole(&files::read(path, limits::FILE_BYTES)?).map_err(|error| error.in_file(path))?;
        let [width, height] = raster.size.map(|side| side as u32);
        let picture =
            image::RgbImage::from_raw(width, height, VideoFrame::of_raster(raster).to_rgb()).unwrap_or_default();
        let [width, height] = self.size.map(|side| side as u32);
        let covering =
            image::DynamicImage::from(picture).resize_to_fill(width, height, image::imageops::FilterType::Triangle);
        let background = covering
            .as_bytes()
            .as_chunks()
            .0
            .iter()
            .map(|colour: &[u8; 3]| Vec3::from(colour.map(f32::from)))
            .collect();
        Ok(Self { background, ..self })
    }

    /// What a camera sees, through its lens.
    ///
    /// # Errors
    /// If the camera is inside the model's bounding sphere.
    pub fn draw(&self, camera: &Camera) -> Result<VideoFrame, Error> {
        self.draw_posed(self.model, camera)
    }

    /// The same with the scene's model at another posture. Each link keeps its paint.
    ///
    /// # Errors
    /// As [`draw`](Self::draw).
    pub fn draw_posed(&self, model: &Model, camera: &Camera) -> Result<VideoFrame, Error> {
        model.check_distance(Some(DVec3::from(camera.position()).distance(model.frame.centre)))?;
        let mut sensor = Sensor::new(camera.lens(), self.size, FINE)?;
        let rotation = DMat3::from_cols_array_2d(&camera.rotation()).transpose();
        let centre = ((rotation * model.frame.centre + DVec3::from(camera.translation())) / model.frame.unit).as_vec3();
        let rotation = rotation.as_mat3();
        let fine = self.size.map(|side| side * FINE);
        // For each sample, one over its z, the light on it and its plate.
        let mut nearest = vec![(0f32, 0f32, PlateId(0)); fine[0] * fine[1]];
        for (plate, number) in model.plates.iter().zip(model.plate_ids()) {
            let corners = plate.map(|vertex| rotation * model.vertex(vertex) + centre);
            let normal = (corners[2] - corners[0]).cross(corners[3] - corners[1]).normalize_or_zero();
            let light = 0.55 + 0.85 * (LIGHT.dot(normal) * -normal.dot(corners[0]).signum()).max(0.0);
            sensor.draw(corners, |sample, nearness| {
                if nearness > nearest[sample].0 {
                    nearest[sample] = (nearness, light, number);
                }
            });
        }
        let mut colours = self.background.clone();
        for (sample, &(nearness, light, plate)) in
            nearest.iter().enumerate().filter(|(_, (nearness, ..))| *nearness > 0.0)
        {
            let point = rotation.transpose() * (sensor.ray(sample) / nearness - centre);
            let link = model.links.iter().rfind(|link| link.first_plate <= plate);
            let on_link =
                link.map(|link| link.to_own.transform_point3(model.frame.world(point)) / self.model.frame.unit);
            let pattern = noise(on_link.map_or(point, DVec3::as_vec3) * (PATCHES / self.model.frame.diagonal));
            let paint = PAINTS[usize::from(pattern > 0.42) + usize::from(pattern > 0.62)];
            let pixel = sample / fine[0] / FINE * self.size[0] + sample % fine[0] / FINE;
            colours[pixel] += (paint * light - self.background[pixel]) / (FINE * FINE) as f32;
        }
        let bytes = colours.iter().flat_map(|colour| colour.to_array().map(|value| (value + 0.5) as u8)).collect();
        Ok(VideoFrame::new(self.size, 3, Samples::Bytes(bytes)))
    }
}

fn pixels([width, height]: [usize; 2]) -> impl Iterator<Item = Vec2> {
    (0..height).flat_map(move |y| (0..width).map(move |x| Vec2::new(x as f32, y as f32)))
}

impl std::fmt::Debug for Scene<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Scene").field("size", &self.size).finish_non_exhaustive()
    }
}
