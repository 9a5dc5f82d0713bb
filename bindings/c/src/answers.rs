//! Segments and points, for a direction or a camera.

use core::ffi::c_void;

use aspect_store::{Camera, Clearance, Mode, OrientedPoint, Pose, PoseError, Segment, View};

use crate::arguments::{Out, buffer, count_into, given, known, list};
use crate::handle::{Handle, store_of};
use crate::status::{Status, guarded};

pub const STORED: u32 = 1;
const INNER: u32 = 2;
pub const ORDERED: u32 = 4;
const EXACT: u32 = 8;

/// `aspect_camera`.
#[derive(Default)]
#[repr(C)]
pub struct Pinhole {
    rotation: [[f64; 3]; 3],
    translation: [f64; 3],
    intrinsics: [f64; 4],
}

#[repr(C)]
struct Location {
    cell_direction: [f64; 3],
    cell: u32,
    aspect: u32,
    stored_error: f32,
    refined_error: f32,
}

type Visit = unsafe extern "C" fn(&Segment, *mut c_void);

impl From<Camera> for Pinhole {
    fn from(camera: Camera) -> Self {
        Self { rotation: camera.rotation(), translation: camera.translation(), intrinsics: camera.intrinsics() }
    }
}

impl Pinhole {
    /// Its pose alone.
    pub fn placed(&self) -> Result<Camera, PoseError> {
        Camera::new(self.rotation, self.translation)
    }
}

pub fn camera_of(pinhole: Option<&Pinhole>) -> Result<Camera, Status> {
    let &Pinhole { rotation, translation, intrinsics: [fx, fy, cx, cy] } = given(pinhole)?;
    Ok(Camera::new(rotation, translation)?.with_intrinsics(fx, fy, cx, cy)?)
}

pub fn view_of<'a>(handle: Option<&'a Handle>, direction: Option<&[f64; 3]>) -> Result<View<'a>, Status> {
    Ok(store_of(handle)?.view(&Pose::from_direction(*given(direction)?)?)?)
}

pub fn view_from<'a>(handle: Option<&'a Handle>, pinhole: Option<&Pinhole>) -> Result<View<'a>, Status> {
    Ok(store_of(handle)?.view_from(&camera_of(pinhole)?)?)
}

pub fn mode_of(flags: u32) -> Mode {
    if flags & STORED != 0 { Mode::Stored } else { Mode::Refined }
}

fn locate(view: Result<View, Status>, out: Out<Location>) -> Result<(), Status> {
    let view = view?;
    let (stored_error, refined_error) = (view.error(Mode::Stored), view.error(Mode::Refined));
    let (cell_direction, aspect) = (view.cell_pose()?.direction(), view.aspect()?.id());
    given(out)?.write(Location { cell_direction, cell: view.cell(), aspect, stored_error, refined_error });
    Ok(())
}

fn look_up(view: &View, flags: u32, segments: &mut [Segment]) -> Result<usize, Status> {
    known(flags, STORED | INNER | ORDERED)?;
    let found =
        if flags & INNER != 0 { view.edges(mode_of(flags), segments) } else { view.outline(mode_of(flags), segments) }?;
    if flags & ORDERED != 0 {
        view.viewpoint().order_loops(found);
    }
    Ok(found.len())
}

#[cfg_attr(not(feature = "hosted"), allow(unused_variables))]
fn exact(
    handle: Option<&Handle>,
    pose: &Pose,
    distance: Option<f64>,
    flags: u32,
    segments: &mut [Segment],
) -> Result<usize, Status> {
    known(flags, EXACT | INNER | ORDERED)?;
    if distance.is_some_and(|distance| store_of(handle).is_ok_and(|store| distance <= store.radius())) {
        return Err(Status::TooNear);
    }
    #[cfg(feature = "hosted")]
    return crate::hosted::exact(handle, pose, distance, flags & INNER != 0, segments);
    #[cfg(not(feature = "hosted"))]
    Err(Status::NotStored)
}

#[unsafe(no_mangle)]
extern "C" fn aspect_locate(handle: Option<&Handle>, direction: Option<&[f64; 3]>, out: Out<Location>) -> i32 {
    guarded(|| locate(view_of(handle, direction), out))
}

#[unsafe(no_mangle)]
extern "C" fn aspect_camera_locate(handle: Option<&Handle>, camera: Option<&Pinhole>, out: Out<Location>) -> i32 {
    guarded(|| locate(view_from(handle, camera), out))
}

