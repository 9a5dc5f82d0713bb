//! The bytes of a model's symmetry: rows of four `f32`, each a vector and a number.
//!
//! The first row has the centre, in the local frame, and the deviation. Each other has an axis and its order, which is 0
//! if every angle will do.

use glam::Vec3;

use super::Store;
use super::additions::Tag;

const ROW_BYTES: usize = 16;
/// More than any model is given, so that no bytes can make a search slow.
pub(crate) const MOST_AXES: usize = 80;
pub(crate) const HIGHEST_ORDER: u32 = 72;

#[derive(Clone, Copy, Debug)]
pub(crate) struct SymmetryRecord<'a> {
    pub centre: Vec3,
    pub deviation: f32,
    axes: &'a [[u8; ROW_BYTES]],
}

fn read(row: &[u8; ROW_BYTES]) -> (Vec3, f32) {
    let [x, y, z, number] = core::array::from_fn(|word| f32::from_le_bytes(row.as_chunks().0[word]));
    (Vec3::new(x, y, z), number)
}

impl<'a> SymmetryRecord<'a> {
    /// Each of unit length, with its order.
    pub fn axes(&self) -> impl ExactSizeIterator<Item = (Vec3, u32)> + Clone + use<'a> {
        self.axes.iter().map(read).map(|(axis, order)| (axis.normalize_or(Vec3::Z), (order as u32).min(HIGHEST_ORDER)))
    }
}

impl<'a> Store<'a> {
    pub(crate) fn symmetry_record(&self) -> Option<SymmetryRecord<'a>> {
        let (first, axes) = self.additions.get(Tag::Symmetry)?.as_chunks().0.split_first()?;
        let (centre, deviation) = read(first);
        (axes.len() <= MOST_AXES).then_some(SymmetryRecord { centre, deviation, axes })
    }
}

/// The bytes of [`Tag::Symmetry`].
#[cfg(feature = "build")]
pub(crate) fn write(centre: Vec3, deviation: f32, axes: impl Iterator<Item = (Vec3, u32)>) -> Vec<u8> {
    let rows = [centre.extend(deviation)].into_iter().chain(axes.map(|(axis, order)| axis.extend(order as f32)));
    rows.flat_map(|row| row.to_array()).flat_map(f32::to_le_bytes).collect()
}
