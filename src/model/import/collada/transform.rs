//! The elements that place a node in its parent.

use glam::{DAffine3, DMat3, DMat4, DVec3};

use crate::runtime::view::pose::{sin_cos_degrees, turn_about};
use crate::support::error::Error;
use crate::support::xml::Element;

/// The product of a node's transforms. The last that is written acts first.
pub(super) fn of_node(node: &Element) -> Result<DAffine3, Error> {
    let mut product = DAffine3::IDENTITY;
    for element in &node.children {
        product *= match element.name.as_str() {
            "matrix" => matrix(element)?,
            "translate" => DAffine3::from_translation(element.numbers(&element.text)?.into()),
            "scale" => DAffine3::from_scale(element.numbers(&element.text)?.into()),
            "rotate" => rotation(element.numbers(&element.text)?),
            "lookat" => look_at(element.numbers(&element.text)?),
            "skew" => skew(element.numbers(&element.text)?),
            _ => continue,
        };
    }
    Ok(product)
}

/// Sixteen numbers, row by row.
pub(super) fn matrix(element: &Element) -> Result<DAffine3, Error> {
    Ok(DAffine3::from_mat4(DMat4::from_cols_array(&element.numbers(&element.text)?).transpose()))
}

/// Exporters write an axis of no length with an angle of 0.
fn rotation([x, y, z, degrees]: [f64; 4]) -> DAffine3 {
    let Some(axis) = DVec3::new(x, y, z).try_normalize() else { return DAffine3::IDENTITY };
    DAffine3::from_mat3(turn_about(axis, degrees))
}

/// An eye, what it looks at along its own −Z, and which way is up.
fn look_at(numbers: [f64; 9]) -> DAffine3 {
    let [eye, interest, up] = [0, 3, 6].map(|first| DVec3::from_slice(&numbers[first..]));
    let back = (eye - interest).normalize_or(DVec3::Z);
    let right = up.cross(back).normalize_or(back.any_orthonormal_vector());
    DAffine3::from_cols(right, back.cross(right), back, eye)
}

/// RenderMan's shear: points shift along the second vector, by as much as turns the first vector by the angle.
fn skew(numbers: [f64; 7]) -> DAffine3 {
    let [turned, along] = [1, 4].map(|first| DVec3::from_slice(&numbers[first..]).normalize_or_zero());
    let across = turned.reject_from_normalized(along).normalize_or_zero();
    let (sin, cos) = sin_cos_degrees(numbers[0]);
    let x = turned.dot(across);
    let y = turned.dot(along);
    let shear = (x * sin + y * cos) / (x * cos - y * sin) - y / x;
    let column = |axis: DVec3| axis + along * (shear * across.dot(axis));
    DAffine3::from_mat3(DMat3::from_cols(column(DVec3::X), column(DVec3::Y), column(DVec3::Z)))
}
