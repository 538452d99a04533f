//! A material's `failure` and `cracking`, a part's `remesh`, and what they cannot be combined with.

use super::Context;
use crate::{
    input::{units::System, value::Value},
    numbers,
};
use brunt_elements::{Criterion, Damage, Dimension, Material, StateField, kernel::Kernel};
use brunt_engine::{Cracking, Erosion, Model, Part, Remeshing};
use brunt_mesh::MAX_CELLS;

/// A field that ends at 1 has got there. Its mean over several points may fall short by rounding.
const COMPLETE: f64 = 1.0 - 1e-12;
/// The `rubble_strain` at which `concrete-damage` erodes by default: so late that rubble bears until its cells are misshapen.
const RUBBLE_STRAIN: f64 = 3.0;

/// The law with the damage that the `table` of its material asks for.
pub fn with_damage(law: Box<dyn Material>, table: &Value) -> Result<Box<dyn Material>, String> {
    if let Some(key) =
        ["failure", "cracking"].into_iter().find(|key| law.is_rigid() && table.get(key).is_some())
    {
        return Err(format!("`{key}` is not for a rigid material"));
    }
    let (Some(failure), state) = (table.get("failure"), law.state()) else { return Ok(law) };
    let (model, has) =
        (failure.text("model").unwrap_or_default(), |name| state.iter().any(|field| field.name == name));
    let (spall_strength, fracture_energy) =
        (failure.number("spall_strength"), failure.number("fracture_energy"));
    let length = failure.number("length");
    if length.is_some() && fracture_energy.is_none() {
        return Err("`failure` with a `length` needs a `fracture_energy`".into());
    }
    let criterion = match model {
        "distortion" if fracture_energy.is_some() && spall_strength.is_none() => {
            return Err(
                "`failure` by `distortion` has no use for a `fracture_energy` without a `spall_strength`"
                    .into(),
            );
        }
        "distortion" => None,
        _ if !has("plastic_strain") => {
            return Err(format!("`failure` by `{model}` needs a law with plastic strain; try `distortion`"));
        }
        "concrete" if !has("damage") => {
            return Err("`failure` by `concrete` needs a law with damage; try `plastic-strain`".into());
        }
        "concrete" if !has("crack_opening") && failure.get("strain").is_none() => {
            return Err("`failure` needs `strain` with this law; only `concrete-damage` has a default".into());
        }
        "johnson-cook" | "cockcroft-latham" if has("damage") => {
            return Err(format!("`failure` by `{model}` is not for a law with damage of its own"));
        }
        "johnson-cook" => Some(johnson_cook(failure, table, has("temperature"))?),
        _ => failure.number("work").map(Criterion::CockcroftLatham),
    };
    let critical_damage = failure.number("critical_damage").unwrap_or(0.0);
    Ok(Damage {
        criterion,
        critical_damage,
        onset: onset(failure, &state),
        spall_strength,
        fracture_energy,
        length,
    }
    .around(law))
}

fn johnson_cook(failure: &Value, material: &Value, has_temperature: bool) -> Result<Criterion, String> {
    let keys = [
        "base_strain",
        "strain_factor",
        "triaxiality_exponent",
        "rate_sensitivity",
        "temperature_sensitivity",
    ];
    let constants @ [base, factor, _, rate, warmth] = keys.map(|key| failure.number(key).unwrap_or_default());
    if base + factor <= 0.0 {
        return Err("`failure` leaves no strain to failure in shear: `base_strain` + `strain_factor` must be positive".into());
    }
    let temperatures = material
        .number("room_temperature")
        .zip(material.number("melt_temperature"))
        .filter(|_| has_temperature && warmth != 0.0);
    let reference_rate = material
        .number("reference_rate")
        .or((rate == 0.0).then_some(1.0))
        .filter(|_| warmth == 0.0 || temperatures.is_some());
    Ok(Criterion::JohnsonCook {
        constants,
        reference_rate: reference_rate.ok_or(
            "`failure` can depend on rate and temperature only with a law that does, such as `johnson-cook`",
        )?,
        temperatures: temperatures.map(Into::into),
        shear_ratio: failure.number("shear_ratio").unwrap_or(1.0),
    })
}

/// The fields, and the values that all must have reached for a `failure` to set in.
fn onset(failure: &Value, fields: &[StateField]) -> Vec<(&'static str, f64)> {
    let model = failure.text("model").unwrap_or_default();
    let damage =
        ["johnson-cook", "cockcroft-latham", "concrete"].contains(&model).then_some(("damage", COMPLETE));
    let strain = failure.number("strain").or((model == "concrete").then_some(RUBBLE_STRAIN));
    let swells = model == "concrete" && fields.iter().any(|field| field.name == "rubble_strain");
    let measure = if swells { "rubble_strain" } else { "plastic_strain" };
    damage.into_iter().chain(strain.map(|strain| (measure, strain))).collect()
}

/// The same for an element to be removed.
pub fn limits(failure: &Value, fields: &[StateField]) -> Vec<(&'static str, f64)> {
    if failure.get("spall_strength").or(failure.get("fracture_energy")).is_some() {
        vec![("softening", COMPLETE)]
    } else {
        onset(failure, fields)
    }
}

/// The same with a kernel's rows in place of the names.
pub fn rows(kernel: &Kernel, fields: Vec<(&str, f64)>) -> Vec<(usize, f64)> {
    fields.into_iter().filter_map(|(name, limit)| Some((kernel.row(name)?, limit))).collect()
}

