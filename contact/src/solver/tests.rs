//! The solver against closed forms, and against trying every set of rows that might push.

use super::*;
use crate::constraints::Constraint;
use fastrand::Rng;
use nalgebra::{DMatrix, DVector};

type Row = (Vec<Term>, Constraint);

/// Solves the rows as touches, and returns their impulses.
fn solve(dimension: usize, nodes: &mut [Node], rows: &[Row]) -> Vec<Vector> {
    let all = rows.iter().map(|row| row.1).collect();
    let mut constraints = Constraints { all, ends: vec![0, 0, rows.len()], ..Constraints::default() };
    let (mut solver, team) = (Solver::new(dimension), &mut Team::alone());
    solver.begin(World { nodes, bodies: &[] });
    assert!(solver.solve(
        &mut constraints,
        |row| &rows[row].0,
        (nodes, &[]),
        team,
        &mut Statistics::default()
    ));
    constraints.all.iter().map(|own| own.impulse).collect()
}

/// So many rows among so many nodes from the `first` on.
fn tangle(
    random: &mut Rng,
    first: u32,
    nodes: u32,
    rows: usize,
    grip: f64,
    tolerance: f64,
) -> (Vec<Node>, Vec<Row>) {
    let vector = |random: &mut Rng| Vector::from_fn(|_, _| random.f64() - 0.5);
    let own =
        Vec::from_iter((0..nodes).map(|_| Node::free(Vector::zeros(), vector(random), 0.5 + random.f64())));
    let row = |_| {
        let (picked, share) = (random.choose_multiple(first..first + nodes, 3), random.f64());
        let terms = vec![(picked[0], 1.0), (picked[1], -share), (picked[2], share - 1.0)];
        (terms, Constraint { normal: vector(random).normalize(), grip, tolerance, ..Constraint::default() })
    };
    (own, (0..rows).map(row).collect())
}

#[test]
fn without_friction_it_finds_the_one_set_of_rows_that_pushes() {
    for seed in 0..30 {
        let (mut nodes, rows) = tangle(&mut Rng::with_seed(seed), 0, 6, 7, 0.0, 1e-11);
        let jacobian = DMatrix::from_fn(rows.len(), 3 * nodes.len(), |row, column| {
            let term = rows[row].0.iter().find(|term| term.0 as usize == column / 3);
            term.map_or(0.0, |term| term.1 * rows[row].1.normal[column % 3])
        });
        let of_nodes = |value: fn(&Node, usize) -> f64| {
            DVector::from_fn(18, |place, _| value(&nodes[place / 3], place % 3))
        };
        let compliance =
            &jacobian * DMatrix::from_diagonal(&of_nodes(|node, _| node.inverse_mass)) * jacobian.transpose();
        let free = &jacobian * of_nodes(|node, axis| node.velocity[axis]);
        let wanted = (0..1 << rows.len()).find_map(|set: u32| {
            let pushes = |row: usize| set >> row & 1 != 0;
            let matrix = DMatrix::from_fn(7, 7, |row, other| {
                if pushes(row) { compliance[(row, other)] } else { f64::from(row == other) }
            });
            let impulses =
                matrix.lu().solve(&DVector::from_fn(7, |row, _| -free[row] * f64::from(pushes(row))))?;
            (impulses.min() > -1e-12 && (&free + &compliance * &impulses).min() > -1e-12).then_some(impulses)
        });
        for ((found, row), wanted) in solve(3, &mut nodes, &rows).iter().zip(&rows).zip(&wanted.unwrap()) {
            assert!((found - row.1.normal * *wanted).norm() < 1e-8, "seed {seed}");
        }
    }
}

#[test]
fn a_node_on_a_floor_slides_or_sticks_by_coulombs_law() {
    for (dimension, along) in [(2, Vector::x()), (3, Vector::new(0.6, 0.0, 0.8))] {
        for (grip, left) in [(0.0, 1.0), (0.2, 0.6), (0.7, 0.0)] {
            let nodes = &mut [Node::free(Vector::zeros(), along - Vector::y() * 2.0, 0.5)];
            let constraint =
                Constraint { normal: Vector::y(), grip, tolerance: 1e-12, ..Constraint::default() };
            solve(dimension, nodes, &[(vec![(0, 1.0)], constraint)]);
            assert!(
                (nodes[0].velocity - along * left).norm() < 1e-12,
                "{dimension} dimensions, friction {grip}"
            );
        }
    }
}

/// Ranks rely on this. Among many rows that are content the sweeps also follow the worklist, which alone they do not.
#[test]
fn rows_get_the_same_bits_alone_and_among_others() {
    let random = &mut Rng::with_seed(1);
    let ((own, rows), (mut others, other_rows)) =
        (tangle(random, 0, 20, 30, 0.3, 1e-4), tangle(random, 20, 900, 800, 0.3, 1e-4));
    others[40..].iter_mut().for_each(|node| node.velocity = Vector::zeros());
    let alone = solve(3, &mut own.clone(), &rows);
    let together = solve(3, &mut [own, others].concat(), &[other_rows, rows].concat());
    assert!(alone.iter().filter(|impulse| impulse.norm() > 0.0).count() > 10);
    assert_eq!(alone, together[800..]);
}

/// Both sides of a wedge want a node out of their overlap. Friction holds it in, so there is no solution but to stay.
#[test]
fn a_wedged_node_is_left_where_it_is() {
    let mut nodes = [Node::free(Vector::zeros(), Vector::zeros(), 1.0); 2];
    let row = |side: f64| {
        let normal = Vector::new(side, 0.1, 0.0).normalize();
        (
            vec![(0, 1.0), (1, -1.0)],
            Constraint {
                normal,
                goal: normal,
                push: 1.0,
                grip: 0.6,
                tolerance: 1e-6,
                ..Constraint::default()
            },
        )
    };
    solve(2, &mut nodes, &[row(1.0), row(-1.0)]);
    assert!(nodes.iter().all(|node| node.velocity.norm() < 1e-3), "{nodes:?}");
}
