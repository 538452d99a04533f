//! Parts that overlap at the start. Small overlaps are removed free of stress, those of press fits with it, and large ones are refused.

use super::Context;
use crate::{input::value::Value, numbers};
use brunt_contact::{Contact, Inseparable, Overlap, Rules, Surface, Tie};
use brunt_engine::{Drive, Interference, Model};
use brunt_loadbalance::Team;
use brunt_mesh::{Face, Geometry, Mesh, Vector};
use nalgebra::Matrix3;
use std::sync::Arc;

/// Checks that each tie of solids in the first stage, which has one of the `tables`, holds something, and takes the parts of that stage out of each other.
pub fn remove(file: &Value, tables: &[&Value], model: &mut Model, context: &mut Context) -> Option<()> {
    let ties = &model.loading.contact.as_ref().filter(|_| context.diagnostics.errors() == 0)?.ties;
    for (table, tie) in tables.iter().zip(ties) {
        let [on, to] = &tie.sides;
        let is_loose = tie.stages.contains(0)
            && Tie::with_fixed_gaps(&model.body.mesh, model.body.geometry, [on, to]).is_empty();
        if is_loose || on.is_empty() || to.is_empty() || on.iter().any(|face| to.binary_search(face).is_ok())
        {
            let error = context
                .diagnostics
                .error(table.span, "this tie needs two different surfaces that lie against each other");
            error.help("they may be apart by a tenth of a face at most");
        }
    }
    let ([drawn, _], present) = (
        model.fingerprints(0),
        Vec::from_iter(
            (0..model.body.parts.len())
                .filter(|&part| !model.body.parts[part].is_absent && !model.body.parts[part].is_structural()),
        ),
    );
    if model.body.has_structures() {
        report(separate_thick(model), file, model, context);
    }
    let (table, mut fitted) = (file.get("contact"), Vec::new());
    let pairs = |is_fit: bool| {
        table
            .into_iter()
            .flat_map(|table| table.list("pair"))
            .filter(move |own| own.get("interference").is_some() && own.flag("interference") == is_fit)
    };
    let parts_of = |pair: &Value, model: &Model| {
        let is_named = |&part: &usize| {
            pair.list("parts").iter().any(|name| name.as_text() == Some(&model.body.parts[part].name))
        };
        Vec::from_iter((0..model.body.parts.len()).filter(is_named))
    };
    match table.filter(|table| table.flag("interference")) {
        Some(table) => {
            for pair in pairs(false) {
                let outcome = separate(model, &parts_of(pair, model), false);
                report(outcome, file, model, context);
            }
            fitted.push((table, present.clone()));
        }
        None => fitted.extend(pairs(true).map(|pair| (pair, parts_of(pair, model)))),
    }
    fit(&fitted, file, model, context);
    if context.diagnostics.errors() == 0 {
        let outcome = separate(model, &present, false);
        let is_fit = |own: &Overlap| {
            fitted.iter().any(|(_, parts)| {
                own.cells.iter().all(|&cell| parts.contains(&model.body.part_of(cell as usize)))
            })
        };
        report(outcome.map(|deepest| deepest.filter(|own| !is_fit(own))), file, model, context);
    }
    context.drawn_mesh = Some(drawn).filter(|drawn| *drawn != model.fingerprints(0)[0]);
    Some(())
}

/// Takes each group of parts out of each other, and notes the strain that this means.
fn fit(groups: &[(&Value, Vec<usize>)], file: &Value, model: &mut Model, context: &mut Context) {
    let drawn = Vec::from_iter(model.body.mesh.points().iter().copied().take_while(|_| !groups.is_empty()));
    for (table, parts) in groups {
        let span = table.span_of("interference");
        if let Some(part) = parts.iter().map(|&part| &model.body.parts[part]).find(|part| part.is_absent) {
            context.diagnostics.error(
                span,
                format!("a press fit is made in the first stage, which is without part `{}`", part.name),
            );
            continue;
        }
        match separate(model, parts, true) {
            Ok(Some(_)) => {}
            Ok(None) => {
                _ = context
                    .diagnostics
                    .warning(span, "`interference` has no effect, since these parts do not overlap")
            }
            error => report(error, file, model, context),
        }
    }
    if !groups.is_empty() {
        model.loading.interference = strains(&model.body.mesh, &drawn, model.body.geometry);
        model.body.start_from(&drawn);
    }
}

