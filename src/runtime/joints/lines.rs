//! The outlines of all links as lines in the image, and the two questions that clipping asks of them: where does a line
//! next cross another link's outline, and does a point lie inside another link's silhouette?
//!
//! Lines are kept eight to a block, so that both are plain loops that become SIMD. Where there are many, they are also
//! sorted into horizontal bands, and a question reads only the bands that it touches.

use core::ops::Range;

use glam::{Vec2, Vec4, Vec4Swizzles};

use crate::runtime::store::linkage::LinkId;
use crate::runtime::view::lanes::{flag, nearest_whole, square_root};

/// The lines in a block.
const BLOCK: usize = 8;
const MOST_BANDS: usize = 64;
/// Up to this many blocks, reading them all is quicker than sorting them.
const FEW_BLOCKS: usize = 12;

/// Working memory for [`PosedView::outline`](crate::PosedView::outline). It holds nothing from one lookup to the next.
///
/// The layout is that of `aspect_scratch` in the C header, and every bit pattern is valid.
#[derive(Clone, Copy, Debug, Default)]
#[repr(C)]
pub struct Scratch {
    /// The x and y of the starts, and of the ends. A spare lane has no length, and so meets nothing.
    ends: [[f32; BLOCK]; 4],
    links: [u32; BLOCK],
}

impl Scratch {
    /// A blank, to fill a buffer with.
    pub const EMPTY: Self = Self { ends: [[0.0; _]; _], links: [0; _] };
    /// The segments that one `Scratch` has room for.
    pub const SEGMENTS: usize = BLOCK;
}

/// A segment on the clip plane, with its link on its left.
#[derive(Clone, Copy)]
pub(super) struct Line {
    pub start: Vec2,
    pub end: Vec2,
    pub link: LinkId,
}

impl Line {
    /// The line's box: the least x and y, and the greatest x and y negated. So `min` joins two boxes, and `max`
    /// intersects them.
    #[inline(always)]
    pub fn bounds(self) -> Vec4 {
        let ends = Vec4::new(self.start.x, self.start.y, self.end.x, self.end.y);
        let low = ends.min(ends.zwxy());
        let high = ends.max(ends.zwxy());
        Vec4::new(low.x, low.y, -high.x, -high.y)
    }
}

/// Writes a line at an index among the blocks' lanes.
#[inline(always)]
pub(super) fn write(blocks: &mut [Scratch], index: usize, line: Line) {
    let block = &mut blocks[index / BLOCK];
    let lane = index % BLOCK;
    for (column, value) in block.ends.iter_mut().zip([line.start.x, line.start.y, line.end.x, line.end.y]) {
        column[lane] = value;
    }
    block.links[lane] = line.link.0.into();
}

/// Moves each of the first `count` lines outward by its link's margin, and makes it as much longer at each end, so that
/// corners close. The rest of the last block is blanked.
#[inline(always)]
pub(super) fn grow(blocks: &mut [Scratch], count: usize, margin: impl Fn(i32) -> f32) {
    let blank = Line { start: Vec2::ZERO, end: Vec2::ZERO, link: LinkId::ROOT };
    (count..count.next_multiple_of(BLOCK)).for_each(|spare| write(blocks, spare, blank));
    for Scratch { ends: [x0, y0, x1, y1], links } in &mut blocks[..count.div_ceil(BLOCK)] {
        for lane in 0..BLOCK {
            let way = Vec2::new(x1[lane] - x0[lane], y1[lane] - y0[lane]);
            let step = way * (margin(links[lane] as i32) / square_root(way.length_squared() + f32::MIN_POSITIVE));
            x0[lane] += step.y - step.x;
            y0[lane] -= step.x + step.y;
            x1[lane] += step.y + step.x;
            y1[lane] += step.y - step.x;
        }
    }
}

#[inline(always)]
fn read(blocks: &[Scratch], index: usize) -> Line {
    let block = &blocks[index / BLOCK];
    let lane = index % BLOCK;
    let [x0, y0, x1, y1] = &block.ends;
    let link = LinkId(block.links[lane] as u8);
    Line { start: Vec2::new(x0[lane], y0[lane]), end: Vec2::new(x1[lane], y1[lane]), link }
}

/// How heights are shared among bands. What lies below the bottom or above the top is in none.
#[derive(Clone, Copy)]
struct Banding {
    count: usize,
    bottom: f32,
    top: f32,
    /// The bands in a unit of height.
    scale: f32,
}

