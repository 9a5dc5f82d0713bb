//! What a store says about itself, as JSON.

use serde_json::{Value, json};

use crate::runtime::joints::{Joint, Link, Linkage};
use crate::runtime::locate::Target;
use crate::runtime::lookup::{Mode, Symmetry, SymmetryAxis};
use crate::runtime::store::Store;
use crate::runtime::store::linkage::JointKind;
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
        let [aspects, arcs] = graph_size(self);
        let mut info = json!({
            "aspects": aspects,
            "arcs": arcs,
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
        if let Some(linkage) = self.linkage() {
            let link = |link: Link| {
                let own = self.link_store(&link).ok();
                json!({
                    "name": link.name(),
                    "first_edge": self.first_edge(&link),
                    "first_aspect": self.first_aspect(&link),
                    "aspects": own.as_ref().map_or(0, Store::aspect_count),
                    "bytes": own.as_ref().map_or(0, Store::size),
                })
            };
            info["links"] = linkage.links().map(link).collect();
            info["joints"] = joints(&linkage);
        }
        info.to_string()
    }
}

impl Linkage<'_> {
    /// Each joint's name, kind, links, limits, axis and leader: the array that `aspect info --json` prints as `joints`.
    pub fn joints_json(&self) -> String {
        joints(self).to_string()
    }
}

fn joints(linkage: &Linkage) -> Value {
    let tidy = |value: f64| format!("{value:.8e}").parse::<f64>().unwrap_or(value) + 0.0;
    let joint = |joint: Joint| {
        json!({
            "name": joint.name(),
            "type": if joint.kind() == JointKind::Turning { "revolute" } else { "prismatic" },
            "parent": joint.parent().name(),
            "child": joint.child().name(),
            "limits": joint.record().limits.map(tidy),
            "axis": joint.axis().map(|part| (part * 1e9).round() / 1e9 + 0.0),
            "origin": joint.origin().map(tidy),
            "mimics": joint.leader().map(|leader| leader.name()),
        })
    };
    linkage.joints().map(joint).collect()
}

/// The aspects and the arcs, of all links together if there are any.
pub(crate) fn graph_size(store: &Store) -> [usize; 2] {
    let own = [store.aspect_count(), store.arc_count()];
    store.fold_members(own, |[aspects, arcs], link| [aspects + link.aspect_count(), arcs + link.arc_count()])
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
