//! The edges, plates, vertices and points that an archive keeps, and the rewriting of patches in their new numbers.

use super::PrecomputeOptions;
use super::aspects::Graph;
use super::solved::Built;
use crate::archive::write::{SpanHead, Writer};
use crate::model::Model;
use crate::runtime::store::StoreError;
use crate::runtime::store::layout::{Extra, Patch};
use crate::runtime::store::stream::{Reader, Rising, Spans, plate_width};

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

/// What a patch's stream holds, and the bytes of a plate's number in it and in its copy.
#[derive(Clone, Copy)]
struct Form {
    inner: bool,
    surface: bool,
    old_width: usize,
    new_width: usize,
}

impl Subset {
    pub fn new(
        model: &Model,
        options: &PrecomputeOptions,
        points: usize,
        built: &[Built],
        graph: &Graph,
    ) -> Result<Self, StoreError> {
        let width = plate_width(model.plates.len());
        let mut form = Form { inner: options.inner, surface: points > 0, old_width: width, new_width: width };
        let mut used =
            [vec![options.mesh; model.edges.len()], vec![options.mesh; model.plates.len()], vec![false; points]];
        let mut mark = |table: Table, index: u32| {
            used[table as usize][index as usize] = true;
            index
        };
        for built in built.iter().filter(|_| !options.mesh || form.surface) {
            form.copy(built, &mut Writer::default(), &mut mark)?;
        }
        graph.signatures.iter().flatten().for_each(|&edge| _ = mark(Table::Edges, edge));
        let [edges, plates, points] = used.map(|used| Numbering::new(&used));
        let mut vertices = vec![false; model.vertices.len()];
        edges
            .pick(&model.edges)
            .chain(plates.pick(&model.plates))
            .flatten()
            .for_each(|&vertex| vertices[vertex as usize] = true);
        form.new_width = plate_width(plates.kept.len());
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
        let (mut patch, mut extra) = (built.patch, built.extra);
        // Opens the list at an offset, and makes that the offset of its copy.
        let open =
            |offset: &mut u32, writer: &Writer| Reader::at(&built.stream, std::mem::replace(offset, writer.offset()));
        let spans = |offset: &mut u32, writer: &Writer| {
            Spans::at(&built.stream, std::mem::replace(offset, writer.offset()), self.old_width)
        };
        for view in &mut patch.views {
            copy_view(&mut open(view, writer)?, writer, map)?;
        }
        self.copy_spans(spans(&mut patch.spans, writer)?, writer, map)?;
        if self.inner {
            for view in &mut extra.inner_views {
                let mut reader = open(view, writer)?;
                copy_view(&mut reader, writer, map)?;
                copy_view(&mut reader, writer, map)?;
            }
            self.copy_spans(spans(&mut extra.inner_spans, writer)?, writer, map)?;
        }
        for surface in extra.surfaces.iter_mut().filter(|_| self.surface) {
            let points = Rising::at(&built.stream, std::mem::replace(surface, writer.offset()))?;
            writer.rising(points.map(|point| map(Table::Points, point)).collect::<Vec<_>>().into_iter());
        }
        Ok((patch, extra))
    }

    fn copy_spans(
        &self,
        mut spans: Spans,
        writer: &mut Writer,
        map: &mut impl FnMut(Table, u32) -> u32,
    ) -> Result<(), StoreError> {
        let (mut last, mut plates) = (0, Vec::new());
        writer.number(spans.left);
        while spans.left > 0 {
            let span = spans.read()?;
            let edge = map(Table::Edges, span.edge);
            plates.extend(span.plates(spans.width).map(|plate| map(Table::Plates, plate)));
            let head = SpanHead {
                reversed: span.reversed,
                marked: span.marked,
                gate: span.gate,
                range: span.range,
                takers: span.takers,
            };
            writer.span(edge - last, head, plates.drain(..), self.new_width);
            last = edge;
        }
        Ok(())
    }
}

fn copy_view(
    reader: &mut Reader,
    writer: &mut Writer,
    map: &mut impl FnMut(Table, u32) -> u32,
) -> Result<(), StoreError> {
    let (count, mut old, mut new) = (reader.number()?, 0, 0);
    writer.number(count);
    for _ in 0..count {
        let entry = reader.entry(old)?;
        let edge = map(Table::Edges, entry.edge);
        writer.entry(edge - new, entry.range, entry.reversed);
        (old, new) = (entry.edge, edge);
    }
    Ok(())
}
