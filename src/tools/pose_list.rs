//! Lists of poses: which columns of a table are the angles, and in what unit.

use std::io::Read;

use crate::runtime::view::Pose;
use crate::support::error::Error;
use crate::support::table::{Heading, Name, Numbers, Row, Separator, Table};
use crate::support::{files, limits, memory, text};

const AZIMUTH: [&str; 6] = ["az", "azimuth", "azim", "azi", "theta", "θ"];
const ELEVATION: [&str; 7] = ["el", "elevation", "elev", "ele", "phi", "φ", "ϕ"];
/// What a pose takes here, and again in the caller that turns it into a request.
const BYTES_PER_POSE: u64 = 256;

/// Where an angle is in a row.
#[derive(Clone, Copy)]
struct Column {
    place: usize,
    is_radians: bool,
}

/// Where the poses are in a table.
struct Layout {
    azimuth: Column,
    elevation: Column,
    /// The most fields that a row may have.
    width: usize,
    /// The columns that must be empty, where a table with no header is indented.
    indent: usize,
}

/// Reads CSV of azimuths and elevations, and returns them in degrees, each a valid [`Pose`].
///
/// The header, if any, names the columns `az` and `el`, `azimuth` and `elevation`, or `theta` and `phi`, in any
/// order and among others. Encoding, separator, decimal mark, a title and empty rows are detected.
///
/// # Errors
/// If the source cannot be read, holds no poses, or has a row that is unclear: the message gives its line.
pub fn read_poses(source: impl Read) -> Result<Vec<[f64; 2]>, Error> {
    let bytes = files::read_stream(source, 0, limits::LIST_BYTES)?;
    if bytes.starts_with(b"\x93NUMPY") {
        return Err(Error::input("this is a binary NumPy array: save it with numpy.savetxt"));
    }
    text::refuse_spreadsheet(&bytes)?;
    let text = text::read(&bytes)?;
    memory::check(text::line_count(&text) * BYTES_PER_POSE, "so long a list")?;
    let table = Table::new(&text)?;
    let named = table.headings.iter().rev().find_map(|heading| Some((heading, named_columns(&heading.names)?)));
    let layout = match named {
        Some((header, columns)) => Layout::named(header, columns)?,
        None => Layout::unnamed(&table)?,
    };
    let header = named.map(|(header, _)| header);
    let mut poses = Vec::new();
    table.for_each_row(header, |row| {
        // Spaces cannot mark an empty field, nor tell a name of two words from two names.
        if table.separator == Separator::Blanks && header.is_some() && row.fields.len() < layout.width {
            let advice = "with spaces between the fields, each name must be one word and no field empty";
            return Err(Error::input(format!("{} fields under {} names: {advice}", row.fields.len(), layout.width)));
        }
        layout.pose(row).map(|pose| poses.push(pose))
    })?;
    if poses.is_empty() { Err(Error::input("holds no poses")) } else { Ok(poses) }
}

/// The azimuth's column and the elevation's, if the names have one of each.
fn named_columns(names: &[Name]) -> Option<[usize; 2]> {
    let find = |known: &[&str]| {
        let is_angle = |&place: &usize| matches!(&names[place].words[..], [word] if known.contains(&&**word));
        let mut found = (0..names.len()).filter(is_angle);
        found.next().filter(|_| found.next().is_none())
    };
    Some([find(&AZIMUTH)?, find(&ELEVATION)?])
}

impl Layout {
    fn named(header: &Heading, places: [usize; 2]) -> Result<Self, Error> {
        let units = places.map(|place| header.names[place].unit.as_deref());
        let refuse = |cause: String| Err(Error::input(cause).at_line(header.last_line()));
        if let Some(other) = units.iter().flatten().find(|unit| !unit.starts_with("deg") && !unit.starts_with("rad")) {
            return refuse(format!("{} is no unit of an angle: give degrees or radians", text::quoted(other)));
        }
        let is_radians = units.map(|unit| unit.is_some_and(|unit| unit.starts_with("rad")));
        if is_radians.contains(&true) && units.contains(&None) {
            return refuse("only one angle is said to be in radians: give each its unit".to_owned());
        }
        let [azimuth, elevation] = [0, 1].map(|angle| Column { place: places[angle], is_radians: is_radians[angle] });
        Ok(Self { azimuth, elevation, width: header.names.len(), indent: 0 })
    }

    /// Two columns, azimuth first, where no header is understood.
    fn unnamed(table: &Table) -> Result<Self, Error> {
        if table.sample.is_empty() && table.headings.iter().any(|heading| !heading.row.is_comment()) {
            return Err(Error::input("holds no poses: no row has two numbers, for an azimuth and an elevation"));
        }
        let above = table.headings.iter().rfind(|heading| !heading.row.is_comment());
        let has_index = above.is_some_and(|above| above.is_numbered() && above.row.field(0).is_empty());
        if let Some(above) = above.filter(|_| !has_index).map(|above| &above.row)
            && above.fields.iter().filter(|field| !field.is_empty()).count() > 1
        {
            let cause = format!("the header {} does not name one `az` and one `el` column", text::quoted(above.text));
            return Err(Error::input(cause).at_line(above.line));
        }
        let indent =
            table.sample.first().map_or(0, |row| row.fields.iter().take_while(|field| field.is_empty()).count());
        let first = if has_index { 1 } else { indent };
        let [azimuth, elevation] = [first, first + 1].map(|place| Column { place, is_radians: false });
        Ok(Self { azimuth, elevation, width: first + 2, indent })
    }

    fn pose(&self, row: &Row) -> Result<[f64; 2], Error> {
        if row.fields.len() > self.width {
            let advice = "name the columns in a header, and with decimal commas separate them by semicolons";
            return Err(Error::input(format!(
                "{} fields where {} are expected: {advice}",
                row.fields.len(),
                self.width
            )));
        }
        if row.fields.iter().take(self.indent).any(|field| !field.is_empty()) {
            return Err(Error::input("the row starts in another column than the first: name the columns in a header"));
        }
        let angle = |column: Column, name: &str| match row.field(column.place) {
            "" => Err(Error::input(format!("the {name} is missing"))),
            field => Numbers::SMALL.read(field).map(|angle| if column.is_radians { angle.to_degrees() } else { angle }),
        };
        let azimuth = angle(self.azimuth, "azimuth")?;
        let elevation = angle(self.elevation, "elevation")?;
        Pose::from_degrees(azimuth, elevation).map_err(|error| Error::input(error.to_string()))?;
        Ok([azimuth, elevation])
    }
}
