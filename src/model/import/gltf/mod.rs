//! glTF 2.0 and GLB: the triangles of the default scene, placed by their nodes. Y is up in what this returns.

mod container;
mod document;

use glam::{DAffine3, DMat4, DQuat, DVec3};

pub(super) use container::Container;
use container::item;
use document::{Document, Primitive};

use crate::model::Soup;
use crate::support::error::Error;
use crate::support::limits;

pub(super) fn read(container: &Container) -> Result<Soup, Error> {
    let document = &container.document;
    let placed = place_meshes(document)?;
    // Counted before anything is read: a small file can place a large mesh many times.
    let count =
        |accessor: Option<&usize>| accessor.and_then(|&index| document.accessors.get(index)).map_or(0, |a| a.count);
    let (mut vertices, mut corners) = (0u64, 0u64);
    for primitive in placed.iter().flat_map(|(mesh, ..)| &document.meshes[*mesh].primitives) {
        let positions = primitive.attributes.get("POSITION");
        vertices = vertices.saturating_add(count(positions).max(1));
        corners = corners.saturating_add(count(primitive.indices.as_ref().or(positions)));
        Soup::check_size(vertices, corners / 3)?;
    }
    let mut soup = Soup::default();
    soup.single_precision = true;
    for (mesh, placement, name) in placed {
        soup.begin_part(name.or(document.meshes[mesh].name.as_deref()).unwrap_or(""));
        for primitive in &document.meshes[mesh].primitives {
            add_primitive(container, primitive, &placement, &mut soup)
                .map_err(|error| error.at(format_args!("mesh {mesh}")))?;
        }
    }
    Ok(soup)
}

type Placed<'a> = (usize, DAffine3, Option<&'a str>);

/// Each mesh of the scene, with where it goes and the name of its nearest named node.
fn place_meshes(document: &Document) -> Result<Vec<Placed<'_>>, Error> {
    if document.nodes.is_empty() {
        return Ok((0..document.meshes.len()).map(|mesh| (mesh, DAffine3::IDENTITY, None)).collect());
    }
    let roots = if document.scenes.is_empty() {
        let children: rustc_hash::FxHashSet<&usize> = document.nodes.iter().flat_map(|node| &node.children).collect();
        (0..document.nodes.len()).filter(|node| !children.contains(node)).collect()
    } else {
        item(&document.scenes, document.scene, "scene")?.nodes.clone()
    };
    let mut stack: Vec<_> = roots.into_iter().rev().map(|root| (root, DAffine3::IDENTITY, None, 0)).collect();
    let (mut placed, mut visited) = (Vec::new(), 0);
    while let Some((index, parent, inherited, depth)) = stack.pop() {
        visited += 1;
        if depth > limits::NESTING {
            return Err(Error::limit(format!(
                "node {index} is in a cycle, or nested deeper than the limit of {}",
                limits::NESTING
            )));
        }
        if visited + stack.len() > limits::INSTANCES {
            return Err(Error::limit(format!("the scene places more than the limit of {} nodes", limits::INSTANCES)));
        }
        let node = item(&document.nodes, index, "node")?;
        let rotation = node.rotation.map_or(DQuat::IDENTITY, |rotation| DQuat::from_array(rotation).normalize());
        let own = match node.matrix {
            Some(matrix) => DAffine3::from_mat4(DMat4::from_cols_array(&matrix)),
            None => DAffine3::from_scale_rotation_translation(
                node.scale.map_or(DVec3::ONE, DVec3::from),
                rotation,
                node.translation.into(),
            ),
        };
        let (placement, name) = (parent * own, node.name.as_deref().or(inherited));
        if let Some(mesh) = node.mesh {
            item(&document.meshes, mesh, "mesh")?;
            // A skinned mesh is read in its bind pose, which its node does not move.
            placed.push((mesh, if node.skin.is_some() { DAffine3::IDENTITY } else { placement }, name));
        }
        stack.extend(node.children.iter().rev().map(|&child| (child, placement, name, depth + 1)));
    }
    Ok(placed)
}

fn add_primitive(
    container: &Container,
    primitive: &Primitive,
    placement: &DAffine3,
    soup: &mut Soup,
) -> Result<(), Error> {
    // The modes below 4 are points and lines.
    let (mode @ 4..=6, Some(&positions)) = (primitive.mode.unwrap_or(4), primitive.attributes.get("POSITION")) else {
        return Ok(());
    };
    let first = soup.vertices.len();
    for position in container.numbers(positions, 3)?.as_chunks::<3>().0 {
        soup.vertex(placement.transform_point3(DVec3::from(*position)))?;
    }
    let count = soup.vertices.len() - first;
    let checked = |&index: &f64| match (0.0..count as f64).contains(&index) {
        true => Ok((first + index as usize) as u32),
        false => Err(Error::input(format!("vertex index {index} is out of range: there are {count} vertices"))),
    };
    let corners: Vec<u32> = match primitive.indices {
        Some(indices) => container.numbers(indices, 1)?.iter().map(checked).collect::<Result<_, _>>()?,
        None => (first as u32..soup.vertices.len() as u32).collect(),
    };
    if mode == 4 && !corners.len().is_multiple_of(3) {
        return Err(Error::input(format!("{} corners do not make whole triangles", corners.len())));
    }
    let mirrored = placement.matrix3.determinant() < 0.0;
    for (index, window) in corners.windows(3).enumerate().step_by(if mode == 4 { 3 } else { 1 }) {
        let [a, b, c] = [if mode == 6 { corners[0] } else { window[0] }, window[1], window[2]];
        soup.triangle(if mirrored != (mode == 5 && index % 2 == 1) { [a, c, b] } else { [a, b, c] })?;
    }
    Ok(())
}
