use std::io::Write;
use std::path::PathBuf;

use aspect_store::{Reduction, Store, TopObject, top_objects};
use clap::Args;
use serde_json::{Value, json};

use crate::arguments::Reading;
use crate::console::{self, Console, printable, rounded};
use crate::failure::{Failure, InFile};
use crate::files;
use crate::flags::Flags;
use crate::joints::{self, JointFlags};

/// Describe a store, or a model before any reduction
#[derive(Args)]
#[command(after_help = "Examples:
  aspect info store/truck.aspect
  aspect info m35.g
  aspect info m35.g --object component --json")]
pub struct Info {
    /// A model or a store
    #[arg(value_name = "MODEL|STORE")]
    file: PathBuf,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    joints: JointFlags,
    #[command(flatten)]
    reading: Flags<Reading>,
}

impl Info {
    pub fn run(self, console: &Console, out: &mut dyn Write) -> Result<(), Failure> {
        let facts = match files::is_store(&self.file) {
            true if !self.reading.is_empty() => {
                return Err(Failure::Usage("a store is described as it is: these flags are for models".to_owned()));
            }
            true => self.of_store(files::open_store(&self.file)?.store())?,
            false => self.of_model(console)?,
        };
        if self.json {
            return Ok(writeln!(out, "{facts}")?);
        }
        writeln!(out, "{}", printable(&self.file.to_string_lossy()))?;
        for (key, value) in facts.as_object().into_iter().flatten() {
            let text = match (&**key, value) {
                ("objects", Value::Array(tops)) => list_tops(tops),
                ("links", Value::Array(links)) => {
                    links.iter().map(|link| plain(&link["name"])).collect::<Vec<_>>().join(", ")
                }
                ("joints", Value::Array(joints)) => list_joints(joints),
                ("posture", Value::Object(values)) => values
                    .iter()
                    .map(|(name, value)| format!("{} {value}", printable(name)))
                    .collect::<Vec<_>>()
                    .join(", "),
                ("aspect_scale" | "symmetry", _) if facts["links"].is_array() => continue,
                ("bytes", _) => format!("{value} ({})", console::bytes(value.as_u64().unwrap_or(0) as usize)),
                ("volume", Value::Null) => "none: the surface is open".to_owned(),
                ("centre" | "diagonal", _) => plain(&short(value, facts["diagonal"].as_f64().unwrap_or(1.0))),
                ("distance", Value::Null) => "orthographic".to_owned(),
                ("max_work", _) => format!("{value} edges and plates in one refined lookup"),
                ("scratch_bytes", _) => format!("{value} for the caller's buffer"),
                ("sweep", Value::Object(_)) => match &value["resolution"] {
                    Value::Null => "exact clipping at each cell".to_owned(),
                    side => format!("a colour-ID image of {side} × {side} at each cell, then exact clipping"),
                },
                ("up", Value::String(axis)) => up(axis),
                ("symmetry", _) => symmetry(value),
                ("error", _) => format!("{}, against the reduced mesh", plain(value)),
                ("reduction", _) => serde_json::from_value::<Reduction>(value.clone())
                    .map_or("not recorded".to_owned(), |reduction| printable(&reduction.to_string())),
                (_, Value::Null) => continue,
                _ => plain(value),
            };
            writeln!(out, "  {:15}{text}", key.replace('_', " "))?;
        }
        Ok(())
    }

    fn of_store(&self, store: &Store) -> Result<Value, Failure> {
        let mut facts: Value = serde_json::from_str(&store.info_json()).unwrap_or_default();
        let posture = self.joints.posture(store.linkage()).in_file(&self.file)?;
        if let Some(linkage) = store.linkage() {
            let posed = store.posed(&posture).in_file(&self.file)?;
            facts["centre"] = json!(posed.centre());
            facts["diagonal"] = json!(posed.diagonal());
            facts["posture"] = joints::values(&linkage, &posture).into();
            facts["bounds"] = json!(posed.bounds().map(|corner| corner.map(|at| rounded(at, posed.diagonal(), 7))));
        }
        Ok(facts)
    }

