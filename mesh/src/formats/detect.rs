//! Tells the format of a file from its extension, or else from its content.

use crate::text;
use std::path::Path;

/// How much of a file is searched for a telling line.
const HEAD_BYTES: usize = 16 << 20;

const SURFACE: &str = ", which holds only a surface; mesh its volume first, for instance with Gmsh";
const SHAPE: &str = ", which holds a shape but no cells; mesh it first, for instance with Gmsh";
const MESH: &str = "; convert it first, for instance with Gmsh or meshio";
/// Name, extensions, first bytes and advice.
const FOREIGN: [(&str, &[&str], Option<&str>, &str); 12] = [
    ("an STL file", &["stl"], Some("solid "), SURFACE),
    ("an OBJ or PLY file", &["obj", "ply"], Some("ply\n"), SURFACE),
    ("a STEP file", &["step", "stp"], Some("ISO-10303"), SHAPE),
    ("an IGES file", &["iges", "igs"], None, SHAPE),
    ("a CAD file", &["brep", "x_t", "sat", "sldprt", "fcstd", "dxf"], None, SHAPE),
    ("a Gmsh script", &["geo"], None, SHAPE),
    ("a VTK file", &["vtk", "vtu"], Some("# vtk"), MESH),
    ("a Nastran file", &["bdf", "nas"], None, MESH),
    ("an Exodus file", &["exo", "e"], None, MESH),
    ("a MED, UNV or Medit file", &["med", "unv", "mesh"], None, MESH),
    ("an Abaqus database", &["cae", "odb"], None, "; write an input file from it first"),
    ("a compressed file", &["gz", "zip", "xz", "bz2", "zst"], None, "; unpack it first"),
];

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Format {
    Gmsh,
    Abaqus,
    Dyna,
}

impl Format {
    pub fn of(path: &Path, bytes: &[u8]) -> Result<Self, String> {
        let extension = path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
        match &*extension {
            "msh" => return Ok(Self::Gmsh),
            "inp" => return Ok(Self::Abaqus),
            "k" | "key" | "dyn" => return Ok(Self::Dyna),
            _ => {}
        }
        let head = text::decode(bytes[..bytes.len().min(HEAD_BYTES)].to_vec());
        let lines = head.split(['\n', '\r']).take_while(|line| !line.contains('\0'));
        lines.map(str::trim).find_map(Self::of_line).ok_or_else(|| {
            let foreign = FOREIGN.iter().find(|(_, extensions, start, _)| {
                extensions.contains(&&*extension) || start.is_some_and(|start| head.starts_with(start))
            });
            let what = foreign.map_or("the format of this file is unknown".into(), |(name, _, _, advice)| {
                format!("this is {name}{advice}")
            });
            format!(
                "{what}. The known formats are Gmsh (.msh), Abaqus and CalculiX (.inp) and LS-DYNA (.k, .key, .dyn)"
            )
        })
    }

    /// The format that alone has such a line.
    fn of_line(line: &str) -> Option<Self> {
        if line == "$MeshFormat" {
            return Some(Self::Gmsh);
        }
        let keyword = line.strip_prefix('*')?.to_ascii_uppercase();
        if ["KEYWORD", "ELEMENT_", "SET_", "INCLUDE_"].iter().any(|start| keyword.starts_with(start)) {
            return Some(Self::Dyna);
        }
        match keyword.split_once(',').map_or((&*keyword, false), |(name, _)| (name.trim(), true)) {
            ("INCLUDE", false) => Some(Self::Dyna),
            ("HEADING", _) | ("NODE" | "ELEMENT" | "PART" | "INCLUDE", true) => Some(Self::Abaqus),
            _ => None,
        }
    }
}
