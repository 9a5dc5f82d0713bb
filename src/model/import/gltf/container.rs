//! A glTF file's JSON and its buffers, wherever those are kept.

use std::borrow::Cow;
use std::cell::OnceCell;
use std::path::Path;

use base64::Engine;
use base64::engine::{DecodePaddingMode, GeneralPurpose, general_purpose};

use super::compressed;
use super::document::{Accessor, Document, version_one};
use crate::model::Soup;
use crate::model::import::bytes::Bytes;
use crate::model::import::unpack;
use crate::support::error::Error;
use crate::support::{limits, memory, text};

/// What a node takes, with room for its list to double.
const BYTES_PER_OBJECT: u64 = 1024;

pub(crate) struct Container<'a> {
    pub(super) document: Document,
    pub buffers: Vec<Cow<'a, [u8]>>,
    /// For each buffer view that is compressed, once it is needed.
    unpacked: Vec<OnceCell<Vec<u8>>>,
}

impl<'a> Container<'a> {
    /// `folder` holds the model. Without one, only embedded buffers are read.
    pub fn open(bytes: &'a [u8], folder: Option<&Path>) -> Result<Self, Error> {
        let (mut json, mut binary) = (bytes, None);
        if let Some(rest) = bytes.strip_prefix(b"glTF") {
            let mut data = Bytes::new(rest, false);
            match data.unsigned(4)? {
                1 => return Err(version_one()),
                2 => _ = data.take(4)?,
                _ => return Err(Error::input("only version 2 of glTF is supported")),
            }
            let mut chunk = || {
                let (length, kind) = (data.unsigned(4)?, data.take(4)?);
                Ok::<_, Error>((kind, data.take(length)?))
            };
            json = chunk()?.1;
            binary = chunk().ok().filter(|(kind, _)| kind == b"BIN\0").map(|(_, data)| data);
        }
        // Its parts take more room than their text, and an object as much however little it says.
        let objects = json.iter().filter(|&&byte| byte == b'{').count() as u64;
        memory::check(4 * json.len() as u64 + BYTES_PER_OBJECT * objects, "parsing it")?;
        let document = Document::parse(&text::read(json)?)?;
        check_extensions(&document)?;
        let (mut buffers, mut budget) = (Vec::new(), limits::FILE_BYTES);
        for (index, buffer) in document.buffers.iter().enumerate() {
            let data: Cow<[u8]> = match &buffer.uri {
                _ if buffer.extensions.meshopt.as_ref().is_some_and(|packed| packed.fallback) => Cow::default(),
                Some(uri) => {
                    fetch(uri, folder, budget).map_err(|error| error.at(format_args!("buffer {index}")))?.into()
                }
                None if index > 0 => Cow::default(),
                None => binary.ok_or_else(|| Error::input("the file is truncated: it lacks its binary chunk"))?.into(),
            };
            budget = budget.saturating_sub(data.len() as u64);
            buffers.push(data);
        }
        Ok(Self { unpacked: vec![OnceCell::new(); document.buffer_views.len()], document, buffers })
    }

    /// The bytes of a buffer view.
    pub(super) fn view(&self, index: usize) -> Result<&[u8], Error> {
        let range = |buffer: usize, offset: u64, length: u64| {
            let mut data = Bytes::new(item(&self.buffers, buffer, "buffer")?, false);
            data.take(offset).and_then(|_| data.take(length))
        };
        let view = item(&self.document.buffer_views, index, "buffer view")?;
        match (&view.extensions.meshopt, self.unpacked[index].get()) {
            (None, _) => range(view.buffer, view.byte_offset, view.byte_length),
            (_, Some(bytes)) => Ok(bytes),
            (Some(packed), None) => {
                let bytes = compressed::unpack(packed, range(packed.buffer, packed.byte_offset, packed.byte_length)?)?;
                Ok(self.unpacked[index].get_or_init(|| bytes))
            }
        }
    }

