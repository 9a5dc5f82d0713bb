//! Solids whose data is another object, or a file.

use std::path::Path;

use super::database::{Database, Link, Object};
use crate::model::import::csg::Primitive;
use crate::model::import::unpack;
use crate::support::{limits, text};

impl Database {
    /// Makes a solid of each link. `folder` holds the database.
    pub fn linked(mut self, folder: Option<&Path>) -> Self {
        let (mut solids, mut budget) = (Vec::new(), limits::TRIANGLES);
        for (name, object) in &self.objects {
            let Object::Linked(source, link) = object else { continue };
            let solid = match (link, self.objects.get(source)) {
                (Link::Swept(primitive), Some(Object::Sketch(sketch))) => {
                    sketch.clone().map(|sketch| primitive.clone().with_sketch(sketch)).map_err(str::to_owned)
                }
                (Link::Terrain(_), _) if budget == 0 => {
                    Err("the terrain of the database passes the limit of triangles".to_owned())
                }
                (Link::Terrain(terrain), _) if terrain.is_in_file => {
                    let bytes =
                        unpack::beside(source, folder, limits::TRIANGLES as u64).map_err(|error| error.to_string());
                    bytes
                        .inspect(|bytes| self.outside.push(blake3::hash(bytes)))
                        .and_then(|bytes| terrain.solid(&bytes))
                }
                (Link::Terrain(terrain), Some(Object::Heights(bytes))) => terrain.solid(bytes),
                _ => Err(format!("its data {} is missing", text::quoted(source))),
            };
            budget = budget.saturating_sub(solid.as_ref().map_or(0, Primitive::weight));
            solids.push((name.clone(), solid.map_or_else(Object::Broken, Object::Solid)));
        }
        self.objects.extend(solids);
        self
    }
}
