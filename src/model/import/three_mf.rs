//! 3MF: a zip of XML models, whose build items place objects and their components. Lengths become millimetres.

use std::io::{BufReader, Cursor, Read};

use glam::{DAffine3, DVec3};
use quick_xml::NsReader;
use quick_xml::events::{BytesStart, Event};
use quick_xml::name::{NamespaceResolver, ResolveResult};
use rustc_hash::{FxHashMap, FxHashSet};
use zip::ZipArchive;

use crate::model::Soup;
use crate::support::error::Error;
use crate::support::{limits, memory, text};

const UNITS: [(&str, f64); 6] =
    [("micron", 0.001), ("millimeter", 1.0), ("centimeter", 10.0), ("inch", 25.4), ("foot", 304.8), ("meter", 1000.0)];
/// The namespaces of the elements that are read end like these: the core, its draft, and a package's relationships.
const OWN_NAMESPACES: [&str; 3] = ["/3dmanufacturing/core/2015/02", "/3dmanufacturing/2013/01", "/2006/relationships"];
/// The namespace of the one attribute with a prefix that is read, `path`, holds this.
const PRODUCTION: &str = "/3dmanufacturing/production/";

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
    /// The place in the zip of each part, by its [`part_name`].
    places: FxHashMap<String, usize>,
    /// The bytes that may still be inflated.
    budget: u64,
    objects: FxHashMap<Key, Object>,
}

pub(super) fn read(bytes: &[u8]) -> Result<Soup, Error> {
    let zip = ZipArchive::new(Cursor::new(bytes))
        .map_err(|error| Error::input(format!("the zip archive is truncated or damaged: {error}")))?;
    let place = |index: usize| Some((part_name(&zip.name_for_index(index)?.ok()?), index));
    let places = (0..zip.len()).rev().filter_map(place).collect();
    let mut package = Package { zip, places, budget: limits::FILE_BYTES, objects: FxHashMap::default() };
    let mut root = None;
    if package.places.contains_key("_rels/.rels") {
        package.elements("_rels/.rels", |_, attributes| {
            if attributes.get("Type").is_some_and(|kind| kind.ends_with("/3dmodel")) {
                root = attributes.get("Target").map(|target| part_name(target));
            }
            Ok(())
        })?;
    }
    let root = root.ok_or_else(|| Error::input("this is a zip archive that holds no 3MF model: unpack it first"))?;
    let (build, unit) = package.model(&root)?;
    let (mut read, mut placed, mut counts) = (FxHashSet::from_iter([root]), Vec::new(), [0, 0, 0]);
    let mut stack: Vec<_> = build
        .into_iter()
        .rev()
        .map(|(key, own)| (key, DAffine3::from_scale(DVec3::splat(unit)) * own, String::new(), 0))
        .collect();
    while let Some((key, placement, inherited, depth)) = stack.pop() {
        if read.insert(key.0.clone()) {
            package.model(&key.0)?;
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
    /// Visits each element of a part by its local name. One of another namespace is passed over, with all that it holds.
    fn elements(
        &mut self,
        part: &str,
        mut visit: impl FnMut(&str, &Attributes) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let damaged = |error: &dyn std::fmt::Display| Error::input(format!("{}: {error}", text::quoted(part)));
        let index = *self.places.get(part).ok_or_else(|| damaged(&"the package lacks this part"))?;
        let file = self.zip.by_index(index).map_err(|error| damaged(&error))?;
        let size = file.size();
        self.budget = self.budget.checked_sub(size).ok_or_else(|| {
            Error::limit(format!("it inflates to more than the limit of {} MiB", limits::FILE_BYTES >> 20))
        })?;
        // The parser holds a whole text or tag at once, however long.
        memory::check(size, "inflating it")?;
        // One byte more, so that the checksum at the end is reached.
        let mut reader = NsReader::from_reader(BufReader::new(file.take(size + 1)));
        let mut buffer = Vec::new();
        let mut attributes = Attributes::default();
        let mut depth = 0usize;
        // The depth of the outermost foreign element that is open.
        let mut foreign = None;
        loop {
            buffer.clear();
            let (namespace, event) = reader.read_resolved_event_into(&mut buffer).map_err(|error| damaged(&error))?;
            let is_own = match namespace {
                ResolveResult::Bound(name) => {
                    OWN_NAMESPACES.iter().any(|own| name.0.trim_end_matches('/').ends_with(own))
                }
                ResolveResult::Unbound => true,
                ResolveResult::Unknown(_) => false,
            };
            if let Event::Start(element) | Event::Empty(element) = &event
                && is_own
                && foreign.is_none()
            {
                read_attributes(element, reader.resolver(), &mut attributes).map_err(|error| damaged(&error))?;
                let place = format_args!("{}: byte {}", text::quoted(part), reader.buffer_position());
                visit(element.local_name().as_ref(), &attributes).map_err(|error| error.at(place))?;
            }
            match event {
                Event::Start(_) if depth == limits::NESTING => {
                    return Err(Error::limit(format!("its XML passes the limit of {} levels", limits::NESTING)));
                }
                Event::Start(_) => {
                    foreign = foreign.or((!is_own).then_some(depth));
                    depth += 1;
                }
                Event::End(_) => {
                    depth = depth.saturating_sub(1);
                    foreign = foreign.filter(|&start| start < depth);
                }
                Event::Eof if depth > 0 => return Err(damaged(&"the XML is truncated")),
                Event::Eof => return Ok(()),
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
                    (given("path").map_or(part.to_owned(), part_name), object_id(needed("objectid")?)),
                    transform(given("transform"))?,
                ))
            };
            if objects.len().max(build.len()) > limits::INSTANCES {
                return Err(Error::limit(format!(
                    "the model has more than the limit of {} objects",
                    limits::INSTANCES
                )));
            }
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
                    object_id(needed("id")?),
                    Object { name: given("name").unwrap_or("").to_owned(), ..Object::default() },
                )),
                ("vertex", Some((_, object))) => {
                    let vertex = text::point(&mut [needed("x")?, needed("y")?, needed("z")?].into_iter())?;
                    memory::push(&mut object.vertices, vertex)?;
                }
                ("triangle", Some((_, object))) => {
                    let corner = |key: &str| text::count(needed(key)?);
                    memory::push(&mut object.triangles, [corner("v1")?, corner("v2")?, corner("v3")?])?;
                }
                ("component", Some((_, object))) => memory::push(&mut object.components, reference()?)?,
                ("item", _) => memory::push(&mut build, reference()?)?,
                _ => {}
            }
            Ok(())
        })?;
        for (id, object) in objects {
            if self.objects.insert((part.to_owned(), id.clone()), object).is_some() {
                return Err(Error::input(format!(
                    "{}: two objects have the id {}",
                    text::quoted(part),
                    text::quoted(&id)
                )));
            }
        }
        Ok((build, unit))
    }
}

