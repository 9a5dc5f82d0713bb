//! From frame to frame.

use core::ffi::c_void;
use core::mem::MaybeUninit;

use aspect_store::{Estimate, Frame, TrackError, TrackState, TrackWorkspace, Tracker};

use crate::answers::Pinhole;
use crate::arguments::{Out, count_into, given, list};
use crate::handle::Handle;
use crate::joints::PostureFields;
use crate::lens::LensFields;
use crate::recognise::{Found, Options, Room, Seen, postures, targets, workspace, write_hypotheses};
use crate::status::{Status, guarded};

/// `ASPECT_TRACKER_BYTES`.
const PROMISED_BYTES: usize = 360_000;
const NEEDED_BYTES: usize = size_of::<Memory>() + align_of::<Memory>() - 1;
const _: () = assert!(NEEDED_BYTES <= PROMISED_BYTES);

const UINT8: u32 = 0;
const UINT16: u32 = 1;
const FLOAT32: u32 = 2;

/// `aspect_tracker`.
struct Memory {
    workspace: TrackWorkspace,
    /// What the next start is told of the joints.
    joints: Option<PostureFields>,
}

/// `aspect_frame`.
#[repr(C)]
struct Picture {
    pixels: *const c_void,
    stride: usize,
    width: u32,
    height: u32,
    channels: u32,
    kind: u32,
    lens: LensFields,
    depth: *const c_void,
    depth_stride: usize,
    depth_scale: f64,
    depth_kind: u32,
}

/// `aspect_estimate`.
#[repr(C)]
struct Followed {
    camera: Pinhole,
    store: u32,
    is_tracking: u32,
    has_pose: u32,
    confidence: f32,
    joints: PostureFields,
}

impl From<TrackError> for Status {
    fn from(error: TrackError) -> Self {
        match error {
            TrackError::Store(error) => error.into(),
            TrackError::Mask(error) => error.into(),
            TrackError::NotStarted => Self::NotStarted,
            TrackError::OtherFrame => Self::OtherFrame,
            TrackError::OutOfSight | TrackError::Hidden => Self::InvalidPose,
            _ => Self::InvalidArgument,
        }
    }
}

impl Picture {
    /// An image of the frame's size, and its stride in samples.
    ///
    /// # Safety
    /// `start` is null, or the image has that size and stride.
    unsafe fn samples<T>(&self, start: *const c_void, stride: usize, channels: usize) -> Result<(&[T], usize), Status> {
        let row = given((self.width as usize).checked_mul(channels))?;
        let stride = if stride == 0 {
            row
        } else {
            given(stride.is_multiple_of(size_of::<T>()).then(|| stride / size_of::<T>()))?
        };
        let length = (self.height as usize).checked_sub(1).and_then(|rows| rows.checked_mul(stride)?.checked_add(row));
        // SAFETY: promised by the caller.
        Ok((unsafe { list(start.cast(), given(length)?) }?, stride))
    }

    /// # Safety
    /// Each image is null, or is as the frame states.
    unsafe fn frame(&self) -> Result<Frame<'_>, Status> {
        let size = [self.width as usize, self.height as usize];
        let channels = self.channels as usize;
        let lens = self.lens.lens()?;
        // SAFETY: promised by the caller.
        unsafe {
            let frame = match self.kind {
                UINT8 => {
                    let (samples, stride) = self.samples(self.pixels, self.stride, channels)?;
                    Frame::new(samples, size, channels, stride, &lens)?
                }
                UINT16 => {
                    let (samples, stride) = self.samples(self.pixels, self.stride, channels)?;
                    Frame::new_u16(samples, size, channels, stride, &lens)?
                }
                _ => return Err(Status::InvalidArgument),
            };
            match self.depth_kind {
                _ if self.depth.is_null() => Ok(frame),
                UINT16 => {
                    let (depths, stride) = self.samples(self.depth, self.depth_stride, 1)?;
                    Ok(frame.with_depth_u16(depths, stride, self.depth_scale)?)
                }
                FLOAT32 => {
                    let (depths, stride) = self.samples(self.depth, self.depth_stride, 1)?;
                    Ok(frame.with_depth(depths, stride, self.depth_scale)?)
                }
                _ => Err(Status::InvalidArgument),
            }
        }
    }
}

#[unsafe(no_mangle)]
extern "C" fn aspect_tracker_size() -> usize {
    NEEDED_BYTES
}

#[unsafe(no_mangle)]
unsafe extern "C" fn aspect_tracker_init(memory: *mut u8, size: usize, tracker: Out<*mut Memory>) -> i32 {
    guarded(|| {
        let tracker = given(tracker)?.write(core::ptr::null_mut());
        given((!memory.is_null()).then_some(()))?;
        if size < NEEDED_BYTES {
            return Err(Status::BufferTooSmall);
        }
        let padding = memory.addr().wrapping_neg() % align_of::<Memory>();
        // SAFETY: the caller promises the memory, and a workspace fits it after any padding that its alignment needs.
        let place = unsafe { &mut *memory.add(padding).cast::<MaybeUninit<Memory>>() };
        *tracker = place.write(const { Memory { workspace: TrackWorkspace::new(), joints: None } });
        Ok(())
    })
}

