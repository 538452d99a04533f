//! The `[heat]` table: as loads during a run, or as a steady problem, whose solution may be the start of one.

use super::{
    About, Context, formula::Formula, kernels::material_of, parts::Assembly, plausibility, probes,
    selection::Selection,
};
use crate::{
    input::{diagnostics::Diagnostics, units::System, value::Value},
    numbers,
};
use brunt_engine::{HeatLoad, HeatSupply, InitialField, Model, NodeSet, Reduce};
use brunt_fields::{Conduction, Conductor, Failure, Held, Refinement, Solution, Supply};
use brunt_mesh::{
    Mesh,
    forest::{MAX_LEVEL, Technique},
    limits::check_memory,
};
use std::{ops::Range, sync::Arc};

/// The tables of `[heat]`, in the order of a solution's flows.
pub const TABLES: [&str; 4] = ["temperature", "flux", "convection", "source"];
/// The memory of the entries of a hexahedron's matrix on their way into the system.
const BYTES_PER_CELL: f64 = 4000.0;

/// A problem of conduction that is ready to be solved.
pub struct Heat {
    /// The conductivities, sources and boundary conditions.
    pub problem: Conduction,
    /// The name and the cells of every part.
    pub parts: Vec<(String, Range<usize>)>,
}

/// What `brunt heat` needs.
pub struct HeatJob {
    /// The problem to solve.
    pub heat: Heat,
    /// The mesh of all parts.
    pub mesh: Arc<Mesh>,
    /// The name, the nodes and the reduction of each probe.
    pub probes: Vec<(String, NodeSet, Reduce)>,
    /// What messages and reports need besides.
    pub about: About,
}

/// Whether heat flows during the run.
pub(super) fn flows(file: &Value) -> bool {
    file.get("heat").is_some_and(|own| own.flag("transient"))
}

/// The tables of a model in which it does.
pub(super) fn loads(file: &Value, assembly: &Assembly, context: &mut Context) -> Vec<HeatLoad> {
    let Some(heat) = file.get("heat").filter(|_| assembly.broken.is_empty() && !assembly.incomplete) else {
        return Vec::new();
    };
    if assembly.parts.iter().all(|part| part.thermal.is_none()) {
        context.diagnostics.error(heat.span_of("transient"), "no part has a material with a `specific_heat`");
        return Vec::new();
    }
    for (name, table) in file.named("part") {
        let material = material_of(table, file).filter(|own| own.get("specific_heat").is_none());
        if let Some(conductivity) = material.and_then(|own| own.get("conductivity")) {
            context.diagnostics.error(
                conductivity.span,
                format!(
                    "part `{name}` conducts heat during the run, so its material needs a `specific_heat`"
                ),
            );
        }
    }
    let load = |(kind, table): (&str, &Value)| {
        let (timing, selection) = (context.timing(table), Selection::required(table, assembly, context)?);
        if selection.parts().iter().all(|&part| assembly.parts[part].thermal.is_none()) {
            return context
                .diagnostics
                .refuse(table.span_of("on"), "the material of this part has no `specific_heat`");
        }
        let supply = supply(kind, table, selection, context)?;
        if let HeatSupply::Temperature(set, value) = &supply
            && let Some(point) = set
                .nodes
                .iter()
                .map(|&node| assembly.mesh.points()[node as usize])
                .find(|&own| !(0.0..f64::INFINITY).contains(&value(own)))
        {
            let place = numbers::point(point, context.geometry, context.system);
            return context.diagnostics.refuse(
                table.span_of("formula"),
                format!("this formula gives no finite temperature above 0 K at {place}"),
            );
        }
        Some(HeatLoad { supply, timing })
    };
    tables(heat).filter_map(load).collect()
}

/// Each table of `[heat]` with its kind.
fn tables(heat: &Value) -> impl Iterator<Item = (&'static str, &Value)> {
    TABLES.into_iter().flat_map(|kind| heat.list(kind).iter().map(move |own| (kind, own)))
}

pub(super) fn build(file: &Value, assembly: &Assembly, context: &mut Context) -> Option<Heat> {
    let table = file.get("heat")?;
    let conductor = |part: &brunt_engine::Part| {
        let own = file.get("part")?.get(&part.name)?;
        let conductivity = file.get("material")?.get(own.text("material")?)?.number("conductivity")?;
        Some(Conductor {
            cells: part.cells.clone(),
            conductivity,
            thickness: own.number("thickness").unwrap_or(1.0),
        })
    };
    let conductors = Vec::from_iter(assembly.parts.iter().filter_map(conductor));
    if context.diagnostics.errors() > 0 {
        return None;
    }
    if let Some(own) = conductors.iter().find(|own| assembly.mesh.kind(own.cells.start).is_structural()) {
        let name = &assembly.parts[assembly.part_of(own.cells.start as u32)].name;
        return context
            .diagnostics
            .refuse(table.span, format!("part `{name}` is of shells or beams, which conduct no heat"));
    }
    if conductors.is_empty() {
        return context.diagnostics.refuse(table.span, "no part has a material with a `conductivity`");
    }
    if let Some(tie) = file.list("tie").first() {
        context
            .diagnostics
            .warning(tie.span, "a tie conducts no heat in the steady state")
            .help("only shared nodes do");
    }
    let refinement = refinement(table, conductors.iter().map(|own| own.cells.len()).sum(), context)?;
    let mut problem = Conduction {
        geometry: context.geometry,
        conductors,
        held: Vec::new(),
        supplies: Vec::new(),
        refinement,
    };
    for (kind, own) in tables(table) {
        add(&mut problem, kind, own, assembly, context);
    }
    Some(Heat {
        problem,
        parts: assembly.parts.iter().map(|part| (part.name.clone(), part.cells.clone())).collect(),
    })
}

