//! Lists of poses, as people and spreadsheets save them.

use std::io::Read;

use crate::runtime::view::Pose;
use crate::support::error::Error;
use crate::support::text;
use crate::support::{files, limits};

const AZIMUTH: [&str; 6] = ["az", "azimuth", "azim", "azi", "theta", "θ"];
const ELEVATION: [&str; 7] = ["el", "elevation", "elev", "ele", "phi", "φ", "ϕ"];
/// The words that may follow a name.
const UNITS: [&str; 8] = ["angle", "in", "deg", "degree", "degrees", "rad", "radian", "radians"];

/// What the rows are called in which a spreadsheet sums up those above.
const SUMMARIES: [&str; 15] = [
    "total",
    "totals",
    "subtotal",
    "totale",
    "totaal",
    "sum",
    "summe",
    "somme",
    "gesamt",
    "итого",
    "合計",
    "mean",
    "average",
    "avg",
    "median",
];

/// Where an angle is in a row, and the degrees in its unit.
#[derive(Clone, Copy)]
struct Column(usize, f64);

/// Reads CSV of azimuths and elevations, and returns them in degrees, each a valid [`Pose`].
///
/// The header, if any, names the columns `az` and `el`, `azimuth` and `elevation`, or `theta` and `phi`, in any
/// order and among others. Encoding, separator, decimal mark, a title and empty rows are detected.
///
/// # Errors
/// If the source cannot be read, holds no poses, or has a row that is unclear: the message gives its line.
pub fn read_poses(source: impl Read) -> Result<Vec<[f64; 2]>, Error> {
    let bytes = files::read_stream(source, 0, limits::LIST_BYTES)?;
    if bytes.starts_with(b"PK\x03\x04") || bytes.starts_with(b"\xd0\xcf\x11\xe0") {
        return Err(Error::input("this is a spreadsheet: save it as CSV"));
    }
    if bytes.starts_with(b"\x93NUMPY") {
        return Err(Error::input("this is a binary NumPy array: save it with numpy.savetxt"));
    }
    let (mut rows, is_spaced) = rows(&text::decode(&bytes))?;
    let is_data = |fields: &[String]| fields.iter().filter(|field| angle(field).is_ok()).count() >= 2;
    let first_data = rows.iter().position(|(_, fields)| is_data(fields)).unwrap_or(rows.len());
    if is_spaced {
        rows.iter_mut().filter(|(_, fields)| !is_data(fields)).for_each(|(_, fields)| join_names(fields));
    }
    let header =
        rows[..first_data].iter().enumerate().rev().find_map(|(place, (_, fields))| Some((place, columns(fields)?)));
    let (start, [azimuth, elevation], width) = match header {
        Some((place, columns)) => (place + 1, columns, rows[place].1.len()),
        None => {
            rows.retain(|(_, fields)| !is_comment(&fields[0]));
            headerless(&rows)?
        }
    };
    if let Some((place, _)) = header.filter(|_| azimuth.1 != elevation.1) {
        let (line, names) = &rows[place];
        let says_degrees =
            |Column(index, _): Column| names[index].to_lowercase().contains("deg") || names[index].contains('°');
        if !says_degrees(azimuth) && !says_degrees(elevation) {
            return Err(Error::input("only one angle is said to be in radians: give each its unit").at_line(*line));
        }
    }
    let read = |fields: &[String]| {
        if fields.len() > width {
            let advice = "name the columns in a header, and with decimal commas separate them by semicolons";
            return Err(Error::input(format!("{} fields where {width} are expected: {advice}", fields.len())));
        }
        // Spaces cannot mark an empty field, nor tell a name of two words from two names.
        if is_spaced && header.is_some() && fields.len() < width {
            let advice = "with spaces between the fields, each name must be one word and no field empty";
            return Err(Error::input(format!("{} fields under {width} names: {advice}", fields.len())));
        }
        let is_summary =
            |field: &&String| matches!(&words(field)[..], [last] | [_, last] if SUMMARIES.contains(&&**last));
        if let Some(label) = fields.iter().find(is_summary) {
            return Err(Error::input(format!(
                "the row {} sums up others, and is no pose: delete it, or put a # before it",
                text::quoted(label)
            )));
        }
        let value = |Column(index, unit): Column, name: &str| match fields.get(index).filter(|field| !field.is_empty())
        {
            Some(field) => angle(field).map(|value| value * unit),
            None => Err(Error::input(format!("the {name} is missing"))),
        };
        let angles = [value(azimuth, "azimuth")?, value(elevation, "elevation")?];
        Pose::from_degrees(angles[0], angles[1]).map_err(|error| Error::input(error.to_string()))?;
        Ok(angles)
    };
    // A header that comes again, as where files were joined, is passed over only if it is the same.
    let is_pose =
        |(_, fields): &&Row| !is_comment(&fields[0]) && header.is_none_or(|(place, _)| *fields != rows[place].1);
    let poses =
        rows[start..].iter().filter(is_pose).map(|(line, fields)| read(fields).map_err(|error| error.at_line(*line)));
    let poses = poses.collect::<Result<Vec<_>, _>>()?;
    if poses.is_empty() { Err(Error::input("holds no poses")) } else { Ok(poses) }
}

/// A line's number and its fields, of which the last is not empty.
type Row = (usize, Vec<String>);

