//! The Point Cloud Library's PCD: text, binary and compressed.

use glam::DVec3;
use rustc_hash::FxHashMap;

use super::Readings;
use crate::model::Soup;
use crate::model::import::bytes::Bytes;
use crate::support::error::Error;
use crate::support::text;

pub(super) fn read(bytes: &[u8]) -> Result<Readings, Error> {
    let (mut header, mut body, mut lines) = (FxHashMap::<String, Vec<String>>::default(), bytes, 0);
    while !header.contains_key("data") {
        let end = body
            .iter()
            .position(|&byte| byte == b'\n')
            .ok_or_else(|| Error::input("the PCD header has no DATA line"))?;
        let line = text::decode(&body[..end]).to_ascii_lowercase();
        let mut words = line.split_whitespace().map(str::to_owned);
        header.extend(words.next().map(|key| (key, words.collect())));
        (body, lines) = (&body[end + 1..], lines + 1);
    }
    let words = |key: &str| header.get(key).map_or(&[][..], Vec::as_slice);
    let number = |key: &str, place: usize, default: Option<u64>| match words(key).get(place) {
        Some(word) => text::count(word).map(|count| count.min(u32::MAX.into())),
        None => default.ok_or_else(|| Error::input(format!("the PCD header lacks a value of {}", key.to_uppercase()))),
    };
    let (width, height) =
        (number("width", 0, None).or_else(|_| number("points", 0, None))?, number("height", 0, Some(1))?);
    let count = width * height;
    Soup::check_size(count, 0)?;
    if number("points", 0, Some(count))? != count {
        return Err(Error::input("POINTS is not WIDTH times HEIGHT"));
    }
    let fields = (0..words("fields").len())
        .map(|field| Ok([number("size", field, Some(4))?.min(8), number("count", field, Some(1))?.min(1 << 20)]))
        .collect::<Result<Vec<_>, Error>>()?;
    let axis = |name: &str| {
        words("fields")
            .iter()
            .position(|field| field == name)
            .ok_or_else(|| Error::input(format!("the PCD file has no field {name}")))
    };
    let (axes, bytes_before) = ([axis("x")?, axis("y")?, axis("z")?], |field: usize| {
        fields[..field].iter().map(|[size, count]| size * count).sum::<u64>()
    });
    let value = |data: &[u8], field: usize, offset: u64| {
        let mut data = Bytes::new(data, false);
        data.take(offset)?;
        match (words("type").get(field).map_or("f", String::as_str), fields[field][0]) {
            ("f", 4) => data.f32(),
            ("f", 8) => data.f64(),
            ("i", size @ 1..) => Ok(data.signed(size as usize)? as f64),
            ("u", size @ 1..) => Ok(data.unsigned(size as usize)? as f64),
            _ => Err(Error::input("a coordinate has an unknown TYPE or SIZE")),
        }
    };
    let point = |[x, y, z]: [Result<f64, Error>; 3]| Ok(DVec3::new(x?, y?, z?));
    let points: Vec<DVec3> = match words("data").first().map_or("", String::as_str) {
        "ascii" => {
            let columns = axes.map(|field| fields[..field].iter().map(|[_, count]| *count as usize).sum());
            let row = |(line, row): (usize, &str)| {
                point(columns.map(|column| text::number(row.split_whitespace().nth(column).unwrap_or(""))))
                    .map_err(|error: Error| error.at_line(lines + line))
            };
            text::content_lines(&text::decode(body)).map(row).collect::<Result<_, _>>()?
        }
        "binary" => {
            let (starts, stride) = (axes.map(|field| (field, bytes_before(field))), bytes_before(fields.len()).max(1));
            (0..count)
                .map(|row| {
                    point(
                        starts
                            .map(|(field, start)| value(body, field, row.saturating_mul(stride).saturating_add(start))),
                    )
                })
                .collect::<Result<_, _>>()?
        }
        "binary_compressed" => {
            let mut data = Bytes::new(body, false);
            let (packed, whole) = (data.unsigned(4)?, data.unsigned(4)?);
            let data = inflate(data.take(packed)?, whole as usize)
                .ok_or_else(|| Error::input("its compressed data is damaged"))?;
            // Field by field, and without the padding.
            let start = |field: usize| {
                (0..field)
                    .filter(|&other| words("fields")[other] != "_")
                    .map(|other| fields[other][0] * fields[other][1])
                    .sum::<u64>()
                    .saturating_mul(count)
            };
            let starts = axes.map(|field| (field, start(field)));
            (0..count)
                .map(|row| {
                    point(
                        starts.map(|(field, start)| value(&data, field, start.saturating_add(row * fields[field][0]))),
                    )
                })
                .collect::<Result<_, _>>()?
        }
        other => return Err(Error::input(format!("{} is not a PCD encoding", text::quoted(other)))),
    };
    if points.len() as u64 != count {
        return Err(Error::input(format!("the header counts {count} points, and the file holds {}", points.len())));
    }
    Ok(Readings { points, width: (width.min(height) > 1).then_some(width as usize), is_perspective: true })
}

/// LZF: runs of bytes, and copies of what came before.
fn inflate(mut packed: &[u8], length: usize) -> Option<Vec<u8>> {
    let mut bytes = Vec::new();
    while let Some(&control) = packed.split_off_first().filter(|_| bytes.len() <= length) {
        let (run, low) = (usize::from(control >> 5), usize::from(control & 31));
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
