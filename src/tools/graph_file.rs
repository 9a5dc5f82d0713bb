//! Writes the aspect graph as DOT, GraphML or node-link JSON.

use std::fmt::Write;
use std::path::Path;

use serde_json::{Value, json};

use crate::runtime::lookup::{Aspect, AspectArc};
use crate::runtime::store::Store;
use crate::support::error::Error;
use crate::support::{files, markup};

/// The attributes of nodes and of edges, with their GraphML types. Lists of edge ids are words where there are no lists.
const NODE_KEYS: [(&str, &str); 5] =
    [("az", "double"), ("el", "double"), ("solid_angle", "double"), ("signature", "string"), ("edges", "string")];
const ARC_KEYS: [(&str, &str); 2] = [("appearing", "string"), ("vanishing", "string")];

impl Store<'_> {
    /// Writes the aspect graph as `.dot` (or `.gv`), `.graphml` or `.json`, by the extension of `path`.
    ///
    /// Each arc is listed once, from the lower id to the higher, with the edges that appear and vanish that way.
    ///
    /// # Errors
    /// If the extension is unknown, or the file cannot be written.
    pub fn save_graph(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        let (path, name) = (path.as_ref(), self.source_name());
        let rounded = |degrees: f64| (degrees * 1e4).round() / 1e4;
        let node = |aspect: Aspect| {
            json!({
                "id": aspect.id(),
                "az": rounded(aspect.pose().azimuth()),
                "el": rounded(aspect.pose().elevation()),
                "solid_angle": (f64::from(aspect.solid_angle()) * 1e9).round() / 1e9,
                "signature": aspect.signature().map(|byte| format!("{byte:02x}")).concat(),
                "edges": aspect.edges().collect::<Vec<_>>(),
            })
        };
        let arc = |arc: AspectArc| {
            let (appearing, vanishing): (Vec<_>, Vec<_>) = (arc.appearing().collect(), arc.vanishing().collect());
            json!({ "source": arc.from().id(), "target": arc.to().id(), "appearing": appearing, "vanishing": vanishing })
        };
        let nodes: Vec<Value> = self.aspects().map(node).collect();
        let arcs: Vec<Value> = self
            .aspects()
            .flat_map(|aspect| aspect.arcs())
            .filter(|arc| arc.from().id() < arc.to().id())
            .map(arc)
            .collect();
        let text = match &*files::extension(path) {
            "dot" | "gv" => dot(&name, &nodes, &arcs),
            "graphml" => graphml(&name, &nodes, &arcs),
            "json" => {
                let graph =
                    json!({ "name": name, "aspect_scale": self.aspect_scale().to_string().parse::<f64>().ok() });
                json!({ "directed": false, "multigraph": false, "graph": graph, "nodes": nodes, "edges": arcs })
                    .to_string()
                    + "\n"
            }
            _ => return Err(Error::option("a graph is written as .dot, .graphml or .json").in_file(path)),
        };
        files::write_atomically(path, text.as_bytes())
    }
}

fn plain(value: &Value) -> String {
    match value {
        Value::Array(items) => items.iter().map(plain).collect::<Vec<_>>().join(" "),
        Value::String(text) => text.clone(),
        other => other.to_string(),
    }
}

/// Graphviz takes no string of more than 16 KB, but joins shorter ones. The text holds no escapes.
fn in_pieces(text: &str) -> String {
    text.chars().collect::<Vec<_>>().chunks(4000).map(String::from_iter).collect::<Vec<_>>().join("\" + \"")
}

fn dot(name: &str, nodes: &[Value], arcs: &[Value]) -> String {
    let attributes = |item: &Value, keys: &[(&str, &str)]| {
        keys.iter()
            .map(|(key, _)| format!("{key}=\"{}\"", in_pieces(&plain(&item[key]))))
            .collect::<Vec<_>>()
            .join(", ")
    };
    let mut text = format!("graph aspects {{\n  label=\"Aspect graph of {}\";\n", markup::dot(name));
    for node in nodes {
        let [az, el] = ["az", "el"].map(|key| node[key].as_f64().unwrap_or(0.0));
        let _ = writeln!(
            text,
            "  {0} [label=\"{0}\\naz {az:.0}, el {el:.0}\", {1}];",
            node["id"],
            attributes(node, &NODE_KEYS)
        );
    }
    for arc in arcs {
        let _ = writeln!(text, "  {} -- {} [{}];", arc["source"], arc["target"], attributes(arc, &ARC_KEYS));
    }
    text + "}\n"
}

fn graphml(name: &str, nodes: &[Value], arcs: &[Value]) -> String {
    let data = |item: &Value, keys: &[(&str, &str)]| {
        keys.iter()
            .map(|(key, _)| format!("<data key=\"{key}\">{}</data>", plain(&item[key])))
            .collect::<Vec<_>>()
            .concat()
    };
    let mut text = String::from(
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<graphml xmlns=\"http://graphml.graphdrawing.org/xmlns\">\n",
    );
    for (owner, keys) in [("graph", &[("name", "string")][..]), ("node", &NODE_KEYS), ("edge", &ARC_KEYS)] {
        for (key, kind) in keys {
            let _ = writeln!(text, "  <key id=\"{key}\" for=\"{owner}\" attr.name=\"{key}\" attr.type=\"{kind}\"/>");
        }
    }
    let _ = writeln!(text, "  <graph edgedefault=\"undirected\">\n    <data key=\"name\">{}</data>", markup::xml(name));
    for node in nodes {
        let _ = writeln!(text, "    <node id=\"{}\">{}</node>", node["id"], data(node, &NODE_KEYS));
    }
    for arc in arcs {
        let _ = writeln!(
            text,
            "    <edge source=\"{}\" target=\"{}\">{}</edge>",
            arc["source"],
            arc["target"],
            data(arc, &ARC_KEYS)
        );
    }
    text + "  </graph>\n</graphml>\n"
}
