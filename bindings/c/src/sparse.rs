//! Sparse points, for a direction or a camera.

use aspect_store::{Clearance, OrientedPoint, View};

use crate::answers::{Pinhole, view_from, view_of};
use crate::arguments::{Out, buffer, count_into};
use crate::handle::Handle;
use crate::status::Status;

/// # Safety
/// `points` has room for `capacity`, and so has `clearances` unless it is null.
unsafe fn fill(
    view: View,
    points: *mut OrientedPoint,
    clearances: *mut Clearance,
    capacity: usize,
    error: Out<f32>,
) -> Result<usize, Status> {
    // SAFETY: the caller promises the capacity, and a point is plain numbers.
    let points = unsafe { buffer(points, capacity) }?;
    if let Some(error) = error {
        error.write(view.sparse_error());
    }
    if clearances.is_null() {
        return Ok(view.sparse_points(points)?.len());
    }
    // SAFETY: the same holds for the clearances.
    let clearances = unsafe { buffer(clearances, capacity) }?;
    Ok(view.sparse_points_with_clearances(points, clearances)?.0.len())
}

#[unsafe(no_mangle)]
unsafe extern "C" fn aspect_sparse_points(
    handle: Option<&Handle>,
    direction: Option<&[f64; 3]>,
    points: *mut OrientedPoint,
    clearances: *mut Clearance,
    capacity: usize,
    count: Out<usize>,
    error: Out<f32>,
) -> i32 {
    // SAFETY: the caller promises the capacity.
    count_into(count, || unsafe { fill(view_of(handle, direction)?, points, clearances, capacity, error) })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn aspect_camera_sparse_points(
    handle: Option<&Handle>,
    camera: Option<&Pinhole>,
    points: *mut OrientedPoint,
    clearances: *mut Clearance,
    capacity: usize,
    count: Out<usize>,
    error: Out<f32>,
) -> i32 {
    // SAFETY: the caller promises the capacity.
    count_into(count, || unsafe { fill(view_from(handle, camera)?, points, clearances, capacity, error) })
}
