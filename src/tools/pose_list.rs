//! Lists of poses: which columns of a table are the angles and the joints, and in what unit.

use std::io::Read;

use crate::runtime::joints::{Joint, Linkage, Posture};
use crate::runtime::store::linkage::JointKind;
use crate::runtime::view::Pose;
use crate::support::error::Error;
use crate::support::table::{Heading, Name, Numbers, Row, Separator, Table};
use crate::support::{files, limits, memory, text};

const AZIMUTH: [&str; 6] = ["az", "azimuth", "azim", "azi", "theta", "θ"];
const ELEVATION: [&str; 7] = ["el", "elevation", "elev", "ele", "phi", "φ", "ϕ"];
/// What a pose takes here, and again in the caller that turns it into a request.
const BYTES_PER_POSE: u64 = 256;

/// Where a number is in a row.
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
    Ok(PoseList::read(source, None, &Posture::REST)?.angles)
}

/// The poses of a table that may also have a column for each joint of a model.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct PoseList {
    /// Each row's azimuth and elevation, in degrees.
    pub angles: Vec<[f64; 2]>,
    /// Each row's joints. Empty if no column is a joint's.
    pub postures: Vec<Posture>,
    /// For a jointed model, the names of the columns that were not read: one may be a joint's, misspelt.
    pub unread: Vec<String>,
}

impl PoseList {
    /// As [`read_poses`]. A column with a joint's name gives its values, in degrees or the model's units, and the other
    /// joints are as `given`. A joint may be called `elevation`: the view's angle then needs another name, or comes first.
    ///
    /// # Errors
    /// As that, and if a joint cannot have a value or is both given and a column.
    pub fn read(source: impl Read, linkage: Option<Linkage>, given: &Posture) -> Result<Self, Error> {
        read_list(source, linkage, given)
    }
}

fn read_list(source: impl Read, linkage: Option<Linkage>, given: &Posture) -> Result<PoseList, Error> {
    let bytes = files::read_stream(source, 0, limits::LIST_BYTES)?;
    if bytes.starts_with(b"\x93NUMPY") {
        return Err(Error::input("this is a binary NumPy array: save it with numpy.savetxt"));
    }
    text::refuse_spreadsheet(&bytes)?;
    let text = text::read(&bytes)?;
    let each = BYTES_PER_POSE + linkage.map_or(0, |_| 2 * size_of::<Posture>() as u64);
    memory::check(text::line_count(&text) * each, "so long a list")?;
    let table = Table::new(&text)?;
    let named =
        table.headings.iter().rev().find_map(|heading| Some((heading, named_columns(&heading.names, linkage)?)));
    let layout = match named {
        Some((header, columns)) => Layout::named(header, columns)?,
        None => Layout::unnamed(&table)?,
    };
    let header = named.map(|(header, _)| header);
    let mut list = PoseList::default();
    let joints = match named.zip(linkage) {
        Some(((header, angles), linkage)) => joint_columns(header, angles, &linkage, given, &mut list.unread)?,
        None => Vec::new(),
    };
    table.for_each_row(header, |row| {
        // Spaces cannot mark an empty field, nor tell a name of two words from two names.
        if table.separator == Separator::Blanks && header.is_some() && row.fields.len() < layout.width {
            let advice = "with spaces between the fields, each name must be one word and no field empty";
            return Err(Error::input(format!("{} fields under {} names: {advice}", row.fields.len(), layout.width)));
        }
        list.angles.push(layout.pose(row)?);
        let mut posture = *given;
        for (joint, column) in &joints {
            posture.set_explained(joint, column.read(row, &format!("joint {}", text::quoted(joint.name())))?)?;
        }
        list.postures.extend((!joints.is_empty()).then_some(posture));
        Ok(())
    })?;
    if list.angles.is_empty() { Err(Error::input("holds no poses")) } else { Ok(list) }
}

/// The joint that a column is named after, with or without a unit in brackets.
fn joint_named<'a>(name: &Name, linkage: &Linkage<'a>) -> Option<Joint<'a>> {
    let bare = name.text.split(['(', '[']).next().unwrap_or_default().trim();
    let by_any_case = || linkage.joints().find(|joint| joint.name().eq_ignore_ascii_case(bare));
    linkage.joint(name.text.trim()).or_else(|| linkage.joint(bare)).or_else(by_any_case)
}

/// Those of joints that mimic others are passed over, since logs of a robot's state list them too.
fn joint_columns<'a>(
    header: &Heading,
    angles: [usize; 2],
    linkage: &Linkage<'a>,
    given: &Posture,
    unread: &mut Vec<String>,
) -> Result<Vec<(Joint<'a>, Column)>, Error> {
    let mut columns: Vec<(Joint, Column)> = Vec::new();
    for (place, name) in header.names.iter().enumerate().filter(|(place, _)| !angles.contains(place)) {
        let refuse = |cause: &str| {
            Err(Error::input(format!("the joint {} {cause}", text::quoted(&name.text))).at_line(header.last_line()))
        };
        match joint_named(name, linkage) {
            None => unread.extend(Some(name.text.clone()).filter(|text| !text.is_empty())),
            Some(joint) if joint.leader().is_some() => {}
            Some(joint) if given.is_given(&joint) => return refuse("has a column, and is also given apart"),
            Some(joint) if columns.iter().any(|(other, _)| other.id == joint.id) => return refuse("has two columns"),
            Some(joint) => {
                // A name may end as if it had a unit, as `finger_m` does.
                let unit = name.unit.as_deref().filter(|_| !name.text.trim().eq_ignore_ascii_case(joint.name()));
                let is_radians = match (joint.kind(), unit) {
                    (_, None) => false,
                    (JointKind::Turning, Some(unit)) if unit.starts_with("deg") => false,
                    (JointKind::Turning, Some(unit)) if unit.starts_with("rad") => true,
                    (JointKind::Turning, _) => return refuse("turns: give degrees or radians"),
                    _ => return refuse("slides, in the model's own units: give those, and name no unit"),
                };
                columns.push((joint, Column { place, is_radians }));
            }
        }
    }
    Ok(columns)
}

impl Column {
    fn read(self, row: &Row, name: &str) -> Result<f64, Error> {
        match row.field(self.place) {
            "" => Err(Error::input(format!("the {name} is missing"))),
            field => Numbers::SMALL.read(field).map(|value| if self.is_radians { value.to_degrees() } else { value }),
        }
    }
}

/// The azimuth's column and the elevation's, if the names have one of each.
fn named_columns(names: &[Name], linkage: Option<Linkage>) -> Option<[usize; 2]> {
    let find = |known: &[&str]| {
        let is_angle = |&place: &usize| matches!(&names[place].words[..], [word] if known.contains(&&**word));
        let is_joint = |&place: &usize| linkage.is_some_and(|linkage| joint_named(&names[place], &linkage).is_some());
        let (joints, others): (Vec<usize>, Vec<usize>) = (0..names.len()).filter(is_angle).partition(is_joint);
        match others[..] {
            [only] => Some(only),
            [] => joints.first().copied(),
            _ => None,
        }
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
        let azimuth = self.azimuth.read(row, "azimuth")?;
        let elevation = self.elevation.read(row, "elevation")?;
        Pose::from_degrees(azimuth, elevation).map_err(|error| Error::input(error.to_string()))?;
        Ok([azimuth, elevation])
    }
}
