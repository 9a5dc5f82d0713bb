//! Databases, primitives and booleans.

use std::f64::consts::PI;

use aspect_store::{Error, Mesh};

use crate::common::assert_near;
use crate::shapes::*;

pub fn block(name: &str, [low, high]: Corners) -> String {
    let corners = [[0, 0], [1, 0], [1, 1], [0, 1]].repeat(2);
    let corner = |(k, [x, y]): (usize, &[usize; 2])| {
        format!(" V{} {{{} {} {}}}", k + 1, [low, high][*x][0], [low, high][*y][1], [low, high][k / 4][2])
    };
    format!("put {name} arb8{}\n", corners.iter().enumerate().map(corner).collect::<String>())
}

fn evaluate(script: &str, segments: u32) -> Result<Mesh, Error> {
    read_with("db.asc", script, |options| options.segments = Some(segments))
}

/// Cubes of side 2: `b` overlaps half of `a`, and `c` half of `b` and none of `a`.
fn three_cubes(more: &str) -> String {
    [("a", 0.0), ("b", 1.0), ("c", 2.0)].map(|(name, x)| block(name, [[x, 0.0, 0.0], [x + 2.0, 2.0, 2.0]])).concat()
        + more
}

fn volume_of_top(more: &str) -> Result<f64, Error> {
    read_with("db.asc", three_cubes(more), |options| options.objects = vec!["top".to_owned()]).map(|mesh| volume(&mesh))
}

#[test]
fn each_primitive_converges_on_its_volume() {
    let curved = [
        ("tgc V {1 2 3} H {0 0 5} A {2 0 0} B {0 2 0} C {2 0 0} D {0 2 0}", 20.0 * PI),
        ("tgc V {0 0 0} H {3 1 6} A {0 2 0} B {1 0 0} C {0 0 0} D {0 0 0}", 4.0 * PI),
        ("tgc V {0 0 0} H {0 0 6} A {2 0 0} B {0 1 0} C {1 0 0} D {0 2 0}", 13.0 * PI),
        ("tgc V {0 0 0} H {0 0 6} A {1 0 0} B {0 1 0} C {1 0 0} D {0 0 0}", 3.0 * PI),
        ("ell V {0 0 0} A {1 0 0} B {0 2 0} C {0 0 3}", 8.0 * PI),
        ("sph V {0 0 0} A {3 0 0} B {0 3 0} C {0 0 3}", 36.0 * PI),
        ("tor V {0 0 0} H {0 3 4} r_a 5 r_h 2", 40.0 * PI * PI),
        ("eto V {0 0 0} N {0 0 1} C {1.2 0 1.6} r 5 r_d 1", 20.0 * PI * PI),
        ("part V {0 0 0} H {0 0 4} r_v 3 r_h 3", 72.0 * PI),
        // The cone touches the sphere of radius 3 at a height of 1.8.
        ("part V {0 0 0} H {0 0 5} r_v 3 r_h 0", PI * (4.8 * 4.8 * (9.0 - 4.8) + 2.4 * 2.4 * 3.2) / 3.0),
        ("cline V {0 0 0} H {5 0 0} R 2 T 0", 20.0 * PI),
        ("cline V {0 0 0} H {5 0 0} R 2 T 1", 15.0 * PI),
        (
            "pipe V0 {0 0 0} O0 4 I0 2 R0 5 V1 {10 0 0} O1 4 I1 2 R1 5 V2 {10 10 0} O2 4 I2 2 R2 5",
            3.0 * PI * (10.0 + 2.5 * PI),
        ),
        // With Γ(1/4) = 3.625609908 and Γ(3/4) = 1.225416702, the ball of the 4-norm is 8 Γ(5/4)³ / Γ(7/4).
        (
            "superell V {0 0 0} A {1 0 0} B {0 1 0} C {0 0 1} n 0.5 e 0.5",
            8.0 * (3.625_609_908f64 / 4.0).powi(3) / (0.75 * 1.225_416_702),
        ),
        ("superell V {0 0 0} A {1 0 0} B {0 1 0} C {0 0 3} n 2 e 1", 2.0 * PI),
    ];
    for (primitive, expected) in curved {
        let errors = [16, 64, 256].map(|segments| {
            (volume(&evaluate(&format!("put s {primitive}"), segments).unwrap()) / expected - 1.0).abs()
        });
        assert!(
            errors[1] < errors[0] / 4.0 && errors[2] < errors[1] / 4.0 && errors[2] < 1e-3,
            "{primitive}: {errors:?}"
        );
    }
    let flat = [
        ("arb8 V1 {0 0 0} V2 {6 0 0} V3 {0 6 0} V4 {0 0 0} V5 {0 0 1} V6 {0 0 1} V7 {0 0 1} V8 {0 0 1}", 6.0),
        ("arb8 V1 {0 0 0} V2 {0 3 0} V3 {3 3 0} V4 {3 0 0} V5 {1 1 2} V6 {1 1 2} V7 {1 1 2} V8 {1 1 2}", 6.0),
        ("arb8 V1 {0 0 0} V2 {2 0 0} V3 {2 3 0} V4 {0 3 0} V5 {1 0 2} V6 {1 0 2} V7 {1 3 2} V8 {1 3 2}", 6.0),
        ("arbn N 4 P0 {-1 0 0 0} P1 {0 -1 0 0} P2 {0 0 -1 0} P3 {1 1 1 6}", 36.0),
        (
            "ars NC 3 PPC 4 C0 {{0 0 0} {0 0 0} {0 0 0} {0 0 0}} C1 {{0 0 1} {6 0 1} {0 6 1} {0 0 1}} C2 {{0 0 3} {0 0 3} {0 0 3} {0 0 3}}",
            18.0,
        ),
        ("bot mode volume orient no V {{0 0 0} {6 0 0} {0 6 0} {0 0 1}} F {{0 1 2} {0 1 3} {1 2 3} {0 2 3}}", 6.0),
    ];
    for (primitive, expected) in flat {
        assert_near(volume(&evaluate(&format!("put s {primitive}"), 16).unwrap()), expected, 1e-9);
    }
}