impl Banding {
    /// The band nearest to a height.
    #[inline(always)]
    fn of(&self, y: f32) -> u32 {
        nearest_whole((y - self.bottom) * self.scale - 0.5, (self.count - 1) as f32)
    }

    /// The first band of each line, and the one after its last.
    #[inline(always)]
    fn touched_by_block(&self, Scratch { ends: [_, y0, _, y1], .. }: &Scratch) -> [[u32; BLOCK]; 2] {
        let mut bands = [[0; BLOCK]; 2];
        for lane in 0..BLOCK {
            let touched = self.between(y0[lane], y1[lane]);
            bands[0][lane] = touched.start;
            bands[1][lane] = touched.end;
        }
        bands
    }

    /// The bands that a line between two heights touches.
    #[inline(always)]
    fn between(&self, start: f32, end: f32) -> Range<u32> {
        let is_outside = (start < self.bottom) & (end < self.bottom) | (start > self.top) & (end > self.top);
        let start = self.of(start);
        let end = self.of(end);
        let first = start.min(end);
        first..if is_outside { first } else { start.max(end) + 1 }
    }
}

/// Counts the lines in each band, and from that fills in the first block of each and the end of the last.
#[inline(always)]
fn lay_out(banding: &Banding, all: &[Scratch], count: usize, firsts: &mut [u32; MOST_BANDS + 1]) {
    // How many more lines each band has than the one below.
    let mut gains = [0i32; MOST_BANDS + 1];
    for (index, block) in all.iter().enumerate() {
        let [starts, ends] = banding.touched_by_block(block);
        for lane in 0..BLOCK.min(count - index * BLOCK) {
            gains[starts[lane] as usize] += 1;
            gains[ends[lane] as usize] -= 1;
        }
    }
    let mut size = 0;
    for band in 0..banding.count {
        size += gains[band];
        firsts[band + 1] = firsts[band] + (size as u32).div_ceil(BLOCK as u32);
    }
}

/// Copies each line into every band that it touches.
#[inline(always)]
fn distribute(
    banding: &Banding,
    all: &[Scratch],
    count: usize,
    firsts: &[u32; MOST_BANDS + 1],
    banded: &mut [Scratch],
) {
    let mut next = firsts.map(|first| first * BLOCK as u32);
    banded[..firsts[banding.count] as usize].fill(Scratch::EMPTY);
    for (index, block) in all.iter().enumerate() {
        let [starts, ends] = banding.touched_by_block(block);
        for lane in 0..BLOCK.min(count - index * BLOCK) {
            let line = read(all, index * BLOCK + lane);
            for next in &mut next[starts[lane] as usize..ends[lane] as usize] {
                write(banded, *next as usize, line);
                *next += 1;
            }
        }
    }
}

/// All the lines of one view, ready for questions.
pub(super) struct Lines<'a> {
    /// The lines in the order of their segments.
    all: &'a [Scratch],
    /// The lines band after band. A line is in each band that it touches.
    banded: &'a [Scratch],
    banding: Banding,
    /// The first block of each band.
    firsts: [u32; MOST_BANDS + 1],
}

impl<'a> Lines<'a> {
    /// Sorts the first `count` lines, which have been [written](write()) and [grown](grow), into as many bands as the
    /// rest of `scratch` has room for. Links overlap only between the heights `bottom` and `top`.
    #[inline(always)]
    pub fn new(scratch: &'a mut [Scratch], count: usize, [bottom, top]: [f32; 2]) -> Self {
        let (all, spare) = scratch.split_at_mut(count.div_ceil(BLOCK));
        let mut firsts = [0; MOST_BANDS + 1];
        let mut bands = if all.len() > FEW_BLOCKS { (all.len() / 2).min(MOST_BANDS) } else { 1 };
        while bands > 1 {
            let banding = Banding { count: bands, bottom, top, scale: bands as f32 / (top - bottom) };
            lay_out(&banding, all, count, &mut firsts);
            if firsts[bands] as usize <= spare.len() {
                distribute(&banding, all, count, &firsts, spare);
                return Self { all, banded: spare, banding, firsts };
            }
            bands /= 2;
        }
        firsts[1] = all.len() as u32;
        Self { all, banded: all, banding: Banding { count: 1, bottom, top, scale: 0.0 }, firsts }
    }

    #[inline(always)]
    pub fn get(&self, index: usize) -> Line {
        read(self.all, index)
    }

