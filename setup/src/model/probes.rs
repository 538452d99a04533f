//! The `[probe.NAME]` tables.

use super::{Context, parts::Assembly, selection::Selection, walls};
use crate::input::{reference::AXES, value::Value};
use brunt_elements::kernel::Layer;
use brunt_engine::{CellField, NodeField, Probe, ProbeField, Reduce, RigidWall};
use brunt_mesh::{Geometry, Mesh, Vector};
use brunt_results::History;

/// A material without these simply has none of them.
const ZERO_IF_ABSENT: [&str; 2] = ["plastic_strain", "damage"];

pub fn build(file: &Value, assembly: &Assembly, walls: &[RigidWall], context: &mut Context) -> Vec<Probe> {
    let probe = |(name, table): &(String, Value)| {
        // A wall that is in error has been reported.
        let wall = walls::named_by(table, file)
            .map(|name| walls.iter().position(|wall| wall.name.as_deref() == Some(name)));
        probe(name, table, wall.map_or(Some(None), |found| found.map(Some))?, assembly, context)
    };
    file.named("probe").iter().filter_map(probe).collect()
}

/// Every field of this model, by name.
fn fields(assembly: &Assembly, geometry: Geometry) -> Vec<(String, ProbeField)> {
    let (mut fields, dimension) = (Vec::new(), geometry.dimension());
    for (name, field) in [
        ("position", NodeField::Position),
        ("displacement", NodeField::Displacement),
        ("velocity", NodeField::Velocity),
        ("contact_force", NodeField::ContactForce),
        ("reaction_force", NodeField::ReactionForce),
    ] {
        fields.extend(
            (0..dimension).map(|axis| (format!("{name}_{}", AXES[axis]), ProbeField::Node(field, axis))),
        );
    }
    if assembly.pieces.iter().any(|piece| piece.mesh.is_structural()) {
        for (name, field) in
            [("rotation", NodeField::Rotation), ("angular_velocity", NodeField::AngularVelocity)]
        {
            fields
                .extend((0..3).map(|axis| (format!("{name}_{}", AXES[axis]), ProbeField::Node(field, axis))));
        }
        fields.push(("thickness".into(), ProbeField::Cell(CellField::Thickness)));
    }
    let (moments, sections) = match geometry {
        Geometry::Solid => (0..3, 0..3),
        Geometry::Axisymmetric => (0..0, 1..2),
        _ => (2..3, 0..2),
    };
    for (name, field) in
        [("contact_moment", NodeField::ContactMoment), ("reaction_moment", NodeField::ReactionMoment)]
    {
        fields.extend(
            moments.clone().map(|axis| (format!("{name}_{}", AXES[axis]), ProbeField::Node(field, axis))),
        );
    }
    fields.extend(sections.map(|axis| {
        (format!("section_force_{}", AXES[axis]), ProbeField::Cell(CellField::SectionForce(axis)))
    }));
    let entries = ["xx", "yy", "zz", "xy", "yz", "xz"].iter().enumerate();
    let stresses = entries.map(|(entry, name)| (format!("stress_{name}"), CellField::Stress(entry)));
    let invariants = [("pressure".into(), CellField::Pressure), ("von_mises".into(), CellField::VonMises)];
    let kernels = assembly.parts.iter().flat_map(|part| &part.kernels);
    let mut states: Vec<_> = kernels
        .flat_map(|kernel| kernel.fields())
        .filter(|field| !field.is_hidden)
        .map(|field| field.name.as_str())
        .collect();
    states.extend(ZERO_IF_ABSENT);
    states.sort_unstable();
    states.dedup();
    let states = states.into_iter().map(|name| (name.into(), CellField::State(name.into())));
    fields.extend(
        stresses.chain(invariants).chain(states).map(|(name, field)| (name, ProbeField::Cell(field))),
    );
    fields
}

