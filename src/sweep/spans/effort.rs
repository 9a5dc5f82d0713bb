//! How many fans a span is tested on: the size of the first batch, and the rule for stopping.
//!
//! The length that a span gets wrong falls about as one over its fans. So one more fan puts right about
//! `wrong / fans`, and testing stops when that is too small a share of the outline. Since a few fans can miss a fault
//! by luck, a span also gets a least number for its plates and for its length.
//!
//! The constants were chosen on vehicles, scans and round parts together.

/// The first batch has at most so many fans.
const MOST_FIRST_FANS: f32 = 32.0;
/// No span may be wrong over more than this share of itself, as many short ones can be wrong together.
const MOST_WRONG: f32 = 0.01;
/// A span that is more than this share of the outline, as the side of a cylinder is, is tested by the [`UNAIMED`] rules
/// even where events are sampled, because one fault of it spoils a pose.
const LONG_SHARE: f32 = 0.08;

struct Rules {
    /// The first fans of a span as long as the outline. Shorter ones get fans in proportion to the root of their
    /// length, which gives the least error in all.
    first_fans: f32,
    /// One more fan must promise to put right this share of the outline.
    worth_a_fan: f32,
    /// The least fans for each chosen plate. Each plate that was needed makes it likelier that another is.
    fans_per_plate: f32,
    /// The least fans of a span as long as the outline, for each root of its count of plates.
    fans_per_outline: f32,
    /// That count of plates is capped at this.
    most_plates: f32,
}

/// For samples that meet faults only by chance.
const UNAIMED: Rules =
    Rules { first_fans: 28.0, worth_a_fan: 1e-6, fans_per_plate: 0.6, fans_per_outline: 300.0, most_plates: f32::MAX };
/// For samples that include the [events](super::events), which find most faults with few fans.
const AIMED: Rules =
    Rules { first_fans: 16.0, worth_a_fan: 1.5e-6, fans_per_plate: 0.55, fans_per_outline: 200.0, most_plates: 4.0 };

/// How hard a patch is worked on.
#[derive(Clone, Copy)]
pub(in crate::sweep) struct Effort {
    /// Multiplies the number of samples. The usual effort is 1.
    pub factor: f32,
    /// The rough length of the patch's outline, in the local frame. A fault counts by its share of this.
    pub outline: f32,
    /// Whether samples are aimed at the [events](super::events) of the chosen plates.
    pub is_aimed: bool,
}

/// How far the testing of a span has come.
pub(super) struct Tested {
    pub fans: usize,
    pub plates: usize,
    /// The length of the span in space, in the local frame.
    pub length: f32,
    /// The share of the patch that is sampled.
    pub area: f32,
    /// The mean length that the last fans found wrong.
    pub wrong: f32,
}

impl Effort {
    /// The rules for a span of some length.
    fn rules(&self, length: f32) -> Rules {
        if self.is_aimed && length < LONG_SHARE * self.outline { AIMED } else { UNAIMED }
    }

    /// The size of the first batch for a span of some length, whose wedge is the share `area` of the patch.
    pub(super) fn first_fans(&self, length: f32, area: f32) -> usize {
        let root = (self.factor * length / self.outline * area).sqrt();
        // A short span that its first fans find free has no plates, and so no events. The facets of a rim would then be
        // wrong together, so they keep their second fan.
        let fans = (self.rules(length).first_fans * root).max((UNAIMED.first_fans * root).min(2.0));
        fans.ceil().clamp(1.0, MOST_FIRST_FANS) as usize
    }

    /// Whether a span has been tested enough.
    pub(super) fn is_met(&self, Tested { fans, plates, length, area, wrong }: Tested) -> bool {
        let rules = self.rules(length);
        let fans = fans as f32;
        let plates = plates as f32;
        let share = self.factor * length / self.outline;
        let most_wrong = (rules.worth_a_fan * fans * self.outline).min(MOST_WRONG * length);
        let least_for_plates = rules.fans_per_plate * plates * self.factor.sqrt();
        let least_for_length = rules.fans_per_outline * share * (plates.min(rules.most_plates) * area).sqrt();
        wrong * self.factor < most_wrong && fans >= least_for_plates && fans >= least_for_length
    }
}
