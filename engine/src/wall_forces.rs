//! The force on each wall, summed by block in an observed step and then in block order.

use crate::{Model, domain::Domain, node_phase::NodeInput};
use brunt_loadbalance::Entry;
use brunt_mesh::{Geometry, Vector};

/// What the nodes of one block do to the walls. It is only as long as it needs to be.
#[derive(Default)]
pub(crate) struct WallForces(Vec<Vector>);

impl WallForces {
    pub fn clear(&mut self) {
        self.0.clear();
    }

    /// Given the impulse of a wall on a node.
    pub fn add(&mut self, input: &NodeInput, wall: usize, impulse: Vector) {
        if input.observed && impulse != Vector::zeros() {
            self.0.resize(self.0.len().max(wall + 1), Vector::zeros());
            self.0[wall] -= impulse / input.clock.span();
        }
    }

    /// Given that of each wall, over the node's mass.
    pub fn add_all(&mut self, input: &NodeInput, impulses: &[Vector], mass: f64) {
        impulses.iter().enumerate().for_each(|(wall, impulse)| self.add(input, wall, impulse * mass));
    }
}

impl Model {
    /// The wall and the axis of each force that is recorded. Around an axis of revolution the radial one cancels.
    fn wall_components(&self) -> impl Iterator<Item = (usize, &str, usize)> {
        let axes = usize::from(self.geometry == Geometry::Axisymmetric)..self.geometry.dimension();
        let named =
            self.walls.iter().enumerate().filter_map(|(index, wall)| Some((index, wall.name.as_deref()?)));
        named.flat_map(move |(index, name)| axes.clone().map(move |axis| (index, name, axis)))
    }

    /// Their columns in the history.
    pub(crate) fn wall_columns(&self) -> impl Iterator<Item = String> {
        self.wall_components().map(|(_, name, axis)| format!("{name}.force_{}", ["x", "y", "z"][axis]))
    }
}

/// The values of those columns.
pub(crate) fn measure(model: &Model, domain: &Domain) -> impl Iterator<Item = f64> {
    let mut sums = vec![Vector::zeros(); model.walls.len()];
    if !sums.is_empty() {
        let shares = domain.node_blocks.iter().flat_map(|block| (0..).zip(&block.wall_forces.0));
        let shares = shares.map(|(wall, &force)| Entry(wall, force));
        domain.ranks().each(shares, |Entry(wall, force)| sums[wall as usize] += force);
    }
    model.wall_components().map(move |(wall, _, axis)| sums[wall][axis])
}
