//! Moves one placement on to the model in a frame, coarse to fine, and measures how well the frame then supports it.
//!
//! A [`Stage`] is a short list of levels of the window. At each, the outline is looked up, all the evidence is gathered
//! once, and two Gauss-Newton steps are taken on it.
//!
//! ```text
//! stage   levels    evidence
//! rough   2 2 1     regions, texture, depth
//! close   1 1 0     the same, on more points
//! fine    0 0       the same on all points, and the frame's own edges
//! ```

use super::buffers::Buffers;
use super::colours::Colours;
use super::depth::DepthMatches;
use super::edges::Edges;
use super::exposure::Exposure;
use super::frame::Frame;
use super::keyframes::{BATCHES, Keyframes};
use super::outline::MOST_POINTS;
use super::projection::Projection;
use super::regions;
use super::scale::ModelScale;
use super::support::Support;
use super::surface::InnerPoint;
use super::window::Window;
use crate::runtime::joints::Linkage;
use crate::runtime::locate::model::ModelRef;
use crate::runtime::pose::{self, Placement, Regularisation};
use crate::runtime::store::{Store, StoreError};

/// The weight against a step's turn, for each square radian.
const TURN_DAMPING: f32 = 20.0;
/// The weight against its shift, for each square diagonal.
const SHIFT_DAMPING: f32 = 27.0;
/// The weight against its change of distance, for each squared share of the distance.
const DISTANCE_DAMPING: f32 = 180.0;
/// A picture has no bias, so that is held at 0.
const REGULARISATION: Regularisation = Regularisation {
    damping: [TURN_DAMPING, TURN_DAMPING, TURN_DAMPING, SHIFT_DAMPING, SHIFT_DAMPING, DISTANCE_DAMPING],
    bias_prior: 1.0,
    most_bias: 0.0,
};
/// A joint is unsure unless the frame's outline, edges and depths leave its standard error under this many radians or
/// diagonals.
const SURE_JOINT: f32 = 0.06;
/// How far the sine of a fit's elevation may lie outside the stored ones.
const ELEVATION_SLACK: f64 = 0.06;

/// How closely a placement is fitted. Supports can be compared only within a stage.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Stage {
    Rough,
    Close,
    Fine,
}

impl Stage {
    /// The window's level for each lookup.
    fn levels(self) -> &'static [usize] {
        match self {
            Self::Rough => &[2, 2, 1],
            Self::Close => &[1, 1, 0],
            Self::Fine => &[0, 0],
        }
    }

    /// The points of the outline that are used.
    fn points(self, scale: ModelScale) -> usize {
        match self {
            Self::Rough => MOST_POINTS / if scale.is_slender() { 2 } else { 4 },
            Self::Close => MOST_POINTS / if scale.is_slender() { 1 } else { 2 },
            Self::Fine => MOST_POINTS,
        }
    }

    /// The batches of a keyframe's surface points that are used.
    fn batches(self) -> usize {
        match self {
            Self::Rough => BATCHES / 3,
            Self::Close => BATCHES / 2,
            Self::Fine => BATCHES,
        }
    }
}

/// Whether a store has about a placement's elevation. Past its elevations it has only the outline of another view,
/// which may fit by chance.
pub(super) fn is_stored(store: &Store, placement: &Placement) -> bool {
    let [lowest, highest] = store.elevation_sines();
    (lowest - ELEVATION_SLACK..=highest + ELEVATION_SLACK).contains(&placement.direction().z.into())
}

/// Fits placements within one window of one frame.
pub(super) struct Fitter<'a> {
    pub store: &'a Store<'a>,
    pub frame: &'a Frame<'a>,
    pub window: &'a Window,
    pub scale: ModelScale,
    pub edges: Edges<'a>,
    pub exposure: &'a Exposure,
    pub colours: &'a Colours,
    pub keyframes: &'a Keyframes,
    /// How still the model has been, from 0 to 1.
    pub stillness: f32,
    /// The inner edges of the latest keyframe.
    pub inner: &'a [InnerPoint],
    pub buffers: &'a mut Buffers,
    /// Whether a fit moves the joints too, and leaves the model at the posture that it finds.
    pub frees_joints: bool,
}

