//! Measuring the state between two steps: each block on its thread, then the sums in block order.

use crate::{
    CellField, Model, NodeField, Probe, ProbeField,
    domain::{Domain, element_block::ElementBlock, node_block::present_velocity},
    model::probe::Tally,
    parallel::workers::Workers,
    step::{clock::Clock, configuration::Configuration},
};
use brunt_loadbalance::Entry;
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
    /// For each probe, the first that has its field and its members.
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
    tally: Tally,
}

impl BlockObserver {
    /// Adds a `member` of the probe with this `index`, which has a `place` in the block. The probes must come in their order.
    fn add(&mut self, model: &Model, index: usize, member: u32, place: u16) {
        let probes = &mut self.probes;
        if probes.last().is_none_or(|share| share.probe != index) {
            probes.push(BlockProbe {
                probe: index,
                places: Vec::new(),
                origins: Vec::new(),
                tally: Tally::EMPTY,
            });
        }
        let last = probes.len() - 1;
        probes[last].places.push(place);
        if let ProbeField::Node(NodeField::Displacement, axis) = model.probes[index].field {
            probes[last].origins.push(model.body.starts()[member as usize][axis]);
        }
    }
}

impl Observer {
    pub fn new(model: &Model, domain: &Domain) -> Self {
        let idle = |_| BlockObserver { totals: Totals::default(), probes: Vec::new(), volumes: Vec::new() };
        let mut blocks: Vec<_> = domain.element_blocks.iter().map(idle).collect();
        let mut firsts = HashMap::new();
        let twins = Vec::from_iter(
            model
                .probes
                .iter()
                .enumerate()
                .map(|(index, probe)| *firsts.entry((&probe.field, &probe.members)).or_insert(index)),
        );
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
                    ProbeField::Cell(_) => domain.locate_cell(member),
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

    /// Fills in all of the observation but its energy.
    pub fn measure(
        &mut self,
        now: &Configuration,
        workers: &mut Workers,
        with_probes: bool,
        observation: &mut Observation,
    ) -> Totals {
        let Configuration { model, domain, clock } = now;
        let past = clock.past_share();
        workers.for_each(&mut self.blocks[..], |_, index, block| {
            block.totals = totals(domain, index, clock);
            block.volumes.clear();
            for share in block.probes.iter_mut().filter(|_| with_probes) {
                share.tally = match &model.probes[share.probe].field {
                    ProbeField::Node(field, axis) => share.of_nodes(domain, index, past, *field, *axis),
                    ProbeField::Cell(field) => share.of_cells(domain, index, field, &mut block.volumes),
                };
            }
        });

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
        if with_probes {
            let (shares, mut tallies) =
                (self.blocks.iter().flat_map(|block| &block.probes), vec![Tally::EMPTY; model.probes.len()]);
            domain
                .ranks()
                .each(shares.map(|share| Entry(share.probe as u64, share.tally)), |Entry(probe, own)| {
                    tallies[probe as usize] = tallies[probe as usize].join(&own)
                });
            row.probes.extend(
                self.twins.iter().zip(&model.probes).map(|(&twin, probe)| tallies[twin].reduce(probe.reduce)),
            );
        }
        observation.momentum = all.momentum;
        all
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
    totals
}

impl BlockProbe {
    fn of_nodes(&self, domain: &Domain, block: usize, past: f64, field: NodeField, axis: usize) -> Tally {
        let (nodes, block) = (domain.owned_nodes(block), &domain.node_blocks[block]);
        let measure = |(member, &place): (usize, &u16)| {
            let node = &nodes[usize::from(place)];
            let reaction = || block.reaction_at(place);
            let value = match field {
                NodeField::Position => node.position[axis],
                NodeField::Displacement => node.position[axis] - self.origins[member],
                NodeField::Velocity => {
                    present_velocity(block.last_velocities[usize::from(place)], node.velocity, past)[axis]
                }
                NodeField::ContactForce => reaction().map_or(0.0, |reaction| reaction.contact[axis]),
                NodeField::ReactionForce => reaction().map_or(0.0, |reaction| reaction.support[axis]),
            };
            (value, node.mass)
        };
        self.places
            .iter()
            .enumerate()
            .map(measure)
            .fold(Tally::EMPTY, |tally, (value, mass)| tally.add(value, mass))
    }

    /// `volumes` is empty, or has those of all the block's elements. A probe of many fills it for the next.
    fn of_cells(&self, domain: &Domain, block: usize, field: &CellField, volumes: &mut Vec<f64>) -> Tally {
        let ElementBlock { kernel, state, cells, .. } = &domain.element_blocks[block];
        if volumes.is_empty() && 2 * self.places.len() > cells.len() {
            volumes.extend((0..cells.len()).map(|element| kernel.volume(state, element)));
        }
        let volume =
            |element: usize| volumes.get(element).copied().unwrap_or_else(|| kernel.volume(state, element));
        match field {
            CellField::Stress(entry) => {
                self.tally(|element| kernel.stress_entry(state, element, *entry), volume)
            }
            CellField::Pressure => {
                self.tally(|element| stress::pressure(&kernel.stress(state, element)), volume)
            }
            CellField::VonMises => {
                self.tally(|element| stress::von_mises(&kernel.stress(state, element)), volume)
            }
            CellField::State(name) => {
                let row = kernel.row(name);
                self.tally(|element| row.map_or(0.0, |row| kernel.field(state, element, row)), volume)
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
