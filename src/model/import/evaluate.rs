//! From a tree of solids to a mesh, by booleans or by voxels.

use super::csg::{Facets, Scene, booleans};
use super::{Request, voxels};
use crate::model::Mesh;
use crate::support::error::Error;
use crate::support::progress::Progress;

/// The mesh of the parts that are wanted, with facets as fine as for the whole. `None` if no part is.
pub(super) fn evaluate(
    mut scene: Scene,
    request: &Request,
    is_wanted: impl Fn(u32) -> bool,
    notes: &mut Vec<String>,
    progress: &dyn Progress,
) -> Result<Option<Mesh>, Error> {
    let nothing = || Error::input("the chosen objects hold no solid");
    notes.extend(
        scene
            .root
            .drop_ground()
            .iter()
            .map(|&part| format!("left out `{}` (an unbounded half-space)", scene.parts[part as usize])),
    );
    let extent = scene.root.finite_extent().ok_or_else(nothing)?;
    if !request.dropped_parts.is_empty() {
        let dropped: rustc_hash::FxHashSet<&String> = request.dropped_parts.iter().collect();
        scene.root.drop_parts(|part| dropped.contains(&scene.parts[part as usize]));
        notes.push(format!("--choice removed {} parts", dropped.len()));
    }
    if request.min_part > 0.0 {
        let (parts, cutters) = scene.root.drop_small(request.min_part * extent[0].distance(extent[1]));
        notes.push(format!("--min-part removed {parts} small parts and {cutters} small cutters"));
    }
    scene.root.drop_parts(|part| !is_wanted(part));
    if scene.root.solids(false).is_empty() {
        return Ok(None);
    }
    let facets = Facets::new(request.segments, extent);
    facets.check_size(scene.root.solids(true).iter().map(|solid| &solid.primitive))?;
    let mesh = match request.voxels {
        Some(count) => voxels::of_tree(&scene.root, &facets, count),
        None => booleans::evaluate(scene, &facets, request.skip_unsupported, notes, progress),
    };
    mesh.map(Some)
}
