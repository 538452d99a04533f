//! The node phase of a whole domain: every block on its thread, and the sums in block order.

use crate::{
    domain::Domain,
    parallel::workers::Workers,
    step::{
        added_mass::AddedMass,
        clock::Clock,
        loads::Loads,
        node_update::{self, NodeInput},
        restraints::NodeReport,
    },
};
use brunt_elements::Cpu;

/// What the phase needs to know of a step.
pub(crate) struct NodeStep<'a> {
    pub clock: Clock,
    pub loads: &'a Loads,
    pub added_mass: &'a AddedMass,
    pub observed: bool,
    /// Whether no contact phase follows.
    pub is_final: bool,
}

pub(crate) struct NodePhase {
    cpu: Cpu,
    /// What each block has found in the present step. The contact phase adds to it.
    pub reports: Vec<NodeReport>,
}

impl NodePhase {
    pub fn new(cpu: Cpu) -> Self {
        Self { cpu, reports: Vec::new() }
    }

    /// Makes room for the blocks of a new domain.
    pub fn attach(&mut self, domain: &Domain) {
        self.reports = vec![NodeReport::default(); domain.node_blocks.len()];
    }

    /// Moves all nodes to the present, and finds their velocities for the next step.
    pub fn run(&mut self, domain: &mut Domain, workers: &mut Workers, step: NodeStep) {
        domain.pass_over_nodes(step.is_final, |pass| {
            let input = NodeInput {
                cpu: self.cpu,
                elements: pass.forces,
                is_heavier: step.added_mass.has_grown,
                gravity: step.loads.gravity,
                loads: &step.loads.nodal,
                hold: step.loads.hold,
                restraints: step.loads.restraints(step.clock, step.observed),
            };
            pass.for_each(workers, &mut self.reports[..], |scratch, owned, report| {
                *report = node_update::update(owned, &input, &mut scratch.nodes);
            });
        });
    }

    /// Adds up the reports of all ranks.
    pub fn sum(&self, domain: &Domain) -> NodeReport {
        let reports = self.reports.iter().copied();
        domain.ranks().fold(domain.partition.blocks().start, reports, NodeReport::join).unwrap_or_default()
    }
}

/// Takes the place of the phase in a step that has failed: moves the nodes to where the elements saw them, for a last look.
pub(crate) fn abandon(domain: &mut Domain, clock: &mut Clock) {
    let Domain { node_blocks, nodes, node_bounds, .. } = domain;
    for (block, &first) in node_blocks.iter_mut().zip(&*node_bounds) {
        for (node, last_velocity) in nodes[first as usize..].iter_mut().zip(&mut block.last_velocities) {
            node.position += node.velocity * clock.last;
            *last_velocity = node.velocity;
        }
        block.reactions.clear();
    }
    domain.change_spins(|_, spin, _| spin.last = spin.next);
    domain.refresh_ghosts();
    clock.next = clock.next.max(f64::MIN_POSITIVE);
}
