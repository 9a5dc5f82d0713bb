//! Which three columns of a table or an array are x, y and z.
//!
//! Names decide where they can. Without them the coordinates are the first three columns of numbers, unless the values
//! show one of those to be an index, a time or a normal. Any such guess comes with a note.

use std::collections::BTreeMap;

use crate::support::error::Error;
use crate::support::sort::SortByNumber;
use crate::support::table::Name;
use crate::support::text;

/// The places of x, y and z.
pub(super) type Axes = [usize; 3];

/// Sets of three words that name the axes, the plainest first.
const AXIS_WORDS: [[&[&str]; 3]; 4] = [
    [&["x"], &["y"], &["z"]],
    [&["px"], &["py"], &["pz"]],
    [
        &["easting", "east", "e"],
        &["northing", "north", "n"],
        &["elevation", "elev", "height", "altitude", "alt", "level", "rl", "up", "z", "h", "u"],
    ],
    [&["0"], &["1"], &["2"]],
];
/// With an axis, these words name a position: `pos_x`, `Points:0`.
const POSITION_WORDS: [&str; 18] = [
    "p",
    "pt",
    "pos",
    "position",
    "point",
    "points",
    "coord",
    "coords",
    "coordinate",
    "coordinates",
    "location",
    "loc",
    "vertex",
    "cartesian",
    "xyz",
    "field",
    "world",
    "global",
];
const GEOGRAPHIC: [&[&str]; 2] = [&["lon", "long", "lng", "longitude"], &["lat", "latitude"]];

/// The columns that a header calls the coordinates, and a note if another three are called so too.
pub(super) fn named(names: &[Name]) -> Result<Option<(Axes, Option<String>)>, Error> {
    let mut found: Vec<(usize, Axes)> = Vec::new();
    for (plainness, axis_words) in AXIS_WORDS.iter().enumerate() {
        for (rest, places) in families(names, axis_words) {
            let is_position = rest.iter().all(|word| POSITION_WORDS.contains(word));
            // Bare numbers are what pandas writes over columns that have no names.
            let is_unnamed = rest.is_empty() && axis_words[0] == ["0"];
            let triples =
                (0..places.iter().map(Vec::len).min().unwrap_or(0)).map(|nth| places.each_ref().map(|own| own[nth]));
            found.extend(
                triples
                    .filter(|_| is_position && !is_unnamed)
                    .map(|axes| (2 * plainness + usize::from(!rest.is_empty()), axes)),
            );
        }
    }
    found.sort_unstable();
    let Some(&(rank, axes)) = found.first() else {
        let has = |words: &&[&str]| names.iter().any(|name| name.words.iter().any(|word| words.contains(&&**word)));
        return match GEOGRAPHIC.iter().all(has) {
            true => {
                Err(Error::input("the columns are latitude and longitude, which are no lengths: project them first"))
            }
            false => Ok(None),
        };
    };
    let units: Vec<&str> = axes.iter().filter_map(|&axis| names[axis].unit.as_deref()).collect();
    if let Some(other) =
        units.iter().find(|unit| **unit != units[0] || unit.starts_with("deg") || unit.starts_with("rad"))
    {
        return Err(Error::input(format!("the columns of x, y and z need one unit of length, and one is in {other}")));
    }
    let is_rivalled = found.get(1).is_some_and(|&(other, _)| other == rank);
    let note = is_rivalled.then(|| format!("the header names several positions: {}", taken(axes, names)));
    Ok(Some((axes, note)))
}

/// For each wording that is left of a name without its axis, the columns of that wording for x, y and z.
fn families<'a>(names: &'a [Name], axis_words: &[&[&str]; 3]) -> BTreeMap<Vec<&'a str>, [Vec<usize>; 3]> {
    let mut families: BTreeMap<_, [Vec<usize>; 3]> = BTreeMap::new();
    for (column, name) in names.iter().enumerate() {
        for (axis, words) in axis_words.iter().enumerate() {
            if name.words.iter().any(|word| words.contains(&&**word)) {
                let rest = name.words.iter().map(String::as_str).filter(|word| !words.contains(word));
                families.entry(rest.collect()).or_default()[axis].push(column);
            }
        }
    }
    families
}

/// Whether a header names the axes with any other words about them, such as `x_normal`: the first three that it does.
pub(super) fn loosely_named(names: &[Name]) -> Vec<Axes> {
    let first = |places: [Vec<usize>; 3]| Some([*places[0].first()?, *places[1].first()?, *places[2].first()?]);
    let mut found: Vec<Axes> = families(names, &AXIS_WORDS[0]).into_values().filter_map(first).collect();
    found.sort_unstable();
    found
}