/// The logarithmic strain, to second order, that has taken each cell from where its nodes were `drawn` to where they are.
fn strains(mesh: &Mesh, drawn: &[Vector], geometry: Geometry) -> Interference {
    let shift = |node: u32| mesh.points()[node as usize] - drawn[node as usize];
    let moved = (0..mesh.cells())
        .filter(|&cell| mesh.corners(cell).iter().any(|&node| shift(node) != Vector::zeros()));
    let strain = |cell: usize| {
        let (nodes, mut halfway) = (mesh.corners(cell), mesh.corner_points(cell));
        halfway.iter_mut().zip(nodes).for_each(|(point, &node)| *point -= shift(node) * 0.5);
        let gradients = mesh.kind(cell).mean_gradients(&halfway);
        let mut gradient: Matrix3<f64> =
            nodes.iter().zip(gradients).map(|(&node, own)| shift(node) * own.transpose()).sum();
        if geometry == Geometry::Axisymmetric {
            gradient.m33 = nodes.iter().map(|&node| shift(node).x).sum::<f64>()
                / halfway[..nodes.len()].iter().map(|point| point.x).sum::<f64>();
        }
        [(0, 0), (1, 1), (2, 2), (0, 1), (1, 2), (0, 2)]
            .map(|(i, j)| 0.5 * (gradient[(i, j)] + gradient[(j, i)]))
    };
    let (cells, strains) = moved.map(|cell| (cell as u32, strain(cell))).unzip();
    Interference { cells, strains }
}

/// Moves the nodes of some rising `parts` out of each other, and returns the deepest overlap. Rigid parts keep their shape in a fit.
fn separate(model: &mut Model, parts: &[usize], is_fit: bool) -> Result<Option<Overlap>, Inseparable> {
    let (geometry, Model { body, loading, .. }) = (model.body.geometry, model);
    let Some(contact) = loading.contact.as_ref().filter(|_| !parts.is_empty()) else { return Ok(None) };
    let cells =
        Vec::from_iter(parts.iter().flat_map(|&part| body.parts[part].cells.clone()).map(|cell| cell as u32));
    let among =
        |faces: &[Face]| {
            Vec::from_iter(faces.iter().filter_map(|face| {
                Some(Face { cell: cells.binary_search(&face.cell).ok()? as u32, ..*face })
            }))
        };
    let mut some = (cells.len() < body.mesh.cells()).then(|| {
        let mut mesh = Mesh::with_points(body.mesh.points().to_vec());
        cells.iter().map(|&cell| cell as usize).for_each(|cell| {
            _ = mesh.add_cell(body.mesh.kind(cell), body.mesh.corners(cell), body.mesh.number(cell))
        });
        mesh
    });
    let (mesh, faces) = (some.as_ref().unwrap_or(&body.mesh), among(&contact.faces));
    let surface =
        Surface::new(mesh, &faces, |cell| body.part_of(cells[cell] as usize), |part| body.parts[part].smooth);
    let sides = contact
        .ties
        .iter()
        .filter(|tie| tie.stages.contains(0))
        .map(|tie| tie.sides.each_ref().map(|side| among(side)));
    let sides = sides.filter(|sides| !sides.iter().any(Vec::is_empty));
    let ties = Vec::from_iter(sides.flat_map(|[on, to]| Tie::with_fixed_gaps(mesh, geometry, [&on, &to])));
    let mut is_stiff = vec![false; mesh.points().len()];
    for part in body.parts.iter().filter(|part| is_fit && part.kernels[0].is_rigid()) {
        part.cells
            .clone()
            .flat_map(|cell| body.mesh.corners(cell))
            .for_each(|&node| is_stiff[node as usize] = true);
    }
    let held = |node: u32| {
        loading
            .drives
            .get(&node)
            .copied()
            .unwrap_or_default()
            .map(|drive| drive == Drive::Fixed || is_stiff[node as usize])
    };

    let (contact, whole) = (
        Contact::new(
            surface,
            Default::default(),
            Rules { girth: Default::default(), ..contact.rules.clone() },
            &ties,
            &[],
        ),
        Arc::make_mut(&mut body.mesh),
    );
    let outcome = contact.separate(some.as_mut().unwrap_or(whole), &faces, held);
    some.inspect(|some| whole.points_mut().copy_from_slice(some.points()));
    let named = |own: Overlap| Overlap { cells: own.cells.map(|cell| cells[cell as usize]), ..own };
    outcome.map(|deepest| deepest.map(named)).map_err(|error| match error {
        Inseparable::TooDeep { overlap, limit } => Inseparable::TooDeep { overlap: named(overlap), limit },
        Inseparable::Stuck(overlap) => Inseparable::Stuck(named(overlap)),
    })
}

