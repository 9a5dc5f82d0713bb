//! Opens the files that commands name.

use std::borrow::Cow;
use std::path::Path;

use aspect_store::{
    Error, ErrorKind, Library, LoadOptions, Loaded, LocateError, OpenOptions, Posture, StoreError, StoreFile, Target,
};

use crate::console::{Console, printable};
use crate::failure::Failure;

/// Loads a model, and prints what each step removed.
pub fn load(path: &Path, options: &LoadOptions, console: &Console) -> Result<Loaded, Error> {
    let loaded = options.load(path, console)?;
    loaded.notes().iter().for_each(|note| console.note(note));
    console.clear();
    Ok(loaded)
}

/// No command answers from an archive that it has not checked whole. A copy in memory stays as it was checked.
pub fn open_store(path: &Path) -> Result<StoreFile, Failure> {
    OpenOptions::new().verify(true).in_memory(true).open(path).map_err(|error| match error.kind() {
        ErrorKind::Store(StoreError::Foreign) => {
            Failure::Failed(format!("{error}: `aspect precompute` makes one from a model"))
        }
        _ => error.into(),
    })
}

/// An archive or each of a folder, with its name.
pub fn open_stores(path: &Path) -> Result<Vec<(String, StoreFile)>, Failure> {
    if !path.is_dir() {
        return Ok(vec![(path.file_stem().unwrap_or_default().to_string_lossy().into_owned(), open_store(path)?)]);
    }
    let library = Library::open(path)?;
    if library.names().len() == 0 {
        return Err(Failure::Failed(printable(&format!("{}: the folder holds no .aspect files", path.display()))));
    }
    library.names().map(|name| Ok((name.to_owned(), open_store(&path.join(format!("{name}.aspect")))?))).collect()
}

/// There is a posture for each store, with what is known of its joints.
pub fn search_indices<'a>(
    stores: &'a [(String, StoreFile)],
    postures: &[Posture],
) -> Result<Vec<Cow<'a, [u8]>>, StoreError> {
    stores.iter().zip(postures).map(|((_, archive), posture)| archive.store().search_index_at(posture)).collect()
}

pub fn targets<'a>(
    stores: &'a [(String, StoreFile)],
    indices: &'a [Cow<[u8]>],
    postures: &'a [Posture],
) -> Result<Vec<Target<'a>>, LocateError> {
    let target = |place: usize| Target::with_index(stores[place].1.store(), &indices[place]);
    postures.iter().enumerate().map(|(place, posture)| Ok(target(place)?.with_joints(posture))).collect()
}

/// By its first bytes, or by its name if those are damaged.
pub fn is_store(path: &Path) -> bool {
    let is_ours = |error: Error| matches!(error.kind(), ErrorKind::Store(error) if error != StoreError::Foreign);
    has_extension(path, &["aspect"]) || path.is_file() && StoreFile::open(path).map_or_else(is_ours, |_| true)
}

pub fn has_extension(path: &Path, extensions: &[&str]) -> bool {
    path.extension().is_some_and(|own| extensions.iter().any(|extension| own.eq_ignore_ascii_case(extension)))
}

/// Refuses, before any work is done, an output that is the input or is of no known kind.
pub fn check_output(input: &Path, output: &Path, extensions: &[&str]) -> Result<(), Failure> {
    let refuse = |why: String| Err(Failure::Usage(printable(&format!("{}: {why}", output.display()))));
    match output.canonicalize() {
        Ok(own) if input.canonicalize().is_ok_and(|input| input == own) => {
            refuse("the output would overwrite the input".to_owned())
        }
        _ if extensions.is_empty() || has_extension(output, extensions) => Ok(()),
        _ => refuse(format!("the output's name must end in .{}", extensions.join(" or ."))),
    }
}