/// Says which columns were taken, counted from 1.
pub(super) fn taken(axes: Axes, names: &[Name]) -> String {
    let [x, y, z] = axes.map(|axis| match names.get(axis) {
        Some(name) => format!("{} ({})", axis + 1, text::quoted(&name.text)),
        None => (axis + 1).to_string(),
    });
    format!("columns {x}, {y} and {z} were taken for x, y and z")
}

/// Some finite values of a column of numbers, in the order of their rows. The first ones are of neighbouring rows.
pub(super) struct Column {
    pub place: usize,
    pub values: Vec<f64>,
}

impl Column {
    pub fn has_fractions(&self) -> bool {
        self.values.iter().any(|value| value.fract() != 0.0)
    }

    fn steps(&self) -> impl Iterator<Item = f64> {
        self.values.windows(2).map(|pair| pair[1] - pair[0])
    }

    /// Whole numbers, each of which stands once.
    pub fn is_index(&self) -> bool {
        let mut sorted = self.values.clone();
        sorted.sort_rising(|&number| number);
        !self.has_fractions() && sorted.windows(2).all(|pair| pair[0] < pair[1])
    }

    /// It goes up by one from row to row.
    pub fn is_counter(&self) -> bool {
        self.values.len() >= 2 && self.is_index() && self.steps().take(50).all(|step| step == 1.0)
    }

    /// It never falls, and is not constant.
    fn rises(&self) -> bool {
        self.values.len() >= 10 && self.steps().all(|step| step >= 0.0) && self.steps().any(|step| step > 0.0)
    }

    /// It rises by even steps, as a clock does and the sorted coordinates of a surface do not; or it counts from 1970.
    fn is_time(&self) -> bool {
        let mut steps: Vec<f64> = self.steps().take(50).collect();
        steps.sort_rising(|&number| number);
        let is_even = || steps[0] > 0.0 && steps[steps.len() * 3 / 4] < 2.0 * steps[steps.len() / 4];
        self.rises() && (is_even() || self.values[0] > 1e8)
    }
}

/// Whether three columns are unit vectors.
pub(super) fn are_normals(columns: &[Column]) -> bool {
    let [x, y, z, ..] = columns else { return false };
    let lengths = x.values.iter().zip(&y.values).zip(&z.values).map(|((x, y), z)| x * x + y * y + z * z);
    10 * lengths.filter(|square| (square - 1.0).abs() < 0.02).count() > 9 * x.values.len()
}

/// The coordinates among columns that have no names, and why that is in doubt, if it is.
pub(super) fn guessed(columns: &[Column]) -> Result<(Axes, Option<&'static str>), Error> {
    let mut rest = columns;
    let mut doubt = None;
    while let [first, next @ ..] = rest
        && next.len() >= 3
    {
        let are_measured = next[..3].iter().all(Column::has_fractions);
        // Normals follow the coordinates, and so show where those end.
        if are_normals(&rest[3..]) && !are_normals(rest) {
            break;
        }
        let is_constant = first.steps().all(|step| step == 0.0);
        let (skipped, why) = match () {
            () if rest.len() >= 6 && are_normals(rest) && !are_normals(&rest[3..]) => (3, "it starts with normals"),
            () if first.is_counter() || first.is_index() && are_measured => (1, "it starts with an index"),
            () if first.is_time() && (are_measured || first.values[0] > 1e8) => (1, "it starts with a time"),
            () if is_constant && are_measured => (1, "it starts with a constant"),
            () if !first.has_fractions()
                && rest[1..].windows(3).any(|three| three.iter().all(Column::has_fractions)) =>
            {
                (1, "it starts with whole numbers, such as labels")
            }
            () if first.rises() && are_measured => (0, "its first column never falls, and may be a time or a sorted x"),
            () => break,
        };
        doubt = Some(why);
        rest = &rest[skipped..];
        if skipped == 0 {
            break;
        }
    }
    match rest {
        [x, y, z, ..] => {
            let counts = (x.is_counter() && x.values.len() >= 10)
                .then_some("its first column counts the rows, but it has no more than three");
            Ok(([x.place, y.place, z.place], doubt.or(counts)))
        }
        _ => Err(Error::input(format!("a point needs three columns of numbers, and there are {}", columns.len()))),
    }
}
