//! Stores of jointed models, against meshes that are posed here.

use std::sync::OnceLock;

use aspect_store::{
    Assembly, Buffers, Camera, ExtractOptions, Extractor, JointError, LinkPoint, LoadOptions, Mesh, Mode, Model, Pose,
    Posture, PrecomputeOptions, Scratch, Segment, Store, StoreError, StoreFile,
};
use glam::{DAffine3, DQuat, DVec3, EulerRot};
use proptest::prelude::*;

use crate::common::oracle::Oracle;
use crate::shapes::{pose, seeded};

pub fn build(urdf: &str, set: impl FnOnce(&mut PrecomputeOptions)) -> StoreFile {
    let mut options = PrecomputeOptions::default();
    options.step = 12.0;
    set(&mut options);
    options.precompute(&LoadOptions::default().load_bytes("robot.urdf", urdf.as_bytes(), &()).unwrap(), &()).unwrap()
}

pub const CRANE: &str = include_str!("../../models/crane.urdf");

pub fn crane() -> &'static StoreFile {
    static CRANE_STORE: OnceLock<StoreFile> = OnceLock::new();
    CRANE_STORE.get_or_init(|| build(CRANE, |_| ()))
}

pub fn posture(store: &Store, values: &[(&str, f64)]) -> Posture {
    let mut posture = Posture::REST;
    for (name, value) in values {
        posture.set_named(store.linkage(), name, *value).unwrap();
    }
    posture
}

/// A box on a joint. Its numbers are tidy, so that links often lie flush or back to back.
#[derive(Clone, Debug)]
struct Limb {
    /// Among those before it, counted round.
    parent: usize,
    size: [f64; 3],
    origin: [f64; 3],
    rpy: [f64; 3],
    axis: usize,
    slides: bool,
    /// From -1 to 1: in half turns, or in lengths.
    value: f64,
}

fn any_limb() -> impl Strategy<Value = Limb> {
    let halves = |least: i32, most: i32| (least..=most).prop_map(|count| f64::from(count) / 2.0);
    let rpy = prop_oneof![Just([0.0; 3]), [-3.0..3.0, -1.5..1.5, -3.0..3.0]];
    let value = prop_oneof![halves(-2, 2), -1.0..1.0];
    let sizes = [halves(1, 6), halves(1, 2), halves(1, 2)];
    (0..12usize, sizes, [halves(-2, 2), halves(-2, 2), halves(-2, 2)], rpy, 0..3usize, any::<bool>(), value).prop_map(
        |(parent, size, origin, rpy, axis, slides, value)| Limb { parent, size, origin, rpy, axis, slides, value },
    )
}

fn words(values: [f64; 3]) -> String {
    values.map(|value| value.to_string()).join(" ")
}

/// The URDF of some limbs, and their mesh at their values.
fn robot(limbs: &[Limb]) -> (String, Mesh) {
    let mut urdf = String::from("<robot name='r'>");
    let mut frames: Vec<DAffine3> = Vec::new();
    let mut vertices = Vec::new();
    let mut triangles = Vec::new();
    for (number, limb) in limbs.iter().enumerate() {
        urdf += &format!(
            "<link name='l{number}'><visual><geometry><box size='{}'/></geometry></visual></link>",
            words(limb.size)
        );
        let mut frame = DAffine3::IDENTITY;
        if number > 0 {
            let parent = limb.parent % number;
            let axis = DVec3::AXES[limb.axis];
            urdf += &format!(
                "<joint name='j{number}' type='{}'><parent link='l{parent}'/><child link='l{number}'/>\
                 <origin xyz='{}' rpy='{}'/><axis xyz='{}'/><limit lower='-4' upper='4'/></joint>",
                if limb.slides { "prismatic" } else { "revolute" },
                words(limb.origin),
                words(limb.rpy),
                words(axis.into())
            );
            let [roll, pitch, yaw] = limb.rpy;
            let mount = DAffine3::from_rotation_translation(
                DQuat::from_euler(EulerRot::ZYX, yaw, pitch, roll),
                limb.origin.into(),
            );
            let turn = DAffine3::from_axis_angle(axis, limb.value * std::f64::consts::PI);
            frame =
                frames[parent] * mount * if limb.slides { DAffine3::from_translation(axis * limb.value) } else { turn };
        }
        frames.push(frame);
        let first = vertices.len() as u32;
        let corner =
            |bits: u32| DVec3::from([0, 1, 2].map(|axis| (f64::from(bits >> axis & 1) - 0.5) * limb.size[axis]));
        vertices.extend((0..8).map(|bits| frame.transform_point3(corner(bits)).to_array()));
        for [a, b, c, d] in [[0, 2, 3, 1], [4, 5, 7, 6], [0, 1, 5, 4], [2, 6, 7, 3], [0, 4, 6, 2], [1, 3, 7, 5]] {
            triangles.extend([[a, b, c], [a, c, d]].map(|corners| corners.map(|own| first + own)));
        }
    }
    (urdf + "</robot>", Mesh::new(&vertices, &triangles).unwrap())
}

