//! Finds the mesh that a URDF names.

use std::path::{Path, PathBuf};

use crate::support::error::Error;
use crate::support::text::quoted;
use crate::support::xml::Element;
use crate::support::{files, text};

/// A package is sought so many folders below a search path, as ROS workspaces nest them, and in so many folders in all.
const DEEPEST: usize = 4;
const MOST_FOLDERS: usize = 20_000;
/// With no folder of the package's name, the path within it is tried from the file's own folder and so many above.
const NEARBY: usize = 2;
const MANIFEST_BYTES: u64 = 1 << 20;

pub(super) struct Packages {
    /// That of the URDF.
    folder: Option<PathBuf>,
    search_paths: Vec<PathBuf>,
}

impl Packages {
    pub fn new(folder: Option<&Path>, given: &[String]) -> Self {
        let listed =
            |name: &str| std::env::split_paths(&std::env::var_os(name).unwrap_or_default()).collect::<Vec<_>>();
        let mut search_paths: Vec<PathBuf> = given.iter().flat_map(std::env::split_paths).collect();
        search_paths.extend(listed("ROS_PACKAGE_PATH"));
        search_paths.retain(|path| !path.as_os_str().is_empty());
        Self { folder: folder.and_then(|folder| folder.canonicalize().ok()), search_paths }
    }

    pub fn find(&self, url: &str, notes: &mut Vec<String>) -> Result<PathBuf, Error> {
        let Some(folder) = &self.folder else {
            return Err(Error::input(format!("the mesh {} cannot be found for a URDF in memory", quoted(url))));
        };
        let written = url.replace('\\', "/");
        let decoded = percent_encoding::percent_decode_str(&written).decode_utf8_lossy();
        let first = self.find_as_written(&written, folder, notes);
        if first.is_err() && decoded != written {
            self.find_as_written(&decoded, folder, notes).or(first)
        } else {
            first
        }
    }

    fn find_as_written(&self, url: &str, folder: &Path, notes: &mut Vec<String>) -> Result<PathBuf, Error> {
        let path = url.strip_prefix("file://").unwrap_or(url);
        let in_package = ["package://", "model://"].iter().find_map(|scheme| url.strip_prefix(scheme));
        let found_by_name = path.strip_prefix("$(find ").and_then(|rest| rest.split_once(")/"));
        if let Some((package, within)) = in_package
            .map(|rest| rest.trim_start_matches('/'))
            .map(|rest| rest.split_once('/').unwrap_or(("", rest)))
            .or(found_by_name)
        {
            return self.find_in_package(package.trim(), within.trim_start_matches('/'), folder, notes);
        }
        if path.contains("://") {
            return Err(Error::input(format!("the mesh {} is not on this machine, and is not fetched", quoted(url))));
        }
        // A relative path is often written from the package's folder, and not from the file's.
        let mut tried: Vec<PathBuf> = folder.ancestors().take(1 + NEARBY).map(|above| above.join(path)).collect();
        tried.dedup();
        let found = tried.iter().find(|path| path.is_file()).cloned();
        found.ok_or_else(|| Error::input(format!("the mesh is missing: it was sought at {}", listed(&tried))))
    }

    fn find_in_package(
        &self,
        package: &str,
        within: &str,
        folder: &Path,
        notes: &mut Vec<String>,
    ) -> Result<PathBuf, Error> {
        let own = folder.ancestors().filter(|above| is_package(above, package)).map(Path::to_owned);
        let beside = folder.ancestors().map(|above| above.join(package)).filter(|path| path.is_dir());
        let given = self.search_paths.iter().filter_map(|path| crawl(path, package));
        let mut tried = Vec::new();
        for path in own.chain(beside).chain(given).map(|root| root.join(within)) {
            if path.is_file() {
                return Ok(path);
            }
            if !tried.contains(&path) {
                tried.push(path);
            }
        }
        if !tried.is_empty() {
            return Err(Error::input(format!("the mesh is missing: it was sought at {}", listed(&tried))));
        }
        // A package that was downloaded or copied by itself often has another name, and no manifest.
        let mut nameless = folder.ancestors().take(1 + NEARBY).filter(|above| !above.join("package.xml").exists());
        if let Some(root) = nameless.find(|above| above.join(within).is_file()) {
            let name = root.file_name().unwrap_or_default().to_string_lossy();
            notes.push(format!("the folder {} is taken for the package {}", quoted(&name), quoted(package)));
            return Ok(root.join(within));
        }
        let also = if self.search_paths.is_empty() {
            String::new()
        } else {
            format!(", and in {}", listed(&self.search_paths))
        };
        Err(Error::input(format!(
            "the mesh {} is in the package {}, which was sought in {} and the folders above it{also}: give its place \
             with --package-path or ROS_PACKAGE_PATH",
            quoted(within),
            quoted(package),
            folder.display()
        )))
    }
}

fn listed(paths: &[PathBuf]) -> String {
    paths.iter().map(|path| path.display().to_string()).collect::<Vec<_>>().join(", ")
}

/// Whether a folder has a package's name, or a manifest that gives it.
fn is_package(folder: &Path, package: &str) -> bool {
    let manifest = Some(folder.join("package.xml")).filter(|path| path.is_file());
    let bytes = manifest.and_then(|path| files::read(&path, MANIFEST_BYTES).ok());
    let root = bytes.and_then(|bytes| Element::parse(&text::decode(&bytes)).ok());
    folder.file_name().is_some_and(|name| name == package)
        || root.is_some_and(|root| root.child("name").is_some_and(|name| name.text.trim() == package))
}

/// The nearest folder of a package at or below a search path.
fn crawl(path: &Path, package: &str) -> Option<PathBuf> {
    let mut level = vec![path.to_owned()];
    for _ in 0..=DEEPEST {
        if let Some(found) = level.iter().find(|folder| is_package(folder, package)) {
            return Some(found.clone());
        }
        let entries = level.iter().filter_map(|folder| folder.read_dir().ok()).flatten().flatten();
        let visible = entries.filter(|entry| !entry.file_name().as_encoded_bytes().starts_with(b"."));
        level = visible.map(|entry| entry.path()).filter(|path| path.is_dir()).take(MOST_FOLDERS).collect();
        level.sort();
    }
    None
}
