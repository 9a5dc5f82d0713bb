//! The aspect graph. It has a tree of its own, finer than the cells', since signatures are cheap and take no room.

mod arcs;
mod mosaic;
mod regions;
mod signature;
mod zones;

use arcs::Rigour;
use mosaic::Mosaic;
use regions::Regions;
use rustc_hash::FxHashMap;
use signature::Signer;

use super::band::Band;
use super::quadtree::Quadtree;
use super::scene::Scene;
use crate::model::groups::Groups;
use crate::runtime::store::Store;
use crate::runtime::store::layout::{AspectRecord, NONE};
use crate::runtime::view::grid::MAX_DEPTH;
use crate::support::progress::{Progress, Stage};

/// Tiles start no wider than this, and borders are followed down to tiles no narrower than that, in degrees.
const WIDEST: f64 = 3.0;
const FINEST: f64 = 0.15;
/// The border of a zone is ragged with the facets, and following it further would only find specks.
const FINEST_ZONED: f64 = 0.5;
/// Borders stop being followed when the signatures' costs would add up to this, or there would be so many.
const EFFORT: usize = 20_000_000;
const MOST_SIGNATURES: usize = 400_000;

/// The graph in the archive's form.
#[derive(Default)]
pub(super) struct Graph {
    pub scale: f64,
    pub tree: Vec<u32>,
    pub labels: Vec<[u32; 2]>,
    pub aspects: Vec<AspectRecord>,
    pub signatures: Vec<Vec<u32>>,
    pub neighbours: Vec<u32>,
}

impl Graph {
    /// About the bytes that it takes.
    pub fn size(&self) -> usize {
        let signatures: usize = self.signatures.iter().map(|edges| 21 + 2 * edges.len()).sum();
        4 * (self.tree.len() + self.neighbours.len())
            + size_of_val(&*self.labels)
            + size_of_val(&*self.aspects)
            + signatures
    }
}

/// The finest graph that the effort allows and that takes no more than `budget` bytes, or else the coarsest.
/// `cells` is the store without its graph.
pub(super) fn graph(scene: &Scene, cells: &Store, budget: usize, progress: &dyn Progress) -> Graph {
    let (Scene { model, options, .. }, creases, grid) = (scene, scene.creases.as_ref(), cells.grid);
    let scale = options.aspect_scale.unwrap_or_else(|| signature::default_scale(model, creases, options.distance));
    let mut signer = Signer::new(model, creases, options.distance, scale);
    // At scale 0 the graph is the true one, and a scale that was asked for is meant as it is.
    if options.aspect_scale.is_none() && scale > 0.0 {
        signer.split_broad(cells, Band::new(options.elevation));
    }
    let depth_for = |degrees: f64| {
        (0..MAX_DEPTH).find(|&depth| 90.0 / f64::from(grid.side << depth) <= degrees).unwrap_or(MAX_DEPTH)
    };
    let (even, finest) = (depth_for(WIDEST), depth_for(2.0 * if signer.has_zones() { FINEST_ZONED } else { FINEST }));
    let blur = (30.0 * f64::from(model.frame.tolerance / model.frame.diagonal)).max(1e-4);
    let blur = if signer.has_zones() { FINEST_ZONED.to_radians() } else { blur };
    let allowance = (EFFORT / signer.cost()).min(MOST_SIGNATURES);

    let mut limit = finest;
    loop {
        let stage = Stage::new(progress, "aspects", limit.saturating_sub(even) as usize + 2);
        let mut mosaic = Mosaic::new(grid, Band::new(options.elevation), even.min(limit), &signer);
        stage.step();
        let reached = even.min(limit)
            + (even + 1..=limit)
                .take_while(|&depth| !progress.is_cancelled() && mosaic.deepen(depth, allowance, &signer))
                .inspect(|_| stage.step())
                .count() as u32;
        let contacts = mosaic.contacts();
        let regions = regions::find(&mosaic, &contacts, &signer, blur);
        let rigour = match reached == finest && !signer.has_zones() {
            true => Rigour { bisections: 10, tries: 8, confirm_at: Some(5.0 * blur) },
            false => Rigour { bisections: 4, tries: 2, confirm_at: None },
        };
        let graph = pack(scale, &mosaic, &regions, &arcs::find(&mosaic, &contacts, &regions, &signer, rigour));
        stage.step();
        if graph.size() <= budget || reached == 0 {
            return graph;
        }
        limit = reached - 1;
    }
}

fn pack(scale: f64, mosaic: &Mosaic, regions: &Regions, arcs: &[[u32; 2]]) -> Graph {
    let mut graph = Graph { scale, ..Default::default() };
    let (mut tree, mut labels) = (Quadtree::new(mosaic.grid), FxHashMap::default());
    for (leaf, sides) in mosaic.leaves.iter().zip(regions.of_side.as_chunks::<2>().0) {
        let label = *labels.entry(sides.map(|region| region.unwrap_or(NONE))).or_insert_with_key(|&label| {
            graph.labels.push(label);
            graph.labels.len() as u32 - 1
        });
        tree.set(leaf.tile, label);
    }
    graph.tree = tree.pruned();

    let neighbours = Groups::new(regions.list.len(), arcs.iter().flat_map(|&[a, b]| [(a, b), (b, a)]));
    let mut signatures = FxHashMap::default();
    for (region, neighbours) in regions.list.iter().zip(neighbours.iter()) {
        let signature = *signatures.entry(region.signature).or_insert_with(|| {
            graph.signatures.push(mosaic.signatures[region.signature as usize].clone());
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
