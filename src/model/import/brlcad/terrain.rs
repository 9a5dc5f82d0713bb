//! Terrain: a solid under a grid of heights.

use glam::DVec3;

use crate::model::import::csg::{Inside, Placement, Primitive};
use crate::support::limits;

/// A DSP: heights over a grid, which are kept elsewhere.
pub(crate) struct Terrain {
    pub counts: [u64; 2],
    pub placement: Placement,
    /// Each cell's diagonal: `l` rises to the right, `L` falls, and `a` is the one along which the ground bends less.
    pub cut: u8,
    pub is_in_file: bool,
}

impl Terrain {
    /// From big-endian 16-bit heights, row by row.
    pub fn solid(&self, bytes: &[u8]) -> Result<Primitive, String> {
        let [width, rows] = self.counts.map(|count| count as usize);
        if width.min(rows) < 2
            || width.checked_mul(rows).is_none_or(|count| count != bytes.len() / 2 || 4 * count > limits::TRIANGLES)
        {
            return Err(format!("its data is not {width} × {rows} heights, or those are too many"));
        }
        let heights: Vec<f64> = bytes.as_chunks().0.iter().map(|&pair| u16::from_be_bytes(pair).into()).collect();
        let (count, at) =
            (heights.len() as u32, |x: usize, y: usize| (y.min(rows - 1) * width + x.min(width - 1)) as u32);
        let corner =
            |index: usize, z: f64| self.placement.point(DVec3::new((index % width) as f64, (index / width) as f64, z));
        let vertices = heights
            .iter()
            .enumerate()
            .map(|(index, &z)| corner(index, z))
            .chain((0..heights.len()).map(|index| corner(index, 0.0)))
            .collect();
        let bend = |line: [u32; 4]| {
            line.map(|index| heights[index as usize]).windows(3).map(|h| (h[0] + h[2] - 2.0 * h[1]).abs()).sum::<f64>()
        };
        let mut triangles = Vec::new();
        for (x, y) in (0..rows - 1).flat_map(|y| (0..width - 1).map(move |x| (x, y))) {
            let ([a, b, c, d], [left, low]) =
                ([at(x, y), at(x + 1, y), at(x + 1, y + 1), at(x, y + 1)], [x, y].map(|place| place.saturating_sub(1)));
            let falls = self.cut == b'L'
                || self.cut == b'a'
                    && bend([at(left, low), a, c, at(x + 2, y + 2)]) >= bend([at(x + 2, low), b, d, at(left, y + 2)]);
            for [p, q, r] in if falls { [[a, b, d], [b, c, d]] } else { [[a, b, c], [a, c, d]] } {
                if [p, q, r].iter().any(|&index| heights[index as usize] > 0.0) {
                    triangles.extend([[p, q, r], [p + count, r + count, q + count]]);
                }
            }
            let walls = [(y == 0, a, b), (x == width - 2, b, c), (y == rows - 2, c, d), (x == 0, d, a)]
                .into_iter()
                .filter(|wall| wall.0);
            triangles
                .extend(walls.flat_map(|(_, from, to)| [[to, from, from + count], [to, from + count, to + count]]));
        }
        Ok(Primitive::Triangles { vertices, triangles, inside: Inside::Wound })
    }
}
