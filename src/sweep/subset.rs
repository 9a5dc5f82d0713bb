//! The edges, plates, vertices and points that an archive keeps, and the rewriting of patches in their new numbers.

use super::PrecomputeOptions;
use super::aspects::Graph;
use super::solved::Built;
use crate::model::Model;
use crate::runtime::store::StoreError;
use crate::runtime::store::layout::{Extra, Patch};
use crate::runtime::store::stream::Stream;
use crate::runtime::store::views::{Entries, Entry};
use crate::runtime::store::writer::{SpanHead, Writer};

/// New numbers, in the old order, for the members of a list that are kept.
pub(super) struct Numbering {
    pub kept: Vec<u32>,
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
        self.numbers[old as usize]
    }

    pub fn pick<'a, T>(&self, all: &'a [T]) -> impl Iterator<Item = &'a T> {
        self.kept.iter().map(|&index| &all[index as usize])
    }
}

pub(super) struct Subset {
    pub edges: Numbering,
    pub plates: Numbering,
    pub vertices: Numbering,
    pub points: Numbering,
    form: Form,
}

#[derive(Clone, Copy)]
enum Table {
    Edges,
    Plates,
    Points,
}

/// What a patch's stream holds.
#[derive(Clone, Copy)]
struct Form {
    inner: bool,
    surface: bool,
}

impl Subset {
    pub fn new(
        model: &Model,
        options: &PrecomputeOptions,
        points: usize,
        built: &[Built],
        graph: &Graph,
    ) -> Result<Self, StoreError> {
        let form = Form { inner: options.inner, surface: points > 0 };
        let mut used =
            [vec![options.mesh; model.edges.len()], vec![options.mesh; model.plates.len()], vec![false; points]];
        let mut mark = |table: Table, index: u32| {
            used[table as usize][index as usize] = true;
            index
        };
        for built in built.iter().filter(|_| !options.mesh || form.surface) {
            form.copy(built, &mut Writer::new(model.plates.len()), &mut mark)?;
        }
        graph.signatures.iter().flatten().for_each(|&edge| _ = mark(Table::Edges, edge));
        let [edges, plates, points] = used.map(|used| Numbering::new(&used));
        let mut vertices = vec![false; model.vertices.len()];
        edges
            .pick(&model.edges)
            .chain(plates.pick(&model.plates))
            .flatten()
            .for_each(|&vertex| vertices[vertex as usize] = true);
        Ok(Self { edges, plates, vertices: Numbering::new(&vertices), points, form })
    }

    /// Appends a patch's lists, and returns its records with their new offsets.
    pub fn copy(&self, built: &Built, writer: &mut Writer) -> Result<(Patch, Extra), StoreError> {
        self.form.copy(built, writer, &mut |table, index| {
            [&self.edges, &self.plates, &self.points][table as usize].number(index)
        })
    }
}

impl Form {
    fn copy(
        &self,
        built: &Built,
        writer: &mut Writer,
        map: &mut impl FnMut(Table, u32) -> u32,
    ) -> Result<(Patch, Extra), StoreError> {
        let mut patch = built.patch;
        let mut extra = built.extra;
        let stream = built.lists.stream();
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
        for surface in extra.surfaces.iter_mut().filter(|_| self.surface) {
            let points: Vec<u32> = stream.rising(*surface)?.map(|point| map(Table::Points, point)).collect();
            *surface = writer.rising(&points);
        }
        Ok((patch, extra))
    }
}

/// Returns the offset of the copy.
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
            plates.push(map(Table::Plates, plate));
            gates.extend(tally.has_gates().then_some(gate));
        }
        let head = SpanHead {
            reversed: tally.is_reversed(),
            marked: tally.is_marked(),
            gate: span.gate,
            range: span.range,
            takers: tally.takers(),
        };
        writer.span(map(Table::Edges, span.edge), head, &plates, &gates);
    }
    Ok(offset)
}

/// Returns the offset of the copy.
fn copy_view(
    entries: &mut Entries,
    writer: &mut Writer,
    map: &mut impl FnMut(Table, u32) -> u32,
) -> Result<u32, StoreError> {
    let count = entries.left;
    let renumbered = |_| entries.read().map(|entry| Entry { edge: map(Table::Edges, entry.edge), ..entry });
    Ok(writer.view(&(0..count).map(renumbered).collect::<Result<Vec<_>, _>>()?))
}
