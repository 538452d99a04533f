//! What must go from an outline before it can be meshed anew. A film that has been squeezed out between two other bodies gets
//! thinner without end, and the two sides of a fold overlap by as much as contact leaves.

use super::{Point, rim::RimNode};

/// A tip that is sharper than the first of these angles is cut back to the second, in radians. These and the next two are tuned for
/// the fins that the nail raises.
const TIP_ANGLES: [f64; 2] = [0.6, 0.8];
/// A fin is cut off where it is this thick, in sizes.
const THINNEST: f64 = 0.4;
/// The sides of a fold are set this far apart, if they overlap by no more than the second. In sizes.
const FOLD: [f64; 2] = [1e-4, 0.2];

/// The nodes that are left of a loop, each with its old index.
pub(super) fn without_fins(old: &[RimNode], size: &dyn Fn(Point) -> f64) -> Vec<(RimNode, usize)> {
    let mut nodes = Vec::from_iter(old.iter().copied().zip(0..));
    while nodes.len() > 4 && (0..nodes.len()).any(|tip| cut_back(&mut nodes, tip, size)) {}
    nodes
}

/// Tells whether there was anything to cut at this node.
fn cut_back(nodes: &mut Vec<(RimNode, usize)>, tip: usize, size: &dyn Fn(Point) -> f64) -> bool {
    let places = [nodes.len() - 1, 0, 1, 2].map(|ahead| (tip + ahead) % nodes.len());
    let [before, own, after, beyond] = places.map(|place| nodes[place].0);
    let (back, on) = (before.point - own.point, after.point - own.point);
    if own.is_fixed || on.perp(&back) < -0.1 * on.norm() * back.norm() {
        return false;
    }
    let is_narrow = |width: f64| width < THINNEST * size(own.point);
    if on.angle(&back) >= TIP_ANGLES[0] {
        let is_blunt_tip = !after.is_fixed
            && (beyond.point - after.point).angle(&back) < TIP_ANGLES[0]
            && is_narrow(on.norm());
        if is_blunt_tip {
            nodes[tip].0.point += on * 0.5;
            nodes.remove(places[2]);
        }
        return is_blunt_tip;
    }
    let (nearer, reach) =
        if back.norm() < on.norm() { (places[0], back.norm()) } else { (places[2], on.norm()) };
    let [left, right] = [back, on].map(|arm| arm.normalize() * reach);
    let (middle, width) = ((left + right) * 0.5, (left - right).norm());
    if is_narrow(width) {
        if !nodes[nearer].0.is_fixed {
            nodes[nearer].0.point = own.point + middle;
        }
        nodes.remove(tip);
        return true;
    }
    // Once is enough, however unequal the two edges are.
    nodes[tip].0.point += middle * (1.0 - 0.5 * width / (0.5 * TIP_ANGLES[1]).tan() / middle.norm());
    nodes[tip].0.is_fixed = true;
    true
}

/// Whether two edges cross.
pub(super) fn cross([a, b]: [Point; 2], [c, d]: [Point; 2]) -> bool {
    (b - a).perp(&(c - a)) * (b - a).perp(&(d - a)) < 0.0
        && (d - c).perp(&(a - c)) * (d - c).perp(&(b - c)) < 0.0
}

/// Moves nodes back that lie just behind an edge which faces them.
pub(super) fn part_folds(loops: &mut [Vec<(Point, f64)>], size: &dyn Fn(Point) -> f64) {
    let edges = |loops: &[Vec<(Point, f64)>]| {
        let of = |own: &Vec<(Point, f64)>| {
            Vec::from_iter((0..own.len()).map(|at| [own[at].0, own[(at + 1) % own.len()].0]))
        };
        Vec::from_iter(loops.iter().flat_map(of))
    };
    for _ in 0..4 {
        let (edges, mut is_clear) = (edges(loops), true);
        if !edges.iter().enumerate().any(|(at, &own)| edges[..at].iter().any(|&other| cross(own, other))) {
            return;
        }
        for own in loops.iter_mut() {
            for at in 0..own.len() {
                let [before, point, after] =
                    [own.len() - 1, 0, 1].map(|ahead| own[(at + ahead) % own.len()].0);
                let [least, most] = FOLD.map(|share| share * size(point));
                let push = |&[from, to]: &[Point; 2]| {
                    let (along, length) = ((to - from).normalize(), (to - from).norm());
                    let (way, depth) = (along.dot(&(point - from)), along.perp(&(point - from)));
                    let is_behind = (0.0..=length).contains(&way) && (-0.5 * least..most).contains(&depth);
                    (is_behind && from != point && to != point && along.dot(&(after - before)) < 0.0)
                        .then(|| Point::new(along.y, -along.x) * (depth + least))
                };
                if let Some(shift) =
                    edges.iter().filter_map(push).min_by(|a, b| a.norm().total_cmp(&b.norm()))
                {
                    (own[at].0, is_clear) = (point + shift, false);
                }
            }
        }
        if is_clear {
            return;
        }
    }
}
