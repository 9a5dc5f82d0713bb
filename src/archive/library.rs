//! A folder of archives, found by name.

use std::collections::BTreeMap;
use std::io;
use std::path::{Path, PathBuf};

use super::file::{OpenOptions, StoreFile};
use crate::support::error::{Error, ErrorKind};

/// A folder of `.aspect` files, such as `aspect batch` writes. A store's name is its file's stem.
#[derive(Clone, Debug)]
pub struct Library {
    folder: PathBuf,
    stores: BTreeMap<String, PathBuf>,
    options: OpenOptions,
}

impl Library {
    /// Lists the folder. No archive is opened until it is asked for.
    ///
    /// # Errors
    /// If the folder cannot be read.
    pub fn open(folder: impl AsRef<Path>) -> Result<Self, Error> {
        let folder = folder.as_ref();
        let paths = folder
            .read_dir()
            .and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect::<io::Result<Vec<_>>>());
        let named = |path: PathBuf| {
            let name = path.file_name()?.to_str()?.strip_suffix(".aspect").filter(|name| !name.starts_with('.'))?;
            path.is_file().then(|| (name.to_owned(), path.clone()))
        };
        let stores = paths.map_err(|error| Error::from(error).in_file(folder))?.into_iter().filter_map(named).collect();
        Ok(Self { folder: folder.to_owned(), stores, options: OpenOptions::new() })
    }

    /// Sets how [`get`](Self::get) opens archives.
    pub fn with_options(self, options: OpenOptions) -> Self {
        Self { options, ..self }
    }

    /// The names of the stores, in order.
    pub fn names(&self) -> impl ExactSizeIterator<Item = &str> {
        self.stores.keys().map(String::as_str)
    }

    /// Opens the store of this name.
    ///
    /// # Errors
    /// If there is no store of this name, or it does not open.
    pub fn get(&self, name: &str) -> Result<StoreFile, Error> {
        let missing = || {
            Error::new(ErrorKind::Io(io::ErrorKind::NotFound), format!("there is no store `{name}`"))
                .in_file(&self.folder)
        };
        self.options.open(self.stores.get(name).ok_or_else(missing)?)
    }
}
