//! The joints of a model that is being fitted, and the step that moves them together with its pose.
//!
//! Evidence on each link goes into equations of that link's own, as if it moved freely. A joint moves all the links
//! beyond it by one *twist*, which is a known combination of the unknowns of those equations:
//!
//! ```text
//! a link's move  =  the root's move  +  Σ  joint's change × joint's twist        over the joints that carry the link
//! ```
//!
//! With T the matrix of those twists, each link's equations A x = b add TᵀA T and Tᵀb to one system. Its unknowns are
//! the seven of a rigid step and then one for each joint, in radians or diagonals. So the evidence need not know about
//! joints, and their cost does not grow with the number of points.

use arrayvec::ArrayVec;
use glam::{Affine3A, DAffine3, Quat, Vec3};

use super::cholesky::{MOST_UNKNOWNS, SymmetricMatrix};
use super::equations::{Accumulator, BIAS, Evidence, LONGEST_STEP, NormalEquations, Regularisation, UNKNOWNS};
use super::placement::Placement;
use crate::runtime::joints::{Joint, LinkSet, Linkage, Posture, Skeleton};
use crate::runtime::store::linkage::{JointKind, LinkId, MOST_LINKS};
use crate::runtime::view::frame::Frame;
use crate::runtime::view::lanes::{LANES, Vec3s};

/// The share of its damping with which a joint's variance is worked out. That is just enough to keep it finite.
const FAINT_DAMPING: f32 = 0.01;

/// A rigid move, in the unknowns of [`NormalEquations`].
type Twist = [f32; UNKNOWNS];

/// A model's joints at a posture. Lengths are in diagonals from the model's centre, as in a [`Placement`].
pub(crate) struct Articulation {
    skeleton: Skeleton,
    /// For each link, from where it is with all joints at zero to where it is now. Empty for a rigid model.
    transforms: ArrayVec<Affine3A, MOST_LINKS>,
    /// For each link, from where it was before the last change to where it is now.
    moves: ArrayVec<Affine3A, MOST_LINKS>,
}

/// Equations for each link. There is always the root's.
struct LinkEquations(ArrayVec<NormalEquations, MOST_LINKS>);

impl Accumulator for LinkEquations {
    #[inline(always)]
    fn of(&mut self, link: LinkId) -> &mut NormalEquations {
        let last = self.0.len() - 1;
        &mut self.0[link.index().min(last)]
    }
}

impl Articulation {
    pub const fn new() -> Self {
        Self { skeleton: Skeleton::new(), transforms: ArrayVec::new_const(), moves: ArrayVec::new_const() }
    }

    pub fn skeleton(&self) -> &Skeleton {
        &self.skeleton
    }

    pub fn posture(&self) -> &Posture {
        self.skeleton.posture()
    }

    /// Sets the joints, and notes how that moves each link.
    pub fn set(&mut self, linkage: &Linkage, frame: &Frame, posture: &Posture) {
        self.skeleton.pose(linkage, posture);
        self.moves.clear();
        for link in linkage.0.ids() {
            let DAffine3 { matrix3, translation } = self.skeleton.motion(link);
            let shift = (matrix3 * frame.centre + translation - frame.centre) / frame.world_diagonal();
            let transform = DAffine3::from_mat3_translation(matrix3, shift).as_affine3a();
            self.moves.push(transform * self.transform(link).inverse());
            match self.transforms.get_mut(link.index()) {
                Some(own) => *own = transform,
                None => self.transforms.push(transform),
            }
        }
    }

    /// Sets a posture, and moves the root so that the largest link stays where the camera sees it.
    pub fn set_anchored(&mut self, linkage: &Linkage, frame: &Frame, posture: &Posture, placement: &mut Placement) {
        self.set(linkage, frame, posture);
        let back = self.last_move(linkage.0.anchor).inverse();
        placement.centre += placement.rotation * Vec3::from(back.translation);
        placement.rotation = (placement.rotation * Quat::from_mat3a(&back.matrix3)).normalize();
    }

    /// From where a link is with all joints at zero, to where it is now.
    #[inline]
    pub fn transform(&self, link: LinkId) -> Affine3A {
        self.transforms.get(link.index()).copied().unwrap_or(Affine3A::IDENTITY)
    }

