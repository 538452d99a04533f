//! `brunt heat`.

use super::{Failure, folder::SteadyFolder, prepare::ModelArguments};
use crate::display::{colour, heat as shown, print, print_error};
use brunt_elements::Registry;
use brunt_fields::{Pass, Solution};
use brunt_results::{Field, Folder, Label, WriteError};
use brunt_setup::{
    input::diagnostics::Diagnostics,
    model::{
        self,
        heat::{HeatJob, TABLES},
    },
};
use serde_json::{Map, Value, json};
use std::time::Instant;

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    model: ModelArguments,
    #[command(flatten)]
    folder: SteadyFolder,
    /// Print only warnings and errors
    #[arg(long)]
    quiet: bool,
}

/// `None` if there are errors in `diagnostics`.
pub fn solve(
    arguments: &ModelArguments,
    registry: &Registry,
    diagnostics: &mut Diagnostics,
) -> Option<(HeatJob, Solution)> {
    let job = model::read_heat(&arguments.path, &arguments.settings, registry, diagnostics)?;
    let solution = job.heat.solve(&job.mesh, &job.about.file, job.about.system, diagnostics)?;
    Some((job, solution))
}

pub fn heat(arguments: &Arguments, registry: &Registry) -> Result<(), Failure> {
    let (start, mut diagnostics) = (Instant::now(), Diagnostics::default());
    let solved = solve(&arguments.model, registry, &mut diagnostics);
    print_error(&diagnostics.render(colour()));
    let (job, solution) = solved.ok_or(Failure::Input)?;
    let folder = arguments.folder.open(&arguments.model.path, "heat")?;

    let mut summary = summary(&job, &solution);
    (summary["warnings"], summary["seconds"]) =
        (diagnostics.warnings().into(), json!({ "total": start.elapsed().as_secs_f64() }));
    (folder.write_model(&job.about.text))
        .and_then(|()| write_frame(&job, &solution, &folder))
        .and_then(|()| folder.write_summary(&summary))
        .map_err(|error| Failure::System.because(error))?;
    if !arguments.quiet {
        let (place, series) = (folder.path().display(), folder.series());
        print(&format!(
            "{}The results are in {place}. Open {} in ParaView.\n",
            shown::text(&summary, &job.about),
            series.display()
        ));
    }
    Ok(())
}

/// Writes the frame of the cells that conduct.
fn write_frame(job: &HeatJob, solution: &Solution, folder: &Folder) -> Result<(), WriteError> {
    let (hierarchy, problem) = (solution.basis.hierarchy(), &job.heat.problem);
    let leaves = || problem.conductors.iter().flat_map(|own| hierarchy.forest().leaves_of(own.cells.clone()));
    let (mesh, nodes) = hierarchy.mesh().extract(&Vec::from_iter(leaves().map(|leaf| leaf as u32)));
    let of_nodes = [
        Field::Numbers(
            "temperature",
            nodes.iter().map(|&node| solution.temperatures[node as usize]).collect(),
        ),
        Field::Numbers(
            "active",
            nodes.iter().map(|&node| u8::from(solution.basis.is_active(node)).into()).collect(),
        ),
    ];
    let of_cells = [
        Field::Numbers("part", leaves().map(|leaf| job.heat.part_of(hierarchy.tree(leaf)) as f64).collect()),
        Field::Numbers("level", leaves().map(|leaf| hierarchy.level(leaf).into()).collect()),
        Field::Vectors("heat_flux", leaves().map(|leaf| problem.flux(solution, leaf)).collect()),
    ];
    let label = Label { time: 0.0, geometry: problem.geometry, units: job.about.system.name.into() };
    folder.write_steady(&label, &mesh, [&of_nodes, &of_cells])
}

pub fn summary(HeatJob { heat, probes, about, .. }: &HeatJob, solution: &Solution) -> Value {
    let pass = |&Pass { elements, nodes, active_nodes, iterations }: &Pass| json!({ "elements": elements, "nodes": nodes, "active_nodes": active_nodes, "iterations": iterations });
    let mut flows = solution.flows.iter();
    let flows = TABLES.map(|kind| {
        let count = about.file.get("heat").map_or(0, |table| table.list(kind).len());
        (kind.to_owned(), Value::from_iter(flows.by_ref().take(count).copied()))
    });
    let volumes = heat.problem.node_volumes(solution);
    let probes = probes.iter().map(|(name, set, reduce)| {
        let nodes =
            solution.basis.hierarchy().nodes_of(&set.nodes, &set.faces).into_iter().map(|node| node as usize);
        let values =
            nodes.map(|node| (solution.temperatures[node], volumes[node])).filter(|value| value.1 > 0.0);
        (name.clone(), json!({ "last": reduce.of(values) }))
    });
    about.summary(json!({
        "temperature": { "min": solution.range[0], "max": solution.range[1], "error": solution.error },
        "flows": Map::from_iter(flows),
        "probes": Map::from_iter(probes),
        "passes": Value::from_iter(solution.passes.iter().map(pass)),
    }))
}
