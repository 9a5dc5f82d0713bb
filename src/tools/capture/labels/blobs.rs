//! The separate blobs of a plain mask.
//!
//! A thin part, such as a rotor blade or an aerial, comes apart into crumbs in any mask. So a piece that is small beside
//! a larger one, and lies near it, belongs to that.

use glam::Vec2;

use crate::support::error::Error;
use crate::support::sort::SortByNumber;

/// A piece of fewer pixels is a speck.
const LEAST_AREA: usize = 24;
/// A piece with less than this share of a blob's area joins it, if it is within this share of its size from its box.
const CRUMB: f32 = 0.05;
const NEAR: f32 = 0.15;

struct Piece {
    area: usize,
    bounds: [Vec2; 2],
}

/// Each pixel's blob, from 1 for the largest. The background and specks have 0.
pub(super) fn number(mask: &[u8], width: usize) -> Result<Vec<u32>, Error> {
    let mut numbers = vec![0; mask.len()];
    let mut pieces = Vec::new();
    for first in 0..mask.len() {
        if mask[first] != 0 && numbers[first] == 0 {
            pieces.push(flood(mask, width, first, pieces.len() as u32 + 1, &mut numbers));
        }
    }
    let mut order: Vec<usize> = (0..pieces.len()).collect();
    order.sort_falling(|&piece| pieces[piece].area);
    let mut blobs: Vec<Piece> = Vec::new();
    let mut owners = vec![0; pieces.len() + 1];
    for place in order {
        let Piece { area, bounds: [low, high] } = pieces[place];
        let gap = |blob: &Piece| (blob.bounds[0] - high).max(low - blob.bounds[1]).max(Vec2::ZERO).length();
        let takes = |(_, blob): &(usize, &Piece)| {
            (area as f32) < CRUMB * blob.area as f32 && gap(blob) < NEAR * blob.bounds[0].distance(blob.bounds[1])
        };
        let nearest = blobs.iter().enumerate().filter(takes).min_by(|a, b| gap(a.1).total_cmp(&gap(b.1)));
        owners[place + 1] = match nearest {
            Some((owner, _)) => owner as u32 + 1,
            None if area < LEAST_AREA => 0,
            None => {
                blobs.push(Piece { area, bounds: [low, high] });
                super::check_count(blobs.len())?;
                blobs.len() as u32
            }
        };
    }
    Ok(numbers.into_iter().map(|piece| owners[piece as usize]).collect())
}

/// Gives a number to the pixels that touch the first, corners too.
fn flood(mask: &[u8], width: usize, first: usize, number: u32, numbers: &mut [u32]) -> Piece {
    let mut piece = Piece { area: 0, bounds: [Vec2::MAX, Vec2::MIN] };
    let mut waiting = vec![first];
    let around = |at: usize, side: usize| at.saturating_sub(1)..(at + 2).min(side);
    numbers[first] = number;
    while let Some(place) = waiting.pop() {
        let [x, y] = [place % width, place / width];
        let pixel = Vec2::new(x as f32, y as f32);
        piece.area += 1;
        piece.bounds = [piece.bounds[0].min(pixel), piece.bounds[1].max(pixel)];
        for next in around(y, mask.len() / width).flat_map(|y| around(x, width).map(move |x| y * width + x)) {
            if mask[next] != 0 && numbers[next] == 0 {
                numbers[next] = number;
                waiting.push(next);
            }
        }
    }
    piece
}