    /// The numbers of an accessor that has `width` of them in each element, and if that is known `count` elements.
    pub(super) fn numbers(&self, index: usize, width: usize, count: Option<usize>) -> Result<Vec<f64>, Error> {
        let read = || {
            let accessor = item(&self.document.accessors, index, "accessor")?;
            Soup::check_size(accessor.count, 0)?;
            if count.is_some_and(|count| count as u64 != accessor.count) {
                return Err(Error::input("its count differs from that of the others that it goes with"));
            }
            if ![("SCALAR", 1), ("VEC3", 3), ("VEC4", 4), ("MAT4", 16)].contains(&(&accessor.r#type, width)) {
                return Err(Error::input(format!("its type {} does not fit its use", text::quoted(&accessor.r#type))));
            }
            if let (Some(count), None, None) = (count, accessor.buffer_view, &accessor.sparse) {
                return Ok(vec![0.0; count * width]);
            }
            let Some(sparse) = &accessor.sparse else { return self.dense(accessor, accessor, accessor.count, width) };
            let places = self.dense(&sparse.indices, &sparse.indices, sparse.count, 1)?;
            let values = self.dense(&sparse.values, accessor, sparse.count, width)?;
            let mut numbers = match accessor.buffer_view {
                Some(_) => self.dense(accessor, accessor, accessor.count, width)?,
                // The rest are zeros. Far more of those than there is data would be a way to ask for any memory.
                None if count.is_some() || accessor.count <= 16 * sparse.count => {
                    vec![0.0; accessor.count as usize * width]
                }
                None => return Err(Error::input("it is nearly all zeros")),
            };
            for (&place, value) in places.iter().zip(values.chunks(width)) {
                let element = numbers.chunks_mut(width).nth(place as usize);
                element.ok_or_else(|| Error::input("a sparse index is out of range"))?.copy_from_slice(value);
            }
            Ok(numbers)
        };
        read().map_err(|error| error.at(format_args!("accessor {index}")))
    }

    fn dense(&self, place: &Accessor, form: &Accessor, count: u64, width: usize) -> Result<Vec<f64>, Error> {
        let view = place.buffer_view.ok_or_else(|| Error::input("it has no data"))?;
        let (mut data, view) = (Bytes::new(self.view(view)?, false), &self.document.buffer_views[view]);
        data.take(place.byte_offset)?;
        let (size, signed) = match form.component_type {
            5120 => (1, true),
            5121 => (1, false),
            5122 => (2, true),
            5123 => (2, false),
            5125 | 5126 => (4, false),
            other => return Err(Error::input(format!("{other} is not a component type"))),
        };
        let full_scale = form.full_scale();
        let gap = view.byte_stride.unwrap_or(0).saturating_sub((size * width) as u64);
        let mut numbers = Vec::new();
        for element in 0..count {
            data.take(if element > 0 { gap } else { 0 })?;
            for _ in 0..width {
                numbers.push(match form.component_type {
                    5126 => data.f32()?,
                    _ if signed => data.signed(size).map(|value| {
                        if form.normalized { (value as f64 / full_scale).max(-1.0) } else { value as f64 }
                    })?,
                    _ => data.unsigned(size)? as f64 / full_scale,
                });
            }
        }
        Ok(numbers)
    }
}

pub(super) fn item<'a, T>(items: &'a [T], index: usize, what: &str) -> Result<&'a T, Error> {
    items.get(index).ok_or_else(|| Error::input(format!("there is no {what} {index}")))
}

fn check_extensions(document: &Document) -> Result<(), Error> {
    const HARMLESS: [&str; 5] = ["texture", "material", "light", "technique", "animation"];
    const READ: [&str; 4] =
        ["_mesh_quantization", "_mesh_gpu_instancing", "_meshopt_compression", "_draco_mesh_compression"];
    let other =
        document.extensions_required.iter().find(|name| !HARMLESS.iter().chain(&READ).any(|word| name.contains(word)));
    other.map_or(Ok(()), |name| Err(Error::input(format!("the extension {} is not supported", text::quoted(name)))))
}

/// An embedded buffer, or a file beside the model.
fn fetch(uri: &str, folder: Option<&Path>, budget: u64) -> Result<Vec<u8>, Error> {
    if let Some(data) = uri.strip_prefix("data:") {
        let lenient = general_purpose::PAD.with_decode_padding_mode(DecodePaddingMode::Indifferent);
        let decoded = data
            .split_once(";base64,")
            .map(|(_, data)| GeneralPurpose::new(&base64::alphabet::STANDARD, lenient).decode(data));
        return decoded.and_then(Result::ok).ok_or_else(|| Error::input("its data is not valid base64"));
    }
    unpack::beside(&percent_encoding::percent_decode_str(uri).decode_utf8_lossy(), folder, budget)
}
