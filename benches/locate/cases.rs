//! Masks with true poses, as a corpus lists them in `cases.jsonl`.

use std::path::{Path, PathBuf};

use aspect_store::{Calibration, Camera, Capture, Error};
use serde::Deserialize;

#[derive(Deserialize)]
pub struct Case {
    #[serde(skip)]
    folder: PathBuf,
    pub set: String,
    model: PathBuf,
    mask: PathBuf,
    pub depth: Option<PathBuf>,
    depth_scale: Option<f64>,
    pub image: Option<PathBuf>,
    intrinsics: [f64; 4],
    /// A calibration file.
    camera: Option<PathBuf>,
    rotation: [[f64; 3]; 3],
    translation: [f64; 3],
    pub visible: f64,
    #[serde(default)]
    pub symmetric: bool,
}

/// What a search is given beside the mask.
#[derive(Clone, Copy, PartialEq)]
pub enum With {
    Nothing,
    Depth,
    Image,
}

pub fn read(folder: &Path) -> Vec<Case> {
    let text = std::fs::read_to_string(folder.join("cases.jsonl")).expect("the corpus lists no cases");
    text.lines().map(|line| Case { folder: folder.to_owned(), ..serde_json::from_str(line).unwrap() }).collect()
}

impl Case {
    pub fn model(&self) -> &str {
        self.model.file_stem().unwrap().to_str().unwrap()
    }

    pub fn capture(&self, with: With) -> Result<Capture, Error> {
        let mask = self.folder.join(&self.mask);
        let capture = match &self.camera {
            Some(file) => Capture::open_with(mask, &Calibration::open(self.folder.join(file), None)?, None),
            None => Capture::open(mask, self.intrinsics),
        }?;
        match (with, &self.depth, &self.image) {
            (With::Depth, Some(depth), _) => capture.with_depth(self.folder.join(depth), self.depth_scale.unwrap()),
            (With::Image, _, Some(image)) => capture.with_image(self.folder.join(image)),
            _ => Ok(capture),
        }
    }

    pub fn camera(&self) -> Camera {
        Camera::new(self.rotation, self.translation).unwrap()
    }
}
