//! The judge of overlap, on cells whose depth follows from elementary geometry.

use super::overlap::{Cells, Point};
use crate::harness::*;
use nalgebra::Rotation3;
use std::f64::consts::{FRAC_PI_2, FRAC_PI_4, SQRT_2};

const LEAST: f64 = 0.005;

/// The corners of a unit cube that make up each kind of cell, with its dimension. All have the side y = 0, or half of it.
const KINDS: [(usize, &[usize]); 6] = [
    (2, &[0, 1, 3]),
    (2, &[0, 1, 2, 3]),
    (3, &[0, 1, 3, 4]),
    (3, &[0, 1, 2, 3, 4]),
    (3, &[0, 1, 3, 4, 5, 7]),
    (3, &[0, 1, 2, 3, 4, 5, 6, 7]),
];

fn unit(corners: &[usize], place: impl Fn(Point) -> Point) -> Vec<Point> {
    let cube = [[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0], [0, 0, 1], [1, 0, 1], [1, 1, 1], [0, 1, 1]];
    corners.iter().map(|&corner| place(cube[corner].map(f64::from).into())).collect()
}

/// A square or a cube.
fn block(dimension: usize, place: impl Fn(Point) -> Point) -> Vec<Point> {
    unit(&KINDS[5].1[..1 << dimension], place)
}

/// The depth of two cells, or zero, which is seen askew and in both orders. Corners in one place are one node.
fn depth(dimension: usize, cells: [Vec<Point>; 2]) -> f64 {
    let all = cells.concat();
    let node = |corner: &Point| all.iter().position(|other| other == corner).unwrap();
    let [first, second] = cells.each_ref().map(|cell| Vec::from_iter(cell.iter().map(node)));
    let askew = Rotation3::new(if dimension == 2 { Point::z() * 0.7 } else { Point::new(0.3, -0.5, 0.7) });
    let points = Vec::from_iter(all.iter().map(|point| askew * point));
    let [one, other] = [vec![first.clone(), second.clone()], vec![second, first]].map(|corners| {
        Cells { dimension, points: points.clone(), corners }.deepest(LEAST).map_or(0.0, |found| found.depth)
    });
    assert!((one - other).abs() < 0.1 * LEAST, "{one} and {other}");
    one
}

#[test]
fn every_kind_of_cell_sinks_into_a_block_by_as_much_as_it_was_lowered() {
    for (dimension, corners) in KINDS {
        let lift = if dimension == 2 { 0.0 } else { -1.0 };
        for sunk in [-0.1, 0.0, 0.01, 0.3] {
            let floor = block(dimension, |point| point * 3.0 + Point::new(-1.0, sunk - 3.0, lift));
            let found = depth(dimension, [unit(corners, |point| point), floor]);
            assert!((found - sunk.max(0.0)).abs() < 1e-12, "{corners:?}: {found} for {sunk}");
        }
    }
}

#[test]
fn edges_cross_though_no_corner_lies_in_the_other_cell() {
    let on_edge = |axis: Point, height: f64| {
        block(3, |point| Rotation3::new(axis * FRAC_PI_4) * point.add_scalar(-0.5) + Point::z() * height)
    };
    assert_near(depth(3, [on_edge(Point::x(), 0.0), on_edge(Point::y(), SQRT_2 - 0.03)]), 0.03, 1e-9);
    assert_eq!(depth(3, [on_edge(Point::x(), 0.0), on_edge(Point::y(), SQRT_2 + 0.001)]), 0.0);
}

#[test]
fn a_cell_that_is_swallowed_whole_is_found() {
    let crumb = block(3, |point| point * 0.1 + Point::new(0.2, 0.4, 0.5));
    assert_near(depth(3, [block(3, |point| point), crumb]), 0.3, 1e-9);
}

/// Two squares on one node, or two cubes on one edge, close like a hinge. Past shut, the far corner of each is sin θ deep.
#[test]
fn cells_on_one_hinge_swing_through_each_other() {
    for dimension in [2, 3] {
        let swung = |angle: f64| {
            let turned = block(dimension, |point| Rotation3::new(Point::z() * (FRAC_PI_2 - angle)) * point);
            depth(dimension, [block(dimension, |point| point), turned])
        };
        assert_eq!([swung(-0.3), swung(0.0)], [0.0; 2]);
        assert_near(swung(0.05), 0.05_f64.sin(), 1e-9);
    }
}

/// Both cells have the saddle z = 0.4 (x − ½) (y − ½) for a face, so their hulls share a layer of 0.2.
#[test]
fn warped_faces_that_fit_do_not_overlap_and_those_that_sink_do() {
    let saddle = |height: f64| {
        block(3, |point| point + Point::z() * (height + 0.4 * (point.x - 0.5) * (point.y - 0.5)))
    };
    assert_eq!(depth(3, [saddle(0.0), saddle(1.0)]), 0.0);
    // Up to a thirty-second of the layer is left as slack on either side.
    assert_within(depth(3, [saddle(0.0), saddle(0.97)]), 0.03 - 0.2 / 32.0..=0.03);
}

#[test]
fn a_cell_in_the_notch_of_a_dart_is_outside_it() {
    let plane = |corners: &[[f64; 2]]| Vec::from_iter(corners.iter().map(|&[x, y]| Point::new(x, y, 0.0)));
    let dart = plane(&[[0.0, 0.0], [1.0, 1.0], [0.0, 0.8], [-1.0, 1.0]]);
    let wedge = |tip: f64| plane(&[[0.0, tip], [0.3, 2.0], [-0.3, 2.0]]);
    assert_eq!(depth(2, [dart.clone(), wedge(0.8)]), 0.0);
    assert_within(depth(2, [dart, wedge(0.7)]), 0.02..=0.1);
}
