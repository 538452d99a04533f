//! Finding the rigid bodies of a model, and their nodes in a domain.

use super::{
    RigidBodies, RigidBody,
    dynamics::{Dynamics, Field, Sums},
    inertia::Excess,
    share::BodyShare,
};
use crate::{
    Body, Model,
    domain::{Domain, node_block::Deferred},
};
use brunt_loadbalance::Entry;
use brunt_mesh::Vector;

/// Which parts and nodes make up each rigid body. Its *members* are the rigid parts, and after all parts the sets of nodes.
struct Membership {
    /// The first member of each body.
    firsts: Vec<usize>,
    /// For each part and each set, its body if it is rigid.
    of_parts: Vec<Option<usize>>,
    /// For each node, the first member that has it. It is empty if there is none.
    parts_of_nodes: Vec<Option<usize>>,
}

impl Membership {
    fn of(Body { mesh, parts, fittings, .. }: &Body) -> Self {
        let count = parts.len() + fittings.rigid_sets.len();
        let rigid = Vec::from_iter(
            (0..count).filter(|&part| parts.get(part).is_none_or(|own| own.kernels[0].is_rigid())),
        );
        let mut parts_of_nodes = vec![None; if rigid.is_empty() { 0 } else { mesh.points().len() }];
        // Each member names a member of the same body, down to one that names itself.
        let mut leaders = Vec::from_iter(0..count);
        let leader = |leaders: &[usize], mut part: usize| {
            while leaders[part] != part {
                part = leaders[part];
            }
            part
        };
        for &part in &rigid {
            let of_cells = parts
                .get(part)
                .into_iter()
                .flat_map(|own| own.cells.clone())
                .flat_map(|cell| mesh.corners(cell));
            for &node in
                of_cells.chain(part.checked_sub(parts.len()).map_or(&[][..], |set| &fittings.rigid_sets[set]))
            {
                let other = *parts_of_nodes[node as usize].get_or_insert(part);
                let [a, b] = [other, part].map(|part| leader(&leaders, part));
                leaders[a.max(b)] = a.min(b);
            }
        }
        let firsts = Vec::from_iter(rigid.into_iter().filter(|&part| leaders[part] == part));
        let body_of = |part| firsts.binary_search(&leader(&leaders, part)).ok();
        Self { of_parts: (0..count).map(body_of).collect(), firsts, parts_of_nodes }
    }
}

/// The first cell of a member, or one at its first node.
fn cell_of(Body { mesh, parts, fittings, .. }: &Body, member: usize) -> usize {
    let of_set = || {
        (0..mesh.cells())
            .find(|&cell| mesh.corners(cell).contains(&fittings.rigid_sets[member - parts.len()][0]))
    };
    parts.get(member).map(|part| part.cells.start).or_else(of_set).unwrap_or_default()
}

impl RigidBodies {
    /// Defers the bodies' nodes in the domain, whose blocks must still know their masses.
    pub fn new(model: &Model, domain: &mut Domain) -> Self {
        let Membership { firsts, of_parts, parts_of_nodes } = Membership::of(&model.body);
        let cells = firsts
            .iter()
            .map(|&first| cell_of(&model.body, first))
            .map(|cell| (cell, model.body.part_of(cell)));
        let reach = model
            .body
            .fittings
            .standoffs
            .iter()
            .copied()
            .take_while(|_| !firsts.is_empty())
            .fold(0.0, f64::max);
        let body = |(index, (cell, first)): (usize, (usize, usize))| RigidBody {
            cell: cell as u32,
            part: first,
            fittings: std::sync::Arc::clone(&model.body.fittings),
            reach,
            is_absent: model.body.parts[first].is_absent,
            nodes: Vec::new(),
            first: u32::MAX,
            sums: Sums::EMPTY,
            anchor: Vector::zeros(),
            excess: Excess::new(model, domain, first, |part| of_parts[part] == Some(index)),
            dynamics: Dynamics::new(&Sums::EMPTY, 0.0, 0.0),
            damping: 0.0,
            velocity: Field::zeros(),
            holding: Field::zeros(),
            touches: Vec::new(),
            speed: 0.0,
            is_flat: model.body.geometry.dimension() == 2,
        };
        let mut all = Self {
            bodies: cells.enumerate().map(body).collect(),
            shares: domain.node_blocks.iter().map(|_| Vec::new()).collect(),
        };
        for (node, body) in
            (0..).zip(parts_of_nodes).filter_map(|(node, part)| Some((node, of_parts[part?]?)))
        {
            all.bodies[body].first = all.bodies[body].first.min(node);
            if !domain.owns(node) || all.bodies[body].is_absent {
                continue;
            }
            all.bodies[body].nodes.push([node, domain.node_slots[node as usize]]);
            let (block, place) = domain.locate_node(node);
            let shares = &mut all.shares[block];
            let share = shares.iter().position(|share| share.body == body).unwrap_or_else(|| {
                shares.push(BodyShare::new(body));
                shares.len() - 1
            });
            shares[share].nodes.push((place, model.loading.drives_of(node)));
            domain.node_blocks[block].defer(place, Deferred::SupportsAndWalls);
        }
        all.take_damping(domain);
        all
    }

    /// Takes the mass damping off the bodies' nodes, and gives each body its mean by mass.
    fn take_damping(&mut self, domain: &mut Domain) {
        let mut of_shares = Vec::new();
        for ((shares, block), &first) in
            self.shares.iter().zip(&mut domain.node_blocks).zip(&domain.node_bounds)
        {
            for share in shares {
                let (mut damped, mut whole) = (0.0, 0.0);
                for &(place, _) in &share.nodes {
                    let found = block.dashpots.binary_search_by_key(&place, |dashpot| dashpot.node);
                    let rate = found.map_or(0.0, |found| std::mem::take(&mut block.dashpots[found].rate));
                    let mass = domain.nodes[first as usize + usize::from(place)].mass;
                    (damped, whole) = (damped + rate * mass, whole + mass);
                }
                of_shares.push(Entry(share.body as u64, [damped, whole]));
            }
            block.dashpots.retain(|dashpot| dashpot.rate > 0.0 || dashpot.surface.is_some());
        }
        let mut sums = vec![[0.0; 2]; self.bodies.len()];
        domain.ranks().each(of_shares.into_iter(), |Entry(body, own)| {
            (0..2).for_each(|at| sums[body as usize][at] += own[at])
        });
        self.bodies.iter_mut().zip(sums).for_each(|(body, [damped, whole])| body.damping = damped / whole);
    }
}
