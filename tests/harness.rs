//! Runs `brunt` in a folder of its own and reads what it leaves.

use serde_json::Value;
use std::{
    fs,
    ops::RangeInclusive,
    path::{Path, PathBuf},
    process::{Command, Stdio},
};
use tempfile::TempDir;

/// E = 200 GPa and ρ = 8000 kg/m³, so that a rod's waves run at 5000 m/s.
pub const STEEL: &str = r#"material.steel = { model = "elastic", density = 8000, youngs_modulus = 200e9, poissons_ratio = 0.3 }
"#;

/// A steel cube of 0.1 m and 8 kg that rests for a millisecond. Top-level keys may follow.
pub fn cube(more: &str) -> String {
    format!(
        r#"{STEEL}time.end = 1e-3
part.cube.material = "steel"
part.cube.mesh = {{ shape = "box", min = [0, 0, 0], max = [0.1, 0.1, 0.1], cells = [3, 3, 3] }}
{more}"#
    )
}

pub fn in_project(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

#[track_caller]
pub fn assert_near(found: f64, wanted: f64, tolerance: f64) {
    assert!((found / wanted - 1.0).abs() <= tolerance, "{found} is not within {tolerance} of {wanted}");
}

#[track_caller]
pub fn assert_within(found: f64, wanted: RangeInclusive<f64>) {
    assert!(wanted.contains(&found), "{found} is not in {wanted:?}");
}

#[track_caller]
pub fn assert_says(text: &str, phrases: &[&str]) {
    for phrase in phrases {
        assert!(text.contains(phrase), "`{phrase}` is missing from:\n{text}");
    }
}

/// A working directory.
pub struct Desk(TempDir);

/// What a command did.
pub struct Outcome {
    pub status: i32,
    pub stdout: String,
    pub stderr: String,
}

/// A run and its results folder.
pub struct Run {
    pub outcome: Outcome,
    pub summary: Value,
    pub desk: Desk,
}

impl Desk {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn with(self, name: &str, content: impl AsRef<[u8]>) -> Self {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), content).unwrap();
        self
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn command(&self, words: &[&str]) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_brunt"));
        command.current_dir(self.0.path()).args(words);
        command
    }

    /// Open MPI on this machine alone, with ranks that give way while they wait.
    pub fn mpirun(&self, ranks: &str) -> Command {
        let mut command = Command::new("mpirun");
        command.current_dir(self.0.path()).env("TMPDIR", self.0.path()).stdin(Stdio::null());
        command.args(["--allow-run-as-root", "--oversubscribe", "--bind-to", "none", "--timeout", "600"]);
        for [name, value] in [
            ["pml", "ob1"],
            ["btl", "self,vader"],
            ["oob_tcp_if_include", "lo"],
            ["mpi_yield_when_idle", "1"],
        ] {
            command.args(["--mca", name, value]);
        }
        command.args(["-n", ranks]);
        command
    }

    pub fn brunt(&self, words: &[&str]) -> Outcome {
        Outcome::of(&mut self.command(words))
    }

    /// Runs a model file into `out`, however the run ends. Each setting is an option, or else for `--set`; but `--ranks=N` starts
    /// so many, which migrate often. With `BRUNT_TEST_RANKS=N`, every new run is repeated that way and must come out the same.
    pub fn attempt_file(self, model: &Path, settings: &[&str]) -> Run {
        let is_plain =
            !self.path("out").exists() && !settings.iter().any(|setting| setting.starts_with("--ranks"));
        let Some(ranks) = std::env::var("BRUNT_TEST_RANKS").ok().filter(|_| is_plain) else {
            return self.attempt_once(model, settings);
        };
        let shared = self.attempt_once(model, &[settings, &[&format!("--ranks={ranks}")]].concat());
        let desk = Desk::new();
        fs::rename(shared.desk.path("out"), desk.path("out")).unwrap();
        let alone = shared.desk.attempt_once(model, settings);
        crate::resume::assert_same(&Run { desk, ..shared }, &alone);
        alone
    }

    fn attempt_once(self, model: &Path, settings: &[&str]) -> Run {
        let mut command = self.command(&[]);
        if let Some(ranks) = settings.iter().find_map(|setting| setting.strip_prefix("--ranks=")) {
            command = self.mpirun(ranks);
            command.env("BRUNT_MIGRATE_EVERY", "53").arg(env!("CARGO_BIN_EXE_brunt"));
        }
        command.args(["run", model.to_str().unwrap(), "-o", "out"]);
        for setting in settings.iter().filter(|setting| !setting.starts_with("--ranks")) {
            command.arg(if setting.starts_with("--") {
                setting.to_string()
            } else {
                format!("--set={setting}")
            });
        }
        // The tests themselves keep all cores busy.
        if !settings.iter().any(|setting| setting.starts_with("--threads")) {
            command.arg("--threads=1");
        }
        let outcome = Outcome::of(command.arg("--no-report"));
        let summary =
            fs::read(self.path("out/summary.json")).unwrap_or_else(|_| panic!("{}", outcome.stderr));
        Run { outcome, summary: serde_json::from_slice(&summary).unwrap(), desk: self }
    }

    pub fn attempt(self, model: &str, settings: &[&str]) -> Run {
        self.with("model.toml", model).attempt_file(Path::new("model.toml"), settings)
    }

    /// Runs a model that must finish.
    #[track_caller]
    pub fn run(self, model: &str, settings: &[&str]) -> Run {
        self.attempt(model, settings).finished()
    }

    /// The messages about a model that must be refused as bad input.
    #[track_caller]
    pub fn refusal(self, model: &str, settings: &[&str]) -> String {
        let desk = self.with("model.toml", model);
        let outcome = Outcome::of(
            desk.command(&["run", "model.toml"]).args(settings.iter().map(|s| format!("--set={s}"))),
        );
        assert_eq!(outcome.status, 2, "{settings:?}\n{}", outcome.stderr);
        assert!(!desk.path("model.out").exists());
        outcome.stderr
    }
}

