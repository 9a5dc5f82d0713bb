//! A tree of placed solids.

use glam::DVec3;

use super::{Facets, Primitive};
use crate::model::mesh::bounds;

/// The least and greatest corner. Infinite for a half-space.
pub(crate) type Bounds = [DVec3; 2];

pub(crate) struct Scene {
    pub root: Node,
    /// The path of each part.
    pub parts: Vec<String>,
}

pub(crate) struct Solid {
    pub name: String,
    pub primitive: Primitive,
    pub part: u32,
    /// `None` if it has no points.
    bounds: Option<Bounds>,
}

pub(crate) enum Node {
    Empty,
    Solid(Box<Solid>),
    Union(Vec<Node>),
    Intersect(Vec<Node>),
    /// The first less all the others.
    Subtract(Vec<Node>),
    Xor(Vec<Node>),
}

impl Solid {
    pub fn new(name: &str, primitive: Primitive, part: u32) -> Self {
        let bounds = match &primitive {
            Primitive::Half(_) => Some([DVec3::NEG_INFINITY, DVec3::INFINITY]),
            Primitive::Formed { surface, frame } => Some(bounds(
                &surface.rough_points().into_iter().map(|point| frame.transform_point3(point)).collect::<Vec<_>>(),
            )),
            _ => {
                Some(Facets::ROUGH.points(&primitive)).filter(|points| !points.is_empty()).map(|points| bounds(&points))
            }
        };
        Self { name: name.to_owned(), primitive, part, bounds }
    }
}

fn enclosing(boxes: impl Iterator<Item = Bounds>) -> Option<Bounds> {
    boxes.reduce(|[a, b], [c, d]| [a.min(c), b.max(d)])
}

impl Node {
    /// A union in which no member is empty or a union itself.
    pub fn union(nodes: Vec<Self>) -> Self {
        let mut flat: Vec<Self> = nodes.into_iter().flat_map(Self::into_terms).collect();
        if flat.len() > 1 { Self::Union(flat) } else { flat.pop().unwrap_or(Self::Empty) }
    }

    /// The nodes whose union this is.
    pub fn into_terms(self) -> Vec<Self> {
        match self {
            Self::Empty => Vec::new(),
            Self::Union(nodes) => nodes,
            other => vec![other],
        }
    }

    pub fn operands(&self) -> &[Self] {
        match self {
            Self::Empty | Self::Solid(_) => &[],
            Self::Union(nodes) | Self::Intersect(nodes) | Self::Subtract(nodes) | Self::Xor(nodes) => nodes,
        }
    }

    /// All solids, or only those that are not subtracted.
    pub fn solids(&self, with_cutters: bool) -> Vec<&Solid> {
        let (mut solids, mut stack) = (Vec::new(), vec![self]);
        while let Some(node) = stack.pop() {
            match node {
                Self::Solid(solid) => solids.push(&**solid),
                Self::Subtract(nodes) if !with_cutters => stack.push(&nodes[0]),
                _ => stack.extend(node.operands().iter().rev()),
            }
        }
        solids
    }

    pub fn part_count(&self) -> usize {
        self.solids(false).iter().map(|solid| solid.part).collect::<rustc_hash::FxHashSet<_>>().len()
    }

    /// A rough box: round shapes may stand a little out of it, and cutters do not shrink it. `None` if empty.
    pub fn bounds(&self) -> Option<Bounds> {
        match self {
            Self::Solid(solid) => solid.bounds,
            Self::Subtract(nodes) => nodes[0].bounds(),
            Self::Intersect(nodes) => {
                let all = [DVec3::NEG_INFINITY, DVec3::INFINITY];
                let [low, high] =
                    nodes.iter().try_fold(all, |[a, b], node| node.bounds().map(|[c, d]| [a.max(c), b.min(d)]))?;
                Some([low.min(high), low.max(high)])
            }
            _ => enclosing(self.operands().iter().filter_map(Self::bounds)),
        }
    }

