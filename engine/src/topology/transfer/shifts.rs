//! How new cells follow an outline that has given way to contact. The nodes under it go part of the way. Where the outline has cut
//! across a dent, it may still crush them. An overlap is the lesser evil there, and contact takes it out as it is pressed on.

use crate::{Body, domain::Domain, topology::change::Replacement};
use brunt_loadbalance::Entry;
use brunt_mesh::Vector;
use std::collections::{BTreeMap, BTreeSet};

/// So many layers of nodes follow.
const LAYERS: usize = 2;
/// A shift may leave a cell this share of its height and of its convexity.
const LEFT: f64 = 0.3;
/// One that leaves less is halved so often, and then taken back whole.
const HALVINGS: usize = 3;

type Shifts = BTreeMap<u32, Vector>;

/// Spreads and limits the shifts of the domain's nodes from where they were `before`. Every rank works out all of them.
pub(super) fn temper(body: &Body, replacement: &Replacement, domain: &mut Domain, before: &[Vector]) {
    let own = Domain::owned(&domain.node_slots)
        .filter(|&(node, _)| replacement.is_loose[node as usize])
        .map(|(node, slot)| Entry(node.into(), domain.nodes[slot].position - before[slot]))
        .filter(|&Entry(_, shift)| shift != Vector::zeros());
    let all = domain.ranks().gather(own.collect());
    let mut shifts = Shifts::from_iter(all.into_iter().map(|Entry(node, shift)| (node as u32, shift)));
    if shifts.is_empty() {
        return;
    }
    let is_loose =
        |cell: &usize| body.mesh.corners(*cell).iter().any(|&node| replacement.is_loose[node as usize]);
    let cells = Vec::from_iter((0..body.mesh.cells()).filter(|&cell| !body.is_eroded(cell)).filter(is_loose));
    spread(body, &cells, &replacement.is_loose, &mut shifts);
    limit(body, &cells, &mut shifts);
    for (node, shift) in shifts {
        if domain.owns(node) {
            let slot = domain.node_slots[node as usize] as usize;
            domain.nodes[slot].position = before[slot] + shift;
        }
    }
    domain.refresh_ghosts();
}

/// An inner node takes the mean shift of its neighbours, in which the nearest count most.
fn spread(body: &Body, cells: &[usize], is_loose: &[bool], shifts: &mut Shifts) {
    let (mesh, mut is_inner) = (&*body.mesh, is_loose.to_vec());
    for &[face, _] in body.topology_state.provenance.iter().flat_map(|own| &own.faces) {
        mesh.face_nodes(face).for_each(|node| is_inner[node as usize] = false);
    }
    for _ in 0..LAYERS {
        let mut sums = vec![(Vector::zeros(), 0.0); is_inner.len()];
        for corners in cells.iter().map(|&cell| mesh.corners(cell)) {
            for &other in corners {
                let shift = shifts.get(&other).copied().unwrap_or_default();
                for &node in corners.iter().filter(|&&node| node != other && is_inner[node as usize]) {
                    let weight =
                        (mesh.points()[node as usize] - mesh.points()[other as usize]).norm_squared().recip();
                    let (sum, total) = &mut sums[node as usize];
                    (*sum, *total) = (*sum + shift * weight, *total + weight);
                }
            }
        }
        let moved = (0..).zip(sums).filter(|own| own.1.0 != Vector::zeros());
        shifts.extend(moved.map(|(node, (sum, total))| (node, sum / total)));
    }
}

/// Takes back as much as keeps the cells in shape.
fn limit(body: &Body, cells: &[usize], shifts: &mut Shifts) {
    let mesh = &*body.mesh;
    for round in 0.. {
        let is_crushed = |&cell: &usize| {
            let (old, mut new) = (mesh.corner_points(cell), mesh.corner_points(cell));
            for (corner, node) in new.iter_mut().zip(mesh.corners(cell)) {
                *corner += shifts.get(node).copied().unwrap_or_default();
            }
            old != new && {
                let [old, new] = [old, new].map(|corners| mesh.kind(cell).proportions(&corners));
                new.height < LEFT * old.height || new.convexity < LEFT * old.convexity
            }
        };
        let crushed = BTreeSet::from_iter(
            body.nodes_of(cells.iter().copied().filter(is_crushed).map(|cell| cell as u32)),
        );
        if crushed.is_empty() {
            return;
        }
        for node in crushed {
            shifts.entry(node).and_modify(|shift| *shift *= if round < HALVINGS { 0.5 } else { 0.0 });
        }
    }
}
