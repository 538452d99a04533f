//! `[balance]`: the curves, and what is recorded of the threads.

use crate::harness::*;

/// The `heavy` half has four points in each element and the `light` half one.
fn halves() -> String {
    let half = |x: u8| {
        format!(
            "material = 'steel', velocity = [0, -1], mesh = {{ shape = 'rectangle', min = [{}, 0], max = [{}, 1], cells = [32, 32] }}",
            2 * x,
            2 * x + 1
        )
    };
    format!(
        "{STEEL}geometry = 'plane-strain'
        time = {{ end = 1e-3 }}
        output = {{ frames = 2, samples = 10 }}
        part.heavy = {{ element = 'full', {} }}
        part.light = {{ {} }}
        wall.floor = {{ shape = 'plane', point = [0, 0], normal = [0, 1] }}
        probe.speed.field = 'velocity_y'",
        half(0),
        half(1)
    )
}

#[test]
fn shares_are_recorded_and_a_frame_can_show_the_owners() {
    let run = run(&halves(), &["--threads=3", "balance.show=true", "balance.mode=static"]);
    let table = run.desk.read("out/balance.csv");
    assert!(table.starts_with("time,step,threads,thread,share,busy,imbalance\n"));
    let rows = Vec::from_iter(
        table
            .lines()
            .skip(1)
            .map(|row| Vec::from_iter(row.split(',').map(|field| field.parse::<f64>().unwrap()))),
    );
    assert_eq!(rows.len(), 3 * 11);
    let owners = run.field("CellData/owner");
    for (thread, row) in rows[30..].iter().enumerate() {
        let owned = owners.iter().filter(|&&owner| owner == thread as f64).count();
        assert_eq!(row[..4], [1e-3, run.get("steps"), 3.0, thread as f64]);
        assert!((row[4] - owned as f64 / 2048.0).abs() < 1e-4 && row[4] == rows[thread][4] && row[5] > 0.0);
    }
    // The busiest thread of each step is at least as busy as the busiest overall.
    let busy = [0, 1, 2].map(|thread| rows[30 + thread][5]);
    assert!(
        rows[30][6] + 0.01 >= 3.0 * busy.into_iter().fold(0.0, f64::max) / busy.iter().sum::<f64>() - 1.0
    );
    assert!(run.get("balance.imbalance") > 0.0 && run.field("CellData/cost").iter().all(|&cost| cost > 0.0));
    assert!(
        !hdf5::File::open(&crate::harness::run(&halves(), &[]).frames()[0].1)
            .unwrap()
            .link_exists("VTKHDF/CellData/owner")
    );
}

#[test]
fn any_curve_orders_a_run_and_changes_only_the_rounding() {
    let with = |curve| {
        run(
            &halves(),
            &[
                &format!("balance.curve={curve}"),
                "balance.show=true",
                "part.light.mesh.cell=triangle",
                "time.end=3e-4",
            ],
        )
    };
    let hilbert = with("hilbert");
    for curve in ["lebesgue", "sierpinski", "h-index", "beta-omega"] {
        let other = with(curve);
        assert_ne!(other.field("CellData/block"), hilbert.field("CellData/block"), "{curve}");
        assert_near(other.last("speed"), hilbert.last("speed"), 1e-8);
    }
    let refusal = Desk::new().refusal(&cube(""), &["balance.curve=h-index"]);
    assert_says(&refusal, &["`h-index` is not available in three dimensions"]);
}
