//! Triangles as a file gives them, and their welding into a mesh.

use glam::{DAffine3, DVec2, DVec3};
use manifold_rust::linalg::Vec2;
use rustc_hash::FxHashMap;

use super::Mesh;
use super::mesh::bounds;
use crate::support::error::Error;
use crate::support::{limits, memory};

/// Points nearer than this share of the diagonal to a plane or a line count as on it, if no rounding shows.
const TOLERANCE: f64 = 5e-7;
/// The most that this grows for coordinates that were rounded far from the origin.
const COARSEST_TOLERANCE: f64 = 1e-4;
/// The most memory that welding, reducing and merging take at once.
const BYTES_PER_TRIANGLE: u64 = 600;

/// Collects a file's vertices and faces. Indices must have been checked against [`Soup::vertices`].
#[derive(Default)]
pub(crate) struct Soup {
    pub vertices: Vec<DVec3>,
    pub triangles: Vec<[u32; 3]>,
    parts: Vec<u32>,
    part: u32,
    part_numbers: FxHashMap<String, u32>,
    /// Set when the coordinates were computed from single-precision numbers.
    pub single_precision: bool,
}

impl Mesh {
    /// Welds triangles given as indices into `vertices`.
    ///
    /// # Errors
    /// If a coordinate is not finite, an index is out of range, no triangle has any area, or a limit is passed.
    pub fn new(vertices: &[[f64; 3]], triangles: &[[u32; 3]]) -> Result<Self, Error> {
        Soup::check_size(vertices.len() as u64, triangles.len() as u64)?;
        let mut soup = Soup::default();
        for (index, &vertex) in vertices.iter().enumerate() {
            soup.vertex(vertex.into()).map_err(|error| error.at(format_args!("vertex {index}")))?;
        }
        for (index, &triangle) in triangles.iter().enumerate() {
            if let Some(corner) = triangle.iter().find(|&&corner| corner as usize >= vertices.len()) {
                return Err(Error::input(format!("triangle {index}: there is no vertex {corner}")));
            }
            soup.triangle(triangle)?;
        }
        soup.weld()
    }

    /// For a mesh that was made from others, whose coordinates may be off by a length.
    pub(crate) fn with_noise(self, noise: f64) -> Self {
        Self { tolerance: (noise / self.diagonal()).clamp(TOLERANCE, COARSEST_TOLERANCE), ..self }
    }
}

impl Soup {
    pub fn check_size(vertices: u64, triangles: u64) -> Result<(), Error> {
        for (count, limit, what) in
            [(vertices, limits::VERTICES, "vertices"), (triangles, limits::TRIANGLES, "triangles")]
        {
            if count > limit as u64 {
                return Err(Error::limit(format!("{count} {what} are more than the limit of {limit}")));
            }
        }
        Ok(())
    }

    /// Fails if there is no room to work on a mesh of so many triangles.
    pub fn check_memory(triangles: u64) -> Result<(), Error> {
        memory::check(triangles * BYTES_PER_TRIANGLE, format_args!("a model of {triangles} triangles"))
    }

    /// Faces from here on belong to the part of this name. Part 0 has no name.
    pub fn begin_part(&mut self, name: &str) {
        let next = self.part_numbers.len() as u32 + 1;
        self.part = if name.is_empty() { 0 } else { *self.part_numbers.entry(name.to_owned()).or_insert(next) };
    }

    pub fn vertex(&mut self, position: DVec3) -> Result<u32, Error> {
        check_finite(position)?;
        self.unchecked_vertex(position)
    }

    /// One that may be anything, as long as no [`polygon`](Self::polygon) uses it.
    pub fn unchecked_vertex(&mut self, position: DVec3) -> Result<u32, Error> {
        Self::check_size(self.vertices.len() as u64 + 1, 0)?;
        memory::push(&mut self.vertices, position)?;
        Ok(self.vertices.len() as u32 - 1)
    }

    /// An index from a file that counts from 0.
    pub fn checked_index(&self, index: f64) -> Result<u32, Error> {
        match (0.0..self.vertices.len() as f64).contains(&index) && index.fract() == 0.0 {
            true => Ok(index as u32),
            false => Err(Error::input(format!(
                "vertex index {index} is out of range: the file has {} vertices",
                self.vertices.len()
            ))),
        }
    }

    pub fn triangle(&mut self, corners: [u32; 3]) -> Result<(), Error> {
        Self::check_size(0, self.triangles.len() as u64 + 1)?;
        memory::push(&mut self.triangles, corners)?;
        memory::push(&mut self.parts, self.part)
    }

    /// Adds a polygon, convex or not. One of fewer than three corners has no area, and is passed over.
    pub fn polygon(&mut self, corners: &[u32]) -> Result<(), Error> {
        corners.iter().try_for_each(|&corner| check_finite(self.vertices[corner as usize]))?;
        match *corners {
            [] | [_] | [_, _] => Ok(()),
            [a, b, c] => self.triangle([a, b, c]),
            _ if corners.len() > limits::POLYGON_CORNERS => {
                Err(Error::limit(format!("a face has more than the limit of {} corners", limits::POLYGON_CORNERS)))
            }
            _ => triangulate(&self.vertices, corners).into_iter().try_for_each(|triangle| self.triangle(triangle)),
        }
    }

    /// Adds the triangles of a mesh to the present part.
    pub fn add(&mut self, mesh: &Mesh, placement: DAffine3) -> Result<(), Error> {
        let first = self.vertices.len() as u32;
        mesh.vertices.iter().try_for_each(|&vertex| self.vertex(placement.transform_point3(vertex)).map(drop))?;
        mesh.triangles.iter().try_for_each(|corners| self.triangle(corners.map(|corner| first + corner)))
    }

