//! Version-4 `.asc`: one record a line, its kind in the first column.

use std::iter::Peekable;

use super::database::{Combination, Database, Object, Tree};
use super::sketches::{self, Draft};
use super::{boundaries, records};
use crate::model::import::bytes::Bytes;
use crate::model::import::csg::Placement;
use crate::support::error::Error;
use crate::support::text;

struct Lines<'a> {
    lines: Peekable<std::str::Lines<'a>>,
    /// Of the line last taken.
    number: usize,
}

impl<'a> Lines<'a> {
    fn next_if(&mut self, wanted: impl Fn(&[&str]) -> bool) -> Option<Vec<&'a str>> {
        while self.lines.next_if(|line| line.trim().is_empty()).is_some() {
            self.number += 1;
        }
        let words: Vec<&str> = self.lines.peek()?.split_whitespace().collect();
        wanted(&words).then(|| {
            self.skip();
            words
        })
    }

    /// Passes over one line of free text, which may be empty.
    fn skip(&mut self) {
        self.number += usize::from(self.lines.next().is_some());
    }

    /// The words at `columns` of the next `count` lines, as numbers.
    fn table(&mut self, count: u64, columns: std::ops::Range<usize>) -> Result<Vec<f64>, Error> {
        let mut table = Vec::new();
        for _ in 0..count {
            let words = self.next_if(|_| true).ok_or_else(|| Error::input("the file is truncated"))?;
            table.extend(numbers(&words, columns.clone())?);
        }
        Ok(table)
    }
}

fn word<'a>(words: &[&'a str], index: usize) -> Result<&'a str, Error> {
    words.get(index).copied().ok_or_else(|| Error::input("the record has too few fields"))
}

fn numbers(words: &[&str], columns: std::ops::Range<usize>) -> Result<Vec<f64>, Error> {
    columns.map(|index| text::number(word(words, index)?)).collect()
}

pub(crate) fn read(text: &str) -> Result<Database, Error> {
    let (mut database, mut lines) = (Database::default(), Lines { lines: text.lines().peekable(), number: 0 });
    while let Some(words) = lines.next_if(|_| true) {
        let object = read_object(&words, &mut lines).map_err(|error| error.at_line(lines.number))?;
        database.add(object.map(|(name, object)| (name.to_owned(), object)));
    }
    Ok(database)
}

fn read_object<'a>(words: &[&'a str], lines: &mut Lines<'a>) -> Result<Option<(&'a str, Object)>, Error> {
    let count = |index: usize| text::count(word(words, index)?);
    let (name_column, object) = match words[0] {
        "I" => {
            lines.skip();
            return Ok(None);
        }
        "m" => return Ok(None),
        comment if comment.starts_with('#') => return Ok(None),
        "S" => (2, records::solid_v4(count(1)?, &numbers(words, 4..28)?)?),
        "C" => (2, combination(words, lines)?),
        "A" => (2, records::curves_v4(count(3)?, count(4)?, &lines.table(count(6)?, 4..28)?)?),
        "p" => (1, records::fixed("part", &numbers(words, 2..10)?)?),
        "c" => (1, records::fixed("cline", &numbers(words, 2..10)?)?),
        "n" => (1, records::planes(&lines.table(count(2)?, 1..5)?)),
        "t" => {
            let (vertices, faces) = (lines.table(count(5)?, 1..4)?, lines.table(count(6)?, 1..4)?);
            // A plate ends with a line of bits, one for each face.
            if count(2)? >= 3 {
                lines.next_if(|words| words.len() == 1 && words[0].bytes().all(|digit| digit.is_ascii_hexdigit()));
            }
            (1, records::triangles([count(2)?, count(3)?], &vertices, &faces)?)
        }
        "P" => {
            let mut faces = Vec::new();
            while let Some(face) = lines.next_if(|words| words[0] == "Q") {
                faces.push(records::points(&numbers(&face, 2..2 + 3 * text::count(word(&face, 1)?)?.min(5) as usize)?));
            }
            (1, boundaries::polygons(faces)?)
        }
        "s" => (2, records::described(word(words, 1)?, words)?),
        "e" => (1, records::swept("extrude", &numbers(words, 4..16)?, word(words, 2)?.to_owned())?),
        "d" => (1, sketch(count(11)?, count(12)?, lines)?),
        "N" => (2, linked(count(3)?, lines)?),
        "w" => {
            let mut table = Vec::new();
            while lines.next_if(|words| words[0] == "END_PIPE").is_none() {
                table.extend(lines.table(1, 0..6)?);
            }
            (1, records::pipe(&table, [3, 0, 1, 2]))
        }
        "b" => {
            // What follows, up to the next record that is understood, is its own data.
            let starts_object =
                |words: &[&str]| words.len() > 1 && "ImSCApcntwPbsNde".contains(words[0]) && words[0].len() == 1;
            while lines.next_if(|words| !starts_object(words)).is_some() {}
            (1, Object::Unsupported("bspline".to_owned()))
        }
        other => return Err(Error::input(format!("{} is not a kind of record", text::quoted(other)))),
    };
    Ok(Some((word(words, name_column)?, object)))
}

