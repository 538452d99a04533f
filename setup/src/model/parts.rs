//! The `[part.NAME]` tables: each mesh is put in its place, checked, and joined into the model's mesh.

use super::{
    Context, failure, kernels,
    materials::Materials,
    mesh_files::Files,
    meshes::{self, Origin, Source},
    orders, plausibility,
    sections::{self, Form},
};
use crate::{input::value::Value, numbers};
use brunt_elements::Material;
use brunt_engine::{Part, Thermal};
use brunt_mesh::{Geometry, MAX_CELLS, Mesh, Vector, limits::check_memory};
use nalgebra::{Isometry3, Unit, UnitQuaternion};
use std::{collections::HashMap, f64::consts::TAU, sync::Arc};

/// About what a run needs for each kind of cell, with the default elements.
const BYTES_PER_CELL: [f64; 9] = [350.0, 500.0, 300.0, 600.0, 900.0, 600.0, 1800.0, 800.0, 900.0];

/// All parts together.
#[derive(Default)]
pub struct Assembly {
    pub mesh: Mesh,
    pub parts: Vec<Part>,
    /// One for each of `parts`.
    pub pieces: Vec<Piece>,
    /// See [`brunt_engine::Fittings::standoffs`].
    pub standoffs: Vec<f64>,
    /// The parts whose errors have been reported.
    pub broken: Vec<String>,
    /// Whether some part, though it has a mesh, has no kernels because of an error.
    pub incomplete: bool,
}

/// A part's own mesh with its groups, and each node's index in the model's.
pub struct Piece {
    pub mesh: Mesh,
    pub nodes: Vec<u32>,
    /// Whether its cells are the sub-cells of composite elements.
    pub is_subdivided: bool,
}

/// Where a mesh lies in its file, and how it was placed.
type Provenance = (Origin, Isometry3<f64>);

/// The parts that come from one file and are placed alike share its nodes.
struct Family {
    key: (Source, Isometry3<f64>),
    /// The node of the model for each place in the file.
    nodes: HashMap<[u32; 2], u32>,
    /// The same for the nodes that `order = 2` adds, by the two of the model that each lies between.
    middles: HashMap<[u32; 2], u32>,
    /// The cells of the file that each part has taken.
    cells: Vec<(usize, (Form, Vec<u32>))>,
}

/// A part's mesh in its place.
struct Placed {
    mesh: Mesh,
    origin: Option<Provenance>,
    is_subdivided: bool,
    /// For each node that has been added to those of the shape or the file, the two that it lies between.
    edges: Vec<[u32; 2]>,
}

/// Without `materials` only the meshes are made.
pub fn assemble(file: &Value, materials: Option<&Materials>, context: &mut Context) -> Assembly {
    let (mut assembly, mut files, mut families) = (Assembly::default(), Files::default(), Vec::new());
    if file.named("part").is_empty() && file.get("part").is_some_and(Value::is_sound) {
        context
            .diagnostics
            .error(file.span_of("part"), "the model has no part")
            .help("add a table [part.NAME]");
    }
    for (name, table) in file.named("part") {
        let material = materials.and_then(|materials| material(table, file, materials, context));
        plausibility::temperature(table, "temperature", context);
        let placed = placed_mesh(name, table, file, &mut files, context);
        let joined = placed.and_then(|placed| assembly.join(name, table, placed, &mut families, context));
        if joined.is_none() {
            assembly.broken.push(name.clone());
            continue;
        }
        let index = assembly.parts.len() - 1;
        match material
            .and_then(|material| kernels::build(table, file, &assembly.pieces[index], &material, context))
        {
            Some(kernels) => {
                let part = &mut assembly.parts[index];
                part.kernels = kernels;
                let Some(material) = kernels::material_of(table, file) else { continue };
                failure::equip(part, table, material);
                let has_spall_strength =
                    material.get("failure").is_some_and(|own| own.get("spall_strength").is_some());
                part.may_spall = failure::may_spall(part, has_spall_strength, context.system);
                let conductivity = material.number("conductivity").unwrap_or(0.0);
                let specific_heat = part.kernels[0].row("temperature").and(material.number("specific_heat"));
                part.thermal = specific_heat.map(|specific_heat| Thermal { specific_heat, conductivity });
            }
            None => assembly.incomplete = true,
        }
    }
    files.report(context.diagnostics);
    assembly
}

