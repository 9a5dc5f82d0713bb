//! The edges, plates, vertices and points that an archive keeps, and the rewriting of patches in their new numbers.
//!
//! An archive with the mesh keeps all of the model. One without keeps only what its patches and signatures name. One
//! walk over a patch's stream serves both ends: a first copy marks each row that it meets, and a second renumbers them.
//!
//! The numbers here are plain, since they are read from streams and written to them. Renumbering keeps their order, so
//! a rising list still rises.

use super::aspects::Graph;
use super::options::PrecomputeOptions;
use super::solved::{EncodedPatch, Records};
use crate::model::Model;
use crate::runtime::store::StoreError;
use crate::runtime::store::geometry::{StoredEdge, StoredPlate};
use crate::runtime::store::stream::Stream;
use crate::runtime::store::views::{Entries, Entry};
use crate::runtime::store::writer::{SpanHead, Writer};

/// New numbers, in the old order, for the members of a list that are kept.
pub(super) struct Numbering {
    /// The old number of each member that is kept.
    pub kept: Vec<u32>,
    /// The new number of each old member. It means nothing for one that is not kept.
    numbers: Vec<u32>,
}

impl Numbering {
    fn new(used: &[bool]) -> Self {
        let kept: Vec<u32> = (0..used.len() as u32).filter(|&index| used[index as usize]).collect();
        let mut numbers = vec![0; used.len()];
        kept.iter().zip(0..).for_each(|(&old, new)| numbers[old as usize] = new);
        Self { kept, numbers }
    }

    pub fn number(&self, old: u32) -> u32 {
        debug_assert_eq!(self.kept[self.numbers[old as usize] as usize], old, "the member is kept");
        self.numbers[old as usize]
    }

    /// The kept members of the whole list.
    pub fn pick<'a, T>(&self, all: &'a [T]) -> impl Iterator<Item = &'a T> {
        self.kept.iter().map(|&index| &all[index as usize])
    }
}

pub(super) struct Subset {
    pub edges: Numbering,
    pub plates: Numbering,
    pub vertices: Numbering,
    pub points: Numbering,
    contents: Contents,
}

/// The table that a number in a stream refers to.
#[derive(Clone, Copy)]
enum Table {
    Edges,
    Plates,
    Points,
}

/// Which lists a patch's stream holds beside those of its outline.
#[derive(Clone, Copy)]
struct Contents {
    inner: bool,
    surface: bool,
}

impl Subset {
    pub fn new(
        model: &Model,
        options: &PrecomputeOptions,
        points: usize,
        encoded: &[EncodedPatch],
        graph: &Graph,
    ) -> Result<Self, StoreError> {
        let contents = Contents { inner: options.inner, surface: points > 0 };
        let mut used =
            [vec![options.mesh; model.edges.len()], vec![options.mesh; model.plates.len()], vec![false; points]];
        let mut mark = |table: Table, index: u32| {
            used[table as usize][index as usize] = true;
            index
        };
        // With the mesh, only the points are in question.
        if !options.mesh || contents.surface {
            for patch in encoded {
                contents.copy(patch, &mut Writer::new(model.plates.len()), &mut mark)?;
            }
        }
        graph.signatures.iter().flatten().for_each(|&edge| _ = mark(Table::Edges, edge.0));
        let [edges, plates, points] = used.map(|used| Numbering::new(&used));
        let mut vertices = vec![false; model.vertices.len()];
        let rows = edges.pick(&model.edges).chain(plates.pick(&model.plates));
        rows.flatten().for_each(|vertex| vertices[vertex.index()] = true);
        Ok(Self { edges, plates, vertices: Numbering::new(&vertices), points, contents })
    }

    /// Appends a patch's lists, and returns its records with their new offsets.
    pub fn copy(&self, encoded: &EncodedPatch, writer: &mut Writer) -> Result<Records, StoreError> {
        self.contents.copy(encoded, writer, &mut |table, index| {
            [&self.edges, &self.plates, &self.points][table as usize].number(index)
        })
    }
}

impl Contents {
    /// Appends a patch's lists, with every number passed through `map`.
    fn copy(
        &self,
        encoded: &EncodedPatch,
        writer: &mut Writer,
        map: &mut impl FnMut(Table, u32) -> u32,
    ) -> Result<Records, StoreError> {
        let Records { mut patch, mut extra } = encoded.records;
        let stream = encoded.lists.stream();
        for view in &mut patch.views {
            *view = copy_view(&mut stream.view(*view)?, writer, map)?;
        }
        patch.spans = copy_spans(stream, patch.spans, writer, map)?;
        if self.inner {
            for view in &mut extra.inner_views {
                let mut contours = stream.view(*view)?;
                *view = copy_view(&mut contours, writer, map)?;
                copy_view(&mut contours.following()?, writer, map)?;
            }
            extra.inner_spans = copy_spans(stream, extra.inner_spans, writer, map)?;
        }
        if self.surface {
            for surface in &mut extra.surfaces {
                let points: Vec<u32> = stream.rising(*surface)?.map(|point| map(Table::Points, point)).collect();
                *surface = writer.rising(&points);
            }
        }
        Ok(Records { patch, extra })
    }
}

/// Appends a list of spans, and returns the offset of the copy.
fn copy_spans(
    stream: Stream,
    offset: u32,
    writer: &mut Writer,
    map: &mut impl FnMut(Table, u32) -> u32,
) -> Result<u32, StoreError> {
    let mut spans = stream.spans(offset)?;
    let mut plates = Vec::new();
    let mut gates = Vec::new();
    let offset = writer.spans(spans.left as usize);
    while spans.left > 0 {
        let span = spans.read()?;
        let tally = span.tally;
        plates.clear();
        gates.clear();
        for (plate, gate) in stream.plates(span.plates, tally) {
            plates.push(StoredPlate(map(Table::Plates, plate.0)));
            gates.extend(tally.has_gates().then_some(gate));
        }
        let head = SpanHead {
            reversed: tally.is_reversed(),
            marked: tally.is_marked(),
            gate: span.gate,
            range: span.range,
            takers: tally.takers(),
        };
        writer.span(StoredEdge(map(Table::Edges, span.edge.0)), head, &plates, &gates);
    }
    Ok(offset)
}

/// Appends a stored view, and returns the offset of the copy.
fn copy_view(
    entries: &mut Entries,
    writer: &mut Writer,
    map: &mut impl FnMut(Table, u32) -> u32,
) -> Result<u32, StoreError> {
    let count = entries.left;
    let renumbered =
        |_| entries.read().map(|entry| Entry { edge: StoredEdge(map(Table::Edges, entry.edge.0)), ..entry });
    Ok(writer.view(&(0..count).map(renumbered).collect::<Result<Vec<_>, _>>()?))
}