#[track_caller]
pub fn run(model: &str, settings: &[&str]) -> Run {
    Desk::new().run(model, settings)
}

/// Runs a model of `tests/cases`.
#[track_caller]
pub fn run_case(name: &str, settings: &[&str]) -> Run {
    Desk::new().attempt_file(&in_project(&format!("tests/cases/{name}.toml")), settings).finished()
}

impl Outcome {
    pub fn of(command: &mut Command) -> Self {
        let output = command.output().unwrap();
        let [stdout, stderr] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        Self { status: output.status.code().unwrap_or_else(|| panic!("killed: {stderr}")), stdout, stderr }
    }

    pub fn json(&self) -> Value {
        serde_json::from_str(&self.stdout).unwrap_or_else(|_| panic!("{}", self.stderr))
    }
}

impl Run {
    #[track_caller]
    pub fn finished(self) -> Self {
        assert!(self.outcome.status == 0 && self.summary["status"] == "finished", "{}", self.outcome.stderr);
        self
    }

    /// A number of the summary, as in `energy.error`.
    #[track_caller]
    pub fn get(&self, path: &str) -> f64 {
        self.summary.pointer(&format!("/{}", path.replace('.', "/"))).and_then(Value::as_f64).expect(path)
    }

    /// A probe's last value.
    #[track_caller]
    pub fn last(&self, probe: &str) -> f64 {
        self.get(&format!("probes.{probe}.last"))
    }

    pub fn checksum(&self) -> String {
        self.summary["checksum"].as_str().unwrap().into()
    }

    #[track_caller]
    pub fn assert_balanced(&self, tolerance: f64) {
        assert_within(self.get("energy.error"), -tolerance..=tolerance);
    }

    /// A column of the history.
    pub fn column(&self, name: &str) -> Vec<f64> {
        self.column_of("history.csv", name)
    }

    pub fn column_of(&self, file: &str, name: &str) -> Vec<f64> {
        let mut reader = csv::Reader::from_path(self.desk.path("out").join(file)).unwrap();
        let column = reader.headers().unwrap().iter().position(|title| title == name).expect(name);
        reader.records().map(|row| row.unwrap()[column].parse().unwrap()).collect()
    }

    /// The time and the file of each frame.
    pub fn frames(&self) -> Vec<(f64, PathBuf)> {
        let series: Value = serde_json::from_str(&self.desk.read("out/results.hdf.series")).unwrap();
        let frame = |file: &Value| {
            (file["time"].as_f64().unwrap(), self.desk.path("out").join(file["name"].as_str().unwrap()))
        };
        series["files"].as_array().unwrap().iter().map(frame).collect()
    }

    /// A dataset of the last frame, as in `CellData/stress`.
    pub fn field(&self, name: &str) -> Vec<f64> {
        dataset(&self.frames().last().unwrap().1, name)
    }
}

/// The places in a plane frame's undeformed mesh at which nodes have come apart by more than an `opening`.
pub fn open_crack(frame: &Path, opening: f64) -> Vec<[f64; 2]> {
    let (points, shifts) = (dataset(frame, "Points"), dataset(frame, "PointData/displacement"));
    let start_and_shift = |(at, by): (&[f64], &[f64])| ([at[0] - by[0], at[1] - by[1]], [by[0], by[1]]);
    let mut nodes = Vec::from_iter(points.chunks(3).zip(shifts.chunks(3)).map(start_and_shift));
    nodes.sort_by(|a, b| a.0[0].total_cmp(&b.0[0]));
    let apart = |a: [f64; 2], b: [f64; 2]| (a[0] - b[0]).hypot(a[1] - b[1]);
    let is_open = |&at: &usize| {
        let (start, shift) = nodes[at];
        let mut near = nodes[at + 1..].iter().take_while(|other| other.0[0] - start[0] < 1e-3);
        near.any(|other| apart(start, other.0) < 1e-3 && apart(shift, other.1) > opening)
    };
    (0..nodes.len()).filter(is_open).map(|at| nodes[at].0).collect()
}

pub fn dataset(frame: &Path, name: &str) -> Vec<f64> {
    hdf5::File::open(frame).unwrap().dataset(&format!("VTKHDF/{name}")).unwrap().read_raw().unwrap()
}

/// The corners of each cell of a plane frame.
pub fn polygons(frame: &Path) -> Vec<Vec<[f64; 2]>> {
    let [points, nodes, offsets] = ["Points", "Connectivity", "Offsets"].map(|name| dataset(frame, name));
    let corner = |&node: &f64| [0, 1].map(|axis| points[3 * node as usize + axis]);
    offsets
        .windows(2)
        .map(|ends| nodes[ends[0] as usize..ends[1] as usize].iter().map(corner).collect())
        .collect()
}

/// The text of a model of `inputs`.
pub fn example(name: &str) -> String {
    fs::read_to_string(in_project(&format!("inputs/{name}.toml"))).unwrap()
}

/// A curve that rises from 0 to 1 so gently that nothing rings, and then stays.
pub fn smooth_rise(duration: f64) -> String {
    let row = |step: i32| {
        let t = f64::from(step) / 200.0;
        format!("[{:e}, {:e}]", t * duration, t.powi(3) * (10.0 - 15.0 * t + 6.0 * t * t))
    };
    format!("[{}]", (0..=200).map(row).collect::<Vec<_>>().join(", "))
}
