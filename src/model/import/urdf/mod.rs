//! URDF: a robot as links with visual geometry, and the joints between them. Lengths stay in the file's own units.
//!
//! [`document`] reads the XML, [`tree`] joins what fixed joints hold together, [`shapes`] makes each link's mesh, and
//! [`packages`] finds the files that those name.

mod document;
mod packages;
mod shapes;
mod tree;

use std::path::Path;

use super::{Pieces, Request};
use crate::support::error::Error;
use crate::support::progress::Progress;
use crate::support::text::quoted;
use crate::support::xml::Element;
use document::{Geometry, Robot};
use packages::Packages;
use shapes::ReadMesh;

/// `folder` is that of the file, if it is one.
pub(super) fn read(
    root: &Element,
    folder: Option<&Path>,
    read_mesh: ReadMesh,
    request: &Request,
    notes: &mut Vec<String>,
    progress: &dyn Progress,
) -> Result<Pieces, Error> {
    let mut robot = Robot::read(root, notes)?;
    if robot.links.iter().all(|link| link.visuals.is_empty()) {
        return Err(Error::input("no link of the robot has any <visual> geometry"));
    }
    if !request.objects.is_empty() {
        return Err(Error::input("a robot has no objects to choose from: choose its links with --keep or --drop"));
    }
    let selection = &request.selection;
    let unseen = robot.links.iter().filter(|link| link.visuals.is_empty() && link.element.child("collision").is_some());
    notes.extend(
        unseen.map(|link| format!("left out the link {}, which has only <collision> geometry", quoted(link.name))),
    );
    let dropped = robot.links.iter_mut().filter(|link| !selection.keeps(link.name) | selection.drops(link.name));
    let dropped = dropped.map(|link| std::mem::take(&mut link.visuals)).filter(|visuals| !visuals.is_empty()).count();
    selection.check_all_used()?;
    notes.extend((!selection.is_empty()).then(|| format!("--keep and --drop removed {dropped} links")));
    tree::make_room(&mut robot, notes);
    let bodies = tree::join(&robot)?;
    shapes::make(bodies, &Packages::new(folder, request.package_paths), read_mesh, request, notes, progress)
}

/// Adds the mesh files to a fingerprint. One that cannot be read is reported when the robot is.
pub(super) fn hash_meshes(
    root: &Element,
    folder: Option<&Path>,
    package_paths: &[String],
    fingerprint: fn(&Path) -> Result<blake3::Hash, Error>,
    hasher: &mut blake3::Hasher,
) {
    let Ok(robot) = Robot::read(root, &mut Vec::new()) else { return };
    let packages = Packages::new(folder, package_paths);
    let mut hashed = rustc_hash::FxHashSet::default();
    for visual in robot.links.iter().flat_map(|link| &link.visuals) {
        if let Geometry::Mesh { url, .. } = visual.geometry
            && hashed.insert(url)
            && let Ok(path) = packages.find(url, &mut Vec::new())
            && let Ok(hash) = fingerprint(&path)
        {
            hasher.update(hash.as_bytes());
        }
    }
}
