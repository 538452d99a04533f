//! Moving nodes: to where the cells around them are better, and outwards or inwards by the volume that the skin has lost.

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
                    ascent - outward * (ascent.dot(&outward) / outward.norm_squared().max(f64::MIN_POSITIVE))
                }
                _ => {
                    let ways = lines.iter().map(|&other| (self.point(other) - point).normalize());
                    ways.max_by(|a, b| a.dot(&ascent).total_cmp(&b.dot(&ascent))).unwrap_or_default()
                }
            };
            let Some(way) = way.try_normalize(0.0) else { break };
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
        let (outward, start, fan) = (self.outward(node), self.point(node), self.skin.star(node));
        let normals = Vec::from_iter(
            fan.iter().map(|&own| (self.patches[own as usize].label, self.normal(self.skin.get(own)))),
        );
        let mut planes = Vec::<Vector>::new();
        for &(label, normal) in &normals {
            let is_alike = |other: &&(u32, Vector)| (other.1 - normal).norm() < FLAT;
            let is_plane = normals.iter().filter(is_alike).count() > 1
                || label != 0 && normals.iter().filter(|other| other.0 == label).count() == 1;
            let across = planes.iter().fold(normal, |own, plane| own - plane * plane.dot(&own));
            planes.extend(across.try_normalize(10.0 * FLAT).filter(|_| is_plane));
        }
        let way = planes.iter().fold(outward, |own, plane| own - plane * plane.dot(&own));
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
