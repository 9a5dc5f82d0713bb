//! The object in a mask: where it is, specks aside, and points along its border.

use arrayvec::ArrayVec;
use glam::Vec2;

use super::pieces::{Others, Pick, Tiles};
use super::{LocateError, Observation, range};

/// The box is widened by this share, for the thin parts.
const MARGIN: f32 = 0.3;
/// Fewer pixels than this have no shape.
const LEAST_AREA: u32 = 12;
pub(super) const BORDER_POINTS: usize = 256;
/// An object is slender, as a beam or a wire frame is, if the diagonal of its box is so many roots of its area.
const SLENDER: f32 = 2.8;

/// A point of a border in the image, and its outward normal.
#[derive(Clone, Copy, Default)]
pub(super) struct Mark {
    pub pixel: Vec2,
    pub normal: Vec2,
}

pub(super) struct Blob {
    /// The corners of a box round it, in pixels.
    pub bounds: [Vec2; 2],
    /// The root of its area.
    pub size: f32,
    pub border: ArrayVec<Mark, BORDER_POINTS>,
    /// The length of its border within the image, in pixels.
    pub perimeter: f32,
    /// The pixels along which it meets the image's edge, and the way out of the image there.
    pub cut: (f32, Vec2),
    /// Whether the mask has several separate pieces, be they all its own or not.
    pub has_several: bool,
    /// The middle one of its depths, in the models' units.
    pub depth: Option<f32>,
    others: Others,
}

impl Blob {
    pub fn find(seen: &Observation, tiles: &mut Tiles, pick: Pick) -> Result<Self, LocateError> {
        let whole = [seen.width, seen.height];
        let widened = |[low, high]: [Vec2; 2], share: f32| {
            let margin = (high - low).max_element() * share + 2.0;
            [low - margin, high + margin].map(|corner| [0, 1].map(|axis| (corner[axis] as usize).min(whole[axis])))
        };
        let mut survey = tiles.survey(seen, [[0; 2], whole], pick).ok_or(LocateError::EmptyMask)?;
        let mut has_several = survey.has_several;
        // Tiles of the whole image are too coarse for a small object.
        if 4.0 * (survey.bounds[1] - survey.bounds[0]).max_element() < seen.width.max(seen.height) as f32 {
            survey = tiles.survey(seen, widened(survey.bounds, 1.0), pick).ok_or(LocateError::EmptyMask)?;
            has_several |= survey.has_several;
        }
        if survey.area < LEAST_AREA {
            return Err(LocateError::EmptyMask);
        }
        let mut blob = Self {
            bounds: survey.bounds.map(|corner| corner - 0.5),
            size: libm::sqrtf(survey.area as f32),
            border: ArrayVec::new(),
            perimeter: 0.0,
            cut: (0.0, Vec2::ZERO),
            has_several,
            depth: None,
            others: survey.others,
        };
        blob.trace_border(seen, widened(survey.bounds, MARGIN));
        blob.measure_cut(seen, widened(survey.bounds, 0.0));
        blob.depth = blob.middle_depth(seen);
        match blob.border.is_empty() {
            true if 2 * survey.area as usize > seen.mask.len() => Err(LocateError::FullMask),
            true => Err(LocateError::EmptyMask),
            false => Ok(blob),
        }
    }

    /// Whether a pixel is marked, and not in a piece that was left out.
    #[inline(always)]
    pub fn holds(&self, seen: &Observation, pixel: Vec2) -> bool {
        seen.is_inside(pixel) == Some(true) && !self.others.hold(pixel)
    }

    /// Whether the depths show that nothing at a pixel stands in front of the object.
    pub fn is_bare(&self, seen: &Observation, pixel: impl Fn() -> Vec2) -> bool {
        self.depth.is_some_and(|own| seen.depth(pixel()).is_some_and(|depth| depth > own))
    }

    fn middle_depth(&self, seen: &Observation) -> Option<f32> {
        let inset = (self.size / 16.0).min(self.size * self.size / self.perimeter).max(0.5);
        let inside = self.border.iter().map(|mark| mark.pixel - mark.normal * inset);
        let depths = inside.filter(|&pixel| self.holds(seen, pixel)).filter_map(|pixel| seen.depth(pixel));
        range::median(&mut depths.collect::<ArrayVec<f32, BORDER_POINTS>>())
    }

    /// The diagonal of its box, in pixels.
    pub fn extent(&self) -> f32 {
        self.bounds[0].distance(self.bounds[1])
    }

    pub fn is_slender(&self) -> bool {
        self.extent() > SLENDER * self.size
    }

