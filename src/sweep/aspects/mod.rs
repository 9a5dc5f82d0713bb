//! The aspect graph: the regions of the view sphere in which the same long edges show, and which regions are
//! neighbours.
//!
//! 1. [`signature`] says what a view's signature is, and chooses the scale. Where long edges tell too few views apart,
//!    [`zones`] add to it.
//! 2. [`tiling`] takes the signature on tiles, and splits them along the borders between signatures.
//! 3. [`regions`] joins the tiles into the graph's nodes.
//! 4. [`arcs`] checks which of them really share a border.
//! 5. This file packs the result, and starts again with coarser tiles if it is over the budget.
//!
//! The graph has a tree of its own, finer than the cells', since a signature is cheap and a tile of it takes little
//! room.

mod arcs;
mod regions;
mod signature;
mod tiling;
mod zones;

use arcs::ArcTest;
use regions::Regions;
use rustc_hash::FxHashMap;
use signature::SignatureEvaluator;
use tiling::Tiling;

use super::band::Band;
use super::quadtree::Quadtree;
use super::scene::Scene;
use crate::model::Model;
use crate::model::groups::Groups;
use crate::runtime::store::Store;
use crate::runtime::store::graph::AspectId;
use crate::runtime::store::layout::{AspectRecord, NONE};
use crate::runtime::view::grid::{Grid, MAX_DEPTH};
use crate::runtime::view::ids::EdgeId;
use crate::support::progress::{Progress, Stage};

/// Tiles start no wider than so many degrees.
const WIDEST: f64 = 3.0;
/// Borders are followed down to tiles no narrower than so many degrees.
const FINEST: f64 = 0.15;
/// The least width of a tile, in degrees, where there are zones. A zone's border is ragged with the facets, and
/// following it further would only find specks.
const FINEST_ZONED: f64 = 0.5;
/// Borders stop being followed before the [costs](SignatureEvaluator::cost) of all signatures add up to this.
const EFFORT: usize = 20_000_000;
/// They also stop before so many signatures have been taken.
const MOST_SIGNATURES: usize = 400_000;

/// The graph in the archive's form.
#[derive(Default)]
pub(super) struct Graph {
    /// The share of the diagonal that must show of an edge for it to count in a signature.
    pub scale: f64,
    /// A [`Quadtree`] whose values are rows of `labels`.
    pub tree: Vec<u32>,
    /// The aspect of a tile, and that of its opposite.
    pub labels: Vec<[u32; 2]>,
    pub aspects: Vec<AspectRecord>,
    pub signatures: Vec<Vec<EdgeId>>,
    /// The neighbours of each aspect in turn.
    pub neighbours: Vec<u32>,
}

impl Graph {
    /// The rough bytes that the graph takes in an archive.
    pub fn size(&self) -> usize {
        // A record, a count, and about two bytes for each edge.
        let signatures: usize = self.signatures.iter().map(|edges| 21 + 2 * edges.len()).sum();
        let numbers = size_of_val(&*self.tree) + size_of_val(&*self.neighbours) + size_of_val(&*self.labels);
        numbers + size_of_val(&*self.aspects) + signatures
    }
}

/// How finely the borders between aspects may be followed.
struct Resolution {
    /// The depth at which all tiles start, and the greatest depth of any.
    even: u32,
    finest: u32,
    /// The angle, in radians, within which a border may blur the signature.
    blur: f64,
    /// The most signatures that may be taken.
    allowance: usize,
}

impl Resolution {
    fn new(model: &Model, grid: Grid, evaluator: &SignatureEvaluator) -> Self {
        let depth_for = |degrees: f64| {
            (0..MAX_DEPTH).find(|&depth| 90.0 / f64::from(grid.side << depth) <= degrees).unwrap_or(MAX_DEPTH)
        };
        let finest_degrees = if evaluator.has_zones() { FINEST_ZONED } else { FINEST };
        let even = depth_for(WIDEST);
        let finest = depth_for(2.0 * finest_degrees);
        let blur = if evaluator.has_zones() {
            FINEST_ZONED.to_radians()
        } else {
            (30.0 * f64::from(model.frame.tolerance / model.frame.diagonal)).max(1e-4)
        };
        let allowance = (EFFORT / evaluator.cost()).min(MOST_SIGNATURES);
        Self { even, finest, blur, allowance }
    }
}

