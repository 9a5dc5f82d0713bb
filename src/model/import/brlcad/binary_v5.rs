//! Version-5 `.g`: big-endian objects, each a multiple of eight bytes.

use super::boundaries;
use super::database::{Combination, Database, Link, Object, Operator, Tree};
use super::terrain::Terrain;
use super::{records, sketches};
use crate::model::import::bytes::Bytes;
use crate::model::import::csg::{Placement, Primitive};
use crate::support::error::Error;

/// By minor type. An empty name is no geometry, or not in use.
const KINDS: [&str; 47] = [
    "", "tor", "tgc", "ell", "arb8", "ars", "half", "rec", "poly", "bspline", "sph", "nmg", "ebm", "vol", "arbn",
    "pipe", "part", "rpc", "rhc", "epa", "ehy", "eto", "grip", "joint", "hf", "dsp", "sketch", "extrude", "submodel",
    "cline", "bot", "comb", "", "", "", "superell", "metaball", "brep", "hyp", "", "revolve", "pnts", "annot", "hrt",
    "datum", "script", "",
];
/// The major and minor type of an array of unsigned 16-bit numbers.
const HEIGHTS: [u64; 2] = [9, 5];
const PRESENT: u64 = 0x20;
const COMPRESSED: u64 = 0x07;

/// The bytes of a length, from the two-bit code at `shift`.
fn width(flags: u64, shift: u32) -> usize {
    1 << (flags >> shift & 3)
}

pub(crate) fn read(bytes: &[u8]) -> Result<Database, Error> {
    let (mut database, mut file) = (Database::default(), Bytes::new(bytes, true));
    while !file.rest.is_empty() {
        let offset = bytes.len() - file.rest.len();
        let object = read_object(&mut file).map_err(|error| error.at(format_args!("byte {offset}")))?;
        database.add(object);
    }
    Ok(database)
}

fn read_object(file: &mut Bytes) -> Result<Option<(String, Object)>, Error> {
    let mut head = *file;
    let mut byte = || head.unsigned(1);
    let [magic, flags, attribute_flags, body_flags, major, minor] =
        [byte()?, byte()?, byte()?, byte()?, byte()?, byte()?];
    let damaged = || Error::input("no object starts here: the database is damaged");
    if magic != 0x76 {
        return Err(damaged());
    }
    let whole = file.take(head.unsigned(width(flags, 6))?.saturating_mul(8))?;
    let [.., 0x35] = whole else { return Err(damaged()) };
    // The low bits mark the file's header and free space, and only major type 1 is geometry.
    let is_heights = [major, minor] == HEIGHTS;
    if flags & 3 != 0 || major != 1 && !is_heights || flags & PRESENT == 0 {
        return Ok(None);
    }
    let mut data = Bytes::new(whole, true);
    data.take(6 + width(flags, 6) as u64)?;
    let mut section = |flags: u64, shift: u32| match flags & PRESENT {
        0 => Ok(&[][..]),
        _ => data.unsigned(width(flags, shift)).and_then(|length| data.take(length)),
    };
    let (name, attributes, body) =
        (records::name(section(flags, 3)?), section(attribute_flags, 6)?, section(body_flags, 6)?);
    let object = match KINDS.get(minor as usize) {
        _ if is_heights => Ok(Object::Heights(body.to_vec())),
        Some(&"") => return Ok(None),
        _ if (attribute_flags | body_flags) & COMPRESSED != 0 => {
            Ok(Object::Unsupported("compressed object".to_owned()))
        }
        Some(&"comb") => combination(Bytes::new(body, true), attributes),
        Some(kind) => solid(kind, Bytes::new(body, true)),
        None => Ok(Object::Unsupported(format!("type {minor}"))),
    };
    let object = object.map_err(|error| error.at(format_args!("`{name}`")))?;
    Ok(Some((name, object)))
}

