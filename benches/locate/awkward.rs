//! Masks that are hard to be sure of, of parts that are made here: tiny, cut off by the image's edge, long and near, or of
//! thin wires. No part has a symmetry, so each mask has one right pose.

use aspect_store::{
    Camera, Capture, Hypothesis, Locator, Mesh, Model, PrecomputeOptions, StoreFile, Target, Workspace,
};
use glam::{DMat3, DQuat, DVec3};

const SIZE: [usize; 2] = [640, 480];
const FOCAL: f64 = 600.0;

type Block = [[f64; 3]; 2];

pub struct Part {
    pub name: &'static str,
    model: Model,
    archive: StoreFile,
}

/// How a part is seen.
#[derive(Clone, Copy, Debug)]
pub enum Sight {
    /// Whole, with its diagonal spanning from so many pixels to so many.
    Across(f64, f64),
    /// With its centre by a side of the image, from a tenth of its diagonal outside to a quarter inside.
    CutOff,
}

/// What a search said of one mask.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Verdict {
    /// The first hypothesis is right, and passes the threshold.
    Right,
    /// None passes, or the right one is among those that are marked ambiguous.
    Doubted,
    /// One passes, and nothing warns that it is wrong.
    Wrong,
}

impl Part {
    fn new(name: &'static str, blocks: &[Block]) -> Self {
        const SIDES: [[u32; 4]; 6] =
            [[0, 2, 3, 1], [4, 5, 7, 6], [0, 1, 5, 4], [2, 6, 7, 3], [0, 4, 6, 2], [1, 3, 7, 5]];
        let corner = |block: &Block, index: usize| [0, 1, 2].map(|axis| block[index >> axis & 1][axis]);
        let vertices: Vec<[f64; 3]> =
            blocks.iter().flat_map(|block| (0..8).map(|index| corner(block, index))).collect();
        let sides = (0..blocks.len() as u32).flat_map(|block| SIDES.map(|side| side.map(|corner| 8 * block + corner)));
        let triangles: Vec<[u32; 3]> = sides.flat_map(|[a, b, c, d]| [[a, b, c], [a, c, d]]).collect();
        let model = Model::new(&Mesh::new(&vertices, &triangles).unwrap());
        let archive = PrecomputeOptions::default().precompute_model(&model, &()).unwrap();
        Self { name, model, archive }
    }

    /// Two compact parts, two long ones and two of wire. The second of each had no say in the search's constants.
    pub fn named(name: &'static str) -> Self {
        let blocks: Vec<Block> = match name {
            "clamp" => vec![
                [[0., 0., 0.], [90., 50., 14.]],
                [[0., 0., 0.], [16., 50., 60.]],
                [[60., 30., 0.], [80., 50., 34.]],
            ],
            "anvil" => vec![
                [[0., 0., 0.], [60., 55., 15.]],
                [[15., 10., 15.], [40., 35., 55.]],
                [[-30., 10., 55.], [50., 40., 72.]],
                [[45., 40., 15.], [60., 70., 38.]],
            ],
            "rail" => vec![
                [[0., 0., 0.], [640., 36., 36.]],
                [[0., 0., 0.], [45., 80., 36.]],
                [[380., 0., 0.], [430., 36., 75.]],
            ],
            "mast" => vec![
                [[0., 0., 0.], [40., 28., 780.]],
                [[-45., 0., 0.], [40., 60., 30.]],
                [[0., -55., 560.], [25., 0., 600.]],
                [[40., 0., 730.], [85., 20., 780.]],
            ],
            "grate" => {
                let bars = [0., 35., 80., 130., 200.].map(|x| [[x, 0., 0.], [x + 2., 150., 2.]]);
                let rails = [0., 148.].map(|y| [[0., y, 0.], [202., y + 2., 2.]]);
                let posts = [
                    [[0., 0., 0.], [2., 2., 110.]],
                    [[0., 148., 0.], [2., 150., 60.]],
                    [[0., 0., 108.], [120., 2., 110.]],
                ];
                [&bars[..], &rails, &posts].concat()
            }
            "cage" => {
                let hoops =
                    [0., 55., 190.].map(|y| [[[0., y, 0.], [3., y + 3., 120.]], [[0., y, 117.], [140., y + 3., 120.]]]);
                let runners = [[0., 0., 193.], [137., 117., 250.], [60., 117., 58.]]
                    .map(|[x, z, end]| [[x, 0., z], [x + 3., end, z + 3.]]);
                [hoops.as_flattened(), &runners, &[[[137., 0., 40.], [140., 3., 120.]]]].concat()
            }
            other => panic!("there is no part {other}"),
        };
        Self::new(name, &blocks)
    }

