//! The nodes of one block once they stand at the present, and the last work that a step does on them.

use crate::{
    domain::{dashpot::Dashpot, fields::BlockFields, node_block::Node},
    step::{clock::Clock, restraints::NodeReport},
};
use brunt_mesh::Vector;

/// Each node has its present position and the velocity of the next step.
pub(crate) struct MovedNodes<'a, 'b> {
    pub nodes: &'a mut [Node],
    /// The velocity of each in the step that has led to the present, or its initial one.
    pub last_velocities: &'a [Vector],
    pub dashpots: &'a mut [Dashpot],
    pub fields: &'a mut BlockFields<'b>,
}

impl MovedNodes<'_, '_> {
    /// Does what needs the final velocities, such as updating nodal fields. Every block comes here once in a step: at the end of the
    /// node phase, or at that of the contact phase if it has deferred nodes.
    #[inline]
    pub fn conclude(mut self, clock: &Clock, report: &mut NodeReport) {
        report.damping_loss += self.conclude_damping(clock) + self.conclude_spin_damping(clock);
    }
}
