//! The depth of plates at the cells of an image.

use glam::{Vec2, Vec3, Vec4, Vec4Swizzles};

/// Visits the cells that a plate covers, each with one over the z there. Its corners are in the camera's frame, and a
/// triangle repeats its last. `place` takes them to the image, whose cell centres lie on whole coordinates.
#[inline(always)]
pub(crate) fn draw(
    corners: [Vec3; 4],
    [width, height]: [usize; 2],
    place: impl Fn(Vec3) -> Vec2,
    mut visit: impl FnMut(usize, f32),
) {
    let seen = |corner: Vec3| place(corner).extend(1.0 / corner.z);
    let [a, b, c, d] = [seen(corners[0]), seen(corners[1]), seen(corners[2]), seen(corners[3])];
    let low = a.min(b).min(c.min(d));
    let high = a.max(b).max(c.max(d));
    let last = Vec2::new(width as f32, height as f32) - 1.0;
    let first = low.truncate().max(Vec2::ZERO) + 0.9999;
    let end = high.truncate().min(last) + 1.0;
    let columns = first.x as i32..end.x as i32;
    let rows = first.y as i32..end.y as i32;
    // One over z is linear in the image, and this is the normal of its plane.
    let normal = (c - a).cross(d - b);
    if columns.is_empty() || low.z <= 0.0 || normal.z == 0.0 {
        return;
    }
    let slope = normal.truncate() / -normal.z;
    let xs = Vec4::new(a.x, b.x, c.x, d.x);
    let ys = Vec4::new(a.y, b.y, c.y, d.y);
    for row in rows {
        let down = (ys - row as f32) * normal.z.signum();
        for column in columns.clone() {
            // Two plates get exactly opposite numbers for the side that they share, so no cell falls between them.
            let right = xs - column as f32;
            if (right * down.yzwx()).cmpge(down * right.yzwx()).all() {
                let nearness = a.z + slope.dot(Vec2::new(column as f32, row as f32) - a.truncate());
                visit(row as usize * width + column as usize, nearness.max(low.z).min(high.z));
            }
        }
    }
}
