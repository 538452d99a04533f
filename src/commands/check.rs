//! `brunt check`.

use super::{
    Failure, heat,
    prepare::{ModelArguments, Prepared, prepare},
};
use crate::display::{self, colour, opening, print, print_error};
use brunt_elements::Registry;
use brunt_setup::{
    input::diagnostics::Diagnostics,
    model::{self, scene::SceneJob},
};
use serde_json::json;

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    model: ModelArguments,
    /// Report in JSON, errors and warnings included
    #[arg(long)]
    json: bool,
}

pub fn check(arguments: &Arguments, registry: &Registry) -> Result<(), Failure> {
    let mut diagnostics = Diagnostics::default();
    let ModelArguments { path, settings } = &arguments.model;
    let facts = if model::is_scene(path) {
        let facts = |job: SceneJob| {
            (
                display::trace::opening(&job),
                json!({ "units": job.about.system.name, "surfaces": job.surfaces }),
            )
        };
        model::scene::read(path, settings, registry, &mut diagnostics).map(facts).ok_or(Failure::Input)
    } else if model::is_steady(path, settings, registry) {
        heat::solve(&arguments.model, registry, &mut diagnostics).ok_or(Failure::Input).map(
            |(job, solution)| {
                let summary = heat::summary(&job, &solution);
                (display::heat::text(&summary, &job.about), summary)
            },
        )
    } else {
        prepare(&arguments.model, &Default::default(), None, registry, &mut diagnostics).map(
            |Prepared { simulation, survey, about, .. }| {
                (
                    opening::text(simulation.model(), &about, &survey),
                    opening::json(simulation.model(), &about, &survey),
                )
            },
        )
    };
    print_error(&diagnostics.render(colour()));
    if arguments.json {
        let mut report = facts.as_ref().map_or(json!({}), |facts| facts.1.clone());
        report["valid"] = facts.is_ok().into();
        report["errors"] = diagnostics.to_json(true).into();
        report["warnings"] = diagnostics.to_json(false).into();
        print(&format!("{report:#}\n"));
    } else if let Ok((text, _)) = &facts {
        let warnings = match diagnostics.warnings().len() {
            0 => String::new(),
            1 => ", with 1 warning".into(),
            many => format!(", with {many} warnings"),
        };
        print(&format!("{text}The model is valid{warnings}.\n"));
    }
    facts.map(drop)
}
