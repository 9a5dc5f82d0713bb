use crate::support::error::Error;

/// Reads binary data from the front, and fails where it ends early.
#[derive(Clone, Copy)]
pub(crate) struct Bytes<'a> {
    pub rest: &'a [u8],
    big_endian: bool,
}

impl<'a> Bytes<'a> {
    pub fn new(rest: &'a [u8], big_endian: bool) -> Self {
        Self { rest, big_endian }
    }

    pub fn take(&mut self, count: u64) -> Result<&'a [u8], Error> {
        let split = usize::try_from(count).ok().and_then(|count| self.rest.split_at_checked(count));
        let (taken, rest) = split.ok_or_else(truncated)?;
        self.rest = rest;
        Ok(taken)
    }

    /// An unsigned number of up to eight bytes.
    pub fn unsigned(&mut self, width: usize) -> Result<u64, Error> {
        let (bytes, push) = (self.take(width as u64)?.iter(), |value: u64, byte: &u8| value << 8 | u64::from(*byte));
        Ok(if self.big_endian { bytes.fold(0, push) } else { bytes.rev().fold(0, push) })
    }

    pub fn signed(&mut self, width: usize) -> Result<i64, Error> {
        let unused = 64 - 8 * width;
        Ok((self.unsigned(width)? << unused) as i64 >> unused)
    }

    pub fn f32(&mut self) -> Result<f64, Error> {
        Ok(f32::from_bits(self.unsigned(4)? as u32).into())
    }

    pub fn f64(&mut self) -> Result<f64, Error> {
        Ok(f64::from_bits(self.unsigned(8)?))
    }

    /// `count` numbers of `width` bytes each. A count that the data cannot hold fails before anything is allocated.
    pub fn floats(&mut self, count: u64, width: u64) -> Result<Vec<f64>, Error> {
        let mut data = Self { rest: self.take(count.saturating_mul(width))?, ..*self };
        (0..count).map(|_| if width == 4 { data.f32() } else { data.f64() }).collect()
    }

    /// The bytes up to the next NUL, which is passed over.
    pub fn until_nul(&mut self) -> Result<&'a [u8], Error> {
        let length = self.rest.iter().position(|&byte| byte == 0).ok_or_else(truncated)?;
        Ok(&self.take(length as u64 + 1)?[..length])
    }
}

fn truncated() -> Error {
    Error::input("the data ends early: the file is truncated or damaged")
}
