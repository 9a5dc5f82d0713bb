//! Decides which patches a store has: the grid, the splits that error asks for, and what a budget leaves out.
//!
//! ```text
//!     estimate the size ─▶ build whole ─▶ fits? ── yes ─▶ split the worst patches while it still fits
//!           │                  ▲            │ no
//!           │ hopeless         └─ coarser ◀─┤
//!           ▼                               │ none left
//!     solve on a coarse grid ◀──────────────┘
//!           └─▶ thin at the least price that fits
//! ```
//!
//! Sizes are estimated from a dozen pilot patches, but a store is accepted only by the size of its assembled archive.
//! The bytes for [tracking](super::tracking) are set aside first, and those additions are made last.

use rayon::prelude::*;

use super::aspects::{self, Graph};
use super::assemble::Assembler;
use super::band::Band;
use super::builder::PatchBuilder;
use super::options::PrecomputeOptions;
use super::patch_geometry::{Detail, PatchGeometry};
use super::scene::Scene;
use super::solved::{EncodedPatch, SolvedPatch};
use super::survey::Survey;
use super::thin;
use super::tracking::Tracking;
use crate::archive::StoreFile;
use crate::model::Model;
use crate::runtime::store::additions::Tag;
use crate::runtime::store::patches::PatchId;
use crate::runtime::view::grid::{Grid, Tile};
use crate::support::error::Error;
use crate::support::limits;
use crate::support::progress::{Progress, Stage, check_cancelled};
use crate::support::sort::SortByNumber;
use crate::support::workers::Workers;

/// The share of a byte budget that the aspect graph may take.
const GRAPH_SHARE: f64 = 0.1;
/// The side of the coarsest grid that is built without thinning. Wider patches need so many more spans that they save
/// little.
const COARSEST_WHOLE: u32 = 6;
/// The aspect graph's share of the budget in a store that must be thinned.
const THINNED_GRAPH_SHARE: f64 = 0.05;
/// A store whose estimate is so many times the budget is not worth building whole.
const HOPELESS: f64 = 1.5;
/// The range in which the price of a byte is sought, in shares of a patch's outline.
const PRICES: [f32; 2] = [1e-9, 1e-1];
/// The steps of that bisection.
const HALVINGS: usize = 12;
/// The price at which a store is solved before it is thinned, if the budget is the whole of its size. Size falls about
/// as the square root of the price. A lower one gives more to choose from, but splits spans that thinning cannot join.
const SOLVING_PRICE: f32 = 1e-7;
/// So many patches are built to estimate the size of all.
const PILOTS: usize = 12;
/// With fewer patches than this, a store cannot come near the limit on an archive's size.
const FEW_PATCHES: usize = 2000;
/// The side of a thinned store's grid, by the least share of the whole store's bytes that the budget holds. The deeper
/// the cut, the more of it is better taken by having fewer cells. Below the last share, the side is 1.
const THINNED_SIDES: [(f64, u32); 3] = [(0.8, 6), (0.5, 4), (0.1, 2)];

struct Planner<'a> {
    model: &'a Model,
    options: &'a PrecomputeOptions,
    scene: &'a Scene<'a>,
    band: Band,
    assembler: Assembler<'a>,
    builders: Workers<'a, PatchBuilder<'a>>,
    progress: &'a dyn Progress,
    /// The bytes that the archive may have without its additions for tracking.
    budget: u64,
    /// The bytes that are set aside for those additions.
    reserved: u64,
}

/// A whole store, which may yet be too large or be subdivided.
struct Draft {
    grid: Grid,
    patches: Vec<EncodedPatch>,
    graph: Graph,
    archive: StoreFile,
}

/// A grid, and the rough bytes of a whole store on it. They are 0 where they cannot matter.
struct Estimate {
    grid: Grid,
    size: f64,
}

/// Whether a store gets a search index. Of a jointed model's links, only the largest is ever searched for by itself.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Searched {
    Yes,
    No,
}

