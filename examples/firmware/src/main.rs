//! Looks poses up in the archive that `ASPECT_ARCHIVE` names at build time, and prints a digest of each answer.
//! Built for the host it prints the same lines, bit for bit.

#![cfg_attr(target_os = "none", no_std, no_main)]

#[cfg(target_os = "none")]
mod board;

use aspect_store::{Mode, Pose, Segment, Store, StoreError, include_store};

/// At least `max_segments` of `aspect info`. A smaller buffer is safe, and fails only where an answer does not fit.
const SEGMENTS: usize = 2048;

fn look_up(buffer: &mut [Segment], mut print: impl FnMut(core::fmt::Arguments)) -> Result<(), StoreError> {
    let store = Store::from_bytes(include_store!(env!("ASPECT_ARCHIVE")))?;
    for step in 0..100 {
        let (azimuth, elevation) = (step * 45 % 360 + step / 8, step * 15 % 181 - 90);
        let view = store.view(&Pose::from_degrees(azimuth.into(), elevation.into())?)?;
        for (name, mode) in [("stored", Mode::Stored), ("refined", Mode::Refined)] {
            let segments = view.outline(mode, buffer)?;
            let words = segments.iter().flat_map(|s| [s.a(), s.b(), [s.edge().into(); 3]]).flatten().map(f64::to_bits);
            let digest = words.fold(0u64, |digest, word| (digest.rotate_left(5) ^ word).wrapping_mul(0x0100_0000_01b3));
            let (aspect, count) = (view.aspect()?.id(), segments.len());
            print(format_args!("az {azimuth} el {elevation} {name}: aspect {aspect}, {count} segments, {digest:x}"));
        }
    }
    Ok(())
}

#[cfg(not(target_os = "none"))]
fn main() -> Result<(), StoreError> {
    look_up(&mut vec![Segment::EMPTY; SEGMENTS], |line| println!("{line}"))
}
