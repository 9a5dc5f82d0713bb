//! A glTF file's JSON and its buffers, wherever those are kept.

use std::borrow::Cow;
use std::path::{Component, Path};

use base64::Engine;
use base64::engine::{DecodePaddingMode, GeneralPurpose, general_purpose};

use super::document::{Accessor, Document};
use crate::model::Soup;
use crate::model::import::bytes::Bytes;
use crate::support::error::Error;
use crate::support::text;
use crate::support::{files, limits};

pub(crate) struct Container<'a> {
    pub(super) document: Document,
    pub buffers: Vec<Cow<'a, [u8]>>,
}

impl<'a> Container<'a> {
    /// `folder` holds the model. Without one, only embedded buffers are read.
    pub fn open(bytes: &'a [u8], folder: Option<&Path>) -> Result<Self, Error> {
        let (mut json, mut binary) = (bytes, None);
        if let Some(rest) = bytes.strip_prefix(b"glTF") {
            let mut data = Bytes::new(rest, false);
            if data.unsigned(4)? != 2 {
                return Err(Error::input("only version 2 of glTF is supported"));
            }
            data.take(4)?;
            let mut chunk = || {
                let (length, kind) = (data.unsigned(4)?, data.take(4)?);
                Ok::<_, Error>((kind, data.take(length)?))
            };
            json = chunk()?.1;
            binary = chunk().ok().filter(|(kind, _)| kind == b"BIN\0").map(|(_, data)| data);
        }
        let document: Document = serde_json::from_str(&text::decode(json))
            .map_err(|error| Error::input(format!("not valid glTF 2: {error}")))?;
        if !document.asset.version.starts_with('2') {
            return Err(Error::input("not glTF 2: asset.version is missing or another"));
        }
        check_extensions(&document)?;
        let (mut buffers, mut budget) = (Vec::new(), limits::FILE_BYTES);
        for (index, buffer) in document.buffers.iter().enumerate() {
            let data: Cow<[u8]> = match &buffer.uri {
                Some(uri) => {
                    fetch(uri, folder, budget).map_err(|error| error.at(format_args!("buffer {index}")))?.into()
                }
                None if index > 0 => Cow::default(),
                None => binary.ok_or_else(|| Error::input("the file is truncated: it lacks its binary chunk"))?.into(),
            };
            budget = budget.saturating_sub(data.len() as u64);
            buffers.push(data);
        }
        Ok(Self { document, buffers })
    }

    /// The numbers of an accessor that has `width` of them in each element.
    pub(super) fn numbers(&self, index: usize, width: usize) -> Result<Vec<f64>, Error> {
        let read = || {
            let accessor = item(&self.document.accessors, index, "accessor")?;
            Soup::check_size(accessor.count, 0)?;
            if accessor.r#type != if width == 3 { "VEC3" } else { "SCALAR" } {
                return Err(Error::input(format!("its type {} does not fit its use", text::quoted(&accessor.r#type))));
            }
            let Some(sparse) = &accessor.sparse else { return self.dense(accessor, accessor, accessor.count, width) };
            let places = self.dense(&sparse.indices, &sparse.indices, sparse.count, 1)?;
            let values = self.dense(&sparse.values, accessor, sparse.count, width)?;
            let mut numbers = match accessor.buffer_view {
                Some(_) => self.dense(accessor, accessor, accessor.count, width)?,
                // The rest are zeros. Far more of those than there is data would be a way to ask for any memory.
                None if accessor.count <= 16 * sparse.count => vec![0.0; accessor.count as usize * width],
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
        let view = item(&self.document.buffer_views, view, "buffer view")?;
        let mut data = Bytes::new(item(&self.buffers, view.buffer, "buffer")?, false);
        data.take(view.byte_offset)?;
        data.rest = data.take(view.byte_length)?;
        data.take(place.byte_offset)?;
        let (size, signed) = match form.component_type {
            5120 => (1, true),
            5121 => (1, false),
            5122 => (2, true),
            5123 => (2, false),
            5125 | 5126 => (4, false),
            other => return Err(Error::input(format!("{other} is not a component type"))),
        };
        let full_scale = if form.normalized { (1u64 << (8 * size - usize::from(signed))) as f64 - 1.0 } else { 1.0 };
        let gap = view.byte_stride.unwrap_or(0).saturating_sub((size * width) as u64);
        let mut numbers = Vec::new();
        for element in 0..count {
            data.take(if element > 0 { gap } else { 0 })?;
            for _ in 0..width {
                numbers.push(match form.component_type {
                    5126 => data.f32()?,
                    _ if signed => data.signed(size)? as f64 / full_scale,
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
    const HARMLESS: [&str; 6] = ["texture", "material", "light", "technique", "animation", "KHR_mesh_quantization"];
    let required = document.extensions_required.iter().find(|name| !HARMLESS.iter().any(|word| name.contains(word)));
    // Optional by the letter, but without it all instances but one would be lost.
    match required.or(document.extensions_used.iter().find(|name| *name == "EXT_mesh_gpu_instancing")) {
        Some(name) if name.contains("draco") => {
            Err(Error::input(format!("Draco compression ({name}) is not supported: export without it")))
        }
        Some(name) => Err(Error::input(format!("the extension {} is not supported", text::quoted(name)))),
        None => Ok(()),
    }
}

/// An embedded buffer, or a file in the model's folder or below it. Never anything else.
fn fetch(uri: &str, folder: Option<&Path>, budget: u64) -> Result<Vec<u8>, Error> {
    if let Some(data) = uri.strip_prefix("data:") {
        let lenient = general_purpose::PAD.with_decode_padding_mode(DecodePaddingMode::Indifferent);
        let decoded = data
            .split_once(";base64,")
            .map(|(_, data)| GeneralPurpose::new(&base64::alphabet::STANDARD, lenient).decode(data));
        return decoded.and_then(Result::ok).ok_or_else(|| Error::input("its data is not valid base64"));
    }
    let refuse = |why: &str| Error::input(format!("{} {why}", text::quoted(uri)));
    let name = percent_encoding::percent_decode_str(uri).decode_utf8_lossy().replace('\\', "/");
    if name.contains(':') || name.starts_with("//") {
        return Err(refuse("is a URL or an absolute path, and only files in the model's folder are read"));
    }
    let outside = || refuse("lies outside the model's folder, and is not read");
    let is_below = Path::new(&name).components().all(|part| matches!(part, Component::Normal(_) | Component::CurDir));
    let folder = folder.filter(|_| is_below).ok_or_else(outside)?.canonicalize()?;
    // Resolving links, which could lead outside too.
    let path = folder.join(&name).canonicalize().map_err(|error| refuse(&format!("cannot be read: {error}")))?;
    if !path.starts_with(&folder) || !path.is_file() {
        return Err(outside());
    }
    files::read(&path, budget)
}
