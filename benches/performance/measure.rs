//! Measuring runs from outside. A machine's speed drifts, so variants take turns and medians are reported.

use brunt_elements::Cpu;
use brunt_results::StoredRun;
use nix::sys::resource::{UsageWho, getrusage};
use serde_json::Value;
use std::{path::Path, process::Command, time::Instant};

/// The copper cube against a wall, with these options.
pub fn cube(options: &[&str], out: &Path) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_brunt"));
    command.arg("run").arg(Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/cases/block.toml"));
    command.args(["--quiet", "--no-report", "--force", "-o"]).arg(out).args(options);
    command
}

/// A model of `inputs/`.
pub fn example(name: &str, out: &Path) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_brunt"));
    command.arg("run").arg(Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("inputs/{name}.toml")));
    command.args(["--quiet", "-o"]).arg(out);
    command
}

/// The summary of the finished run in a folder.
pub fn summary_in(out: &Path) -> Value {
    StoredRun::at(out).summary().unwrap().expect("the run has ended")
}

/// Numbers of a run's summary, by their JSON pointers.
pub fn figures<const N: usize>(out: &Path, pointers: [&str; N]) -> [f64; N] {
    let summary = summary_in(out);
    pointers.map(|pointer| summary.pointer(pointer).and_then(Value::as_f64).expect(pointer))
}

/// The [`figures`] of a new run, from the text of its model.
pub fn figures_of<const N: usize>(model: &str, options: &[&str], pointers: [&str; N]) -> [f64; N] {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("model.toml"), model).unwrap();
    let mut command = Command::new(env!("CARGO_BIN_EXE_brunt"));
    seconds(command.current_dir(&folder).args(["run", "model.toml", "--quiet", "--no-report"]).args(options));
    figures(&folder.path().join("model.out"), pointers)
}

/// The time that a command takes.
pub fn seconds(command: &mut Command) -> f64 {
    let start = Instant::now();
    let output = command.output().expect("the program starts");
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    start.elapsed().as_secs_f64()
}

const WATCH: &str = "--watch-memory";

/// The most bytes that any process of a command has had. The system tells only of the largest child so far, so a fresh copy of
/// this program starts it.
pub fn peak_memory(command: &Command) -> f64 {
    let mut watcher = Command::new(std::env::current_exe().unwrap());
    let output = watcher.arg(WATCH).arg(command.get_program()).args(command.get_args()).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    1024.0 * String::from_utf8_lossy(&output.stdout).parse::<f64>().unwrap()
}

/// That copy's job. Tells whether this is one.
pub fn watch_memory() -> bool {
    let words = Vec::from_iter(std::env::args().skip(1));
    let [first, program, options @ ..] = &words[..] else { return false };
    if first == WATCH {
        seconds(Command::new(program).args(options));
        print!("{}", getrusage(UsageWho::RUSAGE_CHILDREN).unwrap().max_rss());
    }
    first == WATCH
}

/// Nanoseconds per element and step, as the difference of two run lengths. Without a `cpu` the command picks its instructions.
pub fn cost(options: &[&str], cpu: Option<Cpu>) -> f64 {
    let out = tempfile::tempdir().unwrap();
    let [short, long] = [20, 420].map(|steps| {
        let mut command = cube(options, out.path());
        let seconds = seconds(
            command
                .envs(cpu.map(|cpu| ("BRUNT_SIMD", cpu.name())))
                .arg(format!("--set=time.max_steps={steps}")),
        );
        (seconds, figures(out.path(), ["/element_steps"])[0])
    });
    1e9 * (long.0 - short.0) / (long.1 - short.1)
}

pub fn median(values: impl Iterator<Item = f64>) -> f64 {
    let mut values = Vec::from_iter(values);
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}

/// Measures the variants in turns `count` times, and prints each one's median and its median ratio to the first.
pub fn compare<T>(unit: &str, count: usize, variants: &[(&str, T)], measure: impl Fn(&T) -> f64) {
    let rounds: Vec<Vec<f64>> =
        (0..count).map(|_| variants.iter().map(|(_, v)| measure(v)).collect()).collect();
    for (index, (name, _)) in variants.iter().enumerate() {
        let value = median(rounds.iter().map(|round| round[index]));
        let ratio = median(rounds.iter().map(|round| round[index] / round[0]));
        println!("  {name:36}{value:9.2} {unit}{ratio:8.2} times the first");
    }
}
