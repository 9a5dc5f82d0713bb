//! Start-up, output and exit through semihosting.

use aspect_store::Mode;
use cortex_m::peripheral::{SYST, syst::SystClkSource};
use cortex_m_rt::{STACK_PAINT_VALUE, entry};
use cortex_m_semihosting::{debug, heprintln, hprintln};
use panic_semihosting as _;

use crate::look_up;

/// QEMU is told to take a nanosecond for each instruction, and the board's clock ticks at 25 MHz.
const INSTRUCTIONS_A_TICK: u32 = 40;
const TICKS: u32 = 0xff_ffff;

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
    let mut clock = cortex_m::Peripherals::take().unwrap().SYST;
    clock.set_clock_source(SystClkSource::Core);
    clock.set_reload(TICKS);
    clock.enable_counter();
    // For each mode the lookups, their instructions, and the most of one.
    let (mut start, mut counts) = (0u32, [[0u32; 3]; 2]);
    let outcome = look_up(|mode, line| match line {
        None => start = SYST::get_current(),
        Some(line) => {
            let (spent, [lookups, sum, most]) = (
                (start.wrapping_sub(SYST::get_current()) & TICKS) * INSTRUCTIONS_A_TICK,
                &mut counts[usize::from(mode == Mode::Refined)],
            );
            (*lookups, *sum, *most) = (*lookups + 1, *sum + spent, spent.max(*most));
            hprintln!("{}", line);
        }
    });
    for (name, [lookups, sum, most]) in ["stored", "refined"].into_iter().zip(counts) {
        heprintln!("{}: {} instructions on average, and {} at most", name, sum / lookups.max(1), most);
    }
    match outcome {
        Ok(()) => heprintln!("stack: {} bytes", stack_used()),
        Err(error) => heprintln!("error: {}", error),
    }
    loop {
        debug::exit(if outcome.is_ok() { debug::EXIT_SUCCESS } else { debug::EXIT_FAILURE });
    }
}
