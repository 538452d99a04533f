//! Edge cut and time of `brunt mesh partition`, beside those of METIS's `gpmetis` on the same node graph.

use brunt_loadbalance::CurveKind;
use brunt_mesh::{Mesh, formats};
use serde_json::Value;
use std::{collections::BTreeSet, fs, path::Path, process::Command};

const ROUNDS: usize = 5;

const PLATE: &str = "shape = 'polygon', outline = [[0, 0], [30, 0], [30, 14, 6], [24, 20], [0, 20]], \
    holes = [[[5, 8, 3], [11, 8, 3]], [[18, 12, 2], [22, 12, 2]]]";

/// Names, dimensions, and the keys of `mesh`.
fn meshes() -> [(&'static str, usize, String); 7] {
    let graded = "size = 0.15, growth = 0.02, refine = [{ near = [14, 9], size = 0.03, radius = 2 }]";
    [
        ("square grid", 2, "shape = 'rectangle', min = [0, 0], max = [1, 1], cells = [499, 499]".into()),
        ("strip, 12:1", 2, "shape = 'rectangle', min = [0, 0], max = [12, 1], cells = [1440, 120]".into()),
        ("plate, triangles", 2, format!("{PLATE}, {graded}, cell = 'triangle'")),
        ("cube grid", 3, "shape = 'box', min = [0, 0, 0], max = [1, 1, 1], cells = [59, 59, 59]".into()),
        ("rod, hexahedra", 3, "shape = 'cylinder', radius = 1, length = 20, cells = [12, 240]".into()),
        ("plate, hexahedra", 3, format!("{PLATE}, size = 0.2, extrude = {{ length = 2, cells = 10 }}")),
        (
            "plate, tetrahedra",
            3,
            format!("{PLATE}, size = 0.4, extrude = {{ length = 8, cells = 20 }}, cell = 'tetrahedron'"),
        ),
    ]
}

fn output(command: &mut Command) -> String {
    let output = command.output().unwrap_or_else(|error| panic!("{command:?} does not start: {error}"));
    assert!(output.status.success(), "{command:?}: {}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

fn brunt(action: &str, file: &Path) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_brunt"));
    // METIS has one thread.
    command.env("RAYON_NUM_THREADS", "1").args(["mesh", action]).arg(file);
    command
}

/// Writes the node graph in METIS's format, and returns the number of its edges.
fn write_graph(mesh: &Mesh, path: &Path) -> usize {
    let mut neighbours = vec![BTreeSet::new(); mesh.points().len()];
    for cell in 0..mesh.cells() {
        for face in mesh.kind(cell).faces() {
            for (&from, &to) in face.iter().zip(face.iter().cycle().skip(1)) {
                neighbours[mesh.corners(cell)[from] as usize].insert(mesh.corners(cell)[to] + 1);
            }
        }
    }
    let edges = neighbours.iter().map(BTreeSet::len).sum::<usize>() / 2;
    let lines =
        neighbours.iter().map(|nodes| Vec::from_iter(nodes.iter().map(u32::to_string)).join(" ") + "\n");
    fs::write(path, format!("{} {edges}\n{}", neighbours.len(), String::from_iter(lines))).unwrap();
    edges
}

/// The edge cut and the seconds of k-way partitioning, without reading and writing.
fn metis(graph: &Path, parts: usize) -> [f64; 2] {
    let report = output(Command::new("gpmetis").arg(graph).arg(parts.to_string()));
    ["Edgecut:", "Partitioning:"].map(|label| {
        let after = report.split_once(label).unwrap_or_else(|| panic!("no {label} in {report}")).1;
        after.split_whitespace().next().unwrap().trim_end_matches(',').parse().unwrap()
    })
}

/// The same measures for a curve.
fn curve(mesh: &Path, edges: usize, parts: usize, kind: CurveKind) -> [f64; 2] {
    let options = ["--json", "--parts", &parts.to_string(), "--curve", kind.name()];
    let report: Value = serde_json::from_str(&output(brunt("partition", mesh).args(options))).unwrap();
    assert_eq!(report["edges"], edges, "both must cut the same graph");
    ["edge_cut", "seconds"].map(|key| report[key].as_f64().unwrap())
}

fn median(mut values: [f64; ROUNDS]) -> f64 {
    values.sort_by(f64::total_cmp);
    values[ROUNDS / 2]
}

pub fn partition() {
    let folder = tempfile::tempdir().unwrap();
    let [model, file, graph] = ["model.toml", "mesh.msh", "graph"].map(|name| folder.path().join(name));
    for (name, dimension, keys) in meshes() {
        let geometry = if dimension == 2 { "plane-strain" } else { "3d" };
        let text = format!(
            "geometry = '{geometry}'\ntime.end = 1\npart.body = {{ material = 'any', mesh = {{ {keys} }} }}
material.any = {{ model = 'elastic', density = 8000, youngs_modulus = 200e9, poissons_ratio = 0.3 }}"
        );
        fs::write(&model, text).unwrap();
        output(brunt("convert", &model).arg(&file));
        let mesh = formats::read(&file).unwrap().mesh;
        let edges = write_graph(&mesh, &graph);
        println!("  {name}: {} nodes, {edges} edges", mesh.points().len());
        for parts in [6, 16, 100] {
            let rounds =
                [(); ROUNDS].map(|()| (metis(&graph, parts), curve(&file, edges, parts, CurveKind::Hilbert)));
            let [cut, _] = rounds[0].0;
            print!("    {parts:3} parts, METIS cuts {cut:6}; times that:");
            for kind in CurveKind::ALL.into_iter().filter(|kind| kind.fits(dimension)) {
                print!(" {} {:.2}", kind.name(), curve(&file, edges, parts, kind)[0] / cut);
            }
            println!(
                "; METIS {:.0} ms, hilbert {:.0} ms, ratio {:.1}",
                median(rounds.map(|(metis, _)| 1e3 * metis[1])),
                median(rounds.map(|(_, hilbert)| 1e3 * hilbert[1])),
                median(rounds.map(|(metis, hilbert)| metis[1] / hilbert[1])),
            );
        }
    }
}
