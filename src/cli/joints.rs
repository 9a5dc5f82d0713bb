//! `--joint`, and the joints of a posture as commands print them.

use std::collections::BTreeSet;
use std::path::Path;

use aspect_store::{Error, Joint, JointKind, Linkage, Posture, StoreFile};
use clap::Args;
use serde_json::{Map, Value};

use crate::console::{printable, rounded, shell_word};
use crate::failure::{Failure, InFile};

#[derive(Args)]
#[command(next_help_heading = "Joints")]
pub struct JointFlags {
    /// A joint's value, in degrees or for one that slides in the model's units; may be repeated
    #[arg(long = "joint", value_name = "NAME=VALUE", value_parser = named_value)]
    values: Vec<(String, f64)>,
}

fn named_value(text: &str) -> Result<(String, f64), String> {
    let (name, value) = text.rsplit_once('=').ok_or("it is written NAME=VALUE, such as elbow=45")?;
    if name.contains('=') && name.contains(',') {
        return Err("give each joint a --joint of its own".to_owned());
    }
    let value = value.trim().trim_end_matches('°').parse().map_err(|_| "the value is not a number")?;
    Ok((name.trim().to_owned(), value))
}

impl JointFlags {
    pub fn names(&self, name: &str) -> bool {
        self.values.iter().any(|(own, _)| own == name)
    }

    /// With the joints that are not given at rest.
    pub fn posture(&self, linkage: Option<Linkage>) -> Result<Posture, Error> {
        let mut posture = Posture::REST;
        for (name, value) in &self.values {
            posture.set_named(linkage, name, *value)?;
        }
        Ok(posture)
    }

    /// For each store at a path, the values of those joints that it has. `is_held` says which a search may not change.
    pub fn postures(
        &self,
        path: &Path,
        stores: &[(String, StoreFile)],
        is_held: impl Fn(&str) -> bool,
    ) -> Result<Vec<Posture>, Failure> {
        let linkages: Vec<_> = stores.iter().map(|(_, archive)| archive.store().linkage()).collect();
        let mut postures = vec![Posture::REST; stores.len()];
        for (name, value) in &self.values {
            let has_it = |linkage: &Option<Linkage>| linkage.is_some_and(|linkage| linkage.joint(name).is_some());
            if !linkages.iter().any(has_it) {
                let joints = linkages.iter().flatten().flat_map(Linkage::free_joints);
                let known: BTreeSet<_> = joints.map(|joint| format!("`{}`", joint.name())).collect();
                let cause = match Vec::from_iter(known).join(", ") {
                    known if known.is_empty() => "the models are rigid".to_owned(),
                    known => format!("the joints are {known}"),
                };
                return Err(Failure::Failed(printable(&format!(
                    "{}: there is no joint `{name}`: {cause}",
                    path.display()
                ))));
            }
            for (linkage, posture) in linkages.iter().zip(&mut postures).filter(|(linkage, _)| has_it(linkage)) {
                let joint = posture.set_named(*linkage, name, *value).in_file(path)?;
                if is_held(name) {
                    // The value has just been accepted.
                    _ = posture.hold(&joint, *value);
                }
            }
        }
        Ok(postures)
    }
}

/// Without the digits that single precision makes up.
fn value(posture: &Posture, joint: &Joint) -> f64 {
    let value = posture.get(joint);
    rounded(value, if joint.kind() == JointKind::Turning { 100.0 } else { value }, 7)
}

/// The value of each joint that can be set, by its name.
pub fn values(linkage: &Linkage, posture: &Posture) -> Map<String, Value> {
    linkage.free_joints().map(|joint| (joint.name().to_owned(), value(posture, &joint).into())).collect()
}

/// Adds `joints` and `unsure_joints` to the JSON of what was found, if the model has any.
pub fn add_found(object: &mut Value, linkage: Option<Linkage>, posture: &Posture) {
    if let Some(linkage) = linkage {
        object["joints"] = values(&linkage, posture).into();
        object["unsure_joints"] = unsure(&linkage, posture).collect();
    }
}

fn unsure<'a>(linkage: &Linkage<'a>, posture: &Posture) -> impl Iterator<Item = &'a str> {
    linkage.free_joints().filter(|joint| posture.is_unsure(joint)).map(|joint| joint.name())
}

/// A posture as the flags that give it, each after a space, and then the joints that are unsure.
pub fn flags(linkage: Option<Linkage>, posture: &Posture) -> String {
    let Some(linkage) = linkage else { return String::new() };
    let flag = |joint: Joint| {
        let value = value(posture, &joint);
        let size = if joint.kind() == JointKind::Turning { 100.0 } else { value };
        format!(" --joint {}={}", shell_word(joint.name().as_ref()), rounded(value, size, 5))
    };
    let flags: String = linkage.free_joints().map(flag).collect();
    match unsure(&linkage, posture).collect::<Vec<_>>().join(", ") {
        names if names.is_empty() => flags,
        names => format!("{flags}  # unsure: {}", printable(&names)),
    }
}
