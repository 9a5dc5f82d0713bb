//! Points as rows of text: XYZ, CSV, and PTS, in which each scan follows its count.

use glam::DVec3;

use super::columns::{self, Axes, Column};
use super::{Readings, check_count};
use crate::support::error::Error;
use crate::support::table::{Heading, Name, Numbers, Row, Table, is_missing, value};
use crate::support::text;

pub(super) fn read(text: &str) -> Result<Readings, Error> {
    check_count(text::line_count(text))?;
    let table = Table::new(text)?;
    let mut notes = Vec::new();
    let (header, axes) = match named(&table, &mut notes)? {
        Some((header, axes)) => (Some(header), axes),
        None => (None, unnamed(&table, &mut notes)?),
    };
    let numbers = Numbers::like(table.sample.iter().flat_map(|row| axes.map(|axis| row.field(axis))));
    notes.extend(numbers.guess());

    let mut points = Vec::new();
    let mut scan = Counted::default();
    let mut gaps = Vec::new();
    table.for_each_row(header, |row| {
        if let Some(count) = stated_count(row, points.is_empty()) {
            scan.check(points.len(), &mut notes)?;
            scan = Counted { count: Some(count), line: row.line, first: points.len() };
            return Ok(());
        }
        let coordinate = |axis: usize| match row.field(axis) {
            field if is_missing(field) => Ok(f64::NAN),
            field => numbers.read(field),
        };
        let point = DVec3::new(coordinate(axes[0])?, coordinate(axes[1])?, coordinate(axes[2])?);
        check_width(&table, row, axes)?;
        gaps.extend((!point.is_finite()).then_some(row.line));
        points.push(point);
        Ok(())
    })?;
    scan.check(points.len(), &mut notes)?;
    if let Some(first) = gaps.first() {
        let cause = format!("{} of {} rows lack a coordinate, the first at line {first}", gaps.len(), points.len());
        if gaps.len() == points.len() {
            return Err(Error::input(format!("holds no points: {cause}")));
        }
        notes.push(format!("{cause}, and were left out"));
    }
    Ok(Readings { notes, ..Readings::scattered(points) })
}

/// One scan of a PTS file.
#[derive(Default)]
struct Counted {
    count: Option<u64>,
    /// Of its count.
    line: usize,
    /// The points before it.
    first: usize,
}

impl Counted {
    fn check(&self, end: usize, notes: &mut Vec<String>) -> Result<(), Error> {
        let held = (end - self.first) as u64;
        let differs = |count: u64| format!("line {} counts {count} points, and {held} follow", self.line);
        match self.count {
            Some(count) if count > held => {
                return Err(Error::input(format!("the file is truncated: {}", differs(count))));
            }
            Some(count) if count < held && notes.len() < 10 => notes.push(differs(count)),
            _ => {}
        }
        Ok(())
    }
}

/// A lone whole number counts the points that follow. Before the first point, two are the sides of their grid.
fn stated_count(row: &Row, is_first: bool) -> Option<u64> {
    match row.fields[..] {
        [count] => count.parse().ok(),
        [columns, rows] if is_first => columns.parse::<u64>().ok()?.checked_mul(rows.parse().ok()?),
        _ => None,
    }
}

/// A row of another width has its fields in other columns, unless the difference is all in a text at its end.
fn check_width(table: &Table, row: &Row, axes: Axes) -> Result<(), Error> {
    if row.written == table.width() {
        return Ok(());
    }
    let has_numbers = |column: &usize| table.sample.iter().any(|row| value(row.field(*column)).is_some());
    let last_axis = axes.into_iter().max().unwrap_or(0);
    let end = 1
        + (last_axis..table.width())
            .rfind(|column| table.is_numeric[*column] && has_numbers(column))
            .unwrap_or(last_axis);
    match row.fields.get(end..) {
        Some(rest) if rest.first().is_none_or(|field| value(field).is_none()) => Ok(()),
        _ if row.written <= last_axis => Err(Error::input("a point needs three coordinates")),
        _ => Err(Error::input(format!("the row has {} fields, and most have {}", row.written, table.width()))),
    }
}

