//! The kinds of solid, and what a placement does to each.

use std::sync::Arc;

use glam::{DAffine3, DMat3, DVec3, DVec4};

use super::conics::Conic;
use super::loft::Skin;
use super::sketch::Sketch;
use crate::support::error::Error;

/// Where a member of a combination goes.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Placement {
    affine: DAffine3,
    /// What radii are scaled by. BRL-CAD takes this from the matrix's last element alone, which divides.
    scale: f64,
}

impl Placement {
    pub const IDENTITY: Self = Self { affine: DAffine3::IDENTITY, scale: 1.0 };

    /// From 16 numbers by rows. The three before the last hold noise at most, and are ignored.
    pub fn from_rows(m: &[f64; 16]) -> Self {
        let column = |index: usize| DVec3::new(m[index], m[4 + index], m[8 + index]) / m[15];
        Self { affine: DAffine3::from_cols(column(0), column(1), column(2), column(3)), scale: 1.0 / m[15].abs() }
    }

    pub fn rigid(affine: DAffine3) -> Self {
        Self { affine, scale: 1.0 }
    }

    /// The placement of a member's member.
    pub fn then(&self, inner: &Self) -> Self {
        Self { affine: self.affine * inner.affine, scale: self.scale * inner.scale }
    }

    pub fn point(&self, point: DVec3) -> DVec3 {
        self.affine.transform_point3(point)
    }

    /// A plane as its unit normal and its distance from the origin.
    fn plane(&self, plane: DVec4) -> DVec4 {
        let normal = DMat3::transpose(&self.affine.matrix3.inverse()) * plane.truncate();
        normal.extend(plane.w + normal.dot(self.affine.translation)) / normal.length()
    }
}

/// Radii, not diameters.
#[derive(Clone, Copy, Debug)]
pub(crate) struct PipePoint {
    pub position: DVec3,
    pub inner: f64,
    pub outer: f64,
    pub bend: f64,
}

/// What triangles enclose.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Inside {
    Nothing,
    /// What they wind round, once or more.
    Wound,
    /// What lies behind an odd number of them, however they face.
    Odd,
}

/// A shape that makes its own facets. `segments_at` gives the segments of a circle of a radius.
pub(crate) trait Surface: std::fmt::Debug + Send + Sync {
    /// Whether its numbers make a shape. The rest is called only if they do.
    fn check(&self) -> Result<(), Error>;

    fn skin(&self, segments_at: &dyn Fn(f64) -> usize) -> Skin;

    /// About how many the skin has.
    fn triangles(&self, segments_at: &dyn Fn(f64) -> usize) -> usize;

    fn inside(&self) -> Inside {
        Inside::Wound
    }

    fn may_cross_itself(&self) -> bool {
        false
    }

    /// Enough for a rough box.
    fn rough_points(&self) -> Vec<DVec3> {
        self.skin(&|_| 8).points
    }
}

