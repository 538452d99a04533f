//! The built-in shapes of a part's `mesh`, and the sweeps that make solids of plane meshes.

use crate::{
    input::{diagnostics::Diagnostics, value::Value},
    progress::announcing,
};
use brunt_mesh::{
    Bounds, Mesh,
    shapes::{self, Grading, OutlineCorner, Sector, ShapeError, Spot},
};

/// How a plane mesh becomes a solid.
#[derive(Clone, Copy, PartialEq)]
pub enum Sweep {
    /// It is swept between two values of z, in layers.
    Extrude([f64; 2], usize),
    /// It is turned by an angle, in layers.
    Revolve(f64, usize),
}

impl Sweep {
    pub fn apply(self, base: &Mesh) -> Result<(Mesh, shapes::Tracks), ShapeError> {
        match self {
            Self::Extrude(ends, layers) => shapes::extrude(base, ends, layers),
            Self::Revolve(angle, layers) => shapes::revolve(base, angle, layers),
        }
    }

    /// The one that a sound table asks for, by a key or by its shape, and the key to blame for its faults.
    pub fn of(table: &Value) -> Option<(Self, &'static str)> {
        let layers = |sweep: &Value| sweep.count("cells").map(|layers| layers as usize);
        Some(match (table.text("shape"), table.get("extrude"), table.get("revolve")) {
            (Some("box"), ..) => (
                Self::Extrude(
                    [table.vector("min")?.z, table.vector("max")?.z],
                    table.counts::<3>("cells")?[2],
                ),
                "cells",
            ),
            (Some("cylinder"), ..) => {
                (Self::Extrude([0.0, table.number("length")?], table.counts::<2>("cells")?[1]), "cells")
            }
            (_, Some(sweep), _) => (Self::Extrude([0.0, sweep.number("length")?], layers(sweep)?), "extrude"),
            (.., sweep) => (Self::Revolve(sweep?.number("angle")?, layers(sweep?)?), "revolve"),
        })
    }
}

/// The shape of a sound table if it is made of lines.
pub fn lines(table: &Value) -> Option<Result<Mesh, ShapeError>> {
    let (points, is_closed) = (table.list("points").iter(), table.flag("closed"));
    let chain = match table.text("shape")? {
        "line" => shapes::line([table.vector("from")?, table.vector("to")?], table.count("cells")? as usize),
        "path" => shapes::path(
            &Vec::from_iter(points.filter_map(Value::as_vector)),
            is_closed,
            table.number("size")?,
        ),
        "outline" => {
            shapes::outline(&Vec::from_iter(points.filter_map(corner)), is_closed, table.number("size")?)
        }
        _ => return None,
    };
    let Some(repeat) = table.get("repeat") else { return Some(chain) };
    let (count, step) = (repeat.count("count")? as usize, repeat.vector("step")?);
    if step.norm() == 0.0 {
        return Some(Err(ShapeError("the `step` of `repeat` must not be zero".into())));
    }
    Some(chain.and_then(|chain| shapes::repeat(&chain, count, step)))
}

fn corner(value: &Value) -> Option<OutlineCorner> {
    value.as_vector().map(|corner| OutlineCorner { point: corner.xy().into(), radius: corner.z })
}

/// Any other if it is plane, and otherwise its section.
pub fn plane(table: &Value, diagnostics: &mut Diagnostics) -> Option<Mesh> {
    let sector = match table.text("sector") {
        Some("half") => Sector::Half,
        Some("quarter") => Sector::Quarter,
        _ => Sector::Full,
    };
    let cells: Vec<_> = table.list("cells").iter().filter_map(Value::as_number).collect();
    // The whole size is refused before even the section is made.
    let whole = brunt_mesh::limits::check_cells(cells.iter().product()).map_err(ShapeError);
    let count = |axis: usize| cells[axis] as usize;
    let mesh = match table.text("shape")? {
        _ if whole.is_err() => whole.map(|()| Mesh::default()),
        "polygon" => {
            let mesh = announcing("Meshing the polygon", || polygon(table))?;
            return mesh.map_err(|error| diagnostics.error(table.span, error.0)).ok();
        }
        "cylinder" => shapes::disc(table.number("radius")?, count(0), sector),
        "ring" => {
            let radii = [table.number("inner_radius")?, table.number("outer_radius")?];
            if radii[0] >= radii[1] {
                return diagnostics
                    .refuse(table.span_of("outer_radius"), "`outer_radius` must be above `inner_radius`");
            }
            shapes::ring(radii, [count(0), count(1)], sector)
        }
        _ => {
            let (min, max) = (table.vector("min")?, table.vector("max")?);
            if (0..cells.len()).any(|axis| max[axis] <= min[axis]) {
                return diagnostics
                    .refuse(table.span_of("max"), "`max` must be above `min` along every axis");
            }
            shapes::rectangle(&Bounds { min, max }, [count(0), count(1)])
        }
    };
    mesh.map_err(|error| diagnostics.error(table.span_of("cells"), error.0)).ok()
}

fn polygon(table: &Value) -> Option<Result<Mesh, ShapeError>> {
    let outlines = table.get("outline").into_iter().chain(table.list("holes"));
    let loops: Vec<_> = outlines.map(|outline| outline.items().iter().filter_map(corner).collect()).collect();
    let spot = |spot: &Value| {
        Some(Spot {
            centre: spot.vector("near")?.xy().into(),
            radius: spot.number("radius")?,
            size: spot.number("size")?,
        })
    };
    let spots = table.list("refine").iter().filter_map(spot).collect();
    let grading = Grading {
        size: table.number("size")?,
        growth: table.number("growth")?,
        spots,
        is_irregular: table.flag("irregular"),
    };
    Some(shapes::polygon(&loops, &grading, table.get("cell").is_none()))
}