    fn of_model(&self, console: &Console) -> Result<Value, Failure> {
        let mut options = self.reading.recipe()?.load;
        options.keep_hidden = true;
        if options.simplify > 0.0 || options.min_part > 0.0 {
            console.note(
                "info describes the model before reduction: convert it to see what --simplify or --min-part leave",
            );
            (options.simplify, options.min_part) = (0.0, 0.0);
        }
        let tops =
            if options.objects.is_empty() && self.file.is_file() { top_objects(&self.file)? } else { Vec::new() };
        let top = |top: &TopObject| json!({ "name": top.name, "parts": top.parts, "size": top.size.map(|size| size.map(|side| rounded(side, side, 4))) });
        let objects: Vec<Value> = tops.iter().map(top).collect();
        let loaded = match files::load(&self.file, &options, console) {
            // The list of objects is the answer to a database that does not say which is the model.
            Err(error) if tops.len() > 1 && self.reading.is_empty() => {
                console.warn(&error.to_string());
                return Ok(json!({ "objects": objects }));
            }
            loaded => loaded?,
        };
        let posture = self.joints.posture(loaded.linkage()).in_file(&self.file)?;
        let loaded = loaded.posed(&posture);
        let (mesh, model, mass) = (loaded.mesh(), loaded.model(), loaded.mesh().mass_properties());
        let (figure, place) = (
            |value: f64| rounded(value, value, 9),
            |point: [f64; 3]| point.map(|value| rounded(value, mesh.diagonal(), 9)),
        );
        let inertia = |rows: [[f64; 3]; 3]| rows.map(|row| row.map(|value| rounded(value, rows[0][0] + rows[1][1], 9)));
        let mut facts = json!({
            "triangles": mesh.triangles().len(),
            "faces": model.face_count(),
            "edges": model.edge_count(),
            "parts": mesh.parts().len(),
            "up": loaded.up(),
            "bounds": mesh.bounds().map(place),
            "diagonal": figure(mesh.diagonal()),
            "area": figure(mesh.area()),
            "volume": mass.map(|mass| figure(mass.volume)),
            "centroid": mass.map(|mass| place(mass.centroid)),
            "inertia": mass.map(|mass| inertia(mass.inertia)),
        });
        if !objects.is_empty() {
            facts["objects"] = objects.into();
        }
        if let Some(linkage) = loaded.linkage() {
            facts["links"] = linkage.links().map(|link| json!({ "name": link.name() })).collect();
            facts["joints"] = serde_json::from_str(&linkage.joints_json()).unwrap_or_default();
            facts["posture"] = joints::values(&linkage, &posture).into();
        }
        if self.json {
            facts["part_names"] = json!(mesh.parts());
        }
        Ok(facts)
    }
}

/// What was done about the file's axis that points up.
fn up(axis: &str) -> String {
    match axis {
        "z" => "the file's z, so coordinates are the file's own".to_owned(),
        "y" => "the file's y: its (x, y, z) is (x, -z, y) here. --up z keeps the file's own".to_owned(),
        other => format!("the file's {}, which is turned to z here", printable(other)),
    }
}

fn symmetry(facts: &Value) -> String {
    let Some(name) = facts["name"].as_str() else { return "not recorded: build the store again to find it".to_owned() };
    let poses = facts["order"].as_u64().filter(|&order| order > 1).map(|order| format!("; {order} poses look alike"));
    let percent = facts["deviation"].as_f64().map(|share| 100.0 * share).filter(|&percent| percent >= 0.05);
    let within = percent.map(|percent| format!("; to within {percent:.1}% of the diagonal"));
    format!("{name}{}{}", poses.unwrap_or_default(), within.unwrap_or_default())
}

fn list_joints(joints: &[Value]) -> String {
    let line = |joint: &Value| {
        let is_turning = joint["type"] == "revolute";
        let limit = |end: usize| joint["limits"][end].as_f64().map(|limit| rounded(limit, limit, 5));
        let unit = if is_turning { "°" } else { "" };
        let range = match (&joint["mimics"], limit(0), limit(1)) {
            (Value::String(leader), ..) => format!("with {}", printable(leader)),
            (_, Some(lower), Some(upper)) => format!("from {lower}{unit} to {upper}{unit}"),
            (_, Some(lower), None) => format!("from {lower}{unit}"),
            (_, None, Some(upper)) => format!("up to {upper}{unit}"),
            (_, None, None) => "without limits".to_owned(),
        };
        let verb = if is_turning { "turns" } else { "slides" };
        format!("{} {verb} {} on {}, {range}", plain(&joint["name"]), plain(&joint["child"]), plain(&joint["parent"]))
    };
    joints.iter().map(line).collect::<Vec<_>>().join(&format!("\n{:17}", ""))
}

/// Lengths to as many digits of `size` as people read.
fn short(value: &Value, size: f64) -> Value {
    match value {
        Value::Array(items) => items.iter().map(|item| short(item, size)).collect(),
        _ => json!(value.as_f64().map(|length| rounded(length, size, 7))),
    }
}

/// A value without JSON's quotes and braces, and without the options that are unset.
fn plain(value: &Value) -> String {
    match value {
        Value::String(text) if text.contains('\n') => format!("of {} lines", text.lines().count()),
        Value::String(text) => printable(text),
        Value::Array(items) => format!("[{}]", items.iter().map(plain).collect::<Vec<_>>().join(", ")),
        Value::Object(fields) => {
            let is_set = |(_, value): &(&String, &Value)| {
                ![Value::Null, json!([]), json!(false), json!(0), json!(0.0)].contains(value)
            };
            let field = |(key, value): (&String, &Value)| {
                if value.is_object() { plain(value) } else { format!("{} {}", printable(key), plain(value)) }
            };
            let fields: Vec<String> = fields.iter().filter(is_set).map(field).collect();
            if fields.is_empty() { "0".to_owned() } else { fields.join(", ") }
        }
        other => other.to_string(),
    }
}

fn list_tops(tops: &[Value]) -> String {
    let line = |top: &Value| {
        let sides = top["size"]
            .as_array()
            .map(|sides| sides.iter().filter_map(Value::as_f64).map(|side| side.to_string()).collect::<Vec<_>>());
        let size = sides.map_or("empty or unbounded".to_owned(), |sides| format!("about {} mm", sides.join(" × ")));
        let name = console::shell_word(top["name"].as_str().unwrap_or("").as_ref());
        format!("--object {name:20} {:>5} parts, {size}", top["parts"].to_string())
    };
    tops.iter().map(line).collect::<Vec<_>>().join(&format!("\n{:17}", ""))
}
