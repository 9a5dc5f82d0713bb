//! The pictures of views.

use glam::{DVec2, Vec2};

use super::canvas::{Anchor, Picture};
use super::page::Page;
use super::palette::{self, AMBER, BLUE, Colour, GREEN, GREY, INK, VERMILION, WHITE};
use super::panel::{self, Panel};
use crate::archive::Buffers;
use crate::extract::score::Drawing;
use crate::extract::{ExtractOptions, Extractor};
use crate::model::Model;
use crate::runtime::joints::{Posed, Posture};
use crate::runtime::lookup::{Aspect, Mode};
use crate::runtime::store::{Store, StoreError};
use crate::runtime::view::{OrientedPoint, Pose, Segment, SegmentKind, Viewpoint};
use crate::support::error::{Error, ErrorKind};
use crate::support::limits;
use crate::tools::link_aspects::LinkAspects;

const MOST_PANELS: usize = 100;
/// The kinds of segment from bottom to top, each with its width in ems and its colour.
const STYLES: [(SegmentKind, f32, Colour); 3] =
    [(SegmentKind::Crease, 0.07, INK), (SegmentKind::Contour, 0.11, BLUE), (SegmentKind::Outline, 0.19, VERMILION)];

/// Draws a model, or a store. Each picture has the title, axes and legend to be read alone.
#[derive(Clone, Debug)]
pub struct Painter<'a> {
    pub(super) name: String,
    pub(super) width: u32,
    model: Option<&'a Model>,
    store: Option<&'a Store<'a>>,
    options: ExtractOptions,
    mode: Option<Mode>,
    surface_points: usize,
    posture: Posture,
}

/// What is drawn of one pose.
struct Answer {
    viewpoint: Viewpoint,
    segments: Vec<Segment>,
    points: Vec<OrientedPoint>,
}

impl<'a> Painter<'a> {
    /// Draws what an extractor with these options finds. `name` goes into titles.
    pub fn of_model(name: &str, model: &'a Model, options: &ExtractOptions) -> Self {
        Self {
            name: name.to_owned(),
            width: 1200,
            model: Some(model),
            store: None,
            options: options.clone(),
            mode: None,
            surface_points: 0,
            posture: Posture::REST,
        }
    }

    /// Draws a store's refined answers. Without its model, from [`Model::from_store`], there is no shading.
    pub fn of_store(store: &'a Store<'a>, model: Option<&'a Model>) -> Self {
        let (options, surface_points) = (ExtractOptions::matching(store), store.max_surface_points());
        Self {
            name: store.source_name(),
            width: 1200,
            model,
            store: Some(store),
            options,
            mode: Some(Mode::Refined),
            surface_points,
            posture: Posture::REST,
        }
    }

    /// Sets the width in pixels. Default 1200.
    ///
    /// # Errors
    /// If it is not between 400 and 4,096.
    pub fn width(self, width: u32) -> Result<Self, Error> {
        Error::check_range("width", width, 400..=limits::RESOLUTION / 2).map(|()| Self { width, ..self })
    }

    /// Sets which of a store's lookups are drawn. Default refined.
    pub fn mode(self, mode: Mode) -> Self {
        Self { mode: Some(mode), ..self }
    }

    /// Draws what an extractor with these options finds in the model, and not a store's lookups.
    pub fn extracted(self, options: &ExtractOptions) -> Self {
        Self { mode: None, options: options.clone(), ..self }
    }

    /// Sets the viewer's distance from the model's centre. A store that was built in perspective keeps to its own.
    pub fn distance(mut self, distance: Option<f64>) -> Self {
        self.options.distance = self.store.and_then(Store::distance).or(distance);
        self
    }

    /// Sets how many surface points of a model are drawn. A store has its own.
    pub fn surface_points(self, surface_points: usize) -> Self {
        Self { surface_points, ..self }
    }

    /// Sets the joints of a store. Any model that shades it must be at the same posture.
    pub fn posture(self, posture: &Posture) -> Self {
        Self { posture: *posture, ..self }
    }

