use glam::{DMat3, DVec3};

use super::Mesh;
use super::orient::orient;

/// The volume, centroid and inertia of a closed mesh at unit density. Where parts overlap, each counts.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct MassProperties {
    /// In the model's units, cubed.
    pub volume: f64,
    /// The centre of mass.
    pub centroid: [f64; 3],
    /// The inertia tensor about the centroid.
    pub inertia: [[f64; 3]; 3],
}

impl Mesh {
    /// The area of all triangles.
    pub fn area(&self) -> f64 {
        (0..self.triangles.len()).map(|triangle| self.area_vector(triangle).length() / 2.0).sum()
    }

    /// `None` if the mesh is open, or bounds no volume. Mixed winding does not matter.
    pub fn mass_properties(&self) -> Option<MassProperties> {
        let oriented = orient(self);
        let [low, high] = self.bounds().map(DVec3::from);
        // Sums about a far origin would cancel most of their digits.
        let origin = low.midpoint(high);
        let outer = |p: DVec3| DMat3::from_cols(p * p.x, p * p.y, p * p.z);
        let (mut volume, mut first, mut second) = (0.0, DVec3::ZERO, DMat3::ZERO);
        for triangle in &oriented.triangles {
            let [a, b, c] = triangle.map(|vertex| self.vertices[vertex as usize] - origin);
            let sixfold = a.dot(b.cross(c));
            volume += sixfold;
            first += (a + b + c) * sixfold;
            second += (outer(a) + outer(b) + outer(c) + outer(a + b + c)) * sixfold;
        }
        let (volume, centroid) = (volume / 6.0, first / (4.0 * volume));
        let spread = second / 120.0 - outer(centroid) * volume;
        let inertia = DMat3::IDENTITY * spread.diagonal().element_sum() - spread;
        (oriented.closed && volume > 1e-12 * self.diagonal().powi(3)).then(|| MassProperties {
            volume,
            centroid: (origin + centroid).into(),
            inertia: inertia.to_cols_array_2d(),
        })
    }
}
