//! NumPy's arrays, of the few kinds that are images.

use crate::support::error::Error;

pub(super) const MAGIC: &[u8] = b"\x93NUMPY";

pub(super) struct Array<'a> {
    pub size: [usize; 2],
    pub channels: usize,
    data: &'a [u8],
    /// `b`, `u`, `i` or `f`, and the bytes of each.
    kind: u8,
    width: usize,
    is_big_endian: bool,
    is_by_column: bool,
}

impl<'a> Array<'a> {
    pub fn open(bytes: &'a [u8]) -> Result<Self, Error> {
        let damaged = || Error::input("the NumPy array is damaged or cut short");
        let (length, rest) = match bytes.get(MAGIC.len()..).unwrap_or_default() {
            [1, _, a, b, rest @ ..] => (u32::from_le_bytes([*a, *b, 0, 0]), rest),
            [2 | 3, _, a, b, c, d, rest @ ..] => (u32::from_le_bytes([*a, *b, *c, *d]), rest),
            _ => return Err(damaged()),
        };
        let (header, data) = rest.split_at_checked(length as usize).ok_or_else(damaged)?;
        let header = String::from_utf8_lossy(header).replace([' ', '\'', '"'], "");
        let field = |key: &str, end: char| {
            header.split_once(key).and_then(|(_, rest)| rest.split(end).next()).ok_or_else(damaged)
        };
        let (order, kind, width) = match *field("descr:", ',')?.trim_end_matches(['}', '\n']).as_bytes() {
            [order, kind @ (b'b' | b'u' | b'i'), width @ (b'1' | b'2' | b'4' | b'8')]
            | [order, kind @ b'f', width @ (b'4' | b'8')] => (order, kind, usize::from(width - b'0')),
            _ => return Err(Error::input("the NumPy array must hold booleans, integers, float32 or float64")),
        };
        let shape = field("shape:(", ')')?
            .split_terminator(',')
            .map(|side| side.parse::<u32>().map(|side| side as usize).map_err(|_| damaged()));
        let (size, channels) = match *shape.collect::<Result<Vec<_>, _>>()? {
            [height, width, channels @ 1..=4] => ([width, height], channels),
            [height, width] | [1, height, width] => ([width, height], 1),
            ref other => return Err(Error::input(format!("a NumPy array of the shape {other:?} is no image"))),
        };
        let needed = size[0].checked_mul(size[1]).and_then(|pixels| pixels.checked_mul(channels * width));
        let data = needed.and_then(|needed| data.get(..needed)).ok_or_else(damaged)?;
        Ok(Self {
            size,
            channels,
            data,
            kind,
            width,
            is_big_endian: order == b'>',
            is_by_column: header.contains("fortran_order:True"),
        })
    }

    /// Row by row.
    pub fn values(&self) -> Vec<f32> {
        let ([width, height], channels) = (self.size, self.channels);
        let place = |index: usize| match self.is_by_column {
            true => (index % channels * width + index / channels % width) * height + index / channels / width,
            false => index,
        };
        (0..width * height * channels)
            .map(|index| self.number(&self.data[place(index) * self.width..][..self.width]))
            .collect()
    }

    fn number(&self, bytes: &[u8]) -> f32 {
        let push = |word: u64, byte: &u8| word << 8 | u64::from(*byte);
        let word = if self.is_big_endian { bytes.iter().fold(0, push) } else { bytes.iter().rev().fold(0, push) };
        let spare = 64 - 8 * self.width;
        match (self.kind, self.width) {
            (b'f', 4) => f32::from_bits(word as u32),
            (b'f', _) => f64::from_bits(word) as f32,
            (b'i', _) => ((word << spare) as i64 >> spare) as f32,
            _ => word as f32,
        }
    }
}

/// A whole file of `f32`.
pub(super) fn write([width, height]: [usize; 2], values: &[f32]) -> Vec<u8> {
    let header =
        format!("{:117}\n", format!("{{'descr': '<f4', 'fortran_order': False, 'shape': ({height}, {width}), }}"));
    let start = [MAGIC, &[1, 0], &(header.len() as u16).to_le_bytes(), header.as_bytes()].concat();
    start.into_iter().chain(values.iter().flat_map(|value| value.to_le_bytes())).collect()
}
