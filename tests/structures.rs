//! The pieces that the models of shells and beams are made of, and what is refused in them.

use crate::harness::*;

/// Steels in mm, t and s: `s` is elastic with E = 200 GPa and ν = 0, `p` yields at 300 MPa, and `r` is rigid.
pub const STEELS: &str = "units = 'mm-t-s'
material.s = { model = 'elastic', density = 8e-9, youngs_modulus = 2e5, poissons_ratio = 0 }
material.p = { model = 'plastic', density = 8e-9, youngs_modulus = 2e5, poissons_ratio = 0.3, yield_stress = 300, hardening_modulus = 500 }
material.r = { model = 'rigid', density = 8e-9, youngs_modulus = 2e5, poissons_ratio = 0.3 }
";
pub const SETTLE: &str = "stage = [{ name = 'load', settle = true }]\noutput.frames = 0\n";
pub const CLAMP: &str = "fix = ['x', 'y', 'z', 'rx', 'ry', 'rz']";

/// A sheet of `s` along x at a height `z`, 10 mm wide and 1 mm thick. Its E I is [`RIGIDITY`].
pub fn strip(name: &str, [from, to]: [i32; 2], z: f64, cells: [u32; 2]) -> String {
    let mesh = format!("shape = 'rectangle', min = [{from}, -5], max = [{to}, 5], cells = {cells:?}");
    format!(
        "part.{name} = {{ material = 's', thickness = 1, translate = [0, 0, {z:?}], mesh = {{ {mesh} }} }}\n"
    )
}

pub const RIGIDITY: f64 = 2e6 / 12.0;

/// A round rod of `s` with a radius of 1 mm.
pub fn rod(name: &str, from: [f64; 3], to: [f64; 3], cells: u32) -> String {
    let mesh = format!("shape = 'line', from = {from:?}, to = {to:?}, cells = {cells}");
    format!(
        "part.{name} = {{ material = 's', section = {{ shape = 'circle', radius = 1 }}, mesh = {{ {mesh} }} }}\n"
    )
}

/// A solid of `s`.
pub fn block(name: &str, min: [f64; 3], max: [f64; 3], cells: [u32; 3]) -> String {
    format!(
        "part.{name} = {{ material = 's', mesh = {{ shape = 'box', min = {min:?}, max = {max:?}, cells = {cells:?} }} }}\n"
    )
}

/// A solid `a`, a sheet `b` and a rod `c` that lie apart.
fn one_of_each() -> String {
    let parts =
        block("a", [0.0, -5.0, -20.0], [20.0, 5.0, -10.0], [2; 3]) + &strip("b", [0, 20], 0.0, [4, 2]);
    format!("{STEELS}time.end = 1e-5\n{parts}{}", rod("c", [1.0, 0.0, 9.0], [19.0, 0.0, 9.0], 4))
}

#[test]
fn a_slip_is_named() {
    let other = |more: &str| {
        format!(
            "part.d={{ material = 's', thickness = 1, {more}, mesh = {{ shape = 'rectangle', min = [1, -4], max = [19, 4], cells = [3, 3] }} }}"
        )
    };
    let (near, across, inside) = (
        other("translate = [0, 0, 0.3]"),
        other("rotate = { axis = [1, 0, 0], angle = 1 }"),
        other("translate = [0, 0, -14]"),
    );
    let slips: [(&str, &str); 19] = [
        (
            "part.b={ material = 's', mesh = { shape = 'rectangle', min = [0, 0], max = [1, 1], cells = [1, 1] } }",
            "give it a `thickness`",
        ),
        (
            "part.c={ material = 's', mesh = { shape = 'line', from = [0, 0, 9], to = [9, 0, 9], cells = 1 } }",
            "has no `section`",
        ),
        ("part.b.thickness=0", "`thickness` must be above 0"),
        ("part.c.section.radius=0", "`radius` must be above 0"),
        (
            "part.c.section={ shape = 'tube', inner_radius = 2, outer_radius = 1 }",
            "`outer_radius` must be above",
        ),
        ("part.c.section={ shape = 'rectangle', width = 2, height = 1, up = [1, 0, 0] }", "lies along `up`"),
        ("part.a.thickness=1", "`skin = true`"),
        ("part.a.section={ shape = 'circle', radius = 1 }", "is not of lines"),
        ("part.c.embedded_in='a'", "lies outside its host `a`"),
        ("part.c.embedded_in='b'", "is not solid"),
        ("part.c.protrudes=true", "without `embedded_in`"),
        (&near, "by 700 um"),
        (&across, "one goes through the other"),
        (&inside, "one goes through the other"),
        ("wall.w={ shape = 'plane', point = [0, 0, 9.2], normal = [0, 0, -1] }", "half the thickness"),
        ("weld=[{ at = [[5, 0, 0]] }]", "no two sheets lie on each other"),
        ("tie=[{ on = 'b', to = 'a' }]", "lie against each other"),
        ("rigid_body=[{ on = 'a', within = { min = [0, 0, -10], max = [20, 0, -10] } }]", "in one line"),
        ("probe.t={ on = 'a', field = 'stress_xx', layer = 'top' }", "only shells and beams have a `layer`"),
    ];
    for (setting, words) in slips {
        assert_says(&Desk::new().refusal(&one_of_each(), &[setting]), &[words]);
    }
    let idle = run(&one_of_each(), &["support=[{ on = 'a', fix = ['rx'] }]"]);
    assert_says(&idle.outcome.stderr, &["only the nodes of shells and beams turn"]);
}

