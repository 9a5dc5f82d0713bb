//! Masks and depth images as networks, label tools and sensors write them.

use std::io::Cursor;

use aspect_store::{Capture, Scan};
use image::{DynamicImage, ImageBuffer, ImageEncoder, ImageFormat, Luma, Rgb};
use tiff::encoder::{TiffEncoder, colortype};
use tiff::tags::Tag;

use crate::shapes::{array_file, assert_refused};

const WIDTH: u32 = 64;
const HEIGHT: u32 = 48;
const LENS: [f64; 4] = [100.0, 100.0, 31.5, 23.5];

/// How many pixels inside the object a place is. The object is off the middle, so that any turn or flip shows.
fn inside(x: u32, y: u32) -> f32 {
    13.3 - (x as f32 - 24.0).hypot(y as f32 - 19.0)
}

fn pixels() -> impl Iterator<Item = (u32, u32)> {
    (0..HEIGHT).flat_map(|y| (0..WIDTH).map(move |x| (x, y)))
}

fn floats(value: impl Fn(u32, u32) -> f32) -> Vec<u8> {
    let data: Vec<u8> = pixels().flat_map(|(x, y)| value(x, y).to_le_bytes()).collect();
    array_file("'<f4'", false, "48, 64", &data)
}

fn png(image: impl Into<DynamicImage>) -> Vec<u8> {
    let mut file = Cursor::new(Vec::new());
    image.into().write_to(&mut file, ImageFormat::Png).unwrap();
    file.into_inner()
}

fn grey(value: impl Fn(u32, u32) -> u16) -> Vec<u8> {
    png(ImageBuffer::from_fn(WIDTH, HEIGHT, |x, y| Luma([value(x, y)])))
}

fn two_coloured(object: [u8; 3], background: [u8; 3]) -> Vec<u8> {
    png(ImageBuffer::from_fn(WIDTH, HEIGHT, |x, y| Rgb(if inside(x, y) > 0.0 { object } else { background })))
}

fn tiff(size: [u32; 2], values: &[u16], tag: Tag, value: u16) -> Vec<u8> {
    let mut file = Cursor::new(Vec::new());
    let mut encoder = TiffEncoder::new(&mut file).unwrap();
    let mut image = encoder.new_image::<colortype::Gray16>(size[0], size[1]).unwrap();
    image.encoder().write_tag(tag, value).unwrap();
    image.write_data(values).unwrap();
    file.into_inner()
}

/// The pixels that a mask marks, seen as those of a flat depth image that it lets through.
fn marked(mask: &[u8]) -> Vec<(u32, u32)> {
    let folder = tempfile::tempdir().unwrap();
    let depth_path = folder.path().join("depth");
    let mask_path = folder.path().join("mask");
    std::fs::write(&depth_path, floats(|_, _| 100.0)).unwrap();
    std::fs::write(&mask_path, mask).unwrap();
    let scan = Scan::open_depth(depth_path, 1.0, LENS, Some(&mask_path)).unwrap();
    scan.points().map(|[x, y, _]| ((x + LENS[2]).round() as u32, (y + LENS[3]).round() as u32)).collect()
}

/// `word` is in the notes, or with none there are no notes.
#[track_caller]
fn assert_marks_the_object(mask: &[u8], word: Option<&str>) {
    assert_eq!(marked(mask), pixels().filter(|&(x, y)| inside(x, y) > 0.0).collect::<Vec<_>>());
    let notes = Capture::from_bytes(mask, LENS).unwrap().notes().join("\n");
    assert!(word.map_or(notes.is_empty(), |word| notes.contains(word)), "{notes}");
}

#[test]
fn logits_are_cut_at_zero_and_probabilities_at_a_half() {
    assert_marks_the_object(&floats(inside), Some("logits"));
    assert_marks_the_object(&floats(|x, y| inside(x, y).clamp(-32.0, 3.0)), Some("logits"));
    let probability = |x, y| 1.0 / (1.0 + (-2.0 * inside(x, y)).exp());
    assert_marks_the_object(&floats(probability), None);
    assert_marks_the_object(&floats(|x, y| probability(x, y).min(0.7)), None);
    assert_refused(Capture::from_bytes(&floats(|x, y| inside(x, y) - 20.0), LENS), &["empty", "logits"]);
}