    #[inline]
    fn last_move(&self, link: LinkId) -> Affine3A {
        self.moves.get(link.index()).copied().unwrap_or(Affine3A::IDENTITY)
    }

    /// Takes a point and its normal along with the last change of its link.
    #[inline]
    pub fn carry(&self, link: LinkId, [point, normal]: [Vec3; 2]) -> [Vec3; 2] {
        let moved = self.last_move(link);
        [moved.transform_point3(point), moved.transform_vector3(normal)]
    }

    /// As [`carry`](Self::carry), for a batch of points without normals.
    pub fn carry_batch(&self, links: &[LinkId; LANES], points: &mut Vec3s) {
        for (lane, &link) in links.iter().enumerate() {
            points.set(lane, self.last_move(link).transform_point3(points.get(lane)));
        }
    }

    /// Takes one step in the placement and in the joints that are not held, and keeps those within their limits.
    #[inline(never)]
    pub fn step(
        &mut self,
        linkage: &Linkage,
        frame: &Frame,
        placement: &mut Placement,
        evidence: &impl Evidence,
        regularisation: &Regularisation,
    ) {
        let equations = link_equations(linkage, placement, evidence);
        let mut posture = *self.posture();
        let is_pushed_past_limit = |joint: &Joint, changes: &[f64]| {
            let [lower, upper] = joint.record().limits.map(|limit| limit as f32);
            let value = posture.get(joint) as f32;
            if changes[unknown(joint.id)] > 0.0 { value >= upper } else { value <= lower }
        };
        let mut system = SymmetricMatrix::EMPTY;
        let mut solve = |pinned: LinkSet| {
            let mut right_side = self.assemble(linkage, frame, placement, &equations, pinned, &mut system);
            damp(linkage, regularisation, &mut system);
            right_side[BIAS] -= f64::from(regularisation.bias_prior * placement.bias);
            system.factor();
            system.solve(right_side)
        };
        let mut changes = solve(LinkSet::EMPTY);
        // The other unknowns must not count on a move that a limit forbids, so they are solved for again without it.
        let at_limits = linkage.free_joints().filter(|joint| is_pushed_past_limit(joint, &changes));
        let pinned: LinkSet = at_limits.map(|joint| joint.id).collect();
        if !pinned.is_empty() {
            changes = solve(pinned);
        }
        if !changes.iter().all(|change| change.is_finite()) {
            changes.fill(0.0);
        }
        placement.advance(core::array::from_fn(|index| changes[index] as f32), regularisation);
        for joint in linkage.free_joints().filter(|joint| !self.posture().is_held(joint)) {
            let change = changes[unknown(joint.id)].clamp((-LONGEST_STEP).into(), LONGEST_STEP.into());
            posture.put(&joint, posture.get(&joint) + change * joint.unit(frame.world_diagonal()));
        }
        self.set(linkage, frame, &posture);
    }

    /// The posture, with those joints marked unsure whose standard error by some evidence is over `most`: radians for
    /// one that turns, and diagonals for one that slides. The error is marginal, so the pose and all other joints are
    /// free to make up for each.
    #[inline(never)]
    pub fn with_unsure_joints(
        &self,
        linkage: &Linkage,
        frame: &Frame,
        placement: &Placement,
        evidence: &impl Evidence,
        regularisation: &Regularisation,
        most: f32,
    ) -> Posture {
        let faint =
            Regularisation { damping: regularisation.damping.map(|own| FAINT_DAMPING * own), ..*regularisation };
        let mut system = SymmetricMatrix::EMPTY;
        self.assemble(
            linkage,
            frame,
            placement,
            &link_equations(linkage, placement, evidence),
            LinkSet::EMPTY,
            &mut system,
        );
        damp(linkage, &faint, &mut system);
        system.factor();
        let mut posture = *self.posture();
        for joint in linkage.free_joints() {
            let own = unknown(joint.id);
            // The variance is the joint's entry on the diagonal of the inverse.
            let variance = system.solve(core::array::from_fn(|index| f64::from(index == own)))[own];
            let is_sure = variance < f64::from(most * most);
            posture.mark_unsure(joint.id, !is_sure && !posture.is_held(&joint));
        }
        posture
    }

