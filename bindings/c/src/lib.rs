//! The functions of `include/aspect.h`, which documents them.
//!
//! A pointer to one value arrives as an `Option` of a reference, which has the same ABI and makes null a case to
//! handle. For the rest, the header binds the caller to pass memory that is valid for the stated length.

#![cfg_attr(not(feature = "hosted"), no_std)]

mod answers;
mod arguments;
mod handle;
#[cfg(feature = "hosted")]
mod hosted;
mod joints;
mod lens;
mod recognise;
mod sparse;
mod status;
mod tracker;

use answers::view_of;
use arguments::{Out, buffer, count_into, given};
use aspect_store::{Camera, Clearance, OrientedPoint, Pose, Segment, Store};
use handle::{Handle, store_of};
use status::{Status, guarded};

const FIRST_MEASURE: u32 = 16;

const _: () = assert!(size_of::<Segment>() == 72 && size_of::<OrientedPoint>() == 48 && size_of::<Clearance>() == 16);

#[unsafe(no_mangle)]
extern "C" fn aspect_version() -> u32 {
    env!("CARGO_PKG_VERSION").split('.').take(3).fold(0, |version, part| 100 * version + part.parse().unwrap_or(0))
}

#[unsafe(no_mangle)]
extern "C" fn aspect_count(handle: Option<&Handle>, quantity: u32) -> usize {
    let counts = |store: &Store| {
        let links = store.linkage().map_or(1, |linkage| linkage.links().len());
        [
            store.max_segments(),
            store.max_surface_points(),
            store.cell_count(),
            store.aspect_count(),
            store.arc_count(),
            links - 1,
            links,
        ]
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

/// No input reaches this: it is only what the language asks for.
#[cfg(not(feature = "hosted"))]
#[panic_handler]
fn halt(_: &core::panic::PanicInfo) -> ! {
    loop {
        core::hint::spin_loop();
    }
}

/// `aspect_axis`.
#[repr(C)]
struct Axis {
    direction: [f64; 3],
    point: [f64; 3],
    order: u32,
}

#[unsafe(no_mangle)]
unsafe extern "C" fn aspect_symmetry(
    handle: Option<&Handle>,
    axes: *mut Axis,
    capacity: usize,
    count: Out<usize>,
) -> i32 {
    guarded(|| {
        let count = given(count)?.write(0);
        let symmetry = store_of(handle)?.symmetry().ok_or(Status::NotStored)?;
        *count = symmetry.axes().len();
        // SAFETY: the caller promises the capacity, and an axis is plain numbers.
        let slots = unsafe { buffer(axes, capacity) }?.get_mut(..*count).ok_or(Status::BufferTooSmall)?;
        for (slot, axis) in slots.iter_mut().zip(symmetry.axes()) {
            *slot = Axis { direction: axis.direction(), point: symmetry.centre(), order: axis.order().unwrap_or(0) };
        }
        Ok(())
    })
}
