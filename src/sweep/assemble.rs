//! Puts the model, the patches and the aspect graph together as an archive.

use super::PrecomputeOptions;
use super::aspects::Graph;
use super::band::Band;
use super::quadtree::Quadtree;
use super::solved::Built;
use super::subset::{Numbering, Subset};
use crate::archive::StoreFile;
use crate::extract::surface::Pool;
use crate::model::Model;
use crate::runtime::store::additions::{self, Tag};
use crate::runtime::store::layout::{PointRecord, Settings, SignatureRecord, Tables, flags};
use crate::runtime::store::writer::Writer;
use crate::runtime::store::{header, pack, runs};
use crate::runtime::view::grid::Grid;
use crate::support::error::Error;
use crate::support::limits;

pub(super) struct Assembler<'a> {
    pub model: &'a Model,
    pub options: &'a PrecomputeOptions,
    pub provenance: &'a str,
    pub pool: Option<&'a Pool>,
    pub symmetry: &'a [u8],
}

impl Assembler<'_> {
    /// An archive of the whole model and nothing else.
    pub fn geometry(&self) -> Result<StoreFile, Error> {
        let options = &PrecomputeOptions { mesh: true, surface_points: 0, ..self.options.clone() };
        Assembler { options, ..*self }.archive(Grid { side: 1, mirrored: true }, &[], &Graph::default())
    }

    /// An archive with the frame and the settings of a jointed model at rest. All else is in the additions.
    pub fn jointed(&self, additions: &[(Tag, Vec<u8>)]) -> Result<StoreFile, Error> {
        let mut settings = self.settings(Grid { side: 1, mirrored: true }, &[], &Graph::default());
        settings.flags |= flags::JOINTED;
        let tables = Tables { settings, provenance: self.provenance.as_bytes(), ..Tables::default() };
        let half_size = (Tag::HalfSize, additions::write_half_size(self.model.half_size()));
        let packed = pack::pack(&tables, &[&[half_size], additions].concat());
        let (header, payload) = packed.map_err(|error| Error::limit(error.to_string()))?;
        StoreFile::from_parts(&header, &payload)
    }

    /// With no index for searching, and no sparse points.
    pub fn archive(&self, grid: Grid, built: &[Built], graph: &Graph) -> Result<StoreFile, Error> {
        self.with_additions(grid, built, graph, &[])
    }

    pub fn with_additions(
        &self,
        grid: Grid,
        built: &[Built],
        graph: &Graph,
        more: &[(Tag, Vec<u8>)],
    ) -> Result<StoreFile, Error> {
        let (model, options) = (self.model, self.options);
        let pool = self.pool.map_or(&[][..], |pool| &pool.points);
        let subset = Subset::new(model, options, pool.len(), built, graph)?;
        let mut writer = Writer::new(subset.plates.kept.len());
        let mut patch_tree = Quadtree::new(grid);
        let (mut patches, mut extras) = (Vec::new(), Vec::new());
        for built in built {
            patch_tree.set(built.tile, patches.len() as u32);
            let (patch, extra) = subset.copy(built, &mut writer)?;
            patches.push(patch);
            extras.extend((options.inner || self.pool.is_some()).then_some(extra));
        }
        let signature = |edges: &Vec<u32>| {
            let hash = blake3::hash(&edges.iter().flat_map(|edge| edge.to_le_bytes()).collect::<Vec<_>>());
            SignatureRecord { hash: std::array::from_fn(|index| hash.as_bytes()[index]), edges: writer.rising(edges) }
        };
        let signatures: Vec<SignatureRecord> = graph.signatures.iter().map(signature).collect();

        let vertices: Vec<[f32; 3]> = subset.vertices.pick(&model.vertices).map(|vertex| vertex.to_array()).collect();
        let (narrow_edges, wide_edges) = rows(subset.edges.pick(&model.edges), &subset.vertices);
        let (narrow_plates, wide_plates) = rows(subset.plates.pick(&model.plates), &subset.vertices);
        let point = |[position, normal]: &[glam::Vec3; 2]| PointRecord {
            position: position.to_array(),
            normal: normal.to_array().map(|value| (value * f32::from(i16::MAX)).round() as i16),
        };
        let points: Vec<PointRecord> = subset.points.pick(pool).map(point).collect();
        let (part_runs, parts, names) = self.parts(&subset.edges.kept);
        let mut face_starts = vec![0u8; if options.mesh { model.plates.len().div_ceil(8) } else { 0 }];
        for plate in (1..model.plates.len())
            .filter(|&plate| options.mesh && model.plate_faces[plate] != model.plate_faces[plate - 1])
        {
            face_starts[plate / 8] |= 1 << (plate % 8);
        }

        // Generous for all but the stream and its runs. rkyv would panic past 2 GiB, which is a little above the limit.
        let rows = vertices.len() + subset.edges.kept.len() + subset.plates.kept.len() + points.len();
        let size = header::LENGTH + writer.len() / 3 * 4 + names.len() + 20 * rows + 80 * patches.len() + graph.size();
        if size as u64 > limits::ARCHIVE_BYTES {
            return Err(Error::limit(format!(
                "the archive would be larger than the limit of {} bytes",
                limits::ARCHIVE_BYTES
            )));
        }
        let half_size = model.half_size();
        let lists = writer.finish();
        let mut additions = vec![(Tag::HalfSize, additions::write_half_size(half_size))];
        // They only save time, and a budget is better spent on the answers.
        if options.distance.is_none() && options.max_size.is_none() {
            let ends = |edge: u32| model.ends(subset.edges.kept[edge as usize]);
            additions.push((Tag::Runs, runs::write(lists.stream(), &patches, half_size, ends)?));
        }
        let error_map: Vec<u8> = built.iter().flat_map(|built| &built.error_map).copied().collect();
        additions.extend((!error_map.is_empty()).then_some((Tag::Errors, error_map)));
        additions.push((Tag::Symmetry, self.symmetry.to_vec()));
        additions.extend_from_slice(more);
        let tables = Tables {
            settings: self.settings(grid, built, graph),
            provenance: self.provenance.as_bytes(),
            vertices: &vertices,
            narrow_edges: &narrow_edges,
            wide_edges: &wide_edges,
            narrow_plates: &narrow_plates,
            wide_plates: &wide_plates,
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
        let (header, payload) = pack::pack(&tables, &additions).map_err(|error| Error::limit(error.to_string()))?;
        StoreFile::from_parts(&header, &payload)
    }

    /// The runs of edges of one part, the range of each such part's name, and the names.
    fn parts(&self, edges: &[u32]) -> (Vec<[u32; 2]>, Vec<[u32; 2]>, Vec<u8>) {
        let (mut runs, mut parts, mut names) = (Vec::new(), Vec::new(), Vec::new());
        let part = |edge: &u32| self.model.edge_parts[*edge as usize] as usize;
        for run in edges.chunk_by(|a, b| part(a) == part(b)) {
            let start = names.len() as u32;
            names.extend(self.model.part_names[part(&run[0])].bytes());
            runs.push([run[0], parts.len() as u32]);
            parts.push([start, names.len() as u32]);
        }
        (runs, parts, names)
    }

    fn settings(&self, grid: Grid, built: &[Built], graph: &Graph) -> Settings {
        let (frame, options, filter) = (self.model.frame, self.options, self.options.extraction().filter(self.model));
        let features = [
            (grid.mirrored, flags::MIRRORED),
            (options.mesh, flags::MESH),
            (options.inner, flags::INNER),
            (self.pool.is_some(), flags::SURFACE),
        ];
        let most = |size: fn(&Built) -> u32| built.iter().map(size).max().unwrap_or(0);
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
            flags: features.iter().filter(|feature| feature.0).map(|feature| feature.1).sum(),
            grid_side: grid.side,
            max_outline: most(|built| built.max_outline),
            max_edges: most(|built| built.max_edges),
            max_points: most(|built| built.max_points),
            max_work: most(|built| built.max_work),
        }
    }
}

/// Rows of vertex numbers: narrow if all fit, else wide.
fn rows<'a>(rows: impl Iterator<Item = &'a [u32; 4]>, vertices: &Numbering) -> (Vec<[u16; 4]>, Vec<[u32; 4]>) {
    let rows = rows.map(|row| row.map(|vertex| vertices.number(vertex)));
    match vertices.kept.len() <= 1 << 16 {
        true => (rows.map(|row| row.map(|vertex| vertex as u16)).collect(), Vec::new()),
        false => (Vec::new(), rows.collect()),
    }
}
