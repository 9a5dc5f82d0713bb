//! The options of reading a model file. [`load`](super::load) acts on them, and a store records them.

use serde::{Deserialize, Serialize};

use super::up::UpAxis;
use crate::support::limits;
use crate::support::settings::settings;

settings! {
    /// How a model file is read and reduced. Start from the default and set fields.
    #[derive(Serialize, Deserialize)]
    #[serde(default)]
    pub struct LoadOptions {
        /// The objects of a BRL-CAD database that make the model. Default: its only top object.
        objects: Vec<String> = Vec::new(), Names { flag: "object", value: "NAME" };
        /// The segments of a full circle in CSG. Default: as many as keep each facet within 0.05% of the diagonal.
        segments: Option<u32> = None, Count("N"), 3..=limits::SEGMENTS;
        /// Leave out unsupported primitives, missing members and unbounded half-spaces instead of failing.
        skip_unsupported: bool = false, Switch;
        /// The file's axis that points up. Default: y for glTF, what a COLLADA file says, else z.
        up: Option<UpAxis> = None, Word("AXIS", &["x", "y", "z", "-x", "-y", "-z"]);
        /// Multiply all coordinates. Default 1.
        scale: f64 = 1.0, Number("FACTOR"), 1e-12..=1e12;
        /// Names or globs of the only parts to keep.
        keep: Vec<String> = Vec::new(), Names { flag: "keep", value: "GLOB" };
        /// Names or globs of parts to leave out.
        drop: Vec<String> = Vec::new(), Names { flag: "drop", value: "GLOB" };
        /// The parts and faces to leave out, as `aspect view` saves them. In Rust, give that file's text.
        choice: Option<String> = None, File;
        /// Joints for the named parts of the model, as a TOML file. In Rust, give that file's text.
        joints: Option<String> = None, File;
        /// Folders in which a URDF's packages are sought, after the folders above the file and before ROS_PACKAGE_PATH.
        package_paths: Vec<String> = Vec::new(), Names { flag: "package-path", value: "DIR" };
        /// Leave out parts and cutters smaller than this share of the diagonal. Default 0.
        min_part: f64 = 0.0, Share, 0.0..=1.0;
        /// Rebuild the model from voxels, so many along its longest side, instead of by booleans.
        voxels: Option<u32> = None, Count("N"), 1..=limits::VOXELS;
        /// Decimate by about this share of the diagonal. No silhouette moves by more than 1.5 times that. Default 0.
        simplify: f64 = 0.0, Share, 0.0..=1.0;
        /// Keep the faces that no view can see, and all detail.
        keep_hidden: bool = false, Switch;
        /// Keep every triangle of a dense mesh, such as a scan. By default detail under 0.05% of the diagonal goes.
        keep_detail: bool = false, Switch;
    }
}
