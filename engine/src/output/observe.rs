//! Measuring the state between two steps: each block on its thread, then the sums in block order.

use crate::{
    CellField, Model, NodeField, Probe, ProbeField,
    domain::{Domain, element_block::ElementBlock, node_block::present_velocity, sections::Slope},
    model::probe::Tally,
    output::resultants::{Members, Resultant},
    parallel::workers::Workers,
    step::{clock::Clock, configuration::Configuration, loads::Loads},
};
use brunt_mesh::Vector;
use brunt_results::{Row, stress};
use std::collections::HashMap;

/// The state of a run in a few numbers.
#[derive(Clone, Debug, Default)]
pub(crate) struct Observation {
    pub row: Row,
    pub momentum: Vector,
}

impl Observation {
    pub fn is_finite(&self) -> bool {
        self.row.energy.error.is_finite() && self.row.probes.iter().all(|value| value.is_finite())
    }
}

#[derive(Clone, Copy, Default, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub(crate) struct Totals {
    pub kinetic: f64,
    /// See [`Ledger::is_growing`](crate::step::energy::Ledger::is_growing).
    pub ripple: f64,
    /// Σ J² / m over the impulses of contact in the present step.
    pub pressing: f64,
    momentum: Vector,
}

#[derive(Default)]
pub(crate) struct Observer {
    blocks: Vec<BlockObserver>,
    /// For each probe, the first that has its field and its members, unless it is of a force.
    twins: Vec<usize>,
}

#[repr(align(128))]
struct BlockObserver {
    totals: Totals,
    /// Probes of the same field and members share one of these.
    probes: Vec<BlockProbe>,
    /// The volumes of its elements, if any probe needs them.
    volumes: Vec<f64>,
}

/// The share of a probe that falls into one block.
struct BlockProbe {
    probe: usize,
    /// The place of each member in the block.
    places: Vec<u16>,
    /// The initial coordinate of each member, for a displacement.
    origins: Vec<f64>,
    /// For a force, whether each node of the block is a member.
    is_member: Vec<bool>,
    tally: Tally,
    resultant: Resultant,
}

impl BlockObserver {
    /// Adds a `member` of the probe with this `index`, which has a `place` in the block. The probes must come in their order.
    fn add(&mut self, model: &Model, index: usize, member: u32, place: u16) {
        let (probes, probe) = (&mut self.probes, &model.probes[index]);
        if probe.plane.is_some_and(|plane| !Slope::is_in(&model.body, member, |start| side_of(plane, start)))
        {
            return;
        }
        if probes.last().is_none_or(|share| share.probe != index) {
            probes.push(BlockProbe {
                probe: index,
                places: Vec::new(),
                origins: Vec::new(),
                is_member: Vec::new(),
                tally: Tally::EMPTY,
                resultant: Resultant::default(),
            });
        }
        let last = probes.len() - 1;
        probes[last].places.push(place);
        if probe.field.is_force() {
            let marks = &mut probes[last].is_member;
            marks.resize(marks.len().max(usize::from(place) + 1), false);
            marks[usize::from(place)] = true;
        }
        if let ProbeField::Node(NodeField::Displacement, axis) = probe.field {
            probes[last].origins.push(model.body.starts()[member as usize][axis]);
        }
    }
}

impl Observer {
    pub fn new(model: &Model, domain: &Domain) -> Self {
        let idle = |_| BlockObserver { totals: Totals::default(), probes: Vec::new(), volumes: Vec::new() };
        let mut blocks: Vec<_> = domain.element_blocks.iter().map(idle).collect();
        let mut firsts = HashMap::new();
        let twins = Vec::from_iter(model.probes.iter().enumerate().map(|(index, probe)| {
            if probe.field.is_force() {
                index
            } else {
                *firsts.entry((&probe.field, &probe.members, probe.layer)).or_insert(index)
            }
        }));
        for (index, probe) in model.probes.iter().enumerate().filter(|own| twins[own.0] == own.0) {
            // Debris counts only if nothing else is left.
            let is_all_debris = probe.members.iter().all(|&node| domain.is_debris(node));
            for &member in &probe.members {
                let (block, place) = match probe.field {
                    ProbeField::Node(..) if !is_all_debris && domain.is_debris(member) => continue,
                    ProbeField::Node(..) if !domain.owns(member) => continue,
                    ProbeField::Cell(_)
                        if model.body.is_eroded(member as usize) || !domain.partition.has_cell(member) =>
                    {
                        continue;
                    }
                    ProbeField::Node(..) => domain.locate_node(member),
                    ProbeField::Cell(_) | ProbeField::Wall(..) => domain.locate_cell(member),
                };
                blocks[block].add(model, index, member, place);
            }
        }
        Self { blocks, twins }
    }

