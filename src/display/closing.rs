//! What is said of a run when it is over.

use super::{count, duration, field_dimension, length, opening::place, percent, quantity, table};
use crate::model::About;
use brunt_elements::Dimension;
use brunt_engine::{Cause, Model, Place, Stop};
use brunt_results::{PartSummary, Status, Summary};

/// What went wrong and where, and what to try.
pub fn explain(stop: &Stop, model: &Model, about: &About) -> (String, &'static str) {
    let (element, time) =
        (place(&stop.place, model, about), |time: &f64| quantity(*time, Dimension::TIME, about.system));
    match &stop.cause {
        Cause::Inverted => (
            format!("{element} is inverted"),
            "check the loads, speeds and units; if the deformation is real, use smaller or better shaped elements there",
        ),
        Cause::NotFinite => (
            format!("a value is not a finite number (NaN) in {element}"),
            "check the material's parameters and the size of the loads, and try a lower `time.safety`",
        ),
        Cause::CollapsedStep { step, first } => (
            format!("the time step has collapsed from {} to {} in {element}", time(first), time(step)),
            "the element is crushed; check the loads and the hardening, or lower `time.stop_step` to go on regardless",
        ),
        Cause::UnstableStep { fixed, stable } => (
            format!(
                "the fixed time step of {} is above the stable step of {}, set by {element}",
                time(fixed),
                time(stable)
            ),
            "remove `time.step` to let brunt choose, or make it smaller",
        ),
        Cause::GrowingEnergy => (
            format!("the energy is growing without a source; the fastest is {element}"),
            "lower `time.safety`; if the material is a plug-in, check the moduli that it reports",
        ),
        Cause::Overdriven => (
            format!("the supports and motions of the rigid part `{}` contradict each other", stop.place.part),
            "a rigid part has six degrees of freedom; drive each of them once",
        ),
        Cause::TooFast => (
            format!("nodes pass many elements in one step, too fast for contact; the fastest is {element}"),
            "check the speeds and loads; if all parts are rigid, set a shorter `time.step`",
        ),
    }
}

/// Beyond these shares, results are in doubt. Two layers in elastic bending rightly keep a quarter of their energy in the hourglass
/// modes.
pub const MOST_ENERGY_ERROR: f64 = 0.05;
pub const MOST_HOURGLASS: f64 = 0.3;
pub const MOST_ADDED_MASS: f64 = 0.01;

/// The deepest overlap that is no cause for doubt.
pub fn allowed_overlap(model: &Model) -> f64 {
    overlap_in_rubble(model).max(1e-4 * model.mesh.bounds().size().norm())
}

/// Reasons to distrust a run that finished.
pub fn doubts(
    summary: &Summary,
    burial: Option<(f64, f64, [Place; 2])>,
    model: &Model,
    about: &About,
) -> Vec<String> {
    let (energy, mut doubts) = (&summary.energy, Vec::new());
    if energy.error.abs() > MOST_ENERGY_ERROR {
        let error = percent(energy.error);
        doubts.push(format!("the energy error is {error}; lower `time.safety` or refine the mesh"));
    }
    if energy.hourglass > MOST_HOURGLASS * energy.total().max(energy.initial) {
        let share = percent(energy.hourglass / energy.total());
        doubts.push(format!(
            "hourglass control holds {share} of the energy; refine the mesh, or spread loads over more nodes"
        ));
    }
    if energy.lost.abs() > 0.05 * energy.peak {
        let share = percent(energy.lost / energy.peak);
        let remedy = if summary.adapt.is_some() {
            "lower `adapt.threshold`, or start from a finer mesh"
        } else {
            "use a finer mesh"
        };
        doubts.push(format!("changes of the mesh have taken {share} of the energy; {remedy}"));
    }
    if let Some(error) = summary.remesh.map(|remesh| remesh.mass_error).filter(|&error| error > 0.005) {
        doubts.push(format!(
            "remeshing has changed a part's volume by {}; lower `remesh.size`",
            percent(error)
        ));
    }
    if summary.adapt.is_some_and(|adapt| adapt.withheld > 0) {
        doubts.push(
            "the mesh was kept coarser than the indicator called for; raise `adapt.max_elements`".into(),
        );
    }
    doubts.extend(added_mass(&summary.parts, about));
    let (deepest, usual) = (summary.contact.max_penetration, overlap_in_rubble(model));
    if let Some((time, depth, places)) = burial.filter(|burial| burial.1 > usual) {
        let (time, depth) = (quantity(time, Dimension::TIME, about.system), length(depth, about.system));
        let [inner, outer] = places.map(|place| format!("element {} of part `{}`", place.number, place.part));
        doubts.push(format!(
            "at {time}, {inner} lay inside {outer}, and surfaces overlapped by {depth} or more; if no support or \
             motion forces that, lower `time.safety`"
        ));
    } else if deepest > allowed_overlap(model) {
        let depth = length(deepest, about.system);
        doubts.push(format!(
            "nodes went {depth} into a wall or a part; supports, motions or walls left them no way out"
        ));
    }
    doubts
}

