//! Points as rows of text: XYZ, PTS and CSV.

use glam::DVec3;

use crate::model::Soup;
use crate::support::error::Error;
use crate::support::text;

pub(super) fn read(text: &str) -> Result<Vec<DVec3>, Error> {
    let last = text
        .lines()
        .rfind(|line| line.contains(|c: char| c.is_ascii_digit()) && !line.starts_with('#'))
        .unwrap_or("")
        .trim();
    // Between spaces, a comma is a decimal mark.
    let is_spaced = last.split_whitespace().count() >= 3 && !last.contains(", ");
    let separator = [';', '\t'].into_iter().find(|&c| last.contains(c)).or((!is_spaced).then_some(','));
    let (mut points, mut columns, mut width, mut stated) = (Vec::new(), None, None, None);
    for (number, line) in (1..).zip(text.lines()) {
        let (bare, is_comment) = (line.trim_start_matches(['#', '/', ' ']), line.trim_start().starts_with(['#', '/']));
        let fields: Vec<&str> = separator.map_or_else(
            || bare.split_whitespace().collect(),
            |c| bare.split(c).map(|field| field.trim().trim_matches('"')).collect(),
        );
        if points.is_empty() {
            let named = |axis: &str| {
                fields.iter().position(|field| {
                    field
                        .split(|c: char| !c.is_alphanumeric())
                        .next()
                        .is_some_and(|word| word.eq_ignore_ascii_case(axis))
                })
            };
            if let [Some(x), Some(y), Some(z)] = ["x", "y", "z"].map(named) {
                columns = Some([x, y, z]);
                continue;
            }
            // What pandas writes over an index and columns that have no names.
            if fields.starts_with(&["", "0", "1", "2"]) {
                columns = Some([1, 2, 3]);
                continue;
            }
            if let ([count], 1) = (&fields[..], number) {
                stated = text::count(count).ok();
            }
            // A title, or the count that PTS starts with.
            if fields.iter().filter(|field| text::number(field).is_ok()).count() < 3 && number <= 32 {
                continue;
            }
        }
        if is_comment || fields.iter().all(|field| field.is_empty()) {
            continue;
        }
        let value = |column: usize| match fields.get(column) {
            Some(&("" | "NA" | "N/A" | "null")) => Ok(f64::NAN),
            Some(field) => text::number(field),
            None => Err(Error::input("a point needs three coordinates")),
        };
        let [x, y, z] = columns.unwrap_or([0, 1, 2]).map(|column| value(column).map_err(|error| error.at_line(number)));
        points.push(DVec3::new(x?, y?, z?));
        if *width.get_or_insert(fields.len()) != fields.len() {
            return Err(Error::input("the row has another number of fields than the first").at_line(number));
        }
        Soup::check_size(points.len() as u64, 0)?;
    }
    match stated.filter(|&count| count > points.len() as u64) {
        Some(count) => {
            Err(Error::input(format!("the file is truncated: it counts {count} points, and holds {}", points.len())))
        }
        None => Ok(points),
    }
}
