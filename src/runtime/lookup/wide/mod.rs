//! Refinement with SIMD: a batch of stretches goes through one stage after another, eight lanes at a time and with
//! hardly a branch. Each lane does the scalar path's arithmetic in the same order, so the answers are the same to the bit.

mod batch;
mod blades;
mod lanes;
mod remains;
mod shadows;

use fearless_simd::{Level, dispatch};

use self::batch::Batch;
use self::blades::Blades;
use self::shadows::Shadows;
use super::refined::{Clip, Refiner, SLIVER, Source};
use crate::runtime::store::StoreError;
use crate::runtime::store::stream::Span;

type Done<'d> = &'d mut dyn FnMut(&Batch) -> Result<(), StoreError>;

struct Stages<'s, 'r> {
    refiner: &'r Refiner<'s>,
    level: Level,
    done: Done<'r>,
    batch: Batch,
    blades: Blades,
    shadows: Shadows,
}

/// Hands each batch to `done`, with the pieces that are left of it.
#[inline(never)]
pub(super) fn outline<'s>(
    refiner: &Refiner<'s>,
    level: Level,
    source: impl Source<'s>,
    done: Done,
) -> Result<(), StoreError> {
    let mut stages =
        Stages { refiner, level, done, batch: Batch::new(), blades: Blades::new(), shadows: Shadows::new() };
    let mut feeder = Feeder { stream: refiner.store.stream, stages: &mut stages, count: 0, plates: 0 };
    dispatch!(level, _ => source.feed(&mut feeder))?;
    let count = feeder.count;
    stages.run(count)
}

/// Fills the batch. It stands apart from that so that its counts can stay in registers.
struct Feeder<'f, 's, 'r> {
    stream: &'s [u8],
    stages: &'f mut Stages<'s, 'r>,
    count: usize,
    plates: usize,
}

impl<'s> Clip<'s> for Feeder<'_, 's, '_> {
    #[inline(always)]
    fn take(&mut self, span: &Span<'s>, range: [f32; 2], is_open: bool) -> Result<(), StoreError> {
        self.stages.batch.set(self.count, span, range, self.stream);
        self.count += usize::from(is_open);
        self.plates += usize::from(is_open) * usize::from(span.count);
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
            batch.fetch(store)?;
            blades.find(simd, batch, sight);
            shadows.list(store, batch, blades.clipped)?;
            shadows.cast(simd, store, batch, blades, sight)?;
            remains::find(simd, batch, blades, shadows, SLIVER * store.frame.diagonal);
            Ok::<(), StoreError>(())
        })?;
        (self.done)(&self.batch)
    }
}