#[test]
fn every_label_but_the_background_is_the_object() {
    let labelled = |labels: [u16; 3]| grey(|x, y| if inside(x, y) > 0.0 { labels[x as usize / 8 % 3] } else { 0 });
    assert_marks_the_object(&labelled([1, 2, 7]), Some("labels"));
    assert_marks_the_object(&labelled([1, 300, 26_001]), Some("labels"));
    assert_marks_the_object(&labelled([3; 3]), None);
    assert_marks_the_object(&floats(|x, y| if inside(x, y) > 0.0 { 0.0 } else { -1.0 }), None);
}

#[test]
fn of_two_colours_the_rims_is_the_background() {
    assert_marks_the_object(&two_coloured([253, 231, 37], [68, 1, 84]), Some("rim"));
    assert_marks_the_object(&two_coloured([255, 0, 0], [0, 0, 255]), Some("rim"));
    assert_marks_the_object(&two_coloured([0, 0, 0], [255, 255, 255]), Some("rim"));
    assert_marks_the_object(&two_coloured([0, 0, 1], [0, 0, 0]), None);
}

#[test]
fn an_image_is_turned_as_its_orientation_says() {
    // Orientation 6: the stored rows are the columns from the right, and the stored columns the rows from the top.
    let stored = ImageBuffer::from_fn(HEIGHT, WIDTH, |x, y| Luma([255 * u8::from(inside(WIDTH - 1 - y, x) > 0.0)]));
    let exif = b"II*\0\x08\0\0\0\x01\0\x12\x01\x03\0\x01\0\0\0\x06\0\0\0\0\0\0\0";
    let mut jpeg = Vec::new();
    let mut encoder = image::codecs::jpeg::JpegEncoder::new_with_quality(&mut jpeg, 95);
    encoder.set_exif_metadata(exif.to_vec()).unwrap();
    stored.write_with_encoder(encoder).unwrap();
    assert_marks_the_object(&jpeg, Some("orientation of 6"));

    let values: Vec<u16> = stored.iter().map(|&value| value.into()).collect();
    assert_marks_the_object(&tiff([HEIGHT, WIDTH], &values, Tag::Orientation, 6), Some("orientation of 6"));
}

fn depths(file: &[u8]) -> (Vec<f64>, String) {
    let scan = Scan::from_depth_bytes(file, 1.0, LENS).unwrap();
    (scan.points().map(|[.., z]| z).collect(), scan.notes().join("\n"))
}

#[test]
fn a_depth_is_the_number_in_the_file_and_a_saturated_one_is_none() {
    let depth = |x: u32, y: u32, background: u16| if inside(x, y) > 0.0 { 700 + x as u16 } else { background };
    let values: Vec<u16> = pixels().map(|(x, y)| depth(x, y, 0)).collect();
    let expected: Vec<f64> = values.iter().filter(|&&value| value > 0).map(|&value| value.into()).collect();

    let big_endian = values.iter().flat_map(|value| value.to_be_bytes());
    let pgm: Vec<u8> = b"P5 64 48 4095\n".iter().copied().chain(big_endian).collect();
    let white_is_zero = tiff([WIDTH, HEIGHT], &values, Tag::PhotometricInterpretation, 0);
    for file in [grey(|x, y| depth(x, y, 0)), pgm, white_is_zero] {
        assert_eq!(depths(&file), (expected.clone(), String::new()));
    }
    for none in [f32::NAN, f32::INFINITY, -9999.0, 1e10, f32::MAX] {
        assert_eq!(depths(&floats(|x, y| if inside(x, y) > 0.0 { depth(x, y, 0).into() } else { none })).0, expected);
    }
    let (found, notes) = depths(&grey(|x, y| depth(x, y, 65_535)));
    assert!(found == expected && notes.contains("65535"), "{notes}");
    assert_refused(Scan::from_depth_bytes(&two_coloured([9, 0, 0], [0; 3]), 1.0, LENS), &["colour"]);
}

#[test]
fn intrinsics_of_another_size_are_remarked_on() {
    let capture = Capture::from_bytes(&two_coloured([255; 3], [0; 3]), [200.0, 200.0, 63.5, 47.5]).unwrap();
    assert!(capture.notes()[0].contains("principal point"));
}
