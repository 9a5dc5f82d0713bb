//! Brute force over a mesh's bare triangles, in double precision. It shares no code with the library.

use std::collections::BTreeMap;

use aspect_store::{Mesh, Pose, Segment, SegmentKind};
use glam::{DVec2, DVec3, Vec3Swizzles};

const BINS: usize = 48;

/// A mesh as one viewer sees it. Image coordinates are shares of the diagonal.
pub struct Oracle {
    triangles: Vec<[DVec3; 3]>,
    /// Right, up, and a height that is linear across a triangle in the image.
    projected: Vec<[DVec3; 3]>,
    bins: Vec<Vec<usize>>,
    axes: [DVec3; 3],
    centre: DVec3,
    diagonal: f64,
    distance: f64,
}

pub fn distance_to([a, b]: [DVec2; 2], point: DVec2) -> f64 {
    point.distance(a.lerp(b, ((point - a).dot(b - a) / (b - a).length_squared().max(1e-300)).clamp(0.0, 1.0)))
}

fn bin(value: f64) -> usize {
    (((value + 0.6) / 1.2 * BINS as f64) as usize).min(BINS - 1)
}

/// The share of the weight that passes.
pub fn share(samples: impl Iterator<Item = (bool, f64)>) -> f64 {
    let (passed, all) =
        samples.fold((0.0, 0.0), |sum, (passes, weight)| (sum.0 + weight * f64::from(passes), sum.1 + weight));
    assert!(all > 0.0, "nothing was sampled");
    passed / all
}

impl Oracle {
    pub fn new(mesh: &Mesh, pose: &Pose, distance: Option<f64>) -> Self {
        let (vertices, [low, high]) =
            (mesh.vertices().map(DVec3::from).collect::<Vec<_>>(), mesh.bounds().map(DVec3::from));
        let toward = DVec3::from(pose.direction());
        // A turned image, so that no scan line runs along an edge of a tidy model.
        let right = toward.cross(DVec3::new(0.31, 0.57, 0.76)).normalize();
        let mut oracle = Self {
            triangles: mesh
                .triangles()
                .iter()
                .map(|triangle| triangle.map(|vertex| vertices[vertex as usize]))
                .collect(),
            projected: Vec::new(),
            bins: vec![Vec::new(); BINS * BINS],
            axes: [right, toward.cross(right), toward],
            centre: (low + high) / 2.0,
            diagonal: low.distance(high),
            distance: distance.unwrap_or(f64::INFINITY),
        };
        oracle.projected =
            oracle.triangles.iter().map(|triangle| triangle.map(|corner| oracle.project(corner))).collect();
        for (index, [a, b, c]) in oracle.projected.iter().enumerate() {
            let (low, high) = (a.min(*b).min(*c), a.max(*b).max(*c));
            for row in bin(low.y)..=bin(high.y) {
                (bin(low.x)..=bin(high.x)).for_each(|column| oracle.bins[row * BINS + column].push(index));
            }
        }
        oracle
    }

    fn project(&self, point: DVec3) -> DVec3 {
        let seen = DVec3::from(self.axes.map(|axis| axis.dot(point - self.centre)));
        seen / (1.0 - seen.z / self.distance) / self.diagonal
    }

    fn line(&self, segment: &Segment) -> [DVec2; 2] {
        [segment.a(), segment.b()].map(|end| self.project(end.into()).xy())
    }

    /// The heights at which the ray through a point of the image meets the mesh.
    fn hits(&self, point: DVec2) -> impl Iterator<Item = f64> {
        self.bins[bin(point.y) * BINS + bin(point.x)].iter().filter_map(move |&index| {
            let [a, b, c] = self.projected[index];
            let weights = DVec3::from([(b, c), (c, a), (a, b)].map(|(p, q)| (p.xy() - point).perp_dot(q.xy() - point)));
            let (area, weights) = (weights.element_sum(), weights / weights.element_sum());
            (area.abs() > 1e-13 && weights.min_element() >= -1e-9).then(|| weights.dot(DVec3::new(a.z, b.z, c.z)))
        })
    }

    /// Whether a point lies on the surface with nothing in front of it, to within a share of the diagonal.
    pub fn sees_surface_at(&self, point: [f64; 3], within: f64) -> bool {
        let point = self.project(point.into());
        (self.hits(point.xy()).fold(f64::MIN, f64::max) - point.z).abs() < within
    }

    /// A point's place in the image.
    pub fn place(&self, point: [f64; 3]) -> DVec2 {
        self.project(point.into()).xy()
    }

    /// Whether the model is just behind a point in the image and the background just ahead, somewhere within a share of
    /// the diagonal along its normal.
    pub fn is_on_outline(&self, position: [f64; 3], normal: [f64; 3], within: f64) -> bool {
        let ahead = DVec3::from(position) + DVec3::from(normal) * (1e-4 * self.diagonal);
        let place = self.place(position);
        let step = (self.place(ahead.into()) - place).normalize() * (within / 8.0);
        let is_model = |steps: i32| self.hits(place + step * f64::from(steps)).next().is_some();
        (-8..8).any(|steps| is_model(steps) && !is_model(steps + 1))
    }

    fn is_visible(&self, point: DVec3) -> bool {
        let point = self.project(point);
        self.hits(point.xy()).all(|height| height < point.z + 1e-4)
    }

