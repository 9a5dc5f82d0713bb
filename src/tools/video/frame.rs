//! One frame that owns its pixels.

use std::path::{Path, PathBuf};

use crate::runtime::track::Frame;
use crate::runtime::view::Lens;
use crate::support::error::Error;
use crate::tools::capture::raster::Raster;

/// The share of a frame's samples that are shown as black, and as white, where it has more than 8 bits.
const CLIPPED: f64 = 0.001;

#[derive(Clone, PartialEq)]
pub(super) enum Samples {
    Bytes(Vec<u8>),
    Words(Vec<u16>),
}

/// The pixels of a [`Frame`], and where they came from.
#[derive(Clone)]
pub struct VideoFrame {
    pub(super) size: [usize; 2],
    /// 1 or 3.
    pub(super) channels: usize,
    pub(super) samples: Samples,
    /// In the model's units.
    pub(super) depth: Option<Vec<f32>>,
    /// Unless it came from a video file.
    pub(super) path: Option<PathBuf>,
}

impl VideoFrame {
    pub(super) fn new(size: [usize; 2], channels: usize, samples: Samples) -> Self {
        Self { size, channels, samples, depth: None, path: None }
    }

    /// The first frame of a file, with no regard to any other.
    pub(crate) fn of_raster(raster: Raster) -> Self {
        let raster = raster.into_shown();
        Levels::suiting(&raster).convert(&raster, raster.colours())
    }

    /// What a [`Tracker`](crate::Tracker) takes.
    ///
    /// # Errors
    /// If the intrinsics are past single precision, or a side is a single pixel.
    pub fn frame(&self, lens: &Lens) -> Result<Frame<'_>, Error> {
        let stride = self.size[0] * self.channels;
        let frame = match &self.samples {
            Samples::Bytes(samples) => Frame::new(samples, self.size, self.channels, stride, lens),
            Samples::Words(samples) => Frame::new_u16(samples, self.size, self.channels, stride, lens),
        }?;
        Ok(self.depth.as_ref().map_or(Ok(frame), |depth| frame.with_depth(depth, self.size[0], 1.0))?)
    }

    /// The width and the height.
    pub fn size(&self) -> [usize; 2] {
        self.size
    }

    /// Its own file, unless it came from a video file.
    pub fn path(&self) -> Option<&Path> {
        self.path.as_deref()
    }

    /// The seconds that its file is named by, if the name is a number with a fraction, as in `1305031102.175304.png`.
    pub fn named_time(&self) -> Option<f64> {
        let stem = self.path()?.file_stem()?.to_str()?;
        stem.parse().ok().filter(|time: &f64| stem.contains('.') && time.is_finite())
    }

    /// Red, green and blue to show it by. More than 8 bits are stretched to the range that they use.
    pub fn to_rgb(&self) -> Vec<u8> {
        let bytes = match &self.samples {
            Samples::Bytes(bytes) => bytes.clone(),
            Samples::Words(words) => {
                let mut sorted = words.clone();
                let clipped = (words.len() as f64 * CLIPPED) as usize;
                let low = f32::from(*sorted.select_nth_unstable(clipped).1);
                let high = f32::from(*sorted.select_nth_unstable(words.len() - 1 - clipped).1);
                words.iter().map(|&word| ((f32::from(word) - low) * 255.0 / (high - low).max(1.0)) as u8).collect()
            }
        };
        if self.channels == 3 { bytes } else { bytes.into_iter().flat_map(|grey| [grey; 3]).collect() }
    }
}

impl std::fmt::Debug for VideoFrame {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("VideoFrame").field("size", &self.size).field("path", &self.path).finish_non_exhaustive()
    }
}

/// How the numbers of a video's files become samples. The first frame settles it for all.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Levels {
    Bytes,
    /// A number times the gain, plus the offset.
    Words {
        gain: f32,
        offset: f32,
    },
}

impl Levels {
    pub fn suiting(raster: &Raster) -> Self {
        let colours = || raster.pixels().flat_map(|pixel| &pixel[..raster.colours()]).copied();
        if raster.has_bytes {
            return Self::Bytes;
        }
        let [low, high] = crate::tools::capture::raster::range(colours());
        if high > 1.0 && colours().all(|value| value == f32::from(value as u16)) {
            return Self::Words { gain: 1.0, offset: 0.0 };
        }
        // Temperatures, say. They get an eighth of the 16 bits, so that later frames may go far past them.
        let gain = 8192.0 / if high > low { high - low } else { 1.0 };
        Self::Words { gain, offset: 28_672.0 - low.min(high) * gain }
    }

    /// A grey file among colour ones, or the other way round, gets the channels of the rest.
    pub fn convert(self, raster: &Raster, channels: usize) -> VideoFrame {
        let own = raster.colours();
        let mut values = Vec::with_capacity(raster.size[0] * raster.size[1] * channels);
        for pixel in raster.pixels() {
            match (own, channels) {
                (3, 1) => values.push((pixel[0] + pixel[1] + pixel[2]) / 3.0),
                (1, 3) => values.extend([pixel[0]; 3]),
                _ => values.extend(&pixel[..own]),
            }
        }
        let samples = match self {
            Self::Bytes => Samples::Bytes(values.iter().map(|&value| (value + 0.5) as u8).collect()),
            Self::Words { gain, offset } => {
                Samples::Words(values.iter().map(|&value| (value * gain + offset + 0.5) as u16).collect())
            }
        };
        VideoFrame::new(raster.size, channels, samples)
    }
}
