//! The part of glTF 2.0's JSON that bears on geometry. Materials, textures and animations are never parsed,
//! so that no fault or extension in them can stop a model from loading.

use std::collections::BTreeMap;

use serde::Deserialize;
use serde_json::Value;

use crate::support::error::Error;

#[derive(Deserialize, Default)]
#[serde(default, rename_all = "camelCase")]
pub(super) struct Document {
    pub asset: Asset,
    pub extensions_required: Vec<String>,
    pub scene: usize,
    pub scenes: Vec<Scene>,
    pub nodes: Vec<Node>,
    pub meshes: Vec<Mesh>,
    pub accessors: Vec<Accessor>,
    pub buffer_views: Vec<BufferView>,
    pub buffers: Vec<Buffer>,
    pub skins: Vec<Skin>,
}

#[derive(Deserialize, Default)]
#[serde(default)]
pub(super) struct Asset {
    pub version: String,
}

#[derive(Deserialize, Default)]
#[serde(default)]
pub(super) struct Scene {
    pub nodes: Vec<usize>,
}

#[derive(Deserialize, Default)]
#[serde(default)]
pub(super) struct Node {
    pub name: Option<String>,
    pub children: Vec<usize>,
    pub mesh: Option<usize>,
    pub skin: Option<usize>,
    pub matrix: Option<[f64; 16]>,
    pub translation: [f64; 3],
    pub rotation: Option<[f64; 4]>,
    pub scale: Option<[f64; 3]>,
    pub weights: Option<Vec<f64>>,
    pub extensions: Extensions,
}

#[derive(Deserialize, Default)]
#[serde(default)]
pub(super) struct Mesh {
    pub name: Option<String>,
    pub primitives: Vec<Primitive>,
    pub weights: Vec<f64>,
}

#[derive(Deserialize, Default)]
#[serde(default)]
pub(super) struct Primitive {
    pub attributes: BTreeMap<String, usize>,
    pub indices: Option<usize>,
    pub mode: Option<u32>,
    pub targets: Vec<BTreeMap<String, usize>>,
    pub extensions: Extensions,
}

#[derive(Deserialize, Default)]
#[serde(default, rename_all = "camelCase")]
pub(super) struct Accessor {
    pub buffer_view: Option<usize>,
    pub byte_offset: u64,
    pub component_type: u32,
    pub normalized: bool,
    pub count: u64,
    pub r#type: String,
    pub sparse: Option<Box<Sparse>>,
}

#[derive(Deserialize, Default)]
#[serde(default)]
pub(super) struct Sparse {
    pub count: u64,
    pub indices: Accessor,
    pub values: Accessor,
}

#[derive(Deserialize, Default)]
#[serde(default, rename_all = "camelCase")]
pub(super) struct BufferView {
    pub buffer: usize,
    pub byte_offset: u64,
    pub byte_length: u64,
    pub byte_stride: Option<u64>,
    pub extensions: Extensions,
}

#[derive(Deserialize, Default)]
#[serde(default)]
pub(super) struct Buffer {
    pub uri: Option<String>,
    pub extensions: Extensions,
}

#[derive(Deserialize, Default)]
#[serde(default, rename_all = "camelCase")]
pub(super) struct Skin {
    pub joints: Vec<usize>,
    pub inverse_bind_matrices: Option<usize>,
}

/// Those of nodes, primitives, buffers and their views.
#[derive(Deserialize, Default)]
#[serde(default)]
pub(super) struct Extensions {
    #[serde(rename = "EXT_mesh_gpu_instancing")]
    pub instancing: Option<Box<Instancing>>,
    #[serde(rename = "EXT_meshopt_compression", alias = "KHR_meshopt_compression")]
    pub meshopt: Option<Box<Packed>>,
    #[serde(rename = "KHR_draco_mesh_compression")]
    pub draco: Option<Box<DracoView>>,
}

#[derive(Deserialize, Default)]
#[serde(default)]
pub(super) struct Instancing {
    pub attributes: BTreeMap<String, usize>,
}

#[derive(Deserialize, Default)]
#[serde(default, rename_all = "camelCase")]
pub(super) struct Packed {
    pub buffer: usize,
    pub byte_offset: u64,
    pub byte_length: u64,
    pub byte_stride: u64,
    pub count: u64,
    pub mode: String,
    pub filter: Option<String>,
    /// Marks a buffer that only readers without the extension need.
    pub fallback: bool,
}

#[derive(Deserialize, Default)]
#[serde(default, rename_all = "camelCase")]
pub(super) struct DracoView {
    pub buffer_view: usize,
    pub attributes: BTreeMap<String, u32>,
}

impl Accessor {
    /// What a stored number is divided by.
    pub fn full_scale(&self) -> f64 {
        match self.component_type {
            5120 if self.normalized => 127.0,
            5121 if self.normalized => 255.0,
            5122 if self.normalized => 32767.0,
            5123 if self.normalized => 65535.0,
            _ => 1.0,
        }
    }
}

impl Document {
    pub fn parse(json: &str) -> Result<Self, Error> {
        let invalid = |error: serde_json::Error| Error::input(format!("not valid glTF 2: {error}"));
        let document: Self = serde_json::from_str(json).or_else(|first| {
            let mut value: Value = serde_json::from_str(json).map_err(invalid)?;
            // Version 1 has objects by name where version 2 has lists.
            if value["meshes"].is_object() || value["nodes"].is_object() {
                return Err(version_one());
            }
            make_whole(&mut value);
            serde_json::from_value(value).map_err(|second| {
                invalid(if first.to_string().starts_with(&second.to_string()) { first } else { second })
            })
        })?;
        match document.asset.version.chars().next() {
            Some('2') => Ok(document),
            Some('1') => Err(version_one()),
            _ => Err(Error::input("not glTF 2: asset.version is missing or another")),
        }
    }
}

pub(super) fn version_one() -> Error {
    Error::input("this is glTF 1, and only version 2 is supported: convert it with `gltf-pipeline`")
}

/// An integer may be written `8.0` or `8e0`.
fn make_whole(value: &mut Value) {
    match value {
        Value::Array(items) => items.iter_mut().for_each(make_whole),
        Value::Object(fields) => fields.values_mut().for_each(make_whole),
        _ => {
            if let Some(whole) = value.as_f64().filter(|number| number.fract() == 0.0 && (0.0..1e15).contains(number)) {
                *value = (whole as u64).into();
            }
        }
    }
}