proptest! {
    #![proptest_config(seeded(10))]

    #[test]
    fn outlines_and_points_are_those_of_the_posed_mesh(limbs in prop::collection::vec(any_limb(), 2..6)) {
        let (urdf, mesh) = robot(&limbs);
        let archive = build(&urdf, |options| options.step = 30.0);
        let store = archive.store();
        let mut posture = Posture::REST;
        for (number, limb) in limbs.iter().enumerate().skip(1) {
            let value = limb.value * if limb.slides { 1.0 } else { 180.0 };
            posture.set_named(store.linkage(), &format!("j{number}"), value).unwrap();
        }
        let posed = store.posed(&posture).unwrap();
        for (found, truth) in posed.bounds().into_iter().zip(mesh.bounds()) {
            prop_assert!(DVec3::from(found).distance(truth.into()) < 1e-5 * mesh.diagonal());
        }
        let tidy = [pose(0.0, 0.0), pose(90.0, 0.0), pose(45.0, 0.0), pose(0.0, 90.0)];
        let mut right_points = Vec::new();
        for (number, pose) in tidy.into_iter().chain(store.random_poses(6, 1)).enumerate() {
            let distance = (number % 2 == 1).then(|| 2.5 * mesh.diagonal());
            let view = distance.map_or_else(|| posed.view(&pose), |distance| posed.view_at(&pose, distance)).unwrap();
            let oracle = Oracle::new(&mesh, &pose, distance);
            let (precision, recall) = oracle.score_outline(view.outline_in(Mode::Refined, &mut Buffers::default()).unwrap());
            prop_assert!(precision > 0.999 && recall > 0.999, "{precision} {recall} at {pose:?} from {distance:?}");
            let mut points = [LinkPoint::EMPTY; 200];
            let points = view.sparse_points(&mut points).unwrap();
            prop_assert!(points.len() >= 150, "{}", points.len());
            right_points.extend(points.iter().map(|own| oracle.is_on_outline(own.point().position(), own.point().normal(), 2e-3)));
        }
        let share = right_points.iter().filter(|is_right| **is_right).count() as f64 / right_points.len() as f64;
        prop_assert!(share > 0.992, "{share}");
    }
}

