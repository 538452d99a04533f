//! Gravity, supports, motions, pressures, forces and non-reflecting surfaces.

use super::{Context, parts::Assembly, selection::Selection};
use crate::{
    display,
    input::{reference::AXES, value::Value},
};
use brunt_engine::{Curve, Drive, Force, Motion, Part, Pressure};
use brunt_mesh::{Face, Geometry, Vector};
use std::collections::{BTreeMap, BTreeSet};

type Drives = BTreeMap<u32, [Drive; 3]>;

/// The table's `curve`, or else one at all times.
pub fn curve(table: &Value) -> Curve {
    table.curve("curve").map(|rows| Curve::new(rows.to_vec())).unwrap_or_default()
}

pub fn gravity(file: &Value, context: &mut Context) -> Vector {
    let gravity = file.vector("gravity").unwrap_or_default();
    if context.geometry == Geometry::Axisymmetric && gravity.x != 0.0 {
        context
            .diagnostics
            .error(file.span_of("gravity"), "in an axisymmetric model gravity must point along y");
    }
    gravity
}

/// Loading the whole model because `on` was forgotten would look too much like a result.
fn selection<'a>(table: &'a Value, assembly: &'a Assembly, context: &mut Context) -> Option<Selection<'a>> {
    if table.is_sound() && ["on", "within", "near"].iter().all(|key| table.get(key).is_none()) {
        return context
            .diagnostics
            .refuse(table.span, "this table needs a selection: `on`, `within` or `near`");
    }
    Selection::of(table, assembly, context)
}

fn axis(value: &Value, context: &mut Context) -> Option<usize> {
    let axis = AXES.iter().position(|axis| Some(*axis) == value.as_text())?;
    if axis >= context.geometry.dimension() {
        return context.diagnostics.refuse(value.span, "a two-dimensional model has no z axis");
    }
    Some(axis)
}

pub fn drives(file: &Value, assembly: &Assembly, context: &mut Context) -> (Drives, Vec<Motion>) {
    let (mut drives, mut motions) = (Drives::new(), Vec::new());
    for table in file.list("support") {
        if table.is_sound() && table.list("fix").is_empty() {
            context.diagnostics.error(table.span_of("fix"), "`fix` names no axis");
        }
        let axes: Vec<_> = table.list("fix").iter().filter_map(|value| axis(value, context)).collect();
        let nodes = selection(table, assembly, context).and_then(|selection| selection.nodes(context));
        for node in nodes.into_iter().flatten() {
            axes.iter().for_each(|&axis| drives.entry(node).or_default()[axis] = Drive::Fixed);
        }
    }
    for (_, piece) in assembly.parts.iter().zip(&assembly.pieces).filter(|(part, _)| is_rigid(part)) {
        // A rigid ring cannot change its radius.
        for &node in piece.nodes.iter().filter(|_| context.geometry == Geometry::Axisymmetric) {
            drives.entry(node).or_default()[0] = Drive::Fixed;
        }
    }
    for table in file.list("motion") {
        add_motion(table, &mut drives, &mut motions, assembly, context);
    }
    if context.geometry == Geometry::Axisymmetric {
        for (node, _) in (0..).zip(assembly.mesh.points()).filter(|(_, point)| point.x == 0.0) {
            drives.entry(node).or_default()[0] = Drive::Fixed;
        }
    }
    (drives, motions)
}

fn add_motion(
    table: &Value,
    drives: &mut Drives,
    motions: &mut Vec<Motion>,
    assembly: &Assembly,
    context: &mut Context,
) -> Option<()> {
    let axis = axis(table.get("axis")?, context);
    let nodes = selection(table, assembly, context)?.nodes(context)?;
    let (axis, motion) =
        (axis?, Motion { velocity: table.sound()?.number("velocity")?, curve: curve(table) });
    let own = Drive::Motion(motions.len() as u32);
    motions.push(motion);
    let motion = &motions[motions.len() - 1];
    for node in nodes {
        let drive = &mut drives.entry(node).or_default()[axis];
        let rival = match *drive {
            Drive::Fixed if motion.velocity != 0.0 => "a support holds",
            Drive::Motion(other) if motions[other as usize] != *motion => "another motion drives",
            _ => {
                *drive = own;
                continue;
            }
        };
        let place = display::point(assembly.mesh.points()[node as usize], context.geometry, context.system);
        return context.diagnostics.refuse(
            table.span_of("on"),
            format!("{rival} the node at {place} along {} already", AXES[axis]),
        );
    }
    Some(())
}

pub fn pressures(file: &Value, assembly: &Assembly, context: &mut Context) -> Vec<Pressure> {
    let pressure = |table| {
        let faces = selection(table, assembly, context)?.faces(context)?;
        Some(Pressure { faces, value: table.number("value")?, curve: curve(table) })
    };
    file.list("pressure").iter().filter_map(pressure).collect()
}

fn is_rigid(part: &Part) -> bool {
    part.kernels.iter().any(|kernel| kernel.is_rigid())
}

/// A face that is named twice counts once.
pub fn non_reflecting(file: &Value, assembly: &Assembly, context: &mut Context) -> Vec<Face> {
    let faces = |table| {
        let faces = selection(table, assembly, context)?.faces(context)?;
        let has_one = |part: &&Part| faces.iter().any(|face| part.cells.contains(&(face.cell as usize)));
        match assembly.parts.iter().filter(|part| is_rigid(part)).find(has_one) {
            Some(part) => context
                .diagnostics
                .refuse(table.span, format!("part `{}` is rigid and has no waves to let out", part.name)),
            None => Some(faces),
        }
    };
    BTreeSet::from_iter(file.list("non_reflecting").iter().filter_map(faces).flatten()).into_iter().collect()
}

pub fn forces(file: &Value, assembly: &Assembly, context: &mut Context) -> Vec<Force> {
    let force = |table| {
        let selection = selection(table, assembly, context)?;
        let nodes = selection.nodes(context)?;
        let weights =
            (!selection.is_volume()).then(|| surface_shares(&selection, &nodes, assembly, context.geometry));
        Some(Force { nodes, weights, value: table.vector("value")?, curve: curve(table) })
    };
    file.list("force").iter().filter_map(force).collect()
}

/// Each node's share of the area between the nodes, which makes the traction uniform. Nodes that span no
/// area share equally.
fn surface_shares(selection: &Selection, nodes: &[u32], assembly: &Assembly, geometry: Geometry) -> Vec<f64> {
    let (mesh, mut shares) = (&assembly.mesh, vec![0.0; nodes.len()]);
    for face in selection.all_faces() {
        let places: Result<Vec<_>, _> =
            mesh.face_nodes(face).map(|node| nodes.binary_search(&node)).collect();
        let points: Vec<_> = mesh.face_nodes(face).map(|node| mesh.points()[node as usize]).collect();
        for (place, area) in places.into_iter().flatten().zip(geometry.face_shares(&points)) {
            shares[place] += area.norm();
        }
    }
    if shares.iter().all(|&share| share == 0.0) { vec![1.0; nodes.len()] } else { shares }
}
