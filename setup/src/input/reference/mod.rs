//! Every key of the model file: its kind, its default and its meaning.

mod failure;
mod heat;
mod mesh;
mod process;
mod refinement;
mod scene;
mod structure;

pub use scene::scene;

use super::{
    keys::{Absent, Case, Key, Kind, Variants, optional, required},
    library,
    units::{INERTIA, System},
};
use brunt_elements::{Dimension as D, Range, Registry, kernel::Layer};
use brunt_loadbalance::CurveKind;
use brunt_mesh::Geometry;
use std::ops::Bound;

/// The names of the axes.
pub const AXES: [&str; 3] = ["x", "y", "z"];

/// The same, and then the turns about them.
pub const FREEDOMS: [&str; 6] = ["x", "y", "z", "rx", "ry", "rz"];

/// What a model's keys depend on.
#[derive(Clone, Copy)]
pub struct Traits {
    /// It then needs no `time`.
    pub may_be_steady: bool,
    /// It then needs no end.
    pub has_stages: bool,
    /// The materials of the library then conduct and expand.
    pub heat_flows: bool,
}

/// The keys at the top of a model file.
pub fn model(registry: &Registry, Traits { may_be_steady, has_stages, heat_flows }: Traits) -> Vec<Key> {
    let named = |kind| Kind::Named(Box::new(kind));
    let tables = |keys| Kind::list(Kind::Table(keys));
    let absent = match (has_stages, may_be_steady) {
        (true, _) => Absent::Defaults,
        (_, true) => Absent::Nothing,
        _ => Absent::Error,
    };
    vec![
        optional("title", Kind::Text, "A line for the log and the summary."),
        optional("geometry", Kind::choice(Geometry::ALL.map(Geometry::name)), "What the mesh stands for.")
            .or_text("3d"),
        units(),
        optional("gravity", Kind::Vector(D::ACCELERATION), "The acceleration of free fall."),
        Key {
            absent,
            ..optional("time", Kind::Table(time(has_stages)), "How long the run lasts, and its steps.")
        },
        optional("stage", tables(process::stage()), "The stages of a process, in their order."),
        required("material", named(material(registry, heat_flows)), "The materials, by name."),
        required("part", named(Kind::Table(part(registry))), "The bodies, by name."),
        optional("support", tables(support()), "Nodes that are held."),
        optional("motion", tables(motion()), "Nodes that are driven."),
        optional("pressure", tables(pressure()), "Pressures on surfaces."),
        optional("force", tables(force()), "Forces of fixed direction."),
        optional("rotation", tables(process::rotation()), "Nodes and walls that are turned."),
        optional("torque", tables(process::torque()), "Moments about axes of fixed direction."),
        optional("spring", tables(process::spring()), "Springs and dashpots."),
        optional("preload", tables(process::preload()), "Shanks that are tightened."),
        optional(
            "non_reflecting",
            tables(selection([])),
            "Surfaces that let waves out, as if the body went on.",
        ),
        optional(
            "contact",
            Kind::Table(contact()),
            "How surfaces meet. With it, even a single part meets itself.",
        ),
        optional("tie", tables(tie()), "Surfaces that are glued together, though their meshes do not match."),
        optional("weld", tables(structure::weld()), "Spots at which sheets are joined."),
        optional("mass", tables(structure::mass()), "Masses that nodes carry."),
        optional("rigid_body", tables(structure::rigid_body()), "Nodes that move as one rigid body."),
        optional("wall", named(wall()), "Rigid walls, by name."),
        optional("probe", named(Kind::Table(probe())), "Values to record in the history, by name."),
        optional(
            "adapt",
            Kind::Table(refinement::adapt()),
            "How the mesh is refined and coarsened during the run.",
        ),
        optional(
            "heat",
            Kind::Table(heat::heat()),
            "Conduction: steady, for `brunt heat` and the start of a run, or during the run.",
        ),
        optional("balance", Kind::Table(balance()), "How the threads share the work.").or_defaults(),
        optional("output", Kind::Table(output()), "How much is recorded.").or_defaults(),
    ]
}

fn units() -> Key {
    let systems = Kind::choice(System::ALL.map(|system| system.name));
    optional("units", systems, "The units of bare numbers, mesh files and results.").or_text("SI")
}

