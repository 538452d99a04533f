//! Moving nodes: to where the cells around them are better, out of walls, and outwards or inwards by the volume that the skin has lost.

use super::{
    complex::opposite,
    tetrahedra::{Licence, Tetrahedra},
};
use crate::{Vector, triangles::area};

/// The steps that are tried, in sizes, and how many are taken at most.
const STEPS: [f64; 4] = [0.25, 0.12, 0.05, 0.02];
const MOST_STEPS: usize = 5;
/// Two normals are those of one plane if they differ by less than this.
const FLAT: f64 = 1e-5;
/// A node counts as inside a wall from this depth on, in sizes.
const SUNK: f64 = 0.01;
/// Debts that cannot be paid are passed on so often.
const ROUNDS: usize = 4;

impl Tetrahedra {
    /// Moves a node if that makes its worst cell better by some `gain`. Tells whether it has.
    pub fn smooth(&mut self, node: u32, gain: f64, licence: Licence) -> bool {
        let Some(lines) = self.lines_at(node, licence) else { return false };
        let (start, size, star) = (self.point(node), self.size([node]), self.cells.star(node).to_vec());
        let fan = Vec::from_iter(
            self.skin.star(node).iter().map(|&own| self.skin.get(own)).map(|own| (own, self.normal(own))),
        );
        let (outward, reach) = (self.outward(node), licence.deviation * size);
        let before = self.worst(star.iter().copied());
        let mut quality = before;
        for _ in 0..MOST_STEPS {
            let (point, ascent) = (self.point(node), self.ascent(node));
            let way = match lines[..] {
                [] => {
                    let along = ascent
                        - outward * (ascent.dot(&outward) / outward.norm_squared().max(f64::MIN_POSITIVE));
                    self.within_planes(node, along, false)
                }
                _ => {
                    let ways = lines.iter().map(|&other| (self.point(other) - point).normalize());
                    ways.max_by(|a, b| a.dot(&ascent).total_cmp(&b.dot(&ascent))).unwrap_or_default()
                }
            };
            let Some(way) = way.try_normalize(if lines.is_empty() { 1e-6 * ascent.norm() } else { 0.0 })
            else {
                break;
            };
            let helps = |step: &f64| {
                self.nodes[node as usize].point = point + way * (step * size);
                let own = self.worst(star.iter().copied());
                let is_better = own > quality
                    && (fan.is_empty() || self.stays_near(start, fan.iter().copied(), reach))
                    && (lines.is_empty()
                        || lines.iter().any(|&other| self.passes([node, other], start, reach)));
                quality = if is_better { own } else { quality };
                is_better
            };
            if !STEPS.iter().any(helps) {
                self.nodes[node as usize].point = point;
                break;
            }
        }
        let is_better = quality > gain * before.max(0.0);
        let own = &mut self.nodes[node as usize];
        own.point = if is_better { own.point } else { start };
        own.debt -= outward.dot(&(own.point - start));
        is_better
    }

    /// The gradient of the region's volume by the place of a node. The volume is linear in that.
    fn outward(&self, node: u32) -> Vector {
        self.skin.star(node).iter().map(|&own| area(&self.points(self.skin.get(own)))).sum::<Vector>() / 3.0
    }

    /// The way in which the cells around a node get better, with most weight on the worst.
    fn ascent(&self, node: u32) -> Vector {
        let of_cell = |&cell: &u32| {
            let corners = self.cells.get(cell);
            let (point, far @ [a, b, c]) = (self.point(node), self.points(opposite(corners, node)));
            let squares: f64 =
                [a - point, b - point, c - point, b - a, c - b, a - c].iter().map(Vector::norm_squared).sum();
            let logarithm = area(&far) / (-3.0 * self.volume(corners).max(1e-9 * squares.powf(1.5)))
                - (point * 3.0 - a - b - c) * (3.0 / squares);
            logarithm / self.quality(corners).max(1e-3).powi(5)
        };
        self.cells.star(node).iter().map(of_cell).sum()
    }