    /// The share of its whole border that is the image's edge.
    pub fn cut_share(&self) -> f32 {
        self.cut.0 / (self.cut.0 + self.perimeter)
    }

    /// Spreads points evenly along the border within a box: where it crosses some rows and columns.
    fn trace_border(&mut self, seen: &Observation, [low, high]: [[usize; 2]; 2]) {
        // A compact shape has a border of about four and a half sizes. Busier ones are thinned out below.
        let stride = ((self.size / 36.0) as usize).max(1);
        let reach = (self.size / 90.0).max(1.0);
        let has_hairlines = self.is_slender();
        let mut crossings = 0;
        let mut keep_one_in = 1;
        for axis in 0..2 {
            let [step, line_step] = if axis == 0 { [1, seen.width] } else { [seen.width, 1] };
            for line in (low[1 - axis] + stride / 2..high[1 - axis]).step_by(stride) {
                let is_marked = |at: usize| seen.mask[line * line_step + at * step] != 0;
                for at in (low[axis] + 1..high[axis]).filter(|&at| is_marked(at - 1) != is_marked(at)) {
                    let pixel = Vec2::AXES[axis] * (at as f32 - 0.5) + Vec2::AXES[1 - axis] * line as f32;
                    let outward = Vec2::AXES[axis] * if is_marked(at) { -1.0 } else { 1.0 };
                    let normal = normal(seen, pixel, reach)
                        .or_else(|| has_hairlines.then(|| hairline_normal(seen, pixel, outward)).flatten());
                    // Each stretch of the border is found by the lines that cross it most squarely.
                    let Some(normal) = normal.filter(|normal| normal[axis].abs() >= 0.707 && !self.others.hold(pixel))
                    else {
                        continue;
                    };
                    if self.border.is_full() {
                        let mut place = 0;
                        self.border.retain(|_| (place += 1, place % 2 == 1).1);
                        keep_one_in *= 2;
                    }
                    self.border.extend((crossings % keep_one_in == 0).then_some(Mark { pixel, normal }));
                    self.perimeter += stride as f32 / normal[axis].abs();
                    crossings += 1;
                }
            }
        }
    }

    fn measure_cut(&mut self, seen: &Observation, [low, high]: [[usize; 2]; 2]) {
        let last = Vec2::new(seen.width as f32, seen.height as f32) - 1.0;
        for (axis, edge, way) in [(0, 0.0, -1.0), (0, last.x, 1.0), (1, 0.0, -1.0), (1, last.y, 1.0)] {
            if (low[axis]..high[axis]).contains(&(edge as usize)) {
                let pixel = |along: usize| Vec2::AXES[axis] * edge + Vec2::AXES[1 - axis] * along as f32;
                let length =
                    (low[1 - axis]..high[1 - axis]).filter(|&along| self.holds(seen, pixel(along))).count() as f32;
                self.cut = (self.cut.0 + length, self.cut.1 + Vec2::AXES[axis] * way * length);
            }
        }
        self.cut.1 = self.cut.1.normalize_or(Vec2::X);
    }
}

/// `None` at a speck or a hairline, which has as much on one side as on the other.
fn normal(seen: &Observation, pixel: Vec2, reach: f32) -> Option<Vec2> {
    let mut sum = Vec2::ZERO;
    for offset in [[1.5, 0.6], [1.5, -0.6], [0.6, 1.5], [-0.6, 1.5], [2.6, 0.0], [0.0, 2.6], [1.9, 1.9], [1.9, -1.9]]
        .map(Vec2::from)
    {
        let is_inside = |pixel: Vec2| f32::from(u8::from(seen.is_inside(pixel).unwrap_or(true)));
        sum += offset * (is_inside(pixel - offset * reach) - is_inside(pixel + offset * reach));
    }
    // A straight border gives about 11.
    (sum.length_squared() > 16.0).then(|| sum.normalize())
}

/// From where the same side of a hairline crosses the lines before and after. `None` at a speck, which does not go on.
fn hairline_normal(seen: &Observation, pixel: Vec2, outward: Vec2) -> Option<Vec2> {
    const APART: f32 = 3.0;
    let crossing = |beside: Vec2| {
        let is_border = |&at: &Vec2| {
            seen.is_inside(at - outward / 2.0) == Some(true) && seen.is_inside(at + outward / 2.0) == Some(false)
        };
        [0.0, 1.0, -1.0, 2.0, -2.0, 3.0, -3.0].into_iter().map(|shift| pixel + beside + outward * shift).find(is_border)
    };
    let along = crossing(outward.perp() * APART)? - crossing(outward.perp() * -APART)?;
    Some(-along.perp().normalize())
}