#[unsafe(no_mangle)]
extern "C" fn aspect_tracker_set_joints(tracker: Option<&mut Memory>, joints: Option<&PostureFields>) -> i32 {
    guarded(|| {
        given(tracker)?.joints = joints.copied();
        Ok(())
    })
}

/// What every call with a frame does round its own work.
///
/// # Safety
/// `stores` is null or has `count` handles, and the frame's images are as it states.
unsafe fn with_frame(
    tracker: Option<&mut Memory>,
    stores: *const Option<&Handle>,
    count: usize,
    frame: Option<&Picture>,
    estimate: Out<Followed>,
    work: impl FnOnce(&mut Tracker, &Frame) -> Result<Estimate, Status>,
) -> i32 {
    guarded(|| {
        let slot = given(estimate)?;
        // SAFETY: promised by the caller.
        let stores = unsafe { list(stores, count) }?;
        let Memory { workspace, joints } = given(tracker)?;
        let postures = postures(stores, joints.iter().cycle())?;
        let targets = targets(stores, &postures, true)?;
        // SAFETY: promised by the caller.
        let frame = unsafe { given(frame)?.frame() }?;
        let found = work(&mut Tracker::new(&targets, workspace), &frame)?;
        slot.write(Followed {
            camera: found.camera().map(Pinhole::from).unwrap_or_default(),
            store: found.target() as u32,
            is_tracking: (found.state() == TrackState::Tracking).into(),
            has_pose: found.camera().is_some().into(),
            confidence: found.confidence(),
            joints: PostureFields::of(targets[found.target()].store(), found.joints()),
        });
        Ok(())
    })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn aspect_tracker_start_at(
    tracker: Option<&mut Memory>,
    stores: *const Option<&Handle>,
    count: usize,
    frame: Option<&Picture>,
    camera: Option<&Pinhole>,
    estimate: Out<Followed>,
) -> i32 {
    // SAFETY: the caller promises the stores and the images.
    unsafe {
        with_frame(tracker, stores, count, frame, estimate, |tracker, frame| {
            Ok(tracker.start_at(frame, &given(camera)?.placed()?)?)
        })
    }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn aspect_tracker_start_in_box(
    tracker: Option<&mut Memory>,
    stores: *const Option<&Handle>,
    count: usize,
    frame: Option<&Picture>,
    sides: Option<&[f64; 4]>,
    estimate: Out<Followed>,
) -> i32 {
    // SAFETY: the caller promises the stores and the images.
    unsafe {
        with_frame(tracker, stores, count, frame, estimate, |tracker, frame| {
            Ok(tracker.start_in_box(frame, *given(sides)?)?)
        })
    }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn aspect_tracker_start_from_mask(
    tracker: Option<&mut Memory>,
    stores: *const Option<&Handle>,
    count: usize,
    frame: Option<&Picture>,
    seen: Option<&Seen>,
    room: Out<Room>,
    estimate: Out<Followed>,
) -> i32 {
    // SAFETY: the caller promises the stores and the images.
    unsafe {
        let lens = frame.map(|frame| &frame.lens);
        with_frame(tracker, stores, count, frame, estimate, |tracker, frame| {
            Ok(tracker.start_from_mask(frame, &given(seen)?.observation(lens)?, workspace(room)?)?)
        })
    }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn aspect_tracker_next(
    tracker: Option<&mut Memory>,
    stores: *const Option<&Handle>,
    count: usize,
    frame: Option<&Picture>,
    estimate: Out<Followed>,
) -> i32 {
    // SAFETY: the caller promises the stores and the images.
    unsafe { with_frame(tracker, stores, count, frame, estimate, |tracker, frame| Ok(tracker.track(frame)?)) }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn aspect_search_box(
    stores: *const Option<&Handle>,
    store_count: usize,
    frame: Option<&Picture>,
    sides: Option<&[f64; 4]>,
    options: Option<&Options>,
    tracker: Option<&mut Memory>,
    hypotheses: *mut Found,
    confidences: *mut f32,
    capacity: usize,
    count: Out<usize>,
) -> i32 {
    count_into(count, || {
        let usual = Options::default();
        let options = options.unwrap_or(&usual);
        let locator = options.locator(capacity)?;
        // SAFETY: the caller promises the stores and the images.
        let (stores, frame) = unsafe { (list(stores, store_count)?, given(frame)?.frame()?) };
        // SAFETY: the caller promises a posture for each store.
        let postures = unsafe { options.known_joints(stores) }?;
        let targets = targets(stores, &postures, true)?;
        let found = locator.locate_in_box(&targets, &frame, *given(sides)?, &mut given(tracker)?.workspace)?;
        // SAFETY: the caller promises the capacity.
        unsafe { write_hypotheses(stores, options, found, hypotheses, confidences, capacity) }
    })
}