    /// Joins equal and nearly equal vertices, and drops the triangles that collapse.
    pub fn weld(self) -> Result<Mesh, Error> {
        if self.triangles.is_empty() {
            return Err(Error::input(match self.vertices.len() {
                0 => "holds no faces".to_owned(),
                count => format!(
                    "holds {count} points but no faces: it is a point cloud, of which `aspect fit` makes a model"
                ),
            }));
        }
        Self::check_memory(self.triangles.len() as u64)?;
        let mut numbers = FxHashMap::default();
        let mut vertices = Vec::new();
        let mut triangles = self.triangles;
        for corner in triangles.as_flattened_mut() {
            // Adding zero turns -0 into 0.
            let position = self.vertices[*corner as usize] + 0.0;
            *corner = *numbers.entry(position.to_array().map(f64::to_bits)).or_insert_with(|| {
                vertices.push(position);
                vertices.len() as u32 - 1
            });
        }
        drop((numbers, self.vertices));

        let [low, high] = bounds(&vertices);
        let diagonal = low.distance(high);
        let noise = precision(&vertices, self.single_precision) * low.abs().max(high.abs()).max_element();
        let tolerance = (noise / diagonal).clamp(TOLERANCE, COARSEST_TOLERANCE);
        let twins = nearest_twins(&vertices, low, (tolerance / 4.0).max(TOLERANCE) * diagonal);
        triangles.as_flattened_mut().iter_mut().for_each(|corner| *corner = twins[*corner as usize]);

        let mut part_names = vec![String::new(); self.part_numbers.len() + 1];
        self.part_numbers.into_iter().for_each(|(name, number)| part_names[number as usize] = name);
        let mesh = Mesh { vertices, triangles, parts: self.parts, part_names, tolerance };
        let no_area = || Error::input("holds no face with any area");
        if diagonal < 1e-50 {
            return Err(no_area());
        }
        let mesh = mesh.filtered(|index| matches!(mesh.triangles[index], [a, b, c] if a != b && b != c && c != a));
        mesh.ok_or_else(no_area)
    }
}

fn check_finite(position: DVec3) -> Result<(), Error> {
    // Squares and cubes of coordinates must stay finite too.
    match position.abs().cmple(DVec3::splat(1e50)).all() {
        true => Ok(()),
        false => Err(Error::input("a vertex coordinate is not finite, or beyond 1e50")),
    }
}

/// How far off a plane, as a share of the largest coordinate, the rounding of these vertices may have put them:
/// to the few digits that text was printed with, or to single precision.
fn precision(vertices: &[DVec3], is_single: bool) -> f64 {
    let values = || vertices.iter().flat_map(DVec3::to_array).filter(|&value| value != 0.0);
    let has_digits = |value: f64, digits: f64| {
        let scaled = value * libm::pow(10.0, digits - 1.0 - libm::log10(value.abs()).floor());
        (scaled - scaled.round()).abs() < 1e-5
    };
    match [(6.0, 1e-5), (7.0, 1.5e-6)].into_iter().find(|&(digits, _)| values().all(|value| has_digits(value, digits)))
    {
        Some((_, precision)) => precision,
        None if is_single || values().all(|value| f64::from(value as f32) == value || has_digits(value, 9.0)) => {
            1.5 * f64::from(f32::EPSILON)
        }
        None => 1.5 * f64::EPSILON,
    }
}

/// For each vertex, the one that stands for all within `reach` of it.
fn nearest_twins(vertices: &[DVec3], origin: DVec3, reach: f64) -> Vec<u32> {
    // Along an oblique axis near vertices are near in the order, and few others are.
    let axis = DVec3::new(0.4337, 0.5519, 0.7123).normalize();
    let mut order: Vec<(f64, u32)> =
        vertices.iter().zip(0..).map(|(v, index)| ((v - origin).dot(axis), index)).collect();
    order.sort_unstable_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
    let mut twins: Vec<u32> = (0..vertices.len() as u32).collect();
    for (place, &(key, index)) in order.iter().enumerate() {
        let mut earlier =
            order[..place].iter().rev().take(256).take_while(|other| key - other.0 <= reach).map(|other| other.1);
        let is_twin = |&other: &u32| {
            twins[other as usize] == other && vertices[other as usize].distance(vertices[index as usize]) <= reach
        };
        twins[index as usize] = earlier.find(is_twin).unwrap_or(index);
    }
    twins
}

/// Splits a simple polygon into triangles of the same winding that use every corner.
pub(crate) fn triangulate(vertices: &[DVec3], corners: &[u32]) -> Vec<[u32; 3]> {
    let origin = vertices[corners[0] as usize];
    let points: Vec<DVec3> = corners.iter().map(|&corner| vertices[corner as usize] - origin).collect();
    let fan = || corners[1..].windows(2).map(|pair| [corners[0], pair[0], pair[1]]).collect();
    let Some(normal) = points.windows(2).map(|pair| pair[0].cross(pair[1])).sum::<DVec3>().try_normalize() else {
        return fan();
    };
    if points[1..].windows(2).all(|pair| pair[0].cross(pair[1]).dot(normal) > 0.0) {
        return fan();
    }
    let u = normal.any_orthonormal_vector();
    let size = points.iter().map(|point| point.length()).fold(0.0, f64::max);
    let flat = points.iter().map(|point| DVec2::new(point.dot(u), point.dot(normal.cross(u))) / size);
    let triangles =
        manifold_rust::polygon::triangulate(&vec![flat.map(|p| Vec2::new(p.x, p.y)).collect()], -1.0, false);
    triangles
        .iter()
        .map(|triangle| [triangle.x, triangle.y, triangle.z].map(|corner| corners[corner as usize]))
        .collect()
}
