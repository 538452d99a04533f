//! The `[wall.NAME]` tables, and nodes that start behind a wall.

use super::{Context, contact::friction, drawings, parts::Assembly, screws, stages, tools, wall_loads};
use crate::{input::value::Value, numbers};
use brunt_contact::{Friction, Surface, WallShape};
use brunt_engine::{Drive, RigidWall, Timing};
use brunt_mesh::{Bounds, Geometry, Mesh, Vector};
use std::{collections::BTreeMap, sync::Arc};

/// An overlap up to this share of an element's shortest edge counts as inexact meshing.
const FORGIVEN: f64 = 0.01;

/// So does one up to this share of a shell's or a beam's thickness.
const FORGIVEN_THICKNESS: f64 = 0.1;

/// A shell or a beam stands on a wall if the sine between them is above this.
const STEEP: f64 = 0.5;

pub fn build(
    file: &Value,
    assembly: &mut Assembly,
    drives: &BTreeMap<u32, [Drive; 3]>,
    context: &mut Context,
) -> Vec<RigidWall> {
    let mut walls = Vec::new();
    assembly.standoffs = assembly.mesh.half_thicknesses();
    for (name, table) in file.named("wall") {
        if let Some(mut wall) = wall(name, table, tools::Parts { mesh: &assembly.mesh, drives }, context) {
            wall.timing = Timing { stages: stages::of_wall(name, file), ..context.timing(table) };
            wall_loads::add(&mut wall, table, file, context);
            if wall.stages().contains(0) {
                remove_overlap(name, table, &wall.shape, assembly, context);
            }
            if wall.restitution > 0.0 && assembly.rigid_parts().is_some_and(|rigid| rigid.is_empty()) {
                context
                    .diagnostics
                    .warning(table.span_of("restitution"), "`restitution` has no effect without a rigid part")
                    .help("other parts rebound by their own elasticity");
            }
            walls.push(wall);
        }
    }
    if context.geometry == Geometry::Axisymmetric {
        // A bore that closes meets itself on the axis.
        let shape = WallShape::Plane { point: Vector::zeros(), normal: Vector::x() };
        walls.push(RigidWall::fixed(shape));
    }
    walls
}

/// The wall that a table's `on` names. A part of the same name comes first.
pub fn named_by<'a>(table: &'a Value, file: &Value) -> Option<&'a str> {
    let has = |kind: &str, name: &str| file.named(kind).iter().any(|own| own.0 == name);
    table.text("on").filter(|name| has("wall", name) && !has("part", name))
}

fn wall(name: &str, table: &Value, parts: tools::Parts, context: &mut Context) -> Option<RigidWall> {
    if table.sound()?.get("curve").is_some() && table.get("velocity").is_none() {
        return context
            .diagnostics
            .refuse(table.span_of("curve"), "`curve` scales the wall's `velocity`, which is not given");
    }
    let (shape, drawing, middle) = match table.text("shape") {
        own @ (None | Some("screw")) => {
            let triangles = if own.is_none() {
                tools::triangles(table, context)
            } else {
                screws::triangles(table, context)
            }?;
            let Bounds { min, max } = Bounds::around(triangles.as_flattened().iter().copied());
            (
                WallShape::Faceted(Arc::new(tools::shell(table, &triangles, parts, context)?), None),
                triangles,
                (min + max) * 0.5,
            )
        }
        Some(_) => {
            let shape = analytic(table, context)?;
            (shape.clone(), drawings::triangles(&shape, &parts.mesh.bounds()), Vector::zeros())
        }
    };
    Some(RigidWall {
        name: Some(name.into()),
        drawing: drawing.into(),
        centre: table.vector("center").or(table.vector("point")).unwrap_or(middle),
        friction: friction(table, Friction::coulomb(0.0), context),
        restitution: table.number("restitution")?,
        velocity: table.vector("velocity").unwrap_or_default(),
        mass: table.number("mass"),
        inertia: table.number("inertia"),
        ..RigidWall::fixed(shape)
    })
}

fn analytic(table: &Value, context: &mut Context) -> Option<WallShape> {
    let axisymmetric = context.geometry == Geometry::Axisymmetric;
    let round = |centre, axis| {
        Some(WallShape::Round { centre, axis, radius: table.number("radius")?, hollow: table.flag("hollow") })
    };
    Some(match table.text("shape")? {
        "plane" => WallShape::Plane {
            point: table.vector("point")?,
            normal: context.direction(table, "normal", table.vector("normal")?)?,
        },
        "sphere" => round(table.vector("center")?, Vector::zeros())?,
        _ => {
            let axis = table.vector("axis").unwrap_or(if axisymmetric { Vector::y() } else { Vector::z() });
            let axis = context.direction(table, "axis", axis)?;
            if context.geometry != Geometry::Solid && axis.z != 0.0 && axis.xy().norm() > 0.0 {
                return context
                    .diagnostics
                    .refuse(table.span_of("axis"), "`axis` must lie in the model's plane or along z");
            }
            round(table.vector("point")?, axis)?
        }
    })
}

