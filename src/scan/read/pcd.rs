//! The Point Cloud Library's PCD: text, binary and compressed.

use glam::{DAffine3, DQuat, DVec3};
use rustc_hash::FxHashMap;

use super::{Readings, check_count, rigid};
use crate::model::import::bytes::Bytes;
use crate::support::error::Error;
use crate::support::{limits, memory, text};

/// No header is longer than so many bytes.
const LONGEST_HEADER: usize = 1 << 20;
/// A half turn about x, which OpenNI's recordings have as their viewpoint.
const DISPLAY_TURN: DAffine3 = DAffine3::from_cols(DVec3::X, DVec3::NEG_Y, DVec3::NEG_Z, DVec3::ZERO);

/// The words after each keyword, all in lower case.
struct Header(FxHashMap<String, Vec<String>>);

struct Field<'a> {
    name: &'a str,
    /// `f`, `i` or `u`.
    kind: &'a str,
    /// The bytes of one value.
    size: u64,
    /// Its values in each point.
    count: u64,
}

impl Header {
    /// Also gives what follows it, and its number of lines.
    fn read(bytes: &[u8]) -> Result<(Self, &[u8], usize), Error> {
        let mut keywords = FxHashMap::default();
        let mut length = 0;
        for (number, line) in (1..).zip(bytes[..bytes.len().min(LONGEST_HEADER)].split_inclusive(|&byte| byte == b'\n'))
        {
            length += line.len();
            let line = text::decode(line).to_ascii_lowercase();
            let mut words = line.split_whitespace().map(str::to_owned);
            // Before version 0.7 the fields were called columns.
            keywords.extend(words.next().map(|key| (key.replace("columns", "fields"), words.collect())));
            if keywords.contains_key("data") {
                return Ok((Self(keywords), &bytes[length..], number));
            }
        }
        Err(Error::input("the PCD header has no DATA line"))
    }

    fn words(&self, key: &str) -> &[String] {
        self.0.get(key).map_or(&[], Vec::as_slice)
    }

    fn number(&self, key: &str, place: usize) -> Result<Option<u64>, Error> {
        let number = self.words(key).get(place).map(|word| text::count(word)).transpose();
        Ok(number.map_err(|error| error.at(key.to_uppercase()))?.map(|number| number.min(u32::MAX.into())))
    }

    /// The width and the height.
    fn grid(&self) -> Result<[u64; 2], Error> {
        let stated = self.number("points", 0)?;
        let width = self.number("width", 0)?.or(stated).ok_or_else(|| Error::input("the PCD header lacks POINTS"))?;
        let height = self.number("height", 0)?.unwrap_or(1);
        match stated.is_none_or(|stated| stated == width * height) {
            true => Ok([width, height]),
            false => Err(Error::input("POINTS is not WIDTH times HEIGHT")),
        }
    }

    fn fields(&self) -> Result<Vec<Field<'_>>, Error> {
        let names = self.words("fields").iter().enumerate();
        let fields = names.map(|(place, name)| {
            let kind = self.words("type").get(place).map_or("f", String::as_str);
            let size = self.number("size", place)?.unwrap_or(4);
            let count = self.number("count", place)?.unwrap_or(1);
            match size <= 8 && count <= 1 << 20 {
                true => Ok(Field { name, kind, size, count }),
                false => Err(Error::input(format!("the field {} has too large a SIZE or COUNT", text::quoted(name)))),
            }
        });
        fields.collect()
    }

    /// The sensor's pose, if it is not at the origin: a translation, and then a quaternion with w first.
    fn viewpoint(&self) -> Result<Option<DAffine3>, Error> {
        let numbers: Result<Vec<f64>, Error> = self.words("viewpoint").iter().map(|word| text::number(word)).collect();
        let pose = match numbers.map_err(|error| error.at("VIEWPOINT"))?[..] {
            // Some writers leave all seven at zero.
            ref numbers if numbers.iter().all(|&number| number == 0.0) => return Ok(None),
            [x, y, z, w, i, j, k] => rigid(DQuat::from_xyzw(i, j, k, w), DVec3::new(x, y, z)),
            _ => None,
        };
        let pose = pose.ok_or_else(|| Error::input("VIEWPOINT must be a translation and a unit quaternion"))?;
        Ok((pose != DAffine3::IDENTITY).then_some(pose))
    }
}

impl Field<'_> {
    fn bytes(&self) -> u64 {
        self.size * self.count
    }

    fn value(&self, data: &[u8], offset: u64) -> Result<f64, Error> {
        let mut data = Bytes::new(data, false);
        data.take(offset)?;
        match (self.kind, self.size) {
            ("f", 4) => data.f32(),
            ("f", 8) => data.f64(),
            ("i", size @ 1..) => Ok(data.signed(size as usize)? as f64),
            ("u", size @ 1..) => Ok(data.unsigned(size as usize)? as f64),
            _ => Err(Error::input("a coordinate has an unknown TYPE or SIZE")),
        }
    }
}

