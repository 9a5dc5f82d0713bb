//! The object in a mask: its box, its area and evenly spread points of its border.
//!
//! `pieces` decides which pixels are the object. The border is then sampled where it crosses every few rows and
//! columns. A crossing counts only if the border's normal is within 45° of the scan line, so that rows and columns do
//! not both sample the same stretch:
//!
//! ```text
//!            ↓   ↓   ↓          columns find the top and the bottom
//!          ╭─●───●───●─╮
//!      →   ●           ●        rows find the sides
//!          ╰─●───●───●─╯
//! ```
//!
//! A [`Blob`] always has at least one border point. Pixel centres lie on whole coordinates.

use arrayvec::ArrayVec;
use glam::Vec2;

use super::error::LocateError;
use super::observation::Observation;
use super::pieces::{BlockGrid, ExcludedPieces, Selection};
use super::sampling::{keep_every_second, median};

/// The border is sought this share of the box's longer side beyond the box, which may have missed thin parts.
const MARGIN: f32 = 0.3;
/// The fewest pixels that have a shape.
const LEAST_AREA: u32 = 12;
/// The most points that are kept of a border.
pub(super) const BORDER_POINTS: usize = 256;
/// An object is slender, as a beam or a wire frame is, if the diagonal of its box is this many times its size.
const SLENDER: f32 = 2.8;

/// A point of a border or an outline in the image, with its outward unit normal.
#[derive(Clone, Copy, Default)]
pub(super) struct ImagePoint {
    pub pixel: Vec2,
    pub normal: Vec2,
}

/// The pieces of a mask that are taken for the object.
pub(super) struct Blob {
    /// The least and the greatest corner of a box round the object, in pixels.
    pub bounds: [Vec2; 2],
    /// The square root of the object's area, in pixels. Most lengths in a fit are shares of this.
    pub size: f32,
    /// Points spread evenly along the border, in no useful order.
    pub border: ArrayVec<ImagePoint, BORDER_POINTS>,
    /// The length of the border within the image, in pixels.
    pub perimeter: f32,
    /// The length along which the object meets the image's edge, in pixels.
    cut_length: f32,
    /// Whether the mask has several separate pieces, selected or not.
    pub has_several_pieces: bool,
    /// The median depth just inside the border, in the models' units.
    pub depth: Option<f32>,
    excluded: ExcludedPieces,
}

impl Blob {
    /// Measures the selected pieces of a mask. `blocks` is scratch space.
    pub fn find(observation: &Observation, blocks: &mut BlockGrid, selection: Selection) -> Result<Self, LocateError> {
        let whole = [observation.width, observation.height];
        let widened = |[low, high]: [Vec2; 2], share: f32| {
            let margin = (high - low).max_element() * share + 2.0;
            [low - margin, high + margin].map(|corner| [0, 1].map(|axis| (corner[axis] as usize).min(whole[axis])))
        };
        let mut selected = blocks.select(observation, [[0; 2], whole], selection).ok_or(LocateError::EmptyMask)?;
        let mut has_several_pieces = selected.has_several_pieces;
        // Blocks that cover the whole image are too coarse for a small object, so it is measured again from close by.
        let longer_side = (selected.bounds[1] - selected.bounds[0]).max_element();
        if 4.0 * longer_side < observation.width.max(observation.height) as f32 {
            selected =
                blocks.select(observation, widened(selected.bounds, 1.0), selection).ok_or(LocateError::EmptyMask)?;
            has_several_pieces |= selected.has_several_pieces;
        }
        if selected.area < LEAST_AREA {
            return Err(LocateError::EmptyMask);
        }
        let mut blob = Self {
            bounds: selected.bounds.map(|corner| corner - 0.5),
            size: libm::sqrtf(selected.area as f32),
            border: ArrayVec::new(),
            perimeter: 0.0,
            cut_length: 0.0,
            has_several_pieces,
            depth: None,
            excluded: selected.excluded,
        };
        blob.trace_border(observation, widened(selected.bounds, MARGIN));
        blob.measure_cut(observation, widened(selected.bounds, 0.0));
        blob.depth = blob.median_depth(observation);
        if blob.border.is_empty() {
            let is_mostly_marked = 2 * selected.area as usize > observation.mask.len();
            return Err(if is_mostly_marked { LocateError::FullMask } else { LocateError::EmptyMask });
        }
        Ok(blob)
    }

    /// Whether a pixel belongs to the object: it is marked, and not in a piece that was left out.
    #[inline(always)]
    pub fn holds(&self, observation: &Observation, pixel: Vec2) -> bool {
        observation.is_inside(pixel) == Some(true) && !self.excluded.contains(pixel)
    }

    /// Whether the depth at a pixel lies behind the object, so that nothing can hide the object there. The pixel is
    /// worked out only if there are depths.
    pub fn is_unoccluded(&self, observation: &Observation, pixel: impl Fn() -> Vec2) -> bool {
        self.depth.is_some_and(|own| observation.depth(pixel()).is_some_and(|depth| depth > own))
    }

    fn median_depth(&self, observation: &Observation) -> Option<f32> {
        // Far enough in to be clear of mixed depths, but no further than half way through a thin object.
        let inset = (self.size / 16.0).min(self.size * self.size / self.perimeter).max(0.5);
        let inside = self.border.iter().map(|border_point| border_point.pixel - border_point.normal * inset);
        let depths =
            inside.filter(|&pixel| self.holds(observation, pixel)).filter_map(|pixel| observation.depth(pixel));
        median(&mut depths.collect::<ArrayVec<f32, BORDER_POINTS>>())
    }

