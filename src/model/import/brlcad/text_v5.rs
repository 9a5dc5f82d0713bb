//! Version-5 `.asc`: a Tcl script of `put` and `attr set` commands, which is parsed and never run.

use std::borrow::Cow;

use rustc_hash::FxHashMap;

use super::database::{Combination, Database, Object, Operator, Tree};
use super::sketches::{self, Draft};
use super::tcl::Words;
use super::{boundaries, records};
use crate::model::import::csg::{Placement, Primitive};
use crate::support::error::Error;
use crate::support::text;

pub(crate) fn read(script: &str) -> Result<Database, Error> {
    let (mut database, mut words) = (Database::default(), Words::script(script));
    while words.find_command() {
        let before = &script[..script.len() - words.rest.len()];
        let done = words.all().and_then(|command| apply(&command, &mut database));
        done.map_err(|error| error.at_line(1 + before.matches('\n').count()))?;
    }
    Ok(database)
}

fn apply(command: &[Cow<str>], database: &mut Database) -> Result<(), Error> {
    let command: Vec<&str> = command.iter().map(|word| &**word).collect();
    match command.strip_prefix(&["db"]).unwrap_or(&command) {
        ["put", name, kind, fields @ ..] => {
            let object = object(kind, fields).map_err(|error| error.at(text::quoted(name)))?;
            database.add(object.map(|object| (name.to_string(), object)));
        }
        ["attr", "set", name, attributes @ ..] => {
            if let Some(Object::Combination(combination)) = database.objects.get_mut(*name) {
                attributes.as_chunks().0.iter().for_each(|[key, value]| combination.set_attribute(key, value));
            }
        }
        [] | ["title" | "units" | "color" | "attr", ..] => {}
        [other, ..] => {
            let cause =
                "is not a command of an exported database (title, units, color, put, attr), and Tcl is never run";
            return Err(Error::input(format!("{} {cause}", text::quoted(other))));
        }
    }
    Ok(())
}

/// All the numbers in a value, however they are nested in braces.
fn numbers(value: &str) -> Result<Vec<f64>, Error> {
    value
        .split(|c: char| c.is_whitespace() || "{}\\".contains(c))
        .filter(|word| !word.is_empty())
        .map(text::number)
        .collect()
}

struct Fields<'a>(FxHashMap<&'a str, &'a str>);

impl Fields<'_> {
    fn text(&self, key: &str) -> Result<&str, Error> {
        self.0.get(key).copied().ok_or_else(|| Error::input(format!("{key} is missing")))
    }

    /// A whole number of groups of so many numbers.
    fn groups(&self, key: &str, size: usize) -> Result<Vec<f64>, Error> {
        let numbers = numbers(self.text(key)?).map_err(|error| error.at(key))?;
        match numbers.len() % size {
            0 => Ok(numbers),
            _ => Err(Error::input(format!("{key} needs its numbers in groups of {size}"))),
        }
    }

    fn exactly(&self, key: &str, count: usize) -> Result<Vec<f64>, Error> {
        let numbers = self.groups(key, 1)?;
        if numbers.len() == count {
            Ok(numbers)
        } else {
            Err(Error::input(format!("{key} needs {count} numbers, not {}", numbers.len())))
        }
    }

    /// How many keys there are of a letter and a number, which should then run from 0.
    fn numbered(&self, letter: char) -> std::ops::Range<usize> {
        0..self.0.keys().filter(|key| key.strip_prefix(letter).is_some_and(|rest| rest.parse::<u32>().is_ok())).count()
    }
}

