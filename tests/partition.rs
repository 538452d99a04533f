//! `brunt mesh partition`. Expected cuts are counted on grids, or are those of Wierum (2003).

use crate::harness::*;
use serde_json::Value;

/// A desk with `grid.toml`, a grid of unit squares or cubes with so many nodes along each axis.
fn grid(nodes: &[usize], more: &str) -> Desk {
    let cells: Vec<_> = nodes.iter().map(|nodes| nodes - 1).collect();
    let (shape, geometry) = if nodes.len() == 2 { ("rectangle", "plane-strain") } else { ("box", "3d") };
    let model = format!(
        "{STEEL}geometry = '{geometry}'\ntime.end = 1\npart.grid.material = 'steel'
part.grid.mesh = {{ shape = '{shape}', min = {:?}, max = {cells:?}, cells = {cells:?}{more} }}",
        vec![0; nodes.len()]
    );
    Desk::new().with("grid.toml", model)
}

fn partition(desk: &Desk, options: &str) -> Outcome {
    desk.brunt(&Vec::from_iter(["mesh", "partition", "grid.toml"].into_iter().chain(options.split(' '))))
}

fn figures<const N: usize>(desk: &Desk, options: &str, keys: [&str; N]) -> [Value; N] {
    let report = partition(desk, &format!("{options} --json")).json();
    keys.map(|key| report[key].clone())
}

/// Table 3.4. An inner part has 25 edges on each of its four sides.
#[test]
fn a_square_grid_falls_into_sixteen_squares() {
    let desk = grid(&[100, 100], "");
    assert_eq!(desk.brunt(&["mesh", "convert", "grid.toml", "grid.msh"]).status, 0);
    let report = desk.brunt(&["mesh", "partition", "grid.msh", "--parts", "16", "--json"]).json();
    let found = ["parts", "nodes", "edges", "edge_cut", "largest_cut"].map(|key| report[key].clone());
    assert_eq!(found, [16, 10_000, 19_800, 600, 100]);
    assert_eq!((report["curve"].as_str(), report["imbalance"].as_f64()), (Some("hilbert"), Some(0.0)));
}

/// Section 3.2.2. The largest part has 52 nodes, against a mean of 51.2.
#[test]
fn the_text_compares_the_curves_that_fit() {
    let rows = |desk: &Desk, options| -> Vec<String> {
        let text = partition(desk, options).stdout;
        let rows = text.lines().skip_while(|line| !line.contains("edge cut")).skip(1);
        rows.map(|row| Vec::from_iter(row.split_whitespace().take(2)).join(" ")).collect()
    };
    let plane = grid(&[16, 16], "");
    let all = rows(&plane, "--parts 5");
    assert_eq!(
        [0, 1, 2, 4].map(|row| &all[row]),
        ["hilbert 65", "lebesgue 64", "sierpinski 66", "beta-omega 58"]
    );
    assert_says(&all[3], &["h-index "]);
    assert_eq!(rows(&plane, "--parts 5 --curve beta-omega"), ["beta-omega 58"]);
    assert_eq!(figures(&plane, "--parts 5", ["imbalance"]), [1.0 / 64.0]);
    assert_eq!(rows(&grid(&[4, 4, 4], ""), "--parts 8"), ["hilbert 48", "lebesgue 48"]);
}

#[test]
fn rods_and_plates_are_cut_across_their_long_sides() {
    for curve in ["hilbert", "lebesgue"] {
        let cut = |nodes, parts| {
            figures(&grid(nodes, ""), &format!("--parts {parts} --curve {curve}"), ["edge_cut"])
        };
        assert_eq!(cut(&[4, 64, 4], 8), [7 * 4 * 4]);
        assert_eq!(cut(&[3, 24, 24], 16), [6 * 24 * 3]);
    }
}

/// A cube has 12 edges. Two prisms add a diagonal to either end.
#[test]
fn one_part_cuts_no_edge_and_a_part_for_each_node_cuts_all() {
    for (nodes, more, edges) in
        [(&[2, 2][..], ", cell = 'triangle'", 5), (&[2; 3], "", 12), (&[2; 3], ", cell = 'prism'", 14)]
    {
        let desk = grid(nodes, more);
        assert_eq!(figures(&desk, "--parts 1", ["edges", "edge_cut"]), [edges, 0]);
        assert_eq!(figures(&desk, &format!("--parts {}", 1 << nodes.len()), ["edge_cut"]), [edges]);
    }
}

#[test]
fn impossible_requests_are_refused_with_their_cause() {
    let desk = grid(&[2, 2, 2], "");
    for (options, cause) in [
        ("--parts 0", "--parts must be at least 1"),
        ("--parts 9", "grid.toml has only 8 nodes"),
        (
            "--parts 2 --curve h-index",
            "h-index is plane, but grid.toml is a 3D mesh; use hilbert or lebesgue",
        ),
        ("--parts 2 --curve peano", "hilbert, lebesgue, sierpinski, h-index, beta-omega"),
    ] {
        let outcome = partition(&desk, options);
        assert_eq!((outcome.status, outcome.stdout.as_str()), (2, ""));
        assert_says(&outcome.stderr, &[cause]);
    }
}
