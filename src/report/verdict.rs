//! Whether to trust a run, by the limits that its closing warnings have.

use super::{Record, escape};
use crate::display::{
    closing::{MOST_ADDED_MASS, MOST_ENERGY_ERROR, MOST_HOURGLASS},
    count, duration, length, percent, quantity, threads,
};
use brunt_elements::Dimension;

/// A value and its limit, unless they are not known yet.
type Check = (&'static str, Option<[f64; 2]>);

fn checks(record: &Record) -> [Check; 4] {
    let energy = |name: &str| record.number(&format!("/energy/{name}")).or(record.last(name));
    let total: f64 =
        ["kinetic", "internal", "hourglass", "contact", "lost"].into_iter().filter_map(energy).sum();
    let initial =
        record.number("/energy/initial").or(record.history.get("kinetic").first().copied()).unwrap_or(0.0);
    let hourglass = energy("hourglass").map(|own| own / total.max(initial).max(f64::MIN_POSITIVE));
    let added = |part: &serde_json::Value| Some(part["added_mass"].as_f64()? / part["mass"].as_f64()?);
    let added =
        record.summary["parts"].as_array().map(|parts| parts.iter().filter_map(added).fold(0.0, f64::max));
    let overlap =
        record.number("/contact/max_penetration").zip(record.number("/contact/allowed_penetration"));
    [
        ("Energy error", record.last("energy_error").or(energy("error")).map(|own| [own, MOST_ENERGY_ERROR])),
        ("Hourglass share of the energy", hourglass.map(|own| [own, MOST_HOURGLASS])),
        ("Added mass, in the part that has most", added.map(|own| [own, MOST_ADDED_MASS])),
        ("Overlap", overlap.map(|(own, limit)| [if own < 1e-6 * limit { 0.0 } else { own }, limit])),
    ]
}

pub fn verdict(record: &Record) -> String {
    let (checks, summary) = (checks(record), &record.summary);
    let is_within = |[value, limit]: [f64; 2]| value.abs() <= limit;
    let warnings =
        summary["warnings"].as_array().into_iter().flatten().filter_map(|warning| warning.as_str());
    let warnings: String = warnings.map(|warning| format!("<li>{}\n", escape(warning))).collect();
    let reason = escape(summary["reason"].as_str().unwrap_or_default());
    let (class, banner) = match summary["status"].as_str() {
        None => (
            "open",
            "The run has not ended: it is under way, or was killed. This is how far it has come.".into(),
        ),
        Some("interrupted") => ("open", format!("Not finished: {reason}.")),
        Some("finished") if !checks.iter().filter_map(|check| check.1).all(is_within) => {
            ("doubt", "The run finished, but a check fails. Do not rely on its results yet.".into())
        }
        Some("finished") if !warnings.is_empty() => {
            ("doubt", "The run finished and passes the four checks, but has warnings.".into())
        }
        Some("finished") => ("good", "The run finished and passes all four checks.".into()),
        Some(_) => ("bad", format!("The run failed: {reason}.")),
    };
    let row = |(name, values): Check| {
        let Some(values) = values else {
            return format!("<tr><td>{name}<td colspan=\"3\" class=\"open\">known when the run ends\n");
        };
        let [value, limit] =
            values.map(|own| if name == "Overlap" { length(own, record.system) } else { percent(own) });
        let (class, word) = if is_within(values) { ("good", "passes") } else { ("bad", "fails") };
        format!("<tr><td>{name}<td>{value}<td class=\"remark\">{limit}<td class=\"{class}\">{word}\n")
    };
    format!(
        "<p id=\"verdict\" class=\"banner wide {class}\">{banner}</p>\n<table id=\"checks\">\n<tr><th>Check<th>Value<th>Limit<th>\n{}</table>\n\
         <table>\n{}</table>\n{}",
        checks.map(row).concat(),
        facts(record),
        if warnings.is_empty() { warnings } else { format!("<ul class=\"wide doubt\">\n{warnings}</ul>\n") },
    )
}

fn facts(record: &Record) -> String {
    let time = record
        .number("/time")
        .or(record.last("time"))
        .map(|time| quantity(time, Dimension::TIME, record.system));
    let whole = |pointer, column| record.number(pointer).or(record.last(column)).map(|own| count(own as u64));
    let ranks = record
        .number("/ranks")
        .filter(|&ranks| ranks > 1.0)
        .map(|ranks| format!("{ranks} ranks of "))
        .unwrap_or_default();
    let cost = record.number("/seconds/total").zip(record.number("/threads/last"));
    let facts = [
        ("Simulated time", time),
        ("Steps", whole("/steps", "step")),
        ("Elements", whole("/elements/last", "elements")),
        (
            "Wall time",
            cost.map(|(seconds, own)| format!("{} on {ranks}{}", duration(seconds), threads(own as usize))),
        ),
    ];
    facts
        .into_iter()
        .filter_map(|(name, value)| Some(format!("<tr><td class=\"remark\">{name}<td>{}\n", value?)))
        .collect()
}
