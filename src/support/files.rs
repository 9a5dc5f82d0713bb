//! Reading whole files within a limit, and writing them so that no failure loses what was there.

use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::path::Path;

use crate::support::error::Error;
use crate::support::memory;

pub(crate) fn read(path: &Path, limit: u64) -> Result<Vec<u8>, Error> {
    let read = || {
        let file = File::open(path)?;
        let length = file.metadata()?.len();
        if length > limit {
            return Err(too_large(limit));
        }
        read_stream(file, length, limit)
    };
    read().map_err(|error| error.in_file(path))
}

/// Reads to the end of a source whose length is only a guess, such as a pipe.
pub(crate) fn read_stream(source: impl Read, expected: u64, limit: u64) -> Result<Vec<u8>, Error> {
    memory::check(expected, "reading it")?;
    let mut bytes = Vec::with_capacity(expected as usize);
    source.take(limit + 1).read_to_end(&mut bytes)?;
    if bytes.len() as u64 > limit { Err(too_large(limit)) } else { Ok(bytes) }
}

fn too_large(limit: u64) -> Error {
    Error::limit(format!("the file is larger than the limit of {} MiB", limit >> 20))
}

/// Starts each note with the file that it is about, as errors do.
#[cfg(any(feature = "fit", feature = "calibration"))]
pub(crate) fn name_in_notes(path: &Path, notes: &mut [String]) {
    notes.iter_mut().for_each(|note| *note = format!("{}: {note}", path.display()));
}

/// The lower-case extension, or nothing.
pub(crate) fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_ascii_lowercase()
}

/// Writes beside `path`, syncs, and renames into place. Creates the folder if it is missing.
#[cfg(feature = "build")]
pub(crate) fn write_atomically(path: &Path, bytes: &[u8]) -> Result<(), Error> {
    replace(path, bytes).map_err(|error| Error::from(error).at("cannot write").in_file(path))
}

#[cfg(feature = "build")]
fn replace(path: &Path, bytes: &[u8]) -> io::Result<()> {
    // A rename would put a plain file in place of a device or a pipe.
    if fs::metadata(path).is_ok_and(|metadata| !metadata.is_file()) {
        return fs::write(path, bytes);
    }
    // And in place of a link, rather than of the file that it names.
    let path = fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    fs::create_dir_all(folder)?;
    // Created like any other file, so that the umask sets its permissions.
    let mut temporary =
        tempfile::Builder::new().prefix(".aspect-").suffix(".tmp").make_in(folder, |path| File::create_new(path))?;
    if let Ok(old) = fs::metadata(&path) {
        temporary.as_file().set_permissions(old.permissions())?;
    }
    temporary.as_file_mut().write_all(bytes)?;
    temporary.as_file().sync_all()?;
    temporary.persist(&path).map_err(|error| error.error)?;
    // Makes the rename durable. Not every system can sync a folder, and the file is whole either way.
    let _ = File::open(folder).and_then(|folder| folder.sync_all());
    Ok(())
}
