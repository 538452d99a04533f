//! The pieces that hold together, by shared nodes, ties, joints, and bonds that have not broken.

use crate::{
    contact::surfaces::Surfaces, joints::Joints, output::snapshot::visit_motions,
    step::configuration::Configuration,
};
use brunt_results::{Failure, Fragment};

fn leader(leaders: &mut [u32], mut node: u32) -> u32 {
    while leaders[node as usize] != node {
        leaders[node as usize] = leaders[leaders[node as usize] as usize];
        node = leaders[node as usize];
    }
    node
}

pub(crate) struct Fragments {
    /// The heaviest come first, and debris last. Only the first rank has them.
    pub list: Vec<Fragment>,
    /// For each node of the mesh, the place of its own in that list.
    pub of_nodes: Vec<u32>,
}

impl Fragments {
    /// Finds them after an observed step.
    pub fn find(now: &Configuration, surfaces: Option<&Surfaces>, joints: &Joints) -> Self {
        let (body, mesh) = (&now.model.body, &*now.model.body.mesh);
        let live = || (0..mesh.cells()).filter(|&cell| !body.is_eroded(cell));
        let mut leaders = Vec::from_iter(0..mesh.points().len() as u32);
        let in_cells = live().flat_map(|cell| mesh.corners(cell).windows(2).map(|pair| [pair[0], pair[1]]));
        let hanging = mesh.hanging().iter().map(|hanging| [hanging.node, hanging.parents[0]]);
        let mut joints = Vec::from_iter(joints.pairs());
        if let Some(Surfaces { outside, local }) = surfaces {
            joints.extend(
                outside
                    .ties
                    .iter()
                    .flat_map(|tie| tie.nodes().zip(tie.nodes().skip(1)).map(<[u32; 2]>::from)),
            );
            joints.extend(
                local
                    .contact
                    .openings()
                    .into_iter()
                    .filter(|(bond, opening)| opening.peak < outside.bonds[*bond].reach)
                    .map(|own| outside.bonds[own.0].nodes),
            );
        }
        for pair in in_cells.chain(hanging).chain(joints) {
            let [a, b] = pair.map(|node| leader(&mut leaders, node));
            leaders[a.max(b) as usize] = a.min(b);
        }
        let (mut numbers, mut fragments) = (Vec::new(), Vec::new());
        for node in 0..leaders.len() as u32 {
            numbers
                .push(numbers.get(leader(&mut leaders, node) as usize).copied().unwrap_or(fragments.len()));
            fragments.resize(fragments.len().max(numbers[node as usize] + 1), Fragment::default());
        }

        let debris = now.domain.debris.iter().map(|debris| (debris.node, debris.cell as usize, 0));
        for (node, cell, count) in live().map(|cell| (mesh.corners(cell)[0], cell, 1)).chain(debris) {
            let fragment = &mut fragments[numbers[node as usize]];
            if fragment.elements == 0 {
                fragment.part.clone_from(&body.parts[body.part_of(cell)].name);
            }
            fragment.elements += count;
        }
        let mut next = numbers.iter();
        visit_motions(now, |[position, velocity], mass| {
            let Some(fragment) = next.next().filter(|_| mass > 0.0).map(|&number| &mut fragments[number])
            else {
                return;
            };
            fragment.mass += mass;
            fragment.position += (position - fragment.position) * (mass / fragment.mass);
            fragment.velocity += (velocity - fragment.velocity) * (mass / fragment.mass);
            fragment.kinetic += 0.5 * mass * velocity.norm_squared();
        });

        let mut ranked =
            Vec::from_iter(fragments.into_iter().enumerate().filter(|(_, fragment)| fragment.mass > 0.0));
        ranked.sort_by(|(_, a), (_, b)| {
            (a.elements == 0).cmp(&(b.elements == 0)).then(b.mass.total_cmp(&a.mass))
        });
        let mut places = vec![0; numbers.len()];
        let order = now.ranks().gather(ranked.iter().map(|own| own.0).collect());
        order.into_iter().zip(0..).for_each(|(number, place)| places[number] = place);
        Self {
            list: ranked.into_iter().map(|own| own.1).collect(),
            of_nodes: numbers.into_iter().map(|number| places[number]).collect(),
        }
    }

    /// What the summary tells of them.
    pub fn summary(&self, now: &Configuration, distorted: usize) -> Failure {
        let debris = || self.list.iter().filter(|fragment| fragment.elements == 0);
        Failure {
            eroded: now.model.body.mesh.cells() - now.domain.live_cells,
            distorted,
            cracked_faces: now.model.body.topology_state.cracks.len(),
            fragments: self.list.len() - debris().count(),
            debris: debris().count(),
            debris_mass: debris().fold(0.0, |sum, fragment| sum + fragment.mass),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{
        Erosion,
        specimens::{DENSITY, plate, simulation},
    };

    #[test]
    fn a_strip_that_has_eroded_across_is_two_fragments_and_debris() {
        let mut model = plate("elastic", 7, 1);
        model.body.parts[0].erosion =
            Some(Erosion { limits: Vec::new(), onset: Vec::new(), distortion: 2.0 });
        model.body.topology_state.eroded = vec![0.0, 0.0, 1.0, 1.0, 0.0, 0.0, 0.0];
        let mut simulation = simulation(model, &Default::default());
        simulation.step(true).unwrap();
        let list = Fragments::find(&simulation.now, None, &Joints::default()).list;
        assert_eq!(Vec::from_iter(list.iter().map(|own| own.elements)), [3, 2, 0, 0]);
        let cells = [3.5, 2.5, 0.5, 0.5];
        assert!(list.iter().zip(cells).all(|(own, cells)| (own.mass - cells * DENSITY).abs() < 1e-12));
    }
}
