//! Ties across a gap, which must turn with the parts.

use crate::{contact::stack, harness::*, resume::assert_same_in_pieces};

/// Two tied rings of 24 and 36 sides, between which the gap is up to 0.17 mm. They spin through a quarter of a turn.
pub fn rings(geometry: &str) -> String {
    let (depth, spin) = match geometry {
        "3d" => (", extrude = { length = 0.01, cells = 2 }", "[0, 0, 1000]"),
        _ => ("", "1000"),
    };
    format!(
        "{STEEL}geometry = '{geometry}'
        time.end = 1.57e-3
        output.frames = 1
        part.hub = {{ material = 'steel', angular_velocity = {spin}, mesh = {{ shape = 'ring', inner_radius = 0.01, outer_radius = 0.02, cells = [2, 24]{depth} }} }}
        part.rim = {{ material = 'steel', angular_velocity = {spin}, mesh = {{ shape = 'ring', inner_radius = 0.02, outer_radius = 0.03, cells = [2, 36]{depth} }} }}
        tie = [{{ on = 'hub.outer', to = 'rim.inner' }}]
        probe.stress = {{ field = 'von_mises', reduce = 'max' }}"
    )
}

/// The stress of a spinning disc is below ρ ω² r² = 7.2 MPa, and a sudden start doubles it at most. It is least on a rigid hub,
/// which pulls on the rim with ρ ω² r t = 2 MPa. In plane strain that is a von Mises stress of 1.1 MPa.
#[test]
fn tied_rings_spin_as_one() {
    let rigid_hub = ["material.hard={ use = 'steel-4340', model = 'rigid' }", "part.hub.material=hard"];
    for (geometry, settings) in [
        ("plane-strain", &[][..]),
        ("plane-stress", &["part.rim.mesh.cell=triangle"]),
        ("plane-strain", &rigid_hub),
        ("3d", &["time.end=0.5e-3"]),
        ("3d", &["time.end=0.3e-3", "part.hub.mesh.cell=tetrahedron", "part.rim.mesh.cell=prism"]),
    ] {
        let run = run(&rings(geometry), settings);
        assert_within(run.get("probes.stress.max"), 1e6..=14.4e6);
        assert_near(run.get("energy.kinetic"), run.get("energy.initial"), 1e-3);
    }
}

/// Two blocks of 10 × 5 mm, 0.2 mm apart and tied.
fn apart(geometry: &str, pressure: f64) -> String {
    let shift = if geometry == "3d" { "[0, 2e-4, 0]" } else { "[0, 2e-4]" };
    let mut model = stack(geometry, pressure)
        .replace("part.upper = { ", &format!("part.upper = {{ translate = {shift}, "));
    model += "tie = [{ on = 'upper.ymin', to = 'lower.ymax' }]";
    model
}

/// Σ m x × v about z. The cells are boxes, which give each corner the same share of their mass.
fn angular_momentum(frame: &std::path::Path) -> f64 {
    let [points, shifts, velocities, nodes, offsets] =
        ["Points", "PointData/displacement", "PointData/velocity", "Connectivity", "Offsets"]
            .map(|name| dataset(frame, name));
    let of_cell = |ends: &[f64]| {
        let corners =
            Vec::from_iter(nodes[ends[0] as usize..ends[1] as usize].iter().map(|&node| 3 * node as usize));
        let extent = |axis: usize| {
            let places = corners.iter().map(|at| points[at + axis] - shifts[at + axis]);
            places.clone().fold(f64::MIN, f64::max) - places.fold(f64::MAX, f64::min)
        };
        let volume: f64 = (0..corners.len().ilog2() as usize).map(extent).product();
        let moment = |&at: &usize| points[at] * velocities[at + 1] - points[at + 1] * velocities[at];
        8000.0 * volume * corners.iter().map(moment).sum::<f64>() / corners.len() as f64
    };
    offsets.windows(2).map(of_cell).sum()
}

/// The blocks start to slide past each other, so the tie has to carry shear across its gap.
#[test]
fn a_tie_across_a_gap_keeps_angular_momentum() {
    for (geometry, rest) in [("plane-strain", "0"), ("3d", "0, 0")] {
        let [upper, lower] = [("upper", -20), ("lower", 20)]
            .map(|(part, speed)| format!("part.{part}.velocity=[{speed}, {rest}]"));
        let free = [
            "pressure=[]",
            "support=[]",
            "part.upper.damping=0",
            "part.lower.damping=0",
            "time.end=5e-4",
            "output.frames=5",
        ];
        let run = run(&apart(geometry, 0.0), &[&free[..], &[&upper, &lower]].concat());
        let moments = Vec::from_iter(run.frames().iter().map(|(_, frame)| angular_momentum(frame)));
        let mass = 0.5 * run.get("mass.first");
        moments.iter().for_each(|&moment| assert_near(moment, mass * 20.0 * 5.2e-3, 1e-4));
    }
}

/// The cells on either side, 2.5 mm deep each, stand in for the 0.2 mm that are missing, and bear 4 % more for it.
#[test]
fn uniform_stress_crosses_a_gap_and_only_the_cells_beside_it_bear_more() {
    for geometry in ["plane-strain", "axisymmetric", "3d"] {
        let run = run(&apart(geometry, -1e7), &["material.steel.poissons_ratio=0"]);
        let stresses = Vec::from_iter(run.field("CellData/stress").chunks(6).map(|stress| stress[1]));
        let cells = crate::harness::dataset(&run.frames()[0].1, "Connectivity");
        let (points, corners) = (dataset(&run.frames()[0].1, "Points"), cells.len() / stresses.len());
        for (stress, cell) in stresses.into_iter().zip(cells.chunks(corners)) {
            let is_beside = cell.iter().any(|&node| (points[3 * node as usize + 1] - 5.1e-3).abs() < 2e-4);
            assert_near(stress, if is_beside { 1.04e7 } else { 1e7 }, 0.01);
        }
        run.assert_balanced(1e-3);
    }
}

#[test]
fn a_turning_tie_survives_a_checkpoint() {
    assert_same_in_pieces(&rings("3d"), &["time.end=5e-5"]);
}

/// A hard pull tears the lower block, whose cells at the tie go one by one. The upper one then flies off alone.
#[test]
fn cells_behind_a_gap_may_erode() {
    let weak = "material.weak={ model = 'plastic', density = 8000, youngs_modulus = 2e11, poissons_ratio = 0.3, yield_stress = 2e8, \
        failure = { model = 'plastic-strain', strain = 0.05 } }";
    let pull = [
        "pressure=[]",
        "part.upper.damping=0",
        "part.lower.damping=0",
        "part.upper.velocity=[0, 100]",
        "time.end=2e-5",
    ];
    let run = assert_same_in_pieces(
        &apart("plane-strain", 0.0),
        &[&pull[..], &[weak, "part.lower.material=weak"]].concat(),
    );
    assert!(run.get("failure.eroded") >= 7.0);
    let [elements, masses] = ["elements", "mass"].map(|name| run.column_of("fragments.csv", name));
    assert_eq!(elements[0], 8.0);
    assert_near(masses[0], 0.5 * run.get("mass.first"), 1e-9);
    run.assert_balanced(0.03);
}
