//! Writes frames into a folder, or through ffmpeg into a video file.

use std::fs;
use std::path::{Path, PathBuf};

use image::{DynamicImage, ImageBuffer};
use tempfile::TempPath;

use super::ffmpeg::Encoder;
use super::{VideoFrame, listing};
use crate::support::error::Error;
use crate::support::files;
use crate::tools::capture::synthetic::save_png;

const VIDEOS: [&str; 7] = ["mp4", "m4v", "mov", "mkv", "webm", "avi", "gif"];

/// Takes the frames of one video, all of one size.
pub struct VideoWriter {
    path: PathBuf,
    frame_rate: f64,
    is_video: bool,
    /// A video is written beside its path, so that a failure loses nothing that was there.
    encoding: Option<(Encoder, TempPath)>,
    size: Option<[usize; 2]>,
    count: usize,
}

impl VideoWriter {
    /// A name that ends in `.mp4`, `.m4v`, `.mov`, `.mkv`, `.webm`, `.avi` or `.gif` is a video file, which needs the
    /// `ffmpeg` program. Any other is a folder, which gets `000000.png` and so on.
    ///
    /// # Errors
    /// If the name is that of one picture or of another file, the rate is out of range, or ffmpeg is needed and missing.
    pub fn create(path: impl AsRef<Path>, frame_rate: f64) -> Result<Self, Error> {
        let path = path.as_ref();
        Error::check_range("fps", frame_rate, 0.001..=100_000.0)?;
        let is_video = !path.is_dir() && VIDEOS.contains(&&*files::extension(path));
        if is_video {
            Encoder::check().map_err(|error| error.in_file(path))?;
        } else if !path.is_dir() && (path.exists() || listing::is_picture(path)) {
            let cause = format!("the output must be a folder, or end in .{}", VIDEOS.join(" or ."));
            return Err(Error::option(cause).in_file(path));
        }
        Ok(Self { path: path.to_owned(), frame_rate, is_video, encoding: None, size: None, count: 0 })
    }

    fn frame_path(&self) -> PathBuf {
        self.path.join(format!("{:06}.png", self.count))
    }

    /// Adds a frame, in 8 bits.
    ///
    /// # Errors
    /// If it has another size than the first, or cannot be written.
    pub fn write(&mut self, frame: &VideoFrame) -> Result<(), Error> {
        if *self.size.get_or_insert(frame.size) != frame.size {
            return Err(
                Error::input(format!("frame {} has another size than the first", self.count)).in_file(&self.path)
            );
        }
        if self.is_video {
            self.encode(frame).map_err(|error| error.in_file(&self.path))?;
        } else {
            let [width, height] = frame.size.map(|side| side as u32);
            save_png(
                ImageBuffer::from_raw(width, height, frame.to_rgb()).map(DynamicImage::ImageRgb8),
                &self.frame_path(),
            )?;
        }
        self.count += 1;
        Ok(())
    }

    fn encode(&mut self, frame: &VideoFrame) -> Result<(), Error> {
        let (encoder, _) = match &mut self.encoding {
            Some(encoding) => encoding,
            None => {
                let folder =
                    self.path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
                let extension = files::extension(&self.path);
                fs::create_dir_all(folder)?;
                let suffix = format!(".{extension}");
                let file = tempfile::Builder::new()
                    .prefix(".aspect-")
                    .suffix(&suffix)
                    .make_in(folder, |path| fs::File::create_new(path))?;
                let temporary = file.into_temp_path();
                self.encoding
                    .insert((Encoder::start(&temporary, frame.size, self.frame_rate, extension == "gif")?, temporary))
            }
        };
        encoder.write(&frame.to_rgb())
    }

    /// Ends the video. Without this, a video file is not kept. Returns a line for people if a folder still holds further
    /// frames, from an earlier video.
    ///
    /// # Errors
    /// If the file cannot be written.
    pub fn finish(mut self) -> Result<Option<String>, Error> {
        if let Some((mut encoder, temporary)) = self.encoding.take() {
            let kept =
                encoder.finish().and_then(|()| Ok(temporary.persist(&self.path).map_err(|error| error.error)?));
            kept.map_err(|error| error.in_file(&self.path))?;
        }
        let next = self.frame_path();
        Ok(next
            .is_file()
            .then(|| format!("{}: this and any later frames are left from an earlier video", next.display())))
    }
}

impl std::fmt::Debug for VideoWriter {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("VideoWriter").field("path", &self.path).field("count", &self.count).finish_non_exhaustive()
    }
}
