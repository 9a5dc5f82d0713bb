//! Makes what `locate::index` reads, from a store's own answers.

use std::borrow::Cow;
use std::collections::{BTreeMap, VecDeque};

use glam::{DVec3, Vec2};

use crate::runtime::joints::Posture;
use crate::runtime::locate::canvas::{Canvas, SIDE};
use crate::runtime::locate::descriptor::{FourierBasis, FourierDescriptor};
use crate::runtime::lookup::Mode;
use crate::runtime::store::additions::Tag;
use crate::runtime::store::index::Head;
use crate::runtime::store::{Store, StoreError};
use crate::runtime::view::Pose;
use crate::runtime::view::grid::Grid;

/// The side of a grid of views 6.4° apart, from each of which a fit finds any pose between them.
pub(crate) const SIDE_OF_GRID: u32 = 14;
/// Aspects join a group until it has so many views, and only while they lie within that many degrees of its first.
const GROUP_VIEWS: usize = 6;
pub(super) const GROUP_REACH: f64 = 13.0;

pub(super) struct Described {
    head: Head,
    descriptor: FourierDescriptor,
    pub pose: Pose,
    aspect: u32,
}

impl<'a> Store<'a> {
    /// The index for [`Target::with_index`](crate::Target::with_index): the archive's own, or if it keeps none one made
    /// now, from about 600 lookups, or for a jointed model some thousands.
    ///
    /// # Errors
    /// [`StoreError::Damaged`] if an index of the archive is out of place.
    pub fn search_index(&self) -> Result<Cow<'a, [u8]>, StoreError> {
        if let Some(bytes) = self.addition(Tag::Index) {
            return Ok(bytes.into());
        }
        let made = match self.is_jointed() {
            true => self.make_jointed_index(&Posture::REST, usize::MAX),
            false => self.make_index(SIDE_OF_GRID),
        };
        made.map(Cow::Owned)
    }

    /// An index of the views from the tiles of a grid with a side.
    pub(crate) fn make_index(&self, side: u32) -> Result<Vec<u8>, StoreError> {
        let views = Describer::new().views(self, side, |pose, lines| {
            let view = self.view(pose)?;
            view.for_each_segment(Mode::Refined, |segment| lines.push([segment.a, segment.b]))?;
            Ok(view.aspect()?.id())
        })?;
        let mut bytes = Vec::new();
        self.groups(&views).iter().for_each(|group| write_group(group, &mut bytes));
        Ok(bytes)
    }

    /// Grows each group from one aspect along the arcs. An aspect too wide for one group is shared among several.
    fn groups<'v>(&self, views: &'v [Described]) -> Vec<Vec<&'v Described>> {
        let mut waiting: BTreeMap<u32, Vec<&Described>> = BTreeMap::new();
        views.iter().for_each(|view| waiting.entry(view.aspect).or_default().push(view));
        let mut groups = Vec::new();
        while let Some(first) = waiting.values_mut().find_map(Vec::pop) {
            let (mut group, mut queue, mut reached) = (vec![first], VecDeque::from([first.aspect]), vec![first.aspect]);
            let is_near = |pose: Pose, degrees: f64| pose.angle_to(&first.pose) < degrees;
            while let Some(aspect) =
                queue.pop_front().filter(|_| group.len() < GROUP_VIEWS).and_then(|id| self.aspect(id))
            {
                group.extend(
                    waiting.entry(aspect.id()).or_default().extract_if(.., |view| is_near(view.pose, GROUP_REACH)),
                );
                for next in aspect.arcs().map(|arc| arc.to()).filter(|next| is_near(next.pose(), 3.0 * GROUP_REACH)) {
                    if !reached.contains(&next.id()) {
                        reached.push(next.id());
                        queue.push_back(next.id());
                    }
                }
            }
            groups.push(group);
        }
        groups
    }
}

/// The ends of an outline's segments.
type Lines = Vec<[[f64; 3]; 2]>;

pub(super) struct Describer {
    basis: FourierBasis,
    canvas: Canvas,
}

impl Describer {
    pub fn new() -> Self {
        let mut basis = FourierBasis::blank();
        basis.prepare();
        Self { basis, canvas: Canvas::new() }
    }

