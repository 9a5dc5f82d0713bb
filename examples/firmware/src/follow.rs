//! Follows the model of the archive that `ASPECT_ARCHIVE` names through small grey frames, which it draws itself. For
//! some frames the model is gone. It prints the state of each, and whether the pose is right.

#![cfg_attr(target_os = "none", no_std, no_main)]

#[cfg(target_os = "none")]
mod board;
mod event;

use core::ops::Range;

use aspect_store::{
    Camera, Frame, Lens, Mode, Pose, Store, StoreError, Target, TrackError, TrackState, TrackWorkspace, Tracker,
    include_store,
};
use event::Event;

const WIDTH: usize = 160;
const HEIGHT: usize = 120;
const INTRINSICS: [f64; 4] = [300.0, 300.0, 79.5, 59.5];
const FRAMES: u8 = 40;
const GONE: Range<u8> = 25..29;
/// The trace of a turn of 5°.
const RIGHT_TRACE: f64 = 2.9924;

/// What is not to be on the stack.
struct Memory {
    workspace: TrackWorkspace,
    pixels: [[u8; WIDTH]; HEIGHT],
}

const MEMORY: Memory = Memory { workspace: TrackWorkspace::new(), pixels: [[0; _]; _] };

/// Of the kinds of work that are timed.
#[cfg(target_os = "none")]
const KINDS: usize = 3;

#[cfg(target_os = "none")]
fn name(kind: usize) -> &'static str {
    ["the first frame", "a frame while tracking", "a frame while lost"][kind]
}

/// A warm silhouette on a striped ground.
fn draw(store: &Store, camera: Option<&Camera>, pixels: &mut [[u8; WIDTH]; HEIGHT]) -> Result<(), StoreError> {
    pixels.as_flattened_mut().fill(0);
    // First each pixel counts the times that the outline enters the model just before it, less those that it leaves.
    if let Some(camera) = camera {
        store.view_from(camera)?.for_each_segment(Mode::Refined, |segment| {
            let Some(([ax, ay], [bx, by])) = camera.project(segment.a()).zip(camera.project(segment.b())) else {
                return;
            };
            let [first, end] = [ay.min(by), ay.max(by)].map(|y| (y + 1.0) as usize);
            for (y, row) in pixels.iter_mut().enumerate().take(end).skip(first) {
                let x = ax + (y as f64 - ay) / (by - ay) * (bx - ax);
                if let Some(count) = row.get_mut((x + 1.0) as usize) {
                    *count = count.wrapping_add_signed(if by > ay { 1 } else { -1 });
                }
            }
        })?;
    }
    for (y, row) in pixels.iter_mut().enumerate() {
        let mut is_inside = false;
        for (x, pixel) in row.iter_mut().enumerate() {
            is_inside = if *pixel == 0 { is_inside } else { pixel.cast_signed() > 0 };
            let grain = (x * 7 + y * 13 + x * y) % 9;
            *pixel = (grain + if is_inside { 170 } else { 60 + (x / 23 + y / 17) % 3 * 20 }) as u8;
        }
    }
    Ok(())
}

fn run(memory: &mut Memory, mut tell: impl FnMut(Event)) -> Result<(), TrackError> {
    let store = Store::from_bytes(include_store!(env!("ASPECT_ARCHIVE")))?;
    let targets = [Target::new(&store)?];
    let mut tracker = Tracker::new(&targets, &mut memory.workspace);
    let lens = Lens::new(INTRINSICS).map_err(StoreError::from)?;
    let mut was_tracking = true;
    for number in 0..FRAMES {
        let step = f64::from(number);
        let truth = Pose::from_degrees(25.0 + 1.0 * step, 15.0 + 0.4 * step)
            .and_then(|pose| Camera::looking_at(store.centre(), &pose, (2.6 + 0.01 * step) * store.diagonal()))
            .map(|camera| camera.with_lens(&lens))
            .map_err(StoreError::from)?;
        draw(&store, Some(&truth).filter(|_| !GONE.contains(&number)), &mut memory.pixels)?;
        let frame = Frame::new(memory.pixels.as_flattened(), [WIDTH, HEIGHT], 1, WIDTH, &lens)?;

        tell(Event::Start);
        let estimate = if number == 0 { tracker.start_at(&frame, &truth) } else { tracker.track(&frame) }?;
        let is_tracking = estimate.state() == TrackState::Tracking;
        tell(Event::End(if number == 0 { 0 } else { 1 + usize::from(!(is_tracking && was_tracking)) }));
        was_tracking = is_tracking;

        let rows = estimate.camera().map(|camera| camera.rotation()).unwrap_or_default();
        let trace: f64 =
            rows.as_flattened().iter().zip(truth.rotation().as_flattened()).map(|(own, other)| own * other).sum();
        let verdict = if trace > RIGHT_TRACE { "right" } else { "wrong" };
        tell(Event::Line(format_args!("frame {number}: {}, {verdict}", estimate.state().name())));
    }
    Ok(())
}

#[cfg(not(target_os = "none"))]
fn main() -> Result<(), TrackError> {
    run(&mut Box::new(MEMORY), event::print)
}
