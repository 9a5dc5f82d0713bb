//! The loops round the cells that hold points.

use std::collections::BTreeMap;

use super::raster::Raster;

/// In parameters from 0 to 1, counter-clockwise round what is kept. No two touch.
pub(super) fn loops(raster: &Raster) -> Vec<Vec<[f64; 2]>> {
    let [width, height] = raster.counts.map(|count| count as i32);
    let round = |[x, y]: [i32; 2]| (0..9).filter(|k| raster.at([x + k % 3 - 1, y + k / 3 - 1]).is_some()).count();
    // A lone gap is chance, and a lone cell a stray.
    let is_kept = |cell: [i32; 2]| {
        (0..width).contains(&cell[0])
            && (0..height).contains(&cell[1])
            && round(cell) >= if raster.at(cell).is_some() { 2 } else { 6 }
    };
    let mut sides = BTreeMap::new();
    for [x, y] in (0..height).flat_map(|y| (0..width).map(move |x| [x, y])).filter(|&cell| is_kept(cell)) {
        for [dx, dy] in [[1, 0], [0, 1], [-1, 0], [0, -1]].into_iter().filter(|[dx, dy]| !is_kept([x + dx, y + dy])) {
            // The next side, of this cell, of the one ahead, or of the one round the corner. Places are in half cells.
            let ([ax, ay], middle) = ([-dy, dx], [2 * x + 1 + dx, 2 * y + 1 + dy]);
            let turn = if !is_kept([x + ax, y + ay]) { -1 } else { i32::from(is_kept([x + ax + dx, y + ay + dy])) };
            sides.insert(middle, [0, 1].map(|k| middle[k] + [ax, ay][k] * (2 - turn.abs()) + [dx, dy][k] * turn));
        }
    }
    let mut loops = Vec::new();
    while let Some((&start, _)) = sides.first_key_value() {
        let ring: Vec<[i32; 2]> = std::iter::successors(sides.remove(&start), |at| sides.remove(at)).collect();
        let is_corner = |&place: &usize| {
            let [a, b, c] = [ring.len() - 1, 0, 1].map(|step| ring[(place + step) % ring.len()]);
            (b[0] - a[0]) * (c[1] - b[1]) != (b[1] - a[1]) * (c[0] - b[0])
        };
        loops.push(
            (0..ring.len())
                .filter(is_corner)
                .map(|place| {
                    [
                        f64::from(ring[place][0]) / f64::from(2 * width),
                        f64::from(ring[place][1]) / f64::from(2 * height),
                    ]
                })
                .collect(),
        );
    }
    loops
}
