//! The files that scans come in. Each holds the same known points, written here from the format's specification.

use std::io::Cursor;

use aspect_store::{FitOptions, Scan};
use glam::{DAffine3, DQuat, DVec3};

use crate::common::assert_near;
use crate::formats::spellings;
use crate::shapes::{array_file, assert_refused};

const COUNT: usize = 60;

/// In no order, and in eighths, so that every format holds them exactly.
fn points() -> Vec<[f64; 3]> {
    let coordinate = |index: usize, stride: usize| (index * stride % 61) as f64 * 0.75 - 19.875;
    (0..COUNT).map(|index| [17, 29, 40].map(|stride| coordinate(index + stride, stride))).collect()
}

/// A line for each point, in which `I` is its number and `T` a time.
fn rows(pattern: &str) -> String {
    let row = |(index, [x, y, z]): (usize, [f64; 3])| {
        let fields = [('I', index as f64), ('T', 12.5 + 0.01 * index as f64), ('X', x), ('Y', y), ('Z', z)];
        fields.iter().fold(format!("{pattern}\n"), |row, (mark, value)| row.replace(*mark, &value.to_string()))
    };
    points().into_iter().enumerate().map(row).collect()
}

/// Returns the notes.
#[track_caller]
fn assert_holds(file: impl AsRef<[u8]>, expected: &[[f64; 3]]) -> String {
    let start = String::from_utf8_lossy(&file.as_ref()[..100]).into_owned();
    let scan = Scan::from_bytes(file.as_ref()).unwrap_or_else(|error| panic!("{error}: {start}"));
    assert_eq!(scan.points().len(), expected.len(), "{start}");
    for (found, expected) in scan.points().zip(expected) {
        assert!(DVec3::from(found).abs_diff_eq(DVec3::from(*expected), 1e-9), "{found:?} for {expected:?}: {start}");
    }
    scan.notes().join("\n")
}

fn placement() -> DAffine3 {
    DAffine3::from_rotation_translation(DQuat::from_xyzw(0.0, 0.0, 0.6, 0.8), DVec3::new(100.0, -50.0, 7.0))
}

fn placed() -> Vec<[f64; 3]> {
    points().into_iter().map(|point| placement().transform_point3(point.into()).into()).collect()
}

#[test]
fn a_table_whose_columns_are_clear_is_read_with_no_note() {
    let tables = [
        rows("X Y Z"),
        rows("X Y Z 255 128 0"),
        rows("P1 X Y Z"),
        rows("X Y Z 0.6 0.0 0.8"),
        rows("X;Y;Z").replace('.', ","),
        format!("id,x,y,z\n{}", rows("I,X,Y,Z")),
        format!("Z [mm]\tY [mm]\tX [mm]\n{}", rows("Z\tY\tX")),
        format!("Hall 3, pass 2\n\ntime;pos_x;pos_y;pos_z\ns;m;m;m\n{}", rows("T;X;Y;Z")),
        format!("nx,ny,nz,x,y,z\n{}", rows("0.6,0.0,0.8,X,Y,Z")),
        format!("//X,Y,Z,Intensity\n{}", rows("X,Y,Z,0.5")),
        format!(
            "\"Normals:0\",\"Normals:1\",\"Normals:2\",\"Points:0\",\"Points:1\",\"Points:2\"\n{}",
            rows("0,0,1,X,Y,Z")
        ),
        format!("Point,Northing,Easting,Elevation,Code\n{}", rows("I,Y,X,Z,kerb")),
        format!("x,y,z\n{}", rows("I,X,Y,Z")),
        format!(",0,1,2\n{}", rows("I,X,Y,Z")),
        format!("{COUNT}\n{}", rows("X Y Z -1200 90 90 90")),
        format!("# a mesh's vertices\n{}", rows("v X Y Z\nvn 0 0 1")),
    ];
    for file in tables.iter().flat_map(|table| spellings(table)) {
        assert_eq!(assert_holds(file, &points()), "");
    }
    assert_holds(rows("X,Y,Z,kerb").replacen("kerb", "ke\0rb", 1), &points());
}

#[test]
fn an_unnamed_index_time_or_normal_is_passed_over_with_a_note() {
    for (pattern, word) in [("I X Y Z", "index"), ("T,X,Y,Z,40", "time"), ("0.6 0 0.8 X Y Z", "normals")] {
        assert!(assert_holds(rows(pattern), &points()).contains(word), "{pattern}");
    }
}