fn solid(kind: &str, mut body: Bytes) -> Result<Object, Error> {
    match kind {
        "arbn" => body.unsigned(4).and_then(|count| Ok(records::planes(&body.floats(4 * count, 8)?))),
        "pipe" => body.unsigned(4).and_then(|count| Ok(records::pipe(&body.floats(6 * count, 8)?, [0, 3, 4, 5]))),
        "ars" => {
            let (curves, length) = (body.unsigned(4)?, body.unsigned(4)?);
            let points = records::points(&body.floats((3 * curves).saturating_mul(length), 8)?);
            Ok(Object::Solid(Primitive::Curves(points.chunks(length.max(1) as usize).map(<[_]>::to_vec).collect())))
        }
        "bot" => {
            let counts = [body.unsigned(4)?, body.unsigned(4)?];
            let modes = body.take(3)?;
            records::binary_triangles([modes[1].into(), modes[0].into()], counts, &mut body)
        }
        "sketch" => body.take(72).and_then(|_| sketches::binary(body.unsigned(4)?, body.unsigned(4)?, &mut body)),
        "extrude" => records::swept(kind, &body.floats(12, 8)?, body.take(4).map(|_| records::name(body.rest))?),
        "revolve" => records::swept(kind, &body.floats(10, 8)?, records::name(body.rest)),
        "nmg" => boundaries::linked(&(0..27).map(|_| body.unsigned(4)).collect::<Result<Vec<_>, _>>()?[1..], body),
        "dsp" => {
            let (counts, matrix, flags) = ([body.unsigned(4)?, body.unsigned(4)?], body.floats(16, 8)?, body.take(4)?);
            let placement = Placement::from_rows(&std::array::from_fn(|index| matrix[index]));
            Ok(Object::Linked(
                records::name(body.rest),
                Link::Terrain(Terrain { counts, placement, cut: flags[3], is_in_file: flags[2] != b'o' }),
            ))
        }
        _ => {
            let mut numbers = body.floats((body.rest.len() as u64 / 8).min(24), 8)?;
            if kind == "cline" && numbers.len() == 8 {
                // The one primitive whose scalars come first, and backwards.
                numbers.swap(0, 1);
                numbers.rotate_left(2);
            }
            records::fixed(kind, &numbers)
        }
    }
}

fn combination(mut body: Bytes, attributes: &[u8]) -> Result<Object, Error> {
    let mut combination = Combination::default();
    let mut words = attributes.split(|&byte| byte == 0).map(String::from_utf8_lossy);
    while let (Some(key), Some(value)) = (words.next(), words.next()) {
        combination.set_attribute(&key, &value);
    }
    if body.rest.is_empty() {
        return Ok(Object::Combination(combination));
    }
    let width = width(body.unsigned(1)?, 0);
    let mut count = || body.unsigned(width);
    let [matrices, leaf_count, leaf_bytes, token_count, _depth] = [count()?, count()?, count()?, count()?, count()?];
    let matrices = body.floats(matrices.saturating_mul(16), 8)?;
    let mut leaves = Bytes::new(body.take(leaf_bytes)?, true);
    let mut leaf = || {
        let (name, matrix) = (records::name(leaves.until_nul()?), leaves.unsigned(width)?);
        let placement = match matrices.as_chunks().0.get(matrix as usize) {
            _ if matrix == u64::MAX >> (64 - 8 * width) => Placement::IDENTITY,
            Some(matrix) => Placement::from_rows(matrix),
            None => return Err(Error::input(format!("the member `{name}` has no matrix {matrix}"))),
        };
        Ok(Tree::member(name, placement))
    };
    let malformed = || Error::input("its expression is malformed");
    let mut stack = Vec::new();
    for token in body.take(token_count)? {
        let operator = match token {
            1 => {
                stack.push(leaf()?);
                continue;
            }
            2 => Operator::Union,
            3 => Operator::Intersect,
            4 => Operator::Subtract,
            5 => Operator::Xor,
            6 => Operator::Not,
            _ => return Err(malformed()),
        };
        let right = if operator == Operator::Not { None } else { stack.pop() };
        let joined = stack.pop().ok_or_else(malformed)?.join(operator, right)?;
        stack.push(joined);
    }
    match token_count {
        // No expression means the union of all leaves.
        0 => stack = (0..leaf_count).map(|_| leaf()).collect::<Result<_, _>>()?,
        _ if stack.len() != 1 => return Err(malformed()),
        _ => {}
    }
    combination.tree = Tree::union_of(stack)?;
    Ok(Object::Combination(combination))
}