/// Also says whether spaces separate the fields.
fn rows(text: &str) -> Result<(Vec<Row>, bool), Error> {
    let has_digit = |line: &&str| !line.trim_start().starts_with('#') && line.contains(|c: char| c.is_ascii_digit());
    // The rows at the end are poses, whatever stands above them.
    let last: Vec<&str> = text.lines().rev().filter(has_digit).take(20).collect();
    let in_most = |separator: char| 2 * last.iter().filter(|line| line.contains(separator)).count() > last.len();
    let is_spaced = |line: &&str| {
        let words: Vec<&str> = line.split_whitespace().collect();
        words.len() >= 2
            && words.iter().all(|word| !word.ends_with(',') && !word.starts_with(',') && angle(word).is_ok())
    };
    let separator =
        match ['\t', ';', '|'].into_iter().find(|&c| last.first().is_some_and(|line| line.contains(c)) || in_most(c)) {
            Some(separator) => separator,
            None if last.first().is_some_and(is_spaced)
                || !last.is_empty() && !last.iter().any(|line| line.contains(',')) =>
            {
                ' '
            }
            None => ',',
        };
    let mut reader = csv::ReaderBuilder::new()
        .has_headers(false)
        .flexible(true)
        .delimiter(separator as u8)
        .from_reader(text.as_bytes());
    let (mut rows, mut line, mut counted) = (Vec::new(), 1, 0);
    for record in reader.records() {
        let record = record.map_err(|error| Error::input(error.to_string()))?;
        // The reader's own line numbers point at the empty lines before a record.
        let at = record.position().map_or(counted, |position| position.byte() as usize);
        let at = at + text.as_bytes()[at..].iter().take_while(|&&byte| byte == b'\n').count();
        line += text.as_bytes()[counted..at].iter().filter(|&&byte| byte == b'\n').count();
        counted = at;
        let fields = record.iter().map(|field| field.trim().trim_matches(['"', '\'']).trim().to_owned());
        let mut fields: Vec<String> = fields.filter(|field| separator != ' ' || !field.is_empty()).collect();
        while fields.pop_if(|field| field.is_empty()).is_some() {}
        rows.extend((!fields.is_empty()).then_some((line, fields)));
    }
    Ok((rows, separator == ' '))
}

/// In a header that spaces separate, neither a unit nor the `#` that NumPy and gnuplot put first is a column.
fn join_names(fields: &mut Vec<String>) {
    let mut names: Vec<String> = Vec::new();
    for field in fields.iter() {
        match names.last_mut() {
            Some(name) if name == "#" || words(field).iter().all(|word| UNITS.contains(&&**word)) => {
                *name = format!("{name} {field}");
            }
            _ => names.push(field.clone()),
        }
    }
    *fields = names;
}

fn words(field: &str) -> Vec<String> {
    let words = field.split(|c: char| !c.is_alphanumeric() || c == 'º').filter(|word| !word.is_empty());
    words.map(str::to_lowercase).collect()
}

fn columns(fields: &[String]) -> Option<[Column; 2]> {
    let find = |names: &[&str]| {
        let mut found = fields.iter().enumerate().filter_map(|(index, field)| {
            let words = words(field);
            let unit = if words.iter().any(|word| word.starts_with("rad")) { 1f64.to_degrees() } else { 1.0 };
            (names.contains(&&**words.first()?) && words[1..].iter().all(|word| UNITS.contains(&&**word)))
                .then_some(Column(index, unit))
        });
        found.next().filter(|_| found.next().is_none())
    };
    Some([find(&AZIMUTH)?, find(&ELEVATION)?])
}

/// The first row of poses, their columns and the width of a row, where no header is understood.
fn headerless(rows: &[Row]) -> Result<(usize, [Column; 2], usize), Error> {
    let start =
        rows.iter().position(|(_, fields)| fields.iter().any(|field| angle(field).is_ok())).unwrap_or(rows.len());
    match start.checked_sub(1).map(|place| &rows[place]) {
        Some((line, fields)) if fields.iter().filter(|field| !field.is_empty()).count() > 1 => {
            let cause =
                format!("the header {} does not name one `az` and one `el` column", text::quoted(&fields.join(",")));
            Err(Error::input(cause).at_line(*line))
        }
        // What pandas writes over an index and two columns that have no names.
        _ if rows.get(start).is_some_and(|(_, fields)| *fields == ["", "0", "1"])
            && rows.get(start + 1).is_some_and(|(_, fields)| !fields[0].is_empty()) =>
        {
            Ok((start + 1, [Column(1, 1.0), Column(2, 1.0)], 3))
        }
        _ => {
            let first =
                rows.get(start).map_or(0, |(_, fields)| fields.iter().take_while(|field| field.is_empty()).count());
            // One empty field before one angle is a missing azimuth, not an indented table.
            let first = if rows.get(start).is_some_and(|(_, fields)| fields.len() < first + 2) { 0 } else { first };
            match rows[start..].iter().find(|(_, fields)| fields.iter().take(first).any(|field| !field.is_empty())) {
                Some((line, _)) => {
                    Err(Error::input("the row starts in another column than the first: name the columns in a header")
                        .at_line(*line))
                }
                None => Ok((start, [Column(first, 1.0), Column(first + 1, 1.0)], first + 2)),
            }
        }
    }
}

/// A spreadsheet's `#N/A`, `#WERT!` or `####` stands where a number should, and is no comment.
fn is_comment(field: &str) -> bool {
    let is_error = field.len() > 1
        && !field.contains(|c: char| c.is_whitespace() || c.is_lowercase())
        && (field.ends_with(['!', '?', '#']) || field.len() <= 6);
    field.starts_with('#') && !is_error
}

fn angle(field: &str) -> Result<f64, Error> {
    let bare = ["°", "º", "˚", "degrees", "deg"].iter().find_map(|unit| field.strip_suffix(unit)).unwrap_or(field);
    text::number(bare.trim())
}
