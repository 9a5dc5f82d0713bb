//! Gates a span's plates: finds the parts of the patch in which each can change what shows.
//!
//! ```text
//!     2───3───·      Here a lane stands for one of the sixteen parts, and four fans hold the parts' corners.
//!     │   │   │      Which side of a blade a point is on is linear in the direction. So a plate that is clear
//!     0───1───·      of the blade at all four corners is clear throughout the part, and one that straddles it
//!     │   │   │      alike at all four is *steady*: it casts a shadow throughout.
//!     ·───·───·
//! ```
//!
//! A plate is closed where it is clear, and where steady plates that stay open take all that it could hide. The latter
//! is judged at the corners alone, so in a rare pose an end moves a little.

use fearless_simd::{dispatch, f32x16, mask32x16, prelude::*};

use super::candidate::{Appearance, Candidate, WingedEdge};
use super::fan::Fan;
use super::pattern::{ChartPoints, Pattern};
use super::rays::{LANES, Lanes};
use super::span::{self, Span};
use crate::model::Model;
use crate::runtime::view::gate::PlateGate;
use crate::runtime::view::ids::PlateId;
use crate::sweep::chart::PARTS;
use crate::sweep::patch_geometry::PatchGeometry;

/// A span gets gates if they spare a lookup at least this share of a plate for each of their bytes.
const WORTH_A_BYTE: f32 = 0.1;
/// In tolerances: a corner nearer than this to a blade may be on either side.
const DOUBT: f32 = 0.25;

/// For each of the four corners of every part, the positions at which something starts and ends on the blade.
type CornerRanges = [[Lanes; 2]; 4];

/// What a plate does in each part.
struct Cast {
    /// The plate's shadow. It means something only in the steady parts.
    shadows: CornerRanges,
    /// A range that holds the shadow throughout the part. It is the shadow itself where the blade passes none of the
    /// plate's corners. Elsewhere the shadow may be longest within the part, so it is the whole plate's extent.
    reaches: CornerRanges,
    /// The parts throughout which the plate casts a shadow.
    steady: u16,
    /// The parts in which the plate is needed.
    open: u16,
}

/// Gates the plates of a patch's outline spans, and closes a span's own gate where they hide all of it.
pub(in crate::sweep) fn add(model: &Model, patch: &PatchGeometry, spans: &mut [Span]) {
    let [columns, rows] = &patch.chart.borders;
    let corners = [0, 1, 2, 3].map(|corner| ChartPoints {
        at: [
            std::array::from_fn(|part| columns[part % PARTS + corner % 2]),
            std::array::from_fn(|part| rows[part / PARTS + corner / 2]),
        ],
        on_plane: 0,
    });
    let mut casts = Vec::new();
    dispatch!(model.level, simd => {
        for span in spans.iter_mut().filter(|span| !span.plates.is_empty()) {
            let hidden = cast_span(simd, model, patch, &corners, span, &mut casts);
            apply(span, &casts, hidden);
        }
    });
}

/// Replaces `casts` by those of a span's plates, each open only where it is needed. Returns the parts in which they
/// hide the whole span.
#[inline(always)]
fn cast_span<S: Simd>(
    simd: S,
    model: &Model,
    patch: &PatchGeometry,
    corners: &[ChartPoints; 4],
    span: &Span,
    casts: &mut Vec<Cast>,
) -> u16 {
    let appearance = if span.head.reversed { Appearance::Reversed } else { Appearance::Forward };
    let winged = WingedEdge::new(model, Candidate { edge: span.edge, appearance });
    let range = span::parameters(span.head.range);
    // Only the blades are used, and not their points, so any pattern will do.
    let pattern = Pattern::nth(0, 0);
    let mut fans = [Fan::new(simd, &winged, patch, &pattern, &corners[0], range); 4];
    for corner in 1..4 {
        fans[corner] = Fan::new(simd, &winged, patch, &pattern, &corners[corner], range);
    }
    casts.clear();
    for &plate in &span.plates {
        casts.push(cast(simd, model, &winged, &fans, plate));
    }
    let mut span_ranges = [[[0.0; LANES]; 2]; 4];
    for (span_range, fan) in span_ranges.iter_mut().zip(&fans) {
        *span_range = [fan.position(simd, range[0]).to_array(), fan.position(simd, range[1]).to_array()];
    }
    close_covered(simd, &span_ranges, span.head.takers.map(usize::from), casts)
}

