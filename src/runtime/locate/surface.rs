//! The depth of plates at the cells of an image, and a small grid of a store's visible surface.

use glam::{Affine3A, DAffine3, Mat3, Vec2, Vec3, Vec4, Vec4Swizzles};

use super::figure::Figure;
use crate::runtime::pose::Placement;
use crate::runtime::store::linkage::LinkId;
use crate::runtime::store::{Store, StoreError};
use crate::runtime::view::lanes::{LANES, Vec3s, lanes, nearest_whole};

pub(crate) const SIDE: usize = 48;

/// What a cell of the grid shows.
#[derive(Clone, Copy)]
pub(crate) struct Hit {
    /// One over z, or 0 for the background.
    pub nearness: f32,
    pub plate: PlateId,
}

/// A plate of a rigid model, or of one link of a jointed one. The link is in the top byte, which no model's plates reach.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct PlateId(u32);

impl PlateId {
    const NONE: Self = Self(0);

    pub fn link(self) -> LinkId {
        LinkId((self.0 >> 24) as u8)
    }

    /// Its corners, in diagonals from the model's centre. A triangle repeats its last.
    #[inline]
    pub fn corners(self, figure: Figure) -> Result<[Vec3; 4], StoreError> {
        let corners = |store: &Store| {
            let [a, b, c, d] = store.plates.get(self.0 & 0xff_ffff)?;
            Ok::<_, StoreError>([store.vertex(a)?, store.vertex(b)?, store.vertex(c)?, store.vertex(d)?])
        };
        match figure.limbs {
            None => Ok(corners(figure.store)?.map(|corner| corner / figure.store.frame.diagonal)),
            Some(_) => with_link(figure, self.link(), |store, place| {
                Ok(corners(store)?.map(|corner| place.transform_point3(corner)))
            })?
            .ok_or(StoreError::Damaged),
        }
    }

    /// Of unit length, and to either side.
    #[inline]
    pub fn normal(self, figure: Figure) -> Result<Vec3, StoreError> {
        if figure.limbs.is_none() {
            return Ok(figure.store.plate(self.0)?.area_vector().normalize_or_zero());
        }
        let [a, b, c, d] = self.corners(figure)?;
        Ok((c - a).cross(d - b).normalize_or_zero())
    }
}

/// Visits a link's store, with the map from its local frame to diagonals from the model's centre. `None` if nothing of
/// the link shows.
#[inline(never)]
fn with_link<T>(
    figure: Figure,
    link: LinkId,
    visit: impl FnOnce(&Store, Affine3A) -> Result<T, StoreError>,
) -> Result<Option<T>, StoreError> {
    let whole = figure.store;
    let (Some(limbs), Some(linkage), Some(member)) = (figure.limbs, whole.linkage(), whole.member(link)?) else {
        return Ok(None);
    };
    let store = member.store()?;
    let placement = limbs.skeleton().placement(&linkage, link);
    let shift = (placement.transform_point3(store.frame.centre) - whole.frame.centre) / whole.diagonal();
    let place = DAffine3::from_mat3_translation(placement.matrix3 * (store.frame.unit / whole.diagonal()), shift);
    visit(&store, place.as_affine3a()).map(Some)
}

/// The cells are of ideal places and not of pixels, since a plate's sides are straight there through any lens.
pub(crate) struct SurfaceGrid {
    pub hits: [Hit; SIDE * SIDE],
    /// The place of the first cell, and the way from one to the next.
    origin: Vec2,
    step: Vec2,
}

impl SurfaceGrid {
    pub const fn new() -> Self {
        Self { hits: [Hit { nearness: 0.0, plate: PlateId::NONE }; _], origin: Vec2::ZERO, step: Vec2::ZERO }
    }

    /// The point of a cell whose z is 1.
    pub fn ray(&self, cell: usize) -> Vec3 {
        (self.origin + self.step * Vec2::new((cell % SIDE) as f32, (cell / SIDE) as f32)).extend(1.0)
    }

    /// Draws a store's mesh, within a box of ideal places.
    pub fn draw(&mut self, figure: Figure, placement: &Placement, [low, high]: [Vec2; 2]) -> Result<(), StoreError> {
        self.origin = low;
        self.step = ((high - low) / (SIDE - 1) as f32).max(Vec2::splat(1e-9));
        self.hits.fill(Hit { nearness: 0.0, plate: PlateId::NONE });
        let turn = Mat3::from_quat(placement.rotation);
        let mut draw = |store: &Store, link: LinkId, rotation: Mat3, centre: Vec3| {
            store.vectorised(
                #[inline(always)]
                || self.draw_plates(store, link, rotation, centre),
            )
        };
        let Some(linkage) = figure.store.linkage() else {
            return draw(figure.store, LinkId::ROOT, turn / figure.store.frame.diagonal, placement.centre);
        };
        for link in linkage.0.ids() {
            with_link(figure, link, |store, Affine3A { matrix3, translation }| {
                draw(store, link, turn * Mat3::from(matrix3), turn * Vec3::from(translation) + placement.centre)
            })?;
        }
        Ok(())
    }

