//! COLLADA, against areas and bounds that are worked out by hand.

use aspect_store::{LoadOptions, Mesh};
use glam::DVec3;

/// A rectangle of 4 by 2. Each corner also has a normal's index, which comes first.
pub const TRIANGLES: &str = "<triangles count='2'>INPUTS<p>9 0 9 1 9 2 9 0 9 2 9 3</p></triangles>";
pub const PLAIN: &str = "<node name='n'><instance_geometry url='#g'/></node>";
const UPRIGHT: &str = "<up_axis>Z_UP</up_axis>";

/// The first four points are the rectangle, and the next four a hole of 1 by 1. Each has a spare number before it.
pub fn document(asset: &str, faces: &str, nodes: &str) -> String {
    let inputs =
        "<input semantic='NORMAL' source='#none' offset='0'/><input semantic='VERTEX' source='#v' offset='1'/>";
    format!(
        "<?xml version='1.0'?>\n<COLLADA xmlns='http://www.collada.org/2005/11/COLLADASchema' version='1.4.1'>
        <asset>{asset}</asset><library_geometries><geometry id='g'><mesh><source id='p'>
        <float_array id='a'>7 0 0 0 7 4 0 0 7 4 2 0 7 0 2 0 7 1 0.5 0 7 2 0.5 0 7 2 1.5 0 7 1 1.5 0</float_array>
        <technique_common><accessor source='#a' count='8' stride='4'>
        <param/><param name='X'/><param name='Y'/><param name='Z'/></accessor></technique_common></source>
        <vertices id='v'><input semantic='POSITION' source='#p'/></vertices>
        {}</mesh></geometry></library_geometries>
        <library_controllers><controller id='c'><skin source='#g'>
        <bind_shape_matrix>1 0 0 0 0 1 0 0 0 0 1 7 0 0 0 1</bind_shape_matrix></skin></controller></library_controllers>
        <library_nodes><node id='raised'><translate>0 0 1</translate><instance_geometry url='#g'/></node></library_nodes>
        <library_visual_scenes><visual_scene id='unused'/><visual_scene id='s'>{nodes}</visual_scene></library_visual_scenes>
        <scene><instance_visual_scene url='#s'/></scene></COLLADA>",
        faces.replace("INPUTS", inputs)
    )
}

fn read(text: &str) -> Result<Mesh, String> {
    let loaded = LoadOptions::default().load_bytes("model", text.as_bytes(), &());
    loaded.map(|loaded| loaded.mesh().clone()).map_err(|error| error.to_string())
}

#[test]
fn every_kind_of_polygon_covers_what_it_should() {
    let outer = "<p>9 0 9 1 9 2 9 3</p>";
    for (faces, area) in [
        (TRIANGLES.to_owned(), 8.0),
        (format!("<polylist>INPUTS<vcount>4</vcount>{outer}</polylist><lines>INPUTS<p>9 0 9 4</p></lines>"), 8.0),
        // The corner at the hole makes it concave.
        ("<polylist>INPUTS<vcount>5 0</vcount><p>9 3 9 0 9 1 9 2 9 5</p></polylist>".to_owned(), 5.0),
        (format!("<polygons>INPUTS{outer}</polygons>"), 8.0),
        (format!("<polygons>INPUTS<ph>{outer}<h>9 4 9 5 9 6 9 7</h></ph></polygons>"), 7.0),
        (format!("<polygons>INPUTS<ph>{outer}<h>9 7 9 6 9 5 9 4</h></ph></polygons>"), 7.0),
        (format!("<trifans>INPUTS{outer}</trifans>"), 8.0),
        ("<tristrips>INPUTS<p>9 0 9 1 9 3 9 2</p></tristrips>".to_owned(), 8.0),
    ] {
        assert!((read(&document(UPRIGHT, &faces, PLAIN)).unwrap().area() - area).abs() < 1e-9, "{faces}");
    }
}

