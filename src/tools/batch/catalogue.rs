//! `catalogue.json`: each store's source, size, counts and error, and the models that failed.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use serde_json::{Value, json};

use crate::runtime::store::Store;
use crate::support::error::Error;
use crate::support::{files, limits};
use crate::sweep::Provenance;
use crate::tools::summary;

const FILE: &str = "catalogue.json";

pub(super) fn fingerprint(store: &Store) -> Option<blake3::Hash> {
    Some(Provenance::of(store).ok()?.fingerprint(store.format_version()))
}

#[derive(Default)]
pub(super) struct Catalogue {
    stores: BTreeMap<String, Value>,
    failed: Vec<Value>,
    /// The models that failed last time, which keep their names: an older store of theirs may still be there.
    reserved: Vec<Value>,
}

impl Catalogue {
    /// The entries of earlier runs whose stores are still there. A catalogue that cannot be read is begun anew.
    pub fn read(folder: &Path) -> Self {
        let old = files::read(&folder.join(FILE), limits::LIST_BYTES)
            .ok()
            .and_then(|bytes| serde_json::from_slice::<Value>(&bytes).ok());
        let entries = |key: &str| old.as_ref().and_then(|old| old[key].as_array()).into_iter().flatten();
        let present = |entry: &Value| {
            let name = entry["name"].as_str().filter(|name| super::names::plain(name) == *name)?;
            folder.join(format!("{name}.aspect")).is_file().then(|| (name.to_owned(), entry.clone()))
        };
        let reserved = entries("failed").filter_map(present).map(|(_, entry)| entry).collect();
        Self { stores: entries("stores").filter_map(present).collect(), failed: Vec::new(), reserved }
    }

    pub fn owners(&self) -> Vec<(String, PathBuf)> {
        let owner = |entry: &Value| Some((entry["name"].as_str()?.to_owned(), entry["source"].as_str()?.into()));
        self.stores.values().chain(&self.reserved).filter_map(owner).collect()
    }

    pub fn record(&mut self, name: &str, source: &Path, result: Result<&Store, &Error>) {
        let source = source.to_string_lossy();
        let store = match result {
            Ok(store) => store,
            Err(error) => {
                self.stores.remove(name);
                return self.failed.push(json!({ "name": name, "source": source, "cause": error.to_string() }));
            }
        };
        let [aspects, arcs] = summary::graph_size(store);
        let entry = json!({
            "name": name,
            "file": format!("{name}.aspect"),
            "source": source,
            "bytes": store.size(),
            "cells": store.cell_count(),
            "aspects": aspects,
            "arcs": arcs,
            "error": summary::error(store),
            "reduction": store.reduction(),
            "format_version": store.format_version(),
            "fingerprint": fingerprint(store).map(|hash| hash.to_string()),
        });
        self.stores.insert(name.to_owned(), entry);
    }

    pub fn write(&self, folder: &Path) -> Result<(), Error> {
        let catalogue = json!({ "stores": self.stores.values().collect::<Vec<_>>(), "failed": self.failed });
        files::write_atomically(&folder.join(FILE), format!("{catalogue:#}\n").as_bytes())
    }
}
