//! `brunt decompose`.

use super::{
    Failure,
    frame::{FrameArguments, lacks},
};
use crate::display::{count, percent, print, print_error, table};
use brunt_fields::{Decomposition, Obstacle};
use brunt_mesh::{Geometry, Vector};
use brunt_results::{Field, write_lone_frame};
use serde_json::json;

const PARTS: [&str; 3] = ["curl_free", "divergence_free", "harmonic"];
const SIDES: [&str; 6] = ["xmin", "xmax", "ymin", "ymax", "zmin", "zmax"];

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    frame: FrameArguments,
    /// A vector field of the points
    #[arg(long, value_name = "NAME", default_value = "velocity")]
    field: String,
    /// The sides of the model that are planes of symmetry, as in xmin,ymin
    #[arg(long, value_name = "SIDES", value_delimiter = ',', value_parser = SIDES)]
    symmetry: Vec<String>,
    /// Report in JSON
    #[arg(long)]
    json: bool,
}

pub fn decompose(arguments: &Arguments) -> Result<(), Failure> {
    let ((mut frame, path, output), name) = (arguments.frame.open("-decomposed.hdf")?, &arguments.field);
    let refuse = |cause: &str| Failure::Input.because(format!("{}: {cause}", path.display()));
    let read = |name: &str| frame.field(name).map_err(|error| Failure::Input.because(error));
    let Some(field) = read(name)?.filter(|field| !field.is_of_cells && field.width == 3) else {
        let [of_points, of_cells] = frame.fields();
        if of_cells.iter().any(|field| field.0 == *name) {
            return Err(refuse(&format!(
                "`{name}` belongs to the cells, and is no vector field of the points"
            )));
        }
        let known = Vec::from_iter(of_points.into_iter().filter(|field| field.1 == 3).map(|field| field.0));
        return Err(lacks(&path, "vector field of the points", name, &known));
    };
    if !field.values.iter().all(|value| value.abs() < 1e100) {
        return Err(refuse(&format!("`{name}` has values that are not finite numbers")));
    }
    let parts = read("part")?.filter(|part| part.is_of_cells && part.width == 1);
    let (field, geometry) =
        (Vec::from_iter(field.values.chunks(3).map(Vector::from_row_slice)), frame.label.geometry);
    if frame.mesh.census().iter().any(|own| own.0.is_structural()) {
        return Err(refuse(
            "it has shells or beams; a field can be decomposed in solids, or in the plane z = 0",
        ));
    }
    if frame.mesh.dimension() == 2 && geometry == Geometry::Solid {
        return Err(refuse(
            "its cells are faces in space; a field can be decomposed in solids, or in the plane z = 0",
        ));
    }
    frame.mesh.turn_over_if_clockwise();
    let sides = (0..6)
        .filter(|&side| arguments.symmetry.iter().any(|own| own == SIDES[side]))
        .map(|side| (side / 2, side % 2 == 1));
    let found = brunt_fields::decompose(&frame.mesh, geometry, &field, &Vec::from_iter(sides)).map_err(
        |obstacle| match obstacle {
            Obstacle::NoVolume => refuse("no cell has a volume"),
            Obstacle::NoFaces((axis, is_upper)) => refuse(&format!(
                "no face lies in the side `{}`, so it is no plane of symmetry",
                SIDES[2 * axis + usize::from(is_upper)]
            )),
            Obstacle::Diverges => {
                Failure::Stopped.because("the iterations do not converge; the cells may be too distorted")
            }
        },
    )?;
    let text = report(&found, arguments.json, &output.display().to_string());
    if found.dropped > 0 {
        print_error(&format!(
            "warning: {} simplices of crushed cells are inside out or flat, and count as holes\n",
            count(found.dropped as u64)
        ));
    }

    let (mut of_nodes, mut of_cells) = (
        vec![Field::Vectors("whole", field)],
        Vec::from_iter(parts.map(|own| Field::Numbers("part", own.values))),
    );
    for (name, part) in PARTS.into_iter().zip(found.parts) {
        of_nodes.push(Field::Vectors(name, part.of_nodes));
        of_cells.push(Field::Vectors(name, part.of_cells));
    }
    of_nodes.extend([
        Field::Numbers("scalar_potential", found.scalar_potential),
        Field::Vectors("vector_potential", found.vector_potential),
    ]);
    write_lone_frame(&output, &frame.label, &frame.mesh, [&of_nodes, &of_cells])
        .map_err(|error| Failure::System.because(error))?;
    print(&text);
    Ok(())
}

fn report(found: &Decomposition, is_json: bool, output: &str) -> String {
    let shares = PARTS.into_iter().zip(&found.parts).map(|(name, part)| (name.to_owned(), part.share));
    if is_json {
        let (shares, [scalar, vector]) = (serde_json::Value::from_iter(shares), found.iterations);
        let iterations = json!({ "scalar_potential": scalar, "vector_potential": vector });
        let all = json!({ "output": output, "simplices": found.simplices, "dropped": found.dropped, "shares": shares, "iterations": iterations });
        return format!("{all:#}\n");
    }
    let (rows, simplices) = (
        table(&Vec::from_iter(shares.map(|(name, share)| vec![name, percent(share)]))),
        count(found.simplices as u64),
    );
    format!(
        "Shares of the field's square, over {simplices} simplices:\n\n{rows}\nOpen {output} in ParaView.\n"
    )
}
