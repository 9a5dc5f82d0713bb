//! Masks of any model with 15 to 30% hidden, by things of several shapes.

use aspect_store::{Camera, Capture, Model, Pose};
use glam::{DMat3, DVec2, DVec3};

pub const SIZE: [usize; 2] = [640, 480];

#[derive(Clone, Copy, Debug)]
pub enum Occluder {
    /// With a straight edge.
    Wall,
    Disc,
    TwoDiscs,
    Pole,
    Fence,
    /// With a ragged edge.
    Bush,
}

pub const OCCLUDERS: [Occluder; 6] =
    [Occluder::Wall, Occluder::Disc, Occluder::TwoDiscs, Occluder::Pole, Occluder::Fence, Occluder::Bush];

impl Occluder {
    /// A camera from 2 to 10 diagonals off and 5° to 55° up, at any roll, and its mask. The same for the same number.
    pub fn sight(self, model: &Model, number: u64) -> (Camera, Vec<u8>) {
        let hash = blake3::hash(format!("{self:?} {number} {}", model.edge_count()).as_bytes());
        let share = |index: usize| f64::from(u16::from_le_bytes(hash.as_bytes().as_chunks().0[index])) / 65_536.0;
        let turn = |index: usize| std::f64::consts::TAU * share(index);
        let distance = 2.0 * 5f64.powf(share(0));
        let across = 200.0 + 140.0 * share(1);
        let pose = Pose::from_degrees(360.0 * share(2), 5.0 + 50.0 * share(3)).unwrap();
        let facing = Camera::looking_at(model.centre(), &pose, distance * model.diagonal()).unwrap();
        let roll = DMat3::from_rotation_z(turn(4));
        let rotation = roll * DMat3::from_cols_array_2d(&facing.rotation()).transpose();
        let camera =
            Camera::new(rotation.transpose().to_cols_array_2d(), (roll * DVec3::from(facing.translation())).into());
        let camera = camera.unwrap().with_intrinsics(across * distance, across * distance, 300.0, 250.0).unwrap();
        let mut mask = Capture::of_model(model, &camera, SIZE[0], SIZE[1]).unwrap().mask().to_vec();

        let pixel = |place: usize| DVec2::new((place % SIZE[0]) as f64, (place / SIZE[0]) as f64);
        let mut places: Vec<usize> = (0..mask.len()).filter(|&place| mask[place] != 0).collect();
        let centroid = places.iter().map(|&place| pixel(place)).sum::<DVec2>() / places.len() as f64;
        let [first, second] = [5, 6].map(|index| pixel(places[(share(index) * places.len() as f64) as usize]));
        let way = DVec2::from_angle(turn(7));
        let end = centroid + way * places.iter().map(|&place| (pixel(place) - centroid).dot(way)).fold(0.0, f64::max);
        // The pixels at which it is least are hidden.
        let field = |at: DVec2| match self {
            Self::Wall => at.dot(way),
            Self::Disc => at.distance(centroid.lerp(end, 0.5 + 0.8 * share(8))),
            Self::TwoDiscs => at.distance(first).min(at.distance(second)),
            Self::Pole => (at - first.midpoint(centroid)).dot(way).abs(),
            Self::Fence => (18.0 * at.dot(way) / across + turn(8)).sin(),
            Self::Bush => {
                let bearing = (at - end).to_angle();
                at.distance(end) * (1.0 + 0.2 * (5.0 * bearing + turn(8)).sin() + 0.15 * (11.0 * bearing).sin())
            }
        };
        let hidden = ((0.15 + 0.15 * share(9)) * places.len() as f64) as usize;
        places.select_nth_unstable_by(hidden, |&a, &b| field(pixel(a)).total_cmp(&field(pixel(b))));
        places[..hidden].iter().for_each(|&place| mask[place] = 0);
        (camera, mask)
    }
}