fn time(has_stages: bool) -> Vec<Key> {
    let share = Kind::Quantity(D::NONE, Range(Bound::Excluded(0.0), Bound::Included(1.0)));
    vec![
        (if has_stages { optional } else { required })(
            "end",
            Kind::positive(D::TIME),
            "The time at which a run without stages is finished.",
        ),
        optional("step", Kind::positive(D::TIME), "A fixed step. The run stops if it is not stable."),
        optional("safety", share, "The automatic step over the stable one.").or(0.9),
        optional(
            "min_step",
            Kind::Either(Box::new([Kind::choice(["auto"]), Kind::positive(D::TIME)])),
            "Mass is added to elements whose automatic step would be shorter. With \"auto\" it follows the run.",
        ),
        optional("max_steps", Kind::Count(1, 1 << 53), "The run is finished after this many steps."),
        optional(
            "stop_step",
            Kind::positive(D::TIME),
            "The run stops if the automatic step falls below this. By default a thousandth of the first.",
        ),
    ]
}

fn balance() -> Vec<Key> {
    vec![
        optional(
            "mode",
            Kind::choice(["dynamic", "static"]),
            "Whether the threads' shares follow their measured times.",
        )
        .or_text("dynamic"),
        optional(
            "curve",
            Kind::choice(CurveKind::ALL.map(CurveKind::name)),
            "The curve that the elements lie along.",
        )
        .or_text("hilbert"),
        optional("show", Kind::Flag, "Frames show each element's thread, block and cost."),
    ]
}

fn output() -> Vec<Key> {
    vec![
        optional("frames", Kind::Count(0, 100_000), "Intervals between frames; 0 writes none.").or(20.0),
        optional("samples", Kind::Count(1, 1_000_000_000), "Intervals between rows of the history.")
            .or(1000.0),
    ]
}

fn material(registry: &Registry, heat_flows: bool) -> Kind {
    let case = |kind: &brunt_elements::MaterialKind| {
        let mut keys = Vec::from_iter(kind.parameters().iter().map(Key::from));
        for key in keys.iter_mut().filter(|key| key.name == "eos") {
            if let Kind::Variants(variants) = &mut key.kind {
                variants.presets = library::equations_of_state();
            }
        }
        for shared in heat::of_material().into_iter().chain([failure::failure(), failure::cracking()]) {
            keys.extend(Some(shared).filter(|own| keys.iter().all(|key| key.name != own.name)));
        }
        Case::new(kind.name(), kind.about(), keys)
    };
    Kind::Variants(Variants {
        tag: "model",
        cases: registry.materials().iter().map(case).collect(),
        untagged: vec![required(
            "conductivity",
            heat::conductivity().kind,
            "A material that only conducts heat.",
        )],
        presets: library::materials(heat_flows),
    })
}

fn rotate(about: &str) -> Key {
    let rotation = vec![
        optional("axis", Kind::Axial(D::NONE), "The axis through the origin; z in a plane model."),
        required("angle", Kind::signed(D::ANGLE), "The angle, counter-clockwise about the axis."),
    ];
    optional("rotate", Kind::Table(rotation), about)
}

/// The keys of a surface that comes from a file.
fn stl() -> Vec<Key> {
    vec![
        required("file", Kind::Path, "An STL file."),
        optional("scale", Kind::positive(D::NONE), "Multiplies the file's coordinates.").or(1.0),
        rotate("Turns it about the origin."),
        optional("translate", Kind::Vector(D::LENGTH), "Moves it, after any rotation."),
    ]
}

