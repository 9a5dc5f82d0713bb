//! The shape file: named parts in TOML, placed and combined. `docs/shapes.md` describes it.

mod revolution;
mod rule;
mod spline;
mod superquadric;
mod sweep;

use std::sync::Arc;

use glam::{DAffine3, DQuat, DVec3, EulerRot};
pub(crate) use revolution::Revolution;
use rule::require;
use rustc_hash::FxHashSet;
use serde::{Deserialize, Serialize};
#[cfg(feature = "fit")]
pub(crate) use spline::Knots;
pub(crate) use spline::Spline;
pub(crate) use superquadric::Superquadric;
#[cfg(feature = "fit")]
pub(crate) use superquadric::Varying;
pub(crate) use sweep::Sweep;
use toml::{Spanned, Table, Value};

use super::brlcad::{Combination, Database, Object, Operator, Tree};
use super::csg::{Placement, Primitive, Surface};
use crate::support::error::Error;
use crate::support::{text, toml_file};

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(tag = "kind", rename_all = "lowercase", deny_unknown_fields)]
pub(crate) enum Form {
    Superquadric(Superquadric),
    Revolution(Revolution),
    Sweep(Sweep),
    Spline(Spline),
    Union { of: Vec<String> },
    Intersection { of: Vec<String> },
    Difference { of: Vec<String> },
    Complement { of: Vec<String>, r#box: [[f64; 3]; 2] },
}

impl Form {
    /// `None` for a combination.
    fn into_surface(self) -> Option<Arc<dyn Surface>> {
        match self {
            Self::Superquadric(form) => Some(Arc::new(form)),
            Self::Revolution(form) => Some(Arc::new(form)),
            Self::Sweep(form) => Some(Arc::new(form)),
            Self::Spline(form) => Some(Arc::new(form)),
            _ => None,
        }
    }

    /// The facets of a single part, with no booleans.
    #[cfg(feature = "fit")]
    pub fn mesh(&self, frame: DAffine3, segments: u32) -> Result<crate::model::Mesh, Error> {
        let (empty, facets) =
            (|| Error::input("its shape is empty"), super::csg::Facets::new(Some(segments), [DVec3::ZERO, DVec3::ONE]));
        let surface = self.clone().into_surface().ok_or_else(empty)?;
        surface.check()?;
        Ok(facets.body(&Primitive::Formed { surface, frame }).ok_or_else(empty)?.mesh)
    }
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct File {
    part: Vec<Spanned<Table>>,
}

/// From degrees about x, then y, then z, and a shift.
fn placement([x, y, z]: [f64; 3], at: [f64; 3]) -> DAffine3 {
    DAffine3::from_rotation_translation(
        DQuat::from_euler(EulerRot::ZYX, z.to_radians(), y.to_radians(), x.to_radians()),
        at.into(),
    )
}

/// The reverse of [`placement`].
#[cfg(feature = "fit")]
pub(crate) fn turn_and_shift(placement: &DAffine3) -> [[f64; 3]; 2] {
    let (z, y, x) = DQuat::from_mat3(&placement.matrix3).to_euler(EulerRot::ZYX);
    [[x, y, z].map(f64::to_degrees), placement.translation.into()]
}

fn is_finite(value: &Value) -> bool {
    value.as_float().is_none_or(|number| number.abs() < 1e30)
        && value.as_array().is_none_or(|items| items.iter().all(is_finite))
}

pub(super) fn read(text: &str) -> Result<Database, Error> {
    let file: File = toml_file::parse(text)?;
    let mut database = Database::default();
    let mut names = Vec::new();
    let mut used = FxHashSet::default();
    for table in file.part {
        let start = table.span().start;
        let name = add(table.into_inner(), &mut database, &mut used);
        names.push(name.map_err(|error| error.at(format_args!("the part at line {}", toml_file::line(text, start))))?);
    }
    let unused: Vec<String> = names.into_iter().filter(|name| !used.contains(name)).collect();
    if unused.len() > 1 {
        let tree = Tree::union_of(unused.into_iter().map(|name| Tree::member(name, Placement::IDENTITY)).collect())?;
        let name =
            (0..).map(|count| format!("all{}", "_".repeat(count))).find(|name| !database.has(name)).unwrap_or_default();
        database.add(Some((name, Object::Combination(Combination { tree, ..Default::default() }))));
    }
    Ok(database)
}

/// Returns the part's name. `used` gets those of the parts that it combines.
fn add(mut table: Table, database: &mut Database, used: &mut FxHashSet<String>) -> Result<String, Error> {
    if let Some((key, _)) = table.iter().find(|(_, value)| !is_finite(value)) {
        return Err(Error::input(format!("{key} is not finite")));
    }
    let invalid = |error: toml::de::Error| Error::input(error.message().trim());
    let name: String =
        table.remove("name").ok_or_else(|| Error::input("it needs a name"))?.try_into().map_err(invalid)?;
    require(!name.is_empty(), "its name is empty")?;
    require(!name.contains('/') && !database.has(&name), "its name must be new, and hold no /")?;
    let mut triple =
        |key: &str| table.remove(key).map_or(Ok([0.0; 3]), Value::try_into).map_err(|error| invalid(error).at(key));
    let frame = placement(triple("turn")?, triple("at")?);
    let mut combined = |operator: Operator, of: Vec<String>, database: &Database| {
        if let Some(unknown) = of.iter().find(|member| !database.has(member)) {
            return Err(Error::input(format!("no part above it is called {}", text::quoted(unknown))));
        }
        used.extend(of.iter().cloned());
        let mut members = of.into_iter().map(|member| Tree::member(member, Placement::rigid(frame)));
        let first = members.next().ok_or_else(|| Error::input("`of` names no part"))?;
        let tree = members.try_fold(first, |all, member| all.join(operator, Some(member)))?;
        Ok(Object::Combination(Combination { tree: Some(tree), ..Default::default() }))
    };
    let object = match table.try_into().map_err(invalid)? {
        Form::Union { of } => combined(Operator::Union, of, database)?,
        Form::Intersection { of } => combined(Operator::Intersect, of, database)?,
        Form::Difference { of } => combined(Operator::Subtract, of, database)?,
        Form::Complement { of, r#box: [low, high] } => {
            let corner = |index: usize| {
                DVec3::select(
                    [index % 4 == 1 || index % 4 == 2, index % 4 >= 2, index >= 4].into(),
                    high.into(),
                    low.into(),
                )
            };
            let block = format!("{name}/box");
            database.add(Some((block.clone(), Object::Solid(Primitive::Arb(std::array::from_fn(corner))))));
            combined(Operator::Subtract, [block].into_iter().chain(of).collect(), database)?
        }
        single => {
            let surface = single.into_surface().ok_or_else(|| Error::input("it has no surface"))?;
            surface.check().map(|()| Object::Solid(Primitive::Formed { surface, frame }))?
        }
    };
    database.add(Some((name.clone(), object)));
    Ok(name)
}