#[test]
fn a_table_that_could_be_misread_is_refused_or_remarked_on() {
    let plain = rows("X,Y,Z");
    let cases: [(String, &[&str]); 8] = [
        (format!("P2\n4 30\n4095\n{}", "700 701 702 703\n".repeat(30)), &["--intrinsics"]),
        (format!("lat,lon,alt\n{plain}"), &["line 1", "latitude"]),
        (format!("x (m),y (m),z (mm)\n{plain}"), &["line 1", "unit"]),
        (format!("{plain}1.5,2.O,3\n"), &["line 61", "`2.O`"]),
        (format!("{plain}1,5,2.5,3.5\n"), &["line 61", "4 fields"]),
        (format!("name,x,y,z\n{}Total,1,2,3\n", rows("p,X,Y,Z")), &["line 62", "sums up"]),
        (format!("90\n{}", rows("X Y Z")), &["truncated", "90"]),
        (rows("X,Y"), &["three"]),
    ];
    for (table, words) in cases {
        assert_refused(Scan::from_bytes(table.as_bytes()), words);
    }
    assert!(assert_holds(format!("{plain}1,,3\nnan,nan,nan\n"), &points()).contains("line 61"));
}

#[test]
fn each_scan_of_a_pts_or_ptx_file_is_read_and_placed() {
    let pts = format!("{COUNT}\n{}", rows("X Y Z 12"));
    assert_holds(pts.repeat(2), &points().repeat(2));

    let header = |matrix: &str| format!("31\n2\n0 0 0\n1 0 0\n0 1 0\n0 0 1\n{matrix}\n0 0 0 0.5\n0 0 0 0.5\n");
    let still = header("1 0 0 0\n0 1 0 0\n0 0 1 0\n0 0 0 1") + &rows("X Y Z 0.5");
    let moved = header("0.28 0.96 0 0\n-0.96 0.28 0 0\n0 0 1 0\n100 -50 7 1") + &rows("X Y Z 0.5 9 9 9");
    assert_holds(format!("{still}{moved}"), &[points(), placed()].concat());
    assert_refused(Scan::from_bytes(&still.as_bytes()[..still.find("\n-").unwrap() + 1]), &["truncated"]);
}

#[test]
fn a_pcd_file_is_read_by_its_fields_and_viewpoint() {
    let pcd = |viewpoint: &str| {
        let header = "FIELDS rgb histogram z y x\nSIZE 4 4 4 4 4\nTYPE U F F F F\nCOUNT 1 2 1 1 1\nWIDTH 60\nHEIGHT 1";
        format!("{header}\nVIEWPOINT {viewpoint}\nPOINTS 60\nDATA ascii\n{}", rows("7 0.5 0.5 Z Y X"))
    };
    assert_eq!(assert_holds(pcd("0 0 0 1 0 0 0"), &points()), "");
    assert!(assert_holds(pcd("100 -50 7 0.8 0 0 0.6"), &placed()).contains("VIEWPOINT"));
}

#[test]
fn an_array_is_read_in_any_layout() {
    let by_row = points().concat();
    let by_column: Vec<f64> = (0..3).flat_map(|axis| points().into_iter().map(move |point| point[axis])).collect();
    let doubles = |values: &[f64]| values.iter().flat_map(|value| value.to_le_bytes()).collect::<Vec<u8>>();
    let big_floats: Vec<u8> = by_row.iter().flat_map(|&value| (value as f32).to_be_bytes()).collect();
    let records: Vec<u8> = points().iter().flat_map(|&[x, y, z]| [vec![9], doubles(&[z, x, y])].concat()).collect();
    for file in [
        array_file("'<f8'", false, "60, 3", &doubles(&by_row)),
        array_file("'<f8'", true, "60, 3", &doubles(&by_column)),
        array_file("'<f8'", false, "3, 60", &doubles(&by_column)),
        array_file("'>f4'", false, "1, 60, 3", &big_floats),
        array_file("'<f8'", false, "6, 10, 3", &doubles(&by_row)),
        array_file("[('i', '|u1'), ('z', '<f8'), ('x', '<f8'), ('y', '<f8')]", false, "60,", &records),
    ] {
        assert_holds(file, &points());
    }
    assert_refused(Scan::from_bytes(&array_file("'<f8'", false, "61, 3", &doubles(&by_row))), &["cut short"]);
    assert_refused(Scan::from_bytes(&array_file("'|u1'", false, "20, 30", &[1; 600])), &["--intrinsics"]);
    assert_refused(Scan::from_bytes(&array_file("'|O'", false, "60, 3", &[1; 600])), &["`|O`"]);
}

