//! Turns a patch's samples into the spans that refinement reads.

use super::cover::Coverer;
use super::sample::Sample;
use super::site::Site;
use crate::archive::write::{SpanHead, Writer};
use crate::extract::exact::Creases;
use crate::model::Model;
use crate::runtime::lookup::refined::SLIVER;
use crate::runtime::store::stream::{Reader, plate_width};

/// A span can show in the parts of the patch within this of a sample that saw it, counted in parts.
/// It is further for long edges, which cost most if missed.
const GATE_REACH: f64 = 0.55;
const WIDE_GATE_REACH: f64 = 1.05;
/// Edges of this share of the diagonal bound the slits that show only within a narrow band of poses.
pub(super) const LONG: f32 = 0.04;
/// With so many of its sixteen parts open, a gate saves less than it costs.
const NEARLY_OPEN: u32 = 14;

pub(super) struct Span {
    pub edge: u32,
    pub head: SpanHead,
    pub plates: Vec<u32>,
}

/// A stretch that one sample saw.
#[derive(Clone, Copy)]
pub(super) struct Sighting {
    /// The edge, and on the outline the direction.
    key: (u32, bool),
    pub range: [f32; 2],
    pub sample: usize,
}

/// Edges shorter than this matter little, and are looked at from fewer places.
pub(super) fn short_length(model: &Model, site: &Site) -> f32 {
    model.frame.diagonal * if site.angle < 0.15 { 0.02 } else { 0.0 }
}

/// The spans of the outline, or with `creases` those of the inner edges.
pub(super) fn plan(
    coverer: &mut Coverer,
    model: &Model,
    site: &Site,
    samples: &[Sample],
    creases: Option<&Creases>,
) -> Vec<Span> {
    // How far what hides an edge may move along it from one sample to the next.
    let slide = 0.1 * site.angle as f32 * model.frame.diagonal;
    let mut sightings: Vec<Sighting> = Vec::new();
    for (sample, Sample { layers, .. }) in samples.iter().enumerate() {
        let stretches = layers[usize::from(creases.is_some())].iter();
        sightings.extend(stretches.map(|s| Sighting {
            key: (s.edge, s.reversed && creases.is_none()),
            range: s.range,
            sample,
        }));
    }
    sightings.sort_unstable_by_key(|sighting| (sighting.key, sighting.range[0].to_bits(), sighting.sample));
    let gates = [GATE_REACH, WIDE_GATE_REACH]
        .map(|reach| samples.iter().map(|sample| sample.place.gates(reach)).collect::<Vec<_>>());

    let mut spans = Vec::new();
    for of_edge in sightings.chunk_by(|a, b| a.key == b.key) {
        let (edge, reversed) = of_edge[0].key;
        let length = model.length(edge);
        let (margin, gates) = (slide / length, &gates[usize::from(length >= LONG * model.frame.diagonal)]);
        let counts = |sighting: &&Sighting| {
            !samples[sighting.sample].place.is_degenerate
                && (sighting.range[1] - sighting.range[0]) * length > SLIVER * model.frame.diagonal
        };
        let mut windows: Vec<([f32; 2], u16)> = Vec::new();
        for sighting in of_edge.iter().filter(counts) {
            let range = [sighting.range[0] - margin / 2.0, sighting.range[1] + margin / 2.0];
            match windows.last_mut() {
                // Ends are rounded outwards, and must not come to overlap.
                Some((last, gate)) if range[0] <= last[1] + margin.max(2.0 / 255.0) => {
                    (last[1], *gate) = (last[1].max(range[1]), *gate | gates[sighting.sample]);
                }
                _ => windows.push((range, gates[sighting.sample])),
            }
        }
        for ([from, to], gate) in windows {
            let head = SpanHead {
                reversed,
                takers: [0; 2],
                marked: creases.is_some_and(|creases| creases.has(edge)),
                gate: if gate.count_ones() >= NEARLY_OPEN { u16::MAX } else { gate },
                range: [(from * 255.0).floor() as u8, (to * 255.0).ceil() as u8],
            };
            coverer.add(Span { edge, head, plates: Vec::new() }, samples, of_edge, creases.is_some(), &mut spans);
        }
    }
    spans
}

/// Returns where the list starts.
pub(super) fn write(writer: &mut Writer, spans: &[Span], model: &Model) -> u32 {
    let (offset, mut last) = (writer.offset(), 0);
    writer.number(spans.len() as u32);
    for span in spans {
        writer.span(span.edge - last, span.head, span.plates.iter().copied(), plate_width(model.plates.len()));
        last = span.edge;
    }
    offset
}

/// The edges of a list that was written here, of the spans that are open in any of some parts.
pub(super) fn edges(stream: &[u8], offset: u32, parts: u16, model: &Model) -> Vec<u32> {
    let (mut edges, mut last) = (Vec::new(), 0);
    let read = Reader::at(stream, offset).and_then(|mut reader| {
        (0..reader.number()?).try_for_each(|_| {
            let span = reader.span(last, plate_width(model.plates.len()))?;
            last = span.edge;
            edges.extend((span.gate & parts != 0).then_some(span.edge));
            Ok(())
        })
    });
    debug_assert!(read.is_ok());
    edges
}

/// The most segments that these spans can give at one pose, and the most spans and plates that they can need.
pub(super) fn bounds(spans: &[Span]) -> (u32, u32) {
    let open = |bit: u32| spans.iter().filter(move |span| span.head.gate >> bit & 1 != 0);
    let most =
        |cost: fn(&Span) -> usize| (0..16).map(|bit| open(bit).map(cost).sum::<usize>()).max().unwrap_or(0) as u32;
    // Only a plate that takes neither end can part a span.
    let pieces = most(|span| 1 + span.plates.len() - usize::from(span.head.takers[0] + span.head.takers[1]));
    (pieces, spans.len() as u32 + most(|span| span.plates.len()))
}