    /// Follows a domain in which some `blocks` have other cells, nodes or debris.
    pub fn patch(&mut self, model: &Model, domain: &Domain, blocks: &[usize]) {
        let is_of_nodes = |probe: &Probe| matches!(probe.field, ProbeField::Node(..));
        let is_lost = |probe: &Probe| {
            probe.members.len() <= domain.debris.len()
                && probe.members.iter().all(|&node| domain.is_debris(node))
        };
        if model.probes.iter().any(|probe| is_of_nodes(probe) && is_lost(probe)) {
            return *self = Self::new(model, domain);
        }
        for &block in blocks.iter().filter(|_| !model.probes.is_empty()) {
            let [nodes, cells] =
                [domain.owned_names(block), &domain.element_blocks[block].cells].map(|members| {
                    let mut members = Vec::from_iter(members.iter().copied().zip(0_u16..));
                    members.sort_unstable();
                    members
                });
            self.blocks[block].probes.clear();
            for (index, probe) in model.probes.iter().enumerate().filter(|own| self.twins[own.0] == own.0) {
                let (own, mut rest) = (if is_of_nodes(probe) { &nodes } else { &cells }, &probe.members[..]);
                rest =
                    &rest[..rest.partition_point(|member| own.last().is_some_and(|last| *member <= last.0))];
                for &(member, place) in own {
                    rest = &rest[rest.partition_point(|&other| other < member)..];
                    if rest.first() == Some(&member) && !(is_of_nodes(probe) && domain.is_debris(member)) {
                        self.blocks[block].add(model, index, member, place);
                    }
                }
            }
        }
    }

    /// Fills in all of the observation but its energy and its probes.
    pub fn measure(
        &mut self,
        now: &Configuration,
        workers: &mut Workers,
        observation: &mut Observation,
    ) -> Totals {
        let Configuration { domain, clock, .. } = now;
        workers.for_each(&mut self.blocks[..], |_, index, block| block.totals = totals(domain, index, clock));
        let join = |a: Totals, b: Totals| Totals {
            kinetic: a.kinetic + b.kinetic,
            ripple: a.ripple + b.ripple,
            pressing: a.pressing + b.pressing,
            momentum: a.momentum + b.momentum,
        };
        let own = self.blocks.iter().map(|block| block.totals);
        let all = domain.ranks().fold(domain.partition.blocks().start, own, join).unwrap_or_default();
        let row = &mut observation.row;
        (row.time, row.step, row.time_step) = (clock.time, clock.steps, clock.next);
        row.elements = domain.live_cells;
        row.probes.clear();
        observation.momentum = all.momentum;
        all
    }

