//! Sketches, as each format keeps them.

use glam::DVec2;

use super::database::Object;
use crate::model::import::bytes::Bytes;
use crate::model::import::csg::{Piece, Sketch};
use crate::support::error::Error;

/// Collects pieces that name their vertices by number.
pub(super) struct Draft {
    vertices: Vec<DVec2>,
    pieces: Vec<Piece>,
}

impl Draft {
    pub fn new(coordinates: &[f64]) -> Self {
        Self {
            vertices: coordinates.as_chunks::<2>().0.iter().map(|&point| point.into()).collect(),
            pieces: Vec::new(),
        }
    }

    fn vertex(&self, index: f64) -> Result<DVec2, Error> {
        let vertex = self.vertices.get(index as usize).filter(|_| index >= 0.0);
        vertex.copied().ok_or_else(|| Error::input(format!("the sketch has no vertex {index}")))
    }

    /// Two control points make a line.
    pub fn curve(&mut self, controls: &[f64]) -> Result<(), Error> {
        self.pieces.push(Piece::Bezier(controls.iter().map(|&index| self.vertex(index)).collect::<Result<_, _>>()?));
        Ok(())
    }

    pub fn arc(&mut self, [start, end, radius, left, clockwise]: [f64; 5]) -> Result<(), Error> {
        let (start, end) = (self.vertex(start)?, self.vertex(end)?);
        self.pieces.push(Piece::Arc {
            start,
            end,
            radius,
            is_centre_left: left != 0.0,
            is_clockwise: clockwise != 0.0,
        });
        Ok(())
    }

    pub fn finish(self) -> Object {
        Object::Sketch(Sketch::new(self.pieces).map(Into::into))
    }
}

pub(super) const WITH_NURBS: Object = Object::Sketch(Err("its sketch holds a NURBS curve, which is not supported"));

/// From the coordinates on, in both binary formats. Version 4 does not always count its pieces, and ends them with zeros.
pub(super) fn binary(vertices: u64, pieces: u64, data: &mut Bytes) -> Result<Object, Error> {
    let mut draft = Draft::new(&data.floats(2 * vertices, 8)?);
    let integers = |data: &mut Bytes, count: u64| {
        (0..count).map(|_| Ok(data.unsigned(4)? as f64)).collect::<Result<Vec<_>, Error>>()
    };
    for _ in 0..pieces {
        match data.take(4) {
            Ok(b"lseg") => draft.curve(&integers(data, 2)?)?,
            Ok(b"bezi") => {
                let degree = data.unsigned(4)?;
                draft.curve(&integers(data, degree + 1)?)?;
            }
            Ok(b"carc") => {
                let numbers = integers(data, 4)?;
                draft.arc([numbers[0], numbers[1], data.f64()?, numbers[3], numbers[2]])?;
            }
            Ok(b"nurb") => return Ok(WITH_NURBS),
            Ok([0, 0, 0, 0 | 1]) | Err(_) if pieces == u64::MAX => break,
            _ => return Err(Error::input("a piece of the sketch is damaged")),
        }
    }
    Ok(draft.finish())
}
