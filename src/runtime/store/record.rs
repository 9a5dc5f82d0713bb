//! A record: an edge, a direction along it and two 16-bit fields. Views and spans are lists of records.
//!
//! ```text
//! | head: 1 byte | step from the last edge: 0 to 3 | first field: 0 to 2 | second field: 0 to 2 |
//! ```
//!
//! Records come in order of edge, so an edge is given as a small step, which the head often holds by itself. A field that
//! has its default value is left out. The head is an index into a table of [`Layout`]s, which says what follows. So one
//! decoder, with no branch, reads every format, and the writer uses the same table.

/// A record is read as one word, whatever its length.
pub(super) const WINDOW: usize = 8;

/// What a head byte says of the rest of its record.
#[derive(Clone, Copy)]
#[repr(C, align(8))]
pub(super) struct Layout {
    /// The step is this plus the number in the step's own bits.
    base: u16,
    step_bits: u8,
    /// An index into [`FIELD_LAYOUTS`].
    form: u8,
    reversed: bool,
    /// In bytes, with the head.
    pub length: u8,
}

/// How the bytes after the step spread into both fields, as the halves of one word.
#[derive(Clone, Copy)]
#[repr(C, align(32))]
struct FieldLayout {
    /// The bits of each field, and the factor that takes them to their place.
    masks: [u32; 2],
    factors: [u32; 2],
    /// The halves that keep their default.
    absent: u32,
}

/// The bytes of each field. With none it has its default, and one byte stands for that byte twice.
const FIELD_BYTES: [[u8; 2]; 7] = [[0, 0], [2, 0], [0, 2], [2, 2], [1, 0], [0, 1], [1, 1]];

/// One more than there are, so that an index needs a mask and no check.
static FIELD_LAYOUTS: [FieldLayout; 8] = {
    const MASKS: [u32; 3] = [0, 0xff, 0xffff];
    const REPEATS: [u32; 3] = [0, 0x101, 1];
    let mut forms = [FieldLayout { masks: [0; 2], factors: [0; 2], absent: 0 }; 8];
    let mut index = 0;
    while index < FIELD_BYTES.len() {
        let first = FIELD_BYTES[index][0] as usize;
        let second = FIELD_BYTES[index][1] as usize;
        forms[index] = FieldLayout {
            masks: [MASKS[first], MASKS[second] << (8 * first)],
            factors: [REPEATS[first], REPEATS[second] << (16 - 8 * first)],
            absent: (0xffff * (first == 0) as u32) | (0xffff_0000 * (second == 0) as u32),
        };
        index += 1;
    }
    forms
};

pub(super) type Layouts = [Layout; 256];

/// The heads of spans, and those of views in format 1.
pub(super) static WIDE: Layouts = {
    let mut layouts = [Layout::new((0, 0), 0, false); 256];
    let mut head = 0;
    while head < 256 {
        let step = match head as u16 >> 3 {
            code @ ..24 => (code, 0),
            code @ ..31 => (24 + 256 * (code - 24), 8),
            _ => (0, 24),
        };
        layouts[head] = Layout::new(step, head & 3, head & 4 != 0);
        head += 1;
    }
    layouts
};

/// The heads of views from format 2 on, whose fields may be narrow.
pub(super) static MIXED: Layouts = {
    let mut layouts = WIDE;
    let mut head = 0;
    while head < 256 {
        let step = match head as u16 / 14 {
            code @ ..14 => (code, 0),
            code @ ..16 => (14 + 256 * (code - 14), 8),
            16 => (0, 16),
            _ => (0, 24),
        };
        layouts[head] = Layout::new(step, head % 14 / 2, head & 1 != 0);
        head += 1;
    }
    layouts
};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Record {
    pub step: u32,
    pub reversed: bool,
    pub fields: [u16; 2],
}

impl Layout {
    const fn new((base, step_bits): (u16, u8), form: usize, reversed: bool) -> Self {
        let length = 1 + step_bits / 8 + FIELD_BYTES[form][0] + FIELD_BYTES[form][1];
        Self { base, step_bits, form: form as u8, reversed, length }
    }

    /// The record in a window that starts with this layout's head.
    #[inline(always)]
    pub fn decode(&self, window: &[u8; WINDOW], defaults: [u16; 2]) -> Record {
        let FieldLayout { masks, factors, absent } = &FIELD_LAYOUTS[usize::from(self.form) % FIELD_LAYOUTS.len()];
        let tail = u64::from_le_bytes(*window) >> 8;
        let bits = tail.wrapping_shr(self.step_bits.into()) as u32;
        let defaults = u32::from(defaults[0]) | u32::from(defaults[1]) << 16;
        let fields = ((bits & masks[0]) * factors[0]) | ((bits & masks[1]) * factors[1]) | (defaults & absent);
        Record {
            step: u32::from(self.base) + (tail as u32 & !u32::MAX.wrapping_shl(self.step_bits.into())),
            reversed: self.reversed,
            fields: [fields as u16, (fields >> 16) as u16],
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

    fn write(&self, layouts: &Layouts, head: usize, bytes: &mut Vec<u8>) {
        let layout = &layouts[head];
        bytes.push(head as u8);
        bytes.extend(&(self.step - u32::from(layout.base)).to_le_bytes()[..usize::from(layout.step_bits / 8)]);
        for (field, count) in self.fields.into_iter().zip(FIELD_BYTES[usize::from(layout.form)]) {
            bytes.extend(&field.to_le_bytes()[..usize::from(count)]);
        }
    }
}