/// The store of one rigid model.
pub(super) fn build(
    model: &Model,
    options: &PrecomputeOptions,
    provenance: &str,
    searched: Searched,
    progress: &dyn Progress,
) -> Result<StoreFile, Error> {
    model.check_distance(options.distance)?;
    if model.edge_count() > limits::EDGES {
        return Err(Error::limit(format!(
            "the model has more than the limit of {} edges: try --simplify",
            limits::EDGES
        )));
    }
    let symmetry = &model.symmetry_bytes();
    let mesh_archive = Assembler { model, options, provenance, symmetry, pool: None }.mesh_only()?;
    let scene = Scene::new(model, options, mesh_archive.store());
    let tracking = Tracking::plan(&scene, progress);
    let limit = options.max_size.unwrap_or(limits::ARCHIVE_BYTES);
    let planner = Planner {
        model,
        options,
        scene: &scene,
        band: Band::new(options.elevation),
        assembler: Assembler { model, options, provenance, symmetry, pool: scene.pool.as_ref() },
        builders: Workers::new(|| PatchBuilder::new(&scene)),
        progress,
        budget: limit.saturating_sub(tracking.reserved()),
        reserved: tracking.reserved(),
    };
    let Draft { grid, patches, graph, archive } = planner.outlines()?;
    let mut additions = tracking.additions(&scene, archive.store(), progress)?;
    additions.retain(|(tag, _)| searched == Searched::Yes || !matches!(tag, Tag::Index));
    check_cancelled(progress)?;
    if additions.is_empty() {
        return Ok(archive);
    }
    drop(archive);
    let archive = planner.assembler.with_additions(grid, &patches, &graph, &additions)?;
    match archive.as_bytes().len() as u64 {
        size if options.max_size.is_some() && size > limit => Err(planner.too_small(size - planner.reserved)),
        _ => Ok(archive),
    }
}

/// The next coarser grid: about seven eighths of the side, and even or 1.
fn coarser(grid: Grid) -> Option<Grid> {
    (grid.side > 1).then(|| {
        let side = (grid.side * 7 / 8).min(grid.side - 2) & !1;
        Grid { side: side.max(1), ..grid }
    })
}