/// Sets the rules of failure and remeshing of a part that has its kernels.
pub fn equip(part: &mut Part, table: &Value, material: &Value) -> Option<()> {
    let remeshing = |own: &Value| {
        let (size, tear_below) = (own.number("size"), own.number("tear_below"));
        Some(Remeshing { size, distortion: own.number("distortion")?, tear_below })
    };
    let cracking = |own: &Value| {
        Some(Cracking { strength: own.number("strength")?, fracture_energy: own.number("fracture_energy")? })
    };
    (part.remeshing, part.cracking) =
        (table.get("remesh").and_then(remeshing), material.get("cracking").and_then(cracking));
    let (failure, kernel) = (material.get("failure")?, &part.kernels[0]);
    part.erosion = Some(Erosion {
        limits: rows(kernel, limits(failure, kernel.fields())),
        onset: rows(kernel, onset(failure, kernel.fields())),
        distortion: failure.number("distortion")?,
    });
    Some(())
}

/// Refuses what cannot work together.
pub fn check(file: &Value, model: &Model, context: &mut Context) {
    let mesh = &*model.body.mesh;
    let is_changing =
        |part: &&Part| part.erosion.is_some() || part.cracking.is_some() || part.remeshing.is_some();
    for part in model.body.parts.iter().filter(is_changing) {
        let Some(table) = file.get("part").and_then(|parts| parts.get(&part.name)) else { continue };
        let key = match (&part.remeshing, &part.cracking) {
            (Some(_), _) => "remesh",
            (None, Some(_)) => "cracking",
            (None, None) => "failure",
        };
        let mut refuse = |is_so: bool, rival: &str, help: &str| {
            if is_so {
                let span = table.span_of(if key == "remesh" { key } else { "material" });
                let message = format!("part `{}` cannot have `{key}` {rival}", part.name);
                context.diagnostics.error(span, message).help(help);
            }
        };
        let nodes_of = |cells: &mut dyn Iterator<Item = usize>| {
            let mut has = vec![false; mesh.points().len()];
            cells.flat_map(|cell| mesh.corners(cell)).for_each(|&node| has[node as usize] = true);
            has
        };
        let touches = |cell: usize, has: &[bool]| mesh.corners(cell).iter().any(|&node| has[node as usize]);

        let family = model.body.family_of(model.body.part_of(part.cells.start));
        let family = Vec::from_iter(family.into_iter().map(|own| &model.body.parts[own]));
        if let Some(adaptivity) = &model.adaptivity {
            let kin = if key == "remesh" { &family[..] } else { &[part] };
            let has_cracks = model.body.parts.iter().any(|own| own.cracking.is_some());
            refuse(
                key == "remesh" && has_cracks,
                "in a model with both [adapt] and `cracking`",
                "grade the mesh in place of [adapt]",
            );
            let [fixed, free] = [true, false]
                .map(|is| nodes_of(&mut (0..mesh.cells()).filter(|&cell| adaptivity.is_fixed[cell] == is)));
            refuse(
                key != "failure" && kin.iter().any(|own| own.cells.clone().any(|cell| touches(cell, &free))),
                "where [adapt] may refine it",
                "list the other parts in `adapt.parts`, but none that shares its nodes; and grade its own mesh",
            );
            let borders = |cell: usize| touches(cell, if adaptivity.is_fixed[cell] { &free } else { &fixed });
            let help = "refine all of the part and of those that share its nodes, or none; ties and pyramids stay coarse";
            refuse(
                key == "failure" && part.cells.clone().any(borders),
                "where refined elements meet those that stay coarse",
                help,
            );
        }
        let Some(remeshing) = part.remeshing else { continue };
        let sets = model.loading.node_sets();
        let stray =
            sets.flat_map(|nodes| model.body.stray_nodes(nodes)).find(|(_, cell)| part.cells.contains(cell));
        let volume: f64 = part.cells.clone().map(|cell| mesh.volume(cell)).sum();
        refuse(part.kernels[0].is_rigid(), "and be rigid", "a rigid part is never distorted");

        let is_fragile = |own: &&Part| own.erosion.is_some() || own.cracking.is_some();
        let help = "let the two meet by contact, or tie them";
        refuse(
            family.len() > 1 && family.iter().any(is_fragile),
            "and share nodes where a material fails or cracks",
            help,
        );
        refuse(
            family.len() > 1 && family.iter().any(|own| own.kernels[0].is_rigid()),
            "and share nodes with a rigid part",
            help,
        );
        let is_too_fine =
            remeshing.size.is_some_and(|size| volume / size.powi(mesh.dimension() as i32) > MAX_CELLS as f64);
        refuse(is_too_fine, "with so small a `size`", "check its unit");
        if let Some((node, _)) = stray {
            let place = numbers::point(mesh.points()[node as usize], model.body.geometry, context.system);
            refuse(
                true,
                &format!("and a support or load on the inner node at {place}"),
                "choose nodes of the outline, or whole elements",
            );
        }
    }
}

/// An elastic material counts as a metal from this shear modulus on, in pascals. Magnesium has 17 GPa, and plastics up to 3.
const METALLIC: f64 = 1e10;

/// Whether a part is of metal, and has nothing that limits its tension.
pub fn may_spall(part: &Part, has_spall_strength: bool, system: System) -> bool {
    let kernel = &part.kernels[0];
    let shear = system.to_si(kernel.density() * kernel.wave_speeds()[1].powi(2), Dimension::STRESS);
    let is_concrete = kernel.row("compaction").is_some();
    let is_limited =
        part.cracking.is_some() || kernel.is_porous() || kernel.is_structural() || has_spall_strength;
    (shear >= METALLIC || kernel.row("plastic_strain").is_some())
        && !is_concrete
        && !kernel.is_rigid()
        && !is_limited
}