/// The finest graph that the effort allows and that takes no more than `budget` bytes, or else the coarsest.
/// `cells` is the store without its graph.
pub(super) fn graph(scene: &Scene, cells: &Store, budget: usize, progress: &dyn Progress) -> Graph {
    let Scene { model, options, .. } = scene;
    let creases = scene.creases.as_ref();
    let grid = cells.grid();
    let scale = options.aspect_scale.unwrap_or_else(|| signature::default_scale(model, creases, options.distance));
    let mut evaluator = SignatureEvaluator::new(model, creases, options.distance, scale);
    // At scale 0 the graph is the true one, and a scale that was asked for is meant as it is.
    if options.aspect_scale.is_none() && scale > 0.0 {
        evaluator.split_broad(cells, Band::new(options.elevation));
    }
    let Resolution { even, finest, blur, allowance } = Resolution::new(model, grid, &evaluator);

    let mut limit = finest;
    loop {
        let stage = Stage::new(progress, "aspects", limit.saturating_sub(even) as usize + 2);
        let mut tiling = Tiling::new(grid, Band::new(options.elevation), even.min(limit), &evaluator);
        stage.step();
        let mut reached = even.min(limit);
        while reached < limit && !progress.is_cancelled() && tiling.deepen(reached + 1, allowance, &evaluator) {
            reached += 1;
            stage.step();
        }
        let contacts = tiling.contacts();
        let regions = regions::find(&tiling, &contacts, &evaluator, blur);
        let is_resolved = reached == finest && !evaluator.has_zones();
        let test = if is_resolved {
            ArcTest { bisections: 10, tries: 8, confirm_at: Some(5.0 * blur) }
        } else {
            ArcTest { bisections: 4, tries: 2, confirm_at: None }
        };
        let arcs = arcs::find(&tiling, &contacts, &regions, &evaluator, test);
        let graph = pack(scale, &tiling, &regions, &arcs);
        stage.step();
        if graph.size() <= budget || reached == 0 {
            return graph;
        }
        limit = reached - 1;
    }
}

/// Puts the graph in the archive's form, in which equal labels and equal signatures stand once.
fn pack(scale: f64, tiling: &Tiling, regions: &Regions, arcs: &[[AspectId; 2]]) -> Graph {
    let mut graph = Graph { scale, ..Default::default() };
    let mut tree = Quadtree::new(tiling.grid);
    let mut labels = FxHashMap::default();
    for (leaf, sides) in tiling.leaves.iter().zip(regions.of_side.as_chunks::<2>().0) {
        let aspects = sides.map(|aspect| aspect.map_or(NONE, |aspect| aspect.0));
        let label = *labels.entry(aspects).or_insert_with(|| {
            graph.labels.push(aspects);
            graph.labels.len() as u32 - 1
        });
        tree.set(leaf.tile, label);
    }
    graph.tree = tree.pruned();

    let neighbours = Groups::new(regions.list.len(), arcs.iter().flat_map(|&[a, b]| [(a.0, b.0), (b.0, a.0)]));
    let mut signatures = FxHashMap::default();
    for (region, neighbours) in regions.list.iter().zip(neighbours.iter()) {
        let signature = *signatures.entry(region.signature).or_insert_with(|| {
            graph.signatures.push(tiling.edges(region.signature).to_vec());
            graph.signatures.len() as u32 - 1
        });
        let start = graph.neighbours.len() as u32;
        graph.neighbours.extend(neighbours);
        graph.aspects.push(AspectRecord {
            direction: region.direction.as_vec3().into(),
            solid_angle: region.area as f32,
            signature,
            neighbours: [start, graph.neighbours.len() as u32],
        });
    }
    graph
}
