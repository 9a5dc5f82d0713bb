//! `locate` and `track` on jointed models, from masks and frames that are drawn here.

use aspect_store::{
    Assembly, Camera, Capture, Hypothesis, Lens, Locator, Posture, Scene, Store, Target, TrackState, TrackWorkspace,
    Tracker, Workspace,
};
use glam::{DMat3, DQuat};

use crate::joints::{build, crane, posture};
use crate::shapes::pose;

const SIZE: [usize; 2] = [400, 300];

fn camera(store: &Store, az: f64, el: f64) -> Camera {
    let lens = Lens::new([900.0, 900.0, 199.5, 149.5]).unwrap();
    Camera::looking_at(store.centre(), &pose(az, el), 5.0 * store.diagonal()).unwrap().with_lens(&lens)
}

fn degrees_between(first: &Camera, second: &Camera) -> f64 {
    let turn = |camera: &Camera| DQuat::from_mat3(&DMat3::from_cols_array_2d(&camera.rotation())).normalize();
    turn(first).angle_between(turn(second)).to_degrees()
}

fn value(store: &Store, posture: &Posture, name: &str) -> f64 {
    posture.get(&store.linkage().unwrap().joint(name).unwrap())
}

fn capture(store: &Store, truth: &Posture, camera: &Camera) -> Capture {
    Capture::of_model(&Assembly::from_store(store).unwrap().model(truth), camera, SIZE[0], SIZE[1]).unwrap()
}

fn locate(targets: &[Target], capture: &Capture) -> Hypothesis {
    Locator::new().locate(targets, &capture.observation().unwrap(), &mut Box::new(Workspace::new())).unwrap()[0]
}

#[test]
fn the_pose_and_all_joints_are_found_from_a_mask_with_or_without_depth() {
    let store = crane().store();
    for (number, (az, slew, luff, reach)) in
        [(250.0, 30.0, 40.0, 1.0), (60.0, -150.0, 25.0, 0.3), (130.0, 60.0, 55.0, 0.0), (300.0, 170.0, 15.0, 2.0)]
            .into_iter()
            .enumerate()
    {
        let truth = posture(store, &[("slew", slew), ("luff", luff), ("reach", reach)]);
        let camera = camera(store, az, 25.0);
        let seen = capture(store, &truth, &camera);
        let found = locate(&[Target::new(store).unwrap()], &if number % 2 == 0 { seen.without_depth() } else { seen });
        assert!(degrees_between(&found.camera(), &camera) < 0.3 && found.score() > 0.94, "{found:?}");
        for (name, slack) in [("slew", 2.0), ("luff", 1.5), ("reach", 0.15)] {
            assert!(
                (value(store, found.joints(), name) - value(store, &truth, name)).abs() < slack,
                "{name}: {found:?}"
            );
        }
    }
}

#[test]
fn a_joint_that_is_held_stays_even_where_it_is_wrong() {
    let store = crane().store();
    let luff = store.linkage().unwrap().joint("luff").unwrap();
    let seen = capture(store, &posture(store, &[("luff", 45.0)]), &camera(store, 250.0, 25.0)).without_depth();
    let scores = [45.0, 20.0].map(|given| {
        let mut held = Posture::REST;
        held.hold(&luff, given).unwrap();
        let index = store.search_index_at(&held).unwrap();
        let found = locate(&[Target::with_index(store, &index).unwrap().with_joints(&held)], &seen);
        assert!(found.joints().get(&luff) == given && !found.joints().is_unsure(&luff));
        found.score()
    });
    assert!(scores[0] > 0.9 && scores[1] < scores[0] - 0.05, "{scores:?}");
}

/// An uneven body with a flap that shows, and a round wheel whose turn never does.
const CART: &str = "<robot name='cart'>
    <link name='body'>
      <visual><geometry><box size='4 2 1'/></geometry></visual>
      <visual><origin xyz='1.2 0.5 0.9'/><geometry><box size='1 1 1'/></geometry></visual></link>
    <link name='flap'><visual><origin xyz='-1 0 0'/><geometry><box size='2 0.6 0.2'/></geometry></visual></link>
    <link name='wheel'><visual><geometry><cylinder radius='0.8' length='0.3'/></geometry></visual></link>
    <joint name='tilt' type='revolute'><parent link='body'/><child link='flap'/><origin xyz='-2 0 0.5'/>
      <axis xyz='0 1 0'/><limit lower='0' upper='1.5'/></joint>
    <joint name='spin' type='continuous'><parent link='body'/><child link='wheel'/>
      <origin xyz='1 -1.15 -0.5' rpy='1.5708 0 0'/><axis xyz='0 0 1'/></joint></robot>";

