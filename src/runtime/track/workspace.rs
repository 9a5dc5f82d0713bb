//! All that a tracker knows and needs, and how it looks at a frame and learns from one.

use core::ops::Range;

use glam::Vec2;

use super::Frame;
use super::colours::{Colours, Side};
use super::confidence::Record;
use super::edges::Edges;
use super::exposure::Exposure;
use super::fit::{Buffers, Fitter};
use super::frame::Format;
use super::joints::JointMotion;
use super::keyframes::{Keyframes, MOST_SPOTS};
use super::motion::Motion;
use super::outline::MOST_POINTS;
use super::scale::Scale;
use super::sight::Sight;
use super::surface::Surface;
use super::texture;
use super::window::Window;
use crate::runtime::joints::Posture;
use crate::runtime::locate::figure::Figure;
use crate::runtime::locate::suggest::Suggester;
use crate::runtime::pose::Placement;
use crate::runtime::store::{Store, StoreError};

/// The share of the model's colours that a trusted frame replaces, and of the background's.
const MODEL_RATE: f32 = 0.084;
const BACKGROUND_RATE: f32 = 0.22;
/// Colours are learnt at so many cells from the outline, on each side.
const INSIDE: [f32; 4] = [1.0, 2.0, 3.5, 5.5];
const OUTSIDE: [f32; 5] = [1.2, 2.5, 4.5, 7.0, 11.0];
/// A new keyframe is made when the view has turned by so many radians, or the texture correlates less than this.
const KEYFRAME_TURN: f32 = 0.34;
const STALE: f32 = 0.22;

/// How much a frame's colours count.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Lesson {
    /// All others are forgotten.
    First,
    /// The trust runs from 0 to 1.
    Further { trust: f32 },
}

/// The video that is being followed.
#[derive(Clone, Copy)]
pub(super) struct Subject {
    /// The model's place among the targets.
    pub target: usize,
    /// Tells that model's store from others.
    pub store_size: usize,
    pub format: Format,
}

/// All the memory of a [`Tracker`](super::Tracker) beside its stack, and all that it has learnt.
pub struct TrackWorkspace {
    pub(super) subject: Option<Subject>,
    pub(super) scale: Scale,
    pub(super) motion: Motion,
    pub(super) joints: JointMotion,
    /// The last pose that was trusted.
    pub(super) trusted: Placement,
    pub(super) record: Record,
    /// Counts the starts that have been tried, so that each frame tries others.
    pub(super) starts: u32,
    pub(super) exposure: Exposure,
    pub(super) colours: Colours,
    pub(super) keyframes: Keyframes,
    pub(super) surface: Surface,
    pub(super) window: Window,
    pub(super) buffers: Buffers,
    pub(super) suggester: Suggester,
}

impl TrackWorkspace {
    /// A constant of all zeros, so that it can be a `static` that takes no room in flash.
    pub const fn new() -> Self {
        Self {
            subject: None,
            scale: Scale::BLANK,
            motion: Motion::BLANK,
            joints: JointMotion::at(Posture::REST),
            trusted: Placement::BLANK,
            record: Record::NONE,
            starts: 0,
            exposure: Exposure::new(),
            colours: Colours::new(),
            keyframes: Keyframes::new(),
            surface: Surface::new(),
            window: Window::new(),
            buffers: Buffers::new(),
            suggester: Suggester::new(),
        }
    }

    /// Makes ready for a model at the posture that it has been given, and forgets all that was learnt.
    pub(super) fn reset(&mut self, store: &Store) -> Result<(), StoreError> {
        self.subject = None;
        self.starts = 0;
        self.colours.clear();
        self.keyframes.clear();
        self.buffers.outline.forget();
        self.buffers.readings.forget();
        self.scale = Scale::of(Figure::new(store, &self.buffers.limbs))?;
        Ok(())
    }

    /// Fills the window with a box of the frame.
    pub(super) fn look_at(&mut self, store: &Store, frame: &Frame, bounds: [Vec2; 2], cell_size: i32) {
        store.vectorised(
            #[inline(always)]
            || self.window.fill(frame, &self.exposure, bounds, cell_size),
        );
        self.classify(store, frame);
    }

    /// Fills the window with the model at a placement, and so many diagonals round it.
    pub(super) fn look_round(
        &mut self,
        store: &Store,
        frame: &Frame,
        placement: &Placement,
        margin: f32,
    ) -> Result<(), StoreError> {
        self.buffers.look_up(store, frame, placement, MOST_POINTS / 2)?;
        let [low, high] = self.buffers.outline.bounds();
        let span = frame.projector.span(placement.centre);
        self.look_at(store, frame, [low - margin * span, high + margin * span], self.scale.cell_size(span));
        Ok(())
    }