/// Faces that are laid bare may overlap already, so in a model that breaks, a third of a typical element is to be expected.
fn overlap_in_rubble(model: &Model) -> f64 {
    let breaking = model.parts.iter().filter(|part| part.erosion.is_some() || part.cracking.is_some());
    let mut volumes =
        Vec::from_iter(breaking.flat_map(|part| part.cells.clone()).map(|cell| model.mesh.volume(cell)));
    volumes.sort_by(f64::total_cmp);
    let edge = volumes
        .get(volumes.len() / 2)
        .map_or(0.0, |volume| volume.powf(1.0 / model.geometry.dimension() as f64));
    edge / (3.0 * model.adaptivity.as_ref().map_or(1.0, |adaptivity| f64::from(adaptivity.levels).exp2()))
}

/// A warning for each part that scaling has made noticeably heavier.
pub fn added_mass(parts: &[PartSummary], about: &About) -> Vec<String> {
    let warning = |part: &PartSummary| {
        let (added, share) =
            (quantity(part.added_mass, Dimension::MASS, about.system), percent(part.added_mass / part.mass));
        format!(
            "mass scaling has added {added} ({share}) to part `{}`, which changes its inertia; lower `time.min_step`",
            part.name
        )
    };
    parts.iter().filter(|part| part.added_mass > MOST_ADDED_MASS * part.mass).map(warning).collect()
}

pub fn text(summary: &Summary, model: &Model, about: &About) -> String {
    let show = |value, dimension| quantity(value, dimension, about.system);
    let (time, steps) = (show(summary.time, Dimension::TIME), count(summary.steps));
    let ending = match summary.status {
        Status::Finished if summary.time < model.time.end => "Finished by `time.max_steps`",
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
            terms(&[("initial", energy.initial), ("external", energy.external + energy.damping)]),
        ],
        vec!["energy now".into(), terms(&held)],
        vec!["energy error".into(), percent(energy.error)],
    ];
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
        facts.push(vec!["remeshing".into(), format!("new meshes: {changes}; elements now: {last}")]);
    }
    if let Some(failure) = summary.failure {
        let [eroded, cracked, fragments] =
            [failure.eroded, failure.cracked_faces, failure.fragments].map(|own| count(own as u64));
        let debris = show(failure.debris_mass, Dimension::MASS);
        facts.push(vec!["failure".into(), format!("eroded elements: {eroded}; cracked faces: {cracked}; fragments: {fragments}; debris: {debris}")]);
    }
    if summary.mass.added > 0.0 {
        let (added, share) =
            (show(summary.mass.added, Dimension::MASS), percent(summary.mass.added / summary.mass.first));
        facts.push(vec!["mass added".into(), format!("{added} ({share})")]);
    }
    text += &table(&facts);
    let forces =
        Vec::from_iter(summary.walls.iter().filter(|(_, force)| force.min != 0.0 || force.max != 0.0));
    if !summary.probes.is_empty() || !forces.is_empty() {
        let mut rows = vec![["probe", "first", "last", "min", "max"].map(String::from).to_vec()];
        let fields =
            about.file.named("probe").iter().map(|(_, probe)| probe.text("field").unwrap_or_default());
        for ((name, values), field) in
            summary.probes.iter().zip(fields).chain(forces.into_iter().map(|own| (own, "force")))
        {
            let shown = |value| show(value, field_dimension(field));
            rows.push(
                [name.clone()]
                    .into_iter()
                    .chain([values.first, values.last, values.min, values.max].map(shown))
                    .collect(),
            );
        }
        text = text + "\n" + &table(&rows);
    }
    text + "\n"
}
