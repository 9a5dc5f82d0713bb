//! Rasterises one plate, with its inverse depth at each sample.
//!
//! The image must be one in which straight lines stay straight, so that inverse depth is linear across a plate. A
//! sample is covered if it lies on the inner side of all four edges, or on an edge. So plates that share an edge leave
//! no crack.

use glam::{Vec2, Vec3, Vec4, Vec4Swizzles};

/// A plate, projected into the image.
pub(crate) struct Facet {
    xs: Vec4,
    ys: Vec4,
    /// The least and the greatest x, y and inverse depth.
    bounds: [Vec3; 2],
    /// One corner's x, y and inverse depth.
    corner: Vec3,
    /// The gradient of the inverse depth in the image.
    slope: Vec2,
    /// 1 or -1, for the way round that its corners go.
    winding: f32,
}

impl Facet {
    /// The corners are in the camera's frame, and a triangle repeats its last. `place` takes them to the image. `None`
    /// if the plate is seen edge-on, or is not all in front.
    #[inline(always)]
    pub fn new(corners: [Vec3; 4], place: impl Fn(Vec3) -> Vec2) -> Option<Self> {
        let project = |corner: Vec3| place(corner).extend(1.0 / corner.z);
        let a = project(corners[0]);
        let b = project(corners[1]);
        let c = project(corners[2]);
        let d = project(corners[3]);
        let bounds = [a.min(b).min(c.min(d)), a.max(b).max(c.max(d))];
        let normal = (c - a).cross(d - b);
        if bounds[0].z <= 0.0 || normal.z == 0.0 {
            return None;
        }
        Some(Self {
            xs: Vec4::new(a.x, b.x, c.x, d.x),
            ys: Vec4::new(a.y, b.y, c.y, d.y),
            bounds,
            corner: a,
            slope: normal.truncate() / -normal.z,
            winding: normal.z.signum(),
        })
    }

    /// One over z at a point of the image, if the plate covers that.
    #[inline(always)]
    pub fn inverse_depth(&self, place: Vec2) -> Option<f32> {
        // Two plates get exactly opposite numbers for the side that they share, so no place falls between them.
        let right = self.xs - place.x;
        let down = (self.ys - place.y) * self.winding;
        if !(right * down.yzwx()).cmpge(down * right.yzwx()).all() {
            return None;
        }
        let inverse_depth = self.corner.z + self.slope.dot(place - self.corner.truncate());
        Some(inverse_depth.max(self.bounds[0].z).min(self.bounds[1].z))
    }
}

/// Visits the cells that a plate covers, each with its index and the inverse depth there. Cell centres lie on whole
/// coordinates. `corners` and `place` are as for [`Facet::new`].
#[inline(always)]
pub(crate) fn draw(
    corners: [Vec3; 4],
    [width, height]: [usize; 2],
    place: impl Fn(Vec3) -> Vec2,
    mut visit: impl FnMut(usize, f32),
) {
    let Some(facet) = Facet::new(corners, place) else { return };
    let last = Vec2::new(width as f32, height as f32) - 1.0;
    let first = facet.bounds[0].truncate().max(Vec2::ZERO) + 0.9999;
    let end = facet.bounds[1].truncate().min(last) + 1.0;
    for row in first.y as i32..end.y as i32 {
        for column in first.x as i32..end.x as i32 {
            if let Some(inverse_depth) = facet.inverse_depth(Vec2::new(column as f32, row as f32)) {
                visit(row as usize * width + column as usize, inverse_depth);
            }
        }
    }
}
