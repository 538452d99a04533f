//! The nodes along an outline that is meshed anew. The old ones stay wherever their spacing will do, so that the shape and
//! what touches it are disturbed as little as may be. Long edges are halved, and two nodes that are too close become one that
//! keeps the area.

use super::{Point, trimming::without_fins};

/// The lengths that an edge may have, in sizes. These and the next two are tuned for the remeshing of the nail.
const SHORTEST: f64 = 0.66;
const LONGEST: f64 = 1.45;
/// The outline has a corner where it turns by more than this, in radians.
const CORNER: f64 = 0.7;
/// A hollow corner may be nearer to the next than others, by this factor. It mostly holds that of a tool, which would lie in the chord.
const HOLLOW: f64 = 0.45;
/// A loop that is no wider than this, in sizes, has closed.
const CLOSED: f64 = 0.05;

/// A node of a loop that has the region on its left.
#[derive(Clone, Copy, Debug)]
pub(crate) struct RimNode {
    /// Where it is.
    pub point: Point,
    /// Whether it must stay, even if the outline is straight there.
    pub is_fixed: bool,
    /// Whether the edge that leaves it must stay as it is. Both its ends are fixed then.
    pub is_bound: bool,
}

/// A new node, and its place along the old loop: the index of an edge plus a share of it.
pub(super) type Station = (Point, f64);

/// The new loop, which is empty for a hole that has closed. With `even`, corners are an even number of edges apart.
pub(super) fn respace(given: &[RimNode], size: &dyn Fn(Point) -> f64, even: bool) -> Vec<Station> {
    let perimeter = |nodes: &[RimNode]| -> f64 {
        (0..nodes.len())
            .map(|index| (nodes[(index + 1) % nodes.len()].point - nodes[index].point).norm())
            .sum()
    };
    let most = perimeter(given) / 8.0;
    let size = |point| size(point).min(most);
    let (old, places): (Vec<_>, Vec<_>) = without_fins(given, &size).into_iter().unzip();
    let edges = old.iter().zip(old.iter().cycle().skip(1));
    let twice_area: f64 = edges.map(|(a, b)| (a.point - old[0].point).perp(&(b.point - old[0].point))).sum();
    if twice_area.abs() < CLOSED * size(old[0].point) * perimeter(&old) && old.len() <= 4 && given.len() > 4 {
        return Vec::new();
    }
    let station = |index: usize| {
        let (lap, index) = (index / old.len(), index % old.len());
        (old[index].point, (lap * given.len() + places[index]) as f64)
    };
    let mut corners = corners(&old, perimeter(&old), &|point| size(point) * if even { 1.0 } else { 0.5 });
    corners.push(corners[0] + old.len());
    let stretch = |ends: &[usize]| {
        let mut stations = Vec::from_iter((ends[0]..=ends[1]).map(station));
        if !old[ends[0]].is_bound {
            let given = stations.clone();
            even_out(&mut stations, &size, even);
            for corner in given.windows(3).map(|own| [own[0].0, own[1].0, own[2].0]) {
                let (before, after) = (corner[1] - corner[0], corner[2] - corner[1]);
                if before.perp(&after) < 0.0 && before.angle(&after) > CORNER {
                    make_room(&mut stations, corner[1]);
                }
            }
        }
        stations.pop();
        stations
    };
    corners.windows(2).flat_map(stretch).collect()
}

/// The corners of a loop, sorted; there is at least one. Of those that are nearer to each other than `least`, only the sharpest
/// counts.
fn corners(old: &[RimNode], perimeter: f64, least: &dyn Fn(Point) -> f64) -> Vec<usize> {
    let edge = |index: usize| old[(index + 1) % old.len()].point - old[index % old.len()].point;
    let turn = |index: usize| edge(index + old.len() - 1).angle(&edge(index));
    let ways = (0..old.len()).scan(0.0, |way, index| Some(std::mem::replace(way, *way + edge(index).norm())));
    let (ways, mut corners) =
        (Vec::from_iter(ways), Vec::from_iter((0..old.len()).filter(|&at| old[at].is_fixed)));
    let mut sharp = Vec::from_iter((0..old.len()).filter(|&index| turn(index) > CORNER));
    sharp.sort_by(|&a, &b| turn(b).total_cmp(&turn(a)));
    for index in sharp {
        let apart = |&other: &usize| (ways[other] - ways[index]).abs();
        let is_free =
            |&&other: &&usize| !old[other].is_bound && !old[(other + old.len() - 1) % old.len()].is_bound;
        let is_hollow = edge(index + old.len() - 1).perp(&edge(index)) < 0.0;
        let least = least(old[index].point) * if is_hollow { HOLLOW } else { 1.0 };
        if !old[index].is_fixed
            && corners.iter().filter(is_free).map(apart).all(|way| way.min(perimeter - way) > least)
        {
            corners.push(index);
        }
    }
    corners.extend(corners.is_empty().then_some(0));
    corners.sort_unstable();
    corners
}

