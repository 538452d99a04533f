//! Runs that are steered while they go on: thread counts, the lock on the folder, and the scheduler.

use crate::{harness::*, resume::assert_same};
use fastrand::Rng;
use nix::{
    sys::signal::{Signal, kill},
    unistd::Pid,
};
use std::{
    fs,
    os::unix::fs::PermissionsExt,
    process::{Child, Stdio},
    thread,
    time::{Duration, Instant},
};

/// Steel, concrete and a rigid part that meet with friction, for some thousands of steps.
pub fn collision() -> String {
    "geometry = 'plane-strain'
    time.end = 3e-4
    output.frames = 60
    contact.friction = 0.2
    material.steel.use = 'steel-4340'
    material.stone.use = 'concrete-48'
    material.tool = { use = 'steel-4340', model = 'rigid' }
    part.hammer = { material = 'tool', velocity = [1, -12], mesh = { shape = 'rectangle', min = [0.012, 0.0402], max = [0.028, 0.06], cells = [2, 2] } }
    part.chisel = { material = 'steel', mesh = { shape = 'rectangle', min = [0.015, 0.02], max = [0.025, 0.04], cells = [16, 32] } }
    part.slab = { material = 'stone', mesh = { shape = 'rectangle', min = [0, 0], max = [0.04, 0.02], cells = [50, 24] } }
    wall.floor = { shape = 'plane', point = [0, 0], normal = [0, 1] }
    probe.force = { on = 'hammer', field = 'contact_force_y', reduce = 'sum' }
    probe.damage = { on = 'slab', field = 'damage', reduce = 'max' }"
        .into()
}

/// A process that is killed if the test fails.
pub struct Live<'a>(pub Child, pub &'a Desk);

#[track_caller]
pub fn await_that(holds: impl Fn() -> bool) {
    let start = Instant::now();
    while !holds() {
        assert!(start.elapsed().as_secs() < 120, "it never came to that");
        thread::sleep(Duration::from_millis(2));
    }
}

impl<'a> Live<'a> {
    fn spawn(desk: &'a Desk, words: &[&str]) -> Self {
        Self(desk.command(words).stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap(), desk)
    }

    /// Runs `model.toml` into `out`.
    pub fn start(desk: &'a Desk, options: &[&str]) -> Self {
        Self::spawn(desk, &[&["run", "model.toml", "-o", "out"], options].concat())
    }

    pub fn rows(&self) -> usize {
        fs::read_to_string(self.1.path("out/history.csv"))
            .map_or(0, |text| text.lines().count().saturating_sub(1))
    }

    pub fn await_rows(&mut self, rows: usize) {
        await_that(|| self.rows() >= rows);
    }

    pub fn signal(&self, signal: Signal) {
        kill(Pid::from_raw(self.0.id() as i32), signal).unwrap();
    }

    pub fn wait(mut self) -> Option<i32> {
        self.0.wait().unwrap().code()
    }

    fn workers(&self) -> usize {
        let names = fs::read_dir(format!("/proc/{}/task", self.0.id()))
            .unwrap()
            .filter_map(|task| fs::read_to_string(task.ok()?.path().join("comm")).ok());
        names
            .filter(|name| name.trim().strip_prefix("brunt-").is_some_and(|rest| rest.parse::<u32>().is_ok()))
            .count()
    }
}

impl Drop for Live<'_> {
    fn drop(&mut self) {
        let _ = (self.0.kill(), self.0.wait());
    }
}

