//! Unfolds a database's objects into one tree of placed solids.

use std::collections::BTreeSet;

use rustc_hash::{FxHashMap, FxHashSet};

use super::database::{Database, Object, Operator, Tree};
use crate::model::import::Request;
use crate::model::import::csg::{Node, Placement, Primitive, Scene, Solid};
use crate::support::error::Error;
use crate::support::limits;
use crate::support::sort::SortByNumber;

/// Kinds that mark places or describe other objects, and that no line of sight meets.
const MARKERS: [&str; 5] = ["grip", "joint", "annot", "datum", "script"];

fn is_marker(object: &Object) -> bool {
    matches!(object, Object::Sketch(_) | Object::Heights(_))
        || matches!(object, Object::Unsupported(kind) if MARKERS.contains(&&**kind))
}

/// An object of a BRL-CAD database that no other uses: a candidate for being the model.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct TopObject {
    /// Its name.
    pub name: String,
    /// The sides of a box round its solids, before any cutting. `None` if it is empty, unbounded or cannot be read.
    pub size: Option<[f64; 3]>,
    /// The number of its regions, and of its solids that lie in none.
    pub parts: usize,
}

impl Database {
    fn members(&self, name: &str) -> Vec<&str> {
        match self.objects.get(name) {
            Some(Object::Combination(combination)) => combination.tree.as_ref().map(Tree::members).unwrap_or_default(),
            _ => Vec::new(),
        }
    }

    fn top_names(&self) -> impl Iterator<Item = &String> {
        let used: FxHashSet<&str> = self.objects.keys().flat_map(|name| self.members(name)).collect();
        self.objects
            .iter()
            .filter(move |(name, object)| !used.contains(&***name) && !is_marker(object))
            .map(|(name, _)| name)
    }

    /// Those with the most parts first.
    pub fn top_objects(&self) -> Vec<TopObject> {
        let describe = |name: &String| {
            let request = Request { objects: std::slice::from_ref(name), skip_unsupported: true, ..Default::default() };
            let scene = self.place(&request, &mut Vec::new()).ok();
            let bounds =
                scene.as_ref().and_then(|scene| scene.root.bounds()).filter(|[low, high]| (high - low).is_finite());
            let parts = scene.map_or(0, |scene| scene.root.part_count());
            TopObject { name: name.clone(), size: bounds.map(|[low, high]| (high - low).into()), parts }
        };
        let mut tops: Vec<TopObject> = self.top_names().map(describe).collect();
        tops.sort_falling(|top| top.parts);
        tops
    }

    /// The only top object that holds anything.
    fn only_top(&self) -> Result<String, Error> {
        let mut tops = self.top_objects();
        if tops.iter().any(|top| top.parts > 0) {
            // An unsupported solid counts no parts, but may well be the model.
            tops.retain(|top| top.parts > 0 || self.holds_any_solid(&top.name));
        }
        match &tops[..] {
            [] if self.objects.is_empty() => Err(Error::input("the database holds no objects")),
            [] => Err(Error::input("the database has no top object: its combinations form a cycle")),
            [only] => Ok(only.name.clone()),
            several => Err(Error::input(format!(
                "{} objects could be the model; choose with {}",
                several.len(),
                choices(several)
            ))),
        }
    }

    fn holds_any_solid(&self, name: &str) -> bool {
        let (mut seen, mut stack) = (FxHashSet::default(), vec![name]);
        while let Some(name) = stack.pop() {
            if !matches!(self.objects.get(name), Some(Object::Combination(_))) {
                return true;
            }
            stack.extend(self.members(name).into_iter().filter(|&member| seen.insert(member)));
        }
        false
    }

    /// The number of objects that `name` places, and how deep they nest. Each object is looked at once, so
    /// cycles and runaway instancing are refused at once.
    fn measure<'a>(
        &'a self,
        name: &'a str,
        above: usize,
        known: &mut FxHashMap<&'a str, Option<(usize, usize)>>,
    ) -> Result<(usize, usize), Error> {
        let Some(Object::Combination(combination)) = self.objects.get(name) else {
            // Each placement copies a solid's own triangles, so those count too, at the rate of the two limits.
            let weight =
                if let Some(Object::Solid(primitive)) = self.objects.get(name) { primitive.weight() } else { 0 };
            return Ok((weight.div_ceil(limits::TRIANGLES / limits::INSTANCES).max(1), 0));
        };
        let too_deep = || Error::limit(format!("`{name}` nests deeper than the limit of {} levels", limits::NESTING));
        let own = combination.tree.as_ref().map_or(0, Tree::depth).max(1);
        let (count, depth) = match known.insert(name, None) {
            Some(Some(measured)) => measured,
            Some(None) => return Err(Error::input(format!("`{name}` contains itself: the combinations form a cycle"))),
            None if above > limits::NESTING => return Err(too_deep()),
            None => self.members(name).into_iter().try_fold((1, own), |(count, depth): (usize, usize), member| {
                let (more, below) = self.measure(member, above + own, known)?;
                Ok::<_, Error>((count.saturating_add(more), depth.max(own + below)))
            })?,
        };
        known.insert(name, Some((count, depth)));
        if count > limits::INSTANCES {
            return Err(Error::limit(format!(
                "`{name}` places more than the limit of {} objects or {} triangles",
                limits::INSTANCES,
                limits::TRIANGLES
            )));
        }
        if above + depth > limits::NESTING { Err(too_deep()) } else { Ok((count, depth)) }
    }

    pub fn place(&self, request: &Request, notes: &mut Vec<String>) -> Result<Scene, Error> {
        let mut objects = if request.objects.is_empty() { vec![self.only_top()?] } else { request.objects.to_vec() };
        objects.dedup();
        let mut placer =
            Placer { database: self, request, parts: Vec::new(), lacking: BTreeSet::new(), air: 0, dropped: 0 };
        let mut roots = Vec::new();
        for name in &objects {
            if !self.objects.contains_key(name) {
                return Err(Error::input(format!("there is no object `{name}`; try {}", choices(&self.top_objects()))));
            }
            self.measure(name, 0, &mut FxHashMap::default())?;
            let context =
                Context { path: "", placement: Placement::IDENTITY, part: None, in_region: false, is_cutter: false };
            roots.push(placer.object(name, context));
        }
        request.selection.check_all_used()?;
        if !placer.lacking.is_empty() {
            let all: Vec<String> = placer.lacking.into_iter().collect();
            if !request.skip_unsupported {
                let more = if all.len() > 8 { format!(" and {} more", all.len() - 8) } else { String::new() };
                let list = all[..all.len().min(8)].join(", ");
                return Err(Error::input(format!("cannot read {list}{more}; --skip-unsupported goes on without")));
            }
            notes.extend(all.into_iter().map(|what| format!("left out {what}")));
        }
        notes.extend((placer.air > 0).then(|| format!("left out {} air regions", placer.air)));
        notes.extend(
            (!request.selection.is_empty()).then(|| format!("--keep and --drop removed {} solids", placer.dropped)),
        );
        Ok(Scene { root: Node::union(roots), parts: placer.parts })
    }
}