    /// The diagonal of the object's box, in pixels.
    pub fn extent(&self) -> f32 {
        self.bounds[0].distance(self.bounds[1])
    }

    pub fn is_slender(&self) -> bool {
        self.extent() > SLENDER * self.size
    }

    /// The share of the object's whole boundary that is the image's edge.
    pub fn cut_share(&self) -> f32 {
        self.cut_length / (self.cut_length + self.perimeter)
    }

    /// Fills in the border's points and its length, from the rows and columns within a box of pixels.
    fn trace_border(&mut self, observation: &Observation, [low, high]: [[usize; 2]; 2]) {
        // A compact shape has a border of about four and a half sizes. Busier ones are thinned out below.
        let stride = ((self.size / 36.0) as usize).max(1);
        let reach = (self.size / 90.0).max(1.0);
        let has_hairlines = self.is_slender();
        let mut crossings = 0;
        let mut keep_one_in = 1;
        for axis in 0..2 {
            // The steps in the mask's bytes along a line, and from one line to the next.
            let step = if axis == 0 { 1 } else { observation.width };
            let line_step = if axis == 0 { observation.width } else { 1 };
            for line in (low[1 - axis] + stride / 2..high[1 - axis]).step_by(stride) {
                let is_marked = |at: usize| observation.mask[line * line_step + at * step] != 0;
                for at in (low[axis] + 1..high[axis]).filter(|&at| is_marked(at - 1) != is_marked(at)) {
                    let pixel = Vec2::AXES[axis] * (at as f32 - 0.5) + Vec2::AXES[1 - axis] * line as f32;
                    let outward = Vec2::AXES[axis] * if is_marked(at) { -1.0 } else { 1.0 };
                    let normal = normal(observation, pixel, reach)
                        .or_else(|| has_hairlines.then(|| hairline_normal(observation, pixel, outward)).flatten());
                    // Each stretch of the border is found by the lines that cross it most squarely.
                    let is_square_on = |normal: &Vec2| normal[axis].abs() >= 0.707;
                    let Some(normal) = normal.filter(|normal| is_square_on(normal) && !self.excluded.contains(pixel))
                    else {
                        continue;
                    };
                    if self.border.is_full() {
                        keep_every_second(&mut self.border);
                        keep_one_in *= 2;
                    }
                    if crossings % keep_one_in == 0 {
                        self.border.push(ImagePoint { pixel, normal });
                    }
                    self.perimeter += stride as f32 / normal[axis].abs();
                    crossings += 1;
                }
            }
        }
    }

    /// Adds up the object's pixels along the four edges of the image, within a box of pixels.
    fn measure_cut(&mut self, observation: &Observation, [low, high]: [[usize; 2]; 2]) {
        let last = Vec2::new(observation.width as f32, observation.height as f32) - 1.0;
        for (axis, edge) in [(0, 0.0), (0, last.x), (1, 0.0), (1, last.y)] {
            if (low[axis]..high[axis]).contains(&(edge as usize)) {
                let pixel = |along: usize| Vec2::AXES[axis] * edge + Vec2::AXES[1 - axis] * along as f32;
                let on_edge = (low[1 - axis]..high[1 - axis]).filter(|&along| self.holds(observation, pixel(along)));
                self.cut_length += on_edge.count() as f32;
            }
        }
    }
}

/// The outward normal of the border, as the mask's gradient over a disc that grows with `reach`. `None` at a speck or a
/// hairline, which has as much of the mask on one side as on the other.
fn normal(observation: &Observation, pixel: Vec2, reach: f32) -> Option<Vec2> {
    /// Half of the disc's taps, in pixels for a reach of 1. Each has its opposite.
    const TAPS: [[f32; 2]; 8] =
        [[1.5, 0.6], [1.5, -0.6], [0.6, 1.5], [-0.6, 1.5], [2.6, 0.0], [0.0, 2.6], [1.9, 1.9], [1.9, -1.9]];
    let is_inside = |pixel: Vec2| f32::from(u8::from(observation.is_inside(pixel).unwrap_or(true)));
    let mut sum = Vec2::ZERO;
    for offset in TAPS.map(Vec2::from) {
        sum += offset * (is_inside(pixel - offset * reach) - is_inside(pixel + offset * reach));
    }
    // A straight border gives a length of about 11.
    (sum.length_squared() > 16.0).then(|| sum.normalize())
}

/// The normal of a hairline, from where the same side of it crosses the scan lines before and after. `None` at a speck,
/// which does not reach those.
fn hairline_normal(observation: &Observation, pixel: Vec2, outward: Vec2) -> Option<Vec2> {
    /// The pixels to those scan lines.
    const APART: f32 = 3.0;
    let crossing = |beside: Vec2| {
        let is_border = |&at: &Vec2| {
            observation.is_inside(at - outward / 2.0) == Some(true)
                && observation.is_inside(at + outward / 2.0) == Some(false)
        };
        [0.0, 1.0, -1.0, 2.0, -2.0, 3.0, -3.0].into_iter().map(|shift| pixel + beside + outward * shift).find(is_border)
    };
    let along = crossing(outward.perp() * APART)? - crossing(outward.perp() * -APART)?;
    Some(-along.perp().normalize())
}
