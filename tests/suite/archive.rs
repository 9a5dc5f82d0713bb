//! Damage, and interrupted writes.

use std::fs;
use std::path::Path;

use aspect_store::{
    Aligned, ErrorKind, Locator, Mode, Observation, OpenOptions, OrientedPoint, Segment, Store, StoreError, StoreFile,
    Target, Workspace, include_store,
};

use crate::common::*;
use crate::frozen::FROZEN;
use crate::shapes::*;

fn frozen() -> &'static [u8] {
    include_store!("../frozen/v1.aspect")
}

/// Everything that a runtime does, on bytes that nobody has verified.
fn use_blindly(store: &Store) {
    let (mut segments, mut points) = (vec![Segment::EMPTY; store.max_segments()], [OrientedPoint::EMPTY; 16]);
    let poses = (0..24).map(|step| pose(f64::from(step * 47), f64::from(step * 7 - 80)));
    let near = poses.clone().step_by(8).map(|pose| store.view_at(&pose, 2.0 * store.diagonal()));
    for view in poses.map(|pose| store.view(&pose)).chain(near).flatten() {
        let _ = (view.cell_pose(), view.surface_points(&mut points), view.error(Mode::Refined));
        view.aspect()
            .iter()
            .flat_map(|aspect| aspect.arcs())
            .for_each(|arc| _ = (arc.appearing().count(), arc.to().pose()));
        for mode in [Mode::Stored, Mode::Refined] {
            let _ = view.outline_points(mode, &mut points);
            if let Ok(found) = view.edges(mode, &mut segments) {
                found.iter().take(2).for_each(|segment| _ = store.part(segment.edge()));
                view.viewpoint().outline_points(found, &mut points);
            }
        }
    }
}

#[test]
fn no_wild_number_makes_a_search_panic() {
    let whole = fs::read(Path::new(FROZEN).join("v1-additions.aspect")).unwrap();
    let is_set = |at: usize| (4..28).contains(&(at % 32)) && (10..20).contains(&(at / 32));
    let (mask, depths): (Vec<u8>, _) = ((0..32 * 32).map(|at| is_set(at).into()).collect(), [3e4; 32 * 32]);
    let seen = Observation::new(&mask, 32, 32, [300.0, 300.0, 16.0, 16.0]).unwrap();
    let (mut workspace, mut searched) = (Box::new(Workspace::new()), 0);
    for round in 0..600 {
        // The geometry, the settings, and the index between them.
        let words = whole.len() / 4;
        let word = [200 + round * 3, words - 76 + round / 3 % 34, round * 7919 % words][round % 3];
        let mut bytes = whole.clone();
        bytes[4 * word..][..4].copy_from_slice(&[-3e12, 3e12, 1e-30, f32::NAN, f32::INFINITY][round % 5].to_le_bytes());
        let Ok(archive) = StoreFile::copy_from(&bytes) else { continue };
        let Ok(target) = Target::new(archive.store()) else { continue };
        let seen = if round % 4 == 0 { seen.with_depth(&depths).unwrap() } else { seen };
        searched += usize::from(Locator::new().top(1).locate(&[target], &seen, &mut workspace).is_ok());
    }
    assert!(searched > 300, "{searched}");
}

#[test]
fn every_truncation_is_refused() {
    assert_eq!(Store::from_bytes(&[]).err(), Some(StoreError::Foreign));
    for length in 1..frozen().len() {
        assert_eq!(Store::from_bytes(&frozen()[..length]).err(), Some(StoreError::Truncated));
    }
}

#[test]
fn every_flipped_bit_is_caught_and_none_makes_a_lookup_panic() {
    let (mut state, today) = (1u64, precompute(&table(), |options| options.step = 45.0));
    let (small, thinned) = (include_store!("../frozen/v1-small.aspect"), include_store!("../frozen/v1-thinned.aspect"));
    for round in 0..4000 {
        let mut bytes = [frozen(), small, thinned, today.as_bytes()][round % 4].to_vec();
        state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        // The header and the root, at the two ends, get more than their share.
        let (length, bit) = (8 * bytes.len(), (state >> 33) as usize);
        let bit = if round % 5 == 0 { (length - 2500 + bit % 3012) % length } else { bit % length };
        bytes[bit / 8] ^= 1 << (bit % 8);
        if let Ok(archive) = StoreFile::copy_from(&bytes) {
            assert!(archive.store().verify().is_err(), "bit {bit}");
            use_blindly(archive.store());
        }
    }
}

