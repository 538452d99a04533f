//! What is said of a run when it is over.

use super::{count, duration, field_dimension, percent, quantity, table, verdict};
use brunt_elements::Dimension;
use brunt_engine::Model;
use brunt_results::{ProbeSummary, StageEnd, Status, Summary};
use brunt_setup::{input::units::System, model::About};

pub fn text(summary: &Summary, model: &Model, about: &About) -> String {
    let show = |value, dimension| quantity(value, dimension, about.system);
    let (time, steps) = (show(summary.time, Dimension::TIME), count(summary.steps));
    let is_cut_short = match summary.stages.last() {
        Some((_, last)) => last.ended_by.is_none() || summary.stages.len() < model.stages.len(),
        None => summary.time < model.duration(),
    };
    let ending = match summary.status {
        Status::Finished if is_cut_short => "Finished by `time.max_steps`",
        Status::Finished => "Finished",
        Status::Interrupted => "Interrupted",
        Status::Failed => "STOPPED",
    };
    let ranks = if summary.ranks > 1 { format!("{} ranks of ", summary.ranks) } else { String::new() };
    let threads = ranks + &super::threads(summary.threads.last);
    let mut text = format!(
        "{ending} at {time} after {steps} steps, in {} on {threads}.\n\n",
        duration(summary.seconds.total)
    );

    let energy = &summary.energy;
    let terms = |terms: &[(&str, f64)]| {
        let counted = terms
            .iter()
            .enumerate()
            .filter(|&(index, term)| index == 0 || term.1.abs() > 1e-9 * energy.total());
        counted
            .map(|(_, (name, value))| format!("{name} {}", show(*value, Dimension::ENERGY)))
            .collect::<Vec<_>>()
            .join(", ")
    };
    let held = [
        ("kinetic", energy.kinetic),
        ("internal", energy.internal),
        ("of that in cracks", energy.fracture),
        ("hourglass", energy.hourglass),
        ("contact", energy.contact),
        ("damped", energy.damping),
        ("lost to changes of the mesh", energy.lost),
    ];
    let mut facts = vec![
        vec![
            "energy put in".into(),
            terms(&[
                ("initial", energy.initial),
                ("external", energy.external + energy.damping),
                ("of that with added mass", energy.scaling),
            ]),
        ],
        vec![
            if energy.time < summary.time {
                format!("energy at {}", show(energy.time, Dimension::TIME))
            } else {
                "energy now".into()
            },
            terms(&held),
        ],
        vec!["energy error".into(), percent(energy.error)],
    ];
    if let Some(heat) = summary.heat {
        let [stored, generated, friction, supplied, lost] =
            [heat.stored, heat.generated, heat.friction, heat.supplied, heat.lost]
                .map(|own| show(own, Dimension::ENERGY));
        let sources = format!("in the material {generated}, by friction {friction}, supplied {supplied}");
        facts.push(vec![
            "heat".into(),
            format!("{sources}; stored {stored}, lost {lost}; error {}", percent(heat.error)),
        ]);
    }
    if let Some(adapt) = summary.adapt {
        let [last, peak] =
            [summary.elements.last, summary.elements.peak].map(|elements| count(elements as u64));
        let (changes, level) = (count(adapt.changes), adapt.finest_level);
        facts.push(vec![
            "elements".into(),
            format!("{last}, at most {peak}; finest level {level}; changes of the mesh: {changes}"),
        ]);
    }
    if let Some(remesh) = summary.remesh {
        let (changes, last) = (count(remesh.changes), count(summary.elements.last as u64));
        let (failed, tears) = (count(remesh.failures), count(remesh.tears));
        facts.push(vec![
            "remeshing".into(),
            format!(
                "new meshes: {changes}; with tears: {tears}; failed attempts: {failed}; elements now: {last}"
            ),
        ]);
    }
    if let Some(failure) = summary.failure {
        let [eroded, distorted, cracked, fragments] =
            [failure.eroded, failure.distorted, failure.cracked_faces, failure.fragments]
                .map(|own| count(own as u64));
        let debris = show(failure.debris_mass, Dimension::MASS);
        facts.push(vec!["failure".into(), format!("eroded elements: {eroded}, of which {distorted} for their shape; cracked faces: {cracked}; fragments: {fragments}; debris: {debris}")]);
    }
    if summary.mass.added > 0.0 {
        let (added, share) =
            (show(summary.mass.added, Dimension::MASS), percent(summary.mass.added / summary.mass.first));
        facts.push(vec!["mass added".into(), format!("{added} ({share})")]);
    }
    for (preload, number) in summary.preloads.iter().zip(1..) {
        let [force, shortening] =
            [show(preload.force, Dimension::FORCE), show(preload.shortening, Dimension::LENGTH)];
        facts.push(vec![format!("preload {number}"), format!("carries {force}; shortened by {shortening}")]);
    }
    for (spring, number) in summary.springs.iter().zip(1..) {
        let [force, peak] = [spring.force, spring.peak_force].map(|force| show(force, Dimension::FORCE));
        let state = spring
            .broken_at
            .map_or(format!("carries {force}"), |time| format!("broke at {}", show(time, Dimension::TIME)));
        facts.push(vec![format!("spring {number}"), format!("{state}; at most {peak}")]);
    }
    if !summary.welds.is_empty() {
        let (all, broken) =
            (summary.welds.len(), Vec::from_iter(summary.welds.iter().filter_map(|weld| weld.broken_at)));
        let first = broken
            .iter()
            .copied()
            .reduce(f64::min)
            .map(|time| format!(", the first at {}", show(time, Dimension::TIME)));
        let peak =
            show(summary.welds.iter().map(|weld| weld.peak_force).fold(0.0, f64::max), Dimension::FORCE);
        facts.push(vec![
            "welds".into(),
            format!("{} of {all} broke{}; at most {peak} in one", broken.len(), first.unwrap_or_default()),
        ]);
    }
    text += &table(&facts);
    if summary.stages.is_empty() {
        text += &probes(&summary.probes, &summary.walls, about);
    }
    for (name, stage) in &summary.stages {
        let (steps, lasted) = (count(stage.steps), show(stage.end - stage.start, Dimension::TIME));
        let outcome = match stage.ended_by {
            Some(StageEnd::Rest) => format!("came to rest in {steps} steps"),
            Some(StageEnd::Until) => format!("reached its level after {lasted} and {steps} steps"),
            Some(StageEnd::Duration) => format!("lasted {lasted} and {steps} steps"),
            None => format!("was cut short after {steps} steps"),
        };
        text += &format!(
            "\nStage `{name}` {outcome}.{}",
            Some(probes(&stage.probes, &stage.walls, about))
                .filter(|own| !own.is_empty())
                .unwrap_or("\n".into())
        );
    }
    text += &format!("\n{}\n", verdict::sentence(summary.verdict));
    let failing = summary.checks.iter().filter(|check| !check.passes).map(|check| {
        let [value, limit] = verdict::figures(check, about.system);
        vec![verdict::title(check.concern).into(), value, format!("limit {limit}")]
    });
    text + &table(&Vec::from_iter(failing)) + "\n"
}

