//! Tables of numbers as people, scanners and spreadsheets save them. Scans and pose lists are both read through this.
//!
//! ```text
//! Hall 3, second pass      headings: any rows above the data. One of them may name the columns
//! id;X;Y;Z
//! ;mm;mm;mm                units, which belong to the heading above
//! 1;115,9;-22,7;264,1      data, from the first row that looks like most of the others
//! ```
//!
//! The separator and the shape of a row are found from a sample of the lines, so the cost of that does not grow with the
//! table. What a column means is for the caller to say.

mod heading;
mod numbers;
mod rows;

pub(crate) use heading::{Heading, Name};
pub(crate) use numbers::{Numbers, is_missing, value};
use rows::Rows;
pub(crate) use rows::{Row, Separator};

use super::error::Error;
use super::{limits, text};

/// So many lines are sampled at the start, and as many again from all through the rest.
const SAMPLED: usize = 128;
/// Of a longer preamble only the last rows are kept.
const MOST_HEADINGS: usize = 200;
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

pub(crate) struct Table<'a> {
    text: &'a str,
    pub separator: Separator,
    /// Some rows of data, in order, all as wide as most are. The first ones are neighbours.
    pub sample: Vec<Row<'a>>,
    /// For each column, whether it mostly holds numbers.
    pub is_numeric: Vec<bool>,
    pub headings: Vec<Heading<'a>>,
}

impl<'a> Table<'a> {
    pub fn new(text: &'a str) -> Result<Self, Error> {
        if let Some(index) = text.split('\n').position(|line| line.len() > limits::ROW_BYTES) {
            let cause = format!("the row is longer than the limit of {} MiB", limits::ROW_BYTES >> 20);
            return Err(Error::limit(cause).at_line(index + 1));
        }
        let lines = sampled_lines(text);
        let (separator, sample) = best_separator(&lines);
        let is_numeric = |column: usize| {
            let filled = sample.iter().map(|row| row.field(column)).filter(|field| !is_missing(field));
            2 * filled.clone().filter_map(value).count() > filled.count()
        };
        let is_numeric = (0..sample.first().map_or(0, |row| row.written)).map(is_numeric).collect();
        let mut table = Self { text, separator, sample, is_numeric, headings: Vec::new() };
        table.read_headings();
        Ok(table)
    }

    /// The fields of a usual row, with the empty ones at its end.
    pub fn width(&self) -> usize {
        self.is_numeric.len()
    }

    /// The fields of the longest sampled row, without the empty ones at its end.
    pub fn filled_width(&self) -> usize {
        self.sample.iter().map(|row| row.fields.len()).max().unwrap_or(0)
    }

    /// The finite numbers of a column in the sample.
    pub fn sampled(&self, column: usize) -> Vec<f64> {
        self.sample.iter().filter_map(|row| value(row.field(column))).filter(|value| value.is_finite()).collect()
    }

