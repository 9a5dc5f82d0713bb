//! Small masks, depth images and scans, each of which shows one rule. Each folder's README says what its keys mean.

use std::path::Path;
use std::process::Command;

use glam::{DMat3, DQuat, DVec3};
use serde_json::Value;

use crate::common::point;
use crate::corpus;

struct Outcome {
    status: Option<i32>,
    printed: String,
    /// Standard error in lower case, without the names of files.
    said: String,
}

fn run(folder: &Path, arguments: &Value, memory_kb: Option<u64>) -> Outcome {
    let words: Vec<&str> = arguments.as_array().unwrap().iter().map(|word| word.as_str().unwrap()).collect();
    let limit = memory_kb.map_or(String::new(), |size| format!("ulimit -v {size}; "));
    let mut command = Command::new("sh");
    command.args(["-c", &format!("{limit}exec \"$0\" \"$@\""), env!("CARGO_BIN_EXE_aspect")]);
    let output = command.args(&words).current_dir(folder).output().unwrap();
    let files = words.iter().filter(|word| folder.join(word).is_file());
    let said = files.fold(String::from_utf8_lossy(&output.stderr).into_owned(), |said, file| said.replace(file, ""));
    Outcome {
        status: output.status.code(),
        printed: String::from_utf8(output.stdout).unwrap(),
        said: said.to_lowercase(),
    }
}

impl Outcome {
    fn field(&self, path: &str) -> Value {
        let all: Value = serde_json::from_str(&self.printed).unwrap_or_default();
        all.pointer(&format!("/{}", path.replace('.', "/"))).cloned().unwrap_or_default()
    }

    /// The patterns are words with `|` between them.
    fn says(&self, pattern: &Value) -> bool {
        pattern
            .as_str()
            .is_some_and(|pattern| pattern.split('|').any(|word| self.said.contains(&word.replace("\\b", ""))))
    }

    /// Each hypothesis's rotation and translation, from the JSON or else the first from the text.
    fn poses(&self) -> Vec<(DMat3, DVec3)> {
        if let Value::Array(hypotheses) = self.field("hypotheses") {
            return hypotheses.iter().map(placement).collect();
        }
        let after = |flag: &str| {
            let word = self.printed.split_whitespace().skip_while(|word| *word != flag).nth(1)?;
            Some(point(&serde_json::from_str(&format!("[{word}]")).unwrap()))
        };
        let pose = after("--rvec").zip(after("--tvec"));
        pose.map(|(rvec, tvec)| (DMat3::from_quat(DQuat::from_scaled_axis(rvec)), tvec)).into_iter().collect()
    }
}

fn placement(pose: &Value) -> (DMat3, DVec3) {
    let [x, y, z] = [0, 1, 2].map(|row| point(&pose["rotation"][row]));
    (DMat3::from_cols(x, y, z).transpose(), point(&pose["translation"]))
}

fn is_pose(found: &(DMat3, DVec3), wanted: &Value) -> bool {
    let truth = placement(wanted);
    let centre = |(rotation, translation): &(DMat3, DVec3)| rotation * point(&wanted["centre"]) + translation;
    let degrees = DQuat::from_mat3(&truth.0).angle_between(DQuat::from_mat3(&found.0)).to_degrees();
    degrees <= wanted["degrees"].as_f64().unwrap()
        && centre(found).distance(centre(&truth)) <= wanted["share"].as_f64().unwrap() * centre(&truth).length()
}

fn numbers(value: &Value) -> Vec<f64> {
    value
        .as_array()
        .map_or_else(|| value.as_f64().into_iter().collect(), |items| items.iter().flat_map(numbers).collect())
}

fn holds(folder: &Path, case: &Value) -> Result<(), String> {
    let expected = &case["expect"];
    let outcome = run(folder, &case["args"], expected["memory_kb"].as_u64());
    let poses = outcome.poses();
    let hypothesis = |place: usize, key: &str| outcome.field(&format!("hypotheses.{place}.{key}"));
    let meets = |(key, wanted): (&String, &Value)| match &**key {
        "pose" => poses.first().is_some_and(|best| is_pose(best, wanted)),
        "score" => hypothesis(0, "score").as_f64() >= wanted.as_f64(),
        "says" => outcome.says(wanted),
        "refusal" => outcome.status == Some(1) && outcome.says(wanted),
        "same_as" => {
            let twin = run(folder, wanted, None);
            expected["fields"].as_array().unwrap().iter().map(|path| path.as_str().unwrap()).all(|path| {
                let [found, clean] = [&outcome, &twin].map(|outcome| numbers(&outcome.field(path)));
                let slack =
                    expected["tolerance"].as_f64().unwrap() * clean.iter().fold(0.0, |most, x| x.abs().max(most));
                !clean.is_empty()
                    && found.len() == clean.len()
                    && found.iter().zip(clean).all(|(a, b)| (a - b).abs() <= slack)
            })
        }
        "fields" => wanted.as_object().into_iter().flatten().all(|(path, wanted)| {
            let miss = outcome.field(path).as_f64().map(|found| (found - wanted["value"].as_f64().unwrap()).abs());
            miss.is_some_and(|miss| miss <= wanted["tolerance"].as_f64().unwrap())
        }),
        "tolerance" | "memory_kb" | "or_says" | "or_doubts" => true,
        other => panic!("{other} is no rule"),
    };
    let is_doubted = outcome.status == Some(0)
        && (hypothesis(0, "score").as_f64() < Some(0.75)
            || (0..poses.len())
                .any(|place| hypothesis(place, "ambiguous") == true && is_pose(&poses[place], &expected["pose"])));
    // Where a message would do, the file is still read rightly. So `or_says` excuses nothing here.
    match expected.as_object().unwrap().iter().all(meets) || expected["or_doubts"] == true && is_doubted {
        true => Ok(()),
        false => Err(format!("{}: {}{:.600}", case["name"], outcome.said, outcome.printed)),
    }
}

fn check(name: &str) {
    let folder = tempfile::tempdir().unwrap();
    let folder = folder.path();
    for entry in corpus().join(name).read_dir().unwrap().map(Result::unwrap) {
        std::fs::copy(entry.path(), folder.join(entry.file_name())).unwrap();
    }
    let cases: Vec<Value> = serde_json::from_slice(&std::fs::read(folder.join("expected.json")).unwrap()).unwrap();
    let mut done = Vec::new();
    for step in cases.iter().flat_map(|case| case["before"].as_array()).flatten() {
        if !done.contains(&step) {
            assert_eq!(run(folder, step, None).status, Some(0), "{step}");
            done.push(step);
        }
    }
    let failures: Vec<String> = cases.iter().filter_map(|case| holds(folder, case).err()).collect();
    assert!(cases.len() > 30 && failures.is_empty(), "{}", failures.join("\n"));
}

#[test]
#[ignore = "needs ASPECT_CORPUS"]
fn what_users_of_other_tools_report_holds() {
    check("reports");
}

#[test]
#[ignore = "needs ASPECT_CORPUS"]
fn each_rule_of_a_format_holds() {
    check("formats");
}