#[test]
fn by_default_small_parts_get_few_facets_and_large_ones_many() {
    let cylinder = |name: &str, x: u32, r: u32| {
        format!("put {name} tgc V {{{x} 0 0}} H {{0 0 9}} A {{{r} 0 0}} B {{0 {r} 0}} C {{{r} 0 0}} D {{0 {r} 0}}\n")
    };
    let mesh = read(
        "db.asc",
        cylinder("wheel", 0, 500) + &cylinder("bolt", 600, 5) + "put all comb tree {u {l wheel} {l bolt}}",
    )
    .unwrap();
    let bolt = mesh.vertices().filter(|vertex| vertex[0] > 550.0).count();
    assert!(bolt == 16 && mesh.vertices().len() - bolt > 64);
}

#[test]
fn booleans_matrices_and_air() {
    let cases = [
        ("put top comb tree {u {l a} {l b}}", 12.0),
        ("put top comb tree {- {l a} {l b}}", 4.0),
        ("put top comb tree {n {l a} {l b}}", 4.0),
        ("put top comb tree {^ {l a} {l b}}", 8.0),
        ("put top comb tree {n {l a} {! {l b}}}", 4.0),
        ("put h half N {1 0 0} d 0.5\nput top comb tree {- {l a} {l h}}", 6.0),
        ("put top comb tree {l a {1 0 0 0 0 1 0 0 0 0 1 0 0 0 0 0.5}}", 64.0),
        ("put top comb tree {u {l b} {l b {-1 0 0 3 0 1 0 0 0 0 1 0 0 0 0 1}}}", 12.0),
        ("put air comb region yes tree {l c}\nattr set air aircode 2\nput top comb tree {u {l a} {l air}}", 8.0),
        ("put air comb region yes air 2 tree {l c}\nput top comb region yes tree {u {l a} {l air}}", 16.0),
        ("put none comb region no tree {}\nput top comb tree {- {u {l none} {l a}} {l none}}", 8.0),
    ];
    for (script, expected) in cases {
        assert_near(volume_of_top(script).unwrap(), expected, 1e-5);
    }
}

