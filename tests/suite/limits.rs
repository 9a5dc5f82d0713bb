//! Input that is too large gets an error, where the process would otherwise run out of memory and abort.
#![cfg(target_os = "linux")]

use std::io::Write;
use std::path::Path;
use std::process::Command;

use crate::readers::gzipped;
use crate::shapes::array_file;

/// Runs the command with little memory, on a file that it must refuse.
#[track_caller]
fn assert_past_a_limit(folder: &Path, arguments: &str, file: &str) {
    let mut command = Command::new("sh");
    command.args(["-c", "ulimit -v 600000; exec \"$0\" \"$@\"", env!("CARGO_BIN_EXE_aspect")]);
    command.args(arguments.split(' ')).arg(file).current_dir(folder).env("RAYON_NUM_THREADS", "1");
    let output = command.output().unwrap();
    let message = String::from_utf8_lossy(&output.stderr);
    assert!(output.status.code() == Some(1) && message.contains(file) && message.contains("limit"), "{message}");
}

/// Gzip members may follow one another, so a small one that is repeated stands for any size.
fn inflating_to(line: &str, mebibytes: usize) -> Vec<u8> {
    gzipped(line.repeat((1 << 20) / line.len()).as_bytes()).repeat(mebibytes)
}

#[test]
fn a_small_file_that_stands_for_too_much_is_refused() {
    let folder = tempfile::tempdir().unwrap();
    let pcd = |count: u32| format!("FIELDS x y z\nWIDTH {count}\nHEIGHT 1\nDATA binary_compressed\n").into_bytes();
    let mut las = crate::scans::las(0, true);
    las[250] = 2;
    let sweep = "[[part]]\nname = 'a'\nkind = 'sweep'\nsection = 1\npath = [[0, 0, 0], [0, 0, 9]]\n";
    for (command, name, bytes) in [
        ("fit", "many.pcd", pcd(40_000_000)),
        ("fit", "long.pcd", [pcd(9), [8, 1 << 30, 0, 0].map(u32::to_le_bytes).concat()].concat()),
        ("fit", "many.laz", las),
        ("fit", "rows.xyz.gz", inflating_to("1 2 3\n", 60)),
        ("fit", "row.csv.gz", inflating_to("1,", 40)),
        ("info", "words.asc.gz", [gzipped(b"put a sph "), inflating_to("a ", 60)].concat()),
        ("info", "nodes.gltf.gz", [gzipped(br#"{"asset": {}, "nodes": ["#), inflating_to("{},", 20)].concat()),
        ("fit", "huge.xyz.gz", inflating_to(" ", 1900)),
        ("info", "huge.obj.gz", inflating_to(" ", 1900)),
        ("info", "twist.shape.toml", format!("{sweep}twist = 1e9").into_bytes()),
        ("info", "screw.shape.toml", format!("{sweep}twist = 300000").into_bytes()),
        ("info", "twists.shape.toml", format!("{sweep}twist = [0, -1e9, 0]").into_bytes()),
    ] {
        std::fs::write(folder.path().join(name), bytes).unwrap();
        assert_past_a_limit(folder.path(), command, name);
    }
}

#[test]
fn a_large_array_is_refused() {
    let folder = tempfile::tempdir().unwrap();
    for (command, shape, bytes) in [
        ("fit", "30000000, 3", 90_000_000),
        ("fit --intrinsics 9,9,9,9", "9000, 9000", 81_000_000),
        ("fit", "300000000, 3", 900_000_000),
    ] {
        let header = array_file("'|u1'", false, shape, &[]);
        let mut file = std::fs::File::create(folder.path().join("large.npy")).unwrap();
        file.write_all(&header).unwrap();
        file.set_len(header.len() as u64 + bytes).unwrap();
        assert_past_a_limit(folder.path(), command, "large.npy");
    }
}
