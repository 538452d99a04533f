//! `on`, `within` and `near`: which nodes, faces or cells a table is about.

use super::{
    Context,
    meshes::{find_group, numbered_alike},
    parts::Assembly,
};
use crate::{
    input::{
        diagnostics::listed,
        value::{Data, Value},
    },
    numbers,
};
use brunt_engine::NodeSet;
use brunt_mesh::{Bounds, CellKind, Face, Group, Mesh, Vector};
use std::borrow::Cow;

const SIDES: [&str; 6] = ["xmin", "xmax", "ymin", "ymax", "zmin", "zmax"];

/// A group in each of some parts, and how to narrow it. Results are indices into the model's mesh.
pub struct Selection<'a> {
    table: &'a Value,
    assembly: &'a Assembly,
    groups: Vec<(usize, Cow<'a, Group>)>,
}

/// The table of a selection that may be given as the text of its `on` alone.
pub fn as_table(value: &Value) -> Value {
    match value.as_text() {
        Some(_) => Value::new(value.span, Data::Table(vec![("on".into(), value.clone())])),
        None => value.clone(),
    }
}

impl<'a> Selection<'a> {
    /// `None` if there is an error, here or earlier in what it names.
    pub fn of(table: &'a Value, assembly: &'a Assembly, context: &mut Context) -> Option<Self> {
        Self::named(table, "on", assembly, context)
    }

    /// The selection of a load, which must have `on`. Loading the whole model because that was forgotten would look too much like a
    /// result.
    pub fn required(table: &'a Value, assembly: &'a Assembly, context: &mut Context) -> Option<Self> {
        if table.is_sound() && ["on", "within", "near"].iter().all(|key| table.get(key).is_none()) {
            return context
                .diagnostics
                .refuse(table.span, "this table needs a selection: `on`, `within` or `near`");
        }
        Self::of(table, assembly, context)
    }

    /// The selection that another key gives in place of `on`.
    pub fn named(table: &'a Value, key: &str, assembly: &'a Assembly, context: &mut Context) -> Option<Self> {
        let whole = |part: usize| {
            let cells = (0..assembly.pieces[part].mesh.cells() as u32).collect();
            (part, Cow::Owned(Group { cells, ..Group::default() }))
        };
        let Some(on) = table.get(key) else {
            let groups = (0..assembly.parts.len()).map(whole).collect();
            return (assembly.broken.is_empty() && !assembly.parts.is_empty()).then_some(Self {
                table,
                assembly,
                groups,
            });
        };
        let (name, group) = on
            .as_text()
            .map(|on| on.split_once('.').map_or((on, None), |(part, group)| (part, Some(group))))?;
        let Some(part) = assembly.parts.iter().position(|part| part.name == name) else {
            let known =
                assembly.parts.iter().map(|part| &part.name).chain(&assembly.broken).map(String::as_str);
            if known.clone().count() > 0 && !assembly.broken.iter().any(|broken| broken == name) {
                context.diagnostics.error(on.span, format!("there is no part `{name}`")).suggest(name, known);
            }
            return None;
        };
        let mesh = &assembly.pieces[part].mesh;
        let sides = &SIDES[..2 * mesh.dimension()];
        let group = match group
            .map(|group| (group, find_group(mesh, group), sides.iter().position(|side| *side == group)))
        {
            None => whole(part),
            Some((_, Some(group), _)) => (part, Cow::Borrowed(group)),
            Some((_, None, Some(side))) => (part, Cow::Owned(side_of(mesh, side / 2, side % 2 == 1))),
            Some((group, None, None)) if numbered_alike(mesh, group).len() > 1 => {
                let message = format!(
                    "the group `{group}` of part `{name}` is ambiguous, since Gmsh numbers each dimension by itself"
                );
                context
                    .diagnostics
                    .error(on.span, message)
                    .help(format!("choose from {}", listed(&numbered_alike(mesh, group))));
                return None;
            }
            Some((group, None, None)) => {
                let filled =
                    mesh.groups.iter().filter(|(_, group)| !group.is_empty()).map(|(name, _)| name.as_str());
                let error =
                    context.diagnostics.error(on.span, format!("part `{name}` has no group `{group}`"));
                error.suggest(group, filled.chain(sides.iter().copied()));
                return None;
            }
        };
        Some(Self { table, assembly, groups: vec![group] })
    }

    /// Whether it is made of whole cells, and not narrowed.
    pub fn is_whole(&self) -> bool {
        self.is_volume() && self.table.get("within").or(self.table.get("near")).is_none()
    }

    /// The part that it names, if it names one.
    pub fn parts(&self) -> Vec<usize> {
        self.groups.iter().map(|own| own.0).filter(|_| self.groups.len() == 1).collect()
    }

    /// Whether it is made of whole cells.
    pub fn is_volume(&self) -> bool {
        self.groups.iter().any(|(part, group)| {
            let (mesh, cells) = (&self.assembly.pieces[*part].mesh, group.cells.clone());
            !cells.is_empty() && Group { cells, ..Group::default() }.all_nodes(mesh) == group.all_nodes(mesh)
        })
    }

    /// The nodes, sorted.
    pub fn nodes(&self, context: &mut Context) -> Option<Vec<u32>> {
        let of_group = |(part, group): &(usize, Cow<Group>)| {
            let piece = &self.assembly.pieces[*part];
            group.all_nodes(&piece.mesh).into_iter().map(|node| piece.nodes[node as usize])
        };
        let mut nodes: Vec<_> = self.groups.iter().flat_map(of_group).collect();
        nodes.sort_unstable();
        nodes.dedup();
        self.narrow(nodes, |&node| self.assembly.mesh.points()[node as usize], "nodes", context)
    }

