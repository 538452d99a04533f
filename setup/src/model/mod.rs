//! From checked values to the engine's model: meshes are made, names and selections are resolved, and
//! whatever does not fit together is reported.

mod adapt;
mod contact;
mod drawings;
mod drives;
mod failure;
mod fasteners;
mod formula;
mod fragments;
pub mod heat;
pub mod identity;
mod joints;
mod kernels;
mod loads;
mod materials;
mod mesh_files;
mod meshes;
#[cfg(test)]
mod mutations;
mod orders;
mod overlaps;
mod parts;
pub mod plausibility;
mod probes;
pub mod sample;
pub mod scene;
mod screws;
mod sections;
mod selection;
mod shapes;
mod stages;
mod structures;
mod tools;
mod wall_loads;
mod walls;

use crate::input::{
    diagnostics::Diagnostics,
    document::{Content, Document, Node},
    keys::{Key, Kind},
    read_text,
    reference::{self, Traits},
    schema::joined,
    units::System,
    validate::Validator,
    value::Value,
};
use brunt_elements::Registry;
use brunt_engine::{Body, Loading, MinStep, Model, Output, Stage, Time};
use brunt_loadbalance::{Balance, CurveKind};
use brunt_mesh::{Face, Geometry, Group, Mesh, Vector};
use std::{path::Path, sync::Arc};

/// A model that is ready to run.
pub struct Job {
    /// What the engine simulates.
    pub model: Model,
    /// What the engine records.
    pub output: Output,
    /// What messages and reports need besides.
    pub about: About,
}

/// What the engine need not know of a model.
pub struct About {
    /// The user's title, which may be empty.
    pub title: String,
    /// The units of all the model's numbers.
    pub system: System,
    /// The checked file, for messages that point into it.
    pub file: Value,
    /// Its text with `--set` applied and its file names made absolute.
    pub text: String,
    /// The hash of the mesh as it was drawn, if nodes have been moved out of overlaps since.
    pub(crate) drawn_mesh: Option<String>,
}

impl About {
    /// The summary of a command that takes no steps: what all have, and then the entries of `own`.
    pub fn summary(&self, own: serde_json::Value) -> serde_json::Value {
        let head = serde_json::json!({
            "format": brunt_results::FORMAT,
            "status": "finished",
            "version": env!("CARGO_PKG_VERSION"),
            "title": self.title,
            "units": self.system.name,
        });
        joined(head, own)
    }
}

/// What every step of building has at hand.
struct Context<'a> {
    geometry: Geometry,
    system: System,
    registry: &'a Registry,
    diagnostics: &'a mut Diagnostics,
    /// See [`About::drawn_mesh`].
    drawn_mesh: Option<String>,
    /// Those of a run, once they are known.
    stages: Vec<Stage>,
}

impl Context<'_> {
    /// The unit vector along that of a table's `key`.
    fn direction(&mut self, table: &Value, key: &str, vector: Vector) -> Option<Vector> {
        let unit = vector.try_normalize(1e-100);
        unit.or_else(|| self.diagnostics.refuse(table.span_of(key), format!("`{key}` must not be zero")))
    }
}

/// Reads the model at `path` with each `KEY=VALUE` of `settings`. Gives `None` if there were errors.
pub fn read(
    path: &Path,
    settings: &[String],
    registry: &Registry,
    diagnostics: &mut Diagnostics,
) -> Option<Job> {
    let (file, text, mut context) = validated(path, settings, registry, diagnostics)?;
    if file.get("time").is_none() {
        let error = context.diagnostics.error(file.span, "the model needs `time` for a run");
        error.help("`brunt heat` finds its steady temperature");
        return None;
    }
    let model = build(&file, &mut context).filter(|_| context.diagnostics.errors() == 0)?;
    let output = file.get("output")?;
    let output = Output {
        frames: output.count("frames")?,
        samples: output.count("samples")?,
        units: context.system.name.into(),
        shows_balance: file.get("balance")?.flag("show"),
        ..Output::default()
    };
    let title = file.text("title").unwrap_or_default().into();
    Some(Job {
        model,
        output,
        about: About { title, system: context.system, file, text, drawn_mesh: context.drawn_mesh.take() },
    })
}

/// Whether a model has `[heat]` and is not meant to be run.
pub fn is_steady(path: &Path, settings: &[String], registry: &Registry) -> bool {
    validated(path, settings, registry, &mut Diagnostics::default())
        .is_some_and(|(file, ..)| file.get("time").is_none())
}

