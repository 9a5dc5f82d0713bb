use std::io::Write;
use std::path::PathBuf;

use aspect_store::{
    Assembly, Buffers, Clearance, ExtractOptions, Extractor, LinkPoint, OrientedPoint, Posed, PosedView, Store,
    StoreError, View, limits,
};
use clap::Args;

use crate::answer::{Answer, Found, FoundLink, Printing, SparsePoint, Subject};
use crate::arguments::{Feature, ModeName};
use crate::console::{Console, printable, rounded};
use crate::failure::{Failure, InFile};
use crate::files;
use crate::joints::{self, JointFlags};
use crate::poses::{self, Poses, Request, Requests};

/// Look poses up in a store
#[derive(Args)]
#[command(after_help = "Examples:
  aspect query store/truck.aspect --az 35 --el 12
  aspect query store/truck.aspect --poses poses.csv --mode stored --json
  aspect query store/crane.aspect --az 30 --el 20 --joint slew=45 --joint luff=30
  aspect query store/truck.aspect --az -20 --el 5 --points 200 --json
  aspect query store/truck.aspect --az -20 --el 5 --distance 20000 --sparse-points 200 --clearance
  aspect query store/truck.aspect --rvec 1.7,0,0 --tvec 0,1000,20000 --intrinsics 800,800,320,240")]
pub struct Query {
    /// An archive that `aspect precompute` wrote
    store: PathBuf,
    /// How the answer is made
    #[arg(long, value_enum, default_value = "refined")]
    mode: ModeName,
    /// What to give, separated by commas [default: all that the store holds]
    #[arg(long, value_delimiter = ',', value_name = "LIST")]
    features: Vec<Feature>,
    /// View in perspective from this far from the model's centre [default: as the store was built]
    #[arg(long, value_name = "D", allow_negative_numbers = true, conflicts_with = "tvec")]
    distance: Option<f64>,
    #[command(flatten)]
    poses: Poses,
    #[command(flatten)]
    joints: JointFlags,
    #[command(flatten)]
    printing: Printing,
    /// Give up to N of the store's fixed points instead, as a tracker would take them: 150 to 200 of 200
    #[arg(long, value_name = "N", group = "along", help_heading = "Output")]
    #[arg(value_parser = clap::value_parser!(u32).range(1..=i64::from(limits::POINTS)))]
    sparse_points: Option<u32>,
}

impl Query {
    pub fn run(mut self, console: &Console, out: &mut dyn Write) -> Result<(), Failure> {
        self.printing.read_lens(console)?;
        let (given, path) = (self.poses.required()?, &self.store);
        let archive = files::open_store(path)?;
        let store = archive.store();
        let linkage = store.linkage();
        let posture = self.joints.posture(linkage).in_file(path)?;
        let requests = given.about(store.posed(&posture).in_file(path)?.centre(), linkage, &posture, console)?;
        let distance = poses::distance(&requests.all, self.distance)?.or(store.distance());
        let inner = self.wants(Feature::Inner, store.has_inner());
        let surface = self.wants(Feature::Surface, store.has_surface());
        self.check(store, &requests, distance, [inner, surface], console)?;

        let assembly = (self.mode == ModeName::Exact).then(|| Assembly::from_store(store)).transpose().in_file(path)?;
        let mut options = ExtractOptions::matching(store);
        options.distance = distance;
        options.inner = inner;
        let mut buffers = Buffers::default();
        let mut points = vec![OrientedPoint::EMPTY; store.max_surface_points()];
        let reduction_error = store.reduction().map(|reduction| reduction.mean_error);
        let shows_outline = self.wants(Feature::Outline, true);
        for (posture, run) in requests.runs() {
            let posed = store.posed(posture).in_file(path)?;
            let model = assembly.as_ref().map(|assembly| assembly.model(posture));
            let mut extractor =
                model.as_ref().map(|model| Extractor::new(model, &options)).transpose().in_file(path)?;
            let subject = Subject {
                centre: posed.centre(),
                diagonal: posed.diagonal(),
                part: &|edge| store.part(edge),
                link: &|edge| store.link(edge).map(|link| link.name()),
                joints: linkage.map(|linkage| joints::values(&linkage, posture)),
            };
            for request in run {
                let view = self.view(&posed, request, distance).in_file(path)?;
                let (viewpoint, segments) = match (&mut extractor, self.mode.lookup().unwrap_or_default()) {
                    (Some(extractor), _) => (extractor.viewpoint(&request.pose), extractor.extract(&request.pose)),
                    (None, mode) if inner => (view.viewpoint(), view.edges(mode, &mut buffers).in_file(path)?),
                    (None, mode) => (view.viewpoint(), view.outline_in(mode, &mut buffers).in_file(path)?),
                };
                let found = Some(self.found(store, &view, reduction_error).in_file(path)?);
                let sparse = self.sparse_points.map(|count| self.sparse(store, &view, count as usize));
                let sparse = sparse.transpose().in_file(path)?;
                let sparse = sparse.as_deref();
                let surface = view.as_rigid().filter(|_| surface).map(|view| view.surface_points(&mut points));
                let surface = surface.transpose().in_file(path)?.map(|points| &*points);
                let answer = Answer { request, viewpoint, segments, shows_outline, surface, sparse, found };
                self.printing.print(answer, &subject, out)?;
            }
        }
        Ok(())
    }

    /// With no `--features`, all that is stored is wanted.
    fn wants(&self, feature: Feature, is_stored: bool) -> bool {
        if self.features.is_empty() { is_stored } else { self.features.contains(&feature) }
    }