/// A LAS 1.4 file of the points, and then one that is withheld.
pub fn las(format: u8, is_compressed: bool) -> Vec<u8> {
    const OFFSET: f64 = 5000.0;
    let length: u16 = if format == 0 { 20 } else { 30 };
    let mut records = Vec::new();
    for (index, point) in points().into_iter().chain([[0.0; 3]]).enumerate() {
        let mut record: Vec<u8> = point.iter().flat_map(|at| (((at - OFFSET) * 8.0) as i32).to_le_bytes()).collect();
        record.resize(length.into(), 0);
        record[15] = u8::from(index == COUNT) << if format == 0 { 7 } else { 2 };
        records.extend(record);
    }
    let items = laz::LazItemRecordBuilder::default_for_point_format_id(format, 0).unwrap();
    let packing = laz::LazVlrBuilder::new(items).with_fixed_chunk_size(25).build();
    let mut file = vec![0; 375 + 54];
    packing.write_to(&mut file).unwrap();
    let start = file.len();
    let fields: [(usize, &[u8]); 14] = [
        (0, b"LASF"),
        (24, &[1, 4]),
        (94, &375u16.to_le_bytes()),
        (96, &(start as u32).to_le_bytes()),
        (100, &[1]),
        (104, &[format | u8::from(is_compressed) << 7]),
        (105, &length.to_le_bytes()),
        (131, &0.125f64.to_le_bytes().repeat(3)),
        (155, &OFFSET.to_le_bytes().repeat(3)),
        (179, &[26.0, -20.0].map(f64::to_le_bytes).concat().repeat(3)),
        (247, &[COUNT as u8 + 1]),
        (377, b"laszip encoded"),
        (393, &22_204u16.to_le_bytes()),
        (395, &[(start - 375 - 54) as u8]),
    ];
    for (place, bytes) in fields {
        file[place..][..bytes.len()].copy_from_slice(bytes);
    }
    if !is_compressed {
        return [file, records].concat();
    }
    let mut file = Cursor::new(file);
    file.set_position(start as u64);
    laz::compress_buffer(&mut file, &records, packing).unwrap();
    file.into_inner()
}

#[test]
fn las_and_laz_are_scaled_and_shifted_and_withheld_points_go() {
    for (format, is_compressed) in [(0, false), (6, false), (0, true), (6, true)] {
        let file = las(format, is_compressed);
        assert!(assert_holds(&file, &points()).contains("withheld"));
        assert_refused(Scan::from_bytes(&file[..600]), &["truncated"]);
    }
}

#[test]
fn each_scan_of_an_e57_file_is_placed_by_its_pose() {
    use e57::{Quaternion, Record, RecordValue, Transform, Translation};
    let mut file = Cursor::new(Vec::new());
    let mut writer = e57::E57Writer::new(&mut file, "file").unwrap();

    let fields = [Record::CARTESIAN_X_F64, Record::CARTESIAN_Y_F64, Record::CARTESIAN_Z_F64];
    let mut scan = writer.add_pointcloud("a", [&fields[..], &[Record::CARTESIAN_INVALID_STATE]].concat()).unwrap();
    for (point, state) in points().into_iter().map(|point| (point, 0)).chain([([9.0; 3], 2)]) {
        scan.add_point([&point.map(RecordValue::Double)[..], &[RecordValue::Integer(state)]].concat()).unwrap();
    }
    scan.finalize().unwrap();

    let fields = vec![Record::SPHERICAL_AZIMUTH_F64, Record::SPHERICAL_ELEVATION_F64, Record::SPHERICAL_RANGE_F64];
    let mut scan = writer.add_pointcloud("b", fields).unwrap();
    scan.set_transform(Some(Transform {
        rotation: Quaternion { w: 0.8, x: 0.0, y: 0.0, z: 0.6 },
        translation: Translation { x: 100.0, y: -50.0, z: 7.0 },
    }));
    for [x, y, z] in points() {
        let spherical = [y.atan2(x), z.atan2(x.hypot(y)), x.hypot(y).hypot(z)];
        scan.add_point(spherical.map(RecordValue::Double).to_vec()).unwrap();
    }
    scan.finalize().unwrap();
    writer.finalize().unwrap();
    drop(writer);

    let mut file = file.into_inner();
    assert_holds(&file, &[points(), placed()].concat());
    file[1100] ^= 1;
    assert_refused(Scan::from_bytes(&file), &["E57"]);
}

#[test]
fn a_small_ball_has_its_size_on_a_grid_as_in_a_list() {
    const RADIUS: f64 = 30.0;
    let centre = DVec3::new(0.0, 0.0, 900.0);
    let depth = |place: usize| {
        let ray = DVec3::new((place % 50) as f64 - 24.5, (place / 50) as f64 - 24.5, 525.0).normalize();
        let along = ray.dot(centre);
        let half_chord = (RADIUS * RADIUS - centre.length_squared() + along * along).sqrt();
        ((along - half_chord) * ray.z) as f32
    };
    let depths: Vec<f32> = (0..50 * 50).map(depth).collect();
    let grid = Scan::from_depths(&depths, 50, [525.0, 525.0, 24.5, 24.5]).unwrap();
    for scan in [&grid, &Scan::from_points(grid.points())] {
        let fit = FitOptions::default().fit(scan).unwrap();
        assert_near(
            fit.mesh().mass_properties().unwrap().volume,
            4.0 / 3.0 * std::f64::consts::PI * RADIUS.powi(3),
            0.01,
        );
    }
}

#[test]
fn what_fuzzing_found_is_refused() {
    assert_refused(Scan::from_bytes(include_bytes!("../findings/wide-symbol.laz")), &["LAZ", "damaged"]);
    assert_refused(Scan::from_bytes(include_bytes!("../findings/wave-packet-overflow.laz")), &["LAZ", "damaged"]);
}
