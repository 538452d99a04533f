//! From a scene's file to surfaces and sources.

use super::{About, Context, fragments, has_key, tools, validated_by};
use crate::input::{diagnostics::Diagnostics, document::Document, reference, value::Value};
use brunt_elements::Registry;
use brunt_flight::{Form, Origin, Scene, Settings, Source, Surface};
use brunt_mesh::{
    Bounds, Vector, shapes,
    triangles::{Shell, area},
};
use std::{
    f64::consts::{PI, TAU},
    path::Path,
};

/// So many particles from a point or a surface have their impacts listed.
const LISTED: u64 = 1000;

/// A scene that is ready to be traced.
pub struct SceneJob {
    /// The surfaces and the sources.
    pub scene: Scene,
    /// How the particles are traced.
    pub settings: Settings,
    /// The names of the surfaces.
    pub surfaces: Vec<String>,
    /// For each source the name of its table, and its number if it is a fragment.
    pub sources: Vec<(String, Option<u64>)>,
    /// What messages and reports need besides.
    pub about: About,
}

/// Gives `None` if there were errors.
pub fn read(
    path: &Path,
    settings: &[String],
    registry: &Registry,
    diagnostics: &mut Diagnostics,
) -> Option<SceneJob> {
    let keys = |document: &Document| match has_key(document, "part") {
        true => Err("is a model and no scene; `brunt run` simulates it"),
        false => Ok(reference::scene()),
    };
    let (file, text, mut context) = validated_by(keys, path, settings, registry, diagnostics)?;
    let is_source = |name: &str| file.named("source").iter().any(|(_, table)| table.text("on") == Some(name));
    let surfaces = Vec::from_iter(
        file.named("surface")
            .iter()
            .map(|(name, table)| (name.clone(), surface(table, is_source(name), &mut context))),
    );
    let (mut sources, mut names) = (Vec::new(), Vec::new());
    for (name, table) in file.named("source").iter().filter(|(_, table)| table.is_sound()) {
        let own = match table.text("kind")? {
            "fragments" => fragments::sources(table, &mut context),
            _ => source(table, &surfaces, &mut context).map(|source| vec![(None, source)]),
        };
        for (number, source) in own.unwrap_or_default() {
            if !(source.energy() * source.particles).powi(2).is_finite() {
                return context.diagnostics.refuse(table.span, "the energy of these particles is too large");
            }
            names.push((name.clone(), number));
            sources.push(source);
        }
    }
    for key in ["surface", "source"] {
        if file.get(key).is_some_and(|table| table.is_sound() && table.entries().is_empty()) {
            context.diagnostics.error(file.span_of(key), format!("the scene needs at least one `{key}`"));
        }
    }
    if context.diagnostics.errors() > 0 {
        return None;
    }
    let (surface_names, surfaces): (Vec<_>, Vec<_>) = surfaces.into_iter().unzip();
    let Some(scene) =
        Scene::new(surfaces.into_iter().collect::<Option<_>>()?, sources, file.number("resolution"))
    else {
        return context
            .diagnostics
            .refuse(file.span_of("resolution"), "this gives over ten million patches; raise `resolution`");
    };
    let settings =
        Settings { seed: file.count("seed")?, most_impacts: file.count("max_impacts")?, is_linear: false };
    let about = About {
        title: file.text("title").unwrap_or_default().into(),
        system: context.system,
        file,
        text,
        drawn_mesh: None,
    };
    Some(SceneJob { scene, settings, surfaces: surface_names, sources: names, about })
}

/// A unit vector; by default z.
fn direction(table: &Value, key: &str, context: &mut Context) -> Option<Vector> {
    context.direction(table, key, table.vector(key).unwrap_or(Vector::z()))
}

