//! Supports, motions and rotations of nodes, and those among them that contradict each other.

use super::{Context, loads::is_rigid, parts::Assembly, selection::Selection, walls};
use crate::{
    input::{
        reference::{AXES, FREEDOMS},
        value::Value,
    },
    numbers,
};
use brunt_engine::{Drive, DrivenSet, Motion, NodeSet, Rotation, StageSet};
use brunt_mesh::{Geometry, Vector};
use std::collections::BTreeMap;

/// See the fields of the same names in the loading.
pub struct Drives {
    /// For each stage.
    pub drives: Vec<BTreeMap<u32, [Drive; 3]>>,
    pub driven: Vec<DrivenSet>,
    pub motions: Vec<Motion>,
    pub rotations: Vec<Rotation>,
}

pub fn build(file: &Value, assembly: &Assembly, context: &mut Context) -> Drives {
    let drives = vec![BTreeMap::new(); context.stages.len()];
    let mut all = Drives { drives, driven: Vec::new(), motions: Vec::new(), rotations: Vec::new() };
    for table in file.list("support") {
        if table.is_sound() && table.list("fix").is_empty() {
            context.diagnostics.error(table.span_of("fix"), "`fix` names no axis");
        }
        let axes: Vec<_> = table.list("fix").iter().filter_map(|value| axis(value, context)).collect();
        let (set, stages) = (nodes(table, assembly, context), context.stages_of(table));
        // A surface that cannot move cannot turn either.
        let is_clamped = |set: &NodeSet| set.nodes.len() > 2 && (0..3).all(|axis| axes.contains(&axis));
        if let Some(set) = set.as_ref().filter(|set| axes.iter().any(|&axis| axis >= 3) && !is_clamped(set)) {
            let turns = assembly.turning_nodes();
            if !set.nodes.iter().any(|&node| turns[node as usize]) {
                let message =
                    "fixing a turn has no effect here, since only the nodes of shells and beams turn";
                let warning = context.diagnostics.warning(table.span_of("fix"), message);
                warning.help("to keep a solid from turning, hold a face of it");
            }
        }
        for (set, axis) in axes.into_iter().filter_map(|axis| Some((set.clone()?, axis))) {
            if axis < 3 {
                all.fix(set.nodes.iter().copied(), axis, stages);
            }
            all.driven.push(DrivenSet { set, axis, drive: Drive::Fixed, stages });
        }
    }
    let is_axisymmetric = context.geometry == Geometry::Axisymmetric;
    for (_, piece) in
        assembly.parts.iter().zip(&assembly.pieces).filter(|(part, _)| is_axisymmetric && is_rigid(part))
    {
        // A rigid ring cannot change its radius.
        all.fix(piece.nodes.iter().copied(), 0, StageSet::ALL);
    }
    for table in file.list("motion").iter().filter(|table| walls::named_by(table, file).is_none()) {
        let (set, found) = (nodes(table, assembly, context), motion(table, context));
        if let Some((set, (axis, motion))) = set.zip(found) {
            let (drive, stages) = (Drive::Motion(all.motions.len() as u32), motion.timing.stages);
            all.motions.push(motion);
            all.add(table, DrivenSet { set, axis, drive, stages }, assembly, context);
        }
    }
    for table in file.list("rotation").iter().filter(|table| walls::named_by(table, file).is_none()) {
        all.add_rotation(table, file, assembly, context);
    }
    let on_axis = (0..).zip(assembly.mesh.points()).filter(|(_, point)| is_axisymmetric && point.x == 0.0);
    all.fix(on_axis.map(|own| own.0), 0, StageSet::ALL);
    all
}

fn nodes(table: &Value, assembly: &Assembly, context: &mut Context) -> Option<NodeSet> {
    Selection::required(table, assembly, context)?.node_set(context)
}

fn axis(value: &Value, context: &mut Context) -> Option<usize> {
    let axis = FREEDOMS.iter().position(|axis| Some(*axis) == value.as_text())?;
    if axis == 2 && context.geometry.dimension() == 2 {
        return context.diagnostics.refuse(value.span, "a two-dimensional model has no z axis");
    }
    Some(axis)
}

/// Refuses a velocity that no stage gives any time.
fn check_time(table: &Value, key: &str, stages: StageSet, context: &mut Context) {
    if table.number(key) != Some(0.0) && !context.takes_time(stages) {
        let message = format!("this `{key}` would never act, since no time passes in a stage that settles");
        context
            .diagnostics
            .error(table.span_of(key), message)
            .help("move it in a stage with a `duration`; one that settles then holds it there");
    }
}

/// The axis and the motion of a table.
pub fn motion(table: &Value, context: &mut Context) -> Option<(usize, Motion)> {
    let (axis, timing) = (axis(table.get("axis")?, context), context.timing(table));
    check_time(table.sound()?, "velocity", timing.stages, context);
    Some((axis?, Motion { velocity: table.number("velocity")?, timing }))
}

