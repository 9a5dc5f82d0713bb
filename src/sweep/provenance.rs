//! What an archive records of how it was made: the release, the source file, the options and the reduction.
//!
//! The record is JSON, so that a release can read one with fields that it does not know. It decides whether a store is
//! up to date, and says how to read its model again. No lookup reads it.

use serde::{Deserialize, Serialize};

use super::options::PrecomputeOptions;
use super::reduction::Reduction;
use crate::extract::Method;
use crate::model::loaded::{Loaded, Origin};
use crate::model::up::UpAxis;
use crate::runtime::store::Store;
use crate::support::error::Error;

#[derive(Serialize, Deserialize)]
pub(crate) struct Provenance {
    /// The version of this crate, so that a later one can tell which archives a correction concerns.
    pub release: String,
    pub source: Option<Origin>,
    pub options: PrecomputeOptions,
    /// The axis of the source that was turned to Z.
    pub up: Option<UpAxis>,
    pub reduction: Option<Reduction>,
    pub sweep: Option<Sweep>,
}

/// The extractor that ran at the centre of every cell. Archives of format 1 do not record it.
#[derive(Serialize, Deserialize)]
pub(crate) struct Sweep {
    method: Method,
    /// The side of its images, if it drew any.
    resolution: Option<u32>,
}

impl Provenance {
    pub fn new(source: Option<&Origin>, options: &PrecomputeOptions) -> Self {
        let release = env!("CARGO_PKG_VERSION").to_owned();
        let method = options.method;
        let sweep = Some(Sweep { method, resolution: (method == Method::Raster).then(|| options.sweep_resolution()) });
        Self { release, source: source.cloned(), options: options.clone(), up: None, reduction: None, sweep }
    }

    /// Reads a store's record. An option that an older archive does not name gets the value that matches its release.
    pub fn of(store: &Store) -> Result<Self, Error> {
        let mut made: Self = serde_json::from_str(store.provenance()).map_err(|error| {
            Error::input(format!("the record of how the store was encoded cannot be read: {error}"))
        })?;
        if let Some(source) = made.source.as_mut().filter(|_| !store.provenance().contains("\"keep_detail\":")) {
            source.options.keep_detail = true;
        }
        Ok(made)
    }

    pub fn json(&self) -> String {
        serde_json::json!(self).to_string()
    }

    /// A hash that changes whenever a store has to be built again.
    pub fn fingerprint(&self, format_version: u32) -> blake3::Hash {
        blake3::hash(serde_json::json!([format_version, self.source, self.options]).to_string().as_bytes())
    }
}

impl Store<'_> {
    /// What reduction changed before the store was built, which its errors do not include. `None` if that was not
    /// recorded: by release 1.1.0 or an earlier one, or for a model that came from no file.
    pub fn reduction(&self) -> Option<Reduction> {
        Provenance::of(self).ok()?.reduction
    }

    /// The name of the file that the store was built from, if it says.
    pub(crate) fn source_name(&self) -> String {
        Provenance::of(self).ok().and_then(|made| made.source).map_or("model".to_owned(), |source| source.file)
    }
}

impl Loaded {
    /// Whether a store was built from a file of these very bytes, read with the same options.
    pub fn is_source_of(&self, store: &Store) -> bool {
        let source = Provenance::of(store).ok().and_then(|made| made.source);
        source.is_some_and(|source| source.blake3 == self.origin.blake3 && source.options == self.origin.options)
    }
}