fn refinement(table: &Value, cells: usize, context: &mut Context) -> Option<Refinement> {
    let (uniform_levels, levels) = (table.count("uniform_levels")? as u8, table.count("levels")? as u8);
    let cells = cells as f64 * 2_f64.powi(i32::from(uniform_levels) * context.geometry.dimension() as i32);
    if let Err(cause) = check_memory(cells * BYTES_PER_CELL, || format!("conduction in {cells:.0} cells")) {
        return context.diagnostics.refuse(table.span_of("uniform_levels"), cause);
    }
    if uniform_levels > 0 && cells > table.number("max_elements")? {
        return context.diagnostics.refuse(
            table.span_of("uniform_levels"),
            format!("this gives {cells:.0} elements, more than `max_elements`"),
        );
    }
    if uniform_levels + levels > MAX_LEVEL {
        let message = format!("`levels` and `uniform_levels` add up to more than {MAX_LEVEL}");
        return context.diagnostics.refuse(table.span_of("levels"), message);
    }
    Some(Refinement {
        uniform_levels,
        levels,
        tolerance: table.number("tolerance")?,
        technique: if table.text("technique")? == "edges" { Technique::Edges } else { Technique::Elements },
        max_elements: table.count("max_elements")? as usize,
    })
}

/// The selection of a table, which must lie in what conducts.
fn conducting<'a>(
    problem: &Conduction,
    selection: Selection<'a>,
    table: &Value,
    context: &mut Context,
) -> Option<Selection<'a>> {
    if selection.all_cells().iter().all(|&cell| problem.conductor(cell as usize).is_none()) {
        return context
            .diagnostics
            .refuse(table.span_of("on"), "the material of this part has no `conductivity`");
    }
    Some(selection)
}

fn add(
    problem: &mut Conduction,
    kind: &str,
    table: &Value,
    assembly: &Assembly,
    context: &mut Context,
) -> Option<()> {
    let selection = conducting(problem, Selection::required(table, assembly, context)?, table, context)?;
    if let Some(key) = ["curve", "stages"].into_iter().find(|key| table.get(key).is_some()) {
        context
            .diagnostics
            .error(table.span_of(key), format!("steady heat has no `{key}`"))
            .help("they are for a run with `transient = true`");
    }
    match supply(kind, table, selection, context)? {
        HeatSupply::Temperature(NodeSet { nodes, faces }, value) => {
            problem.held.push(Held { nodes, faces, value: Box::new(move |point| value(point)) })
        }
        HeatSupply::Flux(faces, value) => problem.supplies.push(Supply::Flux { faces, value }),
        HeatSupply::Convection { faces, coefficient, ambient } => {
            problem.supplies.push(Supply::Convection { faces, coefficient, ambient })
        }
        HeatSupply::Source(cells, value) => problem.supplies.push(Supply::Source { cells, value }),
    }
    Some(())
}

fn supply(kind: &str, table: &Value, selection: Selection, context: &mut Context) -> Option<HeatSupply> {
    Some(match kind {
        "flux" => HeatSupply::Flux(selection.faces(context)?, table.number("value")?),
        "source" => HeatSupply::Source(selection.cells(context)?, table.number("value")?),
        "convection" => {
            plausibility::temperature(table, "ambient", context);
            let (coefficient, ambient) = (table.number("coefficient")?, table.number("ambient")?);
            HeatSupply::Convection { faces: selection.faces(context)?, coefficient, ambient }
        }
        _ => {
            plausibility::temperature(table, "value", context);
            let value: Arc<dyn Fn(_) -> f64 + Send + Sync> =
                match (table.number("value"), table.text("formula")) {
                    (Some(value), None) => Arc::new(move |_| value),
                    (None, Some(text)) => match Formula::parse(text) {
                        Ok(formula) => Arc::new(move |point| formula.at(point)),
                        Err(cause) => return context.diagnostics.refuse(table.span_of("formula"), cause),
                    },
                    _ => return context.diagnostics.refuse(table.span, "give either `value` or `formula`"),
                };
            HeatSupply::Temperature(selection.node_set(context)?, value)
        }
    })
}

