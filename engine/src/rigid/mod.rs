//! Rigid bodies. The node phase moves their nodes as if they were free; this phase then replaces that by the rigid
//! motion of the same momentum and angular momentum, as far as supports and walls allow.
//!
//! The velocities are chords of an exact rotation, which makes this the integrator of Moser and Veselov (1991):
//! it keeps angular momentum exactly and does not let the energy drift. Rigid parts that share nodes are one body.

mod dynamics;
mod inertia;
mod walls;

use crate::{
    Drive, Model,
    checkpoint::archive::Archive,
    domain::Domain,
    step::{
        clock::Clock,
        energy::SplitWork,
        node_phase::{Node, NodeBlock, NodeInput, NodeReport},
    },
};
use brunt_contact::Push;
use brunt_loadbalance::{Entry, Ranks};
use brunt_mesh::Vector;
use dynamics::{Dynamics, Field, Sums};
use inertia::Excess;
use walls::Touch;

/// The most that a body turns in an automatic step, in radians.
const TURN_PER_STEP: f64 = 0.02;

pub(crate) struct Body {
    /// One of its cells, for messages.
    pub cell: u32,
    /// This rank's nodes of it, rising: each in the mesh, and its slot.
    nodes: Vec<[u32; 2]>,
    /// Its first node on any rank, and where that stands. Sums are taken about it.
    first: u32,
    anchor: Vector,
    sums: Sums,
    excess: Excess,
    /// Of mass damping, the mean over its nodes. On the nodes themselves it would brake their excess inertia too.
    damping: f64,
    /// From the prediction of a step to its conclusion.
    dynamics: Dynamics,
    /// What the present step has found: the velocity, the supports' impulse per mass, and the walls' impulses.
    velocity: Field,
    holding: Field,
    touches: Vec<Touch>,
    /// A bound on the speed of its nodes.
    speed: f64,
    /// In two dimensions, where rounding must not lift it out of its plane.
    is_flat: bool,
}

/// The nodes of one body that a block owns.
pub(crate) struct BodyShare {
    body: usize,
    nodes: Vec<(u16, [Drive; 3])>,
    sums: Sums,
    /// The most by which a node misses the velocity that it is driven at, and the largest such velocity.
    miss: [f64; 2],
}

/// Finds the bodies and gives the blocks their shares. The blocks must still know their masses.
pub(crate) fn bodies(model: &Model, domain: &mut Domain) -> Vec<Body> {
    let rigid = Vec::from_iter(
        (0..model.body.parts.len()).filter(|&part| model.body.parts[part].kernels[0].is_rigid()),
    );
    // The first part of each node, and for each part a part of the same body, down to one that names itself.
    let mut owners = vec![None; if rigid.is_empty() { 0 } else { model.body.mesh.points().len() }];
    let mut leaders = Vec::from_iter(0..model.body.parts.len());
    let leader = |leaders: &[usize], part| {
        std::iter::successors(Some(part), |&p| Some(leaders[p]).filter(|&next| next != p)).last()
    };
    for &part in &rigid {
        for &node in model.body.parts[part].cells.clone().flat_map(|cell| model.body.mesh.corners(cell)) {
            let other = *owners[node as usize].get_or_insert(part);
            if let (true, Some(a), Some(b)) = (other != part, leader(&leaders, other), leader(&leaders, part))
            {
                leaders[a.max(b)] = a.min(b);
            }
        }
    }
    let firsts = Vec::from_iter(rigid.iter().copied().filter(|&part| leaders[part] == part));
    let body_of = |part| firsts.iter().position(|&first| Some(first) == leader(&leaders, part));
    let body_of = Vec::from_iter((0..model.body.parts.len()).map(body_of));
    let body = |(index, &first): (usize, &usize)| Body {
        cell: model.body.parts[first].cells.start as u32,
        nodes: Vec::new(),
        first: u32::MAX,
        sums: Sums::EMPTY,
        anchor: Vector::zeros(),
        excess: Excess::new(model, domain, first, |part| body_of[part] == Some(index)),
        dynamics: Dynamics::new(&Sums::EMPTY, 0.0, 0.0),
        damping: 0.0,
        velocity: Field::zeros(),
        holding: Field::zeros(),
        touches: Vec::new(),
        speed: 0.0,
        is_flat: model.body.geometry.dimension() == 2,
    };
    let mut bodies: Vec<_> = firsts.iter().enumerate().map(body).collect();
    for (node, body) in (0..).zip(owners).filter_map(|(node, part)| Some((node, body_of[part?]?))) {
        bodies[body].first = bodies[body].first.min(node);
        if !domain.owns(node) {
            continue;
        }
        bodies[body].nodes.push([node, domain.node_slots[node as usize]]);
        let (block, place) = domain.locate_node(node);
        let NodeBlock { bodies: shares, is_rigid, last_velocities, .. } = &mut domain.node_blocks[block];
        let share = shares.iter().position(|share| share.body == body).unwrap_or_else(|| {
            shares.push(BodyShare { body, nodes: Vec::new(), sums: Sums::EMPTY, miss: [0.0; 2] });
            shares.len() - 1
        });
        shares[share].nodes.push((place, model.stage.drives.get(&node).copied().unwrap_or_default()));
        is_rigid.resize(last_velocities.len(), false);
        is_rigid[usize::from(place)] = true;
    }
    let (mut shares, mut sums) = (Vec::new(), vec![[0.0; 2]; bodies.len()]);
    for (NodeBlock { bodies, dashpots, .. }, &first) in domain.node_blocks.iter_mut().zip(&domain.node_bounds)
    {
        for share in bodies {
            let mut own = [0.0; 2];
            for &(place, _) in &share.nodes {
                let found = dashpots.binary_search_by_key(&place, |dashpot| dashpot.node);
                let rate = found.map_or(0.0, |found| std::mem::take(&mut dashpots[found].rate));
                let mass = domain.nodes[first as usize + usize::from(place)].mass;
                own = [own[0] + rate * mass, own[1] + mass];
            }
            shares.push(Entry(share.body as u64, own));
        }
    }
    domain.ranks().each(shares.into_iter(), |Entry(body, own)| {
        (0..2).for_each(|at| sums[body as usize][at] += own[at])
    });
    bodies.iter_mut().zip(sums).for_each(|(body, [damped, mass])| body.damping = damped / mass);
    domain
        .node_blocks
        .iter_mut()
        .for_each(|block| block.dashpots.retain(|dashpot| dashpot.rate > 0.0 || dashpot.surface.is_some()));
    bodies
}

