//! A short TOML file that gives joints to the named parts of a model. `docs/joints.md` describes it.

use glam::DVec3;
use serde::Deserialize;

use super::pieces::{check_link_count, root_link};
use super::selection::Selection;
use crate::runtime::store::linkage::{JointKind, JointRecord, LinkId, NewLink, ShapeId};
use crate::support::error::Error;
use crate::support::text::quoted;
use crate::support::toml_file;

/// What the parts that no joint moves are called.
const BASE: &str = "base";

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Document {
    base: Option<String>,
    #[serde(alias = "joints")]
    joint: Vec<Entry>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Entry {
    name: String,
    #[serde(alias = "part")]
    parts: Names,
    #[serde(default, rename = "type")]
    kind: Kind,
    axis: [f64; 3],
    origin: Option<[f64; 3]>,
    limits: Option<[f64; 2]>,
    /// The joint that carries this one.
    parent: Option<String>,
    /// The name of what it moves. Default: its own.
    link: Option<String>,
}

#[derive(Deserialize)]
#[serde(untagged, expecting = "expected a name or a list of names")]
enum Names {
    One(String),
    Many(Vec<String>),
}

#[derive(Clone, Copy, Default, Deserialize)]
#[serde(rename_all = "lowercase")]
enum Kind {
    #[default]
    #[serde(alias = "continuous")]
    Revolute,
    Prismatic,
}

/// The links of such a file. Each has the shape of its own number.
pub(crate) struct JointsFile {
    pub links: Vec<NewLink>,
    /// The patterns of each link's parts.
    patterns: Vec<Vec<String>>,
}

impl JointsFile {
    pub fn read(text: &str) -> Result<Self, Error> {
        Self::parse(text).map_err(|error| error.at("the joints file"))
    }

    fn parse(text: &str) -> Result<Self, Error> {
        let Document { base, joint: mut waiting } = toml_file::parse(text)?;
        check_link_count(1 + waiting.len())?;
        for (place, entry) in waiting.iter().enumerate() {
            if waiting[..place].iter().any(|earlier| earlier.name == entry.name) {
                return Err(entry.refuse("is the second of that name"));
            }
            if let Some(parent) = entry.parent.as_ref().filter(|parent| waiting.iter().all(|own| own.name != **parent))
            {
                return Err(entry.refuse(&format!("has the unknown joint {} for its parent", quoted(parent))));
            }
        }
        let root = NewLink { shape: Some(ShapeId(0)), ..root_link(base.as_deref().unwrap_or(BASE)) };
        let mut file = Self { links: vec![root], patterns: vec![Vec::new()] };
        while let Some(first) = waiting.first() {
            let mut ready =
                waiting.iter().enumerate().filter_map(|(place, entry)| Some((place, file.parent_of(entry)?)));
            let Some((place, parent)) = ready.next() else {
                return Err(first.refuse("is on or behind a loop of parents, and the joints must form a tree"));
            };
            file.add(waiting.remove(place), parent)?;
        }
        Ok(file)
    }

    /// `None` if that has not been added yet.
    fn parent_of(&self, entry: &Entry) -> Option<LinkId> {
        let Some(name) = &entry.parent else { return Some(LinkId::ROOT) };
        (1..self.links.len()).find(|&link| self.links[link].joint_name == *name).map(|link| LinkId(link as u8))
    }

    fn add(&mut self, entry: Entry, parent: LinkId) -> Result<(), Error> {
        let id = LinkId(self.links.len() as u8);
        let (kind, origin) = match entry.kind {
            Kind::Revolute => (JointKind::Turning, entry.origin),
            Kind::Prismatic => (JointKind::Sliding, entry.origin.or(Some([0.0; 3]))),
        };
        let pivot = origin.map(DVec3::from).filter(|pivot| pivot.is_finite());
        let pivot = pivot.ok_or_else(|| entry.refuse("needs an `origin`: a point of its axis"))?;
        let axis = DVec3::from(entry.axis).try_normalize().ok_or_else(|| entry.refuse("has an axis of no length"))?;
        let limits @ [lower, upper] = entry.limits.unwrap_or([f64::NEG_INFINITY, f64::INFINITY]);
        if !(lower <= upper && lower < f64::INFINITY && upper > f64::NEG_INFINITY) {
            return Err(entry.refuse("needs its lower limit first, and then its upper"));
        }
        self.links.push(NewLink {
            parent,
            joint: JointRecord { kind, leader: id, multiplier: 1.0, offset: 0.0, limits, axis, pivot },
            shape: Some(ShapeId(id.0)),
            joint_name: entry.name.clone(),
            ..root_link(entry.link.as_ref().unwrap_or(&entry.name))
        });
        self.patterns.push(match entry.parts {
            Names::One(name) => vec![name],
            Names::Many(names) => names,
        });
        Ok(())
    }

    /// The link of each of a model's parts. One that a joint and its parent both name goes with the child.
    pub fn assign(&self, parts: &[String]) -> Result<Vec<LinkId>, Error> {
        let mut owners = vec![LinkId::ROOT; parts.len()];
        for (id, (link, patterns)) in (0..).map(LinkId).zip(self.links.iter().zip(&self.patterns)) {
            let refuse = |cause: String| Error::input(format!("the joints file: {} {cause}", quoted(&link.joint_name)));
            for pattern in patterns {
                let selection = Selection::new(std::slice::from_ref(pattern), &[]);
                for (part, owner) in parts.iter().zip(&mut owners).filter(|(part, _)| selection.keeps(part)) {
                    if !self.carries(*owner, id) {
                        let other = quoted(&self.links[owner.index()].joint_name);
                        let cause = format!("and {other} both move {}: make one the other's parent", quoted(part));
                        return Err(refuse(cause));
                    }
                    *owner = id;
                }
                let unknown =
                    |_| refuse(format!("moves {}, which is no part: `aspect info` lists them", quoted(pattern)));
                selection.check_all_used().map_err(unknown)?;
            }
        }
        Ok(owners)
    }

    /// Whether a link is another, or one of its ancestors.
    fn carries(&self, ancestor: LinkId, link: LinkId) -> bool {
        link == ancestor || link != LinkId::ROOT && self.carries(ancestor, self.links[link.index()].parent)
    }
}

impl Entry {
    fn refuse(&self, cause: &str) -> Error {
        Error::input(format!("{} {cause}", quoted(&self.name)))
    }
}
