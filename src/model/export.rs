//! Writes a mesh as STL, OBJ or ViSP's CAO.

use std::fmt::Write;
use std::path::Path;

use crate::model::Mesh;
use crate::model::orient::orient;
use crate::model::polygons::Polygon;
use crate::support::error::Error;
use crate::support::files;
use crate::support::sort::SortByNumber;

impl Mesh {
    /// Writes binary `.stl`, `.obj` with merged faces and named parts, or ViSP's `.cao`, by the extension of `path`.
    /// Faces of a closed mesh are wound counter-clockwise from outside.
    ///
    /// # Errors
    /// If the extension is unknown, STL cannot hold the coordinates, or the file cannot be written.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        self.save_with_warning(path).map(drop)
    }

    /// As [`save`](Self::save). Returns a line for people if the program that the file is for will not read it.
    ///
    /// # Errors
    /// As that.
    pub fn save_with_warning(&self, path: impl AsRef<Path>) -> Result<Option<String>, Error> {
        let (path, mut warning) = (path.as_ref(), None);
        let bytes = match &*files::extension(path) {
            "stl" => self.stl().map_err(|error| error.in_file(path))?,
            "obj" => self.obj().into_bytes(),
            "cao" => self.cao(&mut warning).into_bytes(),
            _ => return Err(Error::option("a model is written as .stl, .obj or .cao").in_file(path)),
        };
        files::write_atomically(path, &bytes).map(|()| warning)
    }

    fn stl(&self) -> Result<Vec<u8>, Error> {
        let furthest = self.bounds().as_flattened().iter().fold(0.0, |far: f64, value| far.max(value.abs()));
        if furthest > 1e38 || furthest * f64::from(f32::EPSILON) > 1e-3 * self.diagonal() {
            return Err(Error::input("the model is too far from the origin for STL's single precision: write .obj"));
        }
        let mut bytes = format!("{:<80}", "aspect-store").into_bytes();
        bytes.extend((self.triangles.len() as u32).to_le_bytes());
        for triangle in orient(self).triangles {
            let [a, b, c] = triangle.map(|vertex| self.vertices[vertex as usize]);
            let vectors = [(b - a).cross(c - a).normalize_or_zero(), a, b, c];
            bytes.extend(vectors.iter().flat_map(|vector| vector.as_vec3().to_array()).flat_map(f32::to_le_bytes));
            bytes.extend([0, 0]);
        }
        Ok(bytes)
    }

    /// The merged faces by part, and the lines of the vertices that they use, which they number from 0.
    fn listing(&self) -> (Vec<String>, Vec<Polygon>) {
        let mut polygons = self.polygons(false);
        polygons.sort_rising(|polygon| polygon.part);
        let (mut numbers, mut lines) = (vec![None; self.vertices.len()], Vec::new());
        for corner in polygons.iter_mut().flat_map(|polygon| &mut polygon.corners) {
            let vertex = self.vertices[*corner as usize];
            *corner = *numbers[*corner as usize].get_or_insert_with(|| {
                lines.push(format!("{} {} {}", vertex.x, vertex.y, vertex.z));
                lines.len() as u32 - 1
            });
        }
        (lines, polygons)
    }

    /// A part's name as one word that can start no comment, line or field.
    fn plain_name(&self, part: u32) -> String {
        self.part_names[part as usize]
            .replace(|c: char| c.is_whitespace() || c.is_control() || "#\\\"=".contains(c), "_")
    }

    fn obj(&self) -> String {
        let (vertices, polygons) = self.listing();
        let mut text: String = vertices.iter().flat_map(|line| ["v ", line, "\n"]).collect();
        let mut part = self.part_names.iter().position(String::is_empty).map(|unnamed| unnamed as u32);
        for polygon in polygons {
            if part.replace(polygon.part) != Some(polygon.part) {
                let _ = writeln!(text, "g {}", self.plain_name(polygon.part));
            }
            let _ = writeln!(text, "f {}", corner_list(&polygon, 1));
        }
        text
    }

    fn cao(&self, warning: &mut Option<String>) -> String {
        let (vertices, polygons) = self.listing();
        if vertices.len().max(polygons.len()) > 100_000 {
            *warning = Some(format!(
                "ViSP reads at most 100000 points and as many faces, and here are {} and {}: try --simplify",
                vertices.len(),
                polygons.len()
            ));
        }
        let mut text = format!("V1\n# 3D points\n{}\n{}\n", vertices.len(), vertices.join("\n"));
        let _ = writeln!(text, "# 3D lines\n0\n# Faces from 3D lines\n0\n# Faces from 3D points\n{}", polygons.len());
        for polygon in polygons {
            let name = self.plain_name(polygon.part);
            let name = if name.is_empty() { name } else { format!(" name=\"{name}\"") };
            let _ = writeln!(text, "{} {}{name}", polygon.corners.len(), corner_list(&polygon, 0));
        }
        text + "# 3D cylinders\n0\n# 3D circles\n0\n"
    }
}

fn corner_list(polygon: &Polygon, first: u32) -> String {
    polygon.corners.iter().map(|corner| (corner + first).to_string()).collect::<Vec<_>>().join(" ")
}
