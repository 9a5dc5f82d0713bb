//! Videos: read from files or through ffmpeg one frame at a time, drawn from a model, and written.

mod ffmpeg;
mod frame;
mod listing;
#[cfg(feature = "draw")]
mod overlay;
mod reader;
mod scene;
mod trajectory;
mod writer;

pub use frame::VideoFrame;
pub use reader::Video;
pub use scene::Scene;
pub use trajectory::{read_trajectory, trajectory_line};
pub use writer::VideoWriter;