/// Reads a model as [`read`] does, for conduction alone.
pub fn read_heat(
    path: &Path,
    settings: &[String],
    registry: &Registry,
    diagnostics: &mut Diagnostics,
) -> Option<heat::HeatJob> {
    let (file, text, mut context) = validated(path, settings, registry, diagnostics)?;
    if file.get("heat").is_none() {
        return context.diagnostics.refuse(file.span, "the model has no table [heat]");
    }
    let assembly = parts::assemble(&file, None, &mut context);
    file.named("part").iter().for_each(|(_, part)| parts::check_conductor(part, &file, &mut context));
    let heat = heat::build(&file, &assembly, &mut context)?;
    let probes = heat::probes(&file, &heat, &assembly, &mut context);
    let about = About {
        title: file.text("title").unwrap_or_default().into(),
        system: context.system,
        file,
        text,
        drawn_mesh: context.drawn_mesh.take(),
    };
    (diagnostics.errors() == 0).then(|| heat::HeatJob { heat, mesh: Arc::new(assembly.mesh), probes, about })
}

/// The mesh of all parts of a model, with groups that are named as its selections are.
pub fn read_mesh(path: &Path, registry: &Registry, diagnostics: &mut Diagnostics) -> Option<Mesh> {
    let (file, _, mut context) = validated(path, &[], registry, diagnostics)?;
    let parts::Assembly { mut mesh, parts, pieces, .. } = parts::assemble(&file, None, &mut context);
    for (part, piece) in parts.iter().zip(&pieces) {
        let first = part.cells.start as u32;
        mesh.groups.insert(
            part.name.clone(),
            Group { cells: (first..part.cells.end as u32).collect(), ..Group::default() },
        );
        for (name, group) in &piece.mesh.groups {
            let cells = group.cells.iter().map(|cell| first + cell).collect();
            let faces = group.faces.iter().map(|face| Face { cell: first + face.cell, ..*face }).collect();
            let mut nodes: Vec<_> = group.nodes.iter().map(|&node| piece.nodes[node as usize]).collect();
            nodes.sort_unstable();
            mesh.groups.insert(format!("{}.{name}", part.name), Group { cells, faces, nodes });
        }
    }
    (diagnostics.errors() == 0).then_some(mesh)
}

/// Whether a file is meant for `brunt trace`.
pub fn is_scene(path: &Path) -> bool {
    let document =
        read_text(path).ok().and_then(|text| Document::parse(path, &text, &[], &mut Diagnostics::default()));
    document.is_some_and(|document| looks_like_scene(&document))
}

fn entry<'a>(table: &'a Node, key: &str) -> Option<&'a Node> {
    let Content::Table(entries) = &table.content else { return None };
    entries.iter().find(|entry| entry.key == key).map(|entry| &entry.node)
}

fn has_key(document: &Document, key: &str) -> bool {
    entry(&document.root, key).is_some()
}

fn model_keys(registry: &Registry, document: &Document) -> Vec<Key> {
    let flag = entry(&document.root, "heat").and_then(|heat| entry(heat, "transient"));
    let heat_flows = flag.is_some_and(|own| matches!(own.content, Content::Flag(true)));
    let traits = Traits {
        may_be_steady: has_key(document, "heat") && !heat_flows,
        has_stages: has_key(document, "stage"),
        heat_flows,
    };
    reference::model(registry, traits)
}

fn looks_like_scene(document: &Document) -> bool {
    !has_key(document, "part") && (has_key(document, "surface") || has_key(document, "source"))
}

/// The checked model, and its text as it is run.
fn validated<'a>(
    path: &Path,
    settings: &[String],
    registry: &'a Registry,
    diagnostics: &'a mut Diagnostics,
) -> Option<(Value, String, Context<'a>)> {
    let keys = |document: &Document| match looks_like_scene(document) {
        true => Err("is a scene and no model; `brunt trace` follows its particles"),
        false => Ok(model_keys(registry, document)),
    };
    validated_by(keys, path, settings, registry, diagnostics)
}

/// Checks any file, given its `keys` or why it is of the wrong kind.
fn validated_by<'a>(
    keys: impl FnOnce(&Document) -> Result<Vec<Key>, &'static str>,
    path: &Path,
    settings: &[String],
    registry: &'a Registry,
    diagnostics: &'a mut Diagnostics,
) -> Option<(Value, String, Context<'a>)> {
    let text = read_text(path).map_err(|cause| diagnostics.error(None, cause)).ok()?;
    validated_text(keys, path, &text, settings, registry, diagnostics)
}

