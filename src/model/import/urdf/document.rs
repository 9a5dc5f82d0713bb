//! The links and joints as the file gives them.

use glam::{DAffine3, DMat3, DVec3};

use crate::runtime::store::linkage::JointKind;
use crate::support::error::Error;
use crate::support::text::quoted;
use crate::support::xml::Element;

pub(super) struct Robot<'a> {
    pub links: Vec<UrdfLink<'a>>,
    pub joints: Vec<UrdfJoint<'a>>,
}

pub(super) struct UrdfLink<'a> {
    pub element: &'a Element,
    pub name: &'a str,
    pub visuals: Vec<Visual<'a>>,
}

#[derive(Clone, Copy)]
pub(super) struct Visual<'a> {
    pub line: usize,
    /// The name of its link in the file.
    pub owner: &'a str,
    pub geometry: Geometry<'a>,
    pub placement: DAffine3,
}

/// Each is centred on its origin, and what is long lies along Z.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Geometry<'a> {
    Mesh { url: &'a str, scale: DVec3 },
    Box { size: DVec3 },
    Cylinder { radius: f64, length: f64 },
    Capsule { radius: f64, length: f64 },
    Sphere { radius: f64 },
}

pub(super) struct UrdfJoint<'a> {
    pub element: &'a Element,
    pub name: &'a str,
    pub parent: &'a str,
    pub child: &'a str,
    /// From the child's frame to the parent's, with the joint at zero.
    pub origin: DAffine3,
    /// `None` for a fixed joint.
    pub kind: Option<JointKind>,
    pub axis: DVec3,
    /// In radians or lengths, and infinite where there is none.
    pub limits: [f64; 2],
    pub mimic: Option<Mimic<'a>>,
}

#[derive(Clone, Copy)]
pub(super) struct Mimic<'a> {
    pub joint: &'a str,
    pub multiplier: f64,
    pub offset: f64,
}

impl<'a> Robot<'a> {
    pub fn read(root: &'a Element, notes: &mut Vec<String>) -> Result<Self, Error> {
        refuse_xacro(root)?;
        Ok(Self {
            links: root.all("link").map(link).collect::<Result<_, _>>()?,
            joints: root.all("joint").map(|element| joint(element, notes)).collect::<Result<_, _>>()?,
        })
    }
}

/// What has been expanded often still declares xacro's namespace, and may have macros left in what only Gazebo reads.
fn refuse_xacro(root: &Element) -> Result<(), Error> {
    let read = root.children.iter().filter(|child| ["link", "joint"].contains(&child.name.as_str()));
    let is_macro = |element: &&Element| {
        let is_computed = |(_, value): &(String, String)| value.contains("${") || value.contains("$(arg");
        element.name.starts_with("xacro:") || element.attributes.iter().any(is_computed)
    };
    let at_top = root.children.iter().find(|child| child.name.starts_with("xacro:"));
    match at_top.or_else(|| read.flat_map(Element::descendants).find(is_macro)) {
        Some(element) => Err(Error::input(
            "this is a xacro file, whose macros must be expanded first: run `xacro robot.urdf.xacro > robot.urdf` on it",
        )
        .at_line(element.line)),
        None => Ok(()),
    }
}

fn link(element: &Element) -> Result<UrdfLink<'_>, Error> {
    let name = element.needed("name")?;
    let mut visuals = Vec::new();
    for visual in element.all("visual") {
        if let Some(shape) = visual.child("geometry").and_then(|geometry| geometry.children.first()) {
            let placement = origin(visual)?;
            visuals.push(Visual { line: shape.line, owner: name, geometry: geometry(shape)?, placement });
        }
    }
    Ok(UrdfLink { element, name, visuals })
}

