//! Decides which patches a store has: the grid, and the splits that error asks for and size allows.

use rayon::prelude::*;

use super::PrecomputeOptions;
use super::aspects::{self, Graph};
use super::assemble::Assembler;
use super::band::Band;
use super::patch::Builder;
use super::scene::Scene;
use super::site::{Detail, Site};
use super::solved::{Built, Solved};
use super::survey::Survey;
use super::thin;
use super::tracking::Tracking;
use crate::archive::StoreFile;
use crate::model::Model;
use crate::runtime::store::additions::Tag;
use crate::runtime::view::grid::{Grid, Tile};
use crate::support::error::Error;
use crate::support::limits;
use crate::support::progress::{Progress, Stage, check_cancelled};
use crate::support::workers::Workers;

/// The share of a byte budget that the aspect graph may take.
const GRAPH_SHARE: f64 = 0.1;
/// Wider patches than this grid's need so many more spans that they save little. Detail is given up instead.
const COARSEST_WHOLE: u32 = 6;
/// A store that must be thinned spends less on it.
const THINNED_GRAPH_SHARE: f64 = 0.05;
/// A store whose estimate is so many times the budget is not worth building whole.
const HOPELESS: f64 = 1.5;
/// The prices of a byte between which one that fits a budget is sought, and the halvings of that range.
const PRICES: [f32; 2] = [1e-9, 1e-1];
const HALVINGS: usize = 12;
/// The price at which a store is solved before it is thinned, if the budget is the whole of its size. Size falls about
/// as the square root of the price. A lower one gives more to choose from, but splits spans that thinning cannot join.
const SOLVING_PRICE: f32 = 1e-7;
/// So many patches are built to estimate the size of all.
const PILOTS: usize = 12;

struct Planner<'a> {
    model: &'a Model,
    options: &'a PrecomputeOptions,
    scene: &'a Scene<'a>,
    band: Band,
    assembler: Assembler<'a>,
    builders: Workers<'a, Builder<'a>>,
    progress: &'a dyn Progress,
    /// The bytes that the outlines may take, and those that are set aside for tracking.
    budget: u64,
    reserved: u64,
}

/// A whole store, which may yet be too large or be subdivided.
struct Draft {
    grid: Grid,
    patches: Vec<Built>,
    graph: Graph,
    archive: StoreFile,
}