#[test]
fn nodes_nest_and_are_instanced_and_their_last_transform_acts_first() {
    let node = |inside: &str| format!("<node>{inside}<instance_geometry url='#g'/></node>");
    let twice =
        "<node><instance_node url='#raised'/><node><scale>1 1 5</scale><instance_node url='#raised'/></node></node>";
    for (asset, nodes, bounds) in [
        (UPRIGHT, node("<translate>10 0 0</translate><rotate>0 0 1 90</rotate>"), [[8.0, 0.0, 0.0], [10.0, 4.0, 0.0]]),
        (
            UPRIGHT,
            node("<rotate>0 0 1 90</rotate><translate>10 0 0</translate>"),
            [[-2.0, 10.0, 0.0], [0.0, 14.0, 0.0]],
        ),
        (UPRIGHT, node("<matrix>0 0 1 1 1 0 0 2 0 1 0 3 0 0 0 1</matrix>"), [[1.0, 2.0, 3.0], [1.0, 6.0, 5.0]]),
        (UPRIGHT, node("<lookat>5 0 0 0 0 0 0 0 1</lookat>"), [[5.0, 0.0, 0.0], [5.0, 4.0, 2.0]]),
        (UPRIGHT, node("<skew>45 0 1 0 1 0 0</skew>"), [[0.0; 3], [6.0, 2.0, 0.0]]),
        (UPRIGHT, twice.to_owned(), [[0.0, 0.0, 1.0], [4.0, 2.0, 5.0]]),
        (UPRIGHT, "<node><instance_controller url='#c'/></node>".to_owned(), [[0.0, 0.0, 7.0], [4.0, 2.0, 7.0]]),
        // With no up axis it is Y, and the unit applies to translations too.
        (
            "<unit name='inch' meter='0.0254'/>",
            node("<translate>6 0 0</translate>"),
            [[0.1524, 0.0, 0.0], [0.254, 0.0, 0.0508]],
        ),
        ("<up_axis>X_UP</up_axis>", node(""), [[0.0; 3], [0.0, 2.0, 4.0]]),
    ] {
        let found = read(&document(asset, TRIANGLES, &nodes)).unwrap().bounds();
        assert!(
            [0, 1].iter().all(|&end| DVec3::from(found[end]).distance(bounds[end].into()) < 1e-9),
            "{nodes}: {found:?}"
        );
    }
    assert_eq!(read(&document(UPRIGHT, TRIANGLES, PLAIN)).unwrap().parts(), ["n"]);
}

#[test]
fn what_is_damaged_or_endless_is_refused_with_its_line() {
    let sound = document(UPRIGHT, TRIANGLES, PLAIN);
    let doubling = |level: u32| {
        let next = format!("<instance_node url='#n{}'/>", level + 1);
        format!("<node id='n{level}'>{}</node>", if level < 40 { next.repeat(2) } else { String::new() })
    };
    for (text, cause) in [
        (sound.replace("9 3</p>", "9 8</p>"), "line 8: vertex index 8 is out of range"),
        (sound.replace("9 3</p>", "9</p>"), "line 8: <p> has 11 indices"),
        (sound.replace(" 9 3</p>", "</p>"), "5 corners"),
        (sound.replace("7 4 2 0", "7 4 nan 0"), "not finite"),
        (sound.replace("url='#g'", "url='#h'"), "`#h`, which the file lacks"),
        (sound.replace("url='#g'", "url='other.dae#g'"), "another file"),
        (sound[..sound.len() / 2].to_owned(), "line"),
        (
            document(UPRIGHT, "<polylist>INPUTS<vcount>4</vcount><p>9 0 9 1 9 2</p></polylist>", PLAIN),
            "counts 4 corners",
        ),
        (document("<unit meter='0'/>", TRIANGLES, PLAIN), "positive"),
        (document(UPRIGHT, TRIANGLES, "<node id='n'><instance_node url='#n'/></node>"), "instances itself"),
        (document(UPRIGHT, TRIANGLES, &(0..=40).map(doubling).collect::<String>()), "more than the limit"),
        (document(UPRIGHT, TRIANGLES, &"<node>".repeat(100_000)), "deeper than the limit"),
    ] {
        let error = read(&text).unwrap_err();
        assert!(error.contains(cause), "{cause}: {error}");
    }
}
