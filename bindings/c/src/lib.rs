//! The functions of `include/aspect.h`, which documents them.
//!
//! A pointer to one value arrives as an `Option` of a reference, which has the same ABI and makes null a case to
//! handle. For the rest, the header binds the caller to pass memory that is valid for the stated length.

mod status;

use std::ffi::{CStr, c_char};
use std::mem::MaybeUninit;

use aspect_store::{Camera, Mode, OpenOptions, OrientedPoint, Pose, Segment, Store, StoreFile, View};
use status::{Status, guarded};

const VERIFY: u32 = 0x100;
const IN_MEMORY: u32 = 0x200;
const STORED: u32 = 1;
const INNER: u32 = 2;
const ORDERED: u32 = 4;
const FIRST_MEASURE: u32 = 16;

const _: () = assert!(size_of::<Segment>() == 72 && size_of::<OrientedPoint>() == 48);

enum Handle {
    Owned(StoreFile),
    Borrowed(Store<'static>),
}

#[repr(C)]
struct Location {
    cell_direction: [f64; 3],
    cell: u32,
    aspect: u32,
    stored_error: f32,
    refined_error: f32,
}

type Out<'a, T> = Option<&'a mut MaybeUninit<T>>;

fn given<T>(pointer: Option<T>) -> Result<T, Status> {
    pointer.ok_or(Status::InvalidArgument)
}

fn known(flags: u32, all: u32) -> Result<(), Status> {
    given((flags & !all == 0).then_some(()))
}

fn store_of(handle: Option<&Handle>) -> Result<&Store<'_>, Status> {
    Ok(match given(handle)? {
        Handle::Owned(file) => file.store(),
        Handle::Borrowed(store) => store,
    })
}

fn view_of<'a>(handle: Option<&'a Handle>, direction: Option<&[f64; 3]>) -> Result<View<'a>, Status> {
    Ok(store_of(handle)?.view(&Pose::from_direction(*given(direction)?)?)?)
}

/// # Safety
/// `start` is null, or valid for `length` values that nothing else uses during `'a`. Every bit pattern is a `T`.
unsafe fn buffer<'a, T>(start: *mut T, length: usize) -> Result<&'a mut [T], Status> {
    match length {
        0 => Ok(&mut []),
        _ if start.is_null() || !start.is_aligned() || length > isize::MAX as usize / size_of::<T>() => {
            Err(Status::InvalidArgument)
        }
        // SAFETY: checked above, and promised by the caller. The library writes each value before it reads it.
        _ => Ok(unsafe { std::slice::from_raw_parts_mut(start, length) }),
    }
}

fn open_into(out: Out<Option<Box<Handle>>>, flags: u32, open: impl FnOnce() -> Result<Handle, Status>) -> i32 {
    guarded(|| {
        let out = given(out)?.write(None);
        known(flags, VERIFY | IN_MEMORY)?;
        let handle = open()?;
        if flags & VERIFY != 0 {
            store_of(Some(&handle))?.verify()?;
        }
        *out = Some(Box::new(handle));
        Ok(())
    })
}

fn count_into(out: Out<usize>, work: impl FnOnce() -> Result<usize, Status>) -> i32 {
    guarded(|| {
        let out = given(out)?.write(0);
        work().map(|count| *out = count)
    })
}

#[unsafe(no_mangle)]
extern "C" fn aspect_version() -> u32 {
    env!("CARGO_PKG_VERSION").split('.').take(3).fold(0, |version, part| 100 * version + part.parse().unwrap_or(0))
}

