//! A stream of frames, with their depths if there are any. Only one is in memory at a time.

use std::collections::VecDeque;
use std::path::{Path, PathBuf};

use super::VideoFrame;
use super::ffmpeg::{self, Decoder, Facts};
use super::frame::{Levels, Samples};
use super::listing::{self, Content};
use crate::support::error::Error;
use crate::support::{files, limits};
use crate::tools::capture::raster::Raster;
use crate::tools::capture::{decode, depth};

/// Where the images come from.
enum Source {
    Files(VecDeque<PathBuf>),
    Video { path: PathBuf, decoder: Decoder, frames_read: usize },
}

/// What a source gives.
enum Image {
    File(Raster),
    Decoded(VideoFrame),
}

/// What the first frame was like.
#[derive(Clone, Copy)]
struct First {
    size: [usize; 2],
    channels: usize,
    levels: Levels,
}

/// The frames of a video, in order. After an error it gives no more.
pub struct Video {
    pictures: Source,
    /// With what takes them to the model's units.
    depths: Option<(Source, f64)>,
    facts: Facts,
    first: Option<First>,
    has_ended: bool,
    notes: Vec<String>,
}

impl Source {
    fn open(paths: &[impl AsRef<Path>], content: Content, notes: &mut Vec<String>) -> Result<(Self, Facts), Error> {
        let mut frames = VecDeque::new();
        for path in paths.iter().map(AsRef::as_ref) {
            if path.is_dir() {
                frames.extend(listing::frames(path, content, notes)?);
            } else if paths.len() > 1 || listing::is_picture(path) {
                frames.push_back(path.to_owned());
            } else {
                let is_file = path.metadata().map_err(|error| Error::from(error).in_file(path))?.is_file();
                // A pipe can be read only once.
                let facts = if is_file { ffmpeg::probe(path) } else { Facts::default() };
                let decoder = Decoder::start(path, facts);
                let decoder = decoder.map_err(|error| error.in_file(path))?;
                return Ok((Self::Video { path: path.to_owned(), decoder, frames_read: 0 }, facts));
            }
        }
        let facts = Facts { frame_count: Some(frames.len()), ..Facts::default() };
        if frames.is_empty() { Err(Error::option("no frames are given")) } else { Ok((Self::Files(frames), facts)) }
    }

    /// Hands the next image and its file to `take`, whose errors then name it.
    fn next<T>(&mut self, take: impl FnOnce(Image, &Path) -> Result<T, Error>) -> Result<Option<T>, Error> {
        match self {
            Self::Files(paths) => {
                let Some(path) = paths.pop_front() else { return Ok(None) };
                let raster = decode::read_whole(&files::read(&path, limits::FILE_BYTES)?);
                raster
                    .and_then(|raster| take(Image::File(raster), &path))
                    .map(Some)
                    .map_err(|error| error.in_file(&path))
            }
            Self::Video { path, decoder, frames_read } => {
                let number = *frames_read;
                *frames_read += 1;
                let taken = decoder.next().and_then(|image| match image {
                    Some((size, channels, samples)) => {
                        take(Image::Decoded(VideoFrame::new(size, channels, samples)), path).map(Some)
                    }
                    None if number == 0 => Err(Error::input("the video has no frames")),
                    None => Ok(None),
                });
                taken.map_err(|error| error.at(format_args!("frame {number}")).in_file(path))
            }
        }
    }
}

impl Video {
    /// How the names of the files end that are taken for frames, in any case.
    pub const IMAGE_EXTENSIONS: &[&str] = listing::PICTURES;

    /// Opens image files in the order given, where a folder stands for its images in natural order; or one video file,
    /// which needs the `ffmpeg` program.
    ///
    /// # Errors
    /// If a folder has no images, or ffmpeg is needed and missing. An image is not read until its turn.
    pub fn open(paths: &[impl AsRef<Path>]) -> Result<Self, Error> {
        let mut notes = Vec::new();
        let (pictures, facts) = Source::open(paths, Content::Pictures, &mut notes)?;
        Ok(Self { pictures, depths: None, facts, first: None, has_ended: false, notes })
    }

