//! What a store says about itself, as JSON.

use serde_json::{Value, json};

use crate::runtime::locate::Target;
use crate::runtime::lookup::{Mode, Symmetry, SymmetryAxis};
use crate::runtime::store::Store;
use crate::runtime::view::Segment;

impl Store<'_> {
    /// The store's counts, error, source and options: the object that `aspect info --json` prints.
    pub fn info_json(&self) -> String {
        let provenance: Value = serde_json::from_str(self.provenance()).unwrap_or_default();
        let features = [
            ("outline", true),
            ("inner", self.has_inner()),
            ("surface", self.has_surface()),
            ("tracking", provenance["options"]["tracking"] == true),
        ];
        let info = json!({
            "aspects": self.aspect_count(),
            "arcs": self.arc_count(),
            "aspect_scale": share(self.aspect_scale()),
            "cells": self.cell_count(),
            "bytes": self.size(),
            "format_version": self.format_version(),
            "release": provenance["release"],
            "features": features.iter().filter(|feature| feature.1).map(|feature| feature.0).collect::<Vec<_>>(),
            "mesh": self.has_mesh(),
            "sparse_points": self.has_sparse_points(),
            "search_index": Target::new(self).is_ok(),
            "sweep": provenance["sweep"],
            "elevation": <[f64; 2]>::from(self.elevations().into_inner()),
            "distance": self.distance(),
            "up": provenance["up"],
            "centre": self.centre(),
            "diagonal": self.diagonal(),
            "symmetry": self.symmetry().map(symmetry),
            "error": error(self),
            "reduction": provenance["reduction"],
            "max_work": self.max_work(),
            "max_segments": self.max_segments(),
            "scratch_bytes": self.max_segments() * size_of::<Segment>(),
            "source": provenance["source"],
            "options": provenance["options"],
        });
        info.to_string()
    }
}

fn symmetry(symmetry: Symmetry) -> Value {
    let axis = |axis: SymmetryAxis| json!({ "direction": axis.direction().map(|part| share(part as f32) + 0.0), "order": axis.order() });
    json!({
        "name": symmetry.to_string(),
        "order": symmetry.order(),
        "axes": symmetry.axes().map(axis).collect::<Vec<_>>(),
        "centre": symmetry.centre(),
        "deviation": share(symmetry.deviation()),
    })
}

/// Of refined answers, over all cells.
pub(crate) fn error(store: &Store) -> Value {
    json!({ "mean": share(store.mean_error(Mode::Refined)), "worst": share(store.worst_error(Mode::Refined)) })
}

/// Without the digits that widening would make up.
fn share(value: f32) -> f64 {
    (f64::from(value) * 1e6).round() / 1e6
}