#[test]
fn a_side_that_two_links_share_is_given_by_one_and_one_between_them_not_at_all() {
    let limb = |x: f64| Limb {
        parent: 0,
        size: [2.0, 1.0, 1.0],
        origin: [x, 0.0, 0.0],
        rpy: [0.0; 3],
        axis: 0,
        slides: true,
        value: 0.0,
    };
    let archive = build(&robot(&[limb(0.0), limb(0.0)]).0, |options| options.step = 45.0);
    let store = archive.store();
    // Wholly in each other, half in, back to back, and apart.
    for (shift, perimeter) in [(0.0, 6.0), (1.0, 8.0), (2.0, 10.0), (3.0, 12.0)] {
        let posed = store.posed(&posture(store, &[("j1", shift)])).unwrap();
        let mut buffers = Buffers::default();
        let outline = posed.view(&pose(90.0, 0.0)).unwrap().outline_in(Mode::Refined, &mut buffers).unwrap();
        let seen = |segment: &Segment| (DVec3::from(segment.a()) - DVec3::from(segment.b())).with_y(0.0).length();
        let length: f64 = outline.iter().map(seen).sum();
        // Each side is a face seen edge on, which has a near rim and a far one.
        assert!((length / 2.0 - perimeter).abs() < 1e-3, "{length} at {shift}");
    }
    let [first, second] =
        [0, 1].map(|link| store.link_store(&store.linkage().unwrap().links().nth(link).unwrap()).unwrap());
    assert!(
        store.size() < first.size() + second.size() + store.search_index().unwrap().len(),
        "the shape is kept twice"
    );
}

#[test]
fn lookups_and_exact_answers_name_the_same_edges_of_the_same_links() {
    let store = crane().store();
    let posture = posture(store, &[("slew", 70.0), ("luff", 35.0), ("reach", 3.0)]);
    let assembly = Assembly::from_store(store).unwrap();
    let model = assembly.model(&posture);
    let posed = store.posed(&posture).unwrap();
    let pose = pose(31.0, 17.0);
    let mut extractor = Extractor::new(&model, &ExtractOptions::exact()).unwrap();
    let exact = extractor.extract(&pose);
    let mut buffers = Buffers::default();
    let found = posed.view(&pose).unwrap().outline_in(Mode::Refined, &mut buffers).unwrap();
    assert!(found.is_sorted_by_key(Segment::edge));
    for segment in found.iter().filter(|segment| segment.length() > 0.05) {
        let [first, second] = model.edge(segment.edge()).unwrap().map(DVec3::from);
        assert!(first.lerp(second, segment.t_in().into()).distance(segment.a().into()) < 1e-4);
        assert!(first.lerp(second, segment.t_out().into()).distance(segment.b().into()) < 1e-4);
        assert!(exact.iter().any(|own| own.edge() == segment.edge()));
        assert_eq!(store.link(segment.edge()).map(|link| link.name()), model.link(segment.edge()));
        assert_eq!(store.part(segment.edge()), model.part(segment.edge()));
    }
    assert!(found.iter().any(|segment| store.part(segment.edge()) == Some("ballast")));
}

#[test]
fn rigid_calls_refuse_a_jointed_store_or_answer_for_all_of_it_at_rest() {
    let store = crane().store();
    let camera = Camera::looking_at(store.centre(), &pose(30.0, 20.0), 40.0).unwrap();
    assert_eq!(store.view(&pose(30.0, 20.0)).unwrap_err(), StoreError::Jointed);
    assert_eq!(store.view_at(&pose(30.0, 20.0), 40.0).unwrap_err(), StoreError::Jointed);
    assert_eq!(store.view_from(&camera).unwrap_err(), StoreError::Jointed);
    assert_eq!(store.aspects().len(), store.aspect_count());
    // From the chassis's tail to the hook, across the wheels, and from the ground to the top of the boom.
    let diagonal = DVec3::new(3.8 + 4.25, 2.5, 3.25).length();
    assert!((Model::from_store(store).unwrap().diagonal() - diagonal).abs() < 1e-4);
    assert!((store.diagonal() - diagonal).abs() < 1e-4);
}

#[test]
fn a_joint_keeps_to_its_limits_and_a_follower_to_its_leader() {
    let linkage = crane().store().linkage().unwrap();
    let [luff, hang] = ["luff", "hang"].map(|name| linkage.joint(name).unwrap());
    let mut posture = Posture::REST;
    assert_eq!(posture.set(&luff, 80.5), Err(JointError::PastLimit));
    assert_eq!(posture.set(&luff, f64::NAN), Err(JointError::NotFinite));
    assert_eq!(posture.set(&hang, 1.0), Err(JointError::Follower));
    assert_eq!(posture, Posture::REST);
    posture.set(&luff, 80.01).unwrap();
    assert!((posture.get(&luff) - 80.0).abs() < 1e-5 && (posture.get(&hang) + 80.0).abs() < 1e-5);
}

