//! Elements that fail are removed, and what is left of them goes on.

use crate::{harness::*, resume::assert_same_in_pieces};

/// One element of 10 mm in uniaxial tension, at 200 per second, to a strain of ln 2.
fn specimen(geometry: &str, failure: &str) -> String {
    let (mesh, z) = match geometry {
        "3d" => (
            "'box', min = [0, 0, 0], max = [0.01, 0.01, 0.01], cells = [1, 1, 1]",
            "{ on = 'bar.zmin', fix = ['z'] }",
        ),
        _ => ("'rectangle', min = [0, 0], max = [0.01, 0.01], cells = [1, 1]", ""),
    };
    format!(
        "geometry = '{geometry}'
        time.end = 5e-3
        material.soft = {{ model = 'plastic', density = 8000, youngs_modulus = 200e9, poissons_ratio = 0.3, \
            yield_stress = 400e6, hardening_modulus = 0, failure = {{ {failure} }} }}
        part.bar = {{ material = 'soft', mesh = {{ shape = {mesh} }} }}
        support = [{{ on = 'bar.ymin', fix = ['y'] }}, {{ on = 'bar.xmin', fix = ['x'] }}, {z}]
        motion = [{{ on = 'bar.ymax', axis = 'y', velocity = 2, curve = {} }}]
        probe.strain = {{ on = 'bar', field = 'plastic_strain' }}",
        smooth_rise(1e-4)
    )
}

#[test]
fn an_element_goes_at_its_strain_to_failure_and_its_elastic_energy_is_booked() {
    let ductile = "model = 'johnson-cook', base_strain = 0.1, strain_factor = 0.8, triaxiality_exponent = -2";
    let cases =
        [("model = 'plastic-strain', strain = 0.3", 0.3), (ductile, 0.1 + 0.8 * (-2.0_f64 / 3.0).exp())];
    for (geometry, volume) in
        [("3d", 1e-6), ("axisymmetric", std::f64::consts::PI * 1e-6), ("plane-stress", 1e-4)]
    {
        for (failure, strain) in cases {
            let run = run(&specimen(geometry, failure), &[]);
            assert_near(run.get("probes.strain.max"), strain, 0.01);
            assert_near(run.get("energy.internal"), 400e6 * strain * volume, 0.01);
            assert_near(run.get("energy.lost"), 400e6 * 400e6 / (2.0 * 200e9) * volume, 0.03);
            assert_eq!([run.get("elements.last"), run.get("failure.fragments")], [0.0; 2]);
            assert_near(run.get("failure.debris_mass"), 8000.0 * volume, 1e-12);
            // The work of the last half step, in which the strain grows by 3e-4, is not seen.
            run.assert_balanced(1.5e-4 / strain);
        }
    }
}

#[test]
fn distortion_alone_removes_an_element_that_has_grown_by_that_factor() {
    let run = run(&specimen("3d", "model = 'distortion', distortion = 1.5"), &[]);
    assert_near(run.get("probes.strain.max"), 1.5_f64.ln() - 0.002, 0.01);
}

/// A free plate of 4 mm, and a hard punch at 600 m/s.
pub fn perforation(geometry: &str) -> String {
    let [plate, punch] = if geometry == "3d" {
        [
            "'box', min = [-6, -4, -6], max = [6, 0, 6], cells = [10, 4, 10]",
            "'box', min = [-2, 0, -1.7], max = [2.3, 10, 2], cells = [2, 4, 2]",
        ]
    } else {
        [
            "'rectangle', min = [0, -4], max = [16, 0], cells = [32, 8]",
            "'polygon', outline = [[0, 0], [3, 2], [3, 14], [0, 14]], size = 1",
        ]
    };
    format!(
        "geometry = '{geometry}'
        units = 'mm-t-s'
        time.end = '25 us'
        material.hard = {{ model = 'elastic', density = 18e-9, youngs_modulus = 600e3, poissons_ratio = 0.25 }}
        material.soft = {{ model = 'plastic', density = 2.7e-9, youngs_modulus = 70e3, poissons_ratio = 0.3, \
            yield_stress = 250, hardening_modulus = 300, failure = {{ model = 'plastic-strain', strain = 0.8 }} }}
        part.plate = {{ material = 'soft', mesh = {{ shape = {plate} }} }}
        part.punch = {{ material = 'hard', mesh = {{ shape = {punch} }}, velocity = [0, -600e3{}] }}
        contact.friction = 0.1
        probe.nose = {{ on = 'punch', field = 'position_y', reduce = 'min' }}",
        if geometry == "3d" { ", 0" } else { "" }
    )
}

