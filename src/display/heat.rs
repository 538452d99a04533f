//! What is said of a steady temperature.

use super::{count, quantity, table};
use brunt_elements::Dimension;
use brunt_setup::model::About;
use serde_json::Value;

pub fn text(summary: &Value, about: &About) -> String {
    let show =
        |value: &Value, dimension| quantity(value.as_f64().unwrap_or(f64::NAN), dimension, about.system);
    let entries = |key: &str| summary[key].as_object().into_iter().flatten();
    let mut passes =
        vec![["pass", "elements", "nodes", "active nodes", "iterations"].map(String::from).to_vec()];
    for (pass, number) in summary["passes"].as_array().into_iter().flatten().zip(1..) {
        let counts = pass.as_object().into_iter().flatten().filter_map(|entry| entry.1.as_u64());
        passes.push([number].into_iter().chain(counts).map(count).collect());
    }
    let [least, most, error] =
        ["min", "max", "error"].map(|key| show(&summary["temperature"][key], Dimension::TEMPERATURE));
    let mut facts =
        vec![vec!["temperature".into(), format!("{least} to {most}")], vec!["estimated error".into(), error]];
    for (kind, flows) in entries("flows") {
        for (flow, number) in flows.as_array().into_iter().flatten().zip(1..) {
            facts.push(vec![format!("heat in by {kind} {number}"), show(flow, Dimension::POWER)]);
        }
    }
    facts
        .extend(entries("probes").map(|(name, probe)| {
            vec![format!("probe {name}"), show(&probe["last"], Dimension::TEMPERATURE)]
        }));
    format!("{}\n{}\n", table(&passes), table(&facts))
}
