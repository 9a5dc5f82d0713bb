use super::site::Place;
use crate::extract::Stretch;

/// The outline, and the inner edges if those are stored.
pub(super) type Layers = [Vec<Stretch>; 2];

/// A true view from a place in a patch.
#[derive(Clone)]
pub(super) struct Sample {
    pub place: Place,
    pub layers: Layers,
    /// For each layer: edges shorter than this were not looked at.
    pub shortest: [f32; 2],
}

/// The edges that a patch knows of, for each layer.
#[derive(Default)]
pub(super) struct Edges(pub [Vec<u32>; 2]);

impl Edges {
    /// Adds those of some views, and leaves each list rising.
    pub fn learn<'a>(&mut self, views: impl Iterator<Item = &'a Layers> + Clone) {
        for (layer, edges) in self.0.iter_mut().enumerate() {
            edges.extend(views.clone().flat_map(|layers| &layers[layer]).map(|stretch| stretch.edge));
            edges.sort_unstable();
            edges.dedup();
        }
    }
}
