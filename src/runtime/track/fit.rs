//! Moves one placement onto the model in a frame, coarse to fine, and says how well the frame then supports it.

use arrayvec::ArrayVec;

use super::Frame;
use super::colours::Colours;
use super::depth::Readings;
use super::edges::Edges;
use super::exposure::Exposure;
use super::keyframes::{BATCHES, Keyframes, Spots};
use super::outline::{MOST_POINTS, Outline};
use super::pulls::Pulls;
use super::regions::{self, Parting};
use super::scale::Scale;
use super::sight::Sight;
use super::surface::{InnerPoint, MOST_INNER};
use super::texture::Texture;
use super::window::Window;
use crate::runtime::joints::{Linkage, Posture};
use crate::runtime::locate::figure::Figure;
use crate::runtime::pose::{self, Limbs, Placement, Restraint};
use crate::runtime::store::{Store, StoreError};

/// The weights against a step: of a turn in radians, of a shift in diagonals, and of a share of the distance.
const TURN_DAMPING: f32 = 20.0;
const SHIFT_DAMPING: f32 = 27.0;
const DISTANCE_DAMPING: f32 = 180.0;
const RESTRAINT: Restraint = Restraint {
    damping: [TURN_DAMPING, TURN_DAMPING, TURN_DAMPING, SHIFT_DAMPING, SHIFT_DAMPING, DISTANCE_DAMPING],
    bias_prior: 1.0,
    most_bias: 0.0,
};
/// A joint is unsure unless the frame's outline, edges and depths leave it within so many radians or diagonals.
const SURE_JOINT: f32 = 0.06;
/// In the sine of an elevation.
const ELEVATION_SLACK: f64 = 0.06;
/// What each kind of support is worth.
const SHARPNESS_WORTH: f32 = 0.97;
const AGREEMENT_WORTH: f32 = 0.74;
const EDGE_WORTH: f32 = 2.0;
const TEXTURE_WORTH: f32 = 0.34;
const DEPTH_WORTH: f32 = 0.3;
/// The values of each that count neither for a pose nor against it.
const CHANCE_SHARPNESS: f32 = 0.3;
const CHANCE_CORRELATION: f32 = 0.23;
const CHANCE_AGREEMENT: f32 = 0.45;
const CHANCE_DEPTH: f32 = 0.3;
/// With less of its outline shown, a pose has few points to be judged by, and they count for less.
const ENOUGH_SHOWN: f32 = 0.35;

/// How closely a placement is fitted. Supports can be compared only within a stage.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Stage {
    Rough,
    Close,
    Fine,
}

impl Stage {
    /// The window's level for each lookup. The support is judged at the last.
    fn levels(self) -> &'static [usize] {
        match self {
            Self::Rough => &[2, 2, 1],
            Self::Close => &[1, 1, 0],
            Self::Fine => &[0, 0],
        }
    }

    fn points(self, scale: Scale) -> usize {
        match self {
            Self::Rough => MOST_POINTS / if scale.is_slender() { 2 } else { 4 },
            Self::Close => MOST_POINTS / if scale.is_slender() { 1 } else { 2 },
            Self::Fine => MOST_POINTS,
        }
    }

    /// Of a keyframe's spots.
    fn batches(self) -> usize {
        match self {
            Self::Rough => BATCHES / 3,
            Self::Close => BATCHES / 2,
            Self::Fine => BATCHES,
        }
    }
}

/// What speaks for a placement.
#[derive(Clone, Copy, Default)]
pub(super) struct Support {
    pub parting: Parting,
    /// Only a fine fit has it.
    pub edges: f32,
    /// The correlation with a keyframe, and how much of the view that shares.
    pub correlation: f32,
    pub overlap: f32,
    pub depth: Option<f32>,
    /// The share of the outline that is in the frame, and not known to be hidden.
    pub shown: f32,
}

impl Support {
    /// That of the outline and the depths, which does not depend on any earlier pose being right.
    pub fn of_shape(&self) -> f32 {
        let sharpness = SHARPNESS_WORTH * (self.parting.sharpness - CHANCE_SHARPNESS);
        let depth = self.depth.map_or(0.0, |agreement| DEPTH_WORTH * (agreement - CHANCE_DEPTH));
        (self.parting.contrast
            + sharpness
            + AGREEMENT_WORTH * (self.parting.agreement - CHANCE_AGREEMENT)
            + EDGE_WORTH * self.edges
            + depth)
            * self.sufficiency()
    }

    pub fn of_texture(&self) -> f32 {
        self.overlap * (self.correlation - CHANCE_CORRELATION) * self.sufficiency()
    }

    fn sufficiency(&self) -> f32 {
        (self.shown / ENOUGH_SHOWN).min(1.0)
    }

    /// All in one number, which is about 0 for a pose at random and 2 to 3 for a right one.
    pub fn total(&self) -> f32 {
        self.of_shape() + TEXTURE_WORTH * self.of_texture()
    }
}

