//! What is said of the partitions of a mesh's node graph.

use super::{count, percent, table};
use brunt_loadbalance::CurveKind;
use serde_json::{Value, json};

/// The graph, and the number of parts that it is cut into.
pub struct Report {
    pub nodes: usize,
    pub edges: usize,
    pub parts: usize,
}

/// How good the parts of one curve are.
pub struct Quality {
    pub curve: CurveKind,
    /// The edges whose ends lie in different parts.
    pub edge_cut: usize,
    /// The most edges that leave one part.
    pub largest_cut: usize,
    /// The largest part over the mean, less 1.
    pub imbalance: f64,
    /// The time for ordering the nodes and giving each its part.
    pub seconds: f64,
}

impl Report {
    pub fn text(&self, qualities: &[Quality]) -> String {
        let graph = [("nodes", self.nodes), ("edges", self.edges), ("parts", self.parts)]
            .map(|(name, number)| vec![name.into(), count(number as u64)]);
        let heading = ["curve", "edge cut", "of all edges", "largest cut", "imbalance", "time"];
        let mut rows = vec![heading.map(String::from).to_vec()];
        rows.extend(qualities.iter().map(|quality| {
            vec![
                quality.curve.name().into(),
                count(quality.edge_cut as u64),
                percent(quality.edge_cut as f64 / self.edges as f64),
                count(quality.largest_cut as u64),
                percent(quality.imbalance),
                format!("{:.1} ms", 1e3 * quality.seconds),
            ]
        }));
        format!("{}\n{}", table(&graph), table(&rows))
    }

    pub fn json(&self, quality: &Quality) -> Value {
        json!({
            "curve": quality.curve.name(),
            "parts": self.parts,
            "nodes": self.nodes,
            "edges": self.edges,
            "edge_cut": quality.edge_cut,
            "largest_cut": quality.largest_cut,
            "imbalance": quality.imbalance,
            "seconds": quality.seconds,
        })
    }
}