    /// Moves the outer nodes out of the walls, as far as leaves their cells half of their quality. Tells whether any has moved.
    pub fn leave_walls(&mut self, way_out: &dyn Fn(Vector) -> Vector) -> bool {
        let mut has_moved = false;
        for node in 0..self.nodes.len() as u32 {
            let (start, own) = (self.point(node), &self.nodes[node as usize]);
            if !own.is_open
                || own.is_pinned
                || !self.is_outer(node)
                || way_out(start).norm() < SUNK * own.size
            {
                continue;
            }
            let (shift, star) =
                (self.within_planes(node, way_out(start), false), self.cells.star(node).to_vec());
            let least = (0.5 * self.worst(star.iter().copied())).max(super::STAGES[2].0);
            let fits = |share: &f64| {
                self.nodes[node as usize].point = start + shift * *share;
                self.worst(star.iter().copied()) > least
            };
            if shift.norm() > 0.5 * way_out(start).norm() && [1.0, 0.5, 0.25].iter().any(fits) {
                has_moved = true;
            } else {
                self.nodes[node as usize].point = start;
            }
        }
        has_moved
    }

    /// The part of a `way` that keeps a node in the planes that it lies in. Those without a label count only if `is_strict`.
    fn within_planes(&self, node: u32, way: Vector, is_strict: bool) -> Vector {
        let of = |&own: &u32| (self.patches[own as usize].label, self.normal(self.skin.get(own)));
        let (normals, mut planes) =
            (Vec::from_iter(self.skin.star(node).iter().map(of)), Vec::<Vector>::new());
        // Planes with a label come first, so that rounding leaves no node off them.
        let in_turn = normals.iter().filter(|own| own.0 != 0).chain(normals.iter().filter(|own| own.0 == 0));
        for &(label, normal) in in_turn {
            let is_alike = |other: &&(u32, Vector)| (other.1 - normal).norm() < FLAT;
            let is_plane = (is_strict || label != 0) && normals.iter().filter(is_alike).count() > 1
                || label != 0 && normals.iter().filter(|other| other.0 == label).count() == 1;
            let across = planes.iter().fold(normal, |own, plane| own - plane * plane.dot(&own));
            planes.extend(across.try_normalize(10.0 * FLAT).filter(|_| is_plane));
        }
        planes.iter().fold(way, |own, plane| own - plane * plane.dot(&own))
    }

    /// Gives the region back its volume. A node moves along its normal as far as the `licence` and its cells allow, but within any
    /// plane that it lies in. What it cannot pay goes to its neighbours.
    pub fn pay_debts(&mut self, licence: Licence) {
        for _ in 0..ROUNDS {
            let debts = Vec::from_iter(self.nodes.iter_mut().map(|own| std::mem::take(&mut own.debt)));
            for (node, debt) in (0..).zip(debts) {
                if debt.abs() > 1e-9 * self.size([node]).powi(3) {
                    let left = debt - self.pay(node, debt, licence);
                    self.owe(&self.skin.link(node), left);
                }
            }
        }
    }

    /// Returns the volume that the node has added.
    fn pay(&mut self, node: u32, debt: f64, licence: Licence) -> f64 {
        let is_free = self.lines_at(node, Licence { keeps_creases: false, ..licence }).is_some();
        let (outward, start) = (self.outward(node), self.point(node));
        let way = self.within_planes(node, outward, true);
        let Some(way) = way.try_normalize(0.1 * outward.norm()).filter(|_| is_free) else { return 0.0 };
        let reach = licence.deviation * self.size([node]);
        let (shift, star) = ((debt / outward.dot(&way)).clamp(-reach, reach), self.cells.star(node).to_vec());
        let least = 0.9 * self.worst(star.iter().copied()).min(super::GOOD);
        self.nodes[node as usize].point += way * shift;
        if self.worst(star) < least {
            self.nodes[node as usize].point = start;
            return 0.0;
        }
        shift * outward.dot(&way)
    }
}
