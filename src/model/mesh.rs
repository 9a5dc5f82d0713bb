use glam::DVec3;

/// Welded triangles, each of a named part, in the model's own frame and units. Never empty.
///
/// It may be open, wound any way, overlap itself, and have edges with more than two faces.
#[derive(Clone, Debug)]
pub struct Mesh {
    pub(crate) vertices: Vec<DVec3>,
    pub(crate) triangles: Vec<[u32; 3]>,
    /// For each triangle, an index into `part_names`.
    pub(crate) parts: Vec<u32>,
    pub(crate) part_names: Vec<String>,
    /// How far coordinates may be off, as a share of the diagonal.
    pub(crate) tolerance: f64,
}

impl Mesh {
    /// The vertices, after welding.
    pub fn vertices(&self) -> impl ExactSizeIterator<Item = [f64; 3]> {
        self.vertices.iter().map(DVec3::to_array)
    }

    /// The triangles, as indices into the [vertices](Self::vertices).
    pub fn triangles(&self) -> &[[u32; 3]] {
        &self.triangles
    }

    /// The names of the parts that have triangles.
    pub fn parts(&self) -> Vec<&str> {
        let mut used = vec![false; self.part_names.len()];
        self.parts.iter().for_each(|&part| used[part as usize] = true);
        self.part_names
            .iter()
            .zip(used)
            .filter(|(name, used)| *used && !name.is_empty())
            .map(|(name, _)| &**name)
            .collect()
    }

    /// The least and the greatest corner of the bounding box.
    pub fn bounds(&self) -> [[f64; 3]; 2] {
        bounds(&self.vertices).map(Into::into)
    }

    /// The length of the bounding box's diagonal.
    pub fn diagonal(&self) -> f64 {
        let [low, high] = bounds(&self.vertices);
        low.distance(high)
    }

    pub(crate) fn corners(&self, triangle: usize) -> [DVec3; 3] {
        self.triangles[triangle].map(|vertex| self.vertices[vertex as usize])
    }

    /// The normal, as long as twice the area.
    pub(crate) fn area_vector(&self, triangle: usize) -> DVec3 {
        let [a, b, c] = self.corners(triangle);
        (b - a).cross(c - a)
    }

    /// The mesh of some of the triangles, or `None` if those have no area.
    pub(crate) fn filtered(&self, mut keep: impl FnMut(usize) -> bool) -> Option<Self> {
        let mut numbers = vec![u32::MAX; self.vertices.len()];
        let (mut vertices, mut triangles, mut parts) = (Vec::new(), Vec::new(), Vec::new());
        for index in (0..self.triangles.len()).filter(|&index| keep(index)) {
            parts.push(self.parts[index]);
            triangles.push(self.triangles[index].map(|vertex| {
                let number = &mut numbers[vertex as usize];
                if *number == u32::MAX {
                    *number = vertices.len() as u32;
                    vertices.push(self.vertices[vertex as usize]);
                }
                *number
            }));
        }
        let mesh = Self { vertices, triangles, parts, part_names: self.part_names.clone(), tolerance: self.tolerance };
        let least = (mesh.tolerance * mesh.diagonal()).powi(2);
        (0..mesh.triangles.len()).any(|index| mesh.area_vector(index).length() > least).then_some(mesh)
    }
}

pub(crate) fn bounds(points: &[DVec3]) -> [DVec3; 2] {
    points.iter().fold([DVec3::INFINITY, DVec3::NEG_INFINITY], |[low, high], &point| [low.min(point), high.max(point)])
}
