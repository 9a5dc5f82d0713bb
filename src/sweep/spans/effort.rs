//! How many fans a span is tested on. The constants were chosen on vehicles, scans and round parts together.

const MOST_FIRST_FANS: f32 = 32.0;
/// No span may be wrong over more than this share of itself, as many short ones can be wrong together.
const MOST_WRONG: f32 = 0.01;
/// A span that is more than this share of the outline, as the side of a cylinder is, gets all the fans that it would get
/// with no brinks: one fault of it spoils a pose.
const LONG: f32 = 0.08;

struct Rules {
    /// Faults fall as one over the fans, so the least in all come of fans in proportion to the root of the length.
    first_fans: f32,
    /// One more fan must promise to put right this share of the outline.
    worth_a_fan: f32,
    /// A few fans can miss a fault by luck. Each plate that was needed makes it likelier that another is.
    fans_per_plate: f32,
    /// A fault of a long span costs a whole pose its score. This grows with the root of its plates, up to so many.
    fans_per_outline: f32,
    most_plates: f32,
}

/// Where faults are met only by chance.
const BLIND: Rules =
    Rules { first_fans: 28.0, worth_a_fan: 1e-6, fans_per_plate: 0.6, fans_per_outline: 300.0, most_plates: f32::MAX };
/// Where the [brinks](super::brinks) are tried, which find most faults with few fans.
const AIMED: Rules =
    Rules { first_fans: 16.0, worth_a_fan: 1.5e-6, fans_per_plate: 0.55, fans_per_outline: 200.0, most_plates: 4.0 };

/// How hard a patch is worked on.
#[derive(Clone, Copy)]
pub(in crate::sweep) struct Effort {
    /// Multiplies the samples.
    pub factor: f32,
    /// About the length of the patch's outline, in the local frame. A fault counts by its share of that.
    pub outline: f32,
    /// Whether the brinks are tried.
    pub is_aimed: bool,
}

/// How a span stands.
pub(super) struct Tested {
    pub fans: usize,
    pub plates: usize,
    /// In the local frame.
    pub length: f32,
    /// The share of the patch that is sampled.
    pub area: f32,
    /// The mean length that the last fans found wrong.
    pub wrong: f32,
}

impl Effort {
    /// For a stretch of some length.
    fn rules(&self, length: f32) -> Rules {
        if self.is_aimed && length < LONG * self.outline { AIMED } else { BLIND }
    }

    /// For a stretch of some length, whose wedge is some share of the patch.
    pub(super) fn first_fans(&self, length: f32, area: f32) -> usize {
        let root = (self.factor * length / self.outline * area).sqrt();
        // A short span that its first fans find free has no plates, and so no brinks. The facets of a rim would then be
        // wrong together, so they keep their second fan.
        let fans = (self.rules(length).first_fans * root).max((BLIND.first_fans * root).min(2.0));
        fans.ceil().clamp(1.0, MOST_FIRST_FANS) as usize
    }

    pub(super) fn is_met(&self, Tested { fans, plates, length, area, wrong }: Tested) -> bool {
        let rules = self.rules(length);
        let fans = fans as f32;
        let plates = plates as f32;
        let share = self.factor * length / self.outline;
        wrong * self.factor < (rules.worth_a_fan * fans * self.outline).min(MOST_WRONG * length)
            && fans >= rules.fans_per_plate * plates * self.factor.sqrt()
            && fans >= rules.fans_per_outline * share * (plates.min(rules.most_plates) * area).sqrt()
    }
}
