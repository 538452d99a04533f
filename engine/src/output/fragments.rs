//! The pieces that hold together, by shared nodes, ties, and bonds that have not broken.

use crate::{Simulation, contact::surfaces::Surfaces};
use brunt_results::{Failure, Fragment};

fn leader(leaders: &mut [u32], mut node: u32) -> u32 {
    while leaders[node as usize] != node {
        leaders[node as usize] = leaders[leaders[node as usize] as usize];
        node = leaders[node as usize];
    }
    node
}

impl Simulation {
    /// After an observed step: the fragments, the heaviest first and debris last, and for each node the number of its own.
    /// Only the first rank has the fragments.
    pub(crate) fn fragments(&self) -> (Vec<Fragment>, Vec<u32>) {
        let (model, mesh) = (&self.model, &*self.model.body.mesh);
        let live = || (0..mesh.cells()).filter(|&cell| !model.body.is_eroded(cell));
        let mut leaders = Vec::from_iter(0..mesh.points().len() as u32);
        let in_cells = live().flat_map(|cell| mesh.corners(cell).windows(2).map(|pair| [pair[0], pair[1]]));
        let hanging = mesh.hanging().iter().map(|hanging| [hanging.node, hanging.parents[0]]);
        let mut joints = Vec::new();
        if let Some(Surfaces { outside, contact, .. }) = &self.surfaces {
            joints.extend(
                outside
                    .ties
                    .iter()
                    .flat_map(|tie| tie.nodes().zip(tie.nodes().skip(1)).map(<[u32; 2]>::from)),
            );
            joints.extend(
                contact
                    .openings(|bond| bond.opening.peak < bond.reach)
                    .iter()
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

        let debris = self.domain.debris.iter().map(|debris| (debris.node, debris.cell as usize, 0));
        for (node, cell, count) in live().map(|cell| (mesh.corners(cell)[0], cell, 1)).chain(debris) {
            let fragment = &mut fragments[numbers[node as usize]];
            if fragment.elements == 0 {
                fragment.part.clone_from(&model.body.parts[model.body.part_of(cell)].name);
            }
            fragment.elements += count;
        }
        let mut next = numbers.iter();
        self.visit_motions(|[position, velocity], mass| {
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
        let order = self.ranks().gather(ranked.iter().map(|own| own.0).collect());
        order.into_iter().zip(0..).for_each(|(number, place)| places[number] = place);
        (
            ranked.into_iter().map(|own| own.1).collect(),
            numbers.into_iter().map(|number| places[number]).collect(),
        )
    }

    pub(crate) fn failure_record(&self, fragments: &[Fragment]) -> Failure {
        let debris = || fragments.iter().filter(|fragment| fragment.elements == 0);
        Failure {
            eroded: self.model.body.mesh.cells() - self.domain.live_cells,
            cracked_faces: self.model.body.topology_state.cracks.len(),
            fragments: fragments.len() - debris().count(),
            debris: debris().count(),
            debris_mass: debris().fold(0.0, |sum, fragment| sum + fragment.mass),
        }
    }
}
