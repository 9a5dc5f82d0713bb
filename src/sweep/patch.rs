//! Builds one patch: its four stored views, its spans, and the measure of their error.
//!
//! Whole views are costly, and only serve to find the patch's edges. Those few edges are then looked at from many places.

use super::cover::Coverer;
use super::sample::{Edges, Layers, Sample};
use super::sampler::{Sampler, Scene};
use super::site::{Place, Site};
use super::spans::{self, Span};
use super::views::{self, Atlas, Views};
use crate::extract::Stretch;
use crate::extract::score::Drawing;
use crate::extract::surface::Pool;
use crate::model::rays::Rays;
use crate::runtime::lookup::refined::Refiner;

use crate::archive::write::Writer;
use crate::runtime::store::Store;
use crate::runtime::store::layout::{Extra, Patch};
use crate::runtime::view::grid::Tile;
use crate::runtime::view::{Pose, Segment};

/// One try at a patch. The probes of a round that fails become samples for the next.
struct Round {
    /// Probes of the whole model, which can find a missing edge, and of the known edges alone, which are cheaper.
    whole_probes: usize,
    quick_probes: usize,
    /// How densely spans are checked between the samples.
    effort: f32,
}

/// Views of the long edges alone: in any patch, and in one that borders on a coordinate plane.
const LONG_SEARCHES: [usize; 2] = [3, 16];

const ROUNDS: [Round; 2] =
    [Round { whole_probes: 1, quick_probes: 4, effort: 1.0 }, Round { whole_probes: 4, quick_probes: 12, effort: 5.0 }];

/// Where detail is left out on purpose, a second try would not bring the error down.
const THINNED_ROUNDS: [Round; 1] = [Round { whole_probes: 4, quick_probes: 8, effort: 0.5 }];

/// A patch in the archive's form. Offsets count from the start of its own stream.
#[derive(Clone)]
pub(super) struct Built {
    pub tile: Tile,
    pub patch: Patch,
    pub extra: Extra,
    pub stream: Vec<u8>,
    pub max_outline: u32,
    pub max_edges: u32,
    pub max_points: u32,
    pub max_work: u32,
}

/// What all patches of a store share.
pub(super) struct Shared<'a> {
    pub scene: Scene<'a>,
    /// An archive of the whole model and no patches, so that probes can run the runtime's own refinement.
    pub geometry: &'a Store<'a>,

    pub pool: Option<Pool>,
}

pub(super) struct Builder<'a> {
    shared: &'a Shared<'a>,
    sampler: Sampler<'a>,
    coverer: Coverer<'a>,
}

impl<'a> Builder<'a> {
    pub fn new(shared: &'a Shared<'a>) -> Self {
        Self { shared, sampler: Sampler::new(&shared.scene), coverer: Coverer::new(shared.scene.model) }
    }

    pub fn views(&mut self, site: &Site) -> Views {
        Views::new(&[0, 1, 2, 3].map(|quarter| self.sampler.stored(site.centre_of(quarter))))
    }

    /// The patch's four stored views and then some others, and the edges that it has learnt of.
    fn survey(&mut self, site: &Site, atlas: &Atlas, parent: Option<&Built>) -> (Vec<Sample>, Edges) {
        let stored = |place: Place| Sample {
            place,
            layers: atlas.at(site.direction(place.at)).unwrap_or_default(),
            shortest: [0.0; 2],
        };
        let mut samples: Vec<Sample> = (0..4).map(|quarter| stored(site.centre_of(quarter))).collect();
        let mut edges = parent.map(|parent| self.inheritance(parent, site.tile)).unwrap_or_default();
        let (mut searches, mut ring) = (site.searches(), Vec::<Layers>::new());
        for at in Site::ring() {
            match atlas.at(site.direction(at)) {
                Some(layers) => ring.push(layers),
                None => searches.extend(parent.is_none().then(|| site.inset(at))),
            }
        }
        edges.learn(samples.iter().map(|sample| &sample.layers).chain(&ring));
        samples.extend(searches.into_iter().map(|place| self.sampler.whole(place, &edges)));
        let long_searches = site.scatter(8).take(LONG_SEARCHES[usize::from(site.planes() != [None; 2])]);
        samples.extend(long_searches.map(|place| self.sampler.long(place)));
        (samples, edges)
    }

    /// The edges of a patch that can show in one of its children.
    fn inheritance(&self, parent: &Built, child: Tile) -> Edges {
        let Scene { model, options, .. } = self.shared.scene;
        let quarter = 0x33 << (2 * (child.x & 1) + 8 * (child.y & 1));
        let edges = |offset: u32| spans::edges(&parent.stream, offset, quarter, model);
        Edges([edges(parent.patch.spans), if options.inner { edges(parent.extra.inner_spans) } else { Vec::new() }])
    }

