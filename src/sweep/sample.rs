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