#[test]
fn signals_and_the_command_set_the_threads_and_only_one_run_has_the_folder() {
    // The path is too long for a socket's address.
    let (desk, folder) = (Desk::new().with("model.toml", cube("")), "long-name-".repeat(12));
    let live = Live::spawn(&desk, &["run", "model.toml", "-o", &folder, "--threads=1", "--set=time.end=1e6"]);
    let is_on = |threads: &str| desk.brunt(&["threads", &folder]).stdout.contains(threads);
    await_that(|| is_on("on 1 thread "));
    for (signal, threads) in [(Signal::SIGUSR1, 2), (Signal::SIGUSR1, 3), (Signal::SIGUSR2, 2)] {
        live.signal(signal);
        await_that(|| is_on(&format!("on {threads} threads")));
    }
    for threads in [5, 1] {
        assert_says(
            &desk.brunt(&["threads", &folder, &threads.to_string()]).stdout,
            &[&format!("on {threads} thread")],
        );
        await_that(|| live.workers() == threads - 1);
    }
    live.signal(Signal::SIGUSR2);
    assert_eq!(desk.brunt(&["threads", &folder, "0"]).status, 2);
    assert_eq!(
        fs::metadata(desk.path(&folder).join(".control")).unwrap().permissions().mode() & 0o777,
        0o700
    );
    for option in ["--force", "--resume", "--quiet"] {
        let second = desk.brunt(&["run", "model.toml", "-o", &folder, option]);
        assert_eq!(second.status, 2);
        assert_says(&second.stderr, &["another run is writing to"]);
    }
    live.signal(Signal::SIGTERM);
    assert_eq!(live.wait(), Some(4));
    let summary: serde_json::Value =
        serde_json::from_str(&desk.read(&format!("{folder}/summary.json"))).unwrap();
    assert_eq!(summary["threads"], serde_json::json!({ "first": 1, "last": 1, "peak": 5 }));
    let late = desk.brunt(&["threads", &folder, "2"]);
    assert!(
        late.status == 2
            && late.stderr.contains("no run on this machine")
            && !desk.path(&folder).join(".control").exists()
    );
}

#[test]
fn no_thread_count_no_balance_and_no_change_of_them_alters_a_bit() {
    let (model, short) = (collision(), ["time.end=1e-4", "output.frames=3"]);
    let one = run(&model, &short);
    assert!(one.last("damage") > 0.0 && one.get("probes.force.max") > 0.0);
    for (threads, mode) in [(2, "static"), (3, "dynamic"), (7, "dynamic")] {
        assert_same(
            &run(
                &model,
                &[&short[..], &[&format!("--threads={threads}"), &format!("balance.mode={mode}")]].concat(),
            ),
            &one,
        );
    }
    let (desk, mut random) = (Desk::new().with("model.toml", &model), Rng::with_seed(1));
    let mut live = Live::start(&desk, &["--set=time.end=1e-4", "--set=output.frames=3"]);
    live.await_rows(1);
    while !desk.path("out/summary.json").exists() {
        match random.u8(..3) {
            0 => _ = desk.brunt(&["threads", "out", &random.u8(1..8).to_string()]),
            other => live.signal([Signal::SIGUSR1, Signal::SIGUSR2][usize::from(other) - 1]),
        }
    }
    assert_eq!(live.wait(), Some(0));
    assert!(desk.read("out/run.log").matches("threads from step").count() > 2);
    let summary = serde_json::from_str(&desk.read("out/summary.json")).unwrap();
    assert_same(&Run { outcome: desk.brunt(&["--version"]), summary, desk }, &one);
}

#[test]
fn the_scheduler_survives_failures_hands_cores_on_and_resumes() {
    let endless = collision().replace("3e-4", "1e3").replace("[1, -12]", "[0, 0]");
    let desk = Desk::new()
        .with("long.toml", endless)
        .with("short.toml", cube(""))
        .with("bad.toml", "time.end = ")
        .with("unstable.toml", cube("time.step = 1e-4"));
    let live = Live::spawn(
        &desk,
        &["schedule", "--cores", "2", "long.toml", "bad.toml", "unstable.toml", "short.toml"],
    );
    await_that(|| {
        fs::read_to_string(desk.path("long.out/run.log"))
            .is_ok_and(|log| log.contains("on 2 threads from step"))
    });
    assert_says(&desk.read("short.out/summary.json"), &["\"finished\""]);
    assert_says(&desk.read("unstable.out/summary.json"), &["\"failed\""]);
    assert!(!desk.path("bad.out").exists());
    live.signal(Signal::SIGINT);
    assert_eq!(live.wait(), Some(4));
    assert_says(&desk.read("long.out/summary.json"), &["\"interrupted\"", "\"peak\": 2\n"]);

    let again = desk.brunt(&[
        "schedule",
        "--cores",
        "1",
        "--resume",
        "--set",
        "time.end=2e-3",
        "bad.toml",
        "short.toml",
    ]);
    assert_eq!(again.status, 2);
    assert_says(&again.stdout, &["bad.toml    failed: bad input", "short.toml  finished"]);
    assert_says(&desk.read("short.out/run.log"), &["Resumed at", "Finished at 2 ms"]);
}
