//! The store of a jointed model: a whole store for each shape, inside one archive with the tree of joints.
//!
//! Each shape is swept by itself, over the whole sphere and with no filters. A lookup clips the links' outlines against
//! each other at the posture that it is given. Under a budget, the bytes that remain after the tree and the search
//! index are shared among the shapes by their edges.

use glam::Vec3;
use manifold_rust::linalg;
use manifold_rust::manifold::Manifold;

use super::assemble::Assembler;
use super::options::PrecomputeOptions;
use super::plan::{self, Searched};
use crate::archive::StoreFile;
use crate::model::{Assembly, Model};
use crate::runtime::joints::Posture;
use crate::runtime::store::additions::Tag;
use crate::runtime::store::index::RECORD_BYTES;
use crate::runtime::store::linkage::LinkRecords;
use crate::runtime::store::members::{self, NewShape};
use crate::support::error::Error;
use crate::support::limits;
use crate::support::progress::{Progress, check_cancelled};
use crate::support::text::quoted;

/// The share of a budget that the search index may take, if it is kept.
const INDEX_SHARE: f64 = 0.25;
/// The bytes that each shape takes of a budget beside its archive and its corners.
const PADDING: u64 = 256;
/// Every shape needs some bytes for its cells, however few edges it has. They count as so many more edges.
const FIXED_EDGES: f64 = 40.0;

/// `linkage` has the bytes of the tree of joints.
pub(super) fn build(
    assembly: &Assembly,
    linkage: &[u8],
    options: &PrecomputeOptions,
    provenance: &str,
    progress: &dyn Progress,
) -> Result<StoreFile, Error> {
    refuse_rigid_features(options)?;
    let records = LinkRecords::open(linkage)?;
    let rest = assembly.model(&Posture::REST);
    let assembler = Assembler { model: &rest, options, provenance, symmetry: &[], pool: None };
    let corners: Vec<Vec<Vec3>> = assembly.shapes.iter().map(hull_corners).collect();
    let index_bytes = match options.max_size {
        Some(budget) => (budget as f64 * INDEX_SHARE * f64::from(options.tracking)) as usize,
        None => usize::MAX,
    };
    let shell_bytes = (assembler.jointed(&[])?.as_bytes().len() + linkage.len()) as u64;
    let corner_bytes: u64 = corners.iter().map(|own| size_of_val(&own[..]) as u64 + PADDING).sum();
    let link_bytes = PADDING * (1 + records.ids().len() as u64 / 8);
    let fixed = shell_bytes + corner_bytes + link_bytes;
    let budget = options.max_size.map(|budget| budget.saturating_sub(fixed + index_bytes as u64));

    let archives = build_shapes(assembly, &records, options, budget, progress)?;
    if archives.iter().map(|archive| archive.as_bytes().len() as u64).sum::<u64>() + fixed > limits::ARCHIVE_BYTES {
        return Err(Error::limit(format!("the archive would pass the limit of {} bytes", limits::ARCHIVE_BYTES)));
    }

    let shapes = archives.iter().zip(corners).zip(&assembly.shapes).map(|((archive, corners), model)| NewShape {
        archive: archive.as_bytes(),
        corners,
        edges: model.edge_count() as u32,
        aspects: archive.store().aspect_count() as u32,
    });
    let members = members::write(&records, &shapes.collect::<Vec<_>>());
    let mut additions = vec![(Tag::Linkage, linkage.to_vec()), (Tag::Members, members)];
    let archive = assembler.jointed(&additions)?;
    if index_bytes < RECORD_BYTES {
        return Ok(archive);
    }
    progress.update("search index", 0, 1);
    additions.push((Tag::Index, archive.store().make_jointed_index(&Posture::REST, index_bytes)?));
    check_cancelled(progress)?;
    assembler.jointed(&additions)
}

/// The store of each shape. Together they take at most `budget` bytes.
fn build_shapes(
    assembly: &Assembly,
    records: &LinkRecords,
    options: &PrecomputeOptions,
    mut budget: Option<u64>,
    progress: &dyn Progress,
) -> Result<Vec<StoreFile>, Error> {
    let weight = |shape: &Model| shape.edge_count() as f64 + FIXED_EDGES;
    let mut weights: f64 = assembly.shapes.iter().map(weight).sum();
    let mut archives = Vec::new();
    for (place, shape) in assembly.shapes.iter().enumerate() {
        let has_shape = |link: &_| records.get(*link).shape().is_some_and(|own| usize::from(own.0) == place);
        let name = records.ids().find(has_shape).map_or("", |link| records.get(link).name());
        // What one shape leaves of its share goes to the rest.
        let max_size = budget.map(|left| ((left as f64 * weight(shape) / weights) as u64).max(1));
        // A joint may turn any side of a link to the viewer, and filters apply once the links have been clipped.
        let own = PrecomputeOptions {
            elevation: [-90.0, 90.0],
            min_length: 0.0,
            min_visible: 0.0,
            max_size,
            ..options.clone()
        };
        let searched = if has_shape(&records.anchor) { Searched::Yes } else { Searched::No };
        let archive = plan::build(shape, &own, "{}", searched, &LinkProgress { name, progress });
        let archive = archive.map_err(|error| error.at(format_args!("link {}", quoted(name))))?;
        budget = budget.map(|left| left.saturating_sub(archive.as_bytes().len() as u64));
        weights -= weight(shape);
        archives.push(archive);
    }
    Ok(archives)
}

/// Refuses the features that depend on which link is in front, or on where a link is. They cannot be stored link by
/// link.
fn refuse_rigid_features(options: &PrecomputeOptions) -> Result<(), Error> {
    let (flag, advice) = match options {
        PrecomputeOptions { inner: true, .. } => {
            ("--features inner", "`aspect extract` gives those edges at any posture")
        }
        PrecomputeOptions { surface_points: 1.., .. } => ("--features surface", "`aspect extract` gives those points"),
        PrecomputeOptions { distance: Some(_), .. } => ("--distance", "one encoded without it serves any distance"),
        _ => return Ok(()),
    };
    Err(Error::input(format!("the store of a jointed model cannot be encoded with {flag}: {advice}")))
}

/// The vertices that can bound the shape however it is turned, in its local frame.
fn hull_corners(shape: &Model) -> Vec<Vec3> {
    let point = |vertex: &Vec3| linalg::Vec3::new(vertex.x.into(), vertex.y.into(), vertex.z.into());
    let hull = Manifold::hull(&shape.vertices.iter().map(point).collect::<Vec<_>>()).get_mesh_gl64(-1);
    let corner = |own: &[f64]| glam::DVec3::from_slice(own).as_vec3();
    let corners: Vec<Vec3> = hull.vert_properties.chunks((hull.num_prop as usize).max(3)).map(corner).collect();
    // A flat shape has no hull.
    if corners.len() >= 4 { corners } else { shape.vertices.clone() }
}

/// Puts a link's name before each stage's.
struct LinkProgress<'a> {
    name: &'a str,
    progress: &'a dyn Progress,
}

impl Progress for LinkProgress<'_> {
    fn update(&self, stage: &str, done: usize, total: usize) {
        self.progress.update(&format!("{}: {stage}", self.name.escape_debug()), done, total);
    }

    fn is_cancelled(&self) -> bool {
        self.progress.is_cancelled()
    }
}
