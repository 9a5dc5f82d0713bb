//! The files that range data comes in.

mod pcd;
mod table;

use glam::DVec3;

use crate::model::import::ply;
use crate::support::error::Error;
use crate::support::text;

pub(super) struct Readings {
    /// Not finite where there is none.
    pub points: Vec<DVec3>,
    /// Of a row, if they lie on a grid.
    pub width: Option<usize>,
    /// Whether they were seen from the origin, and not along z.
    pub is_perspective: bool,
}

impl Readings {
    pub fn scattered(points: Vec<DVec3>) -> Self {
        Self { points, width: None, is_perspective: false }
    }
}

pub(super) fn read(bytes: &[u8]) -> Result<Readings, Error> {
    let start = text::decode(&bytes[..bytes.len().min(8192)]).to_ascii_lowercase();
    if start.trim_start().starts_with("ply") {
        from_ply(bytes, &start)
    } else if start.lines().any(|line| line.starts_with("fields ")) {
        pcd::read(bytes)
    } else if start.contains('\0') {
        Err(Error::input("not a scan in any known format (PLY, PCD, XYZ, CSV); a depth image needs --intrinsics"))
    } else {
        table::read(&text::decode(bytes)).map(Readings::scattered)
    }
}

fn from_ply(bytes: &[u8], header: &str) -> Result<Readings, Error> {
    let (soup, lists) = ply::table(bytes, "range_grid")?;
    let width = header.lines().find_map(|line| line.strip_prefix("obj_info num_cols")?.trim().parse::<usize>().ok());
    let (mut grid, mut rest) = (Vec::new(), &lists[..]);
    while let [length, tail @ ..] = rest {
        let own;
        (own, rest) = tail.split_at(*length as usize);
        let index = own
            .first()
            .map(|&index| soup.checked_index(index))
            .transpose()
            .map_err(|error| error.at(format_args!("range_grid {}", grid.len() + 1)))?;
        grid.push(index.map_or(DVec3::NAN, |index| soup.vertices[index as usize]));
    }
    Ok(match width.filter(|&width| !grid.is_empty() && grid.len().is_multiple_of(width)) {
        Some(width) => Readings { points: grid, width: Some(width), is_perspective: false },
        None => Readings::scattered(soup.vertices),
    })
}
