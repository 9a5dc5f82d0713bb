//! 3MF: a zip of XML models, whose build items place objects and their components. Lengths become millimetres.

use std::io::{BufReader, Cursor, Read};

use glam::{DAffine3, DVec3};
use quick_xml::events::Event;
use rustc_hash::FxHashMap;
use zip::ZipArchive;

use crate::model::Soup;
use crate::support::error::Error;
use crate::support::{limits, text};

const UNITS: [(&str, f64); 6] =
    [("micron", 0.001), ("millimeter", 1.0), ("centimeter", 10.0), ("inch", 25.4), ("foot", 304.8), ("meter", 1000.0)];

/// A model part's path, and an object's id in it.
type Key = (String, String);
type Attributes = FxHashMap<String, String>;

#[derive(Default)]
struct Object {
    name: String,
    vertices: Vec<DVec3>,
    triangles: Vec<[u64; 3]>,
    components: Vec<(Key, DAffine3)>,
}

struct Package<'a> {
    zip: ZipArchive<Cursor<&'a [u8]>>,
    /// The bytes that may still be inflated.
    budget: u64,
    objects: FxHashMap<Key, Object>,
}

pub(super) fn read(bytes: &[u8]) -> Result<Soup, Error> {
    let zip = ZipArchive::new(Cursor::new(bytes))
        .map_err(|error| Error::input(format!("the zip archive is truncated or damaged: {error}")))?;
    let (mut package, mut root) = (Package { zip, budget: limits::FILE_BYTES, objects: FxHashMap::default() }, None);
    if package.find("_rels/.rels").is_some() {
        package.elements("_rels/.rels", |_, attributes| {
            if attributes.get("Type").is_some_and(|kind| kind.ends_with("/3dmodel")) {
                root = attributes.get("Target").map(|target| part_name(target));
            }
            Ok(())
        })?;
    }
    let root = root.ok_or_else(|| Error::input("this is a zip archive that holds no 3MF model: unpack it first"))?;
    let (build, unit) = package.model(&root)?;
    let (mut read, mut placed, mut counts) = (vec![root], Vec::new(), [0, 0, 0]);
    let mut stack: Vec<_> = build
        .into_iter()
        .rev()
        .map(|(key, own)| (key, DAffine3::from_scale(DVec3::splat(unit)) * own, String::new(), 0))
        .collect();
    while let Some((key, placement, inherited, depth)) = stack.pop() {
        if !read.contains(&key.0) {
            package.model(&key.0)?;
            read.push(key.0.clone());
        }
        let object = package
            .objects
            .get(&key)
            .ok_or_else(|| Error::input(format!("there is no object {}", text::quoted(&key.1))))?;
        counts = [
            counts[0] + object.vertices.len(),
            counts[1] + object.triangles.len(),
            counts[2] + object.components.len(),
        ];
        Soup::check_size(counts[0] as u64, counts[1] as u64)?;
        if depth > limits::NESTING || counts[2] > limits::INSTANCES {
            return Err(Error::limit(format!(
                "the components form a cycle, or pass the limit of {} levels or {} objects",
                limits::NESTING,
                limits::INSTANCES
            )));
        }
        let name = if object.name.is_empty() { inherited } else { object.name.clone() };
        stack.extend(
            object.components.iter().rev().map(|(key, own)| (key.clone(), placement * *own, name.clone(), depth + 1)),
        );
        placed.push((key, placement, name));
    }
    let mut soup = Soup::default();
    for (key, placement, name) in placed {
        soup.begin_part(&name);
        package.objects[&key]
            .add(&placement, &mut soup)
            .map_err(|error| error.at(format_args!("object {}", text::quoted(&key.1))))?;
    }
    Ok(soup)
}

/// As names are compared: letter case and escapes do not tell them apart.
fn part_name(uri: &str) -> String {
    percent_encoding::percent_decode_str(uri.trim_start_matches('/')).decode_utf8_lossy().to_lowercase()
}

impl Object {
    fn add(&self, placement: &DAffine3, soup: &mut Soup) -> Result<(), Error> {
        let (first, is_mirrored) = (soup.vertices.len() as u64, placement.matrix3.determinant() < 0.0);
        self.vertices
            .iter()
            .try_for_each(|&vertex| soup.unchecked_vertex(placement.transform_point3(vertex)).map(drop))?;
        for &[a, b, c] in &self.triangles {
            if a.max(b).max(c) >= self.vertices.len() as u64 {
                return Err(Error::input(format!(
                    "vertex index {} is out of range: there are {} vertices",
                    a.max(b).max(c),
                    self.vertices.len()
                )));
            }
            soup.polygon(&if is_mirrored { [a, c, b] } else { [a, b, c] }.map(|corner| (first + corner) as u32))?;
        }
        Ok(())
    }
}

