//! The node phase of one block: move its nodes to the present, add up their forces in block order, and
//! find their velocities for the next step, as far as supports and walls allow.

use crate::{
    Drive,
    domain::{
        fields::BlockFields,
        node_block::{Constraint, Deferred, Node, NodeBlock, spatial},
        node_pass::{ElementForces, OwnedNodes},
    },
    model::nodal_fields::HOLD,
    parallel::scratch::NodeScratch,
    step::{
        moved_nodes::MovedNodes,
        restraints::{NodeReport, Restraints},
        spreads::NodalLoad,
        wall_forces::add_impulses,
    },
};
use brunt_contact::{Slider, Wall};
use brunt_elements::{
    Cpu,
    kernel::{NodeForce, Prefetch},
    simd::*,
    vectorize,
};
use brunt_mesh::{Bounds, Vector};
use bytemuck::cast_mut;
use fearless_simd::f64x4;

/// What all blocks read in the phase.
pub(super) struct NodeInput<'a> {
    pub cpu: Cpu,
    pub elements: ElementForces<'a>,
    /// Whether any element has just been given more mass.
    pub is_heavier: bool,
    pub gravity: Vector,
    /// What each spread shares out, one step ago and now.
    pub loads: &'a [[NodalLoad; 2]],
    /// The share of each node's hold that acts.
    pub hold: f64,
    pub restraints: Restraints<'a>,
}

pub(super) fn update(owned: OwnedNodes, input: &NodeInput, scratch: &mut NodeScratch) -> NodeReport {
    let OwnedNodes { index, first_slot, block, nodes, mut fields } = owned;
    if block.is_absent {
        return NodeReport::default();
    }
    let (mut report, restraints) = (NodeReport::default(), &input.restraints);
    let (clock, forces) = (&restraints.clock, &mut scratch.forces);
    if block.turns() {
        super::spin_update::update(index, block, &mut fields, input, forces, &mut report);
    }
    let mut upcoming = input.elements.lookahead.get(index).copied().unwrap_or_default();
    forces.clear();
    forces.extend_from_slice(&input.elements.blocks[index].forces[..nodes.len()]);
    add_shares(block, input, forces, &mut upcoming);
    add_loads(block, nodes, first_slot, input, forces, &mut report);
    if input.is_heavier {
        add_masses(nodes, forces, &mut report);
    }
    if input.gravity != Vector::zeros()
        && let Some(masses) = input.elements.real_masses.get(first_slot as usize..)
    {
        remove_added_weight(nodes, masses, input, forces);
    }
    if input.hold != 0.0 {
        add_holds(nodes, &mut fields, input, forces, &mut report);
    }

    // Most steps are not observed, and scratch memory is in the cache.
    scratch.last_velocities.resize(scratch.last_velocities.len().max(nodes.len()), Vector::zeros());
    let is_deferred = block.is_deferred();
    let NodeBlock {
        constraints,
        dashpots,
        deferred,
        meeting,
        reactions,
        wall_impulses,
        wall_heat,
        last_velocities,
        standoffs,
        ..
    } = block;
    let last_velocities =
        if restraints.observed || is_deferred { last_velocities } else { &mut scratch.last_velocities };
    let mut reach =
        vectorize!(input.cpu, simd => accelerate(input, simd, nodes, forces, last_velocities, &mut upcoming));
    upcoming.leave(0);
    MovedNodes { nodes, last_velocities, dashpots, fields: &mut fields }.slow(clock.span(), |node| {
        reach = reach.join(&Bounds::around([node.position + node.velocity * clock.next]));
    });

    reactions.clear();
    wall_impulses.clear();
    wall_heat.clear();
    meeting.clear();
    find_meeting(nodes, standoffs, reach, restraints, &mut scratch.meeting);
    let supports = Restraints { walls: &[], ..*restraints };
    for_each_restrained(constraints, &scratch.meeting, |place, drives| {
        let (at, walls) = (usize::from(place), &mut scratch.impulses);
        let (node, deferred) = (&mut nodes[at], deferred.get(at).copied().unwrap_or_default());
        let standoff = standoffs.get(at).copied().unwrap_or_default();
        if deferred == Deferred::Nothing || deferred == Deferred::Walls && drives != [Drive::Free; 3] {
            let own = if deferred == Deferred::Nothing { restraints } else { &supports };
            let impulses = own.restrain(
                node,
                drives,
                Vector::zeros(),
                &Slider::without_area(last_velocities[at], standoff),
                walls,
                &mut report,
            );
            reactions.extend(restraints.reaction(place, impulses));
            add_impulses(wall_impulses, walls, node, &mut report);
            wall_heat.extend(own.wall_heat(place, node, walls));
        }
        if deferred == Deferred::Walls
            && (drives == [Drive::Free; 3] || restraints.meets_wall(node, standoff))
        {
            meeting.push(place);
        }
    });
    if !is_deferred {
        MovedNodes { nodes, last_velocities, dashpots, fields: &mut fields }.conclude(clock, &mut report);
    }
    report
}

