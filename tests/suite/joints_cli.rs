//! The commands on jointed models, and the joints file.

use std::fs;

use glam::DVec3;
use serde_json::Value;
use tempfile::TempDir;

use crate::common::*;
use crate::joints::crane;

const RAISED: &str = "--joint luff=30 --joint reach=2";
/// The sheave's centre is 6.3 + 2 along a boom that is pivoted 2.95 high, and its radius is 0.3.
const TOP: f64 = 2.95 + 8.3 / 2.0 + 0.3;

fn with_crane() -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    crane().save(folder.path().join("crane.aspect")).unwrap();
    folder
}

fn highest<'a>(items: &'a Value, key: &str) -> (f64, &'a str) {
    let all = items.as_array().unwrap().iter().map(|item| (point(&item[key]).z, item["link"].as_str().unwrap()));
    all.max_by(|a, b| a.0.total_cmp(&b.0)).unwrap()
}

#[test]
fn every_command_puts_the_sheave_where_the_joints_do() {
    let folder = with_crane();
    let folder = folder.path();
    let commands = ["query crane.aspect", "query crane.aspect --mode exact", "extract @/crane.urdf"];
    for command in commands
        .map(|command| format!("{command} --points 400"))
        .into_iter()
        .chain(["query crane.aspect --sparse-points 200".to_owned()])
    {
        let answer = json(folder, &format!("{command} --az 270 --el 0 {RAISED}"));
        assert_eq!(answer["joints"], serde_json::json!({ "slew": 0.0, "luff": 30.0, "reach": 2.0 }));
        for (height, link) in [highest(&answer["segments"], "a"), highest(&answer["points"], "position")] {
            assert!((height - TOP).abs() < 0.05 && link == "jib", "{command}: {height} on {link}");
        }
    }
    succeeds(folder, &format!("convert @/crane.urdf {RAISED} -o posed.stl"));
    for info in [format!("@/crane.urdf {RAISED}"), format!("crane.aspect {RAISED}"), "posed.stl".to_owned()] {
        assert_near(point(&json(folder, &format!("info {info}"))["bounds"][1]).z, TOP, 1e-3);
    }
    succeeds(folder, "convert @/crane.urdf -o named.obj");
    assert_eq!(json(folder, "info named.obj")["parts"], json(folder, "info @/crane.urdf")["parts"]);
    for joints in [RAISED, "--random-joints"] {
        let report = json(folder, &format!("compare crane.aspect --count 8 {joints}"));
        assert!(report["modes"]["refined"]["true_error"].as_f64().unwrap() < 0.002, "{report}");
    }
    // The map of aspects is of the largest link, which is the root, and no view of this store has any error.
    for (kind, moves) in [("shaded", true), ("overlay", true), ("sheet", true), ("aspects", false), ("error", false)] {
        let draw = |joints: &str| {
            succeeds(folder, &format!("render crane.aspect --kind {kind} --width 400 --count 2 {joints} -o a.png"));
            fs::read(folder.join("a.png")).unwrap()
        };
        assert_eq!(draw("--joint slew=40") != draw(RAISED), moves, "{kind}");
    }
    assert!(succeeds(folder, "verify crane.aspect").contains("ok"));
}

#[test]
fn a_list_has_a_column_for_any_joint_and_says_which_it_did_not_read() {
    let folder = with_crane();
    let folder = folder.path();
    fs::write(folder.join("a.csv"), "luff (rad),az,el,hang,slw\n0.5235988,270,0,-30,1\n0,270,0,0,1\n").unwrap();
    for command in ["query crane.aspect", "extract @/crane.urdf"] {
        let answers = json_lines(folder, &format!("{command} --poses a.csv --joint reach=2"));
        assert_near(highest(&answers[0]["segments"], "a").0, TOP, 2e-3);
        assert_near(highest(&answers[1]["segments"], "a").0, 3.25, 2e-3);
    }
    assert!(
        String::from_utf8_lossy(&aspect(folder, "query crane.aspect --poses a.csv").stderr).contains("no joint: slw")
    );
    fails(folder, "query crane.aspect --poses a.csv --joint luff=3", 1, &["a.csv", "line 1", "also given"]);
    fails(folder, "render crane.aspect --poses a.csv -o a.png", 2, &["one setting"]);
    fs::write(folder.join("b.csv"), "az,el,luff\n0,0,10\n0,0,85\n").unwrap();
    fails(folder, "query crane.aspect --poses b.csv", 1, &["b.csv", "line 3", "past the limits", "0 to 80"]);
    for (name, advice) in
        [("reach (cm)", "own units"), ("reach [rad]", "own units"), ("luff (mm)", "degrees or radians")]
    {
        fs::write(folder.join("b.csv"), format!("az,el,{name}\n0,0,1\n")).unwrap();
        fails(folder, "query crane.aspect --poses b.csv", 1, &["b.csv", "line 1", advice]);
    }

    // A joint may have the name of an angle.
    fs::write(folder.join("gun.urdf"), crate::joints::CRANE.replace("\"luff\"", "\"elevation\"")).unwrap();
    for (list, joint) in
        [("az,elevation,el\n5,30,7", 30.0), ("azimuth,elevation,elevation\n5,7,30", 30.0), ("az,elevation\n5,7", 0.0)]
    {
        fs::write(folder.join("c.csv"), list).unwrap();
        let answer = json(folder, "extract gun.urdf --poses c.csv");
        assert_eq!([&answer["el"], &answer["joints"]["elevation"]], [7.0, joint], "{list}");
    }
}

