//! Refinement of the outline with SIMD.
//!
//! Portions are gathered into a batch, which goes through one stage after another, eight lanes at a time and with hardly a
//! branch:
//!
//! ```text
//!     portions ─▶ batch ─▶ blades ─────────▶ shadows ────────▶ remnants ─▶ pieces
//!                          a lane is a span  a lane is a plate
//! ```
//!
//! Each lane does the arithmetic of [`refined`](super::refined) and of [`Blade`](crate::runtime::view::blade::Blade) in the
//! same order, so the answers are the same to the bit, which a test checks for every level of SIMD. Everything under
//! `dispatch!` must be inlined, or it is compiled without that level's instructions.

mod batch;
mod blades;
mod corners;
mod lanes;
mod remnants;
mod shadows;

use fearless_simd::{Level, dispatch};

use self::batch::Batch;
use self::blades::Blades;
use self::shadows::Shadows;
use super::portion::{Clip, Portion, Refiner, SLIVER, Source};
use crate::runtime::store::StoreError;

type Done<'d> = &'d mut dyn FnMut(&Batch) -> Result<(), StoreError>;

struct Stages<'s, 'r> {
    refiner: &'r Refiner<'s>,
    level: Level,
    done: Done<'r>,
    batch: &'r mut Batch,
    blades: &'r mut Blades,
    shadows: &'r mut Shadows<'s>,
}

/// Hands each batch to `done`, with the pieces that are left of it.
#[inline(never)]
pub(super) fn outline(refiner: &Refiner, level: Level, source: impl Source, done: Done) -> Result<(), StoreError> {
    // Each is a variable of its own, as one struct of all would be zeroed and then copied.
    let mut batch = Batch::new();
    let mut blades = Blades::new();
    let mut shadows = Shadows::new(refiner.store);
    let mut stages = Stages { refiner, level, done, batch: &mut batch, blades: &mut blades, shadows: &mut shadows };
    let mut batcher = Batcher { stages: &mut stages, count: 0, plates: 0 };
    dispatch!(level, _ => source.feed(&mut batcher))?;
    let count = batcher.count;
    stages.run(count)
}

/// Fills the batch. It is apart from the batch so that its counts can stay in registers.
struct Batcher<'f, 's, 'r> {
    stages: &'f mut Stages<'s, 'r>,
    count: usize,
    plates: usize,
}

impl Clip for Batcher<'_, '_, '_> {
    #[inline(always)]
    fn take(&mut self, portion: Portion, is_open: bool) -> Result<(), StoreError> {
        self.stages.batch.set(self.count, portion);
        self.count += usize::from(is_open);
        self.plates += usize::from(is_open) * usize::from(portion.span.tally.plates());
        if (self.count == batch::PORTIONS) | (self.plates > batch::ENOUGH_PLATES) {
            self.stages.run(self.count)?;
            self.count = 0;
            self.plates = 0;
        }
        Ok(())
    }
}

impl Stages<'_, '_> {
    #[inline(never)]
    fn run(&mut self, count: usize) -> Result<(), StoreError> {
        let Self { refiner: Refiner { store, sight, .. }, batch, blades, shadows, .. } = self;
        batch.count = count;
        dispatch!(self.level, simd => {
            // In this order the plates arrive from memory while the blades are worked out.
            shadows.list(simd, store, batch)?;
            batch.fetch(store)?;
            blades.find(simd, batch, sight);
            shadows.fetch(store)?;
            shadows.cast(simd, batch, blades, sight);
            remnants::find(simd, batch, blades, shadows, SLIVER * store.frame().diagonal);
            Ok::<(), StoreError>(())
        })?;
        (self.done)(self.batch)
    }
}
