//! Looks poses up in the archive that `ASPECT_ARCHIVE` names at build time, and prints a digest of each answer.
//! Built for the host it prints the same lines, bit for bit.

#![cfg_attr(target_os = "none", no_std, no_main)]

#[cfg(target_os = "none")]
mod board;

use aspect_store::{Mode, Pose, Segment, Store, StoreError, include_store};

/// `print` is also told when each lookup starts, with nothing to print.
fn look_up(mut print: impl FnMut(Mode, Option<core::fmt::Arguments>)) -> Result<(), StoreError> {
    let store = Store::from_bytes(include_store!(env!("ASPECT_ARCHIVE")))?;
    for step in 0..100 {
        let (azimuth, elevation) = (step * 45 % 360 + step / 8, step * 15 % 181 - 90);
        for (name, mode) in [("stored", Mode::Stored), ("refined", Mode::Refined)] {
            print(mode, None);
            let (view, mut count, mut digest) =
                (store.view(&Pose::from_degrees(azimuth.into(), elevation.into())?)?, 0, 0u32);
            // One segment at a time, so that the stack is all the memory that a lookup takes.
            view.for_each_segment(mode, |segment: &Segment| {
                let words = [segment.a(), segment.b()]
                    .into_iter()
                    .flatten()
                    .map(|value| (value.to_bits() ^ value.to_bits() >> 32) as u32);
                (count, digest) = (
                    count + 1,
                    words.fold(digest ^ segment.edge(), |digest, word| {
                        (digest.rotate_left(5) ^ word).wrapping_mul(0x0100_0193)
                    }),
                );
            })?;
            let aspect = view.aspect()?.id();
            print(
                mode,
                Some(format_args!("az {azimuth} el {elevation} {name}: aspect {aspect}, {count} segments, {digest:x}")),
            );
        }
    }
    Ok(())
}

#[cfg(not(target_os = "none"))]
fn main() -> Result<(), StoreError> {
    look_up(|_, line| line.into_iter().for_each(|line| println!("{line}")))
}
