//! A value for each joint, and what is known about each value.
//!
//! A posture is plain data of a fixed size, and does not know its model: each call is given the joint. A value is
//! brought within its joint's limits when it is read, so all zeros is the posture at rest of any model. The value of a
//! joint that mimics another is never stored, but follows from its leader's.

use core::fmt;

use super::link_set::LinkSet;
use super::linkage::Joint;
use crate::runtime::store::linkage::{JointKind, LinkId, MOST_LINKS};

/// A turning joint's value may be past a limit by this many degrees, and is then the limit. Files give limits in
/// radians with few digits, so 90° is often just past one.
const DEGREES_SLACK: f64 = 0.06;
/// The same for a sliding joint, as a share of its range.
const SLIDE_SLACK: f64 = 1e-5;

/// Why a joint cannot have a value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum JointError {
    /// The joint mimics another, and moves only with that.
    Follower,
    /// The value is NaN or infinite.
    NotFinite,
    /// The value lies outside the joint's limits.
    PastLimit,
}

impl fmt::Display for JointError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Follower => "the joint mimics another, and cannot be set by itself",
            Self::NotFinite => "the joint's value is not finite",
            Self::PastLimit => "the value is past the joint's limit",
        })
    }
}

impl core::error::Error for JointError {}

/// A setting of one model's joints: degrees for those that turn, and the model's units for those that slide.
///
/// A joint that has not been set is at rest: at 0, or at the limit nearest to that.
#[derive(Clone, Copy, PartialEq)]
pub struct Posture {
    /// By the id of the link that each joint moves.
    values: [f32; MOST_LINKS],
    /// The joints that have been set.
    given: LinkSet,
    /// The joints that no search or tracker may change.
    held: LinkSet,
    /// The joints whose values a search or a tracker could not tell.
    unsure: LinkSet,
}

impl Posture {
    /// Every joint at rest.
    pub const REST: Self =
        Self { values: [0.0; _], given: LinkSet::EMPTY, held: LinkSet::EMPTY, unsure: LinkSet::EMPTY };

    /// Sets a joint. A search or a tracker starts from this value, and may change it.
    ///
    /// # Errors
    /// If the joint mimics another, or the value is not finite or is past a limit.
    pub fn set(&mut self, joint: &Joint, value: f64) -> Result<(), JointError> {
        let (lower, upper) = joint.limits().into_inner();
        let slack = match joint.kind() {
            JointKind::Turning => DEGREES_SLACK,
            JointKind::Sliding => Some(SLIDE_SLACK * (upper - lower)).filter(|slack| slack.is_finite()).unwrap_or(0.0),
        };
        if joint.leader().is_some() {
            return Err(JointError::Follower);
        }
        if !(value as f32).is_finite() {
            return Err(JointError::NotFinite);
        }
        if !(lower - slack..=upper + slack).contains(&value) {
            return Err(JointError::PastLimit);
        }
        self.put(joint, value);
        Ok(())
    }

    /// Sets a joint and holds it there, so that no search or tracker changes it.
    ///
    /// # Errors
    /// As [`set`](Self::set).
    pub fn hold(&mut self, joint: &Joint, value: f64) -> Result<(), JointError> {
        self.set(joint, value)?;
        self.held.insert(joint.id);
        Ok(())
    }

    /// The value of a joint, also of one that mimics another.
    pub fn get(&self, joint: &Joint) -> f64 {
        let record = joint.record();
        match joint.leader() {
            Some(leader) => record.multiplier * self.get(&leader) + record.offset,
            None => f64::from(self.values[joint.id.index()]).max(record.limits[0]).min(record.limits[1]),
        }
    }

    /// Whether a joint is [held](Self::hold).
    pub fn is_held(&self, joint: &Joint) -> bool {
        self.held.contains(joint.record().leader)
    }

    /// Whether the search or the tracker that gave this posture could not tell a joint's value from what it saw. The
    /// value is then only a guess, such as the last one that it could tell.
    pub fn is_unsure(&self, joint: &Joint) -> bool {
        self.unsure.contains(joint.record().leader)
    }

    pub(crate) fn is_given(&self, joint: &Joint) -> bool {
        self.given.contains(joint.id)
    }

    /// Sets a free joint to the nearest value that it may have. One that turns without limits stays within ±180°.
    pub(crate) fn put(&mut self, joint: &Joint, value: f64) {
        let [lower, upper] = joint.record().limits;
        let value = if joint.is_endless() { libm::remainder(value, 360.0) } else { value.max(lower).min(upper) };
        self.values[joint.id.index()] = value as f32;
        self.given.insert(joint.id);
    }

    pub(crate) fn all_held(self) -> Self {
        Self { held: LinkSet::ALL, ..self }
    }

    pub(crate) fn mark_unsure(&mut self, joint: LinkId, is_unsure: bool) {
        if is_unsure { self.unsure.insert(joint) } else { self.unsure.remove(joint) }
    }

    /// This posture, but with the values that another has been given, and held where that one holds them.
    pub(crate) fn overridden_by(mut self, other: &Self) -> Self {
        for link in (0..MOST_LINKS as u8).map(LinkId).filter(|&link| other.given.contains(link)) {
            self.values[link.index()] = other.values[link.index()];
        }
        Self { given: self.given.union(other.given), held: other.held, ..self }
    }

    /// A posture from a value for each link's joint. The root's is not used.
    pub(crate) fn from_values(values: [f32; MOST_LINKS]) -> Self {
        Self { values, ..Self::REST }
    }

    pub(crate) fn values(&self) -> &[f32; MOST_LINKS] {
        &self.values
    }
}

impl Default for Posture {
    fn default() -> Self {
        Self::REST
    }
}

impl fmt::Debug for Posture {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let values = self.values[1..].iter().enumerate().filter(|(_, value)| **value != 0.0);
        f.debug_map().entries(values).finish()
    }
}
