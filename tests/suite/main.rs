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
mod formats;
mod layout;
mod lookup;
mod outline;
mod pose_lists;
mod reduction;
mod round;
mod shapes;
