//! What a tracker learns from a frame that it trusts: the colours on both sides of the outline, and the surface's
//! pattern.
//!
//! Colours are sampled along each point's normal, no further than its clearance, and blended into the histograms. The
//! latest keyframe's colours are refreshed for as long as it suits the view, and a new keyframe is made once it does
//! not.

use super::buffers::Buffers;
use super::colours::Side;
use super::frame::Frame;
use super::keyframes::MOST_SURFACE_POINTS;
use super::outline::MOST_POINTS;
use super::projection::Projection;
use super::texture;
use super::trials::Trial;
use super::workspace::TrackWorkspace;
use crate::runtime::locate::model::ModelRef;
use crate::runtime::pose::Placement;
use crate::runtime::store::{Store, StoreError};

/// A frame's colours count by this power of its share of the peak's support, so that a poor fit teaches little.
const CAUTIOUS: f32 = 1.5;
/// The share of the model's histogram that a trusted frame replaces.
const MODEL_RATE: f32 = 0.084;
/// The same for the background's.
const BACKGROUND_RATE: f32 = 0.22;
/// The cells inside the outline at which the model's colours are sampled.
const INSIDE: [f32; 4] = [1.0, 2.0, 3.5, 5.5];
/// The cells outside it at which the background's are.
const OUTSIDE: [f32; 5] = [1.2, 2.5, 4.5, 7.0, 11.0];
/// A new keyframe is made when the view has turned by this many radians.
const KEYFRAME_TURN: f32 = 0.34;
/// One is also made when the texture's correlation falls under this.
const STALE: f32 = 0.22;

/// How much a frame's colours count.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum ColourUpdate {
    /// The histograms hold only this frame's colours afterwards.
    Replace,
    /// The frame's colours are blended in, the model's by a trust from 0 to 1.
    Blend { trust: f32 },
}

impl TrackWorkspace {
    /// Learns from a trusted frame. `is_unbroken` says whether its pose follows from the last, so that the latest
    /// keyframe may still serve.
    pub(super) fn learn(
        &mut self,
        store: &Store,
        frame: &Frame,
        best: &Trial,
        is_unbroken: bool,
    ) -> Result<(), StoreError> {
        let trust = libm::powf((best.support.of_shape() / self.history.peak).clamp(0.01, 1.0), CAUTIOUS);
        self.history.note_trusted(&best.support);
        self.trusted = best.placement;
        self.learn_colours(store, frame, &best.placement, ColourUpdate::Blend { trust })?;
        self.learn_texture(store, frame, &best.placement, is_unbroken.then_some(best.support.correlation))?;
        if let Some(latest) = self.keyframes.all().last() {
            let Buffers { outline, depths, articulation, posed, .. } = &mut self.buffers;
            let surface_points = posed.surface_points(ModelRef::new(store, articulation), &latest.surface_points);
            depths.register(&Projection::new(store, frame, &best.placement), surface_points, outline);
        }
        self.exposure.ease(frame, self.buffers.outline.bounds());
        Ok(())
    }

    /// Learns the colours on both sides of the outline at a placement within the window.
    pub(super) fn learn_colours(
        &mut self,
        store: &Store,
        frame: &Frame,
        placement: &Placement,
        update: ColourUpdate,
    ) -> Result<(), StoreError> {
        self.buffers.look_up(store, frame, placement, MOST_POINTS)?;
        let level = self.window.level(0);
        let points = self.buffers.outline.shown_points().step_by(if update == ColourUpdate::Replace { 1 } else { 2 });
        let beside = |side: Side, cells: &'static [f32]| {
            let way = [-1.0, 1.0][side as usize] * level.cell_size;
            points.clone().flat_map(move |point| {
                let room = point.clearance[side as usize] / level.cell_size;
                // The middle of a thin part is the best that there is of it.
                let cells = cells.iter().take_while(move |&&at| at < room - 0.5 || at == cells[0] && room > 1.0);
                let pixels = cells.map(move |at| point.pixel + point.normal * (way * at.min(room - 0.5)));
                pixels.filter(|&pixel| frame.holds(pixel)).map(move |pixel| level.nearest(level.place(pixel)).colour())
            })
        };
        let model_rate = match update {
            ColourUpdate::Replace => 1.0,
            ColourUpdate::Blend { trust } => trust * MODEL_RATE,
        };
        let background_rate = if update == ColourUpdate::Replace { 1.0 } else { BACKGROUND_RATE };
        self.colours.learn(Side::Model, model_rate, beside(Side::Model, &INSIDE));
        self.colours.learn(Side::Background, background_rate, beside(Side::Background, &OUTSIDE));
        Ok(())
    }

    /// Learns the surface's pattern, just after its colours. `correlation` is the frame's with the latest keyframe, and
    /// without one a new keyframe is made.
    pub(super) fn learn_texture(
        &mut self,
        store: &Store,
        frame: &Frame,
        placement: &Placement,
        correlation: Option<f32>,
    ) -> Result<(), StoreError> {
        let projection = Projection::new(store, frame, placement);
        let direction = placement.direction();
        let cell_size = self.window.cell_size();
        let stillness = self.motion.stillness();
        let model = ModelRef::new(store, &self.buffers.articulation);
        let posture = self.buffers.articulation.posture();
        let mut joints = store.linkage().into_iter().flat_map(|linkage| linkage.free_joints());
        if let Some(latest) = self.keyframes.latest()
// A link that has moved far hides other points than it did.
            && !joints.any(|joint| joint.differs(posture, &self.joints.keyframe_posture, store.diagonal()))
            && latest.direction.angle_between(direction) < KEYFRAME_TURN
            && 3 * (latest.cell_size - cell_size).abs() <= latest.cell_size
            // While the model is still, what spoils the correlation stands in front of it.
            && correlation.is_some_and(|correlation| correlation > STALE - 2.0 * stillness)
        {
            latest.recolour(model.articulation, |latest| {
                store.vectorised(
                    #[inline(always)]
                    || self.buffers.texture.refresh(&projection, &self.window, latest, stillness),
                )
            });
            return Ok(());
        }
        let keyframe = self.keyframes.begin(direction, cell_size);
        let bounds = frame.projector.ideal_bounds(self.buffers.outline.bounds());
        self.surface.sample(model, placement, bounds, MOST_SURFACE_POINTS, &mut |link, point, normal| {
            keyframe.add(link, point, normal)
        })?;
        keyframe.recolour(model.articulation, |keyframe| texture::paint(&projection, &self.window, keyframe));
        self.joints.keyframe_posture = *posture;
        Ok(())
    }
}
