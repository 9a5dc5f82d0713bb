//! Archives that own their bytes: a mapping of a file, or a copy in memory.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use memmap2::{Mmap, MmapMut};

use crate::runtime::store::{Store, StoreError, header};
use crate::support::error::Error;

/// How to open an archive file.
#[derive(Clone, Copy, Debug, Default)]
pub struct OpenOptions {
    verify: bool,
    in_memory: bool,
}

impl OpenOptions {
    /// Maps the file and checks it in constant time.
    pub fn new() -> Self {
        Self::default()
    }

    /// Also checks the checksum and every index, as [`Store::verify`] does.
    pub fn verify(self, verify: bool) -> Self {
        Self { verify, ..self }
    }

    /// Reads the file into memory instead of mapping it: for media that may vanish, and for files that another
    /// program may overwrite in place. Either would kill a process that has the file mapped.
    pub fn in_memory(self, in_memory: bool) -> Self {
        Self { in_memory, ..self }
    }

    /// Opens the archive at `path`.
    ///
    /// # Errors
    /// If the file cannot be read, is no archive, is of a newer format, or fails the checks.
    pub fn open(self, path: impl AsRef<Path>) -> Result<StoreFile, Error> {
        let path = path.as_ref();
        self.load(path).map_err(|error| error.in_file(path))
    }

    fn load(self, path: &Path) -> Result<StoreFile, Error> {
        let mut file = File::open(path)?;
        let metadata = file.metadata()?;
        if !metadata.is_file() || metadata.len() == 0 {
            return Err(StoreError::Foreign.into());
        }
        let bytes = if self.in_memory {
            // The header comes first, so that a large foreign file is refused unread.
            let mut start = Vec::new();
            file.by_ref().take(header::LENGTH as u64).read_to_end(&mut start)?;
            header::stated_size(&start)?;
            let mut copy = MmapMut::map_anon(usize::try_from(metadata.len()).map_err(|_| StoreError::Damaged)?)?;
            start.as_slice().chain(file).read_exact(&mut copy)?;
            copy.make_read_only()?
        } else {
            // SAFETY: the mapping is sound while nobody changes the file in place. This crate only ever replaces an
            // archive by renaming, which leaves the mapped file as it is; `in_memory` is for every other case.
            unsafe { Mmap::map(&file)? }
        };
        let opened = StoreFile::new(bytes)?;
        if self.verify {
            opened.store.verify()?;
        }
        Ok(opened)
    }
}

/// An archive that owns its bytes. [`store`](Self::store) gives the lookups.
#[derive(Debug)]
pub struct StoreFile {
    /// Borrows from `bytes`, and is declared first so that it is dropped first.
    store: Store<'static>,
    bytes: Mmap,
}

impl StoreFile {
    /// Maps the archive at `path`, in time that does not depend on its size. [`OpenOptions`] has the other ways.
    ///
    /// # Errors
    /// If the file cannot be read, is no archive, is of a newer format, or fails the checks.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, Error> {
        OpenOptions::new().open(path)
    }

    /// Opens a copy of the archive at the start of `bytes`, which need no alignment.
    ///
    /// # Errors
    /// If the bytes are no archive, are of a newer format, or end early.
    pub fn copy_from(bytes: &[u8]) -> Result<Self, Error> {
        Self::from_parts(&[], &bytes[..header::stated_size(bytes)?.min(bytes.len())])
    }

    pub(crate) fn from_parts(head: &[u8], tail: &[u8]) -> Result<Self, Error> {
        let mut copy = MmapMut::map_anon(head.len() + tail.len())?;
        copy[..head.len()].copy_from_slice(head);
        copy[head.len()..].copy_from_slice(tail);
        Ok(Self::new(copy.make_read_only()?)?)
    }

    fn new(bytes: Mmap) -> Result<Self, StoreError> {
        // SAFETY: a mapping stays at its address until it is dropped, however its owner moves. It is dropped after
        // the store, and `store` hands the store out only for as long as `self` is borrowed.
        let mapped: &'static [u8] = unsafe { std::slice::from_raw_parts(bytes.as_ptr(), bytes.len()) };
        let store = Store::from_bytes(mapped)?;
        if store.size() != mapped.len() {
            return Err(StoreError::Damaged);
        }
        Ok(Self { store, bytes })
    }

    /// The lookups.
    pub fn store(&self) -> &Store<'_> {
        &self.store
    }

    /// Writes the archive beside `path`, syncs it and renames it into place, creating folders as needed.
    ///
    /// Whatever happens meanwhile, `path` holds a whole archive, and readers of the old one keep their answers.
    ///
    /// # Errors
    /// If the file cannot be written.
    #[cfg(feature = "build")]
    pub fn save(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        crate::support::files::write_atomically(path.as_ref(), self.as_bytes())
    }

    /// The whole archive.
    pub fn as_bytes(&self) -> &[u8] {
        &self.bytes
    }
}
