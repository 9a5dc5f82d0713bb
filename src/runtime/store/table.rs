//! An array of the payload that is mapped in place after a check of its bounds alone.
//!
//! rkyv's own check of a slice visits each row, and takes constant time only if the optimiser removes that loop. A
//! jointed lookup opens a store for each link, so it must not depend on how the program was compiled.

use core::ops::Deref;

use rkyv::bytecheck::{CheckBytes, Verify};
use rkyv::munge::munge;
use rkyv::rancor::{Fallible, Source};
use rkyv::rend::{f32_le, u16_le, u32_le};
use rkyv::validation::{ArchiveContext, ArchiveContextExt};
use rkyv::with::{ArchiveWith, SerializeWith};
use rkyv::{Archive, ArchiveUnsized, Place, Portable, RelPtr, SerializeUnsized};

/// A row that needs no check.
///
/// # Safety
/// All bytes of the type's size must be a valid value of it.
pub(crate) unsafe trait Plain: Portable {}

/// Declares types to be [`Plain`]. Each must be a number, or a record of nothing but numbers.
macro_rules! plain {
    ($($row:ty),+) => {$(
        // SAFETY: any bits are a valid integer or float, and padding may hold anything.
        unsafe impl $crate::runtime::store::table::Plain for $row {}
    )+};
}
pub(super) use plain;

plain!(u8, u16_le, u32_le, f32_le);
// SAFETY: an array is valid if each of its items is.
unsafe impl<T: Plain, const N: usize> Plain for [T; N] {}

/// Archives a slice as an [`ArchivedTable`], whose bytes are those of rkyv's boxed slice.
pub(crate) struct AsTable;

#[derive(Portable, CheckBytes)]
#[bytecheck(crate = rkyv::bytecheck, verify)]
#[repr(transparent)]
pub(crate) struct ArchivedTable<T: Plain>(RelPtr<[T]>);

// SAFETY: `in_subtree` fails unless the rows are aligned and lie in the archive, and any bytes are valid rows.
unsafe impl<T: Plain, C: Fallible<Error: Source> + ArchiveContext + ?Sized> Verify<C> for ArchivedTable<T> {
    fn verify(&self, context: &mut C) -> Result<(), C::Error> {
        context.in_subtree(self.0.as_ptr_wrapping(), |_| Ok(()))
    }
}

impl<T: Plain> Deref for ArchivedTable<T> {
    type Target = [T];

    #[inline(always)]
    fn deref(&self) -> &[T] {
        // SAFETY: a table is reached only through an archive that has passed `verify`, and is borrowed from its bytes.
        unsafe { &*self.0.as_ptr() }
    }
}

impl<T: Archive<Archived: Plain>> ArchiveWith<&[T]> for AsTable {
    type Archived = ArchivedTable<T::Archived>;
    /// Where the rows were written.
    type Resolver = usize;

    fn resolve_with(rows: &&[T], position: usize, out: Place<Self::Archived>) {
        munge!(let ArchivedTable(pointer) = out);
        RelPtr::emplace_unsized(position, rows.archived_metadata(), pointer);
    }
}

impl<T: Archive<Archived: Plain>, S: Fallible + ?Sized> SerializeWith<&[T], S> for AsTable
where
    [T]: SerializeUnsized<S>,
{
    fn serialize_with(rows: &&[T], serializer: &mut S) -> Result<usize, S::Error> {
        (**rows).serialize_unsized(serializer)
    }
}