fn column(table: &Table, place: usize) -> Column {
    Column { place, values: table.sampled(place) }
}

/// The last heading that names the coordinates, and their columns.
fn named<'t, 'a>(table: &'t Table<'a>, notes: &mut Vec<String>) -> Result<Option<(&'t Heading<'a>, Axes)>, Error> {
    for heading in table.headings.iter().rev() {
        let found = columns::named(&heading.names).and_then(|found| match found {
            Some((axes, note)) => Ok(Some((aligned(table, &heading.names, axes)?, note))),
            None => Ok(None),
        });
        match found {
            Ok(Some((axes, note))) => {
                notes.extend(note);
                return Ok(Some((heading, axes)));
            }
            Err(error) if !heading.row.is_comment() => return Err(error.at_line(heading.row.line)),
            // A comment may speak of the axes and be no header.
            Err(error) => {
                notes.push(format!("the comment in line {} was not taken for a header: {error}", heading.row.line))
            }
            Ok(None) => {}
        }
    }
    Ok(None)
}

/// From places among the names to places in a row, where those differ in number.
fn aligned(table: &Table, names: &[Name], axes: Axes) -> Result<Axes, Error> {
    let width = table.filled_width();
    let last_axis = axes.into_iter().max().unwrap_or(0);
    let are_measured = |axes: Axes| axes.iter().all(|&axis| column(table, axis).has_fractions());
    let first = column(table, 0);
    let shifted = axes.map(|axis| axis + 1);
    // pandas and R leave out the name of the column that names the rows.
    let has_row_names = width == names.len() + 1
        && (!table.is_numeric[0] || first.is_counter() || first.is_index() && are_measured(shifted));
    let is_safe = match () {
        () if table.sample.is_empty() || (width..=table.width()).contains(&names.len()) => true,
        () if has_row_names => return Ok(shifted),
        // Surplus names or fields do no harm after the coordinates, but a split number would shift what follows it.
        () if names.len() > width => last_axis < 3.min(width),
        () => (0..=last_axis).all(|place| !table.is_numeric[place] || column(table, place).has_fractions()),
    };
    if is_safe {
        return Ok(axes);
    }
    Err(Error::input(format!(
        "it names {} columns, and the rows have {width}: give each column one name, and with decimal commas separate \
         the fields by semicolons",
        names.len()
    )))
}

/// The columns of the coordinates where no header says plainly which they are.
fn unnamed(table: &Table, notes: &mut Vec<String>) -> Result<Axes, Error> {
    let header = table.headings.last().filter(|heading| heading.names.len() == table.filled_width());
    let header = header.filter(|heading| !heading.is_numbered());
    let names = header.map_or(&[][..], |heading| &heading.names);
    let numeric = (0..table.width()).filter(|&place| table.is_numeric[place]).map(|place| column(table, place));
    let mut numeric: Vec<Column> = numeric.filter(|column| !column.values.is_empty()).collect();
    if table.sample.is_empty() {
        // Reading the rows will say what is wrong with them.
        return Ok([0, 1, 2]);
    }
    if table.headings.last().is_some_and(|heading| heading.is_numbered() && heading.row.field(0).is_empty()) {
        numeric.retain(|column| column.place > 0);
    }
    let is_position = |axes: &Axes| !columns::are_normals(&axes.map(|axis| column(table, axis)));
    let is_header = header.is_some_and(|heading| !heading.row.is_comment());
    let (axes, doubt) = match columns::loosely_named(names).into_iter().find(is_position) {
        Some(axes) if is_header => (axes, None),
        _ => columns::guessed(&numeric)?,
    };
    let unclear = (is_header && numeric.len() > 3).then_some("the header does not name x, y and z");
    notes.extend(
        doubt
            .or(unclear)
            .map(|why| format!("{why}; {}: name them in a header to be sure", columns::taken(axes, names))),
    );
    Ok(axes)
}