/// Moves nodes that lie slightly behind a wall onto it, free of stress, and refuses a larger overlap.
fn remove_overlap(
    name: &str,
    table: &Value,
    shape: &WallShape,
    assembly: &mut Assembly,
    context: &mut Context,
) {
    shorten_standoffs(shape, assembly);
    let within = |point: Vector, reach: f64| {
        if shape.is_within(point, reach) { reach - shape.distance(point).0 } else { 0.0 }
    };
    let (depth, standoffs) =
        (|&point: &Vector| within(point, 0.0), assembly.standoffs.iter().chain(std::iter::repeat(&0.0)));
    let mut depths = Vec::from_iter(
        assembly.mesh.points().iter().zip(standoffs).map(|(&point, &reach)| within(point, reach)),
    );
    for &part in &context.stages[0].absent_parts {
        assembly.pieces[part].nodes.iter().for_each(|&node| depths[node as usize] = 0.0);
    }
    let (mesh, parts) = (&assembly.mesh, &assembly.parts);
    // The wall meets the curves of a smoothed outline, so the corners that those cut off may lie in it.
    let is_sunk = |cell: usize| {
        let deepest = mesh.corners(cell).iter().map(|&node| depths[node as usize]).fold(0.0, f64::max);
        deepest > 0.0 && deepest > FORGIVEN * shortest_edge(mesh, cell)
    };
    if parts.iter().filter(|part| part.smooth).flat_map(|part| part.cells.clone()).any(is_sunk) {
        let part_of = |cell: usize| assembly.part_of(cell as u32);
        let surface = Surface::new(mesh, &mesh.boundary(), part_of, |part| {
            parts[part].smooth && !context.stages[0].absent_parts.contains(&part)
        });
        for (node, points) in surface.curves(mesh) {
            depths[node as usize] = points.iter().map(depth).fold(0.0, f64::max);
        }
    }
    for part in &assembly.parts {
        let depth =
            |cell: usize| mesh.corners(cell).iter().map(|&node| depths[node as usize]).fold(0.0, f64::max);
        let sunk = part.cells.clone().filter(|&cell| {
            depth(cell) > 0.0
                && depth(cell)
                    > (FORGIVEN * shortest_edge(mesh, cell)).max(FORGIVEN_THICKNESS * mesh.thickness(cell))
        });
        if let Some(cell) = sunk.max_by(|&a, &b| depth(a).total_cmp(&depth(b))) {
            let message = format!(
                "part `{}` starts {} deep in wall `{name}`, with element {} at {}",
                part.name,
                numbers::length(depth(cell), context.system),
                mesh.number(cell),
                numbers::point(mesh.centre(cell), context.geometry, context.system),
            );
            context.diagnostics.error(table.span, message).help(match shape {
                _ if depth(cell) < mesh.thickness(cell) => {
                    "a wall meets the surface of a shell or a beam; keep its nodes half the thickness away"
                }
                WallShape::Plane { .. } => {
                    "move one of them, and check that `normal` points to the free side"
                }
                WallShape::Round { .. } => "move one of them, or set `hollow` if the part belongs inside",
                WallShape::Faceted(..) => {
                    "check `scale` and `translate`, or set `hollow` if the part belongs inside"
                }
            });
            return;
        }
    }
    let deepest = depths.iter().copied().fold(0.0, f64::max);
    if deepest > 1e-6 * mesh.bounds().size().norm() {
        let message =
            format!("nodes start up to {} deep in wall `{name}`", numbers::length(deepest, context.system));
        context.diagnostics.warning(table.span, message).help("they are moved onto it, free of stress");
    }
    for (point, depth) in assembly.mesh.points_mut().iter_mut().zip(depths).filter(|&(_, depth)| depth > 0.0)
    {
        let mut shift = shape.distance(*point).1 * depth;
        if context.geometry == Geometry::Axisymmetric && point.x == 0.0 {
            shift.x = 0.0;
        }
        *point += shift;
    }
}

/// Contact rounds off the edge of a sheet and the end of a beam. One that starts out standing on a wall ends at its nodes instead.
fn shorten_standoffs(shape: &WallShape, Assembly { mesh, standoffs, .. }: &mut Assembly) {
    let mut stands = BTreeMap::new();
    for cell in (0..mesh.cells()).filter(|&cell| mesh.kind(cell).is_structural()) {
        for &node in mesh
            .corners(cell)
            .iter()
            .filter(|&&node| shape.is_within(mesh.points()[node as usize], standoffs[node as usize]))
        {
            let (span, (distance, normal)) = (
                mesh.kind(cell).span(&mesh.corner_points(cell)).normalize(),
                shape.distance(mesh.points()[node as usize]),
            );
            let sine =
                if mesh.kind(cell).is_shell() { span.cross(&normal).norm() } else { span.dot(&normal).abs() };
            stands.entry(node).or_insert((true, distance)).0 &= sine > STEEP;
        }
    }
    stands
        .into_iter()
        .filter(|own| own.1.0)
        .for_each(|(node, (_, distance))| standoffs[node as usize] = distance.max(0.0));
}

fn shortest_edge(mesh: &Mesh, cell: usize) -> f64 {
    let points = mesh.corner_points(cell);
    let edges = mesh.kind(cell).faces().iter().flat_map(|face| face.windows(2));
    edges
        .map(|edge| (points[edge[0]] - points[edge[1]]).norm())
        .filter(|&length| length > 0.0)
        .fold(f64::INFINITY, f64::min)
}
