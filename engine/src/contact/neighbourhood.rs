//! Which outer faces a rank needs for contact: those at its own nodes, those that may come near them, and enough around these
//! for each contact node and edge to know its neighbours.

use crate::{Body, domain::Domain};
use brunt_contact::{Girth, route_halos};
use brunt_loadbalance::Ranks;
use brunt_mesh::{Bounds, Face, Mesh, Vector};

/// The nodes of a face that do not hang, and those of the pieces that stand for it.
fn visit_nodes(mesh: &Mesh, face: Face, mut visit: impl FnMut(u32)) {
    mesh.face_nodes(face).filter(|&node| mesh.hanging_at(node).is_none()).for_each(&mut visit);
    if !mesh.hanging().is_empty() {
        mesh.conforming(face, |corners| corners.iter().copied().for_each(&mut visit));
    }
}

fn having(mesh: &Mesh, faces: &[Face], is_wanted: impl Fn(u32) -> bool) -> Vec<Face> {
    let has_one = |&face: &Face| {
        let mut found = false;
        visit_nodes(mesh, face, |node| found |= is_wanted(node));
        found
    };
    faces.iter().copied().filter(has_one).collect()
}

/// Those of `all` that have a node in common with `some`.
fn around(mesh: &Mesh, all: &[Face], some: &[Face]) -> Vec<Face> {
    let mut is_theirs = vec![false; mesh.points().len()];
    some.iter().for_each(|&face| visit_nodes(mesh, face, |node| is_theirs[node as usize] = true));
    having(mesh, all, |node| is_theirs[node as usize])
}

/// Those of `all` faces that this rank's contact nodes and edges lie on. A curve spans two.
pub(super) fn own_faces(domain: &Domain, mesh: &Mesh, all: &[Face]) -> Vec<Face> {
    let own = having(mesh, all, |node| domain.owns(node));
    if mesh.dimension() == 2 { around(mesh, all, &own) } else { own }
}

/// Those of `all` faces that make a surface on which this rank's pieces and those of the `near` faces are complete.
pub(super) fn held_faces(
    domain: &Domain,
    mesh: &Mesh,
    all: &[Face],
    near: impl Iterator<Item = Face>,
) -> Vec<Face> {
    let mut faces = own_faces(domain, mesh, all);
    faces.extend(near.filter(|face| all.binary_search(face).is_ok()));
    (mesh.dimension()..4).fold(faces, |faces, _| around(mesh, all, &faces))
}

/// The box of all that a face may be part of, with the nodes of the mesh at `at`.
pub(super) fn face_bounds(body: &Body, girth: &Girth, face: Face, at: impl Fn(u32) -> Vector) -> Bounds {
    let mut bounds = Bounds::EMPTY;
    visit_nodes(&body.mesh, face, |node| bounds = bounds.join(&Bounds::around([at(node)])));
    if !girth.is_empty() {
        bounds =
            bounds.widened(body.mesh.face_nodes(face).map(|node| girth.radius(node)).fold(0.0, f64::max));
    }
    if body.parts[body.part_of(face.cell as usize)].smooth {
        bounds.widened(bounds.size().max())
    } else {
        bounds
    }
}

/// The faces of other ranks whose halos may reach one of this rank's `boxes`. This rank offers its own `faces` with their `halos`.
pub(super) fn reaching(
    ranks: &Ranks,
    mesh: &Mesh,
    boxes: &[Bounds],
    faces: &[Face],
    halos: &[Bounds],
) -> Vec<Face> {
    let routes = route_halos(ranks, mesh.dimension(), boxes, halos);
    let arrived = ranks
        .route(routes.into_iter().map(|(index, rank)| (rank, [faces[index].cell, faces[index].side.into()])));
    arrived.into_iter().flatten().map(|[cell, side]| Face { cell, side: side as u8 }).collect()
}