    /// Visits the rows under a header, or with none the rows from the first that looks like data. Comments and repeats
    /// of the header, as where files were joined, are passed over. An error gets the row's line.
    pub fn for_each_row(
        &self,
        header: Option<&Heading>,
        mut visit: impl FnMut(&Row<'a>) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let above = header.or(self.headings.last());
        let start = above.map_or(0, Heading::last_line);
        let repeats: Vec<&Row> = above.iter().flat_map(|above| above.units.iter().chain([&above.row])).collect();
        let mut rows = Rows::new(self.text, self.separator);
        let mut row = Row::default();
        while rows.read(&mut row) {
            let is_repeat = || repeats.iter().any(|above| above.fields == row.fields && !heading::is_numbering(above));
            if row.line > start && !row.is_comment() && !text::is_code_fence(row.text) && !is_repeat() {
                check(&row).and_then(|()| visit(&row)).map_err(|error| error.at_line(row.line))?;
            }
        }
        Ok(())
    }

    fn read_headings(&mut self) {
        let mut rows = Rows::new(self.text, self.separator);
        let mut row = Row::default();
        let mut above = std::collections::VecDeque::new();
        while rows.read(&mut row) && !self.is_data(&row) {
            if above.len() == MOST_HEADINGS {
                above.pop_front();
            }
            above.extend((!text::is_code_fence(row.text)).then(|| row.clone()));
        }
        for row in &above {
            if !self.headings.last_mut().is_some_and(|last| last.take_units(row)) {
                self.headings.push(Heading::new(row, self.separator));
            }
        }
        self.sample.retain(|row| !above.iter().any(|heading| heading.text == row.text));
    }

    /// A mistyped number still has a digit, and so tells a damaged row from a title.
    fn is_data(&self, row: &Row) -> bool {
        let numbers = row.fields.iter().filter_map(|field| value(field)).count();
        if row.is_comment() || numbers == 0 {
            return false;
        }
        if heading::is_numbering(row) {
            // Numbered columns are told from data by an empty field over the index, or by fractions below.
            let mut others = self.sample.iter().filter(|other| other.text != row.text);
            let is_fraction = |field: &&str| value(field).is_some_and(|value| value.fract() != 0.0);
            return match row.field(0) {
                "" => others.all(|other| other.field(0).is_empty()),
                _ => !others.next().is_some_and(|next| next.fields.iter().take(3).all(is_fraction)),
            };
        }
        let could_be_number =
            |field: &str| is_missing(field) || value(field).is_some() || field.contains(|c: char| c.is_ascii_digit());
        let fits = row.fields.iter().zip(&self.is_numeric).all(|(field, &numeric)| !numeric || could_be_number(field));
        let numeric_columns = self.is_numeric.iter().filter(|&&numeric| numeric).count();
        numbers == row.fields.len() || fits && (row.written == self.width() || numbers >= numeric_columns.max(2))
    }
}

/// What no table may have in a row of data.
fn check(row: &Row) -> Result<(), Error> {
    if row.written > limits::COLUMNS {
        return Err(Error::limit(format!("the row has more than the limit of {} fields", limits::COLUMNS)));
    }
    let is_summary = |field: &&&str| {
        field.starts_with(char::is_alphabetic)
            && matches!(&heading::words(field)[..], [last] | [_, last] if SUMMARIES.contains(&&**last))
    };
    match row.fields.iter().find(is_summary) {
        Some(label) => Err(Error::input(format!(
            "the row {} sums up others: delete it, or put a # before it",
            text::quoted(label)
        ))),
        None => Ok(()),
    }
}

/// The first lines, and then lines at even steps through the rest.
fn sampled_lines(text: &str) -> Vec<&str> {
    let mut lines = Vec::new();
    let mut rest = text;
    while !rest.is_empty() && lines.len() < 2 * SAMPLED {
        let (line, after) = rest.split_once('\n').unwrap_or((rest, ""));
        lines.extend(line.contains(char::is_numeric).then_some(line));
        let skipped = if lines.len() < SAMPLED { 0 } else { after.len() / (2 * SAMPLED + 1 - lines.len()) };
        let start = after.as_bytes()[..skipped].iter().rposition(|&byte| byte == b'\n').map_or(0, |end| end + 1);
        rest = &after[start..];
    }
    lines
}

/// The separator that gives the most rows of one width, and of those the most numbers and the least text; and those rows.
fn best_separator<'a>(lines: &[&'a str]) -> (Separator, Vec<Row<'a>>) {
    let numbers = |row: &Row| row.fields.iter().filter_map(|field| value(field)).count() as isize;
    let texts = |row: &Row| row.fields.iter().filter(|field| !field.is_empty()).count() as isize - numbers(row);
    let usual_rows = |separator: Separator| {
        let split = lines.iter().map(|line| rows::split(line, separator));
        let mut rows: Vec<Row> = split.filter(|row| !row.is_comment() && numbers(row) >= 2).collect();
        let like = |one: &&Row| rows.iter().filter(|other| other.written == one.written).count();
        // Of equals this takes the last, and the rows at the end are data whatever stands above them.
        let width = rows.iter().max_by_key(like).map_or(0, |row| row.written);
        rows.retain(|row| row.written == width);
        (separator, rows)
    };
    let merit = |(separator, rows): &(Separator, Vec<Row>)| {
        let occurs =
            matches!(*separator, Separator::Mark(mark) if lines.iter().any(|line| line.contains(char::from(mark))));
        let is_possible = occurs || *separator == Separator::Blanks;
        (rows.len(), rows.iter().map(|row| numbers(row) - texts(row)).sum::<isize>(), is_possible)
    };
    Separator::ALL.into_iter().rev().map(usual_rows).max_by_key(merit).unwrap_or((Separator::Blanks, Vec::new()))
}
