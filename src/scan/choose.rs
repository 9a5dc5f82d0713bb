//! Which kind of shape a scan gets, and why.

use glam::{DAffine3, DVec3};

use super::fit::Fit;
use super::sample::Sample;
use super::{Scan, ShapeKind, revolution, spline, superquadric, sweep};
use crate::model::distance::Ruler;
use crate::model::import::shape::Form;
use crate::support::error::Error;
use crate::support::memory;

/// A solid of which less than this share was seen is mostly a guess.
const LEAST_SEEN: f64 = 0.15;
/// Circles verify an axis if their centres are within this share of their radii of it, and they run over so many degrees.
const CIRCLES: [f64; 2] = [0.05, 60.0];
/// A sweep's section must have been seen at this share of its corners.
const LEAST_ROUND: f64 = 0.85;
/// The most memory that a fit takes at once, beside its scan.
const BYTES_PER_POINT: u64 = 180;

/// How a scan is fitted. Start from the default and set fields.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct FitOptions {
    /// By default the first kind that fits well, in the order of [`ShapeKind`].
    pub shape: Option<ShapeKind>,
    /// The distance within which a point counts as fitted, after scaling. By default four times the scan's noise, but
    /// from 0.25% to 3% of its diagonal.
    pub tolerance: Option<f64>,
    /// Multiplies all coordinates. Default 1.
    pub scale: f64,
}

impl Default for FitOptions {
    fn default() -> Self {
        Self { shape: None, tolerance: None, scale: 1.0 }
    }
}

/// A shape, what there is to say of it, and whether that speaks against it.
struct Trial(Form, DAffine3, String, bool);

impl FitOptions {
    /// Fits a shape. A poor fit is no error: ask [`Fit::is_good`].
    ///
    /// # Errors
    /// If an option is out of range, the points are too few or lie on a line, or a solid is asked of a plane.
    pub fn fit(&self, scan: &Scan) -> Result<Fit, Error> {
        Error::check_range("scale", self.scale, 1e-12..=1e12)?;
        self.tolerance.map_or(Ok(()), |tolerance| Error::check_range("tolerance", tolerance, 1e-30..=1e30))?;
        memory::check(
            scan.points.len() as u64 * BYTES_PER_POINT,
            format_args!("a fit to {} points", scan.points.len()),
        )?;
        let [points, filtered] = [&scan.points, &scan.filtered]
            .map(|points| points.iter().map(|point| point * self.scale).collect::<Vec<DVec3>>());
        // The filter flattens what curves away by less than the noise. A spline follows the points closely and gains by
        // it, but a solid would carry that flatness round to its unseen side. So solids get the points as they were read.
        let sample = Sample::new(&points)?;
        let diagonal =
            sample.bounds(sample.axes, 0.002).into_iter().reduce(|low, high| high - low).unwrap_or_default().length();
        let tolerance =
            self.tolerance.unwrap_or((4.0 * sample.noise).clamp(0.0025 * diagonal, 0.03 * diagonal) * sample.radius);
        let (kinds, mut reasons) = match self.shape {
            Some(ShapeKind::Spline) | None if sample.is_flat() => {
                (vec![ShapeKind::Spline], vec!["the points lie in a plane, and so bound no solid".to_owned()])
            }
            Some(_) if sample.is_flat() => {
                return Err(Error::input("the points lie in a plane, and so bound no solid: try --shape spline"));
            }
            shape => (shape.map_or(ShapeKind::ALL.into(), |kind| vec![kind]), Vec::new()),
        };
        let (judged, mut best) =
            (sample.places.iter().map(|&place| points[place]).collect::<Vec<_>>(), None::<(f64, Fit, Ruler)>);
        for kind in kinds {
            let tried = Self::trial(kind, &sample, &filtered, tolerance / sample.radius)
                .ok_or_else(|| Error::input("the points show none"));
            let (mut fit, remark, is_doubted) = match tried.and_then(|Trial(form, placement, remark, is_doubted)| {
                Ok((Fit::new(kind, form, placement, tolerance)?, remark, is_doubted))
            }) {
                Ok(tried) => tried,
                Err(error) => {
                    reasons.push(format!("{}: {error}", kind.name()));
                    continue;
                }
            };
            let ruler = Ruler::new(fit.mesh());
            let (median, within) = fit.measure(&ruler, &judged);
            let seen = sample.area * sample.radius * sample.radius / fit.mesh().area();
            let is_guessed = kind != ShapeKind::Spline && seen < LEAST_SEEN;
            fit.is_good &= !is_doubted && !is_guessed;
            let guess =
                if is_guessed { format!("; only {:.0}% of its surface was seen", 100.0 * seen) } else { String::new() };
            let verdict = if fit.is_good { "good" } else { "poor" };
            reasons.push(format!("{}: {verdict}, with {:.1}% of the points within the tolerance and a median distance of {median:.3e}{remark}{guess}", kind.name(), 100.0 * within));
            let (is_good, merit) = (
                fit.is_good,
                within + if fit.is_good { 1.0 } else { -0.5 * f64::from(u8::from(is_doubted || is_guessed)) },
            );
            best = best.filter(|(other, ..)| *other >= merit).or(Some((merit, fit, ruler)));
            if is_good {
                break;
            }
        }
        let (_, fit, ruler) = best.ok_or_else(|| Error::input(format!("no shape fits: {}", reasons.join("; "))))?;
        Ok(fit.finished(&ruler, points, reasons, scan.notes.clone()))
    }

    fn trial(kind: ShapeKind, sample: &Sample, points: &[DVec3], tolerance: f64) -> Option<Trial> {
        Some(match kind {
            ShapeKind::Superquadric => {
                let (form, placement) = superquadric::fit(sample);
                Trial(form, placement, String::new(), false)
            }
            ShapeKind::Revolution => {
                let (form, placement, [offset, arc]) = revolution::fit(sample, tolerance);
                let remark = format!(
                    "; circles over {arc:.0}° have their centres {:.1}% of their radii off its axis",
                    100.0 * offset
                );
                Trial(form, placement, remark, !(offset <= CIRCLES[0] && arc >= CIRCLES[1]))
            }
            ShapeKind::Sweep => {
                let (form, placement, seen) = sweep::fit(sample)?;
                Trial(
                    form,
                    placement,
                    format!("; {:.0}% of the way round it was seen", 100.0 * seen),
                    seen < LEAST_ROUND,
                )
            }
            ShapeKind::Spline => {
                let (form, placement, note) = spline::fit(sample, points, tolerance)?;
                Trial(form, placement, format!("; {note}"), false)
            }
        })
    }
}