fn choices(tops: &[TopObject]) -> String {
    let choice = |top: &TopObject| {
        let is_plain = top.name.chars().all(|c| c.is_alphanumeric() || "._-+".contains(c));
        let name = if is_plain { top.name.clone() } else { format!("'{}'", top.name.replace('\'', "'\\''")) };
        format!("--object {name} ({} part{})", top.parts, if top.parts == 1 { "" } else { "s" })
    };
    let listed = tops.iter().take(6).map(choice).collect::<Vec<_>>().join(", ");
    if tops.is_empty() {
        return "another file: this one holds no solids".to_owned();
    }
    if tops.len() > 6 { format!("{listed}, or another that `aspect info` lists") } else { listed }
}

#[derive(Clone, Copy)]
struct Context<'p> {
    path: &'p str,
    placement: Placement,
    /// Set inside a region, and inside a cutter, whose faces belong to what it cuts.
    part: Option<u32>,
    in_region: bool,
    is_cutter: bool,
}

struct Placer<'a> {
    database: &'a Database,
    request: &'a Request<'a>,
    parts: Vec<String>,
    lacking: BTreeSet<String>,
    air: usize,
    dropped: usize,
}

impl Placer<'_> {
    fn new_part(&mut self, path: &str) -> u32 {
        self.parts.push(path.to_owned());
        self.parts.len() as u32 - 1
    }

    fn object(&mut self, name: &str, outer: Context) -> Node {
        let path = if outer.path.is_empty() { name.to_owned() } else { format!("{}/{name}", outer.path) };
        let mut context = Context { path: &path, ..outer };
        let lack = match self.database.objects.get(name) {
            Some(Object::Combination(combination)) => {
                // A region within a region is a plain combination.
                if combination.is_region && !outer.in_region {
                    if combination.is_air {
                        self.air += 1;
                        self.request.selection.drops(&path);
                        return Node::Empty;
                    }
                    context.in_region = true;
                    context.part = outer.part.or_else(|| Some(self.new_part(&path)));
                }
                return combination.tree.as_ref().map_or(Node::Empty, |tree| self.tree(tree, context));
            }
            _ if self.request.selection.drops(&path) | !(outer.is_cutter || self.request.selection.keeps(&path)) => {
                self.dropped += 1;
                return Node::Empty;
            }
            Some(Object::Solid(primitive)) => match primitive.placed(&outer.placement) {
                Ok(primitive) => return self.solid(name, primitive, context),
                Err(cause) => format!("`{name}` ({cause})"),
            },
            Some(object) if is_marker(object) => return Node::Empty,
            Some(Object::Broken(cause)) => format!("`{name}` ({cause})"),
            Some(Object::Unsupported(kind)) => format!("`{name}` (unsupported primitive {kind})"),
            _ => format!("`{name}` (missing member of `{}`)", outer.path.rsplit('/').next().unwrap_or("")),
        };
        self.lacking.insert(lack);
        Node::Empty
    }

    fn solid(&mut self, name: &str, primitive: Primitive, context: Context) -> Node {
        let part = context.part.unwrap_or_else(|| self.new_part(context.path));
        Node::Solid(Box::new(Solid::new(name, primitive, part)))
    }

    fn tree(&mut self, tree: &Tree, context: Context) -> Node {
        let (operator, operands) = match tree {
            Tree::Member(name, own) => {
                return self.object(name, Context { placement: context.placement.then(own), ..context });
            }
            Tree::Operation { operator, operands, .. } => (*operator, operands),
        };
        let first = self.tree(&operands[0], context);
        let others = match operator {
            Operator::Subtract | Operator::Intersect => {
                Context { part: context.part.or_else(|| Some(self.new_part(context.path))), is_cutter: true, ..context }
            }
            _ => context,
        };
        let mut nodes = vec![first];
        nodes.extend(operands[1..].iter().map(|operand| self.tree(operand, others)));
        match operator {
            Operator::Union => Node::union(nodes),
            Operator::Intersect => Node::Intersect(nodes),
            Operator::Subtract => Node::Subtract(nodes),
            Operator::Xor => Node::Xor(nodes),
            Operator::Not => {
                let everything =
                    self.solid(context.path, Primitive::Half(glam::DVec4::new(0.0, 0.0, 1.0, f64::INFINITY)), context);
                Node::Subtract(vec![everything, Node::union(nodes)])
            }
        }
    }
}
