//! A record: an edge, a direction along it and two 16-bit fields. Views and spans are lists of records.
//!
//! ```text
//! | head: 1 byte | step from the last edge: 0 to 3 | first field: 0 to 2 | second field: 0 to 2 |
//! ```
//!
//! The head is an index into a table of [`Shape`]s, which says what follows. So one decoder, with no branch, reads
//! every format, and the writer searches the same table.

use core::hint::select_unpredictable;

/// A record is read as one word, whatever its length.
pub(super) const WINDOW: usize = 8;

/// What a head says.
#[derive(Clone, Copy)]
#[repr(C, align(8))]
pub(super) struct Shape {
    /// The step is this plus the number in the step's own bits.
    pub base: u16,
    pub step_bits: u8,
    /// Each is 0 for a field that has its default.
    pub field_bits: [u8; 2],
    /// A narrow field is one byte, which stands for that byte twice.
    pub is_narrow: bool,
    pub reversed: bool,
    /// In bytes, with the head.
    pub length: u8,
}

pub(super) type Shapes = [Shape; 256];

/// The heads of spans, and those of views in format 1.
pub(super) static WIDE: Shapes = {
    let mut shapes = [Shape::new((0, 0), 0, false, false); 256];
    let mut head = 0;
    while head < 256 {
        let step = match head as u16 >> 3 {
            code @ ..24 => (code, 0),
            code @ ..31 => (24 + 256 * (code - 24), 8),
            _ => (0, 24),
        };
        shapes[head] = Shape::new(step, head & 3, false, head & 4 != 0);
        head += 1;
    }
    shapes
};

/// The heads of views from format 2 on, whose fields may be narrow.
pub(super) static MIXED: Shapes = {
    let mut shapes = WIDE;
    let mut head = 0;
    while head < 256 {
        let step = match head as u16 / 14 {
            code @ ..14 => (code, 0),
            code @ ..16 => (14 + 256 * (code - 14), 8),
            16 => (0, 16),
            _ => (0, 24),
        };
        let form = head % 14 / 2;
        shapes[head] = Shape::new(step, if form > 3 { form - 3 } else { form }, form > 3, head & 1 != 0);
        head += 1;
    }
    shapes
};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Record {
    pub step: u32,
    pub reversed: bool,
    pub fields: [u16; 2],
}

impl Shape {
    /// `fields` has a bit for each that is present.
    const fn new((base, step_bits): (u16, u8), fields: usize, is_narrow: bool, reversed: bool) -> Self {
        let bits = if is_narrow { 8 } else { 16 };
        let field_bits = [bits * (fields as u8 & 1), bits * (fields as u8 >> 1)];
        let length = 1 + (step_bits + field_bits[0] + field_bits[1]) / 8;
        Self { base, step_bits, field_bits, is_narrow, reversed, length }
    }

    /// The record in a window that starts with this shape's head.
    #[inline(always)]
    pub fn decode(&self, window: &[u8; WINDOW], defaults: [u16; 2]) -> Record {
        let low = |word: u32, bits: u8| word & !u32::MAX.wrapping_shl(bits.into());
        let tail = u64::from_le_bytes(*window) >> 8;
        let fields = tail.wrapping_shr(self.step_bits.into()) as u32;
        let field = |word: u32, index: usize| {
            let value = low(word, self.field_bits[index]) as u16;
            select_unpredictable(self.field_bits[index] == 0, defaults[index], value)
        };
        Record {
            step: u32::from(self.base) + low(tail as u32, self.step_bits),
            reversed: self.reversed,
            fields: [field(fields, 0), field(fields.wrapping_shr(self.field_bits[0].into()), 1)],
        }
    }
}

#[cfg(feature = "build")]
impl Record {
    /// Appends it with a head of [`WIDE`]. The limit on a model's edges keeps a step within three bytes.
    pub fn write_wide(&self, defaults: [u16; 2], bytes: &mut Vec<u8>) {
        let code = match self.step {
            ..24 => self.step,
            24..1816 => 24 + (self.step - 24) / 256,
            _ => 31,
        };
        self.write(&WIDE, (code as usize) << 3 | usize::from(self.reversed) << 2 | self.present(defaults), bytes);
    }

    /// The same with a head of [`MIXED`]. Its fields are narrow if that loses nothing.
    pub fn write_mixed(&self, defaults: [u16; 2], bytes: &mut Vec<u8>) {
        let code = match self.step {
            ..14 => self.step,
            14..526 => 14 + (self.step - 14) / 256,
            526..65_536 => 16,
            _ => 17,
        };
        let present = self.present(defaults);
        let is_narrow = present != 0 && self.fields.iter().all(|field| field.swap_bytes() == *field);
        let form = present + 3 * usize::from(is_narrow);
        self.write(&MIXED, 14 * code as usize + 2 * form + usize::from(self.reversed), bytes);
    }

    fn present(&self, defaults: [u16; 2]) -> usize {
        usize::from(self.fields[0] != defaults[0]) + 2 * usize::from(self.fields[1] != defaults[1])
    }

    fn write(&self, shapes: &Shapes, head: usize, bytes: &mut Vec<u8>) {
        let shape = &shapes[head];
        bytes.push(head as u8);
        bytes.extend(&(self.step - u32::from(shape.base)).to_le_bytes()[..usize::from(shape.step_bits / 8)]);
        for (field, bits) in self.fields.into_iter().zip(shape.field_bits) {
            bytes.extend(&field.to_le_bytes()[..usize::from(bits / 8)]);
        }
    }
}
