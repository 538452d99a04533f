//! The properties that define each curve, and the figures of Wierum (2003) at small sizes.

use super::{CurveKind::*, measures::Numbering, *};

type Cell = [usize; 3];

/// The cells of a grid of unit squares or cubes along a curve. The grid is plane if it has one layer.
fn path(kind: CurveKind, size: Cell) -> Vec<Cell> {
    let cell = |item: usize| [item % size[0], item / size[0] % size[1], item / (size[0] * size[1])];
    let curve = SpaceCurve::new(kind, 2 + usize::from(size[2] > 1), [-0.5; 3], size.map(|n| n as f64 - 0.5));
    let order = curve.order(size.iter().product(), |item| cell(item).map(|c| c as f64));
    order.into_iter().map(|item| cell(item as usize)).collect()
}

fn distance(from: Cell, to: Cell) -> usize {
    (0..3).map(|axis| from[axis].abs_diff(to[axis])).sum()
}

fn longest_step(path: &[Cell]) -> usize {
    path.windows(2).map(|pair| distance(pair[0], pair[1])).max().unwrap()
}

/// Whether every run of `length` cells lies in one square or cube of this side.
fn is_nested(path: &[Cell], length: usize, side: usize) -> bool {
    path.chunks(length).all(|run| run.iter().all(|cell| cell.map(|c| c / side) == run[0].map(|c| c / side)))
}

const SQUARES: [Cell; 4] = [[2, 2, 1], [4, 4, 1], [8, 8, 1], [64, 64, 1]];
const STRIPS: [Cell; 3] = [[32, 16, 1], [64, 8, 1], [4, 64, 1]];
const SOLIDS: [Cell; 7] =
    [[16, 16, 16], [32, 4, 4], [4, 4, 32], [16, 4, 16], [32, 16, 4], [2, 64, 8], [8, 2, 16]];

#[test]
fn names_lead_back_to_their_kinds() {
    assert_eq!(CurveKind::ALL.map(|kind| CurveKind::from_name(kind.name())), CurveKind::ALL.map(Some));
    assert_eq!(CurveKind::from_name("peano"), None);
}

#[test]
fn the_indices_of_a_grid_are_its_cell_numbers_in_another_order() {
    for levels in [[4, 4, 0], [5, 2, 0], [3, 0, 0], [3, 3, 3], [5, 3, 2]] {
        let count = 1_u32 << levels.iter().sum::<u32>();
        let cell = |n: u32| [n, n >> levels[0], n >> (levels[0] + levels[1])];
        let cells = || (0..count).map(|n| [0, 1, 2].map(|axis| cell(n)[axis] % (1 << levels[axis])));
        let sorted = |index: fn([u32; 3], [u32; 3]) -> u64| {
            let mut indices: Vec<_> = cells().map(|cell| index(cell, levels)).collect();
            indices.sort_unstable();
            indices
        };
        let numbers = Vec::from_iter(0..u64::from(count));
        assert_eq!((&sorted(hilbert::index), &sorted(lebesgue::index)), (&numbers, &numbers));
        if levels[2] == 0 {
            assert_eq!(sorted(beta_omega::index), numbers);
            // These count triangles, so they leave gaps.
            for index in [sierpinski::index, |cell, levels| sierpinski::h_index(cell, levels, usize::MAX)] {
                assert!(sorted(index).is_sorted_by(|a, b| a < b));
            }
        }
    }
}

#[test]
fn continuous_curves_step_across_faces_even_where_a_box_is_split() {
    let plane = [&SQUARES[..], &STRIPS].concat();
    let cases = [(Hilbert, &plane[..]), (Hilbert, &SOLIDS), (BetaOmega, &plane), (HIndex, &SQUARES)];
    for (kind, sizes) in cases {
        sizes.iter().for_each(|&size| assert_eq!(longest_step(&path(kind, size)), 1, "{kind:?} {size:?}"));
    }
}