#[test]
fn a_joint_that_the_view_cannot_tell_is_marked_by_locate_and_by_track() {
    let archive = build(CART, |_| ());
    let store = archive.store();
    let [tilt, spin] = ["tilt", "spin"].map(|name| store.linkage().unwrap().joint(name).unwrap());
    let truth = posture(store, &[("tilt", 50.0), ("spin", 77.0)]);
    let camera = camera(store, 290.0, 20.0);
    let targets = [Target::new(store).unwrap()];
    let found = locate(&targets, &capture(store, &truth, &camera).without_depth());

    let model = Assembly::from_store(store).unwrap().model(&truth).into_owned();
    let picture = Scene::new(&model, SIZE).unwrap().draw(&camera).unwrap();
    let frame = picture.frame(camera.lens()).unwrap();
    let mut workspace = Box::new(TrackWorkspace::new());
    let mut tracker = Tracker::new(&targets, &mut workspace);
    let followed = tracker.start_at(&frame, &camera).and_then(|_| tracker.track(&frame)).unwrap();
    for joints in [found.joints(), followed.joints()] {
        assert!(joints.is_unsure(&spin) && !joints.is_unsure(&tilt), "{joints:?}");
        assert!((joints.get(&tilt) - 50.0).abs() < 2.0, "{joints:?}");
    }
}

#[test]
fn a_tracker_follows_the_joints_up_to_their_limits_and_allocates_nothing() {
    let store = crane().store();
    let assembly = Assembly::from_store(store).unwrap();
    let rest = assembly.model(&Posture::REST);
    let scene = Scene::new(&rest, SIZE).unwrap();
    let at = |step: f64| {
        posture(store, &[("slew", 3.0 * step - 30.0), ("luff", (30.0 - 1.5 * step).max(0.0)), ("reach", 0.05 * step)])
    };
    let first = at(0.0);
    let targets = [Target::new(store).unwrap().with_joints(&first)];
    let mut workspace = Box::new(TrackWorkspace::new());
    let mut tracker = Tracker::new(&targets, &mut workspace);
    for step in (0..26).map(f64::from) {
        let camera = camera(store, 250.0 + step, 25.0);
        let picture = scene.draw_posed(&assembly.model(&at(step)), &camera).unwrap();
        let frame = picture.frame(camera.lens()).unwrap();
        let mut estimate = None;
        let counted = allocation_counter::measure(|| {
            estimate = if step == 0.0 { tracker.start_at(&frame, &camera) } else { tracker.track(&frame) }.ok();
        });
        let estimate = estimate.unwrap();
        assert!(counted.count_total == 0 && estimate.state() == TrackState::Tracking, "{step}: {estimate:?}");
        assert!(degrees_between(&estimate.camera().unwrap(), &camera) < 0.8, "{step}: {estimate:?}");
        for name in ["slew", "luff"] {
            let error = value(store, estimate.joints(), name) - value(store, &at(step), name);
            assert!(error.abs() < 1.6, "{name} at {step}: {estimate:?}");
        }
        assert!(value(store, estimate.joints(), "luff") >= 0.0);
    }
}

#[test]
fn a_tracked_joint_that_leaps_is_found_again_and_is_not_called_sure_until_then() {
    let store = crane().store();
    let assembly = Assembly::from_store(store).unwrap();
    let rest = assembly.model(&Posture::REST);
    let scene = Scene::new(&rest, SIZE).unwrap();
    let slew = store.linkage().unwrap().joint("slew").unwrap();
    let [before, after] = [-20.0, 150.0].map(|slew| posture(store, &[("slew", slew), ("luff", 35.0), ("reach", 1.0)]));
    let targets = [Target::new(store).unwrap().with_joints(&before)];
    let mut workspace = Box::new(TrackWorkspace::new());
    let mut tracker = Tracker::new(&targets, &mut workspace);
    let camera = camera(store, 250.0, 25.0);
    let [first, later] = [before, after].map(|at| scene.draw_posed(&assembly.model(&at), &camera).unwrap());
    tracker.start_at(&first.frame(camera.lens()).unwrap(), &camera).unwrap();
    for step in 0..8 {
        let estimate = tracker.track(&later.frame(camera.lens()).unwrap()).unwrap();
        let is_right = (estimate.joints().get(&slew) - 150.0).abs() < 5.0;
        let is_sure = estimate.state() == TrackState::Tracking && !estimate.joints().is_unsure(&slew);
        assert!(if step < 6 { is_right || !is_sure } else { is_right && is_sure }, "{step}: {estimate:?}");
    }
}

