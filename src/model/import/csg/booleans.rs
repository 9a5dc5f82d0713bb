//! Evaluates a tree with manifold-rust, keeping each face's part.

use std::sync::Mutex;

use glam::DVec3;
use manifold_rust::manifold::Manifold;
use manifold_rust::types::{self, MeshGL64, OpType, WindingRule};
use rayon::prelude::*;

use super::{Body, Facets, Inside, Node, Scene, Solid};
use crate::model::mesh::bounds;
use crate::model::{Mesh, Soup};
use crate::support::error::Error;
use crate::support::progress::{Progress, Stage};
use crate::support::sort::SortByNumber;

/// Cutters grow by this share of the diagonal. One that is flush with a face but for rounding would leave a film
/// across its hole, which a ray tracer's tolerance hides and an outline does not.
const OVERCUT: f64 = 2e-7;
/// Deeper operands are taken in turn: rayon's frames are large, and there is no parallelism left to gain.
const PARALLEL_DEPTH: usize = 8;

/// A triangle and its part.
type Facet = ([DVec3; 3], u32);

/// What a node comes to: a volume, and triangles that bound none.
#[derive(Default, Clone)]
struct Value {
    volume: Option<Manifold>,
    sheets: Vec<Facet>,
}

struct Evaluator<'a> {
    facets: &'a Facets,
    /// The library's id of part 0.
    first_id: u32,
    stage: Stage<'a>,
    open: Mutex<Vec<String>>,
}

pub(crate) fn evaluate(
    scene: Scene,
    facets: &Facets,
    skip_unbounded: bool,
    notes: &mut Vec<String>,
    progress: &dyn Progress,
) -> Result<Mesh, Error> {
    let terms = scene.root.into_terms();
    let evaluator = Evaluator {
        facets,
        first_id: Manifold::reserve_ids(scene.parts.len() as u32),
        stage: Stage::new(progress, "booleans", 2 * terms.len()),
        open: Mutex::default(),
    };
    let values: Vec<Value> =
        terms.par_iter().map(|term| evaluator.node(term, false, 0)).inspect(|_| evaluator.stage.step()).collect();
    let (mut volumes, mut triangles) = (Vec::new(), Vec::new());
    for (term, value) in terms.iter().zip(values) {
        let name = || term.solids(false).first().map_or("", |solid| &scene.parts[solid.part as usize]);
        if let Some(volume) = &value.volume {
            check(volume).map_err(|error| error.at(format_args!("`{}`", name())))?;
            if box_of(volume).iter().any(|&corner| facets.is_beyond(corner)) {
                if !skip_unbounded {
                    let advice = "leave it out with --drop, or choose another --object";
                    return Err(Error::input(format!(
                        "`{}` is an unbounded half-space, such as a ground plane: {advice}",
                        name()
                    )));
                }
                notes.push(format!("left out `{}` (an unbounded half-space)", name()));
                continue;
            }
        }
        volumes.extend(value.volume);
        triangles.extend(value.sheets);
    }
    if let Some(whole) = union(volumes, &|| evaluator.stage.step()) {
        check(&whole)?;
        triangles.extend(evaluator.triangles(&whole));
    }
    let mut open = evaluator.open.into_inner().unwrap_or_default();
    open.sort();
    open.dedup();
    notes.extend(open.iter().map(|name| format!("`{name}` is not closed, and is taken as a surface")));

    // The library orders its triangles by ids that threads draw in any order.
    triangles.par_sort_by_cached_key(|(corners, part)| {
        (*part, spatial_key(corners, facets), corners.map(|c| c.to_array().map(f64::to_bits)))
    });
    let mut soup = Soup::default();
    for run in triangles.chunk_by(|a, b| a.1 == b.1) {
        soup.begin_part(&scene.parts[run[0].1 as usize]);
        for ([a, b, c], _) in run {
            let corners = [soup.vertex(*a)?, soup.vertex(*b)?, soup.vertex(*c)?];
            soup.triangle(corners)?;
        }
    }
    if triangles.is_empty() {
        Err(Error::input("the booleans leave nothing of the chosen objects"))
    } else {
        soup.weld()
    }
}

fn check(volume: &Manifold) -> Result<(), Error> {
    match volume.status() {
        types::Error::NoError => Ok(()),
        status => Err(Error::input(format!("the booleans failed ({status:?}): try --voxels"))),
    }
}

/// The place of a triangle on a Z-order curve, so that near triangles get near numbers.
fn spatial_key(corners: &[DVec3; 3], facets: &Facets) -> u32 {
    let cell = (((corners[0] + corners[1] + corners[2]) / 3.0 - facets.centre) / facets.diagonal + 0.5) * 1023.0;
    let cell = cell.to_array().map(|value| value as u32);
    (0..30).map(|bit| (cell[bit % 3] >> (bit / 3) & 1) << bit).sum()
}

fn box_of(volume: &Manifold) -> [DVec3; 2] {
    let bounds = volume.bounding_box();
    [bounds.min, bounds.max].map(|corner| DVec3::new(corner.x, corner.y, corner.z))
}