    /// `rotation` and `centre` take the store's local frame to the camera's.
    #[inline(always)]
    fn draw_plates(&mut self, store: &Store, link: LinkId, rotation: Mat3, centre: Vec3) -> Result<(), StoreError> {
        let origin = self.origin;
        let scale = 1.0 / self.step;
        let place = |position: Vec3| (position.truncate() / position.z - origin) * scale;
        let count = store.plates.len() as u32;
        let mut corners = [Vec3s::ZERO; 4];
        for first in (0..count).step_by(LANES) {
            let plates = (first..count).take(LANES);
            for (lane, plate) in plates.clone().enumerate() {
                for (corner, vertex) in corners.iter_mut().zip(store.plates.get(plate)?) {
                    corner.set(lane, store.vertex(vertex)?);
                }
            }
            // Most plates of a fine mesh have all their corners between the same two columns, or the same two rows.
            let mut squares = [[0; LANES]; 4];
            for (corner, squares) in corners.iter_mut().zip(&mut squares) {
                for (lane, square) in squares.iter_mut().enumerate() {
                    let position = rotation * corner.get(lane) + centre;
                    let place = place(position) + 0.5;
                    corner.set(lane, position);
                    *square = nearest_whole(place.x, SIDE as f32) | nearest_whole(place.y, SIDE as f32) << 16;
                }
            }
            let changes =
                lanes!(lane => (1..4).fold(0, |bits, corner| bits | squares[0][lane] ^ squares[corner][lane]));
            for (lane, plate) in
                plates.enumerate().filter(|(lane, _)| changes[*lane] >> 16 != 0 && changes[*lane] & 0xffff != 0)
            {
                let keep_nearest = |cell: usize, nearness: f32| {
                    if nearness > self.hits[cell].nearness {
                        self.hits[cell] = Hit { nearness, plate: PlateId(u32::from(link.0) << 24 | plate) };
                    }
                };
                draw(corners.each_ref().map(|corner| corner.get(lane)), [SIDE; 2], place, keep_nearest);
            }
        }
        Ok(())
    }
}

/// Up to `count` of the `length` items, at even steps.
pub(crate) fn evenly<T>(items: impl Iterator<Item = T>, length: usize, count: usize) -> impl Iterator<Item = T> {
    let count = count.min(length);
    items.enumerate().filter(move |(place, _)| place * count % length < count).map(|(_, item)| item)
}

/// A plate in an image in which its sides are straight.
pub(crate) struct Facet {
    xs: Vec4,
    ys: Vec4,
    /// The least and the greatest x, y and one over z.
    bounds: [Vec3; 2],
    /// A corner, and how one over z changes from there. It is linear in such an image.
    corner: Vec3,
    slope: Vec2,
    /// 1 or -1, for the way round that its corners go.
    winding: f32,
}

impl Facet {
    /// The corners are in the camera's frame, and a triangle repeats its last. `place` takes them to the image. `None` if
    /// the plate is seen edge-on, or is not all in front.
    #[inline(always)]
    pub fn new(corners: [Vec3; 4], place: impl Fn(Vec3) -> Vec2) -> Option<Self> {
        let seen = |corner: Vec3| place(corner).extend(1.0 / corner.z);
        let [a, b, c, d] = [seen(corners[0]), seen(corners[1]), seen(corners[2]), seen(corners[3])];
        let bounds = [a.min(b).min(c.min(d)), a.max(b).max(c.max(d))];
        let normal = (c - a).cross(d - b);
        if bounds[0].z <= 0.0 || normal.z == 0.0 {
            return None;
        }
        Some(Self {
            xs: Vec4::new(a.x, b.x, c.x, d.x),
            ys: Vec4::new(a.y, b.y, c.y, d.y),
            bounds,
            corner: a,
            slope: normal.truncate() / -normal.z,
            winding: normal.z.signum(),
        })
    }

    /// One over z at a place, if it covers that.
    #[inline(always)]
    pub fn nearness(&self, place: Vec2) -> Option<f32> {
        // Two plates get exactly opposite numbers for the side that they share, so no place falls between them.
        let right = self.xs - place.x;
        let down = (self.ys - place.y) * self.winding;
        if !(right * down.yzwx()).cmpge(down * right.yzwx()).all() {
            return None;
        }
        let nearness = self.corner.z + self.slope.dot(place - self.corner.truncate());
        Some(nearness.max(self.bounds[0].z).min(self.bounds[1].z))
    }
}

/// Visits the cells that a [`Facet`] covers, each with one over the z there. Their centres lie on whole coordinates.
#[inline(always)]
pub(crate) fn draw(
    corners: [Vec3; 4],
    [width, height]: [usize; 2],
    place: impl Fn(Vec3) -> Vec2,
    mut visit: impl FnMut(usize, f32),
) {
    let Some(facet) = Facet::new(corners, place) else { return };
    let last = Vec2::new(width as f32, height as f32) - 1.0;
    let first = facet.bounds[0].truncate().max(Vec2::ZERO) + 0.9999;
    let end = facet.bounds[1].truncate().min(last) + 1.0;
    for row in first.y as i32..end.y as i32 {
        for column in first.x as i32..end.x as i32 {
            if let Some(nearness) = facet.nearness(Vec2::new(column as f32, row as f32)) {
                visit(row as usize * width + column as usize, nearness);
            }
        }
    }
}