#[unsafe(no_mangle)]
unsafe extern "C" fn aspect_segments(
    handle: Option<&Handle>,
    direction: Option<&[f64; 3]>,
    flags: u32,
    segments: *mut Segment,
    capacity: usize,
    count: Out<usize>,
) -> i32 {
    count_into(count, || {
        // SAFETY: the caller promises the capacity, and a segment is plain numbers.
        let segments = unsafe { buffer(segments, capacity) }?;
        match flags & EXACT {
            0 => look_up(&view_of(handle, direction)?, flags, segments),
            _ => {
                exact(handle, &Pose::from_direction(*given(direction)?)?, store_of(handle)?.distance(), flags, segments)
            }
        }
    })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn aspect_camera_segments(
    handle: Option<&Handle>,
    camera: Option<&Pinhole>,
    flags: u32,
    segments: *mut Segment,
    capacity: usize,
    count: Out<usize>,
) -> i32 {
    count_into(count, || {
        // SAFETY: the caller promises the capacity, and a segment is plain numbers.
        let segments = unsafe { buffer(segments, capacity) }?;
        if flags & EXACT == 0 {
            return look_up(&view_from(handle, camera)?, flags, segments);
        }
        let (pose, distance) = camera_of(camera)?.pose_from(store_of(handle)?.centre()).map_err(|_| Status::TooNear)?;
        exact(handle, &pose, Some(distance), flags, segments)
    })
}

#[unsafe(no_mangle)]
extern "C" fn aspect_camera_capacity(handle: Option<&Handle>, camera: Option<&Pinhole>, count: Out<usize>) -> i32 {
    count_into(count, || Ok(view_from(handle, camera)?.max_segments()))
}

#[unsafe(no_mangle)]
unsafe extern "C" fn aspect_each_segment(
    handle: Option<&Handle>,
    direction: Option<&[f64; 3]>,
    flags: u32,
    visit: Option<Visit>,
    context: *mut c_void,
) -> i32 {
    guarded(|| {
        let visit = known(flags, STORED).and(given(visit))?;
        // SAFETY: the caller promises a function that takes a segment and this context.
        Ok(view_of(handle, direction)?
            .for_each_segment(mode_of(flags), |segment| unsafe { visit(segment, context) })?)
    })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn aspect_points(
    handle: Option<&Handle>,
    direction: Option<&[f64; 3]>,
    flags: u32,
    points: *mut OrientedPoint,
    capacity: usize,
    count: Out<usize>,
) -> i32 {
    count_into(count, || {
        // SAFETY: the caller promises the capacity, and a point is plain numbers.
        let points = known(flags, STORED).and(unsafe { buffer(points, capacity) })?;
        Ok(view_of(handle, direction)?.outline_points(mode_of(flags), points)?.len())
    })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn aspect_camera_points(
    handle: Option<&Handle>,
    camera: Option<&Pinhole>,
    flags: u32,
    points: *mut OrientedPoint,
    capacity: usize,
    count: Out<usize>,
) -> i32 {
    count_into(count, || {
        // SAFETY: the caller promises the capacity, and a point is plain numbers.
        let points = known(flags, STORED).and(unsafe { buffer(points, capacity) })?;
        Ok(view_from(handle, camera)?.outline_points(mode_of(flags), points)?.len())
    })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn aspect_clearances(
    handle: Option<&Handle>,
    direction: Option<&[f64; 3]>,
    distance: f64,
    segments: *const Segment,
    segment_count: usize,
    points: *const OrientedPoint,
    point_count: usize,
    clearances: *mut Clearance,
) -> i32 {
    guarded(|| {
        let viewpoint = store_of(handle)?.view_at(&Pose::from_direction(*given(direction)?)?, distance)?.viewpoint();
        // SAFETY: the caller promises all three lengths, and each type is plain numbers.
        let (segments, points, clearances) =
            unsafe { (list(segments, segment_count)?, list(points, point_count)?, buffer(clearances, point_count)?) };
        clearances
            .iter_mut()
            .zip(points)
            .for_each(|(clearance, point)| *clearance = viewpoint.clearance(segments, point));
        Ok(())
    })
}

#[unsafe(no_mangle)]
extern "C" fn aspect_project(camera: Option<&Pinhole>, point: Option<&[f64; 3]>, pixel: Out<[f64; 2]>) -> i32 {
    guarded(|| {
        given(pixel)?.write(camera_of(camera)?.project(*given(point)?).unwrap_or([f64::NAN; 2]));
        Ok(())
    })
}
