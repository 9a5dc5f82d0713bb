//! The vertices of a PLY file, on their grid if it has Stanford's `range_grid`.

use glam::DVec3;

use super::{Readings, check_count, scattered};
use crate::model::import::ply;
use crate::support::error::Error;
use crate::support::memory;

/// `header` is the start of the file, in lower case.
pub(super) fn read(bytes: &[u8], header: &str) -> Result<Readings, Error> {
    let (soup, lists) = ply::table(bytes, "range_grid")?;
    let width = header.lines().find_map(|line| line.strip_prefix("obj_info num_cols")?.trim().parse::<usize>().ok());
    let mut grid = Vec::new();
    let mut rest = &lists[..];
    while let [length, tail @ ..] = rest {
        let own;
        (own, rest) = tail.split_at(*length as usize);
        let index = own.first().map(|&index| soup.checked_index(index)).transpose();
        let index = index.map_err(|error| error.at(format_args!("range_grid {}", grid.len() + 1)))?;
        memory::push(&mut grid, index.map_or(DVec3::NAN, |index| soup.vertices[index as usize]))?;
    }
    match width.filter(|&width| !grid.is_empty() && grid.len().is_multiple_of(width)) {
        Some(width) => {
            check_count(grid.len() as u64).map(|()| Readings { width: Some(width), ..Readings::scattered(grid) })
        }
        None => scattered(soup.vertices),
    }
}
