//! NumPy's `.npy` arrays of numbers, and of records of numbers.

use super::error::Error;
use super::text;

pub(crate) const MAGIC: &[u8] = b"\x93NUMPY";
/// NumPy itself refuses a header of over 10,000 bytes unless it is told to trust the file.
const LONGEST_HEADER: usize = 1 << 20;

/// How one number is stored.
#[derive(Clone, Copy, PartialEq)]
struct Number {
    /// `b`, `u`, `i` or `f`.
    kind: u8,
    bytes: usize,
    is_big_endian: bool,
}

/// One number of each element. An array of plain numbers has one field, with no name.
pub(crate) struct Field {
    pub name: String,
    number: Number,
    offset: usize,
}

pub(crate) struct Array<'a> {
    /// The length of each axis, but for those of length one, which change nothing.
    pub shape: Vec<usize>,
    pub fields: Vec<Field>,
    /// The bytes from one element to the next along each axis.
    strides: Vec<usize>,
    data: &'a [u8],
}

fn damaged() -> Error {
    Error::input("the NumPy array is damaged or cut short")
}

impl Number {
    /// From a type such as `<f4`.
    fn parse(name: &str) -> Option<Self> {
        match *name.as_bytes() {
            [order, kind @ (b'b' | b'u' | b'i'), bytes @ (b'1' | b'2' | b'4' | b'8')]
            | [order, kind @ b'f', bytes @ (b'2' | b'4' | b'8')] => {
                Some(Self { kind, bytes: usize::from(bytes - b'0'), is_big_endian: order == b'>' })
            }
            _ => None,
        }
    }

    #[inline]
    fn read(self, bytes: &[u8]) -> f64 {
        let push = |word: u64, byte: &u8| word << 8 | u64::from(*byte);
        let bytes = bytes[..self.bytes].iter();
        let word = if self.is_big_endian { bytes.fold(0, push) } else { bytes.rev().fold(0, push) };
        let spare = 64 - 8 * self.bytes;
        match (self.kind, self.bytes) {
            (b'f', 2) => half::f16::from_bits(word as u16).to_f64(),
            (b'f', 4) => f32::from_bits(word as u32).into(),
            (b'f', _) => f64::from_bits(word),
            (b'i', _) => ((word << spare) as i64 >> spare) as f64,
            _ => word as f64,
        }
    }
}

impl<'a> Array<'a> {
    pub fn open(bytes: &'a [u8]) -> Result<Self, Error> {
        let (length, rest) = match bytes.get(MAGIC.len()..).unwrap_or_default() {
            [1, _, a, b, rest @ ..] => (u32::from_le_bytes([*a, *b, 0, 0]), rest),
            [2 | 3, _, a, b, c, d, rest @ ..] => (u32::from_le_bytes([*a, *b, *c, *d]), rest),
            _ => return Err(damaged()),
        };
        let split = rest.split_at_checked(length as usize).filter(|(header, _)| header.len() <= LONGEST_HEADER);
        let (header, data) = split.ok_or_else(damaged)?;
        let header = String::from_utf8_lossy(header).replace([' ', '\'', '"'], "");
        let after = |key: &str| header.split_once(key).map(|(_, rest)| rest).ok_or_else(damaged);
        let (fields, element_bytes) = fields(after("descr:")?)?;
        let sides = after("shape:(")?.split(')').next().unwrap_or("").split_terminator(',');
        // Python 2 put an L after a length.
        let shape: Result<Vec<usize>, _> = sides.map(|side| side.trim_end_matches('L').parse()).collect();
        let mut shape = shape.map_err(|_| damaged())?;
        shape.retain(|&side| side != 1);
        if shape.contains(&0) {
            return Err(Error::input("the NumPy array is empty"));
        }

        let mut axes: Vec<usize> = (0..shape.len()).collect();
        if !header.contains("fortran_order:True") {
            axes.reverse();
        }
        let mut strides = vec![0; shape.len()];
        let mut needed = element_bytes;
        for axis in axes {
            strides[axis] = needed;
            needed = needed.checked_mul(shape[axis]).ok_or_else(damaged)?;
        }
        Ok(Self { shape, fields, strides, data: data.get(..needed).ok_or_else(damaged)? })
    }

    /// The number in a field of the element at an index. Any axis past those of the array must have the index 0.
    #[inline]
    pub fn value(&self, index: [usize; 3], field: &Field) -> f64 {
        let start: usize = index.iter().zip(&self.strides).map(|(place, stride)| place * stride).sum();
        field.number.read(&self.data[start + field.offset..])
    }
}

/// The fields that hold a number, and the bytes of an element, from the text that follows `descr:`.
fn fields(description: &str) -> Result<(Vec<Field>, usize), Error> {
    let unknown = |name: &str| {
        Error::input(format!("the NumPy array holds {}, and not booleans, integers or floats", text::quoted(name)))
    };
    let Some(list) = description.strip_prefix("[(") else {
        let name = description.split([',', '}']).next().unwrap_or("");
        let number = Number::parse(name).ok_or_else(|| unknown(name))?;
        return Ok((vec![Field { name: String::new(), number, offset: 0 }], number.bytes));
    };
    let mut fields = Vec::new();
    let mut offset = 0;
    for entry in list.split(")]").next().unwrap_or("").split("),(") {
        let (name, kind) = entry.split_once(',').ok_or_else(damaged)?;
        let number = Number::parse(kind);
        let padding = || kind.strip_prefix("|V").or(kind.strip_prefix("|S"))?.parse::<u16>().ok().map(usize::from);
        fields.extend(number.map(|number| Field { name: name.to_owned(), number, offset }));
        offset += number.map(|number| number.bytes).or_else(padding).ok_or_else(|| unknown(kind))?;
    }
    if fields.is_empty() { Err(unknown("records with no numbers")) } else { Ok((fields, offset)) }
}

/// A whole file of `f32`.
#[cfg(feature = "images")]
pub(crate) fn write([width, height]: [usize; 2], values: &[f32]) -> Vec<u8> {
    let header =
        format!("{:117}\n", format!("{{'descr': '<f4', 'fortran_order': False, 'shape': ({height}, {width}), }}"));
    let start = [MAGIC, &[1, 0], &(header.len() as u16).to_le_bytes(), header.as_bytes()].concat();
    start.into_iter().chain(values.iter().flat_map(|value| value.to_le_bytes())).collect()
}
