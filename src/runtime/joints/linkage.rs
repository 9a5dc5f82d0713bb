//! The tree of links and joints, as callers see it.
//!
//! ```text
//! hull ── traverse ──▶ turret ── elevation ──▶ gun        links, with the joints between them
//!  0                     1                      2         each joint has the id of the link that it moves
//! ```
//!
//! Link 0 is the root, and every other link comes after its parent. The three types are light handles on the archive's
//! own records, and copy nothing from them.

use core::fmt;
use core::ops::RangeInclusive;

use crate::runtime::store::linkage::{JointKind, JointRecord, LinkId, LinkRecords, MOST_LINKS};
use crate::runtime::store::{Store, StoreError};

/// The rigid links of a model, and the joints between them.
#[derive(Clone, Copy)]
pub struct Linkage<'a>(pub(crate) LinkRecords<'a>);

/// A rigid piece of a jointed model.
#[derive(Clone, Copy)]
pub struct Link<'a> {
    linkage: Linkage<'a>,
    pub(crate) id: LinkId,
}

/// What ties a link to its parent, and lets it turn or slide.
#[derive(Clone, Copy)]
pub struct Joint<'a> {
    linkage: Linkage<'a>,
    pub(crate) id: LinkId,
}

impl<'a> Store<'a> {
    /// The model's links and joints, or `None` for a rigid model.
    pub fn linkage(&self) -> Option<Linkage<'a>> {
        self.link_records().ok().map(Linkage)
    }

    /// The link that an edge belongs to, or `None` in a rigid model.
    pub fn link(&self, edge: u32) -> Option<Link<'a>> {
        Some(self.linkage()?.link(self.member_with(edge)?.0.link))
    }

    /// The store of one link by itself, in the coordinates of its mesh and with edge ids of its own.
    ///
    /// # Errors
    /// [`StoreError::NotStored`] if nothing of the link shows, and [`StoreError::Damaged`] if it is out of place.
    pub fn link_store(&self, link: &Link) -> Result<Store<'a>, StoreError> {
        self.member(link.id)?.ok_or(StoreError::NotStored)?.store()
    }

    /// What to add to an edge id of a link's own store to get that of the whole model. `None` if nothing of the link
    /// shows.
    pub fn first_edge(&self, link: &Link) -> Option<u32> {
        Some(self.member(link.id).ok()??.first_edge)
    }

    /// What to add to an aspect id of a link's own store to get that of the whole model.
    pub fn first_aspect(&self, link: &Link) -> Option<u32> {
        Some(self.member(link.id).ok()??.first_aspect)
    }
}

impl<'a> Linkage<'a> {
    /// The most links that a model may have, once those that fixed joints hold together are one.
    pub const MAX_LINKS: usize = MOST_LINKS;

    /// All links: the root first, and each other one after its parent.
    pub fn links(&self) -> impl ExactSizeIterator<Item = Link<'a>> + Clone + use<'a> {
        let linkage = *self;
        self.0.ids().map(move |id| Link { linkage, id })
    }

    /// The joint of each link but the root, in the same order.
    pub fn joints(&self) -> impl ExactSizeIterator<Item = Joint<'a>> + Clone + use<'a> {
        let linkage = *self;
        self.0.ids().skip(1).map(move |id| Joint { linkage, id })
    }

    /// The joints that can be set: those that have no [leader](Joint::leader).
    pub fn free_joints(&self) -> impl Iterator<Item = Joint<'a>> + Clone + use<'a> {
        self.joints().filter(|joint| joint.leader().is_none())
    }

    /// The joint with a name, if there is one.
    pub fn joint(&self, name: &str) -> Option<Joint<'a>> {
        self.joints().find(|joint| joint.name() == name)
    }

    /// The link that shows most, whose aspects stand for the model's.
    pub fn largest(&self) -> Link<'a> {
        self.link(self.0.anchor)
    }

    pub(crate) fn link(&self, id: LinkId) -> Link<'a> {
        Link { linkage: *self, id }
    }

    /// A link, its parent and so on, up to but without the root. These are also the joints that move it.
    pub(crate) fn path(&self, link: LinkId) -> impl Iterator<Item = LinkId> + use<'a> {
        let records = self.0;
        let ancestors = core::iter::successors(Some(link), move |&link| Some(records.get(link).parent()));
        ancestors.take_while(|&link| link != LinkId::ROOT)
    }
}