pub fn rotation(table: &Value, context: &mut Context) -> Option<Rotation> {
    let (timing, is_plane) = (context.timing(table), context.geometry != Geometry::Solid);
    check_time(table.sound()?, "angular_velocity", timing.stages, context);
    let (axis, span) = (table.vector("axis").or(is_plane.then(Vector::z)), table.span_of("axis"));
    let fault = match axis {
        _ if context.geometry == Geometry::Axisymmetric => {
            "an axisymmetric model cannot turn; use geometry = \"3d\""
        }
        None => "a rotation needs `axis` in a three-dimensional model",
        Some(axis) if is_plane && axis.xy() != Vector::zeros().xy() => "a plane model can only turn about z",
        Some(_) if is_plane && table.get("feed").is_some() => "a plane model has no `feed` along z",
        Some(axis) => {
            let axis = context.direction(table, "axis", axis)?;
            // An axis that misses one of the coordinates by rounding is that one.
            let axis = if axis.amax() > 1.0 - 1e-14 { axis.map(f64::round) } else { axis };
            let (centre, angular_velocity) = (table.vector("center")?, table.number("angular_velocity")?);
            return Some(Rotation { centre, axis, angular_velocity, feed: table.number("feed"), timing });
        }
    };
    context.diagnostics.refuse(span, fault)
}

impl Drives {
    fn fix(&mut self, nodes: impl Iterator<Item = u32> + Clone, axis: usize, stages: StageSet) {
        for (_, drives) in self.drives.iter_mut().enumerate().filter(|own| stages.contains(own.0)) {
            nodes.clone().for_each(|node| drives.entry(node).or_default()[axis] = Drive::Fixed);
        }
    }

    fn add_rotation(
        &mut self,
        table: &Value,
        file: &Value,
        assembly: &Assembly,
        context: &mut Context,
    ) -> Option<()> {
        let (selection, rotation) = (Selection::required(table, assembly, context), rotation(table, context));
        let (selection, rotation) = (selection?, rotation?);
        let (set, stages) = (selection.node_set(context)?, rotation.timing.stages);
        let is_deformable = |&part: &usize| !is_rigid(&assembly.parts[part]);
        if rotation.feed.is_none()
            && rotation.axis.amax() < 1.0
            && selection.is_whole()
            && selection.parts().iter().any(is_deformable)
            && assembly.parts.len() + file.named("wall").len() > 1
        {
            let message = "a whole deformable part that is turned about an oblique axis cannot be pushed along that by contact";
            context.diagnostics.error(table.span_of("axis"), message).help("give it a `feed`, turn only one of its faces, make it rigid, or lay the axis along x, y or z");
        }
        let (drive, axes) = (
            Drive::Rotation(self.rotations.len() as u32),
            Vec::from_iter((0..3).filter(|&axis| rotation.drives(axis))),
        );
        self.rotations.push(rotation);
        axes.into_iter().try_for_each(|axis| {
            self.add(table, DrivenSet { set: set.clone(), axis, drive, stages }, assembly, context)
        })
    }

    /// Adds a motion or a rotation along one axis, unless something else drives one of its nodes there.
    fn add(
        &mut self,
        table: &Value,
        own: DrivenSet,
        assembly: &Assembly,
        context: &mut Context,
    ) -> Option<()> {
        let motion =
            if let Drive::Motion(index) = own.drive { Some(&self.motions[index as usize]) } else { None };
        for (stage, drives) in self.drives.iter_mut().enumerate().filter(|stage| own.stages.contains(stage.0))
        {
            for &node in &own.set.nodes {
                let drive = &mut drives.entry(node).or_default()[own.axis];
                let rival = match *drive {
                    Drive::Fixed if motion.is_none_or(|motion| motion.velocity != 0.0) => "a support holds",
                    Drive::Motion(_) if motion.is_none() => "a motion drives",
                    Drive::Motion(other) if Some(&self.motions[other as usize]) != motion => {
                        "another motion drives"
                    }
                    Drive::Rotation(_) => "another rotation drives",
                    _ => {
                        *drive = own.drive;
                        continue;
                    }
                };
                let place =
                    numbers::point(assembly.mesh.points()[node as usize], context.geometry, context.system);
                let message = format!("{rival} the node at {place} along {} already", AXES[own.axis]);
                match context.stages[stage].name.as_str() {
                    "" => _ = context.diagnostics.error(table.span_of("on"), message),
                    name => context
                        .diagnostics
                        .error(table.span_of("on"), format!("{message}, in stage `{name}`"))
                        .help("give each its own `stages`"),
                }
                return None;
            }
        }
        self.driven.push(own);
        Some(())
    }
}
