//! The joints of a model that is being fitted, and the step that moves them together with its pose.
//!
//! Evidence on each link goes into equations of that link's own, as if it moved freely. A joint moves all the links
//! behind it by one screw, which is a known mix of the unknowns of those equations. So they fold into one system:
//!
//! ```text
//!   a link's move  =  the root's move  +  Σ  joint's change × joint's screw      over the joints that carry it
//! ```

use arrayvec::ArrayVec;
use glam::{Affine3A, DAffine3, Quat, Vec3};

use super::equations::{BIAS, Equations, LONGEST_STEP, Rows, UNKNOWNS};
use super::symmetric::{MOST_UNKNOWNS, Symmetric};
use super::{Evidence, Placement, Restraint};
use crate::runtime::joints::{Joint, Linkage, Posture, Skeleton};
use crate::runtime::store::linkage::{JointKind, LinkId, MOST_LINKS};
use crate::runtime::view::frame::Frame;
use crate::runtime::view::lanes::{LANES, Vec3s};

/// The share of its damping with which a spread is worked out. It only keeps what nothing tells finite.
const FAINT_DAMPING: f32 = 0.01;

/// A change of the root's unknowns.
type Screw = [f32; UNKNOWNS];

/// A model's joints at a posture. Lengths are in diagonals from the model's centre, as in a [`Placement`].
pub(crate) struct Limbs {
    skeleton: Skeleton,
    /// From where each link is with all joints at zero. None for a rigid model.
    places: ArrayVec<Affine3A, MOST_LINKS>,
    /// From where it was before the last change.
    moves: ArrayVec<Affine3A, MOST_LINKS>,
}

/// Equations for each link.
struct LinkRows(ArrayVec<Equations, MOST_LINKS>);

impl Rows for LinkRows {
    #[inline(always)]
    fn of(&mut self, link: LinkId) -> &mut Equations {
        let last = self.0.len() - 1;
        &mut self.0[link.index().min(last)]
    }
}

impl Limbs {
    pub const fn new() -> Self {
        Self { skeleton: Skeleton::new(), places: ArrayVec::new_const(), moves: ArrayVec::new_const() }
    }

    pub fn skeleton(&self) -> &Skeleton {
        &self.skeleton
    }

    pub fn posture(&self) -> &Posture {
        self.skeleton.posture()
    }

    pub fn set(&mut self, linkage: &Linkage, frame: &Frame, posture: &Posture) {
        self.skeleton.pose(linkage, posture);
        self.moves.clear();
        for link in linkage.0.ids() {
            let DAffine3 { matrix3, translation } = self.skeleton.motion(link);
            let shift = (matrix3 * frame.centre + translation - frame.centre) / frame.world_diagonal();
            let place = DAffine3::from_mat3_translation(matrix3, shift).as_affine3a();
            self.moves.push(place * self.place(link).inverse());
            match self.places.get_mut(link.index()) {
                Some(own) => *own = place,
                None => self.places.push(place),
            }
        }
    }

    /// Sets a posture, and moves the root so that the largest link stays where the camera sees it.
    pub fn set_anchored(&mut self, linkage: &Linkage, frame: &Frame, posture: &Posture, placement: &mut Placement) {
        self.set(linkage, frame, posture);
        let back = self.last_move(linkage.0.largest).inverse();
        placement.centre += placement.rotation * Vec3::from(back.translation);
        placement.rotation = (placement.rotation * Quat::from_mat3a(&back.matrix3)).normalize();
    }