/// Adds the forces of later blocks, and then those of later ranks.
#[inline(always)]
fn add_shares(block: &NodeBlock, input: &NodeInput, forces: &mut [NodeForce], upcoming: &mut Prefetch) {
    vectorize!(input.cpu, simd => {
        let mut rest = &block.shared_nodes[..];
        for share in &block.shares {
            upcoming.fetch();
            upcoming.fetch();
            let sources = share.forces(input.elements.blocks);
            let (targets, later) = rest.split_at(sources.len());
            rest = later;
            for (NodeForce(from), &node) in sources.iter().zip(targets) {
                let sum = &mut forces[usize::from(node)].0;
                (f64x4::from_slice(simd, sum) + f64x4::from_slice(simd, from)).store_slice(sum);
            }
        }
    });
    for &(source, node) in &block.foreign_shares {
        let from = input.elements.foreign[source as usize].0;
        (0..4).for_each(|entry| forces[usize::from(node)].0[entry] += from[entry]);
    }
}

/// Adds the model's forces at the present, and books their work and that of gravity in the last step. The nodes still stand where
/// that step began, and have its velocities.
#[inline(always)]
fn add_loads(
    block: &NodeBlock,
    nodes: &[Node],
    first_slot: u32,
    input: &NodeInput,
    forces: &mut [NodeForce],
    report: &mut NodeReport,
) {
    let last = input.restraints.clock.last;
    for load in &block.loads {
        let (node, [before, now]) = (usize::from(load.node), &input.loads[load.load as usize]);
        let Node { position, velocity, .. } = nodes[node];
        let (before, now) = (before.at(position), now.at(position + velocity * last));
        (0..3).for_each(|axis| forces[node].0[axis] += now[axis] * load.share);
        report.external_work.past += 0.5 * load.share * last * (before + now).dot(&velocity);
    }
    if input.gravity != Vector::zeros() {
        let real = input.elements.real_masses.get(first_slot as usize..).unwrap_or_default();
        let weighed = nodes
            .iter()
            .enumerate()
            .map(|(place, node)| node.velocity * *real.get(place).unwrap_or(&node.mass));
        let momentum: Vector = weighed.sum();
        report.external_work.past += input.gravity.dot(&momentum) * last;
    }
}

/// Mass that is taken away again must not have weight.
fn remove_added_weight(nodes: &[Node], real_masses: &[f64], input: &NodeInput, forces: &mut [NodeForce]) {
    for ((node, real), force) in nodes.iter().zip(real_masses).zip(forces) {
        (0..3).for_each(|axis| force.0[axis] -= input.gravity[axis] * (node.mass - real));
    }
}

/// Adds what is left of the forces that hold the nodes as a stage begins to settle. Their work counts as damping.
fn add_holds(
    nodes: &[Node],
    fields: &mut BlockFields,
    input: &NodeInput,
    forces: &mut [NodeForce],
    report: &mut NodeReport,
) {
    let Some(holds) = fields.get(HOLD) else { return };
    for (place, (node, force)) in nodes.iter().zip(forces).enumerate() {
        let hold = Vector::from_column_slice(&holds[place]) * (input.hold * node.mass);
        (0..3).for_each(|axis| force.0[axis] += hold[axis]);
        report.damping_loss.past -= hold.dot(&node.velocity) * input.restraints.clock.last;
    }
}

