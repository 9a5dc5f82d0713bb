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
//! Which link is in front does not matter: a point is on the outline of a union if it is on the outline of one member and
//! inside the silhouette of none.

mod clip;
mod lines;
mod linkage;
mod points;
mod posed;
mod posture;
mod skeleton;
mod sweep;
mod view;

pub use lines::Scratch;
pub use linkage::{Joint, Link, Linkage};
pub(crate) use points::Effort;
pub use points::LinkPoint;
pub use posed::Posed;
pub use posture::{JointError, Posture};
pub(crate) use skeleton::Skeleton;
pub(crate) use view::JointedView;
pub use view::PosedView;
