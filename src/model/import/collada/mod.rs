//! COLLADA: XML whose scene places geometries by a tree of nodes, which may instance other nodes. Lengths become metres.

mod geometry;
mod ids;
mod transform;

use std::collections::hash_map::Entry;

use glam::{DAffine3, DVec3};
use rustc_hash::FxHashMap;

use crate::model::Soup;
use crate::model::up::UpAxis;
use crate::support::error::Error;
use crate::support::limits;
use crate::support::xml::Element;
use geometry::Geometry;
use ids::Ids;

/// A geometry where a node puts it.
struct Placed<'a> {
    geometry: &'a Element,
    placement: DAffine3,
    name: &'a str,
}

/// The axis that a document says is up.
pub(super) fn up_axis(root: &Element) -> UpAxis {
    match root.child("asset").and_then(|asset| asset.child("up_axis")).map(|axis| axis.text.trim()) {
        Some("X_UP") => UpAxis::X,
        Some("Z_UP") => UpAxis::Z,
        _ => UpAxis::Y,
    }
}

pub(super) fn read(root: &Element) -> Result<Soup, Error> {
    let ids = Ids::of(root);
    let placed = place(root, &ids)?;
    let mut geometries = FxHashMap::<*const Element, Geometry>::default();
    let mut vertices = 0;
    let mut triangles = 0;
    for Placed { geometry, .. } in &placed {
        let own = match geometries.entry(std::ptr::from_ref(*geometry)) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(slot) => slot.insert(Geometry::read(geometry, &ids)?),
        };
        vertices += own.vertices.len() as u64;
        triangles += own.triangles.len() as u64;
        Soup::check_size(vertices, triangles)?;
    }
    Soup::check_memory(triangles)?;

    let mut soup = Soup::default();
    soup.single_precision = true;
    for Placed { geometry, placement, name } in placed {
        let own = &geometries[&std::ptr::from_ref(geometry)];
        let first = soup.vertices.len() as u32;
        soup.begin_part(name);
        for &vertex in &own.vertices {
            soup.unchecked_vertex(placement.transform_point3(vertex))?;
        }
        for triangle in &own.triangles {
            soup.polygon(&triangle.map(|corner| first + corner)).map_err(|error| error.at_line(geometry.line))?;
        }
    }
    Ok(soup)
}

fn unit(root: &Element) -> Result<f64, Error> {
    let Some(unit) = root.child("asset").and_then(|asset| asset.child("unit")) else { return Ok(1.0) };
    let [metres] = unit.numbers_or("meter", [1.0])?;
    if metres > 0.0 { Ok(metres) } else { Err(unit.error("must be a positive number of metres")) }
}

/// What the scene shows. A document with no scene at all is a library, and shows each of its geometries once.
fn place<'a>(root: &'a Element, ids: &Ids<'a>) -> Result<Vec<Placed<'a>>, Error> {
    let to_metres = DAffine3::from_scale(DVec3::splat(unit(root)?));
    let library = |name: &'a str, kind: &'a str| root.all(name).flat_map(move |library| library.all(kind));
    let scene = match root.child("scene").and_then(|scene| scene.child("instance_visual_scene")) {
        Some(instance) => Some(ids.target(instance, "url", &["visual_scene"])?),
        None => library("library_visual_scenes", "visual_scene").next(),
    };
    let Some(scene) = scene else {
        let alone = |geometry| Placed { geometry, placement: to_metres, name: label(geometry).unwrap_or("") };
        return Ok(library("library_geometries", "geometry").map(alone).collect());
    };

    let mut placed = Vec::new();
    let mut waiting = vec![(scene, to_metres, "", 0)];
    let mut visits = 0;
    while let Some((node, outer, inherited, depth)) = waiting.pop() {
        visits += 1 + node.children.len();
        if depth > limits::NESTING {
            return Err(node.error(format_args!("instances itself, or nests past the limit of {}", limits::NESTING)));
        }
        if visits > 8 * limits::INSTANCES || placed.len() > limits::INSTANCES {
            return Err(Error::limit(format!("the scene places more than the limit of {} nodes", limits::INSTANCES)));
        }
        let placement = outer * transform::of_node(node)?;
        let name = label(node).filter(|_| depth > 0).unwrap_or(inherited);
        let first_inner = waiting.len();
        for child in &node.children {
            match child.name.as_str() {
                "node" => waiting.push((child, placement, name, depth + 1)),
                "instance_node" => waiting.push((ids.target(child, "url", &["node"])?, placement, name, depth + 1)),
                "instance_geometry" => {
                    placed.push(Placed { geometry: ids.target(child, "url", &["geometry"])?, placement, name });
                }
                "instance_controller" => {
                    let (geometry, bound) = bound_shape(ids.target(child, "url", &["controller"])?, ids)?;
                    placed.push(Placed { geometry, placement: placement * bound, name });
                }
                _ => {}
            }
        }
        waiting[first_inner..].reverse();
    }
    Ok(placed)
}

fn label(element: &Element) -> Option<&str> {
    element.attribute("name").or(element.attribute("id")).filter(|name| !name.is_empty())
}

/// The geometry under a skin or a morph, as it was bound.
fn bound_shape<'a>(controller: &'a Element, ids: &Ids<'a>) -> Result<(&'a Element, DAffine3), Error> {
    let mut source = controller;
    let mut placement = DAffine3::IDENTITY;
    for _ in 0..limits::NESTING {
        if source.name == "geometry" {
            return Ok((source, placement));
        }
        let deformer = source.child("skin").map_or_else(|| source.needed_child("morph"), Ok)?;
        if let Some(matrix) = deformer.child("bind_shape_matrix") {
            placement *= transform::matrix(matrix)?;
        }
        source = ids.target(deformer, "source", &["geometry", "controller"])?;
    }
    Err(controller.error("controls itself"))
}
