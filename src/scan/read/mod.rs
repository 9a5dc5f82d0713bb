//! The files that range data comes in. The format is told from the content.

mod columns;
mod e57;
mod las;
mod npy;
mod pcd;
mod ply;
mod ptx;
mod table;

use glam::{DAffine3, DQuat, DVec3};

use crate::model::import::obj;
use crate::support::error::Error;
use crate::support::{limits, memory, text};

/// The most memory that reading, filtering and fitting take at once.
const BYTES_PER_POINT: u64 = 250;

/// What a file holds.
#[derive(Default)]
pub(super) struct Readings {
    /// Not finite where there is none.
    pub points: Vec<DVec3>,
    /// Of a row, if they lie on a grid.
    pub width: Option<usize>,
    /// Whether they were seen from the origin, and not along z.
    pub is_perspective: bool,
    /// From the sensor's frame, in which the points are, to the one that the file gives them.
    pub placement: Option<DAffine3>,
    /// A line, for people, on each guess and on what was left out.
    pub notes: Vec<String>,
}

impl Readings {
    pub fn scattered(points: Vec<DVec3>) -> Self {
        Self { points, ..Self::default() }
    }
}

/// Fails if so many points are too many to fit. Each reader asks before it takes memory for them.
pub(super) fn check_count(count: u64) -> Result<(), Error> {
    if count > limits::VERTICES as u64 {
        return Err(Error::limit(format!("{count} points are more than the limit of {}", limits::VERTICES)));
    }
    memory::check(count * BYTES_PER_POINT, format_args!("a scan of {count} points"))
}

pub(super) fn read(bytes: &[u8]) -> Result<Readings, Error> {
    let start = text::decode(&bytes[..bytes.len().min(1 << 16)]).to_ascii_lowercase();
    let has_line = |keywords: &[&str]| {
        start.lines().filter_map(|line| line.split_whitespace().next()).any(|word| keywords.contains(&word))
    };
    match bytes {
        [b'L', b'A', b'S', b'F', ..] => las::read(bytes),
        _ if bytes.starts_with(b"ASTM-E57") => e57::read(bytes),
        _ if bytes.starts_with(crate::support::npy::MAGIC) => npy::read(bytes),
        [b'P', b'K', 3, 4, ..] if start.contains(".npy") => {
            Err(Error::input("this is a NumPy .npz archive: save the points alone with numpy.save"))
        }
        _ if start.split_whitespace().next() == Some("ply") => ply::read(bytes, &start),
        _ if has_line(&["fields", "columns"]) && has_line(&["data", "size", "version", "width"]) => pcd::read(bytes),
        _ if is_binary(&start) || is_plain_image(&start) => {
            text::refuse_spreadsheet(bytes)?;
            Err(Error::input(
                "not a scan in any known format (PLY, PCD, LAS, LAZ, E57, PTX, PTS, XYZ, CSV, OBJ, NumPy); a depth \
                 image needs --intrinsics",
            ))
        }
        _ if start.contains("facet normal") || start.split_whitespace().next() == Some("off") => Err(Error::input(
            "this is an STL or OFF mesh, and no scan: to fit its vertices, `aspect convert` it to OBJ",
        )),
        _ if is_obj(&start) => scattered(obj::vertices(&text::read(bytes)?)?.vertices),
        _ if ptx::is_start(&start) => ptx::read(&text::read(bytes)?),
        _ => table::read(&text::read(bytes)?),
    }
}

/// A text may have a stray control character in a label, or be padded with zeros. Binary data has them all through.
fn is_binary(start: &str) -> bool {
    let start = start.trim_end_matches('\0');
    let controls = start.bytes().filter(|byte| byte.is_ascii_control() && !byte.is_ascii_whitespace());
    controls.count() > 1 + start.len() / 100
}

/// A PBM, PGM or PPM in text, whose rows of pixels would pass for a table. A point may be named `P2` too, but then has more
/// on its line than a size.
fn is_plain_image(start: &str) -> bool {
    let mut words = start.lines().next().unwrap_or("").split_whitespace();
    let is_size = |word: &str| word.parse::<u32>().is_ok();
    let is_named_row = |line: &str| line.starts_with('p');
    matches!(words.next(), Some("p1" | "p2" | "p3" | "p5" | "p6"))
        && words.all(is_size)
        && !start.lines().nth(1).is_some_and(is_named_row)
}

/// Whether the first line with three numbers is a vertex, or its normal.
fn is_obj(start: &str) -> bool {
    let has_point = |line: &&str| line.split_whitespace().filter(|word| text::number(word).is_ok()).count() >= 3;
    let first = text::content_lines(start).map(|(_, line)| line).find(has_point);
    matches!(first.and_then(|line| line.split_whitespace().next()), Some("v" | "vn"))
}

/// For the readers of models, which count their vertices against a model's limits alone.
fn scattered(points: Vec<DVec3>) -> Result<Readings, Error> {
    check_count(points.len() as u64).map(|()| Readings::scattered(points))
}

/// A sensor's pose, unless its numbers are none.
fn rigid(rotation: DQuat, translation: DVec3) -> Option<DAffine3> {
    let is_sound = (rotation.length() - 1.0).abs() < 0.01 && translation.is_finite();
    is_sound.then(|| DAffine3::from_rotation_translation(rotation.normalize(), translation))
}