    /// From where a link is with all joints at zero, to where it is now.
    #[inline]
    pub fn place(&self, link: LinkId) -> Affine3A {
        self.places.get(link.index()).copied().unwrap_or(Affine3A::IDENTITY)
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

    pub fn carry_batch(&self, links: &[LinkId; LANES], points: &mut Vec3s) {
        for (lane, &link) in links.iter().enumerate() {
            points.set(lane, self.last_move(link).transform_point3(points.get(lane)));
        }
    }

    /// Moves a placement and the joints that are not held by one step, and keeps those within their limits.
    #[inline(never)]
    pub fn step(
        &mut self,
        linkage: &Linkage,
        frame: &Frame,
        placement: &mut Placement,
        evidence: &impl Evidence,
        restraint: &Restraint,
    ) {
        let rows = link_rows(linkage, placement, evidence);
        let mut posture = *self.posture();
        let is_pushed = |joint: &Joint, changes: &[f64]| {
            let [lower, upper] = joint.record().limits.map(|limit| limit as f32);
            let value = posture.get(joint) as f32;
            if changes[unknown(joint.id)] > 0.0 { value >= upper } else { value <= lower }
        };
        let mut system = Symmetric::EMPTY;
        let mut solve = |pinned: u64| {
            let mut wanted = self.fold(linkage, frame, placement, &rows, pinned, &mut system);
            damp(linkage, restraint, &mut system);
            wanted[BIAS] -= f64::from(restraint.bias_prior * placement.bias);
            system.factor();
            system.solve(wanted)
        };
        let mut changes = solve(0);
        // The rest must not count on a move that a limit forbids.
        let pinned = linkage.free_joints().filter(|joint| is_pushed(joint, &changes)).map(|joint| joint.id.bit()).sum();
        if pinned != 0 {
            changes = solve(pinned);
        }
        if !changes.iter().all(|change| change.is_finite()) {
            changes.fill(0.0);
        }
        placement.advance(core::array::from_fn(|place| changes[place] as f32), restraint);
        for joint in linkage.free_joints().filter(|joint| !self.posture().is_held(joint)) {
            let change = changes[unknown(joint.id)].clamp((-LONGEST_STEP).into(), LONGEST_STEP.into());
            posture.put(&joint, posture.get(&joint) + change * joint.unit(frame.world_diagonal()));
        }
        self.set(linkage, frame, &posture);
    }

    /// The posture, with the joints marked unsure whose standard error by some evidence is over `most`: radians for
    /// one that turns, and diagonals for one that slides. The pose and all other joints are free to make up for each.
    #[inline(never)]
    pub fn doubted(
        &self,
        linkage: &Linkage,
        frame: &Frame,
        placement: &Placement,
        evidence: &impl Evidence,
        restraint: &Restraint,
        most: f32,
    ) -> Posture {
        let faint = Restraint { damping: restraint.damping.map(|own| FAINT_DAMPING * own), ..*restraint };
        let mut system = Symmetric::EMPTY;
        self.fold(linkage, frame, placement, &link_rows(linkage, placement, evidence), 0, &mut system);
        damp(linkage, &faint, &mut system);
        system.factor();
        let mut posture = *self.posture();
        for joint in linkage.free_joints() {
            let own = unknown(joint.id);
            let variance = system.solve(core::array::from_fn(|place| f64::from(place == own)))[own];
            let is_told = variance < f64::from(most * most);
            posture.mark_unsure(joint.id, !is_told && !posture.is_held(&joint));
        }
        posture
    }

    /// Makes the normal equations of all the unknowns, and returns their right-hand side. A joint that is held or `pinned`
    /// moves nothing.
    fn fold(
        &self,
        linkage: &Linkage,
        frame: &Frame,
        placement: &Placement,
        rows: &LinkRows,
        pinned: u64,
        system: &mut Symmetric,
    ) -> [f64; MOST_UNKNOWNS] {
        system.clear(UNKNOWNS + linkage.joints().len());
        let mut wanted = [0.0; MOST_UNKNOWNS];
        for (link, equations) in linkage.0.ids().zip(&rows.0).filter(|(_, own)| !own.is_empty()) {
            let mut columns = ArrayVec::<(usize, Screw), MOST_UNKNOWNS>::new();
            columns.extend((0..UNKNOWNS).map(|own| (own, core::array::from_fn(|place| f32::from(place == own)))));
            for joint in linkage.path(link).filter_map(|carried| linkage.link(carried).joint()) {
                let leader = joint.leader().unwrap_or(joint);
                if !self.posture().is_held(&leader) && pinned & leader.id.bit() == 0 {
                    columns.push((unknown(leader.id), self.screw(&joint, &leader, frame, placement)));
                }
            }
            for (first, screw) in &columns {
                let product = equations.times(screw);
                wanted[*first] += f64::from(product[UNKNOWNS]);
                for (second, other) in columns.iter().filter(|(second, _)| second <= first) {
                    *system.at(*first, *second) +=
                        other.iter().zip(product).map(|(a, b)| f64::from(a * b)).sum::<f64>();
                }
            }
        }
        wanted
    }

    /// What a radian or a diagonal of its leader does to the links behind a joint, as a move of the root would.
    fn screw(&self, joint: &Joint, leader: &Joint, frame: &Frame, placement: &Placement) -> Screw {
        let record = joint.record();
        let diagonal = frame.world_diagonal();
        let rate = (record.multiplier * leader.unit(diagonal) / joint.unit(diagonal)) as f32;
        let place = self.place(joint.id);
        let axis = placement.rotation * place.transform_vector3(record.axis.as_vec3()) * rate;
        let pivot = placement.rotation * place.transform_point3(((record.pivot - frame.centre) / diagonal).as_vec3());
        let (turn, shift) =
            if record.kind == JointKind::Turning { (axis, pivot.cross(axis)) } else { (Vec3::ZERO, axis) };
        let further = shift.z / placement.centre.z;
        let across = shift - placement.centre * further;
        [turn.x, turn.y, turn.z, across.x, across.y, further, 0.0]
    }
}

/// A joint's turn is damped as the root's turns are, and a slide as its shifts.
fn damp(linkage: &Linkage, restraint: &Restraint, system: &mut Symmetric) {
    let of_joints =
        linkage.joints().map(|joint| restraint.damping[if joint.kind() == JointKind::Turning { 0 } else { 3 }]);
    for (place, damping) in restraint.damping.into_iter().chain([restraint.bias_prior]).chain(of_joints).enumerate() {
        let own = system.at(place, place);
        *own += f64::from(damping) + 1e-6 * *own;
    }
}

/// The place of a joint's unknown.
fn unknown(joint: LinkId) -> usize {
    UNKNOWNS + joint.index() - 1
}

#[inline(always)]
fn link_rows(linkage: &Linkage, placement: &Placement, evidence: &impl Evidence) -> LinkRows {
    let mut rows = LinkRows(linkage.0.ids().map(|_| Equations::about(placement.centre)).collect());
    evidence.add_to(&mut rows, placement);
    rows
}