    /// The present value of each probe that `is_wanted`, and zero for the others.
    pub fn read(
        &mut self,
        now: &Configuration,
        loads: &Loads,
        workers: &mut Workers,
        is_wanted: impl Fn(usize) -> bool,
    ) -> Vec<f64> {
        let Configuration { model, domain, clock } = now;
        let mut is_read = vec![false; model.probes.len()];
        (0..is_read.len())
            .filter(|&probe| is_wanted(probe))
            .for_each(|probe| is_read[self.twins[probe]] = true);
        workers.for_each(&mut self.blocks[..], |_, index, block| {
            block.volumes.clear();
            for share in block.probes.iter_mut().filter(|share| is_read[share.probe]) {
                let probe = &model.probes[share.probe];
                match probe.field {
                    ProbeField::Node(field, axis) => {
                        share.read_nodes(domain, index, clock.past_share(), probe, field, axis)
                    }
                    ProbeField::Cell(ref field) => {
                        share.tally = share.of_cells(now, index, field, &mut block.volumes)
                    }
                    ProbeField::Wall(..) => {}
                }
            }
        });
        let shares = self.blocks.iter().flat_map(|block| &block.probes).filter(|share| is_read[share.probe]);
        let mut sums = vec![(Tally::EMPTY, Resultant::default()); model.probes.len()];
        domain.ranks().each(
            shares.map(|own| Share { probe: own.probe as u64, tally: own.tally, resultant: own.resultant }),
            |own| {
                let (tally, resultant) = &mut sums[own.probe as usize];
                (*tally, *resultant) = (tally.join(&own.tally), resultant.join(&own.resultant));
            },
        );
        let value = |(&twin, probe): (&usize, &Probe)| match probe.field {
            ProbeField::Wall(wall, field, axis) => of_wall(now, loads, wall, field, probe.centre)[axis],
            ProbeField::Node(NodeField::ContactMoment | NodeField::ReactionMoment, axis) => {
                sums[twin].1.moment_about(probe)[axis]
            }
            _ => sums[twin].0.reduce(probe.reduce),
        };
        self.twins.iter().zip(&model.probes).map(value).collect()
    }
}

/// What one block has found for a probe.
#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
struct Share {
    probe: u64,
    tally: Tally,
    resultant: Resultant,
}

/// 1 for what has started in front of a plane, and otherwise 0.
fn side_of([point, normal]: [Vector; 2], start: Vector) -> f64 {
    f64::from((start - point).dot(&normal) > 0.0)
}

/// The forces and moments are those on the wall. Its place is that of its centre, which moments are about unless they have their own.
fn of_wall(
    now: &Configuration,
    loads: &Loads,
    wall: usize,
    field: NodeField,
    centre: Option<Vector>,
) -> Vector {
    let start = now.model.loading.walls[wall].centre;
    let place = loads.wall_motions[wall].present_pose().transform_point(&start.into()).coords;
    let [force, moment] = loads.wall_forces.present[wall].map(|own| own / now.clock.span());
    match field {
        NodeField::Position => place,
        NodeField::Displacement => place - start,
        NodeField::Velocity => loads.walls[wall].velocity_at(place),
        NodeField::Rotation | NodeField::AngularVelocity => Vector::zeros(),
        NodeField::ContactForce | NodeField::ReactionForce => force,
        NodeField::ContactMoment | NodeField::ReactionMoment => {
            moment - centre.unwrap_or(place).cross(&force)
        }
    }
}

fn totals(domain: &Domain, block: usize, clock: &Clock) -> Totals {
    let (mut totals, past) = (Totals::default(), clock.past_share());
    for reaction in &domain.node_blocks[block].reactions {
        let node = &domain.owned_nodes(block)[usize::from(reaction.node)];
        totals.pressing += (reaction.contact * clock.span()).norm_squared() * node.inverse_mass;
    }
    for (node, &last) in domain.owned_nodes(block).iter().zip(&domain.node_blocks[block].last_velocities) {
        let velocity = present_velocity(last, node.velocity, past);
        totals.kinetic += 0.5 * node.mass * velocity.norm_squared();
        totals.ripple += 0.125 * node.mass * (node.velocity - last).norm_squared();
        totals.momentum += velocity * node.mass;
    }
    for spin in domain.owned_spins(block) {
        totals.kinetic += 0.5 * spin.inertia * present_velocity(spin.last, spin.next, past).norm_squared();
        totals.ripple += 0.125 * spin.inertia * (spin.next - spin.last).norm_squared();
    }
    totals
}