    /// A store that was built in perspective answers for its own distance, and exact answers need only the cell.
    fn view<'p>(
        &self,
        posed: &'p Posed,
        request: &Request,
        distance: Option<f64>,
    ) -> Result<PosedView<'p>, StoreError> {
        match distance.filter(|_| posed.store().distance().is_none() && self.mode != ModeName::Exact) {
            Some(distance) => posed.view_at(&request.pose, distance),
            None => posed.view(&request.pose),
        }
    }

    fn found(&self, store: &Store, view: &PosedView, reduction_error: Option<f64>) -> Result<Found, StoreError> {
        let of_rigid = |own: &View, first_aspect: u32| {
            let aspect = own.aspect()?;
            let cell = own.cell_pose()?;
            Ok(Found {
                aspect: first_aspect + aspect.id(),
                neighbours: aspect.arcs().map(|arc| first_aspect + arc.to().id()).collect(),
                cell: own.cell(),
                cell_az: rounded(cell.azimuth(), 1.0, 9),
                cell_el: rounded(cell.elevation(), 1.0, 9),
                error: None,
                reduction_error,
                points_error: None,
                links: Vec::new(),
            })
        };
        let mut found = view.as_rigid().map_or(Err(StoreError::Damaged), |own| of_rigid(own, 0));
        let mut links = Vec::new();
        view.for_each_link(|link, own| {
            let own = of_rigid(own, store.first_aspect(&link).unwrap_or(0));
            links.push(
                own.as_ref()
                    .map(|own| FoundLink { name: link.name().to_owned(), aspect: own.aspect })
                    .map_err(|error| *error),
            );
            if store.linkage().is_some_and(|linkage| linkage.largest().index() == link.index()) {
                found = own;
            }
        })?;
        Ok(Found {
            error: self.mode.lookup().map(|mode| view.error(mode)),
            points_error: self.sparse_points.map(|_| view.sparse_error()),
            links: links.into_iter().collect::<Result<_, _>>()?,
            ..found?
        })
    }

    fn sparse<'s>(
        &self,
        store: &Store<'s>,
        view: &PosedView,
        count: usize,
    ) -> Result<Vec<SparsePoint<'s>>, StoreError> {
        let has_clearance = self.printing.clearance;
        let Some(view) = view.as_rigid() else {
            let name = |point: &LinkPoint| Some(store.linkage()?.links().nth(point.link())?.name());
            let sparse = |own: &LinkPoint| SparsePoint {
                point: own.point(),
                clearance: has_clearance.then_some(own.clearance()),
                link: name(own),
            };
            return Ok(view.sparse_points(&mut vec![LinkPoint::EMPTY; count])?.iter().map(sparse).collect());
        };
        let mut points = vec![OrientedPoint::EMPTY; count];
        let mut clearances = vec![Clearance::EMPTY; count];
        let count = match has_clearance {
            true => view.sparse_points_with_clearances(&mut points, &mut clearances)?.0.len(),
            false => view.sparse_points(&mut points)?.len(),
        };
        let sparse =
            |(point, clearance)| SparsePoint { point, clearance: has_clearance.then_some(clearance), link: None };
        Ok(points.into_iter().zip(clearances).take(count).map(sparse).collect())
    }

    /// Everything that can be refused is, before the first answer is printed.
    fn check(
        &self,
        store: &Store,
        requests: &Requests,
        distance: Option<f64>,
        [inner, surface]: [bool; 2],
        console: &Console,
    ) -> Result<(), Failure> {
        let fail = |cause: String| Err(Failure::Failed(printable(&format!("{}: {cause}", self.store.display()))));
        let is_lookup = self.mode != ModeName::Exact;
        if self.sparse_points.is_some() && !is_lookup {
            return Err(Failure::Usage("--sparse-points are looked up: with --mode exact, use --points".to_owned()));
        }
        if self.sparse_points.is_some() && !store.has_sparse_points() {
            console
                .note("the store keeps no sparse points, so these come from its refined outline, which takes longer");
        }
        let (low, high) = store.elevations().into_inner();
        let mut radius = 0f64;
        for (posture, run) in requests.runs() {
            let posed = store.posed(posture).in_file(&self.store)?;
            radius = radius.max(posed.radius());
            for request @ Request { az, el, .. } in run {
                match self.view(&posed, request, distance).and_then(|view| view.for_each_link(|_, _| ())) {
                    Err(StoreError::TooNear) if distance.is_some_and(|distance| distance > posed.radius()) => {
                        return fail(format!("az {az}, el {el}: the viewer is inside the bounding sphere of a link"));
                    }
                    Err(StoreError::OutOfRange) => {
                        return fail(format!(
                            "az {az}, el {el} is outside the stored range of elevations, {low}..{high}"
                        ));
                    }
                    Err(error @ StoreError::RaysOutOfRange) => {
                        return fail(format!(
                            "az {az}, el {el}: {error}, {low}..{high}: widen --elevation, or use --mode exact"
                        ));
                    }
                    _ => {}
                }
            }
        }
        if let Some((name, _)) = [
            ("inner", inner && is_lookup && !store.has_inner()),
            ("surface", surface && !store.has_surface()),
            ("tracking", self.features.contains(&Feature::Tracking) && !store.has_sparse_points()),
        ]
        .iter()
        .find(|f| f.1)
        {
            return fail(format!("the store was built without --features {name}"));
        }
        if let Some(distance) = distance.filter(|&distance| distance <= radius) {
            return fail(format!(
                "a viewer at distance {distance} is inside the model's bounding sphere, whose radius is {}",
                radius as f32
            ));
        }
        if is_lookup && self.distance.zip(store.distance()).is_some_and(|(given, own)| given != own) {
            return Err(Failure::Usage(
                "this store was built for one distance: use --mode exact, or a store built without --distance"
                    .to_owned(),
            ));
        }
        if is_lookup {
            poses::check_perspective(store, distance, console);
        }
        Ok(())
    }
}