    pub(super) fn posed(&self) -> Result<Posed<'a>, Error> {
        Ok(self.store()?.posed(&self.posture)?)
    }

    pub(super) fn store(&self) -> Result<&'a Store<'a>, Error> {
        self.store.ok_or_else(|| Error::input("this picture needs a store, not a model: run `aspect precompute` first"))
    }

    fn extractor(&self) -> Result<Extractor<'a>, Error> {
        let lacking = || {
            Error::new(
                ErrorKind::Store(StoreError::NotStored),
                "this picture needs the mesh, and the store was built with --no-mesh",
            )
        };
        Extractor::new(self.model.ok_or_else(lacking)?, &self.options)
    }

    fn answer(&self, pose: &Pose, mode: Option<Mode>) -> Result<Answer, Error> {
        let Some((store, mode)) = self.store.zip(mode) else {
            let mut extractor = self.extractor()?;
            let points =
                if self.surface_points > 0 { extractor.surface_points(pose, self.surface_points)? } else { Vec::new() };
            return Ok(Answer {
                viewpoint: extractor.viewpoint(pose),
                segments: extractor.extract(pose).to_vec(),
                points,
            });
        };
        let posed = self.posed()?;
        let view = match self.options.distance.filter(|_| store.distance().is_none()) {
            Some(distance) => posed.view_at(pose, distance)?,
            None => posed.view(pose)?,
        };
        let mut room = vec![OrientedPoint::EMPTY; store.max_surface_points()];
        let points = match view.as_rigid().filter(|_| store.has_surface()) {
            Some(view) => view.surface_points(&mut room)?.to_vec(),
            None => Vec::new(),
        };
        let segments = view.edges(mode, &mut Buffers::default())?.to_vec();
        Ok(Answer { viewpoint: view.viewpoint(), segments, points })
    }

    fn source(&self) -> String {
        match self.store.zip(self.mode) {
            Some((_, mode)) => format!("{mode:?} lookup"),
            None => format!("{:?} extraction", self.options.method),
        }
    }

    fn page(&self, answer: &Answer, what: &str) -> (Page, Panel) {
        let (viewpoint, pose) = (answer.viewpoint, answer.viewpoint.pose());
        let bounds = panel::bounds(&viewpoint, answer.segments.iter());
        let size = bounds[1] - bounds[0];
        let title = format!("{} from az {}°, el {}°", self.name, degrees(pose.azimuth()), degrees(pose.elevation()));
        let projection = viewpoint
            .distance()
            .map_or("orthographic".to_owned(), |distance| format!("in perspective from {}", distance as f32));
        let page =
            Page::new(self.width, ((size.y / size.x) as f32).clamp(0.4, 0.8), &title, &format!("{what}; {projection}"));
        let panel = Panel::new(viewpoint, page.area, bounds, size);
        (page, panel)
    }

    /// The shaded model with its segments on top.
    ///
    /// ```
    /// use aspect_store::{ExtractOptions, LoadOptions, Painter, Pose};
    ///
    /// let model = LoadOptions::default().load("models/two_cubes.asc", &())?.model();
    /// let picture = Painter::of_model("cubes", &model, &ExtractOptions::default()).shaded(&Pose::from_degrees(35.0, 12.0)?)?;
    /// assert!(picture.to_svg()?.starts_with("<svg"));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    /// If an option is out of range, the pose lies outside the store, or the picture needs a mesh that is not kept.
    pub fn shaded(&self, pose: &Pose) -> Result<Picture, Error> {
        self.view(pose, self.model)
    }

    /// The segments alone.
    ///
    /// # Errors
    /// If an option is out of range, the pose lies outside the store, or the picture needs a mesh that is not kept.
    pub fn lines(&self, pose: &Pose) -> Result<Picture, Error> {
        self.view(pose, None)
    }

    fn view(&self, pose: &Pose, shaded: Option<&Model>) -> Result<Picture, Error> {
        let answer = self.answer(pose, self.mode)?;
        let aspect = self.posed().ok().and_then(|posed| posed.view(pose).ok()?.aspect().ok());
        let (mut page, panel) = self
            .page(&answer, &(self.source() + &aspect.map(|aspect| format!(", aspect {aspect}")).unwrap_or_default()));
        shaded.into_iter().for_each(|model| panel.shade(&mut page.picture, model, 0.0));
        draw(&answer, &panel, &mut page, 1.0);
        for (kind, width, colour) in STYLES.into_iter().rev() {
            match answer.segments.iter().filter(|segment| segment.kind() == kind).count() {
                0 => {}
                count => page.legend(colour, width, false, &format!("{}: {count} segments", kind.name())),
            }
        }
        if !answer.points.is_empty() {
            page.legend(GREEN, 0.4, true, &format!("{} surface points", answer.points.len()));
        }
        panel.frame(&mut page);
        Ok(page.picture)
    }

    /// The colour-ID image: each face in a colour of its own.
    ///
    /// # Errors
    /// If an option is out of range, the pose lies outside the store, or the picture needs a mesh that is not kept.
    pub fn id_image(&self, pose: &Pose) -> Result<Picture, Error> {
        let mut extractor = self.extractor()?;
        let image = extractor.id_image(pose);
        let (mut page, panel) =
            self.page(&self.answer(pose, None)?, &format!("Colour-ID image, {0} × {0} pixels", image.size()));
        panel.paint(&mut page.picture, |pixel| {
            let [x, y] = panel.id_pixel(image, pixel);
            image.face(x, y).map_or(WHITE, palette::distinct)
        });
        page.legend_text("One colour for each face; white is the background.");
        panel.frame(&mut page);
        Ok(page.picture)
    }

    /// The silhouette bitmap: the pixels of the colour-ID image that have background among their eight neighbours.
    ///
    /// # Errors
    /// If an option is out of range, the pose lies outside the store, or the picture needs a mesh that is not kept.
    pub fn silhouette(&self, pose: &Pose) -> Result<Picture, Error> {
        let mut extractor = self.extractor()?;
        let image = extractor.id_image(pose);
        let marked: rustc_hash::FxHashSet<_> = image.silhouette_pixels().into_iter().collect();
        let (mut page, panel) =
            self.page(&self.answer(pose, None)?, &format!("Silhouette bitmap, {0} × {0} pixels", image.size()));
        let inside = [232, 234, 238];
        panel.paint(&mut page.picture, |pixel| match panel.id_pixel(image, pixel) {
            pixel if marked.contains(&pixel) => INK,
            [x, y] => image.face(x, y).map_or(WHITE, |_| inside),
        });
        page.legend(INK, 0.8, true, &format!("{} silhouette pixels", marked.len()));
        page.legend(inside, 0.8, true, "other pixels of the model");
        panel.frame(&mut page);
        Ok(page.picture)
    }

    /// The stored, refined and exact outlines, one on top of the other.
    ///
    /// # Errors
    /// As [`shaded`](Self::shaded), and if the painter has no store.
    pub fn overlay(&self, pose: &Pose) -> Result<Picture, Error> {
        let what = match self.posed()?.view(pose)?.as_rigid() {
            Some(view) => format!("Three outlines, {:.2}° from the stored view", view.cell_pose()?.angle_to(pose)),
            None => "Three outlines".to_owned(),
        };
        let outline = |mode| {
            self.answer(pose, mode).map(|mut answer| {
                answer.segments.retain(|segment| segment.kind() == SegmentKind::Outline);
                answer
            })
        };
        let (exact, stored, refined) = (outline(None)?, outline(Some(Mode::Stored))?, outline(Some(Mode::Refined))?);
        let (mut page, panel) = self.page(&exact, &what);
        self.model.into_iter().for_each(|model| panel.shade(&mut page.picture, model, 0.7));
        let drawing = |answer: &Answer| Drawing::new(&answer.viewpoint, &answer.segments);
        for (name, answer, width, colour) in
            [("exact", &exact, 0.45, AMBER), ("stored", &stored, 0.2, BLUE), ("refined", &refined, 0.08, INK)]
        {
            panel.segments(&mut page.picture, answer.segments.iter(), width * page.em, colour);
            let score = drawing(answer).score_against(&drawing(&exact));
            let figures = format!(": precision {:.3}, recall {:.3}", score.precision, score.recall);
            page.legend(colour, width, false, &format!("{name}{}", if name == "exact" { "" } else { &figures }));
        }
        panel.frame(&mut page);
        Ok(page.picture)
    }

    /// A contact sheet of some poses, all at one scale.
    ///
    /// # Errors
    /// As [`shaded`](Self::shaded), and for no poses or more than 100.
    pub fn sheet(&self, poses: &[Pose]) -> Result<Picture, Error> {
        let views: Vec<_> = poses.iter().map(|&pose| (pose, String::new())).collect();
        self.contact_sheet(&format!("{} from {} poses", self.name, poses.len()), &views)
    }

    /// A contact sheet of a store's largest aspects, each from its representative pose. Those of a jointed model are
    /// its largest link's.
    ///
    /// # Errors
    /// As [`sheet`](Self::sheet), and if the painter has no store.
    pub fn largest_aspects(&self, count: usize) -> Result<Picture, Error> {
        let shown = LinkAspects::of(&self.posed()?)?;
        let aspects = shown.store.aspects();
        let (all, total) = (aspects.len(), aspects.clone().map(|aspect| aspect.solid_angle()).sum::<f32>());
        let caption = |aspect: Aspect| {
            format!("aspect {}, {:.2}% of views: ", shown.id(&aspect), 100.0 * aspect.solid_angle() / total)
        };
        let elevations = self.store()?.elevations();
        let is_stored = |(pose, _): &(Pose, String)| {
            shown.store.elevations() == elevations || elevations.contains(&pose.elevation())
        };
        let views: Vec<_> =
            aspects.map(|aspect| (shown.pose(&aspect), caption(aspect))).filter(is_stored).take(count).collect();
        self.contact_sheet(&format!("{}: the {} largest of {all} aspects", self.name, views.len()), &views)
    }

    fn contact_sheet(&self, title: &str, views: &[(Pose, String)]) -> Result<Picture, Error> {
        Error::check_range("the number of views on a sheet", views.len(), 1..=MOST_PANELS)?;
        let answers = views.iter().map(|(pose, _)| self.answer(pose, self.mode)).collect::<Result<Vec<_>, _>>()?;
        let bounds: Vec<_> =
            answers.iter().map(|answer| panel::bounds(&answer.viewpoint, answer.segments.iter())).collect();
        let largest = bounds.iter().fold(DVec2::ZERO, |size, [low, high]| size.max(high - low));
        let columns = (views.len() as f32).sqrt().ceil() as usize;
        let counts = Vec2::new(columns as f32, views.len().div_ceil(columns) as f32);
        let shape = ((largest.y / largest.x) as f32).clamp(0.4, 1.0) + 0.12;
        let mut page =
            Page::new(self.width, shape * counts.y / counts.x, title, &format!("{}, all at one scale", self.source()));
        let (size, shrink) = ((page.area[1] - page.area[0]) / counts, (4.0 / counts.x).min(1.0));
        for (index, (answer, (pose, caption))) in answers.iter().zip(views).enumerate() {
            let low = page.area[0] + size * Vec2::new((index % columns) as f32, (index / columns) as f32);
            let panel =
                Panel::new(answer.viewpoint, [low, low + size - Vec2::Y * 0.12 * size.x], bounds[index], largest);
            self.model.into_iter().for_each(|model| panel.shade(&mut page.picture, model, 0.0));
            draw(answer, &panel, &mut page, 0.55 * shrink);
            let caption = format!("{caption}az {:.0}°, el {:.0}°", pose.azimuth(), pose.elevation());
            page.picture.text(
                caption,
                low + Vec2::new(size.x / 2.0, size.y - 0.07 * size.x),
                0.8 * page.em * shrink,
                Anchor::Middle,
                GREY,
            );
        }
        for (kind, width, colour) in STYLES.into_iter().rev().take(if self.options.inner { 3 } else { 1 }) {
            page.legend(colour, width, false, kind.name());
        }
        Ok(page.picture)
    }
}

fn draw(answer: &Answer, panel: &Panel, page: &mut Page, weight: f32) {
    for (kind, width, colour) in STYLES {
        panel.segments(
            &mut page.picture,
            answer.segments.iter().filter(|segment| segment.kind() == kind),
            weight * width * page.em,
            colour,
        );
    }
    page.picture.dots(answer.points.iter().map(|point| panel.pixel(point.position)), weight * 0.2 * page.em, GREEN);
}

fn degrees(angle: f64) -> f64 {
    (angle * 100.0).round() / 100.0 + 0.0
}
