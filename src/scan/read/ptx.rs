//! Leica's PTX: one scan after another, each a header of ten lines and then a line for every place of its grid.
//!
//! The header has the columns, the rows, the scanner's position and three axes, and a 4 × 4 matrix that multiplies a row
//! vector. The matrix registers the points, and 0 0 0 is no reading.

use glam::{DAffine3, DVec3};

use super::{Readings, check_count};
use crate::support::error::Error;
use crate::support::text;

/// The numbers in each line of a header.
const HEADER: [usize; 10] = [1, 1, 3, 3, 3, 3, 4, 4, 4, 4];

pub(super) fn is_start(text: &str) -> bool {
    text::content_lines(text).take(7).map(|(_, line)| line.split_whitespace().count()).eq(HEADER[..7].iter().copied())
}

pub(super) fn read(text: &str) -> Result<Readings, Error> {
    check_count(text::line_count(text))?;
    let mut lines = text::content_lines(text).peekable();
    let mut points = Vec::new();
    let truncated = || Error::input("the PTX file is truncated: it holds fewer lines than a header counts");
    while lines.peek().is_some() {
        let header: Vec<(usize, &str)> = lines.by_ref().take(HEADER.len()).collect();
        if header.len() < HEADER.len() {
            return Err(truncated());
        }
        if let Some(((line, _), count)) =
            header.iter().zip(HEADER).find(|((_, words), count)| words.split_whitespace().count() != *count)
        {
            return Err(Error::input(format!("a PTX header needs {count} numbers here")).at_line(*line));
        }
        let side = |(line, word): (usize, &str)| text::count(word).map_err(|error| error.at_line(line));
        let count = side(header[0])?.saturating_mul(side(header[1])?);
        let placement = DAffine3::from_cols(point(header[6])?, point(header[7])?, point(header[8])?, point(header[9])?);
        if !placement.is_finite() || placement.matrix3.determinant() == 0.0 {
            return Err(Error::input("the PTX matrix is no placement").at_line(header[6].0));
        }
        for _ in 0..count {
            let reading = point(lines.next().ok_or_else(truncated)?)?;
            points.extend((reading != DVec3::ZERO).then(|| placement.transform_point3(reading)));
        }
    }
    Ok(Readings::scattered(points))
}

fn point((line, words): (usize, &str)) -> Result<DVec3, Error> {
    text::point(&mut words.split_whitespace()).map_err(|error| error.at_line(line))
}
