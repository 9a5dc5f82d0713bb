//! One geometry's triangles, from any of COLLADA's kinds of polygon.

use glam::DVec3;

use super::ids::Ids;
use crate::model::{Soup, polygons};
use crate::support::error::Error;
use crate::support::xml::Element;
use crate::support::{limits, memory, text};

#[derive(Default)]
pub(super) struct Geometry {
    pub vertices: Vec<DVec3>,
    pub triangles: Vec<[u32; 3]>,
}

impl Geometry {
    pub fn read(geometry: &Element, ids: &Ids) -> Result<Self, Error> {
        if let Some(other) = geometry.child("brep").or(geometry.child("convex_mesh")) {
            return Err(other.error("is not supported: export the model as a mesh"));
        }
        // A spline is a line, and covers nothing.
        let Some(mesh) = geometry.child("mesh") else { return Ok(Self::default()) };
        let is_faces = |element: &&Element| {
            ["triangles", "polylist", "polygons", "trifans", "tristrips"].contains(&element.name.as_str())
        };
        let mut soup = Soup::default();
        for faces in mesh.children.iter().filter(is_faces) {
            if soup.vertices.is_empty() {
                soup.vertices = positions(mesh, ids)?;
            }
            Faces::new(faces, &mut soup)?.read()?;
        }
        Ok(Self { vertices: soup.vertices, triangles: soup.triangles })
    }
}

fn input<'e>(element: &'e Element, semantic: &str) -> Result<&'e Element, Error> {
    let found = element.all("input").find(|input| input.attribute("semantic") == Some(semantic));
    found.ok_or_else(|| element.error(format_args!("has no input {semantic}")))
}

fn count_or(element: &Element, key: &str, default: usize) -> Result<usize, Error> {
    let given = element.attribute(key).map(|word| text::count(word.trim())).transpose();
    Ok(given.map_err(|error| error.at_line(element.line))?.map_or(default, |count| count.min(u32::MAX.into()) as usize))
}

fn words<T>(element: &Element, parse: impl Fn(&str) -> Result<T, Error>) -> Result<Vec<T>, Error> {
    let mut values = Vec::new();
    for word in element.text.split_ascii_whitespace() {
        memory::push(&mut values, parse(word).map_err(|error| error.at_line(element.line))?)?;
    }
    Ok(values)
}

fn positions(mesh: &Element, ids: &Ids) -> Result<Vec<DVec3>, Error> {
    let input = input(mesh.needed_child("vertices")?, "POSITION")?;
    // Some exporters use the same ids in every geometry, so a mesh's own source comes first.
    let id = input.needed("source")?.trim_start_matches('#');
    let own = mesh.all("source").find(|source| source.attribute("id") == Some(id));
    let source = own.map_or_else(|| ids.target(input, "source", &["source"]), Ok)?;
    let accessor = source.needed_child("technique_common")?.needed_child("accessor")?;
    let own = source.child("float_array").or(source.child("int_array"));
    let numbers = words(own.map_or_else(|| ids.target(accessor, "source", &["float_array"]), Ok)?, text::number)?;

    // A parameter with no name is passed over.
    let named = accessor.all("param").enumerate().filter(|(_, param)| param.attribute("name").is_some());
    let places: Vec<usize> = named.map(|(place, _)| place).collect();
    let [x, y, z] = places.first_chunk().copied().unwrap_or([0, 1, 2]);
    let stride = count_or(accessor, "stride", z + 1)?;
    let numbers = numbers.get(count_or(accessor, "offset", 0)?..).unwrap_or_default();
    if stride <= z {
        return Err(accessor.error(format_args!("has a stride of {stride}, which is too short for a position")));
    }
    let rows = numbers.chunks(stride).filter(|row| row.len() > z).take(count_or(accessor, "count", usize::MAX)?);
    Ok(rows.map(|row| DVec3::new(row[x], row[y], row[z])).collect())
}

/// An element that lists faces. Each corner has an index for each of several inputs, of which one is the vertex.
struct Faces<'a> {
    element: &'a Element,
    soup: &'a mut Soup,
    stride: usize,
    offset: usize,
}

impl<'a> Faces<'a> {
    fn new(element: &'a Element, soup: &'a mut Soup) -> Result<Self, Error> {
        let mut stride = 1;
        for input in element.all("input") {
            stride = stride.max(count_or(input, "offset", 0)?.saturating_add(1));
        }
        Ok(Self { element, soup, stride, offset: count_or(input(element, "VERTEX")?, "offset", 0)? })
    }

