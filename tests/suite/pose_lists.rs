use aspect_store::read_poses;

use crate::formats::spellings;
use crate::shapes::assert_refused;

#[test]
fn lists_read_alike_however_they_were_saved() {
    let lists = [
        "az,el\n35.5,-12\n200,7.25\n",
        "35.5,-12\n200,7.25",
        "35.5, -12\n\n200, 7.25\n\n",
        "35.5 -12\n200   7.25\n",
        "35,5 -12\n200 7,25\n",
        "AZ;EL\n35,5;-12\n;\n200;7,25\n",
        "sep=;\naz;el;\n35,5;-12;\n200;7,25;\n",
        "Trial 3, north range\n\nElevation (deg),note,Azimuth [°]\n-12,\"a, b\",35.5\n,,\n7.25,,200\n",
        "Poses,\n35.5,-12\n200,7.25\n",
        "phi\ttheta\n-12°\t35.5°\n7.25 °\t200 deg\n",
        "\"az\",\"el\"\n\"35,5\",\"-12\"\n\"200\",\"7,25\"\n",
        ",az_deg,el_deg\n0,35.5,-12\n1,200,7.25\n",
        "# az,el\n35.5,-12\n# a remark\n2e2,+7.25\n",
        "# az el\n3.55e+01 -1.2e+01\n2.0e+02 7.25\n",
        "# az el score\n35.5 -12 0.9\n# a remark\n200 7.25 0.1\n",
        "score az (deg) el [°] weight\n0.9 35.5 -12 1\n0.1 200 7.25 2\n",
        ",0,1\n0,35.5,-12\n1,200,7.25\n",
        "#,az,el\n1,35.5,-12\n2,200,7.25\n",
    ];
    for bytes in lists.iter().flat_map(|list| spellings(list)) {
        assert_eq!(
            read_poses(&bytes[..]).map_err(|error| error.to_string()),
            Ok(vec![[35.5, -12.0], [200.0, 7.25]]),
            "{}",
            String::from_utf8_lossy(&bytes)
        );
    }
    assert_eq!(read_poses("az (rad),el (rad)\n3.141592653589793,0".as_bytes()).unwrap(), [[180.0, 0.0]]);
}

#[test]
fn what_is_unclear_is_refused_by_line() {
    let cases: [(&str, &[&str]); 15] = [
        ("name,az\nfront,0\nleft,90\n", &["no row has two numbers"]),
        ("# az el (radians)\n1 0.2\n", &["line 1", "only one angle"]),
        (",2,3\n0,35,12\n", &["line 2", "another column"]),
        ("# az el\n1 35 12\n", &["line 2", "3 fields"]),
        ("frame number az el score\n1 35 12 0.9\n", &["line 2", "4 fields under 5 names"]),
        ("az,el\n#N/A,2\n1,2\n", &["line 2", "`#N/A`"]),
        ("#DIV/0!;2\n1;2\n", &["line 1", "`#DIV/0!`"]),
        ("", &["no poses"]),
        ("az,el\n", &["no poses"]),
        ("az,el\n1,2\n\n\n3,abc\n", &["line 5", "`abc`"]),
        ("az,el\n1,\n", &["line 2", "elevation is missing"]),
        ("az,el\n35,5,12,5\n", &["line 2", "4 fields"]),
        ("1,35,12\n", &["line 1", "3 fields"]),
        ("pitch,yaw\n1,2\n", &["line 1", "header"]),
        ("az,el\n1,2\n1,95\n", &["line 3", "-90 and 90"]),
    ];
    for (list, words) in cases {
        assert_refused(read_poses(list.as_bytes()), words);
    }
}
