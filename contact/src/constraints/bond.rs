//! Cohesion between the two sides of a crack, at a pair of nodes that were one.
//!
//! The traction falls linearly from the strength to zero as the greatest opening so far grows, and unloads towards the origin
//! (Camacho and Ortiz 1996, with slip counting like opening). That slope is infinite at first, so the force is found with the
//! impulses of contact, from the opening at the end of the step. It does not limit the step.

use crate::{
    Node,
    constraints::Constraint,
    lanes::*,
    parameters::{PRECISION, SETTLING},
    surface::segment::right_of,
};
use brunt_mesh::Vector;
use bytemuck::{Pod, Zeroable};

/// Two nodes that hold on to each other.
#[derive(Clone, Copy, Debug)]
pub struct Bond {
    /// The two, in the mesh. The owner of the first looks after it.
    pub nodes: [u32; 2],
    /// The corners of the second one's face, the last repeated.
    pub face: [u32; 4],
    /// The force at which it starts to open.
    pub strength: f64,
    /// The opening at which it breaks.
    pub reach: f64,
    /// What it has been through.
    pub opening: Opening,
}

/// What a bond remembers.
#[derive(Clone, Copy, Debug, Default, Pod, Zeroable)]
#[repr(C)]
pub struct Opening {
    /// The greatest so far.
    pub peak: f64,
    /// The vector from the second node to the first, in the last step.
    pub last: Vector,
    /// The force on the first node, in the last step.
    pub force: Vector,
}

/// A bond among the nodes of a surface.
pub(crate) struct LocalBond {
    /// Its place among the bonds of all ranks.
    pub number: usize,
    pub bond: Bond,
    pub terms: [(u32, f64); 2],
    face: [u32; 4],
}

impl LocalBond {
    pub fn new(number: usize, bond: Bond, index_of: impl Fn(u32) -> u32) -> Self {
        let [first, second] = bond.nodes.map(&index_of);
        Self { number, bond, terms: [(first, 1.0), (second, -1.0)], face: bond.face.map(index_of) }
    }

    fn ends<'a>(&self, nodes: &'a [Node]) -> [&'a Node; 2] {
        self.terms.map(|(node, _)| &nodes[node as usize])
    }

    pub fn constraint(&mut self, nodes: &[Node], [step, span]: [f64; 2]) -> Constraint {
        let ([first, second], [a, b, c, d]) =
            (self.ends(nodes), self.face.map(|node| nodes[node as usize].position));
        let area = if self.face[1] == self.face[2] { right_of(b - a) } else { (c - a).cross(&(d - b)) };
        let (normal, gap) =
            (area.try_normalize(0.0).unwrap_or(Vector::x()), first.position - second.position);
        let (overlap, Bond { strength, reach, opening, .. }) =
            (normal * gap.dot(&normal).min(0.0), &mut self.bond);
        opening.peak = opening.peak.max((gap - overlap).norm());
        let left = (*reach - opening.peak).max(0.0);
        let force = *strength * left / *reach;
        // One that will break within the step takes no more than the energy that it has left.
        let mobility = (first.mobility + second.mobility).max();
        let ahead = gap + (first.velocity - second.velocity) * step;
        let gain = (ahead - normal * ahead.dot(&normal).min(0.0)).norm()
            - force * mobility * span * step
            - opening.peak;
        let most = span * if gain > left { force * left / gain } else { force };
        Constraint {
            normal,
            goal: (overlap * (1.0 - 0.5 * SETTLING) - gap) / step,
            grip: most,
            compliance: if force > 0.0 { opening.peak / (force * span * step) } else { 0.0 },
            tolerance: 10.0 * PRECISION * *reach / step,
            impulse: opening.force * span,
            changes: 0.0,
        }
    }

    /// Takes the force of the present step, and returns the energy that the bond has taken up since the last.
    pub fn conclude(&mut self, nodes: &[Node], force: Vector) -> f64 {
        let [first, second] = self.ends(nodes);
        let (gap, opening) = (first.position - second.position, &mut self.bond.opening);
        let work = -0.5 * (force + opening.force).dot(&(gap - opening.last));
        (opening.last, opening.force) = (gap, force);
        work
    }
}

/// A bond's impulse, given the relative velocity less its goal that there would be without it, the impulses that take a
/// unit of velocity away when it opens and when it closes, and the `most` that it pulls.
#[inline(always)]
pub(crate) fn cohesive_impulse<S: Simd, const D: usize>(
    free: Wide<S, D>,
    normal: Wide<S, D>,
    [opening, closing]: [Real<S>; 2],
    most: Real<S>,
) -> Wide<S, D> {
    let approach = normal * free.dot(normal).min(0.0);
    ((approach - free) * opening).capped(most) - approach * closing
}