#[test]
fn a_cutter_that_is_flush_but_for_rounding_leaves_no_film() {
    let script = block("plate", [[0.0; 3], [90.0, 90.0, 5.0]])
        + &block("hole", [[30.0, 30.0, 0.000_005], [60.0, 60.0, 4.999_995]]);
    let mesh = read("db.asc", script + "put top comb tree {- {l plate} {l hole}}").unwrap();
    assert_eq!(exact(&mesh, &pose(0.0, 90.0)).len(), 8);
}

#[test]
fn surfaces_and_plates_are_bare_triangles_that_cutters_trim() {
    for mode in ["surf", "plate T {1 1} fm 0"] {
        let sheet =
            format!("put s bot mode {mode} V {{{{1 1 1}} {{9 1 1}} {{9 9 1}} {{1 9 1}}}} F {{{{0 1 2}} {{0 2 3}}}}\n");
        let mesh = read_with("db.asc", three_cubes(&(sheet + "put top comb tree {- {l s} {l b}}")), |o| {
            o.objects = vec!["top".into()]
        })
        .unwrap();
        assert_near(mesh.area(), 62.0, 1e-5);
        assert!(mesh.mass_properties().is_none());
    }
}

#[test]
fn what_cannot_be_read_is_named() {
    assert_refused(read("db.asc", three_cubes("")), &["3 objects", "--object a"]);
    assert_refused(volume_of_top(""), &["no object `top`", "--object a"]);
    assert_refused(volume_of_top("put top comb tree {u {l a} {l top}}"), &["`top`", "cycle"]);
    assert_refused(volume_of_top("put top comb tree {u {l a}}"), &["line 4", "malformed"]);
    assert_refused(volume_of_top("exec touch x"), &["line 4", "`exec`", "never run"]);
    assert_refused(volume_of_top("put top sph V {0 0 0} A {1 0 0}"), &["line 4", "B is missing"]);
    let lacking = "put odd brep V {0 0 0}\nput ground half N {0 0 1} d 0\nput top comb tree {u {u {l a} {l ground}} {u {l odd} {l gone}}}";
    assert_refused(volume_of_top(lacking), &["`odd` (unsupported primitive brep)", "`gone` (missing member of `top`)"]);
    assert_refused(
        volume_of_top("put ground half N {0 0 1} d 0\nput top comb tree {- {l ground} {l a}}"),
        &["top/ground", "unbounded"],
    );
    let mut options = aspect_store::LoadOptions::default();
    (options.objects, options.skip_unsupported) = (vec!["top".into()], true);
    let loaded = options.load_bytes("db.asc", three_cubes(lacking).as_bytes(), &()).unwrap();
    assert_eq!((volume(loaded.mesh()), loaded.notes().len()), (8.0, 3));
}

#[test]
fn runaway_nesting_and_instancing_are_refused_and_long_lists_are_not() {
    let chain = |links: u32, body: &str| {
        (0..links)
            .map(|k| format!("put c{} comb tree {{{}}}\n", k + 1, body.replace('#', &format!("c{k}"))))
            .collect::<String>()
    };
    let top = |links: u32| format!("put c0 comb tree {{l a}}\nput top comb tree {{l c{links}}}\n");
    assert_near(volume_of_top(&(chain(150, "l #") + &top(150))).unwrap(), 8.0, 1e-9);
    assert_refused(volume_of_top(&(chain(50_000, "l #") + &top(50_000))), &["nests deeper"]);
    assert_refused(volume_of_top(&(chain(60, "u {l #} {l #}") + &top(60))), &["more than the limit"]);
    let nested = |operators: &str, count: usize, tail: &str| {
        format!("put e comb tree {{}}\nput top comb tree {{{}l a{}}}", operators.repeat(count), tail.repeat(count))
    };
    assert_near(volume_of_top(&nested("u {", 50_000, "} {l e}")).unwrap(), 8.0, 1e-9);
    assert_refused(volume_of_top(&nested("u {- {", 50_000, "} {l e}} {l e}")), &["nest deeper"]);
}

