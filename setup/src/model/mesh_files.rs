//! The cells that parts take from mesh files, and the warnings of what no part has taken.

use super::{
    meshes::{Origin, Source, find_group},
    orders::Keeping,
    sections::Form,
};
use crate::{
    input::{
        diagnostics::{Diagnostics, Span},
        value::Value,
    },
    numbers::{count, skipped},
    progress::announcing,
};
use brunt_mesh::{
    Group, Mesh,
    formats::{self, MeshFile, ReadError},
};
use std::{
    collections::{BTreeMap, HashMap, HashSet},
    path::{Path, PathBuf},
};

/// Each file is read once for each form of cells, however many parts use it.
#[derive(Default)]
pub struct Files {
    read: HashMap<Key, Result<MeshFile, ReadError>>,
    /// Those whose errors and warnings have been given.
    reported: HashSet<Key>,
    /// For each file: where it is first named and how, and what all readings of it have skipped.
    skipped: BTreeMap<PathBuf, (Span, PathBuf, BTreeMap<String, usize>)>,
}

type Key = (PathBuf, Form);

/// Of Gmsh's groups with one number, only that of the cells' dimension has cells.
fn group_of<'a>(whole: &'a Mesh, name: &str) -> Option<&'a Group> {
    let entity = formats::GMSH_ENTITIES[whole.kind(0).own_dimension()];
    find_group(whole, name).or(whole.groups.get(&format!("{entity}-{name}")))
}

fn cells_of(whole: &Mesh, group: Option<&str>) -> Vec<u32> {
    let of_group = |name| group_of(whole, name).map(|own| own.cells.clone()).unwrap_or_default();
    group.map_or_else(|| (0..whole.cells() as u32).collect(), of_group)
}

impl Files {
    /// The cells of a `form` that a table names. In place of solids there `may_be_shells` whose thickness the file has.
    pub fn take(
        &mut self,
        table: &Value,
        mut form: Form,
        may_be_shells: bool,
        keeping: &Keeping,
        diagnostics: &mut Diagnostics,
    ) -> Option<(Mesh, Origin)> {
        let (named, scale, group) = (table.path("file")?, table.number("scale")?, table.text("group"));
        let (path, span) = (named.canonicalize().unwrap_or_else(|_| named.into()), table.span_of("file"));
        let mut has_cells = |form: Form| {
            let file = self.read.entry((path.clone(), form)).or_insert_with(|| read(named, form, keeping));
            file.as_ref().is_ok_and(|own| own.mesh.dimension() == 3 && !cells_of(&own.mesh, group).is_empty())
        };
        if !has_cells(form) && form == Form::Continuum && may_be_shells {
            form = [Form::Shells, Form::Lines].into_iter().find(|&own| has_cells(own)).unwrap_or(form);
        }
        let (key, is_first) = ((path.clone(), form), self.reported.insert((path.clone(), form)));
        let file = match self.read.get_mut(&key)? {
            Ok(file) => file,
            Err(error) => return is_first.then(|| diagnostics.refuse(span, error.to_string())).flatten(),
        };
        if let Some(cells) =
            file.skipped.remove(formats::MID_SIDE_NODES).filter(|_| !matches!(keeping, Keeping::No))
        {
            warn_of_mid_side_nodes(cells, table, form, keeping, diagnostics);
        }
        let (.., left) =
            self.skipped.entry(path.clone()).or_insert_with(|| (span, named.into(), file.skipped.clone()));
        left.retain(|things, _| file.skipped.contains_key(things));

        let (whole, cells) = (&file.mesh, cells_of(&file.mesh, group));
        if let Some(name) = group.filter(|_| cells.is_empty()) {
            let fault = match (group_of(whole, name), form) {
                (None, _) => "no group",
                (_, Form::Continuum) => "no cells, only faces or nodes, in the group",
                (_, Form::Shells) => "no shells in the group",
                (_, Form::Lines) => "no lines in the group",
            };
            let with_cells = whole.groups.iter().filter(|(_, group)| !group.cells.is_empty());
            let error = diagnostics
                .error(table.span_of("group"), format!("{} has {fault} `{name}`", named.display()));
            error.suggest(name, with_cells.map(|(name, _)| name.as_str()));
            return None;
        }
        let (mut mesh, nodes) = whole.extract(&cells);
        mesh.points_mut().iter_mut().for_each(|point| *point *= scale);
        (0..mesh.cells()).for_each(|cell| mesh.set_thickness(cell, mesh.thickness(cell) * scale));
        mesh.turn_over_if_clockwise();
        let nodes = nodes.into_iter().map(|node| [file.nodes[node as usize], 0]).collect();
        let source = Source { path, scale, sweep: None };
        Some((mesh, Origin { source, nodes, cells: (form, cells), is_subdivided: file.is_subdivided }))
    }

    /// Warns of what all parts have passed over.
    pub fn report(self, diagnostics: &mut Diagnostics) {
        for (span, named, things) in self.skipped.into_values().filter(|own| !own.2.is_empty()) {
            diagnostics.warning(span, format!("skipped in {}: {}", named.display(), skipped(&things)));
        }
    }
}

fn read(path: &Path, form: Form, keeping: &Keeping) -> Result<MeshFile, ReadError> {
    announcing(&format!("Reading {}", path.display()), || match (form, keeping) {
        (Form::Shells, _) => formats::read_structural(path, 2),
        (Form::Lines, _) => formats::read_structural(path, 1),
        (_, Keeping::Yes) => formats::read_with_mid_side_nodes(path),
        _ => formats::read(path),
    })
}

fn warn_of_mid_side_nodes(
    cells: usize,
    table: &Value,
    form: Form,
    keeping: &Keeping,
    diagnostics: &mut Diagnostics,
) {
    let message = format!(
        "{} cells of {} have mid-side nodes, which are dropped; as linear cells they make the part stiffer, most of all in bending",
        count(cells as u64),
        table.path("file").unwrap_or(Path::new("")).display()
    );
    let help = match keeping {
        _ if form != Form::Continuum => "shells and beams have corners alone; use cells of about half the size".into(),
        Keeping::Cannot(cause) => format!("{cause}, which needs linear cells; use cells of about half the size"),
        _ => "they are kept if all cells are six-node triangles or ten-node tetrahedra, and none is curved so far that it folds".into(),
    };
    diagnostics.warning(table.span_of("file"), message).help(help);
}
