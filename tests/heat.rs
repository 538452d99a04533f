//! Steady conduction against closed forms and Groh's example, and as the start of a run.

use crate::harness::*;
use std::f64::consts::{PI, TAU};

fn heat(model: &str, settings: &[&str]) -> Run {
    let desk = Desk::new().with("model.toml", model);
    let outcome = Outcome::of(
        desk.command(&["heat", "model.toml", "-o", "out"])
            .args(settings.iter().map(|s| format!("--set={s}"))),
    );
    assert_eq!(outcome.status, 0, "{}", outcome.stderr);
    Run { outcome, summary: serde_json::from_str(&desk.read("out/summary.json")).unwrap(), desk }
}

fn example(name: &str) -> String {
    std::fs::read_to_string(in_project(&format!("inputs/{name}.toml"))).unwrap()
}

/// The largest at any node.
fn error(run: &Run, exact: impl Fn(&[f64]) -> f64) -> f64 {
    let (points, found) = (run.field("Points"), run.field("PointData/temperature"));
    points.chunks(3).zip(found).map(|(point, found)| (found - exact(point)).abs()).fold(0.0, f64::max)
}

fn last_pass(run: &Run, key: &str) -> f64 {
    run.summary["passes"].as_array().unwrap().last().unwrap()[key].as_f64().unwrap()
}

#[test]
fn at_grohs_corner_two_percent_of_the_nodes_do_and_iterations_grow_slowly() {
    let exact = |point: &[f64]| {
        point[0].hypot(point[1]).powf(2.0 / 3.0)
            * (2.0 / 3.0 * point[1].atan2(point[0]).rem_euclid(TAU)).sin()
    };
    let [main, fine] = [2, 6]
        .map(|levels| heat(&example("corner"), &["heat.levels=0", &format!("heat.uniform_levels={levels}")]));
    // The error goes with h^(2/3).
    assert_near(error(&main, exact) / error(&fine, exact), 16_f64.powf(2.0 / 3.0), 0.1);
    assert_within(last_pass(&fine, "iterations") / last_pass(&main, "iterations"), 1.5..=2.6);
    let [elements, edges] = ["elements", "edges"]
        .map(|technique| heat(&example("corner"), &[&format!("heat.technique={technique}")]));
    for adaptive in [&elements, &edges] {
        assert!(
            error(adaptive, exact) < 1.05 * error(&fine, exact),
            "{} {}",
            error(adaptive, exact),
            error(&fine, exact)
        );
        assert!(last_pass(adaptive, "nodes") < 0.02 * last_pass(&fine, "nodes"));
        assert!(last_pass(adaptive, "iterations") <= last_pass(&fine, "iterations"));
    }
    assert!(last_pass(&edges, "active_nodes") < last_pass(&elements, "active_nodes"));
}

/// One node is held at a value that is off by a trifle, which refines around it.
#[test]
fn a_linear_field_is_exact_across_passive_nodes_in_every_cell() {
    let plane = "shape = 'polygon', outline = [[0, 0], [1, 0], [1, 1], [0, 1]], size = 0.4";
    for (geometry, more) in [
        ("plane-strain", ""),
        ("plane-stress", ", cell = 'triangle'"),
        ("3d", ", extrude = { length = 1, cells = 2 }"),
        ("3d", ", extrude = { length = 1, cells = 2 }, cell = 'prism'"),
        ("3d", ", extrude = { length = 1, cells = 2 }, cell = 'tetrahedron'"),
    ] {
        let corner = if geometry == "3d" { "[0, 0, 0]" } else { "[0, 0]" };
        let model = format!(
            "geometry = '{geometry}'
            material.metal.conductivity = 50
            part.block = {{ material = 'metal', mesh = {{ {plane}{more} }} }}
            heat = {{ levels = 2, tolerance = 1e-8, flux = [{{ on = 'block.xmax', value = 5000 }}], temperature = [
                {{ on = 'block.xmin', value = 300 }}, {{ near = {corner}, value = 300.0001 }}] }}"
        )
        .replace("[\n", "[");
        for technique in ["heat.technique=elements", "heat.technique=edges"] {
            let run = heat(&model, &[technique]);
            assert!(last_pass(&run, "active_nodes") < last_pass(&run, "nodes"), "{more}");
            assert!(error(&run, |point| 300.0 + 100.0 * point[0]) < 1.01e-4, "{more}");
            assert_near(run.get("flows.temperature.0") + run.get("flows.temperature.1"), -5000.0, 1e-8);
            run.field("CellData/heat_flux").chunks(3).for_each(|flux| assert_near(flux[0], -5000.0, 1e-4));
        }
    }
}

