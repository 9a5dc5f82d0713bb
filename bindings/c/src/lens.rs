//! Lenses with distortion.

use aspect_store::{Camera, Lens};

use crate::answers::Pinhole;
use crate::arguments::{buffer, given, list};
use crate::status::{Status, guarded};

/// `aspect_lens`.
#[repr(C)]
pub struct LensFields {
    intrinsics: [f64; 4],
    distortion: [f64; 8],
    is_fisheye: u32,
}

impl From<Lens> for LensFields {
    fn from(lens: Lens) -> Self {
        let distortion = core::array::from_fn(|place| lens.distortion().get(place).copied().unwrap_or(0.0));
        Self { intrinsics: lens.intrinsics(), distortion, is_fisheye: lens.is_fisheye().into() }
    }
}

impl LensFields {
    pub fn lens(&self) -> Result<Lens, Status> {
        let pinhole = given(Lens::new(self.intrinsics).ok())?;
        given(match (self.is_fisheye, self.distortion) {
            (0, terms) => pinhole.with_distortion(&terms).ok(),
            (1, [k1, k2, k3, k4, 0.0, 0.0, 0.0, 0.0]) => pinhole.with_fisheye([k1, k2, k3, k4]).ok(),
            _ => None,
        })
    }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn aspect_lens_project(
    lens: Option<&LensFields>,
    camera: Option<&Pinhole>,
    points: *const [f64; 3],
    count: usize,
    pixels: *mut [f64; 2],
) -> i32 {
    guarded(|| {
        let placed = camera.map_or_else(|| Camera::from_rodrigues([0.0; 3], [0.0; 3]), Pinhole::placed)?;
        let camera = placed.with_lens(&given(lens)?.lens()?);
        // SAFETY: the caller promises both lengths, and each type is plain numbers.
        let (points, pixels) = unsafe { (list(points, count)?, buffer(pixels, count)?) };
        pixels
            .iter_mut()
            .zip(points)
            .for_each(|(pixel, &point)| *pixel = camera.project(point).unwrap_or([f64::NAN; 2]));
        Ok(())
    })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn aspect_lens_unproject(
    lens: Option<&LensFields>,
    pixels: *const [f64; 2],
    count: usize,
    points: *mut [f64; 3],
) -> i32 {
    guarded(|| {
        let lens = given(lens)?.lens()?;
        // SAFETY: the caller promises both lengths, and each type is plain numbers.
        let (pixels, points) = unsafe { (list(pixels, count)?, buffer(points, count)?) };
        points
            .iter_mut()
            .zip(pixels)
            .for_each(|(point, &pixel)| *point = lens.unproject(pixel).unwrap_or([f64::NAN; 3]));
        Ok(())
    })
}
