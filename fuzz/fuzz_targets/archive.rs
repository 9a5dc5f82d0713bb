#![no_main]

use aspect_store::{
    Camera, ExtractOptions, Extractor, Frame, Lens, LinkPoint, Locator, Mode, Model, Observation, OrientedPoint, Pose,
    Posture, Scratch, Segment, StoreFile, Target, TrackWorkspace, Tracker, Workspace,
};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    // A true length and checksum, or no input would get past them to the checks of the indices.
    let mut bytes = bytes.to_vec();
    if let Some((header, payload)) = bytes.split_at_mut_checked(64) {
        header[16..24].copy_from_slice(&(payload.len() as u64).to_le_bytes());
        let checksum = blake3::Hasher::new().update(&header[..32]).update(payload).finalize();
        header[32..].copy_from_slice(checksum.as_bytes());
    }
    let Ok(archive) = StoreFile::copy_from(&bytes) else { return };
    let store = archive.store();
    let _ = (store.verify(), store.mean_error(Mode::Refined), store.provenance(), store.info_json());
    let (mut segments, mut points) = (vec![Segment::EMPTY; store.max_segments()], [OrientedPoint::EMPTY; 32]);
    let poses =
        [(0.0, 0.0), (35.0, 12.0), (130.0, -40.0), (250.0, 80.0)].map(|(az, el)| Pose::from_degrees(az, el).unwrap());
    let near = store.view_at(&poses[1], 4.0 * store.diagonal());
    for view in poses.iter().map(|pose| store.view(pose)).chain([near]).flatten() {
        let _ = (view.cell_pose(), view.error(Mode::Refined), view.surface_points(&mut points));
        let _ = (view.sparse_error(), view.sparse_points_with_clearances(&mut points, &mut [Default::default(); 32]));
        for arc in view.aspect().into_iter().flat_map(|aspect| aspect.arcs()).take(8) {
            let _ = (arc.appearing().count(), arc.to().pose(), arc.to().signature());
        }
        for mode in [Mode::Stored, Mode::Refined] {
            let _ = view.outline_points(mode, &mut points);
            if let Ok(found) = view.edges(mode, &mut segments) {
                found.iter().for_each(|segment| _ = store.part(segment.edge()));
                view.viewpoint().outline_points(found, &mut points);
            }
        }
    }
    for posed in store.random_postures(2, 1, &Posture::REST).iter().flat_map(|posture| store.posed(posture)) {
        for view in [posed.view(&poses[1]), posed.view_at(&poses[2], 4.0 * posed.diagonal())].into_iter().flatten() {
            let _ = view.outline(Mode::Refined, &mut segments, &mut [Scratch::EMPTY; 64]);
            let _ = (view.sparse_points(&mut [LinkPoint::EMPTY; 32]), view.aspect());
        }
    }
    if let Ok(target) = Target::new(store) {
        let mask: Vec<u8> =
            (0..32 * 32).map(|at| u8::from((4..28).contains(&(at % 32)) && (10..20).contains(&(at / 32)))).collect();
        let seen = Observation::new(&mask, 32, 32, [300.0, 300.0, 16.0, 16.0]).unwrap();
        let _ = Locator::new().locate(&[target], &seen, &mut Box::new(Workspace::new()));

        let targets = [target];
        let mut workspace = Box::new(TrackWorkspace::new());
        let mut tracker = Tracker::new(&targets, &mut workspace);
        let frame = Frame::new(&mask, [32, 32], 1, 32, &Lens::new([100.0, 100.0, 16.0, 16.0]).unwrap()).unwrap();
        if let Ok(camera) = Camera::looking_at(store.centre(), &poses[1], 4.0 * store.diagonal()) {
            let _ = tracker.start_at(&frame, &camera).and_then(|_| tracker.track(&frame));
        }
    }
    if let Ok(model) = Model::from_store(store) {
        let mut raster = ExtractOptions::default();
        raster.resolution = 32;
        for options in [ExtractOptions::matching(store), raster] {
            let _ = Extractor::new(&model, &options).map(|mut extractor| extractor.extract(&poses[1]).len());
        }
    }
});
