//! Tells a model's format from its content. The extension only settles what content cannot.

use super::stl;
use crate::runtime::store::header::MAGIC;
use crate::support::error::Error;
use crate::support::text;
use crate::support::xml::Element;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Format {
    BinaryStl,
    TextStl,
    Obj,
    Ply,
    Off,
    Gltf,
    ThreeMf,
    /// COLLADA or URDF, as its root element says.
    Xml,
    Shape,
    BinaryV4,
    BinaryV5,
    TextV4,
    TextV5,
}

const POINT_CLOUD: &str = "a point cloud, not a model: `aspect fit` makes one from it";

const OTHERS: [(&[u8], &str); 11] = [
    (b"version https://git-lfs", "a Git LFS pointer, not the model: run `git lfs pull`"),
    (&MAGIC, "an aspect archive, not a model"),
    (b"\x1f\x8b", "compressed with gzip twice, or damaged: unpack it first"),
    (
        b"ISO-10303",
        "a STEP file, which is not supported: export STL from a CAD program, or run `gmsh -2 -format stl` on it",
    ),
    (b"Kaydara FBX", FBX),
    (b"; FBX", FBX),
    (b"# .PCD", POINT_CLOUD),
    (b"LASF", "a LAS point cloud, not a model: `aspect fit` makes one from it"),
    (b"ASTM-E57", "an E57 point cloud, not a model: `aspect fit` makes one from it"),
    (b"<!DOCTYPE", "a web page, not a model"),
    (b"<html", "a web page, not a model"),
];
const FBX: &str = "an FBX file, which is not supported: convert it to glTF with Blender or `assimp export`";

/// What a text is that is no model, from its start in lower case.
fn other_text(start: &str, extension: &str) -> Option<&'static str> {
    let lines: Vec<&str> = text::content_lines(start).take(24).map(|(_, line)| line).collect();
    let is_point = |line: &&&str| {
        let mut fields = line.split([' ', '\t', ',', ';']).filter(|field| !field.is_empty());
        fields.clone().count() >= 3 && fields.all(|field| text::number(field).is_ok())
    };
    let is_iges = start
        .lines()
        .next()
        .and_then(|line| line.get(72..80))
        .is_some_and(|end| end.starts_with('s') && end[1..].trim().parse() == Ok(1));
    match lines.first()? {
        _ if is_iges => Some(
            "an IGES file, which is not supported: export STL from a CAD program, or run `gmsh -2 -format stl` on it",
        ),
        &"v1" => Some("ViSP's CAO, which is written but not read: use the model that it was made from"),
        first if first.starts_with("iso-10303") => Some(OTHERS[3].1),
        _ if lines.iter().any(|line| line.starts_with("fields x")) => Some(POINT_CLOUD),
        _ => (!["off", "shape.toml"].contains(&extension) && 2 * lines.iter().filter(is_point).count() > lines.len())
            .then_some(POINT_CLOUD),
    }
}

pub(super) fn format(bytes: &[u8], extension: &str) -> Result<Format, Error> {
    match bytes {
        [] => return Err(Error::input("the file is empty")),
        _ if stl::length_matches_count(bytes) => return Ok(Format::BinaryStl),
        [b'g', b'l', b'T', b'F', _, 0, 0, 0, ..] => return Ok(Format::Gltf),
        [b'P', b'K', 3, 4, ..] => return Ok(Format::ThreeMf),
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
        ["[[part]]"] | ["[[", "part", "]]"] => Some(Format::Shape),
        ["put", _, _, ..] | ["db", "put", ..] => Some(Format::TextV5),
        _ => None,
    };
    let by_content = match first[..] {
        ["ply", ..] => Some(Format::Ply),
        _ if !is_text => None,
        [word, ..] if word.starts_with('<') && (start.contains("<collada") || start.contains("<robot")) => {
            Some(Format::Xml)
        }
        ["i", _, "v4"] => Some(Format::TextV4),
        [word, ..] if word.starts_with('{') => Some(Format::Gltf),
        [word, ..]
            if word.trim_end_matches(|c: char| c.is_ascii_digit()).trim_start_matches(['s', 't', 'c', 'n', '4'])
                == "off" =>
        {
            Some(Format::Off)
        }
        [word, ..] if word.starts_with("solid") && (word == "solid" || start.contains("facet")) => {
            Some(Format::TextStl)
        }
        _ => by_keyword(&first).or_else(|| lines.find_map(|words| by_keyword(&words))),
    };
    if let Some(what) = other_text(&start, extension).filter(|_| is_text && by_content.is_none()) {
        return Err(Error::input(format!("this is {what}")));
    }
    let by_extension = match (extension, is_text) {
        ("stl", false) => Some(Format::BinaryStl),
        ("stl", true) => Some(Format::TextStl),
        ("obj", true) => Some(Format::Obj),
        ("shape.toml", true) => Some(Format::Shape),
        ("dae" | "urdf" | "xacro", true) => Some(Format::Xml),
        ("off", _) => Some(Format::Off),
        ("asc", true) => Some(Format::TextV5),
        _ => None,
    };
    by_content.or(by_extension).ok_or_else(|| {
        Error::input(
            "not a model in any known format (STL, OBJ, PLY, OFF, glTF, 3MF, COLLADA, URDF, BRL-CAD, shape file)",
        )
    })
}

/// The root of a COLLADA or a URDF file.
pub(super) fn document(bytes: &[u8]) -> Result<Element, Error> {
    let root = Element::parse(&text::read(bytes)?)?;
    match root.name.as_str() {
        "COLLADA" | "robot" => Ok(root),
        "sdf" | "mujoco" => {
            Err(root.error("is a simulator's own format, which is not supported: use the robot's URDF"))
        }
        _ => Err(root.error("is the root, where COLLADA has <COLLADA> and URDF has <robot>")),
    }
}
