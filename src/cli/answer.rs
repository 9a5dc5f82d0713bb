//! Prints the answer for one pose, as `query` and `extract` both do.

use std::collections::HashMap;
use std::io::{self, Write};

use aspect_store::{Camera, Clearance, Error, Lens, OrientedPoint, Segment, SegmentKind, Viewpoint, limits};
use clap::Args;
use serde::Serialize;
use serde_json::{Map, Value};

use crate::console::{Console, printable, rounded};
use crate::failure::Failure;
use crate::lens::LensFlags;
use crate::poses::Request;

#[derive(Args)]
#[command(next_help_heading = "Output")]
pub struct Printing {
    /// One line of JSON for each pose
    #[arg(long)]
    json: bool,
    /// Also give N points evenly spaced along the outline, with outward normals
    #[arg(long, value_name = "N", group = "along", value_parser = clap::value_parser!(u32).range(1..=i64::from(limits::POINTS)))]
    points: Option<u32>,
    /// Say for each of those points how far the model runs inwards and the background outwards
    #[arg(long, requires = "along")]
    pub clearance: bool,
    #[command(flatten)]
    lens: LensFlags,
    #[arg(skip)]
    chosen: Option<Lens>,
}

/// What was found for a pose.
pub struct Answer<'a> {
    pub request: &'a Request,
    pub viewpoint: Viewpoint,
    /// The outline comes first. Points need it even where it is not printed.
    pub segments: &'a mut [Segment],
    pub shows_outline: bool,
    pub surface: Option<&'a [OrientedPoint]>,
    /// They stand in for the points of `--points`.
    pub sparse: Option<&'a [SparsePoint<'a>]>,
    pub found: Option<Found>,
}

pub struct SparsePoint<'a> {
    pub point: OrientedPoint,
    pub clearance: Option<Clearance>,
    pub link: Option<&'a str>,
}

/// What only a store knows. The aspect and the cell of a jointed model are those of its largest link.
#[derive(Serialize)]
pub struct Found {
    pub aspect: u32,
    pub neighbours: Vec<u32>,
    pub cell: u32,
    pub cell_az: f64,
    pub cell_el: f64,
    /// `None` for an exact answer.
    pub error: Option<f32>,
    /// The mean error of the reduced model itself, which `error` leaves out. `None` if it was not recorded.
    pub reduction_error: Option<f64>,
    /// The share of the sparse points that may be off the outline.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub points_error: Option<f32>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub links: Vec<FoundLink>,
}

#[derive(Serialize)]
pub struct FoundLink {
    pub name: String,
    pub aspect: u32,
}

#[derive(Serialize)]
struct Line<'a> {
    az: f64,
    el: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    distance: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    joints: Option<&'a Map<String, Value>>,
    #[serde(flatten)]
    found: Option<Found>,
    segments: Vec<SegmentRow<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    points: Option<Vec<PointRow>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    surface: Option<Vec<PointRow>>,
}

#[derive(Serialize)]
struct SegmentRow<'a> {
    edge: u32,
    a: [f64; 3],
    b: [f64; 3],
    t_in: f32,
    t_out: f32,
    kind: &'static str,
    #[serde(skip_serializing_if = "Option::is_none")]
    r#loop: Option<u32>,
    #[serde(skip_serializing_if = "Option::is_none")]
    part: Option<&'a str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    link: Option<&'a str>,
    /// Of `a` and of `b`. Null behind the camera, or past its lens.
    #[serde(skip_serializing_if = "Option::is_none")]
    pixels: Option<[Option<[f64; 2]>; 2]>,
}

#[derive(Serialize)]
struct PointRow {
    position: [f64; 3],
    normal: [f64; 3],
    /// Null behind the camera, or past its lens.
    #[serde(skip_serializing_if = "Option::is_none")]
    pixel: Option<Option<[f64; 2]>>,
    #[serde(flatten)]
    clearance: Option<ClearanceRow>,
    #[serde(skip_serializing_if = "Option::is_none")]
    link: Option<String>,
}

/// Null where there is no end.
#[derive(Serialize)]
struct ClearanceRow {
    inward: f64,
    outward: f64,
}

/// The model that answers are about.
pub struct Subject<'a> {
    pub centre: [f64; 3],
    pub diagonal: f64,
    pub part: &'a dyn Fn(u32) -> Option<&'a str>,
    pub link: &'a dyn Fn(u32) -> Option<&'a str>,
    /// `None` for a rigid model.
    pub joints: Option<Map<String, Value>>,
}

