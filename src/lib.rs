//! From this direction, which 3D edges of this model form its outline? aspect-store answers ahead of time, keeps the
//! answers in a memory-mapped archive, and looks them up in microseconds.
//!
//! ```
//! use aspect_store::{LoadOptions, Mode, Pose, PrecomputeOptions, Segment};
//!
//! // Ahead of time, as `aspect precompute` does. `StoreFile::open` maps a saved archive.
//! let loaded = LoadOptions::default().load("models/two_cubes.asc", &())?;
//! let mut options = PrecomputeOptions::default();
//! options.step = 10.0;
//! let archive = options.precompute(&loaded, &())?;
//!
//! // At run time. The buffer is the only memory that lookups need.
//! let store = archive.store();
//! let mut buffer = vec![Segment::EMPTY; store.max_segments()];
//! let view = store.view(&Pose::from_degrees(35.0, 12.0)?)?;
//! println!("aspect {}", view.aspect()?.id());
//! for segment in view.outline(Mode::Refined, &mut buffer)? {
//!     println!("edge {}: {:?} to {:?}", segment.edge(), segment.a(), segment.b());
//! }
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! | Cargo feature | adds | start at |
//! |---|---|---|
//! | none | lookups from bytes, with `no_std` and no allocator | [`Store`], [`View`], [`Pose`] |
//! | `std` | archive files, and folders of them | `StoreFile`, `Library` |
//! | `build` | models, extraction, precomputation | `LoadOptions`, `Extractor`, `PrecomputeOptions`, `Batch` |
//! | `draw` | PNG and SVG pictures | `Picture` |
//! | `cli` (default) | the `aspect` command | |

#![cfg_attr(not(any(feature = "std", test)), no_std)]

mod lookup;
mod store;
mod view;

#[cfg(feature = "std")]
mod error;
#[cfg(feature = "std")]
mod library;

#[cfg(feature = "build")]
mod batch;
#[cfg(feature = "build")]
mod compare;
#[cfg(feature = "build")]
mod disjoint;
#[cfg(feature = "build")]
mod export;
#[cfg(feature = "build")]
mod extract;
#[cfg(feature = "build")]
mod files;
#[cfg(feature = "build")]
mod graph_file;
#[cfg(feature = "build")]
mod import;
#[cfg(feature = "build")]
pub mod limits;
#[cfg(feature = "build")]
mod load;
#[cfg(feature = "build")]
mod markup;
#[cfg(feature = "build")]
mod model;
#[cfg(feature = "build")]
mod pose_list;
#[cfg(feature = "build")]
mod progress;
#[cfg(feature = "build")]
mod recipe;
#[cfg(feature = "build")]
mod reduce;
#[cfg(feature = "build")]
mod sequence;
#[cfg(feature = "build")]
mod summary;
#[cfg(feature = "build")]
mod sweep;
#[cfg(feature = "build")]
mod text;
#[cfg(feature = "build")]
mod workers;

#[cfg(feature = "draw")]
mod draw;

pub use lookup::{Aspect, AspectArc, Mode, View};
pub use store::{Aligned, FORMAT_VERSION, Store, StoreError};
pub use view::{Camera, OrientedPoint, Pose, PoseError, Segment, SegmentKind, Viewpoint};

#[cfg(feature = "std")]
pub use {
    error::{Error, ErrorKind},
    library::Library,
    store::{OpenOptions, StoreFile},
};

#[cfg(feature = "build")]
pub use {
    batch::{Batch, BatchOutcome, BatchReport},
    compare::{Comparison, ModeReport, PoseScore},
    extract::{ExtractOptions, Extractor, IdImage, Method},
    import::TopObject,
    load::{LoadOptions, Loaded, UpAxis, top_objects},
    model::{MassProperties, Mesh, Model},
    pose_list::read_poses,
    progress::Progress,
    recipe::Recipe,
    sweep::PrecomputeOptions,
};

#[cfg(feature = "draw")]
pub use draw::{Painter, Picture};