fn validated_text<'a>(
    keys: impl FnOnce(&Document) -> Result<Vec<Key>, &'static str>,
    path: &Path,
    text: &str,
    settings: &[String],
    registry: &'a Registry,
    diagnostics: &'a mut Diagnostics,
) -> Option<(Value, String, Context<'a>)> {
    let mut document = Document::parse(path, text, settings, diagnostics)?;
    let keys = keys(&document)
        .map_err(|cause| diagnostics.error(None, format!("{} {cause}", path.display())))
        .ok()?;

    // All other keys are read in the light of these two.
    let peek = |key: &str, default: &'static str| match entry(&document.root, key).map(|node| &node.content) {
        Some(Content::Text(text)) => text.as_str(),
        Some(_) => "",
        None => default,
    };
    let system = System::from_name(peek("units", "SI"));
    let geometry = Geometry::from_name(peek("geometry", "3d"));
    let mut validator = Validator {
        system: system.unwrap_or(System::ALL[0]),
        dimension: geometry.map(Geometry::dimension),
        folder: path.parent().unwrap_or(path),
        diagnostics,
        path: Vec::new(),
        files: Vec::new(),
    };
    let file = validator.value(&document.root, &Kind::Table(keys));
    for (keys, path) in validator.files {
        if let Some(absolute) = path.canonicalize().ok().as_deref().and_then(Path::to_str) {
            document.replace_text(&keys, absolute);
        }
    }

    // A misspelt `units` or `geometry` would make all that follows look wrong.
    file.text("units")?;
    Some((
        file,
        document.text(),
        Context {
            geometry: geometry?,
            system: system?,
            registry,
            diagnostics,
            drawn_mesh: None,
            stages: Vec::new(),
        },
    ))
}

fn build(file: &Value, context: &mut Context) -> Option<Model> {
    let materials = materials::build(file, context);
    let mut assembly = parts::assemble(file, Some(&materials), context);
    context.stages = stages::build(file, &assembly, context);
    plausibility::gravity(file, context);
    structures::check(file, &assembly, context);
    joints::inherit_velocities(file, &mut assembly);
    let gravity = loads::gravity(file, context);
    let drives::Drives { mut drives, driven, motions, rotations } = drives::build(file, &assembly, context);
    let drives = drives.swap_remove(0);
    let walls = walls::build(file, &mut assembly, &drives, context);
    let pressures = loads::pressures(file, &assembly, context);
    let forces = loads::forces(file, &assembly, context);
    let torques = loads::torques(file, &assembly, context);
    let springs = fasteners::springs(file, &assembly, context);
    let preloads = fasteners::preloads(file, &assembly, context);
    let non_reflecting = loads::non_reflecting(file, &assembly, context);
    let (fittings, joined) = joints::build(file, &assembly, &driven, context);
    let contact = contact::build(file, &assembly, &walls, joined, context);
    let probes = probes::build(file, &assembly, &walls, context);
    let adaptivity = adapt::build(file, &assembly, contact.as_ref(), context);
    let heat = heat::flows(file).then(|| heat::loads(file, &assembly, context));
    let steady_heat = heat.is_none().then(|| heat::build(file, &assembly, context)).flatten();
    let time = file.get("time")?;
    let longest = context.stages.iter().filter_map(Stage::duration).reduce(f64::max);
    if time.number("min_step").zip(longest).is_some_and(|(least, longest)| least > longest) {
        context.diagnostics.error(time.span_of("min_step"), "`min_step` is longer than the whole run");
    }
    if time.text("min_step").and(time.get("step")).is_some() {
        let error = context
            .diagnostics
            .error(time.span_of("min_step"), "a fixed `step` leaves automatic scaling nothing to gain");
        error.help("remove `step`, or give `min_step` as a time");
    }
    let time = Time {
        min_step: time
            .get("min_step")
            .map_or(MinStep::None, |own| own.as_number().map_or(MinStep::Automatic, MinStep::Fixed)),
        step: time.number("step"),
        max_steps: time.count("max_steps"),
        safety: time.number("safety")?,
        stop_step: time.number("stop_step"),
    };
    let (curve, balance) = balance(file.get("balance")?, context)?;
    let ties =
        Vec::from_iter(file.list("tie").iter().filter(|table| !joints::is_structural_tie(table, &assembly)));
    let mut body = Body::new(context.geometry, assembly.mesh, assembly.parts);
    body.fittings = Arc::new(fittings);
    let interference = Default::default();
    let loading = Loading {
        gravity,
        drives,
        driven,
        motions,
        rotations,
        pressures,
        forces,
        torques,
        springs,
        preloads,
        interference,
        non_reflecting,
        walls,
        contact,
        heat,
        time,
    };
    let (stages, course) = (context.stages.clone(), Default::default());
    let mut model = Model { body, loading, stages, course, probes, curve, balance, adaptivity };
    if context.diagnostics.errors() == 0 {
        failure::check(file, &model, context);
        stages::check_families(file, &model.body, context);
        if model.has_stages() {
            model.follow(Default::default());
        }
    }
    overlaps::remove(file, &ties, &mut model, context);
    if let Some(heat) = steady_heat.filter(|_| context.diagnostics.errors() == 0) {
        heat.preheat(file, &mut model, context);
    }
    Some(model)
}

fn balance(table: &Value, context: &mut Context) -> Option<(CurveKind, Balance)> {
    let curve = CurveKind::from_name(table.text("curve")?)?;
    if !curve.fits(context.geometry.dimension()) {
        let message = format!("the curve `{}` is not available in three dimensions", curve.name());
        context.diagnostics.error(table.span_of("curve"), message).help("use `hilbert` or `lebesgue`");
    }
    Some((curve, if table.text("mode")? == "static" { Balance::Static } else { Balance::Dynamic }))
}
