//! A nodal field that is only declared goes through every change of the mesh, to other ranks, and into checkpoints and frames.
//! It holds where each node has started, which a frame also tells by its points and displacements.

use brunt_elements::{Cpu, Registry};
use brunt_engine::{Distribution, FieldShape, NodalField, Recorder, Run, Simulation};
use brunt_loadbalance::Ranks;
use brunt_results::{Checkpoint, Folder, Status, StoredFrame, StoredRun, Summary};
use brunt_setup::{input::diagnostics::Diagnostics, model};
use std::{
    fs,
    num::NonZero,
    path::Path,
    sync::{Arc, Mutex},
};

/// A slug strikes a wall.
const MODEL: &str = "geometry = 'plane-strain'
units = 'mm-t-s'
time.end = 4e-6
output = { frames = 1, samples = 1 }
material.steel = { model = 'plastic', density = 8e-9, youngs_modulus = 2e5, poissons_ratio = 0.3, yield_stress = 400 }
wall.ground = { shape = 'plane', point = [0, 0], normal = [0, 1], friction = 0.2 }
[part.slug]
material = 'steel'
velocity = [0, -2e5]
mesh = { shape = 'rectangle', min = [0, 0], max = [4, 8], cells = [12, 24] }";

/// Runs the model in a folder up to a time, on ranks that migrate often. It goes on from the folder's checkpoint if there is one.
fn run(path: &Path, setting: &str, ranks: usize, time: f64) -> Summary {
    let (file, summary) = (path.join("slug.toml"), Mutex::new(None));
    fs::write(&file, MODEL).unwrap();
    let folder = Folder::lock(&path.join("out")).unwrap();
    let is_resumed = Checkpoint::exists_in(folder.path());
    Ranks::on_threads(ranks, |ranks| {
        let mut diagnostics = Diagnostics::default();
        let mut job = model::read(&file, &[setting.into()], &Registry::default(), &mut diagnostics)
            .unwrap_or_else(|| panic!("{}", diagnostics.render(false)));
        job.model.body.nodal_fields = vec![
            NodalField {
                initial: Arc::new(|point, own| own[0] = point.y),
                ..NodalField::new("height", FieldShape::Scalar)
            },
            NodalField {
                initial: Arc::new(|point, own| own.copy_from_slice(point.as_slice())),
                ..NodalField::new("start", FieldShape::Vector)
            },
        ];
        // A resumed run must get the values from its checkpoint.
        job.model
            .body
            .nodal_fields
            .iter_mut()
            .filter(|_| is_resumed)
            .for_each(|field| field.initial = Arc::new(|_, _| ()));
        let distribution = Distribution { ranks: ranks.clone(), shuffle_every: NonZero::new(37) };
        let mut simulation = Simulation::new(job.model, distribution, Some(1), Cpu::detect()).unwrap();
        let own = ranks.is_first().then_some(&folder);
        let recorder = if is_resumed {
            let checkpoint = Checkpoint::join(folder.path()).unwrap();
            simulation.restore(&checkpoint).unwrap();
            Recorder::resume(simulation.model(), job.output, own, &checkpoint).unwrap()
        } else {
            Recorder::start(simulation.model(), job.output, own).unwrap()
        };
        let mut run = Run::new(simulation, recorder, Arc::default());
        run.advance_to(time, |_| ()).unwrap();
        let report = run.finish(|_| ()).unwrap();
        if ranks.is_first() {
            *summary.lock().unwrap() = Some(report.summary);
        }
    });
    summary.into_inner().unwrap().unwrap()
}

/// `changes` tells how often the mesh has changed in the way that the setting asks for.
fn check(setting: &str, changes: impl Fn(&Summary) -> usize) {
    let folder = tempfile::tempdir().unwrap();
    let first = run(folder.path(), setting, 1, 2e-6);
    let last = run(folder.path(), setting, 2, f64::INFINITY);
    assert_eq!((first.status, last.status), (Status::Interrupted, Status::Finished));
    assert!(
        0 < changes(&first) && changes(&first) < changes(&last) && last.balance.migrations > 0,
        "{first:?} {last:?}"
    );

    let (_, path) = StoredRun::at(&folder.path().join("out")).frames().unwrap().pop().unwrap();
    let frame = StoredFrame::open(&path).unwrap();
    let [height, start, displacement] =
        ["height", "start", "displacement"].map(|name| frame.field(name).unwrap().unwrap().values);
    for (node, point) in frame.mesh.points().iter().enumerate() {
        // Frames have single precision.
        let is_right =
            |value: f64, axis: usize| (value - (point[axis] - displacement[3 * node + axis])).abs() < 1e-5;
        assert!(
            is_right(height[node], 1) && (0..3).all(|axis| is_right(start[3 * node + axis], axis)),
            "{point:?}"
        );
    }
}

#[test]
fn through_refinement() {
    check("adapt.levels=2", |summary| summary.adapt.unwrap().changes as usize);
}

#[test]
fn through_erosion() {
    check("material.steel.failure={ model = 'distortion', distortion = 1.3 }", |summary| {
        summary.failure.unwrap().eroded
    });
}

#[test]
fn through_cracks() {
    check("material.steel.cracking={ strength = 100, fracture_energy = 20 }", |summary| {
        summary.failure.unwrap().cracked_faces
    });
}

#[test]
fn through_remeshing() {
    check("part.slug.remesh.distortion=1.2", |summary| summary.remesh.unwrap().changes as usize);
}
