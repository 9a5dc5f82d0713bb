//! Start-up, output and exit through semihosting.

use cortex_m::peripheral::{SYST, syst::SystClkSource};
use cortex_m_rt::{STACK_PAINT_VALUE, entry};
use cortex_m_semihosting::{debug, heprintln, hprintln};
use panic_semihosting as _;

use crate::event::Event;
use crate::{KINDS, MEMORY, Memory, name, run};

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
    // `entry` makes this a `&mut`.
    static mut STATIC: Memory = MEMORY;

    let mut clock = cortex_m::Peripherals::take().unwrap().SYST;
    clock.set_clock_source(SystClkSource::Core);
    clock.set_reload(TICKS);
    clock.enable_counter();
    let mut start = 0u32;
    // For each kind of work its runs, their instructions, and the most of one.
    let mut counts = [[0u32; 3]; KINDS];
    let outcome = run(STATIC, |event| match event {
        Event::Start => start = SYST::get_current(),
        Event::End(index) => {
            let spent = (start.wrapping_sub(SYST::get_current()) & TICKS) * INSTRUCTIONS_A_TICK;
            let [runs, sum, most] = counts[index];
            counts[index] = [runs + 1, sum + spent, spent.max(most)];
        }
        Event::Line(line) => hprintln!("{}", line),
    });
    for (kind, [runs, sum, most]) in counts.into_iter().enumerate().filter(|(_, [runs, ..])| *runs > 0) {
        heprintln!("{}: {} instructions on average, and {} at most", name(kind), sum / runs, most);
    }
    heprintln!("static memory: {} bytes", size_of::<Memory>());
    match outcome {
        Ok(()) => heprintln!("stack: {} bytes", stack_used()),
        Err(error) => heprintln!("error: {}", error),
    }
    loop {
        debug::exit(if outcome.is_ok() { debug::EXIT_SUCCESS } else { debug::EXIT_FAILURE });
    }
}