/// A Hilbert curve ends at the other end of an edge.
#[test]
fn closed_curves_end_beside_their_start() {
    for size in SQUARES {
        for (kind, gap) in [(HIndex, 1), (BetaOmega, 1), (Hilbert, size[0] - 1)] {
            let path = path(kind, size);
            assert_eq!(distance(path[0], path[path.len() - 1]), gap, "{kind:?} {size:?}");
        }
    }
}

#[test]
fn recursive_curves_finish_each_square_or_cube_before_the_next() {
    for size in [&SQUARES[..], &STRIPS, &SOLIDS].concat() {
        let dimension = 2 + usize::from(size[2] > 1);
        for kind in [Hilbert, Lebesgue, BetaOmega].into_iter().filter(|kind| kind.fits(dimension)) {
            let path = path(kind, size);
            for side in (1..=size[..dimension].iter().min().unwrap().ilog2()).map(|level| 1_usize << level) {
                assert!(is_nested(&path, side.pow(dimension as u32), side), "{kind:?} {size:?} {side}");
            }
        }
    }
}

/// The diagonals of each cell cut it into four triangles. In a square they follow one another across edges,
/// all the way round; in a strip some meet only at a corner.
#[test]
fn the_sierpinski_curve_leads_from_triangle_to_touching_triangle() {
    const CORNERS: [[usize; 2]; 5] = [[0, 0], [2, 0], [2, 2], [0, 2], [0, 0]];
    for (columns, rows) in [(1, 1), (16, 16), (64, 16), (8, 1)] {
        let triangle = |item: usize| {
            let (x, y) = (item / 4 % columns, item / 4 / columns);
            [CORNERS[item % 4], CORNERS[item % 4 + 1], [1, 1]].map(|[u, v]| [2 * x + u, 2 * y + v])
        };
        // The open triangles of a row are split further, so each triangle is met at two places.
        let place = |item: usize| {
            let ([first, second, apex], weight) = (triangle(item / 2), 1 + 2 * (item % 2));
            let mean =
                |axis: usize| (weight * first[axis] + (4 - weight) * second[axis] + apex[axis]) as f64 / 10.0;
            [mean(0), mean(1), 0.0]
        };
        let curve = SpaceCurve::new(Sierpinski, 2, [0.0; 3], [columns as f64, rows as f64, 0.0]);
        let mut path = curve.order(8 * columns * rows, place);
        let closed = columns == rows;
        path.extend(closed.then_some(path[0]));
        for pair in path.windows(2) {
            let [from, to] = [pair[0], pair[1]].map(|item| triangle(item as usize / 2));
            let shared = from.iter().filter(|corner| to.contains(corner)).count();
            assert!(shared > usize::from(closed), "{columns} × {rows}: {from:?} to {to:?}");
        }
    }
}

/// Where triangles meet at a corner, and a cell on their diagonal goes to the other side, the step is a knight's.
#[test]
fn the_h_index_takes_the_squares_of_a_strip_in_turn() {
    for size in STRIPS {
        let (path, side) = (path(HIndex, size), size[0].min(size[1]));
        assert!(is_nested(&path, side * side, side) && longest_step(&path) <= 3, "{size:?}");
        assert!(
            (1..path.len() / (side * side)).all(|n| longest_step(&path[n * side * side - 1..][..2]) == 1)
        );
    }
}

/// Lemma 2.1.
#[test]
fn lebesgue_neighbours_differ_by_the_level_of_their_separator() {
    for (a, b) in (1..32_u32).flat_map(|a| (0..32).map(move |b| (a, b))) {
        let (index, power) = (|x, y| lebesgue::index([x, y, 0], [5, 5, 0]), 4_u64.pow(a.trailing_zeros()));
        assert_eq!(index(b, a) - index(b, a - 1), (2 * power + 1) / 3);
        assert_eq!(index(a, b) - index(a - 1, b), 2 * (2 * power + 1) / 3);
    }
}