fn part(registry: &Registry) -> Vec<Key> {
    let elements = Kind::choice(registry.elements().iter().map(|kind| kind.name()));
    let keys = [
        required("material", Kind::Text, "The name of a material."),
        required("mesh", mesh::mesh(), "A mesh file or a shape."),
        optional("element", elements, "The formulation. The default suits the cells and does not lock."),
        optional(
            "order",
            Kind::Count(1, 2),
            "2 gives six-node triangles or ten-node tetrahedra, and 1 drops a file's mid-side nodes.",
        ),
        optional("velocity", Kind::Vector(D::VELOCITY), "The initial velocity."),
        optional(
            "angular_velocity",
            Kind::Axial(D::ANGULAR_VELOCITY),
            "The initial spin about the centre of mass.",
        ),
        optional(
            "temperature",
            Kind::positive(D::TEMPERATURE),
            "The initial temperature; by default the material's room temperature.",
        ),
        optional(
            "damping",
            Kind::Quantity(D::RATE, Range::NOT_NEGATIVE),
            "Mass damping: force per mass and velocity.",
        )
        .or(0.0),
        optional(
            "stiffness_damping",
            Kind::Quantity(D::TIME, Range::NOT_NEGATIVE),
            "Damping in proportion to stiffness: the viscous stress over the rate of the stress.",
        )
        .or(0.0),
        optional(
            "smooth",
            Kind::Flag,
            "Contact rounds off the surface of the part, but for its corners and creases.",
        ),
        failure::remesh(),
        rotate("Turns the mesh about the origin."),
        optional("translate", Kind::Vector(D::LENGTH), "Moves the mesh, after any rotation."),
        optional(
            "thickness",
            Kind::positive(D::LENGTH),
            "Makes shells of a surface in 3D. That of a plane part is by default one unit of length.",
        ),
    ];
    keys.into_iter().chain(structure::of_part()).collect()
}

/// The keys of a selection, then `more`.
fn selection(more: impl IntoIterator<Item = Key>) -> Vec<Key> {
    let corners = vec![
        required("min", Kind::Vector(D::LENGTH), "The corner with the lowest coordinates."),
        required("max", Kind::Vector(D::LENGTH), "The corner with the highest coordinates."),
    ];
    let selection = [
        optional("on", Kind::Text, "A part, or PART.GROUP. Without it, the whole model."),
        optional("within", Kind::Table(corners), "Keeps what starts inside this box."),
        optional(
            "near",
            Kind::Vector(D::LENGTH),
            "Keeps the one node, face or element that starts nearest to this point.",
        ),
    ];
    selection.into_iter().chain(more).collect()
}

/// The same for what acts in some stages.
fn load(more: impl IntoIterator<Item = Key>) -> Vec<Key> {
    selection(more.into_iter().chain([process::stages()]))
}

fn curve() -> Key {
    optional(
        "curve",
        Kind::Curve(D::TIME, D::NONE),
        "A factor over time: rows of time and factor, or a CSV file.",
    )
}

fn support() -> Vec<Key> {
    load([required(
        "fix",
        Kind::list(Kind::choice(FREEDOMS)),
        "The axes along which the nodes cannot move, or with an r, about which they cannot turn.",
    )])
}

fn motion() -> Vec<Key> {
    load([
        required("axis", Kind::choice(AXES), "The axis along which the nodes are driven."),
        required("velocity", Kind::signed(D::VELOCITY), "The velocity along it."),
        curve(),
    ])
}

fn pressure() -> Vec<Key> {
    load([required("value", Kind::signed(D::STRESS), "Positive pushes. It follows the surface."), curve()])
}

fn force() -> Vec<Key> {
    load([required("value", Kind::Vector(D::FORCE), "The total force."), curve()])
}

fn restitution(about: &str) -> Key {
    let share = Kind::Quantity(D::NONE, Range(Bound::Included(0.0), Bound::Included(1.0)));
    optional("restitution", share, about)
}

/// The keys of friction besides its coefficient.
fn friction_law() -> [Key; 3] {
    [
        optional(
            "static_friction",
            Kind::Quantity(D::NONE, Range::NOT_NEGATIVE),
            "The coefficient at rest; by default `friction`.",
        ),
        optional(
            "decay_speed",
            Kind::positive(D::VELOCITY),
            "The speed of sliding over which it decays to `friction`; by default 0.1 m/s.",
        ),
        optional("shear_limit", Kind::positive(D::STRESS), "The highest shear stress of friction."),
    ]
}

