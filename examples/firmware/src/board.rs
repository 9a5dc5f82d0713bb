//! Start-up, output and exit through semihosting.

use aspect_store::Segment;
use cortex_m_rt::{STACK_PAINT_VALUE, entry};
use cortex_m_semihosting::{debug, heprintln, hprintln};
use panic_semihosting as _;

use crate::{SEGMENTS, look_up};

unsafe extern "C" {
    static _stack_end: u32;
    static _stack_start: u32;
}

/// The bytes of the stack that no longer hold what start-up painted on them.
fn stack_used() -> usize {
    let (bottom, top) = (&raw const _stack_end, &raw const _stack_start);
    let words = (top.addr() - bottom.addr()) / 4;
    // SAFETY: the linker script puts RAM, all of it painted or written since, between these two symbols.
    let is_painted = |word: &usize| unsafe { bottom.wrapping_add(*word).read_volatile() } == STACK_PAINT_VALUE;
    4 * (words - (0..words).take_while(is_painted).count())
}

#[entry]
fn main() -> ! {
    // `entry` turns this into a safe reference.
    static mut BUFFER: [Segment; SEGMENTS] = [Segment::EMPTY; SEGMENTS];

    let outcome = look_up(BUFFER, |line| hprintln!("{}", line));
    match outcome {
        Ok(()) => heprintln!("stack: {} bytes", stack_used()),
        Err(error) => heprintln!("error: {}", error),
    }
    loop {
        debug::exit(if outcome.is_ok() { debug::EXIT_SUCCESS } else { debug::EXIT_FAILURE });
    }
}