impl Printing {
    /// Once, before any answer is printed.
    pub fn read_lens(&mut self, console: &Console) -> Result<(), Failure> {
        self.chosen = self.lens.given(console)?.map(|calibration| calibration.lens());
        Ok(())
    }

    pub fn print(&self, answer: Answer, subject: &Subject, out: &mut dyn Write) -> Result<(), Failure> {
        let Answer { request, viewpoint, segments, shows_outline, surface, sparse, found } = answer;
        let camera = self.camera(request, &viewpoint, subject)?;
        let place =
            |point: [f64; 3]| point.map(|value| rounded(value, subject.diagonal, if self.json { 8 } else { 6 }));
        let pixel = |point: [f64; 3]| Some(camera?.project(point)?.map(|value| rounded(value, 1.0, 6)));
        let row = |point: &OrientedPoint| PointRow {
            position: place(point.position()),
            normal: point.normal().map(|value| rounded(value, 1.0, 7)),
            pixel: camera.map(|_| pixel(point.position())),
            clearance: None,
            link: None,
        };
        let surface = surface.map(|points| points.iter().map(row).collect());
        let clearance_row = |clearance: Clearance| {
            let [inward, outward, _] = place([clearance.inward(), clearance.outward(), 0.0]);
            ClearanceRow { inward, outward }
        };
        let mut points = vec![OrientedPoint::EMPTY; self.points.unwrap_or(0) as usize];
        let points = self.points.map(|_| {
            let own_image = camera
                .or(request.camera.map(|(camera, _)| camera))
                .filter(|camera| stands_at(camera, &viewpoint, subject));
            let points =
                own_image.map_or(viewpoint, |camera| viewpoint.through(&camera)).outline_points(segments, &mut points);
            let clearance = |point| self.clearance.then(|| clearance_row(viewpoint.clearance(segments, point)));
            let link = |edge: Option<u32>| (subject.link)(edge?).map(str::to_owned);
            let with_edges = points.iter().zip(viewpoint.edges_under(segments, points));
            with_edges
                .map(|(point, edge)| PointRow { clearance: clearance(point), link: link(edge), ..row(point) })
                .collect()
        });
        let sparse_row = |own: &SparsePoint| PointRow {
            clearance: own.clearance.map(clearance_row),
            link: own.link.map(str::to_owned),
            ..row(&own.point)
        };
        let points = points.or(sparse.map(|points| points.iter().map(sparse_row).collect()));
        let loops = loop_numbers(&viewpoint, segments);
        let row = |segment: &Segment| SegmentRow {
            edge: segment.edge(),
            a: place(segment.a()),
            b: place(segment.b()),
            t_in: segment.t_in(),
            t_out: segment.t_out(),
            kind: segment.kind().name(),
            r#loop: loops.get(&key(segment)).copied(),
            part: (subject.part)(segment.edge()),
            link: (subject.link)(segment.edge()),
            pixels: camera.map(|_| [pixel(segment.a()), pixel(segment.b())]),
        };
        let (az, el, distance) = (request.az, request.el, viewpoint.distance());
        let line = Line {
            az,
            el,
            distance,
            joints: subject.joints.as_ref(),
            found,
            segments: segments
                .iter()
                .filter(|segment| shows_outline || segment.kind() != SegmentKind::Outline)
                .map(row)
                .collect(),
            points,
            surface,
        };
        if self.json {
            out.write_all(&serde_json::to_vec(&line).map_err(io::Error::from)?)?;
            return Ok(writeln!(out)?);
        }
        Ok(print_table(&line, out)?)
    }

    fn camera(&self, request: &Request, viewpoint: &Viewpoint, subject: &Subject) -> Result<Option<Camera>, Failure> {
        let Some(lens) = &self.chosen else { return Ok(None) };
        let camera = match (request.camera, viewpoint.distance()) {
            (Some((camera, _)), _) => Ok(camera),
            (None, Some(distance)) => Camera::looking_at(subject.centre, &request.pose, distance),
            (None, None) => {
                return Err(Failure::Usage(
                    "--intrinsics or --camera needs a camera's place: give --tvec or --distance".to_owned(),
                ));
            }
        };
        Ok(Some(camera.map_err(Error::from)?.with_lens(lens)))
    }
}