/// The area that two or more cells of a plane frame cover, found by counting at the points of a grid so far `apart`.
pub fn overlapping_area(frame: &std::path::Path, apart: f64) -> f64 {
    let mut covers = std::collections::HashMap::<_, u32>::new();
    for corners in polygons(frame) {
        let corners = Vec::from_iter(corners.iter().map(|corner| corner.map(|at| at / apart + 0.371)));
        let (low, high) =
            corners.iter().fold((f64::MAX, f64::MIN), |(low, high), at| (low.min(at[1]), high.max(at[1])));
        for row in low.ceil() as i64..=high.floor() as i64 {
            let crossing = |place: usize| {
                let ([a, b], y) = ([place, (place + 1) % corners.len()].map(|at| corners[at]), row as f64);
                ((a[1] < y) != (b[1] < y)).then(|| a[0] + (b[0] - a[0]) * (y - a[1]) / (b[1] - a[1]))
            };
            let mut ends = Vec::from_iter((0..corners.len()).filter_map(crossing));
            ends.sort_by(f64::total_cmp);
            for column in ends.chunks(2).flat_map(|ends| ends[0].ceil() as i64..ends[1].ceil() as i64) {
                *covers.entry((row, column)).or_default() += 1;
            }
        }
    }
    covers.values().filter(|&&count| count > 1).count() as f64 * apart * apart
}

#[test]
fn a_perforation_keeps_mass_momentum_and_energy_in_every_geometry_and_on_a_refined_mesh() {
    let refined = ["adapt={ levels = 1, parts = ['plate'] }"];
    for (geometry, settings) in [
        ("axisymmetric", &[][..]),
        ("plane-strain", &[]),
        ("3d", &[]),
        ("axisymmetric", &refined),
        ("plane-strain", &["part.plate.mesh.cell=triangle"]),
    ] {
        let run = assert_same_in_pieces(&perforation(geometry), settings);
        assert!(
            run.last("nose") < -8.0 && run.get("failure.eroded") > 10.0 && run.get("failure.debris") > 0.0,
            "{geometry}"
        );
        run.assert_balanced(2e-3);
        let [masses, speeds, elements] =
            ["mass", "velocity_y", "elements"].map(|name| run.column_of("fragments.csv", name));
        assert_near(masses.iter().sum(), run.get("mass.first"), 1e-12);
        assert_near(
            masses.iter().zip(speeds).map(|(mass, speed)| mass * speed).sum(),
            run.get("momentum.first.1"),
            1e-9,
        );
        let numbers = run.field("CellData/fragment");
        for (number, &count) in elements.iter().enumerate() {
            assert_eq!(numbers.iter().filter(|&&own| own == number as f64).count() as f64, count);
        }
        assert_near(run.field("PointData/debris_mass").iter().sum(), run.get("failure.debris_mass"), 1e-6);
        for (_, frame) in run.frames().iter().filter(|_| geometry != "3d") {
            assert_within(overlapping_area(frame, 0.05), 0.0..=0.03);
        }
    }
}

#[test]
fn what_cannot_fail_is_refused_by_name() {
    let model = perforation("axisymmetric");
    for (setting, phrase) in [
        ("material.hard.failure={ model = 'plastic-strain', strain = 1 }", "needs a law with plastic strain"),
        ("material.soft.failure.model=concrete", "needs a law with damage"),
        (
            "material.soft.failure={ model = 'johnson-cook', base_strain = 1, strain_factor = 1, triaxiality_exponent = 0, rate_sensitivity = 1 }",
            "rate and temperature",
        ),
        (
            "material.soft.failure={ model = 'johnson-cook', base_strain = -1, strain_factor = 1, triaxiality_exponent = 0 }",
            "must be positive",
        ),
        (
            "material.hard={ model = 'rigid', density = 1, youngs_modulus = 1, poissons_ratio = 0, failure.model = 'distortion' }",
            "not for a rigid material",
        ),
    ] {
        assert_says(&Desk::new().refusal(&model, &[setting]), &[phrase]);
    }
}
