//! Puts the model, the patches and the aspect graph together as an archive.
//!
//! Each patch arrives with a stream of its own, in the model's ids. Assembly finds the [`Subset`] of the model that is
//! used, copies the patches into one stream in the subset's numbers, builds the other tables, and has the runtime's
//! codec pack them. It is cheap enough that the planner assembles an archive whenever it wants to know a size.

use super::aspects::Graph;
use super::band::Band;
use super::options::PrecomputeOptions;
use super::quadtree::Quadtree;
use super::solved::EncodedPatch;
use super::subset::Subset;
use crate::archive::StoreFile;
use crate::extract::surface::{PointPool, SurfacePoint};
use crate::model::Model;
use crate::runtime::store::additions::{self, Tag};
use crate::runtime::store::geometry::StoredEdge;
use crate::runtime::store::layout::{ExtraRecord, PatchRecord, PointRecord, Settings, SignatureRecord, Tables, flags};
use crate::runtime::store::writer::{Writer, Written};
use crate::runtime::store::{header, pack, runs};
use crate::runtime::view::grid::Grid;
use crate::runtime::view::ids::{EdgeId, VertexId};
use crate::support::error::Error;
use crate::support::limits;

/// What every archive of one model and one set of options has in common.
pub(super) struct Assembler<'a> {
    pub model: &'a Model,
    pub options: &'a PrecomputeOptions,
    /// The record of how the store was made, as JSON.
    pub provenance: &'a str,
    pub pool: Option<&'a PointPool>,
    /// The bytes of the addition that lists the model's symmetries.
    pub symmetry: &'a [u8],
}

