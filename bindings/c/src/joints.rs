//! The joints of a model, and lookups at a posture.

use core::ffi::{CStr, c_char};

use aspect_store::{JointKind, LinkPoint, Linkage, Pose, Posed, PosedView, Posture, Scratch, Segment, Store};

use crate::answers::{ORDERED, Pinhole, STORED, camera_of, mode_of};
use crate::arguments::{Out, buffer, count_into, given, known};
use crate::handle::{Handle, store_of};
use crate::status::{Status, guarded};

const _: () = assert!(size_of::<Scratch>() == 160 && size_of::<LinkPoint>() == 72);

/// `aspect_posture`.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct PostureFields {
    values: [f64; Linkage::MAX_LINKS - 1],
    given: u64,
    held: u64,
    unsure: u64,
}

impl PostureFields {
    pub const REST: Self = Self { values: [0.0; _], given: 0, held: 0, unsure: 0 };

    pub fn of(store: &Store, posture: &Posture) -> Self {
        let mut fields = Self::REST;
        for joint in store.linkage().iter().flat_map(Linkage::joints) {
            fields.values[joint.index()] = posture.get(&joint);
            fields.given |= 1 << joint.index();
            fields.held |= u64::from(posture.is_held(&joint)) << joint.index();
            fields.unsure |= u64::from(posture.is_unsure(&joint)) << joint.index();
        }
        fields
    }

    pub fn posture(&self, store: &Store) -> Result<Posture, Status> {
        let mut posture = Posture::REST;
        for joint in store.linkage().iter().flat_map(Linkage::free_joints) {
            let value = self.values[joint.index()];
            let has = |set: u64| set >> joint.index() & 1 != 0;
            match () {
                () if has(self.held) => posture.hold(&joint, value),
                () if has(self.given) || value != 0.0 => posture.set(&joint, value),
                () => Ok(()),
            }
            .map_err(|_| Status::PastLimit)?;
        }
        Ok(posture)
    }
}

/// `aspect_joint`.
#[repr(C)]
struct JointFields {
    name: *const u8,
    name_length: usize,
    limits: [f64; 2],
    axis: [f64; 3],
    origin: [f64; 3],
    slides: u32,
    parent: u32,
    child: u32,
    leader: u32,
}

fn linkage_of<'a>(handle: Option<&'a Handle>) -> Result<Linkage<'a>, Status> {
    given(store_of(handle)?.linkage())
}

#[unsafe(no_mangle)]
extern "C" fn aspect_joint_at(handle: Option<&Handle>, index: u32, out: Out<JointFields>) -> i32 {
    guarded(|| {
        let joint = given(linkage_of(handle)?.joints().nth(index as usize))?;
        given(out)?.write(JointFields {
            name: joint.name().as_ptr(),
            name_length: joint.name().len(),
            limits: joint.limits().into_inner().into(),
            axis: joint.axis(),
            origin: joint.origin(),
            slides: (joint.kind() == JointKind::Sliding).into(),
            parent: joint.parent().index() as u32,
            child: joint.child().index() as u32,
            leader: joint.leader().unwrap_or(joint).index() as u32,
        });
        Ok(())
    })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn aspect_joint_named(handle: Option<&Handle>, name: *const c_char, index: Out<u32>) -> i32 {
    guarded(|| {
        // SAFETY: it is not null, and the caller promises a terminated string.
        let name = given((!name.is_null()).then(|| unsafe { CStr::from_ptr(name) }))?;
        let joint = given(linkage_of(handle)?.joint(given(name.to_str().ok())?))?;
        given(index)?.write(joint.index() as u32);
        Ok(())
    })
}

#[unsafe(no_mangle)]
extern "C" fn aspect_link_name(handle: Option<&Handle>, link: u32, name: Out<*const u8>, length: Out<usize>) -> i32 {
    count_into(length, || {
        let link = given(linkage_of(handle)?.links().nth(link as usize))?;
        given(name)?.write(link.name().as_ptr());
        Ok(link.name().len())
    })
}

#[unsafe(no_mangle)]
extern "C" fn aspect_edge_link(handle: Option<&Handle>, edge: u32, link: Out<u32>) -> i32 {
    guarded(|| {
        given(link)?.write(store_of(handle)?.link(edge).map_or(0, |link| link.index() as u32));
        Ok(())
    })
}

fn posed<'a>(handle: Option<&'a Handle>, fields: Option<&PostureFields>) -> Result<Posed<'a>, Status> {
    let store = store_of(handle)?;
    Ok(store.posed(&fields.map_or(Ok(Posture::REST), |fields| fields.posture(store))?)?)
}

/// Just one of the two is given.
fn view<'p>(posed: &'p Posed, direction: Option<&[f64; 3]>, camera: Option<&Pinhole>) -> Result<PosedView<'p>, Status> {
    Ok(match (direction, camera) {
        (Some(direction), None) => posed.view(&Pose::from_direction(*direction)?)?,
        (None, Some(_)) => posed.view_from(&camera_of(camera)?)?,
        _ => return Err(Status::InvalidArgument),
    })
}

#[unsafe(no_mangle)]
extern "C" fn aspect_posed_bounds(
    handle: Option<&Handle>,
    posture: Option<&PostureFields>,
    bounds: Out<[[f64; 3]; 2]>,
) -> i32 {
    guarded(|| {
        given(bounds)?.write(posed(handle, posture)?.bounds());
        Ok(())
    })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn aspect_posed_segments(
    handle: Option<&Handle>,
    posture: Option<&PostureFields>,
    direction: Option<&[f64; 3]>,
    camera: Option<&Pinhole>,
    flags: u32,
    scratch: *mut Scratch,
    scratch_count: usize,
    segments: *mut Segment,
    capacity: usize,
    count: Out<usize>,
    error: Out<f32>,
) -> i32 {
    count_into(count, || {
        known(flags, STORED | ORDERED)?;
        // SAFETY: the caller promises both lengths, and each type is plain numbers.
        let (scratch, segments) = unsafe { (buffer(scratch, scratch_count)?, buffer(segments, capacity)?) };
        let posed = posed(handle, posture)?;
        let view = view(&posed, direction, camera)?;
        let found = view.outline(mode_of(flags), segments, scratch)?;
        if flags & ORDERED != 0 {
            view.viewpoint().order_loops(found);
        }
        if let Some(error) = error {
            error.write(view.error(mode_of(flags)));
        }
        Ok(found.len())
    })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn aspect_posed_points(
    handle: Option<&Handle>,
    posture: Option<&PostureFields>,
    direction: Option<&[f64; 3]>,
    camera: Option<&Pinhole>,
    points: *mut LinkPoint,
    capacity: usize,
    count: Out<usize>,
    error: Out<f32>,
) -> i32 {
    count_into(count, || {
        // SAFETY: the caller promises the capacity, and a point is plain numbers.
        let points = unsafe { buffer(points, capacity) }?;
        let posed = posed(handle, posture)?;
        let view = view(&posed, direction, camera)?;
        if let Some(error) = error {
            error.write(view.sparse_error());
        }
        Ok(view.sparse_points(points)?.len())
    })
}