/// `a - b u c`, moved by 10 along y, in the three other formats.
#[test]
fn all_four_formats_give_one_model() {
    let corners = |x: f64, offsets: bool| {
        let offset = [[0.0, 0.0], [2.0, 0.0], [2.0, 2.0], [0.0, 2.0]].repeat(2);
        (0..8)
            .flat_map(|k| [offset[k][0] + if offsets && k > 0 { 0.0 } else { x }, offset[k][1], (k / 4 * 2) as f64])
            .collect::<Vec<f64>>()
    };
    let (solids, members) = ([("a", 0.0), ("b", 1.0), ("c", 2.0)], [('+', "a"), ('-', "b"), ('u', "c")]);
    let matrix = [1.0, 0.0, 0.0, 0.0, 0.0, 1.0, 0.0, 10.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 0.0, 1.0];
    let spaced = |numbers: &[f64]| numbers.iter().map(|number| format!(" {number:e}")).collect::<String>();
    let text_v4 = format!(
        "I 4 v4\nC a title\n{}C Y top 1 0 3 0 1 100 0 0 0 0 1 0 0\nM plastic\n{}",
        solids.map(|(name, x)| format!("S 20 {name} 1{}\n", spaced(&corners(x, true)))).concat(),
        members.map(|(operator, name)| format!("M {operator} {name}{} 0\n", spaced(&matrix))).concat()
    );
    let binary_v4 = |bytes: fn(f32) -> [u8; 4]| {
        let record = |head: &[u8], name: (usize, &str), at: usize, numbers: &[f64]| {
            let mut record = [head, &[0; 126]].concat();
            record[name.0..][..name.1.len()].copy_from_slice(name.1.as_bytes());
            record.splice(at..at + 4 * numbers.len(), numbers.iter().flat_map(|&number| bytes(number as f32)));
            record
        };
        let solids = solids.map(|(name, x)| record(&[b'S', 20], (2, name), 20, &corners(x, true)));
        let members = members.map(|(operator, name)| record(&[b'M', operator as u8], (18, name), 36, &matrix));
        [record(b"I\x01", (2, "v4"), 0, &[]), solids.concat(), record(b"CR", (2, "top"), 0, &[]), members.concat()]
            .concat()
    };
    let doubles = |numbers: &[f64]| numbers.iter().flat_map(|number| number.to_be_bytes()).collect::<Vec<u8>>();
    let object = |kind: u8, name: &str, body: &[u8]| {
        let mut object =
            [&[0x76, 0x20, 0, 0x20, 1, kind, 0, name.len() as u8 + 1], name.as_bytes(), &[0, body.len() as u8], body]
                .concat();
        object.resize((object.len() + 1).next_multiple_of(8) - 1, 0);
        object.push(0x35);
        object[6] = (object.len() / 8) as u8;
        object
    };
    let top =
        object(31, "top", &[&[0, 1, 3, 9, 5, 2], &doubles(&matrix)[..], b"a\0\0b\0\0c\0\0", &[1, 1, 4, 1, 2]].concat());
    let binary_v5 = [
        vec![0x76, 1, 0, 0, 0, 0, 1, 0x35],
        solids.map(|(name, x)| object(4, name, &doubles(&corners(x, false)))).concat(),
        top,
    ]
    .concat();

    for bytes in [text_v4.into_bytes(), binary_v4(f32::to_le_bytes), binary_v4(f32::to_be_bytes), binary_v5] {
        let mesh = read("db", &bytes).unwrap();
        assert_near(volume(&mesh), 12.0, 1e-5);
        assert_eq!(mesh.bounds(), [[0.0, 10.0, 0.0], [4.0, 12.0, 2.0]]);
        assert!(read("db", &bytes[..bytes.len() - 9]).is_err());
    }
}
