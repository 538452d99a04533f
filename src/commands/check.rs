//! `brunt check`.

use super::{
    Failure,
    prepare::{ModelArguments, prepare},
};
use crate::{
    display::{colour, opening, print, print_error},
    input::diagnostics::Diagnostics,
};
use brunt_elements::Registry;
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
    let prepared = prepare(&arguments.model, None, registry, &mut diagnostics);
    print_error(&diagnostics.render(colour()));
    if arguments.json {
        let mut report = prepared
            .as_ref()
            .map_or(json!({}), |ready| opening::json(ready.simulation.model(), &ready.about, &ready.survey));
        report["valid"] = prepared.is_ok().into();
        report["errors"] = diagnostics.to_json(true).into();
        report["warnings"] = diagnostics.to_json(false).into();
        print(&format!("{report:#}\n"));
    } else if let Ok(ready) = &prepared {
        print(&opening::text(ready.simulation.model(), &ready.about, &ready.survey));
        let warnings = match diagnostics.warnings().len() {
            0 => String::new(),
            1 => ", with 1 warning".into(),
            many => format!(", with {many} warnings"),
        };
        print(&format!("The model is valid{warnings}.\n"));
    }
    prepared.map(drop)
}
