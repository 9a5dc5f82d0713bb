//! What our figures are set against.

use std::io::Write;
use std::path::Path;
use std::process::{Command, Stdio};

use aspect_store::{Mesh, Pose};

/// The views of a sparse-viewpoint tracker's model: an icosahedron subdivided four times.
pub const SPARSE_VIEWS: usize = 2562;

/// The median seconds in which llvmpipe draws a 1024² ID image and reads it back, or why it cannot.
pub fn llvmpipe(mesh: &Mesh, poses: &[Pose], folder: &Path) -> Result<f64, Box<dyn std::error::Error>> {
    let path = folder.join("mesh.stl");
    mesh.save(&path)?;
    let mut python = Command::new("python3");
    python.arg(concat!(env!("CARGO_MANIFEST_DIR"), "/benches/peers/llvmpipe.py")).arg(path).arg("1024");
    let mut child = python.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn()?;
    let directions: Vec<String> = poses.iter().map(Pose::direction).map(|[x, y, z]| format!("{x} {y} {z}\n")).collect();
    child.stdin.take().ok_or("no standard input")?.write_all(directions.concat().as_bytes())?;
    let nanoseconds: f64 =
        String::from_utf8(child.wait_with_output()?.stdout)?.trim().parse().map_err(|_| "see the message above")?;
    Ok(nanoseconds / 1e9)
}

/// A stand-in, written here, for how sparse-viewpoint trackers find a view: the greatest dot product of all.
pub fn scan(views: &[[f32; 3]], pose: &Pose) -> usize {
    let [x, y, z] = pose.direction().map(|value| value as f32);
    let mut best = (f32::MIN, 0);
    for (index, view) in views.iter().enumerate() {
        let closeness = view[0] * x + view[1] * y + view[2] * z;
        if closeness > best.0 {
            best = (closeness, index);
        }
    }
    best.1
}
