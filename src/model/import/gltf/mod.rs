//! glTF 2.0 and GLB: the triangles of the default scene, morphed, skinned and placed. Y is up in what this returns.

mod compressed;
mod container;
mod document;
mod scene;

use compressed::Draco;
pub(super) use container::Container;
use container::item;
use document::Primitive;
use glam::{DAffine3, DVec3};

use crate::model::Soup;
use crate::support::error::Error;

pub(super) fn read(container: &Container) -> Result<Soup, Error> {
    let (document, placed) = (&container.document, scene::place_meshes(container)?);
    // Counted before anything is read: a small file can place a large mesh many times.
    let count =
        |accessor: Option<&usize>| accessor.and_then(|&index| document.accessors.get(index)).map_or(0, |a| a.count);
    let (mut vertices, mut corners) = (0u64, 0u64);
    for primitive in placed.iter().flat_map(|placed| &document.meshes[placed.mesh].primitives) {
        let positions = primitive.attributes.get("POSITION");
        vertices = vertices.saturating_add(count(positions).max(1));
        corners = corners.saturating_add(count(primitive.indices.as_ref().or(positions)));
        Soup::check_size(vertices, corners / 3)?;
    }
    let (mut soup, parents) = (Soup::default(), scene::parents(document));
    soup.single_precision = true;
    for placed in placed {
        let mesh = &document.meshes[placed.mesh];
        soup.begin_part(placed.name.or(mesh.name.as_deref()).unwrap_or(""));
        let weights = placed.node.and_then(|node| node.weights.as_deref()).unwrap_or(&mesh.weights);
        let joints =
            placed.node.and_then(|node| node.skin).map(|skin| scene::joints(container, &parents, skin)).transpose()?;
        for primitive in &mesh.primitives {
            let added = Reader::new(container, primitive)
                .and_then(|reader| reader.add(weights, joints.as_deref(), placed.placement, &mut soup));
            added.map_err(|error| error.at(format_args!("mesh {}", placed.mesh)))?;
        }
    }
    Ok(soup)
}

struct Reader<'a> {
    container: &'a Container<'a>,
    primitive: &'a Primitive,
    draco: Option<Draco>,
}

impl<'a> Reader<'a> {
    fn new(container: &'a Container, primitive: &'a Primitive) -> Result<Self, Error> {
        let draco = primitive
            .extensions
            .draco
            .as_ref()
            .map(|draco| Draco::decode(container.view(draco.buffer_view)?))
            .transpose()?;
        Ok(Self { container, primitive, draco })
    }

    fn attribute(&self, name: &str, width: usize, count: Option<usize>) -> Result<Option<Vec<f64>>, Error> {
        let Some(&index) = self.primitive.attributes.get(name) else { return Ok(None) };
        let packed = self.primitive.extensions.draco.as_ref().and_then(|draco| draco.attributes.get(name));
        let Some((draco, &id)) = self.draco.as_ref().zip(packed) else {
            return self.container.numbers(index, width, count).map(Some);
        };
        let full_scale = item(&self.container.document.accessors, index, "accessor")?.full_scale();
        Ok(Some(draco.attribute(id, width)?.into_iter().map(|value| value / full_scale).collect()))
    }

    /// Each vertex's weighted sum of joints. `None` if the primitive names none.
    fn blends(&self, joints: &[DAffine3], count: usize) -> Result<Option<Vec<DAffine3>>, Error> {
        let mut sums = vec![(DAffine3::ZERO, 0.0); count];
        for set in 0.. {
            let (Some(places), Some(weights)) = (
                self.attribute(&format!("JOINTS_{set}"), 4, Some(count))?,
                self.attribute(&format!("WEIGHTS_{set}"), 4, Some(count))?,
            ) else {
                break;
            };
            for (slot, (place, weight)) in
                places.into_iter().zip(weights).enumerate().filter(|(_, (_, weight))| *weight != 0.0)
            {
                let (joint, (sum, total)) = (item(joints, place as usize, "joint")?, &mut sums[slot / 4]);
                (sum.matrix3, sum.translation, *total) = (
                    sum.matrix3 + joint.matrix3 * weight,
                    sum.translation + joint.translation * weight,
                    *total + weight,
                );
            }
        }
        // Weights that were rounded to bytes do not quite sum to 1.
        let blend = |&(sum, total): &(DAffine3, f64)| {
            if total == 0.0 { DAffine3::IDENTITY } else { DAffine3::from_scale(DVec3::splat(1.0 / total)) * sum }
        };
        Ok(sums.iter().any(|(_, total)| *total != 0.0).then(|| sums.iter().map(blend).collect()))
    }

    fn add(
        &self,
        weights: &[f64],
        joints: Option<&[DAffine3]>,
        placement: DAffine3,
        soup: &mut Soup,
    ) -> Result<(), Error> {
        // The modes below 4 are points and lines.
        let mode @ 4..=6 = self.primitive.mode.unwrap_or(4) else { return Ok(()) };
        let Some(mut positions) = self.attribute("POSITION", 3, None)? else { return Ok(()) };
        let (first, count) = (soup.vertices.len(), positions.len() / 3);
        for (target, &weight) in self.primitive.targets.iter().zip(weights).filter(|(_, weight)| **weight != 0.0) {
            let shifts = target
                .get("POSITION")
                .map_or(Ok(Vec::new()), |&index| self.container.numbers(index, 3, Some(count)))?;
            positions.iter_mut().zip(shifts).for_each(|(position, shift)| *position += weight * shift);
        }
        // A skinned mesh is moved by its joints, and not by its own node.
        let blends = joints.map_or(Ok(None), |joints| self.blends(joints, count))?;
        let placement = |vertex: usize| blends.as_ref().map_or(placement, |blends| blends[vertex]);
        for (vertex, &position) in positions.as_chunks::<3>().0.iter().enumerate() {
            soup.unchecked_vertex(placement(vertex).transform_point3(position.into()))?;
        }
        let (corners, mode) = match (&self.draco, self.primitive.indices) {
            (Some(draco), _) => (draco.corners(), 4),
            (None, Some(indices)) => (self.container.numbers(indices, 1, None)?, mode),
            (None, None) => ((0..count as u32).map(f64::from).collect(), mode),
        };
        if let Some(index) = corners.iter().find(|index| !(0.0..count as f64).contains(index)) {
            return Err(Error::input(format!("vertex index {index} is out of range: there are {count} vertices")));
        }
        if mode == 4 && !corners.len().is_multiple_of(3) {
            return Err(Error::input(format!("{} corners do not make whole triangles", corners.len())));
        }
        for (index, window) in corners.windows(3).enumerate().step_by(if mode == 4 { 3 } else { 1 }) {
            let [a, b, c] =
                [if mode == 6 { corners[0] } else { window[0] }, window[1], window[2]].map(|corner| corner as usize);
            let is_turned = (placement(a).matrix3.determinant() < 0.0) != (mode == 5 && index % 2 == 1);
            soup.polygon(&if is_turned { [a, c, b] } else { [a, b, c] }.map(|corner| (first + corner) as u32))?;
        }
        Ok(())
    }
}