impl Assembler<'_> {
    /// An archive of the whole model and nothing else.
    pub fn mesh_only(&self) -> Result<StoreFile, Error> {
        let options = &PrecomputeOptions { mesh: true, surface_points: 0, ..self.options.clone() };
        Assembler { options, ..*self }.archive(Grid { side: 1, mirrored: true }, &[], &Graph::default())
    }

    /// An archive with the frame and the settings of a jointed model at rest. All else is in the additions.
    pub fn jointed(&self, additions: &[(Tag, Vec<u8>)]) -> Result<StoreFile, Error> {
        let mut settings = self.settings(Grid { side: 1, mirrored: true }, &[], &Graph::default());
        settings.flags |= flags::JOINTED;
        let tables = Tables { settings, provenance: self.provenance.as_bytes(), ..Tables::default() };
        let half_size = (Tag::HalfSize, additions::write_half_size(self.model.half_size()));
        pack_archive(&tables, &[&[half_size], additions].concat())
    }

    /// An archive with no search index and no sparse points.
    pub fn archive(&self, grid: Grid, encoded: &[EncodedPatch], graph: &Graph) -> Result<StoreFile, Error> {
        self.with_additions(grid, encoded, graph, &[])
    }

    /// An archive with `more` additions after those that every store has.
    pub fn with_additions(
        &self,
        grid: Grid,
        encoded: &[EncodedPatch],
        graph: &Graph,
        more: &[(Tag, Vec<u8>)],
    ) -> Result<StoreFile, Error> {
        let Self { model, options, .. } = *self;
        let pool = self.pool.map_or(&[][..], |pool| &pool.points);
        let subset = Subset::new(model, options, pool.len(), encoded, graph)?;
        let mut writer = Writer::new(subset.plates.kept.len());
        let PatchTables { patch_tree, patches, extras } = self.copy_patches(grid, encoded, &subset, &mut writer)?;
        let signatures: Vec<_> = graph.signatures.iter().map(|edges| write_signature(edges, &mut writer)).collect();

        let vertices: Vec<[f32; 3]> = subset.vertices.pick(&model.vertices).map(|vertex| vertex.to_array()).collect();
        let edges = VertexRows::new(subset.edges.pick(&model.edges), &subset);
        let plates = VertexRows::new(subset.plates.pick(&model.plates), &subset);
        let points: Vec<PointRecord> = subset.points.pick(pool).map(point_record).collect();
        let PartTables { part_runs, parts, names } = self.part_tables(&subset.edges.kept);
        let face_starts = if options.mesh { face_starts(model) } else { Vec::new() };

        // Generous for all but the stream and its runs. rkyv would panic past 2 GiB, which is a little above the limit.
        let rows = vertices.len() + subset.edges.kept.len() + subset.plates.kept.len() + points.len();
        let size = header::LENGTH + writer.len() / 3 * 4 + names.len() + 20 * rows + 80 * patches.len() + graph.size();
        check_size(size)?;
        let lists = writer.finish();
        let mut additions = self.usual_additions(encoded, &patches, &lists, &subset)?;
        additions.extend_from_slice(more);
        let tables = Tables {
            settings: self.settings(grid, encoded, graph),
            provenance: self.provenance.as_bytes(),
            vertices: &vertices,
            narrow_edges: &edges.narrow,
            wide_edges: &edges.wide,
            narrow_plates: &plates.narrow,
            wide_plates: &plates.wide,
            edge_ids: if options.mesh { &[] } else { &subset.edges.kept },
            face_starts: &face_starts,
            part_runs: &part_runs,
            parts: &parts,
            names: &names,
            patch_tree: &patch_tree.nodes,
            patches: &patches,
            extras: &extras,
            points: &points,
            aspect_tree: &graph.tree,
            labels: &graph.labels,
            aspects: &graph.aspects,
            signatures: &signatures,
            neighbours: &graph.neighbours,
            stream: lists.as_table(),
        };
        pack_archive(&tables, &additions)
    }

    /// Appends the lists of every patch to one stream.
    fn copy_patches(
        &self,
        grid: Grid,
        encoded: &[EncodedPatch],
        subset: &Subset,
        writer: &mut Writer,
    ) -> Result<PatchTables, Error> {
        let has_extras = self.options.inner || self.pool.is_some();
        let mut tables = PatchTables { patch_tree: Quadtree::new(grid), patches: Vec::new(), extras: Vec::new() };
        for encoded in encoded {
            tables.patch_tree.set(encoded.tile, tables.patches.len() as u32);
            let records = subset.copy(encoded, writer)?;
            tables.patches.push(records.patch);
            tables.extras.extend(has_extras.then_some(records.extra));
        }
        Ok(tables)
    }

    fn usual_additions(
        &self,
        encoded: &[EncodedPatch],
        patches: &[PatchRecord],
        lists: &Written,
        subset: &Subset,
    ) -> Result<Vec<(Tag, Vec<u8>)>, Error> {
        let half_size = self.model.half_size();
        let mut additions = vec![(Tag::HalfSize, additions::write_half_size(half_size))];
        // Runs only save time, and a budget is better spent on the answers.
        if self.options.distance.is_none() && self.options.max_size.is_none() {
            let ends = |edge: StoredEdge| self.model.ends(EdgeId(subset.edges.kept[edge.index()]));
            additions.push((Tag::Runs, runs::write(lists.stream(), patches, half_size, ends)?));
        }
        let error_map: Vec<u8> = encoded.iter().flat_map(|encoded| &encoded.error_map).copied().collect();
        additions.extend((!error_map.is_empty()).then_some((Tag::Errors, error_map)));
        additions.push((Tag::Symmetry, self.symmetry.to_vec()));
        Ok(additions)
    }

    /// `edges` has the ids of the edges that are kept, rising.
    fn part_tables(&self, edges: &[u32]) -> PartTables {
        let mut tables = PartTables::default();
        let part = |&id: &u32| self.model.edge_parts[id as usize] as usize;
        for run in edges.chunk_by(|a, b| part(a) == part(b)) {
            let start = tables.names.len() as u32;
            tables.names.extend(self.model.part_names[part(&run[0])].bytes());
            tables.part_runs.push([run[0], tables.parts.len() as u32]);
            tables.parts.push([start, tables.names.len() as u32]);
        }
        tables
    }

    fn settings(&self, grid: Grid, encoded: &[EncodedPatch], graph: &Graph) -> Settings {
        let frame = self.model.frame;
        let options = self.options;
        let filter = self.options.extraction().filter(self.model);
        let features = [
            (grid.mirrored, flags::MIRRORED),
            (options.mesh, flags::MESH),
            (options.inner, flags::INNER),
            (self.pool.is_some(), flags::SURFACE),
        ];
        let most = |size: fn(&EncodedPatch) -> u32| encoded.iter().map(size).max().unwrap_or(0);
        Settings {
            centre: frame.centre.into(),
            unit: frame.unit,
            distance: options.distance.unwrap_or(0.0),
            radius: self.model.radius(),
            min_length: filter.min_length,
            elevation: options.elevation,
            elevation_sines: Band::new(options.elevation).sines,
            diagonal: frame.diagonal,
            tolerance: frame.tolerance,
            min_visible: filter.min_visible,
            crease_angle: options.crease_angle as f32,
            aspect_scale: graph.scale as f32,
            flags: features.iter().filter(|&&(is_on, _)| is_on).map(|&(_, flag)| flag).sum(),
            grid_side: grid.side,
            max_outline: most(|encoded| encoded.max_outline),
            max_edges: most(|encoded| encoded.max_edges),
            max_points: most(|encoded| encoded.max_points),
            max_work: most(|encoded| encoded.max_work),
        }
    }
}