pub(super) fn read(bytes: &[u8]) -> Result<Readings, Error> {
    let (header, body, header_lines) = Header::read(bytes)?;
    let [width, height] = header.grid()?;
    let count = width * height;
    check_count(count)?;
    let fields = header.fields()?;
    let axis = |name: &str| {
        let place = fields.iter().position(|field| field.name == name);
        place.ok_or_else(|| Error::input(format!("the PCD file has no field {name}")))
    };
    let axes = [axis("x")?, axis("y")?, axis("z")?];
    // Where each axis starts in some data, and the bytes from one of its values to the next.
    let decoded = |data: &[u8], layout: [[u64; 2]; 3]| {
        let value = |axis: usize, row: u64| {
            let [start, stride] = layout[axis];
            fields[axes[axis]].value(data, start.saturating_add(row.saturating_mul(stride)))
        };
        (0..count)
            .map(|row| Ok(DVec3::new(value(0, row)?, value(1, row)?, value(2, row)?)))
            .collect::<Result<_, Error>>()
    };
    let points: Vec<DVec3> = match header.words("data").first().map_or("", String::as_str) {
        "ascii" => {
            let columns = axes.map(|axis| fields[..axis].iter().map(|field| field.count as usize).sum());
            from_text(&text::read(body)?, columns, count, header_lines)?
        }
        "binary" => {
            let bytes_of = |fields: &[Field]| fields.iter().map(Field::bytes).sum::<u64>();
            decoded(body, axes.map(|axis| [bytes_of(&fields[..axis]), bytes_of(&fields)]))?
        }
        "binary_compressed" => {
            // Field by field, and without the padding.
            let start = |axis: usize| {
                let before = fields[..axis].iter().filter(|field| field.name != "_");
                before.map(Field::bytes).sum::<u64>().saturating_mul(count)
            };
            decoded(&inflate(body)?, axes.map(|axis| [start(axis), fields[axis].bytes()]))?
        }
        other => return Err(Error::input(format!("{} is not a PCD encoding", text::quoted(other)))),
    };
    // Writers differ on whether the points are already in the frame in which the viewpoint is given.
    let (placement, note) = match header.viewpoint()? {
        Some(pose) if pose.abs_diff_eq(DISPLAY_TURN, 1e-6) => {
            (None, Some("its VIEWPOINT only turns a depth camera's image upright for display, and was not applied"))
        }
        Some(pose) => (Some(pose), Some("the points were moved by its VIEWPOINT, as PCL's viewer moves them")),
        None => (None, None),
    };
    Ok(Readings {
        points,
        width: (width.min(height) > 1).then_some(width as usize),
        is_perspective: true,
        placement,
        notes: note.map(str::to_owned).into_iter().collect(),
    })
}

fn from_text(text: &str, columns: [usize; 3], count: u64, header_lines: usize) -> Result<Vec<DVec3>, Error> {
    let held = text::content_lines(text).count() as u64;
    if held != count {
        return Err(Error::input(format!("the header counts {count} points, and the file holds {held}")));
    }
    let point = |(line, row): (usize, &str)| {
        let mut words = columns.into_iter().map_while(|column| row.split_whitespace().nth(column));
        text::point(&mut words).map_err(|error| error.at_line(header_lines + line))
    };
    text::content_lines(text).map(point).collect()
}

fn inflate(body: &[u8]) -> Result<Vec<u8>, Error> {
    let mut body = Bytes::new(body, false);
    let packed_length = body.unsigned(4)?;
    let length = body.unsigned(4)?;
    if length > limits::FILE_BYTES {
        return Err(Error::limit(format!("it inflates to more than the limit of {} MiB", limits::FILE_BYTES >> 20)));
    }
    memory::check(length, "inflating it")?;
    lzf(body.take(packed_length)?, length as usize).ok_or_else(|| Error::input("its compressed data is damaged"))
}

/// LZF: runs of bytes, and copies of what came before.
fn lzf(mut packed: &[u8], length: usize) -> Option<Vec<u8>> {
    // Three bytes stand for 264 at most, which may also be how far the last run overshoots.
    let mut bytes = Vec::with_capacity(length.min(88 * packed.len()) + 264);
    while let Some(&control) = packed.split_off_first().filter(|_| bytes.len() <= length) {
        let run = usize::from(control >> 5);
        let low = usize::from(control & 31);
        if run == 0 {
            bytes.extend(packed.split_off(..=low)?);
            continue;
        }
        let run = run + 2 + if run == 7 { usize::from(*packed.split_off_first()?) } else { 0 };
        let start = bytes.len().checked_sub((low << 8) + usize::from(*packed.split_off_first()?) + 1)?;
        (start..start + run).for_each(|place| bytes.push(bytes[place]));
    }
    (bytes.len() == length).then_some(bytes)
}
