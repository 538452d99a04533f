//! From one hierarchy to the next, as a change of the mesh or as the mesh to start with.

use super::Adaptation;
use crate::{
    Model,
    domain::Domain,
    step::configuration::Configuration,
    topology::{
        change::{
            CellSource, MeshChange, Nesting, NodeSource, Side,
            motions::{NodeMotion, Obstacles, interpolate},
        },
        copies::{copies_in, split_like},
    },
};
use brunt_contact::Wall;
use brunt_mesh::{Vector, forest::Hierarchy};

impl Adaptation {
    /// Goes over to a `hierarchy` that was planned before the last step, and returns the change that the state must take.
    pub fn propose(&mut self, hierarchy: Hierarchy, now: &Configuration, walls: &[Wall]) -> MeshChange {
        let (old, new) = (&self.adopt(hierarchy), &self.hierarchy);
        self.record.changes += 1;
        // A node that has hung has had no motion of its own.
        let is_active = |&node: &u32| now.domain.hanging(old.mesh(), node).is_none();
        let cracked = now.model.body.topology_state.provenance.as_ref();
        let nodes = (0..)
            .zip(new.origins(old))
            .map(|(node, origin)| node_source(new, node, origin.filter(is_active)))
            .chain(cracked.map_or(0..0, copies_in).map(NodeSource::Kept))
            .collect();
        let nesting = |cell: usize, old_cell: u32| {
            let ((tree, branch), (_, old_branch)) = (new.branch(cell), old.branch(old_cell as usize));
            Nesting {
                old_cell,
                tree: self.given_cell(tree),
                shape: new.shape(cell),
                old: old_branch,
                new: branch,
            }
        };
        let lineage = new.forest().lineage(old.forest()).into_iter().enumerate();
        let sources =
            lineage.map(|(cell, olds)| match new.level(cell).cmp(&old.level(olds.start as usize)) {
                std::cmp::Ordering::Equal => CellSource::Kept(olds.start),
                std::cmp::Ordering::Greater => CellSource::Piece(Box::new(nesting(cell, olds.start))),
                std::cmp::Ordering::Less => {
                    CellSource::Union(olds.map(|old_cell| nesting(cell, old_cell)).collect())
                }
            });
        let (side, obstacles) =
            (Side { body: &now.model.body, domain: &now.domain }, Obstacles { walls, step: now.clock.last });
        let model = self.refined_model();
        let (model, provenance) = match cracked {
            Some(old) => {
                split_like(&model, old).map(|own| (own.0, Some(own.1))).expect("what may crack stays coarse")
            }
            None => (model, None),
        };
        let mut change = MeshChange::nested(model, nodes, sources.collect(), side, obstacles);
        if let Some(model) = &mut change.model {
            model.body.topology_state.provenance = provenance;
        }
        change
    }

    /// Starts from a `hierarchy` that was planned before the first step, and returns the model on it.
    pub fn start_from(&mut self, hierarchy: Hierarchy) -> Model {
        self.first_finest = hierarchy.forest().finest();
        self.adopt(hierarchy);
        self.refined_model()
    }

    /// Takes the nodes that refinement has added to the first mesh out of the walls. Tells whether there are any such nodes.
    pub fn settle_first_mesh(&self, now: &mut Configuration, walls: &[Wall]) -> bool {
        if self.first_finest == 0 {
            return false;
        }
        let (given, all) = (self.base.body.mesh.points(), 0..now.model.body.mesh.points().len() as u32);
        let source = |node: u32| {
            node_source(&self.hierarchy, node, Some(node).filter(|&node| (node as usize) < given.len()))
        };
        let at_rest = |node: u32| NodeMotion { position: given[node as usize], velocity: Vector::zeros() };
        let nodes = Vec::from_iter(all.clone().map(source));
        let motions = interpolate(&now.model, &nodes, Obstacles { walls, step: 0.0 }, all, at_rest);
        for (node, slot) in Domain::owned(&now.domain.node_slots) {
            now.domain.nodes[slot].position = motions[node as usize].position;
        }
        true
    }
}

fn node_source(hierarchy: &Hierarchy, node: u32, origin: Option<u32>) -> NodeSource {
    origin.map_or_else(|| NodeSource::Between(hierarchy.parents(node).into()), NodeSource::Kept)
}
