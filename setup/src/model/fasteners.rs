//! The `[[spring]]` and `[[preload]]` tables.

use super::{
    Context,
    loads::{is_rigid, spread},
    parts::Assembly,
    selection::{Selection, as_table},
};
use crate::{input::value::Value, numbers};
use brunt_engine::{Preload, Spread, Spring, SpringLine, Timing};
use brunt_mesh::{Geometry, Mesh, Vector};

/// Ends that are nearer to each other than this share of the model lie in one place.
const COINCIDENT: f64 = 1e-6;

pub fn springs(file: &Value, assembly: &Assembly, context: &mut Context) -> Vec<Spring> {
    file.list("spring").iter().filter_map(|table| spring(table, assembly, context)).collect()
}

fn spring(table: &Value, assembly: &Assembly, context: &mut Context) -> Option<Spring> {
    let other = table.get("to").map(as_table);
    let end = |table| {
        let selection = Selection::required(table, assembly, context)?;
        Some((spread(&selection, assembly, context)?, selection.parts()))
    };
    // Both ends report their errors.
    let ends = Vec::from_iter([table].into_iter().chain(&other).map(end));
    let stages = context.stages_of(table);
    let (ends, parts): (Vec<Spread>, Vec<_>) =
        ends.into_iter().collect::<Option<Vec<_>>>()?.into_iter().unzip();
    let (stiffness, damping) = (table.sound()?.number("stiffness")?, table.number("damping")?);
    if stiffness + damping == 0.0 {
        return context.diagnostics.refuse(table.span, "a spring needs `stiffness`, `damping` or both");
    }
    let centres = Vec::from_iter(ends.iter().map(|end| end.centre(&assembly.mesh, context.geometry)));
    let is_apart = centres
        .get(1)
        .is_some_and(|other| (other - centres[0]).norm() > COINCIDENT * assembly.mesh.bounds().size().norm());
    let line = match table.vector("axis") {
        Some(axis) => SpringLine::Along(direction(table, axis, "spring", context)?),
        None if context.geometry == Geometry::Axisymmetric => SpringLine::Along(Vector::y()),
        None if is_apart => SpringLine::BetweenEnds,
        None => SpringLine::Any,
    };
    let strength = table.number("strength").unwrap_or(f64::INFINITY);
    Some(Spring {
        ends,
        line,
        stiffness,
        damping,
        strength,
        stages: context.stages_with(stages, &parts.concat()),
    })
}

/// The unit vector of a table's `axis`.
fn direction(table: &Value, axis: Vector, what: &str, context: &mut Context) -> Option<Vector> {
    if context.geometry == Geometry::Axisymmetric && axis.x != 0.0 {
        return context
            .diagnostics
            .refuse(table.span_of("axis"), format!("in an axisymmetric model a {what} acts along y"));
    }
    context.direction(table, "axis", axis)
}

pub fn preloads(file: &Value, assembly: &Assembly, context: &mut Context) -> Vec<Preload> {
    file.list("preload").iter().filter_map(|table| preload(table, assembly, context)).collect()
}

fn preload(table: &Value, assembly: &Assembly, context: &mut Context) -> Option<Preload> {
    let (timing, selection) = (context.timing(table), Selection::required(table, assembly, context));
    let (cells, axis) =
        (selection?.cells(context)?, direction(table, table.vector("axis")?, "preload", context)?);
    let has_cell =
        |&part: &usize| cells.iter().any(|&cell| assembly.parts[part].cells.contains(&(cell as usize)));
    let parts = Vec::from_iter((0..assembly.parts.len()).filter(has_cell));
    if let Some(part) =
        parts.iter().map(|&part| &assembly.parts[part]).find(|part| is_rigid(part) || part.is_structural())
    {
        let kind = if is_rigid(part) { "rigid" } else { "of shells or beams" };
        return context
            .diagnostics
            .refuse(table.span_of("on"), format!("part `{}` is {kind}, and cannot be preloaded", part.name));
    }
    let reach = reach(&assembly.mesh, &cells, axis).map_err(|cell| {
        let place = numbers::point(assembly.mesh.centre(cell), context.geometry, context.system);
        let message = format!(
            "this selection does not cross its part along `axis`: element {} at {place} hangs on beside it",
            assembly.mesh.number(cell)
        );
        let span = table.get("within").map_or(table.span_of("on"), |within| within.span);
        context
            .diagnostics
            .error(span, message)
            .help("select the whole width of the shank, over a length of at least three elements");
    });
    let timing = Timing { stages: context.stages_with(timing.stages, &parts), ..timing };
    Some(Preload { reach: reach.ok()?, cells, axis, force: table.number("force")?, timing })
}

/// The middle half of the stretch along an `axis` in which some `cells` have no other beside them. The ends of a selection may lie
/// in a head or a nut, which carry less than the shank. The error is a cell that leaves no such stretch.
fn reach(mesh: &Mesh, cells: &[u32], axis: Vector) -> Result<[f64; 2], usize> {
    let mut is_selected = vec![false; mesh.points().len()];
    cells
        .iter()
        .flat_map(|&cell| mesh.corners(cell as usize))
        .for_each(|&node| is_selected[node as usize] = true);
    let span = |cell: usize| {
        let levels = mesh.corners(cell).iter().map(|&node| mesh.points()[node as usize].dot(&axis));
        levels.fold([f64::MAX, f64::MIN], |[low, high], own| [low.min(own), high.max(own)])
    };
    let [mut low, mut high] = cells
        .iter()
        .map(|&cell| span(cell as usize))
        .fold([f64::MAX, f64::MIN], |all, own| [all[0].min(own[0]), all[1].max(own[1])]);
    let (middle, least) = (0.5 * (low + high), 1e-3 * (high - low));
    for cell in (0..mesh.cells()).filter(|&cell| cells.binary_search(&(cell as u32)).is_err()) {
        if mesh.corners(cell).iter().any(|&node| is_selected[node as usize]) {
            let [start, end] = span(cell);
            if start + end < 2.0 * middle {
                low = low.max(end)
            } else {
                high = high.min(start)
            }
            if high - low < least {
                return Err(cell);
            }
        }
    }
    Ok([0.75 * low + 0.25 * high, 0.25 * low + 0.75 * high])
}