fn material_named<'a>(
    table: &'a Value,
    file: &'a Value,
    context: &mut Context,
) -> Option<(&'a str, &'a Value)> {
    let (name, materials) = (table.text("material")?, file.get("material")?);
    if materials.get(name).is_none() && !matches!(materials.data, crate::input::value::Data::Invalid) {
        let error =
            context.diagnostics.error(table.span_of("material"), format!("there is no material `{name}`"));
        error.suggest(name, materials.entries().iter().map(|entry| entry.0.as_str()));
    }
    Some((name, materials.get(name)?))
}

fn material(
    table: &Value,
    file: &Value,
    materials: &Materials,
    context: &mut Context,
) -> Option<Arc<dyn Material>> {
    let (name, own) = material_named(table, file, context)?;
    if own.is_sound() && own.get("model").is_none() {
        let error = context
            .diagnostics
            .error(table.span_of("material"), format!("material `{name}` only conducts heat"));
        error.help("give it a `model` for a run");
    }
    materials.get(name)?.clone()
}

/// What conduction alone needs of a part's table.
pub fn check_conductor(table: &Value, file: &Value, context: &mut Context) {
    material_named(table, file, context);
    kernels::check_thickness(table, context);
}

fn placed_mesh(
    name: &str,
    table: &Value,
    file: &Value,
    files: &mut Files,
    context: &mut Context,
) -> Option<Placed> {
    let (placement, span) = (placement(table, context), table.span_of("mesh"));
    let (mut mesh, origin) =
        meshes::build(table.get("mesh")?, Form::asked(table, context.geometry), file, files, context)?;
    sections::apply(name, table, &mut mesh, context)?;
    let (geometry, diagnostics) = (context.geometry, &mut *context.diagnostics);
    if mesh.dimension() != geometry.dimension() {
        let message = format!(
            "part `{name}` has a {}D mesh, but the geometry is \"{}\"",
            mesh.dimension(),
            geometry.name()
        );
        diagnostics.error(span, message).help(match mesh.dimension() {
            2 => "set `geometry` to \"plane-strain\", \"plane-stress\" or \"axisymmetric\", or `extrude` or `revolve` the mesh, or give it a `thickness` for shells",
            _ => "set geometry = \"3d\", or use a mesh in the xy plane",
        });
        return None;
    }
    let size = mesh.bounds().size();
    if geometry != Geometry::Solid && size.z > 1e-6 * size.norm() {
        return diagnostics.refuse(span, format!("the mesh of part `{name}` does not lie in the xy plane"));
    }
    let placement = placement?;
    for point in mesh.points_mut() {
        *point = placement.rotation * *point + placement.translation.vector;
        if geometry != Geometry::Solid {
            point.z = 0.0;
        }
        if geometry == Geometry::Axisymmetric && point.x.abs() < 1e-7 * size.x.min(size.y) {
            point.x = 0.0;
        }
    }
    if geometry == Geometry::Axisymmetric && mesh.bounds().min.x < 0.0 {
        let least = numbers::length(mesh.bounds().min.x, context.system);
        let message =
            format!("part `{name}` reaches x = {least}, but in an axisymmetric model x is the radius");
        return diagnostics.refuse(span, message);
    }
    check_cells(name, table, &mesh, context)?;
    let key = [("remesh", table.get("remesh").is_some()), ("order", table.count("order") == Some(2))]
        .into_iter()
        .find(|own| own.1);
    if let Some((key, _)) = key.filter(|_| mesh.is_structural()) {
        return context.diagnostics.refuse(
            table.span_of(key),
            format!("part `{name}` is of shells or beams, which cannot have this `{key}`"),
        );
    }
    if geometry == Geometry::Solid && table.get("remesh").is_some() {
        mesh = mesh.to_simplices().map_err(|cause| context.diagnostics.error(span, cause)).ok()?;
    }
    let (mut is_subdivided, mut edges) = (origin.as_ref().is_some_and(|own| own.is_subdivided), Vec::new());
    if table.count("order") == Some(2) && !is_subdivided {
        if let Some(obstacle) = orders::obstacle(name, table, file) {
            return context.diagnostics.refuse(
                table.span_of("order"),
                format!("part `{name}` cannot have `order = 2` with {obstacle}"),
            );
        }
        (mesh, edges) = mesh.subdivided().map_err(|cause| context.diagnostics.error(span, cause)).ok()?;
        is_subdivided = true;
    }
    Some(Placed { mesh, origin: origin.map(|origin| (origin, placement)), is_subdivided, edges })
}

