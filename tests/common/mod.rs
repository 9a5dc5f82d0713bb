//! What both test programs use: the command, and answers worked out without the library.

pub mod oracle;

use std::path::Path;
use std::process::{Command, Output};

use serde_json::Value;

/// Runs `aspect` in a folder. The arguments are split at spaces, and `@` stands for the bundled models' folder.
pub fn aspect(folder: &Path, arguments: &str) -> Output {
    command(folder, arguments).output().unwrap()
}

pub fn command(folder: &Path, arguments: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_aspect"));
    let models = concat!(env!("CARGO_MANIFEST_DIR"), "/models");
    command.current_dir(folder).args(arguments.split(' ').map(|word| word.replace('@', models)));
    command
}

pub fn succeeds(folder: &Path, arguments: &str) -> String {
    let output = aspect(folder, arguments);
    assert!(output.status.success(), "aspect {arguments}: {}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

pub fn json_lines(folder: &Path, arguments: &str) -> Vec<Value> {
    succeeds(folder, &format!("{arguments} --json")).lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

pub fn json(folder: &Path, arguments: &str) -> Value {
    json_lines(folder, arguments).remove(0)
}

/// Checks the exit status, that nothing is answered, and that the last line holds all of `words`.
pub fn fails(folder: &Path, arguments: &str, status: i32, words: &[&str]) {
    let output = aspect(folder, arguments);
    let message = String::from_utf8_lossy(&output.stderr);
    assert_eq!((output.status.code(), output.stdout.len()), (Some(status), 0), "aspect {arguments}: {message}");
    let last = message.lines().last().unwrap();
    assert!(words.iter().all(|word| last.contains(word)), "aspect {arguments}: {message}");
}

pub fn point(value: &Value) -> glam::DVec3 {
    glam::DVec3::from_array([0, 1, 2].map(|axis| value[axis].as_f64().unwrap()))
}

#[track_caller]
pub fn assert_near(found: f64, expected: f64, share: f64) {
    assert!((found - expected).abs() <= share * expected.abs(), "{found} is not within {share} of {expected}");
}
