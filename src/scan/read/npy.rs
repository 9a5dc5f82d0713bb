//! Points as a NumPy array: a row or a column for each, an organised cloud, or records with the fields x, y and z.

use glam::DVec3;

use super::columns::{self, Column};
use super::{Readings, check_count};
use crate::support::error::Error;
use crate::support::npy::Array;

/// An array with more numbers than this on each side is an image.
const MOST_COLUMNS: usize = 16;
const SAMPLED_ROWS: usize = 128;

pub(super) fn read(bytes: &[u8]) -> Result<Readings, Error> {
    let array = Array::open(bytes)?;
    let number = &array.fields[0];
    if !number.name.is_empty() {
        return records(&array);
    }
    match array.shape[..] {
        [count, width] if width <= MOST_COLUMNS && (count > width || count < 3) => {
            listed(count, width, |row, column| array.value([row, column, 0], number))
        }
        [width, count] if width <= MOST_COLUMNS => {
            listed(count, width, |row, column| array.value([column, row, 0], number))
        }
        [height, width, 3] => organised(width, height, |row, column, axis| array.value([row, column, axis], number)),
        [3, height, width] => organised(width, height, |row, column, axis| array.value([axis, row, column], number)),
        _ => Err(no_points(&array)),
    }
}

fn no_points(array: &Array) -> Error {
    Error::input(format!(
        "a NumPy array of the shape {:?} holds no points, which need (n, 3); a depth image needs --intrinsics",
        array.shape
    ))
}

fn listed(count: usize, width: usize, value: impl Fn(usize, usize) -> f64) -> Result<Readings, Error> {
    check_count(count as u64)?;
    let rows = (0..count.min(SAMPLED_ROWS)).chain((SAMPLED_ROWS..count).step_by(count.div_ceil(SAMPLED_ROWS)));
    let column = |place: usize| Column {
        place,
        values: rows.clone().map(|row| value(row, place)).filter(|value| value.is_finite()).collect(),
    };
    let (axes, doubt) = columns::guessed(&(0..width).map(column).collect::<Vec<_>>())?;
    let notes = doubt.iter().map(|why| format!("{why}; {}", columns::taken(axes, &[]))).collect();
    let points = (0..count).map(|row| axes.map(|axis| value(row, axis)).into()).collect();
    Ok(Readings { notes, ..Readings::scattered(points) })
}

fn organised(width: usize, height: usize, value: impl Fn(usize, usize, usize) -> f64) -> Result<Readings, Error> {
    check_count((width * height) as u64)?;
    let point = |place: usize| DVec3::from([0, 1, 2].map(|axis| value(place / width, place % width, axis)));
    let points = (0..width * height).map(point).collect();
    Ok(Readings {
        width: Some(width).filter(|&width| width > 1),
        is_perspective: width > 1,
        ..Readings::scattered(points)
    })
}

fn records(array: &Array) -> Result<Readings, Error> {
    let field = |axis: &str| {
        let found = array.fields.iter().find(|field| field.name.eq_ignore_ascii_case(axis));
        found.ok_or_else(|| Error::input(format!("the NumPy array's records have no field {axis}")))
    };
    let axes = [field("x")?, field("y")?, field("z")?];
    let value = |row: usize, column: usize, axis: usize| array.value([row, column, 0], axes[axis]);
    match array.shape[..] {
        [count] => organised(1, count, value),
        [height, width] => organised(width, height, value),
        _ => Err(no_points(array)),
    }
}
