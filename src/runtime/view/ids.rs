//! A type for each kind of id, so that an edge's number cannot be passed where a plate's is meant.
//!
//! Each is a position in a table, and costs no more than the `u32` that it wraps. The public API and the archive's
//! bytes use plain numbers, and convert where they meet this code.

/// Declares id types.
macro_rules! ids {
    ($($(#[$doc:meta])* $name:ident;)*) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
        #[repr(transparent)]
        pub(crate) struct $name(pub u32);

        #[allow(dead_code, reason = "not every kind of id needs every method")]
        impl $name {
            /// The id of a table's row. The limits on a model's size keep every table within 32 bits.
            #[inline(always)]
            pub const fn at(index: usize) -> Self {
                debug_assert!(index <= u32::MAX as usize);
                Self(index as u32)
            }

            /// Its row in a table.
            #[inline(always)]
            pub const fn index(self) -> usize {
                self.0 as usize
            }

            /// The ids of all the rows of a table, in order.
            #[inline(always)]
            pub fn all(count: usize) -> impl DoubleEndedIterator<Item = Self> + ExactSizeIterator + Clone {
                (0..count).map(Self::at)
            }
        }
    )*};
}
pub(crate) use ids;

ids! {
    /// A vertex of a model.
    VertexId;
    /// An edge of a model. Its number is the one that users see on a segment.
    EdgeId;
    /// A plate of a model: a convex piece of a face.
    PlateId;
    /// A face of a model: coplanar triangles that have been merged.
    FaceId;
}