    /// The nodes, with the group's faces if it is made of those alone.
    pub fn node_set(&self, context: &mut Context) -> Option<NodeSet> {
        let faces = match &self.groups[..] {
            [(part, group)] if group.nodes.is_empty() => {
                let first = self.assembly.parts[*part].cells.start as u32;
                group.faces.iter().map(|face| Face { cell: first + face.cell, ..*face }).collect()
            }
            _ => Vec::new(),
        };
        Some(NodeSet { nodes: self.nodes(context)?, faces })
    }

    /// The cells, sorted.
    pub fn cells(&self, context: &mut Context) -> Option<Vec<u32>> {
        self.narrow(self.all_cells(), |&cell| self.assembly.mesh.centre(cell as usize), "elements", context)
    }

    /// The cells before any narrowing. A group without any stands for those behind its faces, or else at its nodes.
    pub fn all_cells(&self) -> Vec<u32> {
        let mut cells = Vec::new();
        for (part, group) in &self.groups {
            let (mesh, first) =
                (&self.assembly.pieces[*part].mesh, self.assembly.parts[*part].cells.start as u32);
            let at_nodes = |&cell: &u32| {
                mesh.corners(cell as usize).iter().any(|node| group.nodes.binary_search(node).is_ok())
            };
            let own: Vec<u32> = match (group.cells.is_empty(), group.faces.is_empty()) {
                (false, _) => group.cells.clone(),
                (true, false) => group.faces.iter().map(|face| face.cell).collect(),
                (true, true) => (0..mesh.cells() as u32).filter(at_nodes).collect(),
            };
            cells.extend(own.iter().map(|cell| first + cell));
        }
        cells.dedup();
        cells
    }

    /// The outer faces.
    pub fn faces(&self, context: &mut Context) -> Option<Vec<Face>> {
        self.narrow(self.all_faces(), |&face| self.assembly.mesh.face_centre(face), "outer faces", context)
    }

    /// The faces of the group that lie on the outside of its part, before any narrowing. A shell is one face, and a line has none.
    pub fn all_faces(&self) -> Vec<Face> {
        let mut faces = Vec::new();
        for (part, group) in &self.groups {
            let (mesh, first) =
                (&self.assembly.pieces[*part].mesh, self.assembly.parts[*part].cells.start as u32);
            let belongs = |face: &Face| {
                group.faces.binary_search(face).is_ok()
                    || group.cells.binary_search(&face.cell).is_ok()
                    || mesh.face_nodes(*face).all(|node| group.nodes.binary_search(&node).is_ok())
            };
            let outer = mesh
                .boundary_among(&group.all_nodes(mesh))
                .into_iter()
                .filter(|face| mesh.kind(face.cell as usize) != CellKind::Line && belongs(face));
            faces.extend(outer.map(|face| Face { cell: first + face.cell, ..face }));
        }
        faces
    }

    fn narrow<T>(
        &self,
        mut items: Vec<T>,
        place: impl Fn(&T) -> Vector,
        things: &str,
        context: &mut Context,
    ) -> Option<Vec<T>> {
        let (geometry, system, diagnostics) = (context.geometry, context.system, &mut *context.diagnostics);
        if items.is_empty() {
            return diagnostics.refuse(self.table.span_of("on"), format!("this selection has no {things}"));
        }
        let extent = Bounds::around(items.iter().map(&place));
        let whole = self
            .groups
            .iter()
            .fold(Bounds::EMPTY, |all, (part, _)| all.join(&self.assembly.pieces[*part].mesh.bounds()));
        let spread = format!(
            "the {things} lie between {} and {}",
            numbers::point(extent.min, geometry, system),
            numbers::point(extent.max, geometry, system)
        );
        if let Some(within) = self.table.get("within") {
            // What lies on the box's surface counts, whichever way it was rounded.
            let slack = Vector::repeat(1e-9 * whole.size().norm());
            let (min, max) = (within.vector("min")? - slack, within.vector("max")? + slack);
            items.retain(|item| min <= place(item) && place(item) <= max);
            if items.is_empty() {
                diagnostics
                    .error(within.span, format!("this selection has no {things} within the box"))
                    .help(spread);
                return None;
            }
        }
        if let Some(near) = self.table.get("near") {
            let point = near.as_vector()?;
            let distance = |item: &T| (place(item) - point).norm();
            let nearest = items.into_iter().min_by(|a, b| distance(a).total_cmp(&distance(b)))?;
            if distance(&nearest) > whole.size().norm() {
                let message = format!(
                    "the nearest of the {things} is {} away",
                    numbers::length(distance(&nearest), system)
                );
                diagnostics.warning(near.span, message).help(spread);
            }
            items = vec![nearest];
        }
        Some(items)
    }
}

/// The boundary in one plane of the bounding box.
fn side_of(mesh: &Mesh, axis: usize, high: bool) -> Group {
    let bounds = mesh.bounds();
    let level = if high { bounds.max[axis] } else { bounds.min[axis] };
    // Mesh files often hold only seven digits.
    let slack = (1e-6 * bounds.size()[axis]).max(2e-7 * level.abs()).min(1e-4 * bounds.size()[axis]);
    // A flat sheet that has been turned lies in its plane only up to rounding.
    let slack = if mesh.is_structural() { slack.max(1e-9 * bounds.size().norm()) } else { slack };
    let on_side = |&node: &u32| (mesh.points()[node as usize][axis] - level).abs() <= slack;
    let nodes: Vec<_> = (0..mesh.points().len() as u32).filter(on_side).collect();
    let faces = if mesh.is_structural() { Vec::new() } else { mesh.boundary_among(&nodes) };
    Group { cells: Vec::new(), faces, nodes }
}
