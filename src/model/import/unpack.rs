//! From a path to a model's own bytes: what its name says, gzip, and the files that lie beside it.

use std::borrow::Cow;
use std::ffi::OsString;
use std::io::{self, Read};
use std::path::{Component, Path};

use flate2::bufread::GzDecoder;

use super::stl;
use crate::support::error::Error;
use crate::support::{files, limits, memory, text};

/// The extensions of model files, in lower case.
const EXTENSIONS: [&str; 12] =
    ["stl", "obj", "ply", "off", "gltf", "glb", "3mf", "dae", "urdf", "g", "asc", "shape.toml"];
/// Limits are checked after every so many bytes that are inflated.
const MEASURING_STEP: u64 = 32 << 20;

/// A file's stem, and its extension in lower case. `.gz` is part of neither, and `shape.toml` is one extension.
pub(crate) fn split_name(path: &Path) -> (OsString, String) {
    let stem = |path: &Path| std::path::PathBuf::from(path.file_stem().unwrap_or_default());
    let plain = if files::extension(path) == "gz" { stem(path) } else { path.to_owned() };
    match (stem(&plain), files::extension(&plain)) {
        (inner, outer) if outer == "toml" && files::extension(&inner) == "shape" => {
            (stem(&inner).into(), "shape.toml".to_owned())
        }
        (stem, extension) => (stem.into(), extension),
    }
}

/// What the store of a model file is called: `tank` for `tank.g`, `tank.stl.gz` and `tank.shape.toml`.
pub fn model_name(path: impl AsRef<Path>) -> OsString {
    split_name(path.as_ref()).0
}

pub(crate) fn is_model_name(path: &Path) -> bool {
    EXTENSIONS.contains(&&*split_name(path).1)
}

/// The whole file, inflated.
pub(crate) fn read(path: &Path) -> Result<Vec<u8>, Error> {
    // A pipe can be read only once.
    if let Some(length) = path.metadata().ok().filter(|metadata| metadata.is_file()).map(|metadata| metadata.len()) {
        let start = std::fs::File::open(path).map(head).unwrap_or_default();
        stl::check_header(&start, Some(length)).map_err(|error| error.in_file(path))?;
    }
    let bytes = files::read(path, limits::FILE_BYTES)?;
    match inflated(&bytes, path).map_err(|error| error.in_file(path))? {
        Cow::Owned(inflated) => Ok(inflated),
        Cow::Borrowed(_) => Ok(bytes),
    }
}

fn head(source: impl Read) -> Vec<u8> {
    let mut start = Vec::new();
    // Whatever fails here fails again in the real read.
    let _ = source.take(84).read_to_end(&mut start);
    start
}

pub(crate) fn inflated<'a>(bytes: &'a [u8], name: &Path) -> Result<Cow<'a, [u8]>, Error> {
    if !bytes.starts_with(b"\x1f\x8b\x08") || stl::length_matches_count(bytes) {
        return Ok(bytes.into());
    }
    if split_name(name).1 == "stl" {
        stl::check_header(&head(Members::new(bytes)), None)?;
    }
    let damaged = |error: io::Error| Error::input(format!("its gzip data is truncated or damaged: {error}"));
    // Measured first, so that a small file cannot ask for gigabytes of memory only to be refused.
    let mut source = Members::new(bytes);
    let mut length = 0;
    while let step @ 1.. = io::copy(&mut source.by_ref().take(MEASURING_STEP), &mut io::sink()).map_err(damaged)? {
        length += step;
        if length > limits::FILE_BYTES {
            return Err(Error::limit(format!(
                "it inflates to more than the limit of {} MiB",
                limits::FILE_BYTES >> 20
            )));
        }
        // Whatever is made of the bytes takes as much again.
        memory::check(2 * length, format_args!("it inflates to {} MiB or more, and reading that", length >> 20))?;
    }
    files::read_stream(Members::new(bytes), length, limits::FILE_BYTES).map(Cow::Owned)
}

/// The members of a gzip file, one after another. Unlike flate2's own reader, it allows the zeros with which tapes and
/// some tools pad the end.
struct Members<'a>(GzDecoder<&'a [u8]>);

impl<'a> Members<'a> {
    fn new(bytes: &'a [u8]) -> Self {
        Self(GzDecoder::new(bytes))
    }
}

impl Read for Members<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            let count = self.0.read(buffer)?;
            let rest = *self.0.get_ref();
            if count > 0 || buffer.is_empty() || rest.iter().all(|&byte| byte == 0) {
                return Ok(count);
            }
            *self = Self::new(rest);
        }
    }
}

/// A file that a model names, in its folder or below it. Never anything else.
pub(super) fn beside(name: &str, folder: Option<&Path>, budget: u64) -> Result<Vec<u8>, Error> {
    let refuse = |why: &str| Error::input(format!("{} {why}", text::quoted(name)));
    let name = name.replace('\\', "/");
    if name.contains(':') || name.starts_with("//") {
        return Err(refuse("is a URL or an absolute path, and only files in the model's folder are read"));
    }
    let outside = || refuse("lies outside the model's folder, and is not read");
    let is_below = Path::new(&name).components().all(|part| matches!(part, Component::Normal(_) | Component::CurDir));
    let folder = folder.filter(|_| is_below).ok_or_else(outside)?.canonicalize()?;
    // Resolving links, which could lead outside too.
    let path = folder.join(&name).canonicalize().map_err(|error| refuse(&format!("cannot be read: {error}")))?;
    if !path.starts_with(&folder) || !path.is_file() {
        return Err(outside());
    }
    files::read(&path, budget)
}
