//! The nodes that cracks have added to a mesh. They come after all others, so refinement of another part gives them new numbers.

use crate::{
    Model,
    model::provenance::{Provenance, Root},
    topology::carry::descended,
};
use std::{collections::HashMap, ops::Range, sync::Arc};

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

/// Splits the nodes of a `refined` model as they were in an `old` mesh. The cells that have copies must be in both, and the result
/// is `None` if they are not.
pub(super) fn split_like(refined: &Model, old: &Provenance) -> Option<(Model, Provenance)> {
    let (mesh, copies) = (&*refined.body.mesh, copies_in(old));
    let (mut new, first) = (Provenance::of(&refined.body), mesh.points().len() as u32);
    let origin = |node: u32| match old.nodes.get(node as usize) {
        Some(&Root::Node(origin)) if origin < first => Some(origin),
        _ => None,
    };
    let mut has_split = vec![false; first as usize];
    for copy in copies.clone() {
        has_split[origin(copy)? as usize] = true;
        add_copy(&mut new, origin(copy)?);
    }
    // Refinement leaves the user's nodes their numbers, so such a cell is known by those. It may be of a part that cannot crack.
    let mut parted = HashMap::new();
    for corners in (0..old.mesh.cells()).map(|cell| old.mesh.corners(cell)) {
        if corners.iter().any(|node| copies.contains(node)) {
            parted.insert(corners.iter().map(|&node| origin(node)).collect::<Option<Vec<_>>>()?, corners);
        }
    }
    for cell in
        (0..mesh.cells()).filter(|&cell| mesh.corners(cell).iter().any(|&node| has_split[node as usize]))
    {
        let Some(corners) = parted.remove(mesh.corners(cell)) else { continue };
        let own = Arc::make_mut(&mut new.mesh).corners_mut(cell).iter_mut().zip(corners);
        own.filter(|own| copies.contains(own.1))
            .for_each(|(corner, copy)| *corner = first + (copy - copies.start));
    }
    parted.is_empty().then(|| (descended(refined, &new), new))
}
