//! From the file's links to rigid bodies: links that fixed joints hold together become one.

use glam::DAffine3;
use rustc_hash::{FxHashMap, FxHashSet};

use super::document::{Mimic, Robot, UrdfJoint, Visual};
use crate::model::import::pieces::{check_link_count, root_link};
use crate::runtime::store::linkage::{JointKind, JointRecord, LinkId, MOST_LINKS, NewLink};
use crate::support::error::Error;
use crate::support::text::quoted;
use crate::support::xml::Element;

/// A link of the model, with the visuals of all that is fixed to it. Those are placed with every joint at zero.
pub(super) struct Body<'a> {
    pub link: NewLink,
    pub visuals: Vec<Visual<'a>>,
}

/// A joint's place in the file.
type JointPlace = usize;

/// If there are too many joints, fixes those that move nothing that shows, such as the fingers of a hand that was dropped.
pub(super) fn make_room(robot: &mut Robot, notes: &mut Vec<String>) {
    if robot.joints.iter().filter(|joint| joint.kind.is_some()).count() < MOST_LINKS {
        return;
    }
    let mounts: FxHashMap<&str, &UrdfJoint> = robot.joints.iter().map(|joint| (joint.child, joint)).collect();
    let named: FxHashMap<&str, &UrdfJoint> = robot.joints.iter().map(|joint| (joint.name, joint)).collect();
    let shown = robot.links.iter().filter(|link| !link.visuals.is_empty());
    let mut waiting: Vec<&UrdfJoint> = shown.filter_map(|link| mounts.get(link.name).copied()).collect();
    let mut needed = FxHashSet::default();
    while let Some(joint) = waiting.pop() {
        if needed.insert(joint.name) {
            waiting.extend(mounts.get(joint.parent));
            waiting.extend(joint.mimic.and_then(|mimic| named.get(mimic.joint)));
        }
    }
    let idle = robot.joints.iter_mut().filter(|joint| !needed.contains(joint.name));
    let count = idle.filter_map(|joint| joint.kind.take()).count();
    if count > 0 {
        notes.push(format!("to stay within {MOST_LINKS} links, joints that move nothing visible are fixed: {count}"));
    }
}

pub(super) fn join<'a>(robot: &Robot<'a>) -> Result<Vec<Body<'a>>, Error> {
    let links = places(robot.links.iter().map(|link| (link.name, link.element)))?;
    let joints = places(robot.joints.iter().map(|joint| (joint.name, joint.element)))?;
    let mut children: Vec<Vec<JointPlace>> = vec![Vec::new(); robot.links.len()];
    let mut mounts: Vec<Option<&UrdfJoint>> = vec![None; robot.links.len()];
    for (place, joint) in robot.joints.iter().enumerate() {
        let link = |name: &str| {
            links.get(name).copied().ok_or_else(|| refuse(joint, &format!("names the unknown link {}", quoted(name))))
        };
        children[link(joint.parent)?].push(place);
        if let Some(other) = mounts[link(joint.child)?].replace(joint) {
            let cause = format!("closes a loop: {} already carries {}", quoted(other.name), quoted(joint.child));
            return Err(refuse(joint, &format!("{cause}, and the links must form a tree")));
        }
    }
    check_link_count(1 + robot.joints.iter().filter(|joint| joint.kind.is_some()).count())?;
    let root = root(robot, &mounts)?;

    let mut bodies = Vec::new();
    let mut ids: Vec<Option<LinkId>> = vec![None; robot.joints.len()];
    let mut is_reached = vec![false; robot.links.len()];
    bodies.extend(root.map(|root| Body { link: root_link(robot.links[root].name), visuals: Vec::new() }));
    let mut waiting: Vec<_> = root.map(|root| (root, None, LinkId::ROOT, DAffine3::IDENTITY)).into_iter().collect();
    while let Some((link, mount, mut body, frame)) = waiting.pop() {
        is_reached[link] = true;
        if let Some((place, kind)) = mount.and_then(|place: JointPlace| Some((place, robot.joints[place].kind?))) {
            let id = LinkId(bodies.len() as u8);
            ids[place] = Some(id);
            bodies.push(Body { link: moving_link(&robot.joints[place], kind, id, body, frame), visuals: Vec::new() });
            body = id;
        }
        let placed = |visual: &Visual<'a>| Visual { placement: frame * visual.placement, ..*visual };
        bodies[body.index()].visuals.extend(robot.links[link].visuals.iter().map(placed));
        for &place in children[link].iter().rev() {
            let joint = &robot.joints[place];
            waiting.push((links[joint.child], Some(place), body, frame * joint.origin));
        }
    }
    if let Some(joint) = (0..mounts.len()).filter(|&link| !is_reached[link]).find_map(|link| mounts[link]) {
        return Err(refuse(joint, "is on or behind a loop, and the links must form a tree"));
    }
    for (joint, id) in robot.joints.iter().zip(&ids).filter(|(joint, _)| joint.mimic.is_some()) {
        let Some(id) = *id else { continue };
        let (leader, multiplier, offset) = leader_of(joint, robot, &joints)?;
        let own = per_file_unit(joint.kind);
        let record = &mut bodies[id.index()].link.joint;
        match ids[leader] {
            Some(id) => {
                record.leader = id;
                record.multiplier = multiplier * own / per_file_unit(robot.joints[leader].kind);
                record.offset = offset * own;
            }
            // What follows a fixed joint stands still.
            None => record.limits = [offset * own; 2],
        }
    }
    Ok(bodies)
}