/// Section 2.2.1.2: the largest squared distance of two cells over the difference of their indices tends to 4
/// for the H-index, to between 5 and 5⅔ for βΩ, and to between 6 and 6½ for Hilbert's curve.
#[test]
fn locality_is_within_the_bounds_and_in_the_order_of_the_paper() {
    let [h, beta_omega, hilbert] = [HIndex, BetaOmega, Hilbert].map(|kind| {
        let path = path(kind, [32, 32, 1]);
        let square = |i: usize, j: usize| {
            (0..2).map(|axis| path[i][axis].abs_diff(path[j][axis]).pow(2)).sum::<usize>()
        };
        let pairs = (0..path.len()).flat_map(|i| (0..i).map(move |j| (i, j)));
        pairs.map(|(i, j)| square(i, j) as f64 / (i - j) as f64).fold(0.0, f64::max)
    });
    assert!(h <= 4.0 && h < beta_omega && beta_omega <= 17.0 / 3.0 && beta_omega < hilbert && hilbert <= 6.5);
}

/// Table 4.7 is for 4096² cells. What a grid lacks of the limit about halves with each level, so three small
/// grids foretell it.
#[test]
fn index_distances_tend_to_those_of_the_paper() {
    for (kind, limit) in [(Hilbert, 2.524), (Lebesgue, 2.746), (HIndex, 2.58), (BetaOmega, 2.503)] {
        let [a, b, c] = [64, 128, 256].map(|side| Numbering::of_cells(kind, side).index_distance());
        // The lack is (p + q × level) / side, which this combination removes.
        let foretold = 4.0 * c - 4.0 * b + a;
        assert!(a < b && b < c && c < limit && (foretold - limit).abs() < 0.01, "{kind:?} {foretold}");
    }
}

/// Table 3.1 is for intervals of up to 100,000 cells, and the figures of short ones lie a little below it.
#[test]
fn partition_qualities_approach_those_of_the_paper() {
    for (kind, paper) in [(Hilbert, [1.87, 1.39]), (Lebesgue, [1.84, 1.45]), (BetaOmega, [1.96, 1.37])] {
        let found = Numbering::of_cells(kind, 128).partition_quality(1500);
        assert!((0..2).all(|case| (0.97..=1.0).contains(&(found[case] / paper[case]))), "{kind:?} {found:?}");
    }
}

/// Section 3.2.2 and table 3.4.
#[test]
fn edge_cuts_are_those_of_the_paper() {
    let cut = |side, parts| move |kind| Numbering::of_nodes(kind, side).edge_cut(parts);
    assert_eq!([Hilbert, Lebesgue, Sierpinski, BetaOmega].map(cut(16, 5)), [65, 64, 66, 58]);
    assert_eq!([Hilbert, Lebesgue, BetaOmega].map(cut(100, 16)), [600; 3]);
}

#[test]
fn a_needle_or_a_line_is_ordered_from_end_to_end() {
    for kind in CurveKind::ALL {
        for (dimension, width) in [(2, 0.0), (2, 1e-6), (3, 0.0), (3, 1e-6), (3, 1e-300)] {
            let curve = SpaceCurve::new(kind, dimension, [0.0; 3], [width, 1.0, width]);
            let order = curve.order(100, |item| [width / 3.0, 1.0 - item as f64 / 99.0, width]);
            assert_eq!(order, Vec::from_iter((0..100).rev()), "{kind:?} {width}");
        }
    }
}

#[test]
fn no_box_or_point_is_too_odd_to_be_ordered() {
    let odd = [0.0, -1.0, 1.0, 1e6, 5e-324, 1e-307, f64::MAX, f64::INFINITY, f64::NAN];
    let point = |item: usize| [item, item / 9, item / 81].map(|digit| odd[digit % 9]);
    for (kind, corner) in
        CurveKind::ALL.into_iter().flat_map(|kind| (0..729).map(move |corner| (kind, corner)))
    {
        let curve = SpaceCurve::new(kind, 3, [0.0; 3], point(corner));
        assert_eq!(curve.index([f64::NAN; 3]), curve.index([0.0; 3]));
        assert_eq!(
            curve.index(point(corner)),
            curve.index(point(corner).map(|x| 2.0 * x)),
            "{:?}",
            point(corner)
        );
    }
}
