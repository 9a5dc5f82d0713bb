//! Decides which patches a store has: the grid, and the splits that error asks for and size allows.

use rayon::prelude::*;

use super::PrecomputeOptions;
use super::aspects::{self, Graph};
use super::assemble::Assembler;
use super::band::Band;
use super::patch::{Builder, Built, Shared};
use super::site::Site;
use super::spans::LONG;
use super::views::Atlas;
use crate::error::Error;
use crate::extract::contours::Sieve;
use crate::extract::exact::Creases;
use crate::extract::surface::Pool;
use crate::limits;
use crate::model::Model;
use crate::progress::{Progress, Stage};
use crate::store::StoreFile;
use crate::view::grid::{Grid, Tile};
use crate::workers::Workers;

/// The share of a byte budget that the aspect graph may take.
const GRAPH_SHARE: f64 = 0.15;
/// So many patches are built to estimate the size of all.
const PILOTS: usize = 12;

struct Planner<'a> {
    model: &'a Model,
    options: &'a PrecomputeOptions,
    band: Band,
    assembler: Assembler<'a>,
    builders: Workers<'a, Builder<'a>>,
    progress: &'a dyn Progress,
    budget: u64,
}

pub(super) fn build(
    model: &Model,
    options: &PrecomputeOptions,
    provenance: &str,
    progress: &dyn Progress,
) -> Result<StoreFile, Error> {
    model.check_distance(options.distance)?;
    if model.edge_count() > limits::EDGES {
        return Err(Error::limit(format!(
            "the model has more than the limit of {} edges: try --simplify",
            limits::EDGES
        )));
    }
    let pool = (options.surface_points > 0).then(|| Pool::new(model, options.surface_points as usize));
    let geometry = Assembler { model, options, provenance, pool: None }.geometry()?;
    let creases = options.inner.then(|| Creases::new(model, options.crease_angle));
    let (sieve, long_edges) = (Sieve::new(model, 0.0), Sieve::new(model, LONG * model.frame.diagonal));
    let shared = Shared { model, options, geometry: geometry.store(), sieve, long_edges, creases, pool };
    let planner = Planner {
        model,
        options,
        band: Band::new(options.elevation),
        assembler: Assembler { model, options, provenance, pool: shared.pool.as_ref() },
        builders: Workers::new(|| Builder::new(&shared)),
        progress,
        budget: options.max_size.unwrap_or(limits::ARCHIVE_BYTES),
    };
    let mut grid = planner.affordable_grid()?;
    loop {
        let patches = planner.patches(grid, &planner.band.roots(&grid), "sweep");
        let graph_budget = (planner.budget as f64 * GRAPH_SHARE) as usize;
        let graph = aspects::graph(model, options, grid, shared.creases.as_ref(), graph_budget, progress);
        let archive = planner.assembler.archive(grid, &patches, &graph)?;
        if planner.fits(&archive) {
            return planner.subdivide(grid, patches, &graph, archive);
        }
        grid = coarser(grid).ok_or_else(|| planner.too_small(archive.as_bytes().len() as u64))?;
    }
}

fn coarser(grid: Grid) -> Option<Grid> {
    (grid.side > 1).then(|| Grid { side: ((grid.side * 7 / 8).min(grid.side - 2) & !1).max(1), ..grid })
}