/// Two long links on a small, uneven base.
const ARM: &str = "<robot name='arm'>
    <link name='base'><visual><geometry><box size='1.2 0.7 0.4'/></geometry></visual></link>
    <link name='upper'><visual><origin xyz='0 0 1.5'/><geometry><box size='0.5 0.5 3'/></geometry></visual></link>
    <link name='fore'><visual><origin xyz='0 0 1.2'/><geometry><box size='0.4 0.4 2.4'/></geometry></visual></link>
    <joint name='shoulder' type='revolute'><parent link='base'/><child link='upper'/><origin xyz='0.3 0 0.2'/>
      <axis xyz='0 1 0'/><limit lower='-1.4' upper='1.4'/></joint>
    <joint name='elbow' type='revolute'><parent link='upper'/><child link='fore'/><origin xyz='0 0 3'/>
      <axis xyz='0 1 0'/><limit lower='-2' upper='2'/></joint></robot>";

#[test]
fn the_joints_of_an_arm_on_a_small_base_are_found_from_the_pose_of_that_base() {
    let archive = build(ARM, |_| ());
    let store = archive.store();
    let assembly = Assembly::from_store(store).unwrap();
    let rest = assembly.model(&Posture::REST);
    let scene = Scene::new(&rest, SIZE).unwrap();
    let targets = [Target::new(store).unwrap()];
    let mut workspace = Box::new(TrackWorkspace::new());
    let camera = camera(store, 290.0, 20.0);
    for values in [[("shoulder", 45.0), ("elbow", -80.0)], [("shoulder", -50.0), ("elbow", 30.0)]] {
        let picture = scene.draw_posed(&assembly.model(&posture(store, &values)), &camera).unwrap();
        let frame = picture.frame(camera.lens()).unwrap();
        let estimate = Tracker::new(&targets, &mut workspace).start_at(&frame, &camera).unwrap();
        for (name, truth) in values {
            assert!((value(store, estimate.joints(), name) - truth).abs() < 4.0, "{name}: {estimate:?}");
        }
    }
}

#[test]
fn a_search_from_a_box_finds_the_pose_and_the_joints_far_from_rest() {
    let store = crane().store();
    let assembly = Assembly::from_store(store).unwrap();
    let rest = assembly.model(&Posture::REST);
    let scene = Scene::new(&rest, SIZE).unwrap();
    let targets = [Target::new(store).unwrap()];
    let mut workspace = Box::new(TrackWorkspace::new());
    let camera = camera(store, 250.0, 25.0);
    let model = assembly.model(&posture(store, &[("slew", 150.0), ("luff", 35.0), ("reach", 0.5)]));
    let picture = scene.draw_posed(&model, &camera).unwrap();
    let pixels = (0..).map_while(|edge| model.edge(edge)).flatten().map(|vertex| camera.project(vertex).unwrap());
    let sides = pixels.fold([f64::MAX, f64::MAX, f64::MIN, f64::MIN], |[left, top, right, bottom], [x, y]| {
        [left.min(x), top.min(y), right.max(x), bottom.max(y)]
    });
    let frame = picture.frame(camera.lens()).unwrap();
    let found = Locator::new().locate_in_box(&targets, &frame, sides, &mut workspace).unwrap().next().unwrap();
    assert!(degrees_between(&found.camera(), &camera) < 3.0 && found.confidence() > 0.8, "{found:?}");
    assert!((value(store, found.joints(), "slew") - 150.0).abs() < 4.0, "{found:?}");
}

#[test]
fn a_root_that_is_known_only_through_an_unsure_joint_lowers_the_confidence() {
    let on_a_disc = "<robot name='stand'>
        <link name='disc'><visual><geometry><cylinder radius='0.6' length='0.2'/></geometry></visual></link>
        <link name='body'>
          <visual><origin xyz='0 0 0.6'/><geometry><box size='4 2 1'/></geometry></visual>
          <visual><origin xyz='1.2 0.5 1.5'/><geometry><box size='1 1 1'/></geometry></visual></link>
        <joint name='pan' type='continuous'><parent link='disc'/><child link='body'/><axis xyz='0 0 1'/></joint></robot>";
    let archive = build(on_a_disc, |_| ());
    let store = archive.store();
    let pan = store.linkage().unwrap().joint("pan").unwrap();
    let model = Assembly::from_store(store).unwrap().model(&Posture::REST).into_owned();
    let camera = camera(store, 290.0, 20.0);
    let picture = Scene::new(&model, SIZE).unwrap().draw(&camera).unwrap();
    let frame = picture.frame(camera.lens()).unwrap();
    let mut held = Posture::REST;
    held.hold(&pan, 0.0).unwrap();
    let [free, held] = [posture(store, &[("pan", 0.0)]), held].map(|given| {
        let targets = [Target::new(store).unwrap().with_joints(&given)];
        let mut workspace = Box::new(TrackWorkspace::new());
        let mut tracker = Tracker::new(&targets, &mut workspace);
        tracker.start_at(&frame, &camera).and_then(|_| tracker.track(&frame)).unwrap()
    });
    assert!(free.joints().is_unsure(&pan) && (0.5..0.8).contains(&free.confidence()), "{free:?}");
    assert!(held.confidence() > 0.9, "{held:?}");
}
