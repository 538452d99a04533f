//! `[contact]` and `[[tie]]`, and the law of friction, which walls share.

use super::{
    Context, heat,
    joints::{self, Joined},
    parts::Assembly,
    selection::Selection,
};
use crate::input::value::Value;
use brunt_contact::{Coefficients, Friction, Rules, Search};
use brunt_elements::Dimension;
use brunt_engine::{ContactModel, RigidWall, TiedFaces};
use brunt_mesh::{Face, Geometry};
use std::collections::BTreeMap;

/// The default `decay_speed`, in m/s.
const DECAY_SPEED: f64 = 0.1;

/// `None` for a single part that stays whole, has no word on contact, and meets driven `walls` with its nodes alone; or after an error.
pub fn build(
    file: &Value,
    assembly: &Assembly,
    walls: &[RigidWall],
    joined: Joined,
    context: &mut Context,
) -> Option<ContactModel> {
    let rules = rules(file.get("contact"), assembly, context);
    let tables = file.get("contact").into_iter().flat_map(|own| own.list("pair").iter().chain([own]));
    for conductance in tables.filter_map(|own| own.get("conductance")).filter(|_| !heat::flows(file)) {
        context
            .diagnostics
            .warning(conductance.span, "`conductance` has no effect unless heat flows")
            .help("add `transient = true` to [heat]");
    }
    let side = |table, key, context: &mut Context| {
        let selection = Selection::named(table, key, assembly, context)?;
        Some((selection.faces(context)?, selection.parts()))
    };
    let tie = |table| {
        // Both sides report their errors.
        let (on, to) = (side(table, "on", context), side(table, "to", context));
        let (stages, on, to) = (context.stages_of(table), on?, to?);
        Some(TiedFaces { sides: [on.0, to.0], stages: context.stages_with(stages, &[on.1, to.1].concat()) })
    };
    let ties: Vec<_> = file
        .list("tie")
        .iter()
        .filter(|table| !joints::is_structural_tie(table, assembly))
        .filter_map(tie)
        .collect();

    let (mesh, table) = (&assembly.mesh, file.get("contact"));
    let stays_whole = assembly.parts.iter().all(|part| part.erosion.is_none() && part.cracking.is_none());
    if table.is_none()
        && assembly.parts.len() < 2
        && file.list("tie").len() + file.list("weld").len() == 0
        && stays_whole
        && !needs_faces(assembly, walls)
        && !walls.iter().any(|wall| wall.is_free() || wall.friction.is_limited())
        || context.diagnostics.errors() > 0
    {
        return None;
    }
    let is_on_axis =
        |face: &Face| context.geometry == Geometry::Axisymmetric && mesh.face_centre(*face).x == 0.0;
    let faces: Vec<_> = mesh.boundary().into_iter().filter(|face| !is_on_axis(face)).collect();
    let outer =
        |side: Vec<Face>| Vec::from_iter(side.into_iter().filter(|face| faces.binary_search(face).is_ok()));
    let ties = ties.into_iter().map(|tie| TiedFaces { sides: tie.sides.map(outer), ..tie }).collect();
    Some(ContactModel { rules: Rules { girth: joined.into_girth(assembly).into(), ..rules }, faces, ties })
}

/// Whether a wall has to meet more than nodes: a smoothed outline, or faces that it could reach into between their nodes.
fn needs_faces(Assembly { mesh, parts, .. }: &Assembly, walls: &[RigidWall]) -> bool {
    let walls = || walls.iter().filter(|wall| wall.name.is_some());
    let is_sharp = |apart: f64| walls().any(|wall| wall.shape.is_sharp(apart, mesh.dimension()));
    let longest_side = |face: Face| {
        let corners = || mesh.face_nodes(face).map(|node| mesh.points()[node as usize]);
        let sides = corners().zip(corners().skip(1).chain(corners()));
        sides.map(|(from, to)| (to - from).norm()).fold(0.0, f64::max)
    };
    walls().next().is_some() && parts.iter().any(|part| part.smooth)
        || is_sharp(f64::INFINITY)
            && is_sharp(mesh.boundary().into_iter().map(longest_side).fold(0.0, f64::max))
}

