//! A model's visible surface, drawn from its mesh into a small depth buffer, or read from the points that a store
//! keeps.
//!
//! The grid covers a box of *ideal places*, x/z and y/z, and not of pixels. A plate's sides are straight there through
//! any lens, and its inverse depth is linear. Each cell keeps the nearest plate, from which a caller gets a point and a
//! normal.

use glam::{Affine3A, DAffine3, DVec3, Mat3, Vec2, Vec3};

use super::model::ModelRef;
use super::raster;
use super::sampling::evenly;
use crate::runtime::lookup::View;
use crate::runtime::pose::Placement;
use crate::runtime::store::geometry::StoredPlate;
use crate::runtime::store::linkage::LinkId;
use crate::runtime::store::{Store, StoreError};
use crate::runtime::view::lanes::{LANES, Vec3s, lanes, nearest_whole};

/// The cells along each side of the grid.
pub(crate) const SIDE: usize = 48;

/// What a cell of the grid shows.
#[derive(Clone, Copy)]
pub(crate) struct Hit {
    /// One over z in diagonals, or 0 for the background.
    pub inverse_depth: f32,
    pub plate: LinkPlate,
}

/// A plate of a rigid model, or of one link of a jointed one. The link is in the top byte, which no model's plates
/// reach.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct LinkPlate(u32);

impl LinkPlate {
    const NONE: Self = Self(0);
    /// The low bits, which hold the plate's number in its link's store.
    const PLATE_BITS: u32 = 24;

    #[inline(always)]
    fn new(link: LinkId, plate: StoredPlate) -> Self {
        Self(u32::from(link.0) << Self::PLATE_BITS | plate.0)
    }

    pub fn link(self) -> LinkId {
        LinkId((self.0 >> Self::PLATE_BITS) as u8)
    }

    #[inline(always)]
    fn plate(self) -> StoredPlate {
        StoredPlate(self.0 & ((1 << Self::PLATE_BITS) - 1))
    }

    /// The plate's corners, in diagonals from the model's centre. A triangle repeats its last.
    #[inline]
    pub fn corners(self, model: ModelRef) -> Result<[Vec3; 4], StoreError> {
        let corners = |store: &Store| {
            let [a, b, c, d] = store.plate_vertices(self.plate())?;
            Ok::<_, StoreError>([store.vertex(a)?, store.vertex(b)?, store.vertex(c)?, store.vertex(d)?])
        };
        match model.articulation {
            None => Ok(corners(model.store)?.map(|corner| corner / model.store.frame().diagonal)),
            Some(_) => {
                let moved = with_link(model, self.link(), |store, transform| {
                    Ok(corners(store)?.map(|corner| transform.transform_point3(corner)))
                })?;
                moved.ok_or(StoreError::Damaged)
            }
        }
    }

    /// The plate's unit normal, which may point to either side.
    #[inline]
    pub fn normal(self, model: ModelRef) -> Result<Vec3, StoreError> {
        if model.articulation.is_none() {
            return Ok(model.store.plate(self.plate())?.area_vector().normalize_or_zero());
        }
        let [a, b, c, d] = self.corners(model)?;
        Ok((c - a).cross(d - b).normalize_or_zero())
    }
}

/// Visits a link's store, with the map from its local frame to diagonals from the model's centre. `None` if nothing of
/// the link shows.
#[inline(never)]
fn with_link<T>(
    model: ModelRef,
    link: LinkId,
    visit: impl FnOnce(&Store, Affine3A) -> Result<T, StoreError>,
) -> Result<Option<T>, StoreError> {
    let whole = model.store;
    let Some(member) = whole.member(link)? else { return Ok(None) };
    let Some(articulation) = model.articulation else { return Ok(None) };
    let Some(linkage) = whole.linkage() else { return Ok(None) };
    let store = member.store()?;
    let placement = articulation.skeleton().placement(&linkage, link);
    let shift = (placement.transform_point3(store.frame().centre) - whole.frame().centre) / whole.diagonal();
    let transform = DAffine3::from_mat3_translation(placement.matrix3 * (store.frame().unit / whole.diagonal()), shift);
    visit(&store, transform.as_affine3a()).map(Some)
}

