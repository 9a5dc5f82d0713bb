//! COCO's masks: a whole data set, a list of results, one annotation, or one run-length code.
//!
//! A `segmentation` is a list of polygons, or the lengths of runs down the columns, of which the first is background.
//! The lengths are numbers, or are packed in a string.

use glam::DVec2;
use serde_json::Value;

use crate::support::error::Error;
use crate::support::{limits, memory, text};
use crate::tools::capture::raster::Raster;

/// What a byte of the file may take as a tree.
const BYTES_PER_BYTE: u64 = 24;
/// The most rows that the sides of one annotation's polygons may cross in all.
const MOST_CROSSINGS: f64 = 1e7;

#[derive(Debug)]
pub(in crate::tools::capture) struct Annotation {
    pub label: u64,
    pub category: Option<u64>,
    /// The numbers of its scene and of its image.
    pub source: [Option<u64>; 2],
    shape: Shape,
}

#[derive(Debug)]
enum Shape {
    Runs(Vec<usize>),
    /// The corners of pixels lie on whole coordinates.
    Polygons(Vec<Vec<DVec2>>),
}

pub(in crate::tools::capture) fn is_start(bytes: &[u8]) -> bool {
    text::decode(&bytes[..bytes.len().min(64)]).trim_start().starts_with(['{', '['])
}

/// The size of one image and its annotations. `image` is its id or its file's name, maybe after its scene's number as in
/// `2/3`, or that number alone as in `2/`.
/// `usual_size` serves for polygons of which the file gives none.
pub(in crate::tools::capture) fn read(
    bytes: &[u8],
    image: Option<&str>,
    usual_size: Option<[usize; 2]>,
) -> Result<([usize; 2], Vec<Annotation>), Error> {
    if bytes.len() as u64 > limits::LIST_BYTES {
        return Err(Error::limit(format!("the file is larger than the limit of {} MiB", limits::LIST_BYTES >> 20)));
    }
    memory::check(BYTES_PER_BYTE * bytes.len() as u64, "reading it")?;
    let root: Value = serde_json::from_str(&text::decode(bytes))
        .map_err(|error| Error::input(format!("the JSON cannot be read: {error}")))?;
    let images = root["images"].as_array().map_or(&[][..], Vec::as_slice);
    let all = root.get("annotations").unwrap_or(&root).as_array().map_or(std::slice::from_ref(&root), Vec::as_slice);
    let own = of_image(all, images, image)?;
    super::check_count(own.len())?;

    let segmentation = |annotation: &'_ Value| annotation.get("segmentation").unwrap_or(annotation).clone();
    let sides = |width: &Value, height: &Value| Some([width.as_u64()? as usize, height.as_u64()? as usize]);
    let coded_size = |annotation: &Value| {
        let size = &annotation.get("segmentation").unwrap_or(annotation)["size"];
        sides(&size[1], &size[0])
    };
    let listed = images.iter().find(|image| image["id"] == own[0]["image_id"]).unwrap_or(own[0]);
    let size = own.iter().copied().find_map(coded_size).or(sides(&listed["width"], &listed["height"])).or(usual_size);
    let size =
        size.ok_or_else(|| Error::input("no size of the image is given: the file needs `images`, as COCO has"))?;
    Raster::sized(size, 1)?;

    let mut ids: Vec<u64> = own.iter().filter_map(|annotation| annotation["id"].as_u64()).collect();
    ids.sort_unstable();
    ids.dedup();
    let annotation = |(annotation, place): (&&Value, u64)| {
        let label = annotation["id"].as_u64().filter(|_| ids.len() == own.len()).unwrap_or(place);
        let shape = match coded_size(annotation) {
            Some(coded) if coded != size => Err(Error::input("it has another size than the others")),
            _ => shape(&segmentation(annotation), size),
        };
        let shape = shape.map_err(|error| error.at(format_args!("annotation {label}")))?;
        let source = ["scene_id", "image_id"].map(|field| annotation[field].as_u64());
        Ok(Annotation { label, category: annotation["category_id"].as_u64(), source, shape })
    };
    Ok((size, own.iter().zip(1..).map(annotation).collect::<Result<_, Error>>()?))
}

/// At least one.
fn of_image<'a>(all: &'a [Value], images: &[Value], wanted: Option<&str>) -> Result<Vec<&'a Value>, Error> {
    let word = |value: &Value| value.as_str().map_or_else(|| value.to_string(), str::to_owned);
    let by_file = |wanted: &str| {
        let has_name = |name: &str| name == wanted || name.rsplit(['/', '\\']).next() == Some(wanted);
        images.iter().find(|image| image["file_name"].as_str().is_some_and(has_name)).map(|image| word(&image["id"]))
    };
    let whole = wanted.unwrap_or_default();
    let has_scene = |(scene, _): &(&str, &str)| scene.parse::<u64>().is_ok() && by_file(whole).is_none();
    let (scene, id) = whole.split_once('/').filter(has_scene).unwrap_or(("", whole));
    let id = &by_file(id).unwrap_or_else(|| id.to_owned());
    let suits = |value: &Value, wanted: &str| {
        value.is_null()
            || wanted.is_empty()
            || word(value) == wanted
            || value.as_u64().is_some_and(|own| wanted.parse() == Ok(own))
    };
    let own: Vec<&Value> =
        all.iter().filter(|own| suits(&own["image_id"], id) && suits(&own["scene_id"], scene)).collect();
    let Some(first) = own.first() else {
        let which = wanted.map(|wanted| format!(" of the image {}", text::quoted(wanted))).unwrap_or_default();
        return Err(Error::input(format!("there are no annotations{which}")));
    };
    for (field, flag) in [("image_id", "--image-id"), ("scene_id", "--scene-id")] {
        if let Some(other) = own.iter().find(|other| other[field] != first[field]) {
            let [first, other] = [first, other].map(|own| text::quoted(&word(&own[field])));
            return Err(Error::input(format!(
                "there are several images: pick one with {flag}, such as {first} or {other}"
            )));
        }
    }
    Ok(own)
}

