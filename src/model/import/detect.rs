//! Tells a model's format from its content. The extension only settles what content cannot.

use super::stl;
use crate::runtime::store::header::MAGIC;
use crate::support::error::Error;
use crate::support::text;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Format {
    BinaryStl,
    TextStl,
    Obj,
    Ply,
    Off,
    Gltf,
    BinaryV4,
    BinaryV5,
    TextV4,
    TextV5,
}

const OTHERS: [(&[u8], &str); 8] = [
    (b"version https://git-lfs", "a Git LFS pointer, not the model: run `git lfs pull`"),
    (&MAGIC, "an aspect archive, not a model"),
    (b"\x1f\x8b", "compressed with gzip: unpack it first"),
    (b"PK\x03\x04", "a zip archive or a 3MF file: unpack or convert it first"),
    (b"ISO-10303", "a STEP file, which is not supported: export a mesh"),
    (b"Kaydara FBX", "an FBX file, which is not supported: export glTF"),
    (b"<!DOCTYPE", "a web page, not a model"),
    (b"<html", "a web page, not a model"),
];

pub(super) fn format(bytes: &[u8], extension: &str) -> Result<Format, Error> {
    match bytes {
        [] => return Err(Error::input("the file is empty")),
        _ if stl::length_matches_count(bytes) => return Ok(Format::BinaryStl),
        [b'g', b'l', b'T', b'F', _, 0, 0, 0, ..] => return Ok(Format::Gltf),
        [0x76, 1, 0, 0, 0, 0, 1, 0x35, ..] => return Ok(Format::BinaryV5),
        [b'I', 0..16, b'v', b'4', 0, ..] => return Ok(Format::BinaryV4),
        _ => {}
    }
    if let Some((_, what)) = OTHERS.iter().find(|(start, _)| bytes.trim_ascii_start().starts_with(start)) {
        return Err(Error::input(format!("this is {what}")));
    }
    let start = text::decode(&bytes[..bytes.len().min(1 << 16)]).to_lowercase();
    let is_text = !start.chars().take(4096).any(|c| c == '\0');
    let mut lines = text::content_lines(&start).map(|(_, line)| line.split_whitespace().collect::<Vec<_>>());
    let first = lines.next().unwrap_or_default();
    let by_keyword = |words: &[&str]| match words {
        ["v", _, _, _, ..] | ["mtllib", ..] => Some(Format::Obj),
        ["facet", ..] | ["outer", "loop"] => Some(Format::TextStl),
        ["put", _, _, ..] | ["db", "put", ..] => Some(Format::TextV5),
        _ => None,
    };
    let by_content = match first[..] {
        ["ply", ..] => Some(Format::Ply),
        _ if !is_text => None,
        ["i", _, "v4"] => Some(Format::TextV4),
        [word, ..] if word.starts_with('{') => Some(Format::Gltf),
        [word, ..]
            if word.trim_end_matches(|c: char| c.is_ascii_digit()).trim_start_matches(['s', 't', 'c', 'n', '4'])
                == "off" =>
        {
            Some(Format::Off)
        }
        ["solid", ..] => Some(Format::TextStl),
        _ => by_keyword(&first).or_else(|| lines.find_map(|words| by_keyword(&words))),
    };
    let by_extension = match (extension, is_text) {
        ("stl", false) => Some(Format::BinaryStl),
        ("stl", true) => Some(Format::TextStl),
        ("obj", true) => Some(Format::Obj),
        ("off", _) => Some(Format::Off),
        ("asc", true) => Some(Format::TextV5),
        _ => None,
    };
    by_content
        .or(by_extension)
        .ok_or_else(|| Error::input("not a model in any known format (STL, OBJ, PLY, OFF, glTF, BRL-CAD)"))
}