/// The probes of `temperature`. The others are for a run.
pub(super) fn probes(
    file: &Value,
    heat: &Heat,
    assembly: &Assembly,
    context: &mut Context,
) -> Vec<(String, NodeSet, Reduce)> {
    let probe = |(name, table): &(String, Value)| {
        table.text("field").filter(|field| *field == "temperature").or_else(|| {
            let span = file.get("time").is_none().then(|| table.span_of("field"))?;
            context.diagnostics.refuse(span, "a model without `time` has no field but `temperature`")
        })?;
        let selection = Selection::of(table, assembly, context)?;
        // In a run it may be of a part that is not heated.
        let is_for_run = file.get("time").is_some()
            && selection.all_cells().iter().all(|&cell| heat.problem.conductor(cell as usize).is_none());
        let selection = conducting(&heat.problem, Some(selection).filter(|_| !is_for_run)?, table, context)?;
        Some((name.clone(), selection.node_set(context)?, probes::reduce(table)?))
    };
    file.named("probe").iter().filter_map(probe).collect()
}

impl Heat {
    /// The index of the part that a cell belongs to.
    pub fn part_of(&self, cell: usize) -> usize {
        self.parts.partition_point(|part| part.1.end <= cell)
    }

    /// `None` if there is an error.
    pub fn solve(
        &self,
        mesh: &Arc<Mesh>,
        file: &Value,
        system: System,
        diagnostics: &mut Diagnostics,
    ) -> Option<Solution> {
        let (table, show) = (file.get("heat")?, |point| numbers::point(point, self.problem.geometry, system));
        match self.problem.solve(Arc::clone(mesh)) {
            Ok(solution) => {
                if solution.is_withheld {
                    let message =
                        "refinement stopped short of `max_elements`, so the error may be above the tolerance";
                    diagnostics.warning(table.span_of("max_elements"), message);
                }
                let [least, most] = solution.range;
                if least < -1e-9 * most.abs() {
                    let message = format!("the temperature falls to {} K", numbers::significant(least));
                    diagnostics
                        .error(table.span, message)
                        .help("check the formulas, and the signs and units of fluxes and sources");
                    return None;
                }
                return Some(solution);
            }
            Err(Failure::Adrift(cell)) => {
                let (part, place) = (&self.parts[self.part_of(cell)].0, show(mesh.centre(cell)));
                let error = diagnostics
                    .error(table.span, format!("nothing sets the temperature of part `{part}` at {place}"));
                error.help("give it a [[heat.temperature]] or [[heat.convection]]; heat passes to other parts through shared nodes alone");
            }
            Err(Failure::NotFinite(index, point)) => {
                let span = table.list("temperature")[index].span_of("formula");
                diagnostics.error(span, format!("this formula has no finite value at {}", show(point)));
            }
            Err(Failure::Diverged) => {
                diagnostics
                    .error(table.span, "the temperature does not converge")
                    .help("check the size of the values, and their units");
            }
        }
        None
    }

    /// Gives the parts that conduct the steady temperature to start from.
    pub(super) fn preheat(self, file: &Value, model: &mut Model, context: &mut Context) -> Option<()> {
        let (name, span) = ("temperature", file.get("heat")?.span);
        let heated = Vec::from_iter(
            model.body.parts.iter().filter(|part| self.problem.conductor(part.cells.start).is_some()),
        );
        if !heated.iter().any(|part| part.kernels[0].fields().iter().any(|field| field.name == name)) {
            context
                .diagnostics
                .warning(span, "this does not change the run: no material that conducts has a temperature");
            return None;
        }
        for own in heated.iter().filter_map(|part| file.get("part")?.get(&part.name)?.get(name)) {
            context
                .diagnostics
                .error(own.span, "this part takes its temperature from [heat], since its material conducts");
        }
        let solution = self.solve(&model.body.mesh, file, context.system, context.diagnostics)?;
        let hierarchy = solution.basis.hierarchy();
        for part in heated {
            let material = file.get("material")?.get(file.get("part")?.get(&part.name)?.text("material")?)?;
            let mut nodes = hierarchy
                .forest()
                .leaves_of(part.cells.clone())
                .flat_map(|leaf| hierarchy.mesh().corners(leaf));
            if material
                .number("melt_temperature")
                .is_some_and(|melt| nodes.any(|&node| solution.temperatures[node as usize] >= melt))
            {
                context.diagnostics.warning(
                    span,
                    format!("some of part `{}` starts molten, and has no strength", part.name),
                );
            }
        }
        let ranges = Vec::from_iter(self.problem.conductors.into_iter().map(|conductor| conductor.cells));
        let value = move |cell, branch| {
            let conducts = ranges.iter().any(|cells| cells.contains(&cell));
            conducts.then(|| solution.basis.hierarchy().mean(&solution.temperatures, cell, branch))
        };
        model.body.initial_field = Some(Arc::new(InitialField { name: name.into(), value: Box::new(value) }));
        Some(())
    }
}