/// Casts a plate at the corners of all parts, and opens it wherever it may cut the blade.
#[inline(always)]
fn cast<S: Simd>(simd: S, model: &Model, winged: &WingedEdge, fans: &[Fan; 4], plate: PlateId) -> Cast {
    let plate = model.bvh().plate(plate).moved(-winged.origin);
    let doubt = DOUBT * winged.tolerance;
    // For each of the plate's corners, the parts throughout which it is outside the blade, and those in which it is
    // inside.
    let mut outside = [u16::MAX; 4];
    let mut inside = [u16::MAX; 4];
    let mut shadows = [[[0.0; LANES]; 2]; 4];
    let mut reaches = shadows;
    for (index, fan) in fans.iter().enumerate() {
        let section = fan.section(simd, &plate);
        for (corner, offset) in section.offsets.into_iter().enumerate() {
            outside[corner] &= offset.simd_gt(doubt).to_bitmask() as u16;
            inside[corner] &= offset.simd_lt(-doubt).to_bitmask() as u16;
        }
        shadows[index] = [section.chord[0].to_array(), section.chord[1].to_array()];
        reaches[index] = [section.hull[0].to_array(), section.hull[1].to_array()];
    }
    let all = |[a, b, c, d]: [u16; 4]| a & b & c & d;
    let any = |[a, b, c, d]: [u16; 4]| a | b | c | d;
    let steady = any(outside) & any(inside);
    let alike = steady & all(std::array::from_fn(|corner| outside[corner] | inside[corner]));
    for (reach, shadow) in reaches.as_flattened_mut().iter_mut().zip(shadows.as_flattened()) {
        *reach = either(simd, alike, f32x16::load_array(simd, *shadow), f32x16::load_array(simd, *reach)).to_array();
    }
    Cast { shadows, reaches, steady, open: !(all(outside) | all(inside)) }
}

/// Closes each plate, from the last to the first, where the others do its work. Returns the parts in which the takers
/// hide the whole span.
#[inline(always)]
fn close_covered<S: Simd>(simd: S, span_ranges: &CornerRanges, [starts, ends]: [usize; 2], casts: &mut [Cast]) -> u16 {
    debug_assert!(starts + ends <= casts.len());
    let load = |lanes: Lanes| f32x16::load_array(simd, lanes);
    let mut hidden = 0;
    // The first turn is of no plate, and finds what all the takers leave together.
    for own in (0..=casts.len()).rev() {
        // The parts in which, at all corners: the other takers leave nothing of the span; this plate's shadow ends
        // before what they leave; its shadow starts after what they leave.
        let mut none_left = u16::MAX;
        let mut ends_before = u16::MAX;
        let mut starts_after = u16::MAX;
        for (corner, span_range) in span_ranges.iter().enumerate() {
            let mut start = load(span_range[0]);
            let mut end = load(span_range[1]);
            for (index, other) in casts[..starts + ends].iter().enumerate().filter(|(index, _)| *index != own) {
                let [from, to] = other.shadows[corner];
                let parts = other.steady & other.open;
                if index < starts {
                    start = either(simd, parts, start.max(load(to)), start);
                } else {
                    end = either(simd, parts, end.min(load(from)), end);
                }
            }
            none_left &= start.simd_ge(end).to_bitmask() as u16;
            if let Some(cast) = casts.get(own) {
                ends_before &= load(cast.reaches[corner][1]).simd_le(start).to_bitmask() as u16;
                starts_after &= load(cast.reaches[corner][0]).simd_ge(end).to_bitmask() as u16;
            }
        }
        match casts.get_mut(own) {
            None => hidden = none_left,
            Some(cast) if own < starts => cast.open &= !(none_left | ends_before),
            Some(cast) if own < starts + ends => cast.open &= !(none_left | starts_after),
            Some(cast) => cast.open &= !(none_left | ends_before | starts_after),
        }
    }
    hidden
}

/// Stores the gates in the span, where they are worth their bytes. `hidden` has the parts in which nothing of it shows.
fn apply(span: &mut Span, casts: &[Cast], hidden: u16) {
    let shown = span.head.gate & !hidden;
    // A gate that is not the default takes two bytes.
    if shown != 0 && (span.head.gate != u16::MAX || hidden.count_ones() > 2) {
        span.head.gate = shown;
    }
    let parts = span.head.gate;
    let gates = casts.iter().map(|cast| PlateGate::around(cast.open & parts));
    let spared: u32 = gates.clone().map(|gate| (parts & !gate.parts()).count_ones()).sum();
    if spared as f32 >= WORTH_A_BYTE * (LANES * casts.len()) as f32 {
        span.gates = gates.collect();
    }
}

/// The first value in a set of lanes, and the second in the rest.
#[inline(always)]
fn either<S: Simd>(simd: S, lanes: u16, first: f32x16<S>, second: f32x16<S>) -> f32x16<S> {
    mask32x16::from_bitmask(simd, lanes.into()).select(first, second)
}
