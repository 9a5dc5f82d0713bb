//! Archives that releases wrote. They never change, and must give the same answers in every later release.

use std::fs;
use std::path::Path;

use aspect_store::{StoreFile, Target};
use serde_json::Value;

use crate::common::*;

pub const FROZEN: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/frozen");

const STORED: &str = "--poses poses.csv --mode stored";
const REFINED: &str = "--poses poses.csv --mode refined";
const EXACT: &str = "--poses poses.csv --mode exact";

/// Each archive, with the queries whose answers follow its `info` in the `.jsonl` file beside it.
const ARCHIVES: [(&str, &[&str]); 8] = [
    ("v1", &[STORED, REFINED, EXACT]),
    ("v1-small", &[STORED, REFINED]),
    ("v1-thinned", &[STORED, REFINED]),
    ("v1-additions", &["--az 35 --el 12 --mode stored", "--az 35 --el 12", "--az 200 --el 20 --distance 9000"]),
    (
        "v2",
        &[
            "--az 35 --el 12 --mode stored --features outline,inner,surface",
            "--az 35 --el 12 --features outline,inner --sparse-points 20",
            "--az 200 --el 20 --distance 9000 --features outline --sparse-points 20",
            "--az 200 --el 20 --mode exact --features outline",
        ],
    ),
    ("v2-thinned", &[STORED, REFINED]),
    ("v2-perspective", &["--az 35 --el 12 --mode stored", "--az 200 --el 20 --sparse-points 20"]),
    (
        "v2-jointed",
        &[
            "--az 35 --el 12 --mode stored",
            "--az 200 --el 20 --joint slew=70 --joint luff=30 --sparse-points 20",
            "--az 200 --el 20 --joint slew=70 --joint luff=30 --mode exact",
        ],
    ),
];

/// Equal but for the last digits, which another machine or a later release may round otherwise.
fn assert_alike(found: &Value, expected: &Value) {
    match (found, expected) {
        (Value::Number(a), Value::Number(b)) => {
            assert!((a.as_f64().unwrap() - b.as_f64().unwrap()).abs() < 1e-4, "{a} for {b}")
        }
        (Value::Array(a), Value::Array(b)) if a.len() == b.len() => {
            a.iter().zip(b).for_each(|(a, b)| assert_alike(a, b))
        }
        (Value::Object(_), Value::Object(fields)) => {
            fields.iter().for_each(|(key, value)| assert_alike(&found[key], value))
        }
        _ => assert_eq!(found, expected),
    }
}

#[test]
fn frozen_archives_are_whole_and_still_give_their_answers() {
    let folder = Path::new(FROZEN);
    for (name, queries) in ARCHIVES {
        succeeds(folder, &format!("verify {name}.aspect"));
        let mut found = vec![json(folder, &format!("info {name}.aspect"))];
        found.extend(queries.iter().flat_map(|query| json_lines(folder, &format!("query {name}.aspect {query}"))));
        let expected = fs::read_to_string(folder.join(format!("{name}.jsonl"))).unwrap();
        assert_alike(
            &found.into(),
            &expected.lines().map(|line| serde_json::from_str::<Value>(line).unwrap()).collect(),
        );
    }
}

#[test]
fn a_frozen_index_still_finds_a_pose() {
    let lens = "--intrinsics 1000,1000,320,240";
    for (name, setting) in [
        ("v1-additions", "--distance 12000"),
        ("v2", "--distance 12000"),
        ("v2-jointed", "--distance 25 --joint slew=70"),
    ] {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("old.aspect");
        fs::copy(Path::new(FROZEN).join(format!("{name}.aspect")), &path).unwrap();
        assert!(Target::new(StoreFile::open(&path).unwrap().store()).is_ok());
        succeeds(
            folder.path(),
            &format!("render old.aspect --kind mask --az 130 --el 20 {setting} {lens} -o seen.png"),
        );
        let found = json(folder.path(), &format!("locate old.aspect --mask seen.png {lens}"));
        assert_near(found["hypotheses"][0]["az"].as_f64().unwrap(), 130.0, 0.005);
        assert_near(found["hypotheses"][0]["el"].as_f64().unwrap(), 20.0, 0.03);
    }
}