/// Past its elevations a store has only the outline of another view, which may fit by chance.
pub(super) fn is_stored(store: &Store, placement: &Placement) -> bool {
    let [lowest, highest] = store.elevation_sines();
    (lowest - ELEVATION_SLACK..=highest + ELEVATION_SLACK).contains(&placement.direction().z.into())
}

/// The memory of one fit at a time.
pub(super) struct Buffers {
    pub outline: Outline,
    pub texture: Texture,
    pulls: Pulls,
    pub readings: Readings,
    /// The joints of a jointed model, at the posture that fits have.
    pub limbs: Limbs,
    pub posed: Posed,
}

/// Copies of what was learnt of a jointed model's surface, where its joints now have that.
pub(super) struct Posed {
    spots: ArrayVec<Spots, BATCHES>,
    inner: ArrayVec<InnerPoint, MOST_INNER>,
}

impl Posed {
    #[inline(always)]
    pub fn spots<'a>(&'a mut self, figure: Figure, spots: &'a [Spots]) -> &'a [Spots] {
        let Some(limbs) = figure.limbs else { return spots };
        self.pose_spots(limbs, spots);
        &self.spots
    }

    #[inline(never)]
    fn pose_spots(&mut self, limbs: &Limbs, spots: &[Spots]) {
        self.spots.clear();
        self.spots.extend(spots.iter().map(|spots| spots.posed(limbs)));
    }

    #[inline(always)]
    fn inner<'a>(&'a mut self, figure: Figure, inner: &'a [InnerPoint]) -> &'a [InnerPoint] {
        let Some(limbs) = figure.limbs else { return inner };
        self.inner.clear();
        self.inner.extend(inner.iter().map(|point| point.posed(limbs)));
        &self.inner
    }
}

impl Buffers {
    pub const fn new() -> Self {
        Self {
            outline: Outline::new(),
            texture: Texture::new(),
            pulls: Pulls::new(),
            readings: Readings::new(),
            limbs: Limbs::new(),
            posed: Posed { spots: ArrayVec::new_const(), inner: ArrayVec::new_const() },
        }
    }

    /// Sets the joints of a jointed model.
    pub fn pose(&mut self, store: &Store, posture: &Posture) {
        if let Some(linkage) = store.linkage() {
            self.limbs.set(&linkage, &store.frame, posture);
            self.outline.forget();
        }
    }

    /// Finds so many points of the outline, and projects them.
    pub fn look_up(&mut self, store: &Store, frame: &Frame, at: &Placement, wanted: usize) -> Result<(), StoreError> {
        self.outline.look_up(Figure::new(store, &self.limbs), &Sight::new(store, frame, at), at, wanted)
    }
}

/// Fits in one window.
pub(super) struct Fitter<'a> {
    pub store: &'a Store<'a>,
    pub frame: &'a Frame<'a>,
    pub window: &'a Window,
    pub scale: Scale,
    pub edges: Edges<'a>,
    pub exposure: &'a Exposure,
    pub colours: &'a Colours,
    pub keyframes: &'a Keyframes,
    /// As the motion has it.
    pub stillness: f32,
    /// The inner edges of the latest keyframe.
    pub inner: &'a [InnerPoint],
    pub buffers: &'a mut Buffers,
    /// Whether a fit moves the joints too, and leaves the model at the posture that it finds.
    pub frees_joints: bool,
}