fn sketch(vertices: u64, pieces: u64, lines: &mut Lines) -> Result<Object, Error> {
    let (mut draft, mut has_nurbs) =
        (Draft::new(&lines.table(vertices.min(1), 0..(vertices as usize).saturating_mul(2))?), false);
    for _ in 0..pieces {
        let words = lines.next_if(|_| true).ok_or_else(|| Error::input("the file is truncated"))?;
        match words[0] {
            "L" => draft.curve(&numbers(&words, 2..4)?)?,
            "A" => numbers(&words, 2..7).and_then(|values| draft.arc(std::array::from_fn(|index| values[index])))?,
            // Its knots and its control points each take a line.
            "N" => has_nurbs = lines.table(2, 0..0).map(|_| true)?,
            other => return Err(Error::input(format!("{} is not a piece of a sketch", text::quoted(other)))),
        }
    }
    Ok(if has_nurbs { sketches::WITH_NURBS } else { draft.finish() })
}

/// An NMG: the counts of its structures, and then its binary records in hexadecimal, four lines each.
fn linked(records: u64, lines: &mut Lines) -> Result<Object, Error> {
    let (counts, mut bytes) =
        (lines.table(1, 0..26)?.into_iter().map(|count| count as u64).collect::<Vec<_>>(), Vec::new());
    for _ in 0..records.saturating_mul(4) {
        let digits = lines.next_if(|_| true).ok_or_else(|| Error::input("the file is truncated"))?.concat();
        let byte = |at: usize| digits.get(2 * at..2 * at + 2).and_then(|pair| u8::from_str_radix(pair, 16).ok());
        bytes.extend(
            (0..32)
                .map(byte)
                .collect::<Option<Vec<_>>>()
                .ok_or_else(|| Error::input("the line is not 64 hexadecimal digits"))?,
        );
    }
    boundaries::linked(&counts, Bytes::new(&bytes, true))
}

fn combination<'a>(words: &[&'a str], lines: &mut Lines<'a>) -> Result<Object, Error> {
    let is_set = |index: usize| words.get(index).is_some_and(|word| *word != "0");
    // The shader's name and its parameters each take a line, if the record says that it has them.
    [13, 14].into_iter().filter(|&flag| is_set(flag)).for_each(|_| lines.skip());
    let mut members = Vec::new();
    while let Some(member) = lines.next_if(|words| words[0] == "M") {
        let matrix = numbers(&member, 3..19)?;
        let placement = Placement::from_rows(&std::array::from_fn(|index| matrix[index]));
        members.push((member[1].chars().next().unwrap_or(' '), Tree::member(member[2].to_owned(), placement)));
    }
    let is_region = ["Y", "R", "P", "V"].contains(&word(words, 1)?);
    Ok(Object::Combination(Combination { is_region, is_air: is_set(4), tree: Tree::from_list(members)? }))
}