impl BlockProbe {
    fn read_nodes(
        &mut self,
        domain: &Domain,
        block: usize,
        past: f64,
        probe: &Probe,
        field: NodeField,
        axis: usize,
    ) {
        let first = domain.node_bounds[block] as usize;
        let mass = |place: usize| domain.lasting_mass(first + place).unwrap_or(0.0);
        let (nodes, block) = (domain.owned_nodes(block), &domain.node_blocks[block]);
        let members = Members {
            places: &self.places,
            is_member: &self.is_member,
            nodes,
            reactions: &block.reactions,
            support_moments: &block.support_moments,
        };
        let over = |value: &dyn Fn(usize, usize) -> f64| {
            let places = self.places.iter().map(|&place| usize::from(place)).enumerate();
            places.fold(Tally::EMPTY, |tally, (member, place)| tally.add(value(member, place), mass(place)))
        };
        self.tally = match field {
            NodeField::Position => over(&|_, place| nodes[place].position[axis]),
            NodeField::Displacement => {
                over(&|member, place| nodes[place].position[axis] - self.origins[member])
            }
            NodeField::Velocity => over(&|_, place| {
                present_velocity(block.last_velocities[place], nodes[place].velocity, past)[axis]
            }),
            NodeField::Rotation => over(&|_, place| domain.fields.spin(first + place).turned[axis]),
            NodeField::AngularVelocity => over(&|_, place| {
                let spin = domain.fields.spin(first + place);
                present_velocity(spin.last, spin.next, past)[axis]
            }),
            NodeField::ContactForce | NodeField::ReactionForce => members.tally(field, axis, probe.reduce),
            NodeField::ContactMoment | NodeField::ReactionMoment => {
                self.resultant = members.resultant(field, probe, mass);
                Tally::EMPTY
            }
        };
    }

    /// `volumes` is empty, or has those of all the block's elements. A probe of many fills it for the next.
    fn of_cells(
        &self,
        now: &Configuration,
        block: usize,
        field: &CellField,
        volumes: &mut Vec<f64>,
    ) -> Tally {
        let ElementBlock { kernel, state, cells, .. } = &now.domain.element_blocks[block];
        if volumes.is_empty() && 2 * self.places.len() > cells.len() {
            volumes.extend((0..cells.len()).map(|element| kernel.volume(state, element)));
        }
        let volume =
            |element: usize| volumes.get(element).copied().unwrap_or_else(|| kernel.volume(state, element));
        let layer = now.model.probes[self.probe].layer;
        let stress = |element| {
            layer.map_or_else(
                || kernel.stress(state, element),
                |layer| kernel.layer_stress(state, element, layer),
            )
        };
        match field {
            CellField::Stress(entry) if layer.is_some() => {
                self.tally(|element| stress(element)[*entry], volume)
            }
            CellField::Thickness => self.tally(
                |element| now.domain.element_blocks[block].thickness(&now.model.body.mesh, element),
                volume,
            ),
            CellField::Stress(entry) => {
                self.tally(|element| kernel.stress_entry(state, element, *entry), volume)
            }
            CellField::Pressure => self.tally(|element| stress::pressure(&stress(element)), volume),
            CellField::VonMises => {
                let highest = |element| kernel.highest_von_mises(state, element).filter(|_| layer.is_none());
                self.tally(
                    |element| highest(element).unwrap_or_else(|| stress::von_mises(&stress(element))),
                    volume,
                )
            }
            CellField::SectionForce(axis) => {
                let plane = now.model.probes[self.probe].plane.unwrap_or_default();
                let slope =
                    |cell| Slope::of(&now.domain, &now.model.body, cell, |start| side_of(plane, start));
                self.tally(|element| slope(cells[element]).force[*axis], |_| 0.0)
            }
            CellField::State(name) => {
                let row = kernel.row(name);
                let value = |element, row| {
                    layer.map_or_else(
                        || kernel.field(state, element, row),
                        |layer| kernel.layer_field(state, element, row, layer),
                    )
                };
                self.tally(|element| row.map_or(0.0, |row| value(element, row)), volume)
            }
        }
    }

    #[inline]
    fn tally(&self, value: impl Fn(usize) -> f64, weight: impl Fn(usize) -> f64) -> Tally {
        self.places
            .iter()
            .fold(Tally::EMPTY, |tally, &place| tally.add(value(place.into()), weight(place.into())))
    }
}
