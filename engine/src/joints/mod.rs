//! The ties of shells and beams, welds, and the hold of a solid on the bars in it. Between the node phase and contact, impulses make the
//! two sides of each joint move as one. What contact then changes opens a small gap, which the next steps close.
//!
//! Every rank solves all joints, in one order, and pushes its own nodes.

mod solver;

use crate::{
    Body, Drive, Joint, JointKind, Model, Seat,
    checkpoint::archive::Archive,
    domain::{Domain, node_block::Deferred},
    rigid::RigidBodies,
    step::{
        clock::Clock,
        energy::SplitWork,
        restraints::{Impulses, NodeReport, Restraints},
    },
};
use brunt_loadbalance::Entry;
use brunt_mesh::{CellKind, Vector};
use brunt_results::SpringSummary;
use solver::{Link, Motion, Point, Rigid, Side, SpinOf, System, Term};

/// The share of a gap that one step closes.
const CLOSING: f64 = 0.3;
/// A weld goes by the mean of its force over about so many steps, since that of a single one rings with the mesh.
const SMOOTHING: f64 = 10.0;

/// What a joint remembers.
#[derive(Clone, Copy, Default)]
struct Memory {
    gap: Motion,
    /// Of a weld: the mean force, its peak, and the time at which it broke. The last is zero while it holds.
    mean: Vector,
    peak: f64,
    broken_at: f64,
}

/// A point that this rank owns.
struct Owned {
    point: usize,
    block: usize,
    place: u16,
    /// 1 along each axis that it may move along, and turn about.
    freedom: Motion,
    body: Option<u32>,
}

#[derive(Default)]
pub(crate) struct Joints {
    /// For each joint of the model.
    memories: Vec<Memory>,
    links: Vec<Link>,
    system: System,
    /// The node of the mesh that each point is, rising.
    nodes: Vec<u32>,
    owned: Vec<Owned>,
    /// For each point in the present step: the impulse of all joints, and that of those which count as contact.
    impulses: Vec<(Motion, Vector)>,
}

/// Whether a joint has all that it needs of the mesh. A node stays embedded even if the cell that it was named by has eroded.
fn has_cells(Joint { sides: [first, second], kind }: &Joint, body: &Body) -> bool {
    let is_lost = |seat: &Seat| {
        if *kind == JointKind::Embedded {
            body.is_absent(seat.cell as usize)
        } else {
            body.is_gone(seat.cell as usize)
        }
    };
    !first.iter().any(is_lost) && !second.iter().any(|seat| body.is_gone(seat.cell as usize))
}

impl Joints {
    /// Whether the model has none.
    pub fn is_empty(&self) -> bool {
        self.memories.is_empty()
    }