/// Adds the mass that scaling has put in the padding of the forces. It moves along with its node, so it brings energy in.
fn add_masses(nodes: &mut [Node], forces: &[NodeForce], report: &mut NodeReport) {
    for (node, force) in nodes.iter_mut().zip(forces) {
        report.scaling += 0.5 * force.0[3] * node.velocity.norm_squared();
        node.mass += force.0[3];
        node.inverse_mass = 1.0 / node.mass;
    }
}

/// Moves the nodes as if they were all free, and returns the box that they would end the next step in.
#[inline(always)]
fn accelerate<S: Simd>(
    input: &NodeInput,
    simd: S,
    nodes: &mut [Node],
    forces: &[NodeForce],
    last_velocities: &mut [Vector],
    upcoming: &mut Prefetch,
) -> Bounds {
    let clock = &input.restraints.clock;
    let [last, span, next] = [clock.last, clock.span(), clock.next];
    let (last, span, next) = (spatial(simd, last), spatial(simd, span), spatial(simd, next));
    let gravity = f64x4::from_slice(simd, &[input.gravity.x, input.gravity.y, input.gravity.z, 0.0]);
    let (mut min, mut max) = (f64x4::splat(simd, f64::INFINITY), f64x4::splat(simd, f64::NEG_INFINITY));
    for (count, ((node, force), last_velocity)) in
        nodes.iter_mut().zip(forces).zip(last_velocities).enumerate()
    {
        if count % 4 == 0 {
            upcoming.fetch();
        }
        *last_velocity = node.velocity;
        let (position, velocity) = node.halves(simd);
        let position = velocity.mul_add(last, position);
        let velocity =
            f64x4::from_slice(simd, &force.0).mul_add(node.inverse_mass, gravity).mul_add(span, velocity);
        let halves: &mut [[f64; 4]; 2] = cast_mut(node);
        position.store_slice(&mut halves[0]);
        velocity.store_slice(&mut halves[1]);
        let predicted = velocity.mul_add(next, position);
        (min, max) = (min.min(predicted), max.max(predicted));
    }
    Bounds { min: Vector::new(min[0], min[1], min[2]), max: Vector::new(max[0], max[1], max[2]) }
}

/// Lists the nodes that would end the step in a wall, rising. They all end it within `reach`.
#[inline(always)]
fn find_meeting(
    nodes: &[Node],
    standoffs: &[f64],
    mut reach: Bounds,
    restraints: &Restraints,
    meeting: &mut Vec<u16>,
) {
    let Restraints { walls, clock, .. } = restraints;
    if walls.iter().any(Wall::may_be_thin) {
        reach = reach.join(&Bounds::around(nodes.iter().map(|node| node.position)));
    }
    meeting.clear();
    if !standoffs.is_empty() && !walls.is_empty() {
        reach = reach.widened(standoffs.iter().copied().fold(0.0, f64::max));
    }
    for wall in walls.iter().filter(|wall| wall.may_overlap(&reach, clock.next)) {
        if !standoffs.is_empty() {
            let is_met = |(node, &standoff): (&Node, _)| {
                wall.is_met(&node.position, &node.velocity, clock.next, standoff)
            };
            meeting
                .extend((0..).zip(nodes.iter().zip(standoffs)).filter(|own| is_met(own.1)).map(|own| own.0));
            continue;
        }
        let motions = nodes.iter().map(|node| [&node.position, &node.velocity]);
        wall.find_meeting(motions, clock.next, |place| meeting.push(place as u16));
    }
    meeting.sort_unstable();
    meeting.dedup();
}

/// Shows `restrain` each node that has a constraint or is `meeting` a wall, once and in rising order.
#[inline(always)]
fn for_each_restrained(
    constraints: &[Constraint],
    meeting: &[u16],
    mut restrain: impl FnMut(u16, [Drive; 3]),
) {
    let mut meeting = meeting.iter().copied().peekable();
    for &Constraint { node, drives } in constraints {
        while let Some(place) = meeting.next_if(|&place| place < node) {
            restrain(place, [Drive::Free; 3]);
        }
        meeting.next_if_eq(&node);
        restrain(node, drives);
    }
    meeting.for_each(|place| restrain(place, [Drive::Free; 3]));
}