#[test]
fn lookups_allocate_nothing_and_short_buffers_are_refused_and_never_overrun() {
    let store = crane().store();
    let posture = posture(store, &[("slew", 20.0), ("luff", 10.0)]);
    let mut segments = vec![Segment::EMPTY; store.max_outline_segments()];
    let mut scratch = vec![Scratch::EMPTY; segments.len()];
    let mut points = [LinkPoint::EMPTY; 200];
    let counted = allocation_counter::measure(|| {
        let posed = store.posed(&posture).unwrap();
        let view = posed.view_at(&pose(200.0, 25.0), 30.0).unwrap();
        assert!(view.outline(Mode::Refined, &mut segments, &mut scratch).unwrap().len() > 30);
        assert!(view.sparse_points(&mut points).unwrap().len() > 150);
    });
    assert_eq!(counted.count_total, 0);

    let posed = store.posed(&posture).unwrap();
    let view = posed.view(&pose(200.0, 25.0)).unwrap();
    let whole = view.outline(Mode::Refined, &mut segments, &mut scratch).unwrap().to_vec();
    let mut refusals = 0;
    for length in 0..segments.len().min(400) {
        match view.outline(Mode::Refined, &mut segments[..length], &mut scratch[..length.div_ceil(Scratch::SEGMENTS)]) {
            Ok(found) => assert_eq!(found, whole),
            Err(error) => refusals += usize::from(error == StoreError::BufferTooSmall),
        }
    }
    assert!((whole.len()..400).contains(&refusals));
}

#[test]
fn a_budget_is_shared_among_the_links_and_kept() {
    let archive = build(CRANE, |options| {
        options.max_size = Some(150_000);
        options.elevation = [0.0, 60.0];
    });
    let store = archive.store();
    store.verify().unwrap();
    assert!(store.size() <= 150_000 && store.mean_error(Mode::Refined) < 0.002);
    assert_eq!(store.posed(&Posture::REST).unwrap().view(&pose(0.0, 70.0)).unwrap_err(), StoreError::OutOfRange);
}

#[test]
fn no_changed_byte_of_the_tree_or_the_links_makes_a_lookup_panic() {
    let sound = crane().as_bytes();
    // The directory, the tree, the table of links, and the first link's header.
    for place in 64..1800 {
        let mut bytes = sound.to_vec();
        bytes[place] ^= [0xff, 0x41, 0x04][place % 3];
        let Ok(archive) = StoreFile::copy_from(&bytes) else { continue };
        let store = archive.store();
        let _ = (store.max_segments(), store.part(70), store.link(900));
        let Ok(posed) = store.posed(&Posture::REST) else { continue };
        for view in [posed.view(&pose(30.0, 20.0)), posed.view_at(&pose(30.0, 20.0), 40.0)].into_iter().flatten() {
            let _ = view.outline(Mode::Refined, &mut [Segment::EMPTY; 400], &mut [Scratch::EMPTY; 150]);
            let _ = (view.sparse_points(&mut [LinkPoint::EMPTY; 50]), view.aspect(), view.error(Mode::Stored));
        }
    }
}

#[test]
fn a_rigid_store_answers_the_same_when_it_is_posed() {
    let archive = StoreFile::open("tests/frozen/v1.aspect").unwrap();
    let store = archive.store();
    let pose: Pose = store.random_poses(1, 3)[0];
    let mut buffer = vec![Segment::EMPTY; store.max_segments()];
    let rigid = store.view(&pose).unwrap().outline(Mode::Refined, &mut buffer).unwrap().to_vec();
    let posed = store.posed(&Posture::REST).unwrap();
    assert!(!rigid.is_empty() && store.linkage().is_none());
    assert_eq!(posed.view(&pose).unwrap().outline(Mode::Refined, &mut buffer, &mut []).unwrap(), rigid);
}
