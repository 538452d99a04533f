//! `brunt mesh partition`: cuts the nodes into equal intervals of a curve, and counts the edges between them
//! (Wierum 2003, sections 3.1 and 3.2).

use super::{Failure, read};
use crate::display::{
    count,
    partition::{Quality, Report},
    print,
};
use brunt_elements::Registry;
use brunt_loadbalance::{CurveKind, SpaceCurve};
use brunt_mesh::Mesh;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use std::{path::PathBuf, time::Instant};

#[derive(clap::Args)]
pub struct Arguments {
    /// A mesh file, or a model for the mesh of all its parts
    file: PathBuf,
    /// The number of parts, from 1 to the number of nodes
    #[arg(long, value_name = "K")]
    parts: usize,
    /// The curve; by default all that fit the mesh, or hilbert with --json
    #[arg(long, value_name = "C", value_parser = curve_names())]
    curve: Option<CurveKind>,
    /// Report in JSON
    #[arg(long)]
    json: bool,
}

fn curve_names() -> impl TypedValueParser<Value = CurveKind> {
    PossibleValuesParser::new(CurveKind::ALL.map(CurveKind::name))
        .try_map(|name| CurveKind::from_name(&name).ok_or("no such curve"))
}

pub fn partition(
    &Arguments { ref file, parts, curve, json }: &Arguments,
    registry: &Registry,
) -> Result<(), Failure> {
    if parts == 0 {
        return Err(Failure::Input.because("--parts must be at least 1"));
    }
    let mesh = read(file, registry)?.mesh;
    let (nodes, dimension, file) = (mesh.points().len(), mesh.dimension(), file.display());
    if parts > nodes {
        let nodes = count(nodes as u64);
        return Err(Failure::Input.because(format!("--parts is {parts}, but {file} has only {nodes} nodes")));
    }
    let fitting: Vec<_> = CurveKind::ALL.into_iter().filter(|kind| kind.fits(dimension)).collect();
    if let Some(curve) = curve.filter(|curve| !curve.fits(dimension)) {
        let others = Vec::from_iter(fitting.iter().map(|kind| kind.name())).join(" or ");
        let cause = format!("the curve {} is plane, but {file} is a 3D mesh; use {others}", curve.name());
        return Err(Failure::Input.because(cause));
    }
    let edges = edges(&mesh);
    let report = Report { nodes, edges: edges.len(), parts };
    let measure = |curve| measure(&mesh, &edges, curve, parts);
    print(&if json {
        format!("{:#}\n", report.json(&measure(curve.unwrap_or_default())))
    } else {
        report.text(&Vec::from_iter(curve.map_or(fitting, |curve| vec![curve]).into_iter().map(measure)))
    });
    Ok(())
}

/// The pairs of nodes that an edge of a cell joins.
fn edges(mesh: &Mesh) -> Vec<[u32; 2]> {
    let mut edges = Vec::new();
    for cell in 0..mesh.cells() {
        let corners = mesh.corners(cell);
        // The faces of a cell run along each edge once in either direction.
        for face in mesh.kind(cell).faces() {
            let sides =
                (0..face.len()).map(|side| [side, (side + 1) % face.len()].map(|end| corners[face[end]]));
            edges.extend(sides.filter(|[from, to]| from < to));
        }
    }
    edges.sort_unstable();
    edges.dedup();
    edges
}

fn measure(mesh: &Mesh, edges: &[[u32; 2]], curve: CurveKind, parts: usize) -> Quality {
    let start = Instant::now();
    let (points, bounds) = (mesh.points(), mesh.bounds());
    let order = SpaceCurve::new(curve, mesh.dimension(), bounds.min.into(), bounds.max.into())
        .order(points.len(), |node| points[node].into());
    let (mut part_of, mut largest) = (vec![0; points.len()], 0);
    for part in 0..parts {
        let members = &order[part * order.len() / parts..(part + 1) * order.len() / parts];
        members.iter().for_each(|&node| part_of[node as usize] = part);
        largest = largest.max(members.len());
    }
    let seconds = start.elapsed().as_secs_f64();

    let mut cuts = vec![0; parts];
    for [from, to] in edges.iter().map(|edge| edge.map(|node| part_of[node as usize])) {
        if from != to {
            cuts[from] += 1;
            cuts[to] += 1;
        }
    }
    Quality {
        curve,
        edge_cut: cuts.iter().sum::<usize>() / 2,
        largest_cut: cuts.into_iter().max().unwrap_or(0),
        imbalance: (largest * parts - points.len()) as f64 / points.len() as f64,
        seconds,
    }
}