fn geometry(shape: &Element) -> Result<Geometry<'_>, Error> {
    let length = |key: &str| shape.numbers(shape.needed(key)?).map(|[length]| length.abs());
    Ok(match shape.name.as_str() {
        "mesh" => {
            // One number for all three is common, though not in the specification.
            let uniform = shape.numbers_or("scale", [1.0]).map(|[factor]| [factor; 3]);
            let scale = uniform.or_else(|_| shape.numbers_or("scale", [1.0; 3]))?.into();
            Geometry::Mesh { url: shape.needed("filename")?.trim(), scale }
        }
        "box" => Geometry::Box { size: shape.numbers(shape.needed("size")?)?.into() },
        "cylinder" => Geometry::Cylinder { radius: length("radius")?, length: length("length")? },
        "capsule" => Geometry::Capsule { radius: length("radius")?, length: length("length")? },
        "sphere" => Geometry::Sphere { radius: length("radius")? },
        _ => return Err(shape.error("is not one of the geometries mesh, box, cylinder, capsule and sphere")),
    })
}

/// Roll, pitch and yaw are about the fixed X, Y and Z, in that order.
fn origin(parent: &Element) -> Result<DAffine3, Error> {
    let Some(origin) = parent.child("origin") else { return Ok(DAffine3::IDENTITY) };
    let [roll, pitch, yaw] = origin.numbers_or("rpy", [0.0; 3])?;
    let mut rotation = DMat3::from_rotation_z(yaw) * DMat3::from_rotation_y(pitch) * DMat3::from_rotation_x(roll);
    if origin.attribute("quat_xyzw").is_some() {
        let turn = glam::DVec4::from(origin.numbers_or("quat_xyzw", [0.0, 0.0, 0.0, 1.0])?).try_normalize();
        rotation = DMat3::from_quat(glam::DQuat::from_vec4(turn.ok_or_else(|| origin.error("has no rotation"))?));
    }
    Ok(DAffine3::from_mat3_translation(rotation, origin.numbers_or("xyz", [0.0; 3])?.into()))
}

fn joint<'a>(element: &'a Element, notes: &mut Vec<String>) -> Result<UrdfJoint<'a>, Error> {
    let name = element.needed("name")?;
    let refuse = |cause: &str| element.error(format_args!("{} {cause}", quoted(name)));
    let written = element.needed("type")?.trim();
    let kind = match written {
        "revolute" | "continuous" => Some(JointKind::Turning),
        "prismatic" => Some(JointKind::Sliding),
        "fixed" => None,
        "floating" | "planar" => {
            notes.push(format!("the {written} joint {} is taken as fixed", quoted(name)));
            None
        }
        _ => return Err(refuse(&format!("is of the unknown type {}", quoted(written)))),
    };
    let mut joint = UrdfJoint {
        element,
        name,
        parent: element.needed_child("parent")?.needed("link")?,
        child: element.needed_child("child")?.needed("link")?,
        origin: origin(element)?,
        kind,
        axis: DVec3::X,
        limits: [f64::NEG_INFINITY, f64::INFINITY],
        mimic: None,
    };
    if kind.is_none() {
        return Ok(joint);
    }
    if let Some(axis) = element.child("axis") {
        let direction = DVec3::from(axis.numbers_or("xyz", [1.0, 0.0, 0.0])?).try_normalize();
        joint.axis = direction.ok_or_else(|| refuse("has an axis of no length"))?;
    }
    if let Some(limit) = element.child("limit").filter(|_| written != "continuous") {
        let end = |key: &str| match limit.attribute(key).map(|word| word.trim().parse::<f64>()) {
            Some(Ok(end)) if end.is_infinite() => Ok(end),
            _ => limit.numbers_or(key, [0.0]).map(|[end]| end),
        };
        let [lower, upper] = [end("lower")?, end("upper")?];
        if lower > upper || lower == f64::INFINITY || upper == f64::NEG_INFINITY {
            return Err(refuse("has a lower limit above its upper one"));
        }
        // CAD exporters write 0 and 0 where no limits were given.
        if [lower, upper] != [0.0; 2] {
            joint.limits = [lower, upper];
        }
    }
    if let Some(mimic) = element.child("mimic") {
        let [multiplier] = mimic.numbers_or("multiplier", [1.0])?;
        let [offset] = mimic.numbers_or("offset", [0.0])?;
        joint.mimic = Some(Mimic { joint: mimic.needed("joint")?, multiplier, offset });
    }
    Ok(joint)
}