/// Those without a prefix, the declarations of namespaces, and the production extension's `path`.
fn read_attributes(
    element: &BytesStart,
    resolver: &NamespaceResolver,
    attributes: &mut Attributes,
) -> Result<(), quick_xml::Error> {
    attributes.clear();
    for attribute in element.attributes() {
        let attribute = attribute?;
        let written: &str = attribute.key.as_ref();
        let is_production = || match resolver.resolve_attribute(attribute.key).0 {
            ResolveResult::Bound(name) => name.0.contains(PRODUCTION),
            // A prefix that was never declared can mean nothing else.
            _ => true,
        };
        let key = match written.split_once(':') {
            None | Some(("xmlns", _)) => written,
            Some((_, "path")) if is_production() => "path",
            Some(_) => continue,
        };
        attributes.insert(key.to_owned(), quick_xml::escape::unescape(&attribute.value)?.into_owned());
    }
    Ok(())
}

/// An id is a number, so `+01` and `1` are the same.
fn object_id(written: &str) -> String {
    written.parse::<u64>().map_or_else(|_| written.to_owned(), |number| number.to_string())
}

/// Twelve numbers that multiply a row vector, and so are the columns of an affine map.
fn transform(words: Option<&str>) -> Result<DAffine3, Error> {
    let Some(words) = words else { return Ok(DAffine3::IDENTITY) };
    let numbers: Vec<f64> = words.split_whitespace().map(text::number).collect::<Result<_, _>>()?;
    numbers[..].try_into().map(DAffine3::from_cols_array).map_err(|_| Error::input("a transform needs 12 numbers"))
}