#[derive(Clone, Debug)]
pub(crate) enum Primitive {
    /// A part of a shape file.
    Formed {
        surface: Arc<dyn Surface>,
        frame: DAffine3,
    },
    /// A version-4 TOR, whose radii are the lengths of vectors.
    SpokedTorus {
        centre: DVec3,
        axis: DVec3,
        spoke: DVec3,
    },
    Conic {
        kind: Conic,
        base: DVec3,
        height: DVec3,
        across: DVec3,
        sizes: [f64; 3],
    },
    Extrusion {
        base: DVec3,
        height: DVec3,
        axes: [DVec3; 2],
        sketch: Arc<Sketch>,
    },
    /// The sketch's x starts along `radial`, and its y is along `axis`. The angle is in radians.
    Revolution {
        base: DVec3,
        axis: DVec3,
        radial: DVec3,
        angle: f64,
        sketch: Arc<Sketch>,
    },
    /// ARB4 to ARB8: the smaller ones repeat corners.
    Arb([DVec3; 8]),
    /// The TGC family, with the semi-axes of each end.
    Cone {
        base: DVec3,
        height: DVec3,
        bottom: [DVec3; 2],
        top: [DVec3; 2],
    },
    /// SUPERELL, and with both exponents 1, ELL and SPH.
    Superquadric {
        centre: DVec3,
        axes: [DVec3; 3],
        north: f64,
        east: f64,
    },
    /// TOR, and with the semi-major axis of its section, ETO.
    Torus {
        centre: DVec3,
        axis: DVec3,
        ring: f64,
        major: Option<DVec3>,
        minor: f64,
    },
    /// The points `p` with `normal · p ≤ w`.
    Half(DVec4),
    /// ARBN: the points inside all of some half-spaces.
    Planes(Vec<DVec4>),
    /// Two spheres and the cone that touches both.
    Particle {
        base: DVec3,
        height: DVec3,
        radii: [f64; 2],
    },
    /// CLINE: solid if it has no wall.
    Tube {
        base: DVec3,
        height: DVec3,
        radius: f64,
        wall: f64,
    },
    Pipe(Vec<PipePoint>),
    /// ARS: the skin over closed curves.
    Curves(Vec<Vec<DVec3>>),
    /// BoT.
    Triangles {
        vertices: Vec<DVec3>,
        triangles: Vec<[u32; 3]>,
        inside: Inside,
    },
}