/// The table of the probes, and of those forces on `walls` that are not zero and that no probe shows already.
fn probes(probes: &[(String, ProbeSummary)], walls: &[(String, ProbeSummary)], about: &About) -> String {
    let values = |own: &ProbeSummary| [own.first, own.last, own.min, own.max];
    let is_shown = |force: &ProbeSummary| {
        let is_like = |own: [f64; 4]| {
            values(force)
                .iter()
                .zip(own)
                .all(|(a, b)| (a - b).abs() <= 1e-6 * (force.max - force.min).max(force.max.abs()))
        };
        probes
            .iter()
            .any(|(_, own)| is_like(values(own)) || is_like([-own.first, -own.last, -own.max, -own.min]))
    };
    let forces = walls.iter().filter(|(_, force)| (force.min != 0.0 || force.max != 0.0) && !is_shown(force));
    let fields = about.file.named("probe").iter().map(|(_, probe)| probe.text("field").unwrap_or_default());
    let mut rows = vec![["probe", "first", "last", "min", "max"].map(String::from).to_vec()];
    for ((name, own), field) in probes.iter().zip(fields).chain(forces.map(|own| (own, "force"))) {
        let shown = values(own).map(|value| probe_value(value, field, about.system));
        rows.push([name.clone()].into_iter().chain(shown).collect());
    }
    if rows.len() > 1 { "\n".to_owned() + &table(&rows) } else { String::new() }
}

/// A moment has the dimension of an energy, but is not given in joules.
fn probe_value(value: f64, field: &str, system: System) -> String {
    let shown = quantity(value, field_dimension(field), system);
    if field.contains("moment") { shown.replace('J', "N m") } else { shown }
}
