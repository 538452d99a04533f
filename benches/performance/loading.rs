//! The time that `brunt mesh info` takes to load text meshes of one and of ten million hexahedra.

use crate::measure::{compare, seconds};
use std::{
    fs::File,
    io::{BufWriter, Result, Write},
    path::Path,
    process::Command,
};

const SIDE: usize = 100;

fn write(path: &Path, format: &str, layers: usize) -> Result<()> {
    let out = &mut BufWriter::new(File::create(path)?);
    let (row, level) = (SIDE + 1, (SIDE + 1) * (SIDE + 1));
    let (nodes, cells) = (level * (layers + 1), SIDE * SIDE * layers);
    let [opening, middle, closing] = match format {
        "msh" => [
            format!("$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n{nodes}"),
            format!("$EndNodes\n$Elements\n{cells}"),
            "$EndElements".into(),
        ],
        "inp" => ["*Node", "*Element, type=C3D8R, elset=all", ""].map(String::from),
        _ => ["*KEYWORD\n*NODE", "*ELEMENT_SOLID", "*END"].map(String::from),
    };
    writeln!(out, "{opening}")?;
    for (node, number) in (0..nodes).zip(1..) {
        let [x, y, z] = [node % row, node / row % row, node / level].map(|place| place as f64 / 7.0);
        match format {
            "msh" => writeln!(out, "{number} {x} {y} {z}"),
            "inp" => writeln!(out, "{number}, {x:.9}, {y:.9}, {z:.9}"),
            _ => writeln!(out, "{number:8}{x:16.9}{y:16.9}{z:16.9}"),
        }?;
    }
    writeln!(out, "{middle}")?;
    for (cell, number) in (0..cells).zip(1..) {
        let first = 1 + cell % SIDE + cell / SIDE % SIDE * row + cell / (SIDE * SIDE) * level;
        match format {
            "msh" => write!(out, "{number} 5 2 1 1"),
            "inp" => write!(out, "{number}"),
            _ => write!(out, "{number:8}{:8}", 1),
        }?;
        for node in
            [0, level].into_iter().flat_map(|up| [0, 1, row + 1, row].map(|corner| first + up + corner))
        {
            match format {
                "msh" => write!(out, " {node}"),
                "inp" => write!(out, ", {node}"),
                _ => write!(out, "{node:8}"),
            }?;
        }
        writeln!(out)?;
    }
    writeln!(out, "{closing}")?;
    out.flush()
}

pub fn loading() {
    for format in ["msh", "inp", "k"] {
        let folder = tempfile::tempdir().unwrap();
        let file = |(size, layers)| {
            let path = folder.path().join(format!("{layers}.{format}"));
            write(&path, format, layers).unwrap();
            (size, path)
        };
        println!("  .{format}");
        let files = [("a million", SIDE), ("ten million", 10 * SIDE)].map(file);
        compare("s", 3, &files, |path| {
            seconds(Command::new(env!("CARGO_BIN_EXE_brunt")).args(["mesh", "info"]).arg(path))
        });
    }
}
