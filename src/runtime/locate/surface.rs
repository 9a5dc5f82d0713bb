//! The depth of plates at the cells of an image.

use glam::{Vec2, Vec3};

/// Visits the cells that a plate covers, each with one over the z there. Its corners are in the camera's frame, and a
/// triangle repeats its last. `place` takes them to the image, whose cell centres lie on whole coordinates.
#[inline(always)]
pub(crate) fn draw(
    corners: [Vec3; 4],
    [width, height]: [usize; 2],
    place: impl Fn(Vec3) -> Vec2,
    mut visit: impl FnMut(usize, f32),
) {
    let (last, mut seen) = (Vec2::new(width as f32, height as f32) - 1.0, corners);
    seen.iter_mut().for_each(|corner| *corner = place(*corner).extend(1.0 / corner.z));
    let [a, b, c, d] = seen;
    let (low, high) = (a.min(b).min(c.min(d)), a.max(b).max(c.max(d)));
    let (first, end) = (
        (low.truncate().max(Vec2::ZERO) + 0.9999).to_array().map(|at| at as i32),
        (high.truncate().min(last) + 1.0).to_array().map(|at| at as i32),
    );
    if first[0] >= end[0] || first[1] >= end[1] || low.z <= 0.0 {
        return;
    }
    for [p, q, r] in [[a, b, c], [a, c, d]].into_iter().take(if corners[2] == corners[3] { 1 } else { 2 }) {
        let area = (q - p).truncate().perp_dot((r - p).truncate());
        for (x, y) in (first[1]..end[1]).flat_map(|y| (first[0]..end[0]).map(move |x| (x, y))) {
            let at = Vec2::new(x as f32, y as f32);
            let share = |from: Vec3, to: Vec3| (from.truncate() - at).perp_dot(to.truncate() - at) / area;
            let shares = Vec3::new(share(q, r), share(r, p), share(p, q));
            if shares.cmpge(Vec3::ZERO).all() && area != 0.0 {
                visit(y as usize * width + x as usize, shares.dot(Vec3::new(p.z, q.z, r.z)));
            }
        }
    }
}