impl Fitter<'_> {
    /// Moves a placement through a stage, and gives its support. `None` if the fit takes the model out of the frame, to
    /// where it cannot be, or to where the store has no outline.
    pub fn fit(&mut self, placement: &mut Placement, stage: Stage) -> Result<Option<Support>, StoreError> {
        for &level in stage.levels() {
            if !self.look_up(placement, stage)? {
                return Ok(None);
            }
            self.in_own_call(
                #[inline(always)]
                |own| own.step(placement, stage, level),
            );
        }
        self.judge(placement, stage)
    }

    /// The support of a placement as it is.
    pub fn judge(&mut self, placement: &Placement, stage: Stage) -> Result<Option<Support>, StoreError> {
        Ok(self.look_up(placement, stage)?.then(|| {
            self.in_own_call(
                #[inline(always)]
                |own| own.support(placement, stage),
            )
        }))
    }

    /// Does some work with SIMD in a stack frame of its own, so that on a small board its stack does not add to a
    /// lookup's.
    #[inline(never)]
    fn in_own_call<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        self.store.vectorised(
            #[inline(always)]
            || work(self),
        )
    }

    /// Shifts a placement across the image to where the regions suit it best, within about `reach` diagonals.
    pub fn shift(&mut self, placement: &mut Placement, reach: f32) -> Result<(), StoreError> {
        if self.look_up(placement, Stage::Rough)? {
            let lens = &self.frame.projector;
            let shift = self.store.vectorised(
                #[inline(always)]
                || regions::best_shift(self.window, &self.buffers.outline, reach * lens.span(placement.centre)),
            );
            placement.centre = lens.ray(lens.project(placement.centre) + shift) * placement.centre.z;
        }
        Ok(())
    }

    /// Looks up the outline for a stage. Returns whether any of it shows.
    pub fn look_up(&mut self, placement: &Placement, stage: Stage) -> Result<bool, StoreError> {
        let is_visible = self.coarsest_level(placement).is_some();
        if !(self.store.can_be_at(placement) && is_visible && is_stored(self.store, placement)) {
            return Ok(false);
        }
        self.buffers.look_up(self.store, self.frame, placement, stage.points(self.scale))?;
        Ok(self.buffers.outline.shown_count > 0.0)
    }

    fn coarsest_level(&self, placement: &Placement) -> Option<usize> {
        self.scale.coarsest_level(self.frame.projector.span(placement.centre) / self.window.cell_size() as f32)
    }

    /// A level, or a finer one if the model would be too thin to show on that.
    fn usable(&self, level: usize, placement: &Placement) -> usize {
        level.min(self.coarsest_level(placement).unwrap_or(0))
    }

    /// Gathers the constraints and matches any depths. Returns whether enough depths matched.
    #[inline(always)]
    fn gather(&mut self, placement: &Placement, stage: Stage, level: usize, with_texture: bool) -> bool {
        let level = self.usable(level, placement);
        let projection = Projection::new(self.store, self.frame, placement);
        let keyframe = self.keyframes.best_for(projection.direction);
        let surface_points = keyframe.map_or(&[][..], |keyframe| &keyframe.surface_points[..stage.batches()]);
        let Buffers { outline, texture, constraints, depths, articulation, posed } = &mut *self.buffers;
        let model = ModelRef::new(self.store, articulation);
        let surface_points = posed.surface_points(model, surface_points);
        constraints.clear();
        regions::constrain(&self.window.level(level), outline, constraints);
        if with_texture && texture.sample(&projection, self.window, surface_points, level) {
            texture.constrain(self.stillness, constraints);
        }
        let has_depths = depths.read(&projection, surface_points, outline).is_some();
        if stage == Stage::Fine {
            self.edges.constrain_outline(outline, constraints);
            if self.keyframes.all().last().is_some_and(|latest| latest.overlap(projection.direction) == 1.0) {
                self.edges.constrain_inner(&projection, posed.inner(model, self.inner), constraints);
            }
        }
        has_depths
    }

    /// Gathers the evidence and takes two steps. The second weighs the same evidence anew, now that it is known which
    /// of it disagrees.
    #[inline(always)]
    fn step(&mut self, placement: &mut Placement, stage: Stage, level: usize) {
        let has_depths = self.gather(placement, stage, level, true);
        if let Some(linkage) = self.frees_joints.then(|| self.store.linkage()).flatten() {
            return self.step_with_joints(&linkage, placement, has_depths);
        }
        let Buffers { constraints, depths, .. } = &*self.buffers;
        let evidence = (&constraints.as_evidence(&self.frame.projector), has_depths.then_some(depths));
        for _ in 0..2 {
            pose::step(placement, &evidence, &REGULARISATION);
        }
    }

    /// The two steps of [`step`](Self::step) with the joints free.
    #[inline(never)]
    fn step_with_joints(&mut self, linkage: &Linkage, placement: &mut Placement, has_depths: bool) {
        let Buffers { outline, constraints, depths, articulation, .. } = &mut *self.buffers;
        for _ in 0..2 {
            {
                // The evidence borrows the points, which are moved next.
                let evidence = (&constraints.as_evidence(&self.frame.projector), has_depths.then_some(&*depths));
                articulation.step(linkage, self.store.frame(), placement, &evidence, &REGULARISATION);
            }
            constraints.carry(articulation);
            depths.carry(articulation);
        }
        outline.forget();
    }

    /// Marks as unsure the joints that the pose and the other joints could make up for, beside those that are marked
    /// already. Texture does not count, since it was learnt at a fitted posture.
    #[inline(never)]
    pub fn mark_unsure_joints(&mut self, placement: &Placement) -> Result<(), StoreError> {
        let is_shown = self.look_up(placement, Stage::Fine)?;
        let Some(linkage) = self.store.linkage().filter(|_| is_shown) else { return Ok(()) };
        let has_depths = self.gather(placement, Stage::Fine, 0, false);
        let Buffers { constraints, depths, articulation, .. } = &mut *self.buffers;
        let evidence = (&constraints.as_evidence(&self.frame.projector), has_depths.then_some(&*depths));
        let mut posture = articulation.with_unsure_joints(
            &linkage,
            self.store.frame(),
            placement,
            &evidence,
            &REGULARISATION,
            SURE_JOINT,
        );
        for joint in linkage.outward(&posture).iter().filter(|joint| articulation.posture().is_unsure(joint)) {
            posture.mark_unsure(joint.id, true);
        }
        articulation.set(&linkage, self.store.frame(), &posture);
        Ok(())
    }

    /// Scores the outline that has been looked up for a placement.
    #[inline(always)]
    fn support(&mut self, placement: &Placement, stage: Stage) -> Support {
        let level = self.usable(usize::from(stage == Stage::Rough), placement);
        let projection = Projection::new(self.store, self.frame, placement);
        let keyframe = self.keyframes.best_for(projection.direction);
        let surface_points = keyframe.map_or(&[][..], |keyframe| &keyframe.surface_points[..stage.batches()]);
        let Buffers { outline, texture, depths, articulation, posed, .. } = &mut *self.buffers;
        let surface_points = posed.surface_points(ModelRef::new(self.store, articulation), surface_points);
        let has_texture = texture.sample(&projection, self.window, surface_points, level);
        Support {
            regions: regions::scores(&self.window.level(level), outline),
            edges: if stage == Stage::Fine { self.edges.support(outline) } else { 0.0 },
            correlation: if has_texture { texture.correlation() } else { 0.0 },
            overlap: keyframe.filter(|_| has_texture).map_or(0.0, |keyframe| keyframe.overlap(projection.direction)),
            depth: depths.read(&projection, surface_points, outline).map(DepthMatches::agreement),
            shown: outline.shown_share(),
        }
    }
}
