//! Small files of every format, each of which shows one rule.

use serde_json::Value;

use crate::common::*;
use crate::corpus;

#[test]
#[ignore = "needs ASPECT_CORPUS"]
fn each_rule_gives_the_right_solid() {
    let folder = corpus().join("faults");
    let cases: Vec<Value> = serde_json::from_slice(&std::fs::read(folder.join("expected.json")).unwrap()).unwrap();
    assert!(!cases.is_empty());
    for case in cases {
        let words =
            [&case["file"]].into_iter().chain(case["args"].as_array().unwrap()).map(|word| word.as_str().unwrap());
        let (found, tolerance) = (
            json(&folder, &format!("info {}", words.collect::<Vec<_>>().join(" "))),
            case["tolerance"].as_f64().unwrap(),
        );
        println!("{}", case["file"]);
        for key in ["volume", "area"].into_iter().filter(|key| !case[key].is_null()) {
            assert_near(found[key].as_f64().unwrap(), case[key].as_f64().unwrap(), tolerance);
        }
        let [low, high] = [0, 1].map(|end| point(&case["bounds"][end]));
        assert!(
            low.distance(point(&found["bounds"][0])).max(high.distance(point(&found["bounds"][1])))
                <= tolerance * low.distance(high)
        );
    }
    assert_near(json(&folder, "info commands/two.obj")["volume"].as_f64().unwrap(), 9.0, 1e-9);
}
