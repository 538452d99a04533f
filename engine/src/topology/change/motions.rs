//! Two meshes of a forest side by side, with the motions of their nodes. New nodes move as the mean of their parents.

use crate::{
    Model,
    domain::{Domain, borrowing::Borrowed},
    step::loads::way_out,
};
use brunt_contact::Wall;
use brunt_mesh::{Vector, forest::Hierarchy};
use bytemuck::zeroed_vec;
use std::ops::Range;

/// The position and the velocity of each node of a mesh. Those that a rank has no use for stay zero, and take no memory.
pub(crate) type Motions = Vec<[Vector; 2]>;

/// A mesh and the model on it.
#[derive(Clone, Copy)]
pub(crate) struct Side<'a> {
    pub model: &'a Model,
    pub hierarchy: &'a Hierarchy,
}

/// How a new mesh comes from the old.
pub(crate) struct MeshMap<'a> {
    pub old: Side<'a>,
    pub old_domain: &'a Domain,
    /// For each new node, the old one in its place.
    pub origins: Vec<Option<u32>>,
    /// For each new cell, the old ones that it overlaps.
    pub lineage: Vec<Range<u32>>,
    /// The walls as they stand after the coming step, and its length.
    pub scene: (Vec<Wall>, f64),
}

/// What a rank knows of both meshes around some new cells.
pub(crate) struct View<'a> {
    pub borrowed: Borrowed<'a>,
    pub before: Motions,
    pub after: Motions,
}

impl Side<'_> {
    pub fn corners(&self, motions: &Motions, cell: usize) -> [Vector; 8] {
        let nodes = self.model.body.mesh.corners(cell);
        std::array::from_fn(|corner| {
            nodes.get(corner).map_or(Vector::zeros(), |&node| motions[node as usize][0])
        })
    }

    /// The motions of the nodes that are `wanted`: those that are `known`, and else the mean of the parents. Such a node is moved
    /// out of the walls, since a round one may reach between its parents.
    pub fn interpolate(
        &self,
        (walls, step): (&[Wall], f64),
        wanted: impl Iterator<Item = u32>,
        known: impl Fn(u32) -> Option<[Vector; 2]>,
    ) -> Motions {
        let (model, mut motions): (_, Motions) =
            (self.model, zeroed_vec(self.model.body.mesh.points().len()));
        let mut hanging = model.body.mesh.hanging().iter().peekable();
        for node in wanted {
            while hanging.next_if(|hanging| hanging.node < node).is_some() {}
            let (parents, of) =
                (self.hierarchy.parents(node), |node: u32, entry: usize| motions[node as usize][entry]);
            let between = || {
                let [mut position, velocity] = [0, 1].map(|entry| {
                    parents.iter().map(|&parent| of(parent, entry)).sum::<Vector>() / parents.len() as f64
                });
                let reach = (of(parents[0], 0) - of(parents[1], 0)).norm();
                position += way_out(walls, position + velocity * step, model.stage.freedom(node), reach);
                [position, velocity]
            };
            motions[node as usize] = match hanging.next_if(|hanging| hanging.node == node) {
                Some(hanging) => [0, 1].map(|entry| hanging.mean(|parent| of(parent, entry))),
                None => known(node).unwrap_or_else(between),
            };
        }
        motions
    }
}

impl<'a> MeshMap<'a> {
    pub fn olds(&self, cell: usize) -> Range<usize> {
        self.lineage[cell].start as usize..self.lineage[cell].end as usize
    }

    /// The old node whose motion a new one keeps.
    pub fn kept(&self, node: u32) -> Option<u32> {
        self.origins[node as usize]
            .filter(|&origin| self.old_domain.hanging(&self.old.model.body.mesh, origin).is_none())
    }

    /// Around the new cells that are `wanted`.
    pub fn view(&self, new: Side, is_wanted: impl Fn(usize) -> bool) -> View<'a> {
        let (old, is_alone) = (self.old.model, self.old_domain.ranks().is_alone());
        let [mut old_nodes, mut new_nodes] =
            [old, new.model].map(|model| vec![is_alone; model.body.mesh.points().len()]);
        let cells = Vec::from_iter((0..self.lineage.len()).filter(|&cell| !is_alone && is_wanted(cell)));
        let old_cells = || cells.iter().flat_map(|&cell| self.lineage[cell].clone());
        new.model
            .body
            .nodes_of(cells.iter().map(|&cell| cell as u32))
            .for_each(|node| new_nodes[node as usize] = true);
        old.body.nodes_of(old_cells()).for_each(|node| old_nodes[node as usize] = true);
        // Parents come before their children.
        for node in (0..new_nodes.len() as u32).rev().filter(|_| !is_alone) {
            if new_nodes[node as usize] {
                let hanging =
                    new.model.body.mesh.hanging_at(node).into_iter().flat_map(|hanging| &hanging.parents);
                hanging
                    .chain(new.hierarchy.parents(node))
                    .for_each(|&parent| new_nodes[parent as usize] = true);
                self.kept(node).inspect(|&origin| old_nodes[origin as usize] = true);
            }
        }
        let marked = |marks: Vec<bool>| Vec::from_iter((0..).zip(marks).filter(|own| own.1).map(|own| own.0));
        let (old_nodes, mut before): (Vec<u32>, Motions) =
            (marked(old_nodes), zeroed_vec(old.body.mesh.points().len()));
        let borrowed = self.old_domain.borrow(old, old_nodes.iter().copied()).and_cells(old_cells());
        old_nodes
            .into_iter()
            .for_each(|node| before[node as usize] = [borrowed.position(node), borrowed.velocity(node)]);
        let known = |node: u32| Some(before[self.kept(node)? as usize]);
        let after = new.interpolate((&self.scene.0, self.scene.1), marked(new_nodes).into_iter(), known);
        View { borrowed, before, after }
    }
}