#[test]
fn what_cannot_be_set_or_stored_is_refused() {
    let folder = with_crane();
    let folder = folder.path();
    let query = "query crane.aspect --az 0 --el 0";
    fails(
        folder,
        &format!("{query} --joint elbow=1"),
        1,
        &["crane.aspect", "no joint `elbow`", "`slew`, `luff`, `reach`"],
    );
    fails(folder, &format!("{query} --joint reach=-1"), 1, &["past the limits", "0 to 4"]);
    fails(folder, &format!("{query} --joint hang=1"), 1, &["mimics `luff`"]);
    fails(folder, &format!("{query} --joint slew=nan"), 1, &["not finite"]);
    fails(folder, &format!("{query} --distance 3"), 1, &["bounding sphere"]);
    fails(folder, "info @/two_cubes.asc --joint a=1", 1, &["rigid"]);
    fails(folder, "precompute @/crane.urdf --features outline,inner", 1, &["jointed", "--features inner"]);
    fails(folder, "precompute @/crane.urdf --distance 50", 1, &["jointed", "--distance"]);
}

#[test]
fn the_graph_is_those_of_the_links_and_their_names_stay_text() {
    let folder = tempfile::tempdir().unwrap();
    let folder = folder.path();
    let link =
        |name: &str| format!("<link name='{name}'><visual><geometry><box size='1 2 3'/></geometry></visual></link>");
    let name = "&lt;b&gt;\"\\";
    let joint = format!("<joint name='j' type='continuous'><parent link='a'/><child link='{name}'/></joint>");
    fs::write(folder.join("r.urdf"), format!("<robot>{}{}{joint}</robot>", link("a"), link(name))).unwrap();
    succeeds(folder, "batch . -o out --step 20");
    assert!(succeeds(folder, "batch . -o out --step 20").contains("up to date"));
    for extension in ["json", "dot", "graphml"] {
        succeeds(folder, &format!("graph out/r.aspect -o g.{extension}"));
    }
    let read = |name: &str| fs::read_to_string(folder.join(name)).unwrap();
    let graph: Value = serde_json::from_str(&read("g.json")).unwrap();
    let nodes = graph["nodes"].as_array().unwrap();
    assert_eq!(json(folder, "info out/r.aspect")["aspects"], nodes.len());
    assert!(nodes.iter().enumerate().all(|(place, node)| node["id"] == place));
    assert!(
        nodes[nodes.len() / 2..].iter().all(|node| node["link"] == "<b>\"\\" && node["edges"][0].as_u64() >= Some(12))
    );
    assert!(read("g.dot").contains(r#"link="<b>\"\\""#) && read("g.graphml").contains("&lt;b&gt;&quot;"));
}

#[test]
fn locate_and_track_print_the_joints_that_they_find() {
    let folder = with_crane();
    let folder = folder.path();
    let lens = "--intrinsics 700,700,200,150";
    fs::write(folder.join("a.csv"), "az,el,slew,luff\n250,25,20,30\n251,25,23,32\n252,25,26,34\n253,25,29,36\n")
        .unwrap();
    succeeds(folder, &format!("render crane.aspect --kind video --poses a.csv --distance 40 {lens} -o frames/"));
    let seen = format!("--az 250 --el 25 --distance 40 --joint slew=20 --joint luff=30 {lens}");
    succeeds(folder, &format!("render crane.aspect --kind mask {seen} -o mask.png"));
    let found = json(folder, &format!("locate crane.aspect --mask mask.png {lens} --joint reach=0 -o overlay.png"));
    let best = &found["hypotheses"][0];
    assert_near(best["joints"]["slew"].as_f64().unwrap(), 20.0, 0.1);
    // The angles are from the centre at that posture, as they were given.
    assert!(
        [("az", 250.0), ("el", 25.0)].iter().all(|(key, truth)| (best[key].as_f64().unwrap() - truth).abs() < 0.7),
        "{best}"
    );
    assert!(best["joints"]["reach"] == 0.0 && best["unsure_joints"].is_array(), "{best}");

    succeeds(folder, &format!("render crane.aspect --kind video {seen} -o still/"));
    let lines = json_lines(folder, &format!("track crane.aspect still/ {lens} --mask mask.png -o drawn/"));
    assert_near(lines[0]["joints"]["luff"].as_f64().unwrap(), 30.0, 0.07);
    let start = "--rvec 1.99,-0.351,0.223 --tvec -0.21,1.44,40.6 --joint reach=0 --hold reach";
    let lines = json_lines(folder, &format!("track crane.aspect frames/ {lens} {start}"));
    assert_near(lines[3]["joints"]["luff"].as_f64().unwrap(), 36.0, 0.07);
    assert!(lines.iter().all(|line| line["joints"]["reach"] == 0.0));
    fails(folder, &format!("track crane.aspect frames/ {lens} --mask mask.png --hold slew"), 2, &["--joint slew="]);
    fails(folder, &format!("track crane.aspect frames/ {lens} --mask mask.png --hold hang"), 2, &["names no joint"]);
    fails(folder, &format!("locate . --mask mask.png {lens} --joint luf=3"), 1, &["no joint `luf`", "`luff`, `reach`"]);
}

/// A long box on a cube, as two objects.
const LEVER: &str = "o base\nv 0 0 0\nv 1 0 0\nv 0 1 0\nv 0 0 1\nf 1 3 2\nf 1 2 4\nf 2 3 4\nf 1 4 3\n\
                     o arm\nv 0 0 1\nv 5 0 1\nv 0 1 1\nv 0 0 2\nf 5 7 6\nf 5 6 8\nf 6 7 8\nf 5 8 7\n";

#[test]
fn a_joints_file_moves_named_parts_in_the_files_own_coordinates() {
    let folder = tempfile::tempdir().unwrap();
    let folder = folder.path();
    fs::write(folder.join("lever.obj"), LEVER).unwrap();
    let joint = |more: &str| format!("[[joint]]\nname = 'swing'\nparts = 'arm'\naxis = [0, 0, 1]\n{more}\n");
    let bounds = |text: &str, flags: &str| {
        fs::write(folder.join("j.toml"), text).unwrap();
        let info = json(folder, &format!("info lever.obj --joints j.toml {flags}"));
        [0, 1].map(|corner| point(&info["bounds"][corner]))
    };
    let turning = joint("origin = [1, 0, 0]");
    assert_eq!(bounds(&turning, "--joint swing=90"), [DVec3::new(0.0, -1.0, 0.0), DVec3::new(1.0, 4.0, 2.0)]);
    assert_eq!(
        bounds(&turning, "--joint swing=90 --up y --scale 2"),
        [DVec3::new(0.0, -4.0, -2.0), DVec3::new(2.0, 0.0, 8.0)]
    );
    // It rests at the limit nearest to 0, and slides in the units that --scale gives.
    let sliding = joint("type = 'prismatic'\nlimits = [1, 3]");
    assert_eq!(bounds(&sliding, "--scale 2")[1].z, 6.0);
    assert_eq!(bounds(&sliding, "--scale 2 --joint swing=6")[1].z, 10.0);

    let other = turning.replace("swing", "other");
    for (text, words) in [
        (joint(""), ["`swing`", "`origin`"]),
        (turning.replace("'arm'", "'leg'"), ["`leg`", "no part"]),
        (turning.replace("axis", "axle"), ["line 4", "axle"]),
        (turning.clone() + "limits = [5, 1]", ["`swing`", "lower limit first"]),
        (turning.clone() + "parent = 'hip'", ["`swing`", "unknown joint `hip`"]),
        (turning.clone() + &turning, ["`swing`", "second of that name"]),
        (turning.clone() + &other, ["both move `arm`", "parent"]),
        (format!("{turning}parent = 'other'\n{other}parent = 'swing'"), ["`swing`", "loop"]),
        ((0..64).map(|number| turning.replace("swing", &number.to_string())).collect(), ["65 links", "limit of 64"]),
    ] {
        fs::write(folder.join("j.toml"), text).unwrap();
        fails(folder, "info lever.obj --joints j.toml", 1, &words);
    }
}

#[test]
fn the_bundled_carrier_lifts_its_gun() {
    let folder = tempfile::tempdir().unwrap();
    let model = "@/carrier.asc --joints @/carrier.joints.toml --segments 8 --keep turret --keep hull";
    let info = json(folder.path(), &format!("info {model} --joint traverse=90 --joint lift=45"));
    // The muzzle is 1,450 ahead of the trunnion and 115 above it, and the barrel's radius is 38.
    assert_near(point(&info["bounds"][1]).z, 2150.0 + (1450.0 + 115.0 + 38.0) * 0.5f64.sqrt(), 2e-3);
    assert_eq!(
        info["links"].as_array().unwrap().iter().map(|link| &link["name"]).collect::<Vec<_>>(),
        ["hull", "turret", "gun"]
    );
}
