//! Looks poses up in the archive that `ASPECT_ARCHIVE` names at build time, and prints a digest of each answer.
//! Built for the host it prints the same lines, bit for bit, and so it does with the feature `simd`.

#![cfg_attr(target_os = "none", no_std, no_main)]

#[cfg(target_os = "none")]
mod board;
mod event;

use aspect_store::{Mode, OrientedPoint, Pose, Store, StoreError, View, include_store};
use event::Event;

#[derive(Clone, Copy)]
enum Lookup {
    Segments(Mode),
    Points,
}

/// Without the feature, only the first two lookups are made, and the others have no code in the firmware.
const TRACKS: bool = cfg!(feature = "tracker");
const POINT_COUNT: usize = if TRACKS { View::SPARSE_POINTS } else { 0 };

/// Each with its name, and its distance in diagonals if it has one.
const LOOKUPS: [(&str, Lookup, Option<f64>); 5] = [
    ("stored", Lookup::Segments(Mode::Stored), None),
    ("refined", Lookup::Segments(Mode::Refined), None),
    ("refined from 3 diagonals", Lookup::Segments(Mode::Refined), Some(3.0)),
    ("200 sparse points", Lookup::Points, None),
    ("200 sparse points from 3 diagonals", Lookup::Points, Some(3.0)),
];

/// What is not to be on the stack.
type Memory = [OrientedPoint; POINT_COUNT];
const MEMORY: Memory = [OrientedPoint::EMPTY; _];

/// Of the kinds of work that are timed.
#[cfg(target_os = "none")]
const KINDS: usize = LOOKUPS.len();

#[cfg(target_os = "none")]
fn name(kind: usize) -> &'static str {
    LOOKUPS[kind].0
}

fn stir(digest: u32, vectors: [[f64; 3]; 2]) -> u32 {
    let words = vectors.into_iter().flatten().map(|value| (value.to_bits() ^ value.to_bits() >> 32) as u32);
    words.fold(digest, |digest, word| (digest.rotate_left(5) ^ word).wrapping_mul(0x0100_0193))
}

fn run(points: &mut Memory, mut tell: impl FnMut(Event)) -> Result<(), StoreError> {
    let store = Store::from_bytes(include_store!(env!("ASPECT_ARCHIVE")))?;
    for step in 0..100 {
        let azimuth = step * 45 % 360 + step / 8;
        let elevation = step * 15 % 181 - 90;
        let pose = Pose::from_degrees(azimuth.into(), elevation.into())?;
        for (index, (name, lookup, diagonals)) in LOOKUPS.into_iter().enumerate().take(if TRACKS { 5 } else { 2 }) {
            tell(Event::Start);
            let view = diagonals
                .filter(|_| TRACKS)
                .map_or_else(|| store.view(&pose), |far| store.view_at(&pose, far * store.diagonal()))?;
            let mut count = 0;
            let mut digest = 0;
            match lookup {
                // One segment at a time, so that the stack is all the memory that a lookup takes.
                Lookup::Segments(mode) => view.for_each_segment(mode, |segment| {
                    count += 1;
                    digest = stir(digest ^ segment.edge(), [segment.a(), segment.b()]);
                })?,
                Lookup::Points if TRACKS => count = view.sparse_points(points)?.len(),
                Lookup::Points => {}
            }
            tell(Event::End(index));
            if let Lookup::Points = lookup {
                digest =
                    points[..count].iter().fold(0, |digest, point| stir(digest, [point.position(), point.normal()]));
            }
            let aspect = view.aspect()?.id();
            tell(Event::Line(format_args!("az {azimuth} el {elevation} {name}: aspect {aspect}, {count}, {digest:x}")));
        }
    }
    Ok(())
}

#[cfg(not(target_os = "none"))]
fn main() -> Result<(), StoreError> {
    run(&mut { MEMORY }, event::print)
}
