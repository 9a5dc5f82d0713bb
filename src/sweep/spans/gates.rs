//! Gates a span's plates: finds the parts of the patch in which each can change what shows.
//!
//! A lane stands for a part, and four fans hold the parts' corners. Which side of a blade a point is on is linear in the
//! direction. So a plate that is clear of the blade at all four corners is clear throughout the part, and one that
//! straddles it alike at all four is *steady*: it casts a shadow throughout.
//!
//! A plate is closed where it is clear, and where steady plates that stay open take all that it could hide. That
//! is judged at the corners alone, so in a rare pose an end moves a little.

use fearless_simd::{dispatch, f32x16, prelude::*};

use super::fan::Fan;
use super::pattern::{Pattern, Placed};
use super::rays::LANES;
use super::span::Span;
use super::subject::{Hinge, Showing, Subject};
use crate::model::Model;
use crate::runtime::view::gate::PlateGate;
use crate::sweep::site::{PARTS, Site};

/// A span gets gates if they spare a lookup at least this share of a plate for each of their bytes.
const WORTH_A_BYTE: f32 = 0.1;
/// In tolerances: a corner nearer than this to a blade may be on either side.
const DOUBT: f32 = 0.25;

type Lanes = [f32; LANES];

/// What a plate does in each part.
struct Cast {
    /// At each corner, the start and the end of its shadow. They hold where it is steady.
    shadows: [[Lanes; 2]; 4],
    /// The same where the blade passes none of its corners. Elsewhere a shadow may be longest within the part, and
    /// these hold all of the plate.
    reaches: [[Lanes; 2]; 4],
    steady: u16,
    open: u16,
}

/// Gates the plates of a patch's outline spans, and closes a span's own gate where they hide all of it.
pub(in crate::sweep) fn add(model: &Model, site: &Site, spans: &mut [Span]) {
    let [columns, rows] = &site.chart.borders;
    let corners = [0, 1, 2, 3].map(|corner| Placed {
        at: [
            std::array::from_fn(|part| columns[part % PARTS + corner % 2]),
            std::array::from_fn(|part| rows[part / PARTS + corner / 2]),
        ],
        on_plane: 0,
    });
    let pattern = Pattern::nth(0, 0);
    let mut casts = Vec::new();
    dispatch!(model.level, simd => {
        for span in spans.iter_mut().filter(|span| !span.plates.is_empty()) {
            let showing = if span.head.reversed { Showing::Reversed } else { Showing::Forward };
            let hinge = Hinge::new(model, Subject { edge: span.edge, showing });
            let range = span.head.range.map(|end| f32::from(end) / 255.0);
            let mut fans = [Fan::new(simd, &hinge, site, &pattern, &corners[0], range); 4];
            for corner in 1..4 {
                fans[corner] = Fan::new(simd, &hinge, site, &pattern, &corners[corner], range);
            }
            casts.clear();
            for &plate in &span.plates {
                casts.push(cast(simd, model, &hinge, &fans, plate));
            }
            let mut wholes = [[[0.0; LANES]; 2]; 4];
            for (whole, fan) in wholes.iter_mut().zip(&fans) {
                *whole = [fan.position(simd, range[0]).to_array(), fan.position(simd, range[1]).to_array()];
            }
            let hidden = close_covered(simd, &wholes, span.head.takers.map(usize::from), &mut casts);
            apply(span, &casts, hidden);
        }
    });
}

#[inline(always)]
fn cast<S: Simd>(simd: S, model: &Model, hinge: &Hinge, fans: &[Fan; 4], plate: u32) -> Cast {
    let plate = model.bvh().plates[plate as usize].moved(-hinge.origin);
    let doubt = DOUBT * hinge.tolerance;
    // For each of the plate's corners, the parts throughout which it is outside the blade, and inside.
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
fn close_covered<S: Simd>(simd: S, wholes: &[[Lanes; 2]; 4], [starts, ends]: [usize; 2], casts: &mut [Cast]) -> u16 {
    let load = |lanes: Lanes| f32x16::load_array(simd, lanes);
    let mut hidden = 0;
    for own in (0..=casts.len()).rev() {
        // The parts in which, at all corners, nothing is left; its shadow ends before what is; it starts after that.
        let mut is_empty = u16::MAX;
        let mut is_before = u16::MAX;
        let mut is_after = u16::MAX;
        for (corner, whole) in wholes.iter().enumerate() {
            let mut start = load(whole[0]);
            let mut end = load(whole[1]);
            for (index, other) in casts[..starts + ends].iter().enumerate().filter(|(index, _)| *index != own) {
                let [from, to] = other.shadows[corner];
                let parts = other.steady & other.open;
                match index < starts {
                    true => start = either(simd, parts, start.max(load(to)), start),
                    false => end = either(simd, parts, end.min(load(from)), end),
                }
            }
            is_empty &= start.simd_ge(end).to_bitmask() as u16;
            if let Some(cast) = casts.get(own) {
                is_before &= load(cast.reaches[corner][1]).simd_le(start).to_bitmask() as u16;
                is_after &= load(cast.reaches[corner][0]).simd_ge(end).to_bitmask() as u16;
            }
        }
        match casts.get_mut(own) {
            None => hidden = is_empty,
            Some(cast) if own < starts => cast.open &= !(is_empty | is_before),
            Some(cast) if own < starts + ends => cast.open &= !(is_empty | is_after),
            Some(cast) => cast.open &= !(is_empty | is_before | is_after),
        }
    }
    hidden
}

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
    fearless_simd::mask32x16::from_bitmask(simd, lanes.into()).select(first, second)
}
