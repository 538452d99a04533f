//! What takes part in contact on the present mesh, on any rank: outer faces, ties, and the bonds of cracks.

use crate::{Body, Cracking, Model, model::topology_state::Corner};
use brunt_contact::{Bond, Rules, Tie, ties};
use brunt_mesh::Face;

/// The opening, over their length, from which the faces of a crack take part in contact. Up to it the bonds keep them apart, and slip
/// lays bare no more than this of them.
const AJAR: f64 = 0.01;

pub(crate) struct Outside {
    pub rules: Rules,
    /// The faces in contact, sorted.
    pub faces: Vec<Face>,
    pub ties: Vec<Tie>,
    pub bonds: Vec<Bond>,
    /// For each bond, the face of its crack and its corner there.
    pub bond_places: Vec<(Face, usize)>,
}

impl Outside {
    /// `None` if the model has no contact, or no face left.
    pub fn of(model: &Model) -> Option<Self> {
        let (body, given) = (&model.body, model.stage.contact.as_ref()?);
        let faces = Some(faces(body, &given.faces)).filter(|faces| !faces.is_empty())?;
        let left = |side: &Vec<Face>| {
            Vec::from_iter(side.iter().copied().filter(|face| !body.is_eroded(face.cell as usize)))
        };
        let sides = given.ties.iter().map(|sides| sides.each_ref().map(left));
        let ties = (sides.filter(|sides| !sides.iter().any(Vec::is_empty)))
            .flat_map(|[on, to]| ties(&body.start_mesh(), body.geometry, [&on, &to]))
            .collect();
        let (bonds, bond_places) = bonds(body);
        Some(Self { rules: given.rules.clone(), faces, ties, bonds, bond_places })
    }
}

/// The `given` faces that are left, with those that erosion, holes and open cracks have laid bare.
fn faces(body: &Body, given: &[Face]) -> Vec<Face> {
    let cracks = body.topology_state.cracks.iter().filter(|(_, crack)| crack.is_open());
    let mut faces = Vec::from_iter(given.iter().chain(&body.topology_state.exposed).copied());
    faces.extend(cracks.flat_map(|(&face, crack)| [face, crack.other]));
    faces.retain(|face| !body.is_eroded(face.cell as usize));
    faces.sort();
    faces.dedup();
    faces
}

/// A bond for each corner of a crack whose node has split, until it breaks; and the crack and the corner of each.
fn bonds(body: &Body) -> (Vec<Bond>, Vec<(Face, usize)>) {
    let (mesh, mut bonds) = (&*body.mesh, (Vec::new(), Vec::new()));
    let nodes_of = |face: Face| {
        let mut nodes = [0; 4];
        mesh.face_nodes(face).enumerate().for_each(|(place, node)| nodes[place..].fill(node));
        nodes
    };
    for (&face, crack) in &body.topology_state.cracks {
        let (cell, count) = (face.cell as usize, mesh.face_nodes(face).len());
        if body.is_eroded(cell) || body.is_eroded(crack.other.cell as usize) {
            continue;
        }
        let Some(Cracking { strength, fracture_energy }) = body.parts[body.part_of(cell)].cracking else {
            continue;
        };
        let reach = 2.0 * fracture_energy / strength;
        let length = mesh.face_area(face).norm().powf(1.0 / (mesh.dimension() - 1) as f64);
        let (own, others) = (nodes_of(face), nodes_of(crack.other));
        let areas = body.geometry.face_shares(&own.map(|node| mesh.points()[node as usize])[..count]);
        for (place, &Corner { mate, is_broken, is_ajar, opening }) in
            crack.corners[..count].iter().enumerate()
        {
            let nodes = [others[usize::from(mate)], own[place]];
            let force = strength * areas[place].norm() * body.kernel_of(cell).initial_thickness();
            // In a solid, long chains of bonds would tie knots that are too loose. So there only the crack's first opening matters.
            let (is_ajar, is_knot) =
                if mesh.dimension() == 2 { (is_ajar, !is_ajar) } else { (crack.is_open(), false) };
            let notice = if is_ajar { reach } else { reach.min(AJAR * length) };
            let bond = Bond { nodes, face: own, strength: force, reach, notice, is_knot, opening };
            bonds.extend((!is_broken && nodes[0] != nodes[1]).then_some((bond, (face, place))));
        }
    }
    bonds
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{ContactModel, specimens::plate, topology::failure::Failure};
    use brunt_contact::Search;

    #[test]
    fn erosion_adds_the_walls_of_its_hole_to_the_surface_and_takes_its_own_faces_off() {
        for (cell, faces) in [(4, 12 + 4), (1, 12 - 1 + 3), (0, 12 - 2 + 2)] {
            let (mut model, rules) = (
                plate("elastic", 3, 3),
                Rules {
                    search: Search::Lebesgue,
                    friction: 0.0,
                    restitution: 0.0,
                    pairs: Default::default(),
                },
            );
            model.stage.contact =
                Some(ContactModel { rules, faces: model.body.mesh.boundary(), ties: Vec::new() });
            model.body.topology_state.eroded = (0..9).map(|own| f64::from(own == cell)).collect();
            Failure::default().survey(&mut model.body);
            let outside = Outside::of(&model).unwrap();
            assert_eq!(outside.faces.len(), faces);
            assert!(outside.faces.iter().all(|face| face.cell != cell));
        }
    }
}