/// The first and the last stay.
fn even_out(stations: &mut Vec<Station>, size: &dyn Fn(Point) -> f64, even: bool) {
    let span = |[from, to]: [Station; 2]| (to.0 - from.0).norm() / size((from.0 + to.0) * 0.5);
    let mut spans = Vec::from_iter(stations.windows(2).map(|edge| span([edge[0], edge[1]])));
    let by_length = |a: &(usize, f64), b: &(usize, f64)| a.1.total_cmp(&b.1);
    let triple = |spans: &[f64], first: usize| (first, spans[first..first + 3].iter().sum::<f64>());
    // Puts one node in place of those between two.
    let replace = |stations: &mut Vec<Station>, spans: &mut Vec<f64>, from: usize, to: usize| {
        let middle = between(&stations[from..=to]);
        spans.splice(from..to, [[stations[from], middle], [middle, stations[to]]].map(span));
        stations.splice(from + 1..to, [middle]);
    };
    let shortest = |spans: &[f64]| spans.iter().copied().enumerate().min_by(by_length).unwrap_or_default();
    let longest = |spans: &[f64]| spans.iter().copied().enumerate().max_by(by_length).unwrap_or_default();
    while spans.len() > 2 && shortest(&spans).1 < SHORTEST {
        let edge = shortest(&spans).0;
        let around = edge.saturating_sub(2)..=edge.min(spans.len() - 3);
        let first = around.map(|first| triple(&spans, first)).min_by(by_length).unwrap_or_default().0;
        replace(stations, &mut spans, first, first + 3);
    }
    while let (edge, LONGEST..) = longest(&spans) {
        replace(stations, &mut spans, edge, edge + 1);
    }
    if even && spans.len() % 2 == 1 {
        let (edge, length) = longest(&spans);
        match (0..spans.len().saturating_sub(2)).map(|first| triple(&spans, first)).min_by(by_length) {
            Some((first, sum)) if sum * length < 4.0 => replace(stations, &mut spans, first, first + 3),
            _ => replace(stations, &mut spans, edge, edge + 1),
        }
    }
}

/// Moves the edge that cuts off a hollow `corner` back to it, so that the dent gets wider and no shallower. The first node and the last stay.
fn make_room(stations: &mut [Station], corner: Point) {
    for _ in 0..3 {
        let foot = |edge: usize| {
            let (along, arm) = (stations[edge + 1].0 - stations[edge].0, corner - stations[edge].0);
            let share = (arm.dot(&along) / along.norm_squared()).clamp(0.0, 1.0);
            (edge, share, arm - along * share, along.perp(&arm) > 0.0)
        };
        let nearest = (0..stations.len() - 1).map(foot).min_by(|a, b| a.2.norm().total_cmp(&b.2.norm()));
        let Some((edge, share, way, true)) = nearest else { return };
        let weights =
            [if edge == 0 { 0.0 } else { 1.0 - share }, if edge + 2 == stations.len() { 0.0 } else { share }];
        // A node that has little to say about the corner goes no more than twice its way at a time.
        let squares = (weights[0].powi(2) + weights[1].powi(2)).max(0.5 * weights[0].max(weights[1]));
        for end in (0..2).filter(|&end| weights[end] > 0.0) {
            stations[edge + end].0 += way * (weights[end] / squares);
        }
    }
}

/// The node halfway between the first and the last that encloses the same area as those between them.
fn between(stations: &[Station]) -> Station {
    let (first, last) = (stations[0], stations[stations.len() - 1]);
    let (chord, inner) = (last.0 - first.0, &stations[1..stations.len() - 1]);
    let twice: f64 = stations.windows(2).map(|edge| (edge[0].0 - first.0).perp(&(edge[1].0 - first.0))).sum();
    let point = (first.0 + last.0) * 0.5 + Point::new(chord.y, -chord.x) * (twice / chord.norm_squared());
    let place = |(edge, share): (&[Station], f64)| edge[0].1 + (edge[1].1 - edge[0].1) * share;
    let foot = |edge: &[Station]| {
        let (along, arm) = (edge[1].0 - edge[0].0, point - edge[0].0);
        let share = (arm.dot(&along) / along.norm_squared()).clamp(0.0, 1.0);
        ((arm - along * share).norm(), place((edge, share)))
    };
    let nearest =
        stations.windows(2).map(foot).min_by(|a, b| a.0.total_cmp(&b.0)).filter(|_| !inner.is_empty());
    let along = nearest.map(|foot| foot.1).filter(|&along| first.1 < along && along < last.1);
    (point, along.unwrap_or(0.5 * (first.1 + last.1)))
}