impl Planner<'_> {
    /// The best store that fits, with nothing for tracking.
    fn outlines(&self) -> Result<Draft, Error> {
        let Estimate { mut grid, mut size } = self.affordable_grid()?;
        while size <= HOPELESS * self.budget as f64 {
            let draft = self.draft(grid)?;
            size = draft.archive.as_bytes().len() as f64;
            if self.fits(&draft.archive) {
                return self.subdivide(draft);
            }
            let Some(next) = coarser(grid).filter(|next| next.side >= COARSEST_WHOLE) else { break };
            grid = next;
            size = 0.0;
        }
        self.thinned(grid, size)
    }

    fn fits(&self, archive: &StoreFile) -> bool {
        archive.as_bytes().len() as u64 <= self.budget
    }

    /// The error for a budget that no store fits. `needed` is the bytes without tracking.
    fn too_small(&self, needed: u64) -> Error {
        let advice = if self.options.mesh {
            "--no-mesh, --simplify or --min-part"
        } else {
            "--simplify, --min-part or --elevation"
        };
        Error::limit(format!(
            "even the coarsest store needs at least {} bytes, and --max-size gives it {}: try {advice}{}",
            needed + self.reserved,
            self.options.max_size.unwrap_or(self.budget),
            if self.reserved > 0 { ", or leave out the feature tracking" } else { "" }
        ))
    }

    /// A whole store on a grid, with no patch split.
    fn draft(&self, grid: Grid) -> Result<Draft, Error> {
        let patches = self.patches(grid, &self.band.roots(&grid), "sweep")?;
        let graph = self.graph(grid, &patches, GRAPH_SHARE)?;
        Ok(Draft { archive: self.assembler.archive(grid, &patches, &graph)?, grid, patches, graph })
    }

    /// The aspect graph of some patches, within a share of the budget.
    fn graph(&self, grid: Grid, patches: &[EncodedPatch], share: f64) -> Result<Graph, Error> {
        let cells = self.assembler.archive(grid, patches, &Graph::default())?;
        Ok(aspects::graph(self.scene, cells.store(), (self.budget as f64 * share) as usize, self.progress))
    }

    /// A thinned store that fits the budget. A whole one on `grid` would have about `size` bytes.
    fn thinned(&self, grid: Grid, size: f64) -> Result<Draft, Error> {
        let fixed = self.bare_size(grid)? as f64;
        let share = (self.budget as f64 - fixed) / (size - fixed);
        let side = THINNED_SIDES.iter().find(|&&(least, _)| share >= least).map_or(1, |&(_, side)| side);
        let grid = Grid { side: side.min(grid.side), ..grid };
        let price = SOLVING_PRICE / (share * share).max(1e-3) as f32;
        let solved = self.solve(Detail { grid, price }, &self.band.roots(&grid), "sweep", |solved| solved)?;
        let encode =
            |solved: &[SolvedPatch]| solved.par_iter().map(|solved| solved.encode(self.scene)).collect::<Vec<_>>();
        let graph = self.graph(grid, &encode(&solved), THINNED_GRAPH_SHARE)?;
        let at_price = |price: f32| thin::at_price(self.model, &solved, self.options.mesh, price);
        let [mut cheap, mut dear] = PRICES;
        for _ in 0..HALVINGS {
            let price = (cheap * dear).sqrt();
            let fits = self.fits(&self.assembler.archive(grid, &encode(&at_price(price)), &graph)?);
            if fits {
                dear = price;
            } else {
                cheap = price;
            }
            check_cancelled(self.progress)?;
        }
        let mut patches = at_price(dear);
        patches.par_iter_mut().for_each(|solved| solved.measure(self.scene));
        let has_outline = patches.iter().any(|solved| !solved.outline.is_empty());
        let patches = encode(&patches);
        let archive = self.assembler.archive(grid, &patches, &graph)?;
        if self.fits(&archive) && has_outline {
            Ok(Draft { grid, patches, graph, archive })
        } else {
            Err(self.too_small((archive.as_bytes().len() as u64).max(self.budget + 1)))
        }
    }

    /// The size of an archive with no cells.
    fn bare_size(&self, grid: Grid) -> Result<u64, Error> {
        Ok(self.assembler.archive(Grid { side: 1, ..grid }, &[], &Graph::default())?.as_bytes().len() as u64)
    }

    /// Solves and encodes some tiles, with no price on bytes.
    fn patches(&self, grid: Grid, tiles: &[Tile], stage: &str) -> Result<Vec<EncodedPatch>, Error> {
        self.solve(Detail { grid, price: 0.0 }, tiles, stage, |solved| solved.encode(self.scene))
    }

    /// Surveys some tiles, and then solves them. `keep` takes from each patch what is needed, so that not all of every
    /// one is held at once.
    fn solve<T: Send>(
        &self,
        detail: Detail,
        tiles: &[Tile],
        stage: &str,
        keep: impl Fn(SolvedPatch) -> T + Sync,
    ) -> Result<Vec<T>, Error> {
        let geometries: Vec<PatchGeometry> =
            tiles.iter().map(|&tile| PatchGeometry::new(self.model, self.options.distance, detail, tile)).collect();
        let stage = Stage::new(self.progress, stage, 2 * geometries.len());
        let views =
            self.for_each_patch(geometries.len(), &stage, |builder, id| builder.survey(&geometries[id.index()]))?;
        let survey = Survey::new(detail.grid, &geometries, views);
        self.for_each_patch(geometries.len(), &stage, |builder, id| {
            keep(builder.solve(&geometries[id.index()], &survey.surveyed(id, &geometries[id.index()])))
        })
    }

    /// Works on all patches in parallel. Neighbours go to one builder, whose memory of what hid each edge then serves
    /// again.
    fn for_each_patch<T: Send>(
        &self,
        count: usize,
        stage: &Stage,
        work: impl Fn(&mut PatchBuilder, PatchId) -> T + Sync,
    ) -> Result<Vec<T>, Error> {
        let run = |indices: Vec<usize>| {
            let wanted = indices.into_iter().take_while(|_| !self.progress.is_cancelled());
            self.builders.with(|builder| {
                wanted.map(|index| work(builder, PatchId::at(index))).inspect(|_| stage.step()).collect::<Vec<_>>()
            })
        };
        let run_length = (count / 64).clamp(1, 7);
        let results = (0..count).into_par_iter().chunks(run_length).with_max_len(1).flat_map_iter(run).collect();
        check_cancelled(self.progress).map(|()| results)
    }

    /// The grid that was asked for, or the finest that promises to fit the budget, or else the coarsest that is
    /// built whole. With it comes an estimate of the store's size.
    fn affordable_grid(&self) -> Result<Estimate, Error> {
        let mut grid = self.options.grid();
        let bare = self.bare_size(grid)?;
        if bare > self.budget {
            return Err(self.too_small(bare));
        }
        loop {
            let roots = self.band.roots(&grid);
            if self.options.max_size.is_none() && roots.len() < FEW_PATCHES {
                return Ok(Estimate { grid, size: 0.0 });
            }
            let SizeModel { fixed, per_patch } = self.size_model(grid, &roots)?;
            let estimate = |grid: &Grid| fixed + per_patch * self.band.roots(grid).len() as f64;
            let room = self.budget as f64 * (1.0 - GRAPH_SHARE / 2.0);
            // An estimate from so few is rough, and a grid that nearly fits is worth a try.
            let leeway = if self.options.max_size.is_some() { 1.2 } else { 1.0 };
            if estimate(&grid) <= room * leeway {
                return Ok(Estimate { grid, size: estimate(&grid) });
            }
            if self.options.max_size.is_none() {
                let limit = limits::ARCHIVE_BYTES;
                return Err(Error::limit(format!(
                    "the archive would have about {:.0} bytes, more than the limit of {limit}",
                    estimate(&grid)
                )));
            }
            // Larger patches cost more each, so the estimate is made again where this one lands.
            let mut coarser = std::iter::successors(coarser(grid), |&grid| coarser(grid))
                .take_while(|grid| grid.side >= COARSEST_WHOLE);
            match coarser.find(|grid| estimate(grid) <= room || grid.side == COARSEST_WHOLE) {
                Some(next) => grid = next,
                None => return Ok(Estimate { grid, size: estimate(&grid) }),
            }
        }
    }

    /// Builds a few of a grid's patches, to learn what they take.
    fn size_model(&self, grid: Grid, roots: &[Tile]) -> Result<SizeModel, Error> {
        // A large prime stride spreads the pilots over the sphere.
        let pilot = |index: usize| roots[(index * 7919 + 13) % roots.len()];
        let pilots: Vec<Tile> = (0..PILOTS.min(roots.len())).map(pilot).collect();
        let encoded = self.patches(grid, &pilots, "estimate")?;
        let per_patch = encoded.iter().map(EncodedPatch::size).sum::<usize>() as f64 / pilots.len() as f64;
        let total = self.assembler.archive(grid, &encoded, &Graph::default())?.as_bytes().len() as f64;
        let geometry = total - per_patch * pilots.len() as f64;
        // Without the mesh, the edges that a dozen patches use are about half of those that all use.
        Ok(SizeModel { fixed: if self.options.mesh { geometry } else { 2.0 * geometry }, per_patch })
    }

    /// Splits the patches whose error is above the tolerance, the worst first, for as long as the archive fits.
    fn subdivide(&self, mut draft: Draft) -> Result<Draft, Error> {
        let grid = draft.grid;
        // Under a budget few are split at a time, since their children may be worse than the rest.
        let mut batch = if self.options.max_size.is_some() { 8.max(draft.patches.len() / 32) } else { usize::MAX };
        while batch > 0 {
            let mut due = self.due_for_splitting(&draft, batch);
            if due.is_empty() {
                break;
            }
            let children = |id: &PatchId| self.band.children(&grid, draft.patches[id.index()].tile);
            let tiles: Vec<Tile> = due.iter().flat_map(children).collect();
            due.sort_unstable();
            let kept = (0..draft.patches.len()).filter(|&index| due.binary_search(&PatchId::at(index)).is_err());
            let kept = kept.map(|index| draft.patches[index].clone());
            let finer: Vec<EncodedPatch> = kept.chain(self.patches(grid, &tiles, "subdivide")?).collect();
            match self.assembler.archive(grid, &finer, &draft.graph) {
                Ok(larger) if self.fits(&larger) => {
                    draft.patches = finer;
                    draft.archive = larger;
                }
                _ => batch = due.len() / 2,
            }
        }
        check_cancelled(self.progress).map(|()| draft)
    }

    /// At most `batch` patches whose error is too high, the worst first, and no more than there may be room to split.
    fn due_for_splitting(&self, Draft { patches, archive, .. }: &Draft, batch: usize) -> Vec<PatchId> {
        let error = |id: &PatchId| patches[id.index()].records.patch.refined_error;
        let is_due = |id: &PatchId| {
            f64::from(error(id)) > self.options.tolerance && patches[id.index()].tile.depth < self.options.max_depth
        };
        let mut due: Vec<PatchId> = (0..patches.len()).map(PatchId::at).filter(is_due).collect();
        due.sort_falling(error);
        // A split adds three patches of four cells.
        let most_splits = (limits::CELLS / 4 - patches.len()) / 3;
        let mut room = (self.budget - archive.as_bytes().len() as u64) as i64;
        // Four children take somewhat less than four times their parent.
        let is_affordable = |id: &PatchId| {
            room -= 2 * patches[id.index()].size() as i64;
            room >= 0
        };
        due.into_iter().take(batch.min(most_splits)).take_while(is_affordable).collect()
    }
}

/// The bytes of a store as a linear function of its number of patches.
struct SizeModel {
    fixed: f64,
    per_patch: f64,
}