pub(crate) fn persist(bodies: &mut [Body], archive: &mut Archive) {
    archive.each("bodies/velocity", bodies, |cursor, body| cursor.numbers(&mut body.velocity));
    archive.each("bodies/rotation", bodies, |cursor, body| cursor.numbers(&mut body.excess.rotation));
    archive.each("bodies/rotation_rates", bodies, |cursor, body| {
        cursor.numbers(body.excess.rates.iter_mut().flatten())
    });
}

impl Body {
    /// Goes on from the same body on an earlier mesh.
    pub fn take_over(&mut self, old: Self) {
        (self.velocity, self.excess) = (old.velocity, old.excess);
    }

    /// Its mobility in the present step.
    pub fn for_contact(&self) -> brunt_contact::Body {
        brunt_contact::Body {
            centre: self.anchor + self.dynamics.centre(),
            mobility: self.dynamics.mobility(),
        }
    }

    /// The velocity that is predicted for a point of it.
    pub fn velocity_at(&self, position: Vector) -> Vector {
        self.velocity * (position - self.anchor).push(1.0)
    }

    /// Takes the impulse of another surface.
    pub fn push(&mut self, position: Vector, impulse: Vector) {
        self.dynamics.push(&self.dynamics.lever(position - self.anchor), impulse);
    }

    /// Finds its final motion, with the walls.
    pub fn conclude(&mut self, nodes: &[Node], input: &NodeInput, ranks: &Ranks) {
        walls::settle(self, nodes, input, ranks);
        (self.velocity, self.holding, self.speed) =
            (self.dynamics.velocity(), self.dynamics.holding(), self.dynamics.speed());
        if self.is_flat {
            self.velocity.row_mut(2).fill(0.0);
        }
        self.excess.turn_at(self.velocity.fixed_columns::<3>(0).into());
    }

    /// The longest step that resolves its rotation.
    pub fn longest_step(&self) -> f64 {
        TURN_PER_STEP * std::f64::consts::SQRT_2 / self.velocity.fixed_columns::<3>(0).norm()
    }

    /// What mass damping has taken in the present step.
    pub fn damping_loss(&self, clock: &Clock) -> SplitWork {
        SplitWork::evenly(self.dynamics.damping_loss(), clock.past_share())
    }

    /// The kinetic energy that its nodes have too much; see [`Excess`].
    pub fn excess_energy(&self, past: f64) -> f64 {
        self.excess.energy(past)
    }
}

pub(crate) fn set_anchors(bodies: &mut [Body], domain: &Domain) {
    let own = (0..).zip(&*bodies).filter(|(_, body)| domain.owns(body.first));
    let anchors = own.map(|(index, body)| Entry(index, domain.nodes[body.nodes[0][1] as usize].position));
    domain
        .ranks()
        .gather(anchors.collect())
        .into_iter()
        .for_each(|Entry(body, anchor)| bodies[body as usize].anchor = anchor);
}