/// T = T∞ + q R / 2h + q (R² − r²) / 4k.
#[test]
fn a_heated_rod_that_is_cooled_has_its_parabola() {
    let model = "geometry = 'axisymmetric'
        units = 'mm-t-s'
        material.metal.conductivity = '20 W/(m K)'
        part.rod = { material = 'metal', mesh = { shape = 'rectangle', min = [0, 0], max = [10, 5], cells = [3, 2] } }
        heat.tolerance = 3e-4
        heat.source = [{ on = 'rod', value = '80 MW/m^3' }]
        heat.convection = [{ on = 'rod.xmax', coefficient = '4 kW/(m^2 K)', ambient = '20 degC' }]
        probe.mean.field = 'temperature'";
    let parabola = |radius: f64| 393.15 + 100.0 - radius * radius;
    let run = heat(model, &[]);
    assert!(error(&run, |point| parabola(point[0])) < 0.15, "{}", error(&run, |point| parabola(point[0])));
    assert!(error(&heat(model, &["heat.levels=0"]), |point| parabola(point[0])) > 2.0);
    assert_near(run.last("mean"), 443.15, 1e-4);
    assert_near(run.get("flows.source.0"), 80.0 * PI * 500.0, 1e-12);
    assert_near(run.get("flows.convection.0"), -80.0 * PI * 500.0, 1e-8);
    assert_says(&run.outcome.stdout, &["heat in by source 1", "125.7 W", "probe mean"]);

    // Swept into hexahedra, prisms, pyramids and tetrahedra.
    let swept = "part.rod.mesh={ shape = 'polygon', outline = [[0, 0], [10, 0], [10, 5], [0, 5]], size = 1.5, cell = 'prism', revolve.cells = 48 }";
    let solid = heat(
        model,
        &["geometry=3d", swept, "heat.convection.0.on=rod.edge-2", "heat.levels=1", "heat.tolerance=5e-3"],
    );
    assert!(
        solid.field("Types").contains(&14.0)
            && error(&solid, |point| parabola(point[0].hypot(point[2]))) < 2.0
    );
}

#[test]
fn a_run_starts_from_the_steady_temperature() {
    let (model, short) = (example("preheat"), "time.end=8 us");
    let (steady, hot) = (heat(&model, &[]), run(&model, &[short]));
    assert_near(hot.get("probes.temperature.first"), steady.last("temperature"), 1e-3);
    let first = dataset(&hot.frames()[0].1, "CellData/temperature");
    assert_within(first.into_iter().fold(0.0, f64::max), 1060.0..=1073.15);
    let cold = run(&model, &[short, "heat.temperature.0.value=20 degC"]);
    assert!(hot.last("depth") < 1.05 * cold.last("depth"));
    assert_says(
        &Desk::new().refusal(&model, &["part.plate.temperature=500"]),
        &["takes its temperature from [heat]"],
    );
    crate::resume::assert_same_in_pieces(&model, &[short]);
}

#[test]
fn elements_that_are_added_later_get_the_detail_of_the_temperature() {
    let steep = "heat.temperature=[{ on = 'plate', formula = '300 + 1200 * exp(y / 0.7)' }]";
    let late = [steep, "part.pin.translate=[0, 2]", "time.end=25 us", "heat.convection=[]"];
    let (adaptive, fine) = (
        run(&example("preheat"), &late),
        run(
            &example("preheat"),
            &[&late[..], &["adapt.levels=0", "part.plate.mesh.cells=[120, 40]"]].concat(),
        ),
    );
    assert_eq!(adaptive.get("elements.first") + 4500.0, fine.get("elements.first"));
    assert_near(adaptive.last("depth"), fine.last("depth"), 0.02);
}

#[test]
fn a_hot_spot_between_the_nodes_is_found() {
    for (geometry, mesh, formula) in [
        ("plane-strain", "shape = 'rectangle', min = [0, 0], max = [5, 5], cells = [2, 2]", "(x - 1.25)^2"),
        (
            "3d",
            "shape = 'box', min = [0, 0, 0], max = [5, 5, 5], cells = [2, 2, 2]",
            "((x - 1.25)^2 + (z - 1.25)^2)",
        ),
    ] {
        let model = format!(
            "geometry = '{geometry}'
            material.metal.conductivity = 1
            part.block = {{ material = 'metal', mesh = {{ {mesh} }} }}
            heat = {{ levels = 3, tolerance = 0.02, temperature = [{{ on = 'block.ymax', formula = '300 + 500 * exp(-{formula} / 0.04)' }}] }}"
        );
        assert_eq!(heat(&model, &[]).get("temperature.max"), 800.0);
        assert!(heat(&model, &["heat.levels=0"]).get("temperature.error") > 499.0);
    }
}

#[test]
fn what_has_no_solution_is_refused_with_its_place() {
    for (name, setting, phrase) in [
        ("corner", "heat.temperature=[]", "nothing sets the temperature of part `plate` at"),
        ("corner", "heat.temperature.0.formula=1/x", "no finite value at (0, "),
        ("corner", "heat.temperature.0.formula=2*r", "but not `r`"),
        ("corner", "heat.temperature.0.formula=2*(x", "needs `)` at its end"),
        ("corner", "heat.temperature.0.value=300", "either `value` or `formula`"),
        ("corner", "heat.uniform_levels=10", "GB of memory"),
        ("corner", "part.plate.material=plat", "did you mean `plate`?"),
        ("corner", "probe.speed.field=velocity_x", "no field but `temperature`"),
        ("preheat", "heat.convection.0.on=pin.ymax", "has no `conductivity`"),
        ("preheat", "material.hardened.conductivity=40", "nothing sets the temperature of part `pin`"),
        ("corner", "heat.temperature.0.formula=x - 5", "falls to -6 K"),
        (
            "preheat",
            "heat={ convection = [{ on = 'plate.xmin', coefficient = 1, ambient = 300 }] }",
            "nothing sets the temperature",
        ),
        ("taylor", "title=bar", "has no table [heat]"),
    ] {
        let desk = Desk::new().with("model.toml", example(name));
        let outcome = desk.brunt(&["heat", "model.toml", "--set", setting]);
        assert!(outcome.status == 2 && !desk.path("model-heat.out").exists(), "{setting}");
        assert_says(&outcome.stderr, &[phrase]);
    }
    assert_says(&Desk::new().refusal(&example("corner"), &[]), &["needs `time` for a run", "`brunt heat`"]);
    assert_says(&Desk::new().refusal(&example("corner"), &["time.end=1"]), &["only conducts heat"]);
}
