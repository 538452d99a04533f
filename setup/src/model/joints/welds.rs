//! The `[[weld]]` tables. A spot joins the two points of two sheets that are nearest to it.

use super::{
    Joined,
    search::{Faces, Foot, direction_of},
};
use crate::{
    input::value::Value,
    model::{Context, parts::Assembly},
    numbers,
};
use brunt_engine::{Joint, JointKind};
use brunt_mesh::{Face, Mesh};

/// A spot may be this many thicknesses from the middle of a sheet.
const REACH: f64 = 3.0;

pub fn add(table: &Value, assembly: &Assembly, joined: &mut Joined, context: &mut Context) -> Option<()> {
    let (mesh, names) = (&assembly.mesh, table.sound()?.list("parts"));
    let parts = Vec::from_iter(names.iter().map(|name| sheet(name, assembly, context)))
        .into_iter()
        .collect::<Option<Vec<_>>>()?;
    if table.list("at").is_empty() {
        return context.diagnostics.refuse(table.span_of("at"), "`at` names no place");
    }
    let is_named = |&cell: &u32| parts.is_empty() || parts.contains(&assembly.part_of(cell));
    let shells =
        (0..mesh.cells() as u32).filter(|&cell| mesh.kind(cell as usize).is_shell()).filter(is_named);
    let shells = Vec::from_iter(shells.map(|cell| Face { cell, side: 0 }));
    let reach = REACH * shells.iter().map(|face| mesh.thickness(face.cell as usize)).fold(0.0, f64::max);
    let sheets = Faces::new(mesh, shells, |_| reach);
    let strength = table.number("strength").unwrap_or(f64::INFINITY);
    let kind =
        JointKind::Weld { strength, shear_strength: table.number("shear_strength").unwrap_or(strength) };
    for place in table.list("at") {
        let point = place.as_vector()?;
        let feet =
            Vec::from_iter(sheets.feet(point, 0.0).into_iter().filter(|foot| foot.way.norm() <= reach));
        let is_other_part = |a: &Foot, b: &Foot| {
            parts.first() == parts.last() || assembly.part_of(a.face.cell) != assembly.part_of(b.face.cell)
        };
        let pair = feet.first().and_then(|first| {
            Some([first, feet.iter().find(|own| is_other_part(first, own) && is_across(mesh, first, own))?])
        });
        match pair {
            Some(pair) => joined.joints.push(Joint { sides: pair.map(|foot| vec![foot.seat(mesh)]), kind }),
            None if assembly.broken.is_empty() => {
                let (found, point) = (
                    if feet.is_empty() { "no sheet lies" } else { "no two sheets lie on each other" },
                    numbers::point(point, context.geometry, context.system),
                );
                let error = context.diagnostics.error(place.span, format!("{found} at the weld at {point}"));
                error.help("a spot must be within three thicknesses of both");
            }
            None => {}
        }
    }
    Some(())
}

/// Whether the second of two feet is on another sheet, across from the first.
fn is_across(mesh: &Mesh, first: &Foot, second: &Foot) -> bool {
    let (arm, [own, other]) =
        (first.way - second.way, [first, second].map(|foot| mesh.corners(foot.face.cell as usize)));
    let along = arm.dot(&direction_of(mesh, first.face)).abs();
    along > 0.5 * arm.norm()
        && along > 0.1 * mesh.thickness(first.face.cell as usize)
        && !own.iter().any(|node| other.contains(node))
}

fn sheet(name: &Value, assembly: &Assembly, context: &mut Context) -> Option<usize> {
    let part = assembly.part_named(name, context)?;
    if !assembly.pieces[part].mesh.kind(0).is_shell() {
        let error = context.diagnostics.error(
            name.span,
            format!("part `{}` is not of shells, and cannot be welded", assembly.parts[part].name),
        );
        error.help("join it by a [[tie]], or by a [[spring]] with a `strength`");
        return None;
    }
    Some(part)
}
