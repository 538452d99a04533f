//! The curves' figures of Wierum (2003) at full size, and the time that ordering takes.
//! `cargo bench --package brunt-loadbalance --bench curves -- WORD` prints only the tables with that word.

#[path = "../src/curves/measures.rs"]
mod measures;

use brunt_loadbalance::{CurveKind, SpaceCurve};
use measures::Numbering;
use std::{hint::black_box, time::Instant};

/// Prints the measured values of each curve, with the paper's in brackets.
fn table<const N: usize>(
    columns: [&str; N],
    paper: &[(CurveKind, [&str; N])],
    measure: impl Fn(CurveKind) -> [String; N],
) {
    println!("  {:12}{}", "", columns.map(|column| format!("{column:>26}")).concat());
    for (kind, published) in paper {
        let cells = measure(*kind).into_iter().zip(published);
        let cells = cells.map(|(found, published)| format!("{:>26}", format!("{found} ({published})")));
        println!("  {:12}{}", kind.name(), String::from_iter(cells));
    }
}

/// Table 4.7.
fn index_distance() {
    use CurveKind::*;
    let paper =
        [(Hilbert, ["2.524"]), (Lebesgue, ["under 2.746"]), (HIndex, ["about 2.58"]), (BetaOmega, ["2.503"])];
    table(["4096², mean logarithm"], &paper, |kind| {
        [format!("{:.4}", Numbering::of_cells(kind, 4096).index_distance())]
    });
}

/// Table 3.1: every interval of up to 100,000 cells.
fn partition_quality() {
    use CurveKind::*;
    let paper = [
        (Hilbert, ["1.87", "1.39"]),
        (Lebesgue, ["1.84", "1.45"]),
        (HIndex, ["up to 2.3", "1.55"]),
        (BetaOmega, ["1.96", "1.37"]),
    ];
    table(["1024², worst", "1024², mean"], &paper, |kind| {
        Numbering::of_cells(kind, 1024).partition_quality(100_000).map(|quality| format!("{quality:.4}"))
    });
}

/// Section 3.2.2, and tables 3.4 and 3.5.
fn edge_cut() {
    use CurveKind::*;
    let paper = [
        (Hilbert, ["65", "600", "1699"]),
        (Lebesgue, ["64", "600", "1713"]),
        (Sierpinski, ["66", "1020", "2141"]),
        (BetaOmega, ["58", "600", "1748"]),
    ];
    table(["16², 5 parts", "100², 16 parts", "100², 64 parts"], &paper, |kind| {
        [(16, 5), (100, 16), (100, 64)]
            .map(|(side, parts)| Numbering::of_nodes(kind, side).edge_cut(parts).to_string())
    });
}

/// A million scattered points, on all cores. The curves take turns, and the medians are printed.
fn ordering() {
    let scatter = |item: usize| [2.0, 3.0, 5.0].map(|root: f64| (item as f64 * root.sqrt()).fract());
    let points: Vec<_> = (0..1_000_000).map(scatter).collect();
    for dimension in [2, 3] {
        let kinds: Vec<_> = CurveKind::ALL.into_iter().filter(|kind| kind.fits(dimension)).collect();
        let time = |&kind: &CurveKind| {
            let start = Instant::now();
            black_box(
                SpaceCurve::new(kind, dimension, [0.0; 3], [1.0; 3]).order(points.len(), |item| points[item]),
            );
            1e3 * start.elapsed().as_secs_f64()
        };
        let rounds: Vec<Vec<_>> = (0..9).map(|_| kinds.iter().map(time).collect()).collect();
        for (column, kind) in kinds.iter().enumerate() {
            let mut times: Vec<_> = rounds.iter().map(|round| round[column]).collect();
            times.sort_by(f64::total_cmp);
            println!("  {:12}{dimension}D{:8.0} ms", kind.name(), times[times.len() / 2]);
        }
    }
}

fn main() {
    let tables: [(&str, fn()); 4] = [
        ("index-distance", index_distance),
        ("partition-quality", partition_quality),
        ("edge-cut", edge_cut),
        ("ordering", ordering),
    ];
    let wanted: Vec<_> = std::env::args().skip(1).filter(|word| !word.starts_with('-')).collect();
    for (name, table) in tables {
        if wanted.is_empty() || wanted.iter().any(|word| name.contains(word)) {
            println!("\n{name}");
            table();
        }
    }
}
