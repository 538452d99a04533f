//! Hashes of what a model takes from mesh files, to tell whether a checkpoint is still its own.
//!
//! Stored checkpoints hold these hashes, so a model that an earlier release could run must keep them: whatever is added
//! here must hash nothing, not even an empty list, for a model that does not use it.

use crate::{Drive, Fittings, HeatSupply, Loading, Model, NodeSet, Spread, StageSet};
use brunt_contact::WallShape;
use brunt_mesh::Face;
use xxhash_rust::xxh3::Xxh3;

#[derive(Default)]
struct Hash(Xxh3);

impl Hash {
    fn list(&mut self, words: impl IntoIterator<Item = impl Into<u64>>) {
        words
            .into_iter()
            .map(Into::into)
            .chain([u64::MAX])
            .for_each(|word| self.0.update(&word.to_le_bytes()));
    }

    fn faces(&mut self, faces: &[Face]) {
        self.list(faces.iter().flat_map(|face| [face.cell, face.side.into()]));
    }
}

impl Model {
    /// The hashes of the nodes, cells and triangles of walls, and of what the selections pick among them in so many first `stages`.
    pub fn fingerprints(&self, stages: usize) -> [String; 2] {
        let (mut mesh, mut picked) = (Hash::default(), Hash::default());
        mesh.list(self.body.mesh.points().iter().flatten().map(|coordinate| coordinate.to_bits()));
        (0..self.body.mesh.cells()).for_each(|cell| mesh.list(self.body.mesh.corners(cell).iter().copied()));
        mesh.list(self.body.parts.iter().map(|part| part.cells.end as u64));
        let Fittings { masses, rigid_sets, joints, standoffs: _ } = &*self.body.fittings;
        if !self.body.fittings.is_empty() {
            mesh.list(
                self.body.structural_cells().map(|cell| self.body.mesh.thickness(cell as usize).to_bits()),
            );
            picked.list(masses.iter().map(|own| own.0));
            rigid_sets.iter().for_each(|own| picked.list(own.iter().copied()));
            picked.list(joints.iter().flat_map(|joint| joint.sides.iter().flatten()).map(|seat| seat.cell));
            let clamps =
                self.loading.driven.iter().filter(|own| own.axis >= 3 && own.stages.first() < stages);
            clamps.for_each(|own| picked.list(own.set.nodes.iter().copied()));
        }
        for wall in self.loading.walls.iter().filter(|wall| matches!(wall.shape, WallShape::Faceted(..))) {
            mesh.list(wall.drawing.iter().flatten().flatten().map(|coordinate| coordinate.to_bits()));
        }

        // Every member is named, so that a new one cannot be forgotten here.
        let Loading {
            drives,
            driven,
            torques,
            springs,
            preloads,
            rotations: _,
            interference: _,
            pressures,
            forces,
            non_reflecting,
            contact,
            heat,
            gravity: _,
            motions: _,
            walls: _,
            time: _,
        } = &self.loading;
        let held = |(&node, drives): (&u32, &[Drive; 3])| {
            let [x, y, z] = drives.map(|drive| match drive {
                Drive::Free => 0,
                Drive::Fixed => 1,
                Drive::Motion(motion) => 2 + motion,
                Drive::Rotation(rotation) => u32::MAX - rotation,
            });
            [node, x, y, z]
        };
        let has_begun = |own: StageSet| own.first() < stages;
        if self.has_stages() {
            driven
                .iter()
                .filter(|own| has_begun(own.stages))
                .for_each(|own| picked.list(own.set.nodes.iter().copied()));
        } else {
            picked.list(drives.iter().flat_map(held));
        }
        pressures.iter().filter(|own| has_begun(own.timing.stages)).for_each(|own| picked.faces(&own.faces));
        let loads = forces.iter().chain(torques).filter(|own| has_begun(own.timing.stages));
        let ends = springs.iter().filter(|own| has_begun(own.stages)).flat_map(|own| &own.ends);
        for spread in loads.map(|own| &own.spread).chain(ends) {
            match spread {
                Spread::Volume(nodes) | Spread::Points(nodes) => picked.list(nodes.iter().copied()),
                Spread::Surface(faces) => picked.faces(faces),
                Spread::Edges(edges) => picked.list(edges.as_flattened().iter().copied()),
            }
        }
        preloads
            .iter()
            .filter(|own| has_begun(own.timing.stages))
            .for_each(|own| picked.list(own.cells.iter().copied()));
        let regions = self.adaptivity.iter().flat_map(|adaptivity| &adaptivity.regions);
        regions.for_each(|region| picked.list(region.cells.iter().copied()));
        picked.faces(non_reflecting);
        let ties = contact.iter().flat_map(|contact| &contact.ties).filter(|tie| has_begun(tie.stages));
        ties.flat_map(|tie| &tie.sides).for_each(|side| picked.faces(side));
        for load in heat.iter().flatten().filter(|own| has_begun(own.timing.stages)) {
            match &load.supply {
                HeatSupply::Temperature(NodeSet { nodes: members, .. }, _)
                | HeatSupply::Source(members, _) => picked.list(members.iter().copied()),
                HeatSupply::Flux(faces, _) | HeatSupply::Convection { faces, .. } => picked.faces(faces),
            }
        }
        self.probes.iter().for_each(|probe| picked.list(probe.members.iter().copied()));
        [mesh, picked].map(|hash| format!("{:016x}", hash.0.digest()))
    }
}
