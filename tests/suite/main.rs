//! The library and the command, on models made here.

mod archive;
mod aspects;
#[path = "../../benches/locate/awkward.rs"]
mod awkward;
mod batch;
mod brlcad;
mod cameras;
mod cli;
mod collada;
#[path = "../common/mod.rs"]
mod common;
mod features;
mod fitting;
mod formats;
mod frozen;
mod images;
mod joints;
mod joints_cli;
mod joints_found;
mod layout;
mod lenses;
mod limits;
mod locate;
mod lookup;
#[path = "../../benches/locate/occluders.rs"]
mod occluders;
mod outline;
mod pose_lists;
mod readers;
mod reduction;
mod round;
mod scans;
mod scenes;
mod shape_files;
mod shapes;
mod sparse;
mod sweep;
mod symmetry;
mod track;
mod track_cli;
mod urdf;
