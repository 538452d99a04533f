//! `brunt schedule`. Each model runs in a process of its own, so none can take another down.

mod allotment;

use super::{Failure, folder, thread_count};
use crate::{
    control::{
        signals,
        socket::{Request, ask},
    },
    display::{self, duration, print, print_error, table},
};
use allotment::{Profile, allot};
use std::{
    collections::HashSet,
    error::Error,
    ffi::OsString,
    fs,
    os::unix::process::CommandExt,
    path::{Path, PathBuf},
    process::{Child, Command, Stdio},
    thread,
    time::{Duration, Instant},
};

const TICK: Duration = Duration::from_millis(50);
const PATIENCE: Duration = Duration::from_secs(5);

#[derive(clap::Args)]
pub struct Arguments {
    /// The model files; those that find no core wait their turn
    #[arg(value_name = "MODEL", required = true)]
    models: Vec<PathBuf>,
    /// The cores to share [default: all]
    #[arg(long, value_name = "N", value_parser = thread_count())]
    cores: Option<usize>,
    /// Override one key in every model
    #[arg(long = "set", value_name = "KEY=VALUE")]
    settings: Vec<String>,
    /// Go on from each model's last checkpoint
    #[arg(long)]
    resume: bool,
}

struct Job<'a> {
    model: &'a Path,
    folder: PathBuf,
    state: State,
    profile: Profile,
}

enum State {
    Waiting,
    Running(Child),
    Ended(Result<(), Failure>),
}

struct Scheduler<'a> {
    jobs: Vec<Job<'a>>,
    cores: usize,
    resume: bool,
    /// The options that every run gets.
    options: Vec<OsString>,
    start: Instant,
}

pub fn schedule(arguments: &Arguments, plugins: &[PathBuf]) -> Result<(), Failure> {
    let mut names = HashSet::new();
    if let Some(twin) =
        arguments.models.iter().find(|model| arguments.resume && !names.insert(model.file_stem()))
    {
        return Err(Failure::Input.because(format!(
            "two models are named like {}; resume each with `brunt run -o DIR`",
            twin.display()
        )));
    }
    let remote = signals::listen().map_err(|error| Failure::System.because(error))?;
    let job = |model| Job { model, folder: PathBuf::new(), state: State::Waiting, profile: Profile::new() };
    let settings = arguments.settings.iter().map(|setting| format!("--set={setting}").into());
    let mut scheduler = Scheduler {
        jobs: arguments.models.iter().map(PathBuf::as_path).map(job).collect(),
        cores: arguments.cores.unwrap_or_else(|| thread::available_parallelism().map_or(1, usize::from)),
        resume: arguments.resume,
        options: settings
            .chain(plugins.iter().flat_map(|plugin| ["--plugin".into(), plugin.into()]))
            .collect(),
        start: Instant::now(),
    };
    loop {
        scheduler.collect();
        if remote.is_interrupted() {
            scheduler.interrupt()
        } else {
            scheduler.launch()
        }
        if !scheduler.jobs.iter().any(Job::is_running) {
            return scheduler.report();
        }
        scheduler.move_cores();
        thread::sleep(TICK);
    }
}

impl Job<'_> {
    fn is_running(&self) -> bool {
        matches!(self.state, State::Running(_))
    }

    fn outcome(&self) -> &'static str {
        match self.state {
            State::Waiting => "not started",
            State::Running(_) => "started",
            State::Ended(Ok(())) => "finished",
            State::Ended(Err(Failure::Interrupted)) => "interrupted",
            State::Ended(Err(Failure::Input)) => "failed: bad input",
            State::Ended(Err(Failure::Stopped)) => "failed: the simulation had to stop",
            State::Ended(Err(Failure::System)) => "failed: system error",
        }
    }

    fn tell(&self, start: Instant, news: &str) {
        print_error(&format!(
            "{:>8}  {}: {news}\n",
            duration(start.elapsed().as_secs_f64()),
            self.model.display()
        ));
    }

    fn spawn(&mut self, resume: bool, options: &[OsString]) -> Result<Child, Box<dyn Error>> {
        self.folder = folder::default_for(self.model, resume)?.path().into();
        let mut command = Command::new(std::env::current_exe()?);
        command.args(["run", "--quiet", "--threads=1"]).args(resume.then_some("--resume")).args(options);
        command.arg("-o").arg(Path::new(".").join(&self.folder)).arg("--").arg(self.model);
        // In a group of its own, it hears of Ctrl-C only from here.
        Ok(command.stdin(Stdio::null()).process_group(0).spawn()?)
    }
}