#[test]
fn what_does_not_combine_with_them_is_refused_by_name() {
    for (setting, word) in [
        ("adapt.levels=1", "[adapt]"),
        ("part.a.remesh={}", "`remesh`"),
        ("part.b.order=2", "`order`"),
        ("part.b.smooth=true", "`smooth`"),
        ("part.c.stiffness_damping=1e-7", "`stiffness_damping`"),
        ("material.s.cracking={ strength = 100, fracture_energy = 1 }", "`cracking`"),
        ("material.s={ use = 'steel-a36', expansion = 1e-5 }", "`expansion`"),
        ("heat.transient=true", "heat that flows"),
        ("contact.interference=true", "`interference`"),
        ("contact={ friction = 1, shear_limit = 100 }", "`shear_limit`"),
        ("non_reflecting=[{ on = 'b' }]", "`non_reflecting`"),
        ("preload=[{ on = 'c', axis = [1, 0, 0], force = 1 }]", "preloaded"),
    ] {
        let refusal = Desk::new().refusal(&one_of_each(), &[setting]);
        assert!(
            refusal
                .lines()
                .any(|line| line.contains(word) && line.contains("shells") | line.contains("beams")),
            "{refusal}"
        );
    }
}

/// A cube, a sheet on one of its edges and a rod on the sheet's corner. The first shell has its thickness in the file.
const DECK: &str = "*KEYWORD\n*NODE
1,0,0,0\n2,10,0,0\n3,10,10,0\n4,0,10,0\n5,0,0,10\n6,10,0,10\n7,10,10,10\n8,0,10,10\n9,20,0,10\n10,20,10,10\n11,30,5,10\n12,40,5,10
*ELEMENT_SOLID\n1,1,1,2,3,4,5,6,7,8\n*ELEMENT_SHELL_THICKNESS\n1,2,6,9,10,7\n1,1,2,2\n*ELEMENT_SHELL\n2,2,9,11,10,10\n*ELEMENT_BEAM\n1,3,11,12\n*END\n";

#[test]
fn solids_shells_and_beams_of_one_file_share_its_nodes() {
    let model = format!(
        "{STEELS}time.end = 1e-4
        part.a = {{ material = 's', mesh.file = 'all.k' }}
        part.b = {{ material = 's', thickness = 0.5, mesh.file = 'all.k' }}
        part.c = {{ material = 's', section = {{ shape = 'rectangle', width = 1, height = 2 }}, mesh.file = 'all.k' }}
        force = [{{ on = 'c.xmax', value = [100, 0, 0] }}]
        probe.speed.field = 'velocity_x'"
    );
    let run = Desk::new().with("all.k", DECK).run(&model, &[]);
    let mass = 8e-9 * (1000.0 + 100.0 * 1.5 + 50.0 * 0.5 + 10.0 * 2.0);
    assert_near(run.get("mass.first"), mass, 1e-12);
    assert_near(run.last("speed"), 100.0 * 1e-4 / mass, 1e-9);
    assert_eq!((run.field("Points").len(), run.field("Types")), (36, vec![12.0, 9.0, 5.0, 3.0]));
    assert!(!run.outcome.stderr.contains("warning"), "{}", run.outcome.stderr);
    assert_eq!(run.desk.brunt(&["decompose", "out"]).status, 2);
}
