//! From a mask to a model and its pose.

use core::mem::MaybeUninit;
use core::ptr::NonNull;

use aspect_store::{Hypothesis, LocateError, Locator, Observation, Posture, Target, Workspace};

use crate::answers::{Pinhole, camera_of};
use crate::arguments::{Out, buffer, count_into, given, known, list};
use crate::handle::{Handle, store_of};
use crate::joints::PostureFields;
use crate::lens::LensFields;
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
pub struct Found {
    camera: Pinhole,
    store: u32,
    aspect: u32,
    score: f32,
    hidden: f32,
    is_ambiguous: u32,
}

const MERGE_SYMMETRIC: u32 = 1;

/// `aspect_search_options`.
#[derive(Default)]
#[repr(C)]
pub struct Options<'a> {
    lens: Option<&'a LensFields>,
    elevations: Option<&'a [f64; 2]>,
    start: Option<&'a Pinhole>,
    flags: u32,
    /// One for each store, and one for each hypothesis.
    joints: Option<NonNull<PostureFields>>,
    postures: Option<NonNull<PostureFields>>,
}

impl Options<'_> {
    pub fn locator(&self, top: usize) -> Result<Locator, Status> {
        known(self.flags, MERGE_SYMMETRIC)?;
        let [least, greatest] = self.elevations.copied().unwrap_or([-90.0, 90.0]);
        Ok(Locator::new().elevation(least, greatest).top(top).merge_symmetric(self.flags & MERGE_SYMMETRIC != 0))
    }

    /// What is known of each store's joints.
    ///
    /// # Safety
    /// `joints` is null, or has a posture for each store.
    pub unsafe fn known_joints(&self, stores: &[Option<&Handle>]) -> Result<Postures, Status> {
        // SAFETY: promised by the caller.
        let each = self.joints.map(|start| unsafe { list(start.as_ptr(), stores.len()) }).transpose()?;
        postures(stores, each.unwrap_or_default().iter())
    }
}

/// Writes as many as fit, and counts them.
///
/// # Safety
/// `slots` has the capacity, and so has `confidences` unless it is null, and likewise the options' `postures`.
pub unsafe fn write_hypotheses(
    stores: &[Option<&Handle>],
    options: &Options,
    found: impl Iterator<Item = Hypothesis>,
    slots: *mut Found,
    confidences: *mut f32,
    capacity: usize,
) -> Result<usize, Status> {
    // SAFETY: promised by the caller, and each type is plain numbers.
    let (slots, confidences) =
        unsafe { (buffer(slots, capacity)?, buffer(confidences, if confidences.is_null() { 0 } else { capacity })?) };
    // SAFETY: the same holds for the postures.
    let postures = options.postures.map(|start| unsafe { buffer(start.as_ptr(), capacity) }).transpose()?;
    let postures = postures.unwrap_or_default();
    let mut count = 0;
    for (slot, found) in slots.iter_mut().zip(found) {
        *slot = (&found).into();
        confidences.get_mut(count).into_iter().for_each(|confidence| *confidence = found.confidence());
        if let Some(posture) = postures.get_mut(count) {
            *posture = PostureFields::of(store_of(stores[found.target()])?, found.joints());
        }
        count += 1;
    }
    Ok(count)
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
    pub unsafe fn observation(&self, lens: Option<&LensFields>) -> Result<Observation<'_>, Status> {
        let lens = lens.map(LensFields::lens).transpose()?;
        let [width, height, channels] = [self.width, self.height, self.channels].map(|count| count as usize);
        let pixels = given((width.max(height) <= Observation::MAX_SIDE && channels <= 4).then(|| width * height))?;
        // SAFETY: promised by the caller.
        unsafe {
            let seen = Observation::new(
                list(self.mask, pixels)?,
                width,
                height,
                lens.map_or(self.intrinsics, |lens| lens.intrinsics()),
            )?;
            let seen = lens.map_or(Ok(seen), |lens| seen.with_lens(&lens))?;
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

#[cfg(feature = "hosted")]
pub type Postures = Vec<Posture>;
#[cfg(not(feature = "hosted"))]
pub type Postures = arrayvec::ArrayVec<Posture, MOST_JOINTED>;

/// The jointed stores that the library without an allocator takes postures for.
const MOST_JOINTED: usize = 4;

/// One for each jointed store among those that have fields.
pub fn postures<'f>(
    stores: &[Option<&Handle>],
    fields: impl Iterator<Item = &'f PostureFields>,
) -> Result<Postures, Status> {
    let mut postures = Postures::new();
    for (&handle, fields) in stores.iter().zip(fields) {
        if let Some(store) = Some(store_of(handle)?).filter(|store| store.is_jointed()) {
            given((cfg!(feature = "hosted") || postures.len() < MOST_JOINTED).then_some(()))?;
            postures.push(fields.posture(store)?);
        }
    }
    Ok(postures)
}

/// `is_searched` is false where they are only refined, and need no index.
pub fn targets<'a>(
    stores: &[Option<&'a Handle>],
    postures: &'a [Posture],
    is_searched: bool,
) -> Result<Targets<'a>, Status> {
    given((cfg!(feature = "hosted") || stores.len() <= 64).then_some(()))?;
    let mut postures = postures.iter();
    let with_joints = |&handle: &Option<&'a Handle>| {
        let target = if is_searched { target(handle)? } else { Target::with_index(store_of(handle)?, &[])? };
        let posture = target.store().is_jointed().then(|| postures.next()).flatten();
        Ok(posture.map_or(target, |posture| target.with_joints(posture)))
    };
    stores.iter().map(with_joints).collect()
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
    let options = Options { elevations, ..Options::default() };
    // SAFETY: the caller makes the same promises.
    unsafe {
        aspect_search(
            stores,
            store_count,
            seen,
            Some(&options),
            room,
            hypotheses,
            core::ptr::null_mut(),
            capacity,
            count,
        )
    }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn aspect_search(
    stores: *const Option<&Handle>,
    store_count: usize,
    seen: Option<&Seen>,
    options: Option<&Options>,
    room: Out<Room>,
    hypotheses: *mut Found,
    confidences: *mut f32,
    capacity: usize,
    count: Out<usize>,
) -> i32 {
    count_into(count, || {
        let usual = Options::default();
        let options = options.unwrap_or(&usual);
        // SAFETY: the caller promises the length and the images.
        let (stores, seen) = unsafe { (list(stores, store_count)?, given(seen)?.observation(options.lens)?) };
        let locator = options.locator(capacity)?;
        // SAFETY: the caller promises a posture for each store.
        let postures = unsafe { options.known_joints(stores) }?;
        let targets = targets(stores, &postures, options.start.is_none())?;
        let found = match options.start.map(Pinhole::placed).transpose()? {
            None => locator.locate(&targets, &seen, workspace(room)?)?,
            Some(start) => locator.refine_targets(targets.iter().map(|&own| (own, start)), &seen, workspace(room)?)?,
        };
        // SAFETY: the caller promises the capacity.
        unsafe { write_hypotheses(stores, options, found.iter().copied(), hypotheses, confidences, capacity) }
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
        let (seen, slot) = (unsafe { given(seen)?.observation(None) }?, given(hypothesis)?);
        let found = Locator::new().refine(store_of(handle)?, &camera_of(start)?, &seen, workspace(room)?)?;
        Ok(found.map(|found| slot.write((&found).into())).into_iter().count())
    })
}
