//! Why a run has stopped or a check fails: what, when and where, and the remedies that apply to this model.

use super::{count, length, opening::place, percent, quantity};
use brunt_elements::{Dimension, Registry};
use brunt_engine::{Cause, Ending, Model, Part, Place, Report, Sighting, Stage, Stop};
use brunt_results::{Check, Concern, PartSummary, StageSummary};
use brunt_setup::model::About;

/// The model that the words are about.
#[derive(Clone, Copy)]
pub struct Case<'a> {
    pub model: &'a Model,
    pub about: &'a About,
}

/// Cracks open by a hundredth of an element before contact sees them, so among pieces twice that is no cause for doubt.
const AMONG_PIECES: f64 = 0.02;

/// The deepest overlap that is no cause for doubt.
pub fn allowed_overlap(model: &Model) -> f64 {
    let breaking = model.body.parts.iter().filter(|part| part.erosion.is_some() || part.cracking.is_some());
    let mesh = &model.body.mesh;
    let edge_of = |cell: usize| mesh.volume(cell).powf(1.0 / mesh.kind(cell).own_dimension() as f64);
    let mut edges = Vec::from_iter(breaking.flat_map(|part| part.cells.clone()).map(edge_of));
    edges.sort_by(f64::total_cmp);
    let edge = edges.get(edges.len() / 2).copied().unwrap_or_default();
    let finest =
        edge / model.adaptivity.as_ref().map_or(1.0, |adaptivity| f64::from(adaptivity.levels).exp2());
    (AMONG_PIECES * finest).max(Concern::Overlap.limit() * model.body.mesh.bounds().size().norm())
}

/// "a, b, or c" of those that apply.
fn either(options: &[(bool, &str)]) -> String {
    match &Vec::from_iter(options.iter().filter(|option| option.0).map(|option| option.1))[..] {
        [first @ .., last] if !first.is_empty() => format!("{}, or {last}", first.join(", ")),
        only => only.concat(),
    }
}

