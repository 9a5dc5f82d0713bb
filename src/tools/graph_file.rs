//! Writes the aspect graph as DOT, GraphML or node-link JSON.

use std::fmt::Write;
use std::path::Path;

use serde_json::{Value, json};

use crate::runtime::lookup::Aspect;
use crate::runtime::store::Store;
use crate::support::error::Error;
use crate::support::{files, markup};

/// The attributes of nodes and of edges, with their GraphML types. Lists of edge ids are words where there are no lists.
/// Only the nodes of a jointed model have the last.
const NODE_KEYS: [(&str, &str); 6] = [
    ("az", "double"),
    ("el", "double"),
    ("solid_angle", "double"),
    ("signature", "string"),
    ("edges", "string"),
    ("link", "string"),
];
const ARC_KEYS: [(&str, &str); 2] = [("appearing", "string"), ("vanishing", "string")];

impl Store<'_> {
    /// Writes the aspect graph as `.dot` (or `.gv`), `.graphml` or `.json`, by the extension of `path`.
    ///
    /// Each arc is listed once, from the lower id to the higher, with the edges that appear and vanish that way.
    /// The graph of a jointed model is those of its links side by side, each with directions in its own frame.
    ///
    /// # Errors
    /// If the extension is unknown, or the file cannot be written.
    pub fn save_graph(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        let (path, name) = (path.as_ref(), self.source_name());
        let mut graph = Graph::default();
        match self.linkage() {
            None => graph.add(self, None, [0; 2]),
            Some(linkage) => {
                for member in self.members() {
                    let name = linkage.link(member.link).name();
                    graph.add(&member.store()?, Some(name), [member.first_aspect, member.first_edge]);
                }
            }
        }
        let Graph { nodes, arcs } = graph;
        let keys = &NODE_KEYS[..NODE_KEYS.len() - usize::from(!self.is_jointed())];
        let text = match &*files::extension(path) {
            "dot" | "gv" => dot(&name, keys, &nodes, &arcs),
            "graphml" => graphml(&name, keys, &nodes, &arcs),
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

#[derive(Default)]
struct Graph {
    nodes: Vec<Value>,
    arcs: Vec<Value>,
}

impl Graph {
    /// Adds the graph of a rigid model or of one link, whose ids are counted on from these.
    fn add(&mut self, store: &Store, link: Option<&str>, [first_aspect, first_edge]: [u32; 2]) {
        let rounded = |degrees: f64| (degrees * 1e4).round() / 1e4;
        let id = |aspect: Aspect| first_aspect.wrapping_add(aspect.id());
        let edges =
            |own: &mut dyn Iterator<Item = u32>| own.map(|edge| first_edge.wrapping_add(edge)).collect::<Vec<_>>();
        for aspect in store.aspects() {
            let mut node = json!({
                "id": id(aspect),
                "az": rounded(aspect.pose().azimuth()),
                "el": rounded(aspect.pose().elevation()),
                "solid_angle": (f64::from(aspect.solid_angle()) * 1e9).round() / 1e9,
                "signature": aspect.signature().map(|byte| format!("{byte:02x}")).concat(),
                "edges": edges(&mut aspect.edges()),
            });
            if let Some(link) = link {
                node["link"] = link.into();
            }
            self.nodes.push(node);
            self.arcs.extend(aspect.arcs().filter(|arc| arc.from().id() < arc.to().id()).map(|arc| {
                json!({
                    "source": id(arc.from()),
                    "target": id(arc.to()),
                    "appearing": edges(&mut arc.appearing()),
                    "vanishing": edges(&mut arc.vanishing()),
                })
            }));
        }
    }
}

fn plain(value: &Value) -> String {
    match value {
        Value::Array(items) => items.iter().map(plain).collect::<Vec<_>>().join(" "),
        Value::String(text) => text.clone(),
        other => other.to_string(),
    }
}

/// Graphviz takes no string of more than 16 KB, but joins shorter ones.
fn in_pieces(text: &str) -> String {
    text.chars()
        .collect::<Vec<_>>()
        .chunks(4000)
        .map(|piece| markup::dot(&String::from_iter(piece)))
        .collect::<Vec<_>>()
        .join("\" + \"")
}

fn dot(name: &str, node_keys: &[(&str, &str)], nodes: &[Value], arcs: &[Value]) -> String {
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
            attributes(node, node_keys)
        );
    }
    for arc in arcs {
        let _ = writeln!(text, "  {} -- {} [{}];", arc["source"], arc["target"], attributes(arc, &ARC_KEYS));
    }
    text + "}\n"
}

fn graphml(name: &str, node_keys: &[(&str, &str)], nodes: &[Value], arcs: &[Value]) -> String {
    let data = |item: &Value, keys: &[(&str, &str)]| {
        keys.iter()
            .map(|(key, _)| format!("<data key=\"{key}\">{}</data>", markup::xml(&plain(&item[key]))))
            .collect::<Vec<_>>()
            .concat()
    };
    let mut text = String::from(
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<graphml xmlns=\"http://graphml.graphdrawing.org/xmlns\">\n",
    );
    for (owner, keys) in [("graph", &[("name", "string")][..]), ("node", node_keys), ("edge", &ARC_KEYS)] {
        for (key, kind) in keys {
            let _ = writeln!(text, "  <key id=\"{key}\" for=\"{owner}\" attr.name=\"{key}\" attr.type=\"{kind}\"/>");
        }
    }
    let _ = writeln!(text, "  <graph edgedefault=\"undirected\">\n    <data key=\"name\">{}</data>", markup::xml(name));
    for node in nodes {
        let _ = writeln!(text, "    <node id=\"{}\">{}</node>", node["id"], data(node, node_keys));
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