fn refuse(joint: &UrdfJoint, cause: &str) -> Error {
    joint.element.error(format_args!("{} {cause}", quoted(joint.name)))
}

fn places<'a>(named: impl Iterator<Item = (&'a str, &'a Element)>) -> Result<FxHashMap<&'a str, usize>, Error> {
    let mut places = FxHashMap::default();
    for (place, (name, element)) in named.enumerate() {
        if places.insert(name, place).is_some() {
            return Err(element.error(format_args!("{} is the second of that name", quoted(name))));
        }
    }
    Ok(places)
}

/// The link that no joint carries. There is none if all are on a loop.
fn root(robot: &Robot, mounts: &[Option<&UrdfJoint>]) -> Result<Option<usize>, Error> {
    // A lone link with nothing on it, such as `world`, changes nothing.
    let is_used = |link: usize| {
        let own = &robot.links[link];
        !own.visuals.is_empty() || robot.joints.iter().any(|joint| joint.parent == own.name)
    };
    let mut roots = (0..mounts.len()).filter(|&link| mounts[link].is_none() && is_used(link));
    match (roots.next(), roots.next()) {
        (Some(first), Some(second)) => {
            let [first, second] = [first, second].map(|link| &robot.links[link]);
            let names = format_args!("{} and {}", quoted(second.name), quoted(first.name));
            Err(second.element.error(format_args!("{names} are not joined, and the links must form one tree")))
        }
        (root, _) => Ok(root),
    }
}

/// A joint's own units in one of the file's: degrees in a radian.
fn per_file_unit(kind: Option<JointKind>) -> f64 {
    if kind == Some(JointKind::Turning) { 1f64.to_degrees() } else { 1.0 }
}

/// `frame` is the child's.
fn moving_link(joint: &UrdfJoint, kind: JointKind, id: LinkId, parent: LinkId, frame: DAffine3) -> NewLink {
    let record = JointRecord {
        kind,
        leader: id,
        multiplier: 1.0,
        offset: 0.0,
        limits: joint.limits.map(|limit| limit * per_file_unit(Some(kind))),
        axis: frame.transform_vector3(joint.axis).normalize(),
        pivot: frame.translation,
    };
    NewLink { parent, joint_name: joint.name.to_owned(), joint: record, ..root_link(joint.child) }
}

/// The joint at the end of a chain of mimics, and the multiplier and offset of the whole chain.
fn leader_of(
    follower: &UrdfJoint,
    robot: &Robot,
    joints: &FxHashMap<&str, JointPlace>,
) -> Result<(JointPlace, f64, f64), Error> {
    let mut place = joints[follower.name];
    let mut multiplier = 1.0;
    let mut offset = 0.0;
    for _ in 0..=MOST_LINKS {
        let joint = &robot.joints[place];
        let Some(Mimic { joint: next, multiplier: factor, offset: shift }) = joint.mimic else {
            return Ok((place, multiplier, offset));
        };
        place =
            *joints.get(next).ok_or_else(|| refuse(joint, &format!("mimics the unknown joint {}", quoted(next))))?;
        offset += multiplier * shift;
        multiplier *= factor;
    }
    Err(refuse(follower, "mimics itself, through a loop of joints"))
}
