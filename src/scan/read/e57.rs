//! ASTM E57: every scan of the file, in Cartesian or spherical coordinates, each put in place by its pose.

use std::io::Cursor;

use ::e57::{E57Reader, PointCloud, RecordDataType, RecordName, RecordValue};
use glam::{DAffine3, DQuat, DVec3};
use quick_xml::events::Event;

use super::{Readings, check_count};
use crate::support::error::Error;
use crate::support::limits;

fn damaged(error: impl std::fmt::Display) -> Error {
    Error::input(format!("the E57 file cannot be read: {error}"))
}

pub(super) fn read(bytes: &[u8]) -> Result<Readings, Error> {
    check_nesting(&E57Reader::raw_xml(Cursor::new(bytes)).map_err(damaged)?)?;
    let mut reader = E57Reader::new(Cursor::new(bytes)).map_err(damaged)?;
    let scans = reader.pointclouds();
    check_count(scans.iter().map(|scan| scan.records).fold(0, u64::saturating_add))?;
    let mut points = Vec::new();
    for (number, scan) in (1..).zip(&scans).filter(|(_, scan)| scan.records > 0) {
        let mut add = || {
            let layout = Layout::of(scan)?;
            for record in reader.pointcloud_raw(scan).map_err(damaged)? {
                points.extend(layout.point(&record.map_err(damaged)?)?);
            }
            Ok(())
        };
        add().map_err(|error: Error| error.at(format_args!("scan {number}")))?;
    }
    Ok(Readings::scattered(points))
}

/// The library's parser recurses, and so would overflow the stack.
fn check_nesting(xml: &[u8]) -> Result<(), Error> {
    let mut reader = quick_xml::Reader::from_reader(xml);
    let mut depth = 0;
    loop {
        match reader.read_event().map_err(damaged)? {
            Event::Start(_) if depth == limits::NESTING => {
                return Err(Error::limit(format!("its XML passes the limit of {} levels", limits::NESTING)));
            }
            Event::Start(_) => depth += 1,
            Event::End(_) => depth = depth.saturating_sub(1),
            Event::Eof => return Ok(()),
            _ => {}
        }
    }
}

/// Where the coordinates are in the records of one scan.
struct Layout<'a> {
    scan: &'a PointCloud,
    /// x, y and z; or the range, the azimuth and the elevation.
    coordinates: [usize; 3],
    is_spherical: bool,
    /// A field that is not 0 where there is no reading.
    invalid: Option<usize>,
    pose: DAffine3,
}

impl<'a> Layout<'a> {
    fn of(scan: &'a PointCloud) -> Result<Self, Error> {
        use RecordName::*;
        let place = |name: RecordName| scan.prototype.iter().position(|field| field.name == name);
        let places = |[a, b, c]: [RecordName; 3]| Some([place(a)?, place(b)?, place(c)?]);
        let cartesian = places([CartesianX, CartesianY, CartesianZ]);
        let coordinates = cartesian.or_else(|| places([SphericalRange, SphericalAzimuth, SphericalElevation]));
        let coordinates = coordinates.ok_or_else(|| Error::input("its points have no coordinates"))?;
        // Constant fields take no bytes, so the library would read records of nothing else without end.
        let is_constant = |&field: &usize| match scan.prototype[field].data_type {
            RecordDataType::Integer { min, max } | RecordDataType::ScaledInteger { min, max, .. } => min >= max,
            _ => false,
        };
        if coordinates.iter().all(is_constant) {
            return Err(Error::input("its points are all one and the same"));
        }
        let pose = scan.transform.clone().unwrap_or_default();
        let rotation = DQuat::from_xyzw(pose.rotation.x, pose.rotation.y, pose.rotation.z, pose.rotation.w);
        let translation = DVec3::new(pose.translation.x, pose.translation.y, pose.translation.z);
        Ok(Self {
            scan,
            coordinates,
            is_spherical: cartesian.is_none(),
            invalid: place(if cartesian.is_some() { CartesianInvalidState } else { SphericalInvalidState }),
            pose: super::rigid(rotation, translation).ok_or_else(|| Error::input("its pose has no rotation"))?,
        })
    }

    fn point(&self, record: &[RecordValue]) -> Result<Option<DVec3>, Error> {
        let value = |field: usize| record[field].to_f64(&self.scan.prototype[field].data_type).map_err(damaged);
        if self.invalid.map(value).transpose()?.is_some_and(|state| state != 0.0) {
            return Ok(None);
        }
        let [a, b, c] = self.coordinates;
        let mut point = DVec3::new(value(a)?, value(b)?, value(c)?);
        if self.is_spherical {
            let (sin_azimuth, cos_azimuth) = libm::sincos(point.y);
            let (sin_elevation, cos_elevation) = libm::sincos(point.z);
            point = point.x * DVec3::new(cos_elevation * cos_azimuth, cos_elevation * sin_azimuth, sin_elevation);
        }
        // Many scanners write their own position for a beam that did not come back, and do not mark it.
        Ok((point != DVec3::ZERO).then(|| self.pose.transform_point3(point)))
    }
}