fn surface(table: &Value, is_source: bool, context: &mut Context) -> Option<Surface> {
    let (radius, length) = (table.sound()?.number("radius"), table.number("length"));
    let forms = match table.text("shape") {
        None => {
            // Only a source tells the sides apart. Triangles that bound no solid keep the fronts that they came with.
            let triangles = tools::triangles(table, context)?;
            let shell = is_source.then(|| Shell::new(&triangles).ok()).flatten();
            shell
                .map_or(triangles, |shell| shell.fronts().collect())
                .into_iter()
                .map(Form::Triangle)
                .collect()
        }
        Some("plane") => {
            let (centre, normal) = (table.vector("point")?, direction(table, "normal", context)?);
            vec![Form::Disc { centre, normal, radius: radius.unwrap_or(f64::INFINITY) }]
        }
        Some("sphere") => vec![Form::Sphere { centre: table.vector("center")?, radius: radius? }],
        Some("cylinder") => {
            let axis = direction(table, "axis", context)?;
            let centre = table.vector("point")? + axis * (0.5 * length.unwrap_or(0.0));
            vec![Form::Tube { centre, axis, radius: radius?, length: length.unwrap_or(f64::INFINITY) }]
        }
        Some("box") => cuboid(table, context)?,
        Some(_) => polygon(table, context)?,
    };
    if !forms.iter().any(|form| form.area() > 0.0) {
        return context.diagnostics.refuse(table.span, "this surface has no area");
    }
    let (mirror, scatter) = (table.number("mirror")?, table.number("scatter")?);
    if mirror + scatter > 1.0 + 1e-12 {
        return context.diagnostics.refuse(
            table.span_of("scatter"),
            "`mirror` and `scatter` are chances, so together they must not exceed 1",
        );
    }
    Some(Surface { forms, mirror, scatter, restitution: table.number("restitution")? })
}

fn fan(corners: &[Vector]) -> impl Iterator<Item = Form> {
    (2..corners.len()).map(|last| Form::Triangle([corners[0], corners[last - 1], corners[last]]))
}

fn cuboid(table: &Value, context: &mut Context) -> Option<Vec<Form>> {
    let bounds = Bounds { min: table.vector("min")?, max: table.vector("max")? };
    let Some(cell) = shapes::cuboid(&bounds, [1; 3]).ok().filter(|_| bounds.size().min() > 0.0) else {
        return context.diagnostics.refuse(table.span_of("max"), "`max` must be above `min` along each axis");
    };
    let faces = cell
        .kind(0)
        .faces()
        .iter()
        .map(|face| Vec::from_iter(face.iter().map(|&corner| cell.corner_points(0)[corner])));
    Some(faces.flat_map(|corners| Vec::from_iter(fan(&corners))).collect())
}

fn polygon(table: &Value, context: &mut Context) -> Option<Vec<Form>> {
    let corners: Vec<Vector> = table.list("corners").iter().map(Value::as_vector).collect::<Option<_>>()?;
    let corner = |place: usize| corners[place % corners.len()];
    let normal = (0..corners.len())
        .map(|place| area(&[corner(0), corner(place), corner(place + 1)]))
        .sum::<Vector>()
        .normalize();
    let size = Bounds::around(corners.iter().copied()).size().norm();
    let is_flat = corners.iter().all(|own| (own - corners[0]).dot(&normal).abs() <= 1e-4 * size);
    let turn = |place: usize| {
        let [before, after] = [place, place + 1].map(|from| corner(from + 1) - corner(from));
        before.cross(&after).dot(&normal).atan2(before.dot(&after)).abs()
    };
    // Any other outline turns by more than a full circle.
    if corners.len() < 3 || !is_flat || (0..corners.len()).map(turn).sum::<f64>() > TAU + 1e-6 {
        let error = context
            .diagnostics
            .error(table.span_of("corners"), "these are not the corners of a flat convex polygon");
        error.help("give three or more in their order; other shapes can come from an STL `file`");
        return None;
    }
    Some(fan(&corners).collect())
}

fn source(table: &Value, surfaces: &[(String, Option<Surface>)], context: &mut Context) -> Option<Source> {
    let origin = match table.text("on") {
        None if table.get("direction").is_none() && table.get("spread").is_some() => {
            return context.diagnostics.refuse(
                table.span_of("spread"),
                "`spread` is an angle from `direction`, which is not given",
            );
        }
        None => Origin::Point {
            position: table.vector("position")?,
            direction: direction(table, "direction", context)?,
            spread: table.number("spread").unwrap_or(if table.get("direction").is_some() { 0.0 } else { PI }),
        },
        Some(name) => {
            let Some(surface) = surfaces.iter().position(|surface| surface.0 == name) else {
                let error =
                    context.diagnostics.error(table.span_of("on"), format!("there is no surface `{name}`"));
                error.suggest(name, surfaces.iter().map(|surface| surface.0.as_str()));
                return None;
            };
            if surfaces[surface].1.as_ref()?.forms.iter().any(|form| !form.area().is_finite()) {
                let message = format!(
                    "`{name}` is endless; as a source a plane needs `radius`, and a cylinder `length`"
                );
                return context.diagnostics.refuse(table.span_of("on"), message);
            }
            Origin::Surface { surface, is_front: table.text("side")? == "front" }
        }
    };
    let (histories, mass, speed) = (table.count("particles")?, table.number("mass")?, table.number("speed")?);
    Some(Source { origin, mass, speed, particles: histories as f64, histories, listed: LISTED })
}