impl Package<'_> {
    fn find(&self, part: &str) -> Option<usize> {
        (0..self.zip.len()).find(|&index| {
            self.zip.name_for_index(index).and_then(Result::ok).is_some_and(|name| part_name(&name) == part)
        })
    }

    /// Visits each element of a part by its local name. Attributes lose their prefixes too, but for namespaces.
    fn elements(
        &mut self,
        part: &str,
        mut visit: impl FnMut(&str, &Attributes) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let damaged = |error: &dyn std::fmt::Display| Error::input(format!("{}: {error}", text::quoted(part)));
        let index = self.find(part).ok_or_else(|| damaged(&"the package lacks this part"))?;
        let file = self.zip.by_index(index).map_err(|error| damaged(&error))?;
        let size = file.size();
        self.budget = self.budget.checked_sub(size).ok_or_else(|| {
            Error::limit(format!("it inflates to more than the limit of {} MiB", limits::FILE_BYTES >> 20))
        })?;
        // One byte more, so that the checksum at the end is reached.
        let mut reader = quick_xml::Reader::from_reader(BufReader::new(file.take(size + 1)));
        let (mut buffer, mut attributes, mut open) = (Vec::new(), Attributes::default(), 0i64);
        loop {
            buffer.clear();
            let event = reader.read_event_into(&mut buffer).map_err(|error| damaged(&error))?;
            open += i64::from(matches!(event, Event::Start(_))) - i64::from(matches!(event, Event::End(_)));
            match event {
                Event::Eof if open > 0 => return Err(damaged(&"the XML is truncated")),
                Event::Eof => return Ok(()),
                Event::Start(element) | Event::Empty(element) => {
                    attributes.clear();
                    for attribute in element.attributes() {
                        let attribute = attribute.map_err(|error| damaged(&error))?;
                        let (key, value): (&str, _) = (
                            attribute.key.as_ref(),
                            quick_xml::escape::unescape(&attribute.value).map_err(|error| damaged(&error))?,
                        );
                        attributes.insert(
                            if key.starts_with("xmlns") { key } else { key.rsplit(':').next().unwrap_or(key) }
                                .to_owned(),
                            value.into_owned(),
                        );
                    }
                    let place = format_args!("{}: byte {}", text::quoted(part), reader.buffer_position());
                    visit(element.local_name().as_ref(), &attributes).map_err(|error| error.at(place))?;
                }
                _ => {}
            }
        }
    }

    /// Adds a part's objects. Returns its build items, and the millimetres in its unit.
    fn model(&mut self, part: &str) -> Result<(Vec<(Key, DAffine3)>, f64), Error> {
        let (mut objects, mut build, mut unit) = (Vec::<(String, Object)>::new(), Vec::new(), 1.0);
        self.elements(part, |element, attributes| {
            let given = |key: &str| attributes.get(key).map(|value| value.trim());
            let needed = |key: &str| given(key).ok_or_else(|| Error::input(format!("<{element}> lacks {key}")));
            let reference = || {
                Ok::<_, Error>((
                    (given("path").map_or(part.to_owned(), part_name), needed("objectid")?.to_owned()),
                    transform(given("transform"))?,
                ))
            };
            match (element, objects.last_mut()) {
                ("model", _) => {
                    let name = given("unit").unwrap_or("millimeter");
                    unit = UNITS
                        .iter()
                        .find(|unit| unit.0 == name)
                        .ok_or_else(|| Error::input(format!("{} is not a unit", text::quoted(name))))?
                        .1;
                    let mut required = given("requiredextensions")
                        .unwrap_or("")
                        .split_whitespace()
                        .map(|prefix| given(&format!("xmlns:{prefix}")).unwrap_or(prefix));
                    if let Some(other) =
                        required.find(|space| !space.contains("/production/") && !space.contains("/material/"))
                    {
                        return Err(Error::input(format!(
                            "the extension {} is not supported",
                            text::quoted(other.trim_start_matches("http://schemas."))
                        )));
                    }
                }
                ("object", _) => objects.push((
                    needed("id")?.to_owned(),
                    Object { name: given("name").unwrap_or("").to_owned(), ..Object::default() },
                )),
                ("vertex", Some((_, object))) => {
                    object.vertices.push(text::point(&mut [needed("x")?, needed("y")?, needed("z")?].into_iter())?)
                }
                ("triangle", Some((_, object))) => object.triangles.push([
                    text::count(needed("v1")?)?,
                    text::count(needed("v2")?)?,
                    text::count(needed("v3")?)?,
                ]),
                ("component", Some((_, object))) => object.components.push(reference()?),
                ("item", _) => build.push(reference()?),
                _ => {}
            }
            Ok(())
        })?;
        self.objects.extend(objects.into_iter().map(|(id, object)| ((part.to_owned(), id), object)));
        Ok((build, unit))
    }
}

/// Twelve numbers that multiply a row vector, and so are the columns of an affine map.
fn transform(words: Option<&str>) -> Result<DAffine3, Error> {
    let Some(words) = words else { return Ok(DAffine3::IDENTITY) };
    let numbers: Vec<f64> = words.split_whitespace().map(text::number).collect::<Result<_, _>>()?;
    numbers[..].try_into().map(DAffine3::from_cols_array).map_err(|_| Error::input("a transform needs 12 numbers"))
}
