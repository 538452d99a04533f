//! What is said of a scene and of its particles' flight.

use super::{count, quantity, significant, table};
use brunt_elements::Dimension;
use brunt_flight::{Estimate, Outcome, Score};
use brunt_setup::model::scene::SceneJob;

pub fn opening(SceneJob { scene, surfaces, about, .. }: &SceneJob) -> String {
    let energy = quantity(scene.energy(), Dimension::ENERGY, about.system);
    let [particles, flights] = [scene.particles() as u64, scene.histories()].map(count);
    let rows = [
        vec![
            "surfaces".into(),
            format!("{}, in {} patches", surfaces.len(), count(scene.patches().count() as u64)),
        ],
        vec!["particles".into(), format!("{particles} with {energy}, in {flights} flights")],
    ];
    format!("{}\n\n{}\n", if about.title.is_empty() { "Scene" } else { &about.title }, table(&rows))
}

pub fn closing(job: &SceneJob, outcome: &Outcome) -> String {
    let energy = |value| quantity(value, Dimension::ENERGY, job.about.system);
    let within = |own: Estimate, show: &dyn Fn(f64) -> String| match format!("{:.1e}", own.deviation())
        .parse()
        .unwrap_or(0.0)
    {
        0.0 => show(own.value),
        deviation => format!("{} ± {}", show(own.value), show(deviation)),
    };
    let row = |(name, score): (&str, &Score)| {
        vec![name.into(), within(score.hits, &significant), within(score.energy, &energy), energy(score.peak)]
    };
    let gone = [("(escaped)", &outcome.escaped), ("(given up)", &outcome.stranded)]
        .into_iter()
        .filter(|own| own.1.hits.value > 0.0);
    let rows = job.surfaces.iter().map(String::as_str).zip(&outcome.surfaces).chain(gone).map(row);
    let head = ["surface", "hits", "energy", "hardest hit"].map(String::from).to_vec();
    table(&Vec::from_iter([head].into_iter().chain(rows))) + "\n"
}

pub fn doubt(outcome: &Outcome) -> Option<String> {
    let particles = significant(outcome.stranded.hits.value);
    (outcome.stranded.hits.value > 0.0).then(|| {
        format!("{particles} particles were given up in flight, so their later hits are missing; raise `max_impacts`, or let a surface absorb")
    })
}