    pub(super) fn classify(&mut self, store: &Store, frame: &Frame) {
        store.vectorised(
            #[inline(always)]
            || {
                self.colours.settle();
                self.window.classify(frame, &self.colours);
            },
        );
    }

    /// The numbers of so many starts that have not been tried lately.
    pub(super) fn next_starts(&mut self, count: u32) -> Range<u32> {
        let first = self.starts % (1 << 24);
        self.starts = first + count;
        first..self.starts
    }

    pub(super) fn fitter<'a>(&'a mut self, store: &'a Store<'a>, frame: &'a Frame<'a>) -> Fitter<'a> {
        Fitter {
            store,
            frame,
            window: &self.window,
            scale: self.scale,
            edges: Edges::new(frame, self.exposure.gain(), self.window.cell_size()),
            exposure: &self.exposure,
            colours: &self.colours,
            keyframes: &self.keyframes,
            stillness: self.motion.stillness(),
            inner: &self.surface.inner,
            buffers: &mut self.buffers,
            frees_joints: false,
        }
    }

    /// Learns the colours on both sides of the outline at a placement within the window.
    pub(super) fn learn_colours(
        &mut self,
        store: &Store,
        frame: &Frame,
        placement: &Placement,
        lesson: Lesson,
    ) -> Result<(), StoreError> {
        self.buffers.look_up(store, frame, placement, MOST_POINTS)?;
        let level = self.window.level(0);
        let marks = self.buffers.outline.marks().step_by(if lesson == Lesson::First { 1 } else { 2 });
        let beside = |side: Side, cells: &'static [f32]| {
            let way = [-1.0, 1.0][side as usize] * level.cell_size;
            marks.clone().flat_map(move |mark| {
                let room = mark.clearance[side as usize] / level.cell_size;
                // The middle of a thin part is the best that there is of it.
                let cells = cells.iter().take_while(move |&&at| at < room - 0.5 || at == cells[0] && room > 1.0);
                let pixels = cells.map(move |at| mark.pixel + mark.normal * (way * at.min(room - 0.5)));
                pixels.filter(|&pixel| frame.holds(pixel)).map(move |pixel| level.nearest(level.place(pixel)).colour())
            })
        };
        let [model_rate, background_rate] = match lesson {
            Lesson::First => [1.0; 2],
            Lesson::Further { trust } => [trust * MODEL_RATE, BACKGROUND_RATE],
        };
        self.colours.learn(Side::Model, model_rate, beside(Side::Model, &INSIDE));
        self.colours.learn(Side::Background, background_rate, beside(Side::Background, &OUTSIDE));
        Ok(())
    }

    /// Learns the surface's pattern, just after its colours. `correlation` is that with the keyframe so far, and without it a new
    /// one is made.
    pub(super) fn learn_texture(
        &mut self,
        store: &Store,
        frame: &Frame,
        placement: &Placement,
        correlation: Option<f32>,
    ) -> Result<(), StoreError> {
        let sight = Sight::new(store, frame, placement);
        let direction = placement.direction();
        let cell_size = self.window.cell_size();
        let stillness = self.motion.stillness();
        let figure = Figure::new(store, &self.buffers.limbs);
        let posture = self.buffers.limbs.posture();
        let mut joints = store.linkage().into_iter().flat_map(|linkage| linkage.free_joints());
        if let Some(latest) = self.keyframes.latest()
            // A link that has moved far hides other spots than it did.
            && !joints.any(|joint| joint.differs(posture, &self.joints.keyframe, store.diagonal()))
            && latest.direction.angle_between(direction) < KEYFRAME_TURN
            && 3 * (latest.cell_size - cell_size).abs() <= latest.cell_size
            // While the model is still, what spoils the correlation stands in front of it.
            && correlation.is_some_and(|correlation| correlation > STALE - 2.0 * stillness)
        {
            latest.recolour(figure.limbs, |latest| {
                store.vectorised(
                    #[inline(always)]
                    || self.buffers.texture.refresh(&sight, &self.window, latest, stillness),
                )
            });
            return Ok(());
        }
        let keyframe = self.keyframes.begin(direction, cell_size);
        let bounds = frame.projector.ideal_bounds(self.buffers.outline.bounds());
        self.surface.survey(figure, placement, bounds, MOST_SPOTS, &mut |link, point, normal| {
            keyframe.add(link, point, normal)
        })?;
        keyframe.recolour(figure.limbs, |keyframe| texture::paint(&sight, &self.window, keyframe));
        self.joints.keyframe = *posture;
        Ok(())
    }
}

impl Default for TrackWorkspace {
    fn default() -> Self {
        Self::new()
    }
}

impl core::fmt::Debug for TrackWorkspace {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        f.debug_struct("TrackWorkspace").finish_non_exhaustive()
    }
}
