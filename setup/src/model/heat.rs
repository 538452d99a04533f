//! The `[heat]` table, and its solution as the start of a run.

use super::{About, Context, formula::Formula, parts::Assembly, plausibility, probes, selection::Selection};
use crate::{
    input::{diagnostics::Diagnostics, units::System, value::Value},
    numbers,
};
use brunt_engine::{InitialField, Model, NodeSet, Reduce};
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
    if conductors.is_empty() {
        return context.diagnostics.refuse(table.span, "no part has a material with a `conductivity`");
    }
    if let Some(tie) = file.list("tie").first() {
        context.diagnostics.warning(tie.span, "a tie conducts no heat").help("only shared nodes do");
    }
    let refinement = refinement(table, conductors.iter().map(|own| own.cells.len()).sum(), context)?;
    let mut problem = Conduction {
        geometry: context.geometry,
        conductors,
        held: Vec::new(),
        supplies: Vec::new(),
        refinement,
    };
    for (kind, own) in TABLES.into_iter().flat_map(|kind| table.list(kind).iter().map(move |own| (kind, own)))
    {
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
    let supply = match kind {
        "flux" => Supply::Flux { faces: selection.faces(context)?, value: table.number("value")? },
        "source" => Supply::Source { cells: selection.cells(context)?, value: table.number("value")? },
        "convection" => {
            plausibility::temperature(table, "ambient", context);
            let (coefficient, ambient) = (table.number("coefficient")?, table.number("ambient")?);
            Supply::Convection { faces: selection.faces(context)?, coefficient, ambient }
        }
        _ => {
            plausibility::temperature(table, "value", context);
            let value: Box<dyn Fn(_) -> f64> = match (table.number("value"), table.text("formula")) {
                (Some(value), None) => Box::new(move |_| value),
                (None, Some(text)) => match Formula::parse(text) {
                    Ok(formula) => Box::new(move |point| formula.at(point)),
                    Err(cause) => return context.diagnostics.refuse(table.span_of("formula"), cause),
                },
                _ => return context.diagnostics.refuse(table.span, "give either `value` or `formula`"),
            };
            let NodeSet { nodes, faces } = selection.node_set(context)?;
            problem.held.push(Held { nodes, faces, value });
            return Some(());
        }
    };
    problem.supplies.push(supply);
    Some(())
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
