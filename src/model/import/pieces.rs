//! A model as rigid pieces, however its file gave them. A rigid model is one piece.

use glam::{DAffine3, DMat3, DVec3};

use crate::model::Mesh;
use crate::model::up::UpAxis;
use crate::runtime::store::linkage::{JointKind, JointRecord, LinkId, MOST_LINKS, NewLink, ShapeId};
use crate::support::error::Error;

pub(crate) struct Pieces {
    pub links: Vec<NewLink>,
    /// Never empty.
    pub shapes: Vec<Mesh>,
}

/// A link with no joint and no shape yet.
pub(super) fn root_link(name: &str) -> NewLink {
    let joint = JointRecord {
        kind: JointKind::Turning,
        leader: LinkId::ROOT,
        multiplier: 1.0,
        offset: 0.0,
        limits: [0.0; 2],
        axis: DVec3::Z,
        pivot: DVec3::ZERO,
    };
    let placement = DAffine3::IDENTITY;
    NewLink { name: name.to_owned(), parent: LinkId::ROOT, joint_name: String::new(), joint, shape: None, placement }
}

pub(super) fn check_link_count(count: usize) -> Result<(), Error> {
    if count <= MOST_LINKS {
        return Ok(());
    }
    let cause = format!("the model has {count} links that move apart, more than the limit of {MOST_LINKS}");
    Err(Error::limit(format!("{cause}: make some of its joints fixed")))
}

impl Pieces {
    pub fn rigid(mesh: Mesh) -> Self {
        Self { links: vec![NewLink { shape: Some(ShapeId(0)), ..root_link("") }], shapes: vec![mesh] }
    }

    /// The links of a shape that came to nothing get none.
    pub fn new(mut links: Vec<NewLink>, shapes: Vec<Option<Mesh>>) -> Result<Self, Error> {
        for link in &mut links {
            let kept = link.shape.map(|shape| usize::from(shape.0)).filter(|&shape| shapes[shape].is_some());
            link.shape = kept.map(|shape| ShapeId(shapes[..shape].iter().flatten().count() as u8));
        }
        let is_near = |point: DVec3| point.abs().cmple(DVec3::splat(1e50)).all();
        if !links.iter().all(|link| is_near(link.placement.translation) && is_near(link.joint.pivot)) {
            return Err(Error::input("a link lies beyond 1e50"));
        }
        let mut shapes: Vec<Mesh> = shapes.into_iter().flatten().collect();
        match (&mut links[..], &mut shapes[..]) {
            (_, []) => return Err(Error::input("no link is left that has any area")),
            ([link], [mesh]) => {
                let placement = std::mem::take(&mut link.placement);
                mesh.vertices.iter_mut().for_each(|vertex| *vertex = placement.transform_point3(*vertex));
            }
            _ => {}
        }
        Ok(Self { links, shapes })
    }

    /// Turns an axis to Z, and scales all lengths.
    pub fn turn_and_scale(&mut self, up: UpAxis, scale: f64) {
        let vertices = self.shapes.iter_mut().flat_map(|mesh| &mut mesh.vertices);
        vertices.for_each(|vertex| *vertex = up.turn(*vertex) * scale + 0.0);
        let turn = DMat3::from_cols(up.turn(DVec3::X), up.turn(DVec3::Y), up.turn(DVec3::Z));
        let factor = |link: &NewLink| if link.joint.kind == JointKind::Sliding { scale } else { 1.0 };
        let factors: Vec<f64> = self.links.iter().map(factor).collect();
        for (NewLink { joint, placement, .. }, own) in self.links.iter_mut().zip(&factors) {
            placement.matrix3 = turn * placement.matrix3 * turn.transpose();
            placement.translation = turn * placement.translation * scale;
            joint.axis = turn * joint.axis;
            joint.pivot = turn * joint.pivot * scale;
            joint.limits = joint.limits.map(|limit| limit * own);
            joint.offset *= own;
            joint.multiplier *= own / factors[joint.leader.index()];
        }
    }
}