    /// Finds the joints that hold on the present mesh, and defers their blocks in the domain.
    pub fn attach(&mut self, model: &Model, domain: &mut Domain, rigid: &RigidBodies) {
        let (body, terms) = (&model.body, &mut self.system.terms);
        self.memories.resize(body.fittings.joints.len(), Memory::default());
        (self.links, *terms) = Default::default();
        for (index, joint) in body.fittings.joints.iter().enumerate() {
            if self.memories[index].broken_at > 0.0 || !has_cells(joint, body) {
                self.memories[index].gap = Motion::default();
                continue;
            }
            let turning = [
                !matches!(joint.kind, JointKind::Embedded | JointKind::Pinned),
                joint.kind != JointKind::Embedded,
            ];
            let kinds = joint.sides.each_ref().map(|seats| body.mesh.kind(seats[0].cell as usize));
            let is_spot = matches!(joint.kind, JointKind::Weld { .. }) || kinds.contains(&CellKind::Line);
            let sides = [0, 1].map(|side| {
                let (seats, start) = (&joint.sides[side], terms.len());
                let spin = match kinds[side].is_structural() {
                    _ if !turning[side] => SpinOf::Nothing,
                    true if is_spot && kinds[side].is_shell() => SpinOf::Sheet,
                    true => SpinOf::Nodes,
                    false => SpinOf::Curl,
                };
                let corners = seats.iter().flat_map(|seat| body.nodes_of([seat.cell]).zip(seat.weights));
                let mut corners = Vec::from_iter(corners);
                if !spin.has_curl() {
                    corners.retain(|own| own.1 != 0.0);
                    corners.sort_by_key(|own| own.0);
                    corners = corners
                        .chunk_by(|a, b| a.0 == b.0)
                        .map(|same| (same[0].0, same.iter().map(|own| own.1).sum()))
                        .collect();
                }
                terms.extend(corners.into_iter().map(|(node, weight)| Term {
                    point: node as usize,
                    weight,
                    curl: Vector::zeros(),
                    normal: Vector::zeros(),
                }));
                Side { terms: start..terms.len(), spin }
            });
            let (arm, lack, impulse, masses) = Default::default();
            self.links.push(Link { joint: index, sides, arm, lack, impulse, masses });
        }
        self.nodes = terms.iter().map(|term| term.point as u32).collect();
        self.nodes.sort_unstable();
        self.nodes.dedup();
        terms
            .iter_mut()
            .for_each(|term| term.point = self.nodes.partition_point(|&node| (node as usize) < term.point));
        self.system.points = vec![Point::default(); self.nodes.len()];

        self.owned.clear();
        for (point, &node) in self.nodes.iter().enumerate() {
            if domain.owns(node) {
                let (block, place) = domain.locate_node(node);
                let own = &mut domain.node_blocks[block];
                own.defer(place, Deferred::Nothing);
                let clamp = own.spin_constraints.iter().find(|own| own.node == place);
                let drives = [model.loading.drives_of(node), clamp.map(|own| own.drives).unwrap_or_default()];
                let freedom =
                    drives.map(|own| Vector::from(own.map(|drive| f64::from(drive == Drive::Free))));
                self.owned.push(Owned { point, block, place, freedom, body: rigid.body_of(block, place) });
            }
        }
    }

    /// Corrects the velocities that the node phase and the rigid bodies have predicted.
    pub fn hold(
        &mut self,
        model: &Model,
        domain: &mut Domain,
        rigid: &mut RigidBodies,
        restraints: &Restraints,
    ) {
        self.impulses.clear();
        if self.links.is_empty() {
            return;
        }
        let clock = &restraints.clock;
        self.gather(domain, rigid);
        self.measure(&model.body, clock);
        self.system.solve(
            &mut self.links,
            if model.stage().settles() { solver::SETTLING_TOLERANCE } else { solver::TOLERANCE },
        );
        self.impulses.resize(self.nodes.len(), Default::default());
        for link in &self.links {
            let is_contact = model.body.fittings.joints[link.joint].kind != JointKind::Embedded;
            link.spread(&self.system.terms, link.impulse, |point, [force, moment]| {
                let (all, shown) = &mut self.impulses[point];
                (*all, *shown) = ([all[0] + force, all[1] + moment], *shown + force * f64::from(is_contact));
            });
        }
        self.push(domain, rigid, restraints);
        self.remember(&model.body, clock);
    }

    fn gather(&mut self, domain: &Domain, rigid: &RigidBodies) {
        let point = |&Owned { point, block, place, freedom, body }: &Owned| {
            let slot = domain.node_bounds[block] as usize + usize::from(place);
            let (node, own) = (&domain.nodes[slot], &domain.node_blocks[block]);
            let spin = if own.turns() { *domain.fields.spin(slot) } else { Default::default() };
            let of_body = body
                .map(|body| &rigid.bodies[body as usize])
                .map(|own| [own.velocity_at(node.position), own.spin()]);
            Entry(
                point as u64,
                Point {
                    position: node.position,
                    last: [own.last_velocities[usize::from(place)], spin.last],
                    next: of_body.unwrap_or([node.velocity, spin.next]),
                    mobility: [
                        freedom[0] * node.inverse_mass,
                        freedom[1] * if spin.inertia > 0.0 { 1.0 / spin.inertia } else { 0.0 },
                    ],
                    body: body.map_or(0, |body| u64::from(body) + 1),
                },
            )
        };
        domain
            .ranks()
            .each(self.owned.iter().map(point), |Entry(index, own)| self.system.points[index as usize] = own);
        let bodies = rigid.bodies.iter().map(|body| body.for_contact());
        self.system.bodies = bodies
            .map(|own| Rigid { centre: own.centre, mobility: own.mobility, change: Default::default() })
            .collect();
    }

