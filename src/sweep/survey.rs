//! The first pass of a sweep: the outline from the centre of every cell, by the colour-ID extractor.
//!
//! What it sees is what the second pass starts from. The edges in a patch's own four views surely show there. Those in
//! the views around it are the likeliest to show as well, mostly by the border that they are beyond.

use glam::Vec2;

use super::quadtree::Quadtree;
use super::site::Site;
use super::views::TrueView;
use crate::runtime::view::grid::Grid;

/// The steps from a patch to those around it.
const AROUND: [[f32; 2]; 8] =
    [[-1.0, 0.0], [1.0, 0.0], [0.0, -1.0], [0.0, 1.0], [-1.0, -1.0], [1.0, -1.0], [-1.0, 1.0], [1.0, 1.0]];

pub(super) struct Survey {
    /// Its leaves are indices into `views`.
    tree: Quadtree,
    views: Vec<[TrueView; 4]>,
}

/// What a survey knows of one patch.
#[derive(Default)]
pub(super) struct Sightings<'a> {
    pub own: &'a [TrueView],
    /// The views of each neighbour, with the point of this patch's chart that is nearest to it.
    pub around: Vec<(&'a [TrueView], Vec2)>,
}

impl Sightings<'_> {
    pub fn is_all_round(&self) -> bool {
        self.around.len() == AROUND.len()
    }
}

impl Survey {
    /// `views` has those of each site.
    pub fn new(grid: Grid, sites: &[Site], views: Vec<[TrueView; 4]>) -> Self {
        let mut tree = Quadtree::new(grid);
        sites.iter().zip(0..).for_each(|(site, index)| tree.set(site.tile, index));
        Self { tree, views }
    }

    /// Of the site with an index.
    pub fn sightings(&self, index: usize, site: &Site) -> Sightings<'_> {
        let neighbour = |step: [f32; 2]| {
            let (other, _) = self.tree.find(site.direction(step.map(|step| 0.5 + 0.75 * f64::from(step))))?;
            Some((&self.views[other as usize][..], 0.5 + 0.49 * Vec2::from(step)))
        };
        Sightings { own: &self.views[index], around: AROUND.into_iter().filter_map(neighbour).collect() }
    }
}
