//! Leaves parts out of a mesh. In CSG the same choices are made before the booleans.

use glam::DVec3;

use super::selection::Selection;
use super::{Request, voxels};
use crate::model::Mesh;
use crate::support::disjoint::DisjointSets;
use crate::support::error::Error;

/// The chosen parts, rebuilt from voxels if that is asked for.
pub(super) fn finish(mesh: Mesh, request: &Request, notes: &mut Vec<String>) -> Result<Mesh, Error> {
    voxelised(choose(mesh, request, notes)?, request)
}

pub(super) fn voxelised(mesh: Mesh, request: &Request) -> Result<Mesh, Error> {
    match request.voxels {
        Some(count) => voxels::of_mesh(&mesh, count),
        None => Ok(mesh),
    }
}

pub(super) fn choose(mut mesh: Mesh, request: &Request, notes: &mut Vec<String>) -> Result<Mesh, Error> {
    if !request.objects.is_empty() {
        let objects = Selection::new(request.objects, &[]);
        mesh = by_name(&mesh, &objects).map_err(|_| Error::input("--object names no part of this mesh"))?;
    }
    if !request.selection.is_empty() {
        let kept = by_name(&mesh, &request.selection)?;
        let (parts, triangles) = (mesh.parts().len() - kept.parts().len(), mesh.triangles.len() - kept.triangles.len());
        notes.push(format!("--keep and --drop removed {parts} parts ({triangles} triangles)"));
        mesh = kept;
    }
    if !request.dropped_parts.is_empty() {
        let kept: Vec<bool> = mesh.part_names.iter().map(|name| !request.dropped_parts.contains(name)).collect();
        mesh = mesh
            .filtered(|index| kept[mesh.parts[index] as usize])
            .ok_or_else(|| Error::input("--choice leaves nothing of the model"))?;
        notes.push(format!("--choice removed {} parts", request.dropped_parts.len()));
    }
    if request.min_part > 0.0 {
        let mut pieces = DisjointSets::new(mesh.vertices.len());
        mesh.triangles.iter().for_each(|&[a, b, c]| [b, c].into_iter().for_each(|other| pieces.join(a, other)));
        let mut boxes = vec![[DVec3::INFINITY, DVec3::NEG_INFINITY]; mesh.vertices.len()];
        for (vertex, &position) in (0..).zip(&mesh.vertices) {
            let [low, high] = &mut boxes[pieces.find(vertex) as usize];
            (*low, *high) = (low.min(position), high.max(position));
        }
        let least = request.min_part * mesh.diagonal();
        let is_small = |[low, high]: &[DVec3; 2]| low.distance(*high) < least;
        let kept = mesh.filtered(|index| !is_small(&boxes[pieces.find(mesh.triangles[index][0]) as usize]));
        let kept = kept.ok_or_else(|| Error::input("--min-part leaves nothing of the model"))?;
        let (small, triangles) =
            (boxes.iter().filter(|b| is_small(b)).count(), mesh.triangles.len() - kept.triangles.len());
        notes.push(format!("--min-part removed {small} small pieces ({triangles} triangles)"));
        mesh = kept;
    }
    Ok(mesh)
}

fn by_name(mesh: &Mesh, selection: &Selection) -> Result<Mesh, Error> {
    let kept: Vec<bool> = mesh.part_names.iter().map(|name| selection.keeps(name) & !selection.drops(name)).collect();
    selection.check_all_used()?;
    mesh.filtered(|index| kept[mesh.parts[index] as usize])
        .ok_or_else(|| Error::input("--keep and --drop leave nothing of the model"))
}
