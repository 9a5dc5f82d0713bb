//! Points, as they were read and as they are fitted.

use std::path::Path;

use glam::DVec3;

use super::filter;
use super::read::{self, Readings};
use crate::model::import::unpack;
use crate::runtime::locate::LocateError;
use crate::runtime::view::Lens;
use crate::support::error::Error;
use crate::support::files;

/// The points of one or more registered scans. Missing readings are left out.
#[derive(Clone, Debug, Default)]
pub struct Scan {
    pub(super) points: Vec<DVec3>,
    /// The same, filtered where they came on a grid.
    pub(super) filtered: Vec<DVec3>,
    pub(crate) notes: Vec<String>,
}

impl Scan {
    /// Reads PLY, PCD, LAS, LAZ, E57, PTX, OBJ, `.npy`, or a table such as XYZ, PTS or CSV; gzipped or not.
    ///
    /// # Errors
    /// If the file cannot be read, is damaged, holds no points or passes a limit.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, Error> {
        let mut scan = Self::from_bytes(&unpack::read(path.as_ref())?).map_err(|error| error.in_file(&path))?;
        files::name_in_notes(path.as_ref(), &mut scan.notes);
        Ok(scan)
    }

    /// As [`open`](Self::open), from memory.
    ///
    /// # Errors
    /// As that.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self, Error> {
        Some(Self::of(read::read(&unpack::inflated(bytes, Path::new(""))?)?))
            .filter(|scan| !scan.points.is_empty())
            .ok_or_else(|| Error::input("holds no points"))
    }

    /// From points in no order.
    pub fn from_points(points: impl IntoIterator<Item = [f64; 3]>) -> Self {
        Self::of(Readings::scattered(points.into_iter().map(DVec3::from).collect()))
    }

    /// From each pixel's z, row by row, in the camera's frame. One that is not positive is no reading. `intrinsics` are
    /// fx, fy, cx and cy.
    ///
    /// # Errors
    /// If the depths do not fill whole rows, or the intrinsics are none.
    pub fn from_depths(depths: &[f32], width: usize, intrinsics: [f64; 4]) -> Result<Self, Error> {
        Self::from_depths_with(depths, width, &Lens::new(intrinsics).map_err(|_| LocateError::Intrinsics)?)
    }

    /// As [`from_depths`](Self::from_depths), for any lens.
    ///
    /// # Errors
    /// If the depths do not fill whole rows.
    pub fn from_depths_with(depths: &[f32], width: usize, lens: &Lens) -> Result<Self, Error> {
        if width == 0 || !depths.len().is_multiple_of(width) {
            return Err(Error::option("the depths must fill whole rows"));
        }
        // A pixel with no reading takes only its place on the grid.
        read::check_count(depths.iter().filter(|&&z| z > 0.0).count().max(depths.len() / 4) as u64)?;
        let point = |(place, &z): (usize, &f32)| {
            let ray = || lens.unproject([(place % width) as f64, (place / width) as f64]);
            (z > 0.0).then(ray).flatten().map_or(DVec3::NAN, |ray| DVec3::from(ray) * f64::from(z))
        };
        Ok(Self::of(Readings {
            points: depths.iter().enumerate().map(point).collect(),
            width: Some(width),
            is_perspective: true,
            ..Readings::default()
        }))
    }

    fn of(Readings { points, width, is_perspective, placement, notes }: Readings) -> Self {
        let is_read = |point: &DVec3| {
            point.abs().cmplt(DVec3::splat(1e30)).all() && !(width.is_some() && is_perspective && *point == DVec3::ZERO)
        };
        let depths: Vec<f64> = points.iter().map(|point| if is_read(point) { point.z } else { f64::NAN }).collect();
        let depths = width.map(|width| filter::trimmed(&depths, width)).unwrap_or(depths);
        // A reading errs along its line of sight.
        let moved = |point: DVec3, z: f64| {
            if is_perspective && point.z > 0.2 * point.length() { point * (z / point.z) } else { point.with_z(z) }
        };
        let placed = |point: DVec3| placement.map_or(point, |placement| placement.transform_point3(point));
        let read = points.into_iter().zip(depths).filter(|(point, _)| is_read(point));
        let (points, filtered) = read.map(|(point, z)| (placed(point), placed(moved(point, z)))).unzip();
        Self { points, filtered, notes }
    }

    /// Adds another scan in the same frame.
    pub fn add(&mut self, other: Self) {
        self.points.extend(other.points);
        self.filtered.extend(other.filtered);
        self.notes.extend(other.notes);
    }

    /// A line, for people, on each guess that reading made and on what it left out.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    /// The points as they were read.
    pub fn points(&self) -> impl ExactSizeIterator<Item = [f64; 3]> {
        self.points.iter().map(DVec3::to_array)
    }
}
