//! Refinement with SIMD: a batch of stretches goes through one stage after another, eight lanes at a time and with
//! hardly a branch. Each lane does the scalar path's arithmetic in the same order, so the answers are the same to the bit.

mod batch;
mod blades;
mod corners;
mod lanes;
mod remains;
mod shadows;

use fearless_simd::{Level, dispatch};

use self::batch::Batch;
use self::blades::Blades;
use self::shadows::Shadows;
use super::refined::{Clip, Portion, Refiner, SLIVER, Source};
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
    let mut feeder = Feeder { stages: &mut stages, count: 0, plates: 0 };
    dispatch!(level, _ => source.feed(&mut feeder))?;
    let count = feeder.count;
    stages.run(count)
}

/// Fills the batch. It stands apart from that so that its counts can stay in registers.
struct Feeder<'f, 's, 'r> {
    stages: &'f mut Stages<'s, 'r>,
    count: usize,
    plates: usize,
}

impl Clip for Feeder<'_, '_, '_> {
    #[inline(always)]
    fn take(&mut self, portion: Portion, is_open: bool) -> Result<(), StoreError> {
        self.stages.batch.set(self.count, portion);
        self.count += usize::from(is_open);
        self.plates += usize::from(is_open) * usize::from(portion.span.tally.plates());
        if (self.count == batch::STRETCHES) | (self.plates > batch::ENOUGH_PLATES) {
            self.stages.run(self.count)?;
            (self.count, self.plates) = (0, 0);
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
            remains::find(simd, batch, blades, shadows, SLIVER * store.frame.diagonal);
            Ok::<(), StoreError>(())
        })?;
        (self.done)(self.batch)
    }
}
