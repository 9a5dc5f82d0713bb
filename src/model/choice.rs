//! What to keep of a model, as `aspect view` saves it.

use glam::DVec3;
use serde::{Deserialize, Serialize};

use super::Mesh;
use super::adjacency::Adjacency;
use super::faces::Faces;
use crate::support::error::Error;
use crate::support::sort::SortByNumber;
use crate::support::{text, toml_file};

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Choice {
    /// The file that it is for, and that one's fingerprint.
    pub model: String,
    pub blake3: String,
    /// What gave the faces that were picked from.
    #[serde(default)]
    pub objects: Vec<String>,
    pub segments: Option<u32>,
    #[serde(default)]
    pub min_part: f64,
    #[serde(default)]
    pub simplify: f64,
    #[serde(default)]
    pub drop_parts: Vec<String>,
    /// A point of each and its normal, in the file's own frame. Unlike numbers, those outlast the loss of other parts.
    #[serde(default)]
    pub drop_faces: Vec<[f64; 6]>,
}

/// Each triangle's merged face.
pub(crate) fn face_numbers(mesh: &Mesh) -> Vec<u32> {
    let mut numbers = vec![u32::MAX; mesh.triangles.len()];
    for (face, triangles) in (0..).zip(Faces::new(mesh, &Adjacency::new(&mesh.triangles)).triangles.iter()) {
        triangles.iter().for_each(|&triangle| numbers[triangle as usize] = face);
    }
    numbers
}

impl Choice {
    /// Fails unless it is for the model of this fingerprint.
    pub fn read(text: &str, blake3: &str) -> Result<Self, Error> {
        let choice: Self = toml_file::parse(text).map_err(|error| error.at("the choice"))?;
        if choice.blake3 != blake3 {
            return Err(Error::input(format!(
                "the choice was made for {}, and this model is another or has changed: make it again in `aspect view`",
                text::quoted(&choice.model)
            )));
        }
        [("min_part", choice.min_part), ("simplify", choice.simplify)]
            .into_iter()
            .try_for_each(|(key, share)| Error::check_range(key, share, 0.0..=1.0))?;
        Ok(choice)
    }

    /// For each of its faces that is there, a triangle of that.
    pub fn triangles(&self, mesh: &Mesh) -> Vec<usize> {
        let (origin, slack) = (mesh.vertices[0], 4.0 * mesh.tolerance * mesh.diagonal());
        let level = |point: DVec3, normal: DVec3| (point - origin).dot(normal).abs();
        let mut planes: Vec<(f64, usize)> = (0..mesh.triangles.len())
            .map(|triangle| {
                (level(mesh.corners(triangle)[0], mesh.area_vector(triangle).normalize_or_zero()), triangle)
            })
            .collect();
        planes.sort_rising(|item| item.0);
        let find = |face: &[f64; 6]| {
            let (point, normal, reach) =
                (DVec3::from_slice(face), DVec3::from_slice(&face[3..]), 1e-3 * mesh.diagonal());
            let holds = |&triangle: &usize| {
                let ([a, b, c], own) = (mesh.corners(triangle), mesh.area_vector(triangle).normalize_or_zero());
                own.dot(normal).abs() > 0.9999
                    && (point - a).dot(own).abs() <= slack
                    && [(a, b), (b, c), (c, a)]
                        .iter()
                        .all(|(from, to)| (to - from).normalize().cross(point - from).dot(own) >= -slack)
            };
            let near = planes[planes.partition_point(|plane| plane.0 < level(point, normal) - reach)..].iter();
            near.take_while(|plane| plane.0 <= level(point, normal) + reach).map(|plane| plane.1).find(holds)
        };
        self.drop_faces.iter().filter_map(find).collect()
    }

    pub fn without_faces(&self, mesh: Mesh, notes: &mut Vec<String>) -> Result<Mesh, Error> {
        if self.drop_faces.is_empty() {
            return Ok(mesh);
        }
        let numbers = face_numbers(&mesh);
        let dropped: rustc_hash::FxHashSet<u32> =
            self.triangles(&mesh).into_iter().map(|triangle| numbers[triangle]).collect();
        notes.push(format!("--choice removed {} faces, of the {} that it lists", dropped.len(), self.drop_faces.len()));
        mesh.filtered(|triangle| !dropped.contains(&numbers[triangle]))
            .ok_or_else(|| Error::input("--choice leaves nothing of the model"))
    }
}