/// Whether a store gets a search index. Of a jointed model's links, only the largest is ever searched for by itself.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Searched {
    Yes,
    No,
}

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
    let geometry = Assembler { model, options, provenance, symmetry, pool: None }.geometry()?;
    let scene = Scene::new(model, options, geometry.store());
    let tracking = Tracking::plan(&scene, progress);
    let limit = options.max_size.unwrap_or(limits::ARCHIVE_BYTES);
    let planner = Planner {
        model,
        options,
        scene: &scene,
        band: Band::new(options.elevation),
        assembler: Assembler { model, options, provenance, symmetry, pool: scene.pool.as_ref() },
        builders: Workers::new(|| Builder::new(&scene)),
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

fn coarser(grid: Grid) -> Option<Grid> {
    (grid.side > 1).then(|| Grid { side: ((grid.side * 7 / 8).min(grid.side - 2) & !1).max(1), ..grid })
}

impl Planner<'_> {
    /// The best store that fits, with nothing for tracking.
    fn outlines(&self) -> Result<Draft, Error> {
        let (mut grid, mut size) = self.affordable_grid()?;
        while size <= HOPELESS * self.budget as f64 {
            let draft = self.draft(grid)?;
            size = draft.archive.as_bytes().len() as f64;
            match coarser(grid) {
                _ if self.fits(&draft.archive) => return self.subdivide(draft),
                Some(next) if next.side >= COARSEST_WHOLE => (grid, size) = (next, 0.0),
                _ => break,
            }
        }
        self.thinned(grid, size)
    }

    fn fits(&self, archive: &StoreFile) -> bool {
        archive.as_bytes().len() as u64 <= self.budget
    }

    /// `needed` is the bytes of the outlines alone.
    fn too_small(&self, needed: u64) -> Error {
        let advice = if self.options.mesh {
            "--no-mesh, --simplify or --min-part"
        } else {
            "--simplify, --min-part or --elevation"
        };
        Error::limit(format!(
            "even the coarsest store needs at least {} bytes, more than --max-size {}: try {advice}{}",
            needed + self.reserved,
            self.options.max_size.unwrap_or(self.budget),
            if self.reserved > 0 { ", or leave out the feature tracking" } else { "" }
        ))
    }

    fn draft(&self, grid: Grid) -> Result<Draft, Error> {
        let patches = self.patches(grid, &self.band.roots(&grid), "sweep")?;
        let graph = self.graph(grid, &patches, GRAPH_SHARE)?;
        Ok(Draft { archive: self.assembler.archive(grid, &patches, &graph)?, grid, patches, graph })
    }

    fn graph(&self, grid: Grid, patches: &[Built], share: f64) -> Result<Graph, Error> {
        let cells = self.assembler.archive(grid, patches, &Graph::default())?;
        Ok(aspects::graph(self.scene, cells.store(), (self.budget as f64 * share) as usize, self.progress))
    }

    /// A store that fits, where a whole one on a grid has about some size.
    fn thinned(&self, grid: Grid, size: f64) -> Result<Draft, Error> {
        let fixed = self.bare_size(grid)? as f64;
        // The deeper the cut, the more of it is better taken by having fewer cells.
        let share = (self.budget as f64 - fixed) / (size - fixed);
        let side = [(0.8, 6), (0.5, 4), (0.1, 2)].iter().find(|step| share >= step.0).map_or(1, |step| step.1);
        let grid = Grid { side: side.min(grid.side), ..grid };
        let price = SOLVING_PRICE / (share * share).max(1e-3) as f32;
        let solved = self.solve(Detail { grid, price }, &self.band.roots(&grid), "sweep", |solved| solved)?;
        let encode = |solved: &[Solved]| solved.par_iter().map(|patch| patch.encode(self.scene)).collect::<Vec<_>>();
        let graph = self.graph(grid, &encode(&solved), THINNED_GRAPH_SHARE)?;
        let at_price = |price: f32| thin::at_price(self.model, &solved, self.options.mesh, price);
        let [mut cheap, mut dear] = PRICES;
        for _ in 0..HALVINGS {
            let price = (cheap * dear).sqrt();
            let fits = self.fits(&self.assembler.archive(grid, &encode(&at_price(price)), &graph)?);
            *if fits { &mut dear } else { &mut cheap } = price;
            check_cancelled(self.progress)?;
        }
        let mut patches = at_price(dear);
        patches.par_iter_mut().for_each(|patch| patch.measure(self.scene));
        let has_outline = patches.iter().any(|patch| !patch.outline.is_empty());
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

    fn patches(&self, grid: Grid, tiles: &[Tile], stage: &str) -> Result<Vec<Built>, Error> {
        self.solve(Detail { grid, price: 0.0 }, tiles, stage, |solved| solved.encode(self.scene))
    }

    /// `keep` takes from each patch what is needed, so that not all of every one is held at once.
    fn solve<T: Send>(
        &self,
        detail: Detail,
        tiles: &[Tile],
        stage: &str,
        keep: impl Fn(Solved) -> T + Sync,
    ) -> Result<Vec<T>, Error> {
        let sites: Vec<Site> =
            tiles.iter().map(|&tile| Site::new(self.model, self.options.distance, detail, tile)).collect();
        let stage = Stage::new(self.progress, stage, 2 * sites.len());
        let views = self.for_each_site(sites.len(), &stage, |builder, index| builder.survey(&sites[index]))?;
        let survey = Survey::new(detail.grid, &sites, views);
        self.for_each_site(sites.len(), &stage, |builder, index| {
            keep(builder.solve(&sites[index], &survey.sightings(index, &sites[index])))
        })
    }

    /// Neighbours go to one builder, whose memory of what hid each edge then serves again.
    fn for_each_site<T: Send>(
        &self,
        count: usize,
        stage: &Stage,
        work: impl Fn(&mut Builder, usize) -> T + Sync,
    ) -> Result<Vec<T>, Error> {
        let run = |indices: Vec<usize>| {
            let wanted = indices.into_iter().take_while(|_| !self.progress.is_cancelled());
            self.builders
                .with(|builder| wanted.map(|index| work(builder, index)).inspect(|_| stage.step()).collect::<Vec<_>>())
        };
        let results =
            (0..count).into_par_iter().chunks((count / 64).clamp(1, 7)).with_max_len(1).flat_map_iter(run).collect();
        check_cancelled(self.progress).map(|()| results)
    }

    /// The grid that was asked for, or the finest that promises to fit the budget, or else the coarsest that is
    /// built whole. With it comes an estimate of the store's size.
    fn affordable_grid(&self) -> Result<(Grid, f64), Error> {
        let mut grid = self.options.grid();
        let bare = self.bare_size(grid)?;
        if bare > self.budget {
            return Err(self.too_small(bare));
        }
        loop {
            let roots = self.band.roots(&grid);
            // Far too few patches to come near the limit on an archive's size.
            if self.options.max_size.is_none() && roots.len() < 2000 {
                return Ok((grid, 0.0));
            }
            let pilots: Vec<Tile> =
                (0..PILOTS.min(roots.len())).map(|index| roots[(index * 7919 + 13) % roots.len()]).collect();
            let built = self.patches(grid, &pilots, "estimate")?;
            let each = built.iter().map(Built::size).sum::<usize>() as f64 / pilots.len() as f64;
            // Without the mesh, the edges that a dozen patches use are about half of those that all use.
            let geometry = self.assembler.archive(grid, &built, &Graph::default())?.as_bytes().len() as f64
                - each * pilots.len() as f64;
            let estimate = |grid: &Grid| {
                geometry * if self.options.mesh { 1.0 } else { 2.0 } + each * self.band.roots(grid).len() as f64
            };
            let room = self.budget as f64 * (1.0 - GRAPH_SHARE / 2.0);
            // An estimate from so few is rough, and a grid that nearly fits is worth a try.
            if estimate(&grid) <= room * if self.options.max_size.is_some() { 1.2 } else { 1.0 } {
                return Ok((grid, estimate(&grid)));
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
                None => return Ok((grid, estimate(&grid))),
            }
        }
    }

    /// Splits the patches whose error is above the tolerance, the worst first, for as long as the archive fits.
    fn subdivide(&self, Draft { grid, mut patches, graph, mut archive }: Draft) -> Result<Draft, Error> {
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
            let finer: Vec<Built> = kept.chain(self.patches(grid, &tiles, "subdivide")?).collect();
            match self.assembler.archive(grid, &finer, &graph) {
                Ok(larger) if self.fits(&larger) => (patches, archive) = (finer, larger),
                _ => batch = due.len() / 2,
            }
        }
        check_cancelled(self.progress).map(|()| Draft { grid, patches, graph, archive })
    }
}