    /// Points along an edge, each with the length in the image that it stands for.
    fn samples(&self, a: DVec3, b: DVec3) -> impl Iterator<Item = (DVec3, f64)> + use<> {
        let length = self.project(a).xy().distance(self.project(b).xy());
        let count = (length / 0.004).ceil();
        (0..count as u32).map(move |index| (a.lerp(b, (f64::from(index) + 0.47) / count), length / count))
    }

    /// Precision: the share of the answer with the model just to its left and background just to its right.
    /// Recall: the share of the places where scan lines enter or leave the model that lie on the answer.
    pub fn score_outline(&self, segments: &[Segment]) -> (f64, f64) {
        let outline: Vec<&Segment> = segments.iter().filter(|segment| segment.kind() == SegmentKind::Outline).collect();
        let judged = outline.iter().flat_map(|segment| {
            let [a, b] = self.line(segment);
            let left = (b - a).normalize().perp() * 1e-5;
            let is_boundary =
                move |at: DVec2| self.hits(at + left).next().is_some() && self.hits(at - left * 0.4).next().is_none();
            self.samples(segment.a().into(), segment.b().into())
                .map(move |(point, weight)| (is_boundary(self.project(point).xy()), weight))
        });
        let lines: Vec<[DVec2; 2]> = outline.iter().map(|segment| self.line(segment)).collect();
        let crossings = (0..300).flat_map(|row| self.boundaries(f64::from(row) / 250.0 - 0.6007));
        (share(judged), share(crossings.map(|point| (lines.iter().any(|&line| distance_to(line, point) < 1e-4), 1.0))))
    }

    fn boundaries(&self, y: f64) -> Vec<DVec2> {
        let cut = |triangle: &[DVec3; 3]| {
            let sides = (0..3).map(|k| (triangle[k], triangle[(k + 1) % 3])).filter(|(p, q)| (p.y > y) != (q.y > y));
            sides
                .map(|(p, q)| p.x + (q.x - p.x) * (y - p.y) / (q.y - p.y))
                .map(|x| [x, x])
                .reduce(|p, q| [p[0].min(q[0]), p[1].max(q[1])])
        };
        let mut runs: Vec<[f64; 2]> =
            self.projected.iter().filter_map(cut).filter(|run| run[1] - run[0] > 1e-9).collect();
        runs.sort_by(|a, b| a[0].total_cmp(&b[0]));
        runs.dedup_by(|next, last| {
            let joins = next[0] < last[1] + 5e-5;
            last[1] = if joins { last[1].max(next[1]) } else { last[1] };
            joins
        });
        runs.into_iter().flatten().map(|x| DVec2::new(x, y)).collect()
    }

    /// Precision and recall of the inner segments, against ray casts at every edge that is a contour or turns by
    /// at least `crease` degrees.
    pub fn score_inner(&self, segments: &[Segment], crease: f64) -> (f64, f64) {
        let mut edges: BTreeMap<[[u64; 3]; 2], Vec<DVec3>> = BTreeMap::new();
        for (triangle, k) in self.triangles.iter().flat_map(|triangle| (0..3).map(move |k| (triangle, k))) {
            let mut ends = [k, k + 1].map(|corner| triangle[corner % 3].to_array().map(f64::to_bits));
            ends.sort_unstable();
            edges.entry(ends).or_default().push(triangle[(k + 2) % 3]);
        }
        let mut features: Vec<[DVec3; 2]> = Vec::new();
        for (ends, apexes) in edges {
            let [a, b] = ends.map(|end| DVec3::from(end.map(f64::from_bits)));
            let side = |apex: &DVec3| {
                (self.project(b) - self.project(a)).xy().perp_dot((self.project(*apex) - self.project(a)).xy()) > 0.0
            };
            let normals: Vec<DVec3> = apexes.iter().map(|apex| (b - a).cross(apex - a).normalize_or_zero()).collect();
            let is_flat =
                |(i, p): (usize, &DVec3)| normals[..i].iter().any(|q| -p.dot(*q) > (crease - 0.02).to_radians().cos());
            let is_contour = apexes.iter().all(|apex| side(apex) == side(&apexes[0]));
            features.extend((is_contour || !normals.iter().enumerate().any(is_flat)).then_some([a, b]));
        }
        let flat = |[a, b]: [DVec3; 2]| [self.project(a).xy(), self.project(b).xy()];
        let near = |lines: &[[DVec2; 2]], point: DVec3| {
            let point = self.project(point).xy();
            lines.iter().any(|&[a, b]| {
                (a.min(b) - 3e-4).cmple(point).all()
                    && (a.max(b) + 3e-4).cmpge(point).all()
                    && distance_to([a, b], point) < 3e-4
            })
        };
        let (inner, outline): (Vec<&Segment>, Vec<&Segment>) =
            segments.iter().partition(|segment| segment.kind() != SegmentKind::Outline);
        let [inner_lines, outline_lines] =
            [&inner, &outline].map(|segments| segments.iter().map(|segment| self.line(segment)).collect::<Vec<_>>());
        let feature_lines: Vec<[DVec2; 2]> = features.iter().copied().map(flat).collect();
        let answered = inner.iter().flat_map(|segment| self.samples(segment.a().into(), segment.b().into()));
        let precision =
            share(answered.map(|(point, weight)| (self.is_visible(point) && near(&feature_lines, point), weight)));
        let owed = features
            .iter()
            .flat_map(|&[a, b]| self.samples(a, b))
            .filter(|(point, _)| self.is_visible(*point) && !near(&outline_lines, *point));
        (precision, share(owed.map(|(point, weight)| (near(&inner_lines, point), weight))))
    }
}