fn contact() -> Vec<Key> {
    let friction = || Kind::Quantity(D::NONE, Range::NOT_NEGATIVE);
    let interference =
        || optional("interference", Kind::Flag, "Whether an overlap at the start is a press fit.");
    let conductance = || {
        optional(
            "conductance",
            Kind::Quantity(D::HEAT_TRANSFER, Range::NOT_NEGATIVE),
            "The heat flux through a touch, per kelvin.",
        )
    };
    let pair = [
        required("parts", Kind::array(2, Kind::Text), "The names of two parts, or of one twice."),
        optional("friction", friction(), "The coefficient of friction between them."),
        restitution("The coefficient of restitution between them, if both are rigid."),
        interference(),
        conductance(),
    ];
    let all = [
        optional("friction", friction(), "The coefficient of Coulomb friction.").or(0.0),
        restitution("The speed at which two rigid parts rebound, over that of their approach.").or(0.0),
        interference(),
        conductance(),
        optional("search", Kind::choice(["lebesgue", "linear"]), "The order of the position codes.")
            .or_text("lebesgue"),
        optional(
            "pair",
            Kind::list(Kind::Table(pair.into_iter().chain(friction_law()).collect())),
            "Other values for pairs of parts.",
        ),
    ];
    all.into_iter().chain(friction_law()).collect()
}

fn tie() -> Vec<Key> {
    vec![
        required("on", Kind::Text, "One side: a part, or PART.GROUP."),
        required("to", Kind::Text, "The other side."),
        process::stages(),
    ]
}

fn wall() -> Kind {
    let any = |own: Vec<Key>| {
        let friction = Kind::Quantity(D::NONE, Range::NOT_NEGATIVE);
        let shared = [
            optional("friction", friction, "The coefficient of Coulomb friction.").or(0.0),
            restitution("The speed at which a rigid part rebounds, over that of its approach.").or(0.0),
            optional("velocity", Kind::Vector(D::VELOCITY), "The wall's velocity."),
            curve(),
            optional(
                "mass",
                Kind::positive(D::MASS),
                "With it, the wall is free along the forces that act on it.",
            ),
            optional("inertia", Kind::positive(INERTIA), "Its moment of inertia about the axis of a torque."),
        ];
        own.into_iter().chain(shared).chain(friction_law()).collect()
    };
    let radius = || required("radius", Kind::positive(D::LENGTH), "The radius.");
    let hollow = || optional("hollow", Kind::Flag, "Whether the parts are inside it.");
    let plane = vec![
        required("point", Kind::Vector(D::LENGTH), "A point on the plane."),
        required("normal", Kind::Vector(D::NONE), "Points to the free side."),
    ];
    let sphere = vec![required("center", Kind::Vector(D::LENGTH), "The centre."), radius(), hollow()];
    let cylinder = vec![
        required("point", Kind::Vector(D::LENGTH), "A point on the axis."),
        optional(
            "axis",
            Kind::Axial(D::NONE),
            "The direction of the axis; by default y if axisymmetric, otherwise z.",
        ),
        radius(),
        hollow(),
    ];
    let center = optional(
        "center",
        Kind::Vector(D::LENGTH),
        "What torques and moments are about; by default the middle of its box.",
    );
    let cases = vec![
        Case::new("plane", "An endless plane.", any(plane)),
        Case::new("sphere", "A sphere.", any(sphere)),
        Case::new("cylinder", "An endless cylinder.", any(cylinder)),
        Case::new("screw", "A rod with a round thread.", any(process::screw())),
    ];
    Kind::Variants(Variants {
        untagged: any([stl(), vec![hollow(), center]].concat()),
        ..Variants::new("shape", cases)
    })
}

fn probe() -> Vec<Key> {
    let reductions = Kind::choice(["min", "max", "range", "mean", "sum"]);
    let plane = vec![
        required("point", Kind::Vector(D::LENGTH), "A point on it, at the start."),
        required("normal", Kind::Vector(D::NONE), "A tension along it is positive."),
    ];
    selection([
        required("field", Kind::Text, "What is measured, such as velocity_y or von_mises."),
        optional(
            "reduce",
            reductions,
            "How the values become one. The mean is by mass for nodes, by volume for elements.",
        )
        .or_text("mean"),
        optional("filter", Kind::positive(D::RATE), "The frequency above which it is filtered out."),
        optional(
            "center",
            Kind::Vector(D::LENGTH),
            "The point that a moment is about; by default the centre of the selection.",
        ),
        optional("plane", Kind::Table(plane), "The section that a `section_force` goes through."),
        optional(
            "layer",
            Kind::choice(Layer::ALL.map(|own| own.1)),
            "Where it reads a shell or a beam; by default all through.",
        ),
    ])
}