    #[inline(always)]
    fn blocks_of(&self, bands: Range<u32>) -> &[Scratch] {
        &self.banded[self.firsts[bands.start as usize] as usize..self.firsts[bands.end as usize] as usize]
    }

    /// The least share of a line, greater than `after`, at which it crosses the outline of another link. It is 1 if
    /// there is none.
    #[inline(always)]
    pub fn next_crossing(&self, line: &Line, after: f32) -> f32 {
        let way = line.end - line.start;
        let own = u32::from(line.link.0);
        let mut least = [1.0; BLOCK];
        let bands = self.banding.between(line.start.y, line.end.y);
        for Scratch { ends: [x0, y0, x1, y1], links } in self.blocks_of(bands) {
            for lane in 0..BLOCK {
                let start = Vec2::new(x0[lane], y0[lane]) - line.start;
                let end = Vec2::new(x1[lane], y1[lane]) - line.start;
                let before = way.perp_dot(start);
                let behind = way.perp_dot(end);
                let share = start.perp_dot(end - start) / (behind - before);
                let is_crossed = ((before > 0.0) != (behind > 0.0)) & (links[lane] != own);
                least[lane] = if is_crossed & (share > after) & (share < least[lane]) { share } else { least[lane] };
            }
        }
        let [low, high] = [0, 4].map(|first| Vec4::from_slice(&least[first..]));
        low.min(high).min_element()
    }

    /// Whether no other link covers the point at a share of a line.
    #[inline(always)]
    pub fn is_uncovered(&self, line: &Line, share: f32) -> bool {
        let point = line.start + (line.end - line.start) * share;
        point.y < self.banding.bottom || point.y > self.banding.top || !self.is_covered(point, line.link)
    }

    /// Whether a point lies inside the silhouette of a link other than `link`.
    ///
    /// The outlines that cross the point's height to its right, upward less downward, count the silhouettes that hold
    /// it. Closed outlines cross any height as often upward as downward. If these do not, one has a gap there, and the
    /// slower winding number decides.
    #[inline(always)]
    fn is_covered(&self, point: Vec2, link: LinkId) -> bool {
        let band = self.banding.of(point.y);
        let own = u32::from(link.0);
        // Crossings to the right count in the low half, and all crossings in the high half, so that one sum gives both.
        let mut counts = [0i32; BLOCK];
        for Scratch { ends: [x0, y0, x1, y1], links } in self.blocks_of(band..band + 1) {
            for lane in 0..BLOCK {
                let start = Vec2::new(x0[lane], y0[lane]) - point;
                let end = Vec2::new(x1[lane], y1[lane]) - point;
                let upward = (i32::from(end.y > 0.0) - i32::from(start.y > 0.0)) & -i32::from(links[lane] != own);
                let is_to_the_right = (start.perp_dot(end - start) > 0.0) == (end.y > 0.0);
                counts[lane] = counts[lane].wrapping_add((upward << 16) + (upward & -i32::from(is_to_the_right)));
            }
        }
        let sum = counts.into_iter().fold(0, i32::wrapping_add);
        if i16::try_from(sum).is_ok() { sum > 0 } else { self.winding_number(point, own) > 0.5 }
    }

    /// The generalised winding number: the angle that the other links' outlines subtend at a point, in whole turns. A
    /// small gap changes it little.
    #[inline(always)]
    fn winding_number(&self, point: Vec2, own: u32) -> f32 {
        let mut turns = [0.0; BLOCK];
        for Scratch { ends: [x0, y0, x1, y1], links } in self.all {
            for lane in 0..BLOCK {
                let start = Vec2::new(x0[lane], y0[lane]) - point;
                let end = Vec2::new(x1[lane], y1[lane]) - point;
                turns[lane] += turn_between(start, end) * flag(links[lane] != own);
            }
        }
        turns.iter().sum()
    }
}

/// The angle from one vector to another in whole turns, to a few thousandths of itself.
#[inline(always)]
fn turn_between(from: Vec2, to: Vec2) -> f32 {
    let across = from.perp_dot(to - from);
    let along = from.dot(to);
    let is_steep = across.abs() > along.abs();
    let ratio = if is_steep { along.abs() / across.abs() } else { across.abs() / (along.abs() + f32::MIN_POSITIVE) };
    let in_eighth = ratio / (1.0 + 0.273 * ratio * ratio) / core::f32::consts::TAU;
    let in_quarter = if is_steep { 0.25 - in_eighth } else { in_eighth };
    (if along < 0.0 { 0.5 - in_quarter } else { in_quarter }).copysign(across)
}