#[unsafe(no_mangle)]
unsafe extern "C" fn aspect_open(path: *const c_char, flags: u32, out: Out<Option<Box<Handle>>>) -> i32 {
    open_into(out, flags, || {
        // SAFETY: it is not null, and the caller promises a terminated string.
        let path = given((!path.is_null()).then(|| unsafe { CStr::from_ptr(path) }))?;
        #[cfg(unix)]
        let path = <std::ffi::OsStr as std::os::unix::ffi::OsStrExt>::from_bytes(path.to_bytes());
        #[cfg(not(unix))]
        let path = given(path.to_str().ok())?;
        Ok(Handle::Owned(OpenOptions::new().in_memory(flags & IN_MEMORY != 0).open(path)?))
    })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn aspect_open_bytes(
    start: *const u8,
    length: usize,
    flags: u32,
    out: Out<Option<Box<Handle>>>,
) -> i32 {
    open_into(out, flags, || {
        given((!start.is_null() && length <= isize::MAX as usize).then_some(()))?;
        // SAFETY: checked above; the caller promises that the bytes stay as they are for as long as they are used.
        let bytes = unsafe { std::slice::from_raw_parts(start, length) };
        Ok(if flags & IN_MEMORY != 0 {
            Handle::Owned(StoreFile::copy_from(bytes)?)
        } else {
            Handle::Borrowed(Store::from_bytes(bytes)?)
        })
    })
}

#[unsafe(no_mangle)]
extern "C" fn aspect_close(_: Option<Box<Handle>>) {}

#[unsafe(no_mangle)]
extern "C" fn aspect_count(handle: Option<&Handle>, quantity: u32) -> usize {
    let counts = |store: &Store| {
        [store.max_segments(), store.max_surface_points(), store.cell_count(), store.aspect_count(), store.arc_count()]
    };
    store_of(handle).ok().and_then(|store| counts(store).get(quantity as usize).copied()).unwrap_or(0)
}

#[unsafe(no_mangle)]
extern "C" fn aspect_measure(handle: Option<&Handle>, quantity: u32) -> f64 {
    let measures = |store: &Store| {
        let ([x, y, z], (least, greatest)) = (store.centre(), store.elevations().into_inner());
        [x, y, z, store.diagonal(), store.distance().unwrap_or(f64::INFINITY), least, greatest]
    };
    let place = quantity.wrapping_sub(FIRST_MEASURE) as usize;
    store_of(handle).ok().and_then(|store| measures(store).get(place).copied()).unwrap_or(f64::NAN)
}

#[unsafe(no_mangle)]
extern "C" fn aspect_direction_from_degrees(azimuth: f64, elevation: f64, out: Out<[f64; 3]>) -> i32 {
    guarded(|| {
        given(out)?.write(Pose::from_degrees(azimuth, elevation)?.direction());
        Ok(())
    })
}

#[unsafe(no_mangle)]
extern "C" fn aspect_direction_from_rotation(rotation: Option<&[[f64; 3]; 3]>, out: Out<[f64; 3]>) -> i32 {
    guarded(|| {
        given(out)?.write(Pose::from_rotation(*given(rotation)?)?.direction());
        Ok(())
    })
}

#[unsafe(no_mangle)]
extern "C" fn aspect_direction_from_camera(
    handle: Option<&Handle>,
    rotation: Option<&[[f64; 3]; 3]>,
    translation: Option<&[f64; 3]>,
    direction: Out<[f64; 3]>,
    distance: Out<f64>,
) -> i32 {
    guarded(|| {
        let camera = Camera::new(*given(rotation)?, *given(translation)?)?;
        let (pose, length) = camera.pose_from(store_of(handle)?.centre())?;
        given(direction)?.write(pose.direction());
        given(distance)?.write(length);
        Ok(())
    })
}

#[unsafe(no_mangle)]
extern "C" fn aspect_locate(handle: Option<&Handle>, direction: Option<&[f64; 3]>, out: Out<Location>) -> i32 {
    guarded(|| {
        let view = view_of(handle, direction)?;
        let (stored_error, refined_error) = (view.error(Mode::Stored), view.error(Mode::Refined));
        let (cell_direction, aspect) = (view.cell_pose()?.direction(), view.aspect()?.id());
        given(out)?.write(Location { cell_direction, cell: view.cell(), aspect, stored_error, refined_error });
        Ok(())
    })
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
        known(flags, STORED | INNER | ORDERED)?;
        let (view, mode) =
            (view_of(handle, direction)?, if flags & STORED != 0 { Mode::Stored } else { Mode::Refined });
        // SAFETY: the caller promises the capacity, and a segment is plain numbers.
        let segments = unsafe { buffer(segments, capacity) }?;
        let found = if flags & INNER != 0 { view.edges(mode, segments) } else { view.outline(mode, segments) }?;
        if flags & ORDERED != 0 {
            view.viewpoint().order_loops(found);
        }
        Ok(found.len())
    })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn aspect_outline_points(
    handle: Option<&Handle>,
    direction: Option<&[f64; 3]>,
    segments: *mut Segment,
    segment_count: usize,
    points: *mut OrientedPoint,
    capacity: usize,
    count: Out<usize>,
) -> i32 {
    count_into(count, || {
        // SAFETY: the caller promises both lengths, and segments and points are plain numbers.
        let (segments, points) = unsafe { (buffer(segments, segment_count)?, buffer(points, capacity)?) };
        Ok(view_of(handle, direction)?.viewpoint().outline_points(segments, points).len())
    })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn aspect_surface_points(
    handle: Option<&Handle>,
    direction: Option<&[f64; 3]>,
    points: *mut OrientedPoint,
    capacity: usize,
    count: Out<usize>,
) -> i32 {
    // SAFETY: the caller promises the capacity, and a point is plain numbers.
    count_into(count, || Ok(view_of(handle, direction)?.surface_points(unsafe { buffer(points, capacity) }?)?.len()))
}

#[unsafe(no_mangle)]
unsafe extern "C" fn aspect_neighbours(
    handle: Option<&Handle>,
    aspect: u32,
    neighbours: *mut u32,
    capacity: usize,
    count: Out<usize>,
) -> i32 {
    guarded(|| {
        let count = given(count)?.write(0);
        let arcs = given(store_of(handle)?.aspect(aspect))?.arcs();
        *count = arcs.clone().count();
        // SAFETY: the caller promises the capacity.
        let slots = unsafe { buffer(neighbours, capacity) }?.get_mut(..*count).ok_or(Status::BufferTooSmall)?;
        slots.iter_mut().zip(arcs).for_each(|(slot, arc)| *slot = arc.to().id());
        Ok(())
    })
}

#[unsafe(no_mangle)]
extern "C" fn aspect_part(handle: Option<&Handle>, edge: u32, name: Out<*const u8>, length: Out<usize>) -> i32 {
    count_into(length, || {
        let part = store_of(handle)?.part(edge);
        given(name)?.write(part.map_or(c"".as_ptr().cast(), str::as_ptr));
        Ok(part.map_or(0, str::len))
    })
}