/// Moves the nodes of the first stage out of the thickness of shells and beams, and returns the deepest overlap.
fn separate_thick(Model { body, loading, .. }: &mut Model) -> Result<Option<Overlap>, Inseparable> {
    let Some(contact) = &mut loading.contact else { return Ok(None) };
    let is_present = |cell: usize| !body.parts[body.part_of(cell)].is_absent;
    let (mesh, mut faces) = (
        &body.mesh,
        Vec::from_iter(contact.faces.iter().copied().filter(|face| is_present(face.cell as usize))),
    );
    let surface = Surface::new(mesh, &faces, |cell| body.part_of(cell), |_| false);
    let own = Contact::new(surface, Default::default(), contact.rules.clone(), &[], &[]);
    faces.retain(|face| mesh.kind(face.cell as usize).is_structural());
    let at = |node: u32| mesh.points()[node as usize];
    if let Some(overlap) =
        own.audit(mesh, |cell| body.part_of(cell), &faces, is_present, at, &mut Team::alone())
    {
        return Err(Inseparable::TooDeep { overlap, limit: 0.0 });
    }
    let held =
        |node: u32| loading.drives.get(&node).copied().unwrap_or_default().map(|drive| drive == Drive::Fixed);
    let deepest;
    (deepest, contact.rules.girth) = own.separate_thick(Arc::make_mut(&mut body.mesh), held)?;
    Ok(deepest)
}

fn report(outcome: Result<Option<Overlap>, Inseparable>, file: &Value, model: &Model, context: &mut Context) {
    let describe = |Overlap { cells, place, depth }| {
        let [first, second] = cells.map(|cell| {
            (model.body.mesh.number(cell as usize), &model.body.parts[model.body.part_of(cell as usize)].name)
        });
        let depth =
            depth.map(|depth| format!(" by {}", numbers::length(depth, context.system))).unwrap_or_default();
        let place = numbers::point(place, context.geometry, context.system);
        let message = format!(
            "element {} of part `{}` overlaps element {} of part `{}`{depth}, at {place}",
            first.0, first.1, second.0, second.1
        );
        (file.get("part").map(|parts| parts.span_of(first.1)), message)
    };
    match outcome {
        Err(Inseparable::TooDeep { overlap, limit })
            if overlap.cells.iter().any(|&cell| model.body.mesh.kind(cell as usize).is_structural()) =>
        {
            let (span, message) = describe(overlap);
            context.diagnostics.error(span, message).help(if limit > 0.0 {
  format!("shells and beams reach half their thickness to each side of their nodes; move them apart, or [[tie]] them; only {} is removed there", numbers::length(limit, context.system))
 } else {
  "one goes through the other; move them apart, give them shared nodes, or for a bar in a solid set `embedded_in`".into()
 });
        }
        Err(Inseparable::TooDeep { overlap, limit }) => {
            let ((span, message), limit) = (describe(overlap), numbers::length(limit, context.system));
            context.diagnostics.error(span, message).help(format!(
                "move the parts apart; only a tenth of the smaller element's size is removed, which is {limit} there"
            ));
        }
        Err(Inseparable::Stuck(overlap)) => {
            let (span, message) = describe(overlap);
            context.diagnostics.error(span, message).help(
                "move the parts apart; supports, ties or other parts keep the nodes there from giving way",
            );
        }
        Ok(Some(overlap)) if overlap.depth > Some(1e-7 * model.body.mesh.bounds().size().norm()) => {
            let (span, message) = describe(overlap);
            context
                .diagnostics
                .warning(span, message)
                .help("this is the deepest overlap; all are removed by moving nodes, free of stress");
        }
        Ok(_) => {}
    }
}