    pub fn build(&mut self, site: &Site, atlas: &Atlas, parent: Option<&Built>) -> Built {
        let Scene { model, options, ref creases, .. } = self.shared.scene;
        let (mut samples, mut edges) = self.survey(site, atlas, parent);
        let (mut patch, mut outline_spans, mut inner_spans) = (Patch::default(), Vec::new(), Vec::new());
        let mut views = [0, 1, 2, 3].map(|quarter| samples[quarter].clone());
        let rounds = if site.price > 0.0 { &THINNED_ROUNDS[..] } else { &ROUNDS };
        for (number, round) in rounds.iter().enumerate() {
            let mut places = site.scatter(number);
            edges.learn(samples[4..].iter().map(|sample| &sample.layers));
            let mut probes: Vec<Sample> =
                places.by_ref().take(round.whole_probes).map(|place| self.sampler.whole(place, &edges)).collect();
            let short = spans::short_length(model, site);
            let lattice = site
                .lattice()
                .map(|(steps, place)| (place, if steps.iter().all(|step| step % 2 == 0) { 0.0 } else { short }));
            // The centres of the cells have been seen whole.
            let lattice = lattice
                .filter(|(place, _)| (0..4).all(|quarter| place.gates(0.1) != samples[quarter].place.gates(0.1)));
            let mut looks =
                self.sampler.look(&edges, places.take(round.quick_probes).map(|place| (place, 0.0)).chain(lattice));
            probes.extend(looks.drain(..round.quick_probes));

            let known = samples.len();
            samples.append(&mut looks);
            self.coverer.begin(site, &samples, round.effort);
            outline_spans = spans::plan(&mut self.coverer, model, site, &samples, None);
            views = [0, 1, 2, 3].map(|quarter| samples[quarter].clone());
            views.iter_mut().for_each(|view| keep_priced(site, &mut view.layers[0], &outline_spans));
            [patch.stored_error, patch.refined_error] = self.errors(site, &views, &outline_spans, &probes);
            if f64::from(patch.refined_error) <= options.tolerance || number + 1 == rounds.len() {
                inner_spans.extend(
                    creases
                        .iter()
                        .flat_map(|creases| spans::plan(&mut self.coverer, model, site, &samples, Some(creases))),
                );
                break;
            }
            // The next round may know more edges, of which the partial views say nothing.
            samples.truncate(known);
            samples.extend(probes.drain(..round.whole_probes));
        }
        views.iter_mut().for_each(|view| keep_priced(site, &mut view.layers[1], &inner_spans));
        self.encode(site.tile, patch, &views, [&outline_spans, &inner_spans])
    }

    fn encode(&mut self, tile: Tile, mut patch: Patch, views: &[Sample], spans: [&[Span]; 2]) -> Built {
        let (mut writer, mut extra, mut max_points) = (Writer::default(), Extra::default(), 0);
        for (quarter, view) in views.iter().enumerate() {
            [patch.views[quarter], extra.inner_views[quarter]] = views::write(&mut writer, &view.layers);
            if let Some(pool) = &self.shared.pool {
                let points = pool.visible(&mut Rays::new(self.shared.scene.model), &view.place.sight);
                (extra.surfaces[quarter], max_points) = (writer.offset(), max_points.max(points.len() as u32));
                writer.rising(points.into_iter());
            }
        }
        [patch.spans, extra.inner_spans] = spans.map(|spans| spans::write(&mut writer, spans, self.shared.scene.model));
        let most = |layer: usize| views.iter().map(|view| view.layers[layer].len() as u32).max().unwrap_or(0);
        let [(outline, outline_work), (inner, inner_work)] = spans.map(spans::bounds);
        let max_outline = outline.max(most(0));
        // Each segment of the outline may cut one more piece off a contour.
        let max_edges = max_outline + if self.shared.scene.options.inner { (inner + outline).max(most(1)) } else { 0 };
        Built {
            tile,
            patch,
            extra,
            stream: writer.finish(),
            max_outline,
            max_edges,
            max_points,
            max_work: outline_work + inner_work,
        }
    }

    /// The worst error among the probes, stored and refined.
    fn errors(&self, site: &Site, views: &[Sample], spans: &[Span], probes: &[Sample]) -> [f32; 2] {
        let Shared { scene: Scene { model, options, .. }, geometry, .. } = *self.shared;
        let mut writer = Writer::default();
        spans::write(&mut writer, spans, model);
        let stream = writer.finish();
        let store = Store { stream: &stream, ..geometry.clone() };
        let mut buffer = vec![Segment::EMPTY; spans::bounds(spans).0 as usize];
        let mut worst = [0.0f32; 2];
        for probe @ Sample { place, .. } in probes {
            let viewpoint = model.frame.viewpoint(Pose::along(site.direction(place.at)), options.distance);
            let draw = |sample: &Sample| {
                Drawing::new(
                    &viewpoint,
                    &sample.layers[0].iter().map(|stretch| stretch.segment(model)).collect::<Vec<_>>(),
                )
            };
            let refiner = Refiner { store: &store, sight: place.sight, gate: place.gates(0.0), flipped: false };
            let count = refiner.outline(0, &mut buffer).unwrap_or(0);
            let (answers, truth) =
                ([draw(&views[place.quarter()]), Drawing::new(&viewpoint, &buffer[..count])], draw(probe));
            worst = [0, 1].map(|mode| worst[mode].max(answers[mode].score_against(&truth).error()));
        }
        worst
    }
}

/// Where bytes have a price, a stored view keeps only the edges whose spans were worth it.
fn keep_priced(site: &Site, stretches: &mut Vec<Stretch>, spans: &[Span]) {
    stretches
        .retain(|stretch| site.price == 0.0 || spans.binary_search_by_key(&stretch.edge, |span| span.edge).is_ok());
}