/// A camera's image is no guide to the points of a store that was built for another distance.
fn stands_at(camera: &Camera, viewpoint: &Viewpoint, subject: &Subject) -> bool {
    let own = camera.pose_from(subject.centre).map(|(_, distance)| distance);
    own.is_ok_and(|own| viewpoint.distance().is_some_and(|distance| (own - distance).abs() < 1e-6 * distance))
}

fn key(segment: &Segment) -> (u32, u32, SegmentKind) {
    (segment.edge(), segment.t_in().to_bits(), segment.kind())
}

/// The loop of each segment of the outline, whatever order they are printed in.
fn loop_numbers(viewpoint: &Viewpoint, segments: &[Segment]) -> HashMap<(u32, u32, SegmentKind), u32> {
    let mut outline: Vec<Segment> =
        segments.iter().copied().filter(|segment| segment.kind() == SegmentKind::Outline).collect();
    if outline.iter().any(|segment| segment.loop_number() == 0) {
        viewpoint.order_loops(&mut outline);
    }
    outline.iter().map(|segment| (key(segment), segment.loop_number())).collect()
}

fn print_table(line: &Line, out: &mut dyn Write) -> io::Result<()> {
    let columns = |values: &[f64]| {
        let spelled = |value: &f64| {
            if *value == 0.0 || (1e-4..1e9).contains(&value.abs()) {
                format!(" {value:>10}")
            } else {
                format!(" {value:>10e}")
            }
        };
        values.iter().map(spelled).collect::<Vec<_>>().concat()
    };
    let heading = |names: &[&str]| names.iter().map(|name| format!(" {name:>10}")).collect::<Vec<_>>().concat();
    write!(out, "az {}, el {}", line.az, line.el)?;
    line.joints.into_iter().flatten().try_for_each(|(name, value)| write!(out, ", {} {value}", printable(name)))?;
    write!(out, ": {} segments", line.segments.len())?;
    if let Some(found) = &line.found {
        let neighbours: Vec<String> = found.neighbours.iter().map(u32::to_string).collect();
        write!(
            out,
            ", aspect {} (next to {})",
            found.aspect,
            if neighbours.is_empty() { "none".to_owned() } else { neighbours.join(", ") }
        )?;
    }
    let has_pixels = line.segments.iter().any(|segment| segment.pixels.is_some());
    let pixel_names = if has_pixels { &["a.u", "a.v", "b.u", "b.v"][..] } else { &[] };
    writeln!(out, "\n{:>7}{}{}", "edge", heading(&["a.x", "a.y", "a.z", "b.x", "b.y", "b.z"]), heading(pixel_names))?;
    for segment in &line.segments {
        let pixels: Vec<f64> =
            segment.pixels.iter().flatten().flat_map(|pixel| pixel.unwrap_or([f64::NAN; 2])).collect();
        let kind = Some(segment.kind).filter(|&kind| kind != SegmentKind::Outline.name());
        let notes = [kind, segment.link, segment.part.filter(|part| Some(*part) != segment.link)]
            .into_iter()
            .flatten()
            .map(|note| format!("  {}", printable(note)))
            .collect::<Vec<_>>()
            .concat();
        writeln!(out, "{:>7}{}{}{}{notes}", segment.edge, columns(&segment.a), columns(&segment.b), columns(&pixels))?;
    }
    for (name, points) in [("point", &line.points), ("surface", &line.surface)] {
        let Some(points) = points else { continue };
        writeln!(
            out,
            "{name:>7}{}{}{}",
            heading(&["x", "y", "z", "normal.x", "normal.y", "normal.z"]),
            heading(if has_pixels { &["u", "v"] } else { &[] }),
            heading(if points.iter().any(|point| point.clearance.is_some()) { &["inward", "outward"] } else { &[] })
        )?;
        for (index, point) in points.iter().enumerate() {
            writeln!(
                out,
                "{index:>7}{}{}{}{}{}",
                columns(&point.position),
                columns(&point.normal),
                columns(point.pixel.map(|pixel| pixel.unwrap_or([f64::NAN; 2])).as_slice().as_flattened()),
                columns(point.clearance.as_ref().map(|row| [row.inward, row.outward]).as_slice().as_flattened()),
                point.link.as_ref().map(|link| format!("  {}", printable(link))).unwrap_or_default()
            )?;
        }
    }
    Ok(())
}
