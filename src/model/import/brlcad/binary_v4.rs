//! Version-4 `.g`: records of 128 bytes. The older kinds hold singles in the byte order of the machine that wrote
//! them, and the newer ones big-endian doubles.

use super::database::{Combination, Database, Object, Tree};
use super::{boundaries, records, sketches};
use crate::model::import::bytes::Bytes;
use crate::model::import::csg::Placement;
use crate::support::error::Error;

const RECORD: usize = 128;
/// Where the fields start that follow a record's two leading bytes and its name.
const FIELDS: usize = 18;
const MEMBER_MATRIX: usize = 36;

pub(crate) fn read(bytes: &[u8]) -> Result<Database, Error> {
    let (mut rest, []) = bytes.as_chunks::<RECORD>() else {
        return Err(Error::input("the file is truncated: it ends inside a record"));
    };
    let (mut database, big_endian) = (Database::default(), is_big_endian(rest));
    while let [first, ..] = rest {
        let name = records::name(&first[2..FIELDS]);
        let place = format!("byte {}: `{name}`", bytes.len() - RECORD * rest.len());
        let (object, length) = read_object(rest, big_endian).map_err(|error| error.at(&place))?;
        rest = rest.get(length..).ok_or_else(|| Error::input("the file is truncated").at(&place))?;
        database.add(object.map(|object| (name, object)));
    }
    Ok(database)
}

/// Nothing in the file says so. But the wrong order makes absurdly large or small numbers of ordinary ones.
fn is_big_endian(records: &[[u8; RECORD]]) -> bool {
    let numbers = records.iter().flat_map(|record| match record[0] {
        b'S' => record[20..116].as_chunks::<4>().0,
        b'M' => record[MEMBER_MATRIX..100].as_chunks().0,
        b'B' => record[8..104].as_chunks().0,
        b'Q' => record[4..40].as_chunks().0,
        _ => &[],
    });
    let is_ordinary = |value: f32| i64::from((1e-6..1e9).contains(&value.abs()));
    numbers.map(|&bytes| is_ordinary(f32::from_be_bytes(bytes)) - is_ordinary(f32::from_le_bytes(bytes))).sum::<i64>()
        > 0
}

/// The object that starts at the first record, and how many records it takes.
fn read_object(records: &[[u8; RECORD]], big_endian: bool) -> Result<(Option<Object>, usize), Error> {
    let first = &records[0];
    let native = |record: usize, offset: usize| Bytes::new(&records[record][offset..], big_endian);
    let portable = |offset: usize| Bytes::new(&records.as_flattened()[offset..], true);
    let following = |kind: u8| records[1..].iter().take_while(|record| record[0] == kind).count();
    let counted = |offset: usize| portable(offset).unsigned(4).map(|more| more as usize + 1);
    let unsupported = |kind: &str| Object::Unsupported(kind.to_owned());
    let (object, length) = match first[0] {
        b'I' | b'F' | b'm' | 0 => return Ok((None, 1)),
        b'S' => (records::solid_v4(first[1].into(), &native(0, 20).floats(24, 4)?)?, 1),
        b'C' => {
            let member = |record: usize| {
                let matrix = native(record, MEMBER_MATRIX).floats(16, 4)?;
                let placement = Placement::from_rows(&std::array::from_fn(|index| matrix[index]));
                Ok((
                    char::from(records[record][1]),
                    Tree::member(records::name(&records[record][FIELDS..34]), placement),
                ))
            };
            let tree = Tree::from_list((1..=following(b'M')).map(member).collect::<Result<_, Error>>()?)?;
            let (is_region, is_air) = (b"RPVY".contains(&first[1]), first[20..22] != [0, 0]);
            (Object::Combination(Combination { is_region, is_air, tree }), 1 + following(b'M'))
        }
        b'A' => {
            let numbers =
                (1..=following(b'B')).map(|record| native(record, 8).floats(24, 4)).collect::<Result<Vec<_>, _>>()?;
            let (curves, length) = (native(0, FIELDS).unsigned(2)?, native(0, 20).unsigned(2)?);
            (records::curves_v4(curves, length, &numbers.concat())?, 1 + following(b'B'))
        }
        b'p' => (records::fixed("part", &portable(FIELDS).floats(8, 8)?)?, 1),
        b'c' => (records::fixed("cline", &portable(FIELDS).floats(8, 8)?)?, 1),
        b'n' => (records::planes(&portable(RECORD).floats(4 * portable(FIELDS).unsigned(4)?, 8)?), counted(22)?),
        b'w' => {
            (records::pipe(&portable(26).floats(6 * portable(FIELDS).unsigned(4)?, 8)?, [0, 4, 5, 3]), counted(22)?)
        }
        b't' => {
            let counts = [portable(25).unsigned(4)?, portable(29).unsigned(4)?];
            (
                records::binary_triangles([first[23].into(), first[22].into()], counts, &mut portable(33))?,
                counted(FIELDS)?,
            )
        }
        b's' => {
            let words = records::name(&records[..records.len().min(8)].as_flattened()[34..]);
            (records::described(&records::name(&first[FIELDS..34]), &words.split_whitespace().collect::<Vec<_>>())?, 8)
        }
        b'P' => {
            let face = |record: usize| {
                Ok(records::points(&native(record, 4).floats(3 * u64::from(records[record][1].min(5)), 4)?))
            };
            (boundaries::polygons((1..=following(b'Q')).map(face).collect::<Result<_, Error>>()?)?, 1 + following(b'Q'))
        }
        b'N' => {
            let counts = (0..26).map(|kind| portable(24 + 4 * kind).unsigned(4)).collect::<Result<Vec<_>, _>>()?;
            (boundaries::linked(&counts, portable(RECORD))?, counted(20)?)
        }
        b'd' => {
            let mut data = Bytes::new(&records[..counted(98)?.min(records.len())].as_flattened()[102..], true);
            let pieces = Some(portable(94).unsigned(4)?).filter(|&count| count > 0).unwrap_or(u64::MAX);
            (sketches::binary(portable(90).unsigned(4)?, pieces, &mut data)?, counted(98)?)
        }
        b'e' => (
            records::swept("extrude", &portable(FIELDS).floats(12, 8)?, records::name(portable(122).take(16)?))?,
            counted(118)?,
        ),
        b'b' => {
            let mut length = 1;
            while records.get(length).is_some_and(|record| record[0] == b'D') {
                length += 1 + (native(length, 16).unsigned(2)? + native(length, 18).unsigned(2)?) as usize;
            }
            (unsupported("bspline"), length)
        }
        other => return Err(Error::input(format!("a record of the unknown kind {other:#04x}"))),
    };
    Ok((Some(object), length))
}