fn shape(segmentation: &Value, [width, height]: [usize; 2]) -> Result<Shape, Error> {
    let runs = match (&segmentation["counts"], segmentation) {
        (Value::String(packed), _) => unpack(packed.as_bytes()),
        (Value::Array(counts), _) => counts.iter().map(|count| usize::try_from(count.as_u64()?).ok()).collect(),
        (_, Value::Array(numbers)) if numbers.first().is_some_and(Value::is_number) => {
            return polygons(std::slice::from_ref(segmentation), height);
        }
        (_, Value::Array(lists)) => return polygons(lists, height),
        // A detection with a box alone marks nothing.
        _ if segmentation.get("bbox").is_some() => return polygons(&[], height),
        _ => return Err(Error::input("it has no `segmentation` of polygons or of runs, so this is no mask of COCO's")),
    };
    let fills =
        |runs: &Vec<usize>| runs.iter().try_fold(0usize, |sum, &run| sum.checked_add(run)) == Some(width * height);
    let unfit = || Error::input(format!("its runs do not add up to {width} × {height} pixels"));
    runs.filter(fills).map(Shape::Runs).ok_or_else(unfit)
}

/// Each letter is 48 more than five bits of a signed number, lowest first, and a sixth that says more follow. From the
/// fourth on, a number is the difference from the last run of the same kind.
fn unpack(letters: &[u8]) -> Option<Vec<usize>> {
    const MORE: u8 = 32;
    let mut runs: Vec<usize> = Vec::new();
    let mut number = 0i64;
    let mut bits = 0;
    for letter in letters {
        let group = letter.checked_sub(48).filter(|&group| group < 2 * MORE && bits < 40)?;
        number |= i64::from(group % MORE) << bits;
        bits += 5;
        if group < MORE {
            let signed = number << (64 - bits) >> (64 - bits);
            let earlier = if runs.len() > 2 { runs[runs.len() - 2] } else { 0 };
            runs.push(earlier.checked_add_signed(signed.try_into().ok()?)?);
            number = 0;
            bits = 0;
        }
    }
    (bits == 0).then_some(runs)
}

fn polygons(lists: &[Value], height: usize) -> Result<Shape, Error> {
    let polygon = |list: &Value| {
        let numbers: Vec<f64> = list.as_array()?.iter().map(Value::as_f64).collect::<Option<_>>()?;
        let (corners, []) = numbers.as_chunks() else { return None };
        numbers.iter().all(|number| number.abs() < 1e9).then(|| corners.iter().copied().map(DVec2::from).collect())
    };
    let polygons: Vec<Vec<DVec2>> = lists
        .iter()
        .map(polygon)
        .collect::<Option<_>>()
        .ok_or_else(|| Error::input("a polygon is no list of x and y"))?;
    let sides = polygons.iter().flat_map(|corners| corners.windows(2));
    if sides.map(|ends| (ends[0].y - ends[1].y).abs().min(height as f64)).sum::<f64>() > MOST_CROSSINGS {
        return Err(Error::limit("its polygons are longer than the limit of ten million pixels"));
    }
    Ok(Shape::Polygons(polygons))
}

/// The mask of all.
pub(in crate::tools::capture) fn draw(annotations: &[Annotation], size @ [width, height]: [usize; 2]) -> Vec<u8> {
    let mut mask = vec![0; width * height];
    for annotation in annotations {
        match &annotation.shape {
            Shape::Polygons(polygons) => polygons.iter().for_each(|corners| fill(corners, size, &mut mask)),
            Shape::Runs(runs) => {
                let mut start = 0;
                for &[background, object] in runs.as_chunks().0 {
                    start += background;
                    (start..start + object).for_each(|place| mask[place % height * width + place / height] = 1);
                    start += object;
                }
            }
        }
    }
    mask
}

/// Marks the pixels whose centres lie within a polygon.
fn fill(corners: &[DVec2], [width, height]: [usize; 2], mask: &mut [u8]) {
    let first_past = |at: f64, side: usize| ((at - 0.5).ceil() as usize).min(side);
    let mut crossings = Vec::new();
    for (start, end) in corners.iter().zip(corners.iter().cycle().skip(1)) {
        for row in first_past(start.y.min(end.y), height)..first_past(start.y.max(end.y), height) {
            let x = start.x + (end.x - start.x) * (row as f64 + 0.5 - start.y) / (end.y - start.y);
            crossings.push([row, first_past(x, width)]);
        }
    }
    crossings.sort_unstable();
    for &[[row, from], [_, to]] in crossings.as_chunks().0 {
        mask[row * width..][from..to].fill(1);
    }
}