    /// Fills `system` with the normal equations of all the unknowns, and returns their right-hand side. A joint that is
    /// held or `pinned` moves nothing.
    fn assemble(
        &self,
        linkage: &Linkage,
        frame: &Frame,
        placement: &Placement,
        equations: &LinkEquations,
        pinned: LinkSet,
        system: &mut SymmetricMatrix,
    ) -> [f64; MOST_UNKNOWNS] {
        system.clear(UNKNOWNS + linkage.joints().len());
        let mut right_side = [0.0; MOST_UNKNOWNS];
        for (link, of_link) in linkage.0.ids().zip(&equations.0).filter(|(_, own)| !own.is_empty()) {
            // The columns of T that are not zero, each with the index of its unknown.
            let mut columns = ArrayVec::<(usize, Twist), MOST_UNKNOWNS>::new();
            columns.extend((0..UNKNOWNS).map(|own| (own, core::array::from_fn(|index| f32::from(index == own)))));
            for joint in linkage.path(link).filter_map(|carried| linkage.link(carried).joint()) {
                let leader = joint.leader().unwrap_or(joint);
                if !self.posture().is_held(&leader) && !pinned.contains(leader.id) {
                    columns.push((unknown(leader.id), self.twist(&joint, &leader, frame, placement)));
                }
            }
            for (first, twist) in &columns {
                let product = of_link.times(twist);
                right_side[*first] += f64::from(product[UNKNOWNS]);
                for (second, other) in columns.iter().filter(|(second, _)| second <= first) {
                    let entry: f64 = other.iter().zip(product).map(|(a, b)| f64::from(a * b)).sum();
                    *system.at(*first, *second) += entry;
                }
            }
        }
        right_side
    }

    /// How the links beyond a joint move when its leader changes by a radian or a diagonal.
    fn twist(&self, joint: &Joint, leader: &Joint, frame: &Frame, placement: &Placement) -> Twist {
        let record = joint.record();
        let diagonal = frame.world_diagonal();
        let rate = (record.multiplier * leader.unit(diagonal) / joint.unit(diagonal)) as f32;
        let transform = self.transform(joint.id);
        let axis = placement.rotation * transform.transform_vector3(record.axis.as_vec3()) * rate;
        let pivot_at_rest = ((record.pivot - frame.centre) / diagonal).as_vec3();
        let pivot = placement.rotation * transform.transform_point3(pivot_at_rest);
        let is_turning = record.kind == JointKind::Turning;
        let turn = if is_turning { axis } else { Vec3::ZERO };
        // A turn about the pivot is one about the model's centre, and a shift.
        let shift = if is_turning { pivot.cross(axis) } else { axis };
        let further = shift.z / placement.centre.z;
        let across = shift - placement.centre * further;
        [turn.x, turn.y, turn.z, across.x, across.y, further, 0.0]
    }
}

/// Adds the regularisation to the diagonal. A joint's turn is damped as the root's turns are, and a slide as its
/// shifts.
fn damp(linkage: &Linkage, regularisation: &Regularisation, system: &mut SymmetricMatrix) {
    let [of_turn, _, _, of_shift, ..] = regularisation.damping;
    let of_joints = linkage.joints().map(|joint| if joint.kind() == JointKind::Turning { of_turn } else { of_shift });
    let of_root = regularisation.damping.into_iter().chain([regularisation.bias_prior]);
    for (index, damping) in of_root.chain(of_joints).enumerate() {
        let own = system.at(index, index);
        *own += f64::from(damping) + 1e-6 * *own;
    }
}

/// The index of a joint's unknown.
fn unknown(joint: LinkId) -> usize {
    UNKNOWNS + joint.index() - 1
}

#[inline(always)]
fn link_equations(linkage: &Linkage, placement: &Placement, evidence: &impl Evidence) -> LinkEquations {
    let mut equations = LinkEquations(linkage.0.ids().map(|_| NormalEquations::about(placement.centre)).collect());
    evidence.add_to(&mut equations, placement);
    equations
}
