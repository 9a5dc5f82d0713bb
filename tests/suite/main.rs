//! The library and the command, on models made here.

mod archive;
mod aspects;
#[path = "../../benches/locate/awkward.rs"]
mod awkward;
mod batch;
mod brlcad;
mod cameras;
mod cli;
#[path = "../common/mod.rs"]
mod common;
mod features;
mod fitting;
mod formats;
mod images;
mod layout;
mod limits;
mod locate;
mod lookup;
mod outline;
mod pose_lists;
mod readers;
mod reduction;
mod round;
mod scans;
mod shape_files;
mod shapes;
mod sparse;
mod sweep;
mod track;
mod track_cli;
