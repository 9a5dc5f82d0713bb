//! Models with joints. Each rigid *link* has a store of its own, and the outline of the whole is put together from
//! theirs at lookup, so one archive serves every *posture*: every setting of the joints.
//!
//! ```text
//!       ┌────┐                  ┌────┐
//!   ┌───┼────┼───┐    ──▶   ┌───┘    └───┐      each link is looked up from the eye in its own frame, and
//!   │   └────┘   │          │            │      what lies inside another link's silhouette is dropped
//!   └────────────┘          └────────────┘
//! ```
//!
//! Which link is in front does not matter: a point is on the outline of a union if it is on the outline of one member
//! and inside the silhouette of none.
//!
//! 1. `linkage` is the tree of links and joints, and a `posture` gives each joint a value.
//! 2. `skeleton` works out where that puts each link, and `posed` the bounds of the whole.
//! 3. `link_view` turns one viewpoint into a view of each link's own store. `view` is the public face of that.
//! 4. For segments, `clip` projects all links' outlines on to one `clip_plane` as `lines`, and drops what is covered.
//!    For points, `points` does the same with no buffer of segments.
//!
//! `sweep` serves the searches for a posture: it says which values of a joint to try, and in which order to take the
//! joints.

mod clip;
mod clip_plane;
mod lines;
mod link_set;
mod link_view;
mod linkage;
mod points;
mod posed;
mod posture;
mod skeleton;
mod sweep;
mod view;

pub use lines::Scratch;
pub(crate) use link_set::LinkSet;
pub(crate) use link_view::JointedView;
pub use linkage::{Joint, Link, Linkage};
pub(crate) use points::Effort;
pub use points::LinkPoint;
pub use posed::Posed;
pub use posture::{JointError, Posture};
pub(crate) use skeleton::Skeleton;
pub use view::PosedView;
