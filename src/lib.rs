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
//! | none | lookups, recognition and tracking from bytes, with `no_std` and no allocator | [`Store`], [`View`], [`Locator`], [`Tracker`] |
//! | `std` | archive files, and folders of them | `StoreFile`, `Library` |
//! | `calibration` | lenses from files | `Calibration` |
//! | `extract` | outlines on demand | `Model`, `Extractor` |
//! | `build` | model files, precomputation | `LoadOptions`, `PrecomputeOptions`, `Batch` |
//! | `images` | masks, depth images, pictures and videos from files | `Capture`, `Video` |
//! | `fit` | shapes from range scans | `Scan`, `FitOptions` |
//! | `viewer` | the page of `aspect view` | `Viewer` |
//! | `draw` | PNG and SVG pictures | `Picture` |
//! | `cli` (default) | the `aspect` command | |

// Much that the lower layers have serves only to build stores.
#![cfg_attr(not(feature = "build"), allow(dead_code, unused_imports))]
#![cfg_attr(not(any(feature = "std", test)), no_std)]

mod runtime;

#[cfg(feature = "std")]
mod archive;
#[cfg(feature = "extract")]
mod extract;
#[cfg(feature = "extract")]
mod model;
#[cfg(feature = "fit")]
mod scan;
#[cfg(feature = "std")]
mod support;
#[cfg(feature = "build")]
mod sweep;
#[cfg(feature = "build")]
mod tools;

pub use runtime::joints::{Joint, JointError, Link, LinkPoint, Linkage, Posed, PosedView, Posture, Scratch};
pub use runtime::locate::{Doubt, Hypothesis, LocateError, Locator, Observation, Target, Workspace};
pub use runtime::lookup::{Aspect, AspectArc, Mode, Symmetry, SymmetryAxis, View};
pub use runtime::store::linkage::JointKind;
pub use runtime::store::{Aligned, FORMAT_VERSION, Store, StoreError};
pub use runtime::track::{Estimate, Frame, TrackError, TrackState, TrackWorkspace, Tracker};
pub use runtime::view::{Camera, Clearance, Lens, OrientedPoint, Pose, PoseError, Segment, SegmentKind, Viewpoint};

#[cfg(feature = "std")]
pub use {
    archive::{Buffers, Library, OpenOptions, StoreFile},
    support::error::{Error, ErrorKind},
};

#[cfg(feature = "calibration")]
pub use support::calibration::Calibration;

#[cfg(feature = "extract")]
pub use {
    extract::{ExtractOptions, Extractor, IdImage, Method},
    model::{Assembly, MassProperties, Mesh, Model},
    support::{limits, settings::Setting},
};

#[cfg(feature = "build")]
pub use {
    model::{LoadOptions, Loaded, TopObject, UpAxis, model_name, top_objects},
    support::progress::Progress,
    sweep::{PrecomputeOptions, Recipe, Reduction},
    tools::{Batch, BatchOutcome, BatchReport, Comparison, ModeReport, PoseList, PoseScore, read_poses},
};

#[cfg(feature = "fit")]
pub use scan::{Fit, FitOptions, Scan, ShapeKind};

#[cfg(feature = "images")]
pub use tools::{
    capture::{Capture, Labels},
    video::{Scene, Video, VideoFrame, VideoWriter, read_trajectory, trajectory_line},
};

#[cfg(feature = "viewer")]
pub use tools::viewer::Viewer;

#[cfg(feature = "draw")]
pub use tools::draw::{Painter, Picture};
