//! The library and the command, on models made here.

mod archive;
mod aspects;
mod batch;
mod brlcad;
mod cameras;
mod cli;
#[path = "../common/mod.rs"]
mod common;
mod features;
mod fitting;
mod formats;
mod layout;
mod locate;
mod lookup;
mod outline;
mod pose_lists;
mod readers;
mod reduction;
mod round;
mod shape_files;
mod shapes;