pub fn placement(table: &Value, context: &mut Context) -> Option<Isometry3<f64>> {
    let translation = table.get("translate").map_or(Some(Vector::zeros()), Value::as_vector)?;
    let Some(rotate) = table.get("rotate") else { return Some(translation.into()) };
    let (angle, plane) = (rotate.sound()?.number("angle")?, context.geometry != Geometry::Solid);
    let span = rotate.span_of("axis");
    let axis = match rotate.vector("axis") {
        None if plane => Vector::z(),
        None => {
            return context.diagnostics.refuse(span, "`rotate` needs `axis` in a three-dimensional model");
        }
        Some(axis) if plane && axis.xy().norm() > 0.0 => {
            return context.diagnostics.refuse(span, "a two-dimensional part can only turn about z");
        }
        Some(axis) => axis,
    };
    let axis = Unit::try_new(axis, 1e-100)
        .or_else(|| context.diagnostics.refuse(span, "`axis` must not be zero"))?;
    if angle.abs() > TAU * 1.0001 {
        let found =
            context.diagnostics.warning(rotate.span_of("angle"), "this angle is more than a full turn");
        found.help(format!("a bare angle is in radians; for degrees write \"{angle} deg\""));
    }
    Some(Isometry3::from_parts(translation.into(), UnitQuaternion::from_axis_angle(&axis, angle)))
}

/// The turn of a part whose `rotate` has been checked.
pub fn rotation(table: &Value) -> UnitQuaternion<f64> {
    let turn = |own: &Value| {
        Some(UnitQuaternion::from_scaled_axis(own.vector("axis")?.try_normalize(0.0)? * own.number("angle")?))
    };
    table.get("rotate").and_then(turn).unwrap_or_default()
}

fn check_cells(name: &str, table: &Value, mesh: &Mesh, context: &mut Context) -> Option<()> {
    let describe = |cells: &[usize], fault: &str| {
        let place = numbers::point(mesh.centre(cells[0]), context.geometry, context.system);
        let others =
            if cells.len() > 1 { format!(", and so are {} more", cells.len() - 1) } else { String::new() };
        format!("element {} of part `{name}`, at {place}, is {fault}{others}", mesh.number(cells[0]))
    };
    let is_inverted = |&cell: &usize| {
        let extent =
            mesh.corners(cell).iter().map(|&node| (mesh.points()[node as usize] - mesh.centre(cell)).norm());
        let sound = mesh.volume(cell)
            > 1e-12 * extent.take(1).sum::<f64>().powi(mesh.kind(cell).own_dimension() as i32);
        !sound
    };
    let inverted: Vec<_> = (0..mesh.cells()).filter(is_inverted).collect();
    if !inverted.is_empty() {
        let error =
            context.diagnostics.error(table.span_of("mesh"), describe(&inverted, "flat or inside out"));
        error.help("check the order of its nodes; in a plane mesh all cells must run the same way round");
        return None;
    }
    let folded: Vec<_> = (0..mesh.cells()).filter(|&cell| mesh.is_folded(cell)).collect();
    if !folded.is_empty() {
        let warning =
            context.diagnostics.warning(table.span_of("mesh"), describe(&folded, "concave or twisted"));
        warning.help("results near such an element are poor; improve the mesh there");
    }
    Some(())
}

impl Assembly {
    /// The indices of the rigid parts. `None` if an error has left that unknown.
    pub fn rigid_parts(&self) -> Option<Vec<u32>> {
        let parts = (0..).zip(&self.parts).filter(|(_, part)| part.kernels.iter().any(|own| own.is_rigid()));
        (self.broken.is_empty() && !self.incomplete).then(|| parts.map(|(index, _)| index).collect())
    }

    /// The index of the part that a value names.
    pub(super) fn part_named(&self, name: &Value, context: &mut Context) -> Option<usize> {
        let wanted = name.as_text().filter(|wanted| self.broken.iter().all(|broken| broken != wanted))?;
        let found = self.parts.iter().position(|part| part.name == wanted);
        if found.is_none() {
            let error = context.diagnostics.error(name.span, format!("there is no part `{wanted}`"));
            error.suggest(wanted, self.parts.iter().map(|part| part.name.as_str()));
        }
        found
    }

    /// The index of the part that a cell belongs to.
    pub(super) fn part_of(&self, cell: u32) -> usize {
        self.parts.partition_point(|part| part.cells.end <= cell as usize)
    }

    /// For each node, whether a shell or a beam has it.
    pub(super) fn turning_nodes(&self) -> Vec<bool> {
        let mut turns = vec![false; self.mesh.points().len()];
        let nodes =
            self.pieces.iter().filter(|piece| piece.mesh.is_structural()).flat_map(|piece| &piece.nodes);
        nodes.for_each(|&node| turns[node as usize] = true);
        turns
    }

