//! The joints that a search or a tracker is told of, and those that it finds.

use aspect_store::{Posture, Store};
use pyo3::prelude::*;

use crate::lookup::Joints;
use crate::{Archive, raised};

/// Each joint's name and value, and whether it is unsure.
pub type Found = Vec<(String, f64, bool)>;

pub fn found(store: &Store, posture: &Posture) -> Found {
    let joints = store.linkage().into_iter().flat_map(|linkage| linkage.free_joints());
    joints.map(|joint| (joint.name().to_owned(), posture.get(&joint), posture.is_unsure(&joint))).collect()
}

/// For each archive, the values of those joints that it has. Some are held.
pub fn known(archives: &[&Archive], joints: &Joints, is_held: impl Fn(&String) -> bool) -> PyResult<Vec<Posture>> {
    let linkages: Vec<_> = archives.iter().map(|archive| archive.file.store().linkage()).collect();
    let mut postures = vec![Posture::REST; archives.len()];
    for (name, &value) in joints {
        let has_it = |place: &usize| linkages[*place].is_some_and(|linkage| linkage.joint(name).is_some());
        if !(0..archives.len()).any(|place| has_it(&place)) {
            // It fails, and says which joints there are.
            Posture::default().set_named(linkages.iter().copied().flatten().next(), name, value).map_err(raised)?;
        }
        for place in (0..archives.len()).filter(has_it) {
            let joint = postures[place].set_named(linkages[place], name, value).map_err(raised)?;
            if is_held(name) {
                // The value has just been accepted.
                _ = postures[place].hold(&joint, value);
            }
        }
    }
    Ok(postures)
}
