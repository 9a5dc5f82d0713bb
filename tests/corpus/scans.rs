//! Real scans, beside a peer's fits.

use crate::common::*;
use crate::corpus;

#[test]
#[ignore = "needs ASPECT_CORPUS"]
fn superquadrics_are_as_near_as_the_peers() {
    let folder = corpus().join("scans");
    let peers = std::fs::read_to_string(folder.join("peer.csv")).unwrap();
    assert!(peers.lines().count() > 1);
    for fields in peers.lines().skip(1).map(|line| line.split(',').collect::<Vec<_>>()) {
        let fit = json(&folder, &format!("fit {} --shape superquadric", fields[0]));
        let [distance, area] = [("median_distance", 4), ("area", 11)]
            .map(|(key, column)| fit[key].as_f64().unwrap() / fields[column].parse::<f64>().unwrap());
        // Where the peer's solid is smaller than the true one, a nearer fit has more area.
        assert!(distance <= 1.05 && (area <= 1.0 || distance < 1.0 && area < 1.1), "{}: {distance}, {area}", fields[0]);
    }
}

#[test]
#[ignore = "needs ASPECT_CORPUS"]
fn a_laser_scan_is_a_spline_within_half_a_millimetre() {
    let fit = json(&corpus().join("scans"), "fit bun000.ply --scale 1000 --shape spline --tolerance 0.5");
    assert!(
        fit["within_tolerance"].as_f64().unwrap() >= 0.985
            && 5 * fit["control_points"].as_u64().unwrap() < fit["points"].as_u64().unwrap()
    );
}
