//! Joints by their names, with errors that tell people what to write.

use super::error::Error;
use super::text::quoted;
use crate::runtime::joints::{Joint, JointError, Linkage, Posture};
use crate::runtime::store::linkage::JointKind;

impl Posture {
    /// [Sets](Self::set) the joint of a name, and returns it. `linkage` is `None` for a rigid model.
    ///
    /// # Errors
    /// If there is no such joint, or it cannot have the value. The message lists the joints, or gives the limits.
    pub fn set_named<'a>(&mut self, linkage: Option<Linkage<'a>>, name: &str, value: f64) -> Result<Joint<'a>, Error> {
        let Some(linkage) = linkage else {
            return Err(Error::input(format!("the model is rigid, and has no joint {}", quoted(name))));
        };
        let Some(joint) = linkage.joint(name) else {
            let known: Vec<String> = linkage.free_joints().map(|joint| quoted(joint.name())).collect();
            return Err(Error::input(format!(
                "there is no joint {}: the joints are {}",
                quoted(name),
                known.join(", ")
            )));
        };
        self.set_explained(&joint, value).map(|()| joint)
    }

    pub(crate) fn set_explained(&mut self, joint: &Joint, value: f64) -> Result<(), Error> {
        self.set(joint, value).map_err(|error| {
            let name = quoted(joint.name());
            let [lower, upper] = joint.record().limits.map(|limit| limit as f32);
            let unit = if joint.kind() == JointKind::Turning { "degrees" } else { "in the model's units" };
            Error::input(match (error, joint.leader()) {
                (JointError::PastLimit, _) => {
                    format!("{value} is past the limits of the joint {name}, which are {lower} to {upper} {unit}")
                }
                (_, Some(leader)) => format!("the joint {name} mimics {}: set that one", quoted(leader.name())),
                _ => format!("the value of the joint {name} is not finite"),
            })
        })
    }
}
