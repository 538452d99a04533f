//! The force on each wall, as the mean since the last row of the history. An impact may last a single step, which samples would miss.
//! Impulses are summed by block, and in each step in block order.

use crate::{Model, checkpoint::archive::Archive, domain::Domain, step::node_phase::NodeReport};
use brunt_loadbalance::Entry;
use brunt_mesh::{Geometry, Vector};

/// What the nodes of one block do to the walls in a step. It is only as long as it needs to be.
#[derive(Default)]
pub(crate) struct WallImpulses(Vec<Vector>);

impl WallImpulses {
    pub fn clear(&mut self) {
        self.0.clear();
    }

    /// Given the impulse of a wall on a node.
    pub fn add(&mut self, wall: usize, impulse: Vector, report: &mut NodeReport) {
        if impulse != Vector::zeros() {
            self.0.resize(self.0.len().max(wall + 1), Vector::zeros());
            self.0[wall] -= impulse;
            report.wall_touches += 1;
        }
    }

    /// Given that of each wall, over the node's mass.
    #[inline]
    pub fn add_all(&mut self, impulses: &[Vector], mass: f64, report: &mut NodeReport) {
        impulses.iter().enumerate().for_each(|(wall, impulse)| self.add(wall, impulse * mass, report));
    }
}

/// The impulse on each wall since the last row, and the time in which it has acted.
pub(crate) struct WallForces {
    impulses: Vec<Vector>,
    span: f64,
}

impl WallForces {
    pub fn new(model: &Model) -> Self {
        Self { impulses: vec![Vector::zeros(); model.stage.walls.len()], span: 0.0 }
    }

    /// Adds a step, given the `reports` of this rank's blocks and the `total` of all.
    pub fn book(&mut self, domain: &Domain, (reports, total): (&[NodeReport], &NodeReport), span: f64) {
        self.span += span;
        if total.wall_touches > 0 {
            let touching =
                domain.node_blocks.iter().zip(reports).filter(|(_, report)| report.wall_touches > 0);
            let shares = touching
                .flat_map(|(block, _)| (0..).zip(&block.wall_impulses.0))
                .map(|(wall, &impulse)| Entry(wall, impulse));
            domain.ranks().each(shares, |Entry(wall, impulse)| self.impulses[wall as usize] += impulse);
        }
    }

    /// The values of the model's columns.
    pub fn means<'a>(&'a self, model: &'a Model) -> impl Iterator<Item = f64> + 'a {
        model
            .wall_components()
            .map(|(wall, _, axis)| self.impulses[wall][axis] / self.span.max(f64::MIN_POSITIVE))
    }

    pub fn restart(&mut self) {
        self.impulses.fill(Vector::zeros());
        self.span = 0.0;
    }

    pub fn persist(&mut self, archive: &mut Archive) {
        archive.number("loads/wall_span", &mut self.span);
        archive.walk("loads/wall_impulses", |cursor| cursor.vectors(&mut self.impulses));
    }
}

impl Model {
    /// The wall and the axis of each force that is recorded. Around an axis of revolution the radial one cancels.
    fn wall_components(&self) -> impl Iterator<Item = (usize, &str, usize)> {
        let axes = usize::from(self.body.geometry == Geometry::Axisymmetric)..self.body.geometry.dimension();
        let named = self
            .stage
            .walls
            .iter()
            .enumerate()
            .filter_map(|(index, wall)| Some((index, wall.name.as_deref()?)));
        named.flat_map(move |(index, name)| axes.clone().map(move |axis| (index, name, axis)))
    }

    /// Their columns in the history.
    pub(crate) fn wall_columns(&self) -> impl Iterator<Item = String> {
        self.wall_components().map(|(_, name, axis)| format!("{name}.force_{}", ["x", "y", "z"][axis]))
    }
}