    /// The views from the tiles of a grid with a side. `look_up` adds the outline at a pose, and gives its aspect.
    pub fn views(
        &mut self,
        store: &Store,
        side: u32,
        mut look_up: impl FnMut(&Pose, &mut Lines) -> Result<u32, StoreError>,
    ) -> Result<Vec<Described>, StoreError> {
        let grid = Grid { side, mirrored: true };
        let mut views = Vec::new();
        for direction in (0..grid.roots()).map(|root| grid.direction(grid.root(root), [0.5; 2])) {
            let Some(pose) = stored_pose(store, direction, 45.0 / f64::from(side))? else { continue };
            let mut lines = Lines::new();
            let aspect = look_up(&pose, &mut lines)?;
            let described = self.describe(store, pose, &lines);
            views.extend(described.map(|(head, descriptor)| Described { head, descriptor, pose, aspect }));
        }
        Ok(views)
    }

    fn describe(&mut self, store: &Store, pose: Pose, lines: &Lines) -> Option<(Head, FourierDescriptor)> {
        let Self { basis, canvas } = self;
        let viewpoint = store.frame().viewpoint(pose, store.distance());
        let place = |point: [f64; 3]| (viewpoint.image(point) / store.diagonal()).as_vec2() * Vec2::new(1.0, -1.0);
        let ends = lines.as_flattened().iter().map(|&end| place(end));
        let [low, high] = ends.fold([Vec2::MAX, Vec2::MIN], |[low, high], end| [low.min(end), high.max(end)]);
        let scale = (SIDE - 4) as f32 / (high - low).max_element();
        let cell = |point: [f64; 3]| (place(point) - low) * scale + 1.5;
        canvas.clear();
        lines.iter().for_each(|&[start, end]| canvas.cross(cell(start), cell(end)));
        canvas.fill();
        let moments = canvas.moments()?;
        let descriptor = basis.describe(|offset| canvas.at(moments.centroid + offset * moments.size));
        let head = Head {
            direction: pose.toward().as_vec3(),
            centroid: (moments.centroid - 1.5) / scale + low,
            size: moments.size / scale,
            energy: descriptor.overlap(&descriptor),
            ..Head::default()
        };
        Some((head, descriptor))
    }
}

/// The pose of a direction or of its opposite, or one just within the stored elevations if either is within `reach`
/// degrees of those.
fn stored_pose(store: &Store, direction: DVec3, reach: f64) -> Result<Option<Pose>, StoreError> {
    let (least, greatest) = store.elevations().into_inner();
    let within = [direction, -direction].map(Pose::along).map(|pose| {
        let elevation = pose.elevation().max(least).min(greatest);
        ((elevation - pose.elevation()).abs(), Pose::from_degrees(pose.azimuth(), elevation))
    });
    let (off, pose) = if within[0].0 <= within[1].0 { within[0] } else { within[1] };
    // As the search will make it again, from the direction alone.
    Ok(Some(Pose::along(pose?.direction().into())).filter(|_| off <= reach))
}

/// Adds the record of a group, and those of its views.
pub(super) fn write_group(group: &[&Described], bytes: &mut Vec<u8>) {
    for (head, descriptor) in [summary(group)].into_iter().chain(group.iter().map(|view| (view.head, view.descriptor)))
    {
        bytes.extend(head.to_bytes().as_flattened().iter().chain(&descriptor.to_bytes()));
    }
}

/// The mean of a group's views, each rolled to agree with the first, and the distance of the furthest from that.
fn summary(group: &[&Described]) -> (Head, FourierDescriptor) {
    let aligned = |view: &&Described| {
        let right = DVec3::from(group[0].pose.right());
        view.descriptor
            .turned(libm::atan2(right.dot(view.pose.up().into()), right.dot(view.pose.right().into())) as f32)
    };
    let (members, mut mean): (Vec<FourierDescriptor>, _) =
        (group.iter().map(aligned).collect(), FourierDescriptor(Default::default()));
    for member in &members {
        let parts = member.0.as_flattened().as_flattened();
        mean.0
            .as_flattened_mut()
            .as_flattened_mut()
            .iter_mut()
            .zip(parts)
            .for_each(|(sum, part)| *sum += part / members.len() as f32);
    }
    let energy = mean.overlap(&mean);
    let square =
        members.iter().map(|member| energy + member.overlap(member) - 2.0 * mean.overlap(member)).fold(0.0, f32::max);
    (Head { energy, following: group.len() as f32, radius: square.sqrt(), ..Head::default() }, mean)
}