impl Planner<'_> {
    fn fits(&self, archive: &StoreFile) -> bool {
        archive.as_bytes().len() as u64 <= self.budget
    }

    fn too_small(&self, needed: u64) -> Error {
        let advice = if self.options.mesh {
            "--no-mesh, --simplify or --min-part"
        } else {
            "--simplify, --min-part or --elevation"
        };
        Error::limit(format!(
            "even the coarsest store needs about {needed} bytes, more than --max-size {}: try {advice}",
            self.budget
        ))
    }

    /// All stored views come first, as each patch learns of its edges from the views round it too.
    fn patches(&self, grid: Grid, tiles: &[Tile], stage: &str) -> Vec<Built> {
        let stage = Stage::new(self.progress, stage, 2 * tiles.len());
        let sites: Vec<Site> =
            tiles.iter().map(|&tile| Site::new(self.model, self.options.distance, grid, tile)).collect();
        let atlas = Atlas::new(grid, tiles, self.each(&sites, &stage, |builder, site| builder.views(site)));
        self.each(&sites, &stage, |builder, site| builder.build(site, &atlas))
    }

    fn each<T: Send>(&self, sites: &[Site], stage: &Stage, work: impl Fn(&mut Builder, &Site) -> T + Sync) -> Vec<T> {
        // Neighbours go to one builder, whose memory of what hid each edge then serves again.
        let run = |sites: &[Site]| {
            self.builders.with(|builder| {
                sites.iter().map(|site| work(builder, site)).inspect(|_| stage.step()).collect::<Vec<_>>()
            })
        };
        sites.par_chunks((sites.len() / 128).clamp(1, 4)).with_max_len(1).flat_map_iter(run).collect()
    }

    /// The grid that was asked for, or the finest that promises to fit the budget.
    fn affordable_grid(&self) -> Result<Grid, Error> {
        let mut grid = self.options.grid();
        let bare = self.assembler.archive(grid, &[], &Graph::default())?.as_bytes().len() as u64;
        let bare = bare - 4 * u64::from(grid.roots());
        if bare > self.budget {
            return Err(self.too_small(bare));
        }
        loop {
            let roots = self.band.roots(&grid);
            // Far too few patches to come near the limit on an archive's size.
            if self.options.max_size.is_none() && roots.len() < 2000 {
                return Ok(grid);
            }
            let pilots: Vec<Tile> =
                (0..PILOTS.min(roots.len())).map(|index| roots[(index * 7919 + 13) % roots.len()]).collect();
            let built = self.patches(grid, &pilots, "estimate");
            let each = built.iter().map(Built::size).sum::<usize>() as f64 / pilots.len() as f64;
            // Without the mesh, the edges that a dozen patches use are about half of those that all use.
            let geometry = self.assembler.archive(grid, &built, &Graph::default())?.as_bytes().len() as f64
                - each * pilots.len() as f64;
            let estimate = |grid: &Grid| {
                geometry * if self.options.mesh { 1.0 } else { 2.0 } + each * self.band.roots(grid).len() as f64
            };
            let room = self.budget as f64 * (1.0 - GRAPH_SHARE / 2.0);
            if estimate(&grid) <= room {
                return Ok(grid);
            }
            if self.options.max_size.is_none() {
                let limit = limits::ARCHIVE_BYTES;
                return Err(Error::limit(format!(
                    "the archive would have about {:.0} bytes, more than the limit of {limit}",
                    estimate(&grid)
                )));
            }
            // Larger patches cost more each, so the estimate is made again where this one lands.
            match std::iter::successors(coarser(grid), |&grid| coarser(grid))
                .find(|grid| estimate(grid) <= room || grid.side == 1)
            {
                Some(next) => grid = next,
                None => return Ok(grid),
            }
        }
    }

    /// Splits the patches whose error is above the tolerance, the worst first, for as long as the archive fits.
    fn subdivide(
        &self,
        grid: Grid,
        mut patches: Vec<Built>,
        graph: &Graph,
        mut archive: StoreFile,
    ) -> Result<StoreFile, Error> {
        // Under a budget few are split at a time, since their children may be worse than the rest.
        let mut batch = if self.options.max_size.is_some() { 8.max(patches.len() / 32) } else { usize::MAX };
        while batch > 0 {
            let is_due = |built: &Built| {
                f64::from(built.patch.refined_error) > self.options.tolerance
                    && built.tile.depth < self.options.max_depth
            };
            let mut due: Vec<usize> = (0..patches.len()).filter(|&index| is_due(&patches[index])).collect();
            due.sort_by(|&a, &b| patches[b].patch.refined_error.total_cmp(&patches[a].patch.refined_error));
            let mut room = (self.budget - archive.as_bytes().len() as u64) as i64;
            // Four children take somewhat less than four times their parent.
            let mut affordable = |index: &usize| {
                room -= 2 * patches[*index].size() as i64;
                room >= 0
            };
            due = due
                .into_iter()
                .take(batch.min((limits::CELLS / 4 - patches.len()) / 3))
                .take_while(&mut affordable)
                .collect();
            if due.is_empty() {
                break;
            }
            let tiles: Vec<Tile> =
                due.iter().flat_map(|&index| self.band.children(&grid, patches[index].tile)).collect();
            due.sort_unstable();
            let kept = patches
                .iter()
                .enumerate()
                .filter(|(index, _)| due.binary_search(index).is_err())
                .map(|(_, built)| built.clone());
            let finer: Vec<Built> = kept.chain(self.patches(grid, &tiles, "subdivide")).collect();
            match self.assembler.archive(grid, &finer, graph) {
                Ok(larger) if self.fits(&larger) => (patches, archive) = (finer, larger),
                _ => batch = due.len() / 2,
            }
        }
        Ok(archive)
    }
}

impl Built {
    fn size(&self) -> usize {
        self.stream.len() + size_of_val(&self.patch) + 4
    }
}
