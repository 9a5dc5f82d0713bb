//! Buffer views that meshopt has packed, and primitives that Draco has.

use meshopt::ffi;

use super::document::Packed;
use crate::support::error::Error;
use crate::support::text;

pub(super) fn unpack(view: &Packed, bytes: &[u8]) -> Result<Vec<u8>, Error> {
    let (count, stride) = (view.count as usize, view.byte_stride as usize);
    let is_index = matches!(stride, 2 | 4);
    let decode = match &*view.mode {
        "ATTRIBUTES" if stride.is_multiple_of(4) && (4..=256).contains(&stride) => ffi::meshopt_decodeVertexBuffer,
        "TRIANGLES" if is_index && count.is_multiple_of(3) => ffi::meshopt_decodeIndexBuffer,
        "INDICES" if is_index => ffi::meshopt_decodeIndexSequence,
        mode => {
            return Err(Error::input(format!(
                "the meshopt mode {} does not fit its stride or count",
                text::quoted(mode)
            )));
        }
    };
    let filter: Option<unsafe extern "C" fn(*mut std::ffi::c_void, usize, usize)> =
        match (view.filter.as_deref().unwrap_or("NONE"), stride) {
            ("NONE", _) => None,
            ("OCTAHEDRAL", 4 | 8) => Some(ffi::meshopt_decodeFilterOct),
            ("QUATERNION", 8) => Some(ffi::meshopt_decodeFilterQuat),
            ("EXPONENTIAL", _) if stride.is_multiple_of(4) => Some(ffi::meshopt_decodeFilterExp),
            (filter, _) => {
                return Err(Error::input(format!("the meshopt filter {} does not fit its use", text::quoted(filter))));
            }
        };
    let damaged = || Error::input("its meshopt data is damaged");
    // No data packs tighter than this, so a false count asks for no memory.
    let length = view
        .count
        .checked_mul(view.byte_stride)
        .filter(|&length| length <= (1024 * bytes.len() as u64).min(crate::support::limits::FILE_BYTES))
        .ok_or_else(damaged)?;
    let mut words = vec![0u32; (length as usize).div_ceil(4)];
    // SAFETY: `words` is aligned and holds `count` × `stride` bytes, each function's own conditions on those two are
    // checked above, and the decoders take any input.
    unsafe {
        if decode(words.as_mut_ptr().cast(), count, stride, bytes.as_ptr(), bytes.len()) != 0 {
            return Err(damaged());
        }
        filter.into_iter().for_each(|filter| filter(words.as_mut_ptr().cast(), count, stride));
    }
    Ok(words.into_iter().flat_map(u32::to_ne_bytes).collect())
}

pub(super) struct Draco(draco_core::Mesh);

impl Draco {
    pub fn decode(bytes: &[u8]) -> Result<Self, Error> {
        let mut mesh = draco_core::Mesh::new();
        let decoded = draco_core::MeshDecoder::new().decode(&mut draco_core::DecoderBuffer::new(bytes), &mut mesh);
        decoded.map(|()| Self(mesh)).map_err(|error| Error::input(format!("its Draco data is damaged: {error}")))
    }

    pub fn corners(&self) -> Vec<f64> {
        self.0.faces().iter().flatten().map(|corner| corner.0.into()).collect()
    }

    pub fn attribute(&self, id: u32, width: usize) -> Result<Vec<f64>, Error> {
        let attribute =
            self.0.attribute_by_unique_id(id).filter(|attribute| usize::from(attribute.num_components()) == width);
        let attribute = attribute
            .ok_or_else(|| Error::input(format!("its Draco data has no attribute {id} of {width} numbers")))?;
        Ok(attribute.read_f32s(self.0.num_points(), width).into_iter().map(f64::from).collect())
    }
}