    /// Adds a depth image for each frame, given in the same ways. `scale` takes their z to the model's units.
    ///
    /// # Errors
    /// As [`open`](Self::open), and if the scale is not positive or the counts of files differ.
    pub fn with_depth(mut self, paths: &[impl AsRef<Path>], scale: f64) -> Result<Self, Error> {
        Error::check_range("depth-scale", scale, 1e-12..=1e12)?;
        let (depths, _) = Source::open(paths, Content::Depths, &mut self.notes)?;
        if let (Source::Files(pictures), Source::Files(own)) = (&self.pictures, &depths)
            && pictures.len() != own.len()
        {
            let cause = format!("there are {} depth images for {} frames", own.len(), pictures.len());
            return Err(Error::input(cause).in_file(&paths[0]));
        }
        Ok(Self { depths: Some((depths, scale)), ..self })
    }

    /// The number of frames, if it is known before they are read.
    pub fn frame_count(&self) -> Option<usize> {
        self.facts.frame_count
    }

    /// The frames in a second, if a video file states them.
    pub fn frame_rate(&self) -> Option<f64> {
        self.facts.frame_rate
    }

    /// A line, for people, on each guess that reading has made since the last call.
    pub fn take_notes(&mut self) -> Vec<String> {
        std::mem::take(&mut self.notes)
    }

    fn read(&mut self) -> Result<Option<VideoFrame>, Error> {
        // What is said of the first frame mostly holds for all, and once is enough.
        let mut ignored = Vec::new();
        let notes = if self.first.is_none() { &mut self.notes } else { &mut ignored };
        let Some(mut frame) = self.pictures.next(|image, path| picture(image, path, &mut self.first, notes))? else {
            return Ok(None);
        };
        if let Some((source, scale)) = &mut self.depths {
            let depth = source.next(|image, path| readings(image, path, frame.size, *scale, notes))?;
            frame.depth = Some(depth.ok_or_else(|| Error::input("the depth images end before the frames do"))?);
        }
        Ok(Some(frame))
    }
}

fn check_size(size: [usize; 2], wanted: [usize; 2], whose: &str) -> Result<(), Error> {
    let [own, other] = [size, wanted].map(|[width, height]| format!("{width} × {height}"));
    if size == wanted { Ok(()) } else { Err(Error::input(format!("its size is {own}, and {whose} is {other}"))) }
}

fn picture(image: Image, path: &Path, first: &mut Option<First>, notes: &mut Vec<String>) -> Result<VideoFrame, Error> {
    let raster = match image {
        Image::File(raster) => raster.into_shown(),
        Image::Decoded(frame) => {
            let first =
                first.get_or_insert(First { size: frame.size, channels: frame.channels, levels: Levels::Bytes });
            return check_size(frame.size, first.size, "the first frame's").map(|()| frame);
        }
    };
    let first = *first.get_or_insert_with(|| First {
        size: raster.size,
        channels: raster.colours(),
        levels: Levels::suiting(&raster),
    });
    check_size(raster.size, first.size, "the first frame's")?;
    if raster.has_bytes != (first.levels == Levels::Bytes) {
        return Err(Error::input("its samples have another number of bits than the first frame's"));
    }
    notes.extend(raster.notes.iter().map(|note| format!("{}: the frame {note}", path.display())));
    Ok(VideoFrame { path: Some(path.to_owned()), ..first.levels.convert(&raster, first.channels) })
}

fn readings(
    image: Image,
    path: &Path,
    size: [usize; 2],
    scale: f64,
    notes: &mut Vec<String>,
) -> Result<Vec<f32>, Error> {
    let raster = match image {
        Image::File(raster) => raster,
        Image::Decoded(frame) => {
            let (values, is_lossy) = match frame.samples {
                Samples::Bytes(bytes) => (bytes.into_iter().map(f32::from).collect(), true),
                Samples::Words(words) => (words.into_iter().map(f32::from).collect(), false),
            };
            Raster { values, is_lossy, ..Raster::sized(frame.size, frame.channels)? }
        }
    };
    check_size(raster.size, size, "its frame's")?;
    let mut own = raster.notes.clone();
    let depths = depth::readings(&raster, scale, &mut own)?;
    notes.extend(own.iter().map(|note| format!("{}: the depth image {note}", path.display())));
    Ok(depths)
}

impl Iterator for Video {
    type Item = Result<VideoFrame, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        let next = if self.has_ended { None } else { self.read().transpose() };
        self.has_ended = !matches!(next, Some(Ok(_)));
        next
    }
}

impl std::fmt::Debug for Video {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Video").field("frame_count", &self.facts.frame_count).finish_non_exhaustive()
    }
}
