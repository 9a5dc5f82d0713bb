//! Real videos with true poses.

use aspect_store::{LoadOptions, PrecomputeOptions};

use crate::corpus;
use crate::sequence::{self, Outcome, Sequence, share, success};

#[test]
#[ignore = "needs ASPECT_CORPUS"]
fn real_videos_are_followed_from_their_first_poses() {
    let least = [
        ("castle", 0.97),
        ("cat", 0.96),
        ("cube-grey", 0.98),
        ("cube-in-hand", 0.87),
        ("cube-on-desk", 0.98),
        ("dragon-on-desk", 0.87),
    ];
    let mut all = Vec::new();
    for (name, least) in least {
        let video = Sequence::read(&corpus().join("tracking").join(name));
        let mut options = PrecomputeOptions::default();
        options.step = 8.0;
        let archive = options.precompute(&LoadOptions::default().load(&video.model, &()).unwrap(), &()).unwrap();
        for pictures in [Some(video.pictures()), video.pictures_with_depth()].into_iter().flatten() {
            let outcomes = sequence::run(archive.store(), video.posed(&pictures));
            assert!(success(&outcomes) >= least, "{name}: {}", success(&outcomes));
            all.extend(outcomes);
        }
    }
    assert!(share(&all, |outcome| outcome.is_tracking, Outcome::is_wrong) <= 0.005);
    assert!(share(&all, Outcome::is_right, |outcome| outcome.is_tracking) >= 0.99);
}