fn check_size(bytes: usize) -> Result<(), Error> {
    let limit = limits::ARCHIVE_BYTES;
    if bytes as u64 > limit {
        return Err(Error::limit(format!("the archive would be larger than the limit of {limit} bytes")));
    }
    Ok(())
}

fn pack_archive(tables: &Tables, additions: &[(Tag, Vec<u8>)]) -> Result<StoreFile, Error> {
    let (header, payload) = pack::pack(tables, additions).map_err(|error| Error::limit(error.to_string()))?;
    StoreFile::from_parts(&header, &payload)
}

/// A record for each patch, and the tree that finds it.
struct PatchTables {
    patch_tree: Quadtree,
    patches: Vec<PatchRecord>,
    /// Empty unless the store has inner edges or surface points.
    extras: Vec<ExtraRecord>,
}

#[derive(Default)]
struct PartTables {
    /// The first edge of each run of edges of one part, and that part's row.
    part_runs: Vec<[u32; 2]>,
    /// The range of each part's name in `names`.
    parts: Vec<[u32; 2]>,
    names: Vec<u8>,
}

/// Edges or plates as rows of the archive's vertex numbers: all narrow if the numbers fit, and else all wide.
struct VertexRows {
    narrow: Vec<[u16; 4]>,
    wide: Vec<[u32; 4]>,
}

impl VertexRows {
    fn new<'a>(rows: impl Iterator<Item = &'a [VertexId; 4]>, subset: &Subset) -> Self {
        let rows = rows.map(|row| row.map(|vertex| subset.vertices.number(vertex.0)));
        if subset.vertices.kept.len() <= 1 << 16 {
            Self { narrow: rows.map(|row| row.map(|number| number as u16)).collect(), wide: Vec::new() }
        } else {
            Self { narrow: Vec::new(), wide: rows.collect() }
        }
    }
}

/// Appends a signature's edges to the stream. They keep the model's ids, so that the hash is the same in any subset.
fn write_signature(edges: &[EdgeId], writer: &mut Writer) -> SignatureRecord {
    let ids: Vec<u32> = edges.iter().map(|edge| edge.0).collect();
    let hash = blake3::hash(&ids.iter().flat_map(|id| id.to_le_bytes()).collect::<Vec<_>>());
    SignatureRecord { hash: std::array::from_fn(|index| hash.as_bytes()[index]), edges: writer.rising(&ids) }
}

fn point_record(point: &SurfacePoint) -> PointRecord {
    let normal = point.normal.to_array().map(|value| (value * f32::from(i16::MAX)).round() as i16);
    PointRecord { position: point.position.to_array(), normal }
}

/// A bit for each plate, set where a face other than the first begins.
fn face_starts(model: &Model) -> Vec<u8> {
    let mut bits = vec![0u8; model.plates.len().div_ceil(8)];
    for index in 1..model.plates.len() {
        let starts_face = model.plate_faces[index] != model.plate_faces[index - 1];
        bits[index / 8] |= u8::from(starts_face) << (index % 8);
    }
    bits
}
