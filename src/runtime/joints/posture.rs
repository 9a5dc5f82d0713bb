//! A value for each joint.

use core::fmt;

use super::Joint;
use crate::runtime::store::linkage::{JointKind, LinkId, MOST_LINKS};

/// A value may be past a limit by so many degrees, or by this share of a slide's range, and is then the limit. Files
/// give limits in radians with few digits, so 90° is often just past one.
const DEGREES_SLACK: f64 = 0.06;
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
    values: [f32; MOST_LINKS],
    /// Sets of joints.
    given: u64,
    held: u64,
    unsure: u64,
}

impl Posture {
    /// Every joint at rest.
    pub const REST: Self = Self { values: [0.0; _], given: 0, held: 0, unsure: 0 };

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
        self.held |= joint.id.bit();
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
        self.held & joint.record().leader.bit() != 0
    }

    /// Whether the search or the tracker that gave this posture could not tell a joint's value from what it saw. The
    /// value is then only a guess, such as the last one that it could tell.
    pub fn is_unsure(&self, joint: &Joint) -> bool {
        self.unsure & joint.record().leader.bit() != 0
    }

    pub(crate) fn is_given(&self, joint: &Joint) -> bool {
        self.given & joint.id.bit() != 0
    }

    /// Sets a free joint to the nearest value that it may have. One that turns without limits stays within ±180°.
    pub(crate) fn put(&mut self, joint: &Joint, value: f64) {
        let [lower, upper] = joint.record().limits;
        let value = if joint.is_endless() { libm::remainder(value, 360.0) } else { value.max(lower).min(upper) };
        self.values[joint.id.index()] = value as f32;
        self.given |= joint.id.bit();
    }

    pub(crate) fn all_held(self) -> Self {
        Self { held: u64::MAX, ..self }
    }

    pub(crate) fn mark_unsure(&mut self, joint: LinkId, is_unsure: bool) {
        self.unsure = self.unsure & !joint.bit() | if is_unsure { joint.bit() } else { 0 };
    }

    /// With the values that another posture has been given, held where that holds them.
    pub(crate) fn overridden_by(mut self, other: &Self) -> Self {
        for place in (0..MOST_LINKS).filter(|place| other.given >> place & 1 != 0) {
            self.values[place] = other.values[place];
        }
        Self { given: self.given | other.given, held: other.held, ..self }
    }

    /// A value for each link, of which the root's is not used.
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