    /// Finds each link's arm, the gap that the last step has left, and what the next one lacks.
    fn measure(&mut self, body: &Body, clock: &Clock) {
        let System { points, terms, .. } = &mut self.system;
        for link in &mut self.links {
            for (side, seats) in link
                .sides
                .iter()
                .zip(&body.fittings.joints[link.joint].sides)
                .filter(|own| own.0.spin.has_curl())
            {
                let mut rest = &mut terms[side.terms.clone()];
                for seat in seats {
                    let (kind, mut corners) = (body.mesh.kind(seat.cell as usize), [Vector::zeros(); 8]);
                    let own = rest.split_off_mut(..kind.corners()).expect("each corner has a term");
                    corners
                        .iter_mut()
                        .zip(&*own)
                        .for_each(|(corner, term)| *corner = points[term.point].position);
                    let normal =
                        if kind.is_shell() { kind.span(&corners).normalize() } else { Vector::zeros() };
                    let share = 0.5 * seat.weights.iter().sum::<f64>();
                    own.iter_mut()
                        .zip(kind.mean_gradients(&corners))
                        .for_each(|(term, gradient)| (term.curl, term.normal) = (gradient * share, normal));
                }
            }
            if link.sides[1].spin != SpinOf::Nothing {
                let place = |side: &Side| {
                    terms[side.terms.clone()]
                        .iter()
                        .map(|term| points[term.point].position * term.weight)
                        .sum::<Vector>()
                };
                link.arm = place(&link.sides[0]) - place(&link.sides[1]);
            }
            // The arm of a step is that of its middle, which keeps its length however far it turns.
            let over = |step: f64, ([velocity, turn], spin): (Motion, Vector)| {
                let of_arm = velocity + spin.cross(&link.arm);
                [velocity - spin.cross(&of_arm) * (0.5 * step), turn * f64::from(link.is_clamped())]
            };
            let last = over(-clock.last, link.relative(terms, |point| points[point].last));
            let next = over(clock.next, link.relative(terms, |point| points[point].next));
            let memory = &mut self.memories[link.joint];
            for row in 0..2 {
                memory.gap[row] += last[row] * clock.last;
                link.lack[row] = -next[row] - memory.gap[row] * (CLOSING / clock.next.max(clock.last));
            }
        }
    }

    fn push(&self, domain: &mut Domain, rigid: &mut RigidBodies, restraints: &Restraints) {
        let mut of_bodies = vec![None::<Motion>; rigid.bodies.len()];
        for (point, ([force, moment], _)) in self.system.points.iter().zip(&self.impulses) {
            if let Some(body) = point.body.checked_sub(1).map(|body| body as usize) {
                let (sum, arm) = (
                    of_bodies[body].get_or_insert_default(),
                    point.position - self.system.bodies[body].centre,
                );
                *sum = [sum[0] + force, sum[1] + moment + arm.cross(force)];
            }
        }
        for (body, impulse) in rigid.bodies.iter_mut().zip(of_bodies) {
            impulse.inspect(|&[force, moment]| body.join(force, moment));
        }
        for &Owned { point, block, place, freedom, body } in &self.owned {
            let (slot, ([force, moment], shown)) =
                (domain.node_bounds[block] as usize + usize::from(place), self.impulses[point]);
            let (node, block, mobility) =
                (&mut domain.nodes[slot], &mut domain.node_blocks[block], self.system.points[point].mobility);
            let mut held = Vector::zeros();
            if body.is_none() {
                node.velocity += force.component_mul(&mobility[0]);
                held = force.component_mul(&freedom[0]) - force;
                if block.turns() {
                    domain.fields.spin_mut(slot).next += moment.component_mul(&mobility[1]);
                    let held = (moment.component_mul(&freedom[1]) - moment) / restraints.clock.span();
                    block
                        .support_moments
                        .extend((restraints.observed && held != Vector::zeros()).then_some((place, held)));
                }
                if block.deferred[usize::from(place)] == Deferred::Walls
                    && restraints.meets_wall(node, block.standoff(place))
                    && let Err(at) = block.meeting.binary_search(&place)
                {
                    block.meeting.insert(at, place);
                }
            }
            if held != Vector::zeros() || shown != Vector::zeros() {
                block
                    .reactions
                    .extend(restraints.reaction(place, Impulses { support: held, contact: shown }));
            }
        }
    }

