//! Refinement beside remeshing. The forest grows from the mesh that remeshing has left, whose remeshed parts are never split. Remeshing
//! sees the leaves, and the nodes that refinement has added stay the last.

use super::Adaptation;
use crate::{
    Adaptivity, Body, Model, Region,
    model::provenance::{Provenance, Root},
    topology::{carry::descended_with_faces, change::NodeSource},
};
use brunt_loadbalance::Ranks;
use brunt_mesh::{Face, Mesh};
use std::sync::Arc;

impl Adaptation {
    /// The cell of the user's mesh that a tree grows from.
    pub fn given_cell(&self, tree: usize) -> usize {
        self.ground.as_ref().map_or(tree, |ground| ground.cells[tree] as usize)
    }

    /// The provenance of the leaves of a `body` from the user's mesh, which is that of the `given` body. It says nothing of the nodes that
    /// refinement has added.
    pub fn provenance_of(&self, body: &Body, given: &Body) -> Provenance {
        let mut own = self.ground.clone().unwrap_or_else(|| Provenance::of(given));
        let leaf = |face: Face| {
            self.hierarchy.forest().leaves_of(face.cell as usize..face.cell as usize + 1).start as u32
        };
        own.faces.iter_mut().for_each(|pair| pair[0].cell = leaf(pair[0]));
        own.nodes.resize(body.mesh.points().len(), Root::Cell(0));
        Provenance {
            mesh: Arc::clone(&body.mesh),
            part_ends: body.parts.iter().map(|part| part.cells.end).collect(),
            starts: body.starts().into(),
            cells: (0..body.mesh.cells()).map(|leaf| own.cells[self.hierarchy.tree(leaf)]).collect(),
            ..own
        }
    }

    /// Goes over to a mesh in which parts have been remeshed, and returns the model on it. `leaves` is its provenance, and `nodes` says
    /// what each of its nodes has been.
    pub fn follow_remeshing(
        &mut self,
        given: &Model,
        leaves: &Provenance,
        nodes: &[NodeSource],
        ranks: &Ranks,
    ) -> Model {
        let (old, forest) = (&self.base.body, self.hierarchy.forest());
        let count = nodes.len() - (self.hierarchy.mesh().points().len() - old.mesh.points().len());
        let mut numbers = vec![0; old.mesh.points().len()];
        for (source, node) in nodes[..count].iter().zip(0..) {
            if let NodeSource::Kept(was) = source {
                numbers[*was as usize] = node;
            }
        }
        let (mut mesh, mut levels) = (Mesh::with_points(leaves.mesh.points()[..count].into()), Vec::new());
        let mut ground = Provenance {
            nodes: leaves.nodes[..count].into(),
            starts: leaves.starts[..count].into(),
            ..Provenance::default()
        };
        for (index, part) in old.parts.iter().enumerate() {
            if part.remeshing.is_some() {
                let (cells, first) = (leaves.cells_of(index), mesh.cells());
                let faces = leaves.faces.iter().filter(|pair| cells.contains(&(pair[0].cell as usize)));
                let moved = |face: Face| Face { cell: face.cell - cells.start as u32 + first as u32, ..face };
                ground.faces.extend(faces.map(|&[face, root]| [moved(face), root]));
                ground.cells.extend(&leaves.cells[cells.clone()]);
                levels.extend(cells.clone().map(|_| 0));
                cells.for_each(|cell| {
                    _ = mesh.add_cell(
                        leaves.mesh.kind(cell),
                        leaves.mesh.corners(cell),
                        leaves.mesh.number(cell),
                    )
                });
            } else {
                levels.extend(
                    forest.leaves()[forest.leaves_of(part.cells.clone())].iter().map(|leaf| leaf.level),
                );
                for cell in part.cells.clone() {
                    let corners =
                        Vec::from_iter(old.mesh.corners(cell).iter().map(|&node| numbers[node as usize]));
                    mesh.add_cell(old.mesh.kind(cell), &corners, old.mesh.number(cell));
                    ground.cells.push(self.given_cell(cell) as u32);
                }
            }
            ground.part_ends.push(mesh.cells());
        }
        self.stand_on(given, Provenance { mesh: Arc::new(mesh), ..ground }, ranks);
        let forest = self
            .hierarchy
            .forest()
            .with_levels(levels.into_iter())
            .expect("the trees that are split are as they were");
        self.adopt(self.hierarchy.with(forest));
        self.refined_model()
    }

    /// Starts anew from the roots of a mesh that comes from the `given` model's, and keeps what it has learnt of the run.
    pub fn stand_on(&mut self, given: &Model, ground: Provenance, ranks: &Ranks) {
        let Some(rules) = &given.adaptivity else { return };
        let mut base = descended_with_faces(given, &ground);
        let region = |region: &Region| {
            let cells = (0..).zip(&ground.cells).filter(|(_, root)| region.cells.binary_search(root).is_ok());
            Region { cells: cells.map(|(cell, _)| cell).collect(), ..*region }
        };
        base.adaptivity = Some(Adaptivity {
            is_fixed: ground.cells.iter().map(|&root| rules.is_fixed[root as usize]).collect(),
            regions: rules.regions.iter().map(region).collect(),
            ..rules.clone()
        });
        base.body.starts = Some(ground.starts[..].into());
        let Self { capacity, record, readings, next_reading, peak, first_finest, .. } = *self;
        let new = Self::new(&base, ranks).expect("the model has rules for refinement");
        *self = Self {
            ground: Some(ground),
            capacity,
            record,
            readings,
            next_reading,
            peak,
            first_finest,
            ..new
        };
    }
}