impl Fitter<'_> {
    /// `None` if the fit takes the model out of the frame, or where it cannot be or the store has no outline.
    pub fn fit(&mut self, placement: &mut Placement, stage: Stage) -> Result<Option<Support>, StoreError> {
        for &level in stage.levels() {
            if !self.look_up(placement, stage)? {
                return Ok(None);
            }
            self.apart(
                #[inline(always)]
                |own| own.step(placement, stage, level),
            );
        }
        self.judge(placement, stage)
    }

    /// The support of a placement as it is.
    pub fn judge(&mut self, placement: &Placement, stage: Stage) -> Result<Option<Support>, StoreError> {
        Ok(self.look_up(placement, stage)?.then(|| {
            self.apart(
                #[inline(always)]
                |own| own.support(placement, stage),
            )
        }))
    }

    /// Does some work in a call of its own, so that on a board its stack does not add to a lookup's.
    #[inline(never)]
    fn apart<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        self.store.vectorised(
            #[inline(always)]
            || work(self),
        )
    }

    /// Shifts a placement across the image to where the regions suit it best, within about so many diagonals.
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

    /// Returns whether any of the outline shows.
    pub fn look_up(&mut self, placement: &Placement, stage: Stage) -> Result<bool, StoreError> {
        let is_visible = self.coarsest_level(placement).is_some();
        if !(self.store.can_be_at(placement) && is_visible && is_stored(self.store, placement)) {
            return Ok(false);
        }
        self.buffers.look_up(self.store, self.frame, placement, stage.points(self.scale))?;
        Ok(self.buffers.outline.shown > 0.0)
    }

    fn coarsest_level(&self, placement: &Placement) -> Option<usize> {
        self.scale.coarsest_level(self.frame.projector.span(placement.centre) / self.window.cell_size() as f32)
    }

    fn usable(&self, level: usize, placement: &Placement) -> usize {
        level.min(self.coarsest_level(placement).unwrap_or(0))
    }

    /// Gathers the pulls, and any readings. Returns whether there are readings.
    #[inline(always)]
    fn gather(&mut self, placement: &Placement, stage: Stage, level: usize, with_texture: bool) -> bool {
        let level = self.usable(level, placement);
        let sight = Sight::new(self.store, self.frame, placement);
        let spots =
            self.keyframes.suiting(sight.direction).map_or(&[][..], |keyframe| &keyframe.spots[..stage.batches()]);
        let Buffers { outline, texture, pulls, readings, limbs, posed } = &mut *self.buffers;
        let figure = Figure::new(self.store, limbs);
        let spots = posed.spots(figure, spots);
        pulls.clear();
        regions::pull(&self.window.level(level), outline, pulls);
        if with_texture && texture.sample(&sight, self.window, spots, level) {
            texture.pull(self.stillness, pulls);
        }
        let has_readings = readings.read(&sight, spots, outline).is_some();
        if stage == Stage::Fine {
            self.edges.pull_outline(outline, pulls);
            if self.keyframes.all().last().is_some_and(|latest| latest.overlap(sight.direction) == 1.0) {
                self.edges.pull_inner(&sight, posed.inner(figure, self.inner), pulls);
            }
        }
        has_readings
    }

    /// The second step weighs the same evidence anew, now that it is known which of it disagrees.
    #[inline(always)]
    fn step(&mut self, placement: &mut Placement, stage: Stage, level: usize) {
        let has_readings = self.gather(placement, stage, level, true);
        if let Some(linkage) = self.frees_joints.then(|| self.store.linkage()).flatten() {
            return self.step_with_joints(&linkage, placement, has_readings);
        }
        let Buffers { pulls, readings, .. } = &*self.buffers;
        let evidence = (&pulls.through(&self.frame.projector), has_readings.then_some(readings));
        for _ in 0..2 {
            pose::step(placement, &evidence, &RESTRAINT);
        }
    }

    #[inline(never)]
    fn step_with_joints(&mut self, linkage: &Linkage, placement: &mut Placement, has_readings: bool) {
        let Buffers { outline, pulls, readings, limbs, .. } = &mut *self.buffers;
        for _ in 0..2 {
            let readings_read = has_readings.then_some(&*readings);
            limbs.step(
                linkage,
                &self.store.frame,
                placement,
                &(&pulls.through(&self.frame.projector), readings_read),
                &RESTRAINT,
            );
            pulls.carry(limbs);
            readings.carry(limbs);
        }
        outline.forget();
    }

    /// Also marks the joints that the pose and the other joints could make up for.
    /// Texture does not count, since it was learnt at a fitted posture.
    #[inline(never)]
    pub fn doubt_joints(&mut self, placement: &Placement) -> Result<(), StoreError> {
        let (Some(linkage), true) = (self.store.linkage(), self.look_up(placement, Stage::Fine)?) else {
            return Ok(());
        };
        let has_readings = self.gather(placement, Stage::Fine, 0, false);
        let Buffers { pulls, readings, limbs, .. } = &mut *self.buffers;
        let evidence = (&pulls.through(&self.frame.projector), has_readings.then_some(&*readings));
        let mut posture = limbs.doubted(&linkage, &self.store.frame, placement, &evidence, &RESTRAINT, SURE_JOINT);
        for joint in linkage.outward(&posture).iter().filter(|joint| limbs.posture().is_unsure(joint)) {
            posture.mark_unsure(joint.id, true);
        }
        limbs.set(&linkage, &self.store.frame, &posture);
        Ok(())
    }

    #[inline(always)]
    fn support(&mut self, placement: &Placement, stage: Stage) -> Support {
        let level = self.usable(usize::from(stage == Stage::Rough), placement);
        let sight = Sight::new(self.store, self.frame, placement);
        let keyframe = self.keyframes.suiting(sight.direction);
        let spots = keyframe.map_or(&[][..], |keyframe| &keyframe.spots[..stage.batches()]);
        let Buffers { outline, texture, readings, limbs, posed, .. } = &mut *self.buffers;
        let spots = posed.spots(Figure::new(self.store, limbs), spots);
        let has_texture = texture.sample(&sight, self.window, spots, level);
        Support {
            parting: regions::parting(&self.window.level(level), outline),
            edges: if stage == Stage::Fine { self.edges.support(outline) } else { 0.0 },
            correlation: if has_texture { texture.correlation() } else { 0.0 },
            overlap: keyframe.filter(|_| has_texture).map_or(0.0, |keyframe| keyframe.overlap(sight.direction)),
            depth: readings.read(&sight, spots, outline).map(Readings::agreement),
            shown: outline.shown_share(),
        }
    }
}