fn meet([a, b]: [DVec3; 2], [c, d]: [DVec3; 2]) -> bool {
    a.cmple(d).all() && c.cmple(b).all()
}

/// `None` for an empty result. A failed one is kept, for its status.
fn apply(left: &Manifold, operation: OpType, right: &Manifold) -> Option<Manifold> {
    Some(left.boolean(right, operation)).filter(|result| !result.is_empty() || check(result).is_err())
}

/// Joins near volumes first, so that most of the work is on small meshes and both halves run at once.
fn union(mut volumes: Vec<Manifold>, on_join: &(impl Fn() + Sync)) -> Option<Manifold> {
    if volumes.len() <= 1 {
        return volumes.pop();
    }
    let centre = |volume: &Manifold| box_of(volume)[0].midpoint(box_of(volume)[1]);
    let [low, high] = bounds(&volumes.iter().map(centre).collect::<Vec<_>>());
    let axis = (high - low).max_position();
    volumes.sort_rising(|volume| centre(volume)[axis]);
    let upper = volumes.split_off(volumes.len() / 2);
    let halves = rayon::join(|| union(volumes, on_join), || union(upper, on_join));
    on_join();
    match halves {
        (Some(lower), Some(upper)) => apply(&lower, OpType::Add, &upper),
        (lower, upper) => lower.or(upper),
    }
}