    /// The box of the terms that have a finite one, and of where the planes of the others pass.
    pub fn finite_extent(&self) -> Option<Bounds> {
        let terms = if let Self::Union(nodes) = self { nodes } else { std::slice::from_ref(self) };
        let of_term = |term: &Self| {
            let bounds = term.bounds()?;
            let solids = term.solids(true);
            let place = |solid: &&Solid| match solid.primitive {
                Primitive::Half(plane) => plane.w.is_finite().then(|| [plane.truncate() * plane.w; 2]),
                _ => solid.bounds,
            };
            match bounds[0].is_finite() && bounds[1].is_finite() {
                true => Some(bounds),
                // One plane alone is the ground, and says nothing of the model's size.
                false => enclosing(solids.iter().filter_map(place)).filter(|_| solids.len() > 1),
            }
        };
        let extent = enclosing(terms.iter().filter_map(of_term)).filter(|[low, high]| low != high);
        extent.or_else(|| self.bounds().map(|_| [-DVec3::ONE, DVec3::ONE]))
    }

    /// Whether it is a half-space, less at most some finite solids.
    fn is_ground(&self) -> bool {
        let is_finite = |node: &Self| node.bounds().is_none_or(|[low, high]| (high - low).is_finite());
        match self {
            Self::Solid(solid) => matches!(solid.primitive, Primitive::Half(_)),
            Self::Subtract(nodes) => nodes[0].is_ground() && nodes[1..].iter().all(is_finite),
            _ => false,
        }
    }

    /// Takes the half-spaces out of unions that nothing bounds. Returns their parts.
    pub fn drop_ground(&mut self) -> Vec<u32> {
        let (mut parts, mut stack) = (Vec::new(), vec![self]);
        while let Some(node) = stack.pop() {
            match node {
                Self::Union(nodes) if !nodes.iter().all(Self::is_ground) => {
                    parts.extend(
                        nodes
                            .extract_if(.., |node| node.is_ground())
                            .filter_map(|node| Some(node.solids(false).first()?.part)),
                    );
                    stack.extend(nodes);
                }
                // A cutter that is itself unbounded may leave something finite of the ground.
                Self::Subtract(nodes)
                    if nodes[1..]
                        .iter()
                        .all(|node| node.bounds().is_none_or(|[low, high]| (high - low).is_finite())) =>
                {
                    stack.push(&mut nodes[0])
                }
                _ => {}
            }
        }
        parts
    }

    /// Empties the solids of some parts, but for cutters.
    pub fn drop_parts(&mut self, is_dropped: impl Fn(u32) -> bool) {
        let mut stack = vec![self];
        while let Some(node) = stack.pop() {
            if matches!(node, Self::Solid(solid) if is_dropped(solid.part)) {
                *node = Self::Empty;
            }
            match node {
                Self::Empty | Self::Solid(_) => {}
                Self::Subtract(nodes) => stack.push(&mut nodes[0]),
                Self::Union(nodes) | Self::Intersect(nodes) | Self::Xor(nodes) => stack.extend(nodes),
            }
        }
    }

    /// Empties the members of unions, and the cutters, whose boxes have a shorter diagonal. Returns how many of each.
    pub fn drop_small(&mut self, least: f64) -> (usize, usize) {
        let (mut counts, mut stack) = ([0, 0], vec![(self, false)]);
        while let Some((node, is_cutter)) = stack.pop() {
            if node.bounds().is_some_and(|[low, high]| low.distance(high) < least) {
                *node = Self::Empty;
                counts[usize::from(is_cutter)] += 1;
            }
            match node {
                Self::Empty | Self::Solid(_) => {}
                Self::Subtract(nodes) => {
                    stack.extend(nodes.iter_mut().enumerate().map(|(place, node)| (node, is_cutter || place > 0)))
                }
                Self::Union(nodes) | Self::Intersect(nodes) | Self::Xor(nodes) => {
                    stack.extend(nodes.iter_mut().map(|node| (node, is_cutter)))
                }
            }
        }
        counts.into()
    }
}