/// Finds each body's motion from its blocks' sums, as if it met nothing.
pub(crate) fn predict(bodies: &mut [Body], domain: &Domain, input: &NodeInput) {
    let shares = domain
        .node_blocks
        .iter()
        .flat_map(|block| &block.bodies)
        .map(|share| Entry(share.body as u64, share.sums));
    domain
        .ranks()
        .each(shares, |Entry(body, own)| bodies[body as usize].sums = bodies[body as usize].sums.join(&own));
    for body in bodies {
        let mut sums = std::mem::replace(&mut body.sums, Sums::EMPTY);
        body.excess.take_off(&mut sums, input.clock.last);
        body.dynamics = Dynamics::new(&sums, input.clock.next, 0.5 * body.damping * input.clock.span());
        (0..3).for_each(|_| _ = body.dynamics.close_rotation());
        body.velocity = body.dynamics.velocity();
    }
}

/// The first body whose supports and motions contradict each other.
pub(crate) fn overdriven<'a>(bodies: &'a [Body], domain: &Domain) -> Option<&'a Body> {
    if bodies.is_empty() {
        return None;
    }
    // For each body, whether it misses and whether it is driven.
    let mut flags = vec![0_u8; bodies.len()];
    for BodyShare { body, miss, .. } in domain.node_blocks.iter().flat_map(|block| &block.bodies) {
        flags[*body] |= u8::from(miss[0] > 1e-6 * miss[1].max(bodies[*body].speed) + 1e-100)
            | u8::from(miss[1] > 0.0) << 1;
    }
    bodies.iter().zip(domain.ranks().reduce_each(flags, |a, b| a | b)).find(|own| own.1 == 3).map(|own| own.0)
}

impl NodeBlock {
    /// The body that a node belongs to.
    pub fn body_of(&self, place: u16) -> Option<u32> {
        self.bodies
            .iter()
            .find(|share| share.nodes.iter().any(|node| node.0 == place))
            .map(|share| share.body as u32)
    }

    pub fn sum_bodies(&mut self, nodes: &[Node], bodies: &[Body], input: &NodeInput) {
        for share in &mut self.bodies {
            share.sums = Sums::EMPTY;
            for &(place, drives) in &share.nodes {
                let node = &nodes[usize::from(place)];
                share.sums.add(
                    node,
                    self.last_velocities[usize::from(place)],
                    node.position - bodies[share.body].anchor,
                    drives.map(|drive| input.driven(drive)),
                );
            }
        }
    }

    /// Gives the nodes their bodies' velocities, and books the work of supports and walls.
    pub fn follow_bodies(
        &mut self,
        first_slot: u32,
        nodes: &mut [Node],
        bodies: &[Body],
        impulses: &[Vector],
        input: &NodeInput,
        report: &mut NodeReport,
    ) {
        for share in &mut self.bodies {
            let body = &bodies[share.body];
            share.miss = [0.0; 2];
            for &(place, drives) in &share.nodes {
                let node = &mut nodes[usize::from(place)];
                let arm = (node.position - body.anchor).push(1.0);
                let mut push = Push::default();
                node.velocity = body.velocity * arm;
                let pushed =
                    self.on_surface.get(usize::from(place)).and_then(|&index| impulses.get(index as usize));
                push.impulse = pushed.map_or(Vector::zeros(), |impulse| impulse * node.inverse_mass);
                let (free, holding) = (node.velocity, body.holding * arm);
                let along = |axis: usize| {
                    input
                        .driven(drives[axis])
                        .map_or((free[axis], 0.0, 0.0), |given| (given, holding[axis], given))
                };
                let (x, y, z) = (along(0), along(1), along(2));
                let support = Vector::new(x.1, y.1, z.1);
                node.velocity = Vector::new(x.0, y.0, z.0);
                share.miss = [
                    share.miss[0].max((node.velocity - free).amax()),
                    share.miss[1].max(Vector::new(x.2, y.2, z.2).amax()),
                ];
                for touch in body.touches.iter().filter(|touch| touch.slot == first_slot + u32::from(place)) {
                    let wall = &input.walls[touch.wall];
                    push.impulse += touch.impulse * node.inverse_mass;
                    push.work += touch.impulse.dot(&wall.velocity) * node.inverse_mass;
                    push.overlap =
                        push.overlap.max(wall.overlap(node.position, node.velocity, input.clock.next));
                    self.wall_impulses.add(touch.wall, touch.impulse, report);
                }
                if support != Vector::zeros() || push != Push::default() {
                    let impulses =
                        input.book(node, self.last_velocities[usize::from(place)], support, &push, report);
                    self.reactions.extend(input.reaction(place, impulses));
                }
            }
        }
    }
}