    /// Adds a part, as yet without kernels.
    fn join(
        &mut self,
        name: &str,
        table: &Value,
        Placed { mesh, origin, is_subdivided, edges }: Placed,
        families: &mut Vec<Family>,
        context: &mut Context,
    ) -> Option<()> {
        let (index, first_cell) = (self.parts.len(), self.mesh.cells());
        if first_cell + mesh.cells() > MAX_CELLS {
            return context
                .diagnostics
                .refuse(table.span_of("mesh"), format!("the model has more than {MAX_CELLS} cells"));
        }
        let census = self.mesh.census().into_iter().chain(mesh.census());
        let bytes = census.map(|(kind, count)| BYTES_PER_CELL[kind as usize] * count as f64).sum();
        if let Err(cause) = check_memory(bytes, || format!("a model of {} cells", first_cell + mesh.cells()))
        {
            return context.diagnostics.refuse(table.span_of("mesh"), cause);
        }

        let nodes: Vec<u32> = match origin {
            None => mesh.points().iter().map(|&point| self.mesh.add_point(point)).collect(),
            Some((origin, placement)) => {
                let key = (origin.source, placement);
                let family = families.iter().position(|family| family.key == key).unwrap_or_else(|| {
                    families.push(Family {
                        key,
                        nodes: HashMap::new(),
                        middles: HashMap::new(),
                        cells: Vec::new(),
                    });
                    families.len() - 1
                });
                let family = &mut families[family];
                let taken = |(form, cells): &(Form, Vec<u32>)| {
                    *form == origin.cells.0
                        && origin.cells.1.iter().any(|cell| cells.binary_search(cell).is_ok())
                };
                if let Some((other, _)) = family.cells.iter().find(|(_, cells)| taken(cells)) {
                    let message = format!(
                        "parts `{}` and `{name}` take the same cells of the file",
                        self.parts[*other].name
                    );
                    context
                        .diagnostics
                        .error(table.span_of("mesh"), message)
                        .help("give each its own `group`");
                    return None;
                }
                if let Some((other, _)) =
                    family.cells.iter().find(|own| self.pieces[own.0].is_subdivided != is_subdivided)
                {
                    let message = format!(
                        "parts `{}` and `{name}` come from one file, so they need the same `order`",
                        self.parts[*other].name
                    );
                    return context.diagnostics.refuse(table.span_of("order"), message);
                }
                family.cells.push((index, origin.cells));
                let shared = |(&in_file, &point): (&[u32; 2], &Vector)| {
                    *family.nodes.entry(in_file).or_insert_with(|| self.mesh.add_point(point))
                };
                let mut nodes = Vec::from_iter(origin.nodes.iter().zip(mesh.points()).map(shared));
                for edge in edges {
                    let ([a, b], point) = (edge.map(|end| nodes[end as usize]), mesh.points()[nodes.len()]);
                    nodes.push(
                        *family
                            .middles
                            .entry([a.min(b), a.max(b)])
                            .or_insert_with(|| self.mesh.add_point(point)),
                    );
                }
                nodes
            }
        };
        let mut corners = Vec::new();
        for cell in 0..mesh.cells() {
            corners.clear();
            corners.extend(mesh.corners(cell).iter().map(|&node| nodes[node as usize]));
            self.mesh.add_cell(mesh.kind(cell), &corners, mesh.number(cell));
            self.mesh.set_thickness(first_cell + cell, mesh.thickness(cell));
        }

        self.parts.push(Part {
            name: name.into(),
            cells: first_cell..self.mesh.cells(),
            kernels: Vec::new(),
            velocity: table.vector("velocity").unwrap_or_default(),
            angular_velocity: angular_velocity(table, context).unwrap_or_default(),
            damping: table.number("damping").unwrap_or(0.0),
            is_absent: false,
            smooth: table.flag("smooth"),
            may_spall: false,
            thermal: None,
            erosion: None,
            cracking: None,
            remeshing: None,
        });
        self.pieces.push(Piece { mesh, nodes, is_subdivided });
        Some(())
    }
}

fn angular_velocity(table: &Value, context: &mut Context) -> Option<Vector> {
    let (spin, span) = (table.vector("angular_velocity")?, table.span_of("angular_velocity"));
    match context.geometry {
        Geometry::Axisymmetric if spin.norm() > 0.0 => {
            context.diagnostics.refuse(span, "an axisymmetric part cannot spin")
        }
        Geometry::PlaneStrain | Geometry::PlaneStress if spin.xy().norm() > 0.0 => {
            context.diagnostics.refuse(span, "a plane part can only spin about z; give one number")
        }
        _ => Some(spin),
    }
}