fn probe(
    name: &str,
    table: &Value,
    wall: Option<usize>,
    assembly: &Assembly,
    context: &mut Context,
) -> Option<Probe> {
    if History::COLUMNS.contains(&name) {
        context
            .diagnostics
            .error(table.span, format!("the history has a column `{name}` already; rename the probe"));
    }
    let selection = wall.is_none().then(|| Selection::of(table, assembly, context)).flatten();
    let (wanted, span) = (table.text("field")?, table.span_of("field"));
    let fields = fields(assembly, context.geometry);
    let Some((_, field)) = fields.iter().find(|(name, _)| name == wanted) else {
        // A material in error may well have declared it.
        let may_exist = (assembly.incomplete || !assembly.broken.is_empty())
            && crate::input::diagnostics::nearest(wanted, fields.iter().map(|(name, _)| name.as_str()))
                .is_none();
        if !may_exist {
            let error = context.diagnostics.error(span, format!("this model has no field `{wanted}`"));
            error.suggest(wanted, fields.iter().map(|(name, _)| name.as_str()));
        }
        return None;
    };
    let is_moment =
        matches!(field, ProbeField::Node(NodeField::ContactMoment | NodeField::ReactionMoment, _));
    let is_section = matches!(field, ProbeField::Cell(CellField::SectionForce(_)));
    let has_layers = matches!(field, ProbeField::Cell(own) if !is_section && *own != CellField::Thickness);
    for (key, is_due, what) in [
        ("layer", has_layers, "a stress or a field of the material"),
        ("center", is_moment, "a moment"),
        ("plane", is_section, "a `section_force`"),
    ] {
        if table.get(key).is_some() && !is_due {
            context.diagnostics.error(table.span_of(key), format!("only {what} has a `{key}`"));
        }
    }
    let mut reduce = reduce(table)?;
    if is_moment || is_section {
        if !matches!(reduce, Reduce::Mean | Reduce::Sum) {
            context.diagnostics.error(table.span_of("reduce"), format!("`{wanted}` is always a sum"));
        }
        reduce = Reduce::Sum;
    }
    let (members, faces, filter, centre) =
        (Vec::new(), Vec::new(), table.number("filter"), table.vector("center"));
    let probe = Probe {
        name: name.into(),
        field: field.clone(),
        members,
        faces,
        reduce,
        filter,
        centre,
        is_whole: table.text("on").is_none_or(|on| assembly.parts.iter().any(|part| part.name == on))
            && table.get("within").or(table.get("near")).is_none(),
        plane: None,
        layer: Layer::ALL.into_iter().find(|own| table.text("layer") == Some(own.1)).map(|own| own.0),
    };
    if let Some(wall) = wall {
        return match *field {
            ProbeField::Node(
                NodeField::ReactionForce
                | NodeField::ReactionMoment
                | NodeField::Rotation
                | NodeField::AngularVelocity,
                _,
            )
            | ProbeField::Cell(_)
            | ProbeField::Wall(..) => {
                let error = context.diagnostics.error(span, format!("a wall has no `{wanted}`"));
                error.help(
                    "it has a position, a displacement, a velocity, a contact force and a contact moment",
                );
                None
            }
            ProbeField::Node(field, axis) => {
                Some(Probe { field: ProbeField::Wall(wall, field, axis), ..probe })
            }
        };
    }
    let (members, faces) = match field {
        ProbeField::Node(..) => selection?.node_set(context).map(|set| (set.nodes, set.faces))?,
        _ => (selection?.cells(context)?, Vec::new()),
    };
    if matches!(field, ProbeField::Cell(CellField::State(_))) && !ZERO_IF_ABSENT.contains(&wanted) {
        let selected = assembly
            .parts
            .iter()
            .filter(|part| members.iter().any(|&cell| part.cells.contains(&(cell as usize))));
        let lacks = |kernel: &std::sync::Arc<brunt_elements::kernel::Kernel>| {
            kernel.fields().iter().all(|field| field.name != wanted)
        };
        if let Some(part) = { selected }.find(|part| part.kernels.iter().any(lacks)) {
            return context
                .diagnostics
                .refuse(span, format!("the material of part `{}` has no `{wanted}`", part.name));
        }
    }
    let is_structural = |&member: &u32| assembly.mesh.kind(member as usize).is_structural();
    let lacks_structure = match field {
        ProbeField::Node(NodeField::Rotation | NodeField::AngularVelocity, _) => {
            let turns = assembly.turning_nodes();
            !members.iter().all(|&node| turns[node as usize])
        }
        ProbeField::Cell(own) => {
            (probe.layer.is_some() || *own == CellField::Thickness) && !members.iter().all(is_structural)
        }
        _ => false,
    };
    if lacks_structure {
        let what = if probe.layer.is_some() { "layer" } else { wanted };
        context
            .diagnostics
            .error(span, format!("only shells and beams have a `{what}`, and this selection has solids"))
            .help("select the part with `on`");
        return None;
    }
    let plane = if is_section { Some(section(table, &assembly.mesh, &members, context)?) } else { None };
    Some(Probe { members, faces, plane, ..probe })
}

/// The plane of a section through some `cells`. It is put just beside any nodes that lie in it, on a side where it cuts a cell.
fn section(table: &Value, mesh: &Mesh, cells: &[u32], context: &mut Context) -> Option<[Vector; 2]> {
    let Some(plane) = table.get("plane") else {
        let error = context.diagnostics.error(table.span, "a `section_force` needs a `plane`");
        error.help("such as plane = { point = [0, 0, 0], normal = [0, 0, 1] }");
        return None;
    };
    let (point, normal) =
        (plane.vector("point")?, context.direction(plane, "normal", plane.vector("normal")?)?);
    let cuts = |point: &Vector| {
        let is_ahead = |&node: &u32| (mesh.points()[node as usize] - point).dot(&normal) > 0.0;
        cells
            .iter()
            .map(|&cell| mesh.corners(cell as usize))
            .any(|own| own.iter().any(is_ahead) && !own.iter().all(is_ahead))
    };
    let beside = [1e-6, -1e-6].map(|share| point + normal * (share * mesh.bounds().size().norm()));
    let found = beside.into_iter().find(cuts).map(|point| [point, normal]);
    found.or_else(|| context.diagnostics.refuse(plane.span, "this plane does not cut the selection"))
}

pub fn reduce(table: &Value) -> Option<Reduce> {
    Some(match table.text("reduce")? {
        "min" => Reduce::Min,
        "max" => Reduce::Max,
        "range" => Reduce::Range,
        "sum" => Reduce::Sum,
        _ => Reduce::Mean,
    })
}
