//! The SIMD that a store's lookups use. It is found once, when the store is opened, and no answer depends on it.

#[cfg(feature = "std")]
use fearless_simd::Level;

use super::Store;

impl Store<'_> {
    /// `None` is the scalar path.
    #[cfg(feature = "std")]
    #[inline(always)]
    pub(crate) fn simd_level(&self) -> Option<Level> {
        self.level
    }

    /// The same store with other SIMD, so that tests can hold each path to the others.
    #[cfg(all(test, feature = "build"))]
    pub(crate) fn with_simd_level(&self, level: Option<Level>) -> Self {
        Self { level, ..self.clone() }
    }

    /// Runs scalar code as compiled for AVX2, if the processor has that. The closure must be marked to be inlined.
    #[inline(always)]
    pub(crate) fn vectorised<T>(&self, work: impl FnOnce() -> T) -> T {
        #[cfg(all(feature = "std", target_arch = "x86_64"))]
        if let Some(avx2) = self.level.and_then(Level::as_avx2) {
            return fearless_simd::Simd::vectorize(avx2, work);
        }
        work()
    }
}