impl Primitive {
    /// The primitive in the model's frame, or why it makes no solid.
    pub fn placed(&self, placement: &Placement) -> Result<Self, &'static str> {
        let sound = std::cell::Cell::new(true);
        // Far beyond any model, and small enough for products of several to stay finite.
        let number = |value: f64| {
            sound.set(sound.get() && value.abs() < 1e30);
            value
        };
        let point = |point: &DVec3| placement.affine.transform_point3(*point).map(number);
        let vector = |vector: &DVec3| placement.affine.transform_vector3(*vector).map(number);
        let radius = |radius: &f64| number(radius * placement.scale).abs();
        let plane = |plane: &DVec4| placement.plane(*plane).map(number);
        let placed = match self {
            Self::Arb(corners) => Self::Arb(corners.each_ref().map(point)),
            Self::Cone { base, height, bottom, top } => Self::Cone {
                base: point(base),
                height: vector(height),
                bottom: bottom.each_ref().map(vector),
                top: top.each_ref().map(vector),
            },
            Self::Superquadric { north, east, .. } if !(*north > 0.0 && *east > 0.0) => {
                return Err("its exponents must be positive");
            }
            Self::Superquadric { centre, axes, north, east } => Self::Superquadric {
                centre: point(centre),
                axes: axes.each_ref().map(vector),
                north: number(*north),
                east: number(*east),
            },
            Self::Formed { surface, frame } => {
                Self::Formed { surface: surface.clone(), frame: placement.affine * *frame }
            }
            Self::SpokedTorus { centre, axis, spoke } => {
                let (axis, ring) = (vector(axis), vector(spoke).length());
                return Self::Torus { centre: point(centre), axis, ring, major: None, minor: axis.length().min(ring) }
                    .placed(&Placement::IDENTITY);
            }
            Self::Conic { height: first, across: second, .. }
            | Self::Revolution { axis: first, radial: second, .. }
                if vector(first).cross(vector(second)).try_normalize().is_none() =>
            {
                return Err("its axes are parallel, or have no length");
            }
            Self::Conic { kind: Conic::Waisted { waist }, .. } if !(0.0..=1.0).contains(waist) => {
                return Err("its waist must be from 0 to 1");
            }
            Self::Conic { kind, base, height, across, sizes } => Self::Conic {
                kind: *kind,
                base: point(base),
                height: vector(height),
                across: vector(across),
                sizes: sizes.each_ref().map(radius),
            },
            Self::Extrusion { sketch, .. } if !sketch.is_closed() => return Err("its sketch is not closed"),
            Self::Extrusion { base, height, axes, sketch } => Self::Extrusion {
                base: point(base),
                height: vector(height),
                axes: axes.each_ref().map(vector),
                sketch: sketch.clone(),
            },
            Self::Revolution { sketch, .. } if !sketch.reach().contains(&0.0) => {
                return Err("its sketch crosses the axis");
            }
            // As in BRL-CAD, no matrix scales the sketch.
            Self::Revolution { base, axis, radial, angle, sketch } => Self::Revolution {
                base: point(base),
                axis: vector(axis).normalize(),
                radial: vector(radial).normalize(),
                angle: number(*angle),
                sketch: sketch.clone(),
            },
            Self::Torus { axis, .. } if vector(axis).try_normalize().is_none() => {
                return Err("its axis has no direction");
            }
            Self::Torus { centre, axis, ring, major, minor } => Self::Torus {
                centre: point(centre),
                axis: vector(axis).normalize(),
                ring: radius(ring),
                major: major.as_ref().map(vector),
                minor: radius(minor),
            },
            Self::Half(own) => Self::Half(plane(own)),
            Self::Planes(planes) if planes.len() > 2000 => return Err("an ARBN of more than the limit of 2000 planes"),
            Self::Planes(planes) => Self::Planes(planes.iter().map(plane).collect()),
            Self::Particle { base, height, radii } => {
                Self::Particle { base: point(base), height: vector(height), radii: radii.each_ref().map(radius) }
            }
            Self::Tube { base, height, radius: own, wall } => Self::Tube {
                base: point(base),
                height: vector(height),
                radius: radius(own),
                wall: radius(&wall.max(0.0)),
            },
            Self::Pipe(points) if points.iter().any(|point| point.inner >= point.outer) => {
                return Err("its bore is as wide as the pipe");
            }
            Self::Pipe(points) => Self::Pipe(
                points
                    .iter()
                    .map(|p| PipePoint {
                        position: point(&p.position),
                        inner: radius(&p.inner),
                        outer: radius(&p.outer),
                        bend: radius(&p.bend),
                    })
                    .collect(),
            ),
            Self::Curves(curves) if curves.iter().any(|curve| curve.len() != curves[0].len()) => {
                return Err("its curves differ in length");
            }
            Self::Curves(curves) => {
                Self::Curves(curves.iter().map(|curve| curve.iter().map(point).collect()).collect())
            }
            Self::Triangles { vertices, triangles, inside } => Self::Triangles {
                vertices: vertices.iter().map(point).collect(),
                triangles: triangles.clone(),
                inside: *inside,
            },
        };
        match &placed {
            _ if !sound.get() => Err("a number in it or in its matrix is not finite"),
            Self::Planes(planes) if super::polytopes::corners_of_planes(planes).is_none() => {
                Err("its planes enclose no finite solid")
            }
            _ => Ok(placed),
        }
    }

    pub fn with_sketch(mut self, own: Arc<Sketch>) -> Self {
        if let Self::Extrusion { sketch, .. } | Self::Revolution { sketch, .. } = &mut self {
            *sketch = own;
        }
        self
    }

    pub fn inside(&self) -> Inside {
        match self {
            Self::Triangles { inside, .. } => *inside,
            Self::Formed { surface, .. } => surface.inside(),
            _ => Inside::Wound,
        }
    }

    pub fn may_cross_itself(&self) -> bool {
        matches!(self, Self::Triangles { .. } | Self::Pipe(_) | Self::Curves(_))
            || matches!(self, Self::Formed { surface, .. } if surface.may_cross_itself())
    }

    /// The triangles that it holds itself, which every placement copies.
    pub fn weight(&self) -> usize {
        match self {
            Self::Triangles { vertices, triangles, .. } => triangles.len().max(vertices.len()),
            Self::Curves(curves) => 2 * curves.iter().map(Vec::len).sum::<usize>(),
            Self::Pipe(points) => 16 * points.len(),
            Self::Planes(planes) => planes.len() * planes.len(),
            Self::Extrusion { sketch, .. } | Self::Revolution { sketch, .. } => 16 * sketch.piece_count(),
            Self::Formed { surface, .. } => surface.triangles(&|_| 8),
            _ => 4,
        }
    }
}
