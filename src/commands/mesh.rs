//! `brunt mesh info`, `brunt mesh convert` and `brunt mesh partition`.

mod partition;

use super::Failure;
use crate::display::{colour, mesh_info, print, print_error, skipped};
use brunt_elements::Registry;
use brunt_mesh::{
    forest::MAX_LEVEL,
    formats::{self, MeshFile},
};
use brunt_setup::{input::diagnostics::Diagnostics, model};
use std::path::{Path, PathBuf};

#[derive(clap::Subcommand)]
pub enum Command {
    /// Report a mesh's cells, size and groups
    Info {
        /// A mesh file, or a model for the mesh of all its parts
        file: PathBuf,
        /// Report in JSON
        #[arg(long)]
        json: bool,
    },
    /// Write a mesh for ParaView (.hdf) or in Gmsh's format (.msh)
    Convert {
        /// A mesh file, or a model for the mesh of all its parts
        #[arg(value_name = "IN")]
        input: PathBuf,
        /// The file to write; its extension picks the format
        #[arg(value_name = "OUT")]
        output: PathBuf,
        /// Cut the cells into tetrahedra, or into triangles if they are plane
        #[arg(long)]
        tetrahedra: bool,
        /// Halve all cells so many times, after any cutting
        #[arg(long, value_name = "N", default_value_t = 0, value_parser = clap::value_parser!(u8).range(..=i64::from(MAX_LEVEL)))]
        refine: u8,
    },
    /// Cut a mesh's nodes into equal parts along space-filling curves, and report how good the parts are
    Partition(partition::Arguments),
}

pub fn mesh(command: &Command, registry: &Registry) -> Result<(), Failure> {
    match command {
        Command::Info { file, json } => {
            let read = read(file, registry)?;
            print(&if *json { format!("{:#}\n", mesh_info::json(&read)) } else { mesh_info::text(&read) });
            Ok(())
        }
        Command::Convert { input, output, tetrahedra, refine } => {
            convert(input, output, *tetrahedra, *refine, registry)
        }
        Command::Partition(arguments) => partition::partition(arguments, registry),
    }
}

fn has_extension(path: &Path, wanted: &str) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case(wanted))
}

fn read(path: &Path, registry: &Registry) -> Result<MeshFile, Failure> {
    if !has_extension(path, "toml") {
        return formats::read_any(path).map_err(|error| Failure::Input.because(error));
    }
    let mut diagnostics = Diagnostics::default();
    let mesh = model::read_mesh(path, registry, &mut diagnostics);
    print_error(&diagnostics.render(colour()));
    Ok(MeshFile {
        mesh: mesh.ok_or(Failure::Input)?,
        is_subdivided: false,
        nodes: Vec::new(),
        skipped: Default::default(),
    })
}

fn convert(
    input: &Path,
    output: &Path,
    tetrahedra: bool,
    refine: u8,
    registry: &Registry,
) -> Result<(), Failure> {
    let write = match output {
        _ if has_extension(output, "hdf") => brunt_results::write_vtkhdf_mesh,
        _ if has_extension(output, "msh") => brunt_results::write_gmsh_mesh,
        _ => return Err(Failure::Input.because(format!("{} must end in .hdf or .msh", output.display()))),
    };
    if input.canonicalize().is_ok_and(|input| output.canonicalize().is_ok_and(|output| input == output)) {
        return Err(
            Failure::Input.because(format!("{} would be overwritten; choose another name", input.display()))
        );
    }
    let MeshFile { mut mesh, skipped: passed_over, .. } = read(input, registry)?;
    if !passed_over.is_empty() {
        print_error(&format!("warning: skipped in {}: {}\n", input.display(), skipped(&passed_over)));
    }
    let unfit = |cause: String| Failure::Input.because(format!("{}: {cause}", input.display()));
    if (tetrahedra || refine > 0) && mesh.census().iter().any(|own| own.0.is_structural()) {
        return Err(unfit("shells and lines can be neither cut into tetrahedra nor refined".into()));
    }
    if tetrahedra {
        mesh = mesh.to_simplices().map_err(unfit)?;
    }
    if refine > 0 {
        mesh = mesh.refined(refine).map_err(unfit)?;
    }
    write(output, &mesh).map_err(|error| Failure::System.because(error))?;
    print(&format!("Wrote {}: {}.\n", output.display(), mesh_info::size(&mesh)));
    Ok(())
}
