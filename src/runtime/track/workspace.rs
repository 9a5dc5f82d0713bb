//! All that a tracker knows and needs, and how it fills its window from a frame.
//!
//! The state is one plain struct that starts as all zeros and holds no borrow. The steps of tracking are its methods,
//! and each has a file of its own: `first`, `follow`, `learn`, `search`, `joints` and the searches of a box.

use core::ops::Range;

use glam::Vec2;

use super::buffers::Buffers;
use super::colours::Colours;
use super::confidence::History;
use super::edges::Edges;
use super::exposure::Exposure;
use super::fit::Fitter;
use super::frame::{Format, Frame};
use super::joint_motion::JointMotion;
use super::keyframes::Keyframes;
use super::motion::Motion;
use super::outline::MOST_POINTS;
use super::scale::ModelScale;
use super::surface::Surface;
use super::window::Window;
use crate::runtime::joints::Posture;
use crate::runtime::locate::index::TargetId;
use crate::runtime::locate::model::ModelRef;
use crate::runtime::locate::retrieval::Retriever;
use crate::runtime::pose::Placement;
use crate::runtime::store::{Store, StoreError};

/// The video that is being followed.
#[derive(Clone, Copy)]
pub(super) struct Session {
    pub target: TargetId,
    /// The size of the target's store in bytes, which tells it from others if the list of targets changes.
    pub store_size: usize,
    pub format: Format,
}

/// All the memory of a [`Tracker`](super::Tracker) beside its stack, and all that it has learnt.
pub struct TrackWorkspace {
    /// `None` until tracking has been started.
    pub(super) session: Option<Session>,
    pub(super) scale: ModelScale,
    pub(super) motion: Motion,
    pub(super) joints: JointMotion,
    /// The last pose that was trusted.
    pub(super) trusted: Placement,
    pub(super) history: History,
    /// Counts the starts that have been tried, so that each frame tries others.
    pub(super) starts_tried: u32,
    pub(super) exposure: Exposure,
    pub(super) colours: Colours,
    pub(super) keyframes: Keyframes,
    pub(super) surface: Surface,
    pub(super) window: Window,
    pub(super) buffers: Buffers,
    pub(super) retriever: Retriever,
}

impl TrackWorkspace {
    /// An empty workspace. This is a `const fn` and gives all zeros, so that a workspace can be a `static` that takes
    /// no room in flash.
    pub const fn new() -> Self {
        Self {
            session: None,
            scale: ModelScale::BLANK,
            motion: Motion::BLANK,
            joints: JointMotion::at(Posture::REST),
            trusted: Placement::BLANK,
            history: History::NONE,
            starts_tried: 0,
            exposure: Exposure::new(),
            colours: Colours::new(),
            keyframes: Keyframes::new(),
            surface: Surface::new(),
            window: Window::new(),
            buffers: Buffers::new(),
            retriever: Retriever::new(),
        }
    }

    /// Makes ready for a model at the posture that it has been given, and forgets all that was learnt.
    pub(super) fn reset(&mut self, store: &Store) -> Result<(), StoreError> {
        self.session = None;
        self.starts_tried = 0;
        self.colours.clear();
        self.keyframes.clear();
        self.buffers.outline.forget();
        self.buffers.depths.forget();
        self.scale = ModelScale::of(ModelRef::new(store, &self.buffers.articulation))?;
        Ok(())
    }

    /// Fills the window with a box of the frame.
    pub(super) fn fill_window(&mut self, store: &Store, frame: &Frame, bounds: [Vec2; 2], cell_size: i32) {
        store.vectorised(
            #[inline(always)]
            || self.window.fill(frame, &self.exposure, bounds, cell_size),
        );
        self.classify(store, frame);
    }

    /// Fills the window with the model at a placement, and `margin` diagonals round it.
    pub(super) fn fill_window_round(
        &mut self,
        store: &Store,
        frame: &Frame,
        placement: &Placement,
        margin: f32,
    ) -> Result<(), StoreError> {
        self.buffers.look_up(store, frame, placement, MOST_POINTS / 2)?;
        let [low, high] = self.buffers.outline.bounds();
        let span = frame.projector.span(placement.centre);
        self.fill_window(store, frame, [low - margin * span, high + margin * span], self.scale.cell_size(span));
        Ok(())
    }

    /// Brings the membership of the window's cells up to date with the histograms.
    pub(super) fn classify(&mut self, store: &Store, frame: &Frame) {
        store.vectorised(
            #[inline(always)]
            || {
                self.colours.update_membership();
                self.window.classify(frame, &self.colours);
            },
        );
    }

    /// The indices of `count` starts that have not been tried lately.
    pub(super) fn next_starts(&mut self, count: u32) -> Range<u32> {
        let first = self.starts_tried % (1 << 24);
        self.starts_tried = first + count;
        first..self.starts_tried
    }

    /// A fitter for the window as it is now.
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
