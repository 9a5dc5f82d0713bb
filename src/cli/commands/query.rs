use std::io::Write;
use std::path::PathBuf;

use aspect_store::{Clearance, ExtractOptions, Extractor, Model, OrientedPoint, Store, StoreError, View, limits};
use clap::Args;

use crate::answer::{Answer, Found, Printing, Subject};
use crate::arguments::{Feature, ModeName};
use crate::console::{Console, printable, rounded};
use crate::failure::{Failure, InFile};
use crate::files;
use crate::poses::{self, Poses, Request};

/// Look poses up in a store
#[derive(Args)]
#[command(after_help = "Examples:
  aspect query store/truck.aspect --az 35 --el 12
  aspect query store/truck.aspect --poses poses.csv --mode stored --json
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
        let requests = given.about(store.centre(), console)?;
        let distance = poses::distance(&requests, self.distance)?.or(store.distance());
        let wants =
            |feature, stored: bool| if self.features.is_empty() { stored } else { self.features.contains(&feature) };
        let (inner, surface) = (wants(Feature::Inner, store.has_inner()), wants(Feature::Surface, store.has_surface()));
        self.check(store, &requests, distance, [inner, surface], console)?;

        let model = (self.mode == ModeName::Exact).then(|| Model::from_store(store)).transpose().in_file(path)?;
        let mut options = ExtractOptions::matching(store);
        (options.distance, options.inner) = (distance, inner);
        let mut extractor = model.as_ref().map(|model| Extractor::new(model, &options)).transpose().in_file(path)?;
        let mut buffer = Vec::new();
        let mut points = vec![OrientedPoint::EMPTY; store.max_surface_points()];
        let mut sparse_points = vec![OrientedPoint::EMPTY; self.sparse_points.unwrap_or(0) as usize];
        let mut clearances = vec![Clearance::default(); sparse_points.len()];
        let subject = Subject { centre: store.centre(), diagonal: store.diagonal(), part: &|edge| store.part(edge) };
        let reduction_error = store.reduction().map(|reduction| reduction.mean_error);
        for request in &requests {
            let (view, mode) = (self.view(store, request, distance).in_file(path)?, self.mode.lookup());
            let (aspect, cell) = (view.aspect().in_file(path)?, view.cell_pose().in_file(path)?);
            let (viewpoint, segments) = match (&mut extractor, mode.unwrap_or_default()) {
                (Some(extractor), _) => (extractor.viewpoint(&request.pose), extractor.extract(&request.pose)),
                (None, mode) if inner => {
                    (view.viewpoint(), view.with_room(&mut buffer, |room| view.edges(mode, room)).in_file(path)?)
                }
                (None, mode) => {
                    (view.viewpoint(), view.with_room(&mut buffer, |room| view.outline(mode, room)).in_file(path)?)
                }
            };
            let found = Found {
                aspect: aspect.id(),
                neighbours: aspect.arcs().map(|arc| arc.to().id()).collect(),
                cell: view.cell(),
                cell_az: rounded(cell.azimuth(), 1.0, 9),
                cell_el: rounded(cell.elevation(), 1.0, 9),
                error: mode.map(|mode| view.error(mode)),
                reduction_error,
                points_error: self.sparse_points.map(|_| view.sparse_error()),
            };
            let sparse = self.sparse_points.map(|_| match self.printing.clearance {
                true => {
                    view.sparse_points_with_clearances(&mut sparse_points, &mut clearances).map(|(a, b)| (&*a, &*b))
                }
                false => view.sparse_points(&mut sparse_points).map(|points| (&*points, &[][..])),
            });
            let sparse = sparse.transpose().in_file(path)?;
            let surface =
                surface.then(|| view.surface_points(&mut points)).transpose().in_file(path)?.map(|points| &*points);
            let shows_outline = wants(Feature::Outline, true);
            self.printing.print(
                Answer { request, viewpoint, segments, shows_outline, surface, sparse, found: Some(found) },
                &subject,
                out,
            )?;
        }
        Ok(())
    }

    /// A store that was built in perspective answers for its own distance, and exact answers need only the cell.
    fn view<'s>(&self, store: &'s Store, request: &Request, distance: Option<f64>) -> Result<View<'s>, StoreError> {
        match distance.filter(|_| store.distance().is_none() && self.mode != ModeName::Exact) {
            Some(distance) => store.view_at(&request.pose, distance),
            None => store.view(&request.pose),
        }
    }

    /// Everything that can be refused is, before the first answer is printed.
    fn check(
        &self,
        store: &Store,
        requests: &[Request],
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
        for request @ Request { az, el, .. } in requests {
            let (low, high) = store.elevations().into_inner();
            match self.view(store, request, distance) {
                Err(StoreError::OutOfRange) => {
                    return fail(format!("az {az}, el {el} is outside the stored range of elevations, {low}..{high}"));
                }
                Err(error @ StoreError::RaysOutOfRange) => {
                    return fail(format!(
                        "az {az}, el {el}: {error}, {low}..{high}: widen --elevation, or use --mode exact"
                    ));
                }
                _ => {}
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
        if let Some(distance) = distance.filter(|&distance| distance <= store.radius()) {
            return fail(format!(
                "a viewer at distance {distance} is inside the model's bounding sphere, whose radius is {}",
                store.radius() as f32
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