impl<'a> Link<'a> {
    /// The link's index among the [links](Linkage::links).
    pub fn index(&self) -> usize {
        self.id.index()
    }

    /// The link's name in the model's file.
    pub fn name(&self) -> &'a str {
        self.linkage.0.get(self.id).name()
    }

    /// The joint that moves the link, or `None` for the root.
    pub fn joint(&self) -> Option<Joint<'a>> {
        (self.id != LinkId::ROOT).then_some(Joint { linkage: self.linkage, id: self.id })
    }

    /// Whether the link has any geometry. One that has none only carries other links.
    pub fn is_visible(&self) -> bool {
        self.linkage.0.get(self.id).shape().is_some()
    }
}

impl<'a> Joint<'a> {
    /// The joint's index among the [joints](Linkage::joints).
    pub fn index(&self) -> usize {
        self.id.index() - 1
    }

    /// The joint's name in the model's file.
    pub fn name(&self) -> &'a str {
        self.linkage.0.get(self.id).joint_name()
    }

    /// Whether the joint turns or slides.
    pub fn kind(&self) -> JointKind {
        self.record().kind
    }

    /// The link that the joint is mounted on.
    pub fn parent(&self) -> Link<'a> {
        self.linkage.link(self.linkage.0.get(self.id).parent())
    }

    /// The link that the joint moves.
    pub fn child(&self) -> Link<'a> {
        self.linkage.link(self.id)
    }

    /// The values that the joint may have, in degrees or in the model's units. An end is infinite where there is no
    /// limit.
    pub fn limits(&self) -> RangeInclusive<f64> {
        let [lower, upper] = self.record().limits;
        lower..=upper
    }

    /// The joint that this one mimics, if any. A joint with a leader cannot be set by itself.
    pub fn leader(&self) -> Option<Self> {
        let id = self.linkage.0.get(self.id).leader();
        (id != self.id).then_some(Self { id, ..*self })
    }

    /// The direction of the joint's axis in the model's frame, with every joint at zero.
    pub fn axis(&self) -> [f64; 3] {
        self.record().axis.into()
    }

    /// A point on the joint's [axis](Self::axis), in the same frame.
    pub fn origin(&self) -> [f64; 3] {
        self.record().pivot.into()
    }

    /// Whether a whole turn of the joint changes nothing, also for its followers, so that its value may wrap round.
    pub(crate) fn is_endless(&self) -> bool {
        let record = self.record();
        let mut followers = self.linkage.joints().map(|joint| joint.record()).filter(|own| own.leader == self.id);
        record.limits == [f64::NEG_INFINITY, f64::INFINITY]
            && followers.all(|own| own.kind == JointKind::Turning && own.multiplier % 1.0 == 0.0)
    }

    /// The values that a search tries: the joint's limits, but no more than one turn, or two diagonals of a slide.
    pub(crate) fn search_range(&self, diagonal: f64) -> [f64; 2] {
        let [lower, upper] = self.record().limits;
        let reach = if self.kind() == JointKind::Turning { 180.0 } else { diagonal };
        let lower = lower.max(upper.min(reach) - 2.0 * reach);
        [lower, upper.min(lower + 2.0 * reach)]
    }

    /// The joint's own units in a radian if it turns, or in a diagonal if it slides.
    pub(crate) fn unit(&self, diagonal: f64) -> f64 {
        if self.kind() == JointKind::Turning { 1f64.to_degrees() } else { diagonal }
    }

    pub(crate) fn record(&self) -> JointRecord {
        self.linkage.0.get(self.id).joint()
    }
}

impl fmt::Debug for Linkage<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.links()).finish()
    }
}

impl fmt::Debug for Link<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Link").field(&self.name()).finish()
    }
}

impl fmt::Debug for Joint<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Joint").field(&self.name()).finish()
    }
}
