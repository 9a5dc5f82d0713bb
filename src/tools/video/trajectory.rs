//! Trajectories in the TUM format: on each line a time, the camera's position, and its orientation as a quaternion
//! x, y, z, w. The model's frame is the world.

use std::path::Path;

use glam::{DMat3, DQuat, DVec3};

use crate::runtime::view::Camera;
use crate::support::error::Error;
use crate::support::{files, limits, text};

/// A quaternion's length may be off by this much, from being rounded.
const ROUNDING: f64 = 0.01;

/// A camera at a time in seconds, as a line of a TUM trajectory, with no line end.
pub fn trajectory_line(time: f64, camera: &Camera) -> String {
    // The rows of the rotation are the camera's axes in the model's frame.
    let orientation = DQuat::from_mat3(&DMat3::from_cols_array_2d(&camera.rotation())).normalize();
    let [x, y, z] = camera.position();
    let [i, j, k, w] = if orientation.w < 0.0 { -orientation } else { orientation }.to_array();
    format!("{time:.6} {x} {y} {z} {i:.12} {j:.12} {k:.12} {w:.12}")
}

/// Reads the cameras of a TUM trajectory. They have no intrinsics yet.
///
/// # Errors
/// If the file cannot be read, holds no poses, or has a line that is none: the message gives its number.
pub fn read_trajectory(path: impl AsRef<Path>) -> Result<Vec<Camera>, Error> {
    let path = path.as_ref();
    let read = |bytes: &[u8]| {
        let text = text::read(bytes)?;
        let lines = text.lines().map(str::trim).zip(1..).filter(|(line, _)| !line.is_empty() && !line.starts_with('#'));
        let cameras: Vec<_> = lines
            .map(|(line, number)| camera(line).map_err(|error| error.at_line(number)))
            .collect::<Result<_, _>>()?;
        if cameras.is_empty() { Err(Error::input("holds no poses")) } else { Ok(cameras) }
    };
    read(&files::read(path, limits::LIST_BYTES)?).map_err(|error| error.in_file(path))
}

fn camera(line: &str) -> Result<Camera, Error> {
    let words = line.split([' ', '\t', ',']).filter(|word| !word.is_empty());
    let numbers: Vec<f64> = words.take(9).map(text::number).collect::<Result<_, _>>()?;
    let [_, x, y, z, i, j, k, w] = numbers[..] else {
        return Err(Error::input("a pose has 8 numbers: time, x, y, z, qx, qy, qz, qw"));
    };
    let orientation = DQuat::from_xyzw(i, j, k, w);
    if (orientation.length() - 1.0).abs() > ROUNDING {
        return Err(Error::input("the last four numbers are not a quaternion of length 1"));
    }
    let axes = DMat3::from_quat(orientation.normalize());
    Ok(Camera::new(axes.to_cols_array_2d(), (axes.transpose() * -DVec3::new(x, y, z)).into())?)
}