impl Case<'_> {
    fn time(self, time: f64) -> String {
        quantity(time, Dimension::TIME, self.about.system)
    }

    fn place(self, own: &Place) -> String {
        place(own, self.model, self.about)
    }

    fn part(&self, place: &Place) -> Option<&Part> {
        self.model.body.parts.iter().find(|part| part.name == place.part)
    }

    /// Whether `time.min_step` is a number.
    fn scales_mass(self) -> bool {
        self.about
            .file
            .get("time")
            .is_some_and(|time| time.get("min_step").is_some() && time.text("min_step").is_none())
    }

    fn shorter_step(self) -> &'static str {
        if self.model.loading.time.step.is_some() { "lower `time.step`" } else { "lower `time.safety`" }
    }

    /// Whether the part's element or material is not built in.
    fn is_plugged_in(self, place: &Place) -> bool {
        let (built_in, file) = (Registry::default(), &self.about.file);
        let Some(part) = file.get("part").and_then(|parts| parts.get(&place.part)) else { return false };
        let law = part.text("material").and_then(|name| file.get("material")?.get(name)?.text("model"));
        law.is_some_and(|law| built_in.material(law).is_none())
            || part.text("element").is_some_and(|element| built_in.element(element).is_none())
    }

    /// What lets a part take a large deformation.
    fn against_crushing(self, place: &Place) -> String {
        let Some(part) = self.part(place) else { return String::new() };
        let flows = part.kernels[0].row("plastic_strain").is_some();
        let is_whole = part.remeshing.is_none() && part.erosion.is_none() && part.cracking.is_none();
        either(&[
            (flows && is_whole && self.model.adaptivity.is_none(), "give the part `remesh`"),
            (flows && part.erosion.is_none() && part.remeshing.is_none(), "give its material a `failure`"),
            (part.erosion.is_some(), "lower its material's `failure.distortion`"),
            (part.remeshing.is_some(), "lower `remesh.distortion`"),
            (self.scales_mass(), "lower `time.min_step`"),
            (true, "use smaller or better shaped elements there"),
        ])
    }

    /// What sets the model in motion.
    fn inputs(self) -> String {
        let model = self.model;
        let is_loaded = model.loading.has_loads();
        let is_moving =
            model.body.parts.iter().any(|part| part.velocity.norm() + part.angular_velocity.norm() > 0.0)
                || model.loading.walls.iter().any(|wall| wall.is_driven())
                || !model.loading.motions.is_empty();
        match (is_loaded, is_moving) {
            (true, true) => "check the loads, the speeds and their units",
            (false, true) => "check the speeds and their units",
            (_, false) => "check the loads and their units",
        }
        .into()
    }

    /// What went wrong and where, and what to try.
    pub fn explain(self, stop: &Stop) -> (String, String) {
        let (element, own) = (self.place(&stop.place), &stop.place);
        let crushed = match stop.unmeshed_since {
            Some((since, is_folded)) => {
                format!(
                    "no new mesh has been found for the part since {}; {}",
                    self.time(since),
                    unmeshed(is_folded)
                )
            }
            None => format!("{}; if the deformation is real, {}", self.inputs(), self.against_crushing(own)),
        };
        let unstable = either(&[
            (true, self.shorter_step()),
            (self.is_plugged_in(own), "check the moduli and bounds that the part's plug-in reports"),
        ]);
        match stop.cause {
            Cause::Inverted => (format!("{element} is inverted"), crushed),
            Cause::NotFinite => (
                format!("a value is not a finite number (NaN) in {element}"),
                format!("{}, and the part's material; if they are right, {unstable}", self.inputs()),
            ),
            Cause::CollapsedStep { step, first } => (
                format!(
                    "the time step has collapsed from {} to {} in {element}",
                    self.time(first),
                    self.time(step)
                ),
                format!("{crushed}; a lower `time.stop_step` goes on regardless"),
            ),
            Cause::UnstableStep { fixed, stable } => (
                format!(
                    "the fixed time step of {} is above the stable step of {}, set by {element}",
                    self.time(fixed),
                    self.time(stable)
                ),
                "remove `time.step` to let brunt choose, or make it smaller".into(),
            ),
            Cause::GrowingEnergy => {
                (format!("the energy is growing without a source; the fastest is {element}"), unstable)
            }
            Cause::Overdriven => (
                format!(
                    "the supports and motions of the rigid part `{}` contradict each other, near {element}",
                    own.part
                ),
                "a rigid part has six degrees of freedom; drive each of them once".into(),
            ),
            Cause::Restless { is_drifting: true, .. } => (
                format!("the stage cannot settle, since {element} moves on and on"),
                "hold its part by a support, a spring or contact; if it is held, the load is more than it can bear".into(),
            ),
            Cause::Restless { residual, .. } => (
                format!("the stage does not come to rest: {residual:.1e} of its forces stays out of balance; the fastest is {element}"),
                "raise the stage's `residual` if that is close enough; otherwise hold what is loose there, or give the stage a `duration`".into(),
            ),
            Cause::SlackPreload { force, shortening } => (
                format!(
                    "a preload has shortened its shank by {} around {element}, and has only reached {}",
                    length(shortening, self.about.system),
                    quantity(force, Dimension::FORCE, self.about.system)
                ),
                "check that head and nut bear on something, and that the shank is strong enough; to close a wide gap, select a longer stretch".into(),
            ),
            Cause::ComesIntoWall { wall, depth } => (
                format!(
                    "as the stage begins, {element} lies {} deep in wall `{}`",
                    length(depth, self.about.system),
                    self.model.loading.walls[wall].name.as_deref().unwrap_or_default()
                ),
                "what was absent comes back where it was left; place it clear of the other, and move it in".into(),
            ),
            Cause::ComesIntoPart { other } => (
                format!("as the stage begins, {element} lies inside part `{}`", self.model.body.parts[other].name),
                "what was absent comes back where it was left; place it clear of the other, and move it in".into(),
            ),
            Cause::LooseTie => (
                format!("a tie begins with this stage, but its other side does not lie against {element}"),
                "the sides may be apart by a tenth of a face at most; bring them together in the stage before".into(),
            ),
            Cause::LostSelection => (
                format!("a support or load that begins with this stage selects nodes of part `{}` that remeshing has removed", own.part),
                "select whole faces, or run the model from the start with this stage in it".into(),
            ),
            Cause::TooFine { capacity } => (
                format!(
                    "refining {element} and others would give more than the {} elements that fit the memory",
                    count(capacity as u64)
                ),
                "lower `adapt.levels`, or set `adapt.max_elements` below that number".into(),
            ),
            Cause::TooFast => (
                format!(
                    "nodes pass many elements in one step, too fast for contact; the fastest is {element}"
                ),
                if self.model.body.parts.iter().all(|part| part.kernels[0].is_rigid()) {
                    "all parts are rigid, so set a shorter `time.step`".into()
                } else {
                    format!("{}; if they are right, {unstable}", self.inputs())
                },
            ),
        }
    }

    /// The warning about a part that scaling has made too heavy; `when` may say when and where.
    pub fn added_mass(self, part: &PartSummary, when: &str) -> Option<String> {
        let added = quantity(part.added_mass, Dimension::MASS, self.about.system);
        (part.added_mass > Concern::AddedMass.limit() * part.mass).then(|| {
            format!(
                "mass scaling has added {added} ({}) to part `{}`, which changes its inertia{when}; lower `time.min_step`",
                percent(part.added_mass / part.mass),
                part.name
            )
        })
    }

    /// A note on each stage that has come to rest with more than the residual that was asked for.
    pub fn residuals(self, report: &Report) -> Vec<String> {
        let note = |(stage, (name, own)): (&Stage, &(String, StageSummary))| {
            let Ending::AtRest { residual: asked } = stage.ending else { return None };
            let left = own.residual.filter(|&left| left > asked && own.ended_by.is_some())?;
            Some(format!(
                "stage `{name}` is at rest, but the noise of contact or of rounding leaves {left:.1e} of its forces out of balance"
            ))
        };
        self.model.stages.iter().zip(&report.summary.stages).filter_map(note).collect()
    }

    /// The warnings for a check that fails, or the notes on one that passes though its concern was seen.
    pub fn doubts(self, check: &Check, report: &Report) -> Vec<String> {
        let (sightings, summary) = (report.sightings.of(check.concern), &report.summary);
        let seen = |own: Option<&Sighting>, [when, place]: [&str; 2]| {
            own.map_or(String::new(), |own| {
                format!("; {when} {}, {place} {}", self.time(own.time), self.place(&own.place))
            })
        };
        let (first, share, number) = (sightings.first(), percent(check.value), count(check.value as u64));
        let since = |place| seen(first, ["it has been too much since", place]);
        let is_plugged_in = first.is_some_and(|own| self.is_plugged_in(&own.place));
        let doubt = match check.concern {
            Concern::EnergyError => {
                format!(
                    "the energy error is {share}{}; {}, or refine the mesh there",
                    since("when the fastest was"),
                    self.shorter_step()
                )
            }
            Concern::CreatedEnergy => {
                let plugged = (is_plugged_in, "test the part's plug-in with `brunt plugin check`");
                let (source, remedy) = match report.lowest_terms {
                    [internal, hourglass, contact] if contact <= internal.min(hourglass) => (
                        "contact",
                        either(&[(true, self.shorter_step()), (true, "refine the surfaces there")]),
                    ),
                    [internal, hourglass, _] if hourglass <= internal => (
                        "hourglass control",
                        either(&[plugged, (true, self.shorter_step()), (true, "refine the mesh there")]),
                    ),
                    _ => (
                        "the stress",
                        either(&[(is_plugged_in, "check the part's plug-in"), (true, self.shorter_step())]),
                    ),
                };
                format!(
                    "{source} can only take energy, but has created {share} of it{}; {remedy}",
                    since("with most at")
                )
            }
            Concern::Hourglass => {
                let is_pointed = !self.model.loading.forces.is_empty();
                let remedy =
                    either(&[(true, "refine the mesh there"), (is_pointed, "spread forces over more nodes")]);
                format!("hourglass control holds {share} of the energy{}; {remedy}", since("with most in"))
            }
            Concern::LostEnergy => {
                let is_adaptive = summary.adapt.is_some_and(|adapt| adapt.changes > 0);
                let is_remeshed = summary.remesh.is_some_and(|remesh| remesh.changes > 0);
                let remedy = either(&[
                    (is_adaptive, "lower `adapt.threshold`"),
                    (is_remeshed, "lower `remesh.size`"),
                    (true, "start from a finer mesh"),
                ]);
                let (verb, share) =
                    (if check.value > 0.0 { "taken" } else { "added" }, percent(check.value.abs()));
                format!(
                    "changes of the mesh have {verb} {share} of the energy{}; {remedy}",
                    since("after a change at")
                )
            }
            Concern::AddedMass if summary.scaling.is_some() => format!(
                "automatic mass scaling has changed the inertia of a part by {share}; compare with a run without `time.min_step`"
            ),
            Concern::AddedMass => {
                let of_part = |part: &PartSummary| {
                    let own = sightings.iter().find(|own| own.place.part == part.name);
                    self.added_mass(part, &seen(own, ["it has been too much since", "with most in"]))
                };
                return summary.parts.iter().filter_map(of_part).collect();
            }
            Concern::AddedEnergy => format!(
                "mass scaling has added {share} to the energy, since the mass joins nodes that move{}; {} `time.min_step`",
                since("with most in"),
                if self.scales_mass() { "lower" } else { "compare with a run without" }
            ),
            Concern::Overlap => self.overlap(report, first),
            Concern::UnsolvedContact => format!(
                "the contact solver gave up in {} of {} steps, so its forces there are not right{}; {}",
                count(summary.contact.unsolved_steps.unwrap_or(0)),
                count(summary.steps),
                seen(first, ["first at", "near"]),
                self.against_jamming(first)
            ),
            Concern::FailedRemeshing => format!(
                "remeshing failed {} times, {number} of them in a row, and the part went on with distorted elements{}; {}",
                count(summary.remesh.map_or(0, |remesh| remesh.failures)),
                seen(first, ["from", "around"]),
                unmeshed(summary.remesh.is_some_and(|remesh| remesh.was_folded))
            ),
            Concern::RemeshedVolume => {
                format!(
                    "remeshing has changed a part's volume by {share}{}; lower `remesh.size`",
                    seen(first, ["at", "when it replaced"])
                )
            }
            Concern::WithheldRefinement => format!(
                "the mesh was kept coarser than the indicator called for{}; raise `adapt.max_elements`",
                seen(first, ["first at", "as in"])
            ),
            Concern::Tension => return Vec::from_iter(self.tension(report)),
        };
        vec![doubt]
    }

    /// If a metal has carried more than a real one can, in however little of it.
    fn tension(self, report: &Report) -> Option<String> {
        let (tension, seen) = (report.summary.tension?, report.sightings.of(Concern::Tension).first()?);
        Some(format!(
            "a hydrostatic tension of {} was carried at {} by {}; a real metal would spall, in up to {} of a part; to let it, give the material `cracking` with its spall strength",
            quantity(tension.highest, Dimension::STRESS, self.about.system),
            self.time(seen.time),
            self.place(&seen.place),
            percent(tension.extent)
        ))
    }

    /// Supports and motions are blamed only where they act, or where they drive a rigid part or a wall.
    fn against_jamming(self, sighting: Option<&Sighting>) -> String {
        let is_forced = !self.model.loading.motions.is_empty()
            || self.model.loading.walls.iter().any(|wall| wall.is_driven());
        let is_driven = sighting.is_some_and(|own| own.is_driven && !self.model.loading.driven.is_empty());
        let remedy = format!(
            "{}, or make the elements on both sides more alike in size and mass",
            self.shorter_step()
        );
        match (is_driven, is_forced) {
            (true, _) => format!("if the supports or motions on that element leave it a way out, {remedy}"),
            (_, true) => format!("if what the model drives leaves that element a way out, {remedy}"),
            _ => remedy,
        }
    }

    fn overlap(self, report: &Report, sighting: Option<&Sighting>) -> String {
        let deepest = report.summary.contact.max_penetration;
        let depth = length(deepest, self.about.system);
        // The audit names both elements, but looks a little under the surface.
        if let Some((time, _, [inner, outer])) =
            report.penetration.as_ref().filter(|penetration| penetration.1 >= 0.8 * deepest)
        {
            let (time, inner, outer) = (
                self.time(*time),
                format!("element {} of part `{}`", inner.number, inner.part),
                self.place(outer),
            );
            return format!(
                "at {time}, surfaces overlapped by {depth} or more: {inner} lay inside {outer}; {}",
                self.against_jamming(None)
            );
        }
        let what = either(&[
            (!self.model.loading.walls.is_empty(), "a wall"),
            (self.model.loading.contact.is_some(), "a part"),
        ])
        .replace(',', "");
        let seen = sighting.map_or(String::new(), |own| {
            format!("; at {}, near {}", self.time(own.time), self.place(&own.place))
        });
        format!("nodes went {depth} into {what}{seen}; {}", self.against_jamming(sighting))
    }
}

/// Why no new mesh was found, and what to try.
fn unmeshed(is_folded: bool) -> &'static str {
    if is_folded {
        "its outline crosses itself there, so give the model a table [contact], or lower `remesh.size`"
    } else {
        "no sound elements of any size fit there, so lower `remesh.size`, raise `remesh.tear_below`, or give the material a `failure`; faces at ties and shared nodes are never replaced"
    }
}
