//! The stored views of the patches in hand, in the archive's compact form.

use glam::DVec3;

use super::quadtree::Quadtree;
use super::sample::Layers;
use crate::archive::write::Writer;
use crate::extract::Stretch;
use crate::runtime::store::stream::{Entry, Reader};
use crate::runtime::view::SegmentKind;
use crate::runtime::view::grid::{Grid, Tile};

/// In the order of a cell's lists. The last two are its inner edges.
const KINDS: [SegmentKind; 3] = [SegmentKind::Outline, SegmentKind::Contour, SegmentKind::Crease];

/// The four views of a patch.
pub(super) struct Views {
    stream: Vec<u8>,
    starts: [u32; 4],
}

impl Views {
    pub fn new(views: &[Layers; 4]) -> Self {
        let mut writer = Writer::default();
        let starts = views.each_ref().map(|layers| write(&mut writer, layers)[0]);
        Self { stream: writer.finish(), starts }
    }

    pub fn get(&self, quarter: usize) -> Layers {
        let mut layers = Layers::default();
        let read = Reader::at(&self.stream, self.starts[quarter]).and_then(|mut reader| {
            KINDS.into_iter().try_for_each(|kind| {
                let mut edge = 0;
                for _ in 0..reader.number()? {
                    let entry = reader.entry(edge)?;
                    edge = entry.edge;
                    layers[usize::from(kind != SegmentKind::Outline)].push(Stretch {
                        edge,
                        range: entry.range.map(Entry::parameter),
                        reversed: entry.reversed,
                        kind,
                    });
                }
                Ok(())
            })
        });
        debug_assert!(read.is_ok());
        layers
    }
}

/// Writes a cell's three lists, and returns where its outline and its inner edges start.
pub(super) fn write(writer: &mut Writer, layers: &Layers) -> [u32; 2] {
    let [outline, inner, _] = KINDS.map(|kind| {
        let (offset, mut last) = (writer.offset(), 0);
        let of_kind = || layers.iter().flatten().filter(|stretch| stretch.kind == kind);
        writer.number(of_kind().count() as u32);
        for stretch in of_kind() {
            writer.entry(stretch.edge - last, stretch.range.map(|t| (t * 65535.0).round() as u16), stretch.reversed);
            last = stretch.edge;
        }
        offset
    });
    [outline, inner]
}

pub(super) struct Atlas {
    tree: Quadtree,
    views: Vec<Views>,
}

impl Atlas {
    pub fn new(grid: Grid, tiles: &[Tile], views: Vec<Views>) -> Self {
        let mut tree = Quadtree::new(grid);
        tiles.iter().zip(0..).for_each(|(&tile, index)| tree.set(tile, index));
        Self { tree, views }
    }

    /// The view of the cell at a direction, or of its opposite, if that cell is in hand.
    pub fn at(&self, direction: DVec3) -> Option<Layers> {
        let (index, mut spot) = self.tree.find(direction)?;
        Some(self.views[index as usize].get(spot.descend() as usize))
    }
}
