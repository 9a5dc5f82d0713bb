//! Where the nodes of a glTF scene put its meshes and their joints.

use glam::{DAffine3, DMat4, DQuat, DVec3};

use super::container::{Container, item};
use super::document::{Document, Node};
use crate::support::error::Error;
use crate::support::limits;

pub(super) struct Placed<'a> {
    pub mesh: usize,
    pub node: Option<&'a Node>,
    pub placement: DAffine3,
    /// Of its nearest named node.
    pub name: Option<&'a str>,
}

fn compose(scale: Option<[f64; 3]>, rotation: Option<[f64; 4]>, translation: [f64; 3]) -> DAffine3 {
    let rotation = rotation.map_or(DQuat::IDENTITY, |rotation| DQuat::from_array(rotation).normalize());
    DAffine3::from_scale_rotation_translation(scale.map_or(DVec3::ONE, DVec3::from), rotation, translation.into())
}

fn from_columns(matrix: &[f64; 16]) -> DAffine3 {
    DAffine3::from_mat4(DMat4::from_cols_array(matrix))
}

fn own_placement(node: &Node) -> DAffine3 {
    node.matrix.as_ref().map_or_else(|| compose(node.scale, node.rotation, node.translation), from_columns)
}

fn too_deep(node: usize) -> Error {
    Error::limit(format!("node {node} is in a cycle, or nested deeper than the limit of {}", limits::NESTING))
}

/// Each node's parent.
pub(super) fn parents(document: &Document) -> Vec<Option<usize>> {
    let mut parents = vec![None; document.nodes.len()];
    for (parent, node) in document.nodes.iter().enumerate() {
        node.children
            .iter()
            .filter(|&&child| child < document.nodes.len())
            .for_each(|&child| parents[child] = Some(parent));
    }
    parents
}

pub(super) fn place_meshes<'a>(container: &'a Container) -> Result<Vec<Placed<'a>>, Error> {
    let document = &container.document;
    if document.nodes.is_empty() {
        return Ok((0..document.meshes.len())
            .map(|mesh| Placed { mesh, node: None, placement: DAffine3::IDENTITY, name: None })
            .collect());
    }
    let roots = match document.scenes.is_empty() {
        true => {
            parents(document).iter().enumerate().filter_map(|(node, parent)| parent.is_none().then_some(node)).collect()
        }
        false => item(&document.scenes, document.scene, "scene")?.nodes.clone(),
    };
    let mut stack: Vec<_> = roots.into_iter().rev().map(|root| (root, DAffine3::IDENTITY, None, 0)).collect();
    let (mut placed, mut visited) = (Vec::new(), 0);
    while let Some((index, parent, inherited, depth)) = stack.pop() {
        visited += 1;
        if depth > limits::NESTING {
            return Err(too_deep(index));
        }
        if (visited + stack.len()).max(placed.len()) > limits::INSTANCES {
            return Err(Error::limit(format!("the scene places more than the limit of {} nodes", limits::INSTANCES)));
        }
        let node = item(&document.nodes, index, "node")?;
        let (placement, name) = (parent * own_placement(node), node.name.as_deref().or(inherited));
        if let Some(mesh) = node.mesh {
            item(&document.meshes, mesh, "mesh")?;
            let instances = instances(container, node).map_err(|error| error.at(format_args!("node {index}")))?;
            placed.extend(instances.into_iter().map(|own| Placed {
                mesh,
                node: Some(node),
                placement: placement * own,
                name,
            }));
        }
        stack.extend(node.children.iter().rev().map(|&child| (child, placement, name, depth + 1)));
    }
    Ok(placed)
}

/// Where a node's mesh goes within it: once, or with GPU instancing many times.
fn instances(container: &Container, node: &Node) -> Result<Vec<DAffine3>, Error> {
    let Some((attributes, &any)) =
        node.extensions.instancing.as_ref().and_then(|all| Some((&all.attributes, all.attributes.values().next()?)))
    else {
        return Ok(vec![DAffine3::IDENTITY]);
    };
    let count = item(&container.document.accessors, any, "accessor")?.count as usize;
    if count > limits::INSTANCES {
        return Err(Error::limit(format!("it has more than the limit of {} instances", limits::INSTANCES)));
    }
    let column = |name: &str, width: usize| {
        attributes.get(name).map_or(Ok(Vec::new()), |&index| container.numbers(index, width, Some(count)))
    };
    let (scales, rotations, translations) = (column("SCALE", 3)?, column("ROTATION", 4)?, column("TRANSLATION", 3)?);
    let (scales, rotations, translations) = (scales.as_chunks().0, rotations.as_chunks().0, translations.as_chunks().0);
    Ok((0..count)
        .map(|at| {
            compose(
                scales.get(at).copied(),
                rotations.get(at).copied(),
                translations.get(at).copied().unwrap_or_default(),
            )
        })
        .collect())
}

/// For each joint of a skin, from the mesh's frame to the scene's.
pub(super) fn joints(container: &Container, parents: &[Option<usize>], skin: usize) -> Result<Vec<DAffine3>, Error> {
    let (nodes, skin) = (&container.document.nodes, item(&container.document.skins, skin, "skin")?);
    let binds = skin.inverse_bind_matrices.map(|index| container.numbers(index, 16, None)).transpose()?;
    let joint = |(place, &node): (usize, &usize)| {
        item(nodes, node, "node")?;
        let line: Vec<usize> =
            std::iter::successors(Some(node), |&node| parents[node]).take(limits::NESTING + 2).collect();
        if line.len() > limits::NESTING + 1 {
            return Err(too_deep(node));
        }
        let bind = binds.as_ref().map_or(Ok(DAffine3::IDENTITY), |binds| {
            item(binds.as_chunks().0, place, "inverse bind matrix").map(from_columns)
        })?;
        Ok(line.iter().fold(bind, |inner, &node| own_placement(&nodes[node]) * inner))
    };
    skin.joints.iter().enumerate().map(joint).collect()
}
