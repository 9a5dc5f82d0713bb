//! Which shells of a closed mesh lie within others.

use glam::{DVec2, DVec3};

use super::Mesh;
use super::mesh::bounds;
use crate::support::sort::SortByNumber;

/// So many points of a shell must all lie within others. One that only dips into another is a solid of its own.
const SAMPLES: usize = 8;

pub(super) struct Shell {
    pub triangles: Vec<usize>,
    /// Whether every edge has just two faces.
    pub is_whole: bool,
}

/// Turns each whole shell that lies within no other to face outwards, and those within it alike. With `by_parity`, those
/// within a solid are cavities however they were wound.
pub(super) fn turn_outwards(mesh: &Mesh, shells: &[Shell], turned: &mut [bool], by_parity: bool) {
    let sign = |turned: bool| if turned { -1.0 } else { 1.0 };
    let volume = |shell: &Shell| {
        let origin = mesh.corners(shell.triangles[0])[0];
        shell
            .triangles
            .iter()
            .map(|&triangle| {
                (mesh.corners(triangle)[0] - origin).dot(mesh.area_vector(triangle)) * sign(turned[triangle])
            })
            .sum::<f64>()
    };
    let mut order: Vec<(&Shell, f64)> =
        shells.iter().map(|shell| (shell, if shell.is_whole { volume(shell) } else { f64::INFINITY })).collect();
    if !by_parity && order.iter().all(|(_, volume)| *volume >= 0.0) {
        return;
    }
    order.sort_falling(|item| item.1.abs());
    let (mut larger, mut any_turned, depth) =
        (Vec::<(&Shell, [DVec3; 2], bool)>::new(), false, 4.0 * mesh.tolerance * mesh.diagonal());
    for (shell, volume) in order {
        let mut must_turn = false;
        if shell.is_whole && (volume < 0.0 || by_parity || any_turned) {
            let (mut is_within, mut within_turned) = (true, false);
            for &triangle in shell.triangles.iter().step_by(shell.triangles.len().div_ceil(SAMPLES)) {
                // A little inside the shell, where it may touch others, and at no simple share of the triangle.
                let ([a, b, c], outward) = (
                    mesh.corners(triangle),
                    mesh.area_vector(triangle).normalize_or_zero() * sign(turned[triangle] != (volume < 0.0)),
                );
                let (point, mut winding) = (a * 0.3137 + b * 0.2764 + c * 0.4099 - outward * depth, 0.0);
                for &(other, _, was_turned) in larger.iter().filter(|(_, [low, high], _)| {
                    low.truncate().cmple(point.truncate()).all() && high.cmpge(point).all()
                }) {
                    let own: f64 = other
                        .triangles
                        .iter()
                        .map(|&triangle| crossing(mesh.corners(triangle), point) * sign(turned[triangle]))
                        .sum();
                    (winding, within_turned) = (winding + own, within_turned || was_turned && own != 0.0);
                }
                is_within = winding != 0.0;
                if !is_within {
                    break;
                }
            }
            must_turn = if is_within && !by_parity { within_turned } else { (volume < 0.0) != is_within };
        }
        shell.triangles.iter().for_each(|&triangle| turned[triangle] ^= must_turn);
        any_turned |= must_turn;
        larger.push((
            shell,
            bounds(&shell.triangles.iter().flat_map(|&triangle| mesh.corners(triangle)).collect::<Vec<_>>()),
            must_turn,
        ));
    }
}

/// 1 if a ray straight up from a point leaves through the triangle, -1 if it enters, and else 0.
fn crossing(corners: [DVec3; 3], point: DVec3) -> f64 {
    let [a, b, c] = corners.map(|corner| corner - point);
    let areas = DVec3::from([(b, c), (c, a), (a, b)].map(|(from, to)| DVec2::perp_dot(from.truncate(), to.truncate())));
    let is_over = areas.min_element() > 0.0 || areas.max_element() < 0.0;
    if is_over && areas.dot(DVec3::new(a.z, b.z, c.z)) * areas.x > 0.0 { areas.x.signum() } else { 0.0 }
}