/// `None` for what is no geometry.
fn object(kind: &str, words: &[&str]) -> Result<Option<Object>, Error> {
    let (pairs, odd) = words.as_chunks::<2>();
    let fields = Fields(pairs.iter().map(|&[key, value]| (key, value)).collect());
    let concat = |lists: Vec<Result<Vec<f64>, Error>>| {
        Ok::<_, Error>(lists.into_iter().collect::<Result<Vec<_>, _>>()?.concat())
    };
    let object = match kind {
        "binunif" | "material" | "constrnt" => return Ok(None),
        "comb" => {
            let mut combination = Combination { tree: tree(fields.text("tree").unwrap_or(""))?, ..Default::default() };
            pairs.iter().for_each(|[key, value]| combination.set_attribute(key, value));
            Object::Combination(combination)
        }
        "arbn" => records::planes(&concat(
            fields.numbered('P').map(|plane| fields.exactly(&format!("P{plane}"), 4)).collect(),
        )?),
        "pipe" => {
            let keys =
                fields.numbered('V').flat_map(|point| [("V", 3), ("I", 1), ("O", 1), ("R", 1)].map(|key| (key, point)));
            records::pipe(
                &concat(keys.map(|((key, count), point)| fields.exactly(&format!("{key}{point}"), count)).collect())?,
                [0, 3, 4, 5],
            )
        }
        "ars" => {
            let curves =
                fields.numbered('C').map(|curve| Ok(records::points(&fields.groups(&format!("C{curve}"), 3)?)));
            Object::Solid(Primitive::Curves(curves.collect::<Result<_, Error>>()?))
        }
        "bot" => {
            let mode = if matches!(fields.text("mode")?, "volume" | "solid" | "2") { 2 } else { 1 };
            let orientation = if matches!(fields.text("orient"), Ok("rh" | "lh" | "2" | "3")) { 2 } else { 1 };
            records::triangles([mode, orientation], &fields.groups("V", 3)?, &fields.groups("F", 3)?)?
        }
        "dsp" => records::terrain(pairs)?,
        "sketch" => sketch(&fields)?,
        "nmg" => {
            let ring = |corners: &Cow<str>| {
                corners.split_whitespace().map(|word| Ok(text::count(word)?.min(u32::MAX.into()) as u32)).collect()
            };
            let faces = pairs
                .iter()
                .filter(|[key, _]| *key == "F")
                .map(|[_, face]| Words::list(face).all()?.iter().map(ring).collect());
            boundaries::faces(records::points(&fields.groups("V", 3)?), faces.collect::<Result<_, Error>>()?)?
        }
        _ => {
            let (vectors, scalars) = records::fields(kind).unwrap_or_default();
            let lists = vectors
                .iter()
                .map(|key| fields.exactly(key, 3))
                .chain(scalars.iter().map(|key| fields.exactly(key, 1)));
            match (kind, concat(lists.collect())?) {
                ("extrude", numbers) => records::swept(kind, &numbers, fields.text("S")?.to_owned())?,
                ("revolve", numbers) => records::swept(kind, &numbers, fields.text("sk_name")?.to_owned())?,
                (_, numbers) => records::fixed(kind, &numbers)?,
            }
        }
    };
    match (odd, &object) {
        ([key], Object::Solid(_) | Object::Combination(_)) => {
            Err(Error::input(format!("{} has no value", text::quoted(key))))
        }
        _ => Ok(Some(object)),
    }
}

fn sketch(fields: &Fields) -> Result<Object, Error> {
    let mut draft = Draft::new(&numbers(fields.text("VL").unwrap_or(""))?);
    for piece in Words::list(fields.text("SL").unwrap_or("")).all()? {
        let words = Words::list(&piece).all()?;
        let own = Fields(
            words.get(1..).unwrap_or_default().as_chunks().0.iter().map(|[key, value]| (&**key, &**value)).collect(),
        );
        let one = |key: &str| Ok::<_, Error>(own.exactly(key, 1)?[0]);
        match words.first().map_or("", |kind| kind) {
            "line" => draft.curve(&[one("S")?, one("E")?])?,
            "carc" => draft.arc([one("S")?, one("E")?, one("R")?, one("L").unwrap_or(0.0), one("O").unwrap_or(0.0)])?,
            "bezier" => draft.curve(&own.groups("P", 1)?)?,
            "nurb" => return Ok(sketches::WITH_NURBS),
            other => return Err(Error::input(format!("{} is not a piece of a sketch", text::quoted(other)))),
        }
    }
    Ok(draft.finish())
}

/// Reads `u {l a} {- {l b} {l c {matrix}}}` in one pass and without recursion: a list of members nests as deep as it is long.
fn tree(text: &str) -> Result<Option<Tree>, Error> {
    let malformed = || Error::input("its tree is malformed");
    let mut words = Words::list(text);
    let mut open: Vec<(Operator, Option<Tree>)> = Vec::new();
    let expect = |words: &mut Words, brace: char| {
        words.skip_space();
        words.rest = words.rest.strip_prefix(brace).ok_or_else(malformed)?;
        Ok::<_, Error>(())
    };
    loop {
        let Some(head) = words.word()? else { return if open.is_empty() { Ok(None) } else { Err(malformed()) } };
        let operator = match &*head {
            "l" => None,
            "u" => Some(Operator::Union),
            "n" | "+" => Some(Operator::Intersect),
            "-" => Some(Operator::Subtract),
            "^" => Some(Operator::Xor),
            "!" => Some(Operator::Not),
            other => return Err(Error::input(format!("{} is not an operator", text::quoted(other)))),
        };
        if let Some(operator) = operator {
            open.push((operator, None));
            expect(&mut words, '{')?;
            continue;
        }
        let name = words.word()?.ok_or_else(malformed)?.into_owned();
        words.skip_space();
        let matrix =
            if words.rest.starts_with('}') { None } else { words.word()?.filter(|matrix| matrix.trim() != "I") };
        let placement = match matrix.as_deref().map(numbers).transpose()?.as_deref().map(<&[f64; 16]>::try_from) {
            Some(Ok(rows)) => Placement::from_rows(rows),
            Some(Err(_)) => return Err(Error::input(format!("the matrix of `{name}` needs 16 numbers"))),
            None => Placement::IDENTITY,
        };
        let mut done = Tree::member(name, placement);
        loop {
            let Some((operator, left)) = open.pop() else {
                return words.word()?.map_or(Ok(Some(done)), |_| Err(malformed()));
            };
            expect(&mut words, '}')?;
            done = match left {
                Some(left) => left.join(operator, Some(done))?,
                None if operator == Operator::Not => done.join(operator, None)?,
                None => {
                    open.push((operator, Some(done)));
                    expect(&mut words, '{')?;
                    break;
                }
            };
        }
    }
}