    fn read(mut self) -> Result<(), Error> {
        let element = self.element;
        let lists: Vec<Vec<u32>> = element.all("p").map(|list| self.corners(list)).collect::<Result<_, _>>()?;
        let added = match element.name.as_str() {
            "triangles" => return self.triangles(&lists.concat()),
            "polylist" => return self.polylist(&lists.concat()),
            "polygons" => lists.iter().try_for_each(|corners| self.soup.polygon(corners)),
            "trifans" => lists.iter().try_for_each(|fan| {
                fan.windows(2).skip(1).try_for_each(|pair| self.soup.polygon(&[fan[0], pair[0], pair[1]]))
            }),
            _ => lists
                .iter()
                .flat_map(|strip| strip.windows(3).enumerate())
                .try_for_each(|(place, own)| self.soup.polygon(&[own[place % 2], own[1 - place % 2], own[2]])),
        };
        added.map_err(|error| error.at_line(element.line))?;
        element.all("ph").try_for_each(|polygon| self.with_holes(polygon))
    }

    /// The vertices of a list of indices.
    fn corners(&self, list: &Element) -> Result<Vec<u32>, Error> {
        // Exporters write -1 for a texture coordinate that is missing.
        let indices = words(list, |word| word.parse::<i64>().or_else(|_| text::count(word).map(|_| i64::MAX)))?;
        if !indices.len().is_multiple_of(self.stride) {
            return Err(list.error(format_args!("has {} indices, and a corner takes {}", indices.len(), self.stride)));
        }
        let vertex = |corner: &[i64]| self.soup.checked_index(corner[self.offset] as f64);
        indices.chunks(self.stride).map(vertex).collect::<Result<_, _>>().map_err(|error| error.at_line(list.line))
    }

    fn triangles(&mut self, corners: &[u32]) -> Result<(), Error> {
        let (triangles, []) = corners.as_chunks::<3>() else {
            return Err(self.element.error(format_args!("has {} corners, which are no triangles", corners.len())));
        };
        let added = triangles.iter().try_for_each(|triangle| self.soup.polygon(triangle));
        added.map_err(|error| error.at_line(self.element.line))
    }

    fn polylist(&mut self, mut corners: &[u32]) -> Result<(), Error> {
        let counts = self.element.child("vcount").map(|counts| words(counts, text::count)).transpose()?;
        let counts = counts.unwrap_or_default();
        let listed = counts.iter().fold(0u64, |sum, &count| sum.saturating_add(count));
        if listed != corners.len() as u64 {
            return Err(self.element.error(format_args!("counts {listed} corners, but has {}", corners.len())));
        }
        for count in counts {
            let own;
            (own, corners) = corners.split_at(count as usize);
            self.soup.polygon(own).map_err(|error| error.at_line(self.element.line))?;
        }
        Ok(())
    }

    fn with_holes(&mut self, polygon: &Element) -> Result<(), Error> {
        let lists = polygon.all("p").take(1).chain(polygon.all("h"));
        let mut loops: Vec<Vec<u32>> = lists.map(|list| self.corners(list)).collect::<Result<_, _>>()?;
        let vertices = &self.soup.vertices;
        if loops.iter().map(Vec::len).sum::<usize>() > limits::POLYGON_CORNERS {
            return Err(polygon.error(format_args!("has more than the limit of {} corners", limits::POLYGON_CORNERS)));
        }
        if !loops.iter().flatten().all(|&corner| vertices[corner as usize].abs().max_element() < 1e50) {
            return Err(polygon.error("has a corner that is not finite"));
        }
        let area_vector = |ring: &[u32]| {
            let at = |corner: u32| vertices[corner as usize] - vertices[ring[0] as usize];
            ring.windows(2).map(|pair| at(pair[0]).cross(at(pair[1]))).sum::<DVec3>()
        };
        let Some(normal) = loops.first().and_then(|outer| area_vector(outer).try_normalize()) else { return Ok(()) };
        loops.retain(|ring| ring.len() >= 3);
        // A hole may be written either way round.
        loops[1..].iter_mut().filter(|hole| area_vector(hole).dot(normal) > 0.0).for_each(|hole| hole.reverse());
        polygons::fill(vertices, &loops, normal).into_iter().try_for_each(|triangle| self.soup.triangle(triangle))
    }
}