/// A depth buffer that also says which plate each cell shows.
pub(crate) struct SurfaceGrid {
    /// Row by row.
    pub hits: [Hit; SIDE * SIDE],
    /// The ideal place of the first cell.
    origin: Vec2,
    /// The distance from one cell to the next, along x and along y.
    step: Vec2,
}

impl SurfaceGrid {
    pub const fn new() -> Self {
        Self { hits: [Hit { inverse_depth: 0.0, plate: LinkPlate::NONE }; _], origin: Vec2::ZERO, step: Vec2::ZERO }
    }

    /// The point on a cell's ray whose z is 1.
    pub fn ray(&self, cell: usize) -> Vec3 {
        (self.origin + self.step * Vec2::new((cell % SIDE) as f32, (cell / SIDE) as f32)).extend(1.0)
    }

    /// Draws a store's mesh, within a box of ideal places.
    pub fn draw(&mut self, model: ModelRef, placement: &Placement, [low, high]: [Vec2; 2]) -> Result<(), StoreError> {
        self.origin = low;
        self.step = ((high - low) / (SIDE - 1) as f32).max(Vec2::splat(1e-9));
        self.hits.fill(Hit { inverse_depth: 0.0, plate: LinkPlate::NONE });
        let turn = Mat3::from_quat(placement.rotation);
        let mut draw = |store: &Store, link: LinkId, rotation: Mat3, centre: Vec3| {
            store.vectorised(
                #[inline(always)]
                || self.draw_plates(store, link, rotation, centre),
            )
        };
        let Some(linkage) = model.store.linkage() else {
            return draw(model.store, LinkId::ROOT, turn / model.store.frame().diagonal, placement.centre);
        };
        for link in linkage.0.ids() {
            with_link(model, link, |store, Affine3A { matrix3, translation }| {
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
        let count = store.plate_count() as u32;
        let mut corners = [Vec3s::ZERO; 4];
        for first in (0..count).step_by(LANES) {
            let plates = (first..count).take(LANES).map(StoredPlate);
            for (lane, plate) in plates.clone().enumerate() {
                for (corner, vertex) in corners.iter_mut().zip(store.plate_vertices(plate)?) {
                    corner.set(lane, store.vertex(vertex)?);
                }
            }
            // Most plates of a fine mesh lie between the same two columns or the same two rows, and so cover no cell's
            // centre. So each corner's square between four centres is found first: its column in the low half, and its
            // row in the high.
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
            let straddles = |lane: usize| changes[lane] >> 16 != 0 && changes[lane] & 0xffff != 0;
            for (lane, plate) in plates.enumerate().filter(|(lane, _)| straddles(*lane)) {
                let keep_nearest = |cell: usize, inverse_depth: f32| {
                    if inverse_depth > self.hits[cell].inverse_depth {
                        self.hits[cell] = Hit { inverse_depth, plate: LinkPlate::new(link, plate) };
                    }
                };
                raster::draw(corners.each_ref().map(|corner| corner.get(lane)), [SIDE; 2], place, keep_nearest);
            }
        }
        Ok(())
    }
}

/// Visits up to `count` of the surface points that a store keeps for a view, evenly chosen. Each comes as its position
/// in diagonals from the model's centre, and its normal.
pub(crate) fn for_each_stored_point(
    store: &Store,
    view: &View,
    placement: &Placement,
    count: usize,
    visit: &mut dyn FnMut(Vec3, Vec3),
) -> Result<(), StoreError> {
    let transform = placement.transform(store.frame());
    let points = view.each_surface_point()?;
    let stored = points.len();
    if stored > store.max_surface_points() {
        return Err(StoreError::Damaged);
    }
    for point in evenly(points, stored, count) {
        let point = point?;
        visit(transform.offset(point.position), DVec3::from(point.normal).as_vec3());
    }
    Ok(())
}