/// What the table `[contact]` chooses, if there is one.
fn rules(contact: Option<&Value>, assembly: &Assembly, context: &mut Context) -> Rules {
    let common =
        contact.map_or(Friction::coulomb(0.0), |table| friction(table, Friction::coulomb(0.0), context));
    let restitution = contact.and_then(|table| table.number("restitution")).unwrap_or(0.0);
    let conductance = contact.and_then(|table| table.number("conductance")).unwrap_or(0.0);
    let rigid = assembly.rigid_parts();
    let warn_if_idle = |table: &Value, is_idle: &dyn Fn(&[u32]) -> bool, context: &mut Context| {
        if table.number("restitution").is_some_and(|own| own > 0.0) && rigid.as_deref().is_some_and(is_idle) {
            context
                .diagnostics
                .warning(table.span_of("restitution"), "`restitution` has no effect without two rigid parts")
                .help("other parts rebound by their own elasticity");
        }
    };
    if let Some(table) = contact {
        warn_if_idle(table, &|rigid| rigid.len() < 2, context);
    }
    let mut pairs = BTreeMap::new();
    for table in contact.map_or(&[][..], |contact| contact.list("pair")) {
        let parts: Vec<_> = table
            .list("parts")
            .iter()
            .filter_map(|name| Some(assembly.part_named(name, context)? as u32))
            .collect();
        if table.is_sound() && table.entries().len() < 2 {
            context
                .diagnostics
                .error(table.span, "this pair needs `friction`, `restitution` or another value of its own");
        }
        let &[a, b] = &parts[..] else { continue };
        warn_if_idle(table, &|rigid| a == b || !rigid.contains(&a) || !rigid.contains(&b), context);
        let coefficients = Coefficients {
            friction: friction(table, common, context),
            restitution: table.number("restitution").unwrap_or(restitution),
            conductance: table.number("conductance").unwrap_or(conductance),
        };
        if pairs.insert([a.min(b), a.max(b)], coefficients).is_some() {
            context.diagnostics.error(table.span_of("parts"), "this pair of parts is given twice");
        }
    }
    let is_linear = contact.and_then(|table| table.text("search")) == Some("linear");
    let thicknesses =
        assembly.parts.iter().map(|part| part.kernels.first().map_or(1.0, |own| own.initial_thickness()));
    Rules {
        search: if is_linear { Search::Linear } else { Search::Lebesgue },
        geometry: context.geometry,
        thicknesses: thicknesses.collect(),
        friction: common,
        restitution,
        conductance,
        pairs,
        girth: Default::default(),
    }
}

/// The friction of a table. What it leaves out is as in the `common` law, but a `friction` of its own is also its static one.
pub fn friction(table: &Value, common: Friction, context: &mut Context) -> Friction {
    let sliding = table.number("friction").unwrap_or(common.sliding);
    let resting = table.number("static_friction").or(table.number("friction")).unwrap_or(common.resting);
    if resting < sliding {
        context
            .diagnostics
            .error(table.span_of("static_friction"), "`static_friction` must be at least `friction`");
    }
    if table.get("shear_limit").is_some() && resting == 0.0 && table.list("pair").is_empty() {
        let warning = context
            .diagnostics
            .warning(table.span_of("shear_limit"), "`shear_limit` has no effect without `friction`");
        warning.help("for a constant shear stress, add a high coefficient such as `friction = 1`");
    }
    let usual = if common.decays() {
        common.decay_speed
    } else {
        context.system.of_si(DECAY_SPEED, Dimension::VELOCITY)
    };
    let shear_limit = table.number("shear_limit").unwrap_or(common.shear_limit);
    Friction { sliding, resting, decay_speed: table.number("decay_speed").unwrap_or(usual), shear_limit }
}