impl Evaluator<'_> {
    fn node(&self, node: &Node, is_cutter: bool, depth: usize) -> Value {
        if let Node::Solid(solid) = node {
            return self.solid(solid, is_cutter);
        }
        let operand = |(place, operand): (usize, &Node)| {
            self.node(operand, is_cutter != (place > 0 && matches!(node, Node::Subtract(_))), depth + 1)
        };
        let values: Vec<Value> = match depth < PARALLEL_DEPTH {
            true => node.operands().par_iter().enumerate().map(operand).collect(),
            false => node.operands().iter().enumerate().map(operand).collect(),
        };
        let combined = match node {
            Node::Subtract(_) => values.into_iter().reduce(|left, right| self.subtract(left, &right)),
            Node::Intersect(_) => values.into_iter().reduce(|left, right| self.intersect(left, right)),
            Node::Xor(_) => values.into_iter().reduce(|a, b| self.either(a, b)),
            _ => Some(join(values)),
        };
        combined.unwrap_or_default()
    }

    fn solid(&self, solid: &Solid, is_cutter: bool) -> Value {
        let Some(Body { mut mesh, is_solid }) = self.facets.body(&solid.primitive) else { return Value::default() };
        if is_solid {
            if is_cutter {
                grow(&mut mesh, OVERCUT * self.facets.diagonal);
            }
            if let Some(volume) = self.volume(&mesh.vertices, &mesh.triangles, solid.part) {
                return Value { volume: self.untangled(volume, solid), sheets: Vec::new() };
            }
        }
        if solid.primitive.inside() != Inside::Nothing {
            self.open.lock().into_iter().for_each(|mut open| open.push(solid.name.clone()));
        }
        Value {
            volume: None,
            sheets: (0..mesh.triangles.len()).map(|triangle| (mesh.corners(triangle), solid.part)).collect(),
        }
    }

    /// The same solid with a surface that does not pass through itself, as booleans need it.
    fn untangled(&self, volume: Manifold, solid: &Solid) -> Option<Manifold> {
        if !solid.primitive.may_cross_itself() {
            return Some(volume);
        }
        let is_crossed = volume.has_self_intersections();
        let rebuilt = |volume: &Manifold| {
            let (rebuilt, is_sound) =
                (volume.rebuild_solid(WindingRule::Nonzero), |volume: &Manifold| check(volume).is_ok());
            let mesh = rebuilt.get_mesh_gl64(-1);
            let vertices: Vec<DVec3> =
                mesh.vert_properties.chunks(mesh.num_prop.max(3) as usize).map(DVec3::from_slice).collect();
            let triangles: Vec<[u32; 3]> =
                mesh.tri_verts.as_chunks::<3>().0.iter().map(|corners| corners.map(|corner| corner as u32)).collect();
            // A failed one is kept, for its status.
            if is_sound(&rebuilt) && !rebuilt.is_empty() {
                self.volume(&vertices, &triangles, solid.part)
                    .unwrap_or_else(|| Manifold::make_empty(types::Error::NotManifold))
            } else {
                rebuilt
            }
        };
        let shells = volume.decompose();
        if is_crossed && solid.primitive.inside() == Inside::Odd && shells.len() > 1 {
            let values = shells.iter().map(|shell| Value { volume: Some(rebuilt(shell)), sheets: Vec::new() });
            return values.reduce(|a, b| self.either(a, b))?.volume;
        }
        // One solid wholly within another crosses nothing.
        let boxes: Vec<_> = shells
            .iter()
            .filter(|shell| shell.as_impl().get_property(manifold_rust::properties::Property::Volume) > 0.0)
            .map(box_of)
            .collect();
        let holds = |[a, b]: &[DVec3; 2], [c, d]: &[DVec3; 2]| a.cmplt(*c).all() && d.cmplt(*b).all();
        let is_nested = solid.primitive.inside() == Inside::Wound
            && boxes.iter().any(|outer| boxes.iter().any(|inner| holds(outer, inner)));
        Some(if is_crossed || is_nested { rebuilt(&volume) } else { volume })
    }

    fn either(&self, a: Value, b: Value) -> Value {
        join(vec![self.subtract(a.clone(), &b), self.subtract(b, &a)])
    }

    fn volume(&self, vertices: &[DVec3], triangles: &[[u32; 3]], part: u32) -> Option<Manifold> {
        let volume = Manifold::from_mesh_gl64(&MeshGL64 {
            num_prop: 3,
            vert_properties: vertices.iter().flat_map(DVec3::to_array).collect(),
            tri_verts: triangles.as_flattened().iter().map(|&corner| corner.into()).collect(),
            run_index: vec![0, 3 * triangles.len() as u64],
            run_original_id: vec![self.first_id + part],
            ..Default::default()
        });
        (check(&volume).is_ok() && !volume.is_empty()).then_some(volume)
    }

    fn subtract(&self, left: Value, right: &Value) -> Value {
        let Some(cutter) = &right.volume else { return left };
        let cut = |volume: Manifold| {
            if meet(box_of(&volume), box_of(cutter)) { apply(&volume, OpType::Subtract, cutter) } else { Some(volume) }
        };
        Value { volume: left.volume.and_then(cut), sheets: self.trim(left.sheets, OpType::Subtract, cutter) }
    }

    fn intersect(&self, left: Value, right: Value) -> Value {
        let inside = |sheets: Vec<Facet>, volume: &Option<Manifold>| {
            volume.as_ref().map_or(Vec::new(), |volume| self.trim(sheets, OpType::Intersect, volume))
        };
        Value {
            volume: left.volume.as_ref().zip(right.volume.as_ref()).and_then(|(a, b)| apply(a, OpType::Intersect, b)),
            sheets: [inside(left.sheets, &right.volume), inside(right.sheets, &left.volume)].concat(),
        }
    }

    /// Cuts bare triangles by a volume: each stands as the base of a pyramid, of which what is left of the base is kept.
    fn trim(&self, sheets: Vec<Facet>, operation: OpType, volume: &Manifold) -> Vec<Facet> {
        let trim_one = |(corners, part): Facet| {
            if !meet(bounds(&corners), box_of(volume)) {
                return if operation == OpType::Subtract { vec![(corners, part)] } else { Vec::new() };
            }
            let [a, b, c] = corners;
            let (normal, area) = (b - a).cross(c - a).normalize_and_length();
            let apex = (a + b + c) / 3.0 - normal * area.sqrt();
            let pyramid = self.volume(&[a, b, c, apex], &[[0, 1, 2], [1, 0, 3], [2, 1, 3], [0, 2, 3]], part);
            let rest = pyramid.and_then(|pyramid| apply(&pyramid, operation, volume));
            let on_base = |(corners, _): &Facet| {
                corners.iter().all(|corner| (corner - a).dot(normal).abs() < 1e-9 * self.facets.diagonal)
            };
            rest.iter()
                .flat_map(|rest| self.triangles(rest))
                .filter(on_base)
                .map(|(corners, _)| (corners, part))
                .collect()
        };
        sheets.into_par_iter().flat_map_iter(trim_one).collect()
    }

    fn triangles(&self, volume: &Manifold) -> Vec<Facet> {
        let mesh = volume.get_mesh_gl64(-1);
        let vertex = |index: u64| DVec3::from_slice(&mesh.vert_properties[(index * mesh.num_prop) as usize..]);
        let runs = mesh.run_index.windows(2).zip(&mesh.run_original_id);
        let run = |(range, id): (&[u64], &u32)| {
            let part = id - self.first_id;
            mesh.tri_verts[range[0] as usize..range[1] as usize]
                .as_chunks::<3>()
                .0
                .iter()
                .map(move |corners| (corners.map(vertex), part))
        };
        runs.flat_map(run).collect()
    }
}

fn join(values: Vec<Value>) -> Value {
    let (volumes, sheets): (Vec<_>, Vec<_>) = values.into_iter().map(|value| (value.volume, value.sheets)).unzip();
    Value { volume: union(volumes.into_iter().flatten().collect(), &|| ()), sheets: sheets.concat() }
}

/// Moves each vertex outwards, so that the faces round it move by about `distance`.
fn grow(mesh: &mut Mesh, distance: f64) {
    let mut normals = vec![DVec3::ZERO; mesh.vertices.len()];
    for (index, triangle) in mesh.triangles.iter().enumerate() {
        let (corners, normal) = (mesh.corners(index), mesh.area_vector(index).normalize_or_zero());
        for (k, &vertex) in triangle.iter().enumerate() {
            let (u, v) = (corners[(k + 1) % 3] - corners[k], corners[(k + 2) % 3] - corners[k]);
            normals[vertex as usize] += normal * libm::atan2(u.cross(v).length(), u.dot(v));
        }
    }
    mesh.vertices
        .iter_mut()
        .zip(normals)
        .for_each(|(vertex, normal)| *vertex += normal.normalize_or_zero() * (distance * 3f64.sqrt()));
}
