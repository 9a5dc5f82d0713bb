//! From a mask to a model and its pose.

use core::mem::MaybeUninit;

use aspect_store::{Hypothesis, LocateError, Locator, Observation, Target, Workspace};

use crate::answers::{Pinhole, camera_of};
use crate::arguments::{Out, buffer, count_into, given, list};
use crate::handle::{Handle, store_of};
use crate::status::Status;

/// `aspect_workspace`.
#[repr(C)]
pub struct Room([u64; 20_480]);

const _: () = assert!(size_of::<Workspace>() <= size_of::<Room>() - 16 && align_of::<Workspace>() <= 16);

/// `aspect_observation`.
#[repr(C)]
pub struct Seen {
    mask: *const u8,
    depth: *const f32,
    image: *const u8,
    width: u32,
    height: u32,
    channels: u32,
    intrinsics: [f64; 4],
}

/// `aspect_hypothesis`.
#[repr(C)]
struct Found {
    camera: Pinhole,
    store: u32,
    aspect: u32,
    score: f32,
    hidden: f32,
    is_ambiguous: u32,
}

impl From<&Hypothesis> for Found {
    fn from(found: &Hypothesis) -> Self {
        let (store, aspect, is_ambiguous) = (found.target() as u32, found.aspect(), found.is_ambiguous().into());
        Self {
            camera: found.camera().into(),
            store,
            aspect,
            score: found.score(),
            hidden: found.hidden(),
            is_ambiguous,
        }
    }
}

impl From<LocateError> for Status {
    fn from(error: LocateError) -> Self {
        match error {
            LocateError::Store(error) => error.into(),
            LocateError::EmptyMask | LocateError::FullMask => Self::NoOutline,
            LocateError::Elevations => Self::OutOfRange,
            _ => Self::InvalidArgument,
        }
    }
}

impl Seen {
    /// # Safety
    /// Each image is null, or has the stated size.
    pub unsafe fn observation(&self) -> Result<Observation<'_>, Status> {
        let [width, height, channels] = [self.width, self.height, self.channels].map(|count| count as usize);
        let pixels = given((width.max(height) <= Observation::MAX_SIDE && channels <= 4).then(|| width * height))?;
        // SAFETY: promised by the caller.
        unsafe {
            let seen = Observation::new(list(self.mask, pixels)?, width, height, self.intrinsics)?;
            let seen = if self.depth.is_null() { seen } else { seen.with_depth(list(self.depth, pixels)?)? };
            Ok(if self.image.is_null() {
                seen
            } else {
                seen.with_image(list(self.image, pixels * channels)?, channels)?
            })
        }
    }
}

pub fn workspace(room: Out<'_, Room>) -> Result<&mut Workspace, Status> {
    let start = given(room)?.as_mut_ptr().cast::<u8>();
    // SAFETY: a workspace fits the room after any padding that its alignment needs, as is asserted above.
    let place = unsafe { &mut *start.add(start.addr().wrapping_neg() % 16).cast::<MaybeUninit<Workspace>>() };
    Ok(place.write(const { Workspace::new() }))
}

fn target(handle: Option<&Handle>) -> Result<Target<'_>, Status> {
    let store = store_of(handle)?;
    #[cfg(feature = "hosted")]
    if let (Some(Handle::Allocated(allocated)), Err(_)) = (handle, Target::new(store)) {
        let index = allocated.index.get_or_init(|| Ok(store.search_index()?.into_owned()));
        return Ok(Target::with_index(store, index.as_ref().map_err(|status| *status)?)?);
    }
    Ok(Target::new(store)?)
}

#[cfg(feature = "hosted")]
type Targets<'a> = Vec<Target<'a>>;
#[cfg(not(feature = "hosted"))]
type Targets<'a> = arrayvec::ArrayVec<Target<'a>, 64>;

pub fn targets<'a>(stores: &[Option<&'a Handle>]) -> Result<Targets<'a>, Status> {
    given((cfg!(feature = "hosted") || stores.len() <= 64).then_some(()))?;
    stores.iter().map(|&handle| target(handle)).collect()
}

#[unsafe(no_mangle)]
unsafe extern "C" fn aspect_recognise(
    stores: *const Option<&Handle>,
    store_count: usize,
    seen: Option<&Seen>,
    elevations: Option<&[f64; 2]>,
    room: Out<Room>,
    hypotheses: *mut Found,
    capacity: usize,
    count: Out<usize>,
) -> i32 {
    count_into(count, || {
        // SAFETY: the caller promises the lengths and the images, and a hypothesis is plain numbers.
        let (stores, seen, slots) =
            unsafe { (list(stores, store_count)?, given(seen)?.observation()?, buffer(hypotheses, capacity)?) };
        let targets = targets(stores)?;
        let [least, greatest] = elevations.copied().unwrap_or([-90.0, 90.0]);
        let found =
            Locator::new().elevation(least, greatest).top(capacity).locate(&targets, &seen, workspace(room)?)?;
        Ok(slots.iter_mut().zip(found).map(|(slot, found)| *slot = found.into()).count())
    })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn aspect_track(
    handle: Option<&Handle>,
    start: Option<&Pinhole>,
    seen: Option<&Seen>,
    room: Out<Room>,
    hypothesis: Out<Found>,
    count: Out<usize>,
) -> i32 {
    count_into(count, || {
        // SAFETY: the caller promises the images.
        let (seen, slot) = (unsafe { given(seen)?.observation() }?, given(hypothesis)?);
        let found = Locator::new().refine(store_of(handle)?, &camera_of(start)?, &seen, workspace(room)?)?;
        Ok(found.map(|found| slot.write((&found).into())).into_iter().count())
    })
}