#[test]
fn a_bad_index_is_caught_even_under_a_true_checksum() {
    let mut caught = 0;
    for start in (64..frozen().len() - 4).step_by(16) {
        let mut bytes = frozen().to_vec();
        bytes[start..start + 4].fill(0xff);
        let checksum = blake3::Hasher::new().update(&bytes[..32]).update(&bytes[64..]).finalize();
        bytes[32..64].copy_from_slice(checksum.as_bytes());
        let Ok(archive) = StoreFile::copy_from(&bytes) else { continue };
        use_blindly(archive.store());
        match archive.store().verify() {
            Err(error) => caught += usize::from(error == StoreError::Damaged),
            Ok(()) => assert!(
                archive
                    .store()
                    .random_poses(20, 1)
                    .iter()
                    .all(|pose| archive.store().view(pose).err() != Some(StoreError::Damaged))
            ),
        }
    }
    assert!(caught > 100, "{caught}");
}

#[test]
fn each_kind_of_bad_file_has_its_own_message() {
    let folder = tempfile::tempdir().unwrap();
    let changed = |at: usize, value: u8| [&frozen()[..at], &[value], &frozen()[at + 1..]].concat();
    let files = [
        (changed(8, 3), "newer format version 3"),
        (b"solid cube".to_vec(), "not an aspect archive"),
        (vec![0; 4096], "not an aspect archive"),
        (frozen()[..1000].to_vec(), "truncated"),
        (changed(70, !frozen()[70]), "checksum"),
    ];
    for (bytes, cause) in files {
        fs::write(folder.path().join("bad.aspect"), bytes).unwrap();
        for command in [
            "verify bad.aspect",
            "info bad.aspect",
            "query bad.aspect --az 1 --el 1",
            "compare bad.aspect",
            "graph bad.aspect -o g.dot",
        ] {
            fails(folder.path(), command, 1, &["bad.aspect", cause]);
        }
    }
    let path = folder.path().join("bad.aspect");
    assert!(StoreFile::open(&path).is_ok());
    assert_eq!(OpenOptions::new().verify(true).open(&path).unwrap_err().kind(), ErrorKind::Store(StoreError::Checksum));

    let mut shifted = Box::new(Aligned([0; 100_000]));
    shifted.0[1..=frozen().len()].copy_from_slice(frozen());
    assert_eq!(Store::from_bytes(&shifted.0[1..]).err(), Some(StoreError::Misaligned));
}

#[test]
fn a_reader_outlives_its_file_and_two_writers_leave_one_whole_archive() {
    let folder = tempfile::tempdir().unwrap();
    let (path, archives) =
        (folder.path().join("shared.aspect"), [cube(), table()].map(|mesh| precompute(&mesh, |_| ())));
    archives[0].save(&path).unwrap();
    let (mapped, copied) = (StoreFile::open(&path).unwrap(), OpenOptions::new().in_memory(true).open(&path).unwrap());
    std::thread::scope(|scope| {
        for archive in &archives {
            scope.spawn(|| (0..30).for_each(|_| archive.save(&path).unwrap()));
        }
        (0..200).for_each(|_| _ = OpenOptions::new().verify(true).open(&path).unwrap());
    });
    assert!(archives.iter().any(|archive| archive.as_bytes() == fs::read(&path).unwrap()));
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 1);
    assert!(mapped.as_bytes() == archives[0].as_bytes() && copied.as_bytes() == archives[0].as_bytes());
}

#[test]
#[cfg(unix)]
fn a_precompute_that_is_killed_or_cannot_write_leaves_the_old_archive() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("old.aspect");
    fs::write(&path, frozen()).unwrap();
    // A limit on file size stands in for a full disk: first as an error, then as a signal that kills mid-write.
    for (trap, status) in [("trap '' XFSZ;", Some(1)), ("", None)] {
        let script = format!("{trap} ulimit -f 8; exec \"$0\" precompute \"$1\" --step 10 -o old.aspect");
        let model = concat!(env!("CARGO_MANIFEST_DIR"), "/models/two_cubes.asc");
        let output = std::process::Command::new("sh")
            .args(["-c", &script, env!("CARGO_BIN_EXE_aspect"), model])
            .current_dir(&folder)
            .output()
            .unwrap();
        assert_eq!(output.status.code(), status);
        assert!(fs::read(&path).unwrap() == frozen());
        if status.is_some() {
            assert!(String::from_utf8_lossy(&output.stderr).contains("old.aspect: cannot write"));
            assert_eq!(fs::read_dir(&folder).unwrap().count(), 1);
        }
    }
}

#[test]
fn the_root_lies_where_the_format_page_says() {
    let (bytes, store) = (frozen(), Store::from_bytes(frozen()).unwrap());
    let root = bytes.len() - 304;
    let word = |at: usize| i32::from_le_bytes(bytes[root + at..][..4].try_into().unwrap());
    assert_eq!(f64::from_le_bytes(bytes[root + 32..][..8].try_into().unwrap()), store.distance().unwrap());
    assert_eq!((word(108), word(128) as usize), (2 + 4 + 8, store.max_work()));
    let provenance = &bytes[(root as i32 + 136 + word(136)) as usize..][..word(140) as usize];
    assert_eq!(provenance, store.provenance().as_bytes());
    assert_eq!(word(136 + 8 * 17 + 4) as usize, store.aspect_count());
}
