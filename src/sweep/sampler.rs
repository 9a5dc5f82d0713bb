//! Takes true views: of the whole model, which are costly, and of some known edges alone.

use super::PrecomputeOptions;
use super::sample::{Edges, Layers, Sample};
use super::site::Place;
use super::spans::LONG;
use crate::extract::contours::Sieve;
use crate::extract::exact::{Creases, Exact};
use crate::extract::{ColourId, Method, Stretch};
use crate::model::Model;

/// With more edges than this, an image finds the outline sooner than clipping every contour does.
const MANY_EDGES: usize = 20_000;
/// From here on a pixel is narrower than the narrowest hole that counts.
const SEARCH_RESOLUTION: u32 = 1024;

/// What all samplers of a store share.
pub(super) struct Scene<'a> {
    pub model: &'a Model,
    pub options: &'a PrecomputeOptions,
    pub creases: Option<Creases>,
    all_edges: Sieve,
    long_edges: Sieve,
}

impl<'a> Scene<'a> {
    pub fn new(model: &'a Model, options: &'a PrecomputeOptions) -> Self {
        Self {
            model,
            options,
            creases: options.inner.then(|| Creases::new(model, options.crease_angle)),
            all_edges: Sieve::new(model, 0.0),
            long_edges: Sieve::new(model, LONG * model.frame.diagonal),
        }
    }
}

pub(super) struct Sampler<'a> {
    scene: &'a Scene<'a>,
    pub exact: Exact<'a>,
    colour_id: Option<ColourId<'a>>,
}

impl<'a> Sampler<'a> {
    pub fn new(scene: &'a Scene<'a>) -> Self {
        let Scene { model, options, .. } = *scene;
        let colour_id = (options.method == Method::Raster).then(|| ColourId::new(model, options.resolution));
        Self { scene, exact: Exact::new(model), colour_id }
    }

    /// A cell's own view, by the method that was asked for.
    pub fn stored(&mut self, place: Place) -> Layers {
        self.view(place, true, &[]).layers
    }

    /// A view that misses nothing that counts. No image shows a crack too narrow for that, but an answer that has it
    /// is not wrong, so the `known` edges are tried as well.
    pub fn whole(&mut self, place: Place, known: &Edges) -> Sample {
        let Scene { model, options, .. } = *self.scene;
        self.view(place, model.edges.len() > MANY_EDGES && options.resolution >= SEARCH_RESOLUTION, &known.0[0])
    }

    fn view(&mut self, place: Place, by_image: bool, likely: &[u32]) -> Sample {
        let (sieve, sight) = (&self.scene.all_edges, &place.sight);
        let outline: Vec<Stretch> = match self.colour_id.as_mut().filter(|_| by_image) {
            Some(colour_id) => colour_id.outline(&mut self.exact, sieve, sight, likely),
            None => self.exact.outline(sieve, sight),
        };
        let inner = self.scene.creases.as_ref().map(|creases| self.exact.inner(creases, sight, &outline));
        Sample { place, layers: [outline, inner.unwrap_or_default()], shortest: [0.0; 2] }
    }

    /// The outline among the long edges.
    pub fn long(&mut self, place: Place) -> Sample {
        let outline = self.exact.outline(&self.scene.long_edges, &place.sight);
        Sample {
            place,
            layers: [outline, Vec::new()],
            shortest: [LONG * self.scene.model.frame.diagonal, f32::INFINITY],
        }
    }

    /// Views of some edges alone, from places that each skip those below a length. Each edge is taken through all
    /// the places at once, while what lies near it is in the cache.
    pub fn look(&mut self, edges: &Edges, places: impl Iterator<Item = (Place, f32)>) -> Vec<Sample> {
        let (model, creases) = (self.scene.model, self.scene.creases.as_ref());
        let mut samples: Vec<Sample> = places
            .map(|(place, shortest)| Sample { place, layers: Layers::default(), shortest: [shortest; 2] })
            .collect();
        for (layer, &edge) in (0..2).flat_map(|layer| edges.0[layer].iter().map(move |edge| (layer, edge))) {
            let length = model.length(edge);
            for Sample { place, layers, .. } in samples.iter_mut().filter(|sample| length >= sample.shortest[layer]) {
                match creases.filter(|_| layer == 1) {
                    Some(creases) => self.exact.clipper.inner(edge, creases.has(edge), &place.sight, &mut layers[1]),
                    None => self.exact.clipper.outline(edge, &place.sight, &mut layers[0]),
                }
            }
        }
        for Sample { place, layers: [outline, inner], .. } in &mut samples {
            *outline = self.exact.overlaps.remove(model, &place.sight, std::mem::take(outline));
            if creases.is_some() {
                *inner = self.exact.beside(outline, &place.sight, inner);
            }
        }
        samples
    }
}
