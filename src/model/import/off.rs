//! Geomview's OFF, with or without colours, normals and texture coordinates.

use crate::model::Soup;
use crate::support::error::Error;
use crate::support::text;

pub(super) fn read(text: &str) -> Result<Soup, Error> {
    let mut lines = text::content_lines(text);
    let mut next =
        |what: &str| lines.next().ok_or_else(|| Error::input(format!("the file is truncated: it lacks {what}")));
    let (mut number, first) = next("a header")?;
    let first = first.to_ascii_uppercase();
    // The keyword may be missing, and ModelNet has the counts fused to it.
    let (prefix, mut counts) = first.split_once("OFF").unwrap_or(("", &first));
    if prefix.contains('4') || counts.contains("BINARY") {
        return Err(Error::input("four-dimensional and binary OFF are not supported").at_line(number));
    }
    if counts.trim().is_empty() {
        (number, counts) = next("the counts")?;
    }
    let mut words = counts.split_whitespace();
    let mut count = || text::count(words.next().unwrap_or("")).map_err(|error| error.at_line(number));
    let (vertices, faces) = (count()?, count()?);
    Soup::check_size(vertices, faces).map_err(|error| error.at_line(number))?;

    let (mut soup, mut corners) = (Soup::default(), Vec::new());
    for _ in 0..vertices {
        let (number, line) = next("some of its vertices")?;
        text::point(&mut line.split_whitespace())
            .and_then(|point| soup.vertex(point))
            .map_err(|error| error.at_line(number))?;
    }
    for _ in 0..faces {
        let (number, line) = next("some of its faces")?;
        let mut words = line.split_whitespace();
        let mut index =
            || text::count(words.next().ok_or_else(|| Error::input("a face has fewer corners than it counts"))?);
        let mut face = || {
            corners.clear();
            for _ in 0..index()? {
                corners.push(soup.checked_index(index()? as f64)?);
            }
            soup.polygon(&corners)
        };
        face().map_err(|error| error.at_line(number))?;
    }
    match lines.next() {
        Some((number, _)) => {
            Err(Error::input(format!("the header counts {faces} faces, but more follow")).at_line(number))
        }
        None => Ok(soup),
    }
}
