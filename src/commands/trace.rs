//! `brunt trace`.

use super::{Failure, folder::SteadyFolder, limit_threads, prepare::ModelArguments, thread_count};
use crate::display::{colour, print, print_error, trace as shown};
use brunt_elements::Registry;
use brunt_flight::{Estimate, Impact, Outcome, Score};
use brunt_mesh::{CellKind, Geometry, Mesh};
use brunt_results::{Field, Folder, Label, WriteError, as_text};
use brunt_setup::{
    input::diagnostics::Diagnostics,
    model::scene::{self, SceneJob},
};
use indicatif::ProgressBar;
use serde_json::{Map, Value, json};
use std::time::Instant;

#[derive(clap::Args)]
#[command(mut_arg("path", |path| path.value_name("SCENE").help("The scene file")))]
pub struct Arguments {
    #[command(flatten)]
    scene: ModelArguments,
    #[command(flatten)]
    folder: SteadyFolder,
    /// The number of threads; the results do not depend on it [default: all cores]
    #[arg(long, value_name = "N", value_parser = thread_count())]
    threads: Option<usize>,
    /// Print only warnings and errors
    #[arg(long)]
    quiet: bool,
}

pub fn trace(arguments: &Arguments, registry: &Registry) -> Result<(), Failure> {
    let (start, mut diagnostics, ModelArguments { path, settings }) =
        (Instant::now(), Diagnostics::default(), &arguments.scene);
    limit_threads(arguments.threads);
    let job = scene::read(path, settings, registry, &mut diagnostics);
    print_error(&diagnostics.render(colour()));
    let job = job.ok_or(Failure::Input)?;
    let folder = arguments.folder.open(path, "trace")?;

    let bar = if arguments.quiet { ProgressBar::hidden() } else { ProgressBar::new(job.scene.histories()) };
    let outcome = brunt_flight::trace(&job.scene, &job.settings, |done| bar.set_position(done));
    bar.finish_and_clear();

    let (doubt, mut summary) = (shown::doubt(&outcome), summary(&job, &outcome));
    summary["warnings"] = diagnostics.warnings().into_iter().chain(doubt.clone()).collect();
    summary["seconds"] = json!({ "total": start.elapsed().as_secs_f64() });
    (folder.write_model(&job.about.text))
        .and_then(|()| write_frame(&job, &outcome, &folder))
        .and_then(|()| write_impacts(&job, &outcome.impacts, &folder))
        .and_then(|()| folder.write_summary(&summary))
        .map_err(|error| Failure::System.because(error))?;
    if !arguments.quiet {
        let (text, place, series) = (
            shown::opening(&job) + &shown::closing(&job, &outcome),
            folder.path().display(),
            folder.series(),
        );
        print(&format!("{text}The results are in {place}. Open {} in ParaView.\n", series.display()));
    }
    doubt.inspect(|doubt| print_error(&format!("warning: {doubt}\n")));
    Ok(())
}

fn summary(SceneJob { scene, settings, surfaces, about, .. }: &SceneJob, outcome: &Outcome) -> Value {
    let estimate = |own: Estimate| json!({ "value": own.value, "deviation": own.deviation() });
    let left = |own: Score| json!({ "particles": estimate(own.hits), "energy": estimate(own.energy), "peak_energy": own.peak });
    let surface = |own: &Score| json!({ "hits": estimate(own.hits), "absorbed": estimate(own.absorbed), "energy": estimate(own.energy), "peak_energy": own.peak });
    about.summary(json!({
        "seed": settings.seed,
        "histories": scene.histories(),
        "particles": scene.particles(),
        "energy": scene.energy(),
        "surfaces": Map::from_iter(surfaces.iter().cloned().zip(outcome.surfaces.iter().map(surface))),
        "escaped": left(outcome.escaped),
        "stranded": left(outcome.stranded),
    }))
}

fn write_frame(job: &SceneJob, outcome: &Outcome, folder: &Folder) -> Result<(), WriteError> {
    let (mut mesh, mut patches) = (Mesh::default(), Vec::new());
    for (patch, (surface, corners)) in job.scene.patches().enumerate() {
        let area = 0.5 * (corners[2] - corners[0]).cross(&(corners[3] - corners[1])).norm();
        let differs =
            |&place: &usize| (corners[place] - corners[(place + 1) % 4]).norm_squared() > 1e-20 * area;
        let tip = (0..4).find(|place| !differs(place));
        let nodes = Vec::from_iter(
            (0..4).filter(|&place| Some(place) != tip).map(|place| mesh.add_point(corners[place])),
        );
        mesh.add_cell(
            if tip.is_some() { CellKind::Triangle } else { CellKind::Quadrilateral },
            &nodes,
            patch as u64 + 1,
        );
        patches.push((surface, area.max(f64::MIN_POSITIVE), outcome.patches.get(&patch)));
    }
    let field = |name, value: fn(&Score, f64) -> f64| {
        Field::Numbers(
            name,
            patches.iter().map(|&(_, area, score)| score.map_or(0.0, |score| value(score, area))).collect(),
        )
    };
    let fields = [
        Field::Numbers("surface", patches.iter().map(|patch| patch.0 as f64).collect()),
        field("hits", |score, _| score.hits.value),
        field("hits_deviation", |score, _| score.hits.deviation()),
        field("hits_per_area", |score, area| score.hits.value / area),
        field("energy", |score, _| score.energy.value),
        field("energy_deviation", |score, _| score.energy.deviation()),
        field("energy_per_area", |score, area| score.energy.value / area),
        field("peak_energy", |score, _| score.peak),
    ];
    let label = Label { time: 0.0, geometry: Geometry::Solid, units: job.about.system.name.into() };
    folder.write_steady(&label, &mesh, [&[], &fields])
}

fn write_impacts(job: &SceneJob, impacts: &[Impact], folder: &Folder) -> Result<(), WriteError> {
    let columns = "source particle surface absorbed position_x position_y position_z velocity_x velocity_y velocity_z kinetic energy";
    let row = |impact: &Impact| {
        let (source, fragment) = &job.sources[impact.source];
        let (particle, surface) = (fragment.unwrap_or(impact.history), &job.surfaces[impact.surface]);
        let names = [
            as_text(source),
            particle.to_string(),
            as_text(surface),
            u8::from(impact.is_absorbed).to_string(),
        ];
        let values = impact.position.iter().chain(&impact.velocity).chain([&impact.kinetic, &impact.energy]);
        names.into_iter().chain(values.map(|value| format!("{value:e}"))).collect()
    };
    folder.write_impacts(&Vec::from_iter(columns.split(' ')), impacts.iter().map(row))
}