impl Scheduler<'_> {
    /// Notes the runs that have ended.
    fn collect(&mut self) {
        for job in &mut self.jobs {
            let State::Running(child) = &mut job.state else { continue };
            let Some(status) = child.try_wait().transpose() else { continue };
            let failure = |code| {
                [Failure::Input, Failure::Stopped, Failure::Interrupted]
                    .into_iter()
                    .find(|&failure| Some(failure as i32) == code)
            };
            job.state = State::Ended(match status.ok().and_then(|status| status.code()) {
                Some(0) => Ok(()),
                code => Err(failure(code).unwrap_or(Failure::System)),
            });
            // A model that was refused has left it empty.
            let _ = fs::remove_dir(&job.folder);
            job.tell(self.start, job.outcome());
        }
    }

    /// A waiting model is the best use of any core, so no run has a second while one waits.
    fn launch(&mut self) {
        let mut running = self.jobs.iter().filter(|job| job.is_running()).count();
        for job in self.jobs.iter_mut().filter(|job| matches!(job.state, State::Waiting)) {
            if running == self.cores {
                return;
            }
            job.state = job
                .spawn(self.resume, &self.options)
                .map_or_else(|error| State::Ended(Err(Failure::System.because(error))), State::Running);
            running += usize::from(job.is_running());
            job.tell(self.start, job.outcome());
        }
    }

    /// A run that is still setting up does not hear this, so it is said on every tick.
    fn interrupt(&mut self) {
        for job in self.jobs.iter().filter(|job| job.is_running()) {
            let _ = ask(&job.folder, Request::Interrupt, PATIENCE);
        }
    }

    fn move_cores(&mut self) {
        let mut jobs = Vec::from_iter(self.jobs.iter_mut().filter(|job| job.is_running()));
        for job in &mut jobs {
            if let Ok(status) = ask(&job.folder, Request::Status, PATIENCE) {
                job.profile.observe(
                    self.start.elapsed().as_secs_f64(),
                    status.steps,
                    status.useful.min(self.cores),
                );
            }
        }
        let counts = allot(
            &Vec::from_iter(jobs.iter().map(|job| &job.profile)),
            self.cores,
            self.start.elapsed().as_secs_f64(),
        );
        let mut changes =
            Vec::from_iter(jobs.into_iter().zip(counts).filter(|(job, count)| job.profile.threads != *count));
        // Cores are given up before they are taken.
        changes.sort_by_key(|(job, count)| *count > job.profile.threads);
        for (job, count) in changes {
            if ask(&job.folder, Request::Threads(count), PATIENCE).is_ok() {
                job.tell(self.start, &display::threads(count));
            }
            job.profile.change_to(count);
        }
    }

    /// The status is that of an interruption, or else of the first failure.
    fn report(&self) -> Result<(), Failure> {
        let row = |job: &Job| {
            let folder = if job.folder.is_dir() { job.folder.display().to_string() } else { String::new() };
            vec![job.model.display().to_string(), job.outcome().into(), folder]
        };
        print(&table(&Vec::from_iter(self.jobs.iter().map(row))));
        let failures = self.jobs.iter().filter_map(|job| match job.state {
            State::Ended(outcome) => outcome.err(),
            _ => Some(Failure::Interrupted),
        });
        failures.min_by_key(|failure| !matches!(failure, Failure::Interrupted)).map_or(Ok(()), Err)
    }
}