    /// The same for the same number.
    fn camera(&self, sight: Sight, number: u64) -> Camera {
        let hash = blake3::hash(format!("{} {sight:?} {number}", self.name).as_bytes());
        let share = |index: usize| f64::from(u16::from_le_bytes(hash.as_bytes().as_chunks().0[index])) / 65_536.0;
        let turn = |index: usize| (std::f64::consts::TAU * share(index)).sin_cos();
        let [near, far] = [share(0).sqrt(), (1.0 - share(0)).sqrt()];
        let rotation =
            DMat3::from_quat(DQuat::from_xyzw(near * turn(1).0, near * turn(1).1, far * turn(2).0, far * turn(2).1));
        let half = SIZE.map(|side| side as f64 / 2.0);
        let mut offset = [3, 4].map(|index| 40.0 * (share(index) - 0.5));
        let across = match sight {
            Sight::Across(least, most) => least + (most - least) * share(5),
            Sight::CutOff => {
                let axis = usize::from(share(6) < 0.5);
                offset[axis] = (half[axis] - 220.0 * (0.35 * share(5) - 0.1)).copysign(offset[axis]);
                220.0
            }
        };
        let centre = DVec3::new(offset[0], offset[1], FOCAL) * self.model.diagonal() / across;
        let translation = centre - rotation * DVec3::from(self.model.centre());
        let camera = Camera::new(rotation.transpose().to_cols_array_2d(), translation.into()).unwrap();
        camera.with_intrinsics(FOCAL, FOCAL, half[0] - 0.5, half[1] - 0.5).unwrap()
    }

    /// A pose is right within so many degrees.
    pub fn verdict(&self, sight: Sight, number: u64, degrees: f64) -> Verdict {
        let truth = self.camera(sight, number);
        let capture = Capture::of_model(&self.model, &truth, SIZE[0], SIZE[1]).unwrap().without_depth();
        let targets = [Target::new(self.archive.store()).unwrap()];
        let mut workspace = Box::new(Workspace::new());
        let seen = capture.observation().unwrap();
        let found = Locator::new().locate(&targets, &seen, &mut workspace).unwrap_or_default().to_vec();
        let rotation = |camera: Camera| DQuat::from_mat3(&DMat3::from_cols_array_2d(&camera.rotation()));
        let miss = |found: &Hypothesis| rotation(found.camera()).angle_between(rotation(truth)).to_degrees();
        let is_right = |found: &Hypothesis| miss(found) <= degrees;
        match found.first().filter(|best| best.score() >= Hypothesis::THRESHOLD) {
            Some(best) if is_right(best) => Verdict::Right,
            Some(_) if !found.iter().any(|found| found.is_ambiguous() && is_right(found)) => Verdict::Wrong,
            _ => Verdict::Doubted,
        }
    }
}

/// Each kind of mask: its name, its two parts, how they are seen, and the degrees within which a pose is right.
pub const KINDS: [(&str, [&str; 2], Sight, f64); 8] = [
    ("whole", ["clamp", "anvil"], Sight::Across(120.0, 300.0), 3.0),
    ("40 to 80 pixels", ["clamp", "anvil"], Sight::Across(40.0, 80.0), 10.0),
    ("20 to 40 pixels", ["clamp", "anvil"], Sight::Across(20.0, 40.0), 20.0),
    ("8 to 20 pixels", ["clamp", "anvil"], Sight::Across(8.0, 20.0), 20.0),
    ("cut off", ["clamp", "anvil"], Sight::CutOff, 5.0),
    ("long and near", ["rail", "mast"], Sight::Across(330.0, 440.0), 3.0),
    ("long and far", ["rail", "mast"], Sight::Across(100.0, 300.0), 10.0),
    ("wires", ["grate", "cage"], Sight::Across(180.0, 400.0), 3.0),
];