    /// Notes the forces of the welds, and breaks those that they are too much for.
    fn remember(&mut self, body: &Body, clock: &Clock) {
        self.links.retain(|link| {
            let memory = &mut self.memories[link.joint];

            let JointKind::Weld { strength, shear_strength } = body.fittings.joints[link.joint].kind else {
                return true;
            };
            memory.mean += (link.impulse[0] / clock.span() - memory.mean) / SMOOTHING;
            memory.peak = memory.peak.max(memory.mean.norm());
            let normal = link.arm.try_normalize(0.0).unwrap_or_default();
            let (push, shear) = (memory.mean.dot(&normal), memory.mean - normal * memory.mean.dot(&normal));
            let holds = (push.min(0.0) / strength).hypot(shear.norm() / shear_strength) < 1.0;
            if !holds {
                *memory =
                    Memory { peak: memory.peak, broken_at: clock.time + clock.next, ..Memory::default() };
            }
            holds
        });
    }

    /// Books the work of the present step's impulses, once the velocities are final. It counts as that of contact.
    pub fn book(&self, domain: &Domain, past: f64, reports: &mut [NodeReport]) {
        for &Owned { point, block, place, freedom, body } in
            self.owned.iter().take_while(|_| !self.impulses.is_empty())
        {
            let (slot, last) =
                (domain.node_bounds[block] as usize + usize::from(place), self.system.points[point].last);
            let spin = if domain.node_blocks[block].turns() {
                domain.fields.spin(slot).next
            } else {
                Vector::zeros()
            };
            for (row, next) in [domain.nodes[slot].velocity, spin].into_iter().enumerate() {
                let (impulse, work) =
                    (self.impulses[point].0[row], |own| SplitWork::of_impulse(own, last[row], next, past));
                reports[block].contact_loss += work(-impulse);
                if body.is_none() {
                    reports[block].external_work += work(impulse.component_mul(&freedom[row]) - impulse);
                }
            }
        }
    }

    /// A node of each side of the joints that hold.
    pub fn pairs(&self) -> impl Iterator<Item = [u32; 2]> {
        self.links.iter().map(|link| {
            link.sides.each_ref().map(|side| self.nodes[self.system.terms[side.terms.start].point])
        })
    }

    /// What each weld has borne.
    pub fn welds(&self, body: &Body) -> Vec<SpringSummary> {
        let welds = body
            .fittings
            .joints
            .iter()
            .zip(&self.memories)
            .filter(|own| matches!(own.0.kind, JointKind::Weld { .. }));
        let summary = |(joint, own): (&Joint, &Memory)| SpringSummary {
            force: if has_cells(joint, body) { own.mean.norm() } else { 0.0 },
            peak_force: own.peak,
            broken_at: Some(own.broken_at).filter(|&time| time > 0.0),
        };
        welds.map(summary).collect()
    }

    pub fn persist(&mut self, archive: &mut Archive) {
        if self.is_empty() {
            return;
        }
        archive.each("joints", &mut self.memories, |cursor, own| {
            cursor.vectors(own.gap.iter_mut().chain([&mut own.mean]));
            cursor.numbers([&mut own.peak, &mut own.broken_at]);
        });
        self.links.retain(|link| self.memories[link.joint].broken_at == 0.0);
    }
}
