//! The nodes that cracks have added to a mesh. They come after all others, so refinement of another part gives them new numbers.

use crate::{
    Body, Model,
    model::provenance::{Provenance, Root},
    topology::carry::descended,
};
use std::{ops::Range, sync::Arc};

/// Adds a copy of a node, which no cell has yet, and returns it.
pub(super) fn add_copy(provenance: &mut Provenance, node: u32) -> u32 {
    provenance.nodes.push(provenance.nodes[node as usize]);
    provenance.starts.push(provenance.starts[node as usize]);
    let mesh = Arc::make_mut(&mut provenance.mesh);
    mesh.add_point(mesh.points()[node as usize])
}

/// The copies among the nodes of a mesh that has not been remeshed.
pub(super) fn copies_in(Provenance { nodes, .. }: &Provenance) -> Range<u32> {
    let count = nodes.len() as u32;
    (0..count).rev().find(|&node| nodes[node as usize] == Root::Node(node)).map_or(0, |last| last + 1)..count
}

/// Splits the nodes of a `refined` model as they were in an `old` mesh, whose parts that may crack have the same cells.
/// `None` if that mesh does not fit.
pub(super) fn split_like(refined: &Model, old: &Provenance) -> Option<(Model, Provenance)> {
    let (Body { mesh, parts, .. }, copies) = (&refined.body, copies_in(old));
    let (mut new, first) = (Provenance::of(&refined.body), mesh.points().len() as u32);
    for copy in copies.clone() {
        let Root::Node(origin) = old.nodes[copy as usize] else { return None };
        add_copy(&mut new, Some(origin).filter(|&origin| origin < first)?);
    }
    for (index, part) in parts.iter().enumerate().filter(|(_, part)| part.cracking.is_some()) {
        let before =
            old.part_ends.get(index).filter(|&&end| end <= old.mesh.cells()).map(|_| old.cells_of(index))?;
        for (cell, was) in part.cells.clone().zip(before) {
            let corners = Arc::make_mut(&mut new.mesh).corners_mut(cell).iter_mut();
            for (corner, node) in corners.zip(old.mesh.corners(was)).filter(|own| copies.contains(own.1)) {
                *corner = first + (node - copies.start);
            }
        }
    }
    Some((descended(refined, &new), new))
}
